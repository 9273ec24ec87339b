"""Analyse an assembly: find its elastic forces, and each sample's sequence of failures.

Geometry and stiffness are the same in all samples, so the elastic analysis is done once; of second
order, once for each of a few sizes of the permanent loads. Samples differ in their loads and
capacities, and are traced to collapse in batches.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.capacities import Capacities, Strengths
from eventgraph.mechanics.collapse import Collapse, Trace
from eventgraph.mechanics.displacements import Displacements
from eventgraph.mechanics.elastic import ElasticResponse, Layout, check_standing, refusal
from eventgraph.mechanics.events import FirstFailure, first_failure
from eventgraph.mechanics.failures import FailureLog, Failures
from eventgraph.mechanics.first_failure_margins import FirstFailureMargins
from eventgraph.mechanics.member_forces import MemberForce, member_forces
from eventgraph.mechanics.places import FollowedForces, Places
from eventgraph.mechanics.stability import Stability, divisions_for_second_order
from eventgraph.mechanics.stations import stations_of
from eventgraph.mechanics.yielding import Yielding

_FORCES_IN_A_BATCH = 200_000  # This is just enough to amortise the overhead of numpy's calls.
_FLOATS_IN_A_BATCH = 40_000_000  # This limits the memory of a batch's tangent stiffness.
_FAR_FROM_BUCKLING = 0.15


class _Draw(NamedTuple):
    """The samples of one call of `StructuralModel.follow`.

    ``amounts`` holds the factors on the load patterns: first the permanent, then the rising ones.
    """

    values: Mapping[str, Floats]
    own_scores: Floats
    amounts: list[Floats]
    rng: np.random.Generator | None = None
    trace: Trace | None = None
    unbreakable: bool = False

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
    own_size, own_columns
        The number of the members' own variables, with all copies counted; and the place of each.
    load_names, permanent_names, capacity_names
        The shared random variables in the rising loads, the permanent loads and the capacities.
    stands
        False if the lost members leave a mechanism that the loads do work on.
    indeterminacy
        The degree of static indeterminacy.
    """

    def __init__(self, assembly: Assembly) -> None:
        self.assembly, layout = assembly, Layout(assembly)
        self.stands = check_standing(layout)
        stations = stations_of(layout)
        if assembly.second_order and self.stands:
            layout = Layout(assembly, divisions_for_second_order(layout, stations))
        self.layout, self.places = layout, Places(layout.kinematics, stations)
        self.permanent_names, self.load_names = (loads.names for loads in layout.loads)
        self.elements, self._yielding = self.places.elements, Yielding(self.places)
        followed = FollowedForces(layout.kinematics, [check[:3] for check in self.places.checks])
        self.stability = Stability(layout, followed)
        self._usual = self.stability.usual
        self.indeterminacy = self._usual.statics.indeterminacy
        self._capacities = capacities = Capacities(layout.kinematics, self.places)
        self.own_columns = capacities.formulas.own_columns
        self.own_size, self.capacity_names = len(self.own_columns), capacities.formulas.names

    @property
    def may_fail(self) -> bool:
        """Whether it stands, and some sample might collapse."""
        return self.stands and (bool(self.elements) or self.stability.reach > 0)

    def motion(self, plastic: Floats) -> dict[tuple[str, str], float]:
        """How each node moves in a mechanism, from a row of `Failures.motion`."""
        return self.displacements.mechanism(self.places, plastic)

    @property
    def work(self) -> float:
        """About how many microseconds one collapse takes, by its size."""
        events = (1 + self.indeterminacy) * (4 if self._yielding.surfaces else 1)
        floats = self._usual.statics.floats_per_sample()
        return events * (1 + 0.02 * self._yielding.springs + 0.0002 * floats)

    @property
    def is_linear(self) -> bool:
        """Whether every collapse begins with one of the `first_margins`, just as they say."""
        is_fixed = not self.permanent_names or self.stability.reach < _FAR_FROM_BUCKLING
        return not len(self._yielding.slack) and is_fixed and self.stability.factor > 1

    @cached_property
    def displacements(self) -> Displacements:
        return Displacements(self._usual)

    @cached_property
    def _first_failures(self) -> FirstFailureMargins:
        has_slack = bool(len(self._yielding.slack))
        is_loaded = [np.asarray(one.any(axis=0) | has_slack) for one in self._usual.intact]
        return FirstFailureMargins(self.layout.kinematics, self.places, self._yielding, is_loaded)

    @property
    def margin_owners(self) -> list[tuple[int, int]]:
        """The member and the copy of each of the `first_margins`."""
        return self._first_failures.owners

    def first_margins(self, values: Mapping[str, Floats], own_scores: Floats) -> Floats:
        """The limit state of each way for the first member to fail; NaN where one is undefined."""
        count = len(own_scores)
        with np.errstate(all="ignore"):
            amounts = [loads.evaluate(values, count) for loads in self.layout.loads]
            permanent, rising = (
                x @ own for x, own in zip(amounts, self._usual.intact, strict=True)
            )
            stages = [permanent, permanent + rising]
            if len(self._yielding.slack):
                amounts = [np.nan_to_num(one, posinf=0, neginf=0) for one in amounts]
                stages = [self._with_slack(amounts, factor).forces for factor in (0.0, 1.0)]
            return self._first_failures(
                stages, self._capacities.draw(values, own_scores, strict=False)
            )

    def elastic_forces(self, values: Mapping[str, float]) -> list[MemberForce]:
        """Return the forces under all loads if nothing fails, or [] unless the structure stands."""
        if not self.stands:
            return []
        amounts, forces = self.layout.amounts(values), None
        if len(self._yielding.slack):
            events = self._with_slack(amounts, 1.0, events=[]).events
            if events:
                forces = self.displacements.springs([one[0] for one in amounts], events[-1][1])
        return member_forces(self._usual, amounts, forces)

    def follow(
        self,
        values: Mapping[str, Floats],
        own_scores: Floats,
        until: float,
        overload: float = 1.0,
        rng: np.random.Generator | None = None,
        trace: Trace | None = None,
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
        trace
            Where to record forces and deformations too.

        Returns
        -------
        Failures
            A structure that does not stand, or that buckles under its permanent loads, has
            collapsed without any failure.
        """
        log = self._log(len(own_scores))
        log.collapsed[:] = not self.stands
        if self.stands:
            amounts = [overload * one for one in self._amounts(values, len(own_scores))]
            draw = _Draw(values, own_scores, amounts, rng, trace)
            for samples, response in self.stability.responses(amounts[0]):
                if response is None:
                    log.collapsed[samples] = True
                elif self.elements and len(samples):
                    self._follow(draw, response, samples, until, log)
        return log.failures()

    def decided(self, samples: int) -> Failures:
        """The failures where no variable has a say: none, and a collapse unless it stands."""
        log = self._log(samples)
        log.collapsed[:] = not self.stands
        return log.failures()

    def _log(self, samples: int) -> FailureLog:
        return FailureLog(samples, len(self.elements), self._yielding.forces)

    def _follow(
        self,
        draw: _Draw,
        response: ElasticResponse,
        samples: Indices,
        until: float,
        log: FailureLog,
    ) -> None:
        if until < np.inf and self._yielding.is_simple and not draw.trace:
            # Often most samples never fail. Dropping them first keeps the batches full.
            firsts = (
                self._first(draw, response, x, self._strengths(draw, x))
                for x in self._batches(samples)
            )
            samples = samples[np.concatenate([first.is_by(until) for first in firsts])]
        for batch in self._batches(samples):
            strengths, first = self._strengths(draw, batch), None
            if self._yielding.is_simple:
                first = self._first(draw, response, batch, strengths)
                if not (fails := first.is_by(until)).all():
                    batch, strengths = batch[fails], Strengths._make(x[fails] for x in strengths)
                    first = FirstFailure._make(part[fails] for part in first)
            if len(batch):
                tangent = response.statics.tangent(len(batch), self._yielding.springs)
                loads = np.array(draw.forces(batch, response.damaged))
                arguments = loads, strengths, until, log, batch, draw.rng, draw.trace
                Collapse(tangent, self._yielding, *arguments).follow(first)

    def _with_slack(
        self, amounts: list[Floats], factor: float, events: list[tuple[float, Floats]] | None = None
    ) -> Trace:
        """The response of members that never fail, but of which some may go slack."""
        count = len(amounts[0])
        trace = Trace(np.zeros((count, self._yielding.forces)), events)
        draw = _Draw({}, np.zeros((count, 0)), amounts, trace=trace, unbreakable=True)
        self._follow(draw, self._usual, np.arange(count), factor, self._log(count))
        return trace

    def _amounts(self, values: Mapping[str, Floats], count: int) -> list[Floats]:
        """Evaluate the permanent and the rising loads, and refuse any that drive a mechanism."""
        amounts = [loads.amounts(values, count) for loads in self.layout.loads]
        free = self.layout.kinematics.free_motions()
        for loads, amount in zip(self.layout.loads, amounts, strict=True):
            if (motion := loads.driven_motion(amount, free)) is not None:
                raise refusal(self.layout, motion)
        return amounts

    def _strengths(self, draw: _Draw, batch: Indices) -> Strengths:
        if draw.unbreakable:
            strengths = np.full((2, len(batch), self._yielding.forces), np.inf)
            strengths[1][:, self._yielding.slack] = 0
            return Strengths(*strengths)
        shared = {name: draw.values[name][batch] for name in self.capacity_names}
        return self._capacities.draw(shared, draw.own_scores[batch])

    def _first(
        self, draw: _Draw, response: ElasticResponse, batch: Indices, strengths: Strengths
    ) -> FirstFailure:
        permanent, rising = draw.forces(batch, response.intact)
        return first_failure(permanent, rising, strengths, draw.rng)

    def _batches(self, samples: Indices) -> list[Indices]:
        """Split the samples into batches that are large enough to be fast, and fit in memory."""
        fast = _FORCES_IN_A_BATCH // self._yielding.forces
        fitting = _FLOATS_IN_A_BATCH // (1 + self._usual.statics.floats_per_sample())
        size = max(1, min(fast, fitting))
        return [samples[start : start + size] for start in range(0, len(samples), size)]
