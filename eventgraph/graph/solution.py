"""The solved states with the flow through them: what every kind of result is read from."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError, unknown
from eventgraph.events.algebra import Summary, best_of, log_of, probability_of, union
from eventgraph.events.status import UNCLASSIFIED
from eventgraph.events.subsystem import Subsystem
from eventgraph.graph.flow import COLLAPSED, ENDED, SURVIVED, Flow, Merge, having
from eventgraph.graph.solve import SolvedState
from eventgraph.graph.state import State

Query = Callable[[Flow], Summary]


class Solution:
    def __init__(self, states: Mapping[str, SolvedState], start: str, order: Sequence[str]) -> None:
        self.states, self.start = states, start
        self.flow = Flow({name: states[name].branches for name in order}, start)
        self._tilted: tuple[float, Flow] | None = None

    def state(self, name: State | str | None) -> SolvedState:
        """The state of that name; by default the start."""
        name = name.name if isinstance(name, State) else name
        if name is not None and name not in self.states:
            raise unknown("state", name, self.states)
        return self.states[self.start if name is None else name]

    def check_level(self, level: int) -> int:
        levels = len(self.flow.arrivals)
        if (level := as_whole_number(level, "the level", 1)) > levels:
            raise InputError(f"there is no level {level}; the levels are 1 to {levels}")
        return level

    @cached_property
    def has_statuses(self) -> bool:
        return not self.flow.total(having(UNCLASSIFIED)).events

    def classified(self, figure: float) -> float:
        """A figure that is undefined unless every end is known to be safe or failed."""
        return figure if self.has_statuses else math.nan

    def subsystem(self, query: Query, *, whole: bool = False) -> Subsystem:
        return Subsystem(query(self.flow), partial(self._log_power_sum, query), whole)

    def _log_power_sum(self, query: Query, order: float) -> float:
        """Powers of probabilities multiply and add as they do, so the same flow carries them."""
        if self._tilted is None or self._tilted[0] != order:

            def powers(state: SolvedState) -> list[Summary]:
                return [Summary(log, 0.0, 1) for log in state.events.log_power_sums(order).tolist()]

            self._tilted = order, self._flow_of(powers, best_of if order == math.inf else union)
        return query(self._tilted[1]).log_probability

    def _flow_of(self, summaries: Callable[[SolvedState], Sequence[Summary]], merge: Merge) -> Flow:
        branches = {}
        for name in self.flow.branches:
            parts = summaries(self.states[name])
            branches[name] = [b._replace(summary=parts[b.part]) for b in self.flow.branches[name]]
        return Flow(branches, self.start, merge)

    @cached_property
    def unexplored(self) -> Summary:
        """What incomplete states leave out: summed itself, not taken from 1."""
        return union(
            paths.then(Summary(log_of(self.states[name].missing), 0.0, 1))
            for name, paths in self.flow.reach.items()
            if self.states[name].missing
        )

    @cached_property
    def standard_errors(self) -> dict[str, float]:
        """Of the measures, from the replicates of sampled joint probabilities."""
        count = min((len(s.replicates) for s in self.states.values() if s.replicates), default=0)
        if not count:
            return {}
        measures = []
        for number in range(count):
            flow = self._flow_of(partial(_replicate, number), union)
            collapsed = flow.total(COLLAPSED)
            entropies = flow.total(SURVIVED).entropy, collapsed.entropy, flow.total(ENDED).entropy
            measures.append((probability_of(collapsed.log_probability), *entropies))
        errors = np.std(measures, axis=0, ddof=1) / math.sqrt(count)
        names = "failure_probability", "redundancy", "robustness", "entropy"
        return dict(zip(names, errors.tolist(), strict=True))


def _replicate(number: int, state: SolvedState) -> Sequence[Summary]:
    return (state.replicates[number] if state.replicates else state.events).summaries
