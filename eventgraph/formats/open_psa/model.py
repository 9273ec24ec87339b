"""Choose the tree that the files are read for, and make its model."""

from __future__ import annotations

import math
from collections.abc import Mapping

from eventgraph.building.event_graph import EventGraph
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, located, quoted
from eventgraph.formats.open_psa.definitions import Definitions
from eventgraph.formats.open_psa.document import Element, parse_document
from eventgraph.formats.open_psa.expressions import Expressions
from eventgraph.formats.open_psa.fault_trees import add_fault_tree

_MOST_LISTED = 20


def parse_open_psa(
    texts: Mapping[str, str],
    *,
    initiating: str | None = None,
    top: str | None = None,
    operational: tuple[str, ...] = (),
    mission_time: float | None = None,
) -> EventGraph:
    """The model in the ``texts`` of one or more files, each under its path."""
    if mission_time is not None:
        mission_time = as_number(mission_time, "--mission-time")
        if not 0 <= mission_time < math.inf:
            raise InputError(f"--mission-time must be 0 or more hours, not {mission_time:g}")
    roots = [parse_document(text, path) for path, text in texts.items()]
    definitions = Definitions(roots)
    expressions = Expressions(mission_time)
    files = ", ".join(texts)

    start = _start(definitions, files, initiating, top)
    graph = EventGraph(next((root.name for root in roots if root.name), start.name))
    if start.tag == "define-gate":
        if operational:
            raise InputError(f"{files}: --operational marks sequences, and a fault tree has none")
        add_fault_tree(graph, start, expressions)
    else:
        from eventgraph.formats.open_psa.event_trees import add_event_tree

        add_event_tree(graph, start, definitions, expressions, operational)
    graph.parameters.update(expressions.parameters())
    graph.notes += expressions.notes()
    return graph


def _start(
    definitions: Definitions, files: str, initiating: str | None, top: str | None
) -> Element:
    """A gate, an initiating event, or an event tree that no initiating event names."""
    if top is not None:
        if initiating is not None:
            raise InputError(f"{files}: give --initiating or --top, not both")
        with located(f"{files}: --top"):
            return definitions.named("gate", top)

    events = definitions.of_kind["initiating-event"]
    if initiating is not None:
        trees = {tree.name: tree for tree in definitions.of_kind["event-tree"]}
        if initiating in trees and all(event.name != initiating for event in events):
            return trees[initiating]
        with located(f"{files}: --initiating"):
            event = definitions.named("initiating-event", initiating)
        if event.target is event:
            raise event.refusal("has no event tree")
        return event

    with_trees = [event for event in events if event.target is not event]
    for found, what, flag in (
        (with_trees, "initiating events", "--initiating"),
        (with_trees or definitions.unreferred("event-tree"), "event trees", "--initiating"),
        (definitions.unreferred("gate"), "top gates", "--top"),
    ):
        if len(found) == 1:
            return found[0]
        if found:
            names = ", ".join(quoted(element.name) for element in found[:_MOST_LISTED])
            names += ", ..." * (len(found) > _MOST_LISTED)
            raise InputError(f"{files}: has {len(found)} {what}; choose one with {flag}: {names}")
    raise InputError(f"{files}: has neither a fault tree nor an event tree")
