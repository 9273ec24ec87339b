"""The global search: a survey of the whole box, then differential evolution from its best."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution
from scipy.stats import qmc

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import ConvergenceError
from eventgraph.core.workers import run
from eventgraph.design.subject import place
from eventgraph.design.trials import DesignProblem, Trial, failed_trial

_GENERATIONS = 1000
_PATIENCE = 25  # generations without gain
_MARGIN = 0.02  # the search overshoots the box and is clipped, so that it can reach a bound itself
_SPREAD = 1e-6
_PEAKS = 3
# Sampled figures cost more, and cannot place a design as finely.
_FIRST_LOOK = 8  # designs, to see whether they are sampled
_SAMPLED_PATIENCE = 5
_SAMPLED_STEP = 2e-3  # of a range; finer steps would only hunt for a lucky sample
_BATCHES = 16


class GlobalSearch:
    """One search. ``trials`` has every design that it tried, by its parameters' values."""

    def __init__(
        self, problem: DesignProblem, executor: Executor | None, advance: Callable[[float], None]
    ) -> None:
        self.problem, self.executor, self.advance = problem, executor, advance
        self.trials: dict[tuple[float, ...], Trial] = {}
        self._sampled = False

    def best(self, seed: int) -> Trial:
        size = len(self.problem.box.ranges)
        survey = qmc.Sobol(size, rng=seed).random_base2(min(6 + size, 10))
        self._sampled = any(trial.sampled for trial in self._trials(survey[:_FIRST_LOOK]))
        if self._sampled:
            survey = survey[: len(survey) // 4]
        if size <= 6:
            survey = np.vstack([survey, list(product((0.0, 1.0), repeat=size))])
        trials = self._trials(survey)
        # Where equations leave no freedom, evolution could only exploit the noise of their figures.
        is_determined = self._sampled and len(self.problem.equations) >= size
        is_solved = is_determined and any(trial.is_feasible for trial in trials)
        if not is_solved and not all(trial.error for trial in trials):
            ranked = survey[sorted(range(len(survey)), key=lambda row: trials[row].rank)]
            for population in _neighbourhoods(ranked):
                self._evolve(population, seed)
        return min(self.trials.values(), key=lambda trial: trial.rank)

    def _trials(self, units: Floats) -> list[Trial]:
        box = self.problem.box
        if self._sampled:
            units = np.round(units / _SAMPLED_STEP) * _SAMPLED_STEP
        keys = [tuple(box.parameters(unit).values()) for unit in units]
        new = {key: unit for key, unit in zip(keys, units, strict=True) if key not in self.trials}
        found = run(
            self.problem.trial,
            list(new.values()),
            self.executor,
            progress=self.advance,
            on_error=lambda unit, error: failed_trial(box.parameters(unit), error),
            batches=_BATCHES,
        )
        self.trials.update(zip(new, found, strict=True))
        return [self.trials[key] for key in keys]

    def _evolve(self, population: Floats, seed: int) -> None:
        size = population.shape[1]
        history: list[tuple[float, float]] = []

        def column(figure: Callable[[Trial], float]) -> Callable[[Floats], Any]:
            return lambda x: np.array(list(map(figure, self._trials(x.reshape(size, -1).T))))

        def settled(intermediate_result: Any) -> bool:
            members = intermediate_result.population
            trials = self._trials(members)
            best = min(trials, key=lambda trial: trial.rank)
            history.append(best.rank)
            patience = (_SAMPLED_PATIENCE if self._sampled else _PATIENCE) + 5 * size
            stalled = len(history) > patience and np.allclose(
                history[-1], history[-patience], rtol=1e-9, atol=0
            )
            within_noise = all(
                trial.is_feasible and trial.cost < best.cost + best.noise for trial in trials
            )
            spread = np.ptp(members.clip(0, 1), axis=0).max()
            gathered = spread < (_SAMPLED_STEP if self._sampled else _SPREAD)
            return bool(stalled or within_noise or gathered)

        shortfall = column(lambda trial: min(trial.rank[0], 1e300))
        differential_evolution(
            column(lambda trial: max(-1e150, min(trial.cost, 1e150))),
            [(-_MARGIN, 1 + _MARGIN)] * size,
            constraints=NonlinearConstraint(lambda x: shortfall(x)[None], -math.inf, 0),
            init=population,
            strategy="randtobest1bin",
            recombination=0.9,
            maxiter=_GENERATIONS,
            tol=1e-12,
            callback=settled,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=seed,
        )
        if len(history) >= _GENERATIONS:
            last = min(self.trials.values(), key=lambda trial: trial.rank).parameters
            message = f"the search was still improving after {_GENERATIONS} generations"
            raise ConvergenceError(f"{message}, last at {place(last)}", last)


def _neighbourhoods(ranked: Floats) -> list[Floats]:
    """Populations to start from: around each of the best separate peaks of the survey."""
    size = ranked.shape[1]
    members = 4 + 6 * size if size <= 2 else 12 * size
    peaks = []
    for rank, point in enumerate(ranked):
        nearest = np.argsort(np.linalg.norm(ranked - point, axis=1), kind="stable")
        if nearest[: 2 + 2 * size].min() == rank:
            peaks.append(ranked[nearest[:members]])
        if len(peaks) == _PEAKS:
            break
    return [*peaks, ranked[:members]] if size > 1 else peaks
