"""Analyse trusses and frames by the force (flexibility) method.

A state of self-stress is a set of member forces in equilibrium without any load. Let the columns
of F be a basis of these states that is orthonormal in complementary energy: Fᵀ k⁻¹ F = I. Plastic
flows p then change the forces by −F Fᵀ p. In terms of the compatibility matrix B, the member
stiffness k and the stiffness matrix K = Bᵀ k B, this influence matrix is F Fᵀ = k − k B K⁻¹ Bᵀ k.

Released springs form a mechanism exactly when their rows of F are linearly dependent. The code
factorises those rows and never forms F Fᵀ, which would square the condition number. That keeps
enough digits to tell a flexible structure from a mechanism.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.mechanics.kinematics import NEGLIGIBLE, Kinematics, block_diagonal
from eventgraph.mechanics.released import Released

_WIDEST_CONTRAST = 1e12


class SelfStresses:
    """The `Statics` of a truss or a frame.

    The singular value decomposition of B gives the states of self-stress, and a pseudo-inverse
    that finds forces in equilibrium with any load that the structure can carry. The sparse matrix
    ``followed`` takes the springs' forces to those that are followed.

    Attributes
    ----------
    stresses, signs
        The rows of F for the followed forces. The influence matrix is F diag(signs) Fᵀ.
    """

    signs: Floats | None = None

    def __init__(self, kinematics: Kinematics, followed: Any, axial: Floats | None = None) -> None:
        blocks = kinematics.stiffness(axial)
        _check_contrast(block_diagonal(blocks).diagonal())
        # The rank comes from B alone, so that a contrast in stiffness cannot affect it.
        forces, sizes, motions = kinematics.decomposition
        rank = len(sizes)
        self.indeterminacy = len(forces) - rank
        self._balancing = (motions[:rank].T / sizes) @ forces[:, :rank].T

        roots: list[Any] = [
            np.sqrt(one) if len(one) == 1 else np.linalg.cholesky(one) for one in blocks
        ]
        self._inverse_root = block_diagonal(
            [1 / x if len(x) == 1 else np.linalg.inv(x) for x in roots]
        )
        self._orthonormal = np.linalg.qr(self._inverse_root @ forces[:, rank:]).Q
        self._basis = block_diagonal(roots) @ self._orthonormal
        # A statically determinate force takes part in no self-stress: make its row exactly 0.
        self._basis[np.linalg.norm(forces[:, rank:], axis=1) < NEGLIGIBLE] = 0
        self.stresses: Floats = followed @ self._basis
        self.stresses[np.linalg.norm(followed @ forces[:, rank:], axis=1) < NEGLIGIBLE] = 0

    def forces(self, loads: Floats, initial: Floats, *, damaged: bool = False) -> Floats:
        """Find the elastic forces by the principle of least complementary energy.

        Take any forces that balance the loads, and subtract their projection on the self-stresses.
        """
        balancing = (loads @ self._balancing).T
        surplus = self._orthonormal.T @ (self._inverse_root @ balancing) + (initial @ self._basis).T
        forces: Floats = balancing - self._basis @ surplus
        return forces.T

    def deformations(self, forces: Floats) -> Floats:
        """The elastic deformations of the springs, for each row of their forces."""
        return np.asarray((self._inverse_root.T @ (self._inverse_root @ forces.T)).T)

    def tangent(self, samples: int, springs: int) -> Released:
        return Released(self.stresses, self.signs, self.indeterminacy, samples, springs)

    def floats_per_sample(self) -> int:
        return 2 * int(self.stresses.shape[1]) ** 2


def _check_contrast(diagonal: Floats) -> None:
    """Refuse stiffnesses that differ so widely that rounding error could hide a mechanism."""
    if diagonal.size and diagonal.max() > _WIDEST_CONTRAST * diagonal.min():
        raise InputError(
            f"the members' stiffnesses differ by a factor of {diagonal.max() / diagonal.min():.0e}"
            f", and rounding hides a mechanism beyond {_WIDEST_CONTRAST:.0e}. Check the units of "
            "area, inertia and modulus; a member a million times stiffer than the rest is rigid"
        )
