"""The moment-curvature relation of a hull girder by Smith's method (1977), for many samples.

The section stays plane, and each member's stress follows from its strain alone, by its
load-shortening curve. The curvature is raised in steps. At each, the neutral axis is moved until
the forces cancel, and their moment is summed. The capacity is the highest moment.

Each curve is tabulated once for each sample, so that a step only looks forces up. Time and memory
grow in proportion to the members.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.core.errors import ConvergenceError
from eventgraph.scantlings.load_shortening import Curve

# A curve is tabulated evenly in r up to 1, and beyond that evenly in 1 / r.
_CELLS = 16
_SHORTENINGS = [n / _CELLS for n in range(1, _CELLS + 1)]
_SHORTENINGS += [_CELLS / max(n, 0.05) for n in reversed(range(_CELLS))]
# In units of the curvature at which the first member would yield, if all were elastic.
_CURVATURES = np.r_[0.3, 0.55, 0.75, 0.9 * 1.12 ** np.arange(12), 3.7 * 1.4 ** np.arange(13)]
_FALLEN = 0.93  # of the highest moment: a sample whose moment has fallen so far has collapsed
_REFINEMENTS, _MOST_ITERATIONS = 4, 80
_BALANCED = 2e-5  # of the force that would yield all members
_WASTED = 1e-7  # of the section's area: a member with less is gone, and cannot fail


class Bending(NamedTuple):
    """What a girder does in one sense. Moments and curvatures are positive in that sense.

    The points of the curve are sorted by curvature. A sample with fewer repeats its last.
    """

    curvature: Floats  # samples by points
    moment: Floats
    capacity: Floats
    failure: Floats  # samples by members: the moment at which each fails; infinite after collapse
    failure_curvature: Floats
    is_shortened: Flags
    axis: Floats  # the height of the neutral axis at the highest moment


class Girders:
    """A batch of samples of one section.

    ``curves`` hold the members in the order of their ``heights``, as arrays of samples by members.
    """

    def __init__(self, heights: Floats, curves: Sequence[Curve], count: int) -> None:
        def joined(value: Callable[[Curve], Floats]) -> Floats:
            parts = [np.broadcast_to(value(one), np.shape(one.area)) for one in curves]
            return np.concatenate(parts, axis=1)

        self._heights = heights
        area, stress = joined(lambda one: one.area), joined(lambda one: one.yield_stress)
        self._rigidity = area * joined(lambda one: one.modulus)
        self._squash, self._per_strain = area * stress, self._rigidity / (area * stress)
        # By shortening: in tension, at none, and at each of the tabulated ones.
        self._table = table = np.zeros((len(_SHORTENINGS) + 2, count, len(heights)))
        table[0] = -self._squash / _CELLS
        for forces, r in zip(table[2:], _SHORTENINGS, strict=True):
            np.concatenate([one.stress(r) for one in curves], axis=1, out=forces)
            forces *= area
        self._places = np.arange(area.size).reshape(area.shape)
        is_there = area > _WASTED * area.sum(axis=1, keepdims=True)
        self._per_yield = self._per_strain * is_there
        self._per_peak = self._per_yield / _peaks(table[1 : _CELLS + 2])

    def bend(self, sense: Floats, whole: bool = False, steps: int = 1) -> Bending:
        """Sag the samples whose ``sense`` is 1, and hog those where it is −1.

        With ``whole``, the curve goes on well beyond its peak. ``steps`` divides each step.
        """
        count, every = len(sense), np.arange(len(sense))
        axis = self._rigidity @ self._heights / self._rigidity.sum(axis=1)
        unit = 1 / (abs(self._heights - axis[:, None]) * self._per_yield).max(axis=1)
        points = np.zeros((1, 3, count))  # each has the curvature, the moment and the axis
        points[0, 2] = axis
        ratios = np.r_[0, _CURVATURES]
        ratios = np.interp(
            np.arange(1, steps * len(_CURVATURES) + 1) / steps, range(len(ratios)), ratios
        )
        found, rows, highest = [points[0]], every, np.zeros(count)
        for ratio in ratios:
            point = found[-1].copy()
            point[:, rows] = self._balanced(rows, sense[rows], ratio * unit[rows], point[2, rows])
            found.append(point)
            is_rising = point[1, rows] > (1 + _BALANCED) * highest[rows]
            highest = np.maximum(highest, point[1])
            may_rise = (point[1, rows] > _FALLEN * highest[rows]) & (ratio < 4)
            if not len(rows := rows[is_rising | may_rise | (whole and ratio < 3)]):
                break
        points = np.array(found)
        for _ in range(_REFINEMENTS):
            points = self._with(points, sense, *self._beside_the_peak(points))
        for _ in range(2):
            points = self._with(points, sense, *self._at_first_failure(points, sense))
        return self._bending(points, sense)

    def _with(self, points: Floats, sense: Floats, curvatures: Floats, axis: Floats) -> Floats:
        """The points with more, whose neutral axes are looked for from ``axis``."""
        every = np.arange(len(sense))
        more = [self._balanced(every, sense, one, axis) for one in np.atleast_2d(curvatures)]
        points = np.concatenate([points, more])
        order = np.argsort(points[:, :1], axis=0, kind="stable")
        return np.take_along_axis(points, order, axis=0)

    def _beside_the_peak(self, points: Floats) -> tuple[Floats, Floats]:
        every, top = np.arange(points.shape[2]), points[:, 1].argmax(axis=0)
        sides = np.array([top - 1, top + 1]).clip(0, len(points) - 1)
        return (points[sides, 0, every] + points[top, 0, every]) / 2, points[top, 2, every]

    def _at_first_failure(self, points: Floats, sense: Floats) -> tuple[Floats, Floats]:
        """By false position. The curve has a kink there, which a chord would cut off."""
        every = np.arange(len(sense))
        usage = np.array([self._usage(point, sense).max(axis=1) for point in points])
        after = np.maximum((usage >= 1).argmax(axis=0), 1)
        low, high = usage[after - 1, every], usage[after, every]
        share = ((1 - low) / np.maximum(high - low, 1e-300)).clip(0, 1)
        point = points[after - 1, :, every].T * (1 - share) + points[after, :, every].T * share
        return point[0], point[2]

    def _usage(self, point: Floats, sense: Floats) -> Floats:
        """Each member's strain over that at which it fails."""
        strains = (self._heights - point[2, :, None]) * (sense * point[0])[:, None]
        return np.asarray(np.maximum(strains * self._per_peak, strains * -self._per_yield))

    def _bending(self, points: Floats, sense: Floats) -> Bending:
        curvature, moment, axis = points.transpose(1, 2, 0)
        every, top = np.arange(len(sense)), moment.argmax(axis=1)
        # Under a rising load, the girder jumps over a dip in its curve.
        reached = np.maximum.accumulate(moment, axis=1)
        failure, at = np.full((2, *self._places.shape), np.inf)
        is_shortened, before = np.zeros(failure.shape, dtype=bool), np.zeros(failure.shape)
        for step in range(1, top.max() + 1):
            usage = self._usage(points[step], sense)
            # A peak of the moment is at some member's own, so it may be missed by a hair.
            limit = np.where(step == top, 1 - 0.002, 1 - 1e-6)[:, None]
            rows, members = np.nonzero(
                (usage >= limit) & np.isinf(failure) & (step <= top)[:, None]
            )
            low, high = before[rows, members], usage[rows, members]
            share = ((1 - low) / np.maximum(high - low, 1e-300)).clip(0, 1)
            for found, values in (failure, reached), (at, curvature):
                found[rows, members] = (
                    values[rows, step - 1] * (1 - share) + values[rows, step] * share
                )
            is_shortened[rows, members] = (
                sense[rows] * (self._heights[members] - axis[rows, step]) > 0
            )
            before = usage
        if len(rows := np.flatnonzero(np.isinf(failure).all(axis=1))):
            members = self._usage(points[top, :, every].T, sense)[rows].argmax(axis=1)
            failure[rows, members], at[rows, members] = (
                reached[rows, -1],
                curvature[rows, top[rows]],
            )
            is_shortened[rows, members] = (
                sense[rows] * (self._heights[members] - axis[rows, top[rows]]) > 0
            )
        return Bending(
            curvature, moment, reached[:, -1], failure, at, is_shortened, axis[every, top]
        )

    def _balanced(self, rows: Indices, sense: Floats, curvature: Floats, axis: Floats) -> Floats:
        """The curvature, moment and neutral axis of some samples, by a bracketed Newton method."""
        found = np.array([curvature, 0 * curvature, axis])
        going, signed = np.arange(len(rows)), sense * curvature
        low, high = (
            np.full(len(rows), height) for height in (self._heights.min(), self._heights.max())
        )
        for iteration in range(_MOST_ITERATIONS):
            own, axis = rows[going], found[2, going]
            arms = self._heights - axis[:, None]
            forces, slopes = self._forces(own, arms * signed[going, None])
            excess = forces.sum(axis=1) * sense[going]  # above 0 where the axis is too low
            found[1, going] = np.vecdot(forces, arms) * sense[going]
            low[going] = np.where(excess > 0, axis, low[going])
            high[going] = np.where(excess > 0, high[going], axis)
            with np.errstate(all="ignore"):
                newton = axis + excess / (slopes * curvature[going])
            is_good = (newton > low[going]) & (newton < high[going]) & (iteration % 6 < 5)
            is_off = abs(excess) > _BALANCED * self._squash[own].sum(axis=1)
            following = np.where(is_good, newton, (low[going] + high[going]) / 2)
            going = going[is_off]
            found[2, going] = following[is_off]
            if not len(going):
                return found
        raise ConvergenceError("the neutral axis of a sample of the hull girder was not found")

    def _forces(self, rows: Indices, strains: Floats) -> tuple[Floats, Floats]:
        """The members' compressive forces at these shortenings, and the sum of their slopes."""
        per_strain = self._per_strain[rows]
        r = np.maximum(strains * per_strain, -1)
        inverse = 1 / np.maximum(r, 1)
        position = (np.minimum(r, 1) + 1 - inverse) * _CELLS + 1
        cells = position.clip(0, len(self._table) - 2).astype(np.intp)
        places = cells * self._places.size + self._places[rows]
        lower = self._table.take(places)
        rise = self._table.take(places + self._places.size) - lower
        slopes = np.vecdot(rise * inverse * inverse, per_strain * (r > -1)) * _CELLS
        return lower + rise * (position - cells), slopes


def _peaks(forces: Floats) -> Floats:
    """The shortening at which each curve peaks, from its forces at r = 0 to 1. None does later."""
    top = forces.argmax(axis=0)
    inner = top.clip(1, _CELLS - 1)[None]
    before, at, after = (np.take_along_axis(forces, inner + n, axis=0)[0] for n in (-1, 0, 1))
    bend = np.minimum(before - 2 * at + after, -math.ulp(0.0))
    with np.errstate(over="ignore"):
        shift = ((before - after) / (2 * bend)).clip(-0.5, 0.5)  # to the top of their parabola
    return np.asarray(np.where(top == _CELLS, _CELLS, inner[0] + shift) / _CELLS)
