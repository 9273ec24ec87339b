"""A state's events given z, too many to list path by path: by their classes, or by its diagram."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.events.diagram.circuit import NO_FACTOR, circuit_of
from eventgraph.solvers.conditioned.conditioning import Points
from eventgraph.solvers.conditioned.events import (
    ModeGroup,
    PatternCounts,
    ScoreBounds,
    Step,
    class_count,
    state_mode_groups,
)
from eventgraph.solvers.conditioned.plan import Plan
from eventgraph.solvers.conditioned.quadrature import chunks
from eventgraph.solvers.process import Transition
from eventgraph.solvers.solution import Unsuited
from eventgraph.solvers.trees.tree import Counts, chosen_among

_FEW_CLASSES, _MOST_CLASSES = 400, 70_000
_HOLDS_FAILS = np.array([[False], [True]])


class Edges(NamedTuple):
    """By kind of edge, past and point."""

    chance: Floats
    surprise: Floats  # the mean of −log P(event | z) over the edge's events
    step: Step  # which tells what is known afterwards


class ClassKernel:
    """Each class of events is an edge."""

    def __init__(self, plan: Plan, state: str) -> None:
        self.classes = classes = plan.classes(state)
        self.leads, self.which, self.counts = classes.leads, classes.which, classes.counts
        self.remembering = np.arange(len(self.which))  # each edge's class in the `Step`
        self.cost = len(self.which)

    def edges(
        self, points: Points, score_bounds: ScoreBounds, pasts: int, with_surprise: bool
    ) -> Edges:
        step = self.classes.step(points, score_bounds, pasts)
        return Edges(np.exp(step.logs + self.classes.log_counts[:, None, None]), -step.logs, step)


class DiagramKernel:
    """Each outcome is an edge. The modes must be independent, given z and the past."""

    def __init__(self, plan: Plan, state: str, mode_groups: Sequence[ModeGroup]) -> None:
        described = plan.process.state(state)
        assert described.logic is not None
        self._circuit, self._mode_groups = circuit_of(described.logic, ()), mode_groups
        self.leads = [Transition(outcome, outcome.target) for outcome in described.outcomes]
        self.which = np.array([part for part, count in enumerate(self._circuit.counts) if count])
        self.counts: Counts = np.array(self._circuit.counts, dtype=object)[self.which]
        self.remembering = np.zeros(len(self.which), dtype=np.intp)
        self.cost = self._circuit.size
        remembered = [one for one in mode_groups if one.key in plan.remembered[state]]
        self._survival = PatternCounts(
            remembered, np.zeros((described.mode_index.size, 1), dtype=bool)
        )

    def mode_logs(self, points: Points, score_bounds: ScoreBounds, pasts: int) -> Floats:
        """By mode, holding or failing, and a column for each past and point."""
        logs = np.empty((self._circuit.logic.modes, 2, pasts, points.size))
        for mode_group in self._mode_groups:
            logs[mode_group.modes[:, 0]] = mode_group_logs(mode_group, points, score_bounds)
        return logs.reshape(len(logs), 2, -1)

    def edges(
        self, points: Points, score_bounds: ScoreBounds, pasts: int, with_surprise: bool
    ) -> Edges:
        logs, roots = self.mode_logs(points, score_bounds, pasts), self._circuit.roots[self.which]
        chance, surprise = np.zeros((2, len(roots), logs.shape[2]))
        for columns in chunks(logs.shape[2], 4 * self._circuit.size):
            chances, surprises = self._swept(logs[:, :, columns], with_surprise)
            chance[:, columns] = chances[roots]
            if surprises is not None:
                surprise[:, columns] = surprises[roots] / np.maximum(chances[roots], 5e-324)
        shape = len(roots), pasts, points.size
        step = self._survival.step(points, score_bounds, pasts)
        return Edges(chance.reshape(shape), surprise.reshape(shape), step)

    def _swept(self, logs: Floats, with_surprise: bool) -> tuple[Floats, Floats | None]:
        circuit = self._circuit
        chances, singles = (
            np.zeros((circuit.size, logs.shape[2])),
            np.exp(logs[circuit.single_modes]),
        )
        chances[NO_FACTOR], chances[circuit.single_leaves] = 1.0, singles
        if not with_surprise:
            circuit.layers.sweep_columns(chances, None, None)
            return chances, None
        surprises, free = (
            np.zeros_like(chances),
            np.zeros((len(circuit.factors) + 1, logs.shape[2])),
        )
        surprises[circuit.single_leaves] = own = -singles * logs[circuit.single_modes]
        free[circuit.single_factors + 1] = own.sum(axis=1)
        free = np.cumsum(free, axis=0)
        circuit.layers.sweep_columns(
            chances, surprises, free[circuit.skip_stop] - free[circuit.skip_start]
        )
        return chances, surprises

    def drawn(
        self, logs: Floats, columns: Indices, edges: Indices, rng: np.random.Generator
    ) -> Flags:
        """For each column of ``logs`` and edge, one of its events: a row of failed modes."""
        circuit, layers = self._circuit, self._circuit.layers
        distinct, columns = np.unique(columns, return_inverse=True)
        logs = logs[:, :, distinct]
        chances = self._swept(logs, False)[0]
        # Modes that the way down the diagram skips are free, and keep this first draw.
        failed = rng.random((len(columns), len(logs))) < np.exp(logs[:, 1]).T[columns]
        first, stop, mode_of, value_of = self._nodes
        sample, node = np.arange(len(columns)), circuit.roots[self.which[edges]]
        while len(sample):
            leaf = mode_of[node] >= 0
            failed[sample[leaf], mode_of[node[leaf]]] = value_of[node[leaf]]
            inner = stop[node] > first[node]
            sample, node = sample[inner], node[inner]

            def weight(edge: Indices, owner: Indices, column: Indices = columns[sample]) -> Floats:
                own = column[owner]
                return chances[layers.left[edge], own] * chances[layers.right[edge], own]

            edge = chosen_among(first[node], stop[node], weight, rng)
            sample, node = np.tile(sample, 2), np.r_[layers.left[edge], layers.right[edge]]
        return failed

    @cached_property
    def _nodes(self) -> tuple[Indices, Indices, Indices, Flags]:
        """For each node its run of edges; and for a leaf, its mode and whether that fails."""
        circuit, target = self._circuit, self._circuit.layers.target
        first, firsts = np.zeros(circuit.size, np.intp), np.flatnonzero(np.diff(target, prepend=-1))
        first[target[firsts]] = firsts
        mode_of, value_of = np.full(circuit.size, -1), np.zeros(circuit.size, dtype=bool)
        mode_of[circuit.single_leaves] = circuit.single_modes[:, None]
        value_of[circuit.single_leaves[:, 1]] = True
        return first, first + np.bincount(target, minlength=circuit.size), mode_of, value_of


Kernel = ClassKernel | DiagramKernel


def mode_group_logs(mode_group: ModeGroup, points: Points, score_bounds: ScoreBounds) -> Floats:
    """The log probabilities that a group's one mode holds and that it fails, by past and point."""
    return mode_group.logs(mode_group.intervals(_HOLDS_FAILS, points, score_bounds), score_bounds)


def kernel_of(plan: Plan, state: str) -> Kernel:
    layout = plan.process.layout(state)
    classes = class_count(layout)
    if not layout.listed and classes > _FEW_CLASSES:
        mode_groups = state_mode_groups(layout, plan.shared)
        targets = filter(None, (outcome.target for outcome in layout.state.outcomes))
        remembered = {key for target in targets for key in plan.remembered[target]}
        # In a structure only survivors have a future, and they all held.
        forgets = plan.process.members or not any(one.key in remembered for one in mode_groups)
        if forgets and all(len(mode_group.margins) == 1 for mode_group in mode_groups):
            return DiagramKernel(plan, state, mode_groups)
    if classes > _MOST_CLASSES:
        raise Unsuited("one state has too many different events")
    return ClassKernel(plan, state)
