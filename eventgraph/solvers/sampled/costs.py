"""The consequences of sampled paths."""

from __future__ import annotations

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.description.expression import Values
from eventgraph.description.risk import Risk
from eventgraph.solvers.sampled.simulator import Simulator
from eventgraph.solvers.solution import Losses
from eventgraph.solvers.trees.builder import Steps
from eventgraph.solvers.trees.consequences import amount_at, frequency_at
from eventgraph.solvers.trees.sums import error_of
from eventgraph.solvers.trees.tree import BATCHES, PathTree, grouped


class Costs:
    def __init__(self, risk: Risk, simulator: Simulator) -> None:
        self._risk, self._simulator = risk, simulator
        self._frequency = 0.0  # all sums are of weights that are not yet scaled
        self._weights = np.zeros(BATCHES)
        self._sums = {name: np.zeros(BATCHES) for name in risk.consequences}
        self._by_node = {name: np.zeros(0) for name in risk.consequences}
        self._by_amount = {name: (np.zeros(0), np.zeros(0)) for name in risk.consequences}

    def add(
        self, samples: Floats, weights: Floats, levels: list[Steps], nodes: list[Indices]
    ) -> None:
        risk = self._risk
        values = self._simulator.space.kept_values(samples) if risk.variables else {}
        often = weights * frequency_at(risk, values)
        self._frequency += often.sum()
        self._weights += np.bincount(np.arange(len(weights)) % BATCHES, weights, BATCHES)
        if not risk.consequences:
            return
        steps = Steps.joined(levels)
        ended = np.flatnonzero(steps.share > 0)
        sample, outcome, lost = steps.sample[ended], steps.outcome[ended], self._lost(levels)[ended]
        node, frequencies = np.concatenate(nodes)[ended], steps.share[ended] * often[sample]
        drawn = {name: column[sample] for name, column in values.items() if name in risk.variables}
        for name in risk.consequences:
            amounts = self._amounts(name, outcome, lost, drawn)
            self._sums[name] += np.bincount(sample % BATCHES, amounts * frequencies, BATCHES)
            by_node = np.bincount(node, amounts * frequencies, len(self._by_node[name])).astype(
                float
            )
            by_node[: len(self._by_node[name])] += self._by_node[name]
            self._by_node[name] = by_node
            known, known_often = self._by_amount[name]
            distinct, owners = np.unique(np.r_[known, amounts], return_inverse=True)
            self._by_amount[name] = (
                distinct,
                np.bincount(owners, np.r_[known_often, frequencies]).astype(float),
            )

    def _lost(self, levels: list[Steps]) -> Indices:
        sizes = np.array(list(map(len, self._simulator.path_index.events.items)))
        lost = [self._simulator.lost_at_start + sizes[levels[0].event]]
        for steps in levels[1:]:
            lost.append(lost[-1][steps.parent] + sizes[steps.event])
        return np.concatenate(lost)

    def _amounts(self, name: str, outcome: Indices, lost: Indices, values: Values) -> Floats:
        amounts, outcomes = np.zeros(len(outcome)), self._simulator.path_index.outcomes.items
        for number, rows in grouped(outcome).items():
            own = {key: column[rows] for key, column in values.items()}
            amounts[rows] = amount_at(self._risk, outcomes[number], name, lost[rows], own)
        return amounts

    @property
    def frequency(self) -> float | None:
        given = self._risk.frequency
        return float(self._frequency / self._weights.sum()) if callable(given) else given

    def losses(self, tree: PathTree, places: Indices) -> dict[str, Losses]:
        """Also give the tree the mean loss on each node, whose ``places`` in it are given."""
        total, losses = self._weights.sum(), {}
        for name, sums in self._sums.items():
            expected = float(sums.sum() / total)
            error = error_of(sums - expected * self._weights) / total
            amounts, frequencies = self._by_amount[name]
            losses[name] = Losses(expected, error, amounts, frequencies / total)
            tree.worth[name] = worth = np.zeros(len(places))
            worth[places[: len(self._by_node[name])]] = self._by_node[name] / total
            worth /= np.maximum(np.exp(tree.rows.log_mass), 5e-324)
        return losses
