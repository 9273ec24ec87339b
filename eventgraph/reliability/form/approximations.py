"""The analytic methods: first order at the means, and first and second order at a design point."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import ConvergenceError, InputError, quoted
from eventgraph.reliability.estimate import Estimate, certain
from eventgraph.reliability.form.design_points import (
    ITERATIONS,
    DesignPointSearch,
    find_design_points,
)
from eventgraph.reliability.form.smooth_search import linearise
from eventgraph.reliability.limit_state import LimitState
from eventgraph.reliability.problem import Correlations, ReliabilityProblem, Variables, unit_weights
from eventgraph.reliability.variables.normal import index_of, log_normal_tail

_TRY_AUTO = "The method auto checks this by sampling."


def mvfosm(
    limit_state: LimitState,
    variables: Variables | None = None,
    /,
    *,
    correlations: Correlations = (),
    **named: Any,
) -> Estimate:
    """The mean-value first-order second-moment method: β is the margin's mean over its deviation.

    Both come from the tangent at the means, so the distributions' shapes play no part and β
    depends on how the limit state is written. The parameters are those of `form`.

    Examples
    --------
    >>> from eventgraph.reliability.variables.distributions import Normal
    >>> round(mvfosm("R - S", R=Normal(mean=20, std=3), S=Normal(mean=10, std=4)).beta, 6)
    2.0
    """
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    if not problem.size:
        return certain(problem)
    step, size = 1e-4, problem.size
    offsets = step * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])
    values = {}
    for (name, variable), offset in zip(problem.variables.items(), offsets, strict=True):
        if not math.isfinite(variable.mean + variable.std):
            raise InputError(
                f"MVFOSM needs a finite mean and deviation, which {quoted(name)} lacks"
            )
        values[name] = variable.mean + variable.std * offset
    margins = problem.margin_of(values, 2 * size + 1)
    if not np.isfinite(margins).all():
        raise InputError("the limit state is undefined or infinite at the variables' means")

    margins = margins / (np.abs(margins).max() or 1)
    above, below = margins[1 : size + 1], margins[size + 1 :]
    fall = (below - above) / (2 * step)
    deviation = math.sqrt(max(float(fall @ problem.pearson @ fall), 0))
    if deviation <= 1e-7 * max(abs(margins[0]), np.abs(fall).max()):
        raise ConvergenceError(
            "MVFOSM gives no index, because the limit state has no slope at the means: use form"
        )
    kinked = np.abs(above + below - 2 * margins[0]).max() > 0.01 * step * deviation
    return Estimate(
        beta=float(margins[0] / deviation),
        method="mvfosm",
        direction_cosines=unit_weights(problem.variables, fall),
        evaluations=problem.evaluations,
        notes=("The limit state has a kink at the means, so its tangent there says little.",)
        * bool(kinked),
    )


def form(
    limit_state: LimitState,
    variables: Variables | None = None,
    /,
    *,
    correlations: Correlations = (),
    starts: int | None = None,
    max_iterations: int = ITERATIONS,
    **named: Any,
) -> Estimate:
    """The first-order reliability method: β is the distance to the nearest design point.

    Parameters
    ----------
    limit_state
        A formula, or a function with named arguments. It is 0 or less at failure.
    variables, **named
        Random variables, scipy distributions or numbers, by name. The mapping serves for names
        that are not valid keywords or that clash with an option.
    correlations
        Pearson correlations: ``(name, name, rho)`` triples, or a matrix in the variables' order.
    starts
        The number of starting points. 1 starts from the medians alone, which takes the fewest
        evaluations and can miss the nearest design point.
    max_iterations
        The most iterations of each search.

    Raises
    ------
    ConvergenceError
        If the limit surface is out of reach, or the search does not converge.

    Examples
    --------
    >>> from eventgraph.reliability.variables.distributions import Lognormal, Normal
    >>> result = form("R - S", R=Lognormal(mean=235, cov=0.06), S=Normal(mean=150, std=30))
    >>> round(result.beta, 4), round(result.design_point["S"], 1)
    (2.5668, 220.5)
    """
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    if not problem.size:
        return certain(problem)
    search = find_design_points(problem, starts, max_iterations)
    return _at_design_point(search, search.points[0].distance, "form", _doubt_flatness(search))


def sorm(
    limit_state: LimitState,
    variables: Variables | None = None,
    /,
    *,
    correlations: Correlations = (),
    starts: int | None = None,
    max_iterations: int = ITERATIONS,
    **named: Any,
) -> Estimate:
    """The second-order reliability method: FORM corrected for the curvatures at its design point.

    The correction is Hohenbichler and Rackwitz's. The parameters are those of `form`.

    Examples
    --------
    >>> from eventgraph.reliability.variables.distributions import Normal
    >>> u = Normal(mean=0, std=1)
    >>> round(sorm("3 - a + 0.1 * b^2", a=u, b=u).beta, 3)
    3.076
    """
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    if not problem.size:
        return certain(problem)
    search = find_design_points(problem, starts, max_iterations)
    distance = search.points[0].distance
    log_probability = _second_order(distance, _curvatures(search))
    if not log_probability < 0:
        raise ConvergenceError(
            "SORM does not apply, because the limit surface bends too sharply towards the origin "
            "at its design point: use auto",
            problem.point(search.points[0].u),
        )
    corrected = index_of(log_probability)
    notes = []
    if abs(corrected - distance) > 0.25 * max(distance, 2):
        notes.append(
            f"The curvatures move β far from FORM's {search.region.sign * distance:.4g}, so second "
            f"order is doubtful too. {_TRY_AUTO}"
        )
    return _at_design_point(search, corrected, "sorm", notes)


def _at_design_point(
    search: DesignPointSearch, index: float, method: str, notes: list[str]
) -> Estimate:
    (nearest, *others), region = search.points, search.region
    log_nearest = log_normal_tail(nearest.distance)
    if sum(math.exp(log_normal_tail(point.distance) - log_nearest) for point in others) > 0.1:
        shown = ", ".join(f"{region.sign * point.distance:.4g}" for point in search.points[:4])
        notes.append(
            f"There are several design points of similar β ({shown}{', ...' * (len(others) > 3)}) "
            f"and only the nearest is counted, so {region.outcome} is likelier than this. "
            + _TRY_AUTO
        )
    if not search.complete:
        notes.append(f"A search did not converge, so a design point may be missing. {_TRY_AUTO}")
    if search.undefined_note:
        notes.append(search.undefined_note)
    return Estimate(
        beta=region.sign * index + 0.0,
        method=method,
        design_point=region.problem.point(nearest.u),
        direction_cosines=region.problem.cosines(region.sign * nearest.direction),
        evaluations=region.problem.evaluations,
        notes=tuple(notes),
    )


def _doubt_flatness(search: DesignPointSearch) -> list[str]:
    """A note if the surface is plainly not the plane that FORM takes it for."""
    point = search.points[0]
    if not point.smooth:
        return [
            "The design point is at a corner or a jump of the limit state, where first order can "
            f"be far off. {_TRY_AUTO}"
        ]
    # Bends along one set of tangents are enough for a warning, and cost 2n points, not n².
    step, tangents = 0.1, _tangents(point.direction)
    half_depth = 0.7 / max(point.distance, 1)  # half of FORM's probability lies deeper than this
    offsets = np.concatenate([np.outer([half_depth, step], point.direction), step * tangents])
    with np.errstate(all="ignore"):
        ahead, behind = search.region(point.u + np.array([offsets, -offsets]))
        bends = 2 * (ahead + behind)[2:] / (step * (behind[1] - ahead[1]))
    if ahead[0] > 0:
        return [
            f"The region of {search.region.outcome} is thin at the design point, so first order "
            f"can be far off. {_TRY_AUTO}"
        ]
    shift = _second_order(point.distance, bends) - log_normal_tail(point.distance)
    if abs(shift) < max(math.log(2), 0.03 * point.distance**2):
        return []
    return [
        "The limit surface is strongly curved at the design point, so first order can be far off. "
        + _TRY_AUTO
    ]


def _curvatures(search: DesignPointSearch) -> Floats:
    """The principal curvatures at the design point; positive where the region is convex."""
    point, step = search.points[0], 2e-3
    tangents = _tangents(point.direction)
    offsets = step * np.concatenate([tangents, -tangents, tangents / 2, -tangents / 2])
    if not len(offsets):
        return np.zeros(0)
    with np.errstate(all="ignore"):
        normals = linearise(search.region, point.u + offsets)[2]
    turns = (normals @ tangents.T).reshape(4, len(tangents), -1)
    wide, narrow = (turns[1] - turns[0]) / (2 * step), (turns[3] - turns[2]) / step
    if not (point.smooth and np.allclose(wide, narrow, rtol=0.05, atol=1e-3)):
        raise ConvergenceError(
            "SORM does not apply, because the limit surface has a corner or a jump at its design "
            "point: use auto",
            search.region.problem.point(point.u),
        )
    return np.linalg.eigvalsh((wide + wide.T) / 2).astype(float)


def _second_order(distance: float, curvatures: Floats) -> float:
    """The log probability beyond a paraboloid; NaN where the formula breaks down."""
    log_tail = log_normal_tail(distance)
    hazard = math.exp(-(distance**2) / 2 - log_tail) / math.sqrt(math.tau)
    factors = 1 + hazard * curvatures
    return log_tail - float(np.log(factors).sum()) / 2 if (factors > 0).all() else math.nan


def _tangents(direction: Floats) -> Floats:
    """Orthonormal rows at right angles to a unit vector, by Householder's reflection."""
    axis = int(np.abs(direction).argmax())
    mirror = direction.copy()
    mirror[axis] += math.copysign(1, direction[axis])
    reflection: Floats = np.eye(len(direction)) - np.outer(mirror, mirror) / abs(mirror[axis])
    return np.delete(reflection, axis, axis=0)
