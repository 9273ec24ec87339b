"""Trace many samples from first failure to collapse, by event-to-event elastic-plastic analysis.

The response is linear between events, so each step goes exactly to the next event: a spring
reaches a capacity, a flowing spring unloads, or the driver has been applied in full.

A sample has one *driver* at a time: the permanent loads, the rising loads, or the *surplus* of a
spring that has just failed, which is its force beyond its residual capacity. A surplus is *shed*
(redistributed) at constant load. Intact springs stay elastic meanwhile, even beyond their
capacities, and afterwards the most overloaded one fails.

Which failed springs flow and which unload is a linear complementarity problem, equivalent to
non-negative least squares. It is solved by the active-set method of Lawson and Hanson ("Solving
Least Squares Problems", 1974, chapter 23). Each round takes one step of that method in every
sample, so that all samples advance together.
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
from eventgraph.mechanics.kinematics import NEGLIGIBLE
from eventgraph.mechanics.tangent import Tangent

# A flow below this fraction of a sample's greatest is rounding error. NEGLIGIBLE would be too
# coarse, since the true flow of a stiff spring can be 1e-9 of the greatest.
_NO_FLOW = 1e-12
_NO_PART = 1e-7  # A spring with less of the greatest flow is no part of a mechanism.
_WORTH_PACKING = 0.75  # Copying rows out pays off when under this fraction of them is needed.


@dataclass
class _State:
    """The state of the analysis. Each array has one row for each sample that is being traced."""

    origin: Indices  # the sample's row in the original batch, before finished rows were dropped
    going: Flags  # whether it has neither collapsed nor reached the last load factor
    rising: Flags  # whether the permanent loads have been applied in full
    level: Floats  # the factor on the loads that are being applied
    unshed: Floats  # the fraction of a failed spring's surplus that is still to be shed
    driver: Floats  # the forces that the driver would cause with no spring released
    driver_size: Floats  # the largest of those in magnitude, as a scale for rounding error
    force: Floats
    lower: Floats  # the bounds on the force: the capacities, or the residual ones after failure
    upper: Floats
    per_lower: Floats  # the reciprocals of the bounds while a spring is intact, and then 0
    per_upper: Floats
    intact: Flags
    resting: Indices  # the number of failed springs that are elastic and could yield again
    sense: Floats  # the sign of the force in a spring that flows and could unload, else 0
    flow: Floats  # the active-set method's last feasible flow rates: none opposes its force


class Collapse:
    """The event-to-event analysis of a batch of samples, each of which has a first failure.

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
    """

    def __init__(
        self,
        tangent: Tangent,
        loads: Floats,
        strengths: Strengths,
        until: float,
        log: FailureLog,
        samples: Indices,
        rng: np.random.Generator | None = None,
    ) -> None:
        self._rng = rng
        self._tangent, self._loads, self._until = tangent, loads, until
        self._log, self._samples = log, samples
        self._residual = strengths.residual
        self._can_unload = bool(strengths.residual.any())
        count, springs = shape = strengths.positive.shape
        self._most_rounds = 1000 + 20 * springs**2
        per_lower, per_upper = reciprocals(strengths)
        self._state = _State(
            origin=np.arange(count),
            going=np.ones(count, dtype=bool),
            rising=np.zeros(count, dtype=bool),
            level=np.zeros(count),
            unshed=np.zeros(count),
            driver=np.zeros(shape),
            driver_size=np.zeros(count),
            force=np.zeros(shape),
            lower=-np.maximum(strengths.negative, 0),
            upper=np.maximum(strengths.positive, 0),
            per_lower=per_lower,
            per_upper=per_upper,
            intact=np.ones(shape, dtype=bool),
            resting=np.zeros(count, dtype=np.intp),
            sense=np.zeros(shape),
            flow=np.zeros(shape),
        )

    def follow(self, first: FirstFailure) -> None:
        """Log every failure, until each sample has collapsed or reached the last load factor."""
        state = self._state
        state.rising[:], state.level[:] = first.rising, first.level
        permanent, rising = self._loads
        state.force += permanent * np.where(first.rising, 1, first.level)[:, None]
        state.force += rising * self._factor(state.origin)[:, None]
        self._release(*self._overload(state.origin, first.spring, first.negative))
        for _ in range(self._most_rounds):
            going = np.flatnonzero(state.going)
            if not len(going):
                return
            if len(going) < _WORTH_PACKING * len(state.going):
                for field in fields(state):
                    setattr(state, field.name, getattr(state, field.name)[going])
                self._tangent.keep(going)
            self._advance()
        raise ConvergenceError("the failed members of a sample yield and unload without end")

    def _advance(self) -> None:
        """Take each sample to its next event: a spring unloads or yields, or the driver ends."""
        state = self._state
        rates, flows = self._tangent.rates(state.driver)
        moving = state.going & ~self._unload(flows()) if self._can_unload else state.going
        shedding = state.unshed > 0
        distance, springs = self._next_bound(moving & (~shedding | (state.resting > 0)), rates)
        room = np.where(state.rising, self._until, 1) - state.level
        room[shedding] = state.unshed[shedding]
        stopped = moving & (distance < room)
        ended = moving & ~stopped
        finished = ended & state.rising & ~shedding
        step = np.where(moving & ~finished, np.minimum(distance, room), 0)

        rows = np.flatnonzero(stopped)
        negative = rates[rows, springs[rows]] < 0
        rates *= step[:, None]
        state.force += rates
        state.level += np.where(shedding, 0, step)
        state.unshed -= np.where(shedding, step, 0)
        state.going = state.going & ~finished
        self._start_rising(np.flatnonzero(ended & ~state.rising & ~shedding))
        reached = self._reach(rows, springs[rows], negative)
        overloaded = self._settle(ended & shedding)
        self._release(*(np.concatenate(pair) for pair in zip(reached, overloaded, strict=True)))

    def _next_bound(self, wanted: Flags, rates: Floats) -> tuple[Floats, Indices]:
        """Return each ``wanted`` sample's step to the next capacity, and the spring that has it."""
        state, rows = self._state, _selection(wanted)
        shedding = state.unshed[rows] > 0
        distance, springs = np.full(len(wanted), np.inf), np.zeros(len(wanted), dtype=np.intp)
        distance[rows], springs[rows] = next_to_reach(
            state.force[rows],
            rates[rows],
            (state.lower[rows], state.upper[rows]),
            covered=np.where(shedding, 1, state.level[rows]),
            ignored=state.intact[rows] & shedding[:, None] if shedding.any() else None,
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
        self._resume_loading(rows)

    def _resume_loading(self, rows: Indices) -> None:
        """Make the loads the driver of these samples: the permanent or the rising ones, as due."""
        state = self._state
        driver = self._loads[state.rising[rows].astype(np.intp), state.origin[rows]]
        state.driver[rows], state.driver_size[rows] = driver, np.abs(driver).max(axis=1)
        self._forget_flows(rows)

    def _forget_flows(self, rows: Indices) -> None:
        """Restart the active-set method from zero flow, which is feasible under any new driver."""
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
        new = state.intact[at]
        surplus = self._fail(rows[new], springs[new], negative[new])
        sheds = surplus != 0
        self._shed(rows[new][sheds], springs[new][sheds], surplus[sheds])
        return rows, springs, negative

    def _settle(self, settled: Flags) -> tuple[Indices, Indices, Flags]:
        """Once a surplus has been shed, fail the most overloaded spring, or else resume loading.

        Returns the arguments for `_release`.
        """
        state, rows = self._state, _selection(settled)
        usage, springs = np.zeros(len(settled)), np.zeros(len(settled), dtype=np.intp)
        per_bound = state.per_lower[rows], state.per_upper[rows]
        usage[rows], springs[rows] = most_overloaded(state.force[rows], per_bound, self._rng)
        over = settled & (usage > 1 + NEGLIGIBLE)
        self._resume_loading(np.flatnonzero(settled & ~over))
        at = np.flatnonzero(over), springs[over]
        return self._overload(
            *at, fails_negative(state.force[at], -state.lower[at], state.upper[at])
        )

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
        self._log.add(self._samples[state.origin[rows]], springs, negative, self._factor(rows))
        residual = self._residual[state.origin[rows], springs]
        for bound in (state.lower, state.upper):
            bound[at] = residual * np.where(residual > 0, bound[at], 0)  # avoids 0 * inf = NaN
        state.intact[at] = False
        state.per_lower[at] = state.per_upper[at] = 0
        state.resting[rows] += 1
        force = state.force[at]
        state.force[at] = kept = np.clip(force, state.lower[at], state.upper[at])
        surplus: Floats = np.where(abs(force - kept) > NEGLIGIBLE * abs(force), force - kept, 0)
        return surplus

    def _shed(self, rows: Indices, springs: Indices, surplus: Floats) -> None:
        """Make the surplus of a failed spring the driver of its sample."""
        state = self._state
        self._forget_flows(rows)
        state.driver[rows] = 0
        state.driver[rows, springs], state.driver_size[rows] = surplus, np.abs(surplus)
        state.unshed[rows] = 1

    def _release(self, rows: Indices, springs: Indices, negative: Flags) -> None:
        """Let springs flow, and detect collapse.

        A release may complete a mechanism. The sample collapses if every spring in the mechanism
        flows in the sense of its force. Otherwise one of them unloads, and the release is retried.
        """
        state, at = self._state, (rows, springs)
        sign = np.where(negative, -1.0, 1.0)
        state.sense[at] = np.where(state.lower[at] == state.upper[at], 0, sign)
        state.resting[rows] -= 1
        while len(rows):
            loose, mechanisms = self._tangent.release(rows, springs)
            rows, springs, sign = rows[loose], springs[loose], sign[loose]
            mechanisms *= sign[:, None]
            noise = NEGLIGIBLE * np.abs(mechanisms).max(axis=1, keepdims=True)
            backwards = state.sense[rows] * mechanisms < -noise
            holds = backwards.any(axis=1)
            self._collapse(rows[~holds], springs[~holds], sign[~holds] < 0)
            flows = np.where(
                abs(mechanisms) > _NO_PART / NEGLIGIBLE * noise, np.sign(mechanisms), 0
            )
            fallen = self._samples[state.origin[rows[~holds]]]
            self._log.flow[fallen] = flows[~holds, : self._log.flow.shape[1]]
            rows, springs, sign = rows[holds], springs[holds], sign[holds]
            self._restore_first(rows, state.flow[rows], mechanisms[holds], backwards[holds])

    def _collapse(self, rows: Indices, springs: Indices, negative: Flags) -> None:
        """End these samples. Log the last spring again if the load rose after the last failure."""
        samples, factors = self._samples[self._state.origin[rows]], self._factor(rows)
        again = factors > (1 + NEGLIGIBLE) * self._log.last_factor[samples]
        self._log.add(samples[again], springs[again], negative[again], factors[again])
        self._log.collapsed[samples] = True
        self._state.going[rows] = False

    def _factor(self, rows: Indices) -> Floats:
        """Return the factor on the rising loads: 0 while the permanent ones are being applied."""
        return np.where(self._state.rising[rows], self._state.level[rows], 0)


def _selection(wanted: Flags) -> Indices | slice:
    """Index the wanted rows, or all rows if copying most of them would cost more than it saves."""
    return slice(None) if wanted.mean() > _WORTH_PACKING else np.flatnonzero(wanted)
