"""What the mechanics of a model says apart from its paths."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import Assembly
from eventgraph.solvers.sampled.collapses import Collapses
from eventgraph.solvers.sampled.evidence import Likelihood
from eventgraph.solvers.sampled.proposal import Proposal
from eventgraph.solvers.solution import CapacitySamples, MechanicsSummary

_NUMBERS, _FEWEST, _MOST = 400_000, 2_000, 20_000  # to spend on the samples of a capacity


@dataclass
class _Once:
    """Remembers its answer and, unlike ``functools.cache``, can be pickled with a result."""

    find: Callable[[], CapacitySamples | None]

    @cached_property
    def _found(self) -> CapacitySamples | None:
        return self.find()

    def __call__(self) -> CapacitySamples | None:
        return self._found


def statics_of(
    assembly: Assembly, collapses: Collapses, usual: Proposal, likelihood: Likelihood, seed: int
) -> MechanicsSummary:
    mechanism = collapses.mechanism
    forces = tuple(
        (assembly.members[member].name, place, force)
        for member, place, force in mechanism.elastic_forces(assembly.medians)
    )
    capacities = _Once(partial(_capacities, assembly, collapses, usual, likelihood, seed))
    return MechanicsSummary(collapses.damage.places, forces, mechanism.indeterminacy, capacities)


def _capacities(
    assembly: Assembly, collapses: Collapses, usual: Proposal, likelihood: Likelihood, seed: int
) -> CapacitySamples | None:
    mechanism = collapses.mechanism
    if not (mechanism.stands and mechanism.elements) or not collapses.scaling:
        return None
    load, count = (
        collapses.scaling[0],
        min(max(_NUMBERS // (collapses.space.size or 1), _FEWEST), _MOST),
    )
    samples, log_weights = usual.draw(np.random.default_rng(seed), count)
    log_weights += likelihood(samples)
    zero, slope = load.line(collapses.space.kept_values(samples), count)
    sign = 1.0 if assembly.medians[load.name] >= np.median(zero) else -1.0
    failures = collapses.follow_scaled(samples, load, sign)
    factors: Floats = np.c_[failures.factor, np.full(count, np.inf)]
    last = factors[np.arange(count), (failures.element >= 0).sum(axis=1) - 1]
    first, last = sign * factors[:, 0], sign * np.where(failures.collapsed, last, np.inf)
    weights = np.exp(log_weights - log_weights.max())
    if len(mechanism.load_names) == 1:
        return CapacitySamples(load.name, zero + first, zero + last, weights / weights.sum())
    return CapacitySamples(
        " ".join(load.lead.text.split()), slope * first, slope * last, weights / weights.sum()
    )
