"""The structure of a set of modes: its independent groups and its distinct margins."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.joint.logs import Integers
from eventgraph.reliability.variables.correlation import check_correlation

_PERFECT = 1 - 1e-12


@dataclass(frozen=True)
class Margin:
    """One normal variable, cut into cells by the modes that are perfectly correlated with it."""

    mode: int  # the mode whose margin it is
    edges: Floats  # ascending, from -inf to inf
    events: Integers  # for each cell, the bits of the modes that fail in it


def checked_indices(betas: ArrayLike) -> Floats:
    """The reliability indices as an array, or a refusal."""
    try:
        indices = np.asarray(betas, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the reliability indices must be a list of numbers") from None
    if indices.ndim != 1 or not indices.size or np.isnan(indices).any():
        raise InputError("the reliability indices must be a list of one or more numbers, none NaN")
    return indices


def checked_matrix(correlation: ArrayLike, indices: Floats) -> Floats:
    """The correlation matrix that goes with ``indices``, or a refusal."""
    matrix = check_correlation(correlation)
    if len(matrix) != len(indices):
        raise InputError(
            f"{len(indices)} reliability indices need a correlation matrix of that size, "
            f"not {len(matrix)} by {len(matrix)}"
        )
    return matrix


def independent_groups(correlation: ArrayLike) -> list[tuple[int, ...]]:
    """Split modes into groups with no correlation between one group and another.

    Examples
    --------
    >>> independent_groups([[1, 0, 0.5], [0, 1, 0], [0.5, 0, 1]])
    [(0, 2), (1,)]
    """
    linked = np.asarray(correlation) != 0
    unplaced = np.ones(len(linked), dtype=bool)
    groups = []
    for first in range(len(linked)):
        if unplaced[first]:
            unplaced[first] = False
            group = [first]
            for mode in group:
                found = (linked[mode] & unplaced).nonzero()[0]
                unplaced[found] = False
                group += found.tolist()
            groups.append(tuple(sorted(group)))
    return groups


def distinct_margins(betas: Floats, correlation: Floats) -> list[Margin]:
    """Merge the modes whose correlation is ±1. A mode with an infinite index has one cell."""
    margins = []
    left = list(range(len(betas)))
    while left:
        row = correlation[left[0]].tolist()
        signs = {mode: 1 if row[mode] > 0 else -1 for mode in left if abs(row[mode]) >= _PERFECT}
        cuts = {mode: sign * float(betas[mode]) for mode, sign in signs.items()}
        edges = sorted({-np.inf, *cuts.values(), np.inf})
        events = [
            sum(1 << mode for mode, cut in cuts.items() if (low >= cut) == (signs[mode] > 0))
            for low in edges[:-1]
        ]
        margins.append(Margin(left[0], np.array(edges), np.array(events, dtype=np.int64)))
        left = [mode for mode in left if mode not in signs]
    return margins


def combinations(parts: Iterable[Integers]) -> Integers:
    """Every sum of one entry from each part; the last part varies fastest."""
    sums = np.zeros(1, dtype=np.int64)
    for part in parts:
        sums = np.add.outer(sums, part).ravel()
    return sums
