"""The distributions of a structure's load: as it comes, at the first failure and at collapse."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from eventgraph.building.model import Model
from eventgraph.core.arrays import Floats
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.core.tables import printable
from eventgraph.formats.files import FilePath
from eventgraph.render.drawing import as_result
from eventgraph.render.figure import COLOURS, name_axis, new_figure
from eventgraph.render.palette import MUTED
from eventgraph.results import mechanics_tables
from eventgraph.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from eventgraph.solvers.solution import CapacitySamples

_LEVELS = np.linspace(0.001, 0.999, 499)


def plot_capacity(result: Result | Model, path: FilePath | None = None) -> Figure:
    """Plot the distributions of the load at the first failure and at collapse, and the load's own.

    The gap between the two rising curves is the strength that the structure has in reserve. The
    falling curve is the probability that the load is higher.

    Parameters
    ----------
    result : Result or Model
        Of a truss, a frame or a section under a single rising load.
    path : path, optional
        An SVG, PNG or PDF file to write.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Examples
    --------
    >>> from eventgraph import example
    >>> result = example("ten_bar_truss").analyze()
    >>> len(plot_capacity(result).axes[0].get_legend().get_texts())
    3
    """
    result = as_result(result)
    senses = mechanics_tables.capacities(result.solution)
    with new_figure(path, size=(4.4 if len(senses) == 1 else 7.0, 3.6)) as figure:
        for number, capacities in enumerate(senses, 1):
            unit = mechanics_tables.unit_of_load(result.description, capacities.load)
            _plot_sense(figure.add_subplot(1, len(senses), number), capacities, unit)
    return figure


def _plot_sense(axes: Axes, capacities: CapacitySamples, unit: str) -> None:
    # A negative load is turned round, so that the curves still rise with the damage.
    sign, load = 1, printable(capacities.load)
    if capacities.collapse.min() < 0:
        sign, load = -1, f"−{load}" if load.isidentifier() else f"−({load})"
    _plot_load(axes, sign * capacities.applied, capacities.weights)
    curves = {
        "first failure": (sign * capacities.first_failure, COLOURS[0], "--"),
        "collapse": (sign * capacities.collapse, COLOURS[1], "-"),
    }
    for name, (loads, colour, dashes) in curves.items():
        quantiles = mechanics_tables.quantiles(loads, capacities.weights, _LEVELS)
        median = quantiles[len(_LEVELS) // 2]
        label = f"{name}: median {TYPOGRAPHIC.number(median, 3)}"
        if not np.isfinite(median):
            label = f"{name}: mostly never"
        # The dashed curve lies on top, since the two are one where nothing is in reserve.
        order = 3 if dashes == "--" else 2
        axes.plot(quantiles, _LEVELS, color=colour, linestyle=dashes, label=label, zorder=order)
    axes.set(ylabel="probability of a higher load,\nor of a lower capacity", ylim=(0, 1))
    name_axis(axes.xaxis, textwrap.shorten(f"load {load}", 50), unit)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0.2)


def _plot_load(axes: Axes, loads: Floats, weights: Floats) -> None:
    """Values that act the other way belong to the other plot."""
    quantiles = mechanics_tables.quantiles(loads, weights, _LEVELS)
    median = quantiles[len(_LEVELS) // 2]
    label = f"the load: median {TYPOGRAPHIC.number(median, 3)}" if median > 0 else "the load"
    shown = quantiles >= 0
    axes.plot(quantiles[shown], 1 - _LEVELS[shown], color=MUTED, linestyle="-.", label=label)
