"""The best design within ranges of the parameters."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.core.progress import progress
from eventgraph.core.tables import Table, Tabular, json_ready
from eventgraph.core.workers import workers
from eventgraph.design.cautious import left_out
from eventgraph.design.measures import Figures, Measure
from eventgraph.design.search import GlobalSearch
from eventgraph.design.subject import Subject, check_subject, place
from eventgraph.design.trials import Box, DesignProblem, Trial
from eventgraph.results.result import MEASURES, Result

_NEGLIGIBLE = 0.01  # of the failure probability


@dataclass(frozen=True, repr=False)
class Optimum(Tabular):
    """The best design that `optimize` found.

    Attributes
    ----------
    parameters : dict
        The value of each varied parameter.
    value : float
        The objective there.
    result : Result
        The analysis of this design.
    evaluations : int
        How many designs were tried.

    Examples
    --------
    >>> from eventgraph import example
    >>> best = optimize(example("mast"), {"overload": (2, 8)}, maximize="reliability")
    >>> best.parameters, round(best.result.failure_probability, 6)
    ({'overload': 2.0}, 0.000496)
    """

    parameters: dict[str, float]
    value: float
    result: Result
    evaluations: int

    def table(self) -> Table:
        """The parameters, the objective and the measures, each in a row."""
        rows = [*self.parameters.items(), ("objective", self.value), *self._measures().items()]
        note = (
            f"The best of {self.evaluations:,} designs. A search cannot prove that none is better."
        )
        return Table(("name", "value"), rows, "Optimum", note)

    def to_dict(self) -> dict[str, Any]:
        """The figures as ``eventgraph optimize --json`` gives them."""
        figures = {"parameters": self.parameters, "objective": self.value, **self._measures()}
        return dict(json_ready(figures | {"evaluations": self.evaluations}))

    def _measures(self) -> dict[str, float]:
        return {name: getattr(self.result, name) for name in MEASURES}


def optimize(
    model: Subject,
    vary: Mapping[str, tuple[float, float]],
    *,
    maximize: Measure | None = None,
    minimize: Measure | None = None,
    require: str | Iterable[str] = (),
    integers: Collection[str] = (),
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Optimum:
    """Search the parameters' whole ranges for the best design that meets the requirements.

    Parameters
    ----------
    model : model or callable
        A model with these parameters, or a function that takes them by name and returns a model.
    vary : mapping
        The (low, high) range of each parameter.
    maximize, minimize : str or callable
        A measure, a formula of measures and parameters, or a function of the `Result`.
    require : str or iterable of str, optional
        Comparisons of such formulas, such as ``"reliability >= prototype_reliability"``, where
        the prototype is the model with its own parameters.
    integers : collection of str, optional
        The parameters that take only whole numbers.
    seed : int, default 0
        Of the random search.
    jobs : int, default 1
        The number of local processes.
    executor : concurrent.futures.Executor, optional
        Where to work instead, such as on a Dask cluster.

    Returns
    -------
    Optimum
        The best design found, with its analysis.

    Raises
    ------
    InputError
        If no design that was tried meets the requirements.

    Notes
    -----
    The ranges are surveyed at Sobol points, and differential evolution starts from the best peaks.

    What an incomplete system leaves out counts as failure in the failure probability and the
    levels' indices, also where a function reads them.

    References
    ----------
    R. Storn and K. Price, "Differential evolution: a simple and efficient heuristic for global
    optimization over continuous spaces", Journal of Global Optimization 11 (1997), 341-359.

    Examples
    --------
    >>> from eventgraph import example
    >>> safe = "reliability >= 0.998316"
    >>> best = optimize(example("mast"), {"p": (0, 0.1)}, maximize="redundancy", require=safe)
    >>> round(best.parameters["p"], 5)
    0.01
    """
    objective = minimize if maximize is None else maximize
    if objective is None or (maximize is not None and minimize is not None):
        raise InputError("give either a measure to maximize or one to minimize")
    seed = as_whole_number(seed, "the seed", 0)
    check_subject(model, vary)
    box = Box(vary, [integers] if isinstance(integers, str) else integers)
    requirements: Any = [require] if isinstance(require, str) or callable(require) else require
    problem = DesignProblem(model, box, objective, 1 if maximize is None else -1, requirements)

    with workers(jobs, executor) as pool, progress("Searching", None) as advance:
        search = GlobalSearch(problem, pool, advance)
        best = search.best(seed)
    trials = list(search.trials.values())
    if failed := [trial for trial in trials if trial.error]:
        first = f"the first at {place(failed[0].parameters)}: {failed[0].error}"
        if "whole number" in str(failed[0].error):
            first += "; name whole-number parameters in integers, or with --integer"
        if best.error:
            raise InputError(f"no design could be analysed; {first}")
        warn(f"{len(failed):,} of {len(trials):,} designs failed and were passed over; {first}")
    if any(best.shortfalls):
        raise _infeasible(problem, best, [trial for trial in trials if not trial.error])
    figures = problem.figures(best.parameters)
    _warn_of_left_out(figures, [objective, *problem.texts])
    return Optimum(
        best.parameters, figures.of(objective), cast(Result, figures.result), len(trials)
    )


def _warn_of_left_out(figures: Figures, measures: Iterable[Measure]) -> None:
    missing = left_out(figures.result)
    blind = [measure for measure in measures if not figures.counts_what_is_left_out(measure)]
    if blind and missing > _NEGLIGIBLE * np.nan_to_num(figures.result.failure_probability):
        name = "the function" if callable(blind[0]) else quoted(blind[0])
        warn(
            f"the best design leaves out paths of probability {missing:.3g}, which {name} may not "
            "count, so it may only seem the best and may be less safe than it looks; complete the "
            "model, or follow a structure further with a larger depth or a smaller cutoff"
        )


def _infeasible(problem: DesignProblem, nearest: Trial, trials: list[Trial]) -> InputError:
    for number, text in enumerate(problem.texts):
        closest = min(trials, key=lambda trial: trial.shortfalls[number])
        if closest.shortfalls[number]:
            sides = problem.describe(number, closest.parameters)
            return InputError(
                f"no design found in these ranges meets {quoted(text)}; the nearest, "
                f"at {place(closest.parameters)}, has {sides}"
            )
    names = " and ".join(map(quoted, problem.texts))
    return InputError(
        f"no design found in these ranges meets {names} at once; the nearest is at "
        + place(nearest.parameters)
    )
