"""A model's inputs as they were given, beside the numbers that they came to."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import NamedTuple

from eventgraph.building.event_graph import EventGraph
from eventgraph.building.state import State
from eventgraph.building.structure import Structure
from eventgraph.core.tables import Cell, Probability, Table
from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import GraphState
from eventgraph.events.rules import Rule, start_of
from eventgraph.results.result import Result

_MOST_STATES = 200
_MOST_ROWS = 4_000  # in all states together
_LONGEST_RULE = 1_000

_OPTIONS = "stands", "keep_strength", "joint", "depth", "cutoff"


class StateInputs(NamedTuple):
    name: str
    facts: list[str]
    tables: list[Table]


def general_inputs(result: Result) -> list[Table]:
    """All but the states."""
    model, scope = result.model, result.description.scope
    parameters = [(n, _given(v), result.parameters[n]) for n, v in model.parameters.items()]
    variables = [
        (n, _given(v), repr(scope.variables[n]) if n in scope.variables else "a formula")
        for n, v in model.variables.items()
    ]
    tables = [
        Table(("parameter", "in the model", "value used"), parameters, "Parameters"),
        Table(("variable", "as given", "as used"), variables, "Random variables"),
        Table(("first", "second", "correlation"), scope.correlations, "Correlations of variables"),
    ]
    if isinstance(model, Structure):
        tables += _structure(model)
    return [table for table in tables if table.rows]


def _structure(model: Structure) -> Iterator[Table]:
    options = [
        (key, _given(value)) for key in _OPTIONS if (value := getattr(model, key)) is not None
    ]
    yield Table(("option", "as given"), options, "Structure")
    yield Table(("load", "as given"), [(n, _given(v)) for n, v in model.loads.items()], "Loads")
    rows: list[tuple[Cell, ...]] = []
    for name, member in model.members.items():
        rows.append((name, "count", _given(member.copies)))
        rows += [(name, f"variable {n}", _given(v)) for n, v in member.variables.items()]
        rows += [(name, f"mode {n}", _given(mode)) for n, mode in member.modes.items()]
    yield Table(("member", "item", "as given"), rows, "Members")


def state_inputs(result: Result) -> list[StateInputs]:
    """The first states of an event graph. A structure's are generated, and so are no inputs."""
    if not isinstance(result.model, EventGraph):
        return []
    states: list[StateInputs] = []
    room, modes, shares = _MOST_ROWS, result.modes, _shares(result)
    for name, state in result.model.states.items():
        if room <= 0 or len(states) == _MOST_STATES:
            break
        found = _tables(
            state, result.solution.state(name), modes.get(name, {}), shares.get(name, {})
        )
        tables = [table.head(room) for table in found if table.rows]
        room -= sum(map(len, tables))
        states.append(StateInputs(name, _facts(state), tables))
    return states


def _shares(result: Result) -> dict[str, dict[int, float]]:
    """By state and outcome, the log probability given the state, where that is first reached."""
    shares: dict[str, dict[int, float]] = {}
    for level in range(result.solution.depth):
        for name, fork in result.solution.forks(level + 1).items():
            if name not in shares:
                shares[name] = {b.outcome.part: b.log_share for b in fork.branches}
    return shares


def _facts(state: State) -> list[str]:
    facts = {
        f"fork: {state.options.label}": state.options.label,
        f"joint: {state.options.joint}": state.options.joint != "full",
        "incomplete": state.options.incomplete,
    }
    return [fact for fact, applies in facts.items() if applies]


def _tables(
    state: State,
    described: GraphState,
    found: Mapping[str, ModeResult],
    shares: Mapping[int, float],
) -> Iterator[Table]:
    modes = [
        (
            name,
            _given(state.modes[name]),
            mode.cell,
            mode.beta,
            mode.method,
        )
        for name, mode in found.items()
    ]
    yield Table(("mode", "as given", "probability", "beta", "method"), modes, "Modes")
    correlations = [
        (first, second, _given(rho)) for first, second, rho in state.options.correlations
    ]
    yield Table(("first", "second", "correlation"), correlations, "Correlations of modes")
    conditions = [(name, _given(rule)) for name, rule in dict(state.options.conditions).items()]
    yield Table(("condition", "rule"), conditions, "Conditions")

    given = [_given(o.probability if o.rule is None else o.rule) for o in state.outcomes]
    if state.modes:
        given += ["nothing fails", "otherwise"]
    outcomes = [
        (
            text,
            outcome.name,
            f"→ {outcome.target}" if outcome.target else outcome.status,
            outcome.end if outcome.end != outcome.name else None,
            Probability.from_log(shares.get(outcome.part, -math.inf)) if shares else None,
        )
        for text, outcome in zip(given, described.outcomes, strict=True)
    ]
    columns = "when" if state.modes else "as given", "name", "outcome", "end", "probability"
    used = [n for n in range(len(columns)) if any(row[n] is not None for row in outcomes)]
    yield Table(
        [columns[n] for n in used],
        [[row[n] for n in used] for row in outcomes],
        "Rules: the first that matches wins" if state.modes else "Outcomes",
    )


def _given(value: object) -> str:
    match value:
        case str():
            return value
        case bool():
            return str(value).lower()
        case Real():
            return f"{float(value):.12g}"
        case Mapping():
            return ", ".join(f"{key} = {_given(item)}" for key, item in value.items())
        case Rule():
            return start_of(value, _LONGEST_RULE)
        case ModeResult():
            return _given(value.probability)
    if hasattr(value, "__name__") and callable(value):
        return value.__name__ if isinstance(value, type) else f"Python function {value.__name__}"
    return type(value).__name__ if " at 0x" in repr(value) else repr(value)
