"""Which spring is next to reach a capacity. Arrays are samples by springs.

Of springs that tie, the first is taken, so that rounding never decides a path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.mechanics.capacities import Strengths
from eventgraph.mechanics.kinematics import NEGLIGIBLE


class FirstFailure(NamedTuple):
    """For each sample, how its elastic life ends.

    ``level`` is the factor on the rising loads if they are ``rising`` by then, and else the
    factor on the permanent loads. It is infinite if nothing ever fails.
    """

    spring: Indices
    negative: Flags
    rising: Flags
    level: Floats


def next_to_reach(
    forces: Floats,
    rates: Floats,
    bounds: tuple[Floats, Floats],
    covered: Floats | float,
    ignored: Flags | None = None,
    least_scale: Floats | float = 0.0,
) -> tuple[Floats, Indices]:
    """How far each sample can go at these rates, and the spring that then stops it.

    ``covered`` is the distance gone so far, against which ties are judged. A rate is rounding
    error if it is negligible beside the greatest, or beside ``least_scale``.
    """
    speeds = np.abs(rates)
    still = speeds <= NEGLIGIBLE * np.maximum(speeds.max(axis=1), least_scale)[:, None]
    if ignored is not None:
        still |= ignored
    with np.errstate(all="ignore"):
        down = np.subtract(bounds[0], forces, out=speeds)
        down /= rates
        distances = bounds[1] - forces
        distances /= rates
    np.maximum(down, distances, out=distances)
    np.putmask(distances, still, np.inf)
    nearest = np.maximum(distances.min(axis=1), 0)
    reach = nearest + NEGLIGIBLE * (covered + nearest)
    return nearest, (distances <= reach[:, None]).argmax(axis=1)


def most_overloaded(
    forces: Floats, bounds: tuple[Floats, Floats], intact: Flags
) -> tuple[Flags, Indices, Flags]:
    """Whether an intact spring is past a capacity, the worst one, and whether in the negative.

    A capacity that is not positive is always exceeded.
    """
    lower, upper = bounds
    with np.errstate(all="ignore"):
        usage = np.maximum(forces / lower, forces / upper)
    np.putmask(usage, (lower >= 0) | (upper <= 0), np.inf)
    np.putmask(usage, ~intact, 0)
    worst = usage.max(axis=1)
    springs = (usage >= (1 - NEGLIGIBLE) * worst[:, None]).argmax(axis=1)
    at = np.arange(len(springs)), springs
    negative = (upper[at] > 0) & ((lower[at] >= 0) | (forces[at] < 0))
    return worst > 1 + NEGLIGIBLE, springs, negative


def first_failure(permanent: Floats, rising: Floats, strengths: Strengths) -> FirstFailure:
    """The first failure as the permanent loads are applied, and then the others."""
    bounds = lower, upper = -strengths.negative, strengths.positive
    level, springs = next_to_reach(permanent, rising, bounds, 0.0)
    negative = rising[np.arange(len(springs)), springs] < 0
    early = ((permanent >= upper) | (permanent <= lower)).any(axis=1)
    early |= np.minimum(strengths.positive, strengths.negative).min(axis=1) <= 0

    forces, bounds = permanent[early], (lower[early], upper[early])
    intact = np.ones(forces.shape, dtype=bool)
    _, springs[early], negative[early] = most_overloaded(forces, bounds, intact)
    at = np.flatnonzero(early), springs[early]
    capacity = np.where(negative[early], strengths.negative[at], strengths.positive[at])
    level[early] = np.divide(
        capacity, np.abs(permanent[at]), out=np.zeros(len(capacity)), where=capacity > 0
    )
    return FirstFailure(springs, negative, ~early, level)
