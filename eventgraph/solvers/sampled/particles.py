"""Lead a population of particles into a rare region, by resampling and Markov chains.

They only show where to sample. The estimates come from new, independent samples, so they are
unbiased wherever the particles end up.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from eventgraph.core.arrays import Floats

LogWeight = Callable[[Floats], Floats]

_MOVES = 5
_SURVIVING = 0.25  # the effective share of the particles that a stage aims to keep
_LADDER = (0.5, 1, 1.5, 2, 3, 4, 6, 9, 14, 22, 40, -0.5, -1, -2, -4)
_MOST_STAGES = 70
_ROTATED = 40  # in so few dimensions, steps follow the population's own axes


class Particles:
    """They follow the standard normal density, times ``given``, times a weight to bring in."""

    def __init__(self, points: Floats, given: LogWeight, rng: np.random.Generator) -> None:
        self.points, self._given, self._rng = points, given, rng
        self._step = 0.8

    def bring_in(self, weight: LogWeight, logs: Floats) -> None:
        """Raise a weight's power from 0 to 1. ``logs`` are its logarithms here, not all −inf."""
        power = 0.0
        for _ in range(_MOST_STAGES):
            gain = _gain(logs, 1 - power)
            is_last = power + gain >= 1
            gentle = is_last and not power and _effective(logs) > _SURVIVING * len(logs)
            power = min(1.0, power + gain)
            logs = self.resample(logs, gain)
            if gentle:  # the particles are still varied enough, and a move may be costly
                return
            logs = self.move(weight, logs, power)
            if is_last:
                return

    def descend(self, weight_at: Callable[[Floats, float], Floats]) -> bool:
        """Bring in a weight that may be 0 nearly everywhere, but less so with some slack."""
        logs = weight_at(self.points, 0.0)
        slack, hits = 0.0, _hits(logs)
        for trial in _LADDER:
            if hits >= _SURVIVING / 2 or (trial < 0 and hits):
                break
            if _hits(found := weight_at(self.points, trial)) > hits:
                slack, logs, hits = trial, found, _hits(found)
        stride = slack / 2
        for _ in range(_MOST_STAGES):
            if not hits:
                return False
            weight = _Slackened(weight_at, slack)
            if not slack:
                self.bring_in(weight, logs)
                return True
            self.move(weight, self.resample(logs, 0.0), 0.0)
            slack, stride, logs = self._tighten(weight_at, slack, stride)
            hits = _hits(logs)
        return False

    def _tighten(
        self, weight_at: Callable[[Floats, float], Floats], slack: float, stride: float
    ) -> tuple[float, float, Floats]:
        """The next slack, the stride to try after it, and the weights there."""
        for _ in range(8):
            tighter = slack - stride if abs(stride) < 0.9 * abs(slack) else 0.0
            logs, stride = weight_at(self.points, tighter), slack - tighter
            hits = _hits(logs)
            scale = math.log(_SURVIVING) / math.log(min(max(hits, 1e-3), 0.7))
            if hits >= _SURVIVING / 4:
                break
            stride *= scale
        return tighter, stride * scale, logs

    def resample(self, logs: Floats, power: float) -> Floats:
        weights = _weights(logs, power)
        marks = (np.arange(len(logs)) + self._rng.random()) / len(logs)
        bounds = np.cumsum(weights)
        chosen = bounds.searchsorted(marks * bounds[-1])
        self.points = self.points[chosen]
        return np.asarray(logs[chosen])

    def move(self, weight: LogWeight, logs: Floats, power: float, moves: int = _MOVES) -> Floats:
        """Preconditioned Crank-Nicolson steps, which leave the standard normal density as it is."""
        points, rng = self.points, self._rng
        given, axes = self._given(points), None
        if 1 < points.shape[1] <= _ROTATED:
            axes = np.linalg.eigh(np.cov(points.T))[1]
        spreads = (points if axes is None else points @ axes).std(axis=0) + 1e-12
        if len(np.unique(points[:, :1])) < 10:  # too few to show the region's shape
            spreads = np.maximum(spreads, 0.3)
        for _ in range(moves):
            steps = np.minimum(self._step * spreads, 0.95)
            along = points if axes is None else points @ axes
            tried = np.sqrt(1 - steps**2) * along + steps * rng.standard_normal(points.shape)
            tried = tried if axes is None else tried @ axes.T
            tried_given, tried_logs = self._given(tried), weight(tried)
            possible = (tried_logs > -np.inf) & (tried_given > -np.inf)
            odds = np.full(len(points), -np.inf)
            odds[possible] = (tried_given - given)[possible] + power * (
                tried_logs[possible] - logs[possible]
            )
            taken = np.log(rng.random(len(points))) < odds
            points = np.where(taken[:, None], tried, points)
            given, logs = np.where(taken, tried_given, given), np.where(taken, tried_logs, logs)
            self._step = min(2.0, self._step * math.exp(1.5 * (taken.mean() - 0.4)))
        self.points = points
        return logs


class _Slackened:
    def __init__(self, weight_at: Callable[[Floats, float], Floats], slack: float) -> None:
        self._weight_at, self._slack = weight_at, slack

    def __call__(self, points: Floats) -> Floats:
        return self._weight_at(points, self._slack)


def _hits(logs: Floats) -> float:
    return float(np.mean(logs > -np.inf))


def _weights(logs: Floats, power: float) -> Floats:
    possible = logs > -np.inf
    return np.where(possible, np.exp(power * np.where(possible, logs - logs.max(), 0.0)), 0.0)


def _effective(logs: Floats, power: float = 1.0) -> float:
    weights = _weights(logs, power)
    return float(weights.sum() ** 2 / (weights @ weights))


def _gain(logs: Floats, most: float) -> float:
    """The largest rise of the power, up to ``most``, that leaves enough effective particles."""
    wanted = _SURVIVING * _effective(logs, 0.0)
    while _effective(logs, most) < wanted:
        most *= 0.7
    return most
