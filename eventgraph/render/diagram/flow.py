"""What the flow view shows: for each level, the paths that stay, go on and collapse there."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from eventgraph.events.algebra import Summary, union
from eventgraph.events.status import STATUSES, TRANSITIVE, UNCLASSIFIED
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.style import Folding, Shape, fewer
from eventgraph.render.palette import UNEXPLORED
from eventgraph.results.path import Path
from eventgraph.solvers.solution import Selection, having

PICKS = {str(status): having(status) for status in (*STATUSES, UNCLASSIFIED)}


class Part(NamedTuple):
    name: str
    paths: Summary
    selection: Selection | None  # None where no one selection has these paths


class Row(NamedTuple):
    title: str
    levels: range
    parts: dict[str, Part]  # by status


class Flow:
    """A row for each level, and last the ``total``. Past the limit, later levels share rows."""

    view = "flow"

    def __init__(self, reading: Reading, folding: Folding, highlight: Path | None) -> None:
        self.reading, self.solution = reading, reading.solution
        levels, limit = self.solution.depth, folding.limit
        self.depth = levels  # of the levels that have a row of their own
        if levels > limit:
            self.depth = max(limit // 2, highlight.level if highlight else 0)
        size = max(1, math.ceil((levels - self.depth) / (limit - limit // 2)))
        starts = [*range(1, self.depth + 1), *range(self.depth + 1, levels + 1, size), levels + 1]
        self.rows = [self._row(range(*bounds)) for bounds in pairwise(starts)]
        # Over all levels only ended paths add up: those that go on would count twice.
        ended = {status: Selection(pick._replace(final=True)) for status, pick in PICKS.items()}
        self.total = Row("all", range(1, levels + 1), self._parts("all", ended))
        if self.solution.unexplored.events:
            self.total.parts[UNEXPLORED] = Part("all_not_explored", self.solution.unexplored, None)

    def trace(self, path: Path) -> list[list[str]]:
        """For each step of a path, the name of its bar."""
        rows = (row for row in self.rows for _ in row.levels)
        return [
            [row.parts[step.status].name] if step.status in row.parts else []
            for step, row in zip(path.steps, rows, strict=False)
        ]

    def _row(self, levels: range) -> Row:
        """The paths that end on these levels, and those that go on from the last."""
        first, last = levels[0], levels[-1]
        parts = self._parts(f"level{last}", {s: Selection(pick, last) for s, pick in PICKS.items()})
        if first == last:
            return Row(f"{first:,}", levels, parts)
        for status, paths in ended_on(self.reading, levels).items():
            parts[status] = Part(f"level{last}_{status}", paths, None)
        return Row(f"{first:,}–{last:,}", levels, {s: parts[s] for s in PICKS if s in parts})

    def _parts(self, name: str, selections: dict[str, Selection]) -> dict[str, Part]:
        return {
            status: Part(f"{name}_{status}", paths, selection)
            for status, selection in selections.items()
            if (paths := self.solution.total(selection)).events
        }


def ended_on(reading: Reading, levels: range) -> dict[str, Summary]:
    """By status, the paths that end on some levels."""
    parts = {
        status: union(reading.solution.total(Selection(pick, level)) for level in levels)
        for status, pick in PICKS.items()
        if status != TRANSITIVE
    }
    return {status: paths for status, paths in parts.items() if paths.events}


def tighter_flow(plan: Flow, folding: Folding, too_wide: bool) -> Folding | None:
    if too_wide:
        is_tightest = folding.shape == Shape.NARROW
        return None if is_tightest else folding._replace(shape=Shape(folding.shape + 1))
    return folding._replace(limit=fewer(folding.limit)) if folding.limit > 1 else None
