"""What follows from the modes taken two at a time, for any number of modes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.variables.correlation import check_correlation

_ROUNDING = 1e-12
_PAIRS_AT_ONCE = 2_000


@dataclass(frozen=True, eq=False)
class PairwiseEvents:
    """The events of the pairwise scheme, in which at most two modes fail.

    Attributes
    ----------
    failed : list of tuple of int
        The modes that fail in each event: none, then each mode, then each pair.
    probabilities : ndarray
        One for each event.
    clipped : tuple of int
        The modes whose probability of failing alone came out negative and was set to 0.
    """

    failed: list[tuple[int, ...]]
    probabilities: Floats
    clipped: tuple[int, ...]


def joint_failure_matrix(betas: ArrayLike, correlation: ArrayLike) -> Floats:
    """The probability that each mode fails (the diagonal) and that each two fail together.

    Parameters
    ----------
    betas : array_like of shape (n,)
        The modes' reliability indices.
    correlation : array_like of shape (n, n)
        The correlations of their normal safety margins, ±1 included.

    Returns
    -------
    ndarray of shape (n, n)
        Accurate to 1e-6 or better of each entry, however small.

    Examples
    --------
    >>> joint_failure_matrix([2, 3], [[1, 0.8], [0.8, 1]]).round(6).tolist()
    [[0.02275, 0.001131], [0.001131, 0.00135]]
    """
    from scipy.special import ndtr

    indices, matrix = _checked(betas, correlation)
    single = ndtr(-indices)
    joint: Floats = np.outer(single, single)
    rows, columns = np.nonzero(np.triu(matrix, 1) * np.outer(*[np.isfinite(indices)] * 2))
    for start in range(0, len(rows), _PAIRS_AT_ONCE):
        i, j = rows[start : start + _PAIRS_AT_ONCE], columns[start : start + _PAIRS_AT_ONCE]
        both = _both(indices[i], indices[j], matrix[i, j])
        joint[i, j] = joint[j, i] = np.minimum.reduce([both, single[i], single[j]])
    np.fill_diagonal(joint, single)
    return joint


def _both(first: Floats, second: Floats, rho: Floats) -> Floats:
    """P(Z1 > β1, Z2 > β2), whose derivative by ρ is the joint density at (β1, β2).

    It is integrated up from ρ = 0, or from ρ = −1 for a negative ρ, so that nothing cancels.
    The variable is θ = arcsin ρ, and the rule is tanh-sinh.
    """
    from scipy.special import ndtr

    low, high = np.minimum(first, second), np.maximum(first, second)
    opposed = np.maximum(ndtr(-high) - ndtr(low), 0)
    base = np.where(rho < 0, opposed, ndtr(-first) * ndtr(-second))
    start = np.where(rho < 0, -math.pi / 2, 0.0)
    half = (np.arcsin(rho) - start) / 2
    steps = np.linspace(-3, 3, 601)[:, None]
    inner = math.pi / 2 * np.sinh(steps)
    theta = start + half * (1 + np.tanh(inner))
    weights = 0.01 * math.pi / 2 * np.cosh(steps) / np.cosh(inner) ** 2
    exponent = (((high - low * np.sin(theta)) / np.cos(theta)) ** 2 + low**2) / 2
    found: Floats = base + half * (weights * np.exp(-exponent)).sum(axis=0) / math.tau
    return np.where(rho == 1, ndtr(-high), found)


def _checked(betas: ArrayLike, correlation: ArrayLike) -> tuple[Floats, Floats]:
    indices, matrix = np.asarray(betas, dtype=float), check_correlation(correlation)
    if indices.shape != matrix.shape[:1] or np.isnan(indices).any():
        raise InputError(f"give a reliability index for each of the {len(matrix)} modes, none NaN")
    return indices, matrix


def ditlevsen_bounds(betas: ArrayLike, correlation: ArrayLike) -> tuple[float, float]:
    """Ditlevsen's lower and upper bound on the probability that any mode fails.

    The modes are taken in order of decreasing probability.

    Parameters
    ----------
    betas : array_like of shape (n,)
        The modes' reliability indices.
    correlation : array_like of shape (n, n)
        The correlations of their normal safety margins, ±1 included.

    Examples
    --------
    >>> lower, upper = ditlevsen_bounds([3, 3, 3], [[1, 0.5, 0.5], [0.5, 1, 0.5], [0.5, 0.5, 1]])
    >>> round(lower, 6), round(upper, 6)
    (0.003804, 0.003886)
    """
    joint = joint_failure_matrix(betas, correlation)
    order = np.argsort(-joint.diagonal(), kind="stable")
    single, earlier = joint.diagonal()[order], np.tril(joint[order][:, order], -1)
    lower = float(np.maximum(single - earlier.sum(axis=1), 0).sum())
    upper = min(float((single - earlier.max(axis=1)).sum()), 1.0)
    return min(lower, upper), upper


def pairwise_events(betas: ArrayLike, correlation: ArrayLike) -> PairwiseEvents:
    """The scheme of Blagojević and Žiha, which drops the intersections of three or more modes.

    A pair has P_ij, a mode alone has P_i − Σ_j P_ij but at least 0, and no failure has the rest.

    Examples
    --------
    >>> events = pairwise_events([0, 0], [[1, 0], [0, 1]])
    >>> events.failed, events.probabilities.tolist()
    ([(), (0,), (1,), (0, 1)], [0.25, 0.25, 0.25, 0.25])
    """
    joint = joint_failure_matrix(betas, correlation)
    modes, single = range(len(joint)), joint.diagonal()
    alone = single - (joint - np.diag(single)).sum(axis=1)
    alone[np.abs(alone) <= _ROUNDING * single] = 0
    failures = np.r_[np.maximum(alone, 0), joint[np.triu_indices(len(joint), 1)]]
    total = math.fsum(failures)
    if total > 1 + _ROUNDING:
        raise InputError(
            f"the pairwise scheme's failure events sum to {total:.12g}, which is more than 1: it "
            'suits only modes that seldom fail three at a time. Set joint = "full".'
        )
    return PairwiseEvents(
        failed=[(), *combinations(modes, 1), *combinations(modes, 2)],
        probabilities=np.r_[max(1 - total, 0.0), failures],
        clipped=tuple(np.flatnonzero(alone < 0).tolist()),
    )
