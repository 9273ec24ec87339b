"""The named numbers and random variables that a model's formulas can use."""

from __future__ import annotations

import inspect
from collections import ChainMap
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import Any

from eventgraph.core.checks import as_name, as_number, as_whole_number
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown, unknown, warn
from eventgraph.description.expression import Amount, Expression
from eventgraph.events.logic import loop_in
from eventgraph.expressions.formula import Formula
from eventgraph.formulas import formula
from eventgraph.reliability.limit_state import evaluator
from eventgraph.reliability.variables.correlation import as_triple, correlation_matrix
from eventgraph.reliability.variables.distributions import DISTRIBUTIONS, as_variable
from eventgraph.reliability.variables.random_variable import RandomVariable

Quantity = float | str
"""A number, or a formula that gives one."""

Correlation = tuple[str, str, Quantity]


def as_quantity(value: object, what: str = "the value") -> Quantity:
    """A number, or the text of a formula whose syntax is sound."""
    if isinstance(value, str):
        formula(value)
        return value
    number = as_number(value, what)
    return value if type(value) is int else number


def as_correlations(triples: Iterable[Any]) -> list[Correlation]:
    return [(a, b, as_quantity(rho, "a correlation")) for a, b, rho in map(as_triple, triples)]


def in_order(needs: Mapping[str, Iterable[str]], complaint: str) -> list[str]:
    """The names, each after those that it needs. A loop is refused with the ``complaint``."""
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"{complaint}: {loop_in(error.args[1][::-1])}") from None


@dataclass(frozen=True)
class Scope:
    numbers: Mapping[str, float] = field(default_factory=dict)
    variables: Mapping[str, RandomVariable] = field(default_factory=dict)
    named: Mapping[str, Formula] = field(default_factory=dict)  # random expressions, in order
    correlations: tuple[tuple[str, str, float], ...] = ()
    changing: frozenset[str] = frozenset()  # the numbers that differ from state to state

    def is_random(self, name: str) -> bool:
        return name in self.named or (name in self.variables and self.variables[name].std != 0)

    def number(self, quantity: object, what: str = "the value", *, finite: bool = True) -> float:
        if not isinstance(quantity, str):
            return as_number(quantity, what)
        parsed, numbers = formula(quantity), self.numbers
        for name in parsed.missing_names(numbers):
            if self.is_random(name):
                raise InputError(f"{quoted(name)} is random, and here a plain number is needed")
            if name in self.variables:
                numbers = {**numbers, name: self.variables[name].mean}
        return parsed.number(numbers) if finite else float(parsed.evaluate(numbers))

    def amount(
        self, quantity: object, what: str = "the value", free: Container[str] = ()
    ) -> Amount:
        """A number; or an expression, if it uses a random name or one of the ``free`` ones."""
        if isinstance(quantity, str):
            names = formula(quantity).names
            if any(name in free or self.is_random(name) for name in names):
                return self.expression(quantity, free)
        return self.number(quantity, what)

    def expression(self, source: str | Callable[..., Any], free: Container[str] = ()) -> Expression:
        """A formula or a function, with this scope's numbers filled in."""
        known = ChainMap[str, Any](self.numbers, self.variables, self.named)  # type: ignore[arg-type]
        parsed = formula(source) if isinstance(source, str) else source
        if isinstance(parsed, Formula):
            parsed.check_names(known.new_child({n: 0 for n in parsed.names if n in free}))
            arguments = [name for name in parsed.names if name in known or name in free]
        else:
            bound = self.bound_arguments(parsed)
            arguments = evaluator(parsed, {n: x for n, x in known.items() if n not in bound})[0]
        used = dict.fromkeys(arguments)
        for name in reversed(list(self.named)):
            if name in used:
                used |= dict.fromkeys(self.named[name].names)
        random = [name for name in used if self.is_random(name)]
        fixed = [name for name in used if name in known and not self.is_random(name)]
        return Expression(
            parsed,
            tuple(arguments),
            {n: self.numbers[n] if n in self.numbers else self.variables[n].mean for n in fixed},
            {name: one for name, one in self.named.items() if name in used},
            {name: self.variables[name] for name in random if name in self.variables},
        )

    def bound_arguments(self, function: Callable[..., Any]) -> set[str]:
        """A value from ``partial`` always stands, and a default stands against a parameter."""
        try:
            parameters = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            return set()  # `evaluator` says what is wrong with it
        bound = set(function.keywords if isinstance(function, partial) else ())
        for one in parameters:
            is_parameter = one.name in self.numbers and one.name not in self.changing
            if is_parameter and one.default is not one.empty and one.name not in bound:
                bound.add(one.name)
                if not isinstance(one.default, Real) or one.default != self.numbers[one.name]:
                    warn(
                        f"a function keeps its own default for {quoted(one.name)}, so the "
                        "parameter of that name does not reach it; drop the default, or rename one"
                    )
        return bound

    def whole_number(self, quantity: object, what: str, least: int) -> int:
        number = self.number(quantity, what)
        rounded = round(number, 9)  # a formula such as 0.1 * 30 is a little off
        return as_whole_number(rounded, what, least)

    def with_numbers(
        self, definitions: Mapping[str, object], kind: str, *, finite: bool = True
    ) -> Scope:
        """This scope with more numbers, whose formulas may use each other in any order."""
        self._refuse_clashes(definitions, kind)
        numbers = dict(self.numbers)
        scope = replace(self, numbers=numbers)
        needs = {}
        for name, value in definitions.items():
            with located(f"{kind} {quoted(name)}"):
                if isinstance(value, str):
                    needs[name] = [used for used in formula(value).names if used in definitions]
                else:
                    numbers[name] = as_number(value)
        for name in in_order(needs, f"{kind}s are defined in a loop"):
            if name in needs:
                with located(f"{kind} {quoted(name)}"):
                    parsed = formula(str(definitions[name]))
                    if parsed.missing_names(numbers):
                        parsed.check_names(
                            {**self.variables, **self.named, **numbers, **definitions}
                        )
                    numbers[name] = scope.number(parsed.text, finite=finite)
        return scope

    def with_variables(
        self, definitions: Mapping[str, Any], correlations: Iterable[Correlation] = ()
    ) -> Scope:
        triples = self.triples(correlations)
        if not definitions and not triples:
            return self
        self._refuse_clashes(definitions, "variable")
        variables, named = dict(self.variables), dict(self.named)
        scope = replace(self, variables=variables, named=named)
        needs = {}
        for name, definition in definitions.items():
            with located(f"variable {quoted(name)}"):
                if isinstance(definition, str):
                    needs[name] = [x for x in formula(definition).names if x in definitions]
                else:
                    variables[name] = self._variable(definition)
        for name in in_order(needs, "variables are defined in a loop"):
            if name in needs:
                with located(f"variable {quoted(name)}"):
                    amount = scope.amount(definitions[name])
                if isinstance(amount, Expression):
                    named[name] = formula(definitions[name])
                else:
                    variables[name] = as_variable(amount)
        if triples:
            with located("correlations"):
                _check_correlations(scope, triples)
        return replace(scope, correlations=self.correlations + triples)

    def triples(self, correlations: Iterable[Correlation]) -> tuple[tuple[str, str, float], ...]:
        with located("correlations"):
            return tuple((a, b, self.number(rho)) for a, b, rho in as_correlations(correlations))

    def _variable(self, definition: Any) -> RandomVariable:
        if not isinstance(definition, Mapping):
            is_quantity = isinstance(definition, Real)
            return as_variable(self.number(definition) if is_quantity else definition)
        arguments = dict(definition)
        family = arguments.pop("distribution", None)
        if family is None:
            raise InputError("needs a distribution")
        if isinstance(family, str):
            family = family_named(family, DISTRIBUTIONS)
        words = getattr(family, "_words", ())  # arguments whose text is a name, not a formula
        for key, value in arguments.items():
            if isinstance(value, str) and key not in words:
                with located(key):
                    arguments[key] = self.number(value)
        try:
            variable = family(**arguments)
        except TypeError:
            _refuse_arguments(family, arguments)
            raise
        return as_variable(variable)

    def _refuse_clashes(self, definitions: Iterable[str], kind: str) -> None:
        for name in definitions:
            as_name(name, f"a {kind}")
            if name in self.numbers or name in self.variables or name in self.named:
                raise InputError(f"the {kind} {quoted(name)} has a name that is already in use")


def _check_correlations(scope: Scope, triples: Sequence[tuple[str, str, float]]) -> None:
    for first, second, _ in triples:
        if formulas := [name for name in (first, second) if name in scope.named]:
            raise InputError(f"{quoted(formulas[0])} is a formula: correlate the variables in it")
    correlation_matrix(scope.variables, triples)


def family_named(name: str, families: Mapping[str, Callable[..., Any]]) -> Callable[..., Any]:
    """A distribution by its name, in any letter case and with or without a hyphen."""
    spellings = {key.replace("_", ""): family for key, family in families.items()}
    plain = "".join(filter(str.isalnum, name.lower()))
    if plain not in spellings:
        raise unknown("distribution", name, families)
    return spellings[plain]


def _refuse_arguments(family: Callable[..., Any], arguments: Mapping[str, Any]) -> None:
    parameters = inspect.signature(family).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return
    refuse_unknown("key", arguments, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in arguments:
            raise InputError(f"needs the key {quoted(key)}")
