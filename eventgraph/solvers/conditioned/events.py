"""The probabilities of a state's events, given z and what earlier levels have shown.

A mode fails on one side of a threshold of its one free variable. So all that a path has shown of
a kept variable is an interval of its normal score: the `Memory`.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.roster import Failures
from eventgraph.events.ranking import IMPOSSIBLE
from eventgraph.solvers.conditioned.shared import Points, Shared
from eventgraph.solvers.logs import log_between
from eventgraph.solvers.margins import Margin
from eventgraph.solvers.process import Layout, Lead, Process

Memory = dict[str, tuple[Floats, Floats]]
"""By variable, the ends of its interval: a row for each past, and a column for each point."""


class Channel(NamedTuple):
    """The modes that rest on one free variable. Each of several members may have its own."""

    key: str | None
    margins: list[Margin]
    modes: Indices  # a row for each member

    def intervals(self, patterns: Flags, points: Points, memory: Memory) -> tuple[Floats, Floats]:
        """Where the variable lies, by pattern of failed modes, past and point."""
        unknown = np.full((1, points.size), np.inf)
        low, high = (ends[None] for ends in memory.get(self.key or "", (-unknown, unknown)))
        for fails, margin in zip(patterns.T, self.margins, strict=True):
            score, below = points.threshold(margin)
            above = (below != fails[:, None])[:, None]
            low = np.maximum(low, np.where(above, score, -np.inf))
            high = np.minimum(high, np.where(above, np.inf, score))
        return low, high

    def logs(self, intervals: tuple[Floats, Floats], memory: Memory) -> Floats:
        """The log probability of each interval, given the past."""
        logs = log_between(*intervals)
        if self.key not in memory:
            return logs
        return np.where(logs > IMPOSSIBLE, logs - log_between(*memory[self.key]), IMPOSSIBLE)


def channels_of(margins: Sequence[tuple[Margin, Indices]], shared: Shared) -> list[Channel]:
    """From each margin with the modes that it stands for, one of each identical member."""
    alike: dict[str | int, list[tuple[Margin, Indices]]] = {}
    for number, item in enumerate(margins):
        alike.setdefault(shared.free(item[0]) or number, []).append(item)
    return [
        Channel(
            key if isinstance(key, str) else None,
            [margin for margin, _ in items],
            np.column_stack([modes for _, modes in items]),
        )
        for key, items in alike.items()
    ]


def state_channels(layout: Layout, shared: Shared) -> list[Channel]:
    roster = layout.state.roster
    margins = [
        (margin, roster.numbers(kind)[:, place])
        for kind, own in enumerate(layout.margins)
        for place, margin in enumerate(own)
    ]
    return channels_of(margins, shared)


class Tallies:
    """For some events: how many members of each channel show each pattern of failed modes."""

    def __init__(self, channels: Sequence[Channel], failed: Flags) -> None:
        self.channels, self.size = channels, failed.shape[1]
        self._patterns, self._last = list[Flags](), list[Indices]()
        counts: list[Floats | Indices] = [np.zeros((self.size, 0))]
        for channel in channels:
            bits = 2 ** np.arange(len(channel.margins))
            masks = np.einsum("mke,k->me", failed[channel.modes], bits)
            distinct, owners = np.unique(masks, return_inverse=True)
            owners = owners.reshape(masks.shape)
            cells = (owners + len(distinct) * np.arange(self.size)).ravel()
            counts.append(
                np.bincount(cells, minlength=self.size * len(distinct)).reshape(self.size, -1)
            )
            self._patterns.append(distinct[:, None] & bits > 0)
            self._last.append(owners[-1])  # survivors come last, and only they have a future
        self._counts: Floats = np.hstack(counts).astype(float)

    def step(self, points: Points, memory: Memory, pasts: int) -> Step:
        shape = -1, pasts, points.size
        intervals, logs = {}, [np.zeros((0, pasts * points.size))]
        for channel, patterns, last in zip(self.channels, self._patterns, self._last, strict=True):
            ends = channel.intervals(patterns, points, memory)
            intervals[channel.key] = *ends, last
            own = np.broadcast_to(channel.logs(ends, memory), (len(patterns), *shape[1:]))
            logs.append(own.reshape(len(patterns), -1))
        return Step((self._counts @ np.concatenate(logs)).reshape(shape), memory, intervals)


class Step(NamedTuple):
    logs: Floats  # of one event of each class, by class, past and point
    before: Memory
    intervals: dict[str | None, tuple[Floats, Floats, Indices]]

    def memory(self, events: Indices, keys: Collection[str]) -> Memory:
        """What is known of ``keys`` after some classes: a row for each class and past."""
        shape, memory = (len(events), *self.logs.shape[1:]), Memory()
        for key in keys:
            if key in self.intervals:
                low, high, last = self.intervals[key]
                ends = low[last[events]], high[last[events]]
            elif key in self.before:
                ends = self.before[key]
            else:
                continue
            low, high = (np.broadcast_to(end, shape).reshape(-1, shape[2]) for end in ends)
            memory[key] = low, high
        return memory


def joined(memories: Sequence[Memory], pasts: Sequence[int], size: int) -> Memory:
    """The rows of several memories, one after the other."""

    def ends(key: str, side: int) -> Floats:
        unknown = (-np.inf, np.inf)[side]
        pairs = zip(memories, pasts, strict=True)
        return np.vstack(
            [m[key][side] if key in m else np.full((n, size), unknown) for m, n in pairs]
        )

    keys = sorted({key for memory in memories for key in memory})
    return {key: (ends(key, 0), ends(key, 1)) for key in keys}


class Classes:
    """A state's events, listed with identical members counted."""

    def __init__(self, process: Process, name: str, shared: Shared) -> None:
        self.layout = layout = process.layout(name)
        roster = layout.state.roster
        self.failures: list[Failures]
        self.leads: Sequence[Lead]
        if layout.listed:
            self.failures, self.leads = (
                list(column) for column in zip(*layout.listed, strict=True)
            )
            self.which = np.arange(len(self.leads))
        else:
            self.failures = roster.classes()
            failed = roster.failed(self.failures)
            self.which, self.leads = process.leads(name, failed)
            self._tallies = Tallies(state_channels(layout, shared), failed)
        self.counts = np.array(list(map(roster.multiplicity, self.failures)), dtype=object)
        self.log_counts = np.array(list(map(math.log, self.counts)))
        self.onward: dict[str, Indices] = {}  # the classes that lead to each state
        for number, lead in enumerate(self.leads):
            if lead.target is not None and len(events := np.flatnonzero(self.which == number)):
                known = self.onward.get(str(lead.target), events[:0])
                self.onward[str(lead.target)] = np.concatenate([known, events])

    def step(self, points: Points, memory: Memory, pasts: int) -> Step:
        if not self.layout.listed:
            return self._tallies.step(points, memory, pasts)
        chances = [np.broadcast_to(p, points.size) for p in self.layout.chances(points.values)]
        with np.errstate(divide="ignore"):
            logs = np.maximum(np.log(chances), IMPOSSIBLE)[:, None]
        return Step(np.broadcast_to(logs, (len(logs), pasts, points.size)), memory, {})


def class_count(layout: Layout) -> int:
    return len(layout.listed) or layout.state.roster.class_count


def restored(logs: Floats) -> Floats:
    """Undo the stand-in for log 0."""
    return np.where(logs > IMPOSSIBLE / 2, logs, -np.inf)
