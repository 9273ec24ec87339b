"""The independent solver: exact, where nothing but a proven strength lasts from level to level.

Each state is solved by itself. Its rules become a binary decision diagram (Bryant, 1986), through
which the probability, entropy and number of its events are summed without listing them. By the
chain rule of entropy, those sums then flow through the graph as through a Markov chain.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from eventgraph.core.errors import quoted
from eventgraph.core.progress import progress
from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import FULL, Graph
from eventgraph.description.members import Members, by_name
from eventgraph.description.model import Description
from eventgraph.description.modes import LimitState, UncertainMode
from eventgraph.reliability.estimate import Estimate
from eventgraph.reliability.variables.normal import normal_tail
from eventgraph.solvers import conditioned
from eventgraph.solvers.dependence import dependent_groups, families, recurring
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.generation import generate
from eventgraph.solvers.independent.proof_load import ProofLoadHistory
from eventgraph.solvers.independent.replicates import Replicator
from eventgraph.solvers.independent.solution import FlowSolution
from eventgraph.solvers.independent.states import solve_state
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.remarks import never_matched, redrawn, unreached
from eventgraph.solvers.solution import Unsuited

_KEPT = "a kept variable ties the levels together"
_UNCERTAIN = "an uncertain probability ties the steps together"
_UNPROVEN = "a survivor's strength cannot be updated from the highest load alone"
_APPROXIMATIONS = {
    "mvfosm": "MVFOSM linearises a limit state at the means",
    "form": "FORM linearises a limit state at its design point",
    "sorm": "SORM fits a paraboloid to a limit state at its design point",
}


def solve(description: Description, margin_builder: MarginBuilder, seed: int) -> FlowSolution:
    if description.evidence or description.own_observed:
        raise Unsuited("evidence ties the steps together")
    if not description.risk.is_fixed:
        raise Unsuited("the frequency or a consequence is not a plain number")
    body, known = description.body, dict[str, dict[str, ModeResult]]()
    if isinstance(body, Members):
        _check_members(description, body, margin_builder.estimator)
        graph, known = generated(body, margin_builder.estimator)
    elif isinstance(body, Graph):
        graph = body
    else:
        raise Unsuited("the members' failures come from a structural analysis")
    twice = _check_variables(description, graph, margin_builder)

    states, replicator = {}, Replicator()
    with progress("Analysing states", len(graph.states)) as advance:
        for name, state in graph.states.items():
            states[name] = solve_state(
                state, margin_builder, description.keeps, known.get(name), seed, replicator
            )
            advance(1)
    solution = FlowSolution(graph, states, description.risk, margin_builder.estimator)
    if isinstance(body, Graph):
        for solved in states.values():
            counts = [summary.events for summary in solved.events.summaries]
            solution.warnings += never_matched(solved.described, counts)
        solution.warnings += unreached(graph, solution.flow.reach)
    solution.warnings += [*margin_builder.warnings, *_doubts(solution)]
    solution.notes += [*_methods(solution), *margin_builder.notes]
    redrawn(description, twice, solution)
    if isinstance(body, Members) and body.keep_strength:
        solution.notes.append("Survivors keep their strength from one level to the next.")
    return solution


def generated(
    members: Members, estimator: Estimator
) -> tuple[Graph, dict[str, dict[str, ModeResult]]]:
    """A structure's graph; and where survivors keep their strength, their modes given that."""
    if not (members.keep_strength or members.cutoff):
        return generate(members), {}
    history = ProofLoadHistory(members, estimator)
    graph = generate(members, history)
    known = {
        name: by_name(graph.states[name].mode_index, chances)
        for name, chances in history.chances.items()
        if members.keep_strength and not graph.states[name].is_listed
    }
    return graph, known


def _check_members(description: Description, members: Members, estimator: Estimator) -> None:
    """Turn a structure down by its first state, before its many others are generated."""
    if members.margins is not None:
        raise Unsuited("the members' failures come from a structural analysis")
    start = members.state(members.start)
    kept = {name for name in start.variables if description.keeps(name)}
    if start.uncertain:
        raise Unsuited(_UNCERTAIN)
    if kept & description.scope.variables.keys():
        raise Unsuited(_KEPT)
    if kept and not members.keep_strength:
        raise Unsuited(_KEPT)
    if members.joint == FULL:
        groups = dependent_groups(start, estimator)
        if any(members.keep_strength or len(group) > conditioned.MOST_JOINED for group in groups):
            raise Unsuited("too many modes of one state depend on each other")
        if members.keep_strength and not _one_variable_each(
            Graph({"": start}, "", ("",)), estimator
        ):
            raise Unsuited(_UNPROVEN)


def _check_variables(
    description: Description, graph: Graph, margin_builder: MarginBuilder
) -> set[str]:
    """The variables that are drawn again on a later level, none of which was to be kept."""
    body, shared = description.body, description.scope.variables
    distinct = {id(state.modes): state for state in graph.states.values()}.values()
    if any(state.uncertain for state in graph.states.values() if state.is_listed):
        raise Unsuited(_UNCERTAIN)
    if any(isinstance(m, UncertainMode) for state in distinct for m in state.modes.values()):
        raise Unsuited(_UNCERTAIN)
    used = {id(state.modes): state.variables for state in distinct}
    if not any(used.values()):
        return set()
    twice = recurring(graph, lambda state: used[id(state.modes)], families(description.scope))[0]
    if isinstance(body, Members) and body.keep_strength:
        if not _one_variable_each(graph, margin_builder.estimator):
            if body.joint == FULL:
                raise Unsuited(_UNPROVEN)
            margin_builder.warnings[
                'with joint = "independent", keep_strength treats a mode that survived as '
                "proof-loaded in all its variables, so the failure probability may be far too "
                'low; use "full"'
            ] = None
        twice &= shared.keys()
    if any(map(description.keeps, twice)):
        raise Unsuited(_KEPT)
    return twice


def _one_variable_each(graph: Graph, estimator: Estimator) -> bool:
    """Whether having held says all about a mode: it rests on one own variable, always one way."""
    seen: dict[tuple[int, int], tuple[str, bool]] = {}
    for state in {id(state.modes): state for state in graph.states.values()}.values():
        mode_index, uses = state.mode_index, Counter[tuple[int, str]]()
        for name, (kind, copy, place) in zip(mode_index.names, mode_index.places, strict=True):
            mode = state.modes[name]
            if copy or not isinstance(mode, LimitState) or not mode.variables:
                continue
            variable, *others = mode.variables
            uses[kind, variable] += 1
            if others or variable in estimator.scope.variables or uses[kind, variable] > 1:
                return False
            found = estimator.estimate(mode)
            if found.bent or found.notes:
                return False
            if cosine := found.direction_cosines.get(variable):
                way = variable, cosine > 0
                if seen.setdefault((kind, place), way) != way:
                    return False
    return True


def _estimates(solution: FlowSolution) -> Iterator[tuple[str, str, Estimate]]:
    """Each distinct estimate of a mode that was judged alone."""
    seen = set()
    for name in solution.flow.reach:
        for mode_name, mode in solution.states[name].modes.items():
            if isinstance(mode.source, Estimate) and id(mode.source) not in seen:
                seen.add(id(mode.source))
                yield name, mode_name, mode.source


def _doubts(solution: FlowSolution) -> Iterator[str]:
    for state, mode, estimate in _estimates(solution):
        if estimate.method != "exact":
            for note in estimate.notes:
                yield f"state {quoted(state)}: mode {quoted(mode)}: {note}"


def _methods(solution: FlowSolution) -> Iterator[str]:
    estimates = [estimate for *_, estimate in _estimates(solution)]
    # In one variable, FORM finds the one point where the margin is 0, and so is exact.
    inexact = [
        e for e in estimates if len(e.direction_cosines) > 1 or e.notes or e.method == "mvfosm"
    ]
    for method in dict.fromkeys(estimate.method for estimate in inexact):
        if method in _APPROXIMATIONS:
            yield (
                f"{_APPROXIMATIONS[method]}, so its probabilities are approximations of unknown "
                'error; method = "auto" checks them by sampling.'
            )
    errors = [e.standard_error / normal_tail(e.beta) for e in estimates if e.standard_error]
    if errors:
        yield f"Sampled mode probabilities have standard errors of up to {max(errors):.2%}."
