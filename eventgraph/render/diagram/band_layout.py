"""Where the level diagram's parts go. Merged, levels run down the page; expanded, across it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from eventgraph.render.diagram.bands import Arrow, Bands, Box, arrow_name
from eventgraph.render.diagram.canvas import Canvas, Point, Rect, straight
from eventgraph.render.diagram.cards import Card
from eventgraph.render.diagram.text import (
    Line,
    counted,
    entropy_text,
    height_of,
    probability_text,
    width_of,
    wrapped,
)
from eventgraph.render.palette import BAND, FAINT, MUTED
from eventgraph.results.result import Result

_MARGIN = 14  # between a band's edge and what is in it
_LABEL_ROOM = 84  # along a box's top, for each arrow that has a label
_TIP = 9
_SHORT_NAME = 20


def draw_bands(canvas: Canvas, top: float, bands: Bands, result: Result) -> list[str]:
    """Draw the bands below ``top``, and return the notes for the legend."""
    layout = (_Across if bands.expanded else _Down)(canvas, bands, result)
    layout.draw(top)
    notes = [
        "p: probability from the start.  N: number of events.  H: conditional entropy in bits."
    ]
    if bands.arrows and bands.expanded:
        notes.append("An arrow is one transitive event, with what fails in it and its p.")
    elif bands.arrows:
        notes.append("Arrows carry the p of the transitive events that open a state.")
        notes.append("A level counts a state for each path into it; equal states share a box.")
    if layout.has_faint_arrows:
        notes.append("The least probable arrows into a state are faint and have no label.")
    if any(band[-1].state is None for band in bands.bands):
        sums = "lower bounds on the sums" if bands.lower_bounds else "the sums"
        notes.append(f"A dashed box gives {sums} of what is folded into it.")
    return notes


class _Layout:
    def __init__(self, canvas: Canvas, bands: Bands, result: Result) -> None:
        self.canvas, self.bands = canvas, bands
        boxes = [box for band in bands.bands for box in band]
        long_names = any(len(box.state or "") > _SHORT_NAME for box in boxes)
        self.cards = {box: Card(box, bands, long_names=long_names) for box in boxes}
        self.headings = [_heading(result, band[0].level, bands.depth) for band in bands.bands]
        self.incoming: dict[Box, list[Arrow]] = defaultdict(list)
        for arrow in bands.arrows:
            self.incoming[arrow.target].append(arrow)
        self.has_faint_arrows = False

    def band(self, level: int, rect: Rect) -> None:
        self.canvas.box(f"level{level}", rect, fillcolor=BAND, color=BAND)
        self.canvas.text(rect.left + _MARGIN, rect.top + _MARGIN, self.headings[level - 1])

    def exits(self, box: Box, axis: int) -> list[float]:
        return [self.cards[arrow.source].exit.centre[axis] for arrow in self.incoming[box]]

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
    _BETWEEN = 22

    def draw(self, top: float) -> None:
        left = max(map(width_of, self.headings)) + 3 * _MARGIN
        span = max(
            sum(self.cards[box].width + self._BETWEEN for box in band) - self._BETWEEN
            for band in self.bands.bands
        )
        span = max(span, self.canvas.right - left - _MARGIN, 400)
        for level, band in enumerate(self.bands.bands, 1):
            arrows = sum(len(self.incoming[box]) for box in band)
            start = top
            top += min(30 + 7 * arrows, 100) if arrows else 0
            height = max(self.cards[box].height for box in band)
            self.band(level, Rect(0, top, left + span + _MARGIN, height + 2 * _MARGIN))
            wanted = {box: fmean(self.exits(box, 0) or [left + span / 2]) for box in band}
            band = sorted(band, key=lambda box: (box.state is None, round(wanted[box])))
            widths = [self.cards[box].width for box in band]
            places = _spread([wanted[box] - left for box in band], widths, self._BETWEEN, span)
            for box, place, width in zip(band, places, widths, strict=True):
                rect = Rect(left + place, top + _MARGIN, width, self.cards[box].height)
                self.cards[box].draw(self.canvas, rect)
                self._arrows_into(box, rect, start)
            top += height + 2 * _MARGIN

    def _arrows_into(self, box: Box, rect: Rect, start: float) -> None:
        arrows = sorted(self.incoming[box], key=lambda a: self.cards[a.source].exit.left)
        ranked = sorted(arrows, key=lambda arrow: -arrow.paths.log_probability)
        labelled = ranked[: max(1, int((rect.width - 9 * len(arrows)) // (_LABEL_ROOM - 9)))]
        rooms = [_LABEL_ROOM if arrow in labelled else 9 for arrow in arrows]
        x = min(rect.centre[0], rect.centre[0] - sum(rooms) / 2 + _LABEL_ROOM / 2)
        x = max(rect.left + 8, min(x, rect.right - sum(rooms) + 8))
        bend = rect.top - 30  # below this all arrows run straight, with room for their labels
        for arrow, room in zip(arrows, rooms, strict=True):
            source = self.cards[arrow.source].exit
            # Arrows leave on the side that they are heading for, which keeps them apart.
            origin = source.centre[0] + source.width * max(
                -0.4, min((x - source.centre[0]) / 900, 0.4)
            )
            middle = (start - _MARGIN + bend) / 2
            curve = straight((origin, source.bottom), (origin, start - _MARGIN))
            curve += [(origin, middle), (x, middle), *straight((x, bend), (x, rect.top - _TIP))]
            text = [Line(probability_text(arrow.paths.log_probability))]
            caption = (text, (x + 6, bend)) if arrow in labelled else None
            self.arrow(arrow, curve, (x, rect.top), caption)
            x += room


class _Across(_Layout):
    _BETWEEN = 8
    _FAN = 90  # the width in which arrows curve

    def draw(self, top: float) -> None:
        first = top + max(map(height_of, self.headings)) + 2 * _MARGIN
        span = max(
            sum(self.cards[box].height + self._BETWEEN for box in band) - self._BETWEEN
            for band in self.bands.bands
        )
        left = 0.0
        for level, band in enumerate(self.bands.bands, 1):
            cards = [self.cards[box] for box in band]
            columns = list(map(max, zip(*(card.columns for card in cards), strict=True)))
            for card in cards:
                card.columns = columns
            width = max(width_of(self.headings[level - 1]), *(card.width for card in cards))
            captions = {box: self._caption(box) for box in band}
            lead = max(map(width_of, captions.values())) + 22 if level > 1 else _MARGIN
            self.band(level, Rect(left, top, lead + width + _MARGIN, first - top + span + _MARGIN))
            wanted = [fmean(self.exits(box, 1) or [first + span / 2]) - first for box in band]
            places = _spread(wanted, [card.height for card in cards], self._BETWEEN, span)
            for card, place in zip(cards, places, strict=True):
                rect = Rect(left + lead, first + place, width, card.height)
                card.draw(self.canvas, rect)
                self._arrows_into(card.box, rect, left, captions[card.box])
            left += lead + width + _MARGIN + self._FAN

    def _caption(self, box: Box) -> list[Line]:
        if not self.incoming[box]:
            return []
        event = wrapped(self.incoming[box][0].event, 28, most=2)
        return [*event, Line(probability_text(box.paths.log_probability), colour=MUTED)]

    def _arrows_into(self, box: Box, rect: Rect, bend: float, caption: list[Line]) -> None:
        """Several arrows lead only into a fold, and they join under one label: their sum."""
        y = rect.top + max(height_of(caption[:-1]) + 2, 11)
        for number, arrow in enumerate(self.incoming[box]):
            source = self.cards[arrow.source].exit
            middle = (source.right + bend) / 2
            curve = [(source.right, source.centre[1]), (middle, source.centre[1]), (middle, y)]
            curve += straight((bend, y), (rect.left - _TIP, y))
            corner = bend + 8, y - height_of(caption[:-1]) - 2
            self.arrow(arrow, curve, (rect.left, y), ([] if number else caption[:-1], corner))
        self.canvas.text(bend + 8, y + 3, caption[-1:])


def _heading(result: Result, number: int, depth: int) -> list[Line]:
    if number > depth:
        last = len(result.levels)
        return [Line(f"Levels {number:,}", True, size=15), Line(f"to {last:,}", True, size=15)]
    level = result.level(number)
    facts = [counted(level.states, "state"), counted(level.events, "event")]
    if result.subsystems.has_statuses:
        facts.append(f"RED = {entropy_text(level.redundancy)}")
    return [Line(f"Level {number:,}", True, size=15), *(Line(f, colour=MUTED) for f in facts)]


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
