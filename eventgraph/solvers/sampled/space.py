"""The independent standard normal scores that make one sample, and the variables that they give."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.scope import Scope
from eventgraph.reliability.variables.correlation import correlation_matrix
from eventgraph.reliability.variables.nataf import normal_correlation
from eventgraph.reliability.variables.random_variable import RandomVariable


class Space:
    """A sample is a row of scores. The first are those of the ``kept`` variables.

    A ``fresh`` variable that is correlated with kept ones is drawn given their values.
    """

    def __init__(
        self,
        scope: Scope,
        kept: Mapping[str, RandomVariable],
        fresh: Mapping[str, RandomVariable] | None = None,
    ) -> None:
        self.kept, self.fresh = kept, fresh or {}
        self.size = len(kept)
        variables = {**kept, **self.fresh}
        pairs = [pair for pair in scope.correlations if pair[2] and {*pair[:2]} <= variables.keys()]
        self._mixing: tuple[Floats, Floats, Floats] | None = None
        if pairs:
            matrix, n = (
                normal_correlation(variables, correlation_matrix(variables, pairs)),
                len(kept),
            )
            given = matrix[n:, :n] @ _power(matrix[:n, :n], -0.5)
            self._mixing = (
                _power(matrix[:n, :n], 0.5),
                given,
                _power(matrix[n:, n:] - given @ given.T, 0.5),
            )

    def take(self, columns: int) -> slice:
        """Make room for more scores."""
        self.size += columns
        return slice(self.size - columns, self.size)

    def kept_values(self, samples: Floats) -> dict[str, Floats]:
        scores = samples[:, : len(self.kept)].T
        return _values(self.kept, scores if self._mixing is None else self._mixing[0] @ scores)

    def fresh_values(self, samples: Floats, own: Floats) -> dict[str, Floats]:
        """``own`` has one level's scores for the fresh variables."""
        if self._mixing is None:
            return _values(self.fresh, own.T)
        given, rest = self._mixing[1:]
        return _values(self.fresh, given @ samples[:, : len(self.kept)].T + rest @ own.T)


def _values(variables: Mapping[str, RandomVariable], scores: Floats) -> dict[str, Floats]:
    pairs = zip(variables.items(), np.ascontiguousarray(scores), strict=True)
    return {name: variable.from_normal(row) for (name, variable), row in pairs}


def _power(matrix: Floats, power: float) -> Floats:
    """A symmetric power of a covariance matrix, which leaves its null space alone."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > 1e-12
    return np.asarray((vectors[:, kept] * values[kept] ** power) @ vectors[:, kept].T)
