"""Sequential Monte Carlo: lead a population of particles from a usual density to an unusual one.

A weight is brought in by steps, each as large as leaves enough particles in effect. After each step
the particles are resampled by their weights, and spread out again by Metropolis moves (Del Moral,
Doucet and Jasra, 2006). A likelihood is brought in by its power, and a rare event by a slack that
shrinks to nothing, as in subset simulation (Au and Beck, 2001).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.errors import ConvergenceError
from eventgraph.core.logspace import log_sum

LogWeight = Callable[[Floats], Floats]
"""The logarithm of a weight at points, one in each row."""

_SURVIVING = 0.25  # the effective share of the particles that a step aims to keep
_SLACKS = (0.5, 1, 1.5, 2, 3, 4, 6, 9, 14, 22, 40, -0.5, -1, -2, -4)
_COMMON = 0.02
_MOST_STEPS = 200
_MOST_TIGHTENINGS = 70
_ROTATED = 40  # In so few dimensions, moves follow the population's own axes.
_WIDTHS = (1.0, 1.5, 2.0, 3.0, 5.0, 8.0)
_POOL, _FEWEST_POSSIBLE = 40_000, 20


class ImpossibleLikelihoodError(ConvergenceError):
    """No point was found at which a likelihood is above 0."""


class Kernel(Protocol):
    """How a Metropolis move is proposed."""

    def propose(self, points: Floats, rng: np.random.Generator) -> tuple[Floats, Floats | float]:
        """New points, and the log odds of taking them if the target were standard normal."""

    def adapt(self, accepted: float) -> None: ...


def crank_nicolson(points: Floats, steps: Floats | float, rng: np.random.Generator) -> Floats:
    """A random step that keeps the standard normal density as it is, in any dimension."""
    return np.asarray(np.sqrt(1 - steps**2) * points + steps * rng.standard_normal(points.shape))


class CrankNicolson:
    """Preconditioned Crank-Nicolson moves (Cotter et al., 2013), as wide as the population."""

    def __init__(self) -> None:
        self._step = 0.8

    def propose(self, points: Floats, rng: np.random.Generator) -> tuple[Floats, float]:
        axes = np.linalg.eigh(np.cov(points.T))[1] if 1 < points.shape[1] <= _ROTATED else None
        along = points if axes is None else points @ axes
        spreads = along.std(axis=0) + 1e-12
        if len(np.unique(points[:, :1])) < 10:  # too few to show the region's shape
            spreads = np.maximum(spreads, 0.3)
        tried = crank_nicolson(along, np.minimum(self._step * spreads, 0.95), rng)
        return tried if axes is None else tried @ axes.T, 0.0

    def adapt(self, accepted: float) -> None:
        self._step = min(2.0, self._step * math.exp(1.5 * (accepted - 0.4)))


class DifferentialEvolution:
    """Moves along the difference of two other particles (ter Braak, 2006), for thin ridges."""

    def propose(self, points: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        count, size = points.shape
        ways = points[rng.permutation(count)] - points[rng.permutation(count)]
        scales = 2.38 / math.sqrt(2 * size) * 10 ** rng.uniform(-1, 0.3, (count, 1))
        tried = points + scales * ways
        return tried, (_squares(points) - _squares(tried)) / 2

    def adapt(self, accepted: float) -> None:
        """The population's own spread sets the steps."""


def no_weight(points: Floats) -> Floats:
    return np.zeros(len(points))


class Particles:
    """Points that follow the standard normal density, times ``given``, times a weight to bring in.

    ``log_mass`` estimates the logarithm of the mean of the weight that was brought in.
    """

    def __init__(
        self,
        points: Floats,
        rng: np.random.Generator,
        given: LogWeight = no_weight,
        kernel: Kernel | None = None,
        moves: int = 5,
    ) -> None:
        self.points, self.log_mass = points, 0.0
        self._rng, self._given, self._moves = rng, given, moves
        self._kernel = kernel or CrankNicolson()

    def temper(self, weight: LogWeight, surviving: float = _SURVIVING) -> None:
        """Raise a weight's power from 0 to 1. It must be above 0 at some particle."""
        power, logs = 0.0, weight(self.points)
        for _ in range(_MOST_STEPS):
            gain = _gain(logs, 1 - power, surviving)
            is_last = gain == 1 - power
            power += gain
            logs = self.move(weight, logs[self.resample(gain * logs)], power)
            if is_last:
                return
        raise ConvergenceError(
            "the evidence is too far from what the model allows to draw under it"
        )

    def reach(self, weight_at: Callable[[Floats, float], Floats], is_smooth: bool = False) -> bool:
        """Bring in an event that may be rare, but is less so with some slack; say if it was met.

        ``weight_at`` gives the log probability of the event at points, for a slack. If it
        ``is_smooth``, that is above 0 everywhere, and tempering needs no slack.
        """
        slack, found = 0.0, weight_at(self.points, 0.0)
        if effective_share(found) >= _SURVIVING and (is_smooth or _mean(found) > _COMMON):
            self.resample(
                found
            )  # The particles have seen it in all its forms, and moves are costly.
            return True
        for trial in () if is_smooth and _mean(found) else _SLACKS:
            if _mean(found) >= _SURVIVING / 2 or (trial < 0 and _mean(found)):
                break
            if _mean(looser := weight_at(self.points, trial)) > 1.1 * _mean(found):
                slack, found = trial, looser
        if not slack and _mean(found):
            self.temper(partial(_at_slack, weight_at, 0.0))
            return True
        stride = slack / 2
        for _ in range(_MOST_TIGHTENINGS):
            if found.max() == -np.inf:
                return False
            weight = partial(_at_slack, weight_at, slack)
            logs = self.move(weight, found[self.resample(found)])
            if not slack:
                return True
            slack, stride, found = self._tighten(weight_at, logs, slack, stride)
        return False

    def _tighten(
        self,
        weight_at: Callable[[Floats, float], Floats],
        logs: Floats,
        slack: float,
        stride: float,
    ) -> tuple[float, float, Floats]:
        """The next slack, the stride to try after it, and the weights there."""
        for _ in range(8):
            tighter = slack - stride if abs(stride) < 0.9 * abs(slack) else 0.0
            found, stride = weight_at(self.points, tighter), slack - tighter
            kept = effective_share(found - logs)
            scale = math.log(_SURVIVING) / math.log(min(max(kept, 1e-3), 0.7))
            if kept >= _SURVIVING / 4:
                break
            stride *= scale
        return tighter, stride * scale, found

    def resample(self, logs: Floats, count: int | None = None) -> Indices:
        """Systematic resampling by these log weights, which keeps relatives next to each other."""
        count = count or len(logs)
        self.log_mass += float(log_sum(logs)) - math.log(len(logs))
        bounds = np.cumsum(np.exp(logs - logs.max()))
        chosen = bounds.searchsorted((np.arange(count) + self._rng.random()) / count * bounds[-1])
        self.points = self.points[chosen]
        return np.asarray(chosen)

    def move(
        self, weight: LogWeight, logs: Floats, power: float = 1.0, moves: int | None = None
    ) -> Floats:
        """Metropolis moves under a power of a weight, whose ``logs`` are given and returned."""
        points, rng, given = self.points, self._rng, self._given(self.points)
        for _ in range(moves or self._moves):
            tried, odds = self._kernel.propose(points, rng)
            tried_given, tried_logs = self._given(tried), weight(tried)
            odds = odds + tried_given - given + power * (tried_logs - logs)
            taken = odds > -rng.standard_exponential(len(points))
            points = np.where(taken[:, None], tried, points)
            given, logs = np.where(taken, tried_given, given), np.where(taken, tried_logs, logs)
            self._kernel.adapt(float(taken.mean()))
        self.points = points
        return logs


def posterior_samples(
    log_likelihood: LogWeight,
    shape: tuple[int, int],
    rng: np.random.Generator,
    kernel: Kernel,
    moves: int,
) -> Floats:
    """Equally weighted samples of standard normal variables, given a likelihood.

    If only the tails can meet the likelihood, the first samples are drawn wider.
    """
    count, size = shape
    for width in _WIDTHS:
        possible = np.zeros((0, size))
        for _ in range(max(_POOL // count, 1)):
            pool = width * rng.standard_normal(shape)
            possible = np.r_[possible, pool[log_likelihood(pool) > -np.inf]]
            if len(possible) >= count:
                break
        if len(possible) >= (_FEWEST_POSSIBLE if width < _WIDTHS[-1] else 1):
            break
    else:
        raise ImpossibleLikelihoodError(
            "the evidence is impossible under the model, or nearly so: no draw agrees with it"
        )

    def widening(points: Floats) -> Floats:
        return _squares(points) * (1 - width**-2) / 2

    start = possible[np.arange(count) * len(possible) // count]
    particles = Particles(start, rng, widening, kernel, moves)
    particles.temper(lambda points: log_likelihood(points) - widening(points), surviving=0.5)
    return particles.points


def _at_slack(weight_at: Callable[[Floats, float], Floats], slack: float, points: Floats) -> Floats:
    return weight_at(points, slack)


def _squares(points: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", points, points))


def _mean(logs: Floats) -> float:
    return float(np.exp(np.minimum(logs, 0)).mean())


def effective_share(logs: Floats) -> float:
    """The effective share of the particles under these log weights."""
    if logs.max() == -np.inf:
        return 0.0
    weights = np.exp(logs - logs.max())
    return float(weights.sum() ** 2 / (weights @ weights)) / len(logs)


def _gain(logs: Floats, most: float, surviving: float) -> float:
    """The largest rise of the power, up to ``most``, that leaves enough particles in effect."""
    possible = logs[logs > -np.inf]
    while effective_share(most * possible) < surviving:
        most *= 0.8
    return most
