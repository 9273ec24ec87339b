"""The design points: the places where the limit surface comes nearest to the origin."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import ConvergenceError, InputError, quoted
from eventgraph.core.limits import check_limit
from eventgraph.reliability.form.corner_search import approach, enter
from eventgraph.reliability.form.parallel_search import intersect
from eventgraph.reliability.form.rays import RADII, Survey, survey
from eventgraph.reliability.form.smooth_search import converge, linearise
from eventgraph.reliability.problem import Region, ReliabilityProblem

ITERATIONS = 200
_SMOOTH_ITERATIONS = 40
"""A start that needs more is most likely at a corner, which has its own search."""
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

    def accounts_for(self, point: Floats) -> bool:
        """Whether ``point`` lies in the part of the region that this is the nearest point of."""
        slack = 1e-3 * (1 + self.distance)
        return bool((self.faces @ (point - self.u)).min() > -slack)


@dataclass(frozen=True)
class DesignPointSearch:
    region: Region
    """The side of the limit surface that the origin is not on."""
    points: list[DesignPoint]
    """Nearest first."""
    complete: bool
    """Whether every lead was followed to its end."""
    undefined_note: str


@dataclass
class _Findings:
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

    def take(self, other: _Findings, embedding: Floats) -> None:
        for point in other.points:
            moved = replace(point, u=embedding @ point.u, faces=point.faces @ embedding.T)
            if not _is_known(moved.u, self.points, 1e-2):
                self.points.append(moved)
        self.given_up += [embedding @ u for u in other.given_up]
        self.undefined += [embedding @ u for u in other.undefined]
        self.last = None if other.last is None else embedding @ other.last


def find_design_points(
    problem: ReliabilityProblem, starts: int | None = None, iterations: int = ITERATIONS
) -> DesignPointSearch:
    """Search each part of the region from ``starts`` places."""
    if problem.discrete:
        raise InputError(
            f"the variable {quoted(problem.discrete[0])} is discrete, so there is no design point "
            "for this method to start from: use the method auto or monte_carlo"
        )
    iterations = as_whole_number(iterations, "max_iterations", 1)
    if starts is not None:
        starts = as_whole_number(starts, "starts", 1)
        check_limit("points", starts * 100, "points to survey", "Use fewer starts.")
    region, found = Region(problem, safe=problem.at_origin <= 0), _Findings()
    with np.errstate(all="ignore"):
        for part in region.parts():
            if part is region:
                _search(region, found, starts, iterations)
            else:
                _search(part, own := _Findings(elsewhere=found.nearest), starts, iterations)
                found.take(own, problem.embedding(part.problem))
                problem.evaluations += part.problem.evaluations

    points = sorted(found.points, key=lambda point: point.distance)
    # One part's design point can lie inside another part.
    if len(points) > 1:
        hidden = region(0.999 * np.array([point.u for point in points[1:]])) <= 0
        points[1:] = compress(points[1:], ~hidden)
    unfinished = min(found.given_up, key=_length, default=None)
    if unfinished is not None and _length(unfinished) < found.nearest - 1e-3:
        raise _no_convergence(region, unfinished, iterations)
    if not points:
        last = np.zeros(problem.size) if found.last is None else found.last
        if iterations < _SMOOTH_ITERATIONS or starts == 1:
            raise _no_convergence(region, last, iterations)
        side = "safe" if region.safe else "failure"
        raise ConvergenceError(
            f"the {side} domain seems unreachable: no search found a point in it, out to "
            f"{RADII[-1]:g} standard deviations. The failure probability may be {int(region.safe)}",
            problem.point(last),
        )

    note, undefined = "", min(found.undefined, key=_length, default=None)
    if undefined is not None and _length(undefined) < min(found.nearest, 8):
        note = (
            "The limit state is undefined (NaN) at values more likely than the design point, "
            f"such as {problem.describe(undefined)}; they are left out."
        )
    return DesignPointSearch(region, points, unfinished is None, note)


def _search(region: Region, found: _Findings, starts: int | None, iterations: int) -> None:
    """Search from many places at once, then follow up what they leave unexplained."""
    size = region.problem.size
    most = 4 + 1_000_000 // size**2
    count = starts or min(24 + 2 * size, most)
    # From the origin alone there is no survey to bring a start close to the surface.
    budget = iterations if count == 1 else min(iterations, _SMOOTH_ITERATIONS)

    def search_from(seen: Survey) -> None:
        entry = np.linalg.norm(seen.entries, axis=1)
        settled = np.zeros(len(entry), dtype=bool)
        if region.branches:
            for start in seen.starts[np.isnan(entry)][:_PARALLEL_STARTS]:
                _intersect(region, start, found.points, iterations)
            lost = np.isnan(entry) & (not found.points)
        else:
            ends, normals, distances = converge(region, seen.starts, budget)
            smooth, arrived = _distinct(region, ends, normals, distances)
            found.points += [x for x in smooth if not _is_known(x.u, found.points, 1e-2)]
            found.last = ends[0]
            settled, lost = arrived & (distances <= entry + 1e-6), ~arrived & np.isnan(entry)
            behind = settled & (np.vecdot(normals, seen.entries) < 0.9 * distances)
            if behind.any():
                settled[behind] = _same_lobe(region, seen.entries[behind], ends[behind])
        leads = seen.entries[~np.isnan(entry) & ~settled]
        if lost.any():
            leads = np.concatenate([leads, enter(region, seen.starts[lost], budget)])
        _follow(region, leads, found, iterations)
        found.undefined += [] if seen.undefined is None else [seen.undefined]

    search_from(survey(region, count))
    # Where there are many design points, some have small basins: look again, harder.
    near = sum(point.distance < 2 * found.nearest + 4 for point in found.points)
    if starts is None and near > 2 and count < most:
        search_from(survey(region, min(6 * count, most)))


def _distinct(
    region: Region, ends: Floats, normals: Floats, distances: Floats
) -> tuple[list[DesignPoint], Any]:
    """The different design points among the ends, and which starts arrived at one."""
    arrived = distances > -1e-9  # a negative one is on the far side of the region
    rows = np.flatnonzero(arrived)
    rows = rows[np.argsort(distances[rows])]
    points = []
    while len(rows):
        u, normal, distance = ends[rows[0]], normals[rows[0]], max(float(distances[rows[0]]), 0.0)
        same = np.abs(ends[rows] - u).max(axis=1) < 1e-2
        # Differences taken across a kink, or a margin that touches 0, can pass for convergence.
        before, beyond = region(u + np.outer([-1e-5, 1e-5], normal) * (1 + distance))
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
    margin, slope, normal = linearise(region, entries)
    nearer = np.vecdot(normal, entries) + margin / slope < 0.95 * np.linalg.norm(ends, axis=1)
    return (region(arcs) <= 0).all(axis=1) & ~nearer


def _follow(region: Region, leads: Floats, found: _Findings, iterations: int) -> None:
    """Search from the nearest ``leads``, which lie in the region."""
    searches, points = 0, found.points
    for lead in leads[np.argsort(np.vecdot(leads, leads))]:
        if searches == _CORNER_SEARCHES or len(found.given_up) >= 3:
            break
        if _length(lead) > 4 * found.nearest + 8 or any(p.accounts_for(lead) for p in points):
            continue
        searches += 1
        if region.branches and _intersect(region, lead, points, iterations) <= _length(lead):
            continue
        for u, faces in approach(region, lead, iterations):
            if _is_known(u, points, 0.2):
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
    if not _is_known(u, points, 1e-2):
        points.append(DesignPoint(u, _length(u), faces, smooth=len(faces) == 1))
    return _length(u)


def _length(u: Floats) -> float:
    return math.hypot(*u)


def _is_known(u: Floats, points: list[DesignPoint], within: float) -> bool:
    """Whether ``u`` is close to one of the design points, and no nearer the origin."""
    return any(
        math.dist(point.u, u) < within and _length(u) > point.distance - 1e-6 for point in points
    )


def _polished(region: Region, u: Floats, faces: Floats, iterations: int) -> DesignPoint:
    """The smooth design point at ``u`` if there is one, as it has more digits."""
    distance = _length(u)
    if (faces @ faces.T).min() > 0.999:
        for point in _distinct(region, *converge(region, u[None], min(iterations, 10)))[0]:
            if point.distance < distance + 1e-6:
                return point
    return DesignPoint(u, distance, faces, smooth=False)


def _no_convergence(region: Region, last: Floats, iterations: int) -> ConvergenceError:
    return ConvergenceError(
        f"the search for a design point did not converge within max_iterations = {iterations}; "
        f"it stopped at {region.problem.describe(last)}. Sampling needs no design point: try auto",
        region.problem.point(last),
    )
