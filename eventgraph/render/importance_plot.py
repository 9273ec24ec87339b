"""The chart of what matters most: bars for each mode, or for each member."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

from eventgraph.building.model import Model
from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.core.tables import Table, printable
from eventgraph.formats.files import FilePath
from eventgraph.render.drawing import as_result
from eventgraph.render.figure import COLOURS, new_figure
from eventgraph.render.palette import BAND, MUTED
from eventgraph.render.wording import failure_words
from eventgraph.results.path import state_text
from eventgraph.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHARE = "Share of the failure\nprobability", COLOURS[1]
_GREY = "#7A838F"
_MODE_PANELS = {
    "share": _SHARE,
    "birnbaum": ("Birnbaum\nimportance", _GREY),
    "redundancy_change": ("Change in RED (bits)\nif it never fails", COLOURS[0]),
    "robustness_change": ("Change in ROB (bits)\nif it never fails", COLOURS[2]),
}
_MEMBER_PANELS = {
    "share": _SHARE,
    "first_share": ("Share in which\nit fails first", COLOURS[0]),
}
_VARIABLE_PANELS = {
    "score": ("Mean normal score\ngiven collapse", COLOURS[1]),
    "spread": ("Effect of its scatter:\nmean of score² − 1", COLOURS[0]),
}
_LETTERS_PER_INCH = 9  # of the title
_SIGNS = "A negative score: low values drive collapse. Whiskers: ± one standard error."
_COLUMNS = 44


def plot_importance(
    result: Result | Model,
    path: FilePath | None = None,
    *,
    limit: int = 15,
    members: bool = False,
    variables: bool = False,
) -> Figure:
    """Chart the modes, or the members, with the largest share of the failure probability.

    Parameters
    ----------
    result : Result or Model
        What to rank.
    path : path, optional
        An SVG, PNG or PDF file to write.
    limit : int
        The most bars in a panel.
    members : bool
        Rank a structure's members, over all of its states.
    variables : bool
        Rank the variables, by their mean normal score given collapse.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each of the main columns of `Result.importance`.

    Examples
    --------
    >>> from eventgraph import example
    >>> len(plot_importance(example("mast").analyze()).axes)
    4
    """
    limit, result = as_whole_number(limit, "the limit", 1), as_result(result)
    table = result.importance(members=members, variables=variables)
    things, panels = ("members", _MEMBER_PANELS) if members else ("modes", _MODE_PANELS)
    if members:
        noun, befalls = failure_words(result)
        things, panels = (
            f"{noun}s",
            panels | {"probability": (f"Probability that\nit {befalls}", _GREY)},
        )
    if variables:
        things, panels = "variables", _VARIABLE_PANELS
    rows: list[dict[str, Any]] = list(table.head(limit))
    if not rows:
        raise InputError(f"the model has no {things} to rank")
    names = [
        textwrap.fill(printable(name), _COLUMNS, max_lines=3, placeholder=" …")
        for name in row_names(result, table, limit)
    ]
    lines = max(name.count("\n") + 1 for name in names)
    longest = max(len(line) for name in names for line in name.split("\n"))

    size = (
        (2.7 if variables else 2.1) * len(panels) + 0.085 * longest,
        (1.4 if variables else 1.2) + len(rows) * (0.11 + 0.16 * lines),
    )
    with new_figure(path, size=size) as figure:
        every = figure.subplots(1, len(panels), sharey=True)
        for axes, (column, (title, colour)) in zip(every, panels.items(), strict=True):
            bars = _signed_bars if variables else _bars
            bars(axes, [row[column] for row in rows], colour)
            axes.set_title(title, loc="left")
        every[0].set_yticks(range(len(rows)), names)
        every[0].set_ylim(len(rows) - 0.5, -0.5)
        if variables:
            figure.supxlabel(_SIGNS, x=0.01, ha="left", fontsize=8.5, color=MUTED)
        shown = f"the {len(rows)} most important of {len(table):,} {things}"
        heading = [printable(result.name[:80]), shown if len(rows) < len(table) else ""]
        title = textwrap.fill(": ".join(filter(None, heading)), int(_LETTERS_PER_INCH * size[0]))
        figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
    return figure


def row_names(result: Result, importance: Table, limit: int) -> list[str]:
    """What the first rows of a table of importance are about, in words."""
    rows: list[dict[str, Any]] = list(importance.head(limit))
    if "variable" in importance.columns:
        return [result.labels.get(row["variable"], row["variable"]) for row in rows]
    if "member" in importance.columns:
        names = [(result.labels.get(row["member"], row["member"]), row["count"]) for row in rows]
        return [name if count == 1 else f"{name} (each of {count:,})" for name, count in names]
    modes = [result.labels.get(row["mode"], row["mode"]) for row in rows]
    if len({row["state"] for row in importance}) == 1:
        return modes
    states = (state_text(result.solution.state(row["state"]), result.labels) for row in rows)
    return [f"{mode} ({state})" for mode, state in zip(modes, states, strict=True)]


def _bars(axes: Axes, values: list[float], colour: str) -> None:
    """Every bar carries its figure, so the panel needs no scale."""
    lengths = [value if math.isfinite(value) else 0.0 for value in values]
    axes.barh(range(len(values)), lengths, height=0.68, color=colour)
    for row, (value, length) in enumerate(zip(values, lengths, strict=True)):
        text = TYPOGRAPHIC.figure(value, 3, with_error=False)
        place = max(length, 0.0), row
        axes.annotate(text, place, (4, 0), textcoords="offset points", va="center", fontsize=9)
    low, high = min(0.0, *lengths), max(0.0, *lengths)
    axes.set_xlim(low, high + 0.9 * ((high - low) or 1.0))
    _frame(axes, len(values))


def _signed_bars(axes: Axes, values: list[Any], colour: str) -> None:
    """Sampled figures of either sign, each with one standard error to both sides."""
    lengths = [value if math.isfinite(value) else 0.0 for value in values]
    errors = [value.error if math.isfinite(value.error) else 0.0 for value in values]
    whiskers = {"ecolor": "black", "elinewidth": 0.8, "capsize": 2, "capthick": 0.8}
    axes.barh(
        range(len(values)), lengths, height=0.68, color=colour, xerr=errors, error_kw=whiskers
    )
    ends = [x + math.copysign(error, x) for x, error in zip(lengths, errors, strict=True)]
    for row, (value, end) in enumerate(zip(values, ends, strict=True)):
        text = f"{value:z.{_decimals(value)}f}".replace("-", "−")
        offset, side = ((4, 0), "left") if end >= 0 else ((-4, 0), "right")
        axes.annotate(
            text, (end, row), offset, textcoords="offset points", ha=side, va="center", fontsize=9
        )
    low, high = min(0.0, *ends), max(0.0, *ends)
    room = 0.34 * ((high - low) or 1.0)
    axes.set_xlim(low - (room if low < 0 else room / 6), high + (room if high > 0 else room / 6))
    _frame(axes, len(values))


def _decimals(value: Any) -> int:
    """Scores are about 1 whatever the model, so they line up best with fixed decimals."""
    return 1 if value.error >= 0.1 else 2


def _frame(axes: Axes, rows: int) -> None:
    for row in range(0, rows, 2):
        axes.axhspan(row - 0.5, row + 0.5, color=BAND, linewidth=0, zorder=0)
    axes.axvline(0, color="black", linewidth=0.8, linestyle="-", clip_on=False)
    axes.set_xticks([])
    axes.tick_params(axis="y", length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
