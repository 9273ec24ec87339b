"""The probabilities of all 2^m events of m dependent modes in one state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.description.graph import GraphState
from eventgraph.solvers import conditioned
from eventgraph.solvers.conditioned.events import Channel, channels_of, restored
from eventgraph.solvers.conditioned.quadrature import Integrand, chunks
from eventgraph.solvers.conditioned.shared import Points, Shared
from eventgraph.solvers.logs import normalised
from eventgraph.solvers.solution import Unsuited
from eventgraph.solvers.translation import Translator

_ALL_CHECKED = 8  # with more modes, the quadrature is checked on a few events that bound the rest
_BUDGET = 2e8
_MOST_PRODUCTS = 2e10


def joint_events(state: GraphState, group: Sequence[int], translator: Translator) -> Floats:
    """Natural logarithms. Bit i of an event's index is set where the group's mode i fails."""
    size = len(group)
    if size > conditioned.MOST_JOINED:
        raise Unsuited
    margins = translator.of_group(state, group)
    shared = Shared(translator.estimator.scope, margins, {}, expressions=())
    channels = channels_of([(margin, np.array([n])) for n, margin in enumerate(margins)], shared)
    if size <= _ALL_CHECKED:
        checked = np.arange(2**size)
    else:
        firsts, singles = 2 ** np.arange(size + 1) - 1, 2 ** np.arange(size)
        checked = np.unique([*firsts, *singles, *(firsts[-1] - firsts), *(firsts[-1] - singles)])
    patterns = [_pattern(channel, checked) for channel in channels]

    def logs(scores: Floats) -> Floats:
        points = shared.at(scores)
        pairs = zip(channels, patterns, strict=True)
        return restored(sum(_table(channel, points)[rows] for channel, rows in pairs))  # type: ignore[arg-type]

    rows = np.arange(len(checked))
    cost = len(checked) + sum(40 * len(c.margins) + 2 ** len(c.margins) for c in channels)
    integral = shared.integrate(Integrand(logs, rows, rows, cost, _BUDGET))
    if size <= _ALL_CHECKED:
        return normalised(integral.logs)
    if 2**size * len(integral.log_weights) > _MOST_PRODUCTS:
        raise Unsuited
    return normalised(_all_events(channels, shared, integral.points, integral.log_weights))


def _pattern(channel: Channel, events: Indices) -> Indices:
    return np.asarray(
        (events[:, None] >> channel.modes[0] & 1) @ 2 ** np.arange(len(channel.margins))
    )


def _table(channel: Channel, points: Points) -> Floats:
    """The log probability of each pattern of a channel's modes, at each point."""
    size = len(channel.margins)
    patterns = np.arange(2**size)[:, None] >> np.arange(size) & 1 == 1
    return channel.logs(channel.intervals(patterns, points, {}), {})[:, 0]


def _all_events(
    channels: list[Channel], shared: Shared, scores: Floats, log_weights: Floats
) -> Floats:
    """Each half of the modes has a table by event and point, so their integral is a product."""
    channels = channels[::-1]  # the last mode is the highest bit
    halves = channels[: len(channels) // 2], channels[len(channels) // 2 :]
    sizes = [2 ** sum(len(channel.margins) for channel in half) for half in halves]
    sums = np.zeros(sizes)
    for chunk in chunks(len(log_weights), sum(sizes)):
        points, tables = shared.at(scores[:, chunk]), []
        for half in halves:
            table = log_weights[None, chunk] / 2
            for channel in half:
                table = (table[:, None] + _table(channel, points)).reshape(-1, points.size)
            # Products of less would be denormal numbers, which are very slow.
            tables.append(np.where(table > -350, np.exp(np.maximum(table, -350)), 0.0))
        sums += tables[0] @ tables[1].T
    # The table has one axis for each mode: the channels in order, each with its last mode first.
    axes = [int(mode) for channel in channels for mode in channel.modes[0][::-1]]
    ordered = sums.reshape([2] * len(axes)).transpose(np.argsort(axes)[::-1]).ravel()
    with np.errstate(divide="ignore"):
        return np.log(ordered)
