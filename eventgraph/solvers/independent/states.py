"""One state with numbers in it: its events, sorted by outcome."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import EventGraphError, located, quoted
from eventgraph.core.logspace import log_sum, normalised
from eventgraph.description.chance import ModeResult, from_logs
from eventgraph.description.graph import FULL, PAIRWISE, GraphState
from eventgraph.description.modes import LINEAR_METHODS, LimitState, Mode
from eventgraph.events.algebra import log_of
from eventgraph.events.diagram.sweeps import RuledEvents
from eventgraph.events.logic import Logic
from eventgraph.events.state_events import ListedEvents, ListedOutcomes, StateEvents, mask_of
from eventgraph.solvers import conditioned, multinormal
from eventgraph.solvers.dependence import dependent_groups
from eventgraph.solvers.flow import Parts
from eventgraph.solvers.independent.replicates import Replicator
from eventgraph.solvers.margin_builder import IGNORED, MarginBuilder
from eventgraph.solvers.pairwise import pairwise

_INTEGRATED = (
    "Modes that share or keep variables are integrated by quadrature, to a relative error "
    "below 1e-6."
)
_ON_LATTICE = (
    "Margins with no one common factor are integrated by randomised quasi-Monte Carlo (seed {}). "
    "Each ± is one standard error."
)


@dataclass(eq=False)
class SolvedState:
    """A state with the probability, entropy and number of the events of each outcome."""

    described: GraphState
    events: StateEvents
    modes: dict[str, ModeResult] = field(default_factory=dict)  # none where outcomes are listed
    missing: float = 0.0  # the probability that an incomplete state leaves out
    replicates: list[StateEvents] = field(default_factory=list)  # where anything was sampled

    @cached_property
    def parts(self) -> Parts:
        """The outcomes that have any event."""
        return self.parts_of(self.events)

    def parts_of(self, events: StateEvents) -> Parts:
        pairs = zip(self.described.outcomes, events.summaries, strict=True)
        return [(outcome, summary) for outcome, summary in pairs if summary.events]

    @cached_property
    def best_logs(self) -> Floats:
        """The log probability of each part's most probable event."""
        return self.events.log_power_sums(math.inf)


def solve_state(
    state: GraphState,
    margin_builder: MarginBuilder,
    keeps: Callable[[str], bool],
    known: Mapping[str, ModeResult] | None,
    seed: int,
    replicator: Replicator,
) -> SolvedState:
    """``known`` takes the place of the modes' own probabilities, where survivors are proven."""
    if state.logic is None:
        *listed, missing = map(float, state.listed({}))
        return SolvedState(state, ListedOutcomes(np.array(list(map(log_of, listed)))), {}, missing)

    modes: dict[str, ModeResult] = dict(known or {})
    joint, replicated = {}, {}
    random = not all(isinstance(mode, ModeResult) for mode in state.modes.values())
    if (random or state.correlations) and state.joint != PAIRWISE:
        for group in dependent_groups(state, margin_builder.estimator):
            if state.joint != FULL:
                margin_builder.warnings[IGNORED] = None
                break
            few = len(group) <= multinormal.MOST_MODES
            if few and (margins := margin_builder.without_common_factor(state, group)):
                rows = replicated[group] = multinormal.replicated_events(*margins, seed)
                joint[group] = normalised(log_sum(rows.T) - math.log(len(rows)))
                margin_builder.notes[_ON_LATTICE.format(seed)] = None
                continue
            joint[group] = conditioned.joint_events(state, group, margin_builder)
            margin_builder.notes[_INTEGRATED] = None
            modes |= _marginals(state, group, joint[group], margin_builder)
    for number, (name, mode) in enumerate(state.modes.items()):
        if name not in modes and state.joint == FULL and _is_kept(mode, keeps):
            logs = conditioned.joint_events(state, (number,), margin_builder)
            modes |= _marginals(state, (number,), logs, margin_builder)
            margin_builder.notes[_INTEGRATED] = None
        if name not in modes:
            try:
                modes[name] = margin_builder.estimator.result(mode)
            except EventGraphError:
                with located(f"state {quoted(state.name)}: mode {quoted(name)}"):
                    raise
    modes = {name: modes[name] for name in state.modes}
    if state.joint == PAIRWISE:
        return SolvedState(state, _pairwise(state, state.logic, margin_builder), modes)
    logs = np.array([(mode.log_holds, mode.log_fails) for mode in modes.values()])
    replicates: list[StateEvents] = []
    with located(f"state {quoted(state.name)}"):
        if replicated or any(mode.standard_error for mode in modes.values()):
            for number, moved in enumerate(replicator.logs(modes.values())):
                tables = {group: rows[number] for group, rows in replicated.items()}
                replicates.append(RuledEvents(state.logic, moved, joint | tables))
        return SolvedState(state, RuledEvents(state.logic, logs, joint), modes, 0.0, replicates)


def _is_kept(mode: Mode, keeps: Callable[[str], bool]) -> bool:
    """Whether a mode by itself is integrated too. In one variable, FORM is as exact."""
    if not isinstance(mode, LimitState) or mode.method is not None:
        return False
    return len(mode.variables) > 1 and any(map(keeps, mode.variables))


def _marginals(
    state: GraphState, group: tuple[int, ...], logs: Floats, margin_builder: MarginBuilder
) -> dict[str, ModeResult]:
    """The probability of each mode that was integrated from its limit state."""
    found, table = {}, np.exp(logs)
    for number in reversed(group):
        halves = table.reshape(2, -1)
        holds, fails = map(log_of, halves.sum(axis=1).tolist())
        table = halves.sum(axis=0)
        mode = state.modes[name := state.mode_index.names[number]]
        if isinstance(mode, LimitState) and mode.method not in LINEAR_METHODS:
            chance = from_logs(holds, fails, conditioned.NAME)
            found[name] = margin_builder.estimator.integrated(mode, chance)
    return found


def _pairwise(state: GraphState, logic: Logic, margin_builder: MarginBuilder) -> StateEvents:
    scheme = pairwise(state, margin_builder)
    failed = np.zeros((logic.modes, len(scheme.failed)), dtype=bool)
    for column, modes in enumerate(scheme.failed):
        failed[list(modes), column] = True
    logs = np.array([log_of(probability) for probability in scheme.probabilities])
    masks = np.array([mask_of(modes) for modes in scheme.failed], dtype=object)
    return ListedEvents(logs, logic.classify(failed), logic.parts, masks, logic.modes)
