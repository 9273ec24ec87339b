"""Analyse an assembly: find its elastic forces, and each sample's sequence of failures.

Geometry and stiffness are the same in all samples, so the elastic analysis is done once. Samples
differ in their loads and capacities, and are traced to collapse in batches.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.errors import InputError, quoted
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.capacities import Capacities, Strengths
from eventgraph.mechanics.collapse import Collapse
from eventgraph.mechanics.elements import element_of, failing_springs, place_of
from eventgraph.mechanics.events import FirstFailure, first_failure
from eventgraph.mechanics.failures import FailureLog, Failures
from eventgraph.mechanics.first_failure_margins import FirstFailureMargins
from eventgraph.mechanics.kinematics import Spring, kinematics_of
from eventgraph.mechanics.loads import Loads
from eventgraph.mechanics.motion import motion_of
from eventgraph.mechanics.plane_section import PlaneSection
from eventgraph.mechanics.self_stresses import SelfStresses
from eventgraph.mechanics.tangent import Statics

_FORCES_IN_A_BATCH = 200_000  # This is just enough to amortise the overhead of numpy's calls.
_FLOATS_IN_A_BATCH = 40_000_000  # This limits the memory of a batch's tangent stiffness.
_NO_FORCE = 1e-13  # A force below this fraction of its pattern's greatest is rounding error.
_NODES_NAMED = 12


class ElasticForce(NamedTuple):
    """The axial force in each copy of a member or, if there is a ``place``, its moment there."""

    member: int
    place: str
    force: float


class _Draw(NamedTuple):
    """The samples of one call of `StructuralModel.follow`.

    ``amounts`` holds the factors on the load patterns: first the permanent, then the rising ones.
    """

    values: Mapping[str, Floats]
    own_scores: Floats
    amounts: list[Floats]
    rng: np.random.Generator | None

    def forces(self, batch: Indices, influences: list[Floats]) -> list[Floats]:
        """Superpose the elastic forces of a batch, for the permanent and for the rising loads."""
        return [one[batch] @ its for one, its in zip(self.amounts, influences, strict=True)]


class StructuralModel:
    """The elastic-plastic model of a truss, a frame or a section.

    An assembly that is a mechanism under its loads is refused, unless lost members are the cause.

    Attributes
    ----------
    elements
        The members and hinges that can fail. A hinge between two beams belongs to the beam that
        is weaker when all variables are at their medians.
    own_size
        The number of the members' own variables, with all copies counted.
    load_names, permanent_names, capacity_names
        The shared random variables in the rising loads, the permanent loads and the capacities.
    stands
        False if the lost members leave a mechanism that the loads do work on.
    first_failures
        The limit state of each way in which the first member can fail.
    indeterminacy
        The degree of static indeterminacy.
    """

    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self._kinematics = kinematics = kinematics_of(assembly)
        self._free_motions = kinematics.free_motions()
        self._loads = [Loads(assembly, kinematics, permanent=flag) for flag in (True, False)]
        self.permanent_names, self.load_names = (loads.names for loads in self._loads)
        self.stands = self._check_standing()
        self._statics: Statics = (
            PlaneSection(assembly, kinematics)
            if assembly.kind == "section"
            else SelfStresses(kinematics)
        )
        self.indeterminacy = self._statics.indeterminacy

        groups = [self._weakest_first(group) for group in failing_springs(assembly, kinematics)]
        self.elements = tuple(element_of(assembly, group[0]) for group in groups)
        index_of = {spring: index for index, spring in enumerate(kinematics.springs)}
        self._followed = self._statics.followed([index_of[group[0]] for group in groups])
        self._paired = [index for index, group in enumerate(groups) if len(group) == 2]
        springs = [kinematics.springs[index] for index in self._followed]
        partners = [groups[index][1] for index in self._paired]
        self._capacities = Capacities(assembly, kinematics, springs + partners)
        self.own_size, self.capacity_names = self._capacities.own_size, self._capacities.names
        self._intact_influences, self._damaged_influences = (
            [self._influence(loads, damaged=flag)[:, self._followed] for loads in self._loads]
            for flag in (False, True)
        )
        self.own_columns = self._capacities.own_columns
        self.first_failures = FirstFailureMargins(
            assembly,
            springs + partners,
            self._capacities,
            self._loads,
            [one[:, [*range(len(springs)), *self._paired]] for one in self._intact_influences],
        )

    def elastic_forces(self, values: Mapping[str, float]) -> list[ElasticForce]:
        """Return the forces under all loads if nothing fails, or [] unless the structure stands."""
        if not self.stands:
            return []
        sample = {name: np.array([value]) for name, value in values.items()}
        permanent, rising = (one.amounts(sample, 1) @ self._influence(one) for one in self._loads)
        forces = permanent[0] + rising[0]
        return [
            ElasticForce(
                spring.member,
                place_of(self._assembly, spring),
                float(force * self._kinematics.unit(spring)),
            )
            for spring, force in zip(self._kinematics.springs, forces, strict=True)
            if spring.copy == 0
        ]

    def follow(
        self,
        values: Mapping[str, Floats],
        own_scores: Floats,
        until: float,
        overload: float = 1.0,
        rng: np.random.Generator | None = None,
    ) -> Failures:
        """Trace each sample's failures as its rising loads grow to ``until`` times their values.

        Parameters
        ----------
        values
            For each shared random variable, its value in every sample.
        own_scores
            The standard normal scores of the own variables: samples by `own_size`.
        until
            The last load factor. With infinity, a sample is followed until it collapses.
        overload
            A factor on all loads, the permanent ones too.
        rng
            Decides between members that reach their capacities together.

        Returns
        -------
        Failures
            If the structure does not stand, every sample has collapsed without any failure.
        """
        log = FailureLog(len(own_scores), len(self.elements))
        log.collapsed[:] = not self.stands
        if self.stands and self.elements:
            amounts = [overload * one for one in self._amounts(values, len(own_scores))]
            draw = _Draw(values, own_scores, amounts, rng)
            samples = np.arange(len(own_scores))
            if until < np.inf and len(samples):
                # Often most samples never fail. Dropping them first keeps the batches full.
                fails = [self._start(draw, one)[1].is_by(until) for one in self._batches(samples)]
                samples = samples[np.concatenate(fails)]
            for batch in self._batches(samples):
                self._follow_batch(draw, batch, until, log)
        return log.failures()

    def motion(self, flows: Mapping[int, float]) -> dict[tuple[str, str], float]:
        """How each node moves in the mechanism in which these elements deform, in these senses."""
        return motion_of(self._kinematics, {self._followed[n]: x for n, x in flows.items()})

    def _amounts(self, values: Mapping[str, Floats], count: int) -> list[Floats]:
        """Evaluate the permanent and the rising loads, and refuse any that drive a mechanism."""
        amounts = [loads.amounts(values, count) for loads in self._loads]
        for loads, amount in zip(self._loads, amounts, strict=True):
            if (motion := loads.driven_motion(amount, self._free_motions)) is not None:
                raise self._refusal(motion)
        return amounts

    def _start(self, draw: _Draw, batch: Indices) -> tuple[Strengths, FirstFailure]:
        """Evaluate the strengths of a batch, and find its first failures."""
        shared = {name: draw.values[name][batch] for name in self.capacity_names}
        strengths = self._strengths(shared, draw.own_scores[batch])
        permanent, rising = draw.forces(batch, self._intact_influences)
        return strengths, first_failure(permanent, rising, strengths, draw.rng)

    def _follow_batch(self, draw: _Draw, batch: Indices, until: float, log: FailureLog) -> None:
        strengths, first = self._start(draw, batch)
        if not (fails := first.is_by(until)).all():
            batch = batch[fails]
            strengths = Strengths._make(part[fails] for part in strengths)
            first = FirstFailure._make(part[fails] for part in first)
        if len(batch):
            tangent = self._statics.tangent(self._followed, len(batch))
            loads = np.array(draw.forces(batch, self._damaged_influences))
            Collapse(tangent, loads, strengths, until, log, batch, draw.rng).follow(first)

    def _batches(self, samples: Indices) -> list[Indices]:
        """Split the samples into batches that are large enough to be fast, and fit in memory."""
        fast = _FORCES_IN_A_BATCH // len(self._followed)
        fitting = _FLOATS_IN_A_BATCH // (1 + self._statics.floats_per_sample())
        size = max(1, min(fast, fitting))
        return [samples[start : start + size] for start in range(0, len(samples), size)]

    def _influence(self, loads: Loads, *, damaged: bool = False) -> Floats:
        """Return the elastic forces of each load pattern, with rounding error set to exactly 0."""
        forces = self._statics.forces(loads.patterns, damaged=damaged)
        greatest = np.abs(forces).max(axis=1, keepdims=True, initial=0)
        return np.where(np.abs(forces) > _NO_FORCE * greatest, forces, 0)

    def _strengths(self, values: Mapping[str, Floats], own_scores: Floats) -> Strengths:
        """Evaluate the strengths. A hinge between two beams takes each sample's weaker one."""
        drawn = self._capacities.draw(values, own_scores)
        if not self._paired:
            return drawn
        width = len(self._followed)
        weaker = drawn.positive[:, width:] < drawn.positive[:, self._paired]
        for part in drawn:
            part[:, self._paired] = np.where(weaker, part[:, width:], part[:, self._paired])
        return Strengths(*(part[:, :width] for part in drawn))

    def _weakest_first(self, springs: list[Spring]) -> list[Spring]:
        def median_capacity(spring: Spring) -> float:
            member = self._assembly.members[spring.member]
            capacity, _ = member.capacities(spring.end)
            assert capacity is not None
            own = {name: variable.from_normal(0.0) for name, variable in member.variables.items()}
            known = {**self._assembly.numbers, **self._assembly.medians, **member.constants, **own}
            return float(capacity.evaluate(known))

        return sorted(springs, key=median_capacity) if len(springs) > 1 else springs

    def _check_standing(self) -> bool:
        """Whether the structure can carry load. Refuse it if it cannot even with no member lost."""
        for loads in self._loads:
            motion = loads.driven_motion(loads.typical_amounts(), self._free_motions)
            if motion is None:
                continue
            if not any(self._assembly.lost.values()):
                raise self._refusal(motion)
            # This raises if the intact structure is a mechanism too.
            StructuralModel(replace(self._assembly, lost={}))
            return False
        return True

    def _refusal(self, motion: Floats) -> InputError:
        """Make the error for a structure that is a mechanism, naming the nodes that can move."""
        if self._assembly.kind == "section":
            return InputError(
                "the section is a mechanism under its loads: its members are all at one height "
                "z, so their axial forces cannot carry a moment"
            )
        moves = np.abs(motion) > 1e-6 * np.abs(motion).max()
        freedoms = self._kinematics.freedoms
        nodes = list(dict.fromkeys(node for (node, _), index in freedoms.items() if moves[index]))
        named = ", ".join(map(quoted, nodes[:_NODES_NAMED]))
        if len(nodes) > _NODES_NAMED:
            named += f" and {len(nodes) - _NODES_NAMED} more"
        return InputError(
            f"the {self._assembly.kind} is a mechanism under its loads: "
            f"{'node' if len(nodes) == 1 else 'nodes'} {named} can move without straining any "
            "member. Add a member or a support"
        )
