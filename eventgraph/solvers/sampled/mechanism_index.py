"""Numbers the mechanisms that samples collapse by, as the events of a graph of one level."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.assembly import Assembly
from eventgraph.description.mode_index import EventClass
from eventgraph.mechanics.collapse_model import CollapseModel
from eventgraph.solvers.process import FALLS, HOLDS
from eventgraph.solvers.sampled.damage import Damage
from eventgraph.solvers.trees.builder import Steps
from eventgraph.solvers.trees.tree import NOWHERE, PathIndex


class MechanismIndex:
    def __init__(self, assembly: Assembly, structure: CollapseModel, damage: Damage) -> None:
        self.path_index, self._structure, self._kind_of = (
            PathIndex(damage),
            structure,
            damage.kind_of,
        )
        self._mode_index = damage.state(0).mode_index
        members = [assembly.members[element.member] for element in structure.elements]
        self._is_brittle = np.array(
            [not any(member.residual[:2]) for member in members], dtype=bool
        )
        self._has_ways = np.array([len(damage.kinds[n].modes) > 1 for n in damage.kind_of], bool)
        self._known: dict[bytes, tuple[int, int]] = {}  # its event, and in how many ways it occurs
        self._flows: dict[EventClass, Floats] = {}

    def steps(
        self,
        size: int,
        sample: Indices,
        share: Floats,
        flow: NDArray[np.int8],
        motion: NDArray[np.float32],
        element: Indices,
        negative: Flags,
    ) -> Steps:
        """A step for each collapse, and then one for the rest of each of ``size`` samples.

        ``element`` and ``negative`` have the failures of each collapse, in their order.
        """
        # A broken member may be opened or closed by the motion; its way is that of its failure.
        ways = flow.copy()
        rows, places = np.nonzero((element >= 0) & np.append(self._is_brittle, False)[element])
        broken = rows, element[rows, places]
        ways[broken] = abs(flow[broken]) * (1 - 2 * negative[rows, places])
        ways[:, ~self._has_ways] = abs(ways[:, ~self._has_ways])
        known = [self._numbered(*pair) for pair in zip(ways, motion, strict=True)]
        event, counts = np.array([*known, *[(0, 1)] * size], dtype=object).T
        falls, holds = self.path_index.outcomes.numbers([FALLS, HOLDS])
        rest = np.maximum(1 - np.bincount(sample, share, size), 0)
        nowhere = np.full(len(event), NOWHERE)
        return Steps(
            np.r_[sample, np.arange(size)],
            nowhere,
            np.zeros(len(event), dtype=np.intp),
            event.astype(np.intp),
            np.repeat([falls, holds], [len(sample), size]),
            nowhere,
            counts,
            np.r_[share, rest],
        )

    def motion(self, failures: EventClass) -> dict[tuple[str, str], float]:
        """By node and direction, how a mechanism that was met moves."""
        return self._structure.motion(self._flows[failures]) if failures else {}

    def _numbered(self, ways: NDArray[np.int8], motion: NDArray[np.float32]) -> tuple[int, int]:
        if (key := ways.tobytes()) not in self._known:
            moving = np.flatnonzero(ways)
            masks = np.where(ways[moving] < 0, 2, 1).tolist()
            failures = tuple(sorted(zip(self._kind_of[moving].tolist(), masks, strict=True)))
            self._flows.setdefault(failures, motion.astype(float))
            number = self.path_index.events.number(failures)
            self._known[key] = number, self._mode_index.multiplicity(failures)
        return self._known[key]
