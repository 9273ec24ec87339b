"""One run of subset simulation: a rare region reached through nested, likelier ones."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import ConvergenceError
from eventgraph.reliability.problem import NoSurvivalError, Region
from eventgraph.reliability.sampling.smc import crank_nicolson
from eventgraph.reliability.sampling.tally import SampleDiagnostics, standard_normal

RUN_SAMPLES = 20_000
MOST_LEVELS = 40
_CHAIN_LENGTH = 10
_ACCEPTANCE = 0.4


@dataclass(frozen=True)
class SubsetRun:
    """Points distributed as the region is, each of which stands for the same probability."""

    points: Floats
    ancestors: Any
    """Which sample of the first level each point descends from."""
    log_weight: float

    def log_terms(self, among: Any = slice(None)) -> Floats:
        """What each first-level sample contributes to the probability of some of the points.

        Families are nearly independent, so their scatter gives an error that includes the
        correlation within chains and between levels.
        """
        families = np.bincount(self.ancestors[among])
        return self.log_weight + np.log(families[families > 0])


def run_subset(diagnostics: SampleDiagnostics, rng: np.random.Generator, count: int) -> SubsetRun:
    """Descend with ``count`` samples a level, each level a tenth as likely as the last."""
    region = diagnostics.region
    points = standard_normal(rng, count, region.problem.size)
    margins, ancestors = region(points), np.arange(count)
    undefined = np.isnan(margins)
    diagnostics.saw_undefined(points[undefined], np.zeros(undefined.sum()), count)
    margins[undefined] = np.inf
    chains, log_weight, spread = max(count // _CHAIN_LENGTH, 1), math.log(count), 0.6

    for _ in range(MOST_LEVELS):
        threshold = np.partition(margins, chains - 1)[chains - 1]
        if threshold <= 0:
            break
        if (margins <= threshold).mean() > 0.5:  # a plateau: go on from what lies below it
            threshold = margins.max(where=margins < threshold, initial=-np.inf)
        if threshold <= 0:
            break
        seeds = np.flatnonzero(margins <= threshold)
        log_weight += math.log(len(seeds) / len(margins))
        seeds = np.resize(rng.permutation(seeds), chains)
        points, margins, spread = _walk(
            region, rng, points[seeds], margins[seeds], threshold, spread
        )
        ancestors = np.tile(ancestors[seeds], _CHAIN_LENGTH)

    inside = margins <= 0
    if not inside.any():
        reached = f"down to a probability of {math.exp(log_weight) / count / len(margins):.0e}"
        if region.safe and diagnostics.undefined_at is None:
            raise NoSurvivalError(f"subset simulation saw no survival, {reached}", standard_error=0)
        raise ConvergenceError(
            f"subset simulation saw no {region.outcome}, {reached}: the limit state does not "
            "reach 0, or is flat on the way there"
        )
    diagnostics.saw_inside(points[inside])
    return SubsetRun(points[inside], ancestors[inside], log_weight - math.log(len(margins)))


def _walk(
    region: Region,
    rng: np.random.Generator,
    points: Floats,
    margins: Floats,
    threshold: float,
    spread: float,
) -> tuple[Floats, Floats, float]:
    """Markov chains below the threshold. Their steps keep the normal law in any dimension."""
    visited, values = [], []
    for _ in range(_CHAIN_LENGTH):
        trial = crank_nicolson(points, spread, rng)
        trial_margins = region(trial)
        moves = trial_margins <= threshold
        points = np.where(moves[:, None], trial, points)
        margins = np.where(moves, trial_margins, margins)
        visited.append(points)
        values.append(margins)
        spread = min(spread * math.exp(moves.mean() - _ACCEPTANCE), 1)
    return np.concatenate(visited), np.concatenate(values), spread
