"""Given z, paths with the same state and the same bounds on their scores merge."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.solvers.conditioned.conditioning import Points
from eventgraph.solvers.conditioned.events import ScoreBounds, Step
from eventgraph.solvers.conditioned.plan import Plan
from eventgraph.solvers.conditioned.swept.kernels import Kernel
from eventgraph.solvers.solution import Unsuited
from eventgraph.solvers.trees.tree import NOWHERE

_MOST_NUMBERS = 5e7  # in all edges at all points


class Stages(NamedTuple):
    """One state with each of its distinct pasts, and the edges out of them."""

    state: str
    score_bounds: ScoreBounds
    chance: Floats  # by kind of edge, past and point
    surprise: Floats
    target: Indices  # by kind of edge and past: the past that it makes in the next state


class _Pasts:
    """The distinct score bounds that have arrived in one state."""

    def __init__(self) -> None:
        self._numbers: dict[bytes, int] = {}

    def numbers(
        self, score_bounds: ScoreBounds, keys: list[str], shape: tuple[int, int]
    ) -> list[int]:
        unknown = np.full(shape, np.inf)
        ends = [end for key in keys for end in score_bounds.get(key, (-unknown, unknown))]
        rows = np.hstack([np.zeros((shape[0], 0)), *ends])
        return [self._numbers.setdefault(row.tobytes(), len(self._numbers)) for row in rows]

    def __len__(self) -> int:
        return max(len(self._numbers), 1)

    def score_bounds(self, keys: list[str], points: int) -> ScoreBounds:
        if not self._numbers:
            return {}
        ends = np.frombuffer(b"".join(self._numbers)).reshape(len(self), len(keys), 2, points)
        return {key: (ends[:, n, 0], ends[:, n, 1]) for n, key in enumerate(keys)}


def stages_of(
    plan: Plan, kernels: Mapping[str, Kernel], points: Points, with_surprise: bool
) -> Iterator[Stages]:
    """Yield each reachable state's transition probabilities given z, in topological order."""
    arrived: dict[str, _Pasts] = defaultdict(_Pasts, {plan.states[0]: _Pasts()})
    spent = 0
    for state in plan.states:
        if state not in arrived:
            continue
        pasts, kernel = arrived.pop(state), kernels[state]
        spent += len(kernel.which) * len(pasts) * points.size
        if spent > _MOST_NUMBERS:
            raise Unsuited("there are too many states to sum over")
        score_bounds = pasts.score_bounds(plan.remembered[state], points.size)
        chance, surprise, step = kernel.edges(points, score_bounds, len(pasts), with_surprise)
        yield Stages(state, score_bounds, chance, surprise, _targets(plan, kernel, step, arrived))


def _targets(plan: Plan, kernel: Kernel, step: Step, arrived: dict[str, _Pasts]) -> Indices:
    pasts, points = step.logs.shape[1:]
    target = np.full((len(kernel.which), pasts), NOWHERE)
    onward = defaultdict(list)
    for edge, lead in enumerate(kernel.which.tolist()):
        if (state := kernel.leads[lead].target) is not None:
            onward[str(state)].append(edge)
    for name, edges in onward.items():
        keys = plan.remembered[name]
        score_bounds = step.score_bounds(kernel.remembering[edges], keys)
        numbers = arrived[name].numbers(score_bounds, keys, (len(edges) * pasts, points))
        target[edges] = np.reshape(numbers, (len(edges), pasts))
    return target


def summed(rows: Floats, owners: Indices, size: int) -> Floats:
    """The rows of each owner added up."""
    from scipy.sparse import csc_array

    links = np.ones(len(owners)), owners, np.arange(len(owners) + 1)
    return np.asarray(csc_array(links, shape=(size, len(owners))) @ rows)
