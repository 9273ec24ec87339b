"""An incomplete system as a search must see it: all that it leaves out counts as failure.

Otherwise the design that loses most of its paths would look the safest.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eventgraph.events.algebra import probability_of
from eventgraph.events.system import EventSystem
from eventgraph.results.level import INDICES, Level
from eventgraph.results.result import Result


def left_out(result: Result | EventSystem) -> float:
    """The probability of the paths that a result does not follow."""
    return result.left_out


def _left_out_by(result: Result, level: int) -> tuple[float, float]:
    """What is left out up to a level; and its transitive paths into states that follow nothing."""
    solution = result.solution
    earlier = (fork for number in range(level) for fork in solution.forks(number + 1).values())
    so_far = sum(probability_of(fork.paths.log_probability) * fork.missing for fork in earlier)
    onward = solution.forks(level + 1).values() if level < solution.depth else ()
    dead_ends = [fork.paths for fork in onward if not fork.branches]
    return so_far, sum(probability_of(paths.log_probability) for paths in dead_ends)


def cautiously(result: Result | EventSystem) -> Any:
    """The result itself if it is complete; else a stand-in that fails wherever it is silent."""
    return _CautiousResult(result) if left_out(result) else result


class _CautiousResult:
    def __init__(self, result: Any) -> None:
        self._result = result
        self._left_out = left_out(result)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._result, name)

    def __getitem__(self, name: str) -> Any:
        return self._result[name]

    def __iter__(self) -> Any:
        return iter(self._result)

    def __len__(self) -> int:
        return len(self._result)

    @property
    def failure_probability(self) -> float:
        return float(self._result.failure_probability + self._left_out)

    @property
    def levels(self) -> tuple[_CautiousLevel, ...]:
        return tuple(_CautiousLevel(self._result, level) for level in self._result.levels)

    def level(self, level: int) -> _CautiousLevel:
        return _CautiousLevel(self._result, self._result.level(level))


class _CautiousLevel:
    def __init__(self, result: Result, level: Level) -> None:
        self._result, self._level = result, level

    def __getattr__(self, name: str) -> Any:
        return getattr(self._level, name)

    @property
    def indices(self) -> dict[str, float]:
        """As `Level.indices`, with what is left out up to this level as its collapse."""
        level = self._level
        if math.isnan(self._result.failure_probability):  # its ends have no status
            return level.indices
        so_far, not_followed = _left_out_by(self._result, level.level)
        i = level.intact.probability
        t = max(0.0, level.transitive.probability - not_followed) + level.operational.probability
        c = level.collapse.probability + so_far + not_followed
        with np.errstate(all="ignore"):
            ratios = np.divide([t, c, t, t], [t + c, t + c, c, i + t])
        return dict(zip(INDICES, ratios.tolist(), strict=True))
