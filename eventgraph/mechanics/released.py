"""The tangent stiffness of a truss or a frame, in terms of its states of self-stress."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg.blas import dger

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.mechanics.kinematics import NEGLIGIBLE
from eventgraph.mechanics.tangent import Facets

_FLOATS_IN_A_BLOCK = 60_000  # A block of this size stays in the processor's cache.
_WIDEST_FACET = 3
_MOST_UPDATES = 20  # of a solution, before rounding error is cleared by solving afresh
_NEARLY_LOOSE = 1e-3
_HANGING = 0.25  # of a motion's stiffness: if the members give less, it is a mechanism
_WELL_APART = 0.05  # A direction that keeps so much of its length needs no second projection.


class Released:
    """The `Tangent` of a truss or a frame: an updated QR factorisation of F's released rows.

    For each sample, ``_slots`` lists the released springs, and ``_basis`` is an orthonormal basis
    of their rows of F. With D for those rows at unit length,
    ``_basis = _mixing @ D``. So ``_mixing`` is the inverse of the factor R,
    transposed, though it does not stay triangular when a row is removed.

    Unused slots hold ``_blank``, the index after the last spring. The row of a facet is a
    combination of F's rows, by the ``_columns`` and ``_normals`` of its slot. With ``signs``,
    the metric is that indefinite one, and a length that is not real means instability. Only the
    first ``redundancy`` columns strain the members.
    """

    def __init__(
        self, stresses: Floats, signs: Floats | None, redundancy: int, samples: int, springs: int
    ) -> None:
        self._rows, self._signs, self._blank = stresses, signs, springs
        self._first_order = slice(redundancy)
        self._stresses = np.ascontiguousarray((stresses if signs is None else stresses * signs).T)
        self._row_sizes, size = np.linalg.norm(stresses, axis=1), stresses.shape[1]
        width = _WIDEST_FACET if springs > len(stresses) else 1
        self._columns = np.zeros((samples, 0, width), dtype=np.intp)
        self._normals, self._sizes = np.zeros((samples, 0, width)), np.ones((samples, 0))
        # The solution under the present load: along the basis, as a self-stress, and as flows.
        self._weights, self._flows = np.zeros((2, samples, 0))
        self._relief, self._age = np.zeros((samples, size)), np.zeros(samples, dtype=np.intp)
        self._elastic = np.zeros((samples, len(stresses)))
        self._counts = np.zeros(samples, dtype=np.intp)
        self._slots = np.full((samples, 0), self._blank)
        self._basis = np.zeros((samples, 0, size))
        self._mixing = np.zeros((samples, 0, 0))

    def rates(self, elastic: Floats, is_new: Flags) -> tuple[Floats, Callable[[], Floats]]:
        """Subtract the self-stress of least energy that cancels the released springs' rates.

        Under the same load, each release and each restoration has updated it already.
        """
        self._elastic = elastic
        self._age += 1
        if len(rows := np.flatnonzero(is_new | (self._age > _MOST_UPDATES))):
            self._solve(rows)
        row, slot = np.nonzero(self._slots != self._blank)
        released = self._slots[row, slot]
        forces = self._relief @ self._stresses
        np.subtract(elastic, forces, out=forces)
        is_plain = released < forces.shape[1]
        forces[row[is_plain], released[is_plain]] = 0

        def flows() -> Floats:
            found = np.zeros((len(elastic), self._blank))
            found[row, released] = self._flows[row, slot] / self._sizes[row, slot]
            return found

        return forces, flows

    def hanging(self) -> Flags | None:
        if self._signs is None:
            return None
        strained = self._relief[:, self._first_order]
        energy = np.vecdot(self._relief, self._signed(self._relief))
        is_flowing = abs(self._flows).max(axis=1, initial=0) > 0
        return np.asarray(is_flowing & (np.vecdot(strained, strained) < _HANGING * energy))

    def _solve(self, rows: Indices) -> None:
        used = self._counts[rows].max()
        own = self._elastic[rows[:, None, None], self._columns[rows, :used]]
        demands = np.vecdot(own, self._normals[rows, :used]) / self._sizes[rows, :used]
        self._weights[rows] = self._flows[rows] = self._age[rows] = 0
        for block, size in self._blocks(self._counts[rows]):
            some = _run_of(rows[block])
            mixing = self._mixing[some, :size, :size]
            self._weights[some, :size] = weights = _times(mixing, demands[block, :size])
            self._flows[some, :size] = _combined(weights, mixing)
            self._relief[some] = _combined(weights, self._basis[some, :size])

    def release(
        self, rows: Indices, springs: Indices, facets: Facets | None = None
    ) -> tuple[Flags, Floats]:
        """Add the spring's row to the basis by Gram-Schmidt. A dependent row means a mechanism."""
        used = self._counts[rows].max()
        self._make_room(used + 1)
        columns, normals = facets or Facets(springs[:, None], np.ones((len(rows), 1)))
        rest, shares = _combined(normals, self._rows[columns]), np.zeros((len(rows), used))
        sizes = np.linalg.norm(rest, axis=1)
        is_determinate = sizes <= NEGLIGIBLE * np.vecdot(abs(normals), self._row_sizes[columns])
        rest[is_determinate], sizes[is_determinate] = 0, 1
        rest /= sizes[:, None]
        projections = np.zeros(shares.shape)
        for block, size in self._blocks(self._counts[rows]):
            own = _run_of(rows[block])
            basis, along = self._basis[own, :size], projections[block, :size]
            for _ in range(2):  # The second pass reorthogonalises, to undo rounding error.
                part = _times(basis, self._signed(rest[block]))
                rest[block] -= _combined(part, basis)
                along += part
                if np.vecdot(rest[block], self._signed(rest[block])).min() > _WELL_APART**2:
                    break
            shares[block, :size] = _combined(along, self._mixing[own, :size, :size])
        length = np.sqrt(np.maximum(np.vecdot(rest, self._signed(rest)), 0))
        loose = length <= NEGLIGIBLE * (1 + np.linalg.norm(shares, axis=1))
        mechanisms = self._mechanisms(rows[loose], springs[loose], sizes[loose], shares[loose])

        rows, length = rows[~loose], length[~loose]
        slot = self._counts[rows]
        self._basis[rows, slot] = rest[~loose] / length[:, None]
        self._mixing[rows, slot, :used] = -shares[~loose] / length[:, None]
        self._mixing[rows, slot, slot] = 1 / length
        self._slots[rows, slot] = springs[~loose]
        self._sizes[rows, slot], self._normals[rows, slot] = sizes[~loose], 0
        self._columns[rows, slot, : columns.shape[1]] = columns[~loose]
        self._normals[rows, slot, : columns.shape[1]] = normals[~loose]
        self._counts[rows] += 1
        demands = np.vecdot(self._elastic[rows[:, None], columns[~loose]], normals[~loose])
        met = np.vecdot(projections[~loose], self._weights[rows, :used])
        self._weights[rows, slot] = weight = (demands / sizes[~loose] - met) / length
        self._relief[rows] += weight[:, None] * self._basis[rows, slot]
        self._flows[rows] += weight[:, None] * self._mixing[rows, slot]
        # A direction that is nearly dependent magnifies rounding, so solve afresh.
        self._age[rows[length < _NEARLY_LOOSE]] = _MOST_UPDATES
        return loose, mechanisms

    def restore(self, rows: Indices, springs: Indices) -> None:
        """Remove the spring's row from the basis.

        A Householder reflection leaves only the last basis vector depending on that row, and that
        vector is then dropped.
        """
        slots = (self._slots[rows] == springs[:, None]).argmax(axis=1)
        for block, used in self._blocks(self._counts[rows]):
            own, slot, last = _run_of(rows[block]), slots[block], self._counts[rows[block]] - 1
            each = np.arange(len(slot))
            basis, mixing = self._basis[own, :used], self._mixing[own, :used]
            normal = mixing[each, :, slot]
            normal[each, last] += np.copysign(
                np.sqrt(np.vecdot(normal, normal)), normal[each, last]
            )
            normal *= np.sqrt(2 / np.vecdot(normal, normal))[:, None]
            weights = self._weights[own, :used]
            weights = weights - normal * np.vecdot(normal, weights)[:, None]
            for matrix, total in (basis, self._relief), (mixing, self._flows):
                _reflect(matrix, normal)
                total[own] -= weights[each, last, None] * matrix[each, last]
                matrix[each, last] = 0
            weights[each, last] = 0
            self._weights[own, :used] = weights
            mixing[each, :, slot] = mixing[each, :, last]
            mixing[each, :, last] = 0
            if not isinstance(own, slice):
                self._basis[own, :used], self._mixing[own, :used] = basis, mixing
        last = self._counts[rows] - 1
        # The flows of a nearly loose structure are great, and their differences inexact.
        self._age[
            rows[
                abs(self._flows[rows, slots])
                > NEGLIGIBLE * _NEARLY_LOOSE * abs(self._flows[rows]).max(axis=1)
            ]
        ] = _MOST_UPDATES
        for by_slot in self._slots, self._sizes, self._columns, self._normals, self._flows:
            by_slot[rows, slots] = by_slot[rows, last]
        self._slots[rows, last] = self._blank
        self._flows[rows, last] = self._normals[rows, last] = 0
        self._counts[rows] = last

    def keep(self, rows: Indices) -> None:
        self._counts, self._slots = self._counts[rows], self._slots[rows]
        self._basis, self._mixing = self._basis[rows], self._mixing[rows]
        self._sizes, self._columns = self._sizes[rows], self._columns[rows]
        self._normals, self._age = self._normals[rows], self._age[rows]
        self._weights, self._flows = self._weights[rows], self._flows[rows]
        self._relief, self._elastic = self._relief[rows], self._elastic[rows]

    def _signed(self, vectors: Floats) -> Floats:
        return vectors if self._signs is None else vectors * self._signs

    def _blocks(self, counts: Indices) -> Iterator[tuple[slice, int]]:
        """Yield blocks of samples that fit the cache, each with the most slots that it uses."""
        step = max(1, _FLOATS_IN_A_BLOCK // (1 + int(counts.max()) * self._basis.shape[2]))
        starts = range(0, len(counts), step)
        for start, size in zip(starts, np.maximum.reduceat(counts, starts).tolist(), strict=True):
            yield slice(start, start + step), size

    def _mechanisms(self, rows: Indices, springs: Indices, sizes: Floats, shares: Floats) -> Floats:
        """Return the flows of the mechanisms that releasing these springs would complete.

        ``shares`` expresses each spring's direction as a combination of the released ones.
        """
        each, slots = np.arange(len(rows)), self._slots[rows, : shares.shape[1]]
        flows = np.zeros((len(rows), self._blank + 1))
        flows[each[:, None], slots] = (
            -shares * sizes[:, None] / self._sizes[rows, : shares.shape[1]]
        )
        flows[each, springs] = 1
        return flows[:, :-1]

    def _make_room(self, slots: int) -> None:
        """Grow the arrays to hold this many slots, with some to spare so that growing is rare."""
        present = self._slots.shape[1]
        if slots > present:
            more = (0, min(max(4, present // 2), self._basis.shape[2] + 1 - present))
            self._slots = np.pad(self._slots, ((0, 0), more), constant_values=self._blank)
            self._sizes = np.pad(self._sizes, ((0, 0), more), constant_values=1)
            self._columns = np.pad(self._columns, ((0, 0), more, (0, 0)))
            self._normals = np.pad(self._normals, ((0, 0), more, (0, 0)))
            self._weights, self._flows = (
                np.pad(x, ((0, 0), more)) for x in (self._weights, self._flows)
            )
            self._basis = np.pad(self._basis, ((0, 0), more, (0, 0)))
            self._mixing = np.pad(self._mixing, ((0, 0), more, more))


def _run_of(rows: Indices) -> Indices | slice:
    """Consecutive rows as a slice, which copies nothing."""
    return slice(rows[0], rows[-1] + 1) if len(rows) == 1 or (np.diff(rows) == 1).all() else rows


def _reflect(matrices: Floats, normals: Floats) -> None:
    """Subtract from each matrix, in place, the outer product of its normal and normalᵀ matrix."""
    products = _combined(normals, matrices)
    if len(matrices) == 1 and matrices[0].flags.c_contiguous and matrices.size:
        dger(-1.0, products[0], normals[0], a=matrices[0].T, overwrite_a=True)
    else:
        matrices -= normals[:, :, None] * products[:, None, :]


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Multiply each sample's matrix by its vector."""
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _combined(weights: Floats, matrices: Floats) -> Floats:
    """Sum the rows of each sample's matrix with that sample's weights."""
    return (weights[:, None, :] @ matrices)[:, 0, :]
