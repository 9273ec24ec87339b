"""Open-PSA expressions as formulas of our own language, and their parameters."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from eventgraph.core.checks import as_probability
from eventgraph.core.errors import located, quoted, warn
from eventgraph.description.scope import Quantity
from eventgraph.expressions.syntax import spelled
from eventgraph.formats.open_psa.document import Element, bottom_up
from eventgraph.formats.open_psa.grammar import EVENTS, TESTS
from eventgraph.formulas import formula

_MISSION_TIME = "system-mission-time"
_YEAR = 8760.0
_LONGEST = 2_000  # characters: nested laws repeat their arguments, so their text can explode
_PARAMETER = re.compile(r"`((?:[^`]|``)+)`")

_INFIX = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "**", "and": "and", "or": "or"}
_INFIX |= {"eq": "==", "df": "!=", "lt": "<", "gt": ">", "leq": "<=", "geq": ">="}
_CALLS = {name: name for name in ("abs", "cos", "exp", "log", "sin", "tan", "sqrt", "min", "max")}
_CALLS |= {"ite": "if"}
_TEMPLATES = {
    "pi": repr(math.pi),
    "neg": "(-{0})",
    "not": "(not {0})",
    "log10": "(log({0}) / log(10))",
    "case": "if({0}, {1}, ",
    "exponential": "(-expm1(-{0} * {1}))",
    "GLM": "if({1} + {2} == 0, {0}, "
    "{0} * exp(-({1} + {2}) * {3}) - {1} / ({1} + {2}) * expm1(-({1} + {2}) * {3}))",
    "Weibull": "(-expm1(-(max({3} - {2}, 0) / {0}) ** {1}))",
    # Outside a Monte Carlo study, the format gives a deviate its mean.
    "uniform-deviate": "(({0} + {1}) / 2)",
    "normal-deviate": "{0}",
    "lognormal-deviate": "{0}",
    "gamma-deviate": "({0} * {1})",
    "beta-deviate": "({0} / ({0} + {1}))",
}
_MISPLACED = EVENTS | TESTS
_LAWS = ("exponential", "GLM", "Weibull", "periodic-test")


def _periodic_test(rate: float, interval: float, first: float, time: float) -> float:
    """At the very time of a test, this is the probability just before it."""
    untested = time if time <= first else math.fmod(time - first, interval) or interval
    return -math.expm1(-rate * untested)


# What our formulas lack is computed while reading.
_COMPUTED: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("acos", "asin", "atan", "cosh", "sinh", "tanh")},
    "ceil": math.ceil,
    "floor": math.floor,
    "mod": math.fmod,
    "periodic-test": _periodic_test,
}


class Term(NamedTuple):
    """A formula with every parameter in backticks, and its value as the files stand."""

    text: str
    value: float

    @staticmethod
    def of(value: float) -> Term:
        return Term(f"({value!r})" if math.copysign(1, value) < 0 else repr(value), value)


class Expressions:
    """Translates expressions, and keeps track of the parameters that may still be changed."""

    def __init__(self, mission_time: float | None) -> None:
        self._mission_time = mission_time
        self._terms: dict[Element, Term] = {}
        self._parameters: dict[str, Term] = {}  # each after those that it uses
        self._values: dict[str, float] = {}
        self._fixed: set[str] = set()
        self._deviates: list[Element] = []
        self._not_hourly: list[Element] = []

    def term(self, root: Element, tests: Mapping[Element, Term] | None = None) -> Term:
        """An expression. ``tests`` answers those in it that ask where in an event tree it is."""
        terms = dict(tests) if tests else self._terms
        for element in bottom_up(root, terms, _MISPLACED):
            if element.tag in _MISPLACED:
                raise element.refusal("cannot be part of this expression")
            terms[element] = self._translate(element, [terms[need] for need in element.needs])
        return terms[root]

    def probability(self, event: Element) -> Term:
        if not event.children:
            raise event.refusal("has no probability")
        given = event.children[0]
        term = Term.of(given.number()) if given.tag == "float" else self.term(given)
        if not 0 <= term.value <= 1:
            with located(event.place):
                as_probability(term.value)
        return term

    def fixed(self, term: Term) -> float:
        """The value, for use while reading. Its parameters can then no longer be changed."""
        waiting = _names(term)
        while waiting:
            if (name := waiting.pop()) not in self._fixed:
                self._fixed.add(name)
                waiting += _names(self._parameters[name])
        return term.value

    def quantity(self, term: Term) -> Quantity:
        """The term for the model. Ask only when all that will be `fixed` has been."""
        if "`" not in term.text or self._fixed.issuperset(_names(term)):
            return term.value

        def written(match: re.Match[str]) -> str:
            name = match[1].replace("``", "`")
            return Term.of(self._values[name]).text if name in self._fixed else spelled(name)

        return _PARAMETER.sub(written, term.text)

    def parameters(self) -> dict[str, Quantity]:
        free = (name for name in self._parameters if name not in self._fixed)
        return {name: self.quantity(self._parameters[name]) for name in free}

    def notes(self) -> Iterator[str]:
        if _MISSION_TIME not in self._parameters:
            if self._mission_time is not None:
                warn("--mission-time has no effect: nothing here uses <system-mission-time>")
        else:
            if self._mission_time is None:
                yield f"The mission time is {_YEAR:g} hours unless it is set (--mission-time)."
            for parameter in self._not_hourly[:1]:
                warn(
                    f"{parameter.place} is in {parameter.text('unit')} and the mission time in "
                    "hours, but units are not converted; check that the model converts them"
                )
        if self._deviates:
            yield "Random deviates take their mean values: their spread is not propagated."
        if self._fixed:
            names = ", ".join(map(quoted, sorted(self._fixed)[:10]))
            yield (
                "Some probabilities were computed while reading, so these parameters cannot be "
                f"set or swept: {names}{', ...' * (len(self._fixed) > 10)}."
            )

    def _translate(self, element: Element, given: list[Term]) -> Term:
        tag = element.tag
        if tag == "float":
            return Term.of(element.number())
        if tag in ("int", "bool"):
            return Term.of(float(element.whole_number() if tag == "int" else element.truth()))
        if tag == _MISSION_TIME:
            if element.text("unit", "hours") != "hours":
                raise element.refusal("is supported only in hours")
            hours = _YEAR if self._mission_time is None else self._mission_time
            return self._parameter(tag, Term.of(hours))
        if tag == "define-parameter":
            if element.name == _MISSION_TIME:
                raise element.refusal("has a reserved name; use --mission-time")
            if not math.isfinite(given[0].value):
                raise element.refusal(f"is {given[0].value}, not a finite number")
            if element.text("unit") in ("years", "years-1", "fit"):
                self._not_hourly.append(element)
            return self._parameter(element.name, given[0])
        if tag == "parameter":
            unit = element.target.text("unit", element.text("unit"))
            if element.text("unit", unit) != unit:
                raise element.refusal(f"is defined in {quoted(unit)}, and units are not converted")
            return given[0]
        if tag in _LAWS and any(term.value < 0 for term in given):
            raise element.refusal("has a negative argument")
        if tag.endswith("-deviate"):
            self._deviates.append(element)
        term = self._operation(element, given)
        if len(term.text) > _LONGEST and math.isfinite(term.value) and tag != "case":
            return Term.of(self.fixed(term))
        return term

    def _operation(self, element: Element, given: list[Term]) -> Term:
        if element.tag in _COMPUTED:
            try:
                return Term.of(float(_COMPUTED[element.tag](*map(self.fixed, given))))
            except (ValueError, OverflowError):
                values = ", ".join(f"{term.value:g}" for term in given)
                raise element.refusal(f"is undefined for {values}") from None
        text = _written(element, [term.text for term in given])
        if element.tag == "case":
            return Term(text, math.nan)
        with located(element.place):
            return Term(text, float(formula(text).evaluate(self._values)))

    def _parameter(self, name: str, term: Term) -> Term:
        self._parameters[name], self._values[name] = term, term.value
        return Term("`" + name.replace("`", "``") + "`", term.value)


def _names(term: Term) -> list[str]:
    return [name.replace("``", "`") for name in _PARAMETER.findall(term.text)]


def _written(element: Element, given: list[str]) -> str:
    tag = element.tag
    if tag in _INFIX:
        return "(" + f" {_INFIX[tag]} ".join(given) + ")"
    if tag in _CALLS:
        return f"{_CALLS[tag]}({', '.join(given)})"
    if tag == "mean":
        return f"(({' + '.join(given)}) / {len(given)})"
    if tag == "switch":
        *cases, default = (child.tag == "case" for child in element.children)
        if default or not all(cases):
            raise element.refusal("needs its cases first, and then one default value")
        return "".join(given) + ")" * len(cases)
    if tag == "lognormal-deviate" and len(given) == 2:  # μ and σ of the logarithm
        return "exp({} + {} ** 2 / 2)".format(*given)
    if tag in _TEMPLATES:
        return _TEMPLATES[tag].format(*given)
    raise element.refusal("cannot be part of this expression")
