"""The solution of paths that are too many to list.

The sweep gives every probability, and the entropy of the paths given z. The entropy itself is
larger by the information that a path holds on z, a bit or two: H = H(path | z) + I(path; z).
That is the mean, over drawn paths, of the divergence of z given the path from z itself.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.chance import ModeResult, from_logs
from eventgraph.events.algebra import LN2, log_of
from eventgraph.solvers import conditioned
from eventgraph.solvers.conditioned.conditioning import Points
from eventgraph.solvers.conditioned.events import ModeGroup, state_mode_groups
from eventgraph.solvers.conditioned.listing import FAMILIES, families_of
from eventgraph.solvers.conditioned.plan import Plan
from eventgraph.solvers.conditioned.quadrature import Integral, Integrand, chunks
from eventgraph.solvers.conditioned.swept.backward_sampling import BackwardSampler, SampledPaths
from eventgraph.solvers.conditioned.swept.forward_pass import Cell, ForwardPass, lead_chances
from eventgraph.solvers.conditioned.swept.given import given_route
from eventgraph.solvers.conditioned.swept.kernels import Kernel, kernel_of, mode_group_logs
from eventgraph.solvers.conditioned.swept.stages import Stages, stages_of
from eventgraph.solvers.consequences import LossTally
from eventgraph.solvers.remarks import impossible_evidence
from eventgraph.solvers.solution import Losses, Sampling, Unsuited
from eventgraph.solvers.trees.builder import Steps, TreeBuilder
from eventgraph.solvers.trees.solution import TreeSolution
from eventgraph.solvers.trees.tree import NOWHERE, PathIndex, PathTable, PathTree, log_counts

_PATHS = 24_000  # beside two for each cell
_BUDGET = 4e8
_MOST_POINTS = 5_000
_UNSEEN = 0.3  # nats, by which one more drawn path might differ


def swept(plan: Plan, sampling: Sampling) -> TreeSolution:
    risk = plan.process.description.risk
    if plan.afresh or not risk.is_fixed:
        raise Unsuited(
            "there are too many paths to list, and some variables are drawn afresh or the risk "
            "is random"
        )
    kernels = {state: kernel_of(plan, state) for state in plan.states}
    integral = _integral(plan, kernels)
    if len(integral.log_weights) > _MOST_POINTS:
        raise Unsuited("the quadrature has too many points to sample paths from")
    if integral.logs[0] == -math.inf:
        raise impossible_evidence(plan.process.description)
    points = plan.shared.at(integral.points)
    log_weights = integral.log_weights + points.log_likelihood
    log_weights -= np.logaddexp.reduce(log_weights)
    weights = np.exp(log_weights)
    stages = {one.state: one for one in stages_of(plan, kernels, points, with_surprise=True)}
    sweep, path_index = (
        ForwardPass(stages, kernels, weights),
        PathIndex(plan.process, plan.process.graph.states),
    )
    path_table = _path_table(sweep.cells, kernels, path_index, weights)

    rng = np.random.default_rng(sampling.seed)
    cell, point = _drawn(
        path_table, path_index, sweep.cells, weights, sampling.samples or _PATHS, rng
    )
    sampled_paths = BackwardSampler(stages, kernels, sweep).sampled_paths(
        cell, point, points, path_index, rng
    )
    running, divergence = _followed(sampled_paths, path_table.target[cell] == NOWHERE, log_weights)
    _fill_entropies(path_table, sweep.cells, cell, divergence)
    tree, drawn = _trees(sampled_paths, path_table, running)

    solution = TreeSolution(
        conditioned.NAME, tree, path_table, path_index, plan.process.margin_builder.estimator
    )
    solution.frequency = None if risk.frequency is None else float(risk.frequency)  # type: ignore[arg-type]
    solution.by_consequence = {name: _losses(solution, plan, name) for name in risk.consequences}
    solution.exact_modes = _modes(plan, stages, kernels, points, weights)
    solution.exact_route = partial(given_route, plan, integral.points, log_weights)
    solution.drawn = drawn
    solution.log_evidence = float(integral.logs[0])
    solution.notes.append(
        f"The paths are too many to list, so {len(cell):,} were drawn, with seed {sampling.seed}. "
        "A small part of each entropy comes from them, and its ± is one standard error. Lists of "
        "paths and importance tables come from them alone."
    )
    return solution


def _integral(plan: Plan, kernels: Mapping[str, Kernel]) -> Integral:
    """The evidence comes first, and then each state's paths of each status."""
    width, places = len(FAMILIES), {state: number for number, state in enumerate(kernels)}
    families = {
        state: np.array(
            [FAMILIES.index(lead.outcome and lead.outcome.status) for lead in kernel.leads]
        )
        for state, kernel in kernels.items()
    }

    def logs(scores: Floats) -> Floats:
        points = plan.shared.at(scores)
        sums = np.zeros((len(kernels), width, points.size))
        for one, _, chances in lead_chances(stages_of(plan, kernels, points, False), kernels):
            np.add.at(sums[places[one.state]], families[one.state], chances)
        with np.errstate(divide="ignore"):
            found = np.log(np.r_[np.ones((1, points.size)), sums.reshape(-1, points.size)])
        return np.asarray(found + points.log_likelihood)

    # A few points show how many pasts each state has.
    probe = plan.shared.at(np.random.default_rng(0).normal(0, 3, (plan.shared.dimensions, 12)))
    stages = stages_of(plan, kernels, probe, False)
    cost = sum(kernels[one.state].cost * one.target.shape[1] for one in stages)
    held = min(1.0, 8 / len(kernels))  # the states are swept one after another
    rows, budget = np.arange(1 + len(kernels) * width), min(_BUDGET, 2.5 * _MOST_POINTS * cost)
    return plan.shared.integrate(
        Integrand(logs, rows, np.r_[width, (rows[1:] - 1) % width], cost, budget, held)
    )


def _path_table(
    cells: Sequence[Cell], kernels: Mapping[str, Kernel], path_index: PathIndex, weights: Floats
) -> PathTable:
    """Its entropies are yet to be filled in."""
    leads = {state: list(map(path_index.lead, kernel.leads)) for state, kernel in kernels.items()}
    places = [(c.level, path_index.states.number(c.state), *leads[c.state][c.lead]) for c in cells]
    level, state, outcome, target = np.array(places).T
    log_mass = np.array([log_of(float(cell.chance @ weights)) for cell in cells])
    counts = np.array([cell.paths for cell in cells], dtype=object)
    return PathTable(
        level, state, outcome, target, log_mass, np.zeros(len(cells)), counts, np.zeros(len(cells))
    )


def _drawn(
    path_table: PathTable,
    path_index: PathIndex,
    cells: Sequence[Cell],
    weights: Floats,
    paths: int,
    rng: np.random.Generator,
) -> tuple[Indices, Indices]:
    """The cell and the point of each path to draw. Cells get more as they weigh in their status."""
    mass, family = np.exp(path_table.log_mass), families_of(path_index)[path_table.outcome]
    varied = mass * (path_table.counts > 1).astype(bool)
    shares = np.zeros(len(mass))
    for groups, part in ((family, 0.7), (family + len(FAMILIES) * path_table.level, 0.3)):
        within = varied / np.maximum(np.bincount(groups, mass), 5e-324)[groups]
        shares += part * within / max(within.sum(), 5e-324)
    counts = np.where(mass > 1e-290, 2 + (paths * shares).astype(np.intp), 0)
    points = []
    for cell, count in zip(cells, counts.tolist(), strict=True):
        bounds = np.cumsum(cell.chance * weights)
        points.append(bounds.searchsorted((1 - rng.random(count)) * bounds[-1]))
    return np.repeat(np.arange(len(cells)), counts), np.concatenate(points)


def _followed(
    sampled_paths: SampledPaths, ended: Flags, log_weights: Floats
) -> tuple[Floats, Floats]:
    """The log probability of each ended path's prefixes, and each path's divergence in nats."""
    running, divergence = np.zeros(sampled_paths.moves.shape), np.zeros(len(ended))
    for chunk in chunks(len(ended), 40 * len(log_weights)):
        moves = sampled_paths.moves[chunk]
        given, length = np.zeros((len(moves), len(log_weights))), (moves != NOWHERE).sum(axis=1)
        for level in range(length.max()):
            going = np.flatnonzero(length > level)  # paths are sorted by their level
            given[going[0] :] -= sampled_paths.surprise[moves[going[0] :, level]]
            rows = going[ended[chunk][going] | (length[going] == level + 1)]
            joint = given[rows] + log_weights
            tops = joint.max(axis=1, initial=-np.inf)
            posterior = np.exp(np.maximum(joint - tops[:, None], -700))
            totals = posterior.sum(axis=1)
            running[chunk][rows, level] = logs = tops + np.log(totals)
            last = length[rows] == level + 1
            means = np.vecdot(posterior[last], np.maximum(given[rows[last]], -1e6)) / totals[last]
            divergence[chunk][rows[last]] = means - logs[last]
    return running, divergence


def _fill_entropies(
    path_table: PathTable, cells: Sequence[Cell], cell: Indices, divergence: Floats
) -> None:
    assert path_table.variance is not None
    counts = np.bincount(cell, minlength=len(cells))
    known = (counts > 0) & (path_table.counts > 1).astype(bool)
    means = np.bincount(cell, divergence, len(cells)) / np.maximum(counts, 1)
    squares = np.bincount(cell, (divergence - means[cell]) ** 2, len(cells))[known]
    log_mass, surprise = (
        path_table.log_mass[known],
        np.array([one.surprise for one in cells])[known],
    )
    nats = surprise / np.exp(log_mass) + means[known] + log_mass
    path_table.entropy[known] = nats.clip(0, log_counts(path_table.counts[known])) / LN2
    squares += _UNSEEN**2  # draws that all agree do not prove that no other path differs
    path_table.variance[known] = squares / (counts * (counts - 1))[known] / LN2**2


def _trees(
    sampled_paths: SampledPaths, path_table: PathTable, running: Floats
) -> tuple[PathTree, PathTree]:
    """The ended paths that were drawn, each with an equal part of its cell's probability.

    The first tree has each path's exact probability, and the second the batches of the draws.
    """
    weights = (
        np.exp(path_table.log_mass[sampled_paths.cell])
        / np.bincount(sampled_paths.cell)[sampled_paths.cell]
    )
    going = np.flatnonzero(path_table.target[sampled_paths.cell] == NOWHERE)
    parent, levels = np.full(len(going), NOWHERE), list[Steps]()
    while len(going):
        move = sampled_paths.moves[going, len(levels)]
        state, event, outcome, target, ways = (column[move] for column in sampled_paths[3:])
        levels.append(
            Steps(going, parent, state, event, outcome, target, ways, 1.0 * (target == NOWHERE))
        )
        parent = np.flatnonzero(target != NOWHERE)
        going = going[parent]
    builder = TreeBuilder()
    nodes = builder.add(levels, weights)
    log_each = np.zeros(builder.size)
    for level, (steps, own) in enumerate(zip(levels, nodes, strict=True)):
        log_each[own] = running[steps.sample, level]
    return builder.tree(log_each)[0], builder.tree()[0]


def _losses(solution: TreeSolution, plan: Plan, name: str) -> Losses:
    risk, path_table, often = (
        plan.process.description.risk,
        solution.path_table,
        solution.frequency or 1.0,
    )
    outcomes = solution.path_index.outcomes.items
    amounts = [risk.amount(outcome, name) if outcome else 0.0 for outcome in outcomes]
    solution.tree.worth[name] = often * np.array(amounts)[solution.tree.rows.outcome]
    tally, masses = LossTally(), np.bincount(path_table.outcome, np.exp(path_table.log_mass))
    for amount, mass in zip(amounts, masses, strict=False):
        tally.add(amount, often * mass)
    return tally.losses()


def _modes(
    plan: Plan,
    stages: Mapping[str, Stages],
    kernels: Mapping[str, Kernel],
    points: Points,
    weights: Floats,
) -> dict[str, dict[str, ModeResult]]:
    found = {}
    for one, reach, _ in lead_chances(stages.values(), kernels):
        layout, reached = plan.process.layout(one.state), reach * weights
        if not layout.margins or not reached.any():
            continue
        chances: dict[int, ModeResult] = {}
        for key, margins, modes in state_mode_groups(layout, plan.shared):
            for margin, numbers in zip(margins, modes.T, strict=True):
                logs = mode_group_logs(ModeGroup(key, [margin], modes), points, one.score_bounds)
                holds, fails = (np.exp(logs) * reached).sum(axis=(1, 2)) / reached.sum()
                chance = from_logs(log_of(holds), log_of(fails), conditioned.NAME)
                chances |= dict.fromkeys(numbers.tolist(), chance)
        found[one.state] = {
            name: chances[n] for n, name in enumerate(layout.state.mode_index.names)
        }
    return found
