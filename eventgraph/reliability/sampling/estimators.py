"""The sampling methods. Each is seeded, streams in batches and gives its standard error."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import ConvergenceError
from eventgraph.core.limits import check_limit
from eventgraph.core.progress import progress
from eventgraph.reliability.estimate import Estimate, solved
from eventgraph.reliability.form.search import DesignPointSearch, find_design_points
from eventgraph.reliability.limit_state import LimitState
from eventgraph.reliability.problem import Correlations, Region, ReliabilityProblem, Variables
from eventgraph.reliability.sampling.design_point_mixture import DesignPointMixture
from eventgraph.reliability.sampling.subset import RUN_SAMPLES, run_subset
from eventgraph.reliability.sampling.tally import (
    SampleDiagnostics,
    WeightedMean,
    batches,
    conclude,
    standard_normal,
)

_PILOT = 1_000


def monte_carlo(
    limit_state: LimitState,
    variables: Variables | None = None,
    /,
    *,
    correlations: Correlations = (),
    samples: int = 1_000_000,
    seed: int | None = 0,
    **named: Any,
) -> Estimate:
    """Crude Monte Carlo: the share of the samples that fail.

    Parameters
    ----------
    limit_state
        A formula, or a function with named arguments. It is 0 or less at failure.
    variables
        Random variables, scipy distributions or numbers, by name.
    correlations
        Pearson correlations: ``(name, name, rho)`` triples, or a matrix in the variables' order.
    samples
        How many to draw. A standard error of 1% takes 10,000 failures.
    seed
        The same seed gives the same figure; None gives a new one each time.
    **named
        More variables, as keywords. A name that clashes with an option goes in ``variables``.

    Returns
    -------
    Estimate
        With its standard error. If every sample fails, the probability is 1, with a note.

    Raises
    ------
    ConvergenceError
        If no sample fails, unless the limit state is proven never to.

    Examples
    --------
    >>> from eventgraph import Uniform
    >>> result = monte_carlo("x - 0.25", x=Uniform(low=0, high=1), samples=100_000)
    >>> round(result.probability, 2), round(result.standard_error, 4)
    (0.25, 0.0014)
    """
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    samples, rng = sample_count(samples), generator(seed)
    return solved(problem, "monte_carlo", lambda: _crude(problem, samples, rng))


def importance_sampling(
    limit_state: LimitState,
    variables: Variables | None = None,
    /,
    *,
    correlations: Correlations = (),
    samples: int = 100_000,
    seed: int | None = 0,
    starts: int | None = None,
    **named: Any,
) -> Estimate:
    """Importance sampling around all the design points.

    A failure region far from every design point can be missed, and is then missing from the
    standard error too. The method ``auto`` of `estimate` looks for such regions.

    Parameters
    ----------
    limit_state
        A formula, or a function with named arguments. It is 0 or less at failure.
    variables
        Random variables, scipy distributions or numbers, by name.
    correlations
        Pearson correlations: ``(name, name, rho)`` triples, or a matrix in the variables' order.
    samples
        How many to draw.
    seed
        The same seed gives the same figure; None gives a new one each time.
    starts
        The number of starting points of the search for design points; by default 24, and 2 for
        each variable. 1 starts from the medians alone, which takes the fewest evaluations and can
        miss the nearest design point.
    **named
        More variables, as keywords. A name that clashes with an option goes in ``variables``.

    Returns
    -------
    Estimate
        With its standard error, and the nearest design point.

    Raises
    ------
    ConvergenceError
        As `form` does, and if the design points are plainly no guide.

    References
    ----------
    Melchers (1989). Importance sampling in structural systems. Structural Safety 6(1).

    Examples
    --------
    >>> from eventgraph import Normal
    >>> round(importance_sampling("6 - x", x=Normal(mean=0, std=1)).beta, 2)
    6.0
    """
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    samples, rng = sample_count(samples), generator(seed)
    return solved(
        problem, "importance", lambda: _around_design_points(problem, samples, rng, starts)
    )


def subset_simulation(
    limit_state: LimitState,
    variables: Variables | None = None,
    /,
    *,
    correlations: Correlations = (),
    samples: int = 100_000,
    seed: int | None = 0,
    starts: int | None = None,
    **named: Any,
) -> Estimate:
    """Subset simulation, with ``samples`` on each level.

    It needs no design point and copes with many variables. It follows the margin downhill, so
    it can miss a failure region that the margin does not lead to.

    Parameters
    ----------
    limit_state
        A formula, or a function with named arguments. It is 0 or less at failure.
    variables
        Random variables, scipy distributions or numbers, by name.
    correlations
        Pearson correlations: ``(name, name, rho)`` triples, or a matrix in the variables' order.
    samples
        How many to draw on each level; at least 100.
    seed
        The same seed gives the same figure; None gives a new one each time.
    starts
        The number of starting points of the search for design points; by default 24, and 2 for
        each variable. 1 starts from the medians alone, which takes the fewest evaluations and can
        miss the nearest design point.
    **named
        More variables, as keywords. A name that clashes with an option goes in ``variables``.

    Returns
    -------
    Estimate
        With a standard error that includes the correlation of the chains.

    Raises
    ------
    ConvergenceError
        If the levels reach no failure, down to a probability of about 1e-40.

    References
    ----------
    Au and Beck (2001). Estimation of small failure probabilities in high dimensions by subset
    simulation. Probabilistic Engineering Mechanics 16(4).

    Papaioannou, Betz, Zwirglmaier and Straub (2015). MCMC algorithms for subset simulation.
    Probabilistic Engineering Mechanics 41.

    Examples
    --------
    >>> from eventgraph import Normal
    >>> round(subset_simulation("4 - x", x=Normal(mean=0, std=1)).beta, 1)
    4.0
    """
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    samples, rng = sample_count(samples, least=100), generator(seed)
    return solved(problem, "subset", lambda: _by_levels(problem, samples, rng, starts))


def _crude(problem: ReliabilityProblem, samples: int, rng: np.random.Generator) -> Estimate:
    # The search only adds the design point, which is not worth a solver's time.
    search = None if problem.is_function else _try_search(problem)
    tally, diagnostics = WeightedMean(), SampleDiagnostics(Region(problem, safe=False))
    with progress("Sampling", samples) as advance:
        for count in batches(samples, problem.size):
            tally.add(sample_region(diagnostics, None, rng, count), count)
            advance(count)
    return conclude("monte_carlo", [tally], diagnostics, search)


def _around_design_points(
    problem: ReliabilityProblem, samples: int, rng: np.random.Generator, starts: int | None
) -> Estimate:
    search = find_design_points(problem, starts)
    if pilot_share(search.region, rng, samples) > 0.9:
        raise ConvergenceError(
            f"the design points say little here: {search.region.outcome} is very likely, though "
            "not at the variables' medians. Use subset or auto"
        )
    proposal, tally, diagnostics = (
        DesignPointMixture(search.points),
        WeightedMean(),
        SampleDiagnostics(search.region),
    )
    with progress("Sampling", samples) as advance:
        for count in batches(samples, problem.size + len(proposal.shares)):
            tally.add(sample_region(diagnostics, proposal, rng, count), count)
            advance(count)
    notes = []
    if tally.relative_error**2 * tally.count > 100 + 10 * search.points[0].distance:
        notes.append(
            "The weights are very uneven, so the design points describe this limit state badly "
            "and the standard error may be too low. The method auto checks this."
        )
    return conclude("importance", [tally], diagnostics, search, notes)


def _by_levels(
    problem: ReliabilityProblem, samples: int, rng: np.random.Generator, starts: int | None
) -> Estimate:
    # The search only checks the levels, so it must not be most of a solver's work.
    frugal = problem.is_function and starts is None and samples < RUN_SAMPLES
    search, tally = None if frugal else _try_search(problem, starts), WeightedMean()
    diagnostics = SampleDiagnostics(
        Region(problem, safe=pilot_share(Region(problem, safe=False), rng, samples) > 0.5)
    )
    reached = math.inf
    with progress("Subset simulation", samples) as advance:
        for count in batches(samples, problem.size, RUN_SAMPLES):
            run = run_subset(diagnostics, rng, count)
            tally.add(run.log_terms(), count)
            if search:
                reached = min(reached, -(run.points @ search.points[0].direction).max())
            advance(count)
    notes = []
    if search and search.region == diagnostics.region and -reached < search.points[0].distance - 1:
        notes.append(
            "No sample came near the design point, so the levels may have led away from the "
            f"likeliest {diagnostics.region.outcome}. The method auto looks at both."
        )
    return conclude("subset", [tally], diagnostics, search, notes)


def sample_region(
    diagnostics: SampleDiagnostics,
    proposal: DesignPointMixture | None,
    rng: np.random.Generator,
    count: int,
) -> Floats:
    """The log weights of those of ``count`` new samples that lie in the region."""
    size = diagnostics.region.problem.size
    points = proposal.draw(rng, count) if proposal else standard_normal(rng, count, size)
    region = diagnostics.region
    if proposal and region.problem.is_function:
        # The wide density goes where a solver may fail, and where nothing carries weight.
        points = points[region.problem.extremity(points) <= proposal.horizon]
    margins = region(points)
    inside, undefined = (points.T.compress(x, axis=1).T for x in (margins <= 0, np.isnan(margins)))
    weigh = proposal.log_weights if proposal else lambda rows: np.zeros(len(rows))
    diagnostics.saw_inside(inside)
    diagnostics.saw_undefined(undefined, weigh(undefined), count)
    return weigh(inside)


def pilot_share(region: Region, rng: np.random.Generator, samples: int) -> float:
    """A first look at a region's probability. A function gets a small part of the ``samples``."""
    count = min(_PILOT, max(samples // 10, 20)) if region.problem.is_function else _PILOT
    return float((region(standard_normal(rng, count, region.problem.size)) <= 0).mean())


def _try_search(problem: ReliabilityProblem, starts: int | None = None) -> DesignPointSearch | None:
    """The design points, for a method that can do without them."""
    if problem.discrete:
        return None
    try:
        return find_design_points(problem, starts)
    except ConvergenceError:
        return None


def sample_count(samples: object, least: int = 2) -> int:
    count = as_whole_number(samples, "samples", least)
    check_limit("samples", count, "samples", "The method auto needs fewer.")
    return count


def generator(seed: object) -> np.random.Generator:
    # SFC64 is numpy's fastest generator, and drawing is most of the cost of sampling.
    entropy = None if seed is None else as_whole_number(seed, "seed", 0)
    return np.random.Generator(np.random.SFC64(entropy))
