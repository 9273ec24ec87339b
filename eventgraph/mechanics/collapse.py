"""Trace many samples from first failure to collapse, by event-to-event elastic-plastic analysis.

The response is linear between events, so each step goes exactly to the next event: a spring
reaches a capacity, a flowing spring unloads, or the driver has been applied in full.

A sample has one *driver* at a time: the permanent loads, the rising loads, or the *surplus* of a
spring that has just failed, which is its force beyond its residual capacity. A surplus is *shed*
(redistributed) at constant load. Intact springs stay elastic meanwhile, even beyond their
capacities, and afterwards the most overloaded one fails. In a long *cascade* of such failures at
one load, interacting sections fail as soon as they reach their surfaces, and add their surplus to
what is being shed. Left elastic, they would prop up a near mechanism with forces that grow until
rounding error decides.

Which failed springs flow and which unload is a linear complementarity problem, equivalent to
non-negative least squares. It is solved by the active-set method of Lawson and Hanson ("Solving
Least Squares Problems", 1974, chapter 23). Each round takes one step of that method in every
sample, so that all samples advance together.

Where axial force and moments interact, a spring is a facet of a section's yield surface. A member
that goes slack flows at no force without failing, and must close its gap before it pulls again.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.core.errors import ConvergenceError
from eventgraph.mechanics.capacities import Strengths
from eventgraph.mechanics.events import (
    FirstFailure,
    fails_negative,
    most_overloaded,
    next_to_reach,
    reciprocals,
)
from eventgraph.mechanics.failures import FailureLog
from eventgraph.mechanics.interaction import Hits
from eventgraph.mechanics.kinematics import NEGLIGIBLE
from eventgraph.mechanics.section_states import SectionStates
from eventgraph.mechanics.tangent import Facets, Tangent
from eventgraph.mechanics.yielding import Yielding

# A flow below this fraction of a sample's greatest is rounding error. NEGLIGIBLE would be too
# coarse, since the true flow of a stiff spring can be 1e-9 of the greatest.
_NO_FLOW = 1e-12
_NO_PART = 1e-7  # A spring with less of the greatest flow is no part of a mechanism.
_LOOSE = 1e3  # Forces that change so much faster than elastic ones show a near mechanism.
_LONG_CASCADE = 10  # failures
_WORTH_PACKING = 0.75  # Copying rows out pays off when under this fraction of them is needed.


@dataclass
class Trace:
    """Each sample's last forces; and of a single sample, its state at each event."""

    forces: Floats
    events: list[tuple[float, Floats]] | None = (
        None  # the load factor, and the plastic deformations
    )
    last_flow: Floats | None = None  # their rates in the last round


@dataclass
class _State:
    """The state of the analysis. Each array has one row for each sample that is being traced."""

    origin: Indices  # the sample's row in the original batch, before finished rows were dropped
    going: Flags  # whether it has neither collapsed nor reached the last load factor
    rising: Flags  # whether the permanent loads have been applied in full
    level: Floats  # the factor on the loads that are being applied
    unshed: Floats  # the fraction of a failed spring's surplus that is still to be shed
    cascade: Indices  # how many surpluses have been shed since the load last rose
    driver: Floats  # the forces that the driver would cause with no spring released
    driver_size: Floats  # the largest of those in magnitude, as a scale for rounding error
    is_new: Flags  # whether the driver has changed since the last round
    force: Floats
    lower: Floats  # the bounds on the force: the capacities, or the residual ones after failure
    upper: Floats
    per_lower: Floats  # the reciprocals of the bounds while a spring is intact, and then 0
    per_upper: Floats
    intact: Flags
    resting: Indices  # the number of failed springs that are elastic and could yield again
    sense: Floats  # the sign of the force in a spring that flows and could unload, else 0
    flow: Floats  # the active-set method's last feasible flow rates: none opposes its force
    gap: Floats  # by how much each member that can go slack is too long


class Collapse:
    """The event-to-event analysis of a batch of samples, which all advance together.

    Parameters
    ----------
    loads
        The elastic forces of the permanent and of the rising loads: 2 by samples by springs.
    until
        The load factor at which the analysis stops.
    samples
        The number of each sample in the ``log``.
    rng
        Decides between springs that tie. Without it, the first is taken.
    trace
        Where to record more than the failures.
    """

    def __init__(
        self,
        tangent: Tangent,
        yielding: Yielding,
        loads: Floats,
        strengths: Strengths,
        until: float,
        log: FailureLog,
        samples: Indices,
        rng: np.random.Generator | None = None,
        trace: Trace | None = None,
    ) -> None:
        self._tangent, self._yielding, self._loads, self._until = tangent, yielding, loads, until
        self._log, self._samples, self._rng, self._trace = log, samples, rng, trace
        self._can_unload = bool(yielding.residuals.any()) or not yielding.is_simple
        self._sections = SectionStates(yielding, strengths) if yielding.surfaces else None
        self._is_slack = np.isin(np.arange(yielding.bounded), yielding.slack)
        self._most_rounds = 2000 + min(20 * yielding.springs, 200) * yielding.springs
        count, is_plain = len(samples), np.arange(yielding.bounded) < yielding.plain
        positive, negative = (
            np.where(is_plain, x[:, : yielding.bounded], np.inf) for x in strengths
        )
        per_lower, per_upper = reciprocals(
            Strengths(positive, np.where(self._is_slack, np.inf, negative))
        )
        self._plastic = np.zeros(yielding.forces)
        self._state = _State(
            origin=np.arange(count),
            going=np.ones(count, dtype=bool),
            rising=np.zeros(count, dtype=bool),
            level=np.zeros(count),
            unshed=np.zeros(count),
            cascade=np.zeros(count, dtype=np.intp),
            driver=np.zeros((count, yielding.forces)),
            driver_size=np.zeros(count),
            is_new=np.ones(count, dtype=bool),
            force=np.zeros((count, yielding.forces)),
            lower=-np.maximum(negative, 0),
            upper=np.maximum(positive, 0),
            per_lower=per_lower,
            per_upper=per_upper,
            intact=np.tile(is_plain, (count, 1)),
            resting=np.zeros(count, dtype=np.intp),
            sense=np.zeros((count, yielding.springs)),
            flow=np.zeros((count, yielding.springs)),
            gap=np.zeros((count, len(yielding.slack))),
        )

    def follow(self, first: FirstFailure | None) -> None:
        """Log every failure, until each sample has collapsed or reached the last load factor.

        If the ``first`` failure is known, the analysis starts there.
        """
        state = self._state
        if first is None:
            self._resume_loading(state.origin)
        else:
            state.rising[:], state.level[:] = first.rising, first.level
            permanent, rising = self._loads
            state.force += permanent * np.where(first.rising, 1, first.level)[:, None]
            state.force += rising * self._factor(state.origin)[:, None]
            self._record()
            self._release(*self._overload(state.origin, first.spring, first.negative))
        for _ in range(self._most_rounds):
            going = np.flatnonzero(state.going)
            if not len(going):
                return
            if len(going) < _WORTH_PACKING * len(state.going):
                for field in fields(state):
                    setattr(state, field.name, getattr(state, field.name)[going])
                self._tangent.keep(going)
                if self._sections:
                    self._sections.keep(going)
            self._advance()
        raise ConvergenceError("the failed members of a sample yield and unload without end")

    def _advance(self) -> None:
        """Take each sample to its next event: a spring unloads or yields, or the driver ends."""
        state, is_simple = self._state, self._yielding.is_simple
        rates, flow_rates = self._tangent.rates(state.driver, state.is_new)
        state.is_new[:] = False
        moving = state.going & ~self._unload(flow_rates()) if self._can_unload else state.going
        closing, gaps = self._next_gap(state.gap, state.flow)
        if (hanging := self._tangent.hanging()) is not None and hanging.any():
            rows = np.flatnonzero(hanging & moving & np.isinf(closing))
            flows = flow_rates()[rows]
            self._collapse(rows, abs(flows).argmax(axis=1), flows)
            moving = moving & state.going
        shedding = state.unshed > 0
        may_reach = ~shedding | (state.resting > 0) | (not is_simple)
        distance, springs = self._next_bound(moving & may_reach, rates)
        room = np.where(state.rising, self._until, 1) - state.level
        room[shedding] = state.unshed[shedding]
        step = np.where(moving, np.minimum(np.minimum(distance, closing), room), 0)
        hits = None
        if self._sections:
            stay_elastic = shedding & (state.cascade < _LONG_CASCADE)
            hits = self._sections.next_hits(
                state.force, rates, step, stay_elastic, state.driver_size, self._rng
            )
            moving = moving & ~self._collapse_by_rounding(hits, rates)
            step = np.where(moving, np.minimum(step, hits.distance), 0)
        ended = moving & (step >= room)
        at_bound = moving & ~ended & (distance == step)
        at_gap = moving & ~ended & ~at_bound & (closing == step)
        step[np.isinf(step)] = 0

        rows = np.flatnonzero(at_bound)
        negative = rates[rows, springs[rows]] < 0
        rates *= step[:, None]
        state.force += rates
        state.level += np.where(shedding, 0, step)
        state.unshed -= np.where(shedding, step, 0)
        if len(self._yielding.slack):
            self._open_gaps(
                np.ones(len(step), dtype=bool), step[:, None] * state.flow, at_gap, gaps
            )
        if self._trace:
            flows = state.flow if self._can_unload else flow_rates()
            self._trace.last_flow = self._deformations(slice(None), flows)[0]
            self._record(step[:, None] * flows)
        state.going = state.going & ~(ended & state.rising & ~shedding)
        self._start_rising(np.flatnonzero(ended & ~state.rising & ~shedding))
        reached = self._reach(rows, springs[rows], negative)
        overloaded = self._settle(ended & shedding)
        flowing = [np.concatenate(pair) for pair in zip(reached, overloaded, strict=True)]
        self._release(flowing[0], flowing[1], flowing[2])
        if hits is not None:
            rows = np.flatnonzero(moving & ~ended & ~at_bound & ~at_gap)
            self._reach_surface(rows, hits.section[rows], hits.normal[rows])

    def _collapse_by_rounding(self, hits: Hits, rates: Floats) -> Flags:
        """End the samples that are a mechanism to working precision, and flag them.

        The force on a flowing facet is constant. So if it seems to reach that facet anew, rounding
        error has taken over, and would swap the facet with itself for ever. The load is in
        equilibrium with admissible forces, so by the static theorem it is on the safe side.
        """
        assert self._sections is not None
        state = self._state
        is_lost = self._sections.is_flowing(hits, state.sense)
        is_lost[is_lost] = abs(rates[is_lost]).max(axis=1) > _LOOSE * state.driver_size[is_lost]
        flows = state.flow[is_lost]
        self._collapse(np.flatnonzero(is_lost), abs(flows).argmax(axis=1), flows)
        return is_lost

    def _record(self, flows: Floats | None = None) -> None:
        if trace := self._trace:
            state = self._state
            trace.forces[self._samples[state.origin]] = state.force
            if trace.events is not None:
                if flows is not None:
                    self._plastic = self._plastic + self._deformations(slice(None), flows)[0]
                if state.rising[0] and not state.unshed[0]:
                    trace.events.append((float(state.level[0]), self._plastic))

    def _deformations(self, rows: Indices | slice, flows: Floats) -> Floats:
        return self._sections.deformations(rows, flows) if self._sections else flows

    def _next_gap(self, gap: Floats, flows: Floats) -> tuple[Floats, Indices]:
        """The step along these flows at which a slack member is taut again, and its place."""
        if not gap.shape[1]:
            return np.full(len(gap), np.inf), np.zeros(len(gap), dtype=np.intp)
        closing = flows[:, self._yielding.slack]
        closes = (gap > 0) & (closing > NEGLIGIBLE * abs(flows).max(axis=1, keepdims=True))
        steps = np.where(closes, gap / np.where(closes, closing, 1), np.inf)
        return steps.min(axis=1), steps.argmin(axis=1)

    def _open_gaps(self, wanted: Flags, flows: Floats, closed: Flags, gaps: Indices) -> None:
        """Let some samples flow. While a member has a gap, it may flow either way."""
        state, at = self._state, np.ix_(np.flatnonzero(wanted), self._yielding.slack)
        is_slack = ((state.sense[at] < 0) | (state.gap[wanted] > 0)) & (state.upper[at] > 0)
        gap = np.maximum(state.gap[wanted] - flows[:, self._yielding.slack], 0) * is_slack
        gap[closed, gaps[closed]] = 0
        state.gap[wanted] = gap
        state.sense[at] = np.where(is_slack, np.where(gap > 0, 0, -1), state.sense[at])
        self._forget_flows(np.flatnonzero(wanted)[closed])

    def _next_bound(self, wanted: Flags, rates: Floats) -> tuple[Floats, Indices]:
        """Return each ``wanted`` sample's step to the next capacity, and the spring that has it."""
        state, rows = self._state, _selection(wanted)
        shedding = state.unshed[rows] > 0
        distance, springs = np.full(len(wanted), np.inf), np.zeros(len(wanted), dtype=np.intp)
        if not (bounded := self._yielding.bounded):
            return distance, springs
        rates, ignored = rates[rows, :bounded], None
        if shedding.any():
            ignored = state.intact[rows] & shedding[:, None] & ~(self._is_slack & (rates < 0))
        distance[rows], springs[rows] = next_to_reach(
            state.force[rows, :bounded],
            rates,
            (state.lower[rows], state.upper[rows]),
            covered=np.where(shedding, 1, state.level[rows]),
            ignored=ignored,
            least_scale=state.driver_size[rows],
            rng=self._rng,
        )
        return distance, springs

    def _unload(self, flows: Floats) -> Flags:
        """Where springs would flow against their force, make the first to reverse elastic again.

        Returns the samples in which that happened. Their rates are then out of date.
        """
        state = self._state
        noise = _NO_FLOW * np.abs(flows).max(axis=1)
        turning: Flags = state.going & ((state.sense * flows).min(axis=1) < -noise)
        rows = np.flatnonzero(turning)
        before, wanted = state.flow[rows], flows[rows]
        state.flow = flows
        backwards = state.sense[rows] * wanted < -noise[rows, None]
        self._restore_first(rows, before, wanted - before, backwards)
        return turning

    def _restore_first(self, rows: Indices, flow: Floats, change: Floats, falling: Flags) -> None:
        """Move the flows along ``change`` until a ``falling`` one is 0; make that spring elastic.

        This is the ratio test in the inner loop of Lawson and Hanson's method.
        """
        if not len(rows):
            return
        state = self._state
        with np.errstate(all="ignore"):
            shares = np.where(falling, np.fmax(-flow / change, 0), np.inf)
        springs = shares.argmin(axis=1)
        state.flow[rows] = flow + shares.min(axis=1, keepdims=True) * change
        state.flow[rows, springs] = state.sense[rows, springs] = 0
        state.resting[rows] += 1
        self._tangent.restore(rows, springs)

    def _start_rising(self, rows: Indices) -> None:
        self._state.rising[rows], self._state.level[rows] = True, 0
        if len(rows):
            self._record()
        self._resume_loading(rows)

    def _resume_loading(self, rows: Indices) -> None:
        """Make the loads the driver of these samples: the permanent or the rising ones, as due."""
        state = self._state
        driver = self._loads[state.rising[rows].astype(np.intp), state.origin[rows]]
        state.driver[rows], state.driver_size[rows] = driver, np.abs(driver).max(axis=1)
        state.cascade[rows] = 0
        self._forget_flows(rows)
        if self._sections and len(rows):
            self._sections.restart(rows, driver)

    def _forget_flows(self, rows: Indices) -> None:
        """Restart the active-set method from zero flow, which is feasible under any new driver."""
        self._state.is_new[rows] = True
        if self._can_unload:
            self._state.flow[rows] = 0

    def _reach(
        self, rows: Indices, springs: Indices, negative: Flags
    ) -> tuple[Indices, Indices, Flags]:
        """Put springs at the capacity that they have reached, and fail those that were intact.

        Returns the arguments for `_release`: all of these springs start to flow.
        """
        state, at = self._state, (rows, springs)
        state.force[at] = np.where(negative, state.lower[at], state.upper[at])
        new = state.intact[at] & ~(self._is_slack[springs] & negative)
        surplus = self._fail(rows[new], springs[new], negative[new])
        sheds = surplus != 0
        self._shed(rows[new][sheds], springs[new][sheds], surplus[sheds])
        return rows, springs, negative

    def _reach_surface(self, rows: Indices, sections: Indices, normals: Floats) -> None:
        """Let facets flow. A section that fails and loses strength sheds its surplus first."""
        assert self._sections is not None
        flows = ~self._sections.intact[rows, sections]
        flows[~flows] = ~self._fail_sections(rows[~flows], sections[~flows])
        if flows.any():
            rows, sense = rows[flows], self._state.sense
            springs, facets = self._sections.take_slots(
                rows, sections[flows], normals[flows], sense
            )
            self._release(rows, springs, np.zeros(len(rows), dtype=bool), facets)

    def _fail_sections(self, rows: Indices, sections: Indices) -> Flags:
        """Log the failure of intact sections, and say which have a surplus to shed."""
        if not len(rows):
            return np.zeros(0, dtype=bool)
        assert self._sections is not None
        state, columns = self._state, self._yielding.columns[sections]
        at, elements = (rows[:, None], columns), self._yielding.element_of[columns[:, 0]]
        samples = self._samples[state.origin[rows]]
        self._log.add_first(samples, elements, np.zeros(len(rows), bool), self._factor(rows))
        forces = state.force[at]
        state.force[at] = kept = self._sections.fail(rows, sections, forces)
        if self._yielding.bounded > self._yielding.plain:
            positive, negative = self._yielding.residuals[:, columns]
            state.upper[at] = np.where(positive > 0, np.inf, 0)
            state.lower[at] = np.where(negative > 0, -np.inf, 0)
        if (sheds := np.asarray((forces != kept).any(axis=1))).any():
            self._shed(rows[sheds], columns[sheds], (forces - kept)[sheds])
        return sheds

    def _settle(self, settled: Flags) -> tuple[Indices, Indices, Flags]:
        """Once a surplus has been shed, fail the most overloaded spring, or else resume loading.

        Returns the arguments for `_release`.
        """
        state, rows = self._state, _selection(settled)
        usage, springs = np.zeros(len(settled)), np.zeros(len(settled), dtype=np.intp)
        if bounded := self._yielding.bounded:
            per_bound = state.per_lower[rows], state.per_upper[rows]
            forces = state.force[rows, :bounded]
            usage[rows], springs[rows] = most_overloaded(forces, per_bound, self._rng)
        if self._sections and len(own := np.flatnonzero(settled)):
            worst, sections = self._sections.most_overloaded(state.force, own)
            is_worse = worst > np.maximum(usage[own], 1 + 100 * NEGLIGIBLE)
            self._fail_sections(own[is_worse], sections[is_worse])
            settled = settled & ~np.isin(np.arange(len(settled)), own[is_worse])
        over = settled & (usage > 1 + NEGLIGIBLE)
        self._resume_loading(np.flatnonzero(settled & ~over))
        at = np.flatnonzero(over), springs[over]
        negative = fails_negative(state.force[at], -state.lower[at], state.upper[at])
        return self._overload(*at, negative & ~self._is_slack[at[1]])

    def _overload(
        self, rows: Indices, springs: Indices, negative: Flags
    ) -> tuple[Indices, Indices, Flags]:
        """Fail springs at their present force, which may exceed their capacity.

        Returns the arguments for `_release`: the springs that have a surplus to shed.
        """
        surplus = self._fail(rows, springs, negative)
        self._shed(rows, springs, surplus)
        sheds = surplus != 0
        return rows[sheds], springs[sheds], surplus[sheds] < 0

    def _fail(self, rows: Indices, springs: Indices, negative: Flags) -> Floats:
        """Log the failure of intact springs, and cut their capacities to the residual ones.

        Returns the surplus of each spring.
        """
        state, at = self._state, (rows, springs)
        samples, elements = self._samples[state.origin[rows]], self._yielding.element_of[springs]
        self._log.add_first(samples, elements, negative, self._factor(rows))
        residuals = self._yielding.residuals[:, springs]
        for bound, residual in zip((state.upper, state.lower), residuals, strict=True):
            bound[at] = residual * np.where(residual > 0, bound[at], 0)  # avoids 0 * inf = NaN
        state.intact[at] = False
        state.per_lower[at] = state.per_upper[at] = 0
        state.resting[rows] += 1
        force = state.force[at]
        state.force[at] = kept = np.clip(force, state.lower[at], state.upper[at])
        surplus: Floats = np.where(abs(force - kept) > NEGLIGIBLE * abs(force), force - kept, 0)
        return surplus

    def _shed(self, rows: Indices, springs: Indices, surplus: Floats) -> None:
        """Make the surplus of a failed spring or section the driver, with any that is unshed."""
        state = self._state
        self._forget_flows(rows)
        state.driver[rows] *= state.unshed[rows, None]
        state.driver[rows if springs.ndim == 1 else rows[:, None], springs] += surplus
        state.driver_size[rows] = abs(state.driver[rows]).max(axis=1)
        if self._sections and len(rows):
            self._sections.restart(rows, state.driver[rows])
        state.unshed[rows] = 1
        state.cascade[rows] += 1

    def _release(
        self, rows: Indices, springs: Indices, negative: Flags, facets: Facets | None = None
    ) -> None:
        """Let springs flow, and detect collapse.

        A release may complete a mechanism. The sample collapses if every spring in the mechanism
        flows in the sense of its force. Otherwise one of them unloads, and the release is retried.
        """
        state, at = self._state, (rows, springs)
        sign = np.where(negative, -1.0, 1.0)
        state.sense[at] = sign if facets else np.where(state.lower[at] == state.upper[at], 0, sign)
        state.resting[rows] -= 1
        while len(rows):
            loose, mechanisms = self._tangent.release(rows, springs, facets)
            if not loose.any():
                return
            rows, springs, sign = rows[loose], springs[loose], sign[loose]
            mechanisms *= sign[:, None]
            noise = NEGLIGIBLE * np.abs(mechanisms).max(axis=1, keepdims=True)
            backwards = state.sense[rows] * mechanisms < -noise
            holds = backwards.any(axis=1)
            self._restore_first(
                rows[holds], state.flow[rows[holds]], mechanisms[holds], backwards[holds]
            )
            holds[~holds] = self._take_up_slack(rows[~holds], mechanisms[~holds])
            self._collapse(rows[~holds], springs[~holds], mechanisms[~holds])
            rows, springs, sign = rows[holds], springs[holds], sign[holds]
            facets = facets and Facets._make(part[loose][holds] for part in facets)

    def _take_up_slack(self, rows: Indices, mechanisms: Floats) -> Flags:
        """Move along mechanisms until a slack member is taut, and say where one stops them."""
        steps, gaps = self._next_gap(self._state.gap[rows], mechanisms)
        if (stops := np.isfinite(steps)).any():
            order = np.flatnonzero(stops)[np.argsort(rows[stops])]
            rows, gaps, flows = rows[order], gaps[order], steps[order, None] * mechanisms[order]
            wanted = np.isin(np.arange(len(self._state.gap)), rows)
            self._open_gaps(wanted, flows, np.ones(len(rows), dtype=bool), gaps)
            self._state.sense[rows, self._yielding.slack[gaps]] = 0
            self._tangent.restore(rows, self._yielding.slack[gaps])
            self._record(flows)
        return stops

    def _collapse(self, rows: Indices, springs: Indices, mechanisms: Floats) -> None:
        """End these samples. Log the last spring if the load rose after the last failure."""
        if not len(rows):
            return
        log, elements = self._log, self._yielding.element_of[springs]
        samples, factors = self._samples[self._state.origin[rows]], self._factor(rows)
        negative = mechanisms[np.arange(len(rows)), springs] < 0
        is_late = factors > (1 + NEGLIGIBLE) * log.last_factor[samples]
        again = is_late | ~log.has_failed[samples].any(axis=1)
        log.add(samples[again], elements[again], negative[again], factors[again])
        mechanisms /= abs(mechanisms).max(axis=1, keepdims=True)
        mechanisms[abs(mechanisms) < _NO_PART] = 0
        log.flow[samples] = self._yielding.senses(mechanisms) * log.has_failed[samples]
        log.motion[samples] = self._deformations(rows, mechanisms)
        log.collapsed[samples] = True
        self._state.going[rows] = False

    def _factor(self, rows: Indices) -> Floats:
        """Return the factor on the rising loads: 0 while the permanent ones are being applied."""
        return np.where(self._state.rising[rows], self._state.level[rows], 0)


def _selection(wanted: Flags) -> Indices | slice:
    """Index the wanted rows, or all rows if copying most of them would cost more than it saves."""
    return slice(None) if wanted.mean() > _WORTH_PACKING else np.flatnonzero(wanted)
