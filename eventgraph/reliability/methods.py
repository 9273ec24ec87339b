"""The methods by name, and the correlation of the margins that they linearise."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, unknown
from eventgraph.reliability.estimate import Estimate
from eventgraph.reliability.form.approximations import form, mvfosm, sorm
from eventgraph.reliability.limit_state import LimitState
from eventgraph.reliability.problem import (
    Correlations,
    Variables,
    pearson_matrix,
    variable_named,
)
from eventgraph.reliability.sampling.auto import auto
from eventgraph.reliability.sampling.estimators import (
    importance_sampling,
    monte_carlo,
    subset_simulation,
)
from eventgraph.reliability.variables.nataf import normal_correlation

METHODS: dict[str, Callable[..., Estimate]] = {
    "mvfosm": mvfosm,
    "form": form,
    "sorm": sorm,
    "monte_carlo": monte_carlo,
    "importance": importance_sampling,
    "subset": subset_simulation,
    "auto": auto,
}
_WITHOUT_SEARCH = ("mvfosm", "monte_carlo")
_ANALYTIC = ("mvfosm", "form", "sorm")


def estimate(
    limit_state: LimitState,
    variables: Variables | None = None,
    /,
    *,
    method: str = "auto",
    correlations: Correlations = (),
    samples: int | None = None,
    seed: int | None = 0,
    starts: int | None = None,
    **named: Any,
) -> Estimate:
    """The failure probability of a limit state, by a named method.

    ``auto`` finds the design points, samples around them, and measures by subset simulation
    whatever they do not cover, until the standard error is 1% of the probability (or of the
    reliability, if that is smaller).

    Parameters
    ----------
    limit_state
        A formula, or a function with named arguments. It is 0 or less at failure.
    variables
        Random variables, scipy distributions or numbers, by name.
    method
        ``auto``, ``mvfosm``, ``form``, ``sorm``, ``monte_carlo``, ``importance`` or ``subset``.
    correlations
        Pearson correlations: ``(name, name, rho)`` triples, or a matrix in the variables' order.
    samples
        For the sampling methods. For ``auto`` it is about the most that it may spend, by default
        20 million.
    seed
        The same seed gives the same figure; None gives a new one each time.
    starts
        The number of starting points of the search for design points; by default 24, and 2 for
        each variable. 1 starts from the medians alone, which takes the fewest evaluations and can
        miss the nearest design point. Not for ``mvfosm`` and ``monte_carlo``.
    **named
        More variables, as keywords. A name that clashes with an option goes in ``variables``.

    Returns
    -------
    Estimate
        Its ``method`` names the one that gave most of the figure.

    Raises
    ------
    ConvergenceError
        If the method reaches no answer.

    Examples
    --------
    >>> from eventgraph import Normal
    >>> result = estimate("3 - a * b", a=Normal(mean=0, std=1), b=Normal(mean=0, std=1))
    >>> round(result.probability, 3), result.method
    (0.01, 'importance')
    """
    if not isinstance(method, str) or method not in METHODS:
        raise unknown("method", method, METHODS)
    options: dict[str, Any] = {} if method in _ANALYTIC else {"seed": seed}
    if samples is not None:
        if method in _ANALYTIC:
            raise InputError(f"the method {method} does not sample, so it takes no samples")
        options["samples"] = samples
    if starts is not None:
        if method in _WITHOUT_SEARCH:
            raise InputError(f"the method {method} needs no design point, so it takes no starts")
        options["starts"] = starts
    return METHODS[method](limit_state, variables, correlations=correlations, **options, **named)


def margin_correlation(
    estimates: Iterable[Estimate], variables: Variables, correlations: Correlations = ()
) -> Floats:
    """The correlation matrix of the estimates' linearised safety margins.

    Parameters
    ----------
    estimates
        Each may have used any of ``variables``.
    variables, correlations
        Those that the estimates were made with.

    Returns
    -------
    numpy.ndarray
        A row and a column for each estimate. A certain outcome correlates with no other.

    Examples
    --------
    >>> from eventgraph import Normal
    >>> variables = dict.fromkeys(["R1", "R2", "S"], Normal(mean=1, std=1))
    >>> both = [form("R1 - S + 4", variables), form("R2 - S + 3", variables)]
    >>> margin_correlation(both, variables).round(6).tolist()
    [[1.0, 0.5], [0.5, 1.0]]
    """
    estimates = list(estimates)
    names = list(dict.fromkeys(name for one in estimates for name in one.direction_cosines))
    used = {name: variable_named(name, variables) for name in names}
    between = pearson_matrix(names, variables, correlations)
    # MVFOSM's margins are linear in the variables themselves, the others' in their normal scores.
    if any(one.method != "mvfosm" and one.direction_cosines for one in estimates):
        between = normal_correlation(used, between)

    weights = np.array(
        [[one.direction_cosines.get(name, 0.0) for name in names] for one in estimates]
    ).reshape(len(estimates), len(names))
    covariance = weights @ between @ weights.T
    deviations = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), 1))
    matrix: Floats = np.clip(
        (covariance + covariance.T) / 2 / np.outer(deviations, deviations), -1, 1
    )
    np.fill_diagonal(matrix, 1)
    return matrix
