"""The sampled solver: adaptive importance sampling of whole paths, for any model.

A sample holds every random number that one path needs, so it is followed through the model just as
the structure would go. Samples come from a mixture that covers each way to fail, which is found
beforehand from the modes' design points (Schuëller and Stix, 1987) and by sequential Monte Carlo
(Papaioannou, Papadimitriou and Straub, 2016): see `importance_density`. Their weighted paths grow
a tree, from which all figures are read. Sampling goes on until the standard errors are small.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eventgraph.core.arrays import Indices
from eventgraph.core.limits import limit
from eventgraph.core.notes import METHOD, Note
from eventgraph.core.progress import progress
from eventgraph.description.assembly import Assembly
from eventgraph.description.graph import Graph
from eventgraph.description.model import Description
from eventgraph.mechanics.remarks import remarks_on
from eventgraph.reliability.sampling.smc import ImpossibleLikelihoodError
from eventgraph.solvers import sampled
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.process import GraphProcess, MembersProcess
from eventgraph.solvers.process_remarks import finished
from eventgraph.solvers.remarks import impossible_evidence
from eventgraph.solvers.sampled.collapse_simulator import CollapseSimulator
from eventgraph.solvers.sampled.counting import path_counts
from eventgraph.solvers.sampled.graph_simulator import GraphSimulator
from eventgraph.solvers.sampled.importance_density import DensityFitter
from eventgraph.solvers.sampled.mechanics_summary import summary_of
from eventgraph.solvers.sampled.members_simulator import MembersSimulator
from eventgraph.solvers.sampled.posterior import Posterior
from eventgraph.solvers.sampled.run import Run
from eventgraph.solvers.sampled.simulator import Simulator
from eventgraph.solvers.sampled.targets import Target, Targets
from eventgraph.solvers.sampled.verdict import check, remark, remark_on_deep_levels
from eventgraph.solvers.solution import Sampling
from eventgraph.solvers.trees.builder import TreeBuilder
from eventgraph.solvers.trees.solution import TreeSolution
from eventgraph.solvers.trees.tree import PathTree

_MOST_NODES = 2_500_000
_RESTARTS = 4
_CHECKED_STATES = 100
# Where one sample is much work, in `Simulator.work`, so much is spent on particles and on samples.
_FOR_PARTICLES, _FOR_SAMPLES, _FEWEST_PARTICLES = 1e6, 4e6, 32
_LARGE = 400  # scores in one sample


def solve(
    description: Description, margin_builder: MarginBuilder, sampling: Sampling
) -> TreeSolution:
    body = description.body
    if isinstance(body, Assembly):
        simulator = CollapseSimulator(description, body)
        solution, posterior, run = _sampled(description, simulator, margin_builder, sampling)
        tree = _tree_of(run.mechanisms, simulator)[0]
        mechanisms = TreeSolution(
            sampled.NAME, tree, tree.rows, simulator.mechanisms.path_index, margin_builder.estimator
        )
        solution.mechanics = summary_of(description, simulator, posterior, mechanisms, sampling)
        remarks = remarks_on(simulator.structure)
        solution.warnings += remarks.warnings
        solution.notes += remarks.notes
        if load := simulator.integrated:
            text = f"The load {load.name!r} is integrated exactly in each sample."
            solution.notes.append(Note(text, METHOD))
        return solution
    if isinstance(body, Graph):
        graph = GraphProcess(description, margin_builder, body)
        return finished(
            _sampled(description, GraphSimulator(graph), margin_builder, sampling)[0], graph
        )
    process = MembersProcess(description, margin_builder, body)
    members = MembersSimulator(process, body, sampling.executor)
    solution = _sampled(description, members, margin_builder, sampling)[0]
    process.check(members.path_index.states.items[:_CHECKED_STATES])
    remark_on_deep_levels(solution, members.weighted_levels)
    return finished(solution, process)


def _sampled(
    description: Description,
    simulator: Simulator,
    margin_builder: MarginBuilder,
    sampling: Sampling,
) -> tuple[TreeSolution, Posterior, Run]:
    effort, targets = _Effort(simulator, sampling.samples), Targets(description, simulator)
    rng = np.random.default_rng([sampling.seed, 0])
    with progress("Sampling", sampling.samples) as advance:
        try:
            posterior = Posterior(description.evidence, simulator.space, effort.particles, rng)
        except ImpossibleLikelihoodError:
            raise impossible_evidence(description) from None
        fitter = DensityFitter(simulator, posterior, targets, rng)
        for restart in range(_RESTARTS + 1):
            run = Run(
                simulator, fitter.density, posterior, targets, description.risk, sampling.seed
            )
            missed = effort.spend(run, advance, may_restart=restart < _RESTARTS)
            if missed is None:
                break
            fitter.widen(missed, run.means[missed].points, run.means[missed].masses)
    check(run, targets, fitter, description)

    tree, places = _tree_of(run.builder, simulator)
    solution = TreeSolution(
        *(sampled.NAME, tree, tree.rows, simulator.path_index, margin_builder.estimator),
        frequency=run.risk.frequency,
        by_consequence=run.risk.losses(tree, places),
        count=path_counts(description.body) if isinstance(description.body, Graph) else None,
        log_evidence=run.log_evidence,
        collapse_error=run.means[targets.collapse].relative_error,
        variable_scores=run.collapsed,
    )
    if simulator.space.size:
        remark(solution, run, targets, fitter, simulator.may_collapse, sampling.seed)
    else:
        text = "The sampled solver had nothing to sample, so it is exact."
        solution.notes.append(Note(text, "sampled", -math.inf))
    return solution, posterior, run


def _tree_of(builder: TreeBuilder, simulator: Simulator) -> tuple[PathTree, Indices]:
    tree, places = builder.tree()
    return tree if simulator.space.size else replace(tree, batches=None), places


class _Effort:
    """How many samples to take. It goes by their size and never by the clock, so runs repeat."""

    def __init__(self, simulator: Simulator, samples: int | None) -> None:
        size = max(simulator.space.size, 1)
        self.batch = min(max(1_000_000 // size, 500), 25_000)
        self.least = min(max(400_000 // size, 1_000), 50_000)
        self.most = min(max(500_000_000 // size, 100_000), 5_000_000, limit("samples"))
        work = simulator.work or 1.0
        self.particles = int(min(max(_FOR_PARTICLES / work, _FEWEST_PARTICLES), 1_000))
        self.least = min(
            self.least, int(max(_FOR_SAMPLES / work, min(4 * _FOR_SAMPLES / work, 1_000), 100))
        )
        self.batch = min(self.batch, max(self.least, 200))
        if simulator.is_costly:
            self.batch = self.least = min(self.batch, 5_000)
            self.most, self.particles = min(self.most, 500_000), 500
        samples = samples if simulator.space.size else 1  # nothing is left to chance
        self._fixed = samples is not None
        self._spare_restarts = 2 if size < _LARGE else 0  # for targets that are not essential
        if samples is not None:
            self.least = self.most = samples
            if simulator.is_costly:  # with fewer particles, whole ways to collapse go unseen
                self.particles = min(self.particles, max(samples // 10, 250))

    def spend(self, run: Run, advance: Callable[[float], None], may_restart: bool) -> Target | None:
        """Sample until there are enough. A run is given up for a target that it all but misses."""
        wanted, for_the_rest = self.least, self.most
        while run.count < wanted and run.builder.size < _MOST_NODES:
            advance(count := min(self.batch, wanted - run.count))
            run.add(count)
            if run.count < self.least:
                continue
            if may_restart and (missed := self._missed(run)):
                return missed
            needed = max(self._needed(run, one) for one in run.means if one.is_essential)
            if needed <= run.count:  # the other targets may then take only so many more samples
                for_the_rest = min(for_the_rest, max(2 * run.count, 8 * self.least))
                needed = min(max(self._needed(run, one) for one in run.means), for_the_rest)
            wanted = min(needed, self.most)
        return None

    def _needed(self, run: Run, target: Target) -> int:
        ratio = run.means[target].relative_error / target.precision
        return run.count if ratio <= 1 else int(run.count * max(ratio**2, 1.1))

    def _missed(self, run: Run) -> Target | None:
        for target, mean in run.means.items():
            is_rough = mean.relative_error > (0.1 if self._fixed else target.precision)
            if is_rough and mean.rests_on_few and (target.is_essential or self._spare_restarts):
                self._spare_restarts -= not target.is_essential
                return target
        return None
