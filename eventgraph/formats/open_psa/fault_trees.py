"""Gates as rules, and a fault tree as one state."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from eventgraph.building.event_graph import EventGraph
from eventgraph.core.errors import LimitError, warn
from eventgraph.events.diagram.circuit import circuit_of
from eventgraph.events.logic import TRUE, logic_of
from eventgraph.events.rules import ALWAYS, NEVER, Rule, at_least, failed, joined
from eventgraph.formats.open_psa.document import Element, bottom_up
from eventgraph.formats.open_psa.expressions import Answers, Expressions
from eventgraph.formats.open_psa.grammar import EVENTS
from eventgraph.formats.open_psa.labels import add_labels
from eventgraph.formats.open_psa.parameters import Term

_LEAVES = frozenset({"define-basic-event", "define-house-event", "parameter"})


class Setting(NamedTuple):
    """What the formulas and instructions at some place of an event tree depend on."""

    switched: frozenset[Element] = frozenset()  # house events opposite to their definitions
    states: frozenset[tuple[Element, str]] = frozenset()  # of the functional events passed

    def having(self, event: Element, state: str) -> Setting:
        others = (pair for pair in self.states if pair[0] is not event)
        return self._replace(states=frozenset([*others, (event, state)]))


def house_value(element: Element) -> bool:
    """The constant that defines or sets a house event. Without one it is false."""
    return bool(element.children) and element.children[0].truth()


class FaultTrees:
    """The ``gates`` and basic ``events`` below all formulas that have been asked for.

    In another setting a gate is another condition, and a basic event whose probability tests a
    functional event is another mode. Their names then go on after a NUL, which XML cannot hold.
    """

    def __init__(self, expressions: Expressions) -> None:
        self._expressions = expressions
        self.gates: dict[str, Rule] = {}
        self.events: dict[str, Term] = {}
        self.used: dict[Element, None] = {}  # their definitions
        self._rules: dict[Setting, dict[Element, Rule]] = {}
        self._suffixes: dict[Setting, str] = {Setting(): ""}
        self._local: dict[Setting, dict[Element, str]] = defaultdict(dict)

    def rule(
        self, root: Element, setting: Setting | None = None, answers: Answers | None = None
    ) -> Rule:
        setting = setting or Setting()
        rules = self._rules.setdefault(setting, {})
        suffix = self._suffixes.setdefault(setting, f"\0{len(self._suffixes)}")
        for element in bottom_up(root, rules, _LEAVES):
            if element.tag in EVENTS:
                rule = rules[element.target]
            elif element.tag == "define-basic-event":
                rule = failed(self._mode(element, setting, answers))
            elif element.tag == "define-gate":
                self.used[element] = None
                self.gates[element.name + suffix] = rules[element.children[0]]
                rule = failed(element.name + suffix)
            elif element.tag == "define-house-event":
                rule = ALWAYS if house_value(element) != (element in setting.switched) else NEVER
            else:
                rule = _connective(element, [rules[child] for child in element.children])
            rules[element] = rule
        return rules[root]

    def _mode(self, event: Element, setting: Setting, answers: Answers | None) -> str:
        name, term = event.name, self._expressions.probability(event, answers)
        if self._expressions.is_local(event.children[0]):
            name = self._local[setting][event] = f"{name}\0{term.text}"
        self.events[name], self.used[event] = term, None
        return name

    def local_modes(self, setting: Setting) -> Mapping[Element, str]:
        """The basic events whose probabilities test functional events, each with its mode."""
        return self._local[setting]

    def folded(self) -> tuple[dict[str, Term], dict[str, Rule]]:
        """The events and the conditions, once each event of probability 0 or 1 is a condition.

        Plant models use such events as switches. What they turn off can be far too large to solve.
        """
        switches = {name: term for name, term in self.events.items() if term.value in (0, 1)}
        fix = self._expressions.parameters.fix
        constants = {name: ALWAYS if fix(term) else NEVER for name, term in switches.items()}
        events = {name: term for name, term in self.events.items() if name not in switches}
        return events, constants | self.gates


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


def add_fault_tree(
    graph: EventGraph, top: Element, trees: FaultTrees, expressions: Expressions
) -> None:
    """One state, whose modes are the basic events and in which the top event is collapse."""
    rule = trees.rule(top)
    events, conditions = trees.events, trees.gates
    some_certain = False
    if any(term.value in (0, 1) for term in events.values()) and not _fits(trees, rule):
        events, conditions = trees.folded()
        some_certain = any(term.value == 1 for term in trees.events.values())
        graph.notes.append(
            "The tree is too large with its basic events of probability 0 or 1 as modes, so they "
            "are constants. Probabilities and entropies are exact, but counts, paths, cut sets and "
            "importances leave those events out."
        )
        warn(f"{top.place}: {graph.notes[-1]}")
    add_labels(graph, [(e.name, e.label) for e in trees.used if e is top or e.name in events])
    if not events:
        occurs = logic_of((), tuple(conditions.items()), (rule,)).outputs[0] == TRUE
        state = graph.add_state(top.name).outcome(top.name, float(occurs), status="collapse")
        state.outcome(None, "rest", status="operational" if some_certain else "intact")
        return
    modes = {name: expressions.parameters.quantity(term) for name, term in events.items()}
    state = graph.add_state(top.name, modes=modes, conditions=conditions, otherwise="operational")
    state.when(rule, status="collapse", name=top.name)
    if some_certain:  # so no event is intact
        state.when(ALWAYS, status="operational")


def _fits(trees: FaultTrees, rule: Rule) -> bool:
    """Whether the diagram has room for every event as a mode. It is kept for the analysis."""
    try:
        circuit_of(logic_of(tuple(trees.events), tuple(trees.gates.items()), (rule,)), ())
    except LimitError:
        return False
    return True
