"""Checks of single arguments: numbers, flags, names and choices."""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np

from eventgraph.core.errors import InputError, WholeNumberError, quoted, unknown


def as_number(value: object, what: str = "the value") -> float:
    """``value`` as a float. Text, booleans and NaN are refused."""
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{what} must be a number, not {_typed(value)}")
        try:
            value = float(value)
        except OverflowError:
            raise InputError(f"{what} is too large for a floating-point number") from None
    if math.isnan(value):
        raise InputError(f"{what} is NaN, not a number")
    return value


def as_whole_number(value: object, what: str, least: int) -> int:
    """An argument that counts something. ``1e6`` is welcome."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        kind = WholeNumberError if isinstance(value, float) else InputError
        raise kind(f"{what} must be a whole number of at least {least}, not {_typed(value)}")
    return int(value)


def as_flag(value: object, what: str) -> bool:
    """Text such as "False" must not pass as true."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be True or False, not {_typed(value)}")
    return bool(value)


def as_probability(value: object) -> float:
    probability = as_number(value, "the probability")
    if not 0 <= probability <= 1:
        raise InputError(f"the probability {probability!r} is outside [0, 1]")
    return probability


def as_name(name: object, what: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"the name of {what} must be text and not empty, not {quoted(name)}")
    return str(name)


def as_choice(kind: str, text: object, choices: Iterable[str]) -> str:
    """One of a few words, in any letter case."""
    if (choice := str(text).strip().lower()) not in choices:
        raise unknown(kind, text, choices)
    return choice


def _typed(value: object) -> str:
    return quoted(value) + ("" if isinstance(value, float) else f" ({type(value).__name__})")
