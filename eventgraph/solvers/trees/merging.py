"""Merge the ended paths of a tree into fewer, coarser ones."""

from __future__ import annotations

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.events.algebra import LN2
from eventgraph.solvers.trees.tree import BATCHES, NOWHERE, Batches, PathTable, PathTree


def merged(
    tree: PathTree,
    ended: Indices,
    leaves: Indices,
    shape: Indices,
    log_ways: Floats | None = None,
) -> PathTree:
    """A tree in which each of the ``ended`` nodes has become one of the ``leaves``.

    ``shape`` has a row for each new node, sorted by level: its level, parent, state, event, outcome
    and target. ``log_ways`` says for how many equally likely events each stands.
    """
    from scipy import sparse

    level, parent, state, event, outcome, target = shape.T
    new, old, nodes, sources = [], [], leaves, ended
    while len(nodes):
        new.append(nodes)
        old.append(sources)
        has_parent = parent[nodes] != NOWHERE
        nodes, sources = parent[nodes[has_parent]], sources[has_parent]
    entries = np.concatenate([leaves[:0], *new]), np.concatenate([ended[:0], *old])
    summing = sparse.csr_array((np.ones(len(entries[0])), entries), (len(shape), len(tree.parent)))

    masses = np.exp(tree.rows.log_mass)
    with np.errstate(divide="ignore"):
        log_mass = np.log(summing @ masses)
    log_ways = np.zeros(len(shape)) if log_ways is None else log_ways
    counts = np.ones(len(shape), dtype=object)
    rows = PathTable(level, state, outcome, target, log_mass, log_ways / LN2, counts)
    batches = hits = None
    if (known := tree.batches) is not None and tree.hits is not None:
        by_batch = sparse.csr_array((known.weight, known.part, known.first), (len(masses), BATCHES))
        sums = summing @ by_batch
        batches, hits = Batches(sums.indptr, sums.indices, sums.data), summing @ tree.hits
    worth = {
        name: summing @ (masses * values) / np.maximum(np.exp(log_mass), 5e-324)
        for name, values in tree.worth.items()
    }
    return PathTree(rows, parent, event, log_mass - log_ways, batches, hits, worth)
