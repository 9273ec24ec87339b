"""The elastic analysis of an assembly: its forces under each pattern of loads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.core.words import some_nodes
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.kinematics import Kinematics
from eventgraph.mechanics.loads import Loads
from eventgraph.mechanics.places import FollowedForces
from eventgraph.mechanics.plane_section import PlaneSection
from eventgraph.mechanics.second_order import SecondOrder
from eventgraph.mechanics.self_stresses import SelfStresses
from eventgraph.mechanics.tangent import Statics

_NO_FORCE = 1e-13  # A force below this fraction of its pattern's greatest is rounding error.


class Layout:
    """An assembly's matrices with its permanent and its rising `Loads`, in that order."""

    def __init__(self, assembly: Assembly, divisions: Mapping[int, int] | None = None) -> None:
        self.assembly, self.kinematics = assembly, Kinematics(assembly, divisions)
        self.loads = [Loads(self.kinematics, permanent=flag) for flag in (True, False)]

    def amounts(self, values: Mapping[str, Any]) -> list[Floats]:
        """The factors on the patterns in a single sample, as one row for each kind of loads."""
        sample = {name: np.array([value]) for name, value in values.items()}
        return [loads.amounts(sample, 1) for loads in self.loads]

    @cached_property
    def axial_forces(self) -> list[Floats]:
        """For each kind of loads, each pattern and each piece, by the theory of first order."""
        response = ElasticResponse(self, FollowedForces(self.kinematics, []))
        return [forces[:, self.kinematics.first[:-1]] for forces in response.springs]


class ElasticResponse:
    """The elastic response of a layout; with the pieces' ``axial`` forces, that of second order."""

    def __init__(
        self, layout: Layout, followed: FollowedForces, axial: Floats | None = None
    ) -> None:
        self.layout, self.followed, self.axial = layout, followed, axial
        kinematics = layout.kinematics
        self.statics: Statics
        if not layout.assembly.nodes:
            self.statics = PlaneSection(kinematics)
        elif axial is None:
            self.statics = SelfStresses(kinematics, followed.matrix)
        else:
            self.statics = SecondOrder(kinematics, followed.matrix, axial)
        self.springs = self._springs(damaged=False)
        """For each kind of loads, the forces of all springs under each pattern."""
        self.intact = self.at(followed)
        self.damaged = (
            self.intact if layout.assembly.nodes else self.at(followed, self._springs(True))
        )

    def at(self, sections: FollowedForces, springs: list[Floats] | None = None) -> list[Floats]:
        """The same for some sections, with rounding error set to exactly 0."""
        found = []
        for loads, own in zip(self.layout.loads, springs or self.springs, strict=True):
            forces = sections.forces(own, loads.along)
            greatest = np.abs(np.c_[own, forces]).max(axis=1, keepdims=True, initial=0)
            found.append(np.where(np.abs(forces) > _NO_FORCE * greatest, forces, 0))
        return found

    def _springs(self, damaged: bool) -> list[Floats]:
        return [
            self.statics.forces(x.patterns, x.initial, damaged=damaged) for x in self.layout.loads
        ]


def check_standing(layout: Layout) -> bool:
    """Whether the structure can carry load. Refuse it if it cannot even with no member lost."""
    for loads in layout.loads:
        motion = loads.driven_motion(loads.typical_amounts(), layout.kinematics.free_motions())
        if motion is None:
            continue
        if not any(layout.assembly.lost.values()):
            raise refusal(layout, motion)
        # This raises if the intact structure is a mechanism too.
        check_standing(Layout(replace(layout.assembly, lost={})))
        return False
    return True


def refusal(layout: Layout, motion: Floats) -> InputError:
    """Make the error for a structure that is a mechanism, naming the nodes that can move."""
    if not layout.assembly.nodes:
        return InputError(
            "the section is a mechanism under its loads: its members are all at one height "
            "z, so their axial forces cannot carry a moment"
        )
    kinematics = layout.kinematics
    moves = np.abs(motion) > 1e-6 * np.abs(motion).max()
    nodes = list(dict.fromkeys(node for (node, _), n in kinematics.freedoms.items() if moves[n]))
    return InputError(
        f"the {layout.assembly.kind} is a mechanism under its loads: {some_nodes(nodes)} can move "
        "without straining any member. Add a member or a support"
    )
