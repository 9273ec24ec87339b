"""The figures of one set of events."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError
from eventgraph.core.tables import (
    Cell,
    Probability,
    format_count,
    format_number,
    format_probability,
)
from eventgraph.events.algebra import LN2, Summary, probability_of

# Closer to 1 than this, Rényi's formula is 0/0 in floating point and its limit is more accurate.
_SHANNON_ORDERS = 1e-8
_ROUNDING = 1e-12

COLUMNS = ("probability", "events", "entropy", "max_entropy", "relative_entropy")


@dataclass(frozen=True, repr=False)
class Subsystem:
    """A set of events or paths, with its probability and its entropies in bits.

    The entropies are conditional on the subsystem. Those of a whole system are not: if it is
    incomplete they are Rényi's, and larger by −log2 of its probability.
    """

    _summary: Summary
    _log_power_sum: Callable[[float], float] = field(compare=False)
    _whole: bool = False

    @property
    def probability(self) -> float:
        return probability_of(self._summary.log_probability)

    @property
    def log_probability(self) -> float:
        """The natural logarithm of the probability: still exact where that underflows."""
        return self._summary.log_probability

    @property
    def events(self) -> int:
        """The exact number of events, those of probability 0 included."""
        return self._summary.events

    @property
    def surprisal(self) -> float:
        """−log2 of the probability."""
        return max(0.0, -self.log_probability / LN2)

    @property
    def entropy(self) -> float:
        """Shannon's entropy; 0 for an empty or impossible subsystem."""
        return max(0.0, self._summary.entropy) + self._incompleteness

    @property
    def max_entropy(self) -> float:
        """The entropy that equally probable events would have."""
        return math.log2(max(self.events, 1)) + self._incompleteness

    @property
    def relative_entropy(self) -> float:
        """The entropy as a share of its maximum; NaN where that is 0."""
        return min(1.0, self.entropy / self.max_entropy) if self.max_entropy else math.nan

    @property
    def equivalent_events(self) -> float:
        """2^H: how many equally probable events have this entropy."""
        return 2**self.entropy if self.entropy < 1024 else math.inf

    def renyi(self, order: float) -> float:
        """Rényi's entropy, of any order from 0 (possible events only) to ``math.inf``."""
        order = as_number(order, "the order")
        if order < 0:
            raise InputError(f"the order of a Rényi entropy is at least 0, not {order:g}")
        if abs(order - 1) < _SHANNON_ORDERS or self.log_probability == -math.inf:
            return self.entropy
        if order > 1e16:  # infinite to every digit, and order × log p might overflow
            nats = self.log_probability - self._log_power_sum(math.inf)
        else:
            nats = (self._log_power_sum(order) - order * self.log_probability) / (1 - order)
        return max(0.0, nats / LN2) + self._incompleteness

    @property
    def _incompleteness(self) -> float:
        incomplete = self._whole and _ROUNDING < self.surprisal < math.inf
        return self.surprisal if incomplete else 0.0

    def __repr__(self) -> str:
        return (
            f"Subsystem(probability={format_probability(self.log_probability)}, "
            f"events={format_count(self.events).replace(',', '_')}, "
            f"entropy={format_number(self.entropy)})"
        )


def cells(subsystem: Subsystem) -> tuple[Cell, ...]:
    """A subsystem's figures under `COLUMNS`."""
    relative = subsystem.relative_entropy
    return (
        Probability.from_log(subsystem.log_probability),
        subsystem.events,
        subsystem.entropy,
        subsystem.max_entropy,
        None if math.isnan(relative) else relative,
    )
