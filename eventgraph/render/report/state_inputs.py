"""The states of an event graph as they were given, beside the numbers that they came to."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from eventgraph.building.event_graph import EventGraph
from eventgraph.building.state import State
from eventgraph.core.figures import Probability, Rough
from eventgraph.core.tables import Table
from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import GraphState
from eventgraph.render.diagram.text import counted
from eventgraph.render.report.blocks import Block, Folded, SmallPrint
from eventgraph.render.report.given import as_given
from eventgraph.results.result import Result
from eventgraph.results.views import labelled

_MOST_STATES = 200
_MOST_ROWS = 4_000  # in all states together
_FEW_ROWS = 30


def state_inputs(result: Result, model: EventGraph) -> Iterator[Block]:
    room, modes, shares = _MOST_ROWS, result.modes, _shares(result)
    for number, (name, state) in enumerate(model.states.items()):
        if room <= 0 or number == _MOST_STATES:
            yield SmallPrint(f"… and {counted(len(model.states) - number, 'more state')}.")
            return
        described = result.solution.state(name)
        found = _tables(result, state, described, modes.get(name, {}), shares.get(name, {}))
        tables = [table.head(room) for table in found if table.rows]
        rows = sum(map(len, tables))
        room -= rows
        facts = ", ".join(_facts(state, result.labels.get(name)))
        yield Folded(f"State {name}", tables, facts, is_open=number == 0 and rows < _FEW_ROWS)


def _shares(result: Result) -> dict[str, dict[int, float]]:
    """By state and outcome, the log probability given the state, where that is first reached."""
    shares: dict[str, dict[int, float]] = {}
    for level in range(result.solution.depth):
        for name, fork in result.solution.forks(level + 1).items():
            if name not in shares:
                shares[name] = {b.outcome.part: b.log_share for b in fork.branches}
    return shares


def _facts(state: State, label: str | None) -> list[str]:
    facts = {
        str(label): label,
        f"fork: {state.options.label}": state.options.label,
        f"joint: {state.options.joint}": state.options.joint != "full",
        "incomplete": state.options.incomplete,
    }
    return [fact for fact, applies in facts.items() if applies]


def _tables(
    result: Result,
    state: State,
    described: GraphState,
    found: Mapping[str, ModeResult],
    shares: Mapping[int, float],
) -> Iterator[Table]:
    modes = [
        (
            name,
            as_given(state.modes[name]),
            mode.cell,
            Rough(mode.beta) if mode.standard_error else mode.beta,
            mode.method,
        )
        for name, mode in found.items()
    ]
    headings = "mode", "as given", "probability", "beta", "method"
    yield labelled(Table(headings, modes, "Modes"), "mode", result)
    correlations = [
        (first, second, as_given(rho)) for first, second, rho in state.options.correlations
    ]
    yield Table(("first", "second", "correlation"), correlations, "Correlations of modes")
    conditions = [(name, as_given(rule)) for name, rule in dict(state.options.conditions).items()]
    yield Table(("condition", "rule"), conditions, "Conditions")

    def share(log: float) -> float:
        return (
            Rough(math.exp(log))
            if result.solution.has_sampled_probabilities
            else Probability.from_log(log)
        )

    given = [as_given(o.probability if o.rule is None else o.rule) for o in state.outcomes]
    if state.modes:
        given += ["nothing fails", "otherwise"]
    outcomes = [
        (
            text,
            result.labels.get(outcome.name or "", outcome.name),
            f"→ {outcome.target}" if outcome.target else outcome.status,
            outcome.end if outcome.end != outcome.name else None,
            share(shares.get(outcome.part, -math.inf)) if shares else None,
        )
        for text, outcome in zip(given, described.outcomes, strict=True)
    ]
    columns = "when" if state.modes else "as given", "name", "outcome", "end", "probability"
    title = "Rules: the first that matches wins" if state.modes else "Outcomes"
    yield Table(columns, outcomes, title)
