"""The distribution of the variables given the evidence, as a map from standard normal points.

The findings fall into blocks that share no variable. A block of one score is mapped through its
posterior quantiles, and a larger one by the Laplace approximation of its measurements. So hundreds
of sharp readings leave the rest of the solver a problem that is nearly standard normal again. What
a map misses stays in the weights, so no map biases a figure (transport maps: Marzouk et al., 2016).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.logspace import log_sum
from eventgraph.description.evidence import Observation, log_likelihood
from eventgraph.description.expression import variables_of
from eventgraph.reliability.sampling.mixture import Mixture
from eventgraph.reliability.sampling.mixture_fitting import fitted_mixture
from eventgraph.reliability.sampling.smc import (
    CrankNicolson,
    DifferentialEvolution,
    effective_share,
    posterior_samples,
)
from eventgraph.solvers.breakpoints import around_peaks, jumps
from eventgraph.solvers.dependence import linked
from eventgraph.solvers.sampled.sample_space import SampleSpace
from eventgraph.solvers.solution import Unsuited

_SPACING, _REACH = 0.025, 10.0
_KNOTS = np.arange(-_REACH, _REACH + _SPACING / 2, _SPACING)
_NEAR = 0.5 ** np.arange(5, 45)
_TRIALS = 400
_GOOD, _USELESS = 0.9, 0.02  # effective shares of the samples that a block's map leaves
_FEW = 12  # scores, in which other optima are looked for, and chains follow thin ridges


class MostProbable(NamedTuple):
    """The point that makes the measurements of a block likeliest."""

    scores: Floats
    square: float  # the sum of the squares of the scores and of the measurements' errors
    precision: Floats  # of the Laplace approximation there
    is_unique: bool


@dataclass(frozen=True, eq=False)
class Block:
    """Findings that rest on the same scores. Its methods take those scores alone."""

    findings: Sequence[Observation]
    space: SampleSpace

    @cached_property
    def names(self) -> list[str]:
        return list(variables_of(*(finding.expression for finding in self.findings)))

    @cached_property
    def columns(self) -> list[int]:
        return self.space.columns(self.names)

    @cached_property
    def measured(self) -> list[Observation]:
        return [finding for finding in self.findings if finding.value is not None]

    def log_likelihood(self, scores: Floats) -> Floats:
        return log_likelihood(self.findings, self.space.values(self.names, scores), len(scores))

    def most_probable(self) -> MostProbable | None:
        """By nonlinear least squares; None without measurements, or without slopes to follow."""
        variables = variables_of(*(finding.expression for finding in self.findings))
        if not self.measured or any(variable.discrete for variable in variables.values()):
            return None
        size = len(self.columns)
        starts = np.r_[np.zeros((1, size)), 2 * np.random.default_rng(0).normal(size=(30, size))]
        starts = starts[np.argsort(np.hypot.reduce(self._residuals(starts), axis=1))]
        found = [self._optimum(start) for start in starts[: 8 if 1 < size <= _FEW else 1]]
        best = min(found, key=lambda one: one.square)
        gaps = (one.scores - best.scores for one in found if one.square < best.square + 40)
        return best._replace(is_unique=all(gap @ best.precision @ gap < 16 for gap in gaps))

    def _optimum(self, start: Floats) -> MostProbable:
        from scipy.optimize import least_squares

        def jacobian(scores: Floats) -> Floats:
            found = self._residuals(scores + 1e-6 * np.eye(len(scores) + 1, len(scores)))
            return np.asarray((found[:-1] - found[-1]).T / 1e-6)

        if len(start):
            start = least_squares(lambda x: self._residuals(x[None])[0], start, jacobian).x
        left, slopes = self._residuals(start[None])[0], jacobian(start)
        return MostProbable(start, float(left @ left), slopes.T @ slopes, True)

    def _residuals(self, scores: Floats) -> Floats:
        values = self.space.values(self.names, scores)
        with np.errstate(all="ignore"):
            errors = [np.broadcast_to(one.residual(values), len(scores)) for one in self.measured]
        return np.asarray(
            np.nan_to_num(np.column_stack([scores, *errors]), nan=1e50).clip(-1e50, 1e50)
        )


def blocks_of(findings: Sequence[Observation], space: SampleSpace) -> list[Block]:
    groups = linked([space.columns(finding.expression.variables) for finding in findings])
    alone = sorted(set(range(len(findings))).difference(*groups))
    return [Block([findings[n] for n in group], space) for group in [*groups, *zip(alone)]]


class _Map:
    """From standard normal points to the scores of one block. This one leaves them as they are."""

    def __init__(self, block: Block) -> None:
        self.block = block

    def scores(self, points: Floats) -> tuple[Floats, Floats | float]:
        """The scores, and the logarithm of the map's Jacobian."""
        return points, 0.0

    def log_weights(self, points: Floats) -> Floats:
        """Likelihood times prior density, over the density of the mapped points."""
        scores, log_jacobian = self.scores(points)
        log_densities = ((points - scores) * (points + scores)).sum(axis=1) / 2
        return np.asarray(self.block.log_likelihood(scores) + log_densities + log_jacobian)

    @cached_property
    def efficiency(self) -> float:
        points = np.random.default_rng(0).standard_normal((_TRIALS, len(self.block.columns)))
        return effective_share(self.log_weights(points))


class _LaplaceMap(_Map):
    def __init__(self, block: Block, optimum: MostProbable) -> None:
        super().__init__(block)
        values, vectors = np.linalg.eigh(optimum.precision)
        values = np.maximum(values, 1.0)  # that of the prior, which rounding may spoil
        self._centre, self._root = optimum.scores, (vectors / np.sqrt(values)) @ vectors.T
        self._log_jacobian = -float(np.log(values).sum()) / 2

    def scores(self, points: Floats) -> tuple[Floats, float]:
        return self._centre + points @ self._root, self._log_jacobian


class _QuantileMap(_Map):
    """Piecewise linear, through the posterior quantiles of one score."""

    def __init__(self, block: Block, quantiles: Floats) -> None:
        super().__init__(block)
        self._quantiles, self._slopes = quantiles, np.diff(quantiles) / _SPACING
        with np.errstate(divide="ignore"):
            self._log_slopes = np.log(self._slopes)

    def scores(self, points: Floats) -> tuple[Floats, Floats]:
        cells = ((points + _REACH) / _SPACING).clip(0, len(_KNOTS) - 2).astype(np.intp)
        scores = self._quantiles[cells] + self._slopes[cells] * (points - _KNOTS[cells])
        return scores, self._log_slopes[cells[:, 0]]


def _quantiles(block: Block) -> Floats | None:
    """None if the posterior has no support, or a gap, across which a map would be too steep."""
    from scipy.special import ndtri_exp

    def likelihood(scores: Floats) -> Floats:
        return block.log_likelihood(scores[:, None])

    nodes = [np.arange(-39, 39, 0.02)]
    with suppress(Unsuited):
        nodes.append(around_peaks(likelihood))
    if len(block.measured) < len(block.findings):
        edges = jumps(lambda scores: np.isfinite(likelihood(scores))[None] * 1.0, 0.0005)
        nodes.append(np.add.outer(edges, np.r_[-_NEAR, _NEAR]).ravel())
    quantiles = np.zeros(0)
    for _ in range(3):  # each grid has the quantiles that the one before gave
        grid = np.unique(np.concatenate([*nodes, quantiles]))
        logs = likelihood(grid) - grid**2 / 2
        cells = np.logaddexp(logs[1:], logs[:-1]) + np.log(np.diff(grid))
        if (total := float(log_sum(cells))) == -math.inf:
            return None
        below = np.logaddexp.accumulate(np.r_[-np.inf, cells - total])
        above = np.logaddexp.accumulate(np.r_[-np.inf, cells[::-1] - total])[::-1]
        scores = np.sign(above - below) * ndtri_exp(np.minimum(below, above))
        quantiles = np.interp(_KNOTS, np.maximum.accumulate(scores.clip(-60, 60)), grid)
    widths = np.diff(quantiles)[abs(_KNOTS[1:]) < 6]
    return None if (widths[3:-3] > 10 * np.maximum(widths[:-6], widths[6:])).any() else quantiles


def _map_of(block: Block) -> _Map:
    if len(block.columns) == 1 and (quantiles := _quantiles(block)) is not None:
        return _QuantileMap(block, quantiles)
    if len(block.columns) > 1 and (optimum := block.most_probable()) and optimum.is_unique:
        laplace = _LaplaceMap(block, optimum)
        if laplace.efficiency > _USELESS or len(block.columns) > _FEW:
            return laplace
    return _Map(block)


class Posterior:
    """Standard normal *points* become *samples* of the model, with weights.

    Attributes
    ----------
    is_exact
        Whether the weights are nearly equal. If not, `residual` tells where the points belong.
    particles
        Points that follow the posterior.
    density
        An importance density for it.
    """

    def __init__(
        self,
        findings: Sequence[Observation],
        space: SampleSpace,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self._maps = [_map_of(block) for block in blocks_of(findings, space)]
        self._inexact = [
            one
            for one in self._maps
            if one.efficiency < _GOOD or (type(one) is _Map and one.block.columns)
        ]
        self.is_exact, self._log_scale = not self._inexact, 0.0
        self.particles = rng.standard_normal((count, space.size))
        self.density = Mixture.standard(space.size)
        for one in self._inexact:
            size = len(one.block.columns)
            kernel = DifferentialEvolution() if size <= _FEW else CrankNicolson()
            self.particles[:, one.block.columns] = posterior_samples(
                one.log_weights, (count, size), rng, kernel, moves=10 + 4 * min(size, _FEW)
            )
        if self._inexact:
            parts = [(0.95, fitted_mixture(self.particles)), (0.05, self.density)]
            self.density = Mixture(space.size, parts)
            points = self.density.draw(rng, 4 * count)
            log_sums = float(log_sum(self.density.log_weights(points) + self.residual(points)))
            self._log_scale = log_sums - math.log(len(points)) if log_sums > -math.inf else 0.0

    def samples(self, points: Floats) -> Floats:
        samples = points.copy() if self._maps else points
        for one in self._maps:
            samples[:, one.block.columns] = one.scores(points[:, one.block.columns])[0]
        return samples

    def median(self) -> Floats:
        """The median point. It is exactly 0 in each score that stays standard normal."""
        point = np.zeros(self.particles.shape[1])
        for one in self._inexact:
            point[one.block.columns] = np.median(self.particles[:, one.block.columns], axis=0)
        return point

    def log_weights(self, points: Floats) -> Floats:
        """Over standard normal points, the mean weight is the probability of the evidence."""
        return _total(self._maps, points)

    def residual(self, points: Floats) -> Floats:
        """The log of the posterior density of points over the standard one, near enough."""
        return _total(self._inexact, points) - self._log_scale


def _total(maps: Sequence[_Map], points: Floats) -> Floats:
    logs = (one.log_weights(points[:, one.block.columns]) for one in maps)
    return sum(logs, np.zeros(len(points)))
