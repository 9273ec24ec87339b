"""What is known of the variables: measurements, and the likelihoods of other findings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown
from eventgraph.description.expression import Expression, Values
from eventgraph.description.modes import refuse_drawn
from eventgraph.description.scope import Scope

_MEASUREMENT = ("measured", "value", "std")


@dataclass(frozen=True, eq=False)
class Observation:
    """A measurement of ``expression`` as ``value``, with a normal error; or else a likelihood."""

    name: str
    expression: Expression
    value: float | None = None
    std: float = 0.0

    def residual(self, values: Values) -> Floats:
        """How many standard deviations a measurement is off."""
        return (self.expression(values) - float(self.value or 0.0)) / self.std

    def log_likelihood(self, values: Values) -> Floats:
        with located(f"evidence {quoted(self.name)}"), np.errstate(all="ignore"):
            if self.value is not None:
                logs, what = -(self.residual(values) ** 2) / 2, "no value (NaN) to measure"
            else:
                logs, what = np.log(self.expression(values)), "a negative or undefined likelihood"
            wrong = ~(logs < np.inf)
            refuse_drawn([self.expression], values, wrong, what)
        return np.where(wrong, -np.inf, logs)


def described_observation(name: str, given: Any, scope: Scope) -> Observation:
    if not isinstance(given, Mapping):
        raise InputError("give a table with measured, value and std, or with a likelihood")
    refuse_unknown("key", given, (*_MEASUREMENT, "likelihood"))
    if set(given) == {"likelihood"}:
        return Observation(name, _expression(given["likelihood"], scope))
    if set(given) != set(_MEASUREMENT):
        raise InputError("give either measured, value and std, or a likelihood alone")
    value, std = (scope.number(given[key], key) for key in ("value", "std"))
    if not (0 < std < np.inf and np.isfinite(value)):
        raise InputError(f"the value must be finite, and std above 0, not {value:g} and {std:g}")
    return Observation(name, _expression(given["measured"], scope), value, std)


def _expression(source: object, scope: Scope) -> Expression:
    if not isinstance(source, str) and not callable(source):
        raise InputError(f"expected a formula of variables, not {quoted(source)}")
    return scope.expression(source)
