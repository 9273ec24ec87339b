"""The figures of one set of events."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, warn
from eventgraph.core.figures import Figure, Probability, format_count
from eventgraph.core.tables import Cell
from eventgraph.events.algebra import LN2, Summary, probability_of

# Closer to 1 than this, Rényi's formula is 0/0 in floating point and its limit is more accurate.
_SHANNON_ORDERS = 1e-8
_ROUNDING = 1e-12

COLUMNS = ("probability", "events", "entropy", "max_entropy", "relative_entropy")


class Accuracy(NamedTuple):
    """The standard errors of a set's figures, and which of them are only lower bounds."""

    probability: float = 0.0
    entropy: float = 0.0
    lower_bounds: frozenset[str] = frozenset()  # of "probability", "entropy" and "events"


EXACT = Accuracy()


@dataclass(frozen=True, repr=False)
class Subsystem:
    """A set of events or paths, with its probability and its entropies in bits.

    The entropies are conditional on the subsystem. Those of a whole system are not: if it is
    incomplete they are Rényi's, and larger by −log2 of its probability. Results make subsystems.

    Attributes
    ----------
    log_probability, surprisal
        Of all its events together.
    events
        Their number.
    entropy, max_entropy, relative_entropy, equivalent_events
        Shannon's entropy, and its scales.
    standard_errors, lower_bounds
        How well a sampled subsystem is known.
    """

    summary: Summary
    _log_power_sum: Callable[[float], float] = field(compare=False)
    _whole: bool = False
    accuracy: Accuracy = EXACT
    exclusive: bool = True  # false where the paths overlap, and so have no entropy

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of its ``probability`` and its ``entropy``, where they were sampled."""
        errors = {"probability": self.accuracy.probability, "entropy": self.accuracy.entropy}
        return {name: error for name, error in errors.items() if error}

    @property
    def lower_bounds(self) -> tuple[str, ...]:
        """The names of its figures that are only lower bounds."""
        return tuple(sorted(self.accuracy.lower_bounds))

    @property
    def probability(self) -> float:
        """The total probability of its events."""
        return probability_of(self.summary.log_probability)

    @property
    def log_probability(self) -> float:
        """The natural logarithm of the probability: still exact where that underflows."""
        return self.summary.log_probability

    @property
    def events(self) -> int:
        """The exact number of events, those of probability 0 included."""
        return self.summary.events

    @property
    def surprisal(self) -> float:
        """−log2 of the probability."""
        return max(0.0, -self.log_probability / LN2)

    @property
    def entropy(self) -> float:
        """Shannon's entropy; 0 for an empty or impossible subsystem."""
        if not self.exclusive and self.events > 1:
            return math.nan
        return max(0.0, self.summary.entropy) + self._incompleteness

    @property
    def max_entropy(self) -> float:
        """The entropy that equally probable events would have."""
        return math.log2(max(self.events, 1)) + self._incompleteness

    @property
    def relative_entropy(self) -> float:
        """The entropy as a share of its maximum; NaN where that is 0."""
        return min(self.entropy / self.max_entropy, 1.0) if self.max_entropy else math.nan

    @property
    def equivalent_events(self) -> float:
        """2^H: how many equally probable events have this entropy."""
        return math.inf if self.entropy >= 1024 else 2**self.entropy

    def renyi(self, order: float) -> float:
        """Rényi's entropy: log2(Σ w^order) / (1 − order), where w is each event's share.

        Parameters
        ----------
        order
            From 0, which counts the possible events, to ``math.inf``. Order 1 is Shannon's.

        Returns
        -------
        float
            The entropy in bits.

        References
        ----------
        A. Rényi, "On measures of entropy and information", Proceedings of the Fourth Berkeley
        Symposium on Mathematical Statistics and Probability, vol. 1, 547-561, 1961.
        """
        order = as_number(order, "the order")
        if order < 0:
            raise InputError(f"the order of a Rényi entropy is at least 0, not {order:g}")
        shannon = abs(order - 1) < _SHANNON_ORDERS or self.log_probability == -math.inf
        if shannon or math.isnan(self.entropy):
            return self.entropy
        if self.accuracy != EXACT:
            warn("this Rényi entropy rests on the paths that were sampled, and may be far off")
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
            f"Subsystem(probability={probability_cell(self).text()}, "
            f"events={format_count(self.events).replace(',', '_')}, "
            f"entropy={entropy_cell(self).text()})"
        )


def probability_cell(subsystem: Subsystem) -> Probability:
    is_bound = "probability" in subsystem.lower_bounds
    error = subsystem.accuracy.probability
    return Probability.from_log(subsystem.log_probability, subsystem.probability, error, is_bound)


def entropy_cell(subsystem: Subsystem) -> Figure:
    is_bound = "entropy" in subsystem.lower_bounds
    return Figure(subsystem.entropy, subsystem.accuracy.entropy, is_bound)


def cells(subsystem: Subsystem) -> tuple[Cell, ...]:
    """A subsystem's figures under `COLUMNS`."""
    most, relative = subsystem.max_entropy, subsystem.relative_entropy
    uncounted = "events" in subsystem.lower_bounds
    if uncounted or "entropy" in subsystem.lower_bounds:
        relative = math.nan
    return (
        probability_cell(subsystem),
        subsystem.events,
        entropy_cell(subsystem),
        Figure(most, bias=uncounted),
        None if math.isnan(relative) else Figure(relative, subsystem.accuracy.entropy / most),
    )
