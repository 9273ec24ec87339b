"""What an event tree collects on the way from one fork to the next, or to an end."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from eventgraph.core.errors import located, quoted, unknown
from eventgraph.core.limits import limit, past_limit
from eventgraph.events.rules import Rule
from eventgraph.formats.open_psa.definitions import Definitions
from eventgraph.formats.open_psa.document import Element, bottom_up
from eventgraph.formats.open_psa.expressions import Answers, Expressions
from eventgraph.formats.open_psa.fault_trees import FaultTrees, Setting, house_value
from eventgraph.formats.open_psa.grammar import ENDINGS, EXPRESSIONS, INSTRUCTIONS
from eventgraph.formats.open_psa.parameters import Term


class Stretch(NamedTuple):
    """The way ``to`` the next fork, or to the definition of a sequence."""

    formulas: tuple[Rule, ...]
    factor: Term | None  # the product of its expressions
    setting: Setting
    to: Element
    uncounted: tuple[Rule, ...] = ()  # that no earlier path to the same sequence occurs too


class Walker:
    """Carries out the instructions of the trees that follow ``start``."""

    def __init__(
        self, start: Element, definitions: Definitions, expressions: Expressions, trees: FaultTrees
    ) -> None:
        self._definitions, self._expressions, self._trees = definitions, expressions, trees
        self._steps_left = limit("transitions")
        self._stretches: dict[tuple[Element, Setting], Stretch] = {}
        self._states: dict[Element, set[str]] = defaultdict(set)
        self._local_modes: dict[Rule, dict[Element, str]] = {}
        # A footprint has a bit for each basic event, house event and tested functional event
        # on which an element, or anything after it, depends.
        self._bits: dict[Element | str, int] = {}
        self._footprints: dict[Element | Rule, int] = {}
        for element in bottom_up(start):
            self._footprints[element] = self._footprint(element)

    def _footprint(self, element: Element) -> int:
        footprint = reduce(or_, [self._footprints[need] for need in element.needs], 0)
        if element.tag == "fork":
            self._states[element.target].update(path.text("state") for path in element.children)
        elif element.tag in ("define-basic-event", "define-house-event", "test-functional-event"):
            owner = element.name if element.tag == "test-functional-event" else element
            footprint |= 1 << self._bits.setdefault(owner, len(self._bits))
        return footprint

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
        return tuple(dict.fromkeys(kept)), self._within(ahead, setting)

    def _has(self, footprint: int, owner: Element | str) -> bool:
        return owner in self._bits and bool(footprint >> self._bits[owner] & 1)

    def _within(self, footprint: int, setting: Setting) -> Setting:
        return Setting(
            frozenset(house for house in setting.switched if self._has(footprint, house)),
            frozenset(pair for pair in setting.states if self._has(footprint, pair[0].name)),
        )

    def follow(self, branch: Element, setting: Setting) -> Stretch:
        """From the start of a path, an event tree or an initiating event."""
        if (branch, setting) not in self._stretches:
            self._stretches[branch, setting] = self._followed(branch, setting)
        return self._stretches[branch, setting]

    def _followed(self, branch: Element, setting: Setting) -> Stretch:
        tree = branch.enclosing("define-event-tree")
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
                    formulas.append(self._collected(formula, setting, tree))
                case "collect-expression" | "parameter":
                    expression = element.children[0] if element.children else element
                    term = self._expressions.term(expression, self._answers(setting, tree))
                    if not 0 <= term.value < math.inf:
                        raise element.refusal(f"is {term.value:g}, which is no probability")
                    factors.append(term)
                case "set-house-event":
                    setting = _with_house_event(setting, element)
                case "if":
                    waiting += self._chosen(element, self._answers(setting, tree))
                case "event-tree":
                    if [one.tag for one in waiting] != ["define-sequence"]:
                        raise element.refusal("must be the last instruction of a sequence")
                    waiting = [element.target]
                case "frequency":
                    pass  # not part of any probability
                case _:
                    tree = element if element.tag == "define-event-tree" else tree
                    waiting += reversed(_contents(element))
        return Stretch(
            tuple(formulas), Term.product(factors) if factors else None, setting, element
        )

    def _collected(self, formula: Element, setting: Setting, tree: Element | None) -> Rule:
        footprint = self._footprints[formula]
        flavour = self._within(footprint, setting)
        rule = self._trees.rule(formula, flavour, self._answers(flavour, tree))
        if rule not in self._footprints:
            self._footprints[rule] = footprint
            local = self._trees.local_modes(flavour).items()
            self._local_modes[rule] = {e: mode for e, mode in local if self._has(footprint, e)}
        return rule

    def check_alike(self, formulas: Sequence[Rule]) -> None:
        """Refuse a basic event whose tests give it two probabilities on one path."""
        modes: dict[Element, str] = {}
        for rule in formulas:
            for event, mode in self._local_modes[rule].items():
                if modes.setdefault(event, mode) != mode:
                    raise event.refusal("is collected twice on one path, with two probabilities")

    def _chosen(self, choice: Element, answers: Answers) -> list[Element]:
        test, *options = choice.children
        if test.tag not in EXPRESSIONS or any(one.tag not in INSTRUCTIONS for one in options):
            raise choice.refusal("needs a test, and then one or two instructions")
        holds = self._expressions.parameters.fix(self._expressions.term(test, answers))
        return options[:1] if holds else options[1:]

    def _answers(self, setting: Setting, tree: Element | None) -> Answers:
        """A test outside all trees, of a name that several define, means the one of ``tree``."""

        def holds(test: Element) -> bool:
            event = test.target
            with located(test.place):
                if event is test:
                    trees = (tree.name,) if tree else ()
                    event = self._definitions.named("functional-event", test.name, trees)
                if (known := self._states[event]) and test.text("state") not in known:
                    raise unknown("state", test.text("state"), sorted(known))
            return (event, test.text("state")) in setting.states

        return holds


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
