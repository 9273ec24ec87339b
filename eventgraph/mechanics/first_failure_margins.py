"""The limit states of the first failure, while the whole structure is still elastic."""

from __future__ import annotations

import numpy as np

from eventgraph.core.arrays import Flags, Floats
from eventgraph.mechanics.capacities import Strengths
from eventgraph.mechanics.kinematics import Kinematics
from eventgraph.mechanics.places import Places
from eventgraph.mechanics.section_states import as_sections, reciprocal_capacities
from eventgraph.mechanics.yielding import Yielding


class FirstFailureMargins:
    """Capacity less force: of each place, in each sense, under the permanent loads and under all.

    Forces are linear in the load factor and yield surfaces are convex, so nothing fails unless one
    of these margins is 0 or less. That of an interacting section is 1 less its utilisation.
    ``is_loaded`` says which forces the permanent loads reach, and which the rising ones.

    Identical members that differ in one variable must come in its rising order. Only the first and
    the last of them have margins, since one of these is the weakest.

    Attributes
    ----------
    owners
        The member and the copy of each margin.
    """

    def __init__(
        self, kinematics: Kinematics, places: Places, yielding: Yielding, is_loaded: list[Flags]
    ) -> None:
        self._yielding, assembly = yielding, kinematics.assembly
        plain = places.checks[: places.plain]
        can_fail = np.array([[x is not None for x in one.capacities] for one in plain], dtype=bool)
        can_fail = can_fail.reshape(-1, 2)
        for row, check in zip(can_fail, plain, strict=True):
            if len((member := places.member(check)).variables) < 2:
                row &= check.element.copy in (0, assembly.standing(member) - 1)
        # A capacity may be negative, and fail under no load.
        stages = is_loaded[0], is_loaded[1] | ~is_loaded[0]
        self._chosen = [
            [
                *(np.flatnonzero(stage[: places.plain] & own) for own in can_fail.T),
                np.flatnonzero(stage[yielding.columns].any(axis=1)),
            ]
            for stage in stages
        ]
        columns = [np.r_[up, down, places.plain + sections] for up, down, sections in self._chosen]
        stretches = (
            kinematics.pieces[places.checks[n].piece].stretch for n in np.concatenate(columns)
        )
        self.owners = [(stretch.member, stretch.copy) for stretch in stretches]

    def __call__(self, stages: list[Floats], strengths: Strengths) -> Floats:
        """From the forces under the permanent loads and under all. A row for each sample."""
        margins, surfaces = [], self._yielding.surfaces
        inverse = reciprocal_capacities(self._yielding, strengths) if surfaces else np.zeros(0)
        for forces, (positive, negative, sections) in zip(stages, self._chosen, strict=True):
            margins.append(strengths.positive[:, positive] - forces[:, positive])
            margins.append(strengths.negative[:, negative] + forces[:, negative])
            if surfaces and len(sections):
                usage = surfaces.utilisation(as_sections(self._yielding, forces), inverse)
                margins.append(1 - usage[:, sections])
        return np.hstack(margins)
