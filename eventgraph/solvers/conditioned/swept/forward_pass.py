"""Carry probability and conditional entropy through the levels, at all points z at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.solvers.conditioned.swept.kernels import Kernel
from eventgraph.solvers.conditioned.swept.stages import Stages, summed


class Arrival(NamedTuple):
    """The paths into one state, by past and point."""

    chance: Floats
    surprise: Floats  # Σ −P log P(path | z)
    paths: int


class Cell(NamedTuple):
    """The paths whose last step is on one level, in one state, by one of its leads."""

    level: int
    state: str
    lead: int
    chance: Floats  # at each point
    surprise: float  # Σ −P log P(path | z), integrated
    paths: int


def lead_chances(
    stages: Iterable[Stages], kernels: Mapping[str, Kernel]
) -> Iterator[tuple[Stages, Floats, Floats]]:
    """For each state, on whatever level: the chance of each past, and of each lead."""
    arrived: dict[str, list[tuple[Indices, Floats]]] = defaultdict(list)
    for number, one in enumerate(stages):
        kernel, (_, pasts, points) = kernels[one.state], one.chance.shape
        reach = np.full((pasts, points), float(number == 0))
        for targets, chances in arrived.pop(one.state, ()):
            reach[targets] += chances
        flow = one.chance * reach
        for state, targets, chances in _onward(kernel, one.target, flow):
            arrived[state].append((targets, chances))
        yield one, reach, summed(flow.sum(axis=1), kernel.which, len(kernel.leads))


def _onward(kernel: Kernel, target: Indices, flow: Floats) -> Iterator[tuple[str, Indices, Floats]]:
    """For each lead to a state: the pasts that it makes there, and what flows into each."""
    width = int(target.max()) + 2
    keys, owners = np.unique(kernel.which[:, None] * width + target + 1, return_inverse=True)
    sums = summed(flow.reshape(-1, flow.shape[2]), owners.ravel(), len(keys))
    leads, pasts = np.divmod(keys, width)
    bounds = leads.searchsorted(np.arange(len(kernel.leads) + 1)).tolist()
    for lead, start, stop in zip(kernel.leads, bounds, bounds[1:], strict=False):
        if lead.target is not None and start < stop:
            yield str(lead.target), pasts[start:stop] - 1, sums[start:stop]


class ForwardPass:
    """``reach`` has, for each level and state, the chance of each past at each point."""

    def __init__(
        self, stages: Mapping[str, Stages], kernels: Mapping[str, Kernel], weights: Floats
    ):
        self._stages, self._kernels, self._weights = stages, kernels, weights
        self.cells: list[Cell] = []
        self.reach: list[dict[str, Floats]] = []
        shape = 1, len(weights)
        arrivals = {next(iter(stages)): Arrival(np.ones(shape), np.zeros(shape), 1)}
        while arrivals:
            self.reach.append({state: arrival.chance for state, arrival in arrivals.items()})
            entering, arrivals = arrivals, {}
            for state, arrival in entering.items():
                self._leave(state, arrival, arrivals)

    def _leave(self, state: str, arrival: Arrival, arrivals: dict[str, Arrival]) -> None:
        one, kernel = self._stages[state], self._kernels[state]
        met = np.flatnonzero(arrival.chance.any(axis=1))
        pasts = slice(met[0], met[-1] + 1) if len(met) else slice(0, 1)
        chance = one.chance[:, pasts]
        flow = chance * arrival.chance[pasts]
        surprise = flow * one.surprise[:, pasts]
        surprise += chance * arrival.surprise[pasts]

        leads, counts = len(kernel.leads), dict[int, int]()
        for lead, count in zip(kernel.which.tolist(), kernel.counts, strict=True):
            counts[lead] = counts.get(lead, 0) + count * arrival.paths
        chances = summed(flow.sum(axis=1), kernel.which, leads)
        surprises = np.bincount(kernel.which, (surprise @ self._weights).sum(axis=1), leads)
        for lead, count in counts.items():
            self.cells.append(
                Cell(len(self.reach), state, lead, chances[lead], surprises[lead], count)
            )
            if (target := kernel.leads[lead].target) is not None:
                shape = self._stages[str(target)].chance.shape[1:]
                known = arrivals.get(str(target)) or Arrival(np.zeros(shape), np.zeros(shape), 0)
                arrivals[str(target)] = known._replace(paths=known.paths + count)
        for field, values in enumerate((flow, surprise)):
            for name, targets, sums in _onward(kernel, one.target[:, pasts], values):
                arrivals[name][field][targets] += sums  # type: ignore[index]
