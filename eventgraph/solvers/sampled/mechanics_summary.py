"""What the mechanics of a model says apart from its paths: elastic forces, and capacities."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Generic, TypeVar

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.figures import Figure
from eventgraph.description.assembly import Assembly
from eventgraph.description.model import Description
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.solvers.sampled.collapse_simulator import CollapseSimulator
from eventgraph.solvers.sampled.posterior import Posterior
from eventgraph.solvers.sampled.scaling import ScalingLoad
from eventgraph.solvers.solution import (
    COLLAPSED,
    CapacitySamples,
    MechanicsSummary,
    Reserve,
    Sampling,
    Selection,
    Solution,
)

_NUMBERS, _FEWEST, _MOST = 400_000, 2_000, 20_000  # to spend on the samples of a capacity
_WORK = 1e7  # and the most work
_NEGLIGIBLE = 0.01  # of the failure probability: a load of a sense so rare gets no capacity
_FOR_A_RATIO = 16  # times fewer are enough for a ratio of two capacities

T = TypeVar("T")


@dataclass
class _Once(Generic[T]):
    """Remembers its answer and, unlike ``functools.cache``, can be pickled with a result."""

    find: Callable[[], T]

    @cached_property
    def _found(self) -> T:
        return self.find()

    def __call__(self) -> T:
        return self._found


def summary_of(
    description: Description,
    simulator: CollapseSimulator,
    posterior: Posterior,
    mechanisms: Solution,
    sampling: Sampling,
) -> MechanicsSummary:
    assembly, structure = description.body, simulator.structure
    assert isinstance(assembly, Assembly)
    medians = dict(assembly.medians)
    if description.evidence:
        values = simulator.space.kept_values(posterior.samples(posterior.median()[None]))
        medians |= {name: float(value[0]) for name, value in values.items()}
    forces = tuple(
        (assembly.members[member].name, place, force)
        for member, place, force in structure.elastic_forces(medians)
    )
    rare = _NEGLIGIBLE * math.exp(mechanisms.total(Selection(COLLAPSED)).log_probability)
    count = min(max(_NUMBERS // (simulator.space.size or 1), _FEWEST), _MOST)
    count = min(count, int(max(_WORK / (simulator.work or 1), _FEWEST / 20)))
    capacities = partial(_capacities, simulator, posterior, medians, sampling.seed)
    return MechanicsSummary(
        simulator.damage.places,
        simulator.damage.verbs,
        forces,
        structure.indeterminacy,
        _Once(partial(capacities, rare, sampling.samples or count)),
        _Once(partial(_reserve, partial(capacities, math.inf, max(count // _FOR_A_RATIO, 12)))),
        mechanisms,
        simulator.mechanisms.motion,
    )


def _reserve(capacities: Callable[[], list[CapacitySamples]]) -> Reserve | None:
    if not (senses := capacities()) or not np.isfinite(senses[0].collapse).all():
        return None
    _, _, first, collapse, weights = senses[0]
    mean, at_first = float(weights @ collapse), float(weights @ first)
    if not at_first:
        return None
    ratio = mean / at_first
    error = math.hypot(*weights * (collapse - ratio * first)) / abs(at_first)
    load = Figure(mean, math.hypot(*weights * (collapse - mean)))
    return Reserve(load, Figure(ratio, error if error > 1e-9 else 0.0))


def _capacities(
    simulator: CollapseSimulator,
    posterior: Posterior,
    medians: dict[str, float],
    seed: int,
    rare: float,
    count: int,
) -> list[CapacitySamples]:
    """In the usual sense of the load; and in the other, unless that is rarer than ``rare``."""
    from scipy.special import ndtr

    if not simulator.may_collapse or not simulator.scaling:
        return []
    load = simulator.scaling[0]
    points = posterior.density.draw(np.random.default_rng(seed), count)
    logs = posterior.density.log_weights(points) + posterior.log_weights(points)
    samples, weights = posterior.samples(points), np.exp(logs - logs.max())
    weights /= weights.sum()
    zero = load.line(simulator.space.kept_values(samples), count)[0]
    usual = 1.0 if medians[load.name] >= np.median(zero) else -1.0
    reverses = float(weights @ ndtr(usual * load.variable.to_normal(zero)))
    signs = [usual, -usual] if reverses > rare else [usual]
    return [_capacity(simulator, load, sign, samples, weights) for sign in signs]


def _stratified(variable: RandomVariable, count: int) -> Floats:
    """Values of a load that the samples leave out, since it is integrated exactly."""
    from scipy.special import ndtri

    shares = (np.random.default_rng(0).permutation(count) + 0.5) / count
    return np.asarray(variable.from_normal(ndtri(shares)))


def _capacity(
    simulator: CollapseSimulator, load: ScalingLoad, sign: float, samples: Floats, weights: Floats
) -> CapacitySamples:
    count = len(samples)
    values = simulator.space.kept_values(samples)
    zero, slope = load.line(values, count)
    failures = simulator.follow_scaled(samples, load, sign)
    factors: Floats = np.c_[failures.factor, np.full(count, np.inf)]
    last = factors[np.arange(count), (failures.element >= 0).sum(axis=1) - 1]
    first, last = sign * factors[:, 0], sign * np.where(failures.collapsed, last, np.inf)
    applied = values[load.name] if load.name in values else _stratified(load.variable, count)
    if len(simulator.structure.load_names) == 1:
        return CapacitySamples(load.name, applied, zero + first, zero + last, weights)
    formula = " ".join(load.lead.text.split())
    return CapacitySamples(formula, slope * (applied - zero), slope * first, slope * last, weights)
