"""The best design within ranges of the parameters."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, cast

from eventgraph.core.errors import InputError, collected_warnings, quoted, warn
from eventgraph.core.figures import Figure
from eventgraph.core.progress import progress
from eventgraph.core.tables import Cell, Table, Tabular, json_ready
from eventgraph.core.workers import workers
from eventgraph.design.diagnostics import noise_notes, warn_of_bounds, warn_of_left_out
from eventgraph.design.measures import Measure
from eventgraph.design.readings import Bias
from eventgraph.design.search import GlobalSearch
from eventgraph.design.subject import Subject, check_subject, checked_options, place
from eventgraph.design.trials import STANDARD_ERRORS, Box, DesignProblem, Trial
from eventgraph.results.result import MEASURES, Result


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
    standard_errors : dict
        Of the ``objective`` and of the measures, where they were sampled.
    lower_bounds : tuple of str
        Those of them that are only lower bounds.
    notes : tuple of str
        What is behind the figures, and how finely sampled ones place the design.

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
    standard_errors: dict[str, float] = field(default_factory=dict)
    lower_bounds: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        """The parameters, the objective and the measures, each in a row."""
        rows: list[tuple[str, Cell]] = list(self.parameters.items())
        rows += [
            (name, Figure(value, self.standard_errors.get(name, 0.0), name in self.lower_bounds))
            for name, value in {"objective": self.value, **self._measures()}.items()
        ]
        note = (
            f"The best of {self.evaluations:,} designs. A search cannot prove that none is better."
        )
        return Table(("name", "value"), rows, "Optimum", note)

    def to_dict(self) -> dict[str, Any]:
        """The figures as ``eventgraph optimize --json`` gives them."""
        figures = {"parameters": self.parameters, "objective": self.value, **self._measures()}
        accuracy = {"standard_errors": self.standard_errors, "lower_bounds": self.lower_bounds}
        return dict(json_ready(figures | {"evaluations": self.evaluations} | accuracy))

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
    lost: str | Iterable[str] = (),
    seed: int = 0,
    samples: int | None = None,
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
    lost, seed, samples
        As for `EventGraph.analyze`, for every design. The seed is also that of the search.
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

    A requirement on sampled figures must be met by two standard errors. The best design is then
    analysed again with the next seed, so that its figures owe nothing to a lucky sample.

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
    options = checked_options(lost, seed, samples)
    check_subject(model, vary)
    box = Box(vary, [integers] if isinstance(integers, str) else integers)
    requirements: Any = [require] if isinstance(require, str) or callable(require) else require
    sign = 1 if maximize is None else -1
    problem = DesignProblem(model, options, box, objective, sign, requirements)

    with workers(jobs, executor) as pool, progress("Searching", None) as advance:
        search = GlobalSearch(problem, pool, advance)
        best = search.best(options.seed)
    trials = list(search.trials.values())
    if failed := [trial for trial in trials if trial.error]:
        first = f"the first at {place(failed[0].parameters)}: {failed[0].error}"
        if failed[0].needs_integers:
            first += "; name whole-number parameters in integers, or with --integer"
        if best.error:
            raise InputError(f"no design could be analysed; {first}")
        warn(f"{len(failed):,} of {len(trials):,} designs failed and were passed over; {first}")
    if any(best.shortfalls):
        raise _infeasible(problem, best, [trial for trial in trials if not trial.error])
    with collected_warnings() as issued:
        found = _optimum(problem, best, trials)
    for message in dict.fromkeys(issued):
        warn(message)
    return found


def _optimum(problem: DesignProblem, best: Trial, trials: list[Trial]) -> Optimum:
    point = problem.analysed(best.parameters, afresh=best.sampled)
    objective = point.read(problem.objective)
    if math.isnan(objective.error):  # a function's error shows only in how its value changes
        objective = objective._replace(error=abs(objective.value - problem.sign * best.cost))
    for number in problem.unmet(point):
        warn(
            f"with new random numbers the best design misses {quoted(problem.texts[number])}, by "
            f"{problem.describe(number, point)}; take more samples"
        )
    warn_of_left_out(problem, point)
    warn_of_bounds(best, trials)
    notes = noise_notes(problem, best, trials, objective.error)
    errors = {name: point.standard_errors.get(name, 0.0) for name in MEASURES}
    bounds = [name for name in MEASURES if name in point.lower_bounds]
    return Optimum(
        best.parameters,
        objective.value,
        cast(Result, point.result),
        len(trials),
        {name: error for name, error in ({"objective": objective.error} | errors).items() if error},
        ("objective", *bounds) if objective.bias is Bias.TOO_LOW else tuple(bounds),
        (*getattr(point.result, "notes", ()), *notes),
    )


def _infeasible(problem: DesignProblem, nearest: Trial, trials: list[Trial]) -> InputError:
    for number, text in enumerate(problem.texts):
        closest = min(trials, key=lambda trial: trial.shortfalls[number])
        if closest.shortfalls[number]:
            with collected_warnings():
                sides = problem.describe(number, problem.analysed(closest.parameters))
            if closest.sampled:
                sides += f"; a sampled figure must meet it by {STANDARD_ERRORS} standard errors"
            return InputError(
                f"no design found in these ranges meets {quoted(text)}; the nearest, "
                f"at {place(closest.parameters)}, has {sides}"
            )
    names = " and ".join(map(quoted, problem.texts))
    return InputError(
        f"no design found in these ranges meets {names} at once; the nearest is at "
        + place(nearest.parameters)
    )
