"""What the flow view shows: for each level, the paths that stay, go on and collapse there."""

from __future__ import annotations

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
    parts: dict[str, Part]  # by status


class Flow:
    """A row for each level up to the limit, one for all later levels, and last the ``total``."""

    view = "flow"

    def __init__(self, reading: Reading, folding: Folding, highlight: Path | None) -> None:
        self.reading, self.solution = reading, reading.solution
        levels = self.solution.depth
        depth = max(folding.limit, highlight.level if highlight else 0)
        self.depth = levels if levels <= depth + 1 else depth
        self.rows = [self._row(f"{n:,}", f"level{n}", n) for n in range(1, self.depth + 1)]
        if self.depth < levels:
            self.rows.append(self._later())
        self.total = self._row("all", "all", None)
        if self.solution.unexplored.events:
            self.total.parts[UNEXPLORED] = Part("all_not_explored", self.solution.unexplored, None)

    def trace(self, path: Path) -> list[list[str]]:
        """For each step of a path, the name of its bar."""
        rows = (self.rows[min(level, self.depth)] for level in range(path.level))
        return [
            [row.parts[step.status].name] if step.status in row.parts else []
            for row, step in zip(rows, path.steps, strict=True)
        ]

    def _row(self, title: str, name: str, level: int | None) -> Row:
        parts = {}
        for status, pick in PICKS.items():
            # Over all levels only ended paths add up: those that go on would count twice.
            selection = Selection(pick if level else pick._replace(final=True), level)
            if (paths := self.solution.total(selection)).events:
                parts[status] = Part(f"{name}_{status}", paths, selection)
        return Row(title, parts)

    def _later(self) -> Row:
        parts = ended_after(self.reading, self.depth)
        return Row(
            f"{self.depth + 1:,}+",
            {status: Part(f"later_{status}", paths, None) for status, paths in parts.items()},
        )


def ended_after(reading: Reading, depth: int) -> dict[str, Summary]:
    """By status, the paths that end on the levels after ``depth``."""
    later = range(depth + 1, reading.solution.depth + 1)
    parts = {
        status: union(reading.solution.total(Selection(pick, level)) for level in later)
        for status, pick in PICKS.items()
        if status != TRANSITIVE
    }
    return {status: paths for status, paths in parts.items() if paths.events}


def tighter_flow(plan: Flow, folding: Folding, too_wide: bool) -> Folding | None:
    if too_wide:
        is_tightest = folding.shape == Shape.NARROW
        return None if is_tightest else folding._replace(shape=Shape(folding.shape + 1))
    return folding._replace(limit=fewer(folding.limit)) if folding.limit > 1 else None
