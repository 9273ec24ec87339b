"""The probabilities of all 2^m compound events of one group of dependent modes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.joint.factor import common_factor, integrate
from eventgraph.reliability.joint.logs import log_between, log_sum, normalised
from eventgraph.reliability.joint.margins import (
    Margin,
    checked_indices,
    checked_matrix,
    combinations,
    distinct_margins,
    independent_groups,
)
from eventgraph.reliability.joint.sampling import sample
from eventgraph.reliability.sampling.estimators import generator

_MOST_MODES = 20
_MOST_SAMPLED = 12
_REMOTE = 100.0  # an index beyond this means a probability below 1e-2000


@dataclass(frozen=True, eq=False)
class JointEvents:
    """The compound events of a group. Bit i of an event's index is set where mode i failed.

    Attributes
    ----------
    log_probabilities : ndarray of shape (2**m,)
        Natural logarithms; -inf for an impossible event.
    method : str
        How they were found.
    replicates : ndarray of shape (r, 2**m) or None
        Where they were sampled: independent estimates of ``log_probabilities``, whose mean in
        probability is the estimate and whose scatter gives the standard error of any measure.
    """

    log_probabilities: Floats
    method: str
    replicates: Floats | None = None


def joint_events(betas: ArrayLike, correlation: ArrayLike, *, seed: int = 0) -> JointEvents:
    """The joint probabilities of modes that fail where correlated normal margins exceed ``betas``.

    Events down to 1e-200 of the likeliest failure keep their relative accuracy. A margin whose
    indices are all beyond ±100 keeps its probabilities, but is taken as independent of the others.

    Parameters
    ----------
    betas : array_like of shape (m,)
        Reliability indices, which may be infinite.
    correlation : array_like of shape (m, m)
        Of the margins; it may be singular. With one common factor (ρ_ij = λ_i λ_j), m may be 20
        and the result is by quadrature. Otherwise m may be 12 and the result is sampled.
    seed : int
        For a sampled result.

    Examples
    --------
    >>> events = joint_events([0, 0], [[1, 0.5], [0.5, 1]])
    >>> np.exp(events.log_probabilities).round(6).tolist()
    [0.333333, 0.166667, 0.166667, 0.333333]
    """
    indices = checked_indices(betas)
    if len(indices) > _MOST_MODES:
        raise _too_large(len(indices))
    return solve(indices, checked_matrix(correlation, indices), seed)


def solve(betas: Floats, correlation: Floats, seed: int = 0) -> JointEvents:
    """`joint_events` for input that is already checked."""
    margins = distinct_margins(betas, correlation)
    modes = [margin.mode for margin in margins]
    within_reach = np.array([np.abs(margin.edges).min() <= _REMOTE for margin in margins])
    links = correlation[modes][:, modes] * np.outer(within_reach, within_reach)

    parts, methods, events = [], [], []
    rng = None
    for group in independent_groups(links):
        members = [margins[index] for index in group]
        events.append(combinations(margin.events for margin in members))
        if len(members) == 1:
            parts.append(log_between(members[0].edges[:-1], members[0].edges[1:])[None])
        elif fit := common_factor(links[list(group)][:, group]):
            logs, error = integrate(members, fit[0])
            parts.append(normalised(logs)[None])
            methods.append(_quadrature_phrase(error, misfit=fit[1]))
        else:
            rng = rng or generator(seed)
            parts.append(_sampled(members, betas, correlation, rng))
            methods.append(f"randomised quasi-Monte Carlo (seed {seed})")

    product = parts[0]
    for part in parts[1:]:
        product = (product[:, :, None] + part[:, None]).reshape(max(len(product), len(part)), -1)
    table = np.full((len(product), 2 ** len(betas)), -np.inf)
    table[:, combinations(events)] = product
    method = "; ".join(dict.fromkeys(methods)) or "exact"
    if len(table) == 1:
        return JointEvents(table[0], method)
    return JointEvents(normalised(log_sum(table.T) - math.log(len(table))), method, table)


def _sampled(
    margins: Sequence[Margin], betas: Floats, correlation: Floats, rng: np.random.Generator
) -> Floats:
    events = combinations(margin.events for margin in margins)
    failed = events[:, None] >> np.arange(len(betas)) & 1
    modes = np.flatnonzero(failed.any(axis=0) & ~failed.all(axis=0))
    if len(events) > 2**_MOST_SAMPLED:
        raise _too_large(len(modes))
    matrix = correlation[modes][:, modes]
    return sample(betas[modes], matrix, failed[:, modes].astype(float), rng)


def _quadrature_phrase(error: float, misfit: float) -> str:
    bound = 10.0 ** math.ceil(math.log10(max(error, 1e-9)))
    fit = f" that fits the correlations to {misfit:.0e}" if misfit > 1e-14 else ""
    return f"quadrature over one common factor{fit} (relative error below {bound:.0e})"


def _too_large(modes: int) -> InputError:
    return InputError(
        f"{modes} modes depend on each other, and a group can have at most {_MOST_MODES} where one "
        f"common factor explains the correlations, or else {_MOST_SAMPLED}. "
        'Set joint = "independent" or "pairwise", give correlations with one common factor '
        "(ρ_ij = λ_i λ_j, such as all equal), or split the modes into smaller groups."
    )
