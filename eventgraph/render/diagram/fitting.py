"""Fold a view until it can be read at a printed width."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from eventgraph.core.errors import InputError
from eventgraph.render.diagram.canvas import Canvas
from eventgraph.render.diagram.engine import Diagram
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.sheet import ALL_VIEWS, Plan, folding_of, sheet_of
from eventgraph.render.diagram.style import Folding, Shape, Style
from eventgraph.render.diagram.text import SIZE
from eventgraph.results.path import Path

_POINTS = 72 / 25.4  # in a millimetre
_TEXT_SIZES = 9, 8.5, 8, 7.5, 7.05  # in points; the last allows for the rounding of a file's size
_PAGE = 235  # millimetres of height, above a caption
_EDGE = 3  # the white around a fitted diagram, before it is scaled


class _Trial(NamedTuple):
    plan: Plan
    shape: Shape
    width: float  # the least that the view needs, before it is scaled
    height: float  # of the whole sheet with the smallest text, in millimetres


@dataclass(frozen=True)
class Fitting:
    """A diagram ``width`` mm wide. Unless there is a ``limit``, it is folded to a page's height."""

    reading: Reading
    view: str
    limit: int | None
    highlight: Path | None
    style: Style
    width: float
    plain: bool

    def diagram(self) -> Diagram:
        trial = self._folded()
        sizes = [size for size in _TEXT_SIZES if trial.width <= self._span(size)]
        if not sizes:
            needed = math.ceil((trial.width + 2 * _EDGE) * _TEXT_SIZES[-1] / SIZE / _POINTS)
            cause = " with the highlighted path" if self.highlight else ""
            raise InputError(
                f"at a width of {self.width:g} mm the {self.view} view{cause} has text under 7 pt, "
                f"however much is folded; it needs {needed} mm"
            )
        for size in sizes:
            canvas, height = self._sheet(trial.plan, trial.shape, size)
            if height <= self._page:
                break
        diagram = canvas.digraph(self._span(size))
        # Graphviz scales a drawing until it meets one side of this size, in inches.
        diagram.graph_attr.update(size=f"{self.width / 25.4:.4f},10000!", pad=f"{_EDGE / 72:.4f}")
        return diagram

    @property
    def _page(self) -> float:
        return max(_PAGE, self.width)

    def _span(self, text_size: float) -> float:
        """The width to draw in, for the text to have this size in print."""
        return self.width * _POINTS * SIZE / text_size - 2 * _EDGE

    def _sheet(self, plan: Plan, shape: Shape, text_size: float) -> tuple[Canvas, float]:
        """With its printed height."""
        style = self.style._replace(shape=shape, span=self._span(text_size))
        canvas = sheet_of(self.reading, plan, self.highlight, style, titled=True, plain=self.plain)
        return canvas, (canvas.bottom + 2 * _EDGE) * text_size / SIZE / _POINTS

    def _folded(self) -> _Trial:
        """The first that fits; or else the shortest that is narrow enough, or the narrowest."""
        view, room, trials = ALL_VIEWS[self.view], self._span(_TEXT_SIZES[-1]), []
        folding: Folding | None = folding_of(self.reading.result, self.view, self.limit)
        while folding is not None:
            plan, alone = view.plan(self.reading, folding, self.highlight), Canvas("trial", ())
            view.draw(alone, 0, plan, self.style._replace(shape=folding.shape))
            height = self._sheet(plan, folding.shape, _TEXT_SIZES[-1])[1]
            trials.append(_Trial(plan, folding.shape, alone.right, height))
            too_wide, too_tall = alone.right > room, height > self._page and self.limit is None
            if not (too_wide or too_tall):
                return trials[-1]
            narrower = view.tighter(plan, folding, True) if too_wide else None
            shorter = view.tighter(plan, folding, False) if too_tall else None
            # The shape decides the height. After that, what is cut off below need not fit across.
            folding = (
                (narrower or shorter) if folding.shape == Shape.WIDE else (shorter or narrower)
            )
        return min(trials, key=lambda trial: (max(trial.width, room), trial.height))
