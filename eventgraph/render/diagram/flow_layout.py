"""Where the flow view's parts go: bars on one logarithmic axis, and their figures in columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from eventgraph.core.figures import superscript
from eventgraph.events.status import COLLAPSE, INTACT, OPERATIONAL, TRANSITIVE, UNCLASSIFIED
from eventgraph.render.diagram.canvas import Canvas, Rect
from eventgraph.render.diagram.flow import Flow, Row
from eventgraph.render.diagram.style import Legend, Shape, Style, chosen
from eventgraph.render.diagram.text import LINE, Line, width_of
from eventgraph.render.palette import BAND, EDGE, FAINT, FILLS, MUTED, UNEXPLORED
from eventgraph.render.wording import HOLDS

_WORDS = {
    INTACT: HOLDS,
    OPERATIONAL: "works",
    TRANSITIVE: "goes on",
    COLLAPSE: "collapses",
    UNCLASSIFIED: "ends",
}
_KEY = _WORDS | {OPERATIONAL: "works (operational)", UNCLASSIFIED: "ends (unclassified)"}
_TITLES = {"probability": "Probability", "events": "Events", "entropy": "Entropy (bits)"}
_LEAST_AXIS = {Shape.WIDE: 280, Shape.COMPACT: 130, Shape.NARROW: 100}
_FIGURES = {Shape.WIDE: ["probability", "entropy"], Shape.COMPACT: ["entropy"], Shape.NARROW: []}
_BAR, _GAP = 6, 5
_BELOW_TOTALS = 9  # powers of ten
_HEAD = 2 * LINE + 8


class _Column(NamedTuple):
    status: str
    cells: list[str]  # one for each row
    width: float


def draw_flow(canvas: Canvas, top: float, flow: Flow, style: Style) -> Legend:
    rows = [*flow.rows, flow.total]
    statuses = [status for status in FILLS if any(status in row.parts for row in rows)]
    groups = _groups(flow, rows, statuses, chosen(style.boxes, *_FIGURES[style.shape]))
    table = sum(column.width for group in groups.values() for column in group) + _GAP * len(groups)
    left = width_of([Line("Level", True), *(Line(row.title, True) for row in rows)]) + 3 * _GAP
    length = max(_LEAST_AXIS[style.shape], style.span - left - table - 2 * _GAP)
    right = left + length + 2 * _GAP

    height = max(LINE + 2, _BAR * max(len(row.parts) for row in rows) + 6)
    bands = [Rect(0, top + _HEAD + n * height, right + table, height) for n in range(len(rows))]
    for number, band in enumerate(bands[::2]):
        canvas.box(f"row{2 * number + 1}", band, fillcolor=BAND, color=BAND)
    axis = _Axis(rows, Rect(left, bands[0].top, length, height * len(rows)))
    axis.draw(canvas)
    for name, y in ("head", bands[0].top), ("sum", bands[-1].top), ("foot", bands[-1].bottom):
        canvas.rule(f"rule_{name}", Rect(0, y, right + table, 0), EDGE)
    canvas.text(_GAP, top + LINE + 4, [Line("Level", True)])
    canvas.text(left, top, [Line("Probability", True)])

    for row, band in zip(rows, bands, strict=True):
        canvas.text(_GAP, band.centre[1] - LINE / 2, [Line(row.title, row is flow.total)])
        first = band.centre[1] - _BAR * len(row.parts) / 2
        for number, (status, part) in enumerate(row.parts.items()):
            bar = Rect(left, first + number * _BAR, axis.length(part.paths.log_probability), _BAR)
            canvas.status_box(part.name, bar, status)
    for figure, group in groups.items():
        canvas.text(right + 2 * _GAP, top, [Line(_TITLES[figure], True)])
        right += _GAP
        for column in group:
            _draw_column(canvas, figure, column, right, bands)
            right += column.width
    return Legend(statuses, _notes(flow, axis), _KEY)


def _groups(
    flow: Flow, rows: list[Row], statuses: list[str], wanted: Sequence[str]
) -> dict[str, list[_Column]]:
    """For each figure, a column for each status."""
    statuses = [status for status in statuses if status != UNEXPLORED]
    figures = [
        {s: flow.reading.figures(part.paths, part.selection) for s, part in row.parts.items()}
        for row in rows
    ]
    groups = {}
    for figure in wanted:
        cells = {s: [row.get(s, {}).get(figure, "") for row in figures] for s in statuses}
        if any(map(any, cells.values())):
            least = width_of([Line(_TITLES[figure], True)]) / len(cells)
            groups[figure] = [
                _Column(s, own, max(least, width_of(map(Line, [_WORDS[s], *own]))) + 2 * _GAP)
                for s, own in cells.items()
            ]
    return groups


def _draw_column(
    canvas: Canvas, figure: str, column: _Column, left: float, bands: list[Rect]
) -> None:
    inner = column.width - 2 * _GAP
    heading = Rect(left, bands[0].top - LINE - 5, column.width, LINE + 3)
    words = [([Line(_WORDS[column.status])], inner)]
    canvas.status_box(f"heading_{figure}_{column.status}", heading, column.status, words)
    for cell, band in zip(column.cells, bands, strict=True):
        canvas.text(left + _GAP, band.centre[1] - LINE / 2, [Line(cell)] if cell else [])


def _notes(flow: Flow, axis: _Axis) -> list[str]:
    notes = [
        "A bar gives the probability, from the start, of the paths whose step is on its level."
    ]
    if axis.is_cut:
        notes.append(f"A mere stub stands for less than {_power(-axis.decades).text}.")
    if len(flow.rows) < flow.solution.depth:
        notes.append("A row of several levels has all their ends, and what goes on from the last.")
    return notes


class _Axis:
    """Up to 1, from below the least probability; but minute ones must not squeeze the rest."""

    def __init__(self, rows: list[Row], rect: Rect) -> None:
        needed, most = _decades(rows), _decades(rows[-1:]) + _BELOW_TOTALS
        self._rect, self.decades, self.is_cut = rect, min(needed, most), needed > most

    def length(self, log_probability: float) -> float:
        share = 1 + min(log_probability, 0.0) / math.log(10) / self.decades
        return self._rect.width * max(share, 0.0)

    def draw(self, canvas: Canvas) -> None:
        room = 1.5 * width_of([_power(-self.decades)])  # the first label is pushed inward
        steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
        step = next(n for n in steps if n * self._rect.width / self.decades >= room)
        for power in range(0, -self.decades - 1, -step):
            x = self._rect.left + self.length(power * math.log(10))
            canvas.rule(f"grid{-power}", self._rect._replace(left=x, width=0), FAINT)
            text = [_power(power)]
            left = max(x - width_of(text) / 2, self._rect.left - _GAP)
            canvas.text(left, self._rect.top - LINE - 4, text)


def _decades(rows: list[Row]) -> int:
    logs = (part.paths.log_probability for row in rows for part in row.parts.values())
    least = min((log for log in logs if log > -math.inf), default=0.0)
    return max(1, math.ceil(0.1 - least / math.log(10)))


def _power(power: int) -> Line:
    return Line(f"10{superscript(power)}" if power else "1", colour=MUTED)
