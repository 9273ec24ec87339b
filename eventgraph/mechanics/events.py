"""Find the next event of an event-to-event analysis: the next spring to reach a capacity.

Arrays are samples by springs. Of springs that tie within rounding error, one is taken at random if
there is an ``rng``, so that twins share the blame. Otherwise it is the one with the lowest index.
Either way, rounding never decides the order of failures.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.mechanics.capacities import Strengths
from eventgraph.mechanics.kinematics import NEGLIGIBLE


class FirstFailure(NamedTuple):
    """The first failure of each sample, which ends its elastic response.

    Attributes
    ----------
    spring, negative
        The spring that fails, and whether it fails under a negative force.
    rising
        Whether it fails under the rising loads, after the permanent ones were applied in full.
    level
        The factor on the rising loads if ``rising``, and else that on the permanent loads. It is
        infinite if nothing ever fails.
    """

    spring: Indices
    negative: Flags
    rising: Flags
    level: Floats

    def is_by(self, until: float) -> Flags:
        """Whether the failure comes before the rising loads reach the factor ``until``."""
        return ~self.rising | (self.level < until)


def next_to_reach(
    forces: Floats,
    rates: Floats,
    bounds: tuple[Floats, Floats],
    covered: Floats | float,
    ignored: Flags | None = None,
    least_scale: Floats | float = 0.0,
    rng: np.random.Generator | None = None,
) -> tuple[Floats, Indices]:
    """Return each sample's step to the nearest bound (the ratio test), and the spring at it.

    Parameters
    ----------
    forces, rates
        The present forces, and their change in a step of 1.
    bounds
        The lower and the upper bounds on the forces.
    covered
        The sum of the steps so far. The tolerance for a tie is relative to it plus this step.
    ignored
        The springs that may pass their bounds.
    least_scale
        A rate counts as 0 if it is negligible beside this, or beside the sample's greatest rate.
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
    return nearest, _one_of(distances <= reach[:, None], rng)


def _one_of(tied: Flags, rng: np.random.Generator | None) -> Indices:
    chosen: Indices = tied.argmax(axis=1)
    if rng is not None and np.count_nonzero(tied) > len(tied):
        rows = np.flatnonzero(np.count_nonzero(tied, axis=1) > 1)
        chosen[rows] = (tied[rows] * (1 + rng.random(tied[rows].shape))).argmax(axis=1)
    return chosen


def reciprocals(strengths: Strengths) -> tuple[Floats, Floats]:
    """Return 1 / lower bound and 1 / upper bound, which turn a force into a utilisation.

    Both are infinite for a spring with a capacity that is not positive, so that it fails at once.
    """
    with np.errstate(divide="ignore"):
        lower, upper = -1 / strengths.negative, 1 / strengths.positive
    spent = np.minimum(strengths.negative, strengths.positive) <= 0
    if spent.any():
        lower[spent], upper[spent] = -np.inf, np.inf
    return lower, upper


def most_overloaded(
    forces: Floats, per_bound: tuple[Floats, Floats], rng: np.random.Generator | None = None
) -> tuple[Floats, Indices]:
    """Return each sample's greatest utilisation (force over capacity), and the spring that has it.

    ``per_bound`` holds the `reciprocals` of the bounds.
    """
    with np.errstate(invalid="ignore"):
        usage = forces * per_bound[0]
        np.maximum(usage, forces * per_bound[1], out=usage)
    worst = usage.max(axis=1)
    worst[np.isnan(worst)] = np.inf  # A spring with no capacity fails even at zero force.
    tied = ~(usage < (1 - NEGLIGIBLE) * worst[:, None])
    tied[worst < 1, 1:] = False  # Where nothing is overloaded, nothing is to be chosen.
    return worst, _one_of(tied, rng)


def fails_negative(forces: Floats, negative: Floats, positive: Floats) -> Flags:
    """Whether each overloaded spring fails in the negative sense.

    A capacity that is not positive decides the sense. Otherwise the sign of the force does.
    """
    return (positive > 0) & ((negative <= 0) | (forces < 0))


def first_failure(
    permanent: Floats, rising: Floats, strengths: Strengths, rng: np.random.Generator | None = None
) -> FirstFailure:
    """Find each sample's first failure, from the elastic forces of the two kinds of load.

    The ``permanent`` loads are applied first, and the ``rising`` loads are then scaled up from 0.
    """
    rows = np.arange(len(rising))
    level, springs = next_to_reach(
        permanent, rising, (-strengths.negative, strengths.positive), 0, rng=rng
    )
    negative = rising[rows, springs] < 0

    usage, weakest = most_overloaded(permanent, reciprocals(strengths), rng)
    early = usage >= 1
    at = rows[early], weakest[early]
    level[early], springs[early] = 1 / usage[early], weakest[early]
    negative[early] = fails_negative(permanent[at], strengths.negative[at], strengths.positive[at])
    return FirstFailure(springs, negative, ~early, level)
