"""An event tree as states with listed outcomes: one for each fork and each past that matters."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from eventgraph.building.event_graph import EventGraph
from eventgraph.core.errors import InputError, located, quoted, unknown, warn
from eventgraph.events.status import COLLAPSE, OPERATIONAL, UNCLASSIFIED
from eventgraph.events.system import SUM_TOLERANCE
from eventgraph.formats.open_psa.definitions import Definitions
from eventgraph.formats.open_psa.document import Element
from eventgraph.formats.open_psa.expressions import Expressions
from eventgraph.formats.open_psa.fault_trees import FaultTrees, Setting
from eventgraph.formats.open_psa.forks import terms_of
from eventgraph.formats.open_psa.instructions import Walker
from eventgraph.formats.open_psa.labels import add_labels
from eventgraph.formats.open_psa.linking import LinkedTrees
from eventgraph.formats.open_psa.parameters import Term, listed
from eventgraph.formats.open_psa.unfolding import Node, Unfolding
from eventgraph.formats.open_psa.units import unit_of


def add_event_tree(
    graph: EventGraph,
    start: Element,
    definitions: Definitions,
    trees: FaultTrees,
    expressions: Expressions,
    operational: Collection[str],
) -> None:
    """The states that follow an initiating event, or the start of an event tree."""
    parameters = expressions.parameters
    walker, linked = Walker(start, definitions, expressions, trees), LinkedTrees(trees, parameters)
    first, frequencies = walker.follow(start, Setting()), _stated_frequency(start, expressions)
    if first.factor and first.factor.value > 1 + SUM_TOLERANCE:  # which is no probability
        frequencies.append(first.factor)
        first = first._replace(factor=None)
    unfolding = Unfolding(start, first, walker, linked)
    if unions := unfolding.reached_twice():
        unfolding = Unfolding(start, first, walker, linked, unions)
    if unfolding.summed:
        graph.notes.append(
            "Overlapping paths that collect expressions are summed, so the probability of "
            f"{listed(unfolding.summed)} is only an upper bound."
        )
        warn(f"{start.file}: {graph.notes[-1]}")

    nodes = unfolding.nodes
    branches = [branch for node in nodes for branch in node.branches]
    ends = [branch.to for branch in branches if isinstance(branch.to, Element)]
    with located(f"{start.file}: --operational"):
        _check_sequences(operational, {end.name for end in ends}, definitions.of_kind["sequence"])
    terms = iter(terms_of([branch.share for branch in branches], linked, parameters))
    otherwise = COLLAPSE if operational else UNCLASSIFIED
    names, headings = _names(nodes), _headings(nodes)
    for node in nodes:
        state = graph.add_state(
            names[node],
            label=headings[node.event],
            incomplete=node.incomplete or node.fork is start,
            overlapping=node.overlapping,
        )
        for name, _, to in node.branches:
            probability = parameters.quantity(next(terms))
            with located(node.fork.place):
                if isinstance(to, Node):
                    state.outcome(name, probability, to=names[to])
                else:
                    status = OPERATIONAL if to.name in operational else otherwise
                    state.outcome(name, probability, status=status, end=to.name)

    if frequencies:
        graph.frequency = parameters.quantity(Term.product(frequencies))
        graph.notes.append(_frequency_note(start))
    graph.notes += _notes(nodes)
    add_labels(
        graph,
        [
            *((heading, event.label) for event, heading in headings.items()),
            *((name, _state_label(name, node.event)) for node, name in names.items()),
            *((end.name, end.label) for end in ends),
            *((branch.state, "") for branch in branches),
        ],
    )


def _stated_frequency(start: Element, expressions: Expressions) -> list[Term]:
    """That of a <frequency> in the initiating event, if it has one."""
    if not start.children or (element := start.children[0]).tag != "frequency":
        return []
    term = expressions.term(element.children[0])
    if not 0 <= term.value < math.inf:
        raise element.refusal(f"is {term.value:g}, which is no frequency")
    if term.value == 0:
        warn(f"{element.place} is 0, so it is left out: the sequences never occur")
        return []
    return [term]


def _frequency_note(start: Element) -> str:
    given = [*start.children, *(inner for child in start.children for inner in child.children)]
    units = [unit for unit in map(unit_of, given) if unit]
    unit = f", which is in {quoted(units[0])}" if units else ""
    return f"The probabilities leave out the frequency of {quoted(start.name)}{unit}."


def _check_sequences(
    names: Collection[str], ends: Collection[str], sequences: Sequence[Element]
) -> None:
    for name in names:
        if name not in ends:
            named = [sequence for sequence in sequences if sequence.name == name]
            if not named:
                raise unknown("sequence", name, [sequence.name for sequence in sequences])
            if any(child.tag == "event-tree" for one in named for child in one.children):
                raise InputError(
                    f"{quoted(name)} leads to another tree; name that tree's sequences"
                )


def _names(nodes: Sequence[Node]) -> dict[Node, str]:
    """The functional event, with a number from its second state on."""
    events = {node.event.name for node in nodes}
    counts: Counter[str] = Counter()
    names = {}
    for node in nodes:
        name = event = node.event.name
        counts[event] += 1
        while counts[event] > 1 and (name := f"{event} ({counts[event]})") in events:
            counts[event] += 1
        names[node] = name
    return names


def _headings(nodes: Sequence[Node]) -> dict[Element, str]:
    """Each event's name; with its tree's, if an earlier tree has labelled that name otherwise."""
    labels: dict[str, str] = {}
    headings = {}
    for event in (node.event for node in nodes):
        is_alike = labels.setdefault(event.name, event.label) == event.label
        headings[event] = event.name if is_alike else f"{event.parent.name}.{event.name}"
    return headings


def _state_label(name: str, event: Element) -> str:
    return event.label and event.label + name.removeprefix(event.name)


def _notes(nodes: Sequence[Node]) -> Iterator[str]:
    if nodes[0].fork.tag != "fork" and nodes[0].incomplete:
        yield (
            f"What {quoted(nodes[0].event.name)} collects before any fork multiplies every "
            "sequence. If that is a frequency, so are their probabilities."
        )
    short = [*dict.fromkeys(n.fork for n in nodes if n.fork.tag == "fork" and n.incomplete)]
    if short:
        others = f", as do those of {len(short) - 1} more" if len(short) > 1 else ""
        yield (
            f"The paths of the fork at line {short[0].line} of {short[0].file} sum to less than "
            f"1{others}."
        )
    if not all(node.reached for node in nodes):
        yield (
            "After a branch whose formulas cannot hold, conditional probabilities are undefined: "
            "forks there show their formulas' own probabilities, scaled to sum to 1."
        )
