"""Margins with any correlation: randomised quasi-Monte Carlo, conditioning mode by mode.

Each event is conditioned in its own order, least likely bound first. In one order for all, an
event such as "this mode holds, and a later one that is much like it fails" is hardly ever met.
"""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import product

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.logspace import log_between, log_sum, normalised
from eventgraph.core.progress import progress
from eventgraph.reliability.sampling.estimators import generator
from eventgraph.solvers.multinormal import REPLICATES
from eventgraph.solvers.multinormal.tilting import NEGLIGIBLE, Plan, plan
from eventgraph.solvers.solution import Unsuited

_DEPTH = 460.0  # events down to e^-460 of the likeliest failure are resolved
_REMOTE = 100  # a β beyond this is out of reach
_EFFORTS = (512, 2048, 8192, 32768)  # points in a replicate, for an event that is all that matters
_FEWEST_POINTS = 16
_AIM = 1e-3  # a relative standard error that needs no more effort
_PROMISE = 0.01
_BATCH = 2**15
_CANDIDATES = 64
_SMOOTHED_DIMENSIONS = 3


def replicated_events(betas: Floats, correlation: Floats, seed: int) -> Floats:
    """The log probabilities of all 2^m events, a row for each independent replicate.

    Bit i of an event's index is set where mode i fails.
    """
    if abs(betas).max() > _REMOTE:
        raise Unsuited("a mode is too remote for the multinormal integration")
    failed = np.array(list(product((0.0, 1.0), repeat=len(betas))))
    logs = _sampled(betas, correlation, failed, generator(seed))
    return logs[:, np.argsort(failed @ 2 ** np.arange(len(betas)))]


def _sampled(
    betas: Floats, correlation: Floats, failed: Floats, rng: np.random.Generator
) -> Floats:
    """``failed`` has a row for each event, with 1 for a mode that fails."""
    signs = 2 * failed - 1
    events = plan(signs[:, :, None] * _square_root(correlation), signs * betas)
    shares = _shares(events.ceilings, failed)
    for effort in _EFFORTS:
        points = 2 ** np.ceil(np.log2(np.maximum(effort * shares ** (2 / 3), _FEWEST_POINTS)))
        points[events.ceilings <= NEGLIGIBLE] = 0
        logs = np.array([normalised(row) for row in _estimate(events, points.astype(int), rng)])
        error, miss = _standard_error(logs, failed), _miss(logs, failed, betas)
        if error < _AIM and miss < _PROMISE / 2:
            return logs
    if 3 * error < _PROMISE and miss < _PROMISE:
        return logs
    raise Unsuited("the multinormal integration did not converge")


def _square_root(correlation: Floats) -> Floats:
    """Unit rows, as short as the rank allows, whose products are the correlations."""
    values, vectors = np.linalg.eigh(correlation)
    kept = values > max(1e-13, -10 * values[0])  # a negative eigenvalue shows the noise
    rows = vectors[:, kept] * np.sqrt(values[kept])
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def _shares(ceilings: Floats, failed: Floats) -> Floats:
    """How much each event matters: to failure, to its entropy, to "k fail", and to each mode."""
    counts = failed.sum(axis=1)
    logs = np.where(counts > 0, np.maximum(ceilings, NEGLIGIBLE), NEGLIGIBLE)
    logs -= log_sum(logs)
    failure = np.exp(logs)
    entropy = -failure * logs
    members = np.c_[failed, counts[:, None] == np.arange(1, failed.shape[1] + 1)]
    totals = np.maximum(failure @ members, math.exp(-_DEPTH))
    rules = failure * (members / totals).max(axis=1)
    entropy /= max(entropy.sum(), 1e-300)
    return np.asarray(np.max([failure, entropy, rules, counts == 0], axis=0))


def _estimate(events: Plan, points: Indices, rng: np.random.Generator) -> Floats:
    """Log probabilities from a lattice of so many points, shifted anew for each event."""
    dimensions = events.rows.shape[2] - 1
    offsets = rng.random((dimensions, len(points), REPLICATES, 1))
    logs = np.full((len(points), REPLICATES), -np.inf)
    with progress("Dependent modes", int(points.sum())) as advance:
        for size in np.unique(points[points > 0]).tolist():
            lattice = _lattice(size, dimensions)
            chosen = np.flatnonzero(points == size)
            at_once = max(1, _BATCH // (size * REPLICATES))
            for start in range(0, len(chosen), at_once):
                batch = chosen[start : start + at_once]
                cube = lattice[:, None, None] + offsets[:, batch]
                cube -= cube >= 1
                cube = cube.reshape(dimensions, len(batch), size * REPLICATES)
                uniforms, density = _periodised(cube)
                weights = _log_weights(events.of(batch), uniforms) + density
                logs[batch] = log_sum(weights.reshape(-1, REPLICATES, size)) - math.log(size)
                advance(size * len(batch))
    return np.where(logs > NEGLIGIBLE, logs, -np.inf).T


@lru_cache(maxsize=64)
def _lattice(size: int, dimensions: int) -> Floats:
    """A rank-1 lattice, chosen coordinate by coordinate for the least worst-case error."""
    multipliers = np.random.default_rng(0).permutation(np.arange(1, size // 2, 2))[:_CANDIDATES]
    candidates = np.outer(multipliers, np.arange(size)) % size / size
    kernels = 1 + 6 * (candidates * (candidates - 1) + 1 / 6)
    chosen, so_far = [], np.ones(size)
    for _ in range(dimensions):
        chosen.append(int((kernels @ so_far).argmin()))
        so_far *= kernels[chosen[-1]]
    return np.asarray(candidates[chosen])


def _periodised(cube: Floats) -> tuple[Floats, Floats | float]:
    """Points on which the integrand is periodic, as a lattice needs, and their log weights."""
    cube = cube.clip(1e-12, 1 - 1e-12)
    if len(cube) > _SMOOTHED_DIMENSIONS:
        return np.maximum(np.abs(2 * cube - 1), 1e-16), 0.0
    # Far more accurate in few dimensions; in many, its own variance outweighs that.
    smooth = cube**3 * (10 + cube * (6 * cube - 15))
    return np.minimum(smooth, 1 - 1e-16), np.log((30 * (cube * (1 - cube)) ** 2).prod(axis=0))


def _log_weights(events: Plan, uniforms: Floats) -> Floats:
    """Draw each variable within its bound, given those before it. The last is integrated."""
    from scipy.special import log_ndtr, ndtri_exp

    last, count, size = uniforms.shape
    drawn = np.empty((count, last, size))
    weights = np.zeros((count, size))
    for step in range(last):
        row, shift = events.rows[:, step, None], events.shifts[:, step, None]
        gap = events.bounds[:, step, None] - (row[:, :, :step] @ drawn[:, :step])[:, 0]
        cut = gap / row[:, :, step] - shift
        tail = log_ndtr(-cut)
        depth = np.log(uniforms[step])
        beyond = -ndtri_exp(tail + depth)
        if cut.max() > 300:  # there the tail is exponential, and the inverse loses digits
            beyond = np.where(cut > 300, cut - depth / np.maximum(cut, 300), beyond)
        drawn[:, step] = shift + beyond
        weights += tail - shift * (shift / 2 + beyond)

    gaps = events.bounds[:, last:, None] - events.rows[:, last:, :last] @ drawn
    slopes = events.rows[:, last:, last, None]
    if slopes.shape[1] == 1:
        return np.asarray(weights + log_ndtr(-gaps / slopes)[:, 0])
    cuts = gaps / np.where(np.abs(slopes) < 1e-12, 1e-12, slopes)
    above = slopes > -1e-12
    low, high = np.where(above, cuts, -np.inf), np.where(above, np.inf, cuts)
    return weights + log_between(low.max(axis=1), high.min(axis=1))


def _standard_error(logs: Floats, failed: Floats) -> float:
    """The larger relative standard error of the series system's failure and of its entropy."""
    failures = logs[:, failed.any(axis=1)]
    totals = log_sum(failures)
    if not np.isfinite(totals).all():
        return math.inf
    given = np.maximum(failures - totals[:, None], NEGLIGIBLE)
    entropy = -(np.exp(given) * given).sum(axis=1)
    spreads = (
        np.exp(totals - totals.max()).std(ddof=1),
        entropy.std(ddof=1) / (entropy.mean() + 1e-12),
    )
    return float(max(spreads)) / math.sqrt(REPLICATES)


def _miss(logs: Floats, failed: Floats, betas: Floats) -> float:
    """How far the events are from adding up to each mode's own probability, which is known.

    Unlike the scatter of replicates, this shows a region that all of them have missed.
    """
    from scipy.special import log_ndtr

    rarer = (betas > 0)[:, None] == failed.T
    found = log_sum(np.where(rarer, log_sum(logs.T) - math.log(REPLICATES), -np.inf))
    known = log_ndtr(-np.abs(betas))
    return float(np.abs(found - known)[known > known.max() - _DEPTH].max())
