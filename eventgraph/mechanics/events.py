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

    def is_by(self, until: float) -> Flags:
        """Whether it comes before the rising loads reach the factor ``until``."""
        return ~self.rising | (self.level < until)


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
    np.copyto(distances, np.inf, where=still)
    nearest = np.maximum(distances.min(axis=1), 0)
    reach = nearest + NEGLIGIBLE * (covered + nearest)
    return nearest, (distances <= reach[:, None]).argmax(axis=1)


def reciprocals(strengths: Strengths) -> tuple[Floats, Floats]:
    """One over each spring's lower and upper bound; both infinite if a capacity is not positive."""
    with np.errstate(divide="ignore"):
        lower, upper = -1 / strengths.negative, 1 / strengths.positive
    spent = np.minimum(strengths.negative, strengths.positive) <= 0
    if spent.any():
        lower[spent], upper[spent] = -np.inf, np.inf
    return lower, upper


def most_overloaded(forces: Floats, per_bound: tuple[Floats, Floats]) -> tuple[Floats, Indices]:
    """The greatest ratio of force to capacity, from the bounds' `reciprocals`, and its spring."""
    with np.errstate(invalid="ignore"):
        usage = forces * per_bound[0]
        np.maximum(usage, forces * per_bound[1], out=usage)
    worst = usage.max(axis=1)
    worst[np.isnan(worst)] = np.inf  # no force on no capacity
    return worst, (usage < (1 - NEGLIGIBLE) * worst[:, None]).argmin(axis=1)


def fails_negative(forces: Floats, negative: Floats, positive: Floats) -> Flags:
    """Whether overloaded springs fail by their negative capacity."""
    return (positive > 0) & ((negative <= 0) | (forces < 0))


def first_failure(permanent: Floats, rising: Floats, strengths: Strengths) -> FirstFailure:
    """The first failure as the permanent loads are applied, and then the others."""
    rows = np.arange(len(rising))
    level, springs = next_to_reach(permanent, rising, (-strengths.negative, strengths.positive), 0)
    negative = rising[rows, springs] < 0

    usage, weakest = most_overloaded(permanent, reciprocals(strengths))
    early = usage >= 1
    at = rows[early], weakest[early]
    level[early], springs[early] = 1 / usage[early], weakest[early]
    negative[early] = fails_negative(permanent[at], strengths.negative[at], strengths.positive[at])
    return FirstFailure(springs, negative, ~early, level)
