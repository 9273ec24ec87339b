"""The failures of a hull girder in many samples, under a permanent and then a rising moment."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from eventgraph.core.arrays import Flags, Floats
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.elastic import ElasticResponse, Layout, check_standing
from eventgraph.mechanics.failures import FailureLog, Failures
from eventgraph.mechanics.member_forces import MemberForce, member_forces
from eventgraph.mechanics.member_formulas import Entry, MemberFormulas
from eventgraph.mechanics.moment_curvature import Bending, Girders
from eventgraph.mechanics.places import Element, FollowedForces
from eventgraph.scantlings.load_shortening import curve_of

_MEMBERS_IN_A_BATCH = 40_000  # So many stay in the processor's cache.
_SURELY_SAFE = 0.25  # of the first failure in one sense: no failure in the other comes so early


class HullGirder:
    """A `CollapseModel` whose members follow load-shortening curves."""

    is_linear = True

    def __init__(self, assembly: Assembly) -> None:
        self.assembly, self._layout = assembly, Layout(assembly)
        self.stands = self.may_fail = check_standing(self._layout)
        stretches = [piece.stretch for piece in self._layout.kinematics.pieces]
        self.elements = tuple(Element(one.member, one.copy, "") for one in stretches)
        self.permanent_names, self.load_names = (loads.names for loads in self._layout.loads)
        heights = np.array([assembly.members[one.member].z for one in stretches])
        self.indeterminacy = len(stretches) - min(2, len(set(heights)))

        def form(number: int) -> tuple[str, tuple[str, ...]]:
            member = assembly.members[stretches[number].member]
            return member.shape, tuple(member.sizes)

        # Members of one shape stand together, so that their curves are one calculation.
        order = sorted(range(len(stretches)), key=form)
        self._heights, self._back = heights[order], np.argsort(order)
        self._groups = []
        entries: list[Any] = []
        for (shape, keys), group in groupby(order, key=form):
            own, columns = [stretches[number] for number in group], {}
            for key in keys:
                columns[key] = slice(len(entries), len(entries) + len(own))
                entries += [
                    Entry(x.member, x.copy, assembly.members[x.member].sizes[key]) for x in own
                ]
            self._groups.append((shape, columns))
        self._sizes = MemberFormulas(assembly, entries, "the size")
        self.own_columns, self.capacity_names = self._sizes.own_columns, self._sizes.names
        self.own_size, self.work = len(self.own_columns), 10.0 * len(stretches)
        # The collapse and the first failure, in each sense, under the permanent moment and all.
        self.margin_owners = [(margin, 0) for margin in range(8)]

    def girders(
        self, values: Mapping[str, Floats], own_scores: Floats, strict: bool = True
    ) -> Girders:
        sizes = np.nan_to_num(self._sizes.draw(values, own_scores, strict), posinf=1e30, copy=False)
        curves = [
            curve_of(shape, {key: sizes[:, span] for key, span in columns.items()})
            for shape, columns in self._groups
        ]
        return Girders(self._heights, curves, len(own_scores))

    def in_order(self, by_member: Floats | Flags) -> Any:
        """An array of `Bending`, with its columns in the order of the `elements`."""
        return by_member[:, self._back]

    def moments(
        self, values: Mapping[str, Floats], count: int, strict: bool = True
    ) -> list[Floats]:
        """The permanent and the rising moment."""
        lever = self._layout.kinematics.lever
        return [
            (loads.amounts if strict else loads.evaluate)(values, count)
            @ loads.patterns[:, 1]
            * lever
            for loads in self._layout.loads
        ]

    def first_margins(self, values: Mapping[str, Floats], own_scores: Floats) -> Floats:
        """Collapse is a limit state of its own here, so no particles need be led to it."""
        with np.errstate(all="ignore"):
            permanent, rising = self.moments(values, len(own_scores), strict=False)
            strengths = np.zeros((len(own_scores), 2, 2))
            for batch, girders in self._batches(values, own_scores, strict=False):
                for side, sense in enumerate((1.0, -1.0)):
                    found = girders.bend(np.full(len(permanent[batch]), sense))
                    strengths[batch, side] = np.c_[found.capacity, found.failure.min(axis=1)]
            loads = np.multiply.outer(np.c_[permanent, permanent + rising], [1, -1])
            return np.asarray((strengths[:, None] - loads[..., None]).reshape(len(own_scores), -1))

    def elastic_forces(self, values: Mapping[str, float]) -> list[MemberForce]:
        """Of the whole members at their median sizes, none of which has buckled."""
        return member_forces(self._elastic, self._layout.amounts(values)) if self.stands else []

    @cached_property
    def _elastic(self) -> ElasticResponse:
        return ElasticResponse(self._layout, FollowedForces(self._layout.kinematics, []))

    def decided(self, samples: int) -> Failures:
        log = FailureLog(samples, len(self.elements), 2)
        log.collapsed[:] = not self.stands
        return log.failures()

    def motion(self, plastic: Floats) -> dict[tuple[str, str], float]:
        """It turns about its neutral axis at the highest moment, whose height is ``"axis"``."""
        sense, axis = plastic.tolist()
        piece = self._layout.kinematics.pieces[0]
        height = self.assembly.members[piece.stretch.member].z
        arm = (axis - height) / self._layout.kinematics.lever - piece.strains[0, 1]
        return {("", "force"): sense * arm, ("", "moment"): sense, ("", "axis"): axis}

    def follow(
        self,
        values: Mapping[str, Floats],
        own_scores: Floats,
        until: float,
        overload: float = 1.0,
        rng: np.random.Generator | None = None,
    ) -> Failures:
        """As `StructuralModel.follow` does.

        The highest moment may come after the last failure, whose member is then listed again.
        """
        count, size = len(own_scores), len(self.elements)
        if not self.stands or not count:
            return self.decided(count)
        permanent, rising = (overload * one for one in self.moments(values, count))
        factors, negative = np.zeros((count, size)), np.zeros((count, size), dtype=bool)
        collapse, motion = np.zeros(count), np.zeros((count, 2), dtype=np.float32)
        for batch, girders in self._batches(values, own_scores):
            found = _under(girders, permanent[batch], rising[batch])
            factors[batch], negative[batch] = self.in_order(found[0]), self.in_order(found[1])
            collapse[batch], motion[batch] = found[2:]
        has_failed, collapsed = factors < until, collapse < until
        ties = rng.random(factors.shape) if rng else np.zeros(factors.shape)
        order = np.lexsort((ties, factors))[:, : has_failed.sum(axis=1).max()]
        rows = np.arange(count)[:, None]
        element = np.pad(
            np.where(has_failed[rows, order], order, -1), ((0, 0), (0, 1)), constant_values=-1
        )
        factor = np.where(element >= 0, np.maximum(factors[rows, element], 0), np.inf)
        last = has_failed.sum(axis=1)
        again = np.flatnonzero(collapsed & (collapse > factor[rows[:, 0], last - 1]))
        element[again, last[again]], factor[again, last[again]] = (
            element[again, last[again] - 1],
            collapse[again],
        )
        flow = (has_failed * collapsed[:, None] * (1 - 2 * negative)).astype(np.int8)
        return Failures(element, negative[rows, element], factor, collapsed, flow, motion)

    def _batches(
        self, values: Mapping[str, Floats], own_scores: Floats, strict: bool = True
    ) -> Iterator[tuple[slice, Girders]]:
        size = max(_MEMBERS_IN_A_BATCH // len(self.elements), 1)
        for start in range(0, len(own_scores), size):
            batch = slice(start, start + size)
            shared = {name: values[name][batch] for name in self.capacity_names}
            yield batch, self.girders(shared, own_scores[batch], strict)


def _under(
    girders: Girders, permanent: Floats, rising: Floats
) -> tuple[Floats, Flags, Floats, Floats]:
    """The factor at which each member fails, whether it is shortened, the factor of the collapse,
    and its sense and axis. Failures under the permanent moment have factors from −1 to 0.
    """
    sense = np.where(rising != 0, np.sign(rising), np.where(permanent < 0, -1.0, 1.0))
    found = girders.bend(sense)
    factors, collapse = _factors(found, sense * permanent, abs(rising))
    negative, motion = found.is_shortened, np.c_[sense, found.axis]
    opposed = -sense * permanent
    if (opposed > _SURELY_SAFE * found.failure.min(axis=1)).any():
        other = girders.bend(-sense)
        early, falls = _factors(other, opposed, 0 * rising)
        factors = np.where((early <= 0) | (falls <= 0)[:, None], early, factors)
        negative = np.where(early <= 0, other.is_shortened, negative)
        collapse = np.minimum(collapse, falls)
        motion = np.where((falls <= 0)[:, None], np.c_[-sense, other.axis], motion)
    return factors, negative, collapse, motion


def _factors(found: Bending, permanent: Floats, rising: Floats) -> tuple[Floats, Floats]:
    """Of the members and of the collapse. Moments are positive in the sense of bending."""
    moments = np.c_[found.failure, found.capacity]
    with np.errstate(divide="ignore", invalid="ignore"):
        early = moments / permanent[:, None] - 1
        factors = np.where(
            moments <= permanent[:, None], early, (moments - permanent[:, None]) / rising[:, None]
        )
    return factors[:, :-1], np.maximum(factors[:, -1], 0)
