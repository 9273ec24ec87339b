"""Sample from one proposal until the figures are known well enough."""

from __future__ import annotations

import math

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.risk import Risk
from eventgraph.events.algebra import log_of
from eventgraph.solvers.sampled.costs import Costs
from eventgraph.solvers.sampled.evidence import Likelihood
from eventgraph.solvers.sampled.proposal import Proposal
from eventgraph.solvers.sampled.simulator import Aim, Simulator
from eventgraph.solvers.trees.builder import TreeBuilder

_HEAVIEST = 1_000  # samples that are remembered, to aim better if need be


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


class Tracked(Ratio):
    """A `Ratio` that remembers the samples that weigh most in it."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.samples, self.masses = np.zeros((0, size)), np.zeros(0)

    def track(self, samples: Floats, weights: Floats, shares: Floats) -> None:
        self.add(weights, shares)
        new = np.argsort(-weights * shares)[:_HEAVIEST]
        masses = np.r_[self.masses, (weights * shares)[new]]
        kept = np.argsort(-masses)[: min(_HEAVIEST, np.count_nonzero(masses))]
        self.samples, self.masses = np.r_[self.samples, samples[new]][kept], masses[kept]

    def is_lopsided(self, count: int) -> bool:
        """Whether a few of ``count`` samples carry so much that the error cannot be trusted."""
        return bool(self.masses[:5].sum() > max(0.04, 400 / count) * self._scale * self._sums[0])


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
        self.growth, self.costs = TreeBuilder(), Costs(risk, simulator)
        self.collapse, self.damaged = Tracked(simulator.space.size), Tracked(simulator.space.size)
        self.undefined = Ratio()
        self.count, self._weight = 0, 0.0
        self._log_scale: float | None = None  # of the weights, which evidence may make minute

    def add(self, count: int) -> None:
        samples, logs = self._proposal.draw(self._rng, count)
        logs += self._likelihood(samples)
        if self._log_scale is None and logs.max() > -np.inf:
            self._log_scale = float(logs.max())
        weights = np.exp(logs - (self._log_scale or 0.0))
        self.count, self._weight = self.count + count, self._weight + weights.sum()
        if not weights.all():
            samples, weights = samples[weights > 0], weights[weights > 0]
        if not len(weights):
            return
        walks = self._simulator.walk(samples, self._deep_rng)
        self.costs.add(samples, weights, walks.levels, self.growth.add(walks.levels, weights))
        self.collapse.track(samples, weights, walks.collapse)
        self.damaged.track(samples, weights, walks.damaged)
        self.undefined.add(weights, walks.undefined.astype(float))

    def of(self, aim: Aim) -> Tracked:
        return self.collapse if aim is Aim.COLLAPSE else self.damaged

    @property
    def log_evidence(self) -> float:
        """The logarithm of the mean likelihood."""
        return log_of(self._weight / self.count) + (self._log_scale or 0.0)
