"""Sweeps: the measures at every point of a grid of parameters."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from itertools import islice, product
from numbers import Integral
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, collected_warnings, located, quoted, unknown, warn
from eventgraph.core.figures import Figure, Rough
from eventgraph.core.limits import check_limit, limit
from eventgraph.core.tables import Cell, Table, Tabular, json_ready
from eventgraph.core.workers import run, workers
from eventgraph.design.measures import OVERALL, AnalysedPoint, Measure, MeasureError, by_heading
from eventgraph.design.readings import Bias
from eventgraph.design.subject import (
    AnalysisOptions,
    Subject,
    check_subject,
    checked_options,
    place,
    reason,
    result_at,
    warn_of_many,
    worst_notes,
)
from eventgraph.results.result import MEASURES

_TAKEN = "parameters", "error", "warnings", "standard_errors", "lower_bounds"


@dataclass(frozen=True)
class Point:
    """One point of a sweep. If it failed, ``error`` says why and its ``measures`` are NaN."""

    parameters: dict[str, float]
    measures: dict[str, float]
    error: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    standard_errors: dict[str, float] = field(default_factory=dict)
    lower_bounds: tuple[str, ...] = ()

    def cell(self, measure: str) -> Cell:
        if self.error:
            return None
        value, error = self.measures[measure], self.standard_errors.get(measure, 0.0)
        if math.isnan(error):
            return Rough(value)
        is_bound = measure in self.lower_bounds
        return Figure(value, error, is_bound) if error or is_bound else value


@dataclass(frozen=True, repr=False)
class Sweep(Tabular):
    """What `sweep` found. ``study[name]`` is an array of one parameter or measure at all points.

    Attributes
    ----------
    parameters, measures : tuple of str
        The headings of the columns.
    points : tuple
        The finished points, in the grid's order. Each has ``parameters`` and ``measures`` by name,
        ``warnings``, ``notes``, and an ``error`` that says why it failed, or is None. Where it was
        sampled, it has ``standard_errors`` by name, and the names that are only ``lower_bounds``.
    interrupted : bool
        Whether Ctrl-C ended the sweep early.

    Examples
    --------
    >>> from eventgraph import example
    >>> sweep(example("mast"), {"p": [0.01, 0.02]})["failure_probability"]
    array([0.001684, 0.006672])
    """

    parameters: tuple[str, ...]
    measures: tuple[str, ...]
    points: tuple[Point, ...]
    interrupted: bool = False

    def __getitem__(self, name: str) -> Floats:
        columns = *self.parameters, *self.measures
        if name not in columns and (name := OVERALL.get(name, name)) not in columns:
            raise unknown("column", name, columns)
        return np.array([(p.parameters | p.measures)[name] for p in self.points], dtype=float)

    @property
    def notes(self) -> tuple[str, ...]:
        """The approximations and assumptions. Each error is given where it is largest."""
        return worst_notes((place(point.parameters), point.notes) for point in self.points)

    def table(self) -> Table:
        """A row for each point.

        Where there are any, further columns say why a point failed, give the standard errors, and
        name the lower bounds.
        """
        further: dict[str, list[Cell]] = {}
        for name in self.measures:
            if any(name in point.standard_errors for point in self.points):
                errors = [
                    None if p.error else p.standard_errors.get(name, 0.0) for p in self.points
                ]
                further[f"{name}_standard_error"] = list(errors)
        if any(point.lower_bounds for point in self.points):
            further["lower_bounds"] = ["; ".join(point.lower_bounds) for point in self.points]
        return self._table(further)

    def _table(self, further: Mapping[str, Sequence[Cell]]) -> Table:
        if any(point.error for point in self.points):
            further = {"error": [point.error for point in self.points], **further}
        rows = [
            (*point.parameters.values(), *map(point.cell, self.measures), *more)
            for point, *more in zip(self.points, *further.values(), strict=True)
        ]
        note = "Interrupted: only the finished points are shown." if self.interrupted else ""
        return Table((*self.parameters, *self.measures, *further), rows, note=note)

    def __repr__(self) -> str:
        return repr(self._table({}))  # in text, each cell shows its own error

    def _repr_html_(self) -> str:
        return self._table({}).html()

    def to_dicts(self) -> list[dict[str, Any]]:
        """The points as ``eventgraph sweep --json`` gives them."""
        return [
            json_ready(
                {
                    "parameters": point.parameters,
                    **point.measures,
                    "error": point.error,
                    "warnings": point.warnings,
                    "standard_errors": point.standard_errors,
                    "lower_bounds": point.lower_bounds,
                }
            )
            for point in self.points
        ]


def sweep(
    model: Subject,
    vary: Mapping[str, Iterable[float]],
    *,
    measures: Iterable[str] | Mapping[str, Measure] = MEASURES,
    lost: str | Iterable[str] = (),
    seed: int = 0,
    samples: int | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Sweep:
    """Analyse a model at every combination of the parameters' values.

    A point that fails is kept with its reason. Ctrl-C ends the sweep with its finished points.

    Parameters
    ----------
    model : model or callable
        A model with these parameters, or a function that takes them by name and returns a model.
    vary : mapping
        The values of each parameter. A variable that is named here is fixed at each value.
    measures : iterable or mapping, optional
        Names or formulas; or a mapping from headings to those, or to functions of the `Result`.
    lost, seed, samples
        As for `EventGraph.analyze`. Every point has the same seed, so that curves are smooth.
    jobs : int, default 1
        The number of local processes.
    executor : concurrent.futures.Executor, optional
        Where to work instead, such as on a Dask cluster.

    Returns
    -------
    Sweep
        The measures at each point.

    Examples
    --------
    >>> from eventgraph import example
    >>> sweep(example("mast"), {"p": [0.01, 0.02]}, measures=["failure_probability"])
       p  failure_probability
    0.01             0.001684
    0.02             0.006672
    """
    check_subject(model, vary)
    wanted = by_heading(measures)
    if taken := wanted.keys() & {*vary, *_TAKEN}:
        raise InputError(f"the heading {quoted(min(taken))} is taken, so a measure cannot have it")
    job = partial(measured_point, model, wanted, checked_options(lost, seed, samples))
    grid = _grid(vary)
    finished: dict[int, Point] = {}
    interrupted = False
    try:
        with workers(jobs, executor) as pool:
            on_error = partial(failed_point, wanted)
            run(job, grid, pool, progress="Sweeping", on_error=on_error, finished=finished)
    except KeyboardInterrupt:
        interrupted = True
        warn(f"the sweep was interrupted after {len(finished):,} of {len(grid):,} points")
    points = tuple(finished[number] for number in sorted(finished))
    _warn_of(points)
    return Sweep(tuple(vary), tuple(wanted), points, interrupted)


def _grid(vary: Mapping[str, Iterable[float]]) -> list[dict[str, float]]:
    axes = []
    for name, values in vary.items():
        with located(f"parameter {quoted(name)}"):
            if isinstance(values, str) or not isinstance(values, Iterable):
                raise InputError(f"expected a list of values, not {quoted(values)}")
            axes.append([_value(value) for value in islice(values, limit("points") + 1)])
            if not axes[-1]:
                raise InputError("has no values")
    check_limit("points", math.prod(map(len, axes)), "points in one sweep")
    return [dict(zip(vary, values, strict=True)) for values in product(*axes)]


def _value(value: object) -> float:
    number = as_number(value)
    return int(value) if isinstance(value, Integral) else number


def measured_point(
    model: Subject,
    measures: Mapping[str, Measure],
    options: AnalysisOptions,
    parameters: dict[str, float],
) -> Point:
    """One analysis. If it fails, the point says why."""
    try:
        with collected_warnings() as issued:
            point = AnalysedPoint(result_at(model, parameters, options), parameters)
            found = {name: point.read(measure) for name, measure in measures.items()}
    except MeasureError:
        raise
    except Exception as error:
        return failed_point(measures, parameters, error)
    issued += [
        f"{quoted(name)} may rest on a figure that is only a lower bound, and so be too high"
        for name, reading in found.items()
        if Bias.TOO_HIGH in reading.bias
    ]
    return Point(
        parameters,
        {name: reading.value for name, reading in found.items()},
        None,
        tuple(dict.fromkeys(issued)),
        getattr(point.result, "notes", ()),
        {name: reading.error for name, reading in found.items() if reading.error},
        tuple(name for name, reading in found.items() if reading.bias is Bias.TOO_LOW),
    )


def failed_point(measures: Iterable[str], parameters: dict[str, float], error: Exception) -> Point:
    return Point(parameters, dict.fromkeys(measures, math.nan), reason(error))


def _warn_of(points: Sequence[Point]) -> None:
    if failed := [point for point in points if point.error]:
        first = f"the first at {place(failed[0].parameters)}: {failed[0].error}"
        warn(f"{len(failed):,} of {len(points):,} points failed; {first}")
    warn_of_many([point.warnings for point in points], "points")
