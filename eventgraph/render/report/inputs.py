"""A model's inputs as they were given, beside the numbers that they came to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import NamedTuple

from eventgraph.core.tables import Cell, Probability, Table
from eventgraph.events.rules import Rule, start_of
from eventgraph.graph.modes import ModeResult
from eventgraph.graph.result import Result
from eventgraph.graph.solve import SolvedState
from eventgraph.graph.state import State
from eventgraph.graph.structure import Structure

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
    model, scope = result._model, result._scope
    parameters = [(n, _given(v), result.parameters[n]) for n, v in model.parameters.items()]
    variables = [(n, _given(v), repr(scope.variables[n])) for n, v in model.variables.items()]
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
    for name, member in model._members.items():
        rows.append((name, "count", _given(member.count)))
        rows += [(name, f"variable {n}", _given(v)) for n, v in member.variables.items()]
        rows += [(name, f"mode {n}", _given(mode)) for n, mode in member.modes.items()]
    yield Table(("member", "item", "as given"), rows, "Members")


def state_inputs(result: Result) -> list[StateInputs]:
    """The first states of an event graph. A structure's are generated, and so are no inputs."""
    if isinstance(result._model, Structure):
        return []
    states: list[StateInputs] = []
    room = _MOST_ROWS
    for name, state in result._model.states.items():
        if room <= 0 or len(states) == _MOST_STATES:
            break
        solved = result._solution.states[name]
        tables = [table.head(room) for table in _tables(state, solved) if table.rows]
        room -= sum(map(len, tables))
        states.append(StateInputs(name, _facts(state), tables))
    return states


def _facts(state: State) -> list[str]:
    facts = {
        f"fork: {state._label}": state._label,
        f"joint: {state._joint}": state._joint != "full",
        "incomplete": state._incomplete,
    }
    return [fact for fact, applies in facts.items() if applies]


def _tables(state: State, solved: SolvedState) -> Iterator[Table]:
    modes = [
        (
            name,
            _given(state.modes[name]),
            Probability.from_log(mode._log_fails, mode.probability),
            mode.beta,
            mode.estimate.method if mode.estimate else "given",
        )
        for name, mode in solved.modes.items()
    ]
    yield Table(("mode", "as given", "probability", "beta", "method"), modes, "Modes")
    correlations = [(first, second, _given(rho)) for first, second, rho in state._correlations]
    yield Table(("first", "second", "correlation"), correlations, "Correlations of modes")
    conditions = [(name, _given(rule)) for name, rule in state._conditions.items()]
    yield Table(("condition", "rule"), conditions, "Conditions")

    given = [_given(o.probability if o.rule is None else o.rule) for o in state._outcomes]
    given += ["nothing fails", "otherwise"] * bool(state.modes)
    outcomes = [
        (
            text,
            outcome.name,
            f"→ {outcome.target}" if outcome.target else outcome.status,
            outcome.end,
            Probability.from_log(summary.log_probability),
        )
        for text, outcome, summary in zip(
            given, solved.outcomes, solved.events.summaries, strict=True
        )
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
