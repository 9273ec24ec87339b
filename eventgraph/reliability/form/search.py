"""The whole search for design points: where to look, how finely, and what came of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import ConvergenceError, InputError, quoted
from eventgraph.core.limits import check_limit
from eventgraph.reliability.form.design_points import (
    SMOOTH_ITERATIONS,
    SURVEYED,
    DesignPoint,
    SearchResults,
    search_region,
)
from eventgraph.reliability.form.rays import RADII
from eventgraph.reliability.form.smooth_search import converge, linearise
from eventgraph.reliability.problem import NoSurvivalError, Region, ReliabilityProblem
from eventgraph.reliability.resolution import measure_resolution

ITERATIONS = 200
_FIRST_REACH = 6.0
"""How far out a function's variables are taken at first, as a normal score."""
_LAST_REACH = 40.0
"""Beyond this a probability underflows, so one more search covers all the rest."""


@dataclass(frozen=True)
class DesignPointSearch:
    region: Region
    """The side of the limit surface that the origin is not on."""
    points: list[DesignPoint]
    """Nearest first."""
    complete: bool
    """Whether every lead was followed to its end."""
    undefined_note: str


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
    region = Region(problem, safe=problem.at_origin <= 0)
    with np.errstate(all="ignore"):
        if problem.is_function:
            region, first = _calibrated(region)
            found = _search_outward(region, first, starts, iterations)
        else:
            found = _search_parts(region, starts, iterations)

    points = sorted(found.points, key=lambda point: point.distance)
    # One part's design point can lie inside another part.
    if len(points) > 1:
        inward = max(1e-3, region.resolution.noise)
        hidden = region((1 - inward) * np.array([point.u for point in points[1:]])) <= 0
        points[1:] = compress(points[1:], ~hidden)
    unfinished = _nearest(found.given_up)
    slack = max(1e-3, 3 * region.resolution.noise)
    if unfinished is not None and math.hypot(*unfinished) < found.nearest - slack:
        raise _no_convergence(region, unfinished, iterations)
    if not points:
        last = np.zeros(problem.size) if found.last is None else found.last
        if iterations < SMOOTH_ITERATIONS or starts == 1:
            raise _no_convergence(region, last, iterations)
        raise _unreachable(region, found, last)

    note, undefined = "", _nearest(found.undefined)
    if undefined is not None and math.hypot(*undefined) < min(found.nearest, 8):
        note = (
            "The limit state is undefined (NaN) at values more likely than the design point, "
            f"such as {problem.describe(undefined)}{problem.raised}; they are left out."
        )
    return DesignPointSearch(region, points, unfinished is None, note)


def _search_parts(region: Region, starts: int | None, iterations: int) -> SearchResults:
    found, problem = SearchResults(), region.problem
    for part in region.parts():
        if part is region:
            search_region(region, found, starts, iterations)
        else:
            search_region(part, own := SearchResults(elsewhere=found.nearest), starts, iterations)
            found.take(own, region, problem.embedding(part.problem))
            problem.evaluations += part.problem.evaluations
    return found


def _calibrated(region: Region) -> tuple[Region, Floats]:
    """The region with its function's resolution, and how far a search got while measuring it."""
    origin = np.zeros(region.problem.size)
    region = replace(region, resolution=measure_resolution(region, origin))
    if not region.resolution.noise:
        return region, origin
    # The digits and the slope that count are those near the surface.
    near = converge(region, origin[None], 3)[0]
    _, slopes, normals = linearise(region, near, region.resolution)
    if not 0 < slopes[0] < math.inf:
        return region, origin
    resolution = measure_resolution(region, near[0], slopes[0] * normals[0])
    return replace(region, resolution=resolution), near[0]


def _search_outward(
    region: Region, first: Floats, starts: int | None, iterations: int
) -> SearchResults:
    """Search among plausible values, and further out only while nothing nearer turns up."""
    reach = math.inf if starts == 1 else _FIRST_REACH  # a lone search goes no further than it must
    while True:
        found = SearchResults()
        search_region(replace(region, horizon=reach / SURVEYED), found, starts, iterations, first)
        nearest = min([found.nearest, *(math.hypot(*u) for u in found.given_up)])
        if nearest <= reach:
            return found
        if nearest == math.inf and reach > _FIRST_REACH and region.problem.proven_beta is not None:
            return found
        reach = min(nearest + 1, 2 * reach) if reach < _LAST_REACH else math.inf


def _nearest(points: list[Floats]) -> Floats | None:
    return min(points, key=lambda u: math.hypot(*u), default=None)


def _unreachable(region: Region, found: SearchResults, last: Floats) -> ConvergenceError:
    problem, reach = region.problem, f"out to {RADII[-1]:g} standard deviations"
    undefined = _nearest(found.undefined)
    if undefined is not None and math.hypot(*undefined) <= 8:
        cause = f"The limit state is undefined at {problem.describe(undefined)}{problem.raised}"
    elif region.safe:
        return NoSurvivalError(f"no search found a point that survives, {reach}")
    else:
        cause = "The failure probability may be 0, but the variables' bounds do not prove it"
    return ConvergenceError(
        f"the {'safe' if region.safe else 'failure'} domain seems unreachable: no search found a "
        f"point in it, {reach}. {cause}",
        problem.point(last),
    )


def _no_convergence(region: Region, last: Floats, iterations: int) -> ConvergenceError:
    return ConvergenceError(
        f"the search for a design point did not converge within max_iterations = {iterations}; "
        f"it stopped at {region.problem.describe(last)}{region.problem.raised}. "
        "Sampling needs no design point: try auto",
        region.problem.point(last),
    )
