"""Lines, marks and labels in free coordinates, which go onto a canvas once all are known."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats
from eventgraph.render.diagram.canvas import Canvas, Point, Rect, straight
from eventgraph.render.diagram.text import Line, height_of, width_of
from eventgraph.render.palette import MUTED

_GRAIN = 3.0  # the spacing of the points that say where there is ink
_BORDER = 3.0
_HEAD = 8.0  # the length of an arrowhead
_NEAR, _FAR = (3, 8), (9, 16, 26, 40, 60, 85, 120, 160)  # from a text to what it names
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
    is_legible: bool


class Sketch:
    """Points are in points, with y downward. What is added later lies on top.

    Labels and badges keep within ``width``, so that the structure never shrinks for their sake.
    """

    def __init__(self, width: float) -> None:
        self.width = width
        self.key: dict[str, str] = {}  # what the key below must say, by the kind of mark
        self._strokes: list[_Stroke] = []
        self._marks: list[_Mark] = []
        self._ink: list[Floats] = []
        self._taken: list[Rect] = []
        self._texts: list[Rect] = []  # of those
        self._leaders: list[Floats] = []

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
        if place.is_free and place.is_legible:
            self.text(place.centre[0] - width_of(lines) / 2, place.centre[1], lines)
        return place.is_free and place.is_legible

    def label(
        self,
        anchor: Point | Floats,
        lines: Sequence[Line],
        clear: float = 0.0,
        *,
        is_optional: bool = False,
    ) -> None:
        """Text in the nearest free place, with a leader; or none, if it could not be read.

        An optional one is also left out rather than stand far off or cross a line.
        """
        place = self._place(anchor, _half_of(lines), clear, _FAR[:5] if is_optional else _FAR)
        if not place.is_legible or (is_optional and not place.is_free):
            return
        self._leader(place.leader, MUTED, 0.6)
        self.text(place.centre[0] - width_of(lines) / 2, place.centre[1], lines)

    def has_room(self, anchor: Point | Floats, lines: Sequence[Line], clear: float = 0.0) -> bool:
        """Whether a `label` would cross no line."""
        place = self._place(anchor, _half_of(lines), clear, _FAR)
        return place.is_free and place.is_legible

    def badge(
        self,
        anchor: Floats,
        size: float,
        line: Line,
        clear: float | None,
        *,
        name: str,
        colour: str,
    ) -> None:
        """A disc with a short text, on its anchor if nothing there is to stay ``clear`` of it."""
        centre, half = anchor, np.full(2, size / 2 + 1)
        if clear is not None or _touched(self._texts, anchor[None], half)[0]:
            place = self._place(anchor, half, clear or 0.0, (5, *_FAR))
            centre = place.centre
            self._leader(
                np.array([anchor + (clear or 0.0) * unit(centre - anchor), centre]), colour, 0.9
            )
        rect = _square(centre, size)
        self._add(name, rect, [line], {"shape": "circle", "fillcolor": colour, "color": "white"})
        self._taken.append(rect)
        self._texts.append(rect)

    def _leader(self, ends: Floats, colour: str, width: float) -> None:
        self.line(ends, colour, width)
        self._leaders.append(ends)

    def _place(
        self, anchor: Point | Floats, half: Floats, clear: float, distances: Sequence[float]
    ) -> _Place:
        """The best place for a box: near, off the ink, and above all off other text and marks."""
        gaps, turns = (grid.ravel() for grid in np.meshgrid(distances, _TURNS))
        ways = np.column_stack([np.cos(turns), -np.sin(turns)])
        starts, ends = anchor + ways * clear, anchor + ways * (gaps + clear)[:, None]
        centres = ends + half * np.clip(2 * ways, -1, 1)
        ink = self.ink
        ink = ink[((ink > centres.min(0) - half - 3) & (ink < centres.max(0) + half + 3)).all(1)]
        apart = [abs(ink[:, axis] - centres[:, axis, None]) < half[axis] + 2.5 for axis in (0, 1)]
        on_ink = (apart[0] & apart[1]).sum(1)
        along = np.linspace(starts, ends, 16)
        passes_marks = _touched(self._taken, along[3:], np.zeros(2)).any(0)
        is_spoilt = (
            _touched(self._texts, along[1:], np.zeros(2)).any(0)
            | _touched(self._taken, centres, half + np.array([3, 0]))
            | self._is_outside(centres[:, 0], half[0])
        )
        crosses = _cross(starts, ends, np.reshape(self._leaders, (-1, 2, 2)))
        costs = gaps + 3 * abs(np.sin(2 * turns)) + 60 * on_ink + 70 * passes_marks + 90 * crosses
        best = np.argmin(costs + 1e6 * is_spoilt)
        is_free = not (on_ink[best] or crosses[best])
        leader = np.array([starts[best], ends[best]])
        return _Place(centres[best], leader, is_free, not is_spoilt[best])

    def _is_outside(self, middles: Floats, half: float) -> Flags:
        extent = self.extent
        left = np.minimum(middles - half - _BORDER, extent.left)
        right = np.maximum(middles + half + _BORDER, extent.right)
        return np.array(right - left > max(self.width, extent.width) + 1e-6)

    @property
    def ink(self) -> Floats:
        """Points along all the lines."""
        self._ink = [np.concatenate([np.empty((0, 2)), *self._ink])]
        return self._ink[0]

    def _add(self, name: str, rect: Rect, lines: Sequence[Line], style: dict[str, str]) -> None:
        self._marks.append(_Mark(name or f"mark{len(self._marks)}", rect, lines, style))

    @property
    def extent(self) -> Rect:
        corners = [(r.left, r.top, r.right, r.bottom) for _, r, _, _ in self._marks]
        points = np.concatenate([np.reshape(corners, (-1, 2)), self.ink])
        low, high = points.min(0) - _BORDER, points.max(0) + _BORDER
        return Rect(*low.tolist(), *(high - low).tolist())

    def onto(self, canvas: Canvas, top: float, span: float | None = None) -> None:
        """With a ``span`` to fill, a slender structure stands in its middle."""
        extent, canvas.boxes_on_top = self.extent, True
        left = max((span or 0.0) - extent.width, 0.0) / 2
        shift = np.array([left - extent.left, top - extent.top])
        for name in _ENDS:  # Graphviz has no line that joins nothing
            canvas.box(name, extent._replace(left=left, top=top), style="invis")
        for name, corners, is_arrow, style, more in self._strokes:
            points = corners + shift
            tip = tuple(points[-1]) if is_arrow else None
            if is_arrow:
                head = _HEAD if float(style["penwidth"]) >= 1 else 0.6 * _HEAD
                style = style if head == _HEAD else style | {"arrowsize": f"{head / 10:.2f}"}
                points[-1] -= head * unit(points[-1] - points[-2])
            curve, *rest = (straight(*map(tuple, x)) for x in (points, *(x + shift for x in more)))
            canvas.edge(name, _ENDS, curve, *rest, tip=tip, caption=None, **style)
        for name, rect, lines, style in self._marks:
            moved = rect._replace(left=rect.left + shift[0], top=rect.top + shift[1])
            canvas.box(name, moved, [(lines, width_of(lines))] if lines else (), **style)


def _touched(rects: Sequence[Rect], centres: Floats, half: Floats) -> Flags:
    """Whether each box about these centres would touch any of the ``rects``."""
    boxes = np.array(rects).reshape(-1, 4)
    middles, reach = boxes[:, :2] + boxes[:, 2:] / 2, half + boxes[:, 2:] / 2
    near = [abs(middles[:, axis] - centres[..., axis, None]) < reach[:, axis] for axis in (0, 1)]
    return np.array((near[0] & near[1]).any(-1))


def _cross(starts: Floats, ends: Floats, others: Floats) -> Flags:
    """Whether each line from a start to its end crosses any of the ``others``."""

    def side(a: Floats, b: Floats, point: Floats) -> Floats:
        span, off = b - a, point - a
        return np.array(np.sign(span[..., 0] * off[..., 1] - span[..., 1] * off[..., 0]))

    a, b, c, d = starts[:, None], ends[:, None], others[:, 0], others[:, 1]
    return np.array(((side(a, b, c) != side(a, b, d)) & (side(c, d, a) != side(c, d, b))).any(1))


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
