"""Checks of the numbers that come in."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, quoted

Values = Any  # a number, or an array where any argument is one

_DOMAINS: dict[str, Callable[[Any], Any]] = {
    "finite": lambda value: abs(value) < math.inf,
    "positive": lambda value: (value > 0) & (value < math.inf),
    "zero or positive": lambda value: (value >= 0) & (value < math.inf),
    "from 0 to 1": lambda value: (value >= 0) & (value <= 1),
    "from -1 to 1": lambda value: abs(value) <= 1,
    "from 90 to 500": lambda value: (value >= 90) & (value <= 500),
    "from 0 to 0.5": lambda value: (value >= 0) & (value <= 0.5),
}


def number(value: object, name: str, domain: str = "positive") -> float:
    """One number in ``domain``."""
    checked = as_number(value, name)
    if not _DOMAINS[domain](checked):
        raise InputError(f"{name} must be {domain}, not {checked:g}")
    return checked


def array(values: ArrayLike, name: str) -> Floats:
    """A copy of ``values`` as floats. Text, complex numbers and ragged rows are refused."""
    try:
        given = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if given.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold real numbers, not {quoted(values, 40)}")
    return given.astype(float)


def axis(values: ArrayLike, name: str, domain: str = "positive") -> Floats:
    """The labels of a table's rows or columns: different numbers, all in ``domain``."""
    labels = np.atleast_1d(array(values, name))
    if labels.ndim != 1 or not labels.size:
        raise InputError(f"{name} must be a list of numbers")
    for outside in labels[~_DOMAINS[domain](labels)]:
        number(outside, name, domain)
    distinct, counts = np.unique(labels, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{name} {distinct[counts.argmax()]:g} is repeated")
    return labels


def grid(values: ArrayLike, name: str, axes: dict[str, Floats]) -> Floats:
    """A table's cells, none negative, with rows and columns labelled by the two ``axes``."""
    (row_name, rows), (column_name, columns) = axes.items()
    cells = array(values, name)
    if cells.ndim == 1 and columns.size == 1:
        cells = cells[:, None]
    if cells.shape != (rows.size, columns.size):
        raise InputError(
            f"{name} must have a row for each {row_name} and a column for each {column_name}: "
            f"the shape {(rows.size, columns.size)}, not {cells.shape}"
        )
    for row, column in np.argwhere(~_DOMAINS["zero or positive"](cells)):
        place = f"{name} at {row_name} {rows[row]:g}, {column_name} {columns[column]:g}"
        number(cells[row, column], place, "zero or positive")
    return cells


def physical(values: ArrayLike, name: str, domain: str = "positive") -> Values:
    """An argument of a strength formula.

    One number outside ``domain`` is a mistake and is refused. In an array it is a sample from
    far in a tail, and becomes NaN.
    """
    given = array(values, name)
    if given.ndim == 0:
        return np.float64(number(given[()], name, domain))
    return np.where(_DOMAINS[domain](given), given, np.nan)


def plain(values: Values) -> Values:
    """A result: a Python float where it is one number."""
    return float(values) if np.ndim(values) == 0 else values


def only_one(**options: Any) -> tuple[str, Any]:
    """The name and the value of the one option that is not None."""
    given = [(name, value) for name, value in options.items() if value is not None]
    if len(given) != 1:
        raise InputError(f"give exactly one of {', '.join(options)}")
    return given[0]
