"""Where the collapses of an event tree lie: the likeliest, and the share beyond each fold."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import islice

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import LimitError
from eventgraph.description.graph import Outcome
from eventgraph.events.algebra import log_of, ratio_of
from eventgraph.events.status import COLLAPSE
from eventgraph.solvers.solution import COLLAPSED, Branch, Fork, Query, Selection, Solution
from eventgraph.solvers.trees.forks import TreeFork
from eventgraph.solvers.trees.tree import NOWHERE

_MOST = 3


class Collapses:
    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._log_whole = solution.total(Selection(COLLAPSED)).log_probability
        self._below: Floats | None = None

    @cached_property
    def likeliest(self) -> list[list[Outcome]]:
        """The outcomes along each of the most probable paths to collapse."""
        try:
            routes = self._solution.routes(Query(COLLAPSED, None, self._solution.start))[1]
            return [[turn.outcome for turn in route.turns] for route in islice(routes, _MOST)]
        except LimitError:
            return []

    def share(self, fork: Fork, branch: Branch | None = None) -> float:
        """The part of the failure probability that goes through a fork, or on by one branch."""
        if self._log_whole == -math.inf:
            return 0.0
        if branch is None:
            log = fork.paths.log_probability + self._log_given(fork)
        elif branch.outcome.target is not None:
            log = branch.paths.log_probability + self._log_given(fork.after(branch.outcome))
        else:
            log = branch.paths.log_probability if branch.outcome.status == COLLAPSE else -math.inf
        return min(ratio_of(log, self._log_whole), 1.0)

    def _log_given(self, fork: Fork) -> float:
        """Drawn paths depend on how they came to a state, so their own nodes are summed."""
        if not isinstance(fork, TreeFork):
            return self._by_state.get(fork.state.name, -math.inf)
        if NOWHERE in fork.nodes:
            return self._log_whole
        mass = float(np.exp(fork.forest.tree.rows.log_mass[fork.nodes]).sum())
        return log_of(float(self._collapsing(fork)[fork.nodes].sum()) / (mass or 1.0))

    @cached_property
    def _by_state(self) -> dict[str, float]:
        return {outlook.state: outlook.collapses for outlook in self._solution.outlooks()}

    def _collapsing(self, fork: TreeFork) -> Floats:
        """For each node of the fork's tree, the probability of the collapses at or beyond it."""
        if self._below is None:
            tree, outcomes = fork.forest.tree, fork.forest.path_index.outcomes.items
            falls = np.array([x is not None and x.status == COLLAPSE for x in outcomes])
            self._below = below = np.exp(tree.rows.log_mass) * falls[tree.rows.outcome]
            for level in reversed(tree.rows.levels[1:]):
                np.add.at(below, tree.parent[level], below[level].copy())
        return self._below
