"""A structure's displacements and reactions, from its loads and its plastic deformations."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.mechanics.elastic import ElasticResponse
from eventgraph.mechanics.kinematics import block_diagonal
from eventgraph.mechanics.loads import Loads
from eventgraph.mechanics.member_types import Beam, ElasticSupport, Freedom
from eventgraph.mechanics.places import IN_SPAN, Places
from eventgraph.mechanics.second_order import stiffness_matrix


class Displacements:
    """By the displacement method. A free motion has no part in them."""

    def __init__(self, response: ElasticResponse) -> None:
        self._response, self._kinematics = response, response.layout.kinematics
        self._stiffness = block_diagonal(self._kinematics.stiffness(response.axial))

    @cached_property
    def _flexibility(self) -> Floats:
        matrix = stiffness_matrix(self._kinematics, self._response.axial)
        free, size = self._kinematics.free_motions(), abs(matrix).max(initial=0) or 1.0
        return np.asarray(np.linalg.inv(matrix + size * free.T @ free) - free.T @ free / size)

    def of(self, amounts: list[Floats], plastic: Floats) -> Floats:
        """For the amounts of both kinds of loads, and the followed forces' plastic deformations."""
        loads = sum(one @ own.patterns for one, own in self._pairs(amounts))
        locked = self._stiffness @ self._initial(amounts, plastic)
        return np.asarray(self._flexibility @ (loads + self._kinematics.strains.T @ locked))

    def springs(self, amounts: list[Floats], plastic: Floats) -> Floats:
        """The forces of all springs."""
        strains = self._kinematics.strains @ self.of(amounts, plastic)
        return np.asarray(self._stiffness @ (strains - self._initial(amounts, plastic)))

    def by_node(self, displacements: Floats) -> dict[Freedom, float]:
        """In the user's units, with rotations in radians; for a section, strain and curvature."""
        kinematics = self._kinematics
        found = zip(kinematics.freedoms, displacements.tolist(), strict=True)
        return {freedom: value / kinematics.unit(freedom[1]) for freedom, value in found}

    def reactions(self, amounts: list[Floats], plastic: Floats) -> dict[Freedom, float]:
        """The forces that the supports put on the structure, the elastic ones too."""
        kinematics, axial, moved = self._kinematics, self._response.axial, self.of(amounts, plastic)
        pieces, (sway, owners) = kinematics.pieces, kinematics.sway
        forces = self.springs(amounts, plastic)
        held = kinematics.over(kinematics.fixed, (piece.strains for piece in pieces)).T @ forces
        held -= sum(one @ own.on_supports for one, own in self._pairs(amounts))
        if axial is not None:
            on_fixed = kinematics.over(kinematics.fixed, (piece.sway for piece in pieces))
            held += on_fixed.T @ (axial[owners] * (sway @ moved))
        found = dict(zip(kinematics.fixed, held.tolist(), strict=True))
        for piece, first in zip(pieces, kinematics.first, strict=False):
            if isinstance(piece, ElasticSupport):
                found[piece.freedoms[0]] = -float(forces[first])
        return {freedom: value * kinematics.unit(freedom[1]) for freedom, value in found.items()}

    def mechanism(self, places: Places, plastic: Floats) -> dict[Freedom, float]:
        """The motion that goes with some plastic deformations, scaled so that the greatest is 1.

        Rotations are times the structure's typical length. The greatest hinge in a member's span
        counts as the node ``"NAME in span"``, whose entry ``"at"`` is its position from 0 to 1.
        """
        kinematics, assembly = self._kinematics, self._kinematics.assembly
        still = [np.zeros(len(loads.patterns)) for loads in self._response.layout.loads]
        motion = dict(zip(kinematics.freedoms, self.of(still, plastic).tolist(), strict=True))
        kinks: dict[str, tuple[float, float, Floats]] = {}
        for check, kink in zip(places.checks, plastic.tolist(), strict=True):
            piece, name = kinematics.pieces[check.piece], f"{places.member(check).name} {IN_SPAN}"
            if check.element.place != IN_SPAN or abs(kink) <= kinks.get(name, (0.0,))[0]:
                continue
            assert isinstance(piece, Beam)
            at, stretch = check.position, piece.stretch
            axes = assembly.directions[: len(piece.axis)]
            ends = np.array(
                [[motion.get((node, axis), 0.0) for axis in axes] for node in stretch.nodes]
            )
            moved = np.array([1 - at, at]) @ ends
            if (bending := piece.force_at(check.force, at)[1]) is not None and check.force.bends:
                moved += (
                    2 * kink * bending / piece.length
                )  # by virtual work, as a moment of a unit load
                kinks[name] = abs(kink), stretch.start + at * (stretch.stop - stretch.start), moved
        motion = {key: x for key, x in motion.items() if key[0] in assembly.nodes or not key[0]}
        for name, (_, _, moved) in kinks.items():
            motion |= {(name, axis): x for axis, x in zip("xyz", moved.tolist(), strict=False)}
        greatest = max(map(abs, motion.values()), default=0.0) or 1.0
        scaled = {key: value / greatest for key, value in motion.items()}
        return scaled | {(name, "at"): at for name, (_, at, _) in kinks.items()}

    def _pairs(self, amounts: list[Floats]) -> zip[tuple[Floats, Loads]]:
        return zip(amounts, self._response.layout.loads, strict=True)

    def _initial(self, amounts: list[Floats], plastic: Floats) -> Floats:
        of_loads = sum(one @ own.initial for one, own in self._pairs(amounts))
        return np.asarray(of_loads + self._response.followed.matrix.T @ plastic)
