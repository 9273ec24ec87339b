"""One box of the level diagram: a state's heading and its subsystems."""

from __future__ import annotations

from eventgraph.events.status import INTACT, TRANSITIVE
from eventgraph.render.diagram.bands import Bands, Box
from eventgraph.render.diagram.canvas import PAD, Canvas, Rect
from eventgraph.render.diagram.flow import PICKS
from eventgraph.render.diagram.reading import SYMBOLS, equation
from eventgraph.render.diagram.style import Shape, Style, chosen
from eventgraph.render.diagram.text import LINE, Line, counted, height_of, width_of, wrapped
from eventgraph.render.palette import FILLS, MUTED, UNEXPLORED
from eventgraph.render.wording import HOLDS, status_text
from eventgraph.solvers.solution import OutcomeFilter, Selection

_FOLDED = {"style": "filled,dashed", "penwidth": "1.6"}
_TITLE_COLUMNS = {Shape.WIDE: 40, Shape.COMPACT: 19, Shape.NARROW: 11}
_ZONE_COLUMNS = _TITLE_COLUMNS | {Shape.COMPACT: 25}
_MOST_ZONE_LINES = 6
_ANY_STEP = OutcomeFilter(tuple(pick.statuses[0] for pick in PICKS.values()), final=False)


def title_of(box: Box, bands: Bands) -> str:
    if box.state is not None:
        return bands.reading.state(box.fork.state)
    if box.level > bands.depth:
        return counted(bands.solution.depth - bands.depth, "more level")
    return bands.reading.counted(box.states, "more state")


def _zones(bands: Bands, box: Box, columns: int) -> list[Line]:
    """The damaged zones, with lines broken between their names. Nothing if they are too many."""
    *names, last = (
        bands.reading.label(kind.name)
        for kind in box.fork.state.mode_index.kinds
        if not kind.standing
    )
    texts: list[str] = []
    for piece in (*(f"{name}," for name in names), last, "damaged"):
        if texts and len(texts[-1]) + len(piece) < columns:
            texts[-1] += f" {piece}"
        else:
            texts.append(piece)
    lines = [line for text in texts for line in wrapped(text, columns, bold=True)]
    return lines if len(lines) <= _MOST_ZONE_LINES else []


def box_figures(bands: Bands, style: Style) -> list[str]:
    counts = ["events"] if bands.reading.has_counts else []
    wanted = chosen(style.boxes, "probability", *counts, "entropy")
    return [name for name in wanted if name != "entropy" or bands.solution.exclusive]


class Card:
    """The subsystems lie side by side in the wide merged view, and else one above the other."""

    def __init__(self, box: Box, bands: Bands, style: Style, *, long_names: bool) -> None:
        self.box, self._bands, self._shape = box, bands, style.shape
        self._wanted = box_figures(bands, style)
        of_fold = ["probability"] if bands.reading.is_sampled else ["probability", "events"]
        self._known = self._wanted if box.state else of_fold
        is_wide = style.shape == Shape.WIDE
        self._side_by_side, self._pad = is_wide and not bands.expanded, PAD if is_wide else 5
        self.is_damaged = box.state is not None and (
            status_text(bands.reading.result, INTACT, box.fork.state) != INTACT
        )
        self._title = wrapped(title_of(box, bands), _TITLE_COLUMNS[style.shape], bold=True)
        if box.state is not None and box.fork.state.is_of_zones and box.level > 1:
            self._title = _zones(bands, box, _ZONE_COLUMNS[style.shape]) or self._title
        self._entering = self._entering_figures()
        if not is_wide or (long_names and not bands.expanded):  # under the name, not beside it
            self._title, self._entering = self._title + self._entering, []

        # An arrow leaves a box at its bottom, so in a stack the transitive subsystem comes last.
        statuses = [status for status in FILLS if status in box.parts]
        statuses.sort(key=lambda status: status == TRANSITIVE and not is_wide)
        across = 2 if style.shape == Shape.COMPACT else 1
        across = 1 + len(self._wanted) if is_wide and bands.expanded else across
        texts = {status: self._texts(status) for status in statuses}
        self._cells = {s: [lines[n::across] for n in range(across)] for s, lines in texts.items()}
        self.columns = [
            max((width_of(cell[n]) for cell in self._cells.values()), default=0) + self._pad + 3
            for n in range(across)
        ]
        room = 10 if self._side_by_side else 4
        self._head = height_of(self._title) + room
        self._heights = [height_of(cell[0]) + room for cell in self._cells.values()]
        cells = max(self._heights, default=0) if self._side_by_side else sum(self._heights)
        self.height = self._head + cells
        self.exit = Rect(0, 0, 0, 0)  # the transitive subsystem, once the card is drawn

    def _selection(self, pick: OutcomeFilter) -> Selection | None:
        """Only a merged box holds all the paths of one level and state."""
        is_whole = self.box.state is not None and (self.box.level == 1 or not self._bands.expanded)
        return Selection(pick, self.box.level, self.box.state) if is_whole else None

    def _entering_figures(self) -> list[Line]:
        is_wide = self._shape == Shape.WIDE
        if self.box.level == 1:
            return [Line("start", colour=MUTED)] if is_wide else []
        if self._bands.expanded and not is_wide:
            return []
        reading, paths, leaving = self._bands.reading, self.box.paths, self._selection(_ANY_STEP)
        accuracy = None if leaving is None else reading.solution.accuracy(leaving)
        figures = {
            "probability": reading.probability(paths.log_probability, accuracy),
            "events": reading.count(paths.events),
        }
        names = (
            ["probability", "events"] if is_wide and not self._bands.expanded else ["probability"]
        )
        text = ",  ".join(
            equation(SYMBOLS[n], figures[n])
            for n in names
            if n in self._wanted and n in self._known
        )
        return [Line(text, colour=MUTED)] if text else []

    def _texts(self, status: str) -> list[Line]:
        """The status, and then each of the wanted figures."""
        selection = self._selection(PICKS[status]) if status in PICKS else None
        figures = self._bands.reading.figures(self.box.parts[status], selection)
        known = ["probability"] if status == UNEXPLORED else self._known
        texts = [equation(SYMBOLS[n], figures[n]) if n in known else "" for n in self._wanted]
        is_row = self._shape == Shape.WIDE and self._bands.expanded
        if self._shape == Shape.COMPACT and self._wanted[:1] == ["probability"]:
            texts[0] = figures["probability"]
        word = HOLDS if status == INTACT and self._holds() else status
        return [Line(word, bold=not is_row), *(Line(text) for text in texts if text or is_row)]

    def _holds(self) -> bool:
        """A fold's states are damaged, unless they are the forks of an event tree."""
        if self.box.state is not None:
            return self.is_damaged
        return not self._bands.bands[0][0].fork.state.is_listed

    @property
    def width(self) -> float:
        beside = width_of(self._entering) + 2 * self._pad if self._entering else 0
        cell = sum(self.columns) + self._pad - 3
        cells = len(self._cells) * cell if self._side_by_side else cell
        return max(width_of(self._title) + beside + 2 * self._pad, cells)

    def draw(self, canvas: Canvas, rect: Rect) -> None:
        inner, entering = rect.width - 2 * self._pad, width_of(self._entering)
        heading = [(self._title, inner - entering), (self._entering, entering)]
        style = {"class": "state"} | ({} if self.box.state else _FOLDED)
        canvas.box(self.box.name, rect._replace(height=self._head), heading, **style)
        top = rect.top + self._head
        for number, (status, columns) in enumerate(self._cells.items()):
            if self._side_by_side:
                width = rect.width / len(self._cells)
                cell = Rect(rect.left + number * width, top, width, rect.bottom - top)
            else:
                cell = Rect(rect.left, top, rect.width, self._heights[number])
                top = cell.bottom
            widths = [*self.columns[:-1], cell.width - 2 * self._pad - sum(self.columns[:-1])]
            lines = int(cell.height // LINE)
            filled = [[*column, *[Line("")] * (lines - len(column))] for column in columns]
            content = list(zip(filled, widths, strict=True))
            canvas.status_box(self.box.part_name(status), cell, status, content)
            if status == TRANSITIVE:
                self.exit = cell
