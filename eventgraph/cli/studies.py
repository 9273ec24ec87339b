"""The commands that analyse a model many times."""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Any

from eventgraph.cli.options import (
    assignments,
    option,
    plots,
    prints,
    shares_work,
    steers_analysis,
    takes_model,
)
from eventgraph.cli.output import INTERRUPTED, show
from eventgraph.core.errors import InputError, quoted
from eventgraph.core.limits import check_limit

if TYPE_CHECKING:
    from eventgraph.building.model import Model

_GRID, _RANGE = "NAME=LOW:HIGH:COUNT", "NAME=LOW:HIGH"


@option(
    "--vary",
    _GRID,
    "Vary a parameter over evenly spaced values, both ends included.",
    multiple=True,
    required=True,
)
@option(
    "--measure measures",
    "MEASURE",
    "A measure or a formula to report, in place of the default measures.",
    multiple=True,
)
@plots
@steers_analysis
@prints("json", "csv")
@takes_model
@shares_work
def sweep(
    model: Model,
    vary: list[str],
    measures: list[str],
    plot: str | None,
    form: str,
    **steering: Any,
) -> None:
    """Analyse a model on a grid of parameters. Ctrl-C keeps the finished points."""
    from eventgraph.design.sweeps import sweep
    from eventgraph.render.figure import plot_format
    from eventgraph.render.sweep_plot import plot_sweep
    from eventgraph.results.result import MEASURES

    if plot is not None:
        plot_format(plot)
    grid = {name: _values(text) for name, text in assignments("--vary", vary, _GRID).items()}
    found = sweep(model, grid, measures=measures or MEASURES, **steering)
    show(form, found.table, data=found.to_dicts, text=found, notes=found.notes)
    worked = any(not point.error for point in found.points)
    if plot is not None and worked:
        plot_sweep(found, plot)
    if found.interrupted:
        sys.exit(INTERRUPTED)
    if not worked:
        raise InputError(f"no point could be analysed; the first: {found.points[0].error}")


@option("--vary", _RANGE, "A parameter and the range to search.", multiple=True, required=True)
@option(
    "--maximize", "MEASURE", "What to maximise: a measure, or a formula of measures and parameters."
)
@option("--minimize", "MEASURE", "What to minimise, given as for --maximize.")
@option(
    "--require",
    "TEST",
    'A constraint, such as "reliability >= prototype_reliability".',
    multiple=True,
)
@option("--integer integers", "NAME", "Vary this parameter in whole numbers.", multiple=True)
@steers_analysis
@prints("json")
@takes_model
@shares_work
def optimize(model: Model, vary: list[str], form: str, **aim: Any) -> None:
    """Search for the best design that meets the requirements."""
    from eventgraph.design.optimum import optimize

    given = assignments("--vary", vary, _RANGE)
    ranges: dict[str, Any] = {name: _numbers(text, _RANGE) for name, text in given.items()}
    best = optimize(model, ranges, **aim)
    show(form, best.table, data=best.to_dict, notes=best.notes)


@option("--over", "NAME", "A variable to draw, in place of the default inputs.", multiple=True)
@option(
    "--draws", "N", "The number of draws. By default 10,000, or fewer for a costly model.", type=int
)
@option(
    "--measure measures",
    "MEASURE",
    "A measure or a formula to report, in place of the default measures.",
    multiple=True,
)
@plots
@steers_analysis
@prints("json", "csv")
@takes_model
@shares_work
def uncertainty(
    model: Model, measures: list[str], plot: str | None, form: str, **settings: Any
) -> None:
    """The mean and percentiles of each measure, and the inputs that spread it.

    It draws the variables in probabilities, frequency and consequences, and Open-PSA's deviates.
    """
    from eventgraph.design.uncertainty.study import uncertainty
    from eventgraph.render.figure import plot_format
    from eventgraph.render.uncertainty_plot import plot_uncertainty

    if plot is not None:
        plot_format(plot)
    study = uncertainty(model, measures=measures or None, **settings)
    show(form, study.table, data=study.to_dict, text=study, notes=study.notes)
    if plot is not None:
        plot_uncertainty(study, plot)


def _numbers(text: str, shape: str) -> list[float]:
    try:
        numbers = list(map(float, text.split(":")))
    except ValueError:
        numbers = []
    if len(numbers) != shape.count(":") + 1 or not all(map(math.isfinite, numbers)):
        raise InputError(f"--vary takes {shape} with finite numbers, not {quoted(text)}")
    return numbers


def _values(text: str) -> list[float]:
    low, high, count = _numbers(text, _GRID)
    if not count.is_integer() or count < (1 if low == high else 2):
        raise InputError(f"--vary: the count in {quoted(text)} must be a whole number, 2 or more")
    check_limit("points", count, "points in one sweep")
    shares = (step / (count - 1) for step in range(1, int(count) - 1))
    # Rounded, so that 0.3 is not shown as 0.30000000000000004.
    inner = [float(f"{low * (1 - share) + high * share:.15g}") for share in shares]
    return [low, *inner, high][: int(count)]
