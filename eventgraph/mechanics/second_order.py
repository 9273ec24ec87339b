"""Axial forces that act on the displaced shape: elastic buckling, and the P-Δ and P-δ effects.

The geometric stiffness is the consistent one of a cubic beam (Przemieniecki, 1968). With a member
cut into four pieces or more it is within 1% of the stability functions.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.mechanics.kinematics import NEGLIGIBLE, Kinematics, block_diagonal
from eventgraph.mechanics.self_stresses import SelfStresses

_SOFTEST = 1e-13  # of the greatest stiffness: that of a motion which has none


class Buckling(NamedTuple):
    """The factor on some axial forces at which a structure buckles, and the shape."""

    factor: float
    shape: Floats


def stiffness_matrix(kinematics: Kinematics, axial: Floats | None = None) -> Floats:
    """K over the freedoms; with the pieces' ``axial`` forces, that of second order."""
    strains = kinematics.strains
    matrix: Floats = strains.T @ (block_diagonal(kinematics.stiffness(axial)) @ strains)
    if axial is not None:
        sway, owners = kinematics.sway
        matrix += (sway.T @ sway.multiply(axial[owners, None])).toarray()
    return matrix


def buckling(kinematics: Kinematics, axial: Floats, beside: Floats | None = None) -> Buckling:
    """Linear buckling analysis, under the axial forces ``beside`` which do not grow."""
    from scipy.linalg import eigh

    size = len(kinematics.freedoms)
    if not size or not (axial < 0).any():
        return Buckling(math.inf, np.zeros(size))
    sway, owners = kinematics.sway
    bowing = block_diagonal([x.bowing * n for x, n in zip(kinematics.pieces, axial, strict=True)])
    geometric = (sway.T @ sway.multiply(axial[owners, None])).toarray()
    geometric += kinematics.strains.T @ (bowing @ kinematics.strains)
    stiffness = stiffness_matrix(kinematics, beside)
    free = kinematics.free_motions()
    # A free motion that the forces do not drive, such as the spin of a pinned bar, is no buckling.
    drive, motions = np.linalg.eigh(free @ geometric @ free.T)
    if len(drive) and drive[0] < -1e-6 * abs(geometric).max():
        return Buckling(0.0, motions[:, 0] @ free)
    stiffness += abs(stiffness).max() * (free.T @ free + _SOFTEST * np.eye(size))
    try:
        values, shapes = eigh(-geometric, stiffness, subset_by_index=[size - 1, size - 1])
    except np.linalg.LinAlgError:  # it has buckled already
        return Buckling(0.0, np.zeros(size))
    return Buckling(1 / values[0] if values[0] > NEGLIGIBLE else math.inf, shapes[:, 0])


def softening(kinematics: Kinematics, shape: Floats) -> Floats:
    """For each piece, the work of a unit axial force in it on a buckling shape."""
    sway, owners = kinematics.sway
    work = np.bincount(owners, (sway @ shape) ** 2, len(kinematics.pieces))
    strains = np.split(kinematics.strains @ shape, kinematics.first[1:-1])
    pairs = zip(kinematics.pieces, strains, strict=True)
    return np.asarray(work + np.array([own @ piece.bowing @ own for piece, own in pairs]))


class SecondOrder(SelfStresses):
    """The `Statics` of a frame whose pieces have constant axial forces, below those of buckling.

    The P-δ effect is in the pieces' own stiffness. The P-Δ effect adds terms of either sign to the
    influence matrix F Fᵀ, by the Woodbury identity, so a frame may collapse with no mechanism.
    """

    def __init__(self, kinematics: Kinematics, followed: Any, axial: Floats) -> None:
        super().__init__(kinematics, followed, axial)
        sway, owners = kinematics.sway
        rows = np.flatnonzero(abs(axial[owners]) > NEGLIGIBLE * abs(axial).max(initial=0))
        forces = axial[owners[rows]]
        self._of_sway = super().forces(
            sway[rows].toarray(), np.zeros((len(rows), kinematics.first[-1]))
        )
        flexibility = self._of_sway @ self.deformations(self._of_sway).T
        self._feedback = np.linalg.solve(
            np.eye(len(rows)) + forces[:, None] * flexibility, np.diag(forces)
        )
        # Only as many terms are kept as the followed forces can tell apart.
        spanning, mixing = np.linalg.qr(followed @ self._of_sway.T)
        values, vectors = np.linalg.eigh(mixing @ self._feedback @ mixing.T)
        kept = abs(values) > 1e-12 * abs(values).max(initial=0)
        terms = spanning @ vectors[:, kept] * np.sqrt(abs(values[kept]))
        terms[abs(terms).max(axis=1, initial=0) < NEGLIGIBLE * abs(terms).max(initial=0)] = 0
        self.signs = np.r_[np.ones(self.stresses.shape[1]), np.sign(values[kept])]
        self.stresses = np.c_[self.stresses, terms]

    def forces(self, loads: Floats, initial: Floats, *, damaged: bool = False) -> Floats:
        first = super().forces(loads, initial)
        sways = (self.deformations(first) + initial) @ self._of_sway.T
        return np.asarray(first - sways @ self._feedback @ self._of_sway)
