"""Sweeps: the measures at every point of a grid of parameters."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from numbers import Integral
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, collected_warnings, located, quoted, unknown, warn
from eventgraph.core.limits import check_limit, limit
from eventgraph.core.progress import progress
from eventgraph.core.tables import Cell, Table, Tabular, json_ready
from eventgraph.core.workers import run, workers
from eventgraph.design.measures import OVERALL, Figures, Measure, MeasureError, as_measure
from eventgraph.design.subject import Subject, check_subject, place, reason, result_at
from eventgraph.results.result import MEASURES

_BATCHES = 128
_MOST_WARNINGS = 5
_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]\d+)?")


@dataclass(frozen=True)
class Point:
    """One point of a sweep. If it failed, ``error`` says why and its ``measures`` are NaN."""

    parameters: dict[str, float]
    measures: dict[str, float]
    error: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Sweep(Tabular):
    """What `sweep` found. ``study[name]`` is an array of one parameter or measure at all points.

    Attributes
    ----------
    parameters, measures : tuple of str
        The headings of the columns.
    points : tuple
        The finished points, in the grid's order. Each has ``parameters`` and ``measures`` by name,
        ``warnings``, ``notes``, and an ``error`` that says why it failed, or is None.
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
        alike: dict[str, dict[str, Point]] = {}
        for point in self.points:
            for note in point.notes:
                alike.setdefault(_NUMBER.sub("", note), {}).setdefault(note, point)
        notes = []
        for variants in alike.values():
            worst = max(variants, key=lambda note: list(map(float, _NUMBER.findall(note))))
            where = f"At its worst, where {place(variants[worst].parameters)}"
            notes.append(f"{where}: {worst}" if len(variants) > 1 else worst)
        return tuple(notes)

    def table(self) -> Table:
        """A row for each point, with a column for errors if there are any."""
        columns = [*self.parameters, *self.measures]
        rows: list[list[Cell]] = [
            [
                *point.parameters.values(),
                *(None if point.error else value for value in point.measures.values()),
            ]
            for point in self.points
        ]
        if any(point.error for point in self.points):
            columns.append("error")
            for row, point in zip(rows, self.points, strict=True):
                row.append(point.error)
        note = "Interrupted: only the finished points are shown." if self.interrupted else ""
        return Table(tuple(columns), list(map(tuple, rows)), note=note)

    def to_dicts(self) -> list[dict[str, Any]]:
        """The points as ``eventgraph sweep --json`` gives them."""
        return [
            json_ready(
                {"parameters": p.parameters, **p.measures, "error": p.error, "warnings": p.warnings}
            )
            for p in self.points
        ]


def sweep(
    model: Subject,
    vary: Mapping[str, Iterable[float]],
    *,
    measures: Iterable[str] | Mapping[str, Measure] = MEASURES,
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
        The values of each parameter.
    measures : iterable or mapping, optional
        Names or formulas; or a mapping from headings to those, or to functions of the `Result`.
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
    wanted = _wanted(measures, vary)
    grid = _grid(vary)
    finished: dict[int, Point] = {}
    interrupted = False
    try:
        with workers(jobs, executor) as pool, progress("Sweeping", len(grid)) as advance:
            for number, found in run(partial(_point, model, wanted), grid, pool, _BATCHES):
                if isinstance(found, Exception):
                    found = _failed(grid[number], wanted, found)
                finished[number] = found
                advance(1)
    except KeyboardInterrupt:
        interrupted = True
        warn(f"the sweep was interrupted after {len(finished):,} of {len(grid):,} points")
    points = tuple(finished[number] for number in sorted(finished))
    _warn_of(points)
    return Sweep(tuple(vary), tuple(wanted), points, interrupted)


def _wanted(
    measures: Iterable[str] | Mapping[str, Measure], varied: Iterable[str]
) -> dict[str, Measure]:
    if not isinstance(measures, Mapping):
        listed = [measures] if isinstance(measures, str) else measures
        named = [(getattr(measure, "__name__", measure), measure) for measure in listed]
        if len(measures := dict(named)) < len(named):
            raise InputError("two measures have one name; give a mapping from headings to measures")
    if taken := measures.keys() & {*varied, "parameters", "error", "warnings"}:
        raise InputError(f"the heading {quoted(min(taken))} is taken, so a measure cannot have it")
    return {name: as_measure(measure) for name, measure in measures.items()}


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


def _point(model: Subject, measures: Mapping[str, Measure], parameters: dict[str, float]) -> Point:
    try:
        with collected_warnings() as issued:
            figures = Figures(result_at(model, parameters), parameters)
            found = {name: figures.of(measure) for name, measure in measures.items()}
    except MeasureError:
        raise
    except Exception as error:
        return _failed(parameters, measures, error)
    notes = getattr(figures.result, "notes", ())
    return Point(parameters, found, None, tuple(dict.fromkeys(issued)), notes)


def _failed(parameters: dict[str, float], measures: Iterable[str], error: Exception) -> Point:
    return Point(parameters, dict.fromkeys(measures, math.nan), reason(error))


def _warn_of(points: Sequence[Point]) -> None:
    if failed := [point for point in points if point.error]:
        first = f"the first at {place(failed[0].parameters)}: {failed[0].error}"
        warn(f"{len(failed):,} of {len(points):,} points failed; {first}")
    counts = Counter(message for point in points for message in point.warnings)
    for message, count in counts.most_common(_MOST_WARNINGS):
        warn(f"at {count:,} of {len(points):,} points: {message}")
    if len(counts) > _MOST_WARNINGS:
        warn(f"{len(counts) - _MOST_WARNINGS:,} more warnings are kept with the sweep's points")
