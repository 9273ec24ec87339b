"""The best design within ranges of the parameters."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.core.progress import progress
from eventgraph.core.tables import Table, Tabular, json_ready
from eventgraph.core.workers import workers
from eventgraph.design.measures import Measure
from eventgraph.design.subject import Subject, check_subject, place
from eventgraph.design.trials import Box, Problem, Trial
from eventgraph.graph.result import MEASURES, Result


@dataclass(frozen=True, repr=False)
class Optimum(Tabular):
    """The best design found: its ``parameters``, the objective's ``value``, and its ``result``."""

    parameters: dict[str, float]
    value: float
    result: Result
    evaluations: int

    def table(self) -> Table:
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
    model, jobs, executor
        As for `sweep`.
    vary
        The (low, high) range of each parameter.
    maximize, minimize
        A measure, a formula of measures and parameters, or a function of the `Result`.
    require
        Comparisons of such formulas, such as ``"reliability >= prototype_reliability"``, where
        the prototype is the model with its own parameters.
    integers
        The parameters that take only whole numbers.

    Examples
    --------
    >>> from eventgraph import example
    >>> safe = "reliability >= 0.998316"
    >>> best = optimize(example("mast"), {"p": (0, 0.1)}, maximize="redundancy", require=safe)
    >>> round(best.parameters["p"], 5)
    0.01
    """
    from eventgraph.design.search import Search

    objective = minimize if maximize is None else maximize
    if objective is None or (maximize is not None and minimize is not None):
        raise InputError("give either a measure to maximize or one to minimize")
    seed = as_whole_number(seed, "the seed", 0)
    check_subject(model, vary)
    box = Box(vary, [integers] if isinstance(integers, str) else integers)
    requirements: Any = [require] if isinstance(require, str) or callable(require) else require
    problem = Problem(model, box, objective, 1 if maximize is None else -1, requirements)

    with workers(jobs, executor) as pool, progress("Searching", None) as advance:
        search = Search(problem, pool, advance)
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
    return Optimum(best.parameters, figures.of(objective), figures.result, len(trials))


def _infeasible(problem: Problem, nearest: Trial, trials: list[Trial]) -> InputError:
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
