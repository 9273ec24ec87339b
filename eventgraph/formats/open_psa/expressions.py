"""Open-PSA expressions as formulas of our own language."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping

from eventgraph.core.checks import as_probability
from eventgraph.core.errors import located, quoted, warn
from eventgraph.formats.open_psa.common_causes import check_sum
from eventgraph.formats.open_psa.definitions import Definitions
from eventgraph.formats.open_psa.document import Element, bottom_up
from eventgraph.formats.open_psa.grammar import EVENTS, TESTS
from eventgraph.formats.open_psa.laws import (
    LAWS,
    has_spread,
    impossibility,
    untested_time,
    variable_of,
)
from eventgraph.formats.open_psa.parameters import UNDEFINED, Parameters, Term
from eventgraph.formats.open_psa.units import YEAR, doubt_about, unit_of
from eventgraph.formulas import formula

Answers = Callable[[Element], bool]
"""Whether a <test-functional-event> holds, at some place of an event tree."""

_MISSION_TIME = "system-mission-time"
_LONGEST = 2_000  # characters: nested laws repeat their arguments, so their text can explode

_INFIX = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "**", "and": "and", "or": "or"}
_INFIX |= {"eq": "==", "df": "!=", "lt": "<", "gt": ">", "leq": "<=", "geq": ">="}
_CALLS = ("abs", "exp", "log", "sqrt", "min", "max", "sin", "cos", "tan")
# What our formulas lack is computed while reading.
_COMPUTED: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("acos", "asin", "atan", "cosh", "sinh", "tanh")},
    "ceil": math.ceil,
    "floor": math.floor,
    "mod": math.fmod,
}
_TEMPLATES = {
    "pi": repr(math.pi),
    "neg": "(-{0})",
    "not": "(not {0})",
    "log10": "(log({0}) / log(10))",
}
_LEAVES = EVENTS | TESTS


class Expressions:
    """Translates the expressions of the tree that begins at ``start``; without one, of no tree."""

    def __init__(
        self, definitions: Definitions, start: Element | None, mission_time: float | None
    ) -> None:
        self._definitions, self._start, self._mission_time = definitions, start, mission_time
        names = {parameter.name for parameter in definitions.of_kind["parameter"]}
        self.parameters = Parameters({*names, _MISSION_TIME})
        self._terms: dict[Element, Term] = {}  # of all that is the same throughout the tree
        self.used: set[Element] = set()  # the definitions of parameters
        self._deviates: dict[tuple[Element, str], Term] = {}
        self._doubts: dict[str, str] = {}  # by the name of a parameter, about its unit
        self._constant_deviates: list[Element] = []

    def term(self, root: Element, answers: Answers | None = None) -> Term:
        local: dict[Element, Term] = {}  # what depends on the answers
        terms = ChainMap(self._terms, local)
        for element in bottom_up(root, self._terms, _LEAVES):
            if element.tag == "test-functional-event":
                if answers is None:
                    raise element.refusal("has a meaning only on the paths of an event tree")
                local[element] = Term.of(float(answers(element)))
            elif local and any(need in local for need in element.needs):
                local[element] = self._translated(element, terms, is_local=True)
            else:
                self._terms[element] = self._translated(element, self._terms, is_local=False)
        if fault := terms[root].fault:
            raise fault
        return terms[root]

    def probability(self, event: Element, answers: Answers | None = None) -> Term:
        if not event.children:
            raise event.refusal("has no probability")
        given = event.children[0]
        term = Term.of(given.number()) if given.tag == "float" else self.term(given, answers)
        if not 0 <= term.value <= 1:
            with located(event.place):
                as_probability(term.value)
        return term

    def is_local(self, expression: Element) -> bool:
        """Whether an expression that has been translated tests a functional event."""
        return expression.tag != "float" and expression not in self._terms

    def notes(self) -> Iterator[str]:
        """The notes for the model. Whatever deserves a warning gets it now."""
        if _MISSION_TIME not in self.parameters.values:
            if self._mission_time is not None:
                warn("--mission-time has no effect: nothing here uses <system-mission-time>")
        elif self._mission_time is None:
            yield f"The mission time is {YEAR:g} hours unless it is set (--mission-time)."
        if self._doubts:
            first, *others = self._doubts.values()
            more = f" (and the units of {len(others)} more)" if others else ""
            warn(f"{first}, but units are not converted; check that the model converts it{more}")
        for group in self._definitions.of_kind["CCF-group"]:
            check_sum(group, self._terms)
        if self._constant_deviates:
            warn(f"{self._constant_deviates[0].place} has no spread, so it is a constant")
        yield from self.parameters.notes()

    def _translated(
        self, element: Element, terms: Mapping[Element, Term], *, is_local: bool
    ) -> Term:
        tag = element.tag
        if tag == "float":
            return Term.of(element.number())
        if tag in ("int", "bool"):
            return Term.of(float(element.whole_number() if tag == "int" else element.truth()))
        if tag in EVENTS:
            raise element.refusal("cannot be part of this expression")
        if tag == "test-initiating-event":
            return Term.of(float(self._has_started(element)))
        if tag == _MISSION_TIME:
            return self._time(element)
        if tag == "parameter":
            self._check_unit(element)
            return terms[element.target]
        if tag == "case":
            return Term(UNDEFINED, math.nan)  # its switch reads the parts

        given = [terms[argument] for argument in _arguments(element)]
        if tag == "define-parameter":
            self.used.add(element)
            return given[0] if is_local else self._parameter(element, given[0])
        if tag in ("ite", "switch"):
            term = _choice(given)
        elif (tag, len(given)) in LAWS:
            term = self._law(element, given)
        elif tag in _COMPUTED:
            term = self._computed(element, given)
        else:
            term = self._evaluated(element, _written(element, given), given)
        if len(term.text) > _LONGEST and term.fault:
            self.parameters.fix(term)
            return term._replace(text=UNDEFINED)
        if len(term.text) > _LONGEST and math.isfinite(term.value):
            return Term.of(self.parameters.fix(term))
        return term

    def _has_started(self, test: Element) -> bool:
        if self._start is None:
            return False
        if self._start.tag != "define-initiating-event":
            raise test.refusal("needs an initiating event, chosen with --initiating")
        with located(test.place):
            return self._definitions.named("initiating-event", test.name) is self._start

    def _time(self, element: Element) -> Term:
        if (unit := unit_of(element)) not in ("hours", "years"):
            raise element.refusal(f"is a time in hours or years, not in {quoted(unit)}")
        hours = YEAR if self._mission_time is None else self._mission_time
        term = self.parameters.define(_MISSION_TIME, Term.of(hours))
        return term if unit == "hours" else Term(f"({term.text} / {YEAR})", hours / YEAR)

    def _check_unit(self, reference: Element) -> None:
        if (unit := reference.target.text("unit")) and unit != unit_of(reference):
            raise reference.refusal(f"is defined in {quoted(unit)}, and units are not converted")
        if doubt := doubt_about(reference):
            self._doubts.setdefault(reference.target.name, doubt)

    def _parameter(self, definition: Element, term: Term) -> Term:
        if definition.name == _MISSION_TIME:
            raise definition.refusal("has a reserved name; use --mission-time")
        if term.fault or definition.name in self.parameters.values:  # a deviate has defined it
            return term
        if not math.isfinite(term.value):
            return term._replace(fault=definition.refusal(f"is {term.value}, not a finite number"))
        return self.parameters.define(definition.name, term)

    def _evaluated(self, element: Element, text: str, given: list[Term]) -> Term:
        if fault := next((term.fault for term in given if term.fault), None):
            return Term(text, math.nan, fault)
        with located(element.place):
            value = float(formula(text).evaluate(self.parameters.values))
        return _undefined(element, text, given) if math.isnan(value) else Term(text, value)

    def _computed(self, element: Element, given: list[Term]) -> Term:
        values = [self.parameters.fix(term) for term in given]
        if fault := next((term.fault for term in given if term.fault), None):
            return Term(UNDEFINED, math.nan, fault)
        try:
            return Term.of(float(_COMPUTED[element.tag](*values)))
        except (ValueError, OverflowError):
            return _undefined(element, UNDEFINED, given)

    def _law(self, element: Element, given: list[Term]) -> Term:
        law, values = LAWS[element.tag, len(given)], [term.value for term in given]
        texts = [term.text for term in given]
        if element.tag == "periodic-test":
            texts.append(Term.of(untested_time(*map(self.parameters.fix, given[1:]))).text)
        text = law.formula.format(*texts)
        # A parameter that is set or drawn later must not make an impossible argument pass.
        tests = [
            argument.range.test(term.text)
            for argument, term in zip(law.arguments, given, strict=True)
            if argument.range.low > -math.inf
            if not (term.is_constant and argument.range.holds(term.value))
        ]
        if tests:
            text = f"if({' and '.join(tests)}, {text}, {UNDEFINED})"
        if not any(term.fault for term in given) and (cause := impossibility(element.tag, values)):
            return Term(text, math.nan, element.refusal(cause))
        term = self._evaluated(element, text, given)
        if term.fault or not element.tag.endswith("-deviate"):
            return term
        if not has_spread(element.tag, values):
            self._constant_deviates.append(element)
            return term
        if (element, text) not in self._deviates:
            self._deviates[element, text] = self._deviate(element, given, term)
        return self._deviates[element, text]

    def _deviate(self, element: Element, given: list[Term], mean: Term) -> Term:
        """A parameter that holds the mean. A study of uncertainty draws it instead."""
        if not math.isfinite(mean.value):
            return mean._replace(fault=element.refusal("has no finite mean"))
        if len(given) == 3:  # a confidence level, which no formula can turn into a quantile
            self.parameters.fix(given[2])
        name = element.parent.name
        if element.parent.tag != "define-parameter" or name in self.parameters.values:
            name = self.parameters.unused_name(_purpose_of(element))
        texts, values = [term.text for term in given], [term.value for term in given]
        self.parameters.make_random(name, variable_of(element.tag, texts, values))
        return self.parameters.define(name, mean)


def _undefined(element: Element, text: str, given: list[Term]) -> Term:
    values = ", ".join(f"{term.value:g}" for term in given)
    return Term(text, math.nan, element.refusal(f"is undefined (NaN) for {values}"))


def _purpose_of(deviate: Element) -> str:
    """A name for a deviate that has none, such as "pump rate"."""
    parent = owner = deviate.parent
    while not owner.tag.startswith("define-") and owner.tag != "path":
        owner = owner.parent
    name = (
        f"{owner.parent.target.name} {owner.text('state')}" if owner.tag == "path" else owner.name
    )
    if parent.tag in ("factor", "frequency"):
        return f"{name} {parent.tag} {parent.text('level')}".rstrip()
    if law := LAWS.get((parent.tag, len(parent.children))):
        return f"{name} {law.arguments[parent.children.index(deviate)].name}"
    return name


def _arguments(element: Element) -> list[Element]:
    """Those of a switch are the test and the value of each case, and then the default."""
    if element.tag != "switch":
        return element.children
    *cases, default = element.children
    if default.tag == "case" or any(case.tag != "case" for case in cases):
        raise element.refusal("needs its cases first, and then one default value")
    return [*(part for case in cases for part in case.children), default]


def _choice(given: list[Term]) -> Term:
    """The value after the first test that holds, or else the last. Only its fault counts."""
    cases = list(zip(given[:-1:2], given[1::2], strict=True))
    text = given[-1].text
    for test, then in reversed(cases):
        text = f"if({test.text}, {then.text}, {text})"
    for test, then in cases:
        if test.fault or test.value:
            return (test if test.fault else then)._replace(text=text)
    return given[-1]._replace(text=text)


def _written(element: Element, given: list[Term]) -> str:
    tag, texts = element.tag, [term.text for term in given]
    if tag in _INFIX:
        return "(" + f" {_INFIX[tag]} ".join(texts) + ")"
    if tag in _CALLS:
        return f"{tag}({', '.join(texts)})"
    if tag == "mean":
        return f"(({' + '.join(texts)}) / {len(texts)})"
    if tag in _TEMPLATES:
        return _TEMPLATES[tag].format(*texts)
    raise element.refusal("cannot be part of this expression")
