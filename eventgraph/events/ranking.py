"""Combinations of choices, best first, without listing them all."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Hashable, Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices


class Choice(NamedTuple):
    regret: float  # how much worse than its point's best choice, each with its best continuation
    label: Any  # what the caller is told of it, unless None
    opens: tuple[Hashable, ...]  # the points to decide because of it


class _Base(NamedTuple):
    """A combination already given out, and its later steps by the regret of changing them."""

    regret: float
    changes: dict[int, int]
    steps: Indices
    regrets: Floats


def ranked(
    root: Hashable, choose: Callable[[Any, int], Choice | None]
) -> Iterator[tuple[float, list[Any]]]:
    """Every way to decide ``root`` and the points that it opens, as (regret, labels).

    ``choose(point, rank)`` gives a point's choices from the best on, then None. A combination is
    the best one with a few steps changed. Each has one parent, which lacks its last change
    (Lawler's partition), so three candidates join the queue for each one that leaves it.
    """
    best: dict[Hashable, tuple[Any, tuple[Hashable, ...], float]] = {}
    queue: list[tuple[float, int, _Base, int, int]] = []
    arrival = count()

    def describe(point: Hashable, rank: int) -> tuple[Any, tuple[Hashable, ...], float]:
        choice, following = choose(point, rank), choose(point, rank + 1)
        assert choice is not None
        return choice.label, choice.opens[::-1], following.regret if following else math.inf

    def offer(base: _Base, index: int, rank: int, regret: float | None = None) -> None:
        if index < len(base.steps):
            regret = float(base.regrets[index]) if regret is None else regret
            if regret < math.inf:
                heapq.heappush(queue, (base.regret + regret, next(arrival), base, index, rank))

    regret, changes, last = 0.0, dict[int, int](), -1
    parent: tuple[_Base, int, int] | None = None
    while True:
        labels: list[Any] = []
        next_regrets: list[float] = []
        waiting = [root]
        while waiting:
            point = waiting.pop()
            if len(next_regrets) in changes:
                found = describe(point, changes[len(next_regrets)])
            elif (found := best.get(point)) is None:  # type: ignore[assignment]
                found = best[point] = describe(point, 0)
            label, opens, next_regret = found
            if label is not None:
                labels.append(label)
            next_regrets.append(next_regret)
            waiting += opens
        yield regret, labels

        if parent:
            base, index, rank = parent
            offer(base, index, rank + 1, next_regrets[last])
            if rank == 1:
                offer(base, index + 1, 1)
        later = np.array(next_regrets[last + 1 :])
        steps = np.argsort(later, kind="stable")[: np.isfinite(later).sum()]
        offer(_Base(regret, changes, steps + last + 1, later[steps]), 0, 1)
        if not queue:
            return
        regret, _, base, index, rank = heapq.heappop(queue)
        last = int(base.steps[index])
        changes, parent = base.changes | {last: rank}, (base, index, rank)


def by_score(options: list[tuple[float, Any, tuple[Hashable, ...]]]) -> list[Choice]:
    """Choices from (log score, label, opens). A score of −inf means that there is no such way."""
    options = sorted((o for o in options if o[0] > -math.inf), key=lambda option: -option[0])
    return [Choice(options[0][0] - score, label, opens) for score, label, opens in options]
