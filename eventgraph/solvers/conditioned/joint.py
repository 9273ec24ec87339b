"""The probabilities of all 2^m events of m dependent modes in one state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.logspace import normalised, restored
from eventgraph.description.graph import GraphState
from eventgraph.solvers import conditioned
from eventgraph.solvers.conditioned.conditioning import ConditioningVariables, Points
from eventgraph.solvers.conditioned.events import ModeGroup, mode_groups_of
from eventgraph.solvers.conditioned.quadrature import Integrand, chunks
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.solution import Unsuited

_ALL_CHECKED = 8  # with more modes, the quadrature is checked on a few events that bound the rest
_BUDGET = 2e8
_MOST_PRODUCTS = 2e10


def joint_events(state: GraphState, group: Sequence[int], margin_builder: MarginBuilder) -> Floats:
    """Natural logarithms. Bit i of an event's index is set where the group's mode i fails."""
    size = len(group)
    if size > conditioned.MOST_JOINED:
        raise Unsuited("too many modes of one state depend on each other")
    margins = margin_builder.of_group(state, group)
    shared = ConditioningVariables(margin_builder.estimator.scope, margins, {})
    mode_groups = mode_groups_of(
        [(margin, np.array([n])) for n, margin in enumerate(margins)], shared
    )
    if size <= _ALL_CHECKED:
        checked = np.arange(2**size)
    else:
        firsts, singles = 2 ** np.arange(size + 1) - 1, 2 ** np.arange(size)
        checked = np.unique([*firsts, *singles, *(firsts[-1] - firsts), *(firsts[-1] - singles)])
    patterns = [_pattern(mode_group, checked) for mode_group in mode_groups]

    def logs(scores: Floats) -> Floats:
        points = shared.at(scores)
        pairs = zip(mode_groups, patterns, strict=True)
        return restored(sum(_table(mode_group, points)[rows] for mode_group, rows in pairs))  # type: ignore[arg-type]

    rows = np.arange(len(checked))
    cost = len(checked) + sum(40 * len(c.margins) + 2 ** len(c.margins) for c in mode_groups)
    integral = shared.integrate(Integrand(logs, rows, rows, cost, _BUDGET))
    if size <= _ALL_CHECKED:
        return normalised(integral.logs)
    if 2**size * len(integral.log_weights) > _MOST_PRODUCTS:
        raise Unsuited("too many modes of one state depend on each other")
    return normalised(_all_events(mode_groups, shared, integral.points, integral.log_weights))


def _pattern(mode_group: ModeGroup, events: Indices) -> Indices:
    return np.asarray(
        (events[:, None] >> mode_group.modes[0] & 1) @ 2 ** np.arange(len(mode_group.margins))
    )


def _table(mode_group: ModeGroup, points: Points) -> Floats:
    """The log probability of each pattern of a group's modes, at each point."""
    size = len(mode_group.margins)
    patterns = np.arange(2**size)[:, None] >> np.arange(size) & 1 == 1
    return mode_group.logs(mode_group.intervals(patterns, points, {}), {})[:, 0]


def _all_events(
    mode_groups: list[ModeGroup], shared: ConditioningVariables, scores: Floats, log_weights: Floats
) -> Floats:
    """Each half of the modes has a table by event and point, so their integral is a product."""
    mode_groups = mode_groups[::-1]  # the last mode is the highest bit
    halves = mode_groups[: len(mode_groups) // 2], mode_groups[len(mode_groups) // 2 :]
    sizes = [2 ** sum(len(mode_group.margins) for mode_group in half) for half in halves]
    sums = np.zeros(sizes)
    for chunk in chunks(len(log_weights), sum(sizes)):
        points, tables = shared.at(scores[:, chunk]), []
        for half in halves:
            table = log_weights[None, chunk] / 2
            for mode_group in half:
                table = (table[:, None] + _table(mode_group, points)).reshape(-1, points.size)
            # Products of less would be denormal numbers, which are very slow.
            tables.append(np.where(table > -350, np.exp(np.maximum(table, -350)), 0.0))
        sums += tables[0] @ tables[1].T
    # The table has one axis for each mode: the groups in order, each with its last mode first.
    axes = [int(mode) for mode_group in mode_groups for mode in mode_group.modes[0][::-1]]
    ordered = sums.reshape([2] * len(axes)).transpose(np.argsort(axes)[::-1]).ravel()
    with np.errstate(divide="ignore"):
        return np.log(ordered)
