"""List every path, with identical members counted, and integrate each one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.logspace import restored
from eventgraph.events.algebra import LN2
from eventgraph.events.status import STATUSES, UNCLASSIFIED
from eventgraph.solvers.conditioned.conditioning import Points
from eventgraph.solvers.conditioned.events import ScoreBounds, class_count, joined
from eventgraph.solvers.conditioned.plan import Plan
from eventgraph.solvers.solution import Unsuited
from eventgraph.solvers.trees.tree import NOWHERE, PathIndex, PathTable, PathTree, log_counts

_MOST_CLASSES = 70_000
_MOST_NODES = 150_000

FAMILIES = (*STATUSES, UNCLASSIFIED, None)


class _Block(NamedTuple):
    """The nodes of one state on one level: each class of its events after each of the parents."""

    state: str
    parents: Indices
    rows: slice


def families_of(path_index: PathIndex) -> Indices:
    """For each outcome the place of its status among `FAMILIES`."""
    return np.array([FAMILIES.index(o and o.status) for o in path_index.outcomes.items])


class Listing:
    """The tree of all paths, whose probabilities given z it computes at any points."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.path_index = plan, PathIndex(plan.process, plan.process.graph.states)
        self._levels: list[list[_Block]] = []
        self.size = 0
        columns, entering = [], {plan.states[0]: [np.array([NOWHERE])]}
        while entering:
            self._levels.append([])
            arrived, entering = entering, defaultdict(list)
            for state, parts in arrived.items():
                block = self._block(state, np.concatenate(parts))
                columns.append(self._columns(block))
                nodes = np.arange(block.rows.start, self.size).reshape(-1, len(block.parents))
                for target, events in plan.classes(state).onward.items():
                    entering[target].append(nodes[events].ravel())
        level, state_numbers, self.parent, self.event, outcome, target_numbers, counts, more = map(
            np.concatenate, zip(*columns, strict=True)
        )
        blank = np.zeros(self.size)
        self.rows = PathTable(level, state_numbers, outcome, target_numbers, blank, blank, counts)
        self.lost = more + sum(plan.process.members.start if plan.process.members else ())
        for later in self.rows.levels[1:]:
            counts[later] *= counts[self.parent[later]]
            self.lost[later] = self.lost[self.parent[later]] + more[later]
        self.log_counts = log_counts(counts)

    def _block(self, state: str, parents: Indices) -> _Block:
        classes = class_count(self.plan.process.layout(state))
        if classes > _MOST_CLASSES or self.size + classes * len(parents) > _MOST_NODES:
            raise Unsuited("there are too many paths to list")
        block = _Block(state, parents, slice(self.size, self.size + classes * len(parents)))
        self._levels[-1].append(block)
        self.size = block.rows.stop
        return block

    def _columns(self, block: _Block) -> list[Indices]:
        classes, path_index = self.plan.classes(block.state), self.path_index
        outcome, target = np.array(list(map(path_index.lead, classes.leads)))[classes.which].T
        events, lost = path_index.events.numbers(classes.failures), list(map(len, classes.failures))
        size, pasts = block.rows.stop - block.rows.start, len(block.parents)
        return [
            np.full(size, len(self._levels)),
            np.full(size, path_index.states.number(block.state)),
            np.tile(block.parents, len(events)),
            *(np.repeat(x, pasts) for x in (events, outcome, target, classes.counts, lost)),
        ]

    def logs(self, points: Points) -> Floats:
        """For each node and point, the log probability of all its paths.

        Where z is drawn afresh it is that of the node's last step alone, for one of its paths.
        """
        logs = np.empty((self.size, points.size))
        for block, own in self._steps(points):
            before = logs[block.parents] if block.rows.start and not self.plan.afresh else 0.0
            logs[block.rows] = (own + before).reshape(-1, points.size)
        return restored(logs if self.plan.afresh else logs + self.log_counts[:, None])

    def _steps(self, points: Points) -> Iterator[tuple[_Block, Floats]]:
        plan = self.plan
        entering: dict[str, list[tuple[ScoreBounds, int]]] = {plan.states[0]: [({}, 1)]}
        for blocks in self._levels:
            arrived, entering = entering, defaultdict(list)
            for block in blocks:
                all_bounds, sizes = zip(*arrived[block.state], strict=True)
                classes, pasts = plan.classes(block.state), len(block.parents)
                step = classes.step(points, joined(all_bounds, sizes, points.size), pasts)
                yield block, step.logs
                for target, events in classes.onward.items():
                    score_bounds = step.score_bounds(events, plan.remembered[target])
                    entering[target].append((score_bounds, len(events) * pasts))

    def tree(self, logs: Floats) -> PathTree:
        """From the integrals of `logs`."""
        if self.plan.afresh:
            logs = logs.copy()
            for later in self.rows.levels[1:]:
                logs[later] += logs[self.parent[later]]
            logs += self.log_counts
        rows = self.rows
        path_table = PathTable(
            rows.level,
            rows.state,
            rows.outcome,
            rows.target,
            logs,
            self.log_counts / LN2,
            rows.counts,
        )
        return PathTree(path_table, self.parent, self.event, logs - self.log_counts)
