"""What the report shows beside the diagram when a subsystem is picked."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from eventgraph.core.tables import (
    Cell,
    Probability,
    format_count,
    format_number,
    format_probability,
    printable,
)
from eventgraph.events.algebra import Summary, ratio_of, union
from eventgraph.render.diagram.bands import Bands, Box, event_of
from eventgraph.render.diagram.cards import title_of
from eventgraph.render.diagram.text import counted, shortened
from eventgraph.render.diagram.tree import Tree, Twig, fork_of
from eventgraph.render.palette import UNEXPLORED
from eventgraph.solvers.solution import Branch, Fork

Panel = dict[str, Any]

_MOST_EVENTS = 8
_MOST_BRANCHES = 200  # the most probable events are looked for in so many
_LONGEST_TEXT = 200


def panel_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Panel:
    """A table of a text and some figures, short enough for a narrow panel."""

    def figure(cell: Any) -> str:
        is_log = isinstance(cell, Probability)
        return format_probability(cell.logarithm, 4) if is_log else format_number(cell, 4)

    cells = [[shortened(printable(str(t)), _LONGEST_TEXT), *map(figure, rest)] for t, *rest in rows]
    return {"title": title, "columns": columns, "rows": cells}


class Panels:
    """Many boxes stand for the same events, so their ``tables`` are kept once, by number."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[object, ...], int] = {}
        self.tables: list[Panel] = []

    def of(self, plan: Bands | Tree) -> dict[str, Panel]:
        """The panel of each node that can be picked, by its name."""
        if isinstance(plan, Tree):
            return {t.name: self._of_end(plan, f, t) for f in plan for t in f.twigs if not t.twigs}
        return {
            box.part_name(status): self._of_subsystem(plan, box, status)
            for band in plan.bands
            for box in band
            for status in box.parts
        }

    def _of_subsystem(self, bands: Bands, box: Box, status: str) -> Panel:
        where = "" if box.level > bands.depth else f"Level {box.level}: "
        exact = box.state is not None and status != UNEXPLORED
        panel = _panel(where + title_of(box, bands), status, box.parts[status], exact)
        if exact:
            fork = box.entering[str(box.state)]
            branches = [branch for branch in fork.branches if branch.outcome.status == status]
            panel["table"] = self._events(fork, branches)
        return panel

    def _of_end(self, tree: Tree, fork: Twig, twig: Twig) -> Panel:
        title = f"Level {twig.level}: {twig.end or tree.state(fork).name}"
        panel = _panel(title, twig.status, twig.paths, twig.outcome is not None)
        if branches := [b for b in fork_of(fork).branches if b.outcome == twig.outcome]:
            panel["table"] = self._events(fork_of(fork), branches)
        return panel

    def _events(self, fork: Fork, branches: Sequence[Branch]) -> int:
        key = fork.state.name, *((branch.outcome, branch.log_share) for branch in branches)
        if key not in self._numbers:
            ways = max(fork.paths.events, 1)
            total = union(Summary(b.log_share, 0.0, -(-b.paths.events // ways)) for b in branches)

            def events_of(branch: Branch) -> Iterator[tuple[float, str]]:
                outcome = branch.outcome
                for log, modes in fork.events(outcome):
                    text, to = event_of(fork, outcome, modes), outcome.target or outcome.end
                    yield log, text if to in (None, text) else f"{text} → {to}"

            best = heapq.nlargest(_MOST_BRANCHES, branches, key=lambda branch: branch.log_share)
            ranked = heapq.merge(*map(events_of, best), key=lambda event: -event[0])
            rows = [
                (text, Probability.from_log(log), min(ratio_of(log, total.log_probability), 1.0))
                for log, text in islice(ranked, _MOST_EVENTS)
            ]
            title = f"Most probable: {len(rows)} of {counted(total.events, 'event')} in this state"
            self._numbers[key] = len(self.tables)
            self.tables.append(panel_table(title, ("event", "given the state", "share"), rows))
        return self._numbers[key]


def _panel(title: str, status: str | None, paths: Summary, has_entropy: bool) -> Panel:
    facts = [("probability", format_probability(min(paths.log_probability, 0.0)))]
    if status != UNEXPLORED:
        facts.append(("events", format_count(paths.events)))
    if has_entropy:
        entropy = max(paths.entropy, 0.0)
        facts += [
            ("entropy H", f"{format_number(entropy)} bits"),
            ("its maximum", f"{format_number(math.log2(paths.events))} bits"),
        ]
        if entropy < 1024:
            facts.append(("equally likely events with this H", format_number(2**entropy, 4)))
    return {"title": shortened(printable(title), _LONGEST_TEXT), "status": status, "facts": facts}
