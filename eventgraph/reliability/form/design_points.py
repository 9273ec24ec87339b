"""The design points: the places where the limit surface comes nearest to the origin."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.reliability.form.corner_search import approach, enter
from eventgraph.reliability.form.parallel_search import intersect
from eventgraph.reliability.form.rays import Survey, survey
from eventgraph.reliability.form.smooth_search import converge, linearise
from eventgraph.reliability.problem import Region

SMOOTH_ITERATIONS = 40
"""A start that needs more is most likely at a corner, which has its own search."""
SURVEYED = 0.8
"""The part of the way to a region's horizon that rays go, so that searches have room."""
_CORNER_SEARCHES = 20
_PARALLEL_STARTS = 5


@dataclass(frozen=True)
class DesignPoint:
    u: Floats
    distance: float
    faces: Floats
    """Unit normals into the region: one where the surface is smooth, more at a corner."""
    smooth: bool

    @property
    def direction(self) -> Floats:
        return self.u / _length(self.u) if self.distance > 1e-3 else self.faces[0]

    def accounts_for(self, point: Floats, tilt: float) -> bool:
        """Whether ``point`` lies in the part of the region that this is the nearest point of."""
        slack = 1e-3 * (1 + self.distance) + tilt * math.dist(point, self.u)
        return bool((self.faces @ (point - self.u)).min() > -slack)


@dataclass
class SearchResults:
    points: list[DesignPoint] = field(default_factory=list)
    given_up: list[Floats] = field(default_factory=list)
    """Points of the region from which no search converged."""
    undefined: list[Floats] = field(default_factory=list)
    last: Floats | None = None
    """Where the search from the origin stopped."""
    elsewhere: float = math.inf
    """The distance of the nearest design point of the other parts of the region."""

    @property
    def nearest(self) -> float:
        return min([self.elsewhere, *(point.distance for point in self.points)])

    def take(self, other: SearchResults, region: Region, embedding: Floats) -> None:
        """Add what was found in a part of ``region``."""
        for point in other.points:
            moved = replace(point, u=embedding @ point.u, faces=point.faces @ embedding.T)
            if not _is_known(region, moved.u, self.points):
                self.points.append(moved)
        self.given_up += [embedding @ u for u in other.given_up]
        self.undefined += [embedding @ u for u in other.undefined]
        self.last = None if other.last is None else embedding @ other.last


def search_region(
    region: Region,
    found: SearchResults,
    starts: int | None,
    iterations: int,
    first: Floats | None = None,
) -> None:
    """Search from many places at once, then follow up what they leave unexplained.

    The first start is the origin, unless a search from there has already got to ``first``.
    """
    size = region.problem.size
    most = 4 + 1_000_000 // size**2
    count = starts or min(24 + 2 * size, most)
    # From the origin alone there is no survey to bring a start close to the surface.
    budget = iterations if count == 1 else min(iterations, SMOOTH_ITERATIONS)

    surveyed = replace(region, horizon=SURVEYED * region.horizon)

    def search_from(seen: Survey) -> None:
        if first is not None:
            seen.starts[0] = first
        entry = np.linalg.norm(seen.entries, axis=1)
        settled = np.zeros(len(entry), dtype=bool)
        if region.branches:
            for start in seen.starts[np.isnan(entry)][:_PARALLEL_STARTS]:
                _intersect(region, start, found.points, iterations)
            lost = np.isnan(entry) & (not found.points)
        else:
            ends, normals, distances = converge(region, seen.starts, budget)
            smooth, arrived = _distinct(region, ends, normals, distances)
            found.points += [x for x in smooth if not _is_known(region, x.u, found.points)]
            found.last = ends[0]
            settled, lost = (
                arrived & (distances <= entry + _slack(region, 1e-6)),
                ~arrived & np.isnan(entry),
            )
            behind = settled & (np.vecdot(normals, seen.entries) < 0.9 * distances)
            if behind.any():
                settled[behind] = _same_lobe(region, seen.entries[behind], ends[behind])
        leads = seen.entries[~np.isnan(entry) & ~settled]
        if lost.any():
            leads = np.concatenate([leads, enter(region, seen.starts[lost], budget)])
        _follow(region, leads, found, iterations)
        found.undefined += [] if seen.undefined is None else [seen.undefined]

    search_from(survey(surveyed, count))
    # Where there are many design points, some have small basins: look again, harder.
    near = sum(point.distance < 2 * found.nearest + 4 for point in found.points)
    if starts is None and near > 2 and count < most:
        search_from(survey(surveyed, min(6 * count, most)))


def _distinct(
    region: Region, ends: Floats, normals: Floats, distances: Floats
) -> tuple[list[DesignPoint], Any]:
    """The different design points among the ends, and which starts arrived at one."""
    arrived = distances > -_slack(region, 1e-9)  # a negative one is on the far side of the region
    rows = np.flatnonzero(arrived)
    rows = rows[np.argsort(distances[rows])]
    points, depth = [], _slack(region, 1e-5)
    while len(rows):
        u, normal, distance = ends[rows[0]], normals[rows[0]], max(float(distances[rows[0]]), 0.0)
        same = np.abs(ends[rows] - u).max(axis=1) < _blur(region, u)
        # Differences taken across a kink, or a margin that touches 0, can pass for convergence.
        before, beyond = region(u + np.outer([-depth, depth], normal) * (1 + distance))
        if before > 0 >= beyond:
            points.append(DesignPoint(u, distance, normal[None], smooth=True))
        else:
            arrived[rows[same]] = False
        rows = rows[~same]
    return points, arrived


def _same_lobe(region: Region, entries: Floats, ends: Floats) -> Any:
    """Whether each search stayed on its entry's surface, not a branch with lower values.

    Then the arc between them is in the region, and the entry's tangent plane comes no nearer.
    """
    radii = np.linalg.norm(entries, axis=1)[:, None, None]
    chords = entries[:, None] + np.linspace(0.1, 0.9, 9)[:, None] * (ends - entries)[:, None]
    arcs = 1.02 * radii * chords / np.linalg.norm(chords, axis=2, keepdims=True)
    margin, slope, normal = linearise(region, entries, region.resolution)
    nearer = np.vecdot(normal, entries) + margin / slope < 0.95 * np.linalg.norm(ends, axis=1)
    inside = region(arcs) <= 0
    if region.horizon < math.inf:
        inside |= ~region.in_sight(arcs)
    return inside.all(axis=1) & ~nearer


def _follow(region: Region, leads: Floats, found: SearchResults, iterations: int) -> None:
    """Search from the nearest ``leads``, which lie in the region."""
    searches, points = 0, found.points
    tilt = region.resolution.tilt(region.problem.size)
    for lead in leads[np.argsort(np.vecdot(leads, leads))]:
        if searches == _CORNER_SEARCHES or len(found.given_up) >= 3:
            break
        if _length(lead) > 4 * found.nearest + 8 or any(p.accounts_for(lead, tilt) for p in points):
            continue
        searches += 1
        if region.branches and _intersect(region, lead, points, iterations) <= _length(lead):
            continue
        for u, faces in approach(region, lead, iterations):
            if _is_known(region, u, points, 0.2):
                break
            if faces is not None:
                points.append(_polished(region, u, faces, iterations))
                break
        else:
            found.given_up.append(u)


def _intersect(region: Region, start: Floats, points: list[DesignPoint], iterations: int) -> float:
    """Add the design point that the region's branches lead to, and give its distance."""
    if (found := intersect(region.branches, start, iterations)) is None:
        return math.inf
    u, faces = found
    # Faces that leave no room between them hold a point but no region.
    inward = np.linalg.lstsq(faces, np.ones(len(faces)), rcond=1e-9)[0].astype(float)
    if not region(u + 1e-4 * inward / max(_length(inward) / 100, 1)) <= 0:
        return math.inf
    if not _is_known(region, u, points):
        points.append(DesignPoint(u, _length(u), faces, smooth=len(faces) == 1))
    return _length(u)


def _length(u: Floats) -> float:
    return math.hypot(*u)


def _slack(region: Region, least: float) -> float:
    """The error of a design point's distance."""
    resolution = region.resolution
    return max(least, 2 * resolution.noise + resolution.tilt(region.problem.size) ** 2)


def _blur(region: Region, u: Floats) -> float:
    """How far apart two searches may end at the same design point."""
    return max(1e-2, 3 * region.resolution.tilt(len(u)) * (1 + _length(u)))


def _is_known(region: Region, u: Floats, points: list[DesignPoint], within: float = 0) -> bool:
    """Whether ``u`` is close to one of the design points, and no nearer the origin."""
    within, beyond = max(within, _blur(region, u)), _length(u) + _slack(region, 1e-6)
    return any(math.dist(point.u, u) < within and point.distance < beyond for point in points)


def _polished(region: Region, u: Floats, faces: Floats, iterations: int) -> DesignPoint:
    """The smooth design point at ``u`` if there is one, as it has more digits."""
    distance = _length(u)
    if (faces @ faces.T).min() > 0.999:
        for point in _distinct(region, *converge(region, u[None], min(iterations, 10)))[0]:
            if point.distance < distance + _slack(region, 1e-6):
                return point
    return DesignPoint(u, distance, faces, smooth=False)
