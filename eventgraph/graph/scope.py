"""The named numbers and random variables that a model's formulas can use."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import TYPE_CHECKING, Any

from eventgraph.core.checks import as_name, as_number, as_whole_number
from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.events.logic import loop_in
from eventgraph.formulas import formula
from eventgraph.reliability.variables.correlation import as_triple, correlation_matrix

if TYPE_CHECKING:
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
    correlations: tuple[tuple[str, str, float], ...] = ()
    estimates: dict[Any, Any] = field(default_factory=dict)  # equal limit states are solved once

    def number(self, quantity: object, what: str = "the value", *, finite: bool = True) -> float:
        if not isinstance(quantity, str):
            return as_number(quantity, what)
        parsed = formula(quantity)
        for name in parsed.names:
            if name in self.variables:
                raise InputError(f"{quoted(name)} is random, so only a limit state can use it")
        return parsed.number(self.numbers) if finite else float(parsed.evaluate(self.numbers))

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
        for name in in_order(needs, f"{kind}s are defined in a loop") if needs else ():
            if name in needs:
                with located(f"{kind} {quoted(name)}"):
                    parsed = formula(str(definitions[name]))
                    if parsed.missing_names(numbers):
                        parsed.check_names({**self.variables, **numbers, **definitions})
                    numbers[name] = scope.number(parsed.text, finite=finite)
        return scope

    def with_variables(
        self, definitions: Mapping[str, Any], correlations: Iterable[Correlation] = ()
    ) -> Scope:
        triples = self.triples(correlations)
        if not definitions and not triples:
            return self
        self._refuse_clashes(definitions, "variable")
        variables = dict(self.variables)
        for name, definition in definitions.items():
            with located(f"variable {quoted(name)}"):
                variables[name] = self._variable(definition)
        if triples:
            with located("correlations"):
                correlation_matrix(variables, triples)
        return replace(self, variables=variables, correlations=self.correlations + triples)

    def triples(self, correlations: Iterable[Correlation]) -> tuple[tuple[str, str, float], ...]:
        with located("correlations"):
            return tuple((a, b, self.number(rho)) for a, b, rho in as_correlations(correlations))

    def _variable(self, definition: Any) -> RandomVariable:
        from eventgraph.reliability.variables.distributions import DISTRIBUTIONS, as_variable

        if not isinstance(definition, Mapping):
            is_quantity = isinstance(definition, str | Real)
            return as_variable(self.number(definition) if is_quantity else definition)
        arguments = dict(definition)
        family = arguments.pop("distribution", None)
        if family is None:
            raise InputError("needs a distribution")
        if isinstance(family, str):
            family = family_named(family, DISTRIBUTIONS)
        for key, value in arguments.items():
            if isinstance(value, str):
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
            if as_name(name, f"a {kind}") in self.numbers or name in self.variables:
                raise InputError(f"the {kind} {quoted(name)} has a name that is already in use")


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
    for key in arguments.keys() - parameters.keys():
        raise unknown("key", key, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in arguments:
            raise InputError(f"needs the key {quoted(key)}")
