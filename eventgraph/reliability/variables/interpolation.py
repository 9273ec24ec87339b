"""A costly smooth function of the normal score, made quick on large arrays."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from eventgraph.core.arrays import Floats

_REACH, _PIECES, _DEGREE = 8.0, 256, 5
_WIDTH = 2 * _REACH / _PIECES
_WORTH_A_TABLE = 4000
_TOLERANCE = 1e-12


class Tabulated:
    """``exact``, by piecewise polynomials wherever they were found to agree with it to 1e-12."""

    def __init__(self, exact: Callable[[Floats], Floats]) -> None:
        self._exact = exact

    @cached_property
    def _coefficients(self) -> Floats:
        """A column for each piece, highest power first. One of NaN says: ask ``exact``."""
        starts = -_REACH + _WIDTH * np.arange(_PIECES)
        nodes = (1 + np.polynomial.chebyshev.chebpts1(_DEGREE + 1)) / 2
        checks = np.array([0, 0.5, 1])  # where the error of such a polynomial peaks
        at_nodes, at_checks = (self._exact(starts + _WIDTH * x[:, None]) for x in (nodes, checks))
        coefficients = np.linalg.solve(np.vander(nodes), at_nodes)
        error = np.abs(np.vander(checks, _DEGREE + 1) @ coefficients - at_checks).max(axis=0)
        trusted = np.where(error <= _TOLERANCE, coefficients, np.nan)
        return np.pad(trusted, ((0, 0), (1, 1)), constant_values=np.nan)

    def __call__(self, u: Floats) -> Floats:
        if u.size < _WORTH_A_TABLE:
            return self._exact(np.atleast_1d(u)).reshape(u.shape)
        position = (u + _REACH) / _WIDTH + 1
        piece = position.astype(np.intp)
        position -= piece
        values = np.zeros(u.shape)
        for row in self._coefficients:
            values *= position
            values += row.take(piece, mode="clip")
        if (missed := np.isnan(values)).any():
            values[missed] = self._exact(u[missed])
        return values
