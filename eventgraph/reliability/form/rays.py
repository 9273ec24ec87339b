"""A survey of the whole space along rays from the origin, to find where searches should start."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.reliability.problem import BATCH_NUMBERS, Region

RADII = np.array([*np.arange(13) / 2, 7, 8, 10, 13, 18, 25, 37, 64, 128, 256])
_NEAR = 12
"""How many radii lie within 6 of the origin."""
_SECTIONS = np.linspace(0, 1, 17)


@dataclass(frozen=True)
class Survey:
    starts: Floats
    entries: Floats
    """For each start, a point of the region close by, or NaN."""
    undefined: Floats | None
    """The nearest point at which the limit state was NaN."""


def survey(region: Region, count: int) -> Survey:
    """``count`` starts: the origin, a few around it, and where the best rays enter the region."""
    size = region.problem.size
    origin = np.zeros((1, size))
    if count == 1:
        return Survey(origin, origin + np.nan, None)
    directions, neighbours = _directions(size, count)
    chunk = max(1, BATCH_NUMBERS // (size * len(RADII)))
    at_origin = abs(region.problem.at_origin)
    values = np.full((len(directions), len(RADII)), at_origin)
    for row in range(0, len(directions), chunk):
        # Built with each variable's values adjacent, which is how they are read.
        points = np.multiply.outer(directions[row : row + chunk].T, RADII[1:])
        values[row : row + chunk, 1:] = region(points.transpose(1, 2, 0))

    # Rays that enter are ranked by where; the rest come after them, by how low the margin gets.
    step, fraction = _first_entry(values)
    enters = step > 0
    near = np.fmin(values[:, 1 : _NEAR + 1], np.inf)
    radius = np.where(
        enters,
        RADII[step - 1] + fraction * (RADII[step] - RADII[step - 1]),
        RADII[1 + near.argmin(axis=1)],
    )
    rank = np.where(enters, radius, 2 * RADII[-1] + np.arctan(near.min(axis=1) / at_origin))
    outdone = (rank[neighbours] < rank[:, None]).any(axis=1) | (rank > 4 * rank.min() + 8)
    inner = min((count - 1) // 4, len(directions))
    chosen = np.lexsort((rank, outdone))[: count - 1 - inner]
    radius, entry = radius[chosen], np.full(len(chosen), np.nan)

    if (hit := enters[chosen]).any():
        rays = chosen[hit]
        radius[hit], entry[hit] = _refined(region, directions[rays], step[rays], at_origin)
    nearest = np.fmin.reduce(entry)
    around = (2 if math.isnan(nearest) else 0.8 * nearest) * directions[::-1][:inner]
    starts = np.concatenate([origin, around, radius[:, None] * directions[chosen]])
    entries = np.concatenate([starts[: 1 + inner] + np.nan, entry[:, None] * directions[chosen]])

    undefined = None
    gaps = np.isnan(values)
    if region.horizon < math.inf:
        gaps &= np.outer(region.problem.extremity(directions), RADII) < region.horizon - 1e-9
    if gaps.any():
        column, ray = np.argwhere(gaps.T)[0]
        undefined = RADII[column] * directions[ray]
    return Survey(starts, entries, undefined)


def _refined(
    region: Region, directions: Floats, step: Any, at_origin: float
) -> tuple[Floats, Floats]:
    """A closer look between two radii: where the surface is, and the first radius past it."""
    width = RADII[step] - RADII[step - 1]
    radii = RADII[step - 1, None] + width[:, None] * _SECTIONS
    values = region(directions[:, None] * radii[:, :, None])
    step, fraction = _first_entry(values)
    rows = np.arange(len(step))
    entry = radii[rows, step]
    # A margin that only fades to 0, as at a variable's bound, gets there by rounding.
    faded = (values[rows, step] == 0) & (values[rows, step - 1] < 1e-12 * at_origin)
    faded &= values[:, -1] == 0
    return entry - (1 - fraction) * width * _SECTIONS[1], np.where(faded, np.nan, entry)


def _first_entry(values: Floats) -> tuple[Any, Floats]:
    """Each row's first column inside (0 if none), and how far towards it the surface lies."""
    inside = values <= 0
    inside[:, 0] = False
    step, rows = inside.argmax(axis=1), np.arange(len(values))
    before = values[rows, step - 1]
    return step, np.fmax(np.fmin(before / (before - values[rows, step]), 1), 0)


@lru_cache(maxsize=16)
def _directions(size: int, count: int) -> tuple[Floats, Any]:
    """Unit vectors, the same every time, and the nearest neighbours of each."""
    if size == 1:
        return np.array([[1.0], [-1.0]]), np.array([[0], [1]])
    if size == 2:
        angles = np.arange(4 * count) * (math.tau / (4 * count))
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        scattered = np.random.default_rng(0).standard_normal((3 * count, size))
        half = np.concatenate([np.eye(size), np.ones((1, size)), scattered])
        half /= np.linalg.norm(half, axis=1, keepdims=True)
        directions = np.concatenate([half, -half])
    closest = min(2 * size - 2, 6)
    neighbours = [np.argsort(-directions @ ray)[1 : closest + 1] for ray in directions]
    return directions, np.array(neighbours)
