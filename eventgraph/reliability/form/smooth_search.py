"""The nearest point of a smooth surface, by quasi-Newton steps from many starts at once."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.reliability.problem import BATCH_NUMBERS, Region
from eventgraph.reliability.resolution import MarginFunction, Resolution

_TOLERANCE = 1e-6
"""Of the last step. The error of β is of the order of its square."""
_ASKEW = 1e-3
_SAME = 0.03
_STRIDE = 4
"""The longest step near the origin for a function, which may fail where a wild step lands."""


def linearise(
    region: MarginFunction, points: Floats, resolution: Resolution
) -> tuple[Floats, Floats, Floats]:
    """At each point: the margin, the size of its gradient, and the unit normal into the region."""
    count, size = points.shape
    stencil = _stencil(size, resolution.slope_step)
    chunk = max(1, BATCH_NUMBERS // stencil.size)
    values = np.concatenate(
        [region(points[row : row + chunk, None] + stencil) for row in range(0, count, chunk)]
    )
    fall = values[:, size + 1 :] - values[:, 1 : size + 1]
    length = np.hypot.reduce(fall, axis=1, initial=0.0)  # squares could overflow
    return values[:, 0], length / (2 * resolution.slope_step), fall / length[:, None]


def converge(region: Region, starts: Floats, iterations: int) -> tuple[Floats, Floats, Floats]:
    """The point that each start leads to, the normal there, and its distance (NaN if unfinished).

    This is sequential quadratic programming with a BFGS matrix, whose first step is that of
    Hasofer, Lind, Rackwitz and Fiessler. Only distances and unit normals enter, so the scale of
    the limit state does not.
    """
    count, size = starts.shape
    ends, normals, distances = starts.copy(), np.zeros_like(starts), np.full(count, np.nan)
    running, u = np.arange(count), starts
    inverse = np.tile(np.eye(size), (count, 1, 1))
    margin, slope, normal = linearise(region, u, region.resolution)
    reach = np.ones(count)
    tilt = region.resolution.tilt(size)
    tolerance, askew = max(_TOLERANCE, tilt), max(_ASKEW, 2 * tilt)

    for _ in range(iterations):
        gap = margin / slope
        along, outward = _apply(inverse, normal), _apply(inverse, u)
        multiplier = (gap + np.vecdot(normal, outward)) / np.vecdot(normal, along)
        step = multiplier[:, None] * along - outward
        length = np.sqrt(np.vecdot(step, step))
        distance = np.vecdot(normal, u) + gap
        done = length < tolerance * (1 + np.abs(distance))
        going = ~done & (length < np.inf) & (reach > 1e-3)
        if not going.all():
            # A matrix that has collapsed gives short steps too, so the normal must point at u.
            aside = u - distance[:, None] * normal
            done &= np.vecdot(aside, aside) < (askew * (1 + np.abs(distance))) ** 2
            arrived = running[done]
            ends[running], normals[running] = np.where(done[:, None], u + step, u), normal
            distances[arrived] = distance[done]
            if len(arrived):  # those about to arrive at the same point need not go on
                first = arrived[0]
                same = going & (np.abs(u + step - ends[first]).max(axis=1) + length < _SAME)
                going &= ~same
                for column in (ends, normals, distances):
                    column[running[same]] = column[first]
            if not going.any():
                return ends, normals, distances
            state = running, u, inverse, margin, slope, normal, reach, step, length, multiplier
            running, u, inverse, margin, slope, normal, reach, step, length, multiplier = (
                part[going] for part in state
            )

        share = reach
        if region.problem.is_function:
            stride = np.maximum(_STRIDE, np.sqrt(np.vecdot(u, u)) / 2)
            share = reach * np.minimum(stride / length, 1)
        step *= share[:, None]
        trial = u + step
        new_margin, new_slope, new_normal = linearise(region, trial, region.resolution)
        change = step - multiplier[:, None] * (new_normal - normal)
        # A step is taken back only where the linearisation was far off, or is undefined.
        taken = (np.abs(new_margin) <= np.abs(margin) + slope * length * share) & (new_slope > 0)
        inverse = _updated(inverse, step, change, taken)
        if taken.all():
            u, margin, slope, normal = trial, new_margin, new_slope, new_normal
        else:
            u = np.where(taken[:, None], trial, u)
            normal = np.where(taken[:, None], new_normal, normal)
            margin, slope = np.where(taken, new_margin, margin), np.where(taken, new_slope, slope)
        reach = np.where(taken, np.minimum(2 * reach, 1), reach / 4)

    ends[running] = u
    return ends, normals, distances


def _updated(inverse: Floats, step: Floats, change: Floats, taken: Any) -> Floats:
    """The BFGS update of the inverse Hessians, where the curvature met was positive."""
    curvature = np.vecdot(step, change)
    usable = taken & (curvature > 1e-3 * np.vecdot(step, step))
    scaled = np.where(usable[:, None], change / curvature[:, None], 0)
    image = _apply(inverse, scaled)
    weight = np.vecdot(scaled, image) + np.where(usable, 1 / curvature, 0)
    half = step[:, :, None] * (weight[:, None] / 2 * step - image)[:, None, :]
    result: Floats = inverse + half + half.mT
    return result


def _apply(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]


@lru_cache(maxsize=32)
def _stencil(size: int, step: float) -> Floats:
    return step * np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
