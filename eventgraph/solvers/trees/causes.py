"""What each mode and each listed outcome has to do with the paths of a tree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.chance import ModeResult, from_logs
from eventgraph.events.algebra import LN2, Sets, log_of
from eventgraph.solvers.solution import ConditionalPaths
from eventgraph.solvers.trees.sums import error_of
from eventgraph.solvers.trees.tree import BATCHES, PathIndex, PathTree

_MOST_SAMPLED = 300  # of more sampled states, only the most probable are told about
_ROUNDING = 1e-12


class StateCauses:
    """The modes or the listed outcomes of one state, and the nodes in which each occurs."""

    def __init__(self, tree: PathTree, path_index: PathIndex, number: int, nodes: Indices) -> None:
        self.tree, self.nodes, self.number = tree, nodes, number
        self.state = state = path_index.state(number)
        keys = (tree.rows.outcome if state.is_listed else tree.event)[nodes]
        distinct, self._owners = np.unique(keys, return_inverse=True)
        mode_index = state.mode_index
        # Each link says that a column's cause occurs in this fraction of a key's events.
        links: list[tuple[int, int, float]] = []
        for row, key in enumerate(distinct.tolist()):
            if not state.is_listed:
                links += [
                    (row, mode_index.starts[kind] + mode, 1 / mode_index.kinds[kind].standing)
                    for kind, mask in path_index.events.items[key]
                    for mode in range(mask.bit_length())
                    if mask >> mode & 1
                ]
            elif (outcome := path_index.outcomes.items[key]) is not None:
                links.append((row, outcome.part, 1.0))
        self._rows, self._columns = (np.array([x[n] for x in links], dtype=np.intp) for n in (0, 1))
        self._fractions = np.array([link[2] for link in links])
        if state.is_listed:
            self.names = [outcome.text for outcome in state.outcomes]
            self._shown = np.arange(len(self.names))
            return
        # Identical members are alike, so the first one's columns serve for all.
        if state.modes:
            shown = list(range(mode_index.size))
        else:  # of the many ways in which a mechanism may fail, only those that were met
            kinds = {mode_index.place(column)[0] for column in set(self._columns.tolist())}
            shown = [n for kind in sorted(kinds) for n in mode_index.numbers(kind).ravel().tolist()]
        places = [mode_index.place(number) for number in shown]
        self.names = [
            mode_index.kinds[kind].mode_name(copy + 1, mode) for kind, copy, mode in places
        ]
        self._shown = np.array(
            [mode_index.starts[kind] + mode for kind, _, mode in places], np.intp
        )

    def split(self, values: Floats) -> tuple[Floats, Floats]:
        """For each cause, the sum of the nodes' ``values`` where it does not occur; and occurs."""
        by_key = np.bincount(self._owners, values)
        size = int(self._shown.max(initial=0)) + 1
        occurs = np.bincount(self._columns, by_key[self._rows] * self._fractions, size)[self._shown]
        total = by_key.sum()
        return np.where(
            abs(total - occurs) > _ROUNDING * abs(total), total - occurs, 0.0
        ), occurs.astype(float)

    @cached_property
    def mass(self) -> tuple[Floats, Floats]:
        return self.split(np.exp(self.tree.rows.log_mass[self.nodes]))

    def chances(self, method: str) -> Iterator[ModeResult]:
        """Each cause's probability, given that its state is reached."""
        holds, fails = self.mass
        reached = np.maximum(holds + fails, 5e-324)
        errors = self._errors(fails / reached) / reached
        for held, failed, error in zip(
            holds / reached, fails / reached, errors.tolist(), strict=True
        ):
            chance = from_logs(log_of(held) if failed else 0.0, log_of(failed), method)
            yield replace(chance, standard_error=error or None)

    def _errors(self, probabilities: Floats) -> Floats:
        if (batches := self.tree.batches) is None:
            return np.zeros(len(probabilities))
        entries, owners = batches.entries(self.nodes)
        cells = batches.part[entries] * len(self.nodes) + owners
        parts = np.bincount(cells, batches.weight[entries], BATCHES * len(self.nodes))
        deviations = [
            self.split(part.astype(float))[1] - probabilities * part.sum()
            for part in parts.reshape(BATCHES, -1)
        ]
        return np.array(list(map(error_of, np.transpose(deviations))))


def states_of(tree: PathTree) -> dict[int, Indices]:
    """The nodes of each state that is told about, the states by the level where they first come."""
    rows = tree.rows
    order = np.argsort(rows.state, kind="stable")
    states, first = np.unique(rows.state[order], return_index=True)
    bounds = np.append(first, len(order))
    reached = np.add.reduceat(np.exp(rows.log_mass[order]), first)
    chosen = np.argsort(-reached, kind="stable")[: None if tree.batches is None else _MOST_SAMPLED]
    chosen = chosen[np.argsort(order[first[chosen]])]
    return {int(states[n]): order[bounds[n] : bounds[n + 1]] for n in chosen}


def conditional_paths(tree: PathTree, states: list[StateCauses], picked: Flags) -> ConditionalPaths:
    mass = np.where(picked, np.exp(tree.rows.log_mass), 0.0)
    surprise = mass * np.nan_to_num(-tree.log_each / LN2, posinf=0)
    sums = mass.sum(), surprise.sum()
    below = tree.below(mass), tree.below(surprise)
    holds, fails, avoiding = list[Sets](), list[Sets](), list[Sets]()
    for state in states:
        own = [values[state.nodes] for values in below]
        masses, surprises = map(state.split, own)
        reached = state.mass[0] + state.mass[1]
        with np.errstate(all="ignore"):  # nothing can be given what is impossible: NaN
            for side, sets in enumerate((holds, fails)):
                given = _sets(masses[side], surprises[side])
                sets.append(Sets(given[0] + np.log(reached / state.mass[side]), given[1]))
            rest = [np.full(len(reached), a - b.sum()) for a, b in zip(sums, own, strict=True)]
            avoiding.append(_sets(rest[0] * (rest[0] > _ROUNDING * sums[0]), rest[1]))
    return ConditionalPaths(*map(Sets.joined, (holds, fails, avoiding)))


def _sets(mass: Floats, surprise: Floats) -> Sets:
    entropy = np.where(mass > 0, surprise / mass + np.log2(mass), 0.0)
    return Sets(np.log(mass), np.maximum(entropy, 0.0))
