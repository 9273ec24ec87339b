"""Formulas: arithmetic on named values."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from eventgraph.core.errors import InputError, quoted, unknown
from eventgraph.expressions.functions import OPERATORS, Function, function_named
from eventgraph.expressions.syntax import COMPARISONS, parse

_CONSTANTS = {"pi": math.pi}


class Formula:
    """A parsed formula, evaluated on numbers or on numpy arrays.

    It can call the given ``functions`` beside the built-in ones.

    Examples
    --------
    >>> area = Formula("pi * r^2", {})
    >>> area.names
    ('pi', 'r')
    >>> round(area.number({"r": 2}), 3)
    12.566
    """

    def __init__(self, text: str, functions: Mapping[str, Function]) -> None:
        self.text = text
        # (function, arity) to apply, (name, None) to look up, or (number, 0) to push.
        self._steps: list[tuple[Any, int | None]] = []
        for kind, token, arity in parse(text):
            if kind == "number":
                self._steps.append((np.float64(token), 0))
            elif kind == "name":
                self._steps.append((token, None))
            elif kind == "operator":
                self._steps.append((OPERATORS[token], arity))
            else:
                self._steps.append((function_named(token, arity, functions), arity))
        self.comparison = token if kind == "operator" and token in COMPARISONS else None
        """The formula's last operation, if that compares two values."""
        self.names: tuple[str, ...] = tuple(
            dict.fromkeys(name for name, arity in self._steps if arity is None)
        )
        """Every name in the formula. A value given for ``pi`` takes the constant's place."""

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    def check_names(self, known: Mapping[str, Any]) -> None:
        """Refuse the first name that is neither in ``known`` nor a constant."""
        if missing := self.missing_names(known):
            raise unknown("name", missing[0], known)

    def missing_names(self, known: Container[str]) -> list[str]:
        return [name for name in self.names if name not in known and name not in _CONSTANTS]

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """The value, element by element; NaN or infinite where the arithmetic gives that."""
        return self._run(self._steps, values)[0]

    def sides(self, values: Mapping[str, Any]) -> list[Any]:
        """The two values that a formula with a `comparison` compares."""
        return self._run(self._steps[:-1], values)

    def _run(self, steps: list[tuple[Any, int | None]], values: Mapping[str, Any]) -> list[Any]:
        self.check_names(values)
        inputs = {
            name: np.asarray(values[name] if name in values else _CONSTANTS[name], dtype=float)[()]
            for name in self.names
        }
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for item, arity in steps:
                if arity is None:
                    stack.append(inputs[item])
                elif arity == 0:
                    stack.append(item)
                else:
                    stack[-arity:] = [item(*stack[-arity:])]
        return stack

    def number(self, values: Mapping[str, float]) -> float:
        """The value as one finite number."""
        value = float(self.evaluate(values))
        if not math.isfinite(value):
            cause = "undefined (NaN)" if math.isnan(value) else "infinite"
            given = ", ".join(f"{name} = {values[name]:g}" for name in self.names if name in values)
            raise InputError(f"{quoted(self.text)} is {cause}" + (f" at {given}" if given else ""))
        return value
