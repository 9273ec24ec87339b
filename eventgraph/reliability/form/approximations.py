"""The analytic methods: first order at the means, and first and second order at a design point."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import ConvergenceError, InputError, quoted
from eventgraph.reliability.estimate import Estimate, certain, solved
from eventgraph.reliability.form.curvature import (
    first_look,
    log_beyond_paraboloid,
    principal_curvatures,
)
from eventgraph.reliability.form.search import (
    ITERATIONS,
    DesignPointSearch,
    find_design_points,
)
from eventgraph.reliability.limit_state import LimitState
from eventgraph.reliability.problem import Correlations, ReliabilityProblem, Variables, unit_weights
from eventgraph.reliability.resolution import Resolution, measure_resolution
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
    depends on how the limit state is written.

    Parameters
    ----------
    limit_state
        A formula, or a function with named arguments. It is 0 or less at failure.
    variables
        Random variables, scipy distributions or numbers, by name.
    correlations
        Pearson correlations: ``(name, name, rho)`` triples, or a matrix in the variables' order.
    **named
        More variables, as keywords. A name that clashes with an option goes in ``variables``.

    Returns
    -------
    Estimate
        With no design point, and no estimate of its error.

    Raises
    ------
    ConvergenceError
        If the limit state has no slope at the means.

    References
    ----------
    Cornell (1969). A probability-based structural code. Journal of the ACI 66(12).

    Examples
    --------
    >>> from eventgraph import Normal
    >>> round(mvfosm("R - S", R=Normal(mean=20, std=3), S=Normal(mean=10, std=4)).beta, 6)
    2.0
    """
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    if not problem.size:
        return certain(problem)
    for name, variable in problem.variables.items():
        if not math.isfinite(variable.mean + variable.std):
            raise InputError(
                f"MVFOSM needs a finite mean and deviation, which {quoted(name)} lacks"
            )

    def margin(offsets: Floats) -> Floats:
        columns = zip(problem.variables.items(), offsets.T, strict=True)
        return problem.margin_of(
            {name: x.mean + x.std * z for (name, x), z in columns}, len(offsets)
        )

    size = problem.size
    resolution = measure_resolution(margin, np.zeros(size)) if problem.is_function else Resolution()
    step = resolution.slope_step
    margins = margin(step * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]))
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
    notes = resolution.notes
    if np.abs(above + below - 2 * margins[0]).max() > max(0.01, 2 * step) * step * deviation:
        notes.append("The limit state has a kink at the means, so its tangent there says little.")
    return Estimate(
        beta=float(margins[0] / deviation),
        method="mvfosm",
        direction_cosines=unit_weights(problem.variables, fall),
        evaluations=problem.evaluations,
        notes=tuple(notes),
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
    variables
        Random variables, scipy distributions or numbers, by name.
    correlations
        Pearson correlations: ``(name, name, rho)`` triples, or a matrix in the variables' order.
    starts
        The number of starting points of the search for design points; by default 24, and 2 for
        each variable. 1 starts from the medians alone, which takes the fewest evaluations and can
        miss the nearest design point.
    max_iterations
        The most iterations of each search.
    **named
        More variables, as keywords. A name that clashes with an option goes in ``variables``.

    Returns
    -------
    Estimate
        With the design point. Its ``notes`` say where first order is plainly far off.

    Raises
    ------
    ConvergenceError
        If the search does not converge, or finds no failure and cannot prove that there is none.

    References
    ----------
    Hasofer and Lind (1974). Exact and invariant second-moment code format. Journal of the
    Engineering Mechanics Division 100(1).

    Liu and Der Kiureghian (1986). Multivariate distribution models with prescribed marginals and
    covariances. Probabilistic Engineering Mechanics 1(2).

    Examples
    --------
    >>> from eventgraph import Lognormal, Normal
    >>> result = form("R - S", R=Lognormal(mean=235, cov=0.06), S=Normal(mean=150, std=30))
    >>> round(result.beta, 4), round(result.design_point["S"], 1)
    (2.5668, 220.5)
    """
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    return solved(
        problem, "form", lambda: _first_order(find_design_points(problem, starts, max_iterations))
    )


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

    The probability is Φ(-β) ∏ (1 + κ φ(β) / Φ(-β)) ** -½, with FORM's β and the principal
    curvatures κ.

    Parameters
    ----------
    limit_state
        A formula, or a function with named arguments. It is 0 or less at failure.
    variables
        Random variables, scipy distributions or numbers, by name.
    correlations
        Pearson correlations: ``(name, name, rho)`` triples, or a matrix in the variables' order.
    starts
        The number of starting points of the search for design points; by default 24, and 2 for
        each variable. 1 starts from the medians alone, which takes the fewest evaluations and can
        miss the nearest design point.
    max_iterations
        The most iterations of each search.
    **named
        More variables, as keywords. A name that clashes with an option goes in ``variables``.

    Returns
    -------
    Estimate
        With FORM's design point, and the corrected probability and β.

    Raises
    ------
    ConvergenceError
        As `form` does, and if the surface has a corner there or bends too sharply.

    References
    ----------
    Hohenbichler and Rackwitz (1988). Improvement of second-order reliability estimates by
    importance sampling. Journal of Engineering Mechanics 114(12).

    Examples
    --------
    >>> from eventgraph import Normal
    >>> u = Normal(mean=0, std=1)
    >>> round(sorm("3 - a + 0.1 * b^2", a=u, b=u).beta, 3)
    3.076
    """
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    return solved(
        problem, "sorm", lambda: _second_order(find_design_points(problem, starts, max_iterations))
    )


def _first_order(search: DesignPointSearch) -> Estimate:
    point = search.points[0]
    thin, curvatures = first_look(search.region, point)
    notes = _doubt_shape(search, thin)
    shift = log_beyond_paraboloid(point.distance, curvatures) - log_normal_tail(point.distance)
    if not notes and not abs(shift) < max(math.log(2), 0.03 * point.distance**2):
        notes.append(
            "The limit surface is strongly curved at the design point, so first order can be far "
            f"off. {_TRY_AUTO}"
        )
    return _at_design_point(search, point.distance, "form", notes)


def _second_order(search: DesignPointSearch) -> Estimate:
    problem, distance = search.region.problem, search.points[0].distance
    curvatures = principal_curvatures(search.region, search.points[0])
    log_probability = log_beyond_paraboloid(distance, curvatures)
    if not log_probability < 0:
        raise ConvergenceError(
            "SORM does not apply, because the limit surface bends too sharply towards the origin "
            "at its design point: use auto",
            problem.point(search.points[0].u),
        )
    corrected = index_of(log_probability)
    thin, _ = first_look(search.region, search.points[0])
    notes = _doubt_shape(search, thin)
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
        betas = [f"{region.sign * point.distance:.4g}" for point in search.points]
        shown = ", ".join([*betas[:4], "..."] if len(betas) > 4 else betas)
        notes.append(
            f"There are several design points of similar β ({shown}) "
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
        notes=(*notes, *region.resolution.notes),
    )


def _doubt_shape(search: DesignPointSearch, thin: bool) -> list[str]:
    """A note if the region is plainly not all that lies beyond one smooth surface."""
    if not search.points[0].smooth:
        return [
            "The design point is at a corner or a jump of the limit state, where the "
            f"approximation can be far off. {_TRY_AUTO}"
        ]
    if thin:
        return [
            f"The region of {search.region.outcome} is thin at the design point, so the "
            f"approximation can be far off. {_TRY_AUTO}"
        ]
    return []
