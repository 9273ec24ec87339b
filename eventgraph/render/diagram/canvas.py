"""A Digraph whose nodes and edges are put in place by us: in points, from the top left."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from eventgraph.render.diagram.engine import Diagram
from eventgraph.render.diagram.text import FONT, SIZE, Line, height_of, label, width_of
from eventgraph.render.palette import EDGE, FILLS, HIGHLIGHT, INK, MUTED, ink_on

Point = tuple[float, float]
PAD = 8  # between a box and its text
_HEAD = 8  # the length of an arrowhead


class Rect(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def centre(self) -> Point:
        return self.left + self.width / 2, self.top + self.height / 2


class Canvas:
    """``lit`` names the nodes and edges of a highlighted path."""

    def __init__(self, name: str, lit: Collection[str]) -> None:
        self._name, self._lit = name, lit
        self.boxes_on_top = False  # of the edges
        self._nodes: list[tuple[str, Rect, dict[str, Any]]] = []
        self._edges: list[tuple[str, str, dict[str, Any]]] = []

    @property
    def right(self) -> float:
        return max((rect.right for _, rect, _ in self._nodes), default=0)

    @property
    def bottom(self) -> float:
        return max(rect.bottom for _, rect, _ in self._nodes)

    def box(
        self,
        name: str,
        rect: Rect,
        columns: Sequence[tuple[Sequence[Line], float]] = (),
        **style: str,
    ) -> None:
        if name in self._lit:
            style |= {"color": HIGHLIGHT, "penwidth": "3.5" if rect.height > 10 else "2"}
        self._nodes.append((name, rect, {"label": label(columns) if columns else "", **style}))

    def status_box(
        self,
        name: str,
        rect: Rect,
        status: str,
        columns: Sequence[tuple[Sequence[Line], float]] = (),
    ) -> None:
        style = {"fillcolor": FILLS[status], "fontcolor": ink_on(status), "class": status}
        self.box(name, rect, columns, **style)

    def rule(self, name: str, rect: Rect, colour: str) -> None:
        """A level or upright line, as a ``rect`` of no height or no width."""
        self.box(name, rect, fillcolor=colour, color=colour, penwidth="0")

    def text(self, left: float, top: float, lines: Sequence[Line]) -> Rect:
        rect = Rect(left, top, width_of(lines), height_of(lines))
        if lines:
            name = f"text{len(self._nodes)}"
            self.box(name, rect, [(lines, rect.width)], shape="none", style="solid")
        return rect

    def edge(
        self,
        name: str,
        ends: tuple[str, str],
        curve: Sequence[Point],
        *more: Sequence[Point],
        tip: Point | None = None,
        caption: tuple[Sequence[Line], Point] | None = None,
        **style: str,
    ) -> None:
        """``curve`` is a cubic spline, ``tip`` its arrow's; ``caption`` has its top left corner.

        ``more`` has further splines of the same edge, which need not touch the first.
        """
        style |= {"id": name, "pos": f"e,{_position(tip)} " if tip else ""}
        style["pos"] += ";".join(" ".join(map(_position, one)) for one in (curve, *more))
        if not tip:
            style["arrowhead"] = "none"
        if caption and caption[0]:
            lines, corner = caption
            rect = Rect(*corner, width_of(lines), height_of(lines))
            style |= {"label": label([(lines, rect.width)]), "lp": _position(rect.centre)}
        if name in self._lit:
            style |= {"color": HIGHLIGHT, "fontcolor": HIGHLIGHT, "penwidth": "3"}
        self._edges.append((*ends, style))

    def legend(
        self,
        statuses: Collection[str],
        notes: Iterable[Line],
        words: Mapping[str, str],
        width: float,
        has_path: bool = True,
    ) -> None:
        """A swatch for each status, and then the notes, below all that is drawn."""
        keys = {status: words.get(status, status) for status in FILLS if status in statuses}
        if self._lit and has_path:
            keys["path"] = "highlighted path"
        left, top = 0.0, self.bottom + 12
        for key, text in keys.items():
            if left and left + 28 + width_of([Line(text)]) > max(width, self.right):
                left, top = 0.0, top + 19
            name = f"legend_{key.replace(' ', '_')}"
            if key in FILLS:
                self.status_box(name, Rect(left, top + 1, 22, 14), key)
            else:
                self.box(name, Rect(left, top + 6, 22, 3.5), fillcolor=HIGHLIGHT, color=HIGHLIGHT)
            left = self.text(left + 28, top, [Line(text)]).right + 18
        top += 23 if keys else 0
        self.text(0, top, [note._replace(colour=note.colour or MUTED) for note in notes])

    def digraph(self, least_width: float = 0.0) -> Diagram:
        graph = Diagram(
            self._name,
            graph_attr={
                "layout": "nop2",  # Graphviz keeps the given positions
                "bb": f"0,{-self.bottom:.0f},{max(self.right, least_width):.1f},0",
                "outputorder": "edgesfirst" if self.boxes_on_top else "nodesfirst",
                "bgcolor": "white",
                "pad": "0.2",
                "margin": "0",
            },
            node_attr={
                **_FONT,
                **{"shape": "box", "style": "filled", "fixedsize": "shape", "margin": "0"},
                **{"fillcolor": "white", "color": EDGE, "penwidth": "0.8"},
            },
            edge_attr={**_FONT, "color": EDGE, "penwidth": "1.2", "arrowsize": f"{_HEAD / 10}"},
        )
        if least_width > self.right + 1:  # Graphviz shrinks its frame to the nodes, and then scales
            size = {"width": _inches(0.1), "height": _inches(0.1)}
            place = _position((least_width - 0.05, 1))
            graph.node("right_edge", id="right_edge", label="", pos=place, style="invis", **size)
        # What is lit comes last, so that no neighbour covers its outline.
        for name, rect, style in sorted(self._nodes, key=lambda node: node[0] in self._lit):
            size = {"width": _inches(rect.width), "height": _inches(rect.height)}
            graph.node(name, id=name, pos=_position(rect.centre), **size, **style)
        for tail, head, style in sorted(self._edges, key=lambda edge: edge[2]["id"] in self._lit):
            graph.edge(tail, head, **style)
        return graph


_FONT = {"fontname": FONT, "fontsize": str(SIZE), "fontcolor": INK}


def straight(*corners: Point) -> list[Point]:
    """Straight lines through the corners, as a spline."""
    curve = [corners[0]]
    for corner in corners[1:]:
        curve += [curve[-1], corner, corner]
    return curve


def _position(point: Point) -> str:
    return f"{point[0]:.1f},{-point[1]:.1f}"


def _inches(points: float) -> str:
    return f"{max(points, 0.1) / 72:.4f}"
