"""The most probable paths of independent steps as a tree, for what the flow cannot sum."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from eventgraph.description.graph import GraphState
from eventgraph.description.risk import Risk
from eventgraph.events.algebra import probability_of
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.process import Transition
from eventgraph.solvers.solution import COLLAPSED, SURVIVED, PathRecord, Query, Solution
from eventgraph.solvers.trees.builder import Steps, TreeBuilder
from eventgraph.solvers.trees.solution import TreeSolution
from eventgraph.solvers.trees.tree import NOWHERE, PathIndex

_MOST_PATHS = 20_000  # of each status
_ROUNDING = 1e-12


@dataclass
class _States:
    solution: Solution
    start: Hashable

    def name(self, key: str) -> str:
        return key

    def state(self, key: str) -> GraphState:
        return self.solution.state(key)


def as_tree(solution: Solution, risk: Risk, estimator: Estimator) -> TreeSolution:
    """What is not listed counts as unexplored. Its nodes do not count identical members."""
    routes: list[PathRecord] = []
    unlisted = 0.0
    for pick in SURVIVED, COLLAPSED:
        total, found = solution.routes(Query(pick, None, solution.start, grouped=True))
        own = list(islice(found, _MOST_PATHS))
        if len(own) == _MOST_PATHS:
            whole = probability_of(total.log_probability)
            rest = whole - math.fsum(map(_probability, own))
            unlisted += rest if rest > _ROUNDING * whole else 0.0
        routes += own
    path_index = PathIndex(_States(solution, solution.start))
    levels: list[list[tuple[int, ...]]] = [[] for _ in range(solution.depth)]
    for sample, route in enumerate(routes):
        parent = NOWHERE
        for level, (state, outcome, modes, *_) in zip(levels, route.turns, strict=False):
            event = path_index.events.number(state.mode_index.counted_class(modes)[0])
            lead = path_index.lead(Transition(outcome, outcome.target))
            level.append((sample, parent, path_index.states.number(state.name), event, *lead))
            parent = len(level) - 1
    weights = list(map(_probability, routes))
    if left_out := unlisted + probability_of(solution.unexplored.log_probability):
        levels[0].append((len(routes), NOWHERE, 0, 0, *path_index.lead(Transition(None))))
        weights.append(left_out)

    builder = TreeBuilder()
    columns = [np.array(level).T for level in levels if level]
    steps = [
        Steps._make([*one, np.ones_like(one[0]), 1.0 * (one[5] == NOWHERE)]) for one in columns
    ]
    builder.add(steps, np.array(weights))
    tree = replace(builder.tree()[0], batches=None, hits=None)
    for name in risk.consequences:
        amounts = [risk.amount(one, name) if one else 0.0 for one in path_index.outcomes.items]
        tree.worth[name] = (solution.frequency or 1.0) * np.array(amounts)[tree.rows.outcome]
    return TreeSolution(
        solution.solver,
        tree,
        tree.rows,
        path_index,
        estimator,
        solution.frequency,
        unlisted=unlisted,
    )


def _probability(route: PathRecord) -> float:
    return probability_of(route.turns[-1].log_running + math.log(route.paths))
