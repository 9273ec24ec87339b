"""Where the level diagram's parts go. Levels run down the page; if wide and expanded, across."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from eventgraph.events.algebra import Summary
from eventgraph.render.diagram.bands import Arrow, Bands, Box, arrow_name
from eventgraph.render.diagram.canvas import Canvas, Point, Rect, straight
from eventgraph.render.diagram.cards import Card, box_figures
from eventgraph.render.diagram.reading import equation, symbols_note
from eventgraph.render.diagram.style import Legend, Shape, Style, chosen
from eventgraph.render.diagram.text import Line, height_of, width_of, wrapped
from eventgraph.render.palette import BAND, FAINT, MUTED
from eventgraph.render.wording import HOLDS

_TIP = 9
_SHORT_NAME = 20
_HEADING_SIZE = 15


def draw_bands(canvas: Canvas, top: float, bands: Bands, style: Style) -> Legend:
    """Draw the bands below ``top``."""
    is_across = bands.expanded and style.shape == Shape.WIDE
    layout = (_Across if is_across else _Down)(canvas, bands, style)
    layout.draw(top)
    arrows = layout.arrow_figures if bands.arrows else ()
    notes = symbols_note({*box_figures(bands, style), *arrows})
    carried = {"probability": "p", "conditional": "q"}.get(arrows[0]) if len(arrows) == 1 else None
    if bands.arrows and bands.expanded:
        also = f" and its {carried}" if carried else ""
        notes.append(f"An arrow is one transitive event, with what fails in it{also}.")
    elif carried:
        notes.append(f"Arrows carry the {carried} of the transitive events that open a state.")
    if bands.arrows and not bands.expanded and style.shape == Shape.WIDE:
        notes.append("A level counts a state for each path into it; equal states share a box.")
    if layout.has_faint_arrows:
        notes.append("The least probable arrows into a box are faint and have no label.")
    if any(band[-1].state is None for band in bands.bands):
        sums = "lower bounds on the sums" if bands.lower_bounds else "the sums"
        notes.append(f"A dashed box gives {sums} of what is folded into it.")
    holds = any(card.is_damaged for card in layout.cards.values())
    statuses = {status for box in layout.cards for status in box.parts}
    return Legend(statuses, notes, {"intact": f"intact or {HOLDS}"} if holds else {})


class _Layout:
    def __init__(self, canvas: Canvas, bands: Bands, style: Style) -> None:
        self.canvas, self.bands, self.style = canvas, bands, style
        self.margin = 14 if style.shape == Shape.WIDE else 6  # between a band's edge and its boxes
        boxes = [box for band in bands.bands for box in band]
        names = (bands.reading.state(box.fork.state) for box in boxes if box.state)
        long_names = any(len(name) > _SHORT_NAME for name in names)
        self.cards = {box: Card(box, bands, style, long_names=long_names) for box in boxes}
        self.headings = [self._heading(band[0].level) for band in bands.bands]
        self.incoming: dict[Box, list[Arrow]] = defaultdict(list)
        for arrow in bands.arrows:
            self.incoming[arrow.target].append(arrow)
        self.arrow_figures = chosen(style.arrows, "probability")
        self.has_faint_arrows = False

    def _heading(self, number: int) -> list[Line]:
        reading, is_rest = self.bands.reading, number > self.bands.depth
        if self.style.shape != Shape.WIDE:
            title = f"{number:,}+" if is_rest else f"{number:,}"
            return [Line("Level", colour=MUTED), Line(title, True, size=_HEADING_SIZE)]
        if is_rest:
            titles = f"Levels {number:,}", f"to {reading.solution.depth:,}"
            if number == reading.solution.depth:
                return [Line(f"Level {number:,}", True, size=_HEADING_SIZE)]
            return [Line(title, True, size=_HEADING_SIZE) for title in titles]
        level = reading.result.level(number)
        accuracy = level.system.accuracy
        states = reading.counted(level.states, "state", accuracy) if number > 1 else "1 state"
        facts = [states, reading.counted(level.events, "event", accuracy)]
        if reading.result.subsystems.has_statuses:
            facts.append(equation("RED", reading.entropy(level.redundancy, level.working.accuracy)))
        name = Line(f"Level {number:,}", True, size=_HEADING_SIZE)
        return [name, *(Line(fact, colour=MUTED) for fact in facts)]

    def band(self, level: int, rect: Rect) -> None:
        self.canvas.box(f"level{level}", rect, fillcolor=BAND, color=BAND)
        self.canvas.text(rect.left + self.margin, rect.top + self.margin, self.headings[level - 1])

    def exits(self, box: Box, axis: int) -> list[float]:
        return [self.cards[arrow.source].exit.centre[axis] for arrow in self.incoming[box]]

    def figures(self, arrow: Arrow) -> list[Line]:
        log, before = arrow.paths.log_probability, arrow.source.paths.log_probability
        share = log - max(before, -1e300)
        return self.lines(arrow.paths, share, self.arrow_figures, is_rest=not arrow.source.state)

    def lines(
        self, paths: Summary, log_share: float, wanted: Sequence[str], *, is_rest: bool
    ) -> list[Line]:
        if is_rest and self.bands.reading.is_sampled:
            wanted = [name for name in wanted if name != "events"]
        return list(map(Line, self.bands.reading.step(paths, log_share, wanted)))

    def arrow(
        self,
        arrow: Arrow,
        curve: Sequence[Point],
        tip: Point,
        caption: tuple[Sequence[Line], Point] | None,
    ) -> None:
        self.has_faint_arrows |= caption is None
        self.canvas.edge(
            arrow_name(arrow.source, arrow.target),
            (arrow.source.part_name("transitive"), arrow.target.name),
            curve,
            tip=tip,
            caption=caption,
            **({} if caption else {"color": FAINT, "penwidth": "0.8"}),
        )


class _Down(_Layout):
    """Just above a band all arrows run straight down, each with room for its label beside it."""

    _LANE = 8  # for an arrow without a label

    def draw(self, top: float) -> None:
        margin, between = self.margin, 1.5 * self.margin
        left = max(map(width_of, self.headings)) + 2.5 * margin
        captions = {arrow: self._caption(arrow) for arrow in self.bands.arrows}
        widths = {box: self._width(box, captions) for box in self.cards}
        span = max(sum(widths[box] + between for box in b) - between for b in self.bands.bands)
        span = max(span, max(self.style.span, self.canvas.right) - left - margin)
        for level, band in enumerate(self.bands.bands, 1):
            arrows = [arrow for box in band for arrow in self.incoming[box]]
            labels = max((height_of(captions[arrow]) for arrow in arrows), default=0)
            start = top - margin
            top += labels + min(28 - margin + 7 * len(arrows), 84) if arrows else 0
            heights = [height_of(self.headings[level - 1]), *(self.cards[b].height for b in band)]
            self.band(level, Rect(0, top, left + span + margin, max(heights) + 2 * margin))
            wanted = {box: fmean(self.exits(box, 0) or [left + span / 2]) for box in band}
            band = sorted(band, key=lambda box: (box.state is None, round(wanted[box])))
            sizes = [widths[box] for box in band]
            places = _spread([wanted[box] - left for box in band], sizes, between, span)
            for box, place in zip(band, places, strict=True):
                rect = Rect(left + place, top + margin, widths[box], self.cards[box].height)
                self.cards[box].draw(self.canvas, rect)
                self._arrows_into(box, rect, (start, rect.top - labels - 14), captions)
            top += max(heights) + 2 * margin

    def _caption(self, arrow: Arrow) -> list[Line]:
        columns = 12 if self.style.shape == Shape.NARROW else 20
        return wrapped(arrow.event, columns, most=3) + self.figures(arrow)

    def _ranked(self, box: Box) -> list[Arrow]:
        return sorted(self.incoming[box], key=lambda arrow: -arrow.paths.log_probability)

    def _width(self, box: Box, captions: dict[Arrow, list[Line]]) -> float:
        """At least the most probable arrow gets its label; three do, into a level's only box."""
        most = 3 if len(self.bands.bands[box.level - 1]) == 1 else 1
        label = sum(_label_room(captions[arrow]) for arrow in self._ranked(box)[:most])
        return max(self.cards[box].width, label + self._LANE * len(self.incoming[box]))

    def _arrows_into(
        self, box: Box, rect: Rect, gap: tuple[float, float], captions: dict[Arrow, list[Line]]
    ) -> None:
        """They curve between the two heights of the ``gap``."""
        arrows = sorted(self.incoming[box], key=lambda a: self.cards[a.source].exit.left)
        rooms, labelled = dict.fromkeys(arrows, float(self._LANE)), set[Arrow]()
        for arrow in self._ranked(box):
            room = _label_room(captions[arrow])
            if labelled and sum(rooms.values()) + room > rect.width:
                break
            rooms[arrow] = room
            labelled.add(arrow)
        taken, (start, bend) = sum(rooms.values()), gap
        x = rect.centre[0] - sum(rooms[arrow] for arrow in arrows[:-1]) / 2
        x = max(rect.left + self._LANE, min(x, rect.right - taken))
        for arrow in arrows:
            source = self.cards[arrow.source].exit
            # Arrows leave on the side that they are heading for, which keeps them apart.
            lean = max(-0.4, min((x - source.centre[0]) / 900, 0.4))
            is_below = len(arrows) == 1 and abs(x - source.centre[0]) < 0.4 * source.width
            origin = x if is_below else source.centre[0] + source.width * lean
            middle = (start + bend) / 2
            curve = straight((origin, source.bottom), (origin, start))
            curve += [(origin, middle), (x, middle), *straight((x, bend), (x, rect.top - _TIP))]
            caption = (captions[arrow], (x + 6, bend + 1)) if arrow in labelled else None
            self.arrow(arrow, curve, (x, rect.top), caption)
            x += rooms[arrow]


def _label_room(caption: list[Line]) -> float:
    return width_of(caption) + 13


class _Across(_Layout):
    """Arrows curve between the bands, and run level where their labels are."""

    _BETWEEN = 8
    _FAN = 70  # the width in which arrows curve

    def draw(self, top: float) -> None:
        margin = self.margin
        first = top + max(map(height_of, self.headings)) + 2 * margin
        labels = {box: self._labels(box) for box in self.cards}
        heights = {
            box: max(card.height, max(height_of(labels[box][0]), 9) + height_of(labels[box][1]) + 5)
            for box, card in self.cards.items()
        }
        span = max(
            sum(heights[box] + self._BETWEEN for box in band) - self._BETWEEN
            for band in self.bands.bands
        )
        left = 0.0
        for level, band in enumerate(self.bands.bands, 1):
            cards = [self.cards[box] for box in band]
            columns = list(map(max, zip(*(card.columns for card in cards), strict=True)))
            for card in cards:
                card.columns = columns
            width = max(width_of(self.headings[level - 1]), *(card.width for card in cards))
            lead = max(width_of(lines) for box in band for lines in labels[box]) + 22
            lead = lead if level > 1 else margin
            self.band(level, Rect(left, top, lead + width + margin, first - top + span + margin))
            wanted = [fmean(self.exits(box, 1) or [first + span / 2]) - first for box in band]
            places = _spread(wanted, [heights[box] for box in band], self._BETWEEN, span)
            for card, place in zip(cards, places, strict=True):
                rect = Rect(left + lead, first + place, width, card.height)
                card.draw(self.canvas, rect)
                self._arrows_into(card.box, rect, left, *labels[card.box])
            left += lead + width + margin + self._FAN

    def _labels(self, box: Box) -> tuple[list[Line], list[Line]]:
        """Above and below its arrow. Several lead only into a fold, and join under their sum."""
        if not self.incoming[box]:
            return [], []
        arrow, *others = self.incoming[box]
        wanted = [name for name in self.arrow_figures if name != "conditional"]
        figures = self.figures(arrow)
        if others:
            figures = self.lines(box.paths, 0.0, wanted, is_rest=True)
        return wrapped(arrow.event, 28, most=2), [line._replace(colour=MUTED) for line in figures]

    def _arrows_into(
        self, box: Box, rect: Rect, bend: float, above: list[Line], below: list[Line]
    ) -> None:
        y = rect.top + max(height_of(above), 9) + 2
        for number, arrow in enumerate(self.incoming[box]):
            source = self.cards[arrow.source].exit
            start = source.right + self.margin
            middle = (start + bend) / 2
            curve = straight((source.right, source.centre[1]), (start, source.centre[1]))
            curve += [(middle, source.centre[1]), (middle, y)]
            curve += straight((bend, y), (rect.left - _TIP, y))
            corner = bend + 8, y - height_of(above) - 2
            self.arrow(arrow, curve, (rect.left, y), ([] if number else above, corner))
        self.canvas.text(bend + 8, y + 3, below)


def _spread(
    wanted: Sequence[float], sizes: Sequence[float], gap: float, span: float
) -> list[float]:
    """Where boxes start, in order and within ``span``, with centres nearest those ``wanted``."""
    offsets, total = [], 0.0
    for size in sizes:
        offsets.append(total)
        total += size + gap
    runs: list[list[float]] = []  # boxes that touch move together, by the mean of their shifts
    for centre, size, offset in zip(wanted, sizes, offsets, strict=True):
        runs.append([centre - size / 2 - offset])
        while len(runs) > 1 and fmean(runs[-2]) > fmean(runs[-1]):
            runs[-2:] = [runs[-2] + runs[-1]]
    shifts = [max(0.0, min(fmean(run), span - total + gap)) for run in runs for _ in run]
    return [offset + shift for offset, shift in zip(offsets, shifts, strict=True)]
