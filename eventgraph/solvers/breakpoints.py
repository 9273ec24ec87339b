"""Where a function of one normal score jumps, peaks or turns: a quadrature may step over that."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.solvers.margins import LinearMargin, Margin
from eventgraph.solvers.solution import Unsuited

_DISTANCES = 0.25 ** np.arange(1, 22)
_MOST_PEAKS = 100
STEP = 0.002
_SCORES = np.arange(-8, 8, STEP)
_ASIDE = 0.7  # the other variables' score: at their medians, a factor might be 0
_NEAR, _FAR = round(0.1 / STEP), round(1 / STEP)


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


class Turns(NamedTuple):
    """The normal scores of one variable at which one margin has a top or a bottom."""

    key: str
    scores: Floats
    is_narrow: bool  # whether it leaves some turn much sooner than a parabola or a V would


def turns_of(margins: Iterable[Margin]) -> Iterator[Turns]:
    lines: dict[str, tuple[Floats, float]] = {}
    for margin in margins:
        variables = {} if isinstance(margin, LinearMargin) else margin.variables
        for key, variable in variables.items():
            if key not in lines:
                line = np.asarray(variable.from_normal(_SCORES))
                lines[key] = line, float(line[_SCORES.searchsorted(_ASIDE)])
        for key in variables:
            values = {name: lines[name][1] for name in variables} | {key: lines[key][0]}
            heights = np.broadcast_to(margin(values), _SCORES.shape)
            if len(places := _turning(heights)):
                yield Turns(key, _SCORES[places], _is_narrow(heights, places))


def _turning(heights: Floats) -> Indices:
    """Both ends of each top and each bottom, which may be flat."""
    with np.errstate(invalid="ignore"):
        slopes = np.diff(heights)
        if not (slopes > 0).any() or not (slopes < 0).any():
            return np.zeros(0, dtype=int)
        moving = np.flatnonzero(abs(slopes) > 1e-12 * abs(heights[1:]))
    changes = np.flatnonzero(np.diff(np.sign(slopes[moving])))
    return np.concatenate([moving[changes] + 1, moving[changes + 1]])


def _is_narrow(heights: Floats, places: Indices) -> bool:
    with np.errstate(invalid="ignore"):
        near, far = (
            abs(heights.take(np.add.outer([-span, span], places), mode="clip") - heights[places])
            for span in (_NEAR, _FAR)
        )
    inside = abs(_SCORES[places]) < 7
    return bool((near > 0.15 * far)[:, inside].any())
