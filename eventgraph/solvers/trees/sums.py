"""The figures of a set of rows, with their standard errors."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.events.algebra import EMPTY, LN2, Sets, Summary, probability_of, union
from eventgraph.events.subsystem import Accuracy
from eventgraph.solvers.trees.tree import BATCHES, PathTable, PathTree

# With more than this on paths that were seen only once, many more are unseen.
_MOST_PROBABILITY_ONCE, _MOST_ENTROPY_ONCE = 0.005, 0.02
_NOTHING = np.zeros(BATCHES)


class Sums(NamedTuple):
    """All but the summary add up over disjoint sets."""

    summary: Summary = EMPTY
    mass: Floats = _NOTHING  # in each batch
    surprise: Floats = _NOTHING  # Σ −p log2 P(path), in each batch
    once: float = 0.0  # the probability of the nodes that one sample alone met
    once_surprise: float = 0.0  # and their part of the surprise
    noise: float = 0.0  # Σ Var(p) / p over the nodes
    variance: float = 0.0  # of the probability times the entropy, where that alone was sampled


def summary_of(log_mass: Floats, entropy: Floats, count: int) -> Summary:
    if not len(log_mass):
        return EMPTY
    log, bits = Sets(log_mass, entropy).union_by(np.zeros(len(log_mass), dtype=np.intp), 1)
    return Summary(float(log[0]), float(bits[0]), count)


def sums_of(path_table: PathTable, rows: Indices, tree: PathTree) -> Sums:
    """Of some rows of the table. If the tree was sampled in batches, the table is its own."""
    log_mass = path_table.log_mass[rows]
    sums = Sums(summary_of(log_mass, path_table.entropy[rows], sum(path_table.counts[rows])))
    if path_table.variance is not None:
        return sums._replace(variance=float(np.exp(2 * log_mass) @ path_table.variance[rows]))
    if tree.batches is None or tree.hits is None:
        return sums
    surprise = np.nan_to_num(-tree.log_each[rows] / LN2, posinf=0)
    mass, is_once = np.exp(log_mass), tree.hits[rows] == 1
    entries, owners = tree.batches.entries(rows)
    shares = tree.batches.weight[entries] / np.maximum(mass[owners], 5e-324)
    scatter = np.bincount(owners, shares**2, len(rows)) - 1 / BATCHES
    return Sums(
        sums.summary,
        tree.batches.sums(rows),
        tree.batches.sums(rows, surprise),
        float(mass @ is_once),
        float(mass @ (surprise * is_once)),
        float(mass @ scatter) * BATCHES / (BATCHES - 1),
    )


def added(parts: Iterable[Sums]) -> Sums:
    summaries, *others = zip(Sums(), *parts, strict=True)
    return Sums._make([union(summaries), *map(sum, others)])


def error_of(deviations: Floats) -> float:
    """The batch-means standard error of a ratio estimator, from the batches' residuals."""
    return math.hypot(*deviations) * math.sqrt(BATCHES / (BATCHES - 1))


def accuracy_of(sums: Sums, whole: Floats | None) -> Accuracy:
    """``whole`` has each batch's part of all weight, if the probabilities were sampled."""
    probability = probability_of(sums.summary.log_probability)
    if whole is None:
        error = math.sqrt(sums.variance) / probability if probability else 0.0
        return Accuracy(0.0, error if error > 1e-10 else 0.0)
    if not sums.mass.any():
        unseen = ["probability", "entropy"] if sums.summary.events else []
        return Accuracy(lower_bounds=frozenset(unseen))
    mean = sums.surprise.sum() / sums.mass.sum()
    # Sampled probabilities give too low an entropy, by about this much (Miller, 1955).
    common = error_of(sums.mass / probability - 1 / BATCHES) ** 2
    bias = max(sums.noise / probability - common, 0.0) / (2 * LN2)
    entropy = math.hypot(error_of(sums.surprise - mean * sums.mass) / probability, bias)
    error = error_of(sums.mass - probability * whole)
    entropy_once = (sums.once_surprise + sums.once * math.log2(probability)) / probability
    is_bound = (
        sums.once > _MOST_PROBABILITY_ONCE * probability
        or entropy_once > _MOST_ENTROPY_ONCE * sums.summary.entropy + 1e-12
    )
    return Accuracy(
        error if error > 1e-14 * probability else 0.0,
        entropy if entropy > 1e-13 * mean + 1e-15 else 0.0,
        frozenset(["entropy"] if is_bound else []),
    )
