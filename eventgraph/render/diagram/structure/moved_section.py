"""The collapse of a cross-section: its failed members, its pivot, and how its plane moves."""

from __future__ import annotations

import numpy as np

from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.render.diagram.structure.drawn_mechanism import COLOURS, DrawnMechanism
from eventgraph.render.diagram.structure.hull_layout import HullLayout, has_outlines
from eventgraph.render.diagram.structure.section_layout import SectionLayout
from eventgraph.render.diagram.structure.sketch import Sketch
from eventgraph.render.diagram.style import Style
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import COMPRESSION, EDGE, FAINT, INK, TENSION

_REACH, _HATCH = 34.0, 7.0  # the greatest stretch as drawn, and the spacing of its lines
_STILL = 1e-6


def moved_section(
    sketch: Sketch,
    collapse: DrawnMechanism,
    room: tuple[float, float],
    style: Style,
    most_named: int,
) -> None:
    laid_out = HullLayout if has_outlines(collapse.assembly) else SectionLayout
    layout = laid_out(collapse.assembly, room)
    members = {member.name: member for member in layout.members}
    for part, spot in layout.spots.items():
        member, way = members[part.member], collapse.ways.get(part)
        if isinstance(layout, HullLayout):
            weight = 1.5 if way == "compression" else 1.0  # so that it differs in greyscale too
            layout.add(sketch, part, collapse.name(part), COLOURS[way] if way else FAINT, weight)
            continue
        looks = {"color": EDGE, "fillcolor": COLOURS[way] if way else "white"}
        if part.copy < member.count - collapse.assembly.standing(member):
            looks = {"color": FAINT, "style": "dashed"}
        size, name = layout.size(member), collapse.name(part)
        sketch.mark(spot, size, name=name, covers=True, shape="box", penwidth="0.5", **looks)
        if way == "compression":  # hollow, so that it differs in greyscale too
            sketch.mark(spot, size / 3, name=f"{name}_core", shape="box", penwidth="0")
    right = layout.side
    if layout.span:
        layout.scale(sketch, -layout.side - 4, collapse.units.of("length"))
        right = _plane(sketch, collapse, layout)
    if style.shows_loads:
        layout.loads(sketch, right + 14, layout.neutral_axis(), INK)
    named = {part.member: part for part in collapse.ways}
    for part in named.values() if len(named) <= most_named else ():
        text = [Line(collapse.words(part), colour=COLOURS[collapse.ways[part]])]
        sketch.label(layout.spots[part], text, clear=layout.size(members[part.member]) / 2 + 1)


def _plane(sketch: Sketch, collapse: DrawnMechanism, layout: SectionLayout) -> float:
    """The section from the side, before and after. Returns where that ends on the right."""
    heights = [member.z for member in layout.members]
    # The motion is about the neutral axis of the whole section, lost members included.
    rigidities = [m.count * m.area * m.modulus for m in layout.members]
    axis = float(np.average(heights, weights=rigidities))
    stretch, turn = (collapse.motion.get(("", x), 0.0) for x in ("force", "moment"))
    if ("", "axis") in collapse.motion:  # a hull turns about the axis that it has at its peak
        axis, stretch = collapse.motion["", "axis"], 0.0
    count = round(-layout.y(max(heights)) / _HATCH) + 2
    zs = np.linspace(min(heights), max(heights), count)
    strains = stretch - turn * (zs - axis) / layout.span
    if abs(strains).max() < _STILL:
        return layout.side
    shifts = _REACH * strains / abs(strains).max()
    x, ys = layout.side + 12 - min(shifts.min(), 0), [layout.y(z) for z in zs]
    for y, shift in zip(ys, shifts, strict=True):
        if abs(shift) > 0.5:
            sketch.line([(x, y), (x + shift, y)], TENSION if shift > 0 else COMPRESSION, 1.2)
    sketch.line([(x, ys[0]), (x, ys[-1])], FAINT, 1.2)
    sketch.line([(x + shifts[0], ys[0]), (x + shifts[-1], ys[-1])], EDGE, 2, name="plane")
    if strains[0] * strains[-1] < _STILL:
        pivot = float(axis + layout.span * stretch / turn)
        pivot = 0.0 if abs(pivot) < _STILL * layout.span else pivot
        y = layout.y(pivot)
        sketch.line([(-layout.side, y), (x, y)], INK, 0.8, name="pivot", style="dashed")
        sketch.mark((x, y), 8, color=INK, penwidth="1.4")
        what = "neutral axis" if collapse.assembly.kind == "hull" else "pivot"
        text = f"{what}, z = {TYPOGRAPHIC.number(pivot, 4)} {collapse.units.of('length')}"
        sketch.label((0, y), [Line(text.rstrip())])
    return float(x + max(shifts.max(), 0))
