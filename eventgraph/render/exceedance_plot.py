"""The F-N plot: how often each amount of a consequence is reached."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from eventgraph.building.model import Model
from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, quoted, refuse_unknown
from eventgraph.core.figures import superscript
from eventgraph.core.tables import printable
from eventgraph.formats.files import FilePath
from eventgraph.render.drawing import as_result
from eventgraph.render.figure import COLOURS, new_figure
from eventgraph.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKED = 25  # with no more amounts than this, each is marked
_DASHES = "--", ":", "-."


def plot_exceedance(
    result: Result | Model,
    path: FilePath | None = None,
    *,
    consequence: str | None = None,
    criterion: float | Iterable[float] = (),
    slope: float = 1.0,
) -> Figure:
    """Plot the frequency F of an amount of at least N against N, on logarithmic axes.

    Parameters
    ----------
    result : Result or Model
        One with consequences.
    path : path, optional
        An SVG, PNG or PDF file to write.
    consequence : str, optional
        The one to show. By default each has a panel.
    criterion : float or sequence of float, optional
        Draws the line F = criterion / N^slope. Two give the bounds of a tolerable region.
    slope : float
        Of those lines. Above 1, one large accident weighs more than many small ones.

    Returns
    -------
    matplotlib.figure.Figure
        The plot.

    Examples
    --------
    >>> from eventgraph import example
    >>> mast = example("mast")
    >>> mast.consequences["collapse"] = {"cost": 40}
    >>> plot_exceedance(mast, criterion=0.1).axes[0].get_xlabel()
    'cost, N'
    """
    given = criterion if isinstance(criterion, Iterable) else [criterion]
    criteria = sorted((_positive(one, "a criterion") for one in given), reverse=True)
    slope, result = _positive(slope, "the slope"), as_result(result)
    curves = result.exceedance
    if not curves:
        raise InputError("the model has no consequences to plot")
    names = list(curves) if consequence is None else [consequence]
    refuse_unknown("consequence", names, curves)
    if criteria and len(names) > 1:
        choices = " or ".join(map(quoted, names))
        raise InputError(f"a criterion is for one consequence: name {choices} as the consequence")

    measure = "probability" if result.frequency is None else "frequency"
    columns = 2 if len(names) == 4 else min(len(names), 3)
    rows = math.ceil(len(names) / columns)
    with new_figure(path, size=(3.7 * columns + 0.7, 3.3 * rows)) as figure:
        for number, name in enumerate(names, 1):
            axes = figure.add_subplot(rows, columns, number)
            axes.set_xlabel(f"{printable(name)[:50]}, N")
            axes.set_ylabel(f"{measure} of N or more, F")
            if curves[name]:
                _curve(axes, curves[name], criteria, slope)
            else:
                axes.text(0.5, 0.5, "never above 0", ha="center", transform=axes.transAxes)
                axes.set(xticks=[], yticks=[])
    return figure


def _positive(value: object, what: str) -> float:
    number = as_number(value, what)
    if not 0 < number < math.inf:
        raise InputError(f"{what} must be above 0 and finite, not {number:g}")
    return number


def _curve(
    axes: Axes, curve: Sequence[tuple[float, float]], criteria: Sequence[float], slope: float
) -> None:
    amounts, frequencies = np.array(curve).T
    span = _decades(amounts)
    # With F of at least N, each point is the right end of its step.
    x, y = [span[0], *amounts], [frequencies[0], *frequencies]
    axes.step(x, y, where="pre", color=COLOURS[0], linestyle="-", zorder=3)
    with np.errstate(all="ignore"):
        lines = [criterion / span**slope for criterion in criteria]
    heights = np.concatenate([frequencies, *lines])
    if not np.all((heights > 0) & np.isfinite(heights)):
        raise InputError(f"with a slope of {slope:g}, the criterion is too steep to plot")
    bottom, top = _decades(heights)
    if len(curve) <= _MARKED:
        axes.plot(amounts, frequencies, "o", color=COLOURS[0], markersize=4, zorder=3)
        axes.vlines(amounts[-1], bottom, frequencies[-1], color=COLOURS[0], zorder=3)
    power = superscript(int(slope)) if slope.is_integer() else f"^{slope:g}"
    divisor = "N" if slope == 1 else f"N{power}"
    for number, (criterion, line) in enumerate(zip(criteria, lines, strict=True)):
        label, dashes = f"F = {criterion:g} / {divisor}", _DASHES[number % len(_DASHES)]
        axes.plot(span, line, color=COLOURS[1], linestyle=dashes, linewidth=1.2, label=label)
    axes.set(xscale="log", yscale="log", xlim=span, ylim=(bottom, top))
    if criteria:
        axes.legend(loc="best")


def _decades(values: Floats) -> Floats:
    """The powers of ten just outside the values, so that none lies on the frame."""
    low, high = np.log10([values.min(), values.max()])
    return np.power(10.0, [np.floor(low - 0.05), np.ceil(high + 0.05)])
