"""Follow batches of samples through the collapse of a truss, a frame or a section.

A variable that only scales the loads is not sampled. Each sample is followed to its collapse, and
gives each stage on the way the probability that the load stops there.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.assembly import Assembly
from eventgraph.description.evidence import own_name
from eventgraph.description.model import Description
from eventgraph.mechanics.collapse_model import collapse_model_of
from eventgraph.mechanics.failures import Failures
from eventgraph.solvers.dependence import families
from eventgraph.solvers.process import FALLS, GOES_ON, HOLDS
from eventgraph.solvers.sampled.damage import FALLEN, Damage
from eventgraph.solvers.sampled.mechanism_index import MechanismIndex
from eventgraph.solvers.sampled.sample_layout import in_rising_order
from eventgraph.solvers.sampled.sample_space import SampleSpace
from eventgraph.solvers.sampled.scaling import ScalingLoad, scaling_loads
from eventgraph.solvers.sampled.simulator import Drawn, Endings, ModeMargins, Walks, kept_variables
from eventgraph.solvers.trees.builder import Steps
from eventgraph.solvers.trees.tree import NOWHERE, PathIndex

_OVERLOAD = 0.2  # of the loads, for each deviation of slack
_FARTHEST = 14.0  # the score up to which a load of the unusual sign is followed: all but 1e-44


class _Stages(NamedTuple):
    """A row for each sample; or two, where its load may have either sign."""

    sample: Indices
    element: Indices  # its failures in order, padded with -1
    negative: Flags
    holds: Floats  # the share that ends with 0, 1, 2 ... failures
    falls: Floats  # the share for which its last failure is the collapse
    flow: NDArray[np.int8]  # the sign of each element's deformation in that collapse
    motion: NDArray[np.float32]  # and the deformations themselves
    sign: Floats  # of its load, if that is integrated


class CollapseSimulator:
    """A `Simulator` of mechanics."""

    is_costly = False

    def __init__(self, description: Description, assembly: Assembly) -> None:
        self.structure = structure = collapse_model_of(assembly)
        self.damage, scope = Damage(assembly, structure), description.scope
        self.path_index, self.lost_at_start = PathIndex(self.damage), sum(assembly.lost.values())
        self._assembly, self.mechanisms = assembly, MechanismIndex(assembly, structure, self.damage)
        self.work = structure.work
        self.may_collapse = structure.may_fail
        elsewhere = structure.permanent_names | structure.capacity_names
        rising = {name: x for name, x in scope.variables.items() if name in structure.load_names}
        self.scaling = [x for x in scaling_loads(assembly, rising) if x.name not in elsewhere]
        bound = description.observed.union(families(scope))
        self._is_decided = not self.may_collapse  # whatever is drawn
        free = [load for load in self.scaling if load.name not in bound and not self._is_decided]
        self.integrated = free[0] if free else None
        used = description.observed | (
            set() if self._is_decided else elsewhere | structure.load_names
        )
        used -= {self.integrated.name} if self.integrated else set()
        self.space = SampleSpace(
            scope, {name: x for name, x in scope.variables.items() if name in used}
        )
        is_idle = self._is_decided and not description.own_observed
        self._own = self.space.take(0 if is_idle else structure.own_size)
        self._ranked: list[list[int]] = []
        for number, member in enumerate(() if is_idle else assembly.members):
            copies = range(assembly.standing(member))
            for place, (name, variable) in enumerate(member.variables.items()):
                if member.count == 1:
                    column = self._own.start + structure.own_columns[number, 0, name]
                    self.space.own[own_name(member.name, name)] = column, variable
                elif not place and len(copies) > 1:
                    self._ranked.append([structure.own_columns[number, n, name] for n in copies])
        if self.may_collapse and not self.space.size and self._has_ties():
            self.space.take(1)  # Ties are left to chance, so one sample is not enough.

    def _has_ties(self, trials: int = 32) -> bool:
        orders = self._stages(np.zeros((trials, 0)), 1.0, np.random.default_rng(0)).element
        return bool(np.ptp(orders.reshape(-1, trials, orders.shape[1]), axis=1).any())

    def own_scores(self, samples: Floats) -> Floats:
        """Identical members are drawn in the rising order of their first variable."""
        scores = samples[:, self._own].copy() if self._ranked else samples[:, self._own]
        for columns in self._ranked:
            scores[:, columns] = in_rising_order(scores[:, columns], len(columns))
        return scores

    def follow_scaled(
        self,
        samples: Floats,
        load: ScalingLoad,
        sign: float,
        until: float = math.inf,
        overload: float = 1.0,
        rng: np.random.Generator | None = None,
    ) -> Failures:
        """The load factor is then how far the variable is from where the loads vanish."""
        values = self.space.kept_values(samples)
        values[load.name] = load.line(values, len(samples))[0] + sign
        return self.structure.follow(values, self.own_scores(samples), until, overload, rng)

    def mode_margins(self) -> ModeMargins:
        """Of the first failure: each member in each sense, under the permanent loads and all."""
        owners = [] if self._is_decided else self.structure.margin_owners
        size = self.space.size + bool(self.integrated)
        return ModeMargins(
            self._first_margins, size, owners, np.ones(len(owners), bool), self.structure.is_linear
        )

    def _first_margins(self, points: Floats) -> Floats:
        values = self.space.kept_values(points)
        if load := self.integrated:
            values[load.name] = load.variable.from_normal(points[:, -1])
        return self.structure.first_margins(values, self.own_scores(points))

    def endings(self, samples: Floats, slack: float, rng: np.random.Generator) -> Endings:
        stages = self._stages(samples, max(1 + _OVERLOAD * slack, 0.1), None)
        holds, falls = self.path_index.outcomes.numbers([HOLDS, FALLS])
        rows, count = np.nonzero(stages.holds)
        outcome = np.r_[np.full(len(rows), holds), np.full(len(stages.falls), falls)]
        count = np.r_[count, (stages.element >= 0).sum(axis=1)]
        return Endings(
            np.r_[stages.sample[rows], stages.sample],
            outcome,
            self.lost_at_start + count,
            count == 0,
            np.r_[stages.holds[stages.holds != 0], stages.falls],
        )

    def walk(self, samples: Floats, rng: np.random.Generator) -> Walks:
        from scipy.special import ndtri

        stages = self._stages(samples, 1.0, rng)
        fallen = np.flatnonzero(stages.falls)
        steps = self.mechanisms.steps(
            len(samples), stages.sample[fallen], stages.falls[fallen], stages.flow[fallen],
            stages.motion[fallen],
            stages.element[fallen], stages.negative[fallen],
        )  # fmt: skip
        # A collapse takes all loads beyond its own, which have the probability ``falls``.
        tails = np.maximum((1 - rng.random(len(fallen))) * stages.falls[fallen], 5e-324)
        load_scores = -stages.sign[fallen] * ndtri(tails)
        return Walks(self._levels(stages), np.zeros(len(samples), dtype=bool), steps, load_scores)

    def variables(self, samples: Floats, load_scores: Floats) -> dict[str, Drawn]:
        found = kept_variables(self.space, samples, self.space.kept.variables)
        if load := self.integrated:
            found[load.name] = Drawn.of(load.variable, load_scores)
        own = self.own_scores(samples)
        for number, member in enumerate(self._assembly.members if own.shape[1] else ()):
            copies = range(self._assembly.standing(member))
            for name, variable in member.variables.items() if copies else ():
                columns = [self.structure.own_columns[number, copy, name] for copy in copies]
                found[own_name(member.name, name)] = Drawn.of(variable, own[:, columns])
        return found

    def _stages(self, samples: Floats, overload: float, rng: np.random.Generator | None) -> _Stages:
        if self._is_decided:
            failures = self.structure.decided(len(samples))
            return _shared_out(failures, failures.factor, 1.0)
        values = self.space.kept_values(samples)
        if (load := self.integrated) is None:
            failures = self.structure.follow(values, self.own_scores(samples), 1.0, overload, rng)
            return _shared_out(failures, np.isfinite(failures.factor).astype(float), 1.0)
        from scipy.special import ndtr

        zero, variable, sides = load.line(values, len(samples))[0], load.variable, []
        usual = 1.0 if variable.from_normal(0.0) >= np.median(zero) else -1.0
        for sign in (usual, -usual):
            reach = float((sign * (variable.from_normal(sign * _FARTHEST) - zero)).max())
            if sign == usual or reach > 0:
                failures = self.follow_scaled(
                    samples, load, sign, math.inf if sign == usual else reach, overload, rng
                )
                finite = np.isfinite(failures.factor)
                exceeded, at = np.zeros(finite.shape), zero[:, None] + sign * failures.factor
                exceeded[finite] = ndtr(-sign * variable.to_normal(at[finite]))
                sides.append(
                    _shared_out(failures, exceeded, ndtr(-sign * variable.to_normal(zero)), sign)
                )
        return _joined(sides)

    def _levels(self, stages: _Stages) -> list[Steps]:
        path_index, damage = self.path_index, self.damage
        count = (stages.element >= 0).sum(axis=1)
        beyond = np.cumsum(stages.holds[:, ::-1], axis=1)[:, ::-1]
        rows, levels = np.arange(len(count)), list[Steps]()
        state, parent = np.zeros(len(rows), dtype=np.intp), np.full(len(rows), NOWHERE)
        standing = np.tile(
            np.array([kind.standing for kind in damage.kinds], np.int32), (len(rows), 1)
        )
        while len(rows):
            level, quiet, one = (
                len(levels),
                np.zeros(len(rows), np.intp),
                np.ones(len(rows), np.intp),
            )
            fails, falls = count[rows] > level, stages.falls[rows]
            last = count[rows] <= level + 1
            kind = damage.kind_of[stages.element[rows, level]] if fails.any() else quiet
            event = (
                self._events(kind, stages.negative[rows, level]) * fails if fails.any() else quiet
            )
            ways = np.where(fails, standing[rows, kind], 1) if fails.any() else one
            goes_on = fails & ((beyond[rows, level + 1] > 0) | (~last & (falls > 0)))
            target = np.full(len(rows), NOWHERE)
            target[goes_on] = self._targets(state[goes_on], kind[goes_on])
            holds, nowhere = stages.holds[rows, level], np.full(len(rows), NOWHERE)
            end = FALLS if self.structure.stands else FALLEN
            parts = []
            for outcome, taken, fields in (
                (GOES_ON, goes_on, (event, target, ways, 0.0 * holds)),
                (HOLDS, holds > 0, (quiet, nowhere, one, holds)),
                (end, last & (falls > 0) & (fails | (level == 0)), (event, nowhere, ways, falls)),
            ):
                number = quiet + path_index.outcomes.number(outcome)
                steps = stages.sample[rows], parent, state, fields[0], number, *fields[1:]
                parts.append(Steps._make(column[taken] for column in steps))
            levels.append(Steps.joined(parts))
            standing[rows[goes_on], kind[goes_on]] -= 1
            rows, state, parent = rows[goes_on], target[goes_on], np.arange(goes_on.sum())
        return levels

    def _events(self, kind: Indices, negative: Flags) -> Indices:
        distinct, which = np.unique(2 * kind + negative, return_inverse=True)
        classes = [
            ((number, 2 if sense and len(self.damage.kinds[number].modes) > 1 else 1),)
            for number, sense in (divmod(code, 2) for code in distinct.tolist())
        ]
        return self.path_index.events.numbers(classes)[which]

    def _targets(self, state: Indices, kind: Indices) -> Indices:
        states, width = self.path_index.states, max(len(self.damage.kinds), 1)
        distinct, which = np.unique(state * width + kind, return_inverse=True)
        pairs = (divmod(code, width) for code in distinct.tolist())
        keys = [self.damage.after(states.items[before], lost) for before, lost in pairs]
        return states.numbers(keys)[which]


def _shared_out(
    failures: Failures, exceeded: Floats, whole: Floats | float, sign: float = 1.0
) -> _Stages:
    """``exceeded`` has the probability that the load reaches each failure, of ``whole`` in all."""
    size, element = len(exceeded), np.pad(failures.element, ((0, 0), (0, 1)), constant_values=-1)
    reached = np.pad(np.c_[np.broadcast_to(whole, size), exceeded], ((0, 0), (0, 2)))
    rows, count = np.arange(size), (element >= 0).sum(axis=1)
    falls = np.where(failures.collapsed, reached[rows, count], 0.0)
    holds = np.maximum(reached[:, :-1] - reached[:, 1:], 0.0)
    holds[rows[failures.collapsed], count[failures.collapsed]] = 0.0
    # A member that completes the collapse by yielding a second time makes no new level.
    again = ((element == element[rows, count - 1, None]).sum(axis=1) > 1) & (count > 0)
    element[rows[again], count[again] - 1] = -1
    negative = np.pad(failures.negative, ((0, 0), (0, 1)))
    return _Stages(
        rows, element, negative, holds, falls, failures.flow, failures.motion, np.full(size, sign)
    )


def _joined(sides: list[_Stages]) -> _Stages:
    width = max(side.element.shape[1] for side in sides)

    def padded(side: _Stages) -> _Stages:
        more = (0, 0), (0, width - side.element.shape[1])
        return side._replace(
            element=np.pad(side.element, more, constant_values=-1),
            negative=np.pad(side.negative, more),
            holds=np.pad(side.holds, more),
        )

    return _Stages._make(map(np.concatenate, zip(*map(padded, sides), strict=True)))
