"""Paths into one state, as nodes of the tree."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.description.graph import GraphState, Outcome
from eventgraph.description.mode_index import Modes
from eventgraph.events.algebra import CERTAIN, LN2, Summary, log_sums, ratio_of, union
from eventgraph.events.state_events import Event
from eventgraph.solvers.solution import Branch, Fork
from eventgraph.solvers.trees.sums import summary_of
from eventgraph.solvers.trees.tree import (
    NOWHERE,
    Counts,
    PathIndex,
    PathTable,
    PathTree,
    log_counts,
)


@dataclass(frozen=True, eq=False)
class Forest:
    """What all forks of one solution share."""

    tree: PathTree
    path_table: (
        PathTable  # of all paths; it is the tree's own, unless that holds only a sample of them
    )
    path_index: PathIndex

    @cached_property
    def ended(self) -> Counts:
        rows = self.tree.rows
        ends = (rows.target == NOWHERE) & (rows.outcome != self.path_index.outcomes.find(None))
        return self.tree.below(np.where(ends, rows.counts, 0))


@dataclass(frozen=True, eq=False)
class TreeFork:
    """Of the paths of each of the ``nodes`` into a state, ``held`` belong to the fork."""

    forest: Forest
    number: int  # of the state
    nodes: Indices  # NOWHERE stands for the start
    held: Counts
    rows: Indices | None = None  # of the path table, where the fork is all that enters on its level
    is_lower_bound: bool = False

    @property
    def state(self) -> GraphState:
        return self.forest.path_index.state(self.number)

    @cached_property
    def _children(self) -> tuple[Indices, Counts]:
        tree = self.forest.tree
        children, owners = tree.children(self.nodes)
        whole = np.where(self.nodes == NOWHERE, 1, tree.rows.counts[self.nodes])
        return children, tree.rows.counts[children] // whole[owners] * self.held[owners]

    def _part(self, nodes: Indices, held: Counts) -> tuple[Floats, Floats]:
        rows = self.forest.tree.rows
        log_share = log_counts(held) - log_counts(rows.counts[nodes])
        return rows.log_mass[nodes] + log_share, rows.entropy[nodes] + log_share / LN2

    @cached_property
    def _by_lead(self) -> dict[tuple[int, int], Summary]:
        if self.rows is None:
            rows, counts = self._children
            path_table, (log_mass, entropy) = self.forest.tree.rows, self._part(rows, counts)
        else:
            path_table, rows = self.forest.path_table, self.rows
            log_mass, entropy = path_table.log_mass[rows], path_table.entropy[rows]
            counts = path_table.counts[rows]
        places: dict[tuple[int, int], list[int]] = {}
        leads = zip(
            path_table.outcome[rows].tolist(), path_table.target[rows].tolist(), strict=True
        )
        for place, lead in enumerate(leads):
            places.setdefault(lead, []).append(place)
        return {k: summary_of(log_mass[n], entropy[n], sum(counts[n])) for k, n in places.items()}

    @cached_property
    def paths(self) -> Summary:
        if NOWHERE in self.nodes:
            return CERTAIN
        if self.rows is None:
            return summary_of(*self._part(self.nodes, self.held), sum(self.held))
        path_table = self.forest.path_table
        before = path_table.levels[path_table.level[self.rows[0]] - 2]
        rows = before.start + np.flatnonzero(path_table.target[before] == self.number)
        return summary_of(
            path_table.log_mass[rows], path_table.entropy[rows], sum(path_table.counts[rows])
        )

    @cached_property
    def branches(self) -> list[Branch]:
        path_index, whole = self.forest.path_index, max(self.paths.log_probability, -1e300)
        found = [
            Branch(path_index.outcome(*lead), paths, min(paths.log_probability - whole, 0.0))
            for lead, paths in self._by_lead.items()
            if path_index.outcomes.items[lead[0]] is not None
        ]
        return sorted(found, key=lambda branch: branch.outcome.part)

    @property
    def missing(self) -> float:
        lead = self.forest.path_index.outcomes.find(None), NOWHERE
        left_out = union(paths for key, paths in self._by_lead.items() if key == lead)
        share = ratio_of(left_out.log_probability, self.paths.log_probability)
        return 0.0 if math.isnan(share) else share

    def _by(self, outcome: Outcome) -> tuple[Indices, Counts]:
        path_index, rows = self.forest.path_index, self.forest.tree.rows
        children, held = self._children
        target = NOWHERE if outcome.target is None else path_index.number(outcome.target)
        parts = np.array([-1 if o is None else o.part for o in path_index.outcomes.items])
        chosen = (parts[rows.outcome[children]] == outcome.part) & (rows.target[children] == target)
        return children[chosen], held[chosen]

    def events(self, outcome: Outcome) -> Iterator[Event]:
        tree, mode_index = self.forest.tree, self.state.mode_index
        nodes, held = self._by(outcome)
        events, owners = np.unique(tree.event[nodes], return_inverse=True)
        classes = [self.forest.path_index.events.items[event] for event in events]
        logs = log_sums(tree.log_each[nodes] + log_counts(held), owners, len(events))
        logs -= [math.log(mode_index.multiplicity(failures)) for failures in classes]
        logs -= max(self.paths.log_probability, -1e300)
        for number in np.argsort(-logs, kind="stable"):
            for modes in mode_index.events(classes[number]):
                yield min(float(logs[number]), 0.0), modes

    def after(self, outcome: Outcome, only: Modes | None = None, but: Sequence[Modes] = ()) -> Fork:
        path_index, mode_index = self.forest.path_index, self.state.mode_index
        nodes, held = self._by(outcome)
        taken = np.zeros(len(nodes), dtype=object)
        for modes in but if only is None else [only]:
            failures = mode_index.class_of(modes)
            alike = self.forest.tree.event[nodes] == path_index.events.find(failures)
            taken[alike] += held[alike] // mode_index.multiplicity(failures)
        held = held - taken if only is None else taken
        number = path_index.number(str(outcome.target))
        return TreeFork(self.forest, number, nodes[held > 0], held[held > 0])

    def joined(self, others: Sequence[Fork]) -> Fork:
        forks = [fork for fork in (self, *others) if isinstance(fork, TreeFork)]
        nodes, owners = np.unique(np.concatenate([f.nodes for f in forks]), return_inverse=True)
        held = np.zeros(len(nodes), dtype=object)
        np.add.at(held, owners, np.concatenate([fork.held for fork in forks]))
        return TreeFork(self.forest, self.number, nodes, held) if others else self

    def ended(self, outcome: Outcome) -> int:
        nodes, held = self._by(outcome)
        return int(sum(self.forest.ended[nodes] // self.forest.tree.rows.counts[nodes] * held))
