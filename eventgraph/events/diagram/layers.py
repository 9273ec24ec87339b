"""Sums of products, arranged so that numpy evaluates a whole layer of nodes at a time."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eventgraph.core.arrays import Floats, Indices
from eventgraph.events.algebra import Sets, shares


class Layers:
    """Each target node is the union, over its edges, of ``left`` then ``right``.

    Edges come sorted by layer, with a target's edges together. They use only nodes of earlier
    layers. Every sweep fills in the targets of an array in which the other nodes are set.
    """

    def __init__(self, layer: Indices, target: Indices, left: Indices, right: Indices) -> None:
        self.layer, self.target, self.left, self.right = layer, target, left, right
        firsts = np.flatnonzero(np.diff(target, prepend=-1))
        cuts = np.append(np.flatnonzero(np.diff(layer[firsts], prepend=layer[:1] - 1)), len(firsts))
        bounds = np.append(firsts, len(target))[cuts].tolist()
        targets = target[firsts]
        self._steps = [
            (
                slice(start, stop),
                targets[a:b],
                left[start:stop],
                right[start:stop],
                firsts[a:b] - start,
            )
            for (a, b), (start, stop) in zip(pairwise(cuts.tolist()), pairwise(bounds), strict=True)
        ]

    def sweep_logs(self, logs: Floats, extra: Floats, combine: np.ufunc) -> None:
        """Combine logarithms, each edge adding its ``extra``."""
        for edges, targets, left, right, firsts in self._steps:
            logs[targets] = combine.reduceat(logs[left] + logs[right] + extra[edges], firsts)

    def sweep_sets(self, sets: Sets, extra_entropy: Floats) -> None:
        """Log probabilities first; with the edges' shares known, entropies are a linear sweep."""
        logs, entropy = sets
        terms = np.empty(len(self.target))
        for edges, targets, left, right, firsts in self._steps:
            terms[edges] = products = logs[left] + logs[right]
            logs[targets] = np.logaddexp.reduceat(products, firsts)
        weights, terms = shares(terms, self.target, logs)
        terms += weights * extra_entropy
        for edges, targets, left, right, firsts in self._steps:
            below = entropy[left] + entropy[right]
            entropy[targets] = np.add.reduceat(below * weights[edges] + terms[edges], firsts)

    def sweep_columns(self, chances: Floats, surprise: Floats | None, free: Floats | None) -> None:
        """Many cases at once, a column each, in plain probabilities.

        ``surprise`` is Σ −p log p over a node's events, and ``free`` the entropy that each edge
        skips, both in nats.
        """
        for edges, targets, left, right, firsts in self._steps:
            first, second = chances[left], chances[right]
            both = first * second
            chances[targets] = np.add.reduceat(both, firsts)
            if surprise is not None and free is not None:
                terms = surprise[left] * second + first * surprise[right] + both * free[edges]
                surprise[targets] = np.add.reduceat(terms, firsts)

    def sweep_counts(self, counts: NDArray[Any], doublings: Indices, kept: Indices) -> None:
        """Exact counts of the ``kept`` nodes. Python integers are large and slow, so they are
        dropped after their last use, and not multiplied by 1."""
        last_use = np.full(len(counts), -1)
        np.maximum.at(last_use, self.right, np.arange(len(self.right)))
        last_use[self.left] = last_use[kept] = -1
        spent = np.where(last_use[self.right] == np.arange(len(self.right)), self.right, 0)
        multiplied = (counts != 1)[self.left]  # before the sweep, only leaves count 1
        for edges, targets, left, right, firsts in self._steps:
            products, shifts = counts[right], doublings[edges]
            some = np.flatnonzero(multiplied[edges])
            products[some] *= counts[left[some]]
            some = np.flatnonzero(shifts)
            products[some] <<= shifts[some]
            counts[targets] = np.add.reduceat(products, firsts)
            counts[spent[edges]] = 0  # node 0 is empty anyway
