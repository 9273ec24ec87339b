"""The solved states with the flow through them, as a `Solution`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from eventgraph import solvers
from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, unknown
from eventgraph.description.chance import ModeResult, from_logs
from eventgraph.description.graph import Graph, GraphState, Outcome
from eventgraph.description.mode_index import Modes
from eventgraph.description.risk import Risk
from eventgraph.events.algebra import Summary, best_of, log_of, union
from eventgraph.events.status import INTACT
from eventgraph.events.subsystem import EXACT, Accuracy
from eventgraph.solvers.consequences import LossTally
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.flow import Flow
from eventgraph.solvers.independent import importance
from eventgraph.solvers.independent.forks import FlowFork
from eventgraph.solvers.independent.search import PathSearch, route_of
from eventgraph.solvers.independent.states import SolvedState
from eventgraph.solvers.solution import (
    COLLAPSED,
    ENDED,
    SURVIVED,
    Cause,
    ConditionalPaths,
    Estimated,
    Fork,
    Losses,
    MechanicsSummary,
    OutcomeFilter,
    Outlook,
    PathRecord,
    Query,
    Selection,
    VariableScore,
    Zones,
)

if TYPE_CHECKING:
    from eventgraph.solvers.trees.solution import TreeSolution


class FlowSolution:
    """The `Solution` of independent steps, which reads each figure from the flow on demand."""

    solver = "independent"
    mechanics: MechanicsSummary | None = None
    zones: Zones | None = None
    variable_scores: Callable[[], list[VariableScore]] | None = None
    has_independent_steps, log_evidence = True, 0.0
    has_sampled_paths = has_sampled_probabilities = False

    def __init__(
        self, graph: Graph, states: Mapping[str, SolvedState], risk: Risk, estimator: Estimator
    ) -> None:
        self.states, self.start = states, graph.start
        self.flow = Flow({name: states[name].parts for name in graph.order}, graph.start)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.unbounded: list[str] = []
        self._risk, self._estimator = risk, estimator
        self._tilted: tuple[float, Flow] | None = None

    @property
    def depth(self) -> int:
        return len(self.flow.arrivals)

    @cached_property
    def unexplored(self) -> Summary:
        """Summed itself, not taken from 1."""
        return union(
            paths.then(Summary(log_of(self.states[name].missing), 0.0, 1))
            for name, paths in self.flow.reach.items()
            if self.states[name].missing
        )

    @cached_property
    def exclusive(self) -> bool:
        return not any(self.states[name].described.overlapping for name in self.flow.reach)

    @property
    def frequency(self) -> float | None:
        assert not callable(self._risk.frequency)
        return self._risk.frequency

    def state(self, name: str) -> GraphState:
        if name not in self.states:
            raise unknown("state", name, self.states)
        return self.states[name].described

    def modes(self) -> dict[str, dict[str, ModeResult]]:
        return {name: state.modes for name, state in self.states.items() if state.modes}

    def linearised(self, state: str) -> tuple[list[float], Floats]:
        return self._estimator.linearised(self.state(state))

    def total(self, selection: Selection) -> Summary:
        return self.flow.total(selection)

    def accuracy(self, selection: Selection) -> Accuracy:
        return self._accuracy(lambda flow: flow.total(selection))

    def _accuracy(self, summed: Callable[[Flow], Summary]) -> Accuracy:
        if not self._replicates:
            return EXACT
        totals = list(map(summed, self._replicates))
        figures = [(math.exp(total.log_probability), total.entropy) for total in totals]
        errors = np.std(figures, axis=0, ddof=1) / math.sqrt(len(totals))
        return Accuracy(*np.where(errors > 1e-14 * np.mean(figures, axis=0), errors, 0.0).tolist())

    @cached_property
    def _replicates(self) -> list[Flow]:
        """The flow through each replicate of what was sampled."""
        states = {name: self.states[name] for name in self.flow.parts}
        count = max(len(state.replicates) for state in states.values())
        return [
            Flow(
                {
                    name: state.parts_of(state.replicates[n]) if state.replicates else state.parts
                    for name, state in states.items()
                },
                self.start,
            )
            for n in range(count)
        ]

    def log_power_sum(self, selection: Selection, order: float) -> float:
        """Powers of probabilities multiply and add as they do, so the same flow carries them."""
        tilted = self._tilted  # read once: another thread may replace it
        if tilted is None or tilted[0] != order:
            parts = {}
            for name, own in self.flow.parts.items():
                logs = self.states[name].events.log_power_sums(order).tolist()
                parts[name] = [(outcome, Summary(logs[outcome.part], 0.0, 1)) for outcome, _ in own]
            merge = best_of if order == math.inf else union
            tilted = self._tilted = order, Flow(parts, self.start, merge)
        return tilted[1].total(selection).log_probability

    def endings(self) -> Iterator[Outcome]:
        return (outcome for outcome, _ in self._ended())

    def _ended(self) -> Iterator[tuple[Outcome, float]]:
        for name, state in self.states.items():
            if name in self.flow.reach:
                for outcome, events in state.parts:
                    if outcome.target is None:
                        yield outcome, self.flow.reach[name].then(events).log_probability

    def forks(self, level: int) -> dict[str, Fork]:
        fork = partial(FlowFork, self.states, self._count_from)
        return {name: fork(name, paths) for name, paths in self.flow.arrivals[level - 1].items()}

    def _count_from(self, state: str) -> int:
        return self.flow.onward(state, self._endings[state]).events

    @cached_property
    def _endings(self) -> dict[str, list[Summary]]:
        return self.flow.sequels(ENDED)

    def routes(self, query: Query) -> tuple[Summary, Iterable[PathRecord]]:
        worth = None if query.by is None else partial(self._worth, query.by)
        search = PathSearch(self.states, self.flow, query, worth)
        return search.total, search

    def route(self, events: Sequence[tuple[Outcome, Modes]]) -> PathRecord:
        moves, state = [], self.states[self.start]
        for outcome, modes in events:
            found = state.events.locate(modes) if state.modes else None
            log = found[1] if found else state.events.summaries[outcome.part].log_probability
            moves.append((state, outcome, (log, modes)))
            state = self.states[outcome.target or self.start]
        return route_of(moves)

    def outcomes_of(self, state: str, modes: Modes) -> list[Outcome]:
        found = self.states[state].events.locate(modes)
        if found is None:
            raise InputError("the pairwise scheme has no event in which more than two modes fail")
        return [self.states[state].described.outcomes[found[0]]]

    def causes(self) -> list[Cause]:
        causes = []
        for name in self.flow.reach:
            state = self.states[name]
            causes += [Cause(name, mode, chance) for mode, chance in state.modes.items()]
            if not state.modes:
                for outcome, (log, _, _) in state.parts:
                    chance = from_logs(log_of(-math.expm1(log)), log, "given")
                    causes.append(Cause(name, outcome.text, chance))
        return causes

    def conditional_paths(self, pick: OutcomeFilter) -> ConditionalPaths:
        return importance.conditional_paths(self.states, self.flow, pick)

    def outlooks(self) -> Iterator[Outlook]:
        flow = self.flow
        sequels = flow.sequels(COLLAPSED), flow.sequels(SURVIVED)
        for name, arriving in flow.reach.items():
            if self.states[name].parts or name == self.start:
                onward = (flow.onward(name, own[name]).log_probability for own in sequels)
                yield Outlook(name, arriving.log_probability, *onward)

    def members_lost(self, pick: OutcomeFilter, first: bool = False) -> Floats:
        return importance.members_lost(self.states, self.flow, pick, first)

    def by_first_event(self, pick: OutcomeFilter) -> Estimated:
        def summed(flow: Flow) -> Summary:
            sequels = flow.sequels(pick)[self.start]
            as_one = [one._replace(entropy=0.0, events=min(one.events, 1)) for one in sequels]
            return flow.onward(self.start, as_one)

        return Estimated(summed(self.flow), self._accuracy(summed))

    def first_failure(self) -> Estimated:
        states = self.states.values()
        count = max(len(state.replicates) for state in states)
        found = [math.exp(self._log_first_failure(number)) for number in range(count)]
        error = float(np.std(found, ddof=1)) / math.sqrt(count) if count else 0.0
        return Estimated(Summary(self._log_first_failure(None), 0.0, 1), Accuracy(error))

    def _log_first_failure(self, replicate: int | None) -> float:
        """Follow the one path on which nothing fails, and sum all that leaves it."""
        name: str | None = self.start
        log_quiet, logs = 0.0, [-math.inf]
        while name is not None:
            state = self.states[name]
            is_moved = replicate is not None and state.replicates
            events = state.replicates[replicate or 0] if is_moved else state.events
            if (quiet := events.locate(()) if state.modes else None) is None:
                parts = state.parts_of(events)
                logs += [log_quiet + x.log_probability for o, x in parts if o.status != INTACT]
                break
            logs.append(log_quiet + log_of(-math.expm1(quiet[1])))
            name, log_quiet = state.described.outcomes[quiet[0]].target, log_quiet + quiet[1]
        return float(np.logaddexp.reduce(logs))

    def as_tree(self) -> TreeSolution:
        return self._as_tree

    @cached_property
    def _as_tree(self) -> TreeSolution:
        return solvers.listed_tree.as_tree(self, self._risk, self._estimator)

    def losses(self, consequence: str) -> Losses:
        tally = LossTally()
        for outcome, log in self._ended():
            frequency = math.exp(log) * (self.frequency or 1.0)
            tally.add(self._risk.amount(outcome, consequence), frequency)
        return tally.losses()

    def _worth(self, consequence: str, outcome: Outcome) -> float:
        amount = self._risk.amount(outcome, consequence)
        assert not callable(amount)
        return amount * (self.frequency or 1.0)
