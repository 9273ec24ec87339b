"""The structure view: a picture of the members, and the key to its colours."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.mechanics.places import IN_SPAN, IN_TORSION
from eventgraph.render.diagram.canvas import Canvas, Rect
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.structure.hull_layout import has_outlines
from eventgraph.render.diagram.structure.hull_section import HullPicture
from eventgraph.render.diagram.structure.key import add_key, frame_words
from eventgraph.render.diagram.structure.order import Order
from eventgraph.render.diagram.structure.parts import Parts, colour, is_section
from eventgraph.render.diagram.structure.section import SectionPicture
from eventgraph.render.diagram.structure.skeleton import SkeletonPicture, shown_hinges
from eventgraph.render.diagram.structure.sketch import Sketch
from eventgraph.render.diagram.style import Folding, Legend, Shape, Style, fewer
from eventgraph.render.diagram.text import Line, width_of
from eventgraph.render.palette import MUTED
from eventgraph.results.path import Path

WIDTHS = {Shape.WIDE: 720.0, Shape.COMPACT: 370.0, Shape.NARROW: 260.0}
_TALLEST, _LEAST_ROOM = 620.0, 60.0
_MARGIN = 120.0  # beside the structure, for its labels
_KEY, _SHADES = 160, 32


class StructurePlan:
    """The parts of a structure. Those that matter most are named, up to the limit."""

    view = "structure"

    def __init__(self, reading: Reading, folding: Folding, highlight: Path | None) -> None:
        self.parts = Parts(reading.result, most_named=folding.limit)
        self.order = Order(self.parts.failing(highlight) if highlight else [])

    def trace(self, path: Path) -> list[list[str]]:
        """For each step of a path, the names of the numbers on the parts that fail in it."""
        return [list(map(self.parts.number_name, parts)) for parts in self.parts.failing(path)]


def tighter_structure(plan: object, folding: Folding, too_wide: bool) -> Folding | None:
    if too_wide and folding.shape < Shape.NARROW:
        return folding._replace(shape=Shape(folding.shape + 1))
    return folding._replace(limit=fewer(folding.limit)) if too_wide and folding.limit > 1 else None


def draw_structure(canvas: Canvas, top: float, plan: StructurePlan, style: Style) -> Legend:
    assembly = plan.parts.assembly
    layout = (
        HullPicture
        if has_outlines(assembly)
        else SectionPicture
        if is_section(assembly)
        else SkeletonPicture
    )
    width = style.span or WIDTHS[style.shape]
    sketch = fitted(lambda x, room: layout(plan.parts, room, style).draw(x, plan.order), width)
    sketch.onto(canvas, top, style.span)
    _key(canvas, canvas.bottom + 14, plan.parts.top)
    add_key(canvas, canvas.bottom + 6, _words(plan) | sketch.key, width)
    return Legend((), structure_notes(plan, style.shows_loads), has_path=False)


def _words(plan: StructurePlan) -> dict[str, str]:
    parts, order = plan.parts, plan.order
    assembly, words = parts.assembly, dict[str, str]()
    if order.numbers:
        words["number"] = "order of damage" if parts.is_by_zones else "order of failure"
    if len(order.failed) > len(order.numbers):
        words["halo"] = f"all {len(order.failed):,} failures of the path"
    if has_outlines(assembly) and any(map(parts.first_share, parts.shares)):
        what = "zone fails first" if parts.is_by_zones else "fails first"
        words["first"] = f"{what}; the area shows how often"
    if is_section(assembly):
        return words
    if any(part.place == IN_TORSION for part in shown_hinges(parts, order)):
        words |= {"hinge_place": "hinge", "torsion_place": "hinge in torsion"}
    if any(member.goes_slack for member in assembly.members):
        words["slack"] = "slack in compression"
    return words | frame_words(assembly)


def fitted(draw: Callable[[Sketch, tuple[float, float]], None], width: float) -> Sketch:
    """The structure shrinks only to make room for its supports, loads and scales."""
    room = max(width - min(_MARGIN, width / 5), _LEAST_ROOM)
    while True:
        sketch = Sketch(width)
        draw(sketch, (room, _TALLEST))
        if sketch.extent.width <= width or room <= _LEAST_ROOM:
            return sketch
        room = max(min(0.97 * room, room + width - sketch.extent.width), _LEAST_ROOM)


def _key(canvas: Canvas, top: float, largest: float) -> None:
    top = canvas.text(0, top, [Line("share of the failure probability")]).bottom + 3
    for number, weight in enumerate(np.linspace(0, 1, _SHADES)):
        rect = Rect(number * _KEY / _SHADES, top, _KEY / _SHADES, 9)
        canvas.box(f"key{number}", rect, fillcolor=colour(weight), color=colour(weight))
    for place in 0, 0.5, 1:
        text = [Line(TYPOGRAPHIC.percent(place * largest), colour=MUTED)]
        canvas.text(place * (_KEY - width_of(text)), top + 12, text)


def structure_notes(plan: StructurePlan, shows_loads: bool = True) -> list[str]:
    assembly, shares = plan.parts.assembly, plan.parts.shares
    notes = ["A share is the part of the failure probability in which that member has failed."]
    if plan.parts.is_by_zones:
        notes = ["A share is the part of the failure probability in which that zone is damaged."]
    if has_outlines(assembly):
        notes.append("The section is to scale, but for its thicknesses.")
        if not all(member.outline for member in assembly.members):
            notes.append("A square is a member that has a height alone.")
        if not plan.parts.is_by_zones and any(member.count > 1 for member in assembly.members):
            notes.append("A figure is that of one member, and its mirror image has the same.")
    elif is_section(assembly):
        notes.append("Sizes show areas. Only differences of height are to scale.")
        what = "its zone" if plan.parts.is_by_zones else "that member"
        notes.append(f"The larger a white dot, the more often {what} fails first.")
        if not plan.parts.is_by_zones and any(member.count > 1 for member in assembly.members):
            notes.append("A figure is that of each one of several identical members.")
    elif shows_loads:
        notes.append("Arrows show the directions of the loads, not their sizes.")
    if not shares:
        notes.append("No member can fail, or the structure has fallen before any does.")
    elif any(part.place for part in shares) and not plan.parts.is_by_zones:
        notes.append("Members in dark grey fail only at hinges, which are the circles.")
        if len(shown_hinges(plan.parts, plan.order)) < sum(bool(part.place) for part in shares):
            notes.append("Some with a share below 1% are left out.")
        if any(part.place == IN_SPAN for part in shown_hinges(plan.parts, plan.order)):
            notes.append("A hinge in a span is marked at the middle, wherever it forms.")
    elif any(assembly.standing(m) and not plan.parts.along(m.name) for m in assembly.members):
        notes.append("Members in dark grey cannot fail.")
    if any(assembly.lost.values()):
        notes.append("Dashed members are lost from the start.")
    if plan.order.numbers and plan.parts.is_by_zones:
        notes.append("A zone's number stands on the member of it that fails most often.")
    return [" ".join(notes)]
