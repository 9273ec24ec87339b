"""Estimate first-order Sobol indices, Var(E[Y | X]) / Var(Y), from given draws.

The index is the R² of the regression of a measure Y on one input X. That regression is a linear
spline in the normal score of X, and cross-validation chooses its number of knots. A fit flatters
itself on its own draws and is too modest on held-out ones, so the estimate lies midway between
the two. Its standard error combines half their gap with a jackknife over the sets of draws.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded
from scipy.special import ndtri
from scipy.stats import rankdata

from eventgraph.core.arrays import Floats, Indices
from eventgraph.design.uncertainty.spread import SETS, is_constant

_FEWEST_DRAWS = 10
_SPLINES = 6  # how many numbers of knots are tried
_DRAWS_PER_PIECE = 12  # on average, in the finest spline
_FEWEST_PER_PIECE = 4
_RIDGE = 1e-9  # relative; fixes a knot whose draws are all held out
# With fewer effective draws than this, tests on lognormal factors find the errors too small.
_FEWEST_EFFECTIVE_DRAWS = 15
_LARGEST_ERROR = 0.1


class Decomposition(NamedTuple):
    """The standard deviation of one measure, and each input's share of its variance.

    ``effective_draws`` is Kish's effective sample size of the draws' contributions to the
    variance. It is small where a few extreme draws carry that variance.
    """

    shares: dict[str, float]
    errors: dict[str, float]
    std: float = math.nan
    std_error: float = math.nan
    effective_draws: float = math.inf

    @property
    def has_few_draws(self) -> bool:
        return self.effective_draws < _FEWEST_EFFECTIVE_DRAWS

    @property
    def is_unresolved(self) -> bool:
        """Whether the shares say little, or their errors cannot be trusted."""
        if len(self.shares) == 1:
            return False
        return self.has_few_draws or max(self.errors.values()) > _LARGEST_ERROR

    def with_noise(self, noise: Floats) -> Decomposition:
        """Widen the errors by the share of the variance that may be the draws' own ``noise``."""
        if len(self.shares) == 1 or not self.std > 0:
            return self
        blur = min(1.0, float(np.mean((noise / self.std) ** 2)))
        return self._replace(errors={x: math.hypot(e, blur) for x, e in self.errors.items()})


def decompose(
    inputs: Mapping[str, Floats], measures: Mapping[str, Floats], weights: Floats | None = None
) -> dict[str, Decomposition]:
    """Decompose each measure over the draws at which it is finite. A constant has NaN shares."""
    undefined = dict.fromkeys(inputs, math.nan)
    found = {name: Decomposition(dict(undefined), dict(undefined)) for name in measures}
    alike: dict[bytes, list[str]] = {}  # measures that are finite at the same draws share a fit
    for name, values in measures.items():
        finite = np.isfinite(values)
        if finite.sum() >= _FEWEST_DRAWS and not is_constant(values[finite]):
            alike.setdefault(finite.tobytes(), []).append(name)
    for names in alike.values():
        finite = np.isfinite(measures[names[0]])
        regression = _Regression(
            np.column_stack([measures[name][finite] for name in names]),
            np.ones(finite.sum()) if weights is None else weights[finite],
        )
        if len(inputs) == 1:  # a measure is then a function of that input alone
            shares, errors = np.ones((1, len(names))), np.zeros((1, len(names)))
        else:
            fits = [regression.index_of(x[finite]) for x in inputs.values()]
            shares, errors = np.swapaxes(fits, 0, 1)
        for column, name in enumerate(names):
            found[name] = Decomposition(
                dict(zip(inputs, shares[:, column].tolist(), strict=True)),
                dict(zip(inputs, errors[:, column].tolist(), strict=True)),
                float(regression.std[column]),
                float(regression.std_error[column]),
                float(regression.effective_draws[column]),
            )
    return found


class _Regression:
    """Weighted regressions of several measures, one in each column, on one input at a time."""

    def __init__(self, measures: Floats, weights: Floats) -> None:
        count = len(weights)
        self._weights = weights = weights / weights.sum()
        self._sets = np.arange(count) * SETS // count
        size = abs(measures).max(axis=0)  # the squares of tiny probabilities would underflow
        deviations = measures / size - weights @ (measures / size)
        std = np.sqrt(weights @ deviations**2)
        self._weighted = weights[:, None] * deviations / std
        contributions = self._weighted * deviations / std  # each column sums to 1
        self._variance_by_set = _sums(self._sets, contributions, SETS)
        weight_by_set = _sums(self._sets, weights[:, None], SETS)
        self.std = std * size
        self.std_error = self.std * _jackknife_error(self._variance_by_set, weight_by_set) / 2
        self.effective_draws = 1 / (contributions**2).sum(axis=0)

    def index_of(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the input's index in each measure, and its standard error."""
        scores = ndtri((rankdata(x) - 0.5) / len(x))
        ordered = np.sort(scores)
        finest = max(2, len(x) // _DRAWS_PER_PIECE)
        pieces = np.unique(np.geomspace(1, finest, _SPLINES).round().astype(int))
        fits = [self._explained(scores, _knots(ordered, count)) for count in pieces]
        own, held_out = np.swapaxes(fits, 0, 1)  # by spline, set and measure
        skill = held_out.sum(axis=1)
        best, columns = skill.argmax(axis=0), np.arange(skill.shape[1])
        own, held_out = own[best, :, columns].T, held_out[best, :, columns].T

        midway = (own + held_out) / 2
        scatter = _jackknife_error(midway, self._variance_by_set)
        half_gap = (own - held_out).sum(axis=0) / 2
        # If the finest spline still gains on the one before, a finer one might gain more.
        unfitted = np.where(best == len(pieces) - 1, (skill[-1] - skill[-2]) / 2, 0.0)
        error = np.sqrt(scatter**2 + half_gap**2 + unfitted**2)
        return midway.sum(axis=0).clip(0, 1), error.clip(0, 1)

    def _explained(self, scores: Floats, knots: Floats) -> tuple[Floats, Floats]:
        """Return the variance that a spline explains in each set, fitted with and without it."""
        size = len(knots)
        if size == 1:
            return np.zeros_like(self._variance_by_set), np.zeros_like(self._variance_by_set)
        piece = np.minimum(np.searchsorted(knots, scores, side="right") - 1, size - 2)
        right = ((scores - knots[piece]) / np.diff(knots)[piece])[:, None]
        left, weights = 1 - right, self._weights[:, None]

        def at_knots(offset: int, terms: Floats) -> Floats:
            sums = _sums(self._sets * size + piece + offset, terms, SETS * size)
            return sums.reshape(SETS, size, -1)

        # Each set's normal equations, which are tridiagonal in the basis of hat functions.
        diagonal = at_knots(0, weights * left**2) + at_knots(1, weights * right**2)
        below = at_knots(0, weights * left * right)
        moments = at_knots(0, left * self._weighted) + at_knots(1, right * self._weighted)
        bands = np.stack([diagonal[..., 0], below[..., 0]], axis=1)
        all_bands, all_moments = bands.sum(axis=0), moments.sum(axis=0)
        all_bands[0] *= 1 + _RIDGE

        def gain(heights: Floats) -> Floats:
            """By how much these heights at the knots lower each set's sum of squares."""
            following = np.roll(heights, -1, axis=-2)
            terms = heights * (2 * moments - diagonal * heights - 2 * below * following)
            return np.asarray(terms.sum(axis=1))

        without_each = [
            solveh_banded(all_bands - band, all_moments - moment, lower=True)
            for band, moment in zip(bands, moments, strict=True)
        ]
        return gain(solveh_banded(all_bands, all_moments, lower=True)), gain(np.array(without_each))


def _knots(ordered: Floats, pieces: int) -> Floats:
    """Space knots evenly over the sorted scores, but leave a few draws in every piece."""
    last = len(ordered) - 1
    ranks = np.searchsorted(ordered, np.linspace(ordered[0], ordered[-1], pieces + 1))
    stride = last / (last // _FEWEST_PER_PIECE)
    ranks[-1] = last
    return np.unique(ordered[((ranks / stride).round() * stride).round().astype(int)])


def _sums(groups: Indices, terms: Floats, count: int) -> Floats:
    """Sum the rows of ``terms`` within each of ``count`` groups."""
    return np.column_stack([np.bincount(groups, column, count) for column in terms.T])


def _jackknife_error(numerators: Floats, denominators: Floats) -> Floats:
    """The standard error of a ratio of two sums over the sets, by leaving out each set in turn."""
    rest = np.maximum(denominators.sum(axis=0) - denominators, 1e-12)
    ratios = (numerators.sum(axis=0) - numerators) / rest
    return np.asarray(ratios.std(axis=0) * math.sqrt(SETS - 1))
