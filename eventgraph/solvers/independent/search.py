"""The paths through a graph of independent steps, the best first."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.core.limits import check_limit
from eventgraph.core.logspace import IMPOSSIBLE
from eventgraph.description.graph import Outcome
from eventgraph.description.mode_index import ModeIndex, Modes
from eventgraph.events.algebra import CERTAIN, Summary, log_of, log_sums, union
from eventgraph.events.diagram.sweeps import RuledEvents
from eventgraph.events.logic import Logic
from eventgraph.events.ranking import Choice, by_score, ranked
from eventgraph.events.state_events import Event, Stream
from eventgraph.solvers.flow import Flow
from eventgraph.solvers.independent.states import SolvedState
from eventgraph.solvers.solution import PathRecord, Query, StepRecord

Move = tuple[SolvedState, Outcome, Event]


def route_of(moves: Sequence[Move], grouped: bool = False) -> PathRecord:
    """Where paths are ``grouped``, each event's probability is that of its whole class."""
    turns, running, count = [], 0.0, 1
    for state, outcome, (log, modes) in moves:
        if grouped:
            ways = state.described.mode_index.counted_class(modes)[1]
            count, log = count * ways, log - math.log(ways)
        running += log
        turns.append(StepRecord(state.described, outcome, modes, log, running))
    return PathRecord(tuple(turns), count)


class _Place(NamedTuple):
    """A state, with what the filters must know of the way there."""

    state: str
    level: int  # 0 where any level will do
    passed: bool


class PathSearch:
    """The graph as points to decide: at a place, the outcome; within an outcome, the event.

    ``worth`` weighs each end, where paths are ranked by a consequence.
    """

    def __init__(
        self,
        states: Mapping[str, SolvedState],
        flow: Flow,
        query: Query,
        worth: Callable[[Outcome], float] | None,
    ) -> None:
        self.states, self.query, self.worth = states, query, worth
        start, level = next(iter(flow.arrivals[0])), query.level
        self.root = _Place(start, 1 if level else 0, start == query.through)
        self.choices: dict[_Place, list[Choice]] = {}
        self.streams: dict[tuple[str, int], Stream] = {}
        self.classes = {
            name: _Classes(states[name])
            for name in flow.reach
            if query.grouped and states[name].described.mode_index.has_twins
        }

        # Backwards from the ends: all ways on from each place, and the best of them.
        depths = list(enumerate(flow.arrivals[:level], 1)) if level else [(0, flow.reach)]
        self.best: dict[_Place, float] = {}
        totals: dict[_Place | None, Summary] = {None: CERTAIN}
        for depth, names in reversed(depths):
            for name in reversed(names):
                for passed in {True, self.root.passed}:
                    place = _Place(name, depth, passed)
                    ways = list(self._ways(place))
                    totals[place] = union(events.then(totals[after]) for _, events, after in ways)
                    scores = (self._score(name, outcome, after) for outcome, _, after in ways)
                    self.best[place] = max(scores, default=-math.inf)
        self.total = totals[self.root]

    def __iter__(self) -> Iterator[PathRecord]:
        if self.total.events:
            for _, moves in ranked(self.root, self._choose):
                route = route_of(moves, self.query.grouped)
                yield route._replace(worth=self.worth(moves[-1][1])) if self.worth else route

    def _ways(self, place: _Place) -> Iterator[tuple[Outcome, Summary, _Place | None]]:
        pick, level, through = self.query[:3]
        last = place.level == level
        for outcome, events in self.states[place.state].parts:
            may_end = place.passed and (last or not level) and pick.matches(outcome)
            if may_end and (self.worth is None or self.worth(outcome) > 0):
                yield outcome, events, None
            if outcome.target is not None and not last:
                passed = place.passed or outcome.target == through
                yield (
                    outcome,
                    events,
                    _Place(outcome.target, place.level and place.level + 1, passed),
                )

    def _score(self, state: str, outcome: Outcome, after: _Place | None) -> float:
        best_event = float(self.classes.get(state, self.states[state]).best_logs[outcome.part])
        if after is not None:
            return max(best_event, IMPOSSIBLE) + self.best[after]
        return max(best_event, IMPOSSIBLE) + (log_of(self.worth(outcome)) if self.worth else 0.0)

    def _choose(self, point: _Place | tuple[str, int], rank: int) -> Choice | None:
        if isinstance(point, _Place):
            if point not in self.choices:
                options: list[tuple[float, Any, tuple[Hashable, ...]]] = []
                for outcome, _, after in self._ways(point):
                    opens = ((point.state, outcome.part), *filter(None, [after]))
                    options.append((self._score(point.state, outcome, after), None, opens))
                self.choices[point] = by_score(options)
            return self.choices[point][rank] if rank < len(self.choices[point]) else None

        name, part = point
        state = self.states[name]
        if point not in self.streams:
            self.streams[point] = Stream(self.classes.get(name, state.events).ranked(part))
        best, event = self.streams[point].get(0), self.streams[point].get(rank)
        if best is None or event is None:
            return None
        regret = max(best[0], IMPOSSIBLE) - max(event[0], IMPOSSIBLE)
        return Choice(regret, (state, state.described.outcomes[part], event), ())


class _Classes:
    """A state's events with identical members counted: the first of each class, at its total."""

    def __init__(self, state: SolvedState) -> None:
        events = state.events
        assert isinstance(events, RuledEvents)
        logic = state.described.logic
        assert logic is not None
        self._failed, self._parts, log_counts = _classified(state.described.mode_index, logic)
        self._logs = events.logs_of(self._failed) + log_counts
        self.best_logs = log_sums(self._logs, self._parts, logic.parts, math.inf)

    def ranked(self, part: int) -> Iterator[Event]:
        rows = np.flatnonzero(self._parts == part)
        for row in rows[np.argsort(-self._logs[rows], kind="stable")]:
            modes: Modes = tuple(np.flatnonzero(self._failed[:, row]).tolist())
            yield float(self._logs[row]), modes


@lru_cache(maxsize=256)
def _classified(mode_index: ModeIndex, logic: Logic) -> tuple[Flags, Indices, Floats]:
    advice = "List the paths without grouping them."
    check_limit(
        "nodes", mode_index.class_count * mode_index.size / 4, "cells in grouped events", advice
    )
    classes = mode_index.classes()
    failed = mode_index.failed(classes)
    log_counts = np.array([math.log(mode_index.multiplicity(failures)) for failures in classes])
    return failed, logic.classify(failed), log_counts
