"""Samples of standard normal variables, given evidence: sequential Monte Carlo.

The likelihood is brought in by steps, each as large as leaves half of the samples in effect. After
each step the samples are drawn anew by their weights, and spread out by Metropolis moves. So no
few samples carry all the weight, however sharp the evidence is.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import ConvergenceError

_WIDTHS = (1.0, 1.5, 2.0, 3.0)  # of the first samples, for evidence that only the tails can meet
_FEWEST_POSSIBLE = 20
_MOST_STEPS = 200


def posterior_samples(
    log_likelihood: Callable[[Floats], Floats], shape: tuple[int, int], rng: np.random.Generator
) -> Floats:
    """Equally weighted samples, one in each row. ``log_likelihood`` takes such rows."""
    width, points = _first_samples(log_likelihood, shape, rng)

    def logs(u: Floats) -> Floats:
        """The log density of the first samples, and the log ratio of the posterior to that."""
        squares = (u * u).sum(axis=1) / 2
        first = -squares / width**2
        return np.stack([first, log_likelihood(u) - squares - first])

    known, power = logs(points), 0.0
    for _ in range(_MOST_STEPS):
        step = _step(known[1], 1 - power)
        weights = np.cumsum(np.exp(step * (known[1] - known[1].max())))
        marks = (np.arange(len(points)) + rng.random()) / len(points)
        chosen = weights.searchsorted(marks * weights[-1])
        points, known = points[chosen], known[:, chosen]
        is_last = step == 1 - power
        power += step
        for _ in range(10 + 4 * shape[1]):
            _move(points, known, logs, power, rng)
        if is_last:
            return np.asarray(points)
    raise ConvergenceError("the evidence is too far from what the model allows to draw under it")


def _first_samples(
    log_likelihood: Callable[[Floats], Floats], shape: tuple[int, int], rng: np.random.Generator
) -> tuple[float, Floats]:
    for width in _WIDTHS:
        points = width * rng.standard_normal(shape)
        if np.isfinite(log_likelihood(points)).sum() >= _FEWEST_POSSIBLE:
            return width, points
    raise ConvergenceError(
        "the evidence is impossible under the model, or nearly so: hardly any draw agrees with it"
    )


def _step(log_ratios: Floats, remaining: float) -> float:
    possible = log_ratios[np.isfinite(log_ratios)] - log_ratios.max()

    def spare(log_step: float) -> float:
        weights = np.exp(math.exp(log_step) * possible)
        return float(weights.sum() ** 2 / (weights @ weights) - len(possible) / 2)

    if spare(math.log(remaining)) >= 0:
        return remaining
    return math.exp(brentq(spare, -700, math.log(remaining), xtol=0.01))


def _move(
    points: Floats,
    known: Floats,
    logs: Callable[[Floats], Floats],
    power: float,
    rng: np.random.Generator,
) -> None:
    """One Metropolis move of each sample, along the difference between two others."""
    count, size = points.shape
    ways = points[rng.permutation(count)] - points[rng.permutation(count)]
    scales = 2.38 / math.sqrt(2 * size) * 10 ** rng.uniform(-1, 0.3, (count, 1))
    tried = points + scales * ways
    found = logs(tried)
    gain = found[0] - known[0] + power * (found[1] - known[1])
    taken = gain > -rng.standard_exponential(count)
    points[taken], known[:, taken] = tried[taken], found[:, taken]
