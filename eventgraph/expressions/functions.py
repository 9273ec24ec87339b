"""The operators and functions of formulas. All work on numbers and on numpy arrays."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from eventgraph.core.errors import InputError, unknown

Function = Callable[..., Any]


def _test(decide: Function) -> Function:
    """A test gives 1 or 0, but NaN for NaN: an undefined value must not pass as 'false'."""

    def test(*values: Any) -> Any:
        undefined = reduce(operator.or_, map(np.isnan, values))
        return np.where(undefined, np.nan, decide(*values))[()]

    return test


def _count_true(values: tuple[Any, ...]) -> Any:
    return sum(np.not_equal(value, 0).astype(int) for value in values)


def _choose(test: Any, then: Any, otherwise: Any) -> Any:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, then, otherwise))[()]


def _gamma(value: Any) -> Any:
    from scipy.special import gamma  # slow to import

    return gamma(value)


OPERATORS: dict[str, Function] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "negate": operator.neg,
    "<": _test(operator.lt),
    "<=": _test(operator.le),
    ">": _test(operator.gt),
    ">=": _test(operator.ge),
    "==": _test(operator.eq),
    "!=": _test(operator.ne),
    "not": _test(lambda value: value == 0),
    "and": _test(lambda *values: _count_true(values) == len(values)),
    "or": _test(lambda *values: _count_true(values) > 0),
    "xor": _test(lambda *values: _count_true(values) % 2),
}

# Each with the least and the most arguments that it takes.
_BUILT_IN: dict[str, tuple[Function, int, float]] = {
    **{name: (getattr(np, name), 1, 1) for name in ("sqrt", "exp", "log", "sin", "cos", "tan")},
    "abs": (np.abs, 1, 1),
    "expm1": (np.expm1, 1, 1),
    "log10": (np.log10, 1, 1),
    "gamma": (_gamma, 1, 1),
    "min": (lambda *values: reduce(np.minimum, values), 1, np.inf),
    "max": (lambda *values: reduce(np.maximum, values), 1, np.inf),
    "if": (_choose, 3, 3),
    "atleast": (_test(lambda k, *values: _count_true(values) >= k), 2, np.inf),
}


def function_named(name: str, arity: int, offered: Mapping[str, Function]) -> Function:
    """The function that a formula calls by ``name`` with ``arity`` arguments."""
    if name in _BUILT_IN:
        function, least, most = _BUILT_IN[name]
        if not least <= arity <= most:
            wanted = f"{least}" if least == most else f"at least {least}"
            noun = "arguments" if least > 1 else "argument"
            raise InputError(f"{name}() takes {wanted} {noun}, not {arity}")
        return function

    if name not in offered:
        raise unknown("function", name, [*_BUILT_IN, *offered])
    signature = inspect.signature(offered[name])
    try:
        signature.bind(*range(arity))
    except TypeError:
        arguments = ", ".join(signature.parameters)
        raise InputError(f"{name}() takes the arguments ({arguments}), not {arity}") from None
    return offered[name]
