"""Into how many parts the span of a loaded beam is divided, so that a hinge can form there."""

from __future__ import annotations

import math

import numpy as np

from eventgraph.description.assembly import NO_INTERACTION, Force
from eventgraph.mechanics.elastic import Layout
from eventgraph.mechanics.member_types import Beam

_MOST_PARTS = 20
_MISSED = 0.003  # of its capacity: the most by which a moment may peak between two stations
_NEARLY_USED = 0.75
_HEAVY = 1.5  # permanent loads of so many times their medians are provided for


def stations_of(layout: Layout) -> dict[int, int]:
    """By the numbers of the members.

    Between n stations a parabola rises by at most 1/n² of its height. A rising load may grow until
    that height is twice the plastic moment, so it gets the most. Where permanent loads leave
    little capacity, the same miss is a greater share of the rising load, so it gets twice that.
    """
    assembly, (permanent, rising) = layout.assembly, layout.loads
    amounts = np.abs(permanent.typical_amounts()).max(axis=0, initial=0)
    fixed = layout.amounts(assembly.medians)[0][0]
    amounts = np.minimum(amounts, np.where(fixed, _HEAVY * abs(fixed), np.inf))
    stations, axial = {}, fixed @ layout.axial_forces[0] if assembly.kind == "frame" else fixed
    for index, piece in enumerate(layout.kinematics.pieces):
        if not isinstance(piece, Beam):
            continue
        number, height, used = piece.stretch.member, 0.0, 0.0
        member = assembly.members[number]
        for force, normal in zip((Force.STRONG, Force.WEAK), piece.normals, strict=False):
            if capacity := member.capacities(force, 0.5)[0]:
                load = float(amounts @ abs(permanent.along[:, number] @ normal))
                per_load = piece.length**2 / 8 / assembly.median_of(capacity, member)
                height += load * per_load
                used += abs(fixed @ permanent.along[:, number] @ normal) * per_load
                across = abs(rising.along[:, number] @ normal)
                height += 2 * (across > 1e-9 * abs(rising.along[:, number]).sum(axis=1)).any()
        if height > _MISSED:
            parts = min(2 * math.ceil(math.sqrt(height / _MISSED) / 2), _MOST_PARTS)
            if member.interaction != NO_INTERACTION and member.tension:
                used += abs(axial[index]) / assembly.median_of(member.tension, member)
            stations[number] = parts * (2 if _NEARLY_USED < used < 1 / _NEARLY_USED else 1)
    return stations
