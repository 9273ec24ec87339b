"""The key to the marks on a structure. It stays in a plain picture, which has no notes."""

from __future__ import annotations

from collections.abc import Mapping

from eventgraph.description.assembly import Assembly
from eventgraph.render.diagram.canvas import Canvas, Rect
from eventgraph.render.diagram.structure.drawn_mechanism import COLOURS
from eventgraph.render.diagram.text import Line, width_of
from eventgraph.render.palette import EDGE, FAINT, HALO, HIGHLIGHT, INK, SHARES


def frame_words(assembly: Assembly) -> dict[str, str]:
    """The entries that both pictures of a structure have. Self-weight has no mark."""
    words = {}
    if assembly.kind == "frame" and any(any(one.releases) for one in assembly.members):
        words["release"] = "released end"
    if any(load.is_weight for load in assembly.loads):
        words["weight"] = "with self-weight"
    return words


def add_key(
    canvas: Canvas, top: float, words: Mapping[str, str], width: float, *, is_section: bool = False
) -> None:
    """``words`` has the text beside each kind of mark."""
    left = 0.0
    for way, text in words.items():
        indent = 0 if way in ("weight", "thinned") else 28
        if left and left + indent + width_of([Line(text)]) > width:
            left, top = 0.0, top + 19
        _swatch(canvas, way, left, top, is_section)
        left = canvas.text(left + indent, top, [Line(text)]).right + 18


def _swatch(canvas: Canvas, way: str, left: float, top: float, is_section: bool) -> None:
    name, square = f"key_{way}", Rect(left + 10, top + 2, 12, 12)
    match way:
        case "hinge" | "torsion":
            shape = "circle" if way == "hinge" else "diamond"
            canvas.box(name, square, shape=shape, color=INK, penwidth="2")
        case "hinge_place" | "torsion_place":
            shape = "circle" if way == "hinge_place" else "diamond"
            canvas.box(name, square, shape=shape, color=INK, fillcolor=SHARES[0])
        case "number":
            one = [Line("1", bold=True, colour="#FFFFFF")]
            disc, looks = Rect(left + 8, top, 16, 16), {"fillcolor": HIGHLIGHT, "color": HIGHLIGHT}
            canvas.box("key_disc", disc, [(one, width_of(one))], shape="circle", **looks)
        case "halo":
            canvas.rule(name, Rect(left, top + 4, 22, 8), HALO)
        case "first":
            canvas.box(name, Rect(left + 14, top + 4.5, 7, 7), shape="circle", fillcolor=INK)
        case "release":
            canvas.box(name, Rect(left + 14, top + 5, 6.5, 6.5), shape="circle", color=INK)
        case "slack":
            for dot in range(5):
                canvas.rule(f"{name}{dot}", Rect(left + 5 * dot, top + 7, 1.5, 2.4), EDGE)
        case "rest" if is_section:
            canvas.box(name, square, color=EDGE)
        case "rest":
            canvas.rule(name, Rect(left, top + 7.5, 22, 1.2), FAINT)
        case "rest_plating" | "tension_plating" | "compression_plating":
            pen = {"rest_plating": 3, "tension_plating": 4}.get(way, 6)
            shade = COLOURS.get(way.removesuffix("_plating"), FAINT)
            canvas.rule(name, Rect(left, top + 8 - pen / 2, 22, pen), shade)
        case "tension" | "compression":
            canvas.rule(name, square if is_section else Rect(left, top + 5, 22, 6), COLOURS[way])
            if way == "compression":
                core = Rect(left + 14, top + 6, 4, 4) if is_section else Rect(left, top + 7, 22, 2)
                canvas.rule("key_core", core, "white")
