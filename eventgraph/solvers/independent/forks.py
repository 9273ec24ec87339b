"""Paths into one state, where what follows does not depend on the way there."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from eventgraph.description.graph import GraphState, Outcome
from eventgraph.description.mode_index import Modes
from eventgraph.events.algebra import Summary, union
from eventgraph.events.state_events import Event
from eventgraph.solvers.independent.states import SolvedState
from eventgraph.solvers.solution import Branch, Fork

_CANCELLATION = 1e-8  # a smaller share of a sum is not found by subtraction
_MOST_SUMMED = 2_000


@dataclass(frozen=True, eq=False)
class FlowFork:
    """A `Fork` of independent steps, whose future does not depend on its past."""

    states: Mapping[str, SolvedState]
    count_from: Callable[[str], int]  # the ended paths that start in a state
    name: str
    paths: Summary
    is_lower_bound: bool = False

    @property
    def state(self) -> GraphState:
        return self.states[self.name].described

    @property
    def missing(self) -> float:
        return self.states[self.name].missing

    @cached_property
    def branches(self) -> list[Branch]:
        parts = self.states[self.name].parts
        return [Branch(o, self.paths.then(events), events.log_probability) for o, events in parts]

    def events(self, outcome: Outcome) -> Iterator[Event]:
        return self.states[self.name].events.ranked(outcome.part)

    def after(self, outcome: Outcome, only: Modes | None = None, but: Sequence[Modes] = ()) -> Fork:
        events, is_bound = self._all(outcome), False
        if only is not None:
            events = Summary(self._log_of(outcome, only), 0.0, 1)
        elif but:
            events, is_bound = self._rest(outcome, but)
        return replace(
            self, name=str(outcome.target), paths=self.paths.then(events), is_lower_bound=is_bound
        )

    def joined(self, others: Sequence[Fork]) -> Fork:
        return replace(self, paths=union(fork.paths for fork in (self, *others)))

    def ended(self, outcome: Outcome) -> int:
        onward = 1 if outcome.target is None else self.count_from(outcome.target)
        return self.paths.events * self._all(outcome).events * onward

    def _all(self, outcome: Outcome) -> Summary:
        return self.states[self.name].events.summaries[outcome.part]

    def _log_of(self, outcome: Outcome, modes: Modes) -> float:
        found = None if self.state.is_listed else self.states[self.name].events.locate(modes)
        return self._all(outcome).log_probability if found is None else found[1]

    def _rest(self, outcome: Outcome, shown: Sequence[Modes]) -> tuple[Summary, bool]:
        """The other events of an outcome, without their entropy; and if that is a lower bound."""
        total, _, count = self._all(outcome)
        count -= len(shown)
        if total == -math.inf:
            return Summary(total, 0.0, count), False
        share = 1 - math.fsum(math.exp(self._log_of(outcome, modes) - total) for modes in shown)
        if share > _CANCELLATION:
            return Summary(total + math.log(share), 0.0, count), False
        others = (log for log, modes in self.events(outcome) if modes not in shown)
        logs = list(islice(others, _MOST_SUMMED))
        found = union(Summary(log, 0.0, 1) for log in logs).log_probability
        is_bound = count > len(logs) and logs[-1] + math.log(count) > found + math.log(1e-5)
        return Summary(found, 0.0, count), is_bound
