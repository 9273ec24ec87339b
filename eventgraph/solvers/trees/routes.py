"""The paths of a tree, one by one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.description.mode_index import Modes
from eventgraph.solvers.solution import PathRecord, Query, StepRecord
from eventgraph.solvers.trees.sums import error_of
from eventgraph.solvers.trees.tree import PathIndex, PathTree


@dataclass(frozen=True, eq=False)
class Routes:
    """Turns a node of the tree into the record of its path."""

    tree: PathTree
    path_index: PathIndex
    whole: Floats | None  # each batch's part of all weight

    def route(self, node: int, events: Sequence[Modes] | None = None) -> PathRecord:
        """One of a node's paths: the one with these events, or else the first."""
        tree, rows, turns, before = self.tree, self.tree.rows, [], 0.0
        for level, step in enumerate(tree.ancestry(node)):
            state, running = self.path_index.state(rows.state[step]), float(tree.log_each[step])
            modes = next(self._events(step)) if events is None else events[level]
            outcome = self.path_index.outcome(rows.outcome[step], rows.target[step])
            given = min(running - before, 0.0) if before > -math.inf else -math.inf
            turns.append(StepRecord(state, outcome, modes, given, running))
            before = running
        return PathRecord(tuple(turns), relative_error=self._relative_error(node))

    def of(self, node: int) -> Iterator[PathRecord]:
        """All paths of a node."""
        ancestry = self.tree.ancestry(node)
        choices = [self._events(step) for step in ancestry]
        events = [next(choice) for choice in choices]
        while True:
            yield self.route(node, events)
            # Count on as an odometer does, since a level alone may have too many events to list.
            for level in reversed(range(len(ancestry))):
                if (event := next(choices[level], None)) is not None:
                    events[level] = event
                    break
                choices[level] = self._events(ancestry[level])
                events[level] = next(choices[level])
            else:
                return

    def _events(self, node: int) -> Iterator[Modes]:
        mode_index = self.path_index.state(self.tree.rows.state[node]).mode_index
        return mode_index.events(self.path_index.events.items[self.tree.event[node]])

    def _relative_error(self, node: int) -> float:
        probability = math.exp(self.tree.rows.log_mass[node])
        if self.tree.batches is None or self.whole is None or not probability:
            return 0.0
        parts = self.tree.batches.sums(np.array([node]))
        return error_of(parts - probability * self.whole) / probability


@dataclass(frozen=True, eq=False)
class RankedRoutes:
    """The records of some nodes, in their order, as often as it is iterated."""

    routes: Routes
    nodes: Indices  # the best first
    query: Query

    def __iter__(self) -> Iterator[PathRecord]:
        tree, by = self.routes.tree, self.query.by
        for node in map(int, self.nodes):
            worth = None if by is None else float(tree.worth[by][node])
            if self.query.grouped:
                yield self.routes.route(node)._replace(paths=tree.rows.counts[node], worth=worth)
            else:
                yield from (route._replace(worth=worth) for route in self.routes.of(node))
