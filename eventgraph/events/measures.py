"""The measures of a whole system, from its subsystems."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from eventgraph.events.subsystem import Subsystem


class Measured(NamedTuple):
    system: Subsystem
    working: Subsystem
    collapse: Subsystem
    classified: bool  # whether every end is known to be safe or failed


class Measures(ABC):
    """What an event system and the result of a graph have alike. An undefined measure is NaN."""

    @abstractmethod
    def _measured(self) -> Measured: ...

    @property
    def reliability(self) -> float:
        """The probability of the ends that still work."""
        sets = self._measured()
        return sets.working.probability if sets.classified else math.nan

    @property
    def failure_probability(self) -> float:
        """The probability of the ends that are collapse."""
        sets = self._measured()
        return sets.collapse.probability if sets.classified else math.nan

    @property
    def redundancy(self) -> float:
        """RED: the entropy of the ends that still work, given that one occurs, in bits."""
        sets = self._measured()
        return sets.working.entropy if sets.classified else math.nan

    @property
    def robustness(self) -> float:
        """ROB: the entropy of the ends that are collapse, given that one occurs, in bits."""
        sets = self._measured()
        return sets.collapse.entropy if sets.classified else math.nan

    @property
    def entropy(self) -> float:
        """Shannon's entropy of all ends; for an incomplete system, Rényi's of order one."""
        return self._measured().system.entropy

    @property
    def total_probability(self) -> float:
        """The probability of all ends: 1, unless the system is incomplete."""
        return self._measured().system.probability
