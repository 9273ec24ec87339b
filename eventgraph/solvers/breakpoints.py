"""Where to cut a line of normal scores, so that a quadrature misses no jump and no narrow peak."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.solvers.solution import Unsuited

_DISTANCES = 0.25 ** np.arange(1, 22)
_MOST_PEAKS = 100


def _scan(step: float) -> Floats:
    return np.hstack([np.arange(-39, -9, 0.1), np.arange(-9, 9, step), np.arange(9, 39, 0.1)])


def jumps(signature: Callable[[Floats], Floats], step: float) -> Floats:
    """Where any row of a piecewise constant function changes, if for longer than a ``step``."""
    scan = _scan(step)
    scanned = signature(scan)
    rows, cells = np.nonzero(scanned[:, 1:] != scanned[:, :-1])
    low, high, first = scan[cells], scan[cells + 1], scanned[rows, cells]
    for _ in range(45 if len(cells) else 0):
        middle = (low + high) / 2
        same = signature(middle)[rows, np.arange(len(rows))] == first
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.asarray(low)


def around_peaks(log_likelihood: Callable[[Floats], Floats]) -> Floats:
    """Cuts that close in on each narrow peak from both sides, until its top is flat."""

    def at(scores: Floats) -> Floats:
        return log_likelihood(scores.ravel()).reshape(scores.shape)

    scan = _scan(0.002)
    logs = at(scan)
    tops = np.flatnonzero((logs[1:-1] > logs[:-2] + 1e-9) & (logs[1:-1] >= logs[2:]))
    if len(tops) > _MOST_PEAKS:
        raise Unsuited("the likelihood has too many peaks")
    if not len(tops):
        return np.zeros(0)
    low, high, each = scan[tops], scan[tops + 2], np.arange(len(tops))
    peaks = scan[tops + 1]
    for _ in range(12):
        grid = np.c_[peaks, np.linspace(low, high, 21, axis=1)]
        peaks, step = grid[each, at(grid).argmax(axis=1)], (high - low) / 20
        low, high = peaks - step, peaks + step
    cuts = peaks[:, None] + np.r_[-_DISTANCES, _DISTANCES]
    heights = at(cuts)
    return np.asarray(cuts[(heights < at(peaks)[:, None] - 0.1) & (heights > -np.inf)])
