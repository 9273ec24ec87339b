"""What all plots share: one look, and one way to save them."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from eventgraph.core.figures import TYPOGRAPHIC, superscript
from eventgraph.core.tables import printable
from eventgraph.description.units import with_unit
from eventgraph.formats.files import FilePath, format_of, write_file

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# Okabe and Ito's colours, each with its own dash, so that lines differ in greyscale too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 2)))

# Each format with the metadata to leave out, so that the same plot gives the same bytes.
_FORMATS: dict[str, dict[str, None]] = {
    "svg": {"Date": None},
    "png": {},
    "pdf": {"CreationDate": None},
}
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.hashsalt": "eventgraph",
    "text.parse_math": False,  # a name with dollar signs stays text
}


def plot_format(path: FilePath) -> str:
    """The format that a plot's file name asks for."""
    return format_of(path, _FORMATS, "plot")


def name_axis(axis: Axis, quantity: str, unit: str = "") -> None:
    """Label an axis whose limits are final. A power of ten that is far from 1 joins the unit."""
    largest = max(map(abs, axis.get_view_interval()))
    power = 0 if 1e-2 <= largest < 1e5 else 3 * math.floor(math.log10(largest) / 3)
    scale = f"× 10{superscript(power)} " if power else ""
    unit = f"{scale}{printable(unit)}".replace(" 1/", "/").strip()
    axis.set_label_text(with_unit(quantity, unit))
    axis.set_major_formatter(lambda tick, _: TYPOGRAPHIC.number(tick / 10.0**power, 6))


def _label_log_axes(figure: Figure) -> None:
    """matplotlib writes powers of ten as mathematics, which is switched off here."""

    def power(value: float, position: float) -> str:
        return f"10{superscript(round(math.log10(value)))}"

    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if axis.get_scale() == "log":
            axis.set_major_formatter(power)
            axis.set_minor_formatter("")


@contextmanager
def new_figure(path: FilePath | None, *, size: tuple[float, float]) -> Iterator[Figure]:
    """Yield a figure (``size`` in inches) to draw on; then save it, if there is a ``path``."""
    import matplotlib
    from cycler import cycler
    from matplotlib.figure import Figure

    suffix = None if path is None else plot_format(path)
    cycle = cycler(color=COLOURS) + cycler(linestyle=_DASHES)
    with matplotlib.rc_context({**_STYLE, "axes.prop_cycle": cycle}):
        figure = Figure(figsize=size, layout="constrained")
        # Without pyplot, Jupyter knows no other way to show it.
        vars(figure)["_repr_png_"] = partial(figure_bytes, figure, "png")
        yield figure
        _label_log_axes(figure)
        if path is not None and suffix is not None:
            write_file(path, figure_bytes(figure, suffix))


def figure_bytes(figure: Figure, suffix: str) -> bytes:
    """A figure as the content of an SVG, PNG or PDF file."""
    import matplotlib

    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(content, format=suffix, metadata=_FORMATS[suffix])
    return content.getvalue()
