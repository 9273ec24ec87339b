"""Proof that a limit state cannot fail, or cannot hold, from the bounds of its variables.

A search that finds no failure proves nothing. Interval arithmetic does, where it succeeds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from eventgraph.expressions.functions import OPERATORS
from eventgraph.expressions.syntax import parse
from eventgraph.formulas import formula
from eventgraph.reliability.intervals import End, Interval, UnboundedError, apply, as_interval
from eventgraph.reliability.variables.family import Distribution
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.reliability.variables.scipy_variables import ScipyVariable

Ends = tuple[End, End]


def proven_beta(
    limit_state: str | Callable[..., Any],
    constants: Mapping[str, float],
    variables: Mapping[str, RandomVariable],
) -> float | None:
    """+inf if the margin is sure to be above 0, -inf if it is sure not to be, and else None."""
    ends = {name: _ends(variable) for name, variable in variables.items()}
    if isinstance(limit_state, str):
        return _of_formula(limit_state, tuple(constants.items()), tuple(ends.items()))
    try:
        margin = limit_state(**constants, **{name: Interval(*x) for name, x in ends.items()})
    except Exception:  # anything but plain arithmetic refuses an interval, each in its own way
        return None
    # A plain number may come from a fallback that the interval set off.
    return _beta(margin) if isinstance(margin, Interval) else None


def _beta(margin: Interval) -> float | None:
    if margin.is_positive:
        return math.inf
    return -math.inf if margin.high.value <= 0 else None


@lru_cache(maxsize=1024)
def _of_formula(
    text: str, constants: tuple[tuple[str, float], ...], ends: tuple[tuple[str, Ends], ...]
) -> float | None:
    known: dict[str, Any] = {"pi": math.pi, **dict(constants)}
    known |= {name: Interval(*pair) for name, pair in ends}
    stack: list[Any] = []
    try:
        for kind, token, arity in parse(text):
            if kind == "number":
                stack.append(float(token))
            elif kind == "name":
                stack.append(known[token])
            else:
                stack[-arity:] = [_result(token, stack[-arity:])]
        return _beta(as_interval(stack[0]))
    except UnboundedError:
        return None


def _result(name: str, operands: list[Any]) -> Interval | float:
    if any(isinstance(operand, Interval) for operand in operands):
        return apply(name, *operands)
    if name in OPERATORS:
        with np.errstate(all="ignore"):
            return float(OPERATORS[name](*np.array(operands)))
    arguments = {f"x{index}": operand for index, operand in enumerate(operands)}
    return float(formula(f"{name}({', '.join(arguments)})").evaluate(arguments))


def _ends(variable: RandomVariable) -> Ends:
    if isinstance(variable, Distribution):
        return _ends_of_distribution(variable)
    # A user's own variable may put a lump of probability on a bound.
    return _outermost(variable, variable.discrete or not isinstance(variable, ScipyVariable))


@lru_cache(maxsize=1024)
def _ends_of_distribution(variable: Distribution) -> Ends:
    return _outermost(variable, reached=False)


def _outermost(variable: RandomVariable, reached: bool) -> Ends:
    limits = np.array([-np.inf, np.inf])
    with np.errstate(all="ignore"):
        values = variable.from_normal(limits)
    low, high = np.where(np.isnan(values), limits, values).tolist()
    return End(low, reached and math.isfinite(low)), End(high, reached and math.isfinite(high))
