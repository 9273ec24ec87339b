"""One mechanism as its picture needs it: what has failed, in which way, and how it moves."""

from __future__ import annotations

from collections import Counter

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.places import IN_TORSION
from eventgraph.render.diagram.structure.parts import Part, part_name, short_name
from eventgraph.render.diagram.text import counted
from eventgraph.render.palette import COMPRESSION, TENSION
from eventgraph.results.mechanisms import Mechanism
from eventgraph.results.result import Result

COLOURS = {"tension": TENSION, "compression": COMPRESSION}


class DrawnMechanism:
    """``ways`` has "tension", "compression", "hinge" or "torsion" for each failed part."""

    def __init__(self, result: Result, rank: int, mechanism: Mechanism) -> None:
        body, mechanics = result.description.body, result.solution.mechanics
        assert isinstance(body, Assembly)
        assert mechanics is not None
        self.assembly, self.rank, self.mechanism = body, rank, mechanism
        self.motion = mechanics.motion(mechanism.failures)
        self.ways: dict[Part, str] = {}
        self.verbs: dict[str, set[str]] = {}  # what has become of the members that failed each way
        self._labels, self.units = result.labels, result.description.units
        self._numbers = {member.name: number for number, member in enumerate(body.members, 1)}
        seen = Counter[int]()
        for kind, mask in mechanism.failures:
            name, place = mechanics.places[kind]
            seen[kind] += 1
            copy = body.members[self._numbers[name] - 1].count - seen[kind]
            way = "tension" if mask == 1 else "compression"
            if place is not None:
                way = "torsion" if place == IN_TORSION else "hinge"
            self.ways[Part(name, place, copy)] = way
            self.verbs.setdefault(way, set()).add(mechanics.verbs[kind])

    def name(self, part: Part) -> str:
        """Its name in DOT and SVG."""
        return part_name(self.assembly, self._numbers[part.member], part)

    def words(self, part: Part) -> str:
        return short_name(self._labels.get(part.member, part.member))


def drawn_mechanism(result: Result, chosen: object) -> DrawnMechanism:
    """``chosen`` is a rank, or a `Mechanism` of this result."""
    if isinstance(chosen, Mechanism):
        for limit in 20, None:  # all of them may be many thousands
            if chosen in (found := result.mechanisms(limit=limit)):
                return DrawnMechanism(result, found.index(chosen) + 1, chosen)
        raise InputError("the mechanism belongs to another result")
    rank = as_whole_number(chosen, "the rank of the mechanism", 1)
    if rank > len(found := result.mechanisms(limit=rank)):
        raise InputError(
            f"there is no mechanism of rank {rank}: the analysis found "
            f"{counted(len(found), 'mechanism')}"
        )
    return DrawnMechanism(result, rank, found[rank - 1])
