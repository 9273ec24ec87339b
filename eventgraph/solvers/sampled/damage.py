"""The states of a truss, a frame or a section: which of its members and hinges have failed."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable
from itertools import accumulate

import numpy as np

from eventgraph.description.assembly import Assembly, AssemblyMember
from eventgraph.description.graph import GraphState, Outcome
from eventgraph.description.members import UNDAMAGED, losses_text
from eventgraph.description.mode_index import Kind, ModeIndex
from eventgraph.events.status import COLLAPSE
from eventgraph.mechanics.collapse_model import CollapseModel

FALLEN = Outcome(0, COLLAPSE)  # the only outcome of what cannot stand without its lost members


def _verb(member: AssemblyMember, place: str) -> str:
    tension, compression, moment = member.residual
    shares = {moment} if place else {tension} if member.goes_slack else {tension, compression}
    return "lost" if shares == {0} else "yielded" if shares == {1} else "weakened"


class Damage:
    """A state's key is one integer, in which a few bits count the losses of each kind."""

    def __init__(self, assembly: Assembly, structure: CollapseModel) -> None:
        self.start: Hashable = 0
        self._assembly, self._stands = assembly, structure.stands
        alike = Counter((element.member, element.place) for element in structure.elements)
        numbers = {key: number for number, key in enumerate(alike)}
        self.kind_of = np.array([numbers[e.member, e.place] for e in structure.elements], np.intp)
        self.kinds = [
            Kind(f"{assembly.members[member].name} {place}", ("hinge",))
            if place
            else Kind(
                assembly.members[member].name,
                ("tension", "compression"),
                count,
                assembly.members[member].count,
            )
            for (member, place), count in alike.items()
        ]
        self.places = tuple(
            (assembly.members[member].name, place.removeprefix("at ") or None)
            for member, place in alike
        )
        self.verbs = tuple(_verb(assembly.members[member], place) for member, place in alike)
        self._first_bits = [0, *accumulate(kind.standing.bit_length() for kind in self.kinds)]

    def after(self, key: int, kind: int) -> int:
        return key + (1 << self._first_bits[kind])

    def name(self, key: int) -> str:
        counted = (
            {member.name for member in self._assembly.members if member.count > 1}
            if not self._assembly.nodes
            else set()
        )
        lost = Counter(self._assembly.lost)
        lost.update({self.kinds[kind].name: gone for kind, gone in self._lost(key).items()})
        return (
            losses_text((name, gone, name in counted) for name, gone in lost.items())
            if lost
            else UNDAMAGED
        )

    def state(self, key: int) -> GraphState:
        if not self._stands:
            return GraphState(self.name(key), (FALLEN,), probabilities=(1.0,))
        kinds = list(self.kinds)
        for kind, gone in self._lost(key).items():
            kinds[kind] = kinds[kind]._replace(standing=kinds[kind].standing - gone)
        return GraphState(
            self.name(key), mode_index=ModeIndex(tuple(kinds)), words=self._words(key)
        )

    def _words(self, key: int) -> str | None:
        """A member that goes on carrying load is not lost. None if all that failed is lost."""
        by_verb: dict[str, list[tuple[str, int, bool]]] = {}
        for name, gone in self._assembly.lost.items():
            by_verb.setdefault("lost", []).append((name, gone, gone > 1))
        for number, gone in self._lost(key).items():
            kind = self.kinds[number]
            by_verb.setdefault(self.verbs[number], []).append((kind.name, gone, kind.total > 1))
        if by_verb.keys() <= {"lost"}:
            return None
        return "; ".join(losses_text(losses, verb) for verb, losses in by_verb.items())

    def _lost(self, key: int) -> dict[int, int]:
        lost = {}
        while key:
            kind = bisect_right(self._first_bits, key.bit_length() - 1) - 1
            lost[kind] = key >> self._first_bits[kind]
            key -= lost[kind] << self._first_bits[kind]
        return dict(reversed(lost.items()))
