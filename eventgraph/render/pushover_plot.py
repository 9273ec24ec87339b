"""The curve of one collapse: the factor on the rising loads against the displacement."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING

from eventgraph.building.assembled import AssembledModel
from eventgraph.building.model import Model
from eventgraph.core.errors import InputError
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.core.tables import printable
from eventgraph.formats.files import FilePath
from eventgraph.render.figure import COLOURS, name_axis, new_figure
from eventgraph.render.hull_plot import plot_curves
from eventgraph.results.pushover import Failure, Pushover

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LONGEST_LINE = 52  # characters that fit across the plot
_NEARLY, _SHOWN = 0.97, 3  # of the collapse load; and times the displacement up to there


def plot_pushover(pushover_or_model: Pushover | Model, path: FilePath | None = None) -> Figure:
    """Plot the factor on the rising loads against the displacement, with each failure marked.

    Parameters
    ----------
    pushover_or_model : Pushover or Model
        A pushover; or a truss, a frame or a section, which is pushed over at its medians. A
        section's curve is of its curvature or its strain. A hull has its moment against its
        curvature, in sagging and in hogging.
    path : path, optional
        An SVG, PNG or PDF file to write.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Examples
    --------
    >>> from eventgraph import example
    >>> plot_pushover(example("portal_frame")).axes[0].get_ylabel()
    'factor on the rising loads'
    """
    found = pushover_or_model
    if isinstance(found, AssembledModel):
        found = found.pushover()
    if not isinstance(found, Pushover):
        raise InputError("expected a pushover, or a truss, a frame or a section to push over")
    with new_figure(path, size=(4.8, 3.9) if found.curves else (4.4, 3.5)) as figure:
        axes = figure.add_subplot()
        axes.set_ylabel("factor on the rising loads")
        if found.curves:
            plot_curves(axes, found.curves, found.description.units)
            figure.legend(loc="outside upper left", handletextpad=0.4, fontsize=9)
        elif found.curve:
            _plot_curve(axes, found)
            _mark_failures(axes, found, _cut_plateau(axes, found))
            _name_axes(axes, found)
            figure.legend(loc="outside upper left", handletextpad=0.4, fontsize=9)
        else:
            axes.set(xticks=[], yticks=[], xlabel=found.table("curve").columns[1])
            words = "collapse under the permanent loads,\nbefore any load rises"
            axes.text(0.5, 0.5, words, ha="center", va="center", transform=axes.transAxes)
    return figure


def _plot_curve(axes: Axes, found: Pushover) -> None:
    factors, moves = zip(*found.curve, strict=True)
    label = "no collapse: the curve goes on" if math.isinf(found.collapse) else None
    axes.plot(moves, factors, color=COLOURS[0], label=label)
    axes.set_ylim(0, 1.08 * max(factors) or 1.0)
    if moves[-1] < moves[0]:  # so that the curve still rises to the right
        axes.invert_xaxis()
    axes.locator_params(axis="x", nbins=4)


def _name_axes(axes: Axes, found: Pushover) -> None:
    measured, units = found.measured.removeprefix("the "), found.description.units
    unit_of = {"displacement": units.of("length"), "curvature": units.of("curvature")}
    name_axis(axes.xaxis, _fitted(measured), unit_of.get(measured.split()[0], ""))
    name_axis(axes.yaxis, axes.get_ylabel())


def _cut_plateau(axes: Axes, found: Pushover) -> float | None:
    """Where the axis ends, if a long plateau would squeeze the rest of the curve into a line."""
    start, end = found.curve[0][1], found.curve[-1][1]
    rising = [move for factor, move in found.curve if factor < _NEARLY * found.collapse]
    reach = _SHOWN * (rising[-1] - start)
    if not reach or (end - start) / reach < 4:
        return None
    axes.set_xlim(start - 0.04 * reach, start + reach)
    return start + reach


def _mark_failures(axes: Axes, found: Pushover, edge: float | None) -> None:
    def mark(points: list[tuple[float, float]], label: str, shape: str, size: float) -> None:
        factors, moves = zip(*points, strict=True)
        colour = COLOURS[1] if shape in "X>" else COLOURS[0]
        fill = "white" if shape == "s" else colour
        line = axes.plot(moves, factors, linestyle="none", marker=shape, label=_fitted(label))[0]
        line.set(color=colour, markerfacecolor=fill, markersize=size, clip_on=shape == "o")

    points = _points_of_failures(found)
    if points:
        at = f"at {_number(found.first)}" if found.first else "under the permanent loads"
        mark(points[:1], f"first failure {at}: {_words(found.failures[0])}", "s", 8)
    collapses = math.isfinite(found.collapse)
    if between := points[1 : -1 if collapses else None]:
        label = "further failure" if len(between) == 1 else f"{len(between):,} further failures"
        mark(between, label, "o", 4.5 if len(between) < 30 else 3)
    if collapses:
        top = min(reversed(found.curve), key=lambda point: abs(point[0] - found.collapse))
        last = found.failures[-1:] if points and math.isclose(points[-1][0], top[0]) else []
        words = [f"collapse at {_number(found.collapse)}", *map(_words, last)]
        if edge is None or abs(top[1] - found.curve[0][1]) < abs(edge - found.curve[0][1]):
            mark([top], ": ".join(words), "X", 7.5)
        else:
            mark([(top[0], edge)], f"{': '.join(words)}; far beyond the axis", ">", 8)


def _points_of_failures(found: Pushover) -> list[tuple[float, float]]:
    """Where the curve first reaches each failure's factor, since the failure before it."""
    points, start = [], 0
    for failure in found.failures:
        gaps = [round(abs(x - failure.factor) / (failure.factor or 1), 9) for x, _ in found.curve]
        start = gaps.index(min(gaps[start:]), start)
        points.append(found.curve[start])
    return points


def _words(failure: Failure) -> str:
    return f"{failure.member}, {failure.way}"


def _number(factor: float) -> str:
    return TYPOGRAPHIC.number(factor, 3)


def _fitted(text: str) -> str:
    return textwrap.fill(printable(text), _LONGEST_LINE, max_lines=2, placeholder=" …")
