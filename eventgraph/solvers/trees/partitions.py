"""The entropy of a tree's paths where several count as one: by first failure, or by damage."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.events.status import INTACT
from eventgraph.solvers.solution import Estimated, OutcomeFilter
from eventgraph.solvers.trees.merging import merged
from eventgraph.solvers.trees.sums import accuracy_of, sums_of
from eventgraph.solvers.trees.tree import NOWHERE, log_counts

if TYPE_CHECKING:
    from eventgraph.solvers.trees.solution import TreeSolution


def by_first_event(solution: TreeSolution, pick: OutcomeFilter) -> Estimated:
    tree, ended = solution.tree, solution.nodes(pick)
    first = np.arange(len(tree.parent))
    for level in tree.rows.levels[1:]:
        first[level] = first[tree.parent[level]]
    first = first[ended]
    # In a state with modes, the load alone may decide between two outcomes of one event.
    is_listed = solution.path_index.state(0).is_listed
    labels = tree.event[first] * len(solution.path_index.outcomes.items)
    labels += tree.rows.outcome[first] * is_listed
    _, examples, classes = np.unique(labels, return_index=True, return_inverse=True)
    return _of_classes(solution, ended, classes, log_counts(tree.rows.counts[first[examples]]))


def by_damage(solution: TreeSolution, pick: OutcomeFilter, only_damaged: bool = False) -> Estimated:
    tree, events = solution.tree, solution.path_index.events.items
    standing = [kind.standing for kind in solution.path_index.state(0).mode_index.kinds]
    ended = solution.nodes(pick)
    # Sets are told apart by sums of random 64-bit numbers, one for each member that has failed.
    marks = np.random.default_rng(0).integers(2**63, size=len(standing), dtype=np.uint64).tolist()
    by_event = [sum(marks[kind] for kind, _ in event) % 2**64 for event in events] if marks else [0]
    labels = np.array(by_event, dtype=np.uint64)[tree.event]
    for level in tree.rows.levels[1:]:
        labels[level] += labels[tree.parent[level]]
    ended = ended[labels[ended] != 0] if only_damaged else ended
    _, examples, classes = np.unique(labels[ended], return_index=True, return_inverse=True)
    return _of_classes(solution, ended, classes, _log_sets(solution, ended[examples], standing))


def _log_sets(solution: TreeSolution, nodes: Indices, standing: list[int]) -> Floats:
    """For each node, the log of the number of sets of identical members that it stands for."""
    tree, events = solution.tree, solution.path_index.events.items
    twins = {kind: place for place, kind in enumerate(k for k, n in enumerate(standing) if n > 1)}
    if not twins:
        return np.zeros(len(nodes))
    by_event = np.zeros((len(events), len(twins)), dtype=np.int32)
    for row, event in zip(by_event, events, strict=True):
        np.add.at(row, [twins[kind] for kind, _ in event if kind in twins], 1)
    lost, rows = np.zeros((len(nodes), len(twins)), dtype=np.int32), np.arange(len(nodes))
    logs = np.zeros(len(nodes))
    while len(rows):
        lost[rows] += by_event[tree.event[nodes]]
        has_parent = tree.parent[nodes] != NOWHERE
        rows, nodes = rows[has_parent], tree.parent[nodes[has_parent]]
    for kind, place in twins.items():
        count = standing[kind]
        logs += np.array([math.log(math.comb(count, n)) for n in range(count + 1)])[lost[:, place]]
    return logs


def first_failure(solution: TreeSolution) -> Estimated:
    """The paths up to the first step in which anything fails."""
    tree, path_index = solution.tree, solution.path_index
    fails: Flags = tree.event != 0
    is_known = np.array([one is not None for one in path_index.outcomes.items])
    is_intact = np.array([one and one.status == INTACT for one in path_index.outcomes.items], bool)
    is_quiet = np.zeros(len(fails), dtype=bool)
    found = []
    for number, level in enumerate(tree.rows.levels):
        nodes = np.arange(level.start, level.stop)
        nodes = nodes[is_quiet[tree.parent[level]]] if number else nodes
        nodes = nodes[is_known[tree.rows.outcome[nodes]]]
        states, which = np.unique(tree.rows.state[nodes], return_inverse=True)
        is_listed = np.array([path_index.state(state).is_listed for state in states], bool)[which]
        is_failure = fails[nodes] | (is_listed & ~is_intact[tree.rows.outcome[nodes]])
        is_quiet[nodes[~is_failure]] = True
        found.append(nodes[is_failure])
    sums = sums_of(tree.rows, np.concatenate(found), tree)
    return Estimated(sums.summary, accuracy_of(sums, solution.batch_weights))


def _of_classes(
    solution: TreeSolution, ended: Indices, classes: Indices, log_ways: Floats
) -> Estimated:
    shape = np.tile([1, NOWHERE, 0, 0, 0, NOWHERE], (len(log_ways), 1))
    tree = merged(solution.tree, ended, classes, shape, log_ways)
    sums = sums_of(tree.rows, np.arange(len(shape)), tree)
    return Estimated(sums.summary, accuracy_of(sums, solution.batch_weights))
