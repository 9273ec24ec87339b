"""Draw paths of each cell of a sweep: first a point z, and then the steps backwards, given z."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.solvers.conditioned.conditioning import Points
from eventgraph.solvers.conditioned.swept.forward_pass import ForwardPass
from eventgraph.solvers.conditioned.swept.kernels import ClassKernel, DiagramKernel, Kernel
from eventgraph.solvers.conditioned.swept.stages import Stages
from eventgraph.solvers.trees.tree import NOWHERE, Counts, PathIndex, chosen_among, grouped


class SampledPaths(NamedTuple):
    """``moves`` has a row for each path and a column for each level; the rest is by move."""

    cell: Indices
    moves: Indices  # NOWHERE beyond a path's end
    surprise: Floats  # −log P(event | z) at each point
    state: Indices
    event: Indices
    outcome: Indices
    target: Indices
    ways: Counts


class BackwardSampler:
    """All edges have one numbering: by state, then by kind of edge, then by past."""

    def __init__(
        self, stages: Mapping[str, Stages], kernels: Mapping[str, Kernel], sweep: ForwardPass
    ):
        self._stages, self._kernels, self._sweep = stages, kernels, sweep
        self._names = list(stages)
        numbers = {name: number for number, name in enumerate(stages)}
        first_past = np.cumsum([0, *(one.target.shape[1] for one in stages.values())])
        self._first_past = dict(zip(stages, first_past.tolist(), strict=False))
        columns = []
        for name, one in stages.items():
            kind, past = np.indices(one.target.shape).reshape(2, -1)
            lead = kernels[name].which[kind]
            starts = [self._first_past.get(str(x.target), 0) for x in kernels[name].leads]
            target = np.where(
                one.target.ravel() < 0, NOWHERE, np.take(starts, lead) + one.target.ravel()
            )
            columns.append(
                [0 * kind + numbers[name], kind, past, lead, past + self._first_past[name], target]
            )
        self._state, self._kind, self._past, self._lead, self._source, self._target = np.hstack(
            columns
        )
        self._chance = np.concatenate(
            [one.chance.reshape(-1, one.chance.shape[2]) for one in stages.values()]
        )
        self._cells = np.array([(c.level, numbers[c.state], c.lead) for c in sweep.cells]).T
        self._pasts = int(first_past[-1])

    def edges(self, cell: Indices, point: Indices, rng: np.random.Generator) -> Indices:
        """A row of edges for each given cell and point."""
        level, state, lead = self._cells[:, cell]
        edges = np.full((len(cell), level.max()), NOWHERE)
        width = int(self._lead.max()) + 1
        for number in reversed(range(level.max())):
            reach = np.zeros((self._pasts, self._chance.shape[1]))
            for name, chances in self._sweep.reach[number].items():
                reach[self._first_past[name] :][: len(chances)] = chances
            last, earlier = np.flatnonzero(level == number + 1), np.flatnonzero(level > number + 1)
            wanted = state[last] * width + lead[last]
            edges[last, number] = self._among(
                self._state * width + self._lead, wanted, reach, point[last], rng
            )
            if len(earlier):
                wanted = self._source[edges[earlier, number + 1]]
                edges[earlier, number] = self._among(
                    self._target, wanted, reach, point[earlier], rng
                )
        return edges

    def _among(
        self,
        keys: Indices,
        wanted: Indices,
        reach: Floats,
        point: Indices,
        rng: np.random.Generator,
    ) -> Indices:
        """For each wanted key, one of the edges that have it, by their flow at its point."""
        order = np.argsort(keys, kind="stable")

        def weight(place: Indices, owner: Indices) -> Floats:
            edge, column = order[place], point[owner]
            return np.asarray(reach[self._source[edge], column] * self._chance[edge, column])

        starts, stops = (keys[order].searchsorted(wanted, side) for side in ("left", "right"))
        return order[chosen_among(starts, stops, weight, rng)]

    def sampled_paths(
        self,
        cell: Indices,
        point: Indices,
        points: Points,
        path_index: PathIndex,
        rng: np.random.Generator,
    ) -> SampledPaths:
        edges = self.edges(cell, point, rng)
        path, level = np.nonzero(edges != NOWHERE)
        taken, moves, parts, size = edges[path, level], np.full(edges.shape, NOWHERE), [], 0
        for number, rows in grouped(self._state[taken]).items():
            one, kernel = self._stages[self._names[number]], self._kernels[self._names[number]]
            kind, past = self._kind[taken[rows]], self._past[taken[rows]]
            if isinstance(kernel, ClassKernel):
                _, first, which = np.unique(taken[rows], return_index=True, return_inverse=True)
                classes = [kernel.classes.failures[k] for k in kind[first]]
                surprise = one.surprise[kind[first], past[first]]
            else:
                first, which, failed, surprise = _events(
                    kernel, one, points, kind, past, point[path[rows]], rng
                )
                mode_index = path_index.state(path_index.states.number(one.state)).mode_index
                classes = [mode_index.class_of(np.flatnonzero(row).tolist()) for row in failed]
            state = path_index.states.number(one.state)
            leads = np.array(list(map(path_index.lead, kernel.leads)))[kernel.which[kind[first]]]
            ways = np.array(
                list(map(path_index.state(state).mode_index.multiplicity, classes)), dtype=object
            )
            parts.append(
                (surprise, 0 * first + state, path_index.events.numbers(classes), *leads.T, ways)
            )
            moves[path[rows], level[rows]], size = size + which, size + len(first)
        return SampledPaths(cell, moves, *map(np.concatenate, zip(*parts, strict=True)))


def _events(
    kernel: DiagramKernel,
    stages: Stages,
    points: Points,
    kind: Indices,
    past: Indices,
    point: Indices,
    rng: np.random.Generator,
) -> tuple[Indices, Indices, Floats, Floats]:
    """Sample one event for each edge.

    Return the index and the inverse of ``np.unique``, and for each distinct event its failed modes
    and −log P(event given z).
    """
    logs = kernel.mode_logs(points, stages.score_bounds, stages.target.shape[1])
    failed = kernel.drawn(logs, past * points.size + point, kind, rng)
    keys = np.c_[past[:, None].astype(np.int64).view(np.uint8), np.packbits(failed, axis=1)]
    rows = np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel()
    _, first, which = np.unique(rows, return_index=True, return_inverse=True)
    fails, surprise = failed[first].astype(float), np.empty((len(first), points.size))
    for number, rows in grouped(past[first]).items():
        own = logs[:, :, number * points.size :][:, :, : points.size]
        surprise[rows] = -((1 - fails[rows]) @ own[:, 0] + fails[rows] @ own[:, 1])
    return first, which, fails, surprise
