"""The nearest point of a region with corners, jumps or plateaus, by supporting planes.

Only whether a point is inside counts here, not the margin's value. From a point inside, each
line towards the current guess leaves the region somewhere; the tangent plane there is added to a
polyhedron, whose nearest point is the next guess (Veinott's method). A plane can cut off too much
of a region that is not convex, so the whole is repeated from a point ever nearer the answer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.reliability.form.smooth_search import linearise
from eventgraph.reliability.problem import Region

_TOLERANCE = 1e-5
_OFFSET = 1e-7
"""Between the parallel lines that give a tangent plane. Both are relative to the distance."""


def enter(region: Region, points: Floats, iterations: int) -> Floats:
    """Points inside the region, reached from ``points`` by Newton steps that overshoot."""
    entered = [points[:0]]
    for _ in range(iterations):
        if not len(points):
            break
        margin, slope, normal = linearise(region, points, region.resolution)
        entered.append(points[margin < 0])
        step = np.minimum(1.5 * margin / slope + 1e-3, 3)
        points = (points + step[:, None] * normal)[(margin > 0) & (slope > 0) & (step > 0)]
    return np.concatenate(entered)


def approach(
    region: Region, inside: Floats, iterations: int
) -> Iterator[tuple[Floats, Floats | None]]:
    """The nearest point after each pass; the last with its faces' normals, if it converged."""
    jitter = np.random.default_rng(0)
    best, scale = inside, max(1.0, math.hypot(*inside))
    tolerance = _tolerance(region)
    least_depth = max(1e-3, 3 * _offset(region))
    centre, depth = _deepened(region, inside, inside, 0.3, jitter), 0.3
    for _ in range(iterations):
        point, faces = _cut_down(region, centre, scale, iterations)
        moved = math.hypot(*(point - best))
        gain = math.hypot(*best) - math.hypot(*point)
        if gain > -10 * tolerance * scale:
            best, scale = point, max(1.0, math.hypot(*point))
        if faces is not None and gain < 10 * tolerance * scale and depth < 3 * least_depth * scale:
            yield best, faces if moved < 10 * least_depth * scale else best[None] / scale
            return
        yield best, None
        depth = max(min(depth, moved) / 3, least_depth * scale)
        inward = centre - best
        if faces is not None and best is point:
            inward = np.linalg.lstsq(faces, np.ones(len(faces)), rcond=1e-2)[0].astype(float)
        centre = _deepened(region, best, inward, depth, jitter, otherwise=centre)


def _tolerance(region: Region) -> float:
    return max(_TOLERANCE, region.resolution.noise)


def _offset(region: Region) -> float:
    return max(_OFFSET, math.sqrt(region.resolution.noise) / 3)


def _cut_down(
    region: Region, centre: Floats, scale: float, iterations: int
) -> tuple[Floats, Floats | None]:
    """One pass of supporting planes: its nearest point inside, and the planes that hold it."""
    from scipy.optimize import nnls

    size = len(centre)
    shifts = _offset(region) * scale * np.eye(size + 1, size, -1)
    guess, nearest = np.zeros(size), centre
    planes, holding = np.empty((0, size + 1)), None
    for _ in range(iterations):
        line = guess - centre
        length = math.hypot(*line)
        exits = _exits(region, centre + shifts, 2 * line) * 2
        edge = centre + min(exits[0], 1) * line
        if edge @ edge < nearest @ nearest:
            nearest = edge
        if (1 - exits[0]) * length < _tolerance(region) * scale:
            return edge, holding
        normal = exits[1:] - exits[0]
        if not normal @ line < 0:
            break
        normal /= math.hypot(*normal)
        planes = np.vstack([planes, [*normal, normal @ edge / scale]])
        # The nearest point of a polyhedron, as Lawson and Hanson's least-distance problem.
        try:
            weights = nnls(planes.T, np.eye(size + 1)[-1], maxiter=50 * len(planes))[0]
        except RuntimeError:
            break
        combined = weights @ planes
        if not (weights.any() and combined[-1] < 1):
            break
        guess = scale * combined[:-1] / (1 - combined[-1])
        holding = planes[weights > 0, :-1]
    return nearest, None


def _exits(region: Region, starts: Floats, line: Floats) -> Floats:
    """The fraction of ``line`` that stays inside the region from each start."""
    sections = min(max(400 // len(starts), 2), 64)
    fractions, width = np.zeros(len(starts)), 1.0
    while width > max(1e-14, region.resolution.noise / 30):
        width /= sections
        grid = fractions[:, None] + width * np.arange(1, sections)
        inside = region(starts[:, None] + grid[:, :, None] * line) <= 0
        fractions += width * np.logical_and.accumulate(inside, axis=1).sum(axis=1)
    return fractions


def _deepened(
    region: Region,
    point: Floats,
    inward: Floats,
    depth: float,
    jitter: np.random.Generator,
    otherwise: Floats | None = None,
) -> Floats:
    """A point up to ``depth`` further in; off the line, lest symmetry aim it at an edge."""
    noise = jitter.standard_normal(len(point))
    direction = inward / math.hypot(*inward) + 0.02 * noise / math.hypot(*noise)
    steps = depth * 0.5 ** np.arange(-1, 7)[:, None] * direction
    inside = region(point + steps) <= 0
    deep = np.flatnonzero(inside[:-1] & inside[1:])
    if len(deep):
        deeper: Floats = point + steps[deep[0] + 1]
        return deeper
    return point if otherwise is None else otherwise
