"""The elastic forces of each member, for a table."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import Force
from eventgraph.mechanics.elastic import ElasticResponse
from eventgraph.mechanics.places import IN_SPAN, IN_TORSION, FollowedForces

_ALONG = np.linspace(0, 1, 201)[1:-1].tolist()  # where the greatest moment in a span is looked for
_NO_FORCE = 1e-12


class MemberForce(NamedTuple):
    """The axial force in each copy of a member or, if there is a ``place``, a moment there."""

    member: int
    place: str
    force: float


def member_forces(
    response: ElasticResponse, amounts: list[Floats], springs: Floats | None = None
) -> list[MemberForce]:
    """Under the loads of one sample, unless the forces of all ``springs`` are given.

    The axial force is that at a member's middle. In a loaded span, the moment is the one that the
    load has raised most.
    """
    kinematics, loads = response.layout.kinematics, response.layout.loads
    if springs is None:
        springs = np.sum([x[0] @ own for x, own in zip(amounts, response.springs, strict=True)], 0)
    along = np.sum(
        [np.tensordot(x, own.along, 1) for x, own in zip(amounts, loads, strict=True)], 0
    )
    checks, labels = [], []
    for number, piece in enumerate(kinematics.pieces):
        member, nodes, start, stop, copy = piece.stretch
        for force in () if copy else piece.forces:
            axis = ", weak" if force is Force.WEAK else ""
            if force.bends:
                places = {0.0: f"at {nodes[0]}"} if not start else {}
                places |= dict.fromkeys(_ALONG if along[0, member].any() else (), IN_SPAN)
                places |= {1.0: f"at {nodes[1]}"} if stop == 1 else {}
            else:
                middle = {
                    (0.5 - start) / (stop - start): "" if force is Force.AXIAL else IN_TORSION
                }
                places = middle if start <= 0.5 < stop else {}
            checks += [(number, force, position) for position in places]
            labels += [(member, place + axis, force) for place in places.values()]
    values = FollowedForces(kinematics, checks).forces(springs[None], along)[0]
    values[abs(values) < _NO_FORCE * abs(values).max(initial=0)] = 0

    found: dict[tuple[int, str], float] = {}
    for (number, force, _), (member, place, _), value in zip(checks, labels, values, strict=True):
        value *= 1.0 if force is Force.AXIAL else kinematics.lever
        if (member, place) in found:
            bending = kinematics.pieces[number].force_at(force, 0.5)[1]
            assert bending is not None
            if (value - found[member, place]) * (along[0, member] @ bending) <= 0:
                continue
        found[member, place] = float(value)
    return [MemberForce(member, place, force) for (member, place), force in found.items()]
