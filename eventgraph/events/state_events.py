"""The events of one state, sorted into numbered parts."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from eventgraph.core.arrays import Floats, Indices
from eventgraph.events.algebra import Sets, Summary, log_sums, union_over_ranges

# An event: its log probability, and the numbers of the modes that failed in it.
Event = tuple[float, tuple[int, ...]]


class StateEvents(Protocol):
    """All that the graph asks of a state, whether its events are listed or in a diagram."""

    @property
    def summaries(self) -> Sequence[Summary]: ...

    def log_power_sums(self, order: float) -> Floats:
        """For each part, log Σ p^order; log max p for an infinite order."""

    def ranked(self, part: int) -> Iterator[Event]:
        """The events of a part, most probable first."""

    def locate(self, failed: Sequence[int]) -> tuple[int, float] | None:
        """The part and the log probability of one event; None if there is no such event."""

    def given_each_mode(self, sequels: Sets) -> tuple[Sets, Sets]:
        """What becomes of the state if one mode is known to hold, and if it is known to fail.

        ``sequels`` has, for each part, the ways on from it. Both results have an entry for each
        mode: the state's events given that knowledge, each followed by the sequels of its part.
        """


def modes_in(mask: int) -> tuple[int, ...]:
    return tuple(mode for mode in range(mask.bit_length()) if mask >> mode & 1)


def mask_of(modes: Sequence[int]) -> int:
    return sum(1 << mode for mode in modes)


class ListedEvents:
    """`StateEvents` that are listed. Bit i of an event's mask says that mode i failed."""

    def __init__(
        self, logs: Floats, parts: Indices, size: int, masks: NDArray[Any], modes: int
    ) -> None:
        self._logs, self._parts, self._size = logs, parts, size
        self._masks, self._modes = masks, modes
        self.sets = Sets(logs, np.zeros(len(logs))).union_by(parts, size)

    @cached_property
    def summaries(self) -> list[Summary]:
        counts = np.bincount(self._parts, minlength=self._size)
        return list(map(Summary, *(column.tolist() for column in (*self.sets, counts))))

    def log_power_sums(self, order: float) -> Floats:
        return log_sums(self._logs, self._parts, self._size, order)

    def ranked(self, part: int) -> Iterator[Event]:
        rows = np.flatnonzero(self._parts == part)
        for row in rows[np.argsort(-self._logs[rows], kind="stable")]:
            yield float(self._logs[row]), modes_in(int(self._masks[row]))

    def locate(self, failed: Sequence[int]) -> tuple[int, float] | None:
        rows = np.flatnonzero(self._masks == mask_of(failed))
        return (int(self._parts[rows[0]]), float(self._logs[rows[0]])) if rows.size else None

    def given_each_mode(self, sequels: Sets) -> tuple[Sets, Sets]:
        events = sequels.take(self._parts).then(Sets(self._logs, np.zeros(len(self._logs))))
        logs, entropies = np.empty((2, 2, self._modes))
        for mode in range(self._modes):
            fails = (self._masks >> mode & 1).astype(np.intp)
            joint, entropies[:, mode] = events.union_by(fails, 2)
            with np.errstate(invalid="ignore"):  # nothing can be given what is impossible: NaN
                logs[:, mode] = joint - log_sums(self._logs, fails, 2)
        return Sets(logs[0], entropies[0]), Sets(logs[1], entropies[1])


class ListedOutcomes(ListedEvents):
    """Events that are each a part by themselves. For `pinned`, each stands for a mode."""

    def __init__(self, logs: Floats) -> None:
        parts = np.arange(len(logs))
        super().__init__(logs, parts, len(parts), np.zeros_like(parts), 0)

    def given_each_mode(self, sequels: Sets) -> tuple[Sets, Sets]:
        size = len(self._logs)
        events = Sets(self._logs, np.zeros(size))
        starts, stops = np.r_[0 * self._parts, self._parts + 1], np.r_[self._parts, [size] * size]

        def others(sets: Sets) -> Sets:
            return union_over_ranges(Sets.joined([sets, sets]), starts, stops, size)

        rest = others(events.then(sequels))
        with np.errstate(invalid="ignore"):  # nothing can be given what is impossible: NaN
            return Sets(rest[0] - others(events)[0], rest[1]), sequels


class Stream:
    """Remembers an iterator's items, so that they can be asked for by rank."""

    def __init__(self, events: Iterator[Event]) -> None:
        self._events = events
        self._seen: list[Event] = []
        self._lock = threading.Lock()  # a generator cannot be advanced by two threads at once

    def get(self, rank: int) -> Event | None:
        with self._lock:
            self._seen += islice(self._events, max(rank + 1 - len(self._seen), 0))
        return self._seen[rank] if rank < len(self._seen) else None
