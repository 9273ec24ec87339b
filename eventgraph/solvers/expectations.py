"""The distribution of a function of a few variables, apart from any path.

In up to three dimensions it is integrated by the trapezoidal rule in standard normal space, which
converges exponentially for a smooth function. Each replicate has its own randomly shifted grid, so
their scatter gives an honest error for a function with jumps too. More dimensions are sampled.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.expression import Values
from eventgraph.reliability.sampling.mixture import Gaussian, Mixture
from eventgraph.reliability.variables.nataf import NatafTransform
from eventgraph.reliability.variables.random_variable import RandomVariable

REPLICATES = 32
_REACH = 10.0  # in normal scores
_ROUGH, _FINE = {1: 200, 2: 64, 3: 32}, {1: 4096, 2: 80, 3: 22}  # points along each axis
_SAMPLES = 16_384  # of each replicate
_EXACT = 1e-8
_REMOTE, _MOST_REMOTE = 8.0, 0.01  # a normal score, and the share of a mean that may lie beyond it


class Replicates(NamedTuple):
    """Arrays with a row for each replicate. The weights of each row sum to 1."""

    values: Floats
    weights: Floats
    extremity: Floats  # the largest normal score at each point


class Mean(NamedTuple):
    value: float
    error: float  # 0 if the quadrature has converged
    exists: bool  # whether the far tails add little to it


@dataclass(frozen=True, eq=False)
class RandomQuantity:
    function: Callable[[Values], Floats]
    variables: Mapping[str, RandomVariable]
    correlations: Iterable[tuple[str, str, float]] = ()

    @cached_property
    def exact_mean(self) -> float | None:
        """The mean, if a few coarse grids agree on it."""
        if len(self.variables) not in _ROUGH:
            return None
        mean = _mean_of(self._on_grids(3, _ROUGH[len(self.variables)]))
        return mean.value if mean.exists and not mean.error else None

    @cached_property
    def mean(self) -> Mean:
        if self.exact_mean is not None:
            return Mean(self.exact_mean, 0.0, True)
        return _mean_of(self.replicates())

    def replicates(self) -> Replicates:
        size = len(self.variables)
        if size in _FINE:
            return self._on_grids(REPLICATES, _FINE[size])
        spreads = 1.0, 1 + 2 / math.sqrt(size), 1 + 4 / math.sqrt(size)
        density = Mixture(size, [(1.0, Gaussian(np.zeros(size), spread)) for spread in spreads])
        rng, count = np.random.default_rng(0), min(_SAMPLES, max(200_000 // size, 500))
        points = np.array([density.draw(rng, count) for _ in range(REPLICATES)])
        return self._at(points, np.array(list(map(density.log_weights, points))))

    def _on_grids(self, count: int, along: int) -> Replicates:
        size = len(self.variables)
        cells = np.indices((along,) * size).reshape(size, -1).T
        shifts = np.random.default_rng(0).random((count, 1, size))
        points = _REACH * (2 * (cells + shifts) / along - 1)
        return self._at(points, -(points**2).sum(axis=2) / 2)

    def _at(self, points: Floats, log_weights: Floats) -> Replicates:
        transform = NatafTransform(self.variables, self.correlations)
        with np.errstate(all="ignore"):
            found = self.function(transform.values(points.reshape(-1, transform.size)))
        values = np.broadcast_to(found, log_weights.size).reshape(log_weights.shape)
        weights = np.exp(log_weights)
        return Replicates(values, weights / weights.sum(axis=1)[:, None], abs(points).max(axis=2))


def _mean_of(replicates: Replicates) -> Mean:
    terms = replicates.values * replicates.weights
    means = terms.sum(axis=1)
    mean, error = float(means.mean()), float(means.std(ddof=1)) / math.sqrt(len(means))
    remote = terms[replicates.extremity > _REMOTE].sum() / len(means)
    return Mean(mean, error if error > _EXACT * mean else 0.0, bool(remote <= _MOST_REMOTE * mean))
