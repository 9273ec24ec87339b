"""One box of the level diagram: a state's heading and its subsystems."""

from __future__ import annotations

from eventgraph.core.tables import format_count
from eventgraph.events.status import TRANSITIVE
from eventgraph.render.diagram.bands import Bands, Box
from eventgraph.render.diagram.canvas import PAD, Canvas, Rect
from eventgraph.render.diagram.text import (
    Line,
    counted,
    entropy_text,
    height_of,
    probability_text,
    width_of,
    wrapped,
)
from eventgraph.render.palette import MUTED, UNEXPLORED

_ROW = 19
_LEAST_CELL = 104
_FOLDED = {"style": "filled,dashed", "penwidth": "1.6"}


def title_of(box: Box, bands: Bands) -> str:
    if box.state is not None:
        return box.state
    if box.level > bands.depth:
        return counted(bands.solution.depth - bands.depth, "more level")
    return counted(box.paths.events if bands.expanded else len(box.entering), "more state")


class Card:
    """The subsystems lie side by side in the merged view, and in rows in the expanded one."""

    def __init__(self, box: Box, bands: Bands, *, long_names: bool) -> None:
        self.box, self._in_rows = box, bands.expanded
        self._title = wrapped(title_of(box, bands), bold=True)
        entering = f"p = {probability_text(box.paths.log_probability)}"
        if not bands.expanded:
            entering += f",  N = {format_count(box.paths.events)}"
        self._entering = [Line(entering if box.level > 1 else "start", colour=MUTED)]
        if long_names and not bands.expanded:  # the figures go under the name, not beside it
            self._title, self._entering = self._title + self._entering, []
        self._cells = {status: self._figures(status) for status in box.parts}
        self._head = height_of(self._title) + (5 if self._in_rows else 10)
        self.height = self._head + (_ROW * len(self._cells) if self._in_rows else 76)
        self.columns = [
            max((width_of([lines[n]]) for lines in self._cells.values()), default=0) + 12
            for n in range(4)
        ]
        self.exit = Rect(0, 0, 0, 0)  # the transitive subsystem, once the card is drawn

    def _figures(self, status: str) -> list[Line]:
        part = self.box.parts[status]
        has_events = status != UNEXPLORED
        has_entropy = has_events and self.box.state is not None
        return [
            Line(status, bold=not self._in_rows),
            Line(f"p = {probability_text(part.log_probability)}"),
            Line(f"N = {format_count(part.events)}" if has_events else ""),
            Line(f"H = {entropy_text(part.entropy)}" if has_entropy else ""),
        ]

    @property
    def width(self) -> float:
        heading = width_of(self._title) + width_of(self._entering) + 4 * PAD
        if self._in_rows:
            return max(heading, sum(self.columns) + PAD)
        return max(heading, len(self._cells) * max(_LEAST_CELL, max(self.columns) + PAD))

    def draw(self, canvas: Canvas, rect: Rect) -> None:
        inner, entering = rect.width - 2 * PAD, width_of(self._entering)
        heading = [(self._title, inner - entering), (self._entering, entering)]
        style = {"class": "state"} | ({} if self.box.state else _FOLDED)
        canvas.box(self.box.name, rect._replace(height=self._head), heading, **style)
        top = rect.top + self._head
        for number, (status, lines) in enumerate(self._cells.items()):
            if self._in_rows:
                cell = Rect(rect.left, top + number * _ROW, rect.width, _ROW)
                widths = [*self.columns[:-1], inner - sum(self.columns[:-1])]
                columns = [([line], width) for line, width in zip(lines, widths, strict=True)]
            else:
                width = rect.width / len(self._cells)
                cell = Rect(rect.left + number * width, top, width, rect.bottom - top)
                columns = [(lines, width - 2 * PAD)]
            canvas.status_box(self.box.part_name(status), cell, status, columns)
            if status == TRANSITIVE:
                self.exit = cell
