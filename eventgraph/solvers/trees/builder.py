"""Grow a tree of paths from batches of samples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventgraph.core.arrays import Floats, Indices
from eventgraph.events.algebra import LN2
from eventgraph.solvers.trees.tree import (
    BATCHES,
    NOWHERE,
    Batches,
    Numbering,
    PathTable,
    PathTree,
    log_counts,
)

_HALF = 32  # two numbers are packed into one key


class Steps(NamedTuple):
    """The steps that a batch of samples took on one level."""

    sample: Indices
    parent: Indices  # the step before, among those of the level before
    state: Indices
    event: Indices
    outcome: Indices
    target: Indices
    ways: NDArray[Any]  # how many events the class of this one has
    share: Floats  # of its sample's weight, for a step that ends a path; else 0

    @staticmethod
    def joined(parts: Sequence[Steps]) -> Steps:
        return Steps(*map(np.concatenate, zip(*parts, strict=True)))


class TreeBuilder:
    """Numbers each path that is met, and sums the weights on it by batch."""

    def __init__(self) -> None:
        self._moves, self._nodes = Numbering[int](), Numbering[int]()
        self._new: list[tuple[NDArray[Any], ...]] = []  # level, parent, then the fields of `Steps`
        self._keys, self._weights = np.zeros(0, dtype=np.intp), np.zeros(0)
        self._hits = np.zeros(0, dtype=np.intp)

    @property
    def size(self) -> int:
        return len(self._nodes.items)

    def add(self, levels: Sequence[Steps], weights: Floats) -> list[Indices]:
        """Count a batch whose samples have these weights, and return the node of each step."""
        nodes: list[Indices] = []
        for level, steps in enumerate(levels, 1):
            parents = nodes[-1][steps.parent] if nodes else np.full(len(steps.sample), NOWHERE)
            nodes.append(self._number(level, parents, steps))
        masses = [steps.share * weights[steps.sample] for steps in levels]
        for level in range(len(levels) - 1, 0, -1):
            masses[level - 1] += np.bincount(
                levels[level].parent, masses[level], len(masses[level - 1])
            )
        met = np.concatenate(nodes)
        parts = np.concatenate([steps.sample for steps in levels]) % BATCHES
        self._keys, owners = np.unique(
            np.r_[self._keys, met * BATCHES + parts], return_inverse=True
        )
        self._weights = np.bincount(owners, np.concatenate([self._weights, *masses])).astype(float)
        hits = np.bincount(met, minlength=self.size)
        hits[: len(self._hits)] += self._hits
        self._hits = hits
        return nodes

    def _number(self, level: int, parents: Indices, steps: Steps) -> Indices:
        distinct, owners = np.unique(steps.event << _HALF | steps.outcome, return_inverse=True)
        moves = self._moves.numbers(distinct.tolist())[owners]
        keys = parents + 1 << _HALF | moves
        distinct, first, owners = np.unique(keys, return_index=True, return_inverse=True)
        known = self.size
        numbers = self._nodes.numbers(distinct.tolist())
        new = first[numbers >= known]
        fields = parents, steps.state, steps.event, steps.outcome, steps.target, steps.ways
        self._new.append((np.full(len(new), level), *(column[new] for column in fields)))
        return numbers[owners]

    def tree(self, log_each: Floats | None = None) -> tuple[PathTree, Indices]:
        """The tree, its weights scaled to sum to 1; and where each node went in it.

        ``log_each`` has the probabilities of the nodes' paths, where these are known exactly.
        """
        columns = [np.concatenate(column) for column in zip(*self._new, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        places = np.argsort(order)
        level, parent, state, event, outcome, target, ways = (x[order] for x in columns)
        parent = np.where(parent == NOWHERE, NOWHERE, places[parent])

        nodes, parts = places[self._keys // BATCHES], self._keys % BATCHES
        weights = self._weights / self._weights[level[nodes] == 1].sum()
        with np.errstate(divide="ignore"):
            log_mass = np.log(np.bincount(nodes, weights, len(order)))
        counts = ways.astype(object)
        rows = PathTable(level, state, outcome, target, log_mass, np.zeros(len(order)), counts)
        for later in rows.levels[1:]:
            counts[later] *= counts[parent[later]]
        if log_each is not None:
            each = log_each[order]
            rows.entropy[:] = np.nan_to_num(log_mass - np.maximum(each, -1e300), neginf=0) / LN2
            return PathTree(rows, parent, event, each), places
        log_ways = log_counts(counts)
        rows.entropy[:] = log_ways / LN2
        entries = np.argsort(nodes, kind="stable")
        first = nodes[entries].searchsorted(np.arange(len(order) + 1))
        batches = Batches(first, parts[entries], weights[entries])
        return PathTree(
            rows, parent, event, log_mass - log_ways, batches, self._hits[order]
        ), places
