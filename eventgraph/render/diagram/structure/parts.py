"""What can fail in a structure, each with its share of the failure probability."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.errors import InputError
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.places import IN_SPAN, IN_TORSION
from eventgraph.render.diagram.text import Line, shortened, wrapped
from eventgraph.render.palette import SHARES
from eventgraph.results.path import Path
from eventgraph.results.result import Result
from eventgraph.solvers.solution import COLLAPSED

_LEAST_NAMED = 0.05  # of the largest share
_NEARLY_ALWAYS, _MANY = 0.9, 20  # so many parts with such a share are not told apart by it
_LONGEST_NAME = 22
IN_MEMBER = {IN_SPAN: 0.5, IN_TORSION: 0.68}  # where such a hinge is marked, from 0 to 1
LEAST_HINGE = 0.01  # Among many hinges, one with a smaller share is not drawn.
_TOPS = 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1.0  # of the colour scale
_STOPS = np.array([list(bytes.fromhex(stop[1:])) for stop in SHARES])
_PLACES = np.linspace(0, 1, len(SHARES))


class Part(NamedTuple):
    """A member along its axis, or a hinge in it. ``copy`` tells identical ones apart.

    A hinge's ``place`` is a node, `IN_SPAN` or `IN_TORSION`.
    """

    member: str
    place: str | None = None
    copy: int = 0

    @property
    def node(self) -> str | None:
        return None if self.place in (IN_SPAN, IN_TORSION) else self.place


class Parts:
    """The parts of a truss, a frame or a section. One without a share cannot fail."""

    def __init__(self, result: Result, most_named: int) -> None:
        body, mechanics = result.description.body, result.solution.mechanics
        if not isinstance(body, Assembly) or mechanics is None:
            raise InputError(
                "the structure view needs the geometry of a truss, a frame or a section"
            )
        self.assembly, self.units = body, result.description.units
        self._labels, self.most_named = result.labels, most_named
        self._numbers = {member.name: number for number, member in enumerate(body.members, 1)}
        self._kinds = [Part(member, place) for member, place in mechanics.places]
        self.importance = result.importance(members=True)
        rows: list[dict[str, Any]] = list(self.importance)
        by_name = {row["member"]: row for row in rows}
        names = [x.name for x in result.solution.state(result.solution.start).mode_index.kinds]
        self.is_by_zones = (zones := result.solution.zones) is not None
        self._stand_ins = self._kinds  # for each kind of the states, the part that is named
        if zones and not zones.solution.state(zones.solution.start).mode_index.kinds:
            names = []
        elif zones:
            in_zone = [zones.of_member[part.member] for part in self._kinds]
            ranked = np.argsort(zones.solution.members_lost(COLLAPSED), kind="stable")
            likeliest = {in_zone[number]: self._kinds[number] for number in ranked}
            self._stand_ins, names = [likeliest[zone] for zone in names], in_zone
        self.rows = {  # none where it has fallen before any load
            self._kinds[number]: by_name[name]
            for number, name in enumerate(names)
            if name in by_name
        }
        self.shares = {part: float(np.nan_to_num(row["share"])) for part, row in self.rows.items()}
        largest = max(self.shares.values(), default=0.0)
        self.top = next(top for top in _TOPS if top >= largest) if largest else 1.0
        self._a_hinge = {part.member: part for part in self.shares if part.place}
        doomed = sum(share >= _NEARLY_ALWAYS for share in self.shares.values())
        self._is_long = is_section(body) or (doomed > _MANY and not self.is_by_zones)

    def name(self, part: Part) -> str:
        """Its name in DOT and SVG, which holds no text of the user's."""
        return part_name(self.assembly, self._numbers[part.member], part)

    def number_name(self, part: Part) -> str:
        """That of the mark which gives its place in the order of failure."""
        return f"{self.name(part)}_number"

    def twins(self, part: Part) -> list[Part]:
        """All like it that are there at the start."""
        member = self.assembly.members[self._numbers[part.member] - 1]
        lost = member.count - self.assembly.standing(member)
        return [part._replace(copy=copy) for copy in range(lost, member.count)]

    def in_zone_of(self, part: Part) -> list[Part]:
        """By zones, all parts that have the same figures."""
        alike = (other for other, row in self.rows.items() if row is self.rows[part])
        return [twin for other in alike for twin in self.twins(other)]

    def weight(self, part: Part) -> float:
        """Its place on the colour scale, from 0 to 1."""
        return self.shares.get(part._replace(copy=0), 0.0) / self.top

    def along(self, member: str) -> Part | None:
        """The part whose colour a whole member has. None if it fails at its hinges, or never."""
        axial, hinge = Part(member), self._a_hinge.get(member)
        if self.is_by_zones:
            return axial if axial in self.shares else hinge
        is_telling = hinge is None or self.shares.get(axial, 0.0) >= LEAST_HINGE
        return axial if axial in self.shares and is_telling else None

    def named(self) -> list[tuple[Part, list[Line]]]:
        """The parts that matter most, each with the text to put beside it."""
        least = _LEAST_NAMED * max(self.shares.values(), default=0.0)
        ranked = [part for part in self._stand_ins if self.shares.get(part, 0.0) > least]
        ranked.sort(key=lambda part: (-round(self.shares[part], 2), -self.first_share(part)))
        if len(ranked) > self.most_named and any(map(self._is_told_by_first, ranked)):
            ranked = sorted(filter(self._is_told_by_first, ranked), key=self.first_share)[::-1]
        return [(part, list(map(Line, self._label(part)))) for part in ranked[: self.most_named]]

    def first_share(self, part: Part) -> float:
        """The share of the failure probability in which it fails first."""
        row = self.rows.get(part._replace(copy=0))
        return float(np.nan_to_num(row["first_share"])) if row else 0.0

    def _is_told_by_first(self, part: Part) -> bool:
        """In a long collapse most parts fail every time, so only the first failure differs."""
        return self._is_long and self.first_share(part) >= 0.001

    def _label(self, part: Part) -> list[str]:
        text = f"{self._words(part)}  {TYPOGRAPHIC.percent(self.shares[part])}"
        if not self._is_told_by_first(part):
            return [text]
        first = f"first in {TYPOGRAPHIC.percent(self.first_share(part))}"
        # A section is hollow, but one long line would find no room beside a frame.
        return [f"{text}, {first}"] if is_section(self.assembly) else [text, first]

    def _words(self, part: Part) -> str:
        if self.is_by_zones:
            zone = self.rows[part]["member"]
            return short_name(self._labels.get(zone, zone))
        name = short_name(self._labels.get(part.member, part.member))
        if part.node is not None:
            return f"{name} at {short_name(part.node)}"
        return f"{name} {part.place}" if part.place else name

    def failing(self, path: Path) -> list[list[Part]]:
        """The parts that fail in each step. Identical members are told apart as in its names.

        For a zone stands the part of it that fails in most collapses.
        """
        if self.is_by_zones:
            places = (map(x.turn.state.mode_index.place, x.turn.modes) for x in path.steps)
            return [[self.twins(self._stand_ins[x[0]])[-1] for x in step] for step in places]
        left: dict[int, list[int]] = {}
        steps = []
        for step in path.steps:
            mode_index, parts = step.turn.state.mode_index, []
            for kind, survivor, _ in map(mode_index.place, step.turn.modes):
                _, _, standing, total = mode_index.kinds[kind]
                copy = left.setdefault(kind, list(range(total - standing, total)))[survivor]
                parts.append((kind, copy))
            for kind, copy in parts:
                left[kind].remove(copy)
            steps.append([self._kinds[kind]._replace(copy=copy) for kind, copy in parts])
        return steps


def is_section(assembly: Assembly) -> bool:
    return assembly.kind in ("section", "hull")


def part_name(assembly: Assembly, number: int, part: Part) -> str:
    """``number`` is that of its member, from 1."""
    member = assembly.members[number - 1]
    if part.node is not None:
        return f"member{number}_hinge{member.nodes.index(part.node) + 1}"
    if part.place is not None:
        return f"member{number}_{'span' if part.place == IN_SPAN else 'torsion'}"
    return f"member{number}_{part.copy + 1}" if member.count > 1 else f"member{number}"


def short_name(name: str) -> str:
    return shortened(" ".join(line.text for line in wrapped(name)), _LONGEST_NAME)


def colour(weight: float) -> str:
    return "#" + bytes(round(np.interp(weight, _PLACES, column)) for column in _STOPS.T).hex()
