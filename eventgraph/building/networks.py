"""A model from a networkx graph with probabilities on its edges."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from eventgraph.building.state import State
from eventgraph.core.errors import InputError, located, quoted, warn


def add_network(graph: Any, add_state: Callable[[str], State]) -> str | None:
    """Add a state for each node with edges out of it, and return the start."""
    names = {node: str(node) for node in graph}
    if len(set(names.values())) < len(names):
        raise InputError("two nodes have the same text, so they cannot name different states")
    sources = [
        names[node] for node in graph if not graph.in_degree(node) and graph.out_degree(node)
    ]
    if len(sources) > 1 and "start" not in graph.graph:
        raise InputError(
            f"both {quoted(sources[0])} and {quoted(sources[1])} could be the start; "
            "name one in the graph's attribute 'start'"
        )
    start = graph.graph.get("start", sources[0] if sources else None)

    if any(events != 1 for _, _, events in graph.edges(data="events", default=1)):
        warn("each edge is read as one event, whatever its 'events' says, so entropies will differ")

    for node, name in names.items():
        if not graph.out_degree(node):
            continue
        if str(graph.nodes[node].get("status", "transitive")).lower() != "transitive":
            raise InputError(f"node {quoted(name)} has a status that ends a path, but edges go on")
        state = add_state(name)
        for _, target, edge in graph.out_edges(node, data=True):
            with located(f"edge {quoted(name)} -> {quoted(names[target])}"):
                if "probability" not in edge:
                    raise InputError("has no attribute 'probability'")
                label, probability = edge.get("name", names[target]), edge["probability"]
                if graph.out_degree(target):
                    state.outcome(label, probability, to=names[target])
                elif (status := graph.nodes[target].get("status")) is not None:
                    state.outcome(label, probability, status=status, end=names[target])
                else:
                    raise InputError("ends at a node that has no attribute 'status'")
    return None if start is None else str(start)
