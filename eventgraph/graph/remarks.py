"""What a result must say about itself: its warnings, methods and assumptions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from eventgraph.core.errors import quoted
from eventgraph.events.algebra import probability_of
from eventgraph.graph.scope import Scope
from eventgraph.graph.solution import Solution
from eventgraph.reliability.variables.normal import normal_tail

_APPROXIMATIONS = {
    "mvfosm": "MVFOSM linearises a limit state at the means",
    "form": "FORM linearises a limit state at its design point",
    "sorm": "SORM fits a paraboloid to a limit state at its design point",
}


def warnings_of(solution: Solution) -> Iterator[str]:
    doubted = set()
    for name, state in solution.states.items():
        if name not in solution.flow.reach:
            yield f"state {quoted(name)} cannot be reached from {quoted(solution.start)}"
        for message in state.warnings:
            yield f"state {quoted(name)}: {message}"
        for mode_name, mode in state.modes.items():
            if mode.estimate is not None and id(mode.estimate) not in doubted:
                doubted.add(id(mode.estimate))
                for note in mode.estimate.notes:
                    yield f"state {quoted(name)}: mode {quoted(mode_name)}: {note}"


def notes_of(solution: Solution, scope: Scope, given: Iterable[str]) -> Iterator[str]:
    yield from given
    states = [solution.states[name] for name in solution.flow.reach]
    estimates = [m.estimate for state in states for m in state.modes.values() if m.estimate]
    for method in dict.fromkeys(estimate.method for estimate in estimates):
        if method in _APPROXIMATIONS:
            yield (
                f"{_APPROXIMATIONS[method]}, so its probabilities are approximations of unknown "
                'error; method = "auto" checks them by sampling.'
            )
    errors = [e.standard_error / normal_tail(e.beta) for e in estimates if e.standard_error]
    if errors:
        yield f"Sampled mode probabilities have standard errors of up to {max(errors):.2%}."
    if scope.variables and estimates:
        yield "Variables are drawn afresh on each level: surviving one says nothing of the next."
    for state in states:
        yield from state.notes

    if joint := solution.standard_errors:
        yield (
            "Sampling the joint probabilities leaves standard errors of "
            f"{joint['failure_probability']:.2g} in the failure probability, "
            f"{joint['redundancy']:.2g} in RED and {joint['robustness']:.2g} in ROB."
        )
    if solution.unexplored.events:
        left_out = probability_of(solution.unexplored.log_probability)
        yield (
            f"The system is incomplete: paths of probability {left_out:.6g} are left out, so "
            "reliability and failure probability may each be higher by that much."
        )
    if not solution.has_statuses:
        yield "Some ends are unclassified, so reliability, RED and ROB are undefined."
