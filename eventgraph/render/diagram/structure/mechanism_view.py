"""The picture of one mechanism, and the key to its marks."""

from __future__ import annotations

from eventgraph.render.diagram.canvas import Canvas
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.structure.drawn_mechanism import DrawnMechanism
from eventgraph.render.diagram.structure.hull_layout import has_outlines
from eventgraph.render.diagram.structure.key import add_key, frame_words
from eventgraph.render.diagram.structure.moved_section import moved_section
from eventgraph.render.diagram.structure.moved_skeleton import moved_skeleton, slack_members
from eventgraph.render.diagram.structure.parts import is_section
from eventgraph.render.diagram.structure.view import WIDTHS, fitted
from eventgraph.render.diagram.style import Folding, Legend, Style
from eventgraph.results.path import Path


class MechanismPlan:
    """Its failed members are named, if they are no more than the limit."""

    view = "mechanism"

    def __init__(self, reading: Reading, folding: Folding, highlight: Path | None) -> None:
        assert reading.collapse is not None
        self.collapse, self.most_named = reading.collapse, folding.limit

    def trace(self, path: Path) -> list[list[str]]:
        """A mechanism has no order of failure."""
        return []


def draw_mechanism(canvas: Canvas, top: float, plan: MechanismPlan, style: Style) -> Legend:
    collapse, width = plan.collapse, style.span or WIDTHS[style.shape]
    moved = moved_section if is_section(collapse.assembly) else moved_skeleton
    sketch = fitted(
        lambda sketch, room: moved(sketch, collapse, room, style, plan.most_named), width
    )
    sketch.onto(canvas, top, style.span)
    words = _words(collapse) | sketch.key
    add_key(canvas, canvas.bottom + 14, words, width, is_section=is_section(collapse.assembly))
    return Legend((), mechanism_notes(collapse, style.shows_loads))


def _words(collapse: DrawnMechanism) -> dict[str, str]:
    in_section = is_section(collapse.assembly)
    hinges = {"hinge": "hinge", "torsion": "hinge in torsion"}
    words = {
        way: hinges.get(way, f"{' or '.join(sorted(verbs))} in {way}")
        for way, verbs in sorted(collapse.verbs.items(), reverse=True)
    }
    if collapse.assembly.kind == "hull" and "tension" in words:
        words["tension"] = "yielded in tension"
    if not in_section and slack_members(collapse):
        words["slack"] = "slack"
    words["rest"] = "not in the mechanism" if in_section else "before collapse"
    if has_outlines(collapse.assembly):
        words = {f"{way}_plating": text for way, text in words.items()}
    return words | frame_words(collapse.assembly)


def mechanism_notes(collapse: DrawnMechanism, shows_loads: bool = True) -> list[str]:
    assembly, mechanism = collapse.assembly, collapse.mechanism
    if not mechanism.failures:
        notes = ["The structure cannot stand, and falls before any member fails."]
    elif not is_section(assembly):
        notes = ["The motion has no scale."]
        notes += ["Arrows show the loads that do work in it."] if shows_loads else []
    elif has_outlines(assembly):
        notes = ["On the right is the motion of the plane at the highest moment, to no scale."]
    elif len({member.z for member in assembly.members}) > 1:
        notes = ["Sizes show areas. On the right is the motion of the plane, to no scale."]
    else:
        notes = ["Sizes show areas."]
    if mechanism.count > 1:
        notes.append("The share is that of all mechanisms like it, among identical members.")
    if any(assembly.lost.values()):
        notes.append("Dashed members are lost from the start.")
    if assembly.kind == "hull":  # whose mechanism is all that has failed by the peak
        return [" ".join(notes)]
    return [
        " ".join(notes),
        "Failures that take no part in the motion are not marked.",
    ]
