"""A hull girder's moment against its curvature, in sagging and in hogging."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.core.tables import printable
from eventgraph.description.units import Units
from eventgraph.render.diagram.text import shortened
from eventgraph.render.figure import COLOURS, name_axis
from eventgraph.results.hull import MomentCurvature

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_NAME = 20
_SHOWN = 2.5  # times the curvature at the later peak


def plot_curves(axes: Axes, curves: Mapping[str, MomentCurvature], units: Units) -> None:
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
    name_axis(axes.xaxis, "curvature", units.of("curvature"))
    name_axis(axes.yaxis, "bending moment", units.of("moment"))


def _number(moment: float) -> str:
    return TYPOGRAPHIC.number(moment, 4)
