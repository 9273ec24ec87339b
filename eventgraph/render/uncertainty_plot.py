"""A study of uncertainty: each measure's distribution, beside the inputs that cause its spread."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from eventgraph.core.errors import InputError, quoted, refuse_unknown
from eventgraph.core.figures import format_number
from eventgraph.core.tables import printable
from eventgraph.design.uncertainty.summary import Uncertainty
from eventgraph.formats.files import FilePath
from eventgraph.render.figure import COLOURS, new_figure
from eventgraph.render.palette import INK, MUTED
from eventgraph.render.sweep_plot import label_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_REPEATS = "reliability", "beta", "entropy"  # say little beyond the others
_MOST_MEASURES = 8
_MOST_INPUTS = 6
_TAIL = 0.002  # of the draws on each side, which would stretch the axis


def plot_uncertainty(
    study: Uncertainty, path: FilePath | None = None, *, measures: Sequence[str] | None = None
) -> Figure:
    """Plot each measure's distribution, beside the inputs' shares of its variance.

    Parameters
    ----------
    study : Uncertainty
        What to plot.
    path : path, optional
        An SVG, PNG or PDF file to write.
    measures : sequence of str, optional
        The headings to show. By default up to eight that vary; reliability, beta and the whole
        entropy are left out where the failure probability is shown.

    Returns
    -------
    matplotlib.figure.Figure
        The plot, with a row for each measure.

    Examples
    --------
    >>> import eventgraph as eg
    >>> pump = eg.EventGraph(variables={"p": eg.Beta(mean=0.1, std=0.03)})
    >>> _ = pump.add_state("running", modes={"stops": "p"})
    >>> plot_uncertainty(eg.uncertainty(pump)).axes[0].get_xlabel()
    'failure probability'
    """
    if not isinstance(study, Uncertainty):
        raise InputError(f"expected a study of uncertainty, not a {type(study).__name__}")
    names = _chosen(study, measures)
    has_shares = len(study.inputs) > 1
    with new_figure(path, size=(7.4 if has_shares else 4.8, 1.65 * len(names) + 0.6)) as figure:
        widths = (1.9, 1) if has_shares else (1,)
        grid = {"width_ratios": widths, "hspace": 0.025 * len(names)}
        panels = figure.subplots(len(names), len(widths), squeeze=False, gridspec_kw=grid)
        for name, row in zip(names, panels, strict=True):
            _distribution(row[0], study, name)
            if has_shares:
                _shares(row[1], study.shares[name])
        if has_shares:
            panels[0, 1].set_title("share of the variance", loc="left")
        handles, labels = panels[0, 0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper left", ncols=3)
    return figure


def _chosen(study: Uncertainty, measures: Sequence[str] | None) -> list[str]:
    varying = [
        name for name, shares in study.shares.items() if not math.isnan(sum(shares.values()))
    ]
    if measures is None:
        repeats = _REPEATS if "failure_probability" in varying else ()
        names = [name for name in varying if name not in repeats][:_MOST_MEASURES]
    else:
        names = [measures] if isinstance(measures, str) else list(measures)
        refuse_unknown("measure", names, study.measures)
        if flat := [name for name in names if name not in varying]:
            raise InputError(f"{quoted(flat[0])} does not vary, so it has no distribution to plot")
    if not names:
        raise InputError("no measure varies with these inputs, so there is nothing to plot")
    return names


def _distribution(axes: Axes, study: Uncertainty, name: str) -> None:
    figures, values = study.statistics[name], study.measures[name]
    values = values[np.isfinite(values)]
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL])
    if low == high:
        low, high = values.min(), values.max()
    if math.isfinite(figures["mean"]):
        low, high = min(low, figures["mean"]), max(high, figures["mean"])
    is_wide = 0 < 300 * low < high
    spaced = np.geomspace if is_wide else np.linspace
    edges = spaced(low, high, min(50, round(math.sqrt(len(values)))) + 1)
    heights = np.histogram(values, edges)[0] / study.draws
    axes.stairs(heights, edges, fill=True, color=COLOURS[5], linewidth=0)
    band = max(figures["p05"], low), min(figures["p95"], high)
    axes.axvspan(*band, color="#E6EBF0", linewidth=0, zorder=0, label="5% to 95%")
    axes.axvline(figures["p50"], color=INK, linestyle="--", linewidth=1.1, label="median")
    axes.axvline(figures["mean"], color=COLOURS[1], linestyle="-", label="mean")
    mean, p05, p95 = (format_number(figures[key], 3) for key in ("mean", "p05", "p95"))
    title = f"mean {mean}; 90% from {p05} to {p95}"
    if name in study.lower_bounds:
        title = f"lower bounds: {title}"
    axes.set_title(title, loc="right", fontsize=8.5, color=MUTED)
    axes.set(xlabel=label_of(name), xscale="log" if is_wide else "linear", yticks=[])
    if not is_wide:
        axes.locator_params(axis="x", nbins=6)
    axes.spines["left"].set_visible(False)
    axes.grid(False)


def _shares(axes: Axes, shares: Mapping[str, float]) -> None:
    largest = sorted(shares, key=shares.__getitem__, reverse=True)[:_MOST_INPUTS]
    rows = range(len(largest))
    bars = axes.barh(rows, [shares[name] for name in largest], height=0.66, color=COLOURS[0])
    axes.bar_label(bars, fmt="{:.0%}", padding=3, fontsize=8.5)
    names = [
        printable(name if len(name) <= 26 else f"{name[:12]}…{name[-13:]}") for name in largest
    ]
    axes.set_yticks(rows, names, fontsize=8.5)
    axes.set(xlim=(0, 1.25), ylim=(max(len(largest), 4) - 0.5, -0.6), xticks=[])
    axes.tick_params(axis="y", length=0)
    axes.spines[:].set_visible(False)
    axes.grid(False)
