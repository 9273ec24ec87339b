"""How near a frame is to elastic buckling, and its response of second order in each sample."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.mechanics.elastic import ElasticResponse, Layout
from eventgraph.mechanics.kinematics import NEGLIGIBLE
from eventgraph.mechanics.places import FollowedForces
from eventgraph.mechanics.second_order import buckling, softening

_STEP = 0.004  # of the buckling load, between the responses that samples are given
_COARSE_STEP = 0.04  # the same for what does no work on the first buckling shape
_STOCKY = 0.05  # N L² / E I, below which bowing changes a member's moments by less than 0.3%
_SLENDER = 2.0  # and above which its moment may peak well between the quarter points
_MOST_FREEDOMS = 2_000  # that dividing members may add, for a mere check
_KEPT_RESPONSES = 200


def _slenderness(layout: Layout, axial: Floats) -> dict[int, float]:
    """N L² / E I of the members that bow noticeably under the pieces' ``axial`` forces."""
    found = {}
    for piece, force in zip(layout.kinematics.pieces, axial.tolist(), strict=True):
        member = layout.assembly.members[piece.stretch.member]
        inertias = [x for x in (member.inertia, member.inertia_weak) if x]
        rigidity = member.modulus * min(inertias, default=math.inf)
        value = abs(force) * (member.length or 0) ** 2 / rigidity
        if piece.forces and value > _STOCKY:
            found[piece.stretch.member] = value
    return found


def for_buckling(layout: Layout, axial: Floats) -> Layout:
    """With pieces enough for a member to buckle by itself, unless its capacity comes first."""
    assembly, capacities = layout.assembly, []
    for piece in layout.kinematics.pieces:
        member = assembly.members[piece.stretch.member]
        given = member.compression
        capacities.append(math.inf if given is None else assembly.median_of(given, member))
    at_capacity = _slenderness(layout, np.minimum(capacities, np.finfo(np.float32).max))
    slender = _slenderness(layout, np.minimum(np.ravel(axial), 0))
    bare = [number for number in slender if at_capacity.get(number, 0) > 1.01 * math.pi**2]
    if not bare or 2 * len(bare) * len(assembly.directions) > _MOST_FREEDOMS:
        return layout
    return Layout(assembly, dict.fromkeys(bare, 3))


def divisions_for_second_order(layout: Layout, stations: dict[int, int]) -> dict[int, int]:
    """A hinge in a span must lie between two pieces, for its kink to be acted on."""
    axial = layout.loads[0].rare_amounts() @ layout.axial_forces[0]
    return {
        number: max(4 if value < _SLENDER else 10, stations.get(number, 1))
        for number, value in _slenderness(layout, abs(axial).max(axis=0)).items()
    }


class Stability:
    """The axial forces of the permanent loads, which set each sample's stiffness.

    A sample's forces are a multiple of some reference forces, by their work on the buckling shape
    of those, plus what each pattern of loads adds to that. All are measured as shares of their
    buckling loads and rounded, so that samples share a few responses.

    Attributes
    ----------
    factor
        That on the permanent loads at their medians, at which the frame buckles.
    reach
        The most of their buckling load that rare permanent loads may come to.
    """

    def __init__(self, layout: Layout, followed: FollowedForces) -> None:
        self._layout, self._followed, assembly = layout, followed, layout.assembly
        self._responses: dict[tuple[float, ...], ElasticResponse] = {}
        self._buckled: dict[tuple[float, ...], bool] = {}
        self.factor, self.reach, self._median = math.inf, 0.0, np.zeros(0)
        self._to_shares: Floats | None = None
        rare = layout.loads[0].rare_amounts() if assembly.kind == "frame" else np.zeros(0)
        if not rare.any():
            return
        if not assembly.second_order:
            layout = for_buckling(layout, (rare @ layout.axial_forces[0]).min(axis=0))
        self._kinematics, patterns = layout.kinematics, layout.axial_forces[0]
        self._amounts = layout.amounts(assembly.medians)[0][0]
        self._median = self._amounts @ patterns
        self.factor, shape = buckling(self._kinematics, self._median)
        self.reach = 1 / self.factor if self.factor else math.inf
        if self.factor and (varies := np.ptp(rare, axis=0) > 0).any():
            self._measure(patterns, varies, shape)
            self.reach = float(_reach(self._shares(rare)).max())

    def _measure(self, patterns: Floats, varies: Floats, shape: Floats) -> None:
        """Find the `_directions` in which axial forces vary, each at its buckling load."""
        work = np.zeros(len(patterns))
        reference = np.zeros(len(self._median))
        if self.factor < math.inf:
            reference, softens = self.factor * self._median, softening(self._kinematics, shape)
            work = patterns @ softens / (reference @ softens)
        directions, columns = [reference], [work]
        for number in np.flatnonzero(varies):
            rest = patterns[number] - work[number] * reference
            if abs(rest).max() > NEGLIGIBLE * abs(patterns[number]).max():
                factor = min(buckling(self._kinematics, x * rest).factor for x in (1, -1))
                # Forces that drive a free motion buckle at once, whatever their size.
                factor = factor or NEGLIGIBLE
                if factor < math.inf:
                    directions.append(factor * rest)
                    columns.append(np.eye(len(patterns))[number] / factor)
        self._directions, self._to_shares = np.array(directions), np.array(columns).T

    def _shares(self, permanent: Floats) -> Floats:
        assert self._to_shares is not None
        shares = (permanent - self._amounts) @ self._to_shares
        shares[:, 0] += 1 / self.factor
        return np.asarray(shares)

    @property
    def usual(self) -> ElasticResponse:
        """That at the medians; or if the frame buckles there, that of first order."""
        return self._response(())

    def responses(self, permanent: Floats) -> Iterator[tuple[Indices, ElasticResponse | None]]:
        """Group samples by their amounts of the permanent loads. None means that they buckle."""
        if self._to_shares is None:
            yield np.arange(len(permanent)), self.usual if self.factor > 1 else None
            return
        shares, is_second_order = self._shares(permanent), self._layout.assembly.second_order
        has_buckled, reach = shares[:, 0] >= 1, _reach(shares)
        is_usual = ~has_buckled & (reach < 1) & (not is_second_order)
        yield np.flatnonzero(has_buckled), None
        yield np.flatnonzero(is_usual), self.usual
        samples = np.flatnonzero(~has_buckled & ~is_usual)
        keys, which = np.unique(self._rounded(shares[samples]), axis=0, return_inverse=True)
        for number, row in enumerate(keys):
            key, group = tuple(row.tolist()), samples[which == number]
            if _reach(row[None])[0] >= 1 and self._buckles(key):
                yield group, None
            else:
                yield group, self._response(key) if is_second_order else self.usual

    def _rounded(self, shares: Floats) -> Floats:
        """The steps are finer towards buckling, where the response changes fast."""
        halvings = np.floor(-np.log2(np.clip(1 - _reach(shares), 1 / 8, 1)))
        steps = min(_COARSE_STEP, 0.01 * (shares.shape[1] - 1) or 1) / 2 ** halvings[:, None]
        found = np.round(shares / steps) * steps + 0.0  # which makes −0 into 0
        centre = _stretched(np.array(1 / self.factor)) if self.factor > 1.001 else 0.0
        first = _stretched(np.minimum(shares[:, 0], 0.999))
        first = centre + np.round((first - centre) / _STEP) * _STEP
        found[:, 0] = -np.expm1(-first / np.maximum(1 - abs(first), 0.1))
        return np.asarray(found)

    def _axial(self, shares: tuple[float, ...]) -> Floats:
        changes = np.r_[shares[0] - 1 / self.factor, shares[1:]]
        return np.asarray(self._median + changes @ self._directions)

    def _buckles(self, shares: tuple[float, ...]) -> bool:
        if shares not in self._buckled:
            self._buckled[shares] = buckling(self._kinematics, self._axial(shares)).factor <= 1.001
        return self._buckled[shares]

    def _response(self, shares: tuple[float, ...]) -> ElasticResponse:
        found = self._responses.get(shares) or self._new_response(shares)
        if len(self._responses) < _KEPT_RESPONSES:
            self._responses[shares] = found
        return found

    def _new_response(self, shares: tuple[float, ...]) -> ElasticResponse:
        axial = None
        if shares:
            axial = self._axial(shares)
        elif self._layout.assembly.second_order and self.factor > 1 and len(self._median):
            axial = self._median
        return ElasticResponse(self._layout, self._followed, axial)


def _reach(shares: Floats) -> Floats:
    """Dunkerley's bound on each sample's share of its buckling load."""
    return np.asarray(abs(shares).sum(axis=1))


def _stretched(shares: Floats) -> Floats:
    """Between −1 and 1, and stretched towards buckling."""
    amplification = -np.log1p(-shares)
    return np.asarray(amplification / (1 + abs(amplification)))
