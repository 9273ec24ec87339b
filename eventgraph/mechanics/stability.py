"""How near a frame is to elastic buckling, and its response of second order in each sample."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.mechanics.elastic import Layout, Response
from eventgraph.mechanics.places import Sections
from eventgraph.mechanics.second_order import PIECES, buckling, softening

BUCKLED = -1_000_000
_STEP = 0.004  # of the buckling load, between the responses that samples are given
_STOCKY = 0.05  # N L² / E I, below which bowing changes a member's moments by less than 0.3%
_MOST_FREEDOMS = 2_000  # that dividing members may add, for a mere check


def slender_members(layout: Layout, axial: Floats) -> list[int]:
    """Those that bow noticeably under the pieces' ``axial`` forces."""
    found = []
    for piece, force in zip(layout.kinematics.pieces, axial.tolist(), strict=True):
        member = layout.assembly.members[piece.stretch.member]
        inertias = [x for x in (member.inertia, member.inertia_weak) if x]
        rigidity = member.modulus * min(inertias, default=math.inf)
        if piece.forces and abs(force) * (member.length or 0) ** 2 > _STOCKY * rigidity:
            found.append(piece.stretch.member)
    return found


def for_buckling(layout: Layout, amounts: Iterable[Floats]) -> Layout:
    """With pieces enough for a member to buckle by itself, unless it has a capacity for that."""
    axial = sum(one @ own for one, own in zip(amounts, layout.axial_forces, strict=True))
    members = layout.assembly.members
    slender = slender_members(layout, np.minimum(np.ravel(axial), 0))
    bare = [number for number in slender if members[number].compression is None]
    if not bare or 2 * len(bare) * len(layout.assembly.directions) > _MOST_FREEDOMS:
        return layout
    return Layout(layout.assembly, dict.fromkeys(bare, 3))


class Stability:
    """The permanent loads' share of the buckling load, which sets each sample's stiffness.

    A sample's axial forces count as a multiple of those at the medians, by their work on the
    buckling shape. That is exact if the permanent loads keep one pattern. The multiple is rounded,
    so that samples share a few responses.

    Attributes
    ----------
    factor
        That on the permanent loads at their medians, at which the frame buckles.
    """

    def __init__(self, layout: Layout, followed: Sections) -> None:
        self._layout, self._followed = layout, followed
        assembly, self._responses = layout.assembly, dict[int, Response]()
        self.factor, self._of_patterns, self._axial = math.inf, np.zeros(0), np.zeros(0)
        amounts = layout.amounts(assembly.medians)
        if assembly.kind != "frame" or not amounts[0].any():
            return
        own = (
            layout if assembly.second_order else for_buckling(layout, [amounts[0], 0 * amounts[1]])
        )
        self._axial = amounts[0][0] @ own.axial_forces[0]
        self.factor, shape = buckling(own.kinematics, self._axial)
        if 0 < self.factor < math.inf:
            work = own.axial_forces[0] @ softening(own.kinematics, shape)
            self._of_patterns = work / (amounts[0][0] @ work) / self.factor

    def classes(self, permanent: Floats) -> Indices:
        """For each sample's amounts of the permanent loads: the number of its `response`."""
        if not len(self._of_patterns):
            return np.full(len(permanent), 0 if self.factor else BUCKLED)
        shares = np.maximum(permanent @ self._of_patterns, 0)
        if not self._layout.assembly.second_order:
            return np.where(shares < 1, 0, BUCKLED)
        steps = np.round((_scale(np.minimum(shares, 0.999)) - self._centre) / _STEP)
        return np.where(shares < 1, steps, BUCKLED).astype(np.intp)

    def response(self, number: int = 0) -> Response:
        """Number 0 is that at the medians; or if the frame buckles there, that of first order."""
        if number not in self._responses:
            axial = None
            if self._layout.assembly.second_order and self.factor and len(self._axial):
                axial = self._axial
                if len(self._of_patterns):
                    stretched = max(self._centre + number * _STEP, 0.0)
                    share = -math.expm1(-stretched / max(1 - stretched, 0.1))
                    axial = axial * share * self.factor
            self._responses[number] = Response(self._layout, self._followed, axial)
        return self._responses[number]

    @property
    def _centre(self) -> float:
        return float(_scale(np.array(1 / self.factor))) if self.factor > 1.001 else 0.0


def _scale(shares: Floats) -> Floats:
    """From 0 to 1, and stretched towards buckling, where the response changes fast."""
    amplification = -np.log1p(-shares)
    return np.asarray(amplification / (1 + amplification))


def divisions_for_second_order(layout: Layout, stations: dict[int, int]) -> dict[int, int]:
    """A hinge in a span must lie between two pieces, for its kink to be acted on."""
    permanent = layout.amounts(layout.assembly.medians)[0][0]
    slender = slender_members(layout, 1.5 * permanent @ layout.axial_forces[0])
    return {number: max(PIECES, stations.get(number, 1)) for number in slender}
