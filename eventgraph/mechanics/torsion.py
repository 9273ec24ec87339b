"""Whether a space frame's collapse load rests on torques that no real section could carry.

A member without a capacity in torsion stays elastic under any torque. Once its neighbours have
yielded, even a slender brace can then hold a frame by twisting.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eventgraph.core.notes import Note
from eventgraph.core.words import some_of
from eventgraph.description.assembly import Assembly, AssemblyMember, Force
from eventgraph.formulas import formula
from eventgraph.mechanics.places import IN_TORSION
from eventgraph.mechanics.pushover import MedianCollapse
from eventgraph.mechanics.structural_model import StructuralModel

_TELLING = 0.03  # of the collapse load


def unlimited_torsion(structure: StructuralModel, collapse: MedianCollapse) -> Iterator[str]:
    """Follow the collapse again with estimated capacities, and warn if it comes much earlier."""
    assembly = structure.assembly
    limits = [_plastic_torque(assembly, member) for member in assembly.members]
    if min(limits) == math.inf or not _is_exceeded(structure, collapse, limits):
        return
    members = [
        replace(member, torsion=formula(repr(limit))) if limit < math.inf else member
        for member, limit in zip(assembly.members, limits, strict=True)
    ]
    limited = MedianCollapse(StructuralModel(replace(assembly, members=tuple(members))))
    if limited.collapse < (1 - _TELLING) * collapse.collapse:
        twisted = [
            one.element.member for one in limited.failures if one.element.place == IN_TORSION
        ]
        names = [members[number].name for number in twisted if limits[number] < math.inf]
        loss = 1 - limited.collapse / collapse.collapse
        yield Note(
            f"the collapse load rests on torsion in {some_of(names)}, for which no capacity is "
            f"given. With capacities estimated from their sections it is {loss:.0%} lower, so the "
            "failure probability may be far too low; give each its torsion",
            "torsion",
            loss,
        )


def _plastic_torque(assembly: Assembly, member: AssemblyMember) -> float:
    """An estimate for a member that has no capacity in torsion; else infinity.

    The shear yield force N / √3 acts at an arm of √(J / A). That is exact for a thin tube, and
    within about 15% for an open section.
    """
    if member.torsion or not member.torsion_constant:
        return math.inf
    if member.tension:
        squash = assembly.median_of(member.tension, member)
    elif member.inertia and (moment := member.capacities(Force.STRONG, 0.5)[0]):
        # The plastic moment of a tube or an I is about 0.9 N times the radius of gyration.
        squash = assembly.median_of(moment, member) / math.sqrt(member.inertia / member.area) / 0.9
    else:
        return math.inf
    return squash * math.sqrt(member.torsion_constant / member.area / 3)


def _is_exceeded(structure: StructuralModel, collapse: MedianCollapse, limits: list[float]) -> bool:
    """Whether a torque is above its limit at the end, or grows without end."""
    if not (events := collapse.events()):
        return False
    if math.isinf(collapse.collapse):
        return True
    kinematics, (factor, plastic) = structure.layout.kinematics, events[-1]
    amounts = [collapse.amounts[0], factor * collapse.amounts[1]]
    # A piece's last spring is its torque.
    torques = structure.displacements.springs(amounts, plastic)[np.array(kinematics.first[1:]) - 1]
    return any(
        abs(torque) * kinematics.lever > limits[piece.stretch.member]
        for piece, torque in zip(kinematics.pieces, torques, strict=True)
        if Force.TORSION in piece.forces
    )
