"""The Nataf model: dependent variables as a function of independent standard normal ones.

Each variable is its own quantile at a normal score. The scores are correlated just so much that
the variables have their Pearson correlations (Liu and Der Kiureghian, 1986).
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, located, quoted
from eventgraph.reliability.variables.correlation import (
    ROUNDING,
    check_semidefinite,
    correlation_matrix,
)
from eventgraph.reliability.variables.random_variable import RandomVariable

_NODES = 96
_TERMS = 60


class NatafTransform:
    """Takes points of independent standard normal space to the values of ``variables``.

    ``correlations`` is their Pearson matrix, or ``(name, name, rho)`` triples, of which those
    about other variables are left aside. With ``given``, the variables follow their distribution
    given those of that transform, whose point then comes with each call.
    """

    def __init__(
        self,
        variables: Mapping[str, RandomVariable],
        correlations: Iterable[tuple[str, str, float]] | Floats = (),
        given: NatafTransform | None = None,
    ) -> None:
        self.variables, self.size = variables, len(variables)
        self.mixing: Floats | None = None
        """The symmetric root of the scores' covariance, so that their order has no effect."""
        self._regression: Floats | None = None
        together = {**given.variables, **variables} if given else variables
        if isinstance(correlations, np.ndarray):
            pearson = correlations
        elif pairs := [x for x in correlations if x[2] and {*x[:2]} <= together.keys()]:
            pearson = correlation_matrix(together, pairs)
        else:
            return
        if np.count_nonzero(pearson) == len(pearson):
            return
        matrix, known = normal_correlation(together, pearson), len(together) - self.size
        covariance = matrix[known:, known:]
        if known:
            self._regression = matrix[known:, :known] @ matrix_power(matrix[:known, :known], -0.5)
            covariance = covariance - self._regression @ self._regression.T
        self.mixing = matrix_power(covariance, 0.5)

    def scores(self, points: Floats, given: Floats | None = None) -> Floats:
        """The variables' own normal scores. Like the points, they lie along the last axis."""
        scores = points if self.mixing is None else (self.mixing @ points.T).T
        if self._regression is not None and given is not None:
            scores = scores + (self._regression @ given.T).T
        return scores

    def values(self, points: Floats, given: Floats | None = None) -> dict[str, Any]:
        """The variables' values at a point, or at several, one in each row."""
        columns = np.ascontiguousarray(self.scores(points, given).T)
        pairs = zip(self.variables.items(), columns, strict=True)
        return {name: variable.from_normal(column) for (name, variable), column in pairs}


def normal_correlation(variables: Mapping[str, RandomVariable], pearson: Floats) -> Floats:
    """The correlation matrix of the normal scores of ``variables``.

    By Mehler's formula the Pearson correlation is an increasing power series in the normal one,
    whose coefficients are the products of the two variables' Hermite coefficients.
    """
    names = list(variables)
    rows, columns = np.nonzero(np.triu(pearson, 1))
    if not len(rows):
        return pearson
    hermite = np.zeros((len(names), _TERMS))
    for index in {*rows, *columns}:
        hermite[index] = _hermite_coefficients(names[index], variables[names[index]])
    series, wanted = hermite[rows] * hermite[columns], pearson[rows, columns]
    powers = np.arange(1, _TERMS + 1)

    lowest, highest = series @ (-1.0) ** powers, series.sum(axis=1)
    out_of_reach = np.flatnonzero((wanted < lowest - ROUNDING) | (wanted > highest + ROUNDING))
    if out_of_reach.size:
        pair = out_of_reach[0]
        raise InputError(
            f"the distributions of {quoted(names[rows[pair]])} and {quoted(names[columns[pair]])} "
            f"cannot reach a correlation of {wanted[pair]:g}: theirs lies between "
            f"{lowest[pair]:.6g} and {highest[pair]:.6g}"
        )
    # Bisection, since importing scipy.optimize takes longer than a whole analysis.
    rho = np.zeros(len(wanted))
    for halving in range(1, 9):
        rho += np.sign(wanted - np.vecdot(series, rho[:, None] ** powers)) * 0.5**halving
    for _ in range(5):  # Newton's method, now that it is near
        lower = series * rho[:, None] ** (powers - 1)
        step = (wanted - rho * lower.sum(axis=1)) / np.maximum(lower @ powers, ROUNDING)
        rho = np.clip(rho + np.clip(step, -(0.5**8), 0.5**8), -1, 1)

    matrix = np.eye(len(names))
    matrix[rows, columns] = matrix[columns, rows] = rho
    with located("the Nataf model cannot give these distributions these correlations"):
        check_semidefinite(matrix, names)
    return matrix


def matrix_power(covariance: Floats, power: float) -> Floats:
    """A symmetric power of a covariance matrix, which leaves its null space alone."""
    linked = (np.count_nonzero(covariance, axis=1) > 1) | (covariance.diagonal() != 1)
    block = np.ix_(linked, linked)
    values, vectors = np.linalg.eigh(covariance[block])
    kept = values > 1e-12
    result = np.eye(len(covariance))
    result[block] = (vectors[:, kept] * values[kept] ** power) @ vectors[:, kept].T
    return result


def _hermite_coefficients(name: str, variable: RandomVariable) -> Floats:
    if variable.discrete:
        raise InputError(
            f"the variable {quoted(name)} is discrete, so it cannot be given a correlation: "
            "correlate a continuous variable, and make the steps from it in the limit state, "
            "as in 'if(x > 2, 1, 0)'"
        )
    nodes, weighted_basis = _quadrature()
    with np.errstate(all="ignore"):
        values = (variable.from_normal(nodes) - variable.mean) / variable.std
    # Some of scipy's quantiles give out in the far tails, where the weights are nil.
    values[~np.isfinite(values) & (np.abs(nodes) > 7.5)] = 0
    coefficients: Floats = weighted_basis @ values
    if not abs(coefficients @ coefficients - 1) < 0.01:
        raise InputError(f"the tails of {quoted(name)} are too heavy for a Pearson correlation")
    return coefficients / math.hypot(*coefficients)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss-Hermite nodes, and the orthonormal polynomials of degree 1 up, times the weights."""
    from numpy.polynomial.hermite_e import hermegauss, hermevander

    nodes, weights = hermegauss(_NODES)
    norms = np.sqrt([float(math.factorial(degree)) for degree in range(_TERMS + 1)])
    return nodes, (hermevander(nodes, _TERMS) / norms).T[1:] * weights / weights.sum()
