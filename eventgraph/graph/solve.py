"""One state with numbers in it: its events, sorted into branches."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_probability
from eventgraph.core.errors import EventGraphError, InputError, located, quoted
from eventgraph.events.algebra import Summary, log_of
from eventgraph.events.logic import logic_of
from eventgraph.events.partition import ListedEvents, Partition
from eventgraph.events.rules import start_of
from eventgraph.events.status import INTACT, Status
from eventgraph.events.system import check_total
from eventgraph.graph.modes import ModeResult, solve_mode
from eventgraph.graph.scope import Scope
from eventgraph.graph.state import REST, Outcome, State

if TYPE_CHECKING:
    from eventgraph.graph.dependence import Dependence


class Branch(NamedTuple):
    """The events of one outcome, conditional on having reached their state."""

    part: int  # in the state's partition
    status: Status
    target: str | None
    name: str | None
    end: str | None
    summary: Summary


@dataclass(eq=False)
class SolvedState:
    name: str
    label: str | None
    outcomes: list[Outcome]  # one for each part
    events: Partition
    modes: dict[str, ModeResult] = field(default_factory=dict)  # none where outcomes are listed
    missing: float = 0.0  # the probability that an incomplete state leaves out
    dependence: Dependence | None = None
    replicates: list[Partition] = field(default_factory=list)  # where events were sampled
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def branches(self) -> list[Branch]:
        """The outcomes that have any event."""
        pairs = zip(self.outcomes, self.events.summaries, strict=True)
        return [
            Branch(part, o.status, o.target, o.name, None if o.target else o.end or o.name, summary)
            for part, (o, summary) in enumerate(pairs)
            if summary.events
        ]

    @cached_property
    def mode_names(self) -> tuple[str, ...]:
        return tuple(self.modes)

    def event_text(self, branch: Branch, modes: Iterable[int] = ()) -> str:
        """An event in words: the modes that failed, or the listed outcome."""
        if self.modes:
            return ", ".join(self.mode_names[mode] for mode in modes) or "nothing fails"
        return branch.name or branch.end or branch.target or branch.status

    @cached_property
    def best_logs(self) -> Floats:
        """The log probability of each part's most probable event."""
        return self.events.log_power_sums(math.inf)


def solve_state(state: State, scope: Scope) -> SolvedState:
    if state.modes:
        return _with_modes(state, scope)
    if state._conditions or state._correlations:
        raise InputError("has conditions or correlations, but no modes")
    if not state._outcomes and not state._incomplete:
        raise InputError("has neither modes nor outcomes")
    return _with_listed_outcomes(state, scope)


def _with_listed_outcomes(state: State, scope: Scope) -> SolvedState:
    given = {}
    for part, outcome in enumerate(state._outcomes):
        if outcome.probability != REST:
            with located(f"outcome {part + 1}"):
                given[part] = as_probability(scope.number(outcome.probability))
    has_rest = len(given) < len(state._outcomes)
    check_total(given.values(), incomplete=state._incomplete or has_rest)
    rest = max(0.0, math.fsum([1.0, *(-p for p in given.values())]))
    # Decimals that sum to 1 leave a rounding error, which is no event's probability.
    if rest <= math.fsum(math.ulp(p) / 2 for p in given.values()):
        rest = 0.0

    parts = np.arange(len(state._outcomes))
    logs = np.array([log_of(given.get(part, rest)) for part in parts.tolist()])
    events = ListedEvents(logs, parts, len(parts), np.zeros_like(parts), 0)
    missing = rest if state._incomplete and not has_rest else 0.0
    return SolvedState(state.name, state._label, list(state._outcomes), events, missing=missing)


def _with_modes(state: State, scope: Scope) -> SolvedState:
    from eventgraph.events.diagram.sweeps import RuledEvents

    rules = tuple(outcome.rule for outcome in state._outcomes if outcome.rule is not None)
    logic = logic_of(tuple(state.modes), tuple(state._conditions.items()), rules)
    modes = {}
    for name, mode in state.modes.items():
        try:
            modes[name] = solve_mode(mode, scope)
        except EventGraphError:
            with located(f"mode {quoted(name)}"):
                raise
    outcomes = [*state._outcomes, Outcome(INTACT), Outcome(state._otherwise)]
    logs = np.array([(mode._log_holds, mode._log_fails) for mode in modes.values()])

    if state._correlations or state._joint == "pairwise" or scope.variables:
        from eventgraph.graph.dependence import Dependence

        dependence = Dependence(state, modes, scope)
        events, *replicates = dependence.partitions(logic, logs)
        solved = SolvedState(state.name, state._label, outcomes, events, modes)
        solved.dependence, solved.replicates = dependence, replicates
        solved.warnings += dependence.warnings
        solved.notes += dependence.notes
    else:
        solved = SolvedState(
            state.name, state._label, outcomes, RuledEvents(logic, logs, {}), modes
        )

    for part, outcome in enumerate(state._outcomes):
        if not solved.events.summaries[part].events:
            solved.warnings.append(
                f"outcome {part + 1} can never match: no event is left for the rule "
                + quoted(start_of(outcome.rule, 100) if outcome.rule is not None else "")
            )
    return solved
