"""Prepare events for sampling: the order in which to condition, and where to shift the points.

An event is a set of bounds ``rows @ X > bounds`` on independent standard normals X. The order is
Genz and Bretz's, the shift is Botev's minimax tilting. Both affect only an estimate's variance.
All arrays have one event along their first axis.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices

NEGLIGIBLE = -30_000.0  # a log probability below this counts as impossible

_DETERMINED = 1e-8  # a margin with less spread left is fixed by the earlier ones
_SOFTNESS = 1e-5  # the spread lent to such a margin while aiming
_ITERATIONS = 60
_START = 30.0
_LEAST_PRODUCT = 1e-4


class Plan(NamedTuple):
    """Events ready to be sampled."""

    rows: Floats  # lower triangular; the rows past the rank bound the last variable too
    bounds: Floats
    shifts: Floats  # the means of the sampled variables
    ceilings: Floats  # upper estimates of the log probabilities

    def of(self, events: Indices) -> Plan:
        return Plan(*(part[events] for part in self))


def plan(rows: Floats, bounds: Floats) -> Plan:
    """Order and aim every event, twice, and keep the plan whose largest weight is smaller.

    The first order takes the least likely bound next. The second takes the bound nearest to the
    point that the first aimed at, which suits the thin cells of a nearly singular matrix.
    """
    best, slacks = _aimed(*_ordered(rows, bounds))
    again = np.flatnonzero(best.ceilings > NEGLIGIBLE)
    other, _ = _aimed(*_ordered(best.rows[again], best.bounds[again], slacks[again]))
    better = other.ceilings < best.ceilings[again]
    for part, improved in zip(best, other, strict=True):
        part[again[better]] = improved[better]
    return best


def _aimed(rows: Floats, bounds: Floats) -> tuple[Plan, Floats]:
    """The plan for triangular rows, and how far the point aimed at is inside each bound."""
    count, size, rank = rows.shape
    spreads = np.full((count, size), _SOFTNESS)
    spreads[:, :rank] = rows.diagonal(axis1=1, axis2=2)
    unit = np.zeros((count, size, size))
    unit[:, :, :rank] = rows / spreads[:, :, None]
    unit[:, range(size), range(size)] = 1
    pulls, slacks, ceilings = _saddle(unit, bounds / spreads)
    shifts = np.einsum("ek,ekj->ej", pulls, unit) - pulls
    return Plan(rows, bounds, shifts[:, :rank], ceilings), slacks * spreads


def _ordered(rows: Floats, bounds: Floats, slacks: Floats | None = None) -> tuple[Floats, Floats]:
    """Triangularise, taking next the tightest bound for the spread that it has left."""
    count, _, rank = rows.shape
    each = np.arange(count)
    rest, bounds = rows.copy(), bounds.copy()
    gaps = bounds.copy() if slacks is None else -slacks
    lower = np.zeros_like(rows)
    for step in range(rank):
        spreads = np.linalg.norm(rest[:, step:], axis=2)
        distances = gaps[:, step:] / np.maximum(spreads, _DETERMINED)
        pick = np.where(spreads > _DETERMINED, distances, -np.inf).argmax(axis=1)
        for part in rest, bounds, gaps, lower:
            part[each, step], part[each, step + pick] = part[each, step + pick], part[each, step]
        axis = rest[:, step] / spreads[each, pick, None]
        column = np.einsum("ekj,ej->ek", rest[:, step:], axis)
        lower[:, step:, step] = column
        rest[:, step:] -= column[:, :, None] * axis[:, None]
        if slacks is None:
            gaps[:, step:] -= column * _tail(distances[each, pick])[0][:, None]
    return lower, bounds


def _tail(cuts: Floats) -> tuple[Floats, Floats]:
    """For a standard normal above ``cuts``: its mean, and the mean's excess over the cut."""
    from scipy.special import erfcx

    mean = math.sqrt(2 / math.pi) / erfcx(np.maximum(cuts, -30) / math.sqrt(2))
    return mean, np.where(cuts > 1e4, 1 / np.maximum(cuts, 1e4), mean - cuts)


def _saddle(unit: Floats, bounds: Floats) -> tuple[Floats, Floats, Floats]:
    """Each bound's pull and slack at the minimax point, and the log of the largest weight there.

    At ``pulls @ unit`` every bound has a slack, and each pull and slack must be the mean and the
    excess of one normal tail. That is nearly a central path, so primal-dual interior-point steps
    find it, where plain Newton steps stall on singular matrices.
    """
    from scipy.special import erfcx, log_ndtr

    size = bounds.shape[1]
    gram = unit @ unit.transpose(0, 2, 1)
    gram[:, range(size), range(size)] *= 1 + 1e-14  # never singular by rounding
    lengths = np.linalg.norm(unit, axis=2)
    pulls, slacks = _START / lengths, _START * lengths
    goals = pulls * slacks
    ceilings = np.zeros(len(bounds))
    active = np.arange(len(bounds))
    for _ in range(_ITERATIONS):
        pull, slack, rows, bound = pulls[active], slacks[active], unit[active], bounds[active]
        point = np.einsum("ek,ekj->ej", pull, rows)
        ceilings[active] = (point**2 / 2 - bound * pull).sum(axis=1)
        products, goal = pull * slack, goals[active]
        residual = bound + goal / pull - np.einsum("ekj,ej->ek", rows, point)
        system = gram[active]
        system[:, range(size), range(size)] += slack / pull
        change = np.linalg.solve(system, residual[:, :, None])[:, :, 0] / pull
        slack_change = goal / products - 1 - change
        length = 0.95 / np.maximum(-np.minimum(change, slack_change).min(axis=1), 0.95)
        pulls[active] *= 1 + length[:, None] * change
        slacks[active] *= 1 + length[:, None] * slack_change
        lag = np.multiply(*_tail(pulls[active] - slacks[active])) + _LEAST_PRODUCT - goal
        goals[active] += 0.7 * length[:, None] * lag
        moving = (products * (change**2 + slack_change**2) + np.abs(lag)).max(axis=1) > 1e-2
        active = active[moving & (ceilings[active] > NEGLIGIBLE)]
        if not active.size:
            break
    cuts = pulls - slacks
    tails = np.where(
        cuts > 0,
        np.log(erfcx(np.maximum(cuts, 0) / math.sqrt(2)) / 2) - slacks**2 / 2,
        log_ndtr(-cuts) + pulls * (cuts - pulls / 2),
    )
    return pulls, slacks, ceilings + tails.sum(axis=1)
