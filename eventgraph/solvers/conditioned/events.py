"""The probabilities of a state's events, given z and what earlier levels have shown.

A mode fails on one side of a threshold of its one free variable. So all that a path has shown of
a kept variable is an interval of its normal score: the `ScoreBounds`.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.core.logspace import IMPOSSIBLE, log_between
from eventgraph.description.mode_index import EventClass
from eventgraph.solvers.conditioned.conditioning import ConditioningVariables, Points
from eventgraph.solvers.margins import Margin
from eventgraph.solvers.process import Layout, Process, Transition

ScoreBounds = dict[str, tuple[Floats, Floats]]
"""By variable, the ends of its interval: a row for each past, and a column for each point."""


class ModeGroup(NamedTuple):
    """The modes that rest on one free variable. Each of several members may have its own."""

    key: str | None
    margins: list[Margin]
    modes: Indices  # a row for each member

    def intervals(
        self, patterns: Flags, points: Points, score_bounds: ScoreBounds
    ) -> tuple[Floats, Floats]:
        """Where the variable lies, by pattern of failed modes, past and point."""
        unknown = np.full((1, points.size), np.inf)
        low, high = (ends[None] for ends in score_bounds.get(self.key or "", (-unknown, unknown)))
        for fails, margin in zip(patterns.T, self.margins, strict=True):
            score, below = points.threshold(margin)
            above = (below != fails[:, None])[:, None]
            low = np.maximum(low, np.where(above, score, -np.inf))
            high = np.minimum(high, np.where(above, np.inf, score))
        return low, high

    def logs(self, intervals: tuple[Floats, Floats], score_bounds: ScoreBounds) -> Floats:
        """The log probability of each interval, given the past."""
        logs = log_between(*intervals)
        if self.key not in score_bounds:
            return logs
        return np.where(logs > IMPOSSIBLE, logs - log_between(*score_bounds[self.key]), IMPOSSIBLE)


def mode_groups_of(
    margins: Sequence[tuple[Margin, Indices]], shared: ConditioningVariables
) -> list[ModeGroup]:
    """From each margin with the modes that it stands for, one of each identical member."""
    alike: dict[str | int, list[tuple[Margin, Indices]]] = {}
    for number, item in enumerate(margins):
        alike.setdefault(shared.free(item[0]) or number, []).append(item)
    return [
        ModeGroup(
            key if isinstance(key, str) else None,
            [margin for margin, _ in items],
            np.column_stack([modes for _, modes in items]),
        )
        for key, items in alike.items()
    ]


def state_mode_groups(layout: Layout, shared: ConditioningVariables) -> list[ModeGroup]:
    mode_index = layout.state.mode_index
    margins = [
        (margin, mode_index.numbers(kind)[:, place])
        for kind, own in enumerate(layout.margins)
        for place, margin in enumerate(own)
    ]
    return mode_groups_of(margins, shared)


class PatternCounts:
    """For some events: how many members of each group show each pattern of failed modes."""

    def __init__(self, mode_groups: Sequence[ModeGroup], failed: Flags) -> None:
        self.mode_groups, self.size = mode_groups, failed.shape[1]
        self._patterns, self._last = list[Flags](), list[Indices]()
        counts: list[Floats | Indices] = [np.zeros((self.size, 0))]
        for mode_group in mode_groups:
            bits = 2 ** np.arange(len(mode_group.margins))
            masks = np.einsum("mke,k->me", failed[mode_group.modes], bits)
            distinct, owners = np.unique(masks, return_inverse=True)
            owners = owners.reshape(masks.shape)
            cells = (owners + len(distinct) * np.arange(self.size)).ravel()
            counts.append(
                np.bincount(cells, minlength=self.size * len(distinct)).reshape(self.size, -1)
            )
            self._patterns.append(distinct[:, None] & bits > 0)
            self._last.append(owners[-1])  # survivors come last, and only they have a future
        self._counts: Floats = np.hstack(counts).astype(float)

    def step(self, points: Points, score_bounds: ScoreBounds, pasts: int) -> Step:
        shape = -1, pasts, points.size
        intervals, logs = {}, [np.zeros((0, pasts * points.size))]
        for mode_group, patterns, last in zip(
            self.mode_groups, self._patterns, self._last, strict=True
        ):
            ends = mode_group.intervals(patterns, points, score_bounds)
            intervals[mode_group.key] = *ends, last
            own = np.broadcast_to(mode_group.logs(ends, score_bounds), (len(patterns), *shape[1:]))
            logs.append(own.reshape(len(patterns), -1))
        return Step((self._counts @ np.concatenate(logs)).reshape(shape), score_bounds, intervals)


class Step(NamedTuple):
    """The probabilities of one state's events given z, and what each shows of the scores."""

    logs: Floats  # of one event of each class, by class, past and point
    before: ScoreBounds
    intervals: dict[str | None, tuple[Floats, Floats, Indices]]

    def score_bounds(self, events: Indices, keys: Collection[str]) -> ScoreBounds:
        """What is known of ``keys`` after some classes: a row for each class and past."""
        shape, score_bounds = (len(events), *self.logs.shape[1:]), ScoreBounds()
        for key in keys:
            if key in self.intervals:
                low, high, last = self.intervals[key]
                ends = low[last[events]], high[last[events]]
            elif key in self.before:
                ends = self.before[key]
            else:
                continue
            low, high = (np.broadcast_to(end, shape).reshape(-1, shape[2]) for end in ends)
            score_bounds[key] = low, high
        return score_bounds


def joined(all_bounds: Sequence[ScoreBounds], pasts: Sequence[int], size: int) -> ScoreBounds:
    """The rows of several score bounds, one after the other."""

    def ends(key: str, side: int) -> Floats:
        unknown = (-np.inf, np.inf)[side]
        pairs = zip(all_bounds, pasts, strict=True)
        return np.vstack(
            [m[key][side] if key in m else np.full((n, size), unknown) for m, n in pairs]
        )

    keys = sorted({key for score_bounds in all_bounds for key in score_bounds})
    return {key: (ends(key, 0), ends(key, 1)) for key in keys}


class Classes:
    """A state's events, listed with identical members counted."""

    def __init__(self, process: Process, name: str, shared: ConditioningVariables) -> None:
        self.layout = layout = process.layout(name)
        mode_index = layout.state.mode_index
        self.failures: list[EventClass]
        self.leads: Sequence[Transition]
        if layout.listed:
            self.failures, self.leads = (
                list(column) for column in zip(*layout.listed, strict=True)
            )
            self.which = np.arange(len(self.leads))
        else:
            self.failures = mode_index.classes()
            failed = mode_index.failed(self.failures)
            self.which, self.leads = process.leads(name, failed)
            self._tallies = PatternCounts(state_mode_groups(layout, shared), failed)
        self.counts = np.array(list(map(mode_index.multiplicity, self.failures)), dtype=object)
        self.log_counts = np.array(list(map(math.log, self.counts)))
        self.onward: dict[str, Indices] = {}  # the classes that lead to each state
        for number, lead in enumerate(self.leads):
            if lead.target is not None and len(events := np.flatnonzero(self.which == number)):
                known = self.onward.get(str(lead.target), events[:0])
                self.onward[str(lead.target)] = np.concatenate([known, events])

    def step(self, points: Points, score_bounds: ScoreBounds, pasts: int) -> Step:
        if not self.layout.listed:
            return self._tallies.step(points, score_bounds, pasts)
        chances = [np.broadcast_to(p, points.size) for p in self.layout.chances(points.values)]
        with np.errstate(divide="ignore"):
            logs = np.maximum(np.log(chances), IMPOSSIBLE)[:, None]
        return Step(np.broadcast_to(logs, (len(logs), pasts, points.size)), score_bounds, {})


def class_count(layout: Layout) -> int:
    return len(layout.listed) or layout.state.mode_index.class_count
