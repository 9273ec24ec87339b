"""The exact numbers of a written graph's paths, which need none of its probabilities."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from eventgraph.description.graph import PAIRWISE, Graph
from eventgraph.events.algebra import Summary
from eventgraph.events.diagram.circuit import circuit_of
from eventgraph.solvers.flow import Flow
from eventgraph.solvers.solution import Selection


def path_counts(graph: Graph) -> Callable[[Selection], int] | None:
    parts = {}
    for name in graph.order:
        state = graph.states[name]
        if state.joint == PAIRWISE:
            return None
        counts = circuit_of(state.logic, ()).counts if state.logic else [1] * len(state.outcomes)
        pairs = zip(state.outcomes, counts, strict=True)
        parts[name] = [(outcome, Summary(0.0, 0.0, count)) for outcome, count in pairs if count]
    return partial(_count, Flow(parts, graph.start))


def _count(flow: Flow, selection: Selection) -> int:
    return flow.total(selection).events
