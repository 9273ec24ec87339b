"""Each limit state by itself, through a reliability method; and the margins that these give."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown
from eventgraph.core.limits import check_limit
from eventgraph.description.chance import ModeResult, from_beta
from eventgraph.description.graph import GraphState
from eventgraph.description.modes import (
    EXACT,
    LINEAR_METHODS,
    LOAD,
    LimitState,
    Mode,
    UncertainMode,
)
from eventgraph.description.scope import Scope
from eventgraph.reliability.estimate import Estimate
from eventgraph.reliability.methods import estimate, margin_correlation
from eventgraph.reliability.variables.correlation import ROUNDING, correlation_matrix
from eventgraph.reliability.variables.distributions import Distribution


class Estimator:
    """Equal formulas are solved once. A Python function is never taken for unchanged."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._by_mode: dict[LimitState, ModeResult] = {}
        self._by_formula: dict[Hashable, Estimate] = {}

    def result(self, mode: Mode) -> ModeResult:
        """The probability of a mode that is judged alone."""
        if isinstance(mode, ModeResult):
            return mode
        if isinstance(mode, UncertainMode):
            raise InputError(
                "its probability is a formula of variables, so it has no one β to correlate"
            )
        if mode not in self._by_mode:
            found = self._estimate(mode)
            self._by_mode[mode] = replace(
                from_beta(found.beta),
                method=found.method,
                standard_error=found.standard_error,
                shares=self._shared(mode),
                source=found,
            )
        return self._by_mode[mode]

    def estimate(self, mode: LimitState) -> Estimate:
        found = self.result(mode).estimate
        assert found is not None
        return found

    def integrated(self, mode: Mode | None, found: ModeResult) -> ModeResult:
        """A solver's own figure for a mode, with FORM's view of it for whoever asks."""
        if not isinstance(mode, LimitState):
            return found
        method = mode.method if mode.method in LINEAR_METHODS else found.method
        source = partial(self.estimate, mode)
        return replace(found, method=str(method), shares=self._shared(mode), source=source)

    def _shared(self, mode: LimitState) -> frozenset[str]:
        return frozenset(mode.variables.keys() & self.scope.variables.keys())

    def _estimate(self, mode: LimitState) -> Estimate:
        margin = mode.margin
        if mode.method == EXACT:
            ((name, strength),), load = margin.variables.items(), margin.numbers[LOAD]
            beta, cosines = -float(strength.to_normal(load)), {name: -1.0}
            return Estimate(
                beta=beta, method=EXACT, design_point={name: load}, direction_cosines=cosines
            )
        used = margin.variables
        options: dict[str, Any] = {"method": mode.method or "form", **mode.options}
        pairs = tuple(c for c in self.scope.correlations if c[0] in used and c[1] in used)
        source, inputs = margin.written_out(), {**margin.numbers, **used}
        if not isinstance(source, str):
            if mode.prepare:
                mode.prepare()
            order = [name for name in margin.arguments if name in inputs] + list(inputs)
            return estimate(source, {n: inputs[n] for n in order}, correlations=pairs, **options)
        job = identity(mode), *options.items()
        if job not in self._by_formula:
            self._by_formula[job] = estimate(source, inputs, correlations=pairs, **options)
        return self._by_formula[job]

    def doubts(self, mode: Mode) -> Iterator[str]:
        """What the method that judged a mode alone says against its own figure."""
        if isinstance(mode, LimitState) and mode in self._by_mode:
            yield from self.estimate(mode).notes

    def linearised(
        self, state: GraphState, numbers: Sequence[int] | None = None
    ) -> tuple[list[float], Floats]:
        """The β of some or all modes of a state, and the correlations of their safety margins.

        These come from the variables that the modes share, unless they are declared.
        """
        numbers = range(len(state.modes)) if numbers is None else numbers
        check_limit("nodes", len(numbers) ** 2, "correlations between modes")
        names = [state.mode_index.names[number] for number in numbers]
        betas, estimates, variables = [], {}, dict(self.scope.variables)
        for row, (number, name) in enumerate(zip(numbers, names, strict=True)):
            with located(f"mode {quoted(name)}"):
                betas.append(self.result(mode := state.modes[name]).beta)
            if isinstance(mode, LimitState):
                keys = self.keys(mode, owner_of(state, number))
                variables |= {key: mode.variables[own] for own, key in keys.items()}
                found = self.estimate(mode)
                cosines = {keys[x]: weight for x, weight in found.direction_cosines.items()}
                estimates[row] = replace(found, direction_cosines=cosines)
        matrix = np.eye(len(names))
        if len(estimates) > 1:
            shared = margin_correlation(estimates.values(), variables, self.scope.correlations)
            rows = list(estimates)
            matrix[np.ix_(rows, rows)] = np.where(abs(shared) > ROUNDING / 100, shared, 0)
        with located("correlations"):
            refuse_unknown(
                "mode", [x for pair in state.correlations for x in pair[:2]], state.modes
            )
            among = set(names)
            declared = [pair for pair in state.correlations if {*pair[:2]} <= among]
            return betas, correlation_matrix(names, declared, matrix) if declared else matrix

    def keys(self, mode: LimitState | UncertainMode, owner: str) -> dict[str, str]:
        """For each variable of a mode, a name that no other member's own variable has."""
        return {n: n if n in self.scope.variables else own_key(n, owner) for n in mode.variables}


def own_key(variable: str, owner: str) -> str:
    return f"{variable} of {owner}"


def owner_of(state: GraphState, mode: int) -> str:
    kind, copy, _ = state.mode_index.places[mode]
    return state.mode_index.kinds[kind].label(copy + 1)


def identity(mode: LimitState) -> Hashable:
    """Equal for limit states that are sure to be the same, which Python functions never are."""
    margin = mode.margin
    if margin.is_function:
        return mode
    variables = [
        (n, x if isinstance(x, Distribution) else id(x)) for n, x in margin.variables.items()
    ]
    return margin.source, *margin.named.values(), *margin.numbers.items(), *variables
