"""The algebra that replaces enumeration: a set of events is summed up by three numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventgraph.core.arrays import Floats, Indices

LN2 = math.log(2)


class Summary(NamedTuple):
    """A set of events: its natural log probability, conditional entropy in bits, and size."""

    log_probability: float
    entropy: float
    events: int

    def then(self, other: Summary) -> Summary:
        """Each of these events, followed independently by each of the ``other``."""
        log_probability = self.log_probability + other.log_probability
        entropy = self.entropy + other.entropy if log_probability > -math.inf else 0.0
        return Summary(log_probability, entropy, self.events * other.events)


EMPTY = Summary(-math.inf, 0.0, 0)
CERTAIN = Summary(0.0, 0.0, 1)


def log_of(probability: float) -> float:
    return math.log(probability) if probability > 0 else -math.inf


def probability_of(log_probability: float) -> float:
    return math.exp(min(log_probability, 0.0))


def ratio_of(log_numerator: float, log_denominator: float) -> float:
    """A ratio of probabilities that may underflow: infinite for x/0, NaN for 0/0."""
    difference = log_numerator - log_denominator
    return math.inf if difference > 709 else math.exp(difference)


def union(alternatives: Iterable[Summary]) -> Summary:
    """Disjoint sets as one: with shares w, H = Σ w (H − log2 w)."""
    parts = sorted(alternatives)
    if len(parts) < 2:
        return parts[0] if parts else EMPTY
    peak, weighted, events = parts.pop()
    # Weights are relative to the largest part, so a tiny remainder keeps all its digits.
    rest = 0.0
    for log_probability, entropy, count in parts:
        events += count
        if log_probability > -math.inf:
            gap = peak - log_probability
            weight = math.exp(-gap)
            rest += weight
            weighted += weight * (entropy + gap / LN2)
    growth = math.log1p(rest)
    return Summary(peak + growth, weighted / (1 + rest) + growth / LN2, events)


def best_of(alternatives: Iterable[Summary]) -> Summary:
    """Takes the place of `union` where the most probable event is sought."""
    return max(alternatives, default=EMPTY)


def tilted(log_probabilities: Floats, order: float) -> Floats:
    """log p^order, where 0^0 is 0. An infinite order, which takes maxima, leaves p as it is."""
    if order == 0:
        return np.where(log_probabilities > -np.inf, 0.0, -np.inf)
    return log_probabilities if order == math.inf else order * log_probabilities


def shares(log_parts: Floats, owners: Indices, log_totals: Floats) -> tuple[Floats, Floats]:
    """Each part's share w of its owner's total, and its entropy term −w log2 w."""
    size = len(log_totals)
    weights = np.exp(log_parts - np.maximum(log_totals, -1e300)[owners])
    weights /= np.maximum(np.bincount(owners, weights, size), 0.5)[owners]
    # A share near 1 has lost the digits that matter; the small shares still hold them.
    minor = weights < 0.75
    logs = np.log(np.maximum(weights, 5e-324))
    major = np.flatnonzero(~minor)
    logs[major] = np.log1p(-np.bincount(owners, weights * minor, size)[owners[major]])
    return weights, weights * logs / -LN2


def log_sums(log_parts: Floats, owners: Indices, size: int, order: float = 1.0) -> Floats:
    """For each owner, log Σ p^order over its parts; log max p for an infinite order."""
    log_parts = tilted(log_parts, order)
    peaks = np.full(size, -np.inf)
    np.maximum.at(peaks, owners, log_parts)
    if order == math.inf:
        return peaks
    sums = np.bincount(owners, np.exp(log_parts - np.maximum(peaks, -1e300)[owners]), size)
    peaks += np.log(np.maximum(sums, 1.0))
    return peaks


class Sets(NamedTuple):
    """Many sets of events at once, without their sizes."""

    log_probability: Floats
    entropy: Floats

    def take(self, index: Indices | slice | NDArray[np.bool_]) -> Sets:
        return Sets(self.log_probability[index], self.entropy[index])

    def then(self, other: Sets | Summary) -> Sets:
        return Sets(self.log_probability + other.log_probability, self.entropy + other.entropy)

    def union_by(self, owners: Indices, size: int) -> Sets:
        """The `union` of each owner's sets."""
        totals = log_sums(self.log_probability, owners, size)
        weights, terms = shares(self.log_probability, owners, totals)
        return Sets(totals, np.bincount(owners, weights * self.entropy + terms, size).astype(float))

    def union(self, other: Sets) -> Sets:
        """The `union` of each set with its counterpart."""
        size = len(self.entropy)
        return Sets.joined([self, other]).union_by(np.tile(np.arange(size), 2), size)

    @staticmethod
    def joined(batches: Iterable[Sets]) -> Sets:
        return Sets(*map(np.concatenate, zip(*batches, strict=True)))

    @staticmethod
    def of(summaries: Iterable[Summary]) -> Sets:
        return Sets(*np.array([summary[:2] for summary in summaries]).reshape(-1, 2).T)


def union_over_ranges(sets: Sets, starts: Indices, stops: Indices, size: int) -> Sets:
    """For each position below ``size``, the union of the sets whose range holds it.

    A running total would have to subtract each set at its end, which ruins small remainders.
    So each range is cut into the blocks of a binary tree, and only unions are taken.
    """
    result = Sets(np.full(size, -np.inf), np.zeros(size))
    blocks = np.arange(size)
    while (live := starts < stops).any():
        sets, starts, stops = sets.take(live), starts[live], stops[live]
        first, last = starts % 2 == 1, stops % 2 == 1
        owners = np.concatenate([starts[first], stops[last] - 1])
        found = Sets.joined([sets.take(first), sets.take(last)]).union_by(owners, size)
        result = result.union(found.take(blocks))
        starts, stops, blocks = (starts + 1) // 2, stops // 2, blocks // 2
    return result
