"""The measures given each draw: for all draws at once where that can be done, else one by one."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NoReturn

import numpy as np
from scipy.special import ndtri

from eventgraph.building.model import Model
from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.core.workers import run
from eventgraph.description.model import Description
from eventgraph.description.risk import Risk
from eventgraph.design.measures import OVERALL, AnalysedPoint, Measure
from eventgraph.design.subject import AnalysisOptions, place, reason
from eventgraph.design.sweeps import Point, measured_point
from eventgraph.formulas import formula
from eventgraph.solvers import conditioned

_MOST_NAMED = 8


def all_at_once(
    description: Description,
    values: Mapping[str, Floats],
    measures: Mapping[str, Measure],
    example: AnalysedPoint,
) -> dict[str, Floats] | None:
    """None if the model or a measure does not allow it. ``example`` tells what the names mean."""
    formulas = {
        heading: formula(f"measure_{measure}" if measure in OVERALL else measure)
        for heading, measure in measures.items()
        if isinstance(measure, str)
    }
    if len(formulas) < len(measures):
        return None
    meanings = {
        name: (meaning.kind, meaning.name)
        for parsed in formulas.values()
        for name in parsed.names
        if (meaning := example.meaning(name))
    }
    ends = [name for kind, name in meanings.values() if kind == "end"]
    arrays = _arrays(description, values, ends)
    if arrays is None or not arrays.keys() >= set(meanings.values()):
        return None
    known = {name: arrays[meaning] for name, meaning in meanings.items()}
    count = len(next(iter(values.values())))
    return {heading: one.evaluate(known) + np.zeros(count) for heading, one in formulas.items()}


def _arrays(
    description: Description, values: Mapping[str, Floats], ends: list[str]
) -> dict[tuple[str, str], Floats | float] | None:
    """Each figure by its kind and name."""
    # Numbered, so that no consequence can hide a measure of its name.
    risk, consequences = description.risk, description.risk.consequences
    keys = {name: f"expected {number}" for number, name in enumerate(consequences)}
    by_end, by_status = (
        {end: {keys[name]: x for name, x in amounts.items()} for end, amounts in table.items()}
        for table in (risk.by_end, risk.by_status)
    )
    renamed = replace(risk, by_end=by_end, by_status=by_status)
    found = conditioned.measures_at(replace(description, risk=renamed), values)
    if found is None:
        return None
    failure, reliability = found["failure_probability"], found["reliability"]
    complete = found["total_probability"] > 1 - 1e-12
    found["beta"] = np.where(complete & (failure > 0.5), ndtri(reliability), -ndtri(failure))
    arrays: dict[tuple[str, str], Floats | float] = {
        **{("measure", name): found[OVERALL.get(name, name)] for name in (*OVERALL, *found)},
        **{("expected", name): found[key] for name, key in keys.items()},
        **{("parameter", name): x for name, x in description.scope.numbers.items()},
        **{("parameter", name): x for name, x in values.items()},
    }
    if ends:
        # An end's probability is the expected amount of a consequence that is 1 there.
        counting = Risk(by_end={end: {f"end {end}": 1.0} for end in ends})
        counted = conditioned.measures_at(replace(description, risk=counting), values) or {}
        arrays |= {("end", end): counted[f"end {end}"] for end in ends if counted}
    return arrays


def one_by_one(
    model: Model,
    values: Mapping[str, Floats],
    measures: Mapping[str, Measure],
    options: AnalysisOptions,
    executor: Executor | None,
) -> list[Point]:
    """An analysis for each draw. Equal draws, as of discrete inputs, share one."""
    rows, owners = np.unique(np.column_stack(list(values.values())), axis=0, return_inverse=True)
    draws = [dict(zip(values, row, strict=True)) for row in rows.tolist()]
    job = partial(_measured_draw, model, measures, options)
    points = run(job, draws, executor, progress="Analysing draws", on_error=_refuse_lost_draw)
    return [points[number] for number in owners.ravel().tolist()]


def _measured_draw(
    model: Model, measures: Mapping[str, Measure], options: AnalysisOptions, draw: dict[str, float]
) -> Point:
    point = measured_point(model, measures, options, draw)
    if point.error:
        raise failed_draw(draw, point.error)
    return point


def _refuse_lost_draw(draw: Mapping[str, float], error: Exception) -> NoReturn:
    raise failed_draw(draw, reason(error))


def failed_draw(draw: Mapping[str, float], cause: str) -> InputError:
    """No draw may be passed over: those that fail are seldom like the others."""
    return InputError(f"{cause}; at the draw {short_place(draw)}")


def short_place(draw: Mapping[str, float]) -> str:
    shown = place(dict(islice(draw.items(), _MOST_NAMED)))
    return shown if len(draw) <= _MOST_NAMED else f"{shown}, ..."
