"""The sums of the samples from one importance density."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.description.risk import Risk
from eventgraph.events.status import COLLAPSE
from eventgraph.reliability.sampling.mixture import Mixture
from eventgraph.reliability.sampling.tally import WeightedMean
from eventgraph.solvers.consequences import LossTally, amount_at, frequency_at
from eventgraph.solvers.sampled.posterior import Posterior
from eventgraph.solvers.sampled.simulator import Endings, Simulator, endings_of
from eventgraph.solvers.sampled.targets import Target, by_outcome
from eventgraph.solvers.sampled.variable_scores import CollapsedSamples
from eventgraph.solvers.solution import Losses
from eventgraph.solvers.trees.builder import TreeBuilder
from eventgraph.solvers.trees.tree import BATCHES, PathTree

_HEAVIEST = 500


class TrackedMean(WeightedMean):
    """Remembers the points that weigh most in it, so that the density can be widened to them."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.points, self.masses = np.zeros((0, size)), np.zeros(0)

    def track(self, points: Floats, weights: Floats, values: Floats) -> None:
        self.add_weighted(np.log(weights), values)
        new = np.argsort(-weights * values)[:_HEAVIEST]
        masses = np.r_[self.masses, (weights * values)[new]]
        kept = np.argsort(-masses)[: min(_HEAVIEST, np.count_nonzero(masses))]
        self.points, self.masses = np.r_[self.points, points[new]][kept], masses[kept]

    @property
    def rests_on_few(self) -> bool:
        """Whether five samples carry so much that the error cannot be trusted."""
        most = max(0.04, min(0.3, 1500 / max(self.count, 1)), 150 / max(self.count, 1)) * math.exp(
            self.log_sum
        )
        return bool(self.masses[:5].sum() > most)


@dataclass(frozen=True)
class _Sampler:
    """Each batch has streams of its own, so that a study meets the same numbers at each point."""

    density: Mixture
    posterior: Posterior
    seed: int

    def points(self, start: int, count: int) -> tuple[Floats, np.random.Generator]:
        """The batch that follows ``start`` samples, and a stream for its walk."""
        rng, other = np.random.default_rng([self.seed, 1, start]).spawn(2)
        return self.density.draw(rng, count)[other.permutation(count)], other

    def samples(self, start: int, count: int) -> Floats:
        return self.posterior.samples(self.points(start, count)[0])


class Run:
    """Draws batches, follows them through the model, and sums their weights by path."""

    def __init__(
        self,
        simulator: Simulator,
        density: Mixture,
        posterior: Posterior,
        targets: Iterable[Target],
        risk: Risk,
        seed: int,
    ) -> None:
        self._simulator, self._density, self._posterior = simulator, density, posterior
        self._sampler = _Sampler(density, posterior, seed)
        self.mechanisms, self.collapsed = (
            TreeBuilder(),
            CollapsedSamples(simulator, self._sampler.samples),
        )
        self.builder, self.risk = TreeBuilder(), _SampledRisk(risk, simulator)
        self.means = {target: TrackedMean(simulator.space.size) for target in targets}
        self.undefined = WeightedMean()
        self.count = 0
        self._log_scale: float | None = None  # of the weights, which evidence may make minute

    def add(self, count: int) -> None:
        start = self.count
        points, rng = self._sampler.points(start, count)
        logs = self._density.log_weights(points) + self._posterior.log_weights(points)
        if self._log_scale is None and logs.max() > -np.inf:
            self._log_scale = float(logs.max())
        weights = np.exp(logs - (self._log_scale or 0.0))
        self.count += count
        if len(possible := np.flatnonzero(weights)) < count:
            points, weights = points[possible], weights[possible]
        if not len(weights):
            return
        simulator, samples = self._simulator, self._posterior.samples(points)
        walks = simulator.walk(samples, rng)
        by_level = zip(self.builder.add(walks.levels, weights), walks.levels, strict=True)
        nodes = np.concatenate([own[steps.share > 0] for own, steps in by_level])
        endings = endings_of(walks.levels, simulator.path_index, simulator.lost_at_start)
        self.risk.add(samples, weights, endings, nodes)
        if walks.mechanisms is None or walks.load_scores is None:
            fallen = endings.among(simulator.path_index, lambda outcome: outcome.status == COLLAPSE)
            sample, share, load_scores = (
                endings.sample[fallen],
                endings.share[fallen],
                np.zeros(fallen.sum()),
            )
        else:
            self.mechanisms.add([walks.mechanisms], weights)
            load_scores, steps = walks.load_scores, walks.mechanisms
            sample, share = steps.sample[: len(load_scores)], steps.share[: len(load_scores)]
        self.collapsed.add(start, count, possible[sample], weights[sample] * share, load_scores)
        for target, mean in self.means.items():
            mean.track(points, weights, target.of(endings, samples))
        self.undefined.add_weighted(np.log(weights), walks.undefined.astype(float))

    @property
    def log_evidence(self) -> float:
        """The logarithm of the mean likelihood."""
        return self.undefined.log_weight - math.log(self.count) + (self._log_scale or 0.0)


class _SampledRisk:
    """The consequences of sampled paths. All sums are of weights that are not yet scaled."""

    def __init__(self, risk: Risk, simulator: Simulator) -> None:
        self._risk, self._simulator = risk, simulator
        self._frequency, self._whole = 0.0, np.zeros(BATCHES)
        self._tallies = {name: LossTally() for name in risk.consequences}
        self._by_node = {name: np.zeros(0) for name in risk.consequences}

    def add(self, samples: Floats, weights: Floats, endings: Endings, nodes: Indices) -> None:
        risk = self._risk
        values = self._simulator.space.kept_values(samples) if risk.variables else {}
        often = weights * frequency_at(risk, values)
        self._frequency += often.sum()
        self._whole += np.bincount(np.arange(len(weights)) % BATCHES, weights, BATCHES)
        for name, tally in self._tallies.items():
            frequencies, losses = endings.share * often[endings.sample], np.zeros(len(nodes))
            for outcome, rows, drawn in by_outcome(endings, self._simulator, risk, values):
                amounts = amount_at(risk, outcome, name, endings.lost[rows], drawn)
                tally.add(amounts, frequencies[rows], endings.sample[rows] % BATCHES)
                losses[rows] = amounts * frequencies[rows]
            known = self._by_node[name]
            self._by_node[name] = np.bincount(nodes, losses, len(known)).astype(float)
            self._by_node[name][: len(known)] += known

    @property
    def has_random_amounts(self) -> bool:
        return self._risk.has_random_amounts

    @property
    def frequency(self) -> float | None:
        given = self._risk.frequency
        return float(self._frequency / self._whole.sum()) if callable(given) else given

    def losses(self, tree: PathTree, places: Indices) -> dict[str, Losses]:
        """Also give the tree the mean loss on each node, whose ``places`` in it are given."""
        for name, sums in self._by_node.items():
            tree.worth[name] = worth = np.zeros(len(places))
            worth[places[: len(sums)]] = sums / self._whole.sum()
            worth /= np.maximum(np.exp(tree.rows.log_mass), 5e-324)
        return {name: tally.losses(self._whole) for name, tally in self._tallies.items()}
