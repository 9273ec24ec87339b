"""Look for collapses that need one more extreme variable, after a common first failure.

A member may carry next to nothing until another has failed, so it has no design point of its own.
Particles can lose such a way too, if a likelier one draws them off at a lower level. So from the
design point of each common first failure, every axis of the sample space is searched in turn.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr, ndtri_exp

from eventgraph.core.arrays import Floats
from eventgraph.reliability.sampling.mixture import Shifts

_FARTHEST = 7.0  # in normal scores; a formula need not be defined further out
_STEPS = 8  # along an axis that meets the target
_NEWS = 1.0  # the rise of the log probability in one step that marks a new region
_APART = 1.0  # Starts that are nearer to each other count as one.


def search_axes(
    starts: Floats, log_share: Callable[[Floats], Floats], log_least: float, budget: int
) -> Shifts | None:
    """Unit normal densities where the probability rises steeply; None if it nowhere does.

    Parameters
    ----------
    starts
        A row for each point to start from, the most important first.
    log_share
        The log probability of what is looked for, at some points.
    log_least
        The log probability of the rarest region that is of interest.
    budget
        About the most points to try. Starts that it does not pay for are left out.
    """
    size = starts.shape[1]
    if not len(starts := _distinct(starts, budget // (2 * size))):
        return None
    axes = np.tile(np.r_[np.eye(size), -np.eye(size)], (len(starts), 1))
    origins = starts.repeat(2 * size, axis=0)
    log_origins = log_ndtr(-np.linalg.norm(origins, axis=1))
    reach = np.minimum(-ndtri_exp(np.minimum(log_least - log_origins, -1)), _FARTHEST)

    # Most axes change nothing, which one point at their far end shows.
    at_origins = log_share(starts).repeat(2 * size)
    at_ends = log_share(origins + reach[:, None] * axes)
    rising = np.flatnonzero(at_ends > at_origins + _NEWS)
    rising = rising[np.argsort(-(at_ends + log_origins)[rising], kind="stable")][: budget // _STEPS]
    if not len(rising):
        return None

    distances = np.outer(reach[rising], np.arange(1, _STEPS + 1) / _STEPS)
    points = origins[rising, None] + distances[..., None] * axes[rising, None]
    shares = log_share(points.reshape(-1, size)).reshape(distances.shape)
    logs = shares + log_origins[rising, None] + log_ndtr(-distances)
    before = np.c_[at_origins[rising], shares[:, :-1]]
    if not (is_kept := (shares > before + _NEWS) & (logs >= log_least)).any():
        return None
    # These probabilities are rough, so the densities' shares are much flatter.
    return Shifts(sparse.csr_array(points[is_kept]), np.exp((logs[is_kept] - logs.max()) / 4))


def _distinct(points: Floats, most: int) -> Floats:
    kept = points[:0]
    for point in points:
        if len(kept) == most:
            break
        if (np.linalg.norm(kept - point, axis=1) > _APART).all():
            kept = np.r_[kept, point[None]]
    return kept
