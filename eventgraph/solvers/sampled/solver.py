"""Aim, sample until the standard errors are small, and say what was reached."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eventgraph.core.errors import ConvergenceError, InputError
from eventgraph.core.limits import limit
from eventgraph.core.progress import progress
from eventgraph.description.any_state import any_state
from eventgraph.description.assembly import Assembly
from eventgraph.description.graph import Graph
from eventgraph.description.model import Description
from eventgraph.solvers import sampled
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.process import GraphProcess, MembersProcess
from eventgraph.solvers.remarks import impossible_evidence
from eventgraph.solvers.sampled.aiming import Aiming, Impossible
from eventgraph.solvers.sampled.collapses import Collapses
from eventgraph.solvers.sampled.counting import path_counts
from eventgraph.solvers.sampled.evidence import Likelihood
from eventgraph.solvers.sampled.run import Run
from eventgraph.solvers.sampled.simulator import Aim, Simulator
from eventgraph.solvers.sampled.statics import statics_of
from eventgraph.solvers.sampled.tallying import TallyingWalker
from eventgraph.solvers.sampled.walker import Walker
from eventgraph.solvers.solution import COLLAPSED, ENDED, SURVIVED, Sampling, Selection
from eventgraph.solvers.trees.remarks import finished
from eventgraph.solvers.trees.solution import TreeSolution

# Relative standard errors: that of the failure probability is safely below 1%.
_AIMS = {Aim.COLLAPSE: 0.008, Aim.DAMAGE: 0.03}
_DOUBTFUL, _USELESS = 0.1, 0.4
_MOST_UNDEFINED = 0.01  # of the failure probability
_MOST_NODES = 2_500_000
_RESTARTS = 4
_CHECKED_STATES = 100
_LARGE = 400  # scores in one sample


def solve(
    description: Description, margin_builder: MarginBuilder, sampling: Sampling
) -> TreeSolution:
    body = description.body
    simulator: Walker | Collapses
    if isinstance(body, Assembly):
        simulator = Collapses(description, body)
    elif isinstance(body, Graph):
        simulator = Walker(GraphProcess(description, margin_builder, body), sampling.executor)
    else:
        process = MembersProcess(description, margin_builder, body)
        general = None if process.layout(process.start).listed else any_state(body)
        simulator = (
            TallyingWalker(process, body, general)
            if general
            else Walker(process, sampling.executor)
        )
    likelihood = Likelihood(description.evidence, simulator.space)
    effort = _Effort(simulator, sampling.samples)
    with progress("Sampling", sampling.samples) as advance:
        try:
            rng = np.random.default_rng([sampling.seed, 0])
            aiming = Aiming(simulator, likelihood, effort.particles, rng)
        except Impossible:
            raise impossible_evidence(description) from None
        for restart in range(_RESTARTS + 1):
            run = Run(simulator, aiming.proposal, likelihood, description.risk, sampling.seed)
            missed = effort.spend(run, advance, may_restart=restart < _RESTARTS)
            if missed is None:
                break
            aiming.widen(missed, run.of(missed).samples, run.of(missed).masses)
    _check(run, description)

    tree, places = run.growth.tree()
    if not simulator.space.size:
        tree = replace(tree, replicates=None)
    solution = TreeSolution(
        *(sampled.NAME, tree, tree.rows, simulator.path_index, margin_builder.estimator),
        frequency=run.costs.frequency,
        by_consequence=run.costs.losses(tree, places),
        count=path_counts(body) if isinstance(body, Graph) else None,
        log_evidence=run.log_evidence,
    )
    if simulator.space.size:
        _remark(solution, run, simulator, sampling.seed)
        if description.risk.has_random_amounts:
            solution.notes.append(
                "Samples are not aimed at large amounts, so an expected amount that lies far in "
                "the tail of its own variables may be too low."
            )
    else:
        solution.notes.append("The sampled solver had nothing to sample, so it is exact.")
    if isinstance(simulator, Walker):
        if isinstance(simulator.process, MembersProcess):
            simulator.process.check(simulator.path_index.states.items[:_CHECKED_STATES])
        return finished(solution, simulator.process)
    assert isinstance(body, Assembly)
    solution.statics = statics_of(body, simulator, aiming.usual, likelihood, sampling.seed)
    if simulator.integrated:
        solution.notes.append(
            f"The load {simulator.integrated.name!r} is integrated exactly in each sample."
        )
    return solution


class _Effort:
    """How many samples to take. It goes by their size and never by the clock, so runs repeat."""

    def __init__(self, simulator: Simulator, samples: int | None) -> None:
        size = max(simulator.space.size, 1)
        self.batch = min(max(1_000_000 // size, 500), 25_000)
        self.least = min(max(400_000 // size, 2_000), 50_000)
        self.most = min(max(500_000_000 // size, 100_000), 5_000_000, limit("samples"))
        self.particles = 1_000
        if simulator.is_costly:
            self.batch = self.least = min(self.batch, 5_000)
            self.most, self.particles = min(self.most, 500_000), 500
        samples = samples if simulator.space.size else 1  # nothing is left to chance
        self._fixed = samples is not None
        self._redos = 2 if size < _LARGE else 0  # for RED alone, which is not worth a long wait
        if samples is not None:
            self.least = self.most = samples
            if simulator.is_costly:  # with fewer particles, whole ways to collapse go unseen
                self.particles = min(self.particles, max(samples // 10, 250))

    def spend(self, run: Run, advance: Callable[[float], None], may_restart: bool) -> Aim | None:
        """Sample until there are enough. A run is given up for an aim that its proposal misses."""
        wanted, for_damage = self.least, self.most
        while run.count < wanted and run.growth.size < _MOST_NODES:
            advance(count := min(self.batch, wanted - run.count))
            run.add(count)
            if run.count < self.least:
                continue
            if may_restart and (missed := self._missed(run)):
                return missed
            needed = self._needed(run, Aim.COLLAPSE)
            if needed <= run.count:  # RED may then take only so many more samples
                for_damage = min(for_damage, max(2 * run.count, 8 * self.least))
                needed = min(self._needed(run, Aim.DAMAGE), for_damage)
            wanted = min(needed, self.most)
        return None

    def _needed(self, run: Run, aim: Aim) -> int:
        ratio = run.of(aim).relative_error / _AIMS[aim]
        return run.count if ratio <= 1 else int(run.count * max(ratio**2, 1.1))

    def _missed(self, run: Run) -> Aim | None:
        for aim in Aim:
            found = run.of(aim)
            rough = found.relative_error > (0.1 if self._fixed else _AIMS[aim])
            if rough and found.is_lopsided(run.count) and (aim is Aim.COLLAPSE or self._redos > 0):
                self._redos -= aim is Aim.DAMAGE
                return aim
        return None


def _check(run: Run, description: Description) -> None:
    if not run.growth.size:
        raise impossible_evidence(description)
    if run.undefined.value > _MOST_UNDEFINED * run.collapse.value:
        raise InputError(
            "a limit state is undefined (NaN) with a probability of about "
            f"{run.undefined.value:.2g}. That is too much to ignore: say what happens there, with "
            "if() or max()"
        )
    if run.collapse.relative_error > _USELESS:
        raise ConvergenceError(
            f"after {run.count:,} samples the failure probability is known only to "
            f"{run.collapse.relative_error:.0%}; ask for more samples",
            run.collapse.value,
        )


def _remark(solution: TreeSolution, run: Run, simulator: Simulator, seed: int) -> None:
    solution.notes.append(
        f"The sampled solver was used, with {run.count:,} weighted samples and seed {seed}. Each ± "
        "is one standard error, and what no sample met is left out."
    )
    accuracies = map(solution.accuracy, map(Selection, (SURVIVED, COLLAPSED, ENDED)))
    if any("entropy" in accuracy.lower_bounds for accuracy in accuracies):
        solution.notes.append(
            "An entropy marked ≥ is a lower bound, because many of its paths were seen only once."
        )
    if run.undefined.value:
        solution.notes.append(
            "Where a limit state is undefined (NaN), which is rare, its mode fails."
        )
    if (error := run.collapse.relative_error) > _DOUBTFUL or run.collapse.is_lopsided(run.count):
        solution.warnings.append(
            f"the failure probability has a standard error of {error:.0%}, and rests on so few "
            "samples that it may be further off; ask for more samples"
        )
    if Aim.COLLAPSE in simulator.aims and not run.collapse.value:
        solution.warnings.append(
            "no sample collapsed, although they were aimed at it: the failure probability of 0 is "
            "only a lower bound"
        )
