"""Take out of a description the variables that only one number rests on, before it is solved.

The probability of a path is linear in each probability along it, and an expected loss is linear in
each amount. So a number whose variables serve nothing else can be replaced by its mean, exactly.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import located, quoted
from eventgraph.description.assembly import Assembly
from eventgraph.description.chance import ModeResult, from_probability
from eventgraph.description.expression import Amount, Expression, Values, variables_of
from eventgraph.description.graph import Graph, GraphState
from eventgraph.description.members import Members
from eventgraph.description.model import Description
from eventgraph.description.modes import Mode, UncertainMode, drawn_probability
from eventgraph.description.risk import LOST
from eventgraph.solvers.consequences import IndependentAmount, checked
from eventgraph.solvers.dependence import families
from eventgraph.solvers.expectations import RandomQuantity


def with_mean_probabilities(description: Description) -> Description:
    """A written graph, with the exact mean of each uncertain probability that is used once."""
    graph = description.body
    if not isinstance(graph, Graph) or not any(s.uncertain for s in graph.states.values()):
        return description
    kin = families(description.scope)
    users = [description.observed, *(one for s in graph.states.values() for one in _users(s))]
    uses = Counter(name for names in users for name in _with_kin(names, kin))
    once = {name for name, count in uses.items() if count == 1}
    states = {}
    for name, state in graph.states.items():
        with located(f"state {quoted(name)}"):
            states[name] = _averaged_state(state, once, description) if state.uncertain else state
    return replace(description, body=replace(graph, states=states))


def _users(state: GraphState) -> Iterator[Collection[str]]:
    yield variables_of(*state.probabilities)
    yield from (m.variables for m in state.modes.values() if not isinstance(m, ModeResult))


def _with_kin(names: Iterable[str], kin: Mapping[str, frozenset[str]]) -> set[str]:
    return {x for name in names for x in kin.get(name, [name])}


def _averaged_state(state: GraphState, once: set[str], description: Description) -> GraphState:
    correlations = description.scope.correlations
    if state.is_listed:
        variables = variables_of(*state.probabilities)
        if not variables.keys() <= once:
            return state
        # The last is what an incomplete state leaves out. `listed` checks each draw.
        means = [
            RandomQuantity(partial(_listed, state, part), variables, correlations).exact_mean
            for part in range(len(state.probabilities))
        ]
        return state if None in means else replace(state, probabilities=tuple(means))
    declared = {name for pair in state.correlations for name in pair[:2]}
    modes: dict[str, Mode] = dict(state.modes)
    for name, mode in state.modes.items():
        if isinstance(mode, UncertainMode) and mode.variables.keys() <= once:
            with located(f"mode {quoted(name)}"):
                quantity = RandomQuantity(partial(_chance, mode), mode.variables, correlations)
                if name not in declared and (mean := quantity.exact_mean) is not None:
                    modes[name] = from_probability(min(mean, 1.0))
    return replace(state, modes=modes)


def _listed(state: GraphState, part: int, values: Values) -> Floats:
    return np.asarray(state.listed(values)[part])


def _chance(mode: UncertainMode, values: Values) -> Floats:
    from scipy.special import ndtr

    if mode.is_beta:
        return np.asarray(ndtr(-mode.amount(values)))
    return drawn_probability(mode.amount, values)


def with_independent_amounts(description: Description) -> Description:
    """With an `IndependentAmount` for each random amount that does not depend on the path."""
    risk, scope = description.risk, description.scope
    if not risk.has_random_amounts:
        return description
    findings = (finding.expression for finding in description.evidence)
    names = [*_path_variables(description), *variables_of(risk.frequency, *findings)]
    bound = _with_kin(names, families(scope))

    def integrated(name: str, amount: Amount) -> Amount:
        if not isinstance(amount, Expression) or LOST in amount.arguments:
            return amount
        if not bound.isdisjoint(amount.variables):
            return amount
        function = partial(_amount, amount)
        with located(f"consequence {quoted(name)}"):
            return IndependentAmount.of(
                RandomQuantity(function, amount.variables, scope.correlations)
            )

    by_end, by_status = (
        {key: {n: integrated(n, x) for n, x in table.items()} for key, table in tables.items()}
        for tables in (risk.by_end, risk.by_status)
    )
    return replace(description, risk=replace(risk, by_end=by_end, by_status=by_status))


def _amount(amount: Expression, values: Values) -> Floats:
    return np.asarray(checked(amount, values, "amount"))


def _path_variables(description: Description) -> Collection[str]:
    """The shared variables that may decide which path is taken."""
    body = description.body
    if isinstance(body, Assembly):
        return body.random_names
    if isinstance(body, Members):
        if description.calls_python:
            return description.scope.variables
        return body.state(body.start).variables
    return set[str]().union(*(state.variables for state in body.states.values()))


def without_a_mean(description: Description) -> Iterator[str]:
    """The consequences with an amount whose tail is so heavy that it has no mean to speak of."""
    risk, scope = description.risk, description.scope
    findings = variables_of(*(finding.expression for finding in description.evidence))
    for table in *risk.by_end.values(), *risk.by_status.values():
        for name, amount in table.items():
            if isinstance(amount, IndependentAmount):
                quantity = amount.quantity
            elif isinstance(amount, Expression) and amount.variables.keys() - findings.keys():
                quantity = RandomQuantity(
                    partial(_size, amount), amount.variables, scope.correlations
                )
            else:
                continue
            if not quantity.mean.exists:
                yield name


def _size(amount: Expression, values: Values) -> Floats:
    """Of an amount that need be defined only where its end is reached."""
    return np.asarray(np.nan_to_num(amount({**values, LOST: 1}), posinf=0).clip(0))
