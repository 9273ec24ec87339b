"""Sample from one proposal until the figures are known well enough."""

from __future__ import annotations

import math

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.risk import Risk
from eventgraph.solvers.sampled.costs import Costs
from eventgraph.solvers.sampled.evidence import Likelihood
from eventgraph.solvers.sampled.proposal import Proposal
from eventgraph.solvers.sampled.simulator import Simulator
from eventgraph.solvers.trees.growth import Growth

_HEAVIEST = 2_000  # collapses that are remembered, to aim better if need be


class Ratio:
    """The weighted mean of one share over the samples."""

    def __init__(self) -> None:
        self._sums = np.zeros(5)  # of x, w, x², x w and w², where x is the weight times the share
        self._scale = 0.0  # of x, whose square might underflow

    def add(self, weights: Floats, shares: Floats) -> None:
        x = weights * shares
        self._scale = self._scale or float(x.max())
        x = x / (self._scale or 1.0)
        self._sums += [x.sum(), weights.sum(), x @ x, x @ weights, weights @ weights]

    @property
    def value(self) -> float:
        return float(self._scale * self._sums[0] / self._sums[1]) if self._sums[0] else 0.0

    @property
    def relative_error(self) -> float:
        """0 while the share has never been met."""
        x, w, xx, xw, ww = self._sums
        return math.sqrt(max(0.0, xx / x**2 - 2 * xw / (x * w) + ww / w**2)) if x else 0.0


class Run:
    def __init__(
        self,
        simulator: Simulator,
        proposal: Proposal,
        likelihood: Likelihood,
        risk: Risk,
        seed: int,
    ) -> None:
        self._simulator, self._proposal, self._likelihood = simulator, proposal, likelihood
        # These streams serve nothing else, so a study meets the same numbers at each point.
        self._rng, self._deep_rng = (np.random.default_rng([seed, stream]) for stream in (1, 2))
        self.growth, self.costs = Growth(), Costs(risk, simulator)
        self.collapse, self.damaged, self.undefined = Ratio(), Ratio(), Ratio()
        self.count, self._weight = 0, 0.0
        self._log_scale: float | None = None  # of the weights, which evidence may make minute
        self.heaviest = np.zeros((0, simulator.space.size)), np.zeros(0)

    def add(self, count: int) -> None:
        samples, logs = self._proposal.draw(self._rng, count)
        logs += self._likelihood(samples)
        if self._log_scale is None and logs.max() > -np.inf:
            self._log_scale = float(logs.max())
        weights = np.exp(logs - (self._log_scale or 0.0))
        self.count, self._weight = self.count + count, self._weight + weights.sum()
        samples, weights = samples[weights > 0], weights[weights > 0]
        if not len(weights):
            return
        walks = self._simulator.walk(samples, self._deep_rng)
        self.costs.add(samples, weights, walks.levels, self.growth.add(walks.levels, weights))
        self.collapse.add(weights, walks.collapse)
        self.damaged.add(weights, walks.damaged)
        self.undefined.add(weights, walks.undefined.astype(float))
        masses = np.r_[self.heaviest[1], weights * walks.collapse]
        kept = np.argsort(-masses)[: min(_HEAVIEST, np.count_nonzero(masses))]
        self.heaviest = np.r_[self.heaviest[0], samples][kept], masses[kept]

    @property
    def log_evidence(self) -> float:
        """The logarithm of the mean likelihood."""
        return (
            math.log(self._weight / self.count) + (self._log_scale or 0.0)
            if self._weight
            else -math.inf
        )

    @property
    def is_lopsided(self) -> bool:
        """Whether a few samples carry so much of the collapse that its error cannot be trusted."""
        total = self.collapse.value * self._weight
        return bool(self.heaviest[1][:5].sum() > max(0.04, 40 / self.count) * total)
