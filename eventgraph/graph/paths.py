"""The paths through the graph, most probable first."""

from __future__ import annotations

import math
import sys
from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from eventgraph.core.checks import as_whole_number
from eventgraph.core.limits import check_limit
from eventgraph.core.tables import (
    Cell,
    Probability,
    Table,
    format_count,
    format_number,
    format_probability,
)
from eventgraph.events.algebra import CERTAIN, Summary, probability_of, ratio_of, union
from eventgraph.events.partition import Stream
from eventgraph.events.ranking import IMPOSSIBLE, Choice, by_score, ranked
from eventgraph.events.status import as_status
from eventgraph.graph.flow import ENDED, Pick, having
from eventgraph.graph.path import STEP_COLUMNS, Path, path_of, step_rows
from eventgraph.graph.solution import Solution
from eventgraph.graph.solve import Branch

_SHOWN = 20  # of a listing that has no limit


class Paths(Iterator[Path]):
    """An iterator over paths, made by `Result.paths`. Printing it does not use it up."""

    def __init__(
        self,
        solution: Solution,
        status: str | None,
        level: int | None,
        through: str | None,
        limit: int | None,
    ) -> None:
        if limit is not None:
            limit = min(as_whole_number(limit, "the limit", 0), sys.maxsize)
        self._limit = limit
        self._search = _Search(
            solution,
            ENDED if status is None else having(as_status(status)),
            None if level is None else solution.check_level(level),
            solution.state(through).name,
        )
        self._cursor = islice(self._search.paths(), self._limit)

    def __next__(self) -> Path:
        return next(self._cursor)

    @cached_property
    def _listed(self) -> list[Path]:
        limit = _SHOWN if self._limit is None else self._limit
        check_limit("points", min(limit, self._search.total.events), "paths in one table")
        return list(islice(self._search.paths(), limit))

    @property
    def covered_probability(self) -> float:
        """The sum over the paths up to the limit."""
        return self.total_probability if self._limit is None else self._sum(self._log_listed)

    @property
    def total_probability(self) -> float:
        """The sum over all paths that pass the filters, whatever the limit.

        Transitive paths of different levels overlap, so their sum may exceed 1.
        """
        return self._sum(self._search.total.log_probability)

    def _sum(self, log_sum: float) -> float:
        return math.exp(log_sum) if self._search.overlaps else probability_of(log_sum)

    @property
    def _log_listed(self) -> float:
        return union(Summary(p.log_probability, 0.0, 1) for p in self._listed).log_probability

    def _coverage(self) -> str:
        total, listed = self._search.total, self._log_listed
        if not total.events:
            return "No path matches."
        covered, whole = map(format_probability, (listed, total.log_probability))
        share = min(ratio_of(listed, total.log_probability), 1.0)
        percent = "" if math.isnan(share) else f" (a share of {format_number(share, 4)})"
        return (
            f"{len(self._listed):,} of {format_count(total.events)} paths, "
            f"covering probability {covered} of {whole}{percent}."
            + " Transitive paths of different levels overlap."
            * self._search.overlaps
        )

    def table(self) -> Table:
        """A row for each path up to the limit, or for the first 20 if there is none."""
        rows = [
            (*_heading(rank, path), path.level, " -> ".join(map(str, path.steps)))
            for rank, path in enumerate(self._listed, 1)
        ]
        columns = "rank", "probability", "share", "status", "level", "steps"
        return Table(columns, rows, note=self._coverage())

    def to_dicts(self) -> list[dict[str, Any]]:
        """The paths of `table` as ``eventgraph paths --json`` gives them."""
        return [path.to_dict() for path in self._listed]

    def _step_table(self) -> Table:
        rows = [
            (*(_heading(rank, path) if not number else (None,) * 4), *step)
            for rank, path in enumerate(self._listed, 1)
            for number, step in enumerate(step_rows(path))
        ]
        columns = "rank", "probability", "share", "status", *STEP_COLUMNS
        return Table(columns, rows, note=self._coverage())

    def __repr__(self) -> str:
        return repr(self._step_table())

    def _repr_html_(self) -> str:
        return self._step_table()._repr_html_()


def _heading(rank: int, path: Path) -> tuple[Cell, ...]:
    return rank, Probability.from_log(path.log_probability), path.share, path.status


class _Place(NamedTuple):
    """A state, with what the filters must know of the way there."""

    state: str
    level: int  # 0 where any level will do
    passed: bool


class _Search:
    """The graph as points to decide: at a place, the branch; within a branch, the event."""

    def __init__(self, solution: Solution, pick: Pick, level: int | None, through: str) -> None:
        self.solution, self.pick, self.level, self.through = solution, pick, level, through
        self.root = _Place(solution.start, 1 if level else 0, solution.start == through)
        self.choices: dict[_Place, list[Choice]] = {}
        self.streams: dict[tuple[str, Branch], Stream] = {}

        # Backwards from the ends: all ways on from each place, and the best of them.
        flow = solution.flow
        depths = list(enumerate(flow.arrivals[:level], 1)) if level else [(0, flow.reach)]
        self.best: dict[_Place | None, float] = {None: 0.0}
        totals: dict[_Place | None, Summary] = {None: CERTAIN}
        for depth, states in reversed(depths):
            for name in reversed(states):
                for passed in {True, self.root.passed}:
                    place = _Place(name, depth, passed)
                    ways = list(self._ways(place))
                    totals[place] = union(b.summary.then(totals[after]) for b, after in ways)
                    scores = (self._score(name, branch, after) for branch, after in ways)
                    self.best[place] = max(scores, default=-math.inf)
        self.total = totals[self.root]
        self.overlaps = not pick.final and level is None and len(flow.arrivals) > 2

    def _ways(self, place: _Place) -> Iterator[tuple[Branch, _Place | None]]:
        last = place.level == self.level
        for branch in self.solution.states[place.state].branches:
            if place.passed and (last or not self.level) and self.pick.matches(branch):
                yield branch, None
            if branch.target is not None and not last:
                passed = place.passed or branch.target == self.through
                yield branch, _Place(branch.target, place.level and place.level + 1, passed)

    def _score(self, state: str, branch: Branch, after: _Place | None) -> float:
        best_event = float(self.solution.states[state].best_logs[branch.part])
        return max(best_event, IMPOSSIBLE) + self.best[after]

    def paths(self) -> Iterator[Path]:
        previous = 0.0
        for _, moves in ranked(self.root, self._choose) if self.total.events else ():
            path = path_of(self.solution, moves, previous)
            previous = path.log_probability
            yield path

    def _choose(self, point: _Place | tuple[str, Branch], rank: int) -> Choice | None:
        if isinstance(point, _Place):
            if point not in self.choices:
                options: list[tuple[float, Any, tuple[Hashable, ...]]] = []
                for branch, after in self._ways(point):
                    opens = ((point.state, branch), *filter(None, [after]))
                    options.append((self._score(point.state, branch, after), None, opens))
                self.choices[point] = by_score(options)
            return self.choices[point][rank] if rank < len(self.choices[point]) else None

        state, branch = self.solution.states[point[0]], point[1]
        if point not in self.streams:
            self.streams[point] = Stream(state.events.ranked(branch.part))
        best, event = self.streams[point].get(0), self.streams[point].get(rank)
        if best is None or event is None:
            return None
        regret = max(best[0], IMPOSSIBLE) - max(event[0], IMPOSSIBLE)
        return Choice(regret, (state, branch, event), ())
