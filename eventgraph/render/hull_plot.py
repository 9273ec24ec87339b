"""A hull girder's moment against its curvature, in sagging and in hogging."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from eventgraph.core.figures import TYPOGRAPHIC, superscript
from eventgraph.core.tables import printable
from eventgraph.render.diagram.text import shortened
from eventgraph.render.figure import COLOURS
from eventgraph.results.hull import MomentCurvature

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_LONGEST_NAME = 20
_SHOWN = 2.5  # times the curvature at the later peak


def plot_curves(axes: Axes, curves: Mapping[str, MomentCurvature]) -> None:
    """Both senses are drawn as positive, so that they can be compared."""
    peaks = [max(curve.points, key=lambda point: point[1])[0] for curve in curves.values()]
    for (sense, curve), peak, colour, dash in zip(
        curves.items(), peaks, COLOURS, ("-", "--"), strict=False
    ):
        (line,) = axes.plot(*zip(*curve.points, strict=True), color=colour, linestyle=dash)
        line.set(marker="X", markersize=7, markeredgewidth=0)
        line.set_markevery([[x for x, _ in curve.points].index(peak)])
        line.set_label(f"{sense}, with its peak at {_number(curve.capacity)}")
        if curve.failures:
            first = curve.failures[0]
            name = shortened(printable(first.member), _LONGEST_NAME)
            label = f"first failure at {_number(first.moment)}: {name}, {first.way}"
            (line,) = axes.plot(first.curvature, first.moment, label=label)
            line.set(linestyle="none", color=colour, marker="s", markerfacecolor="none")
    end = max(curve.points[-1][0] for curve in curves.values())
    axes.set_xlim(0, min(end, _SHOWN * max(peaks)) or 1.0)
    axes.set_ylim(0, 1.08 * max(curve.capacity for curve in curves.values()) or 1.0)
    _name(axes.xaxis, "curvature")
    _name(axes.yaxis, "bending moment")


def _name(axis: Axis, quantity: str) -> None:
    """In N and mm the figures are far from 1, so their power of ten goes into the label."""
    power = 3 * math.floor(math.log10(axis.get_view_interval()[1]) / 3)
    axis.set_label_text(f"{quantity} (× 10{superscript(power)})" if power else quantity)
    axis.set_major_formatter(lambda tick, _: TYPOGRAPHIC.number(tick / 10.0**power, 4))


def _number(moment: float) -> str:
    return TYPOGRAPHIC.number(moment, 4)
