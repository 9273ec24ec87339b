"""Rows of numbers as solvers print them."""

from __future__ import annotations

import re

from eventgraph.core.errors import InputError, quoted

# Fortran writes D for E in double precision, and drops the letter before a three-digit exponent.
_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[+-]\d{3}$))")


def solver_numbers(text: str, line: int) -> list[float]:
    """The numbers between the spaces of one line. NaN passes, for the caller to judge."""
    numbers = []
    for word in text.split():
        try:
            numbers.append(float(_EXPONENT.sub("e", word)))
        except ValueError:
            raise InputError(f"line {line}: {quoted(word)} is not a number") from None
    return numbers
