"""Gates as rules, and a fault tree as one state."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from eventgraph.building.event_graph import EventGraph
from eventgraph.events.logic import TRUE, logic_of
from eventgraph.events.rules import ALWAYS, NEVER, Rule, at_least, failed, joined
from eventgraph.formats.open_psa.document import Element, bottom_up
from eventgraph.formats.open_psa.expressions import Expressions
from eventgraph.formats.open_psa.grammar import EVENTS

_LEAVES = frozenset({"define-basic-event", "define-house-event", "parameter"})


class FaultTree(NamedTuple):
    """A formula, with the gates and the basic events below it."""

    rule: Rule
    gates: dict[str, Rule]
    events: dict[str, Element]


def house_value(element: Element) -> bool:
    """The constant that defines or sets a house event. Without one it is false."""
    return bool(element.children) and element.children[0].truth()


def fault_tree(root: Element, switched: Collection[Element] = ()) -> FaultTree:
    """The formula ``root``, with the ``switched`` house events opposite to their definitions."""
    # Under other house events a gate is another condition. XML has no \0, so no name clashes.
    flavour = "".join(sorted(f"\0{house.name}" for house in switched))
    rules: dict[Element, Rule] = {}
    gates: dict[str, Rule] = {}
    events: dict[str, Element] = {}
    for element in bottom_up(root, leaves=_LEAVES):
        if element.tag in EVENTS:
            rule = rules[element.target]
        elif element.tag == "define-basic-event":
            events[element.name] = element
            rule = failed(element.name)
        elif element.tag == "define-gate":
            gates[element.name + flavour] = rules[element.children[0]]
            rule = failed(element.name + flavour)
        elif element.tag == "define-house-event":
            rule = ALWAYS if house_value(element) != (element in switched) else NEVER
        else:
            rule = _connective(element, [rules[child] for child in element.children])
        rules[element] = rule
    return FaultTree(rules[root], gates, events)


def _connective(element: Element, inputs: list[Rule]) -> Rule:
    match element.tag:
        case "and" | "or" | "xor" as operator:
            return joined(operator, inputs)
        case "not" | "nor":
            return ~joined("or", inputs)
        case "nand":
            return ~joined("and", inputs)
        case "iff":  # a chain of them holds when an even number of its inputs are false
            return ~joined("xor", [~rule for rule in inputs])
        case "imply":
            return ~inputs[0] | inputs[1]
        case "constant":
            return ALWAYS if element.truth() else NEVER
        case "atleast" | "cardinality":
            least = element.whole_number("min")
            if not 0 <= least <= len(inputs):
                raise element.refusal(f"asks for {least} of its {len(inputs)} inputs")
            if element.tag == "atleast":
                return at_least(least, inputs)
            if (most := element.whole_number("max")) < least:
                raise element.refusal("has a max below its min")
            return at_least(least, inputs) & ~at_least(most + 1, inputs)
    raise element.refusal("cannot be part of a Boolean formula")


def add_fault_tree(graph: EventGraph, top: Element, expressions: Expressions) -> None:
    """One state, whose modes are the basic events and in which the top event is collapse."""
    rule, gates, events = fault_tree(top)
    if not events:
        occurs = logic_of((), tuple(gates.items()), (rule,)).outputs[0] == TRUE
        state = graph.add_state(top.name).outcome(top.name, float(occurs), status="collapse")
        state.outcome(None, "rest", status="intact")
        return
    terms = {name: expressions.probability(event) for name, event in events.items()}
    modes = {name: expressions.quantity(term) for name, term in terms.items()}
    state = graph.add_state(top.name, modes=modes, conditions=gates, otherwise="operational")
    state.when(rule, status="collapse", name=top.name)
