"""The limit states of the first failure, while the whole structure is still elastic."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.capacities import Capacities
from eventgraph.mechanics.kinematics import Spring
from eventgraph.mechanics.loads import Loads


class FirstFailureMargins:
    """Capacity less force: of each spring, in each sense, under the permanent loads and under all.

    Forces are linear in the load factor, so nothing fails unless one of these margins is 0 or less.
    ``loads`` and ``influences`` hold the permanent loads and then the rising ones. ``owners`` has
    the member and the copy of each margin.

    Identical members that differ in one variable must come in its rising order. Only the first and
    the last of them have margins, since one of these is the weakest.
    """

    def __init__(
        self,
        assembly: Assembly,
        springs: Sequence[Spring],
        capacities: Capacities,
        loads: Sequence[Loads],
        influences: Sequence[Floats],
    ) -> None:
        self._capacities, self._loads, self._influences = capacities, loads, influences
        senses = [assembly.members[spring.member].capacities(spring.end) for spring in springs]
        can_fail = np.array([[x is not None for x in pair] for pair in senses], bool).reshape(-1, 2)
        for row, spring in zip(can_fail, springs, strict=True):
            member = assembly.members[spring.member]
            if len(member.variables) < 2:
                row &= spring.copy in (0, assembly.standing(member) - 1)
        is_loaded = [influence.any(axis=0) for influence in influences]
        is_loaded[1] |= ~is_loaded[0]  # a capacity may be negative, and fail under no load
        self._chosen = [[np.flatnonzero(one & its) for its in can_fail.T] for one in is_loaded]
        self.owners = [springs[int(n)][:2] for stage in self._chosen for own in stage for n in own]

    def __call__(self, values: Mapping[str, Floats], own_scores: Floats) -> Floats:
        """A row for each sample. A margin is NaN where a formula is undefined."""
        strengths = self._capacities.draw(values, own_scores, strict=False)
        forces, margins = np.zeros(strengths.positive.shape), []
        with np.errstate(all="ignore"):
            for loads, influence, (positive, negative) in zip(
                self._loads, self._influences, self._chosen, strict=True
            ):
                forces += loads.evaluate(values, len(own_scores)) @ influence
                margins.append(strengths.positive[:, positive] - forces[:, positive])
                margins.append(strengths.negative[:, negative] + forces[:, negative])
        return np.hstack(margins)
