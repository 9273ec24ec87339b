"""What an event tree collects on the way from one fork to the next, or to an end."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from eventgraph.core.errors import located, quoted, unknown
from eventgraph.core.limits import limit, past_limit
from eventgraph.events.rules import Rule
from eventgraph.formats.open_psa.definitions import Definitions
from eventgraph.formats.open_psa.document import Element, bottom_up
from eventgraph.formats.open_psa.expressions import Expressions, Term
from eventgraph.formats.open_psa.fault_trees import FaultTree, fault_tree, house_value
from eventgraph.formats.open_psa.grammar import ENDINGS, EXPRESSIONS, INSTRUCTIONS, TESTS


class Setting(NamedTuple):
    """What instructions depend on."""

    switched: frozenset[Element] = frozenset()  # house events opposite to their definitions
    states: frozenset[tuple[str, str]] = frozenset()  # of the functional events passed

    def having(self, event: str, state: str) -> Setting:
        others = (pair for pair in self.states if pair[0] != event)
        return self._replace(states=frozenset([*others, (event, state)]))


class Stretch(NamedTuple):
    """The way ``to`` the next fork, or to the definition of a sequence."""

    formulas: tuple[Rule, ...]
    factor: Term | None  # the product of its expressions
    setting: Setting
    to: Element


class Walker:
    """Carries out the instructions of the trees that follow ``start``."""

    def __init__(self, start: Element, definitions: Definitions, expressions: Expressions) -> None:
        self._start, self._definitions, self._expressions = start, definitions, expressions
        self.trees: dict[Rule, FaultTree] = {}
        self._steps_left = limit("transitions")
        self._states: dict[str, set[str]] = defaultdict(set)
        # A footprint has a bit for each basic event, house event and tested functional event
        # on which an element, or anything after it, depends.
        self._bits: dict[Element | str, int] = {}
        self._footprints: dict[Element | Rule, int] = {}
        for element in bottom_up(start):
            self._footprints[element] = self._footprint(element)

    def _footprint(self, element: Element) -> int:
        if element.tag in ("define-basic-event", "define-house-event", "test-functional-event"):
            owner = element.name if element.tag in TESTS else element
            return 1 << self._bits.setdefault(owner, len(self._bits))
        if element.tag == "fork":
            self._states[element.target.name].update(p.text("state") for p in element.children)
        return reduce(or_, [self._footprints[need] for need in element.needs] or [0])

    def bearing_on(
        self, fork: Element, formulas: Sequence[Rule], setting: Setting
    ) -> tuple[tuple[Rule, ...], Setting]:
        """The part of the past that can change anything from ``fork`` on."""
        ahead = linked = self._footprints[fork]
        while True:
            kept = [rule for rule in formulas if self._footprints[rule] & linked]
            wider = reduce(or_, [self._footprints[rule] for rule in kept], linked)
            if wider == linked:
                break
            linked = wider
        states = frozenset(pair for pair in setting.states if self._has(ahead, pair[0]))
        return tuple(dict.fromkeys(kept)), Setting(self._within(ahead, setting.switched), states)

    def _has(self, footprint: int, owner: Element | str) -> bool:
        return owner in self._bits and bool(footprint >> self._bits[owner] & 1)

    def _within(self, footprint: int, houses: frozenset[Element]) -> frozenset[Element]:
        return frozenset(house for house in houses if self._has(footprint, house))

    def follow(self, branch: Element, setting: Setting) -> Stretch:
        """From the start of a path, an event tree or an initiating event."""
        formulas: list[Rule] = []
        factors: list[Term] = []
        waiting = [branch]
        while (element := waiting.pop()).tag not in ("fork", "define-sequence"):
            self._steps_left -= 1
            if self._steps_left < 0:
                with located(element.place):
                    raise past_limit("transitions", "instructions along the paths")
            match element.tag:
                case "collect-formula" | "gate" | "basic-event":
                    formula = element.children[0] if element.children else element
                    formulas.append(self._collected(formula, setting))
                case "collect-expression" | "parameter":
                    term = self._term(element.children[0] if element.children else element, setting)
                    if not 0 <= term.value < math.inf:
                        raise element.refusal(f"is {term.value:g}, which is no probability")
                    factors.append(term)
                case "set-house-event":
                    setting = _with_house_event(setting, element)
                case "if":
                    waiting += self._chosen(element, setting)
                case "event-tree":
                    if [one.tag for one in waiting] != ["define-sequence"]:
                        raise element.refusal("must be the last instruction of a sequence")
                    waiting = [element.target]
                case _:
                    waiting += reversed(_contents(element))
        product = Term(" * ".join(t.text for t in factors), math.prod(t.value for t in factors))
        return Stretch(tuple(formulas), product if factors else None, setting, element)

    def _collected(self, formula: Element, setting: Setting) -> Rule:
        footprint = self._footprints[formula]
        tree = fault_tree(formula, self._within(footprint, setting.switched))
        self.trees.setdefault(tree.rule, tree)
        self._footprints.setdefault(tree.rule, footprint)
        return tree.rule

    def _chosen(self, choice: Element, setting: Setting) -> list[Element]:
        test, *options = choice.children
        if test.tag not in EXPRESSIONS or any(one.tag not in INSTRUCTIONS for one in options):
            raise choice.refusal("needs a test, and then one or two instructions")
        if math.isnan(value := self._expressions.fixed(self._term(test, setting))):
            raise choice.refusal("has a test that is undefined (NaN)")
        return options[:1] if value else options[1:]

    def _term(self, expression: Element, setting: Setting) -> Term:
        parts = bottom_up(expression, leaves=("parameter", *TESTS))
        states = dict(setting.states)
        tests = {t: Term.of(float(self._holds(t, states))) for t in parts if t.tag in TESTS}
        return self._expressions.term(expression, tests)

    def _holds(self, test: Element, states: Mapping[str, str]) -> bool:
        if test.tag == "test-functional-event":
            known = self._states[test.name]
            if known and test.text("state") not in known:
                with located(test.place):
                    raise unknown("state", test.text("state"), sorted(known))
            return states.get(test.name) == test.text("state")
        if self._start.tag != "define-initiating-event":
            raise test.refusal("needs an initiating event, chosen with --initiating")
        with located(test.place):
            return self._definitions.named("initiating-event", test.name) is self._start


def _with_house_event(setting: Setting, instruction: Element) -> Setting:
    if (direction := instruction.text("direction", "forward")) != "forward":
        raise instruction.refusal(f"is not supported with the direction {quoted(direction)}")
    house = instruction.target
    if house_value(instruction) == house_value(house):
        return setting._replace(switched=setting.switched - {house})
    return setting._replace(switched=setting.switched | {house})


def _contents(element: Element) -> Sequence[Element]:
    """What is carried out in the place of an element that does nothing itself."""
    match element.tag:
        case "sequence":
            return [*element.target.children, element.target]
        case "define-event-tree":
            starts = [child for child in element.children if child.tag == "initial-state"]
            if len(starts) != 1:
                raise element.refusal(f"needs one <initial-state>, not {len(starts)}")
            return starts
        case "path" | "initial-state" | "define-branch":
            *before, last = (child.tag in ENDINGS for child in element.children)
            if any(before) or not last:
                raise element.refusal("must end in one <fork>, <sequence> or <branch>")
    return element.needs
