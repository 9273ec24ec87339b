"""What every solver must say about a graph and about the variables that it draws again."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from eventgraph.core.errors import InputError, quoted
from eventgraph.core.words import some_of
from eventgraph.description.graph import Graph, GraphState
from eventgraph.description.model import Description
from eventgraph.events.rules import start_of
from eventgraph.solvers.solution import Solution


def never_matched(state: GraphState, counts: Sequence[int]) -> Iterator[str]:
    for outcome, count in zip(state.outcomes, counts, strict=True):
        if outcome.rule is not None and not count:
            yield (
                f"state {quoted(state.name)}: outcome {outcome.part + 1} can never match: no event "
                f"is left for the rule {quoted(start_of(outcome.rule, 100))}"
            )


def unreached(graph: Graph, reached: Collection[str]) -> Iterator[str]:
    for name in graph.states:
        if name not in reached:
            yield f"state {quoted(name)} cannot be reached from {quoted(graph.start)}"


def redrawn(description: Description, variables: Collection[str], solution: Solution) -> None:
    """Name the variables that serve several levels with a new value on each."""
    if not variables:
        return
    names = some_of(sorted(variables))
    if description.keep is None:
        solution.warnings.append(
            f"drawn afresh on each level: {names}. If one load acts throughout, the failure "
            'probability may be far too low; keep = "all" gives each variable one value along a '
            "whole path. For a new load on each level, list under keep only the variables that "
            "stay the same, such as strengths"
        )
    else:
        solution.notes.append(f"Drawn afresh on each level, as they are not kept: {names}.")


def impossible_evidence(description: Description) -> InputError:
    names = ", ".join(quoted(finding.name) for finding in description.evidence)
    return InputError(
        f"the evidence ({names}) is impossible under the model: its probability is 0 or below "
        "1e-200; check its units and errors, and the variables' distributions"
    )
