"""The chart of what matters most: a bar for each mode's part in failure, RED and ROB."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

from eventgraph.building.model import Model
from eventgraph.core.checks import as_whole_number
from eventgraph.core.tables import format_number, printable
from eventgraph.formats.files import FilePath
from eventgraph.render.arguments import as_result
from eventgraph.render.figure import COLOURS, new_figure
from eventgraph.render.palette import BAND
from eventgraph.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS = {
    "share": ("Share of the failure\nprobability", COLOURS[1]),
    "birnbaum": ("Birnbaum\nimportance", "#7A838F"),
    "redundancy_change": ("Change in RED (bits)\nif it never fails", COLOURS[0]),
    "robustness_change": ("Change in ROB (bits)\nif it never fails", COLOURS[2]),
}
_COLUMNS = 44


def plot_importance(
    result: Result | Model, path: FilePath | None = None, *, limit: int = 15
) -> Figure:
    """Chart the ``limit`` modes with the largest share of the failure probability.

    ``path``, if given, names the SVG, PNG or PDF file to write.

    Examples
    --------
    >>> from eventgraph import example
    >>> len(plot_importance(example("mast").analyze()).axes)
    4
    """
    limit, result = as_whole_number(limit, "the limit", 1), as_result(result)
    table = result.importance()
    rows: list[dict[str, Any]] = list(table.head(limit))
    several_states = len(result.modes) > 1
    names = [_name(row, several_states) for row in rows]
    lines = max(name.count("\n") + 1 for name in names)
    longest = max(len(line) for name in names for line in name.split("\n"))

    size = 8.4 + 0.085 * longest, 1.2 + len(rows) * (0.11 + 0.16 * lines)
    with new_figure(path, size=size) as figure:
        panels = figure.subplots(1, len(_PANELS), sharey=True, width_ratios=(1.4, 1, 1.2, 1.2))
        for axes, (column, (title, colour)) in zip(panels, _PANELS.items(), strict=True):
            _bars(axes, [row[column] for row in rows], colour)
            axes.set_title(title, loc="left")
        panels[0].set_yticks(range(len(rows)), names)
        panels[0].set_ylim(len(rows) - 0.5, -0.5)
        shown = f"the {len(rows)} most important of {len(table):,} modes"
        heading = [printable(result.name[:80]), shown if len(rows) < len(table) else ""]
        figure.suptitle(": ".join(filter(None, heading)), x=0.01, ha="left", fontweight="bold")
    return figure


def _name(row: dict[str, Any], with_state: bool) -> str:
    name = f"{row['mode']} ({row['state']})" if with_state else row["mode"]
    return textwrap.fill(printable(name), _COLUMNS, max_lines=3, placeholder=" …")


def _bars(axes: Axes, values: list[float], colour: str) -> None:
    """Every bar carries its figure, so the panel needs no scale."""
    lengths = [value if math.isfinite(value) else 0.0 for value in values]
    axes.barh(range(len(values)), lengths, height=0.68, color=colour)
    for row, (value, length) in enumerate(zip(values, lengths, strict=True)):
        text = format_number(value, 3).replace("-", "−")
        place = max(length, 0.0), row
        axes.annotate(text, place, (4, 0), textcoords="offset points", va="center", fontsize=9)
    for row in range(0, len(values), 2):
        axes.axhspan(row - 0.5, row + 0.5, color=BAND, linewidth=0, zorder=0)
    low, high = min(0.0, *lengths), max(0.0, *lengths)
    axes.set_xlim(low, high + 0.7 * ((high - low) or 1.0))
    axes.axvline(0, color="black", linewidth=0.8, linestyle="-", clip_on=False)
    axes.set_xticks([])
    axes.tick_params(axis="y", length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
