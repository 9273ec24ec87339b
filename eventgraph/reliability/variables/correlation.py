"""Correlation matrices: built from named pairs, and checked."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, quoted, unknown

ROUNDING = 1e-9


def correlation_matrix(
    names: Iterable[str], pairs: Iterable[Sequence[Any]], base: Floats | None = None
) -> Floats:
    """The correlation matrix of ``names`` from ``(name, name, rho)`` triples.

    A pair that is not given keeps its value in ``base``, or else is 0.

    Examples
    --------
    >>> correlation_matrix(["R", "S"], [("S", "R", 0.3)]).tolist()
    [[1.0, 0.3], [0.3, 1.0]]
    """
    index = {name: position for position, name in enumerate(names)}
    matrix = np.eye(len(index)) if base is None else base.copy()
    given: dict[frozenset[str], float] = {}
    for pair in pairs:
        first, second, rho = as_triple(pair)
        for name in (first, second):
            if name not in index:
                raise unknown("name in a correlation:", name, index)
        what = f"the correlation of {quoted(first)} and {quoted(second)}"
        if first == second:
            raise InputError(f"a correlation pairs {quoted(first)} with itself")
        rho = as_number(rho, what)
        if abs(rho) > 1:
            raise InputError(f"{what} must be between -1 and 1, not {rho}")
        if (earlier := given.setdefault(frozenset((first, second)), rho)) != rho:
            raise InputError(f"{what} is given twice, as {earlier} and as {rho}")
        matrix[index[first], index[second]] = matrix[index[second], index[first]] = rho
    check_semidefinite(matrix, list(index))
    return matrix


def check_correlation(matrix: ArrayLike) -> Floats:
    """``matrix`` as a new array, cleared of rounding, if it is a correlation matrix."""
    try:
        values: Floats = np.array(matrix, dtype=float)
    except (TypeError, ValueError):
        raise InputError("a correlation matrix must be a square table of numbers") from None
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(f"a correlation matrix must be square, not of shape {values.shape}")
    if not (np.abs(values) <= 1 + ROUNDING).all():
        raise InputError("every correlation must be a number between -1 and 1")
    if (np.abs(values.diagonal() - 1) > ROUNDING).any():
        raise InputError("a correlation matrix must have 1 on its diagonal")
    if (np.abs(values - values.T) > ROUNDING).any():
        raise InputError("a correlation matrix must be symmetric")
    values = np.clip((values + values.T) / 2, -1, 1)
    np.fill_diagonal(values, 1)
    check_semidefinite(values, [f"row {row + 1}" for row in range(len(values))])
    return values


def as_triple(pair: Any) -> tuple[str, str, Any]:
    """One declared correlation, with its shape checked."""
    match pair:
        case (str(first), str(second), rho):
            return first, second, rho
    raise InputError(f"a correlation is a list of name, name and number, not {quoted(pair)}")


def check_semidefinite(matrix: Floats, names: Sequence[str]) -> None:
    """Refuse correlations that contradict each other, naming those most involved."""
    linked = np.flatnonzero(np.count_nonzero(matrix, axis=1) > 1)
    if not len(linked):
        return
    values, vectors = np.linalg.eigh(matrix[np.ix_(linked, linked)])
    if values[0] < -ROUNDING:
        share = np.abs(vectors[:, 0])
        involved = [quoted(names[row]) for row in linked[share > 0.05 * share.max()]]
        others = " and others" if len(involved) > 8 else ""
        raise InputError(
            "the correlation matrix is not positive semi-definite (smallest eigenvalue "
            f"{values[0]:.3g}): the correlations among {', '.join(involved[:8])}"
            f"{others} contradict each other"
        )
