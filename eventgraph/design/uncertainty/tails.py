"""Decompose by importance sampling the variances that equally likely draws cannot resolve.

The variance of a skewed measure Y comes from values of the inputs that few draws reach, or none.
In standard normal space, the design points of its integrand (Y - mean)² φ(u) are sought from the
most extreme draws. New draws come from a defensive mixture of unit normals around those points.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.special import logsumexp

from eventgraph.core.arrays import Floats, Indices
from eventgraph.design.uncertainty.inputs import Inputs
from eventgraph.design.uncertainty.shares import Decomposition, decompose

Evaluate = Callable[[Mapping[str, Floats]], Mapping[str, Floats]]

WEIGHTED_DRAWS = 2**15
_MOST_INPUTS = 256  # each costs a draw in every gradient
_ENOUGH_EFFECTIVE_DRAWS, _SMALL_ERROR = 200, 0.02
_STARTS, _FEWEST_STARTS = 48, 6  # in all, and for each measure
_ASCENTS = 5
_NUDGE = 1e-3
_STEPS = np.array([0, 1 / 16, 1 / 4, 1 / 2, 1, 2])
_CHUNKS = 32  # in which the mixture's density is found, to bound the memory
_FARTHEST = 9.0  # a design point beyond this suggests that the variance is infinite


def refined(
    plain: Mapping[str, Decomposition],
    measures: Mapping[str, Floats],
    inputs: Inputs,
    scores: Floats,
    evaluate: Evaluate,
    seed: int,
) -> dict[str, Decomposition]:
    """Return better decompositions for those of the ``plain`` ones that need and allow it.

    ``measures`` has the values at the equally likely draws, whose normal ``scores`` are given.
    """
    names = [name for name, one in plain.items() if _is_rough(one)]
    if not names or len(inputs.variables) > _MOST_INPUTS:
        return {}

    def measured(points: Floats) -> Floats:
        """A column for each measure, with NaN where the model has no meaning."""
        values = inputs.at(points)
        valid = inputs.are_valid(values)
        columns = np.full((len(points), len(names)), np.nan)
        if valid.any():
            found = evaluate({name: x[valid] for name, x in values.items()})
            columns[valid] = np.column_stack([found[name] for name in names])
        return columns

    with np.errstate(all="ignore"):
        centres, owners = _design_points(measured, [measures[name] for name in names], scores)
        points, weights = _mixture_draws(centres, np.random.default_rng([seed, 1]))
        columns = dict(zip(names, measured(points).T, strict=True))
    weighted = decompose(inputs.at(points), columns, weights)
    unbounded = {names[owner] for owner in owners[np.linalg.norm(centres, axis=1) > _FARTHEST]}
    return {
        name: plain[name]._replace(effective_draws=0.0) if name in unbounded else one
        for name, one in weighted.items()
        if name in unbounded or (one.std > 0 and not one.has_few_draws)
    }


def _is_rough(found: Decomposition) -> bool:
    has_few = found.effective_draws < _ENOUGH_EFFECTIVE_DRAWS
    return has_few or max(found.errors.values()) > _SMALL_ERROR


def _design_points(
    measured: Callable[[Floats], Floats], measures: Sequence[Floats], scores: Floats
) -> tuple[Floats, Indices]:
    """Climb log((Y - mean)² φ(u)) by gradient ascent. Return the points, and each one's measure."""
    each = min(len(scores), max(_FEWEST_STARTS, _STARTS // len(measures)))
    means = np.array([y[np.isfinite(y)].mean() for y in measures])
    extremes = [
        np.argsort(np.where(np.isfinite(y), -abs(y - mean), 0.0))[:each]
        for y, mean in zip(measures, means, strict=True)
    ]
    points, owners = scores[np.concatenate(extremes)], np.repeat(np.arange(len(measures)), each)
    starts, size = np.arange(len(points)), scores.shape[1]

    def height(trials: Floats) -> Floats:
        """The objective at a row of trial points for each start."""
        y = measured(trials.reshape(-1, size)).reshape(*trials.shape[:2], -1)[starts, :, owners]
        logs = 2 * np.log(abs(y - means[owners, None])) - (trials**2).sum(axis=2) / 2
        return np.where(np.isfinite(logs), logs, -np.inf)

    for _ in range(_ASCENTS):
        heights = height(points[:, None] + _NUDGE * np.eye(size + 1, size, -1))
        slopes = np.nan_to_num((heights[:, 1:] - heights[:, :1]) / _NUDGE, posinf=0, neginf=0)
        trials = points[:, None] + _STEPS[:, None] * slopes[:, None]
        trials /= np.maximum(1, np.linalg.norm(trials, axis=2, keepdims=True) / (_FARTHEST + 1))
        points = trials[starts, height(trials).argmax(axis=1)]
    return points, owners


def _centres(design_points: Floats, rng: np.random.Generator) -> Floats:
    """Place the mixture's components where the integrands of an index have their mass.

    The variance lies around a design point, and the mean about halfway to it. Var(E[Y | X]) lies
    where X alone is at its design value, so one input is picked by its FORM importance factor.
    The components at the origin bound the weights.
    """
    importance = np.cumsum(design_points**2, axis=1)
    picked = (importance < rng.random((len(importance), 1)) * importance[:, -1:]).sum(axis=1)
    alone = design_points * np.eye(design_points.shape[1])[picked]
    along_the_ray = [share * design_points for share in (0, 0.5, 1, 1.25)]
    return np.concatenate([*along_the_ray, alone, (alone + design_points) / 2])


def _mixture_draws(design_points: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw normal scores from the mixture. Return them and their likelihood ratios."""
    centres = _centres(design_points, rng)
    points = centres[rng.integers(len(centres), size=WEIGHTED_DRAWS)]
    points += rng.standard_normal(points.shape)
    offsets = (centres**2).sum(axis=1) / 2
    log_densities = [
        logsumexp(chunk @ centres.T - offsets, axis=1) for chunk in np.array_split(points, _CHUNKS)
    ]
    return points, len(centres) * np.exp(-np.concatenate(log_densities))
