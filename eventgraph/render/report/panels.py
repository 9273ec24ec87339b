"""What the report shows beside the diagram when a part of it is picked."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from eventgraph.core.errors import LimitError
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.core.tables import Cell, format_cell, printable
from eventgraph.description.graph import GraphState
from eventgraph.events.algebra import Summary, ratio_of, union
from eventgraph.events.subsystem import Accuracy
from eventgraph.render.diagram.bands import Bands, Box, Trail, event_of
from eventgraph.render.diagram.cards import title_of
from eventgraph.render.diagram.flow import Flow, Part, Row
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.sheet import Plan
from eventgraph.render.diagram.structure.view import StructurePlan
from eventgraph.render.diagram.text import shortened
from eventgraph.render.diagram.tree import Tree, Twig, fork_of
from eventgraph.render.palette import UNEXPLORED
from eventgraph.render.report.levels import status_on_level
from eventgraph.render.wording import status_text
from eventgraph.results.path import zone_ending
from eventgraph.results.result import Result
from eventgraph.solvers.solution import Branch, Fork

Panel = dict[str, Any]
Facts = list[tuple[str, str]]

_MOST_EVENTS = 8
_MOST_BRANCHES = 200  # the most probable events are looked for in so many
_LONGEST_TEXT = 200


def panel(title: str, status: str | None, word: str | None, facts: Facts) -> Panel:
    """``word`` says the status to a reader."""
    facts = [(name, _short(value)) for name, value in facts]
    return {"title": _short(title), "status": status, "word": _short(word or ""), "facts": facts}


def panel_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Panel:
    """A table of a text and some figures, short enough for a narrow panel."""
    cells = [[_short(format_cell(cell, TYPOGRAPHIC, 4)) for cell in row] for row in rows]
    return {"title": title, "columns": columns, "rows": cells}


def _short(text: str) -> str:
    return shortened(printable(text), _LONGEST_TEXT)


class Panels:
    """Many boxes stand for the same events, so their ``tables`` are kept once, by number."""

    def __init__(self, result: Result) -> None:
        self._result, self._reading = result, Reading(result)
        self._numbers: dict[tuple[object, ...], int | None] = {}
        self.tables: list[Panel] = []

    def of(self, plan: Plan) -> dict[str, Panel]:
        """The panel of each node that can be picked, by its name."""
        if isinstance(plan, StructurePlan):
            return dict(self._of_members(plan))
        if isinstance(plan, Tree):
            return {t.name: self._of_end(f, t) for f in plan for t in f.twigs if not t.twigs}
        if isinstance(plan, Flow):
            return {
                part.name: self._of_bar(plan, row, status, part)
                for row in (*plan.rows, plan.total)
                for status, part in row.parts.items()
            }
        assert isinstance(plan, Bands)
        return {
            box.part_name(status): self._of_subsystem(plan, box, status)
            for band in plan.bands
            for box in band
            for status in box.parts
        }

    def _of_members(self, plan: StructurePlan) -> Iterator[tuple[str, Panel]]:
        befalls = "is damaged" if plan.parts.is_by_zones else "fails"
        for part, row in plan.parts.rows.items():
            facts = [
                ("share of the failure probability", TYPOGRAPHIC.percent(row["share"])),
                ("share in which it fails first", TYPOGRAPHIC.percent(row["first_share"])),
                (f"probability that it {befalls}", TYPOGRAPHIC.figure(row["probability"], 4)),
            ]
            shown = panel(self._reading.label(row["member"]), None, None, facts)
            yield from ((plan.parts.name(twin), shown) for twin in plan.parts.twins(part))

    def _of_bar(self, flow: Flow, row: Row, status: str, part: Part) -> Panel:
        title = "All levels" if row is flow.total else f"Level {row.title}"
        accuracy = None if part.selection is None else flow.solution.accuracy(part.selection)
        facts = self._facts(status, part.paths, status != UNEXPLORED, accuracy)
        is_first = row is flow.rows[0] or flow.solution.depth == 1
        return panel(title, status, status_on_level(self._result, status, is_first), facts)

    def _of_subsystem(self, bands: Bands, box: Box, status: str) -> Panel:
        title = title_of(box, bands)
        if box.level <= bands.depth:
            title = f"Level {box.level}: {title}"
        if box.state is None or status == UNEXPLORED:
            word = status_on_level(self._result, status, is_first=False)
            return panel(title, status, word, self._facts(status, box.parts[status], False))
        facts = self._facts(status, box.parts[status], True)
        branches = [branch for branch in box.fork.branches if branch.outcome.status == status]
        table = self._events(box.fork, branches, box.trail)
        return panel(title, status, self._word(status, box.fork.state), facts) | {"table": table}

    def _of_end(self, parent: Twig, twig: Twig) -> Panel:
        fork = fork_of(parent)
        name = self._reading.label(twig.end) if twig.end else self._reading.state(fork.state)
        facts = self._facts(twig.status, twig.paths, twig.outcome is not None)
        word = self._word(twig.status, fork.state) if twig.status else None
        shown = panel(f"Level {twig.level}: {name}", twig.status, word, facts)
        if branches := [branch for branch in fork.branches if branch.outcome == twig.outcome]:
            shown["table"] = self._events(fork, branches)
        return shown

    def _word(self, status: str, state: GraphState) -> str:
        return status_text(self._result, status, state)

    def _facts(
        self,
        status: str | None,
        paths: Summary,
        has_entropy: bool,
        accuracy: Accuracy | None = None,
    ) -> Facts:
        reading = self._reading
        facts = [("probability", reading.probability(paths.log_probability, accuracy))]
        if status != UNEXPLORED:
            facts.append(("events", reading.count(paths.events, accuracy)))
        if has_entropy and reading.solution.exclusive:
            facts.append(("entropy H", f"{reading.entropy(paths.entropy, accuracy)} bits"))
            if not reading.is_sampled:
                facts.append(("its maximum", f"{reading.number(math.log2(paths.events))} bits"))
            if not reading.is_sampled and paths.entropy < 1024:
                equivalent = TYPOGRAPHIC.number(2**paths.entropy, 3)
                facts.append(("equally likely events with this H", equivalent))
        return facts

    def _events(self, fork: Fork, branches: Sequence[Branch], trail: Trail = ()) -> int | None:
        """The number of the table of the most probable events, unless they cannot be listed."""
        lost = tuple(modes for _, modes in trail) if fork.state.mode_index.has_twins else ()
        key = fork.state.name, lost, *((branch.outcome, branch.log_share) for branch in branches)
        if key not in self._numbers:
            try:
                self.tables.append(self._event_table(fork, branches, trail))
                self._numbers[key] = len(self.tables) - 1
            except LimitError:
                self._numbers[key] = None
        return self._numbers[key]

    def _event_table(self, fork: Fork, branches: Sequence[Branch], trail: Trail) -> Panel:
        reading, ways = self._reading, max(fork.paths.events, 1)
        total = union(Summary(b.log_share, 0.0, -(-b.paths.events // ways)) for b in branches)

        def events_of(branch: Branch) -> Iterator[tuple[float, str]]:
            outcome = branch.outcome
            for log, modes in fork.events(outcome):
                text = event_of(fork, outcome, modes, self._result.labels, trail)
                if fork.state.is_of_zones and not modes:
                    text = zone_ending(outcome.status)
                to = reading.label(outcome.target or outcome.end or "")
                if outcome.target and reading.solution.mechanics:
                    to = reading.state(reading.solution.state(outcome.target))
                yield log, text if to in ("", text) else f"{text} → {to}"

        best = heapq.nlargest(_MOST_BRANCHES, branches, key=lambda branch: branch.log_share)
        ranked = heapq.merge(*map(events_of, best), key=lambda event: -event[0])
        rows = [
            (
                text,
                reading.probability(log),
                TYPOGRAPHIC.percent(min(ratio_of(log, total.log_probability), 1)),
            )
            for log, text in islice(ranked, _MOST_EVENTS)
        ]
        events = reading.counted(total.events, "event")
        title = f"Most probable: {len(rows)} of {events} in this state"
        return panel_table(title, ("event", "given the state", "share"), rows)
