"""An incomplete system as a search must see it: all that it leaves out counts as failure.

Otherwise the design that loses most of its paths would look the safest.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from eventgraph.events.algebra import log_of, probability_of
from eventgraph.events.status import COLLAPSE, INTACT, OPERATIONAL, TRANSITIVE
from eventgraph.events.system import EventSystem
from eventgraph.reliability.variables.normal import index_of
from eventgraph.results.level import INDICES, Level
from eventgraph.results.result import Result


def beta_of(failure_probability: float) -> float:
    if math.isnan(failure_probability):
        return math.nan
    return index_of(min(log_of(failure_probability), 0.0))


def level_indices(probabilities: Mapping[str, float]) -> dict[str, float]:
    """As `Level.indices`, from the probability of each status."""
    i, c = probabilities[INTACT], probabilities[COLLAPSE]
    t = probabilities[TRANSITIVE] + probabilities[OPERATIONAL]
    with np.errstate(all="ignore"):
        ratios = np.divide([t, c, t, t], [t + c, t + c, c, i + t])
    return dict(zip(INDICES, ratios.tolist(), strict=True))


def _left_out_by(result: Result, level: int) -> tuple[float, float]:
    """What is left out up to a level; and its transitive paths into states that follow nothing."""
    solution = result.solution
    earlier = (fork for number in range(level) for fork in solution.forks(number + 1).values())
    so_far = sum(probability_of(fork.paths.log_probability) * fork.missing for fork in earlier)
    onward = solution.forks(level + 1).values() if level < solution.depth else ()
    dead_ends = [fork.paths for fork in onward if not fork.branches]
    return so_far, sum(probability_of(paths.log_probability) for paths in dead_ends)


def worst_case_of(result: Result | EventSystem) -> Any:
    """The result itself if it is complete; else a stand-in that fails wherever it is silent."""
    return _WorstCaseResult(result) if result.left_out else result


class _WorstCaseResult:
    def __init__(self, result: Any) -> None:
        self._result = result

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
        return float(self._result.failure_probability + self._result.left_out)

    @property
    def beta(self) -> float:
        return beta_of(self.failure_probability)

    @property
    def levels(self) -> tuple[_WorstCaseLevel, ...]:
        return tuple(_WorstCaseLevel(self._result, level) for level in self._result.levels)

    def level(self, level: int) -> _WorstCaseLevel:
        return _WorstCaseLevel(self._result, self._result.level(level))


class _WorstCaseLevel:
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
        parts: dict[str, float] = {status: s.probability for status, s in level.subsystems.items()}
        parts[TRANSITIVE] = max(0.0, parts[TRANSITIVE] - not_followed)
        parts[COLLAPSE] += so_far + not_followed
        return level_indices(parts)
