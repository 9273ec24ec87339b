"""Each member removed in turn: the check of robustness that design codes ask for."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial

from eventgraph.building.model import Model
from eventgraph.core.errors import InputError, located, quoted, warn
from eventgraph.core.figures import Rough
from eventgraph.core.tables import Cell, Table, format_cell
from eventgraph.core.workers import run, workers
from eventgraph.description.graph import Graph
from eventgraph.design.measures import Measure
from eventgraph.design.sample_budget import with_fewer_samples
from eventgraph.design.subject import (
    AnalysisOptions,
    check_model,
    checked_options,
    warn_of_many,
    worst_notes,
)
from eventgraph.design.sweeps import Point, failed_point, measured_point
from eventgraph.results.result import Result

_FAILURE = "failure_probability"
_COLUMNS = "member", _FAILURE, "standard_error", "beta", "ratio", "remark", "load_left"
_FEW_MEMBERS = 12  # up to so many, each is analysed to the usual accuracy
_SAMPLES_IN_ALL, _FEWEST_SAMPLES = 200_000, 1_000
_BATCHES = 256


def _collapse_load(result: Result) -> float:
    """Its mean, where a single load rises."""
    mechanics = result.solution.mechanics
    if mechanics is not None and math.isclose(result.failure_probability, 1):
        return 0.0
    reserve = mechanics.reserve() if mechanics else None
    return float(reserve.collapse_load) if reserve else math.nan


_MEASURES: dict[str, Measure] = {_FAILURE: _FAILURE, "beta": "measure_beta", "load": _collapse_load}


def removals(
    model: Model,
    *,
    lost: str | Iterable[str] = (),
    seed: int = 0,
    samples: int | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Table:
    """Remove each member in turn, and find how safe the rest is.

    Parameters
    ----------
    model : Structure, Truss, Frame or CrossSection
        Of identical members, one is removed.
    lost : str or iterable of str, optional
        Members that are gone throughout, beside the one that is removed.
    seed, samples : int, optional
        As for `EventGraph.analyze`, for every removal. With more than 12 members the default is
        200,000 samples shared among them, and at least 1,000 for each, if so few give the right
        figure with none removed.
    jobs : int, default 1
        The number of local processes.
    executor : concurrent.futures.Executor, optional
        Where to work instead, such as on a Dask cluster.

    Returns
    -------
    Table
        A row for each ``member``, the most critical first. It has the ``failure_probability`` of
        what is left, its ``standard_error``, its ``beta``, and its ``ratio`` to that with nothing
        removed. The ``remark`` names a lower bound, or says why there is no figure. Where a
        single load rises, ``load_left`` is the share of the mean collapse load that is left.

    Examples
    --------
    >>> import eventgraph as eg
    >>> stays = eg.Structure().add_member("stay", count=2, modes={"parts": 0.1})
    >>> [(row["member"], round(row["beta"], 3)) for row in eg.removals(stays)]
    [('stay', 1.282)]
    """
    check_model(model)
    options = checked_options(lost, seed, samples)
    members = _members(model, options)
    if len(members) > _FEW_MEMBERS:
        fewer = max(_FEWEST_SAMPLES, int(round(_SAMPLES_IN_ALL / len(members), -2)))
        options = with_fewer_samples(options, model, {}, fewer)
    removed: list[tuple[str, ...]] = [(), *((name,) for name in members)]
    with workers(jobs, executor) as pool:
        whole, *others = run(
            partial(_without, model, options),
            removed,
            pool,
            progress="Removing members",
            on_error=lambda _, error: failed_point(_MEASURES, {}, error),
            batches=_BATCHES,
        )
    points = dict(zip(members, others, strict=True))
    if failed := [name for name, point in points.items() if point.error]:
        first = f"without {quoted(failed[0])}: {points[failed[0]].error}"
        if len(failed) == len(points):
            raise InputError(f"no removal could be analysed; {first}")
        warn(f"{len(failed):,} of {len(points):,} removals could not be analysed; {first}")
    warn_of_many([point.warnings for point in others], "removals")
    return _table(whole, points, options)


def _members(model: Model, options: AnalysisOptions) -> list[str]:
    with located(model.source):
        body = model.describe(lost=options.lost).body
        if isinstance(body, Graph):
            raise InputError("only a structure has members to remove, and this model has states")
        gone = Counter(options.lost)
        members = [member.name for member in body.members if member.count > gone[member.name]]
        if not members:
            raise InputError("no member is left to remove")
    return members


def _without(model: Model, options: AnalysisOptions, removed: tuple[str, ...]) -> Point:
    return measured_point(model, _MEASURES, options._replace(lost=options.lost + removed), {})


def _table(whole: Point, points: dict[str, Point], options: AnalysisOptions) -> Table:
    def severity(name: str) -> tuple[bool, float]:
        """A removal without a figure may be the worst, so it comes first."""
        beta = points[name].measures["beta"]
        return (False, 0.0) if math.isnan(beta) else (True, beta)

    rows = [_row(name, points[name], whole) for name in sorted(points, key=severity)]
    notes = worst_notes((f"{quoted(name)} is removed", p.notes) for name, p in points.items())
    if not whole.error:
        failure, beta = (format_cell(whole.cell(name)) for name in (_FAILURE, "beta"))
        notes = (
            f"With none removed, the failure probability is {failure} and beta {beta}.",
            *notes,
        )
    if options.samples and any(_FAILURE in point.standard_errors for point in points.values()):
        notes += (
            f"Each removal had {options.samples:,} samples, with the same seed. More samples "
            "give smaller errors.",
        )
    width = len(_COLUMNS) - math.isnan(whole.measures["load"])
    shown = [row[:width] for row in rows]
    return Table(_COLUMNS[:width], shown, "Each member removed in turn", " ".join(notes))


def _row(member: str, point: Point, whole: Point) -> tuple[Cell, ...]:
    if point.error:
        return member, None, None, None, None, point.error, None
    failure, before = point.measures[_FAILURE], whole.measures[_FAILURE]
    error = point.standard_errors.get(_FAILURE, 0.0)
    ratio = failure / before if before > 0 else math.nan
    is_rough = error or _FAILURE in whole.standard_errors
    remark = (
        "only a lower bound: the true beta is lower" if _FAILURE in point.lower_bounds else None
    )
    shown_ratio = Rough(ratio) if is_rough else ratio
    left = Rough(max(point.measures["load"] / (whole.measures["load"] or math.nan), 0.0))
    return member, point.cell(_FAILURE), Rough(error), point.cell("beta"), shown_ratio, remark, left
