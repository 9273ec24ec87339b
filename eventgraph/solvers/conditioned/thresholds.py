"""Where a mode fails, in the normal score of the one variable that is not conditioned on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats
from eventgraph.description.expression import Values
from eventgraph.solvers.margins import LinearMargin, Margin
from eventgraph.solvers.solution import Unsuited

_HALF_GRID = np.array([0.7, 1.5, 2.3, 3.1, 4, 5, 6.2, 7.5, 9, 12, 16, 22, 30, 40])
_GRID = np.r_[-_HALF_GRID[::-1], 0, _HALF_GRID]
_NEAR = 8.0  # nearer the origin than this, a margin must be defined and must not turn
_MOST_STEPS = 60


class Threshold(NamedTuple):
    """At each point z, a mode fails for scores ``below`` this one, or else for those above it."""

    score: Floats
    below: Flags


def threshold(margin: Margin, key: str | None, values: Values, distance: Floats) -> Threshold:
    """``distance`` says how far each point z is from the origin. ``key`` names the variable."""
    if key is None:
        margins = np.broadcast_to(margin(values), distance.shape)
        if np.isnan(margins[distance < _NEAR]).any():
            raise Unsuited("a limit state is undefined (NaN) in places")
        return Threshold(np.where(margins > 0, -np.inf, np.inf), np.ones(len(distance), bool))

    variable = margin.variables[key]
    if isinstance(margin, LinearMargin):
        weight, at_median = margin.weights[key], margin({**values, key: variable.from_normal(0.0)})
        return Threshold(at_median / weight + 0 * distance, np.full(len(distance), weight < 0))

    grid = np.asarray(variable.from_normal(_GRID))
    usable = np.isfinite(grid)
    grid, scores = grid[usable], _GRID[usable]
    margins = np.broadcast_to(margin({**values, key: grid[:, None]}), (len(grid), len(distance)))
    _check_monotone(margins, np.hypot(scores[:, None], distance) < _NEAR)
    fails = ~(margins > 0)
    changes = fails[1:] != fails[:-1]
    cell = np.where(changes, abs(scores[1:] + scores[:-1])[:, None], np.inf).argmin(axis=0)
    crossed = np.flatnonzero(changes.any(axis=0))
    score, below = np.where(fails[0], np.inf, -np.inf), np.ones(len(distance), dtype=bool)
    if len(crossed):
        cell, among = cell[crossed], {k: x[crossed] for k, x in values.items() if np.ndim(x)}
        ends = [(grid[cell + side], margins[cell + side, crossed]) for side in (0, 1)]
        root = _root(margin, key, {**values, **among}, *ends[0], *ends[1])
        score[crossed] = np.clip(variable.to_normal(root), scores[cell], scores[cell + 1])
        below[crossed] = fails[cell, crossed]
    return Threshold(score, below)


def _check_monotone(margins: Floats, near: Flags) -> None:
    """One that turns might cross 0 twice between two points of the grid."""
    with np.errstate(invalid="ignore"):
        slopes = np.diff(margins, axis=0)
        noise = 1e-12 * abs(margins[1:])
    both = near[1:] & near[:-1]
    turns = ((slopes > noise) & both).any(axis=0) & ((slopes < -noise) & both).any(axis=0)
    if turns.any() or np.isnan(margins[near]).any():
        raise Unsuited("a limit state is not monotonic, or is undefined (NaN) in places")


def _root(
    margin: Margin, key: str, values: Values, a: Floats, at_a: Floats, b: Floats, at_b: Floats
) -> Floats:
    """False position, of which every third step is a bisection. One step solves a linear margin."""
    size = np.nan_to_num(np.minimum(abs(at_a - at_b), abs(at_a) + abs(at_b)), posinf=0)
    width, root, done = b - a, a, np.zeros(len(a), dtype=bool)
    for step in range(3 * _MOST_STEPS):
        with np.errstate(all="ignore"):
            guess = a - at_a * (b - a) / (at_b - at_a)
        bisect = ~((a <= guess) & (guess <= b)) | ~np.isfinite(at_a - at_b) | (step % 3 == 2)
        guess = np.where(bisect, (a + b) / 2, guess)
        root = np.where(done, root, guess)
        found = np.broadcast_to(margin({**values, key: guess}), a.shape)
        done |= (abs(found) <= 1e-12 * size) & (found != 0) | (b - a <= 1e-12 * width)
        done |= (found == 0) & (at_a != 0) & (at_b != 0) & ~bisect
        if done.all():
            break
        like_a = (found > 0) == (at_a > 0)
        a, at_a = np.where(like_a, guess, a), np.where(like_a, found, at_a)
        b, at_b = np.where(like_a, b, guess), np.where(like_a, at_b, found)
    return root
