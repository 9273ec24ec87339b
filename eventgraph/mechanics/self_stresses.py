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

from collections.abc import Callable, Iterator

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.core.errors import InputError
from eventgraph.mechanics.kinematics import NEGLIGIBLE, Kinematics

_WIDEST_CONTRAST = 1e12
_FLOATS_IN_A_BLOCK = 60_000  # A block of this size stays in the processor's cache.


class SelfStresses:
    """The `Statics` of a truss or a frame.

    The singular value decomposition of B gives the states of self-stress, and a pseudo-inverse
    that finds forces in equilibrium with any load that the structure can carry.
    """

    def __init__(self, kinematics: Kinematics) -> None:
        _check_contrast(kinematics.stiffness)
        # The rank comes from B alone, so that a contrast in stiffness cannot affect it.
        forces, sizes, motions = np.linalg.svd(kinematics.strains)
        rank = np.count_nonzero(sizes > NEGLIGIBLE)
        self.indeterminacy = len(forces) - int(rank)
        self._balancing = (motions[:rank].T / sizes[:rank]) @ forces[:, :rank].T

        root = np.linalg.cholesky(kinematics.stiffness).astype(float)
        self._inverse_root = np.linalg.inv(root).astype(float)
        self._orthonormal = np.linalg.qr(_by_blocks(self._inverse_root, forces[:, rank:])).Q
        self._basis = _by_blocks(root, self._orthonormal)
        # A statically determinate spring takes part in no self-stress: make its row exactly 0.
        self._basis[np.linalg.norm(forces[:, rank:], axis=1) < NEGLIGIBLE] = 0

    def forces(self, loads: Floats, *, damaged: bool = False) -> Floats:
        """Find the elastic forces by the principle of least complementary energy.

        Take any forces that balance the loads, and subtract their projection on the self-stresses.
        """
        balancing = (loads @ self._balancing).T
        surplus = self._orthonormal.T @ _by_blocks(self._inverse_root, balancing)
        forces: Floats = balancing - self._basis @ surplus
        return forces.T

    def followed(self, failing: list[int]) -> list[int]:
        return failing

    def tangent(self, springs: list[int], samples: int) -> _Released:
        return _Released(self._basis[springs], samples)

    def floats_per_sample(self) -> int:
        return 2 * self.indeterminacy**2


class _Released:
    """The `Tangent` of a truss or a frame: an updated QR factorisation of F's released rows.

    For each sample, ``_slots`` lists the released springs, and ``_basis`` is an orthonormal basis
    of their rows of F. With ``_directions`` for F's rows at unit length,
    ``_basis = _mixing @ _directions[_slots]``. So ``_mixing`` is the inverse of the factor R,
    transposed, though it does not stay triangular when a row is removed.

    Unused slots hold ``_blank``, the index after the last spring.
    """

    def __init__(self, stresses: Floats, samples: int) -> None:
        self._stresses = np.ascontiguousarray(stresses.T)
        self._blank, redundancy = stresses.shape
        sizes = np.append(np.linalg.norm(stresses, axis=1), 0)
        self._sizes = np.where(sizes > 0, sizes, 1)
        self._directions = stresses / self._sizes[:-1, None]
        self._counts = np.zeros(samples, dtype=np.intp)
        self._slots = np.full((samples, 0), self._blank)
        self._basis = np.zeros((samples, 0, redundancy))
        self._mixing = np.zeros((samples, 0, 0))

    def rates(self, elastic: Floats) -> tuple[Floats, Callable[[], Floats]]:
        """Subtract the self-stress of least energy that cancels the released springs' rates."""
        used = self._counts.max()
        row, slot = np.nonzero(self._slots[:, :used] != self._blank)
        released = self._slots[row, slot]
        demands, weights = np.zeros((2, len(elastic), used))
        demands[row, slot] = elastic[row, released] / self._sizes[released]
        relief = np.empty((len(elastic), self._basis.shape[2]))
        for block, size in self._blocks(self._counts):
            weights[block, :size] = _times(self._mixing[block, :size, :size], demands[block, :size])
            relief[block] = _combined(weights[block, :size], self._basis[block, :size])
        forces = relief @ self._stresses
        np.subtract(elastic, forces, out=forces)
        forces[row, released] = 0

        def flows() -> Floats:
            scaled = _combined(weights, self._mixing[:, :used, :used])
            found = np.zeros(elastic.shape)
            found[row, released] = scaled[row, slot] / self._sizes[released]
            return found

        return forces, flows

    def release(self, rows: Indices, springs: Indices) -> tuple[Flags, Floats]:
        """Add the spring's row to the basis by Gram-Schmidt. A dependent row means a mechanism."""
        used = self._counts[rows].max()
        self._make_room(used + 1)
        rest, shares = self._directions[springs], np.zeros((len(rows), used))
        for block, size in self._blocks(self._counts[rows]):
            basis, along = self._basis[rows[block], :size], np.zeros(shares[block, :size].shape)
            for _ in range(2):  # The second pass reorthogonalises, to undo rounding error.
                part = _times(basis, rest[block])
                rest[block] -= _combined(part, basis)
                along += part
            shares[block, :size] = _combined(along, self._mixing[rows[block], :size, :size])
        length = np.linalg.norm(rest, axis=1)
        loose = length <= NEGLIGIBLE * (1 + np.linalg.norm(shares, axis=1))
        mechanisms = self._mechanisms(rows[loose], springs[loose], shares[loose])

        rows, length = rows[~loose], length[~loose]
        slot = self._counts[rows]
        self._basis[rows, slot] = rest[~loose] / length[:, None]
        self._mixing[rows, slot, :used] = -shares[~loose] / length[:, None]
        self._mixing[rows, slot, slot] = 1 / length
        self._slots[rows, slot] = springs[~loose]
        self._counts[rows] += 1
        return loose, mechanisms

    def restore(self, rows: Indices, springs: Indices) -> None:
        """Remove the spring's row from the basis.

        A Householder reflection leaves only the last basis vector depending on that row, and that
        vector is then dropped.
        """
        used = self._counts[rows].max()
        each, last = np.arange(len(rows)), self._counts[rows] - 1
        slot = (self._slots[rows] == springs[:, None]).argmax(axis=1)
        basis, mixing = self._basis[rows, :used], self._mixing[rows, :used, :used]
        normal = mixing[each, :, slot]
        normal[each, last] += np.copysign(np.linalg.norm(normal, axis=1), normal[each, last])
        normal *= np.sqrt(2) / np.linalg.norm(normal, axis=1, keepdims=True)
        for matrix in (basis, mixing):
            matrix -= np.einsum("si,sj->sij", normal, _combined(normal, matrix))
            matrix[each, last] = 0
        mixing[each, :, slot] = mixing[each, :, last]
        mixing[each, :, last] = 0
        self._basis[rows, :used], self._mixing[rows, :used, :used] = basis, mixing
        self._slots[rows, slot] = self._slots[rows, last]
        self._slots[rows, last] = self._blank
        self._counts[rows] = last

    def keep(self, rows: Indices) -> None:
        self._counts, self._slots = self._counts[rows], self._slots[rows]
        self._basis, self._mixing = self._basis[rows], self._mixing[rows]

    def _blocks(self, counts: Indices) -> Iterator[tuple[slice, int]]:
        """Yield blocks of samples that fit the cache, each with the most slots that it uses."""
        step = max(1, _FLOATS_IN_A_BLOCK // (1 + int(counts.max()) * self._basis.shape[2]))
        starts = range(0, len(counts), step)
        for start, size in zip(starts, np.maximum.reduceat(counts, starts).tolist(), strict=True):
            yield slice(start, start + step), size

    def _mechanisms(self, rows: Indices, springs: Indices, shares: Floats) -> Floats:
        """Return the flows of the mechanisms that releasing these springs would complete.

        ``shares`` expresses each spring's direction as a combination of the released ones.
        """
        each, slots = np.arange(len(rows)), self._slots[rows, : shares.shape[1]]
        flows = np.zeros((len(rows), self._blank + 1))
        flows[each[:, None], slots] = -shares * self._sizes[springs, None] / self._sizes[slots]
        flows[each, springs] = 1
        return flows[:, :-1]

    def _make_room(self, slots: int) -> None:
        """Grow the arrays to hold this many slots, with some to spare so that growing is rare."""
        present = self._slots.shape[1]
        if slots > present:
            more = (0, min(max(4, present // 2), self._basis.shape[2] + 1 - present))
            self._slots = np.pad(self._slots, ((0, 0), more), constant_values=self._blank)
            self._basis = np.pad(self._basis, ((0, 0), more, (0, 0)))
            self._mixing = np.pad(self._mixing, ((0, 0), more, more))


def _check_contrast(stiffness: Floats) -> None:
    """Refuse stiffnesses that differ so widely that rounding error could hide a mechanism."""
    diagonal = np.diagonal(stiffness, axis1=1, axis2=2)
    if diagonal.size and diagonal.max() > _WIDEST_CONTRAST * diagonal.min():
        raise InputError(
            f"the members' stiffnesses differ by a factor of {diagonal.max() / diagonal.min():.0e}"
            f", and rounding hides a mechanism beyond {_WIDEST_CONTRAST:.0e}. Check the units of "
            "area, inertia and modulus; a member a million times stiffer than the rest is rigid"
        )


def _by_blocks(blocks: Floats, matrix: Floats) -> Floats:
    """Multiply a block-diagonal matrix, given as its blocks, by a full matrix."""
    members, size, _ = blocks.shape
    return (blocks @ matrix.reshape(members, size, matrix.shape[1])).reshape(matrix.shape)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Multiply each sample's matrix by its vector."""
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _combined(weights: Floats, matrices: Floats) -> Floats:
    """Sum the rows of each sample's matrix with that sample's weights."""
    return (weights[:, None, :] @ matrices)[:, 0, :]
