"""The design points of many modes at once: for each, the likeliest point at which it fails.

Each mode rests on a few of the many scores of a sample. So it is searched in those alone, by the
iteration of Hasofer, Lind, Rackwitz and Fiessler, and one call of the margins serves all modes. A
mode may fail in several places, such as under a load of either sign. Widely drawn probes find
those, and start further searches.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.solvers.sampled.simulator import ModeMargins

_STEP = 0.01  # of finite differences
_MOST_ITERATIONS, _DAMPED_FROM = 30, 7
_TOLERANCE = 0.05  # in normal scores: these points only say where to sample
_MOST_AXES = 8  # of one search; all lesser ones count as one direction
_REMOTE = 8.0  # beyond this, it matters little if a design point is not quite right
_PROBES, _ROUNDS = 256, 3
_PROBE_NUMBERS = 20_000_000  # to spend in one round on finding what probed failures rest on
_NUMBERS = 2_000_000  # in one call of the margins


@dataclass(frozen=True, eq=False)
class DesignPoints:
    """A row for each design point that lies within the radius of the search."""

    mode: Indices
    beta: Floats
    direction: Any  # sparse unit rows
    beyond: float  # a bound on the probability of the modes that fail only beyond the radius
    is_complete: bool  # whether every other mode has a design point

    @property
    def probability(self) -> Floats:
        return np.asarray(ndtr(-self.beta))

    def centres(self, rows: Indices, size: int) -> Any:
        """Some of the points, in their first ``size`` coordinates."""
        return sparse.diags_array(self.beta[rows]) @ self.direction[rows][:, :size]


def design_points(margins: ModeMargins, radius: float, stride: float) -> DesignPoints:
    """No margin is evaluated much beyond ``radius``, and no step is longer than ``stride``."""
    count, size = len(margins.owners), margins.size
    if not count or not size:
        return DesignPoints(np.zeros(0, np.intp), np.zeros(0), sparse.csr_array((0, size)), 0, True)
    search = _Search(margins, radius, stride)
    at_origin = margins.at(np.zeros((1, size)))[0]
    slopes = search.slopes(at_origin)
    safe = np.flatnonzero((at_origin > 0) & (np.diff(slopes.indptr) > 0))
    mode, points, is_lost = search.run(safe, slopes[safe], None)
    is_complete = bool((at_origin > 0).all() and not is_lost.any())

    rng = np.random.default_rng(0)
    widths = np.linspace(2, min(4, 1 + stride / 2), _PROBES)[:, None]
    probes = (widths * rng.standard_normal((_PROBES, size))).clip(-8, 8)
    failing = (search.evaluate(probes) <= 0) & (at_origin > 0)
    for _ in range(_ROUNDS):
        # A failure is explained if it lies more than halfway to a design point of its mode.
        is_beyond = points @ probes.T > _squares(points)[:, None] / 2
        failing &= (_summing(mode, count) @ is_beyond.astype(float)).T == 0
        if not len(again := np.flatnonzero(failing.any(axis=0))):
            break
        first = failing[:, again].argmax(axis=0)
        failing[first, again] = False
        starts = search.reduced(again, probes[first], slopes[again])
        found = search.run(again, starts, starts)
        is_new = _is_new(found[0], found[1], mode, points)
        failing[:, np.setdiff1d(again, found[0][is_new])] = False
        mode = np.r_[mode, found[0][is_new]]
        points = sparse.vstack([points, found[1][np.flatnonzero(is_new)]], format="csr")

    beta = np.maximum(np.sqrt(_squares(points)), 1e-9)
    beyond = len(np.setdiff1d(safe, mode)) * float(ndtr(-radius))
    return DesignPoints(mode, beta, sparse.diags_array(1 / beta) @ points, beyond, is_complete)


class _Search:
    def __init__(self, margins: ModeMargins, radius: float, stride: float) -> None:
        self._margins, self._radius, self._stride = margins, radius, stride
        self._rows = max(_NUMBERS // max(margins.size, len(margins.owners)), 1)

    def evaluate(self, points: Any, modes: Indices | None = None) -> Floats:
        """All margins at each point, or only that of the point's own mode."""
        parts = []
        for start in range(0, points.shape[0], self._rows):
            rows = slice(start, start + self._rows)
            found = self._margins.at(_dense(points[rows]))
            parts.append(found if modes is None else found[np.arange(len(found)), modes[rows]])
        return np.concatenate(parts) if parts else np.zeros(0)

    def slopes(self, at_origin: Floats) -> Any:
        """A sparse row for each mode. The step is long, so that a factor near 0 hides nothing."""
        axes, parts = sparse.eye_array(self._margins.size, format="csr"), []
        for start in range(0, self._margins.size, self._rows):
            with np.errstate(invalid="ignore"):
                changes = self.evaluate(0.5 * axes[start : start + self._rows]) - at_origin
                is_real = abs(changes) > 1e-9 * abs(at_origin)
            parts.append(sparse.csr_array(np.where(is_real & np.isfinite(changes), changes, 0)))
        return sparse.vstack(parts).T.tocsr()

    def reduced(self, modes: Indices, probes: Floats, slopes: Any) -> Any:
        """Failing probes, with the scores that their modes do not rest on set to 0."""
        size = probes.shape[1]
        matters = slopes.toarray() != 0
        affordable = max(_PROBE_NUMBERS // (size * max(size, len(self._margins.owners))), 4)
        is_enough = self.evaluate(probes * matters, modes) <= 0
        for row in np.argsort(is_enough, kind="stable")[:affordable]:
            without = np.where(np.eye(size + 1, size, dtype=bool), 0.0, probes[row])
            found = self.evaluate(without, np.full(size + 1, modes[row]))
            with np.errstate(invalid="ignore"):
                changed = (found != found[-1]) & ~(abs(found - found[-1]) < 1e-9 * abs(found[-1]))
            if self.evaluate((probes[row] * changed[:-1])[None], modes[row, None])[0] <= 0:
                matters[row] = changed[:-1]
            else:
                matters[row] = True
        starts, low, high = probes * matters, np.zeros(len(modes)), np.ones(len(modes))
        for _ in range(8):  # bisect the ray from the origin
            middle = (low + high) / 2
            fails = self.evaluate(middle[:, None] * starts, modes) <= 0
            low, high = np.where(fails, low, middle), np.where(fails, middle, high)
        return sparse.csr_array(high[:, None] * starts)

    def run(self, modes: Indices, rests_on: Any, starts: Any) -> tuple[Indices, Any, Flags]:
        """The modes and points that were found, and which searches got lost.

        A search from a failing start keeps that, unless it finds a nearer point.
        """
        basis, owner = _subspaces(rests_on)
        count, summing = len(modes), _summing(owner, len(modes))
        at = np.zeros(len(owner)) if starts is None else basis.multiply(starts[owner]).sum(axis=1)
        first, active = at, np.diff(summing.indptr) > 0
        is_found, outside = np.zeros(count, dtype=bool), np.zeros(count, dtype=np.intp)
        is_doubtful = np.zeros(count, dtype=bool)
        for iteration in range(_MOST_ITERATIONS):
            if not active.any():
                break
            points, rows = summing @ sparse.diags_array(at) @ basis, np.flatnonzero(active[owner])
            margin, slope = np.zeros(count), np.zeros(len(owner))
            margin[active] = self.evaluate(points[np.flatnonzero(active)], modes[active])
            nearby = self.evaluate(points[owner[rows]] + _STEP * basis[rows], modes[owner[rows]])
            with np.errstate(all="ignore"):
                slope[rows] = (nearby - margin[owner[rows]]) / _STEP
                steepness = np.sqrt(summing @ slope**2)
                distance = (margin - summing @ (slope * at)) / steepness
                goal = -distance.clip(-self._radius, self._radius)[owner] * slope / steepness[owner]
            # Where a margin is flat or undefined, the search went too far.
            is_usable = np.isfinite(distance) & np.isfinite(steepness)
            step = np.where(is_usable[owner], goal - at, -0.2 * at) * active[owner]
            length = np.sqrt(summing @ step**2)
            is_outside = is_usable & (distance > self._radius) & (margin > 0)
            outside = np.where(active, (outside + 1) * is_outside, outside)
            is_still = is_usable & (length < _TOLERANCE)
            if iteration == _MOST_ITERATIONS - 1:
                # At a kink the steps never settle, and the last tangent plane must do.
                is_doubtful = active & ~is_still & (distance < _REMOTE)
                is_still, at = is_usable, at + step
                step = 0 * step
            is_found |= active & is_still & ~is_outside
            has_left = is_outside & (summing @ at**2 > (0.99 * self._radius) ** 2) & (outside > 2)
            active &= ~(is_still | has_left | (length == 0))
            damping = 1.0 if iteration < _DAMPED_FROM else 0.4
            at = at + step * np.minimum(damping, self._stride / np.maximum(length, 1e-300))[owner]
        is_lost = is_doubtful | (~is_found & (outside == 0))
        if starts is not None:
            is_better = is_found & (summing @ at**2 <= 1.1 * (summing @ first**2))
            at = np.where(is_better[owner], at, first)
            is_found = (squares := summing @ at**2) < self._radius**2
            is_found &= squares > 0
        points = (summing @ sparse.diags_array(at) @ basis).tocsr()
        return modes[is_found], points[np.flatnonzero(is_found)], is_lost


def _subspaces(rests_on: Any) -> tuple[Any, Indices]:
    """Orthonormal directions, as sparse rows, and the search that each belongs to."""
    rows, columns, values, owner = [], [], [], list[int]()
    for search in range(rests_on.shape[0]):
        span = slice(*rests_on.indptr[search : search + 2])
        order = np.argsort(-abs(rests_on.data[span]), kind="stable")
        used, weights = rests_on.indices[span][order], rests_on.data[span][order]
        axes = min(len(used), _MOST_AXES)
        rest = weights[max(axes - 1, 0) :] / (abs(weights[max(axes - 1, 0) :]).max(initial=1e-300))
        rows += (len(owner) + np.minimum(np.arange(len(used)), axes - 1)).tolist()
        columns += used.tolist()
        values += [1.0] * (axes - 1) + (rest / (np.linalg.norm(rest) or 1.0)).tolist()
        owner += [search] * axes
    shape = len(owner), rests_on.shape[1]
    return sparse.csr_array((values, (rows, columns)), shape), np.array(owner, dtype=np.intp)


def _is_new(modes: Indices, points: Any, known_modes: Indices, known: Any) -> Flags:
    gaps = _squares(points)[:, None] + _squares(known) - 2 * (points @ known.T).toarray()
    return np.asarray(~((gaps < 1) & (modes[:, None] == known_modes)).any(axis=1))


def _summing(groups: Indices, count: int) -> Any:
    """The matrix that sums values by their group."""
    entries = np.ones(len(groups)), (groups, np.arange(len(groups)))
    return sparse.csr_array(entries, (count, len(groups)))


def _squares(points: Any) -> Floats:
    return np.asarray(points.multiply(points).sum(axis=1))


def _dense(points: Any) -> Floats:
    return np.asarray(points.toarray() if sparse.issparse(points) else points)
