"""The method ``auto``: sampling until the error is small, by whichever way suits the problem.

Importance sampling is quick and exact where its weights are moderate, but blind to what lies far
from its centres. Subset simulation needs no centres, but is slow. So the region is split by the
weight: importance sampling measures the part that it covers well, and subset simulation the rest.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eventgraph.core.errors import ConvergenceError
from eventgraph.core.limits import limit
from eventgraph.core.progress import progress
from eventgraph.reliability.estimate import Estimate, solved
from eventgraph.reliability.form.search import DesignPointSearch, find_design_points
from eventgraph.reliability.limit_state import LimitState
from eventgraph.reliability.problem import (
    Correlations,
    NoSurvivalError,
    Region,
    ReliabilityProblem,
    Variables,
)
from eventgraph.reliability.sampling.design_point_mixture import DesignPointMixture
from eventgraph.reliability.sampling.estimators import (
    generator,
    pilot_share,
    sample_count,
    sample_region,
)
from eventgraph.reliability.sampling.subset import RUN_SAMPLES, SubsetRun, run_subset
from eventgraph.reliability.sampling.tally import (
    SampleDiagnostics,
    WeightedMean,
    batches,
    conclude,
    relative_error,
)

_TARGET = 0.01
"""The standard error aimed at, over the probability."""
_BUDGET = 20_000_000
_COMMON = 0.05
"""Crude sampling is as quick as any for a probability above this."""
_HEAVIEST = 300
"""Times the probability: the most that a sample in the well covered part may weigh."""
_DEEPEST = 12
"""The largest β that subset simulation is asked to reach."""


def auto(
    limit_state: LimitState,
    variables: Variables | None = None,
    /,
    *,
    correlations: Correlations = (),
    samples: int | None = None,
    seed: int | None = 0,
    starts: int | None = None,
    **named: Any,
) -> Estimate:
    """Sample to a standard error of 1%, or until about ``samples`` evaluations are spent."""
    problem = ReliabilityProblem(limit_state, variables, named, correlations)
    budget = min(_BUDGET, limit("samples")) if samples is None else sample_count(samples)
    rng = generator(seed)
    return solved(problem, "subset", lambda: _sample(problem, budget, rng, starts))


def _sample(
    problem: ReliabilityProblem, budget: int, rng: np.random.Generator, starts: int | None
) -> Estimate:
    search, failure = None, None
    try:
        search = None if problem.discrete else find_design_points(problem, starts)
    except ConvergenceError as error:
        failure = error
    share = pilot_share(Region(problem, safe=False), rng, budget)
    diagnostics = SampleDiagnostics(Region(problem, safe=share > 0.5))
    budget += problem.evaluations

    with progress("Sampling", None) as advance:
        sampler = _Sampler(diagnostics, rng, budget)
        if min(share, 1 - share) < _COMMON:
            try:
                sampler.aim(search)
            except NoSurvivalError:
                raise
            except ConvergenceError as error:
                # Samples that survived overrule a search that saw none.
                if failure is None or isinstance(failure, NoSurvivalError):
                    raise
                raise failure from error
        while sampler.step():
            advance(1)
    return conclude(sampler.method, sampler.parts, diagnostics, search, sampler.notes())


class _Sampler:
    """Crude sampling, until it is aimed."""

    def __init__(
        self, diagnostics: SampleDiagnostics, rng: np.random.Generator, budget: int
    ) -> None:
        self._diagnostics, self._rng, self._budget = diagnostics, rng, budget
        self._problem = diagnostics.region.problem
        left = budget - self._problem.evaluations
        self._batch = next(batches(max(left // 4, 500), self._problem.size))
        self._run_size = next(batches(max(left // 40, 500), self._problem.size, RUN_SAMPLES))
        self._proposal: DesignPointMixture | None = None
        self._log_heaviest = math.inf
        self._covered, self._heavy, self._rest = WeightedMean(), WeightedMean(), WeightedMean()
        self._spent_covered = self._spent_rest = 0
        self._unchecked = False

    def aim(self, search: DesignPointSearch | None) -> None:
        """Choose the proposal, and the weight at which the region is split, from trial runs."""
        useful = search is not None and search.region == self._diagnostics.region
        points = search.points if search and useful else []
        run = None
        if not points or points[0].distance < _DEEPEST:
            try:
                run = self._descend()
            except ConvergenceError:
                if not points:
                    raise
        if run is None:
            self._proposal, self._unchecked = DesignPointMixture(points), True
            return
        self._proposal = DesignPointMixture(points, run.points.mean(axis=0))
        by_weights, by_levels = WeightedMean(), WeightedMean()
        by_weights.add(
            sample_region(self._diagnostics, self._proposal, self._rng, self._batch), self._batch
        )
        by_levels.add(run.log_terms(), self._run_size)
        trusted = by_weights.log_mean if by_weights.relative_error < 0.2 else -math.inf
        self._log_heaviest = math.log(_HEAVIEST) + max(trusted, by_levels.log_mean)
        self._count_rest(run)

    @property
    def parts(self) -> list[WeightedMean]:
        # Both methods err low when they miss something, so a clearly higher figure stands.
        heavy, margin = self._heavy, 1 - 3 * self._heavy.relative_error
        missed = margin > 0 and heavy.log_mean + math.log(margin) > self._rest.log_mean
        return [self._covered, heavy if missed else self._rest]

    @property
    def method(self) -> str:
        if self._proposal is None:
            return "monte_carlo"
        by_levels = self.parts[1] is self._rest and self._rest.log_mean > self._covered.log_mean
        return "subset" if by_levels else "importance"

    def step(self) -> bool:
        """Sample once more where that helps most. False when there is no need, or no budget."""
        covered, rest = parts = self.parts
        started = covered.count >= 2 * self._batch
        if started and 0 < relative_error(parts) <= _TARGET:
            return False
        if covered.count and self._problem.evaluations >= self._budget:
            return False
        if (
            started
            and rest is self._rest
            and _gain(rest, self._spent_rest) > _gain(covered, self._spent_covered)
        ):
            self._count_rest(self._descend())
        else:
            weights = sample_region(self._diagnostics, self._proposal, self._rng, self._batch)
            light = weights <= self._log_heaviest
            self._covered.add(weights[light], self._batch)
            self._heavy.add(weights[~light], self._batch)
            self._spent_covered += self._batch
        return True

    def notes(self) -> list[str]:
        notes = []
        if self._unchecked:
            notes.append(
                "Subset simulation could not get this far to check the design points, so a "
                f"region of {self._diagnostics.region.outcome} away from them would be missed."
            )
        if (error := relative_error(self.parts)) > 2 * _TARGET:
            notes.append(
                f"Sampling stopped at a standard error of {error:.0%}: allow more samples."
            )
        return notes

    def _descend(self) -> SubsetRun:
        before = self._problem.evaluations
        run = run_subset(self._diagnostics, self._rng, self._run_size)
        self._spent_rest += self._problem.evaluations - before
        return run

    def _count_rest(self, run: SubsetRun) -> None:
        assert self._proposal is not None
        heavy = self._proposal.log_weights(run.points) > self._log_heaviest
        self._rest.add(run.log_terms(heavy), self._run_size)


def _gain(part: WeightedMean, spent: int) -> float:
    """The logarithm of the variance that one more evaluation takes off a part."""
    if not part.relative_error:
        return -math.inf
    return 2 * (part.log_mean + math.log(part.relative_error)) - math.log(spent)
