"""A sweep as curves, or as maps where two parameters take many values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from eventgraph.core.errors import InputError
from eventgraph.core.tables import printable
from eventgraph.design.measures import OVERALL
from eventgraph.design.sweeps import Sweep
from eventgraph.formats.files import FilePath
from eventgraph.render.figure import COLOURS, new_figure
from eventgraph.render.palette import MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = {
    "failure_probability": "failure probability",
    "beta": "reliability index β",
    "redundancy": "redundancy RED (bits)",
    "robustness": "robustness ROB (bits)",
    "entropy": "entropy (bits)",
}
_MARKED = 25  # with no more points than this, each is marked


def plot_sweep(
    sweep: Sweep, path: FilePath | None = None, *, measures: Sequence[str] | None = None
) -> Figure:
    """A panel for each measure against the first parameter. Failed points are gaps.

    Further parameters give a curve for each of their values; a second with many values, a map.
    Sampled figures get a band of two standard errors, and lower bounds a triangle.

    Parameters
    ----------
    sweep : Sweep
        What to plot.
    path : path, optional
        An SVG, PNG or PDF file to write.
    measures : sequence of str, optional
        The headings to show; by default all.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Examples
    --------
    >>> from eventgraph import example, sweep
    >>> study = sweep(example("mast"), {"p": [0.01, 0.02, 0.03]})
    >>> len(plot_sweep(study, measures=["RED", "ROB"]).axes)
    2
    """
    if not isinstance(sweep, Sweep):
        raise InputError(f"expected a sweep, not a {type(sweep).__name__}")
    names = list(sweep.measures if measures is None else measures)
    if not sweep.points or not names:
        raise InputError("the sweep has nothing to plot")
    curves: dict[tuple[float, ...], list[int]] = {}
    for row in np.argsort(sweep[sweep.parameters[0]], kind="stable").tolist():
        curves.setdefault(tuple(sweep.points[row].parameters.values())[1:], []).append(row)
    as_map = len(curves) > len(COLOURS)
    if as_map and len(sweep.parameters) > 2:
        raise InputError(f"a plot shows two parameters, or up to {len(COLOURS)} curves: vary fewer")

    columns = 2 if len(names) == 4 else min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    with new_figure(
        path, size=((3.8 if as_map else 3.3) * columns + 0.4, 2.7 * rows + 0.3)
    ) as figure:
        for number, name in enumerate(names, 1):
            axes = figure.add_subplot(rows, columns, number)
            axes.set_xlabel(printable(sweep.parameters[0]))
            if as_map:
                _map(figure, axes, sweep, name)
            else:
                _curves(axes, sweep, name, curves)
        if 1 < len(curves) <= len(COLOURS):
            labels = [_curve_label(sweep.parameters[1:], values) for values in curves]
            figure.legend(axes.lines, labels, loc="outside upper center", ncols=min(columns + 1, 4))
    return figure


def label_of(measure: str) -> str:
    """A measure's name on an axis."""
    return _LABELS.get(OVERALL.get(measure, measure), printable(measure))


def _curve_label(names: Sequence[str], values: Sequence[float]) -> str:
    return printable(", ".join(f"{n} = {value:g}" for n, value in zip(names, values, strict=True)))


def _scale(name: str, values: Any) -> str:
    known = values[np.isfinite(values)]
    wide = known.size and 0 < 100 * known.min() < known.max()
    return "log" if name == "failure_probability" and wide else "linear"


def _curves(axes: Axes, sweep: Sweep, name: str, curves: dict[Any, list[int]]) -> None:
    x, y = sweep[sweep.parameters[0]], sweep[name]
    errors = np.array([point.standard_errors.get(name, 0.0) for point in sweep.points])
    is_bound = np.array([name in point.lower_bounds for point in sweep.points])
    for rows in curves.values():
        marker = "o" if len(rows) <= _MARKED else ""
        (line,) = axes.plot(x[rows], y[rows], marker=marker, markersize=3)
        colour = line.get_color()
        if (errors[rows] > 0).any():
            low, high = (y + 2 * sign * errors for sign in (-1, 1))
            axes.fill_between(x[rows], low[rows], high[rows], color=colour, alpha=0.2, linewidth=0)
        if bounds := [row for row in rows if is_bound[row]]:
            axes.scatter(x[bounds], y[bounds], 36, "white", marker="^", edgecolors=colour, zorder=3)
    axes.set(ylabel=label_of(name), yscale=_scale(name, y))
    keys = {"band: ± 2 standard errors": (errors > 0).any(), "△ lower bound": is_bound.any()}
    _explain(axes, [key for key, shown in keys.items() if shown])


def _explain(axes: Axes, keys: Sequence[str]) -> None:
    if keys:
        axes.set_title(", ".join(keys), loc="right", fontsize=8, color=MUTED)


def _map(figure: Figure, axes: Axes, sweep: Sweep, name: str) -> None:
    (x, across), (y, up) = (np.unique(sweep[p], return_inverse=True) for p in sweep.parameters)
    values = np.full((len(y), len(x)), np.nan)
    values[up, across] = sweep[name]
    mesh = axes.pcolormesh(x, y, values, cmap="cividis", norm=_scale(name, values), rasterized=True)
    figure.colorbar(mesh, label=label_of(name))
    axes.set_ylabel(printable(sweep.parameters[1]))
    axes.grid(False)
    keys = []
    if errors := [error for p in sweep.points if (error := p.standard_errors.get(name, 0.0)) > 0]:
        keys.append(f"standard error up to {max(errors):.1g}")
    if bounds := [row for row, point in enumerate(sweep.points) if name in point.lower_bounds]:
        where = x[across[bounds]], y[up[bounds]]
        axes.scatter(*where, 12, "white", marker="^", edgecolors="black", linewidths=0.4)
        keys.append("△ lower bound")
    _explain(axes, keys)
