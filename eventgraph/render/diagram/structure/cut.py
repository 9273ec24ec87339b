"""How a hull's strakes were cut into members. It needs no analysis."""

from __future__ import annotations

import numpy as np

from eventgraph.core.errors import InputError
from eventgraph.description.assembly import Assembly
from eventgraph.description.model import Description
from eventgraph.render.diagram.canvas import Canvas, Rect
from eventgraph.render.diagram.engine import Diagram
from eventgraph.render.diagram.structure.hull_layout import HullLayout, has_outlines
from eventgraph.render.diagram.structure.parts import Part, part_name, short_name
from eventgraph.render.diagram.structure.sketch import Sketch
from eventgraph.render.diagram.structure.view import fitted
from eventgraph.render.diagram.text import SIZE, Line, flowed, width_of
from eventgraph.render.palette import CUT, FAINT, MUTED

_WIDTH, _TALLEST = 820.0, 700.0
_TEXT_SIZE, _EDGE = 7.5, 3  # in print; and the white around a fitted diagram
_MOST_NAMED = 40
_WORDS = {"stiffener": "stiffener with its plating", "plate": "plate", "corner": "hard corner"}


def cut_diagram(
    description: Description, limit: int | None, width: float | None, plain: bool
) -> Diagram:
    """``width`` is in millimetres, and ``limit`` is the number of zones to name."""
    assembly = description.body
    if not isinstance(assembly, Assembly) or not has_outlines(assembly):
        raise InputError("only a hull that is given by its strakes has a cut to draw")
    span = width * 72 / 25.4 * SIZE / _TEXT_SIZE - 2 * _EDGE if width else _WIDTH
    canvas = Canvas("eventgraph", ())
    title = [] if plain else flowed(description.name, span, Line("", bold=True, size=SIZE + 4))
    top = canvas.text(0, 0, title).bottom + 12 if title else 0
    most = limit or _MOST_NAMED
    length_unit = description.units.of("length")

    def draw(sketch: Sketch, room: tuple[float, float]) -> None:
        _draw(sketch, assembly, (room[0], _TALLEST), most, length_unit)

    fitted(draw, span).onto(canvas, top)
    _key(canvas, assembly, span)
    if not plain:
        notes = ["Neighbours differ in shade. The names are those of zones.", *description.notes]
        canvas.legend((), [line for note in notes for line in flowed(note, span)], {}, span)
    diagram = canvas.digraph(span if width else 0.0)
    if width:
        diagram.graph_attr.update(size=f"{width / 25.4:.4f},10000!", pad=f"{_EDGE / 72:.4f}")
    return diagram


def _role(shape: str) -> str:
    return shape if shape in CUT else "stiffener"


def _draw(
    sketch: Sketch, assembly: Assembly, room: tuple[float, float], most_named: int, length_unit: str
) -> None:
    layout = HullLayout(assembly, room, whole=False)
    members = {member.name: (n, member) for n, member in enumerate(assembly.members, 1)}
    if layout.span:
        layout.scale(sketch, -layout.side - 4, length_unit)
    if any(member.outline and member.outline.is_mirrored for member in assembly.members):
        x, top = layout.centre_line, layout.y(max(member.z for member in assembly.members)) - 10
        sketch.line([(x, 10), (x, top)], FAINT, 0.8, style="dashed")
        sketch.text(x, top - 10, [Line("centre line", colour=MUTED)])
    shades: dict[Part, str] = {}
    zones: dict[str, list[Part]] = {}
    for part in layout.spots:
        number, member = members[part.member]
        choices = CUT[_role(member.shape)]
        near = {x for other, x in shades.items() if x in choices and layout.touches(part, other)}
        shades[part] = next((x for x in choices if x not in near), choices[-1])
        weight = 1.5 if member.shape == "corner" else 1.0  # so that it differs in greyscale too
        layout.add(sketch, part, part_name(assembly, number, part), shades[part], weight)
        zones.setdefault(member.zone or member.name, []).append(part)
    for zone, parts in sorted(zones.items(), key=lambda item: -len(item[1]))[:most_named]:
        spots = np.array([layout.spots[part] for part in parts])
        middle = spots[np.linalg.norm(spots - spots.mean(0), axis=1).argmin()]
        sketch.label(middle, [Line(short_name(zone))], clear=layout.pen / 2, is_optional=True)


def _key(canvas: Canvas, assembly: Assembly, width: float) -> None:
    left, top = 0.0, canvas.bottom + 14
    for role, words in _WORDS.items():
        if count := sum(one.count for one in assembly.members if _role(one.shape) == role):
            text, pen = [Line(f"{words} ({count:,} in all)")], 6 if role == "corner" else 4
            if left and left + 30 + width_of(text) > width:
                left, top = 0.0, top + 19
            for n, shade in enumerate(CUT[role]):
                canvas.rule(f"key_{role}{n}", Rect(left + 8 * n, top + 8 - pen / 2, 8, pen), shade)
            left = canvas.text(left + 30, top, text).right + 18
