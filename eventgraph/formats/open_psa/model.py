"""Choose the tree that the files are read for, and make its model."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path, PureWindowsPath

from eventgraph.building.event_graph import EventGraph
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, located, quoted, warn
from eventgraph.formats.open_psa.definitions import Definitions
from eventgraph.formats.open_psa.document import Element, bottom_up, parse_document
from eventgraph.formats.open_psa.event_trees import add_event_tree
from eventgraph.formats.open_psa.expressions import Expressions
from eventgraph.formats.open_psa.fault_trees import FaultTrees, add_fault_tree
from eventgraph.formats.open_psa.grammar import SHAPES
from eventgraph.formats.open_psa.parameters import listed

_MOST_LISTED = 20


def parse_open_psa(
    texts: Mapping[str, str],
    *,
    initiating: str | None = None,
    top: str | None = None,
    operational: tuple[str, ...] = (),
    mission_time: float | None = None,
) -> EventGraph:
    """The model in the ``texts`` of one or more files, each under its path.

    Parameters
    ----------
    texts : mapping of str to str
    initiating, top, operational, mission_time
        As for `load`.

    Returns
    -------
    EventGraph
        One state for a fault tree; for an event tree, one for each fork and each past that matters.

    References
    ----------
    The Open-PSA Initiative, "Open-PSA Model Exchange Format", https://open-psa.github.io/mef/.

    Examples
    --------
    >>> text = '''<opsa-mef>
    ...   <define-gate name="flooded"><basic-event name="pump"/></define-gate>
    ...   <define-basic-event name="pump"><float value="0.25"/></define-basic-event>
    ... </opsa-mef>'''
    >>> parse_open_psa({"bilge.xml": text}).analyze().failure_probability
    0.25
    """
    if mission_time is not None:
        mission_time = as_number(mission_time, "--mission-time")
        if not 0 <= mission_time < math.inf:
            raise InputError(f"--mission-time must be 0 or more hours, not {mission_time:g}")
    roots = [parse_document(text, path) for path, text in texts.items()]
    for include in _includes(roots):
        _check_given(include, texts)
    definitions = Definitions(roots)
    files = ", ".join(texts)

    start = _start(definitions, files, initiating, top)
    expressions = Expressions(definitions, start, mission_time)
    trees = FaultTrees(expressions)
    graph = EventGraph(next((root.name for root in roots if root.name), start.name))
    if start.tag == "define-gate":
        if operational:
            raise InputError(f"{files}: --operational marks sequences, and a fault tree has none")
        add_fault_tree(graph, start, trees, expressions)
    else:
        add_event_tree(graph, start, definitions, trees, expressions, operational)
    graph.parameters.update(expressions.parameters.free())
    graph.uncertain.update(expressions.parameters.variables())
    graph.notes += expressions.notes()
    if fault := _fault_in_unused(definitions, trees, expressions.used, mission_time):
        warn(f"{fault}; the chosen tree does not use it")
    return graph


def _includes(roots: Iterable[Element]) -> Iterator[Element]:
    containers = list(roots)
    for container in containers:  # which grows meanwhile
        yield from (child for child in container.children if child.tag == "include")
        containers += [c for c in container.children if "include" in SHAPES[c.tag].holds]


def _check_given(include: Element, paths: Iterable[str]) -> None:
    """Only the files that the user names are read, so an <include> just has to be among them."""
    if not (wanted := include.text("file") or include.text("href")):
        raise include.refusal("needs the attribute 'file'")
    name = PureWindowsPath(wanted).name  # which takes either kind of slash
    beside = Path(include.file).parent / wanted.replace("\\", "/")
    others = [Path(path) for path in paths if path != include.file]
    # Files are often moved, so the name is enough unless the very file is there and is left out.
    if _exists(beside):
        is_given = any(_exists(path) and path.samefile(beside) for path in others)
    else:
        is_given = any(path.name.casefold() == name.casefold() for path in others)
    if not is_given:
        raise include.refusal(
            f"names {quoted(wanted)}, which is not among the files given; give all of them together"
        )


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long
        return False


def _fault_in_unused(
    definitions: Definitions,
    trees: FaultTrees,
    parameters: Container[Element],
    mission_time: float | None,
) -> InputError | None:
    """The first slip in what the chosen tree leaves aside, which may be a slip in that tree."""
    spare = Expressions(definitions, None, mission_time)
    try:
        done = dict.fromkeys(trees.used)
        for gate in definitions.of_kind["gate"]:
            for element in bottom_up(gate, done, ("define-basic-event",)):
                done[element] = None
        for event in definitions.of_kind["basic-event"]:
            if event not in trees.used and event.tag == "define-basic-event" and event.children:
                spare.probability(event, lambda _: False)
        for parameter in definitions.of_kind["parameter"]:
            if parameter not in parameters:
                spare.term(parameter, lambda _: False)
    except InputError as error:
        return error
    return None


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
            names = listed((element.name for element in found), _MOST_LISTED)
            raise InputError(f"{files}: has {len(found)} {what}; choose one with {flag}: {names}")
    raise InputError(f"{files}: has neither a fault tree nor an event tree")
