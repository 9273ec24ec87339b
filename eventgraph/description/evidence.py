"""What is known of the variables: measurements, and the likelihoods of other findings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown
from eventgraph.description.expression import Expression, Values
from eventgraph.description.modes import refuse_drawn
from eventgraph.description.scope import Scope
from eventgraph.expressions.formula import Formula
from eventgraph.expressions.logarithm import log_magnitude
from eventgraph.reliability.variables.random_variable import RandomVariable

_MEASUREMENT = ("measured", "value", "std")
_LIKELIHOODS = ("likelihood", "log_likelihood")
FORMULA_KEYS = ("measured", *_LIKELIHOODS)
_UNDERFLOW = 1e-290


class OwnVariable(NamedTuple):
    """A variable of one member, which evidence calls ``member.name``."""

    member: str
    name: str
    distribution: RandomVariable


def own_name(member: str, variable: str) -> str:
    return f"{member}.{variable}"


@dataclass(frozen=True, eq=False)
class Observation:
    """A measurement of ``expression`` as ``value``, with a normal error; or else a likelihood.

    ``logarithm`` is that of a likelihood, for where the likelihood itself underflows.
    """

    name: str
    expression: Expression
    value: float | None = None
    std: float = 0.0
    is_log: bool = False  # whether the expression is the logarithm of the likelihood
    logarithm: Expression | None = None

    def residual(self, values: Values) -> Floats:
        """How many standard deviations a measurement is off."""
        return (self.expression(values) - float(self.value or 0.0)) / self.std

    def log_likelihood(self, values: Values) -> Floats:
        with located(f"evidence {quoted(self.name)}"), np.errstate(all="ignore"):
            if self.value is not None:
                logs, what = -(self.residual(values) ** 2) / 2, "no value (NaN) to measure"
            elif self.is_log:
                logs, what = self.expression(values), "an infinite or undefined log_likelihood"
            else:
                logs, what = self._log_of_likelihood(values), "a negative or undefined likelihood"
            wrong = ~(logs < np.inf)
            refuse_drawn([self.expression], values, wrong, what)
        return np.where(wrong, -np.inf, logs)

    def _log_of_likelihood(self, values: Values) -> Floats:
        plain = self.expression(values)
        is_lost = (plain >= 0) & (plain < _UNDERFLOW)
        if self.logarithm is None or not is_lost.any():
            return np.log(plain)
        apart = self.logarithm(values)
        return np.where(is_lost & (apart < np.log(_UNDERFLOW)), apart, np.log(plain))


def log_likelihood(findings: Iterable[Observation], values: Values, count: int) -> Floats:
    """Of findings whose errors are independent, at ``count`` values of the variables."""
    return sum((finding.log_likelihood(values) for finding in findings), np.zeros(count))


def described_observation(name: str, given: Any, scope: Scope) -> Observation:
    if not isinstance(given, Mapping):
        raise InputError("give a table with measured, value and std, or with a likelihood")
    refuse_unknown("key", given, (*_MEASUREMENT, *_LIKELIHOODS))
    if set(given) == {"log_likelihood"}:
        return Observation(name, _expression(given["log_likelihood"], scope), is_log=True)
    if set(given) == {"likelihood"}:
        expression = _expression(given["likelihood"], scope)
        if not isinstance(expression.source, Formula):
            return Observation(name, expression)
        logarithm = scope.expression(log_magnitude(expression.source.text))
        return Observation(name, expression, logarithm=logarithm)
    if set(given) != set(_MEASUREMENT):
        raise InputError(
            "give either measured, value and std, or a likelihood alone, or its log_likelihood"
        )
    value, std = (scope.number(given[key], key) for key in ("value", "std"))
    if not (0 < std < np.inf and np.isfinite(value)):
        raise InputError(f"the value must be finite, and std above 0, not {value:g} and {std:g}")
    return Observation(name, _expression(given["measured"], scope), value, std)


def _expression(source: object, scope: Scope) -> Expression:
    if not isinstance(source, str) and not callable(source):
        raise InputError(f"expected a formula of variables, not {quoted(source)}")
    return scope.expression(source)
