"""Lines, marks and labels in free coordinates, which go onto a canvas once all are known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.render.diagram.canvas import Canvas, Point, Rect, straight
from eventgraph.render.diagram.text import Line, height_of, width_of
from eventgraph.render.palette import MUTED

_GRAIN = 3.0  # the spacing of the points that say where there is ink
_HEAD = 8.0  # the length of an arrowhead
_NEAR, _FAR = (3, 8), (9, 16, 26, 40, 60, 85, 120)  # from a text to what it names
_TURNS = np.linspace(0, math.tau, 16, endpoint=False)
_ENDS = "sketch", "sketch_end"


class _Stroke(NamedTuple):
    name: str
    corners: Floats
    is_arrow: bool
    style: dict[str, str]
    more: Sequence[Floats] = ()


class _Mark(NamedTuple):
    name: str
    rect: Rect
    lines: Sequence[Line]
    style: dict[str, str]


class _Place(NamedTuple):
    centre: Floats
    leader: Floats
    is_free: bool
    spoils_text: bool


class Sketch:
    """Points are in points, with y downward. What is added later lies on top."""

    def __init__(self) -> None:
        self._strokes: list[_Stroke] = []
        self._marks: list[_Mark] = []
        self._ink: list[Floats] = []
        self._taken: list[Rect] = []
        self._texts: list[Rect] = []  # of those
        self._badges: list[Floats] = []

    def line(
        self,
        corners: Sequence[Point] | Floats,
        colour: str,
        width: float = 1.0,
        *,
        name: str = "",
        is_arrow: bool = False,
        **style: str,
    ) -> None:
        points = np.array(corners, dtype=float)
        style |= {"color": colour, "penwidth": f"{width:.2f}"}
        self._strokes.append(_Stroke(name or f"line{len(self._strokes)}", points, is_arrow, style))
        self._inked(points)

    def lines(
        self, pieces: Sequence[Floats], colour: str, width: float, *, name: str, **style: str
    ) -> None:
        """Several lines under one name."""
        self.line(pieces[0], colour, width, name=name, is_arrow=False, **style)
        self._strokes[-1] = self._strokes[-1]._replace(more=pieces[1:])
        for piece in pieces[1:]:
            self._inked(piece)

    def _inked(self, points: Floats) -> None:
        self._ink += [
            np.linspace(start, end, 2 + int(math.dist(start, end) / _GRAIN))
            for start, end in pairwise(points)
        ]

    def mark(
        self,
        centre: Point | Floats,
        size: float,
        *,
        name: str = "",
        covers: bool = True,
        **style: str,
    ) -> None:
        """A disc, unless the style has another shape. Labels keep off it if it ``covers``."""
        self._add(name, _square(centre, size), (), {"shape": "circle"} | style)
        if covers:
            self._taken.append(_square(centre, size))

    def text(self, left: float, middle: float, lines: Sequence[Line]) -> None:
        rect = Rect(left, middle - height_of(lines) / 2, width_of(lines), height_of(lines))
        self._add("", rect, lines, {"shape": "none", "style": "solid"})
        self._taken.append(rect)
        self._texts.append(rect)

    def caption(self, anchor: Point | Floats, lines: Sequence[Line], clear: float = 0.0) -> bool:
        """Text close beside its anchor, but ``clear`` of it. Returns whether there was room."""
        place = self._place(anchor, _half_of(lines), clear, _NEAR)
        if place.is_free:
            self.text(place.centre[0] - width_of(lines) / 2, place.centre[1], lines)
        return place.is_free

    def label(
        self,
        anchor: Point | Floats,
        lines: Sequence[Line],
        clear: float = 0.0,
        *,
        is_optional: bool = False,
    ) -> None:
        """Text in the nearest free place, with a leader; or none, if it would spoil other text.

        An optional one is also left out rather than stand far off or cross a line.
        """
        place = self._place(anchor, _half_of(lines), clear, _FAR[:4] if is_optional else _FAR)
        if place.spoils_text or (is_optional and not place.is_free):
            return
        self.line(place.leader, MUTED, 0.6)
        self.text(place.centre[0] - width_of(lines) / 2, place.centre[1], lines)

    def badge(self, anchor: Floats, size: float, line: Line, **style: str) -> None:
        """A disc with a short text. It moves aside, with a leader, rather than cover another."""
        centre = anchor
        if any(math.dist(anchor, other) < 0.85 * size for other in self._badges):
            place = self._place(anchor, np.full(2, size / 2), 0.0, _FAR)
            centre = place.centre
            self.line(np.array([anchor, centre]), style["fillcolor"], 0.9)
        self._badges.append(centre)
        self._add(style.pop("name"), _square(centre, size), [line], {"shape": "circle"} | style)
        self._taken.append(_square(centre, size))

    def _place(
        self, anchor: Point | Floats, half: Floats, clear: float, distances: Sequence[float]
    ) -> _Place:
        """The best place for a box: near, off the ink, and above all off other text and marks."""
        gaps, turns = (grid.ravel() for grid in np.meshgrid(distances, _TURNS))
        ways = np.column_stack([np.cos(turns), -np.sin(turns)])
        starts, ends = anchor + ways * clear, anchor + ways * (gaps + clear)[:, None]
        centres = ends + half * np.clip(2 * ways, -1, 1)
        ink = np.concatenate([np.empty((0, 2)), *self._ink])
        ink = ink[((ink > centres.min(0) - half - 3) & (ink < centres.max(0) + half + 3)).all(1)]
        crossings = (abs(ink - centres[:, None]) < half + 2.5).all(2).sum(1)
        overlaps = _touched(self._taken, centres, half + np.array([3, 0]))
        along = np.linspace(starts, ends, 12)
        struck = np.any([_touched(self._texts, points, np.zeros(2)) for points in along], axis=0)
        passed = np.any([_touched(self._taken, x, np.zeros(2)) for x in along[2:]], axis=0)
        costs = gaps + 3 * abs(np.sin(2 * turns)) + 60 * crossings + 70 * passed
        best = np.argmin(costs + 3e3 * struck + 1e4 * overlaps)
        is_free = not (crossings[best] or overlaps[best])
        spoils_text = bool(struck[best] or overlaps[best])
        return _Place(centres[best], np.array([starts[best], ends[best]]), is_free, spoils_text)

    def _add(self, name: str, rect: Rect, lines: Sequence[Line], style: dict[str, str]) -> None:
        self._marks.append(_Mark(name or f"mark{len(self._marks)}", rect, lines, style))

    @property
    def extent(self) -> Rect:
        corners = [(r.left, r.top, r.right, r.bottom) for _, r, _, _ in self._marks]
        points = np.concatenate([np.reshape(corners, (-1, 2)), *self._ink])
        low, high = points.min(0) - 3, points.max(0) + 3
        return Rect(*low.tolist(), *(high - low).tolist())

    def onto(self, canvas: Canvas, top: float) -> None:
        extent, canvas.boxes_on_top = self.extent, True
        shift = np.array([-extent.left, top - extent.top])
        for name in _ENDS:  # Graphviz has no line that joins nothing
            canvas.box(name, extent._replace(left=0, top=top), style="invis")
        for name, corners, is_arrow, style, more in self._strokes:
            points = corners + shift
            tip = tuple(points[-1]) if is_arrow else None
            if is_arrow:
                head = _HEAD if float(style["penwidth"]) >= 1 else _HEAD / 2
                style = style if head == _HEAD else style | {"arrowsize": f"{head / 10}"}
                points[-1] -= head * unit(points[-1] - points[-2])
            curve, *rest = (straight(*map(tuple, x)) for x in (points, *(x + shift for x in more)))
            canvas.edge(name, _ENDS, curve, *rest, tip=tip, caption=None, **style)
        for name, rect, lines, style in self._marks:
            moved = rect._replace(left=rect.left + shift[0], top=rect.top + shift[1])
            canvas.box(name, moved, [(lines, width_of(lines))] if lines else (), **style)


def _touched(rects: Sequence[Rect], centres: Floats, half: Floats) -> Floats:
    """How many of the ``rects`` each box about these centres would touch."""
    boxes = np.array(rects).reshape(-1, 4)
    apart = abs(boxes[:, :2] + boxes[:, 2:] / 2 - centres[:, None])
    return np.array((apart < half + boxes[:, 2:] / 2).all(2).sum(1))


def _square(centre: Point | Floats, size: float) -> Rect:
    return Rect(centre[0] - size / 2, centre[1] - size / 2, size, size)


def _half_of(lines: Sequence[Line]) -> Floats:
    return np.array([width_of(lines) / 2, height_of(lines) / 2])


def unit(vector: Floats) -> Floats:
    return np.array(vector / (np.linalg.norm(vector) or 1.0))


def arc(centre: Point | Floats, radius: float, start: float, end: float) -> Floats:
    """The corners of a curved arrow, between angles in degrees that run anticlockwise."""
    head = math.copysign(math.degrees(1.1 * _HEAD / radius), end - start)
    angles = np.radians([*np.linspace(start, end - head, 16), end])
    corners: Floats = centre + radius * np.column_stack([np.cos(angles), -np.sin(angles)])
    return corners
