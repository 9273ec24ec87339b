"""Interval arithmetic: bounds that a function of bounded values is sure to keep."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np


class UnboundedError(Exception):
    """No bounds can be promised: the value may be undefined, or the operation is not known."""


class End(NamedTuple):
    """One end of an interval. An end that is not ``reached`` has a probability of 0."""

    value: float
    reached: bool


def _refuse(*_: object) -> NoReturn:
    raise UnboundedError


def _operator(name: str, reflected: bool = False) -> Callable[..., Interval]:
    if reflected:
        return lambda *operands: apply(name, *operands[::-1])
    return lambda *operands: apply(name, *operands)


@dataclass(frozen=True, eq=False, repr=False)
class Interval:
    """The values between two ends. It can stand for a number in Python's and numpy's arithmetic."""

    low: End
    high: End

    __add__ = __radd__ = _operator("+")
    __mul__ = __rmul__ = _operator("*")
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __pow__, __rpow__ = _operator("**"), _operator("**", reflected=True)
    __neg__, __abs__ = _operator("negate"), _operator("abs")
    # Code that branches on a value, prints it or passes it on would see only one of its cases.
    __bool__ = __eq__ = __array__ = __format__ = __repr__ = _refuse

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            raise UnboundedError
        return apply(_NUMPY_NAMES.get(ufunc.__name__, ufunc.__name__), *operands)

    @property
    def is_positive(self) -> bool:
        return self.low.value > 0 or self.low == (0, False)

    @property
    def is_number(self) -> bool:
        return self.low.value == self.high.value


def as_interval(value: object) -> Interval:
    if isinstance(value, Interval):
        return value
    if not isinstance(value, Real) or not math.isfinite(value):
        raise UnboundedError
    return _hull(End(float(value), True))


def apply(name: str, *operands: object) -> Interval:
    """The bounds of an operator or a function, by its name in formulas."""
    if name not in OPERATIONS:
        raise UnboundedError
    return OPERATIONS[name](*map(as_interval, operands))


def _hull(*ends: End) -> Interval:
    values = [end.value for end in ends]
    if any(map(math.isnan, values)):
        raise UnboundedError
    low, high = min(values), max(values)
    if low == high and math.isinf(low):
        raise UnboundedError
    return Interval(*(End(x, low == high or (x, True) in ends) for x in (low, high)))


def _monotone(function: Callable[[Any], Any], x: Interval) -> Interval:
    with np.errstate(all="ignore"):
        return _hull(*(End(float(function(np.float64(v))), hit) for v, hit in (x.low, x.high)))


def _negate(x: Interval) -> Interval:
    return _monotone(operator.neg, x)


def _add(x: Interval, y: Interval) -> Interval:
    pairs = (x.low, y.low), (x.high, y.high)
    return _hull(*(End(a.value + b.value, a.reached and b.reached) for a, b in pairs))


def _multiply(x: Interval, y: Interval) -> Interval:
    def product(a: End, b: End) -> End:
        if a.value == 0 or b.value == 0:
            return End(0.0, (0, True) in (a, b))
        return End(a.value * b.value, a.reached and b.reached)

    return _hull(*(product(a, b) for a in (x.low, x.high) for b in (y.low, y.high)))


def _reciprocal(x: Interval) -> Interval:
    if x.is_positive:
        return _monotone(lambda value: 1 / abs(value), x)
    if _negate(x).is_positive:
        return _monotone(lambda value: -1 / abs(value), x)
    raise UnboundedError


def _divide(x: Interval, y: Interval) -> Interval:
    if y.is_number and y.low.value:  # rounded as the limit state itself rounds it
        return _monotone(lambda value: value / y.low.value, x)
    return _multiply(x, _reciprocal(y))


def _abs(x: Interval) -> Interval:
    ends = [End(abs(value), reached) for value, reached in (x.low, x.high)]
    return _hull(*ends, End(0.0, True)) if x.low.value < 0 < x.high.value else _hull(*ends)


def _log(x: Interval) -> Interval:
    return _monotone(np.log, x) if x.is_positive else _refuse()


def _power(base: Interval, exponent: Interval) -> Interval:
    if not exponent.is_number:
        return _monotone(np.exp, _multiply(exponent, _log(base)))
    power = exponent.low.value
    if power < 0:
        return _reciprocal(_power(base, as_interval(-power)))
    if base.low.value < 0 and not power.is_integer():
        raise UnboundedError
    return _monotone(lambda value: value**power, _abs(base) if power % 2 == 0 else base)


def _least(x: Interval, y: Interval) -> Interval:
    low = min(x.low, y.low, key=lambda end: (end.value, not end.reached))
    return _hull(low, min(x.high, y.high))


def _largest(x: Interval, y: Interval) -> Interval:
    return _negate(_least(_negate(x), _negate(y)))


def _choose(test: Interval, then: Interval, otherwise: Interval) -> Interval:
    if test.is_number:
        return then if test.low.value else otherwise
    return _hull(then.low, then.high, otherwise.low, otherwise.high)


def _within(low: float, high: float) -> Callable[..., Interval]:
    return lambda *_: Interval(End(low, True), End(high, True))


OPERATIONS: dict[str, Callable[..., Interval]] = {
    "+": _add,
    "-": lambda x, y: _add(x, _negate(y)),
    "*": _multiply,
    "/": _divide,
    "**": _power,
    "negate": _negate,
    "abs": _abs,
    "log": _log,
    "exp": lambda x: _monotone(np.exp, x),
    "expm1": lambda x: _monotone(np.expm1, x),
    "sqrt": lambda x: _monotone(np.sqrt, x),
    "min": lambda *operands: reduce(_least, operands),
    "max": lambda *operands: reduce(_largest, operands),
    "if": _choose,
    **dict.fromkeys(["sin", "cos"], _within(-1, 1)),
    **dict.fromkeys(["<", "<=", ">", ">=", "==", "!=", "not", "and", "or", "xor"], _within(0, 1)),
}
_NUMPY_NAMES = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "power": "**",
    "negative": "negate",
    "absolute": "abs",
    "minimum": "min",
    "maximum": "max",
}
