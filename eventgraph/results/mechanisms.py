"""The mechanisms of collapse of a truss, a frame or a section, most probable first."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, overload

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError
from eventgraph.core.figures import Figure, Probability
from eventgraph.core.tables import Table, Tabular
from eventgraph.description.assembly import Assembly
from eventgraph.description.mode_index import EventClass, Kind
from eventgraph.description.model import Description
from eventgraph.events.algebra import probability_of
from eventgraph.solvers.solution import COLLAPSED, Query, Solution

_LONGEST_TEXT = 150
_FEW, _MOST_DIFFERENCES = 12, 4  # members


@dataclass(frozen=True)
class Mechanism:
    """The members that make a collapse, each in its way. Made by `Result.mechanisms`.

    A failed member belongs to it if that one alone, made whole and unbreakable, would stop the
    motion. For ductile members that is the mechanism of limit analysis.

    Attributes
    ----------
    members
        Each failed member with its way, or each hinge, by the names of their modes.
    probability, standard_error
        That the structure collapses so.
    share
        Its part of the failure probability.
    count
        For how many mechanisms it stands, which differ only in which identical members fail.
    text
        Its members in one line. Many members are counted by zone, or compared with the first
        mechanism if they are nearly the same.
    """

    members: tuple[str, ...]
    probability: float
    share: float
    standard_error: float
    count: int = 1
    text: str = field(default="", repr=False)
    failures: EventClass = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """As ``eventgraph mechanisms --json`` gives it."""
        keys = "probability", "share", "standard_error", "count"
        return {"members": list(self.members)} | {key: getattr(self, key) for key in keys}


class Mechanisms(Tabular, Sequence[Mechanism]):
    """A sequence of `Mechanism`, which prints as a table."""

    def __init__(self, description: Description, solution: Solution, limit: int | None) -> None:
        if solution.mechanics is None:
            raise InputError(
                "only a truss, a frame, a section or a hull has mechanisms; the paths command "
                "gives the ways to collapse of any model"
            )
        limit = None if limit is None else as_whole_number(limit, "the limit", 1)
        assert isinstance(description.body, Assembly)
        zone_of = {member.name: member.zone for member in description.body.members}
        zones = [zone_of[member] for member, _ in solution.mechanics.places]
        found = solution.mechanics.mechanisms
        total, routes = found.routes(Query(COLLAPSED, None, found.start, grouped=True))
        whole, self._all = probability_of(total.log_probability), list[Mechanism]()
        for route in islice(routes, limit):
            mode_index, modes = route.turns[0].state.mode_index, route.turns[0].modes
            probability = probability_of(route.turns[0].log_running + math.log(route.paths))
            failures = mode_index.class_of(modes)
            members = tuple(map(mode_index.name, modes))
            text = _in_words(mode_index.kinds, zones, failures)
            if self._all and len(members) > _FEW:
                text = _beside(self._all[0].members, members) or text
            self._all.append(
                Mechanism(
                    members,
                    probability,
                    min(probability / whole, 1.0),
                    route.relative_error * probability,
                    route.paths,
                    text,
                    failures,
                )
            )

    @overload
    def __getitem__(self, index: int) -> Mechanism: ...

    @overload
    def __getitem__(self, index: slice) -> list[Mechanism]: ...

    def __getitem__(self, index: int | slice) -> Mechanism | list[Mechanism]:
        return self._all[index]

    def __len__(self) -> int:
        return len(self._all)

    def table(self) -> Table:
        """A row for each, with its members in words."""
        rows = [
            (
                rank,
                Probability.from_log(math.log(one.probability), error=one.standard_error),
                Figure(
                    one.share,
                    one.share * (1 - one.share) ** 0.5 * one.standard_error / one.probability,
                ),
                len(one.members),
                one.text,
            )
            for rank, one in enumerate(self, 1)
        ]
        covered = sum(one.share for one in self)
        note = f"These have {covered:.1%} of the failure probability." if covered < 0.9995 else ""
        columns = "rank", "probability", "share", "size", "members"
        return Table(
            columns, rows, "Mechanisms of collapse", note if rows else "No sample collapsed."
        )

    def to_dicts(self) -> list[dict[str, Any]]:
        """As ``eventgraph mechanisms --json`` gives them."""
        return [one.to_dict() for one in self]


def _beside(first: Sequence[str], members: Sequence[str]) -> str:
    """How a mechanism differs from the most probable one; or nothing, if it differs much."""
    more = [name for name in members if name not in first]
    fewer = [name for name in first if name not in members]
    if not 0 < len(more) + len(fewer) <= _MOST_DIFFERENCES:
        return ""
    changes = {"with": more, "without": fewer}
    parts = [f"{word} {', '.join(names)}" for word, names in changes.items() if names]
    return f"as mechanism 1, but {' and '.join(parts)}"


def _in_words(kinds: Sequence[Kind], zones: Sequence[str | None], failures: EventClass) -> str:
    """Such as "in tension: a, b; in compression: c". Members that are many are counted by zone."""
    by_way: dict[str, list[int]] = {}
    for number, mask in failures:
        by_way.setdefault(kinds[number].modes[mask.bit_length() - 1], []).append(number)
    parts, room = [], _LONGEST_TEXT // max(len(by_way), 1)
    for way, numbers in by_way.items():
        counts = Counter(kinds[number].name for number in numbers)
        words = [name if count == 1 else f"{count} × {name}" for name, count in counts.items()]
        in_zones = Counter(str(zones[number]) for number in numbers)
        if len(", ".join(words)) > room and all(zones[number] for number in numbers):
            counts = Counter(dict(in_zones.most_common()))
            words = [f"{count:,} in {zone}" for zone, count in counts.items()]
        shown = len(words)
        while shown > 1 and len(", ".join(words[:shown])) > room:
            shown -= 1
        more = f" and {sum(list(counts.values())[shown:]):,} more" if shown < len(words) else ""
        heading = "hinges" if way == "hinge" else f"in {way}"
        parts.append(f"{heading}: {', '.join(words[:shown])}{more}")
    return "; ".join(parts) or "it cannot stand"
