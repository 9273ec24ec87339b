"""From a state's modes to their margins, with a word on each approximation that was asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Executor

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, located, quoted
from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import FULL, INDEPENDENT, GraphState
from eventgraph.description.modes import LINEAR_METHODS, LimitState, Mode, UncertainMode
from eventgraph.reliability.variables.correlation import correlation_matrix
from eventgraph.reliability.variables.nataf import normal_correlation
from eventgraph.solvers.dependence import dependent_groups
from eventgraph.solvers.estimates import Estimator, identity, own_key, owner_of
from eventgraph.solvers.margins import (
    ChanceMargin,
    LimitMargin,
    LinearMargin,
    Margin,
    common_factor,
    correlated_margins,
)

_BENT = (
    "it has several branches, but is joined to other modes by one linearised margin, so the "
    "failure probability may be far too low; name no method and declare no correlation for it"
)
IGNORED = (
    'joint = "independent" ignores that modes depend on each other. That makes it far too unlikely '
    "that several fail together, and somewhat too likely that any one fails"
)
_LINEARISED = (
    "Modes that name a method or have a declared correlation are joined through normal safety "
    "margins, which for limit states are linearised."
)


class MarginBuilder:
    """Turns the modes of states into margins, and collects what must be said of that."""

    def __init__(self, estimator: Estimator, executor: Executor | None = None) -> None:
        self.estimator, self._executor = estimator, executor
        self._margins: dict[Hashable, Margin] = {}
        self.notes: dict[str, None] = {}
        self.warnings: dict[str, None] = {}

    def of_group(self, state: GraphState, group: Sequence[int]) -> list[Margin]:
        """The margins of dependent modes, where nothing is kept from one level to the next."""
        if self._is_linear(state, group):
            return self._correlated(state, group)
        return [self._margin(state, number, owner_of(state, number), "") for number in group]

    def without_common_factor(
        self, state: GraphState, group: Sequence[int]
    ) -> tuple[Floats, Floats] | None:
        """The βs and correlations of linear margins, if no one common factor explains them."""
        if not self._is_linear(state, group):
            return None
        betas, correlation = self._linearised(state, group)
        return (np.array(betas), correlation) if common_factor(correlation) is None else None

    def of_written(self, state: GraphState, lasts: Callable[[str], bool]) -> list[Margin]:
        """The margin of each mode. ``lasts`` says which variables matter beyond the state."""
        modes, found = list(state.modes.values()), dict[int, Margin]()
        if state.joint == FULL:
            for group in dependent_groups(state, self.estimator):
                lasting = [x for n in group for x in _variables(modes[n]) if lasts(x)]
                if lasting and self._is_declared(state, group):
                    raise InputError(
                        f"state {quoted(state.name)}: a declared correlation takes the place of "
                        f"the modes' variables, so {quoted(lasting[0])} cannot be kept; correlate "
                        "the variables instead"
                    )
                if not lasting and self._is_linear(state, group):
                    found |= zip(group, self._correlated(state, group), strict=True)
        self._check_joint(state, lasts)
        return [found.get(n) or self._margin(state, n, state.name, "") for n in range(len(modes))]

    def of_members(self, state: GraphState, lasts: Callable[[str], bool]) -> list[list[Margin]]:
        """For each kind of member, the margins of one survivor."""
        self._check_joint(state, lasts)
        return [
            [
                self._margin(state, state.mode_index.starts[number] + place, kind.name, mode)
                for place, mode in enumerate(kind.modes if kind.standing else ())
            ]
            for number, kind in enumerate(state.mode_index.kinds)
        ]

    def _check_joint(self, state: GraphState, lasts: Callable[[str], bool]) -> None:
        if state.joint == FULL:
            return
        shared = self.estimator.scope.variables
        if lasting := sorted(x for x in state.variables if x in shared and lasts(x)):
            raise InputError(
                f'state {quoted(state.name)}: joint = "{state.joint}" judges modes by their '
                f'probabilities alone, so {quoted(lasting[0])} cannot be kept; use joint = "full"'
            )
        if state.joint == INDEPENDENT and dependent_groups(state, self.estimator):
            self.warnings[IGNORED] = None

    def _is_declared(self, state: GraphState, group: Sequence[int]) -> bool:
        names = {state.mode_index.names[number] for number in group}
        return any(pair[0] in names for pair in state.correlations)

    def _is_linear(self, state: GraphState, group: Sequence[int]) -> bool:
        modes = [state.modes[state.mode_index.names[number]] for number in group]
        return self._is_declared(state, group) or all(map(_asks_for_line, modes))

    def _linearised(self, state: GraphState, group: Sequence[int]) -> tuple[list[float], Floats]:
        with located(f"state {quoted(state.name)}"):
            betas, correlation = self.estimator.linearised(state, group)
        for number in group:
            self._remark_on_line(state, number)
        return betas, correlation

    def _correlated(self, state: GraphState, group: Sequence[int]) -> list[Margin]:
        name = f"group {group[0] + 1} in {state.name}"
        return correlated_margins(*self._linearised(state, group), name)

    def _margin(self, state: GraphState, number: int, owner: str, of_member: str) -> Margin:
        name = state.mode_index.names[number]
        mode, place = state.modes[name], f"state {quoted(state.name)}: mode {quoted(name)}"
        if isinstance(mode, LimitState) and state.joint != FULL:
            with located(place):
                mode = self.estimator.result(mode)
        keys = {} if isinstance(mode, ModeResult) else self.estimator.keys(mode, owner)
        if isinstance(mode, ModeResult | UncertainMode):
            return ChanceMargin(mode, keys, hidden_key(of_member or name, owner), place)
        if not _asks_for_line(mode):
            margin = LimitMargin(mode, keys, place, self._executor)
            # Many states share a formula with its numbers, and then share the work on it too.
            return self._margins.setdefault((identity(mode), *keys.values()), margin)
        with located(place):
            found = self.estimator.estimate(mode)
        self._remark_on_line(state, number)
        cosines = {x: weight for x, weight in found.direction_cosines.items() if weight}
        variables = {x: mode.variables[x] for x in cosines}
        pairs = [c for c in self.estimator.scope.correlations if {*c[:2]} <= variables.keys()]
        among = normal_correlation(variables, correlation_matrix(variables, pairs))
        weights = np.array(list(cosines.values()))
        length = math.sqrt(weights @ among @ weights)
        return LinearMargin(
            found.beta,
            {keys[x]: weight / length for x, weight in cosines.items()},
            {keys[x]: variable for x, variable in variables.items()},
        )

    def _remark_on_line(self, state: GraphState, number: int) -> None:
        name = state.mode_index.names[number]
        self.notes[_LINEARISED] = None
        if isinstance(mode := state.modes[name], LimitState):
            doubts = [*self.estimator.doubts(mode)]
            if self.estimator.estimate(mode).bent:
                doubts.append(_BENT)
            place = f"state {quoted(state.name)}: mode {quoted(name)}"
            self.warnings |= dict.fromkeys(f"{place}: {doubt}" for doubt in doubts)


def hidden_key(mode: str, owner: str) -> str:
    return own_key(f"the chance of {mode}", owner)


def _asks_for_line(mode: Mode) -> bool:
    return isinstance(mode, LimitState) and mode.method in LINEAR_METHODS


def _variables(mode: Mode) -> list[str]:
    return [] if isinstance(mode, ModeResult) else list(mode.variables)
