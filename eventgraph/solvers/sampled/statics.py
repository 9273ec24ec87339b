"""What the mechanics of a model says apart from its paths."""

from __future__ import annotations

import math
from functools import cache, partial

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import Assembly
from eventgraph.solvers.sampled.collapses import Collapses
from eventgraph.solvers.sampled.evidence import Likelihood
from eventgraph.solvers.sampled.proposal import Proposal
from eventgraph.solvers.solution import Capacities, Statics

_NUMBERS, _FEWEST, _MOST = 400_000, 2_000, 20_000  # to spend on the samples of a capacity


def statics_of(
    assembly: Assembly, collapses: Collapses, usual: Proposal, likelihood: Likelihood, seed: int
) -> Statics:
    mechanism = collapses.mechanism
    forces = tuple(
        (assembly.members[member].name, place, force)
        for member, place, force in mechanism.elastic_forces(assembly.medians)
    )
    capacities = cache(partial(_capacities, assembly, collapses, usual, likelihood, seed))
    return Statics(collapses.damage.places, forces, mechanism.indeterminacy, capacities)


def _capacities(
    assembly: Assembly, collapses: Collapses, usual: Proposal, likelihood: Likelihood, seed: int
) -> Capacities | None:
    mechanism = collapses.mechanism
    load = next(iter(mechanism.load_names), "")
    is_single = len(mechanism.load_names) == 1 and mechanism.proportional_to(load)
    elsewhere = mechanism.permanent_names | mechanism.capacity_names
    if not (is_single and mechanism.stands) or load in elsewhere:
        return None
    count = min(max(_NUMBERS // max(collapses.space.size, 1), _FEWEST), _MOST)
    samples, log_weights = usual.draw(np.random.default_rng(seed), count)
    log_weights += likelihood(samples)
    sign = math.copysign(1.0, assembly.medians[load])
    failures = collapses.follow(samples, math.inf, {load: sign})
    factors: Floats = np.c_[failures.factor, np.full(count, np.inf)]
    last = factors[np.arange(count), (failures.element >= 0).sum(axis=1) - 1]
    weights = np.exp(log_weights - log_weights.max())
    collapse = np.where(failures.collapsed, last, np.inf)
    return Capacities(load, sign * factors[:, 0], sign * collapse, weights / weights.sum())
