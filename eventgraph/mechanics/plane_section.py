"""Analyse a cross-section that stays plane (Navier's hypothesis), by the displacement method.

A section has hundreds of redundant forces but only two displacements, stretch and curvature, so
this is far cheaper than the force method. Its 2 by 2 stiffness matrix is diagonal about the
neutral axis of the springs that are still elastic, so no equations have to be solved.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.mechanics.kinematics import Kinematics
from eventgraph.mechanics.tangent import Facets


class PlaneSection:
    """The `Statics` of a section.

    The members' second moments of area about their own axes count only until the first failure.
    That bending has no capacity, so a section that could go on relying on it would never collapse.
    """

    def __init__(self, kinematics: Kinematics) -> None:
        self._arms = kinematics.strains[:, 1]
        self._stiffness = np.array([block[0, 0] for block in kinematics.stiffness()])
        members = [kinematics.assembly.members[piece.stretch.member] for piece in kinematics.pieces]
        own_rigidity = sum(member.modulus * (member.inertia or 0) for member in members)
        self._own_bending = own_rigidity / kinematics.lever**2
        self._equations = min(2, len(set(self._arms)))
        self.indeterminacy = len(members) - self._equations

    def forces(self, loads: Floats, initial: Floats, *, damaged: bool = False) -> Floats:
        force, moment = loads[:, :1], loads[:, 1:]
        if not self._equations:
            return np.zeros((len(loads), 0))
        strains = force / self._stiffness.sum()
        if self._equations == 2:
            axis = np.average(self._arms, weights=self._stiffness)
            arms = self._arms - axis
            bending = self._stiffness @ arms**2 + (0 if damaged else self._own_bending)
            strains = strains + (moment - force * axis) / bending * arms
        forces: Floats = strains * self._stiffness
        return forces

    def tangent(self, samples: int, springs: int) -> _Released:
        return _Released(self._arms, self._stiffness, samples)

    def floats_per_sample(self) -> int:
        return 2 * len(self._arms)


class _Released:
    """The `Tangent` of a section.

    It counts each sample's elastic springs at each height. A section is a mechanism once they are
    at fewer than two heights, or, if all members are at one height, once none is left.
    """

    def __init__(self, arms: Floats, stiffness: Floats, samples: int) -> None:
        self._arms, self._stiffness = arms, stiffness
        self._heights, self._height_of, counts = np.unique(
            arms, return_inverse=True, return_counts=True
        )
        self._bends = len(self._heights) > 1
        self._elastic = np.tile(stiffness, (samples, 1))  # the stiffness, or 0 if released
        self._released = np.zeros(self._elastic.shape)  # 1 if released, else 0
        self._counts = np.tile(counts, (samples, 1))

    def rates(self, elastic: Floats, is_new: Flags) -> tuple[Floats, Callable[[], Floats]]:
        """Redistribute the released springs' share of the load over the elastic springs."""
        passed_on = elastic * self._released
        axial = self._elastic.sum(axis=1, keepdims=True)
        strains = passed_on.sum(axis=1, keepdims=True) / axial
        if self._bends:
            arms = self._arms - (self._elastic @ self._arms)[:, None] / axial
            curvature = np.vecdot(passed_on, arms) / np.vecdot(self._elastic * arms, arms)
            arms *= curvature[:, None]
            strains = np.add(arms, strains, out=arms)
        forces = self._elastic * strains
        forces += elastic
        forces -= passed_on
        return forces, lambda: passed_on / self._stiffness + strains * self._released

    def release(
        self, rows: Indices, springs: Indices, facets: Facets | None = None
    ) -> tuple[Flags, Floats]:
        heights = self._height_of[springs]
        loose = self._counts[rows, heights] == 1
        loose[loose] = np.count_nonzero(self._counts[rows[loose]], axis=1) <= 2
        mechanisms = self._mechanisms(rows[loose], springs[loose])
        rows, springs = rows[~loose], springs[~loose]
        self._elastic[rows, springs], self._released[rows, springs] = 0, 1
        self._counts[rows, heights[~loose]] -= 1
        return loose, mechanisms

    def restore(self, rows: Indices, springs: Indices) -> None:
        self._elastic[rows, springs], self._released[rows, springs] = self._stiffness[springs], 0
        self._counts[rows, self._height_of[springs]] += 1

    def hanging(self) -> None:
        return None

    def keep(self, rows: Indices) -> None:
        self._elastic, self._released = self._elastic[rows], self._released[rows]
        self._counts = self._counts[rows]

    def _mechanisms(self, rows: Indices, springs: Indices) -> Floats:
        """Return the flows of the mechanisms that releasing these springs would complete.

        The section rotates about the one height that stays elastic. If all its members are at one
        height, it stretches instead.
        """
        if not self._bends:
            return np.ones((len(rows), len(self._arms)))
        others = self._counts[rows] > 0
        others[np.arange(len(rows)), self._height_of[springs]] = False
        pivot = self._heights[others.argmax(axis=1), None]
        flows: Floats = (self._arms - pivot) / (self._arms[springs, None] - pivot)
        return flows
