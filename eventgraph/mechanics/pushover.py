"""One collapse, with every variable at its median, and its curve of load against displacement."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.mechanics.collapse import Trace
from eventgraph.mechanics.member_types import Freedom
from eventgraph.mechanics.places import Element
from eventgraph.mechanics.structural_model import StructuralModel


class ElementFailure(NamedTuple):
    element: Element
    negative: bool
    factor: float


class Deformed(NamedTuple):
    """The structure at one factor on the rising loads."""

    factor: float
    displacements: dict[Freedom, float]
    reactions: dict[Freedom, float]


class MedianCollapse:
    """The failures of a structure whose variables are at their medians.

    Attributes
    ----------
    collapse
        The factor on the rising loads: 0 if the permanent ones suffice, and infinite if none does.
    last_flow
        If it never collapses, the plastic deformations that a further factor of 1 adds.
    """

    def __init__(self, structure: StructuralModel) -> None:
        self._structure, medians = structure, structure.assembly.medians
        self.amounts = [one[0] for one in structure.layout.amounts(medians)]
        self._size = len(structure.places.checks)
        trace = Trace(np.zeros((1, self._size)), [])
        values = {name: np.array([value]) for name, value in medians.items()}
        found = structure.follow(values, np.zeros((1, structure.own_size)), math.inf, trace=trace)
        rows = zip(found.element[0], found.negative[0], found.factor[0], strict=True)
        self.failures = [
            ElementFailure(structure.elements[n], bool(x), float(f)) for n, x, f in rows
        ]
        last = self.failures[-1].factor if self.failures else 0.0
        self.collapse = last if found.collapsed[0] else math.inf
        self._events = trace.events or []
        self.last_flow = np.zeros(self._size) if trace.last_flow is None else trace.last_flow

    @property
    def first(self) -> float:
        return self.failures[0].factor if self.failures else self.collapse

    def events(self) -> list[tuple[float, Floats]]:
        """The factor and the plastic deformations, from the start of the rising loads on."""
        if not self.collapse:
            return []
        events = list(self._events)
        if not events or events[0][0]:
            events.insert(0, (0.0, np.zeros(self._size)))
        return events

    def displacements(self, factor: float, plastic: Floats) -> dict[Freedom, float]:
        solver = self._structure.displacements
        return solver.by_node(solver.of(self._at(factor), plastic))

    def state(self, factor: float, plastic: Floats) -> Deformed:
        reactions = self._structure.displacements.reactions(self._at(factor), plastic)
        return Deformed(factor, self.displacements(factor, plastic), reactions)

    def _at(self, factor: float) -> list[Floats]:
        return [self.amounts[0], factor * self.amounts[1]]
