"""The members of a hull girder as a table, and its moment-curvature curves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eventgraph.core.errors import InputError
from eventgraph.core.tables import Cell, Table
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.hull_girder import HullGirder
from eventgraph.scantlings.load_shortening import curve_of

SENSES = {"sagging": 1.0, "hogging": -1.0}
_STEPS = 4  # times finer than for a sample, for a smooth curve


class Mark(NamedTuple):
    """Where a member fails on a curve."""

    member: str
    way: str
    curvature: float
    moment: float


class MomentCurvature(NamedTuple):
    """A hull girder in one sense, with all figures positive: its points, capacity and failures."""

    points: list[tuple[float, float]]
    capacity: float
    failures: list[Mark]


def curves_of(girder: HullGirder) -> dict[str, MomentCurvature]:
    """In sagging and in hogging, with the variables at their medians."""
    if not girder.stands:
        return {}
    assembly, curves = girder.assembly, {}
    values = {name: np.array([value]) for name, value in assembly.medians.items()}
    girders = girder.girders(values, np.zeros((1, girder.own_size)))
    for name, sense in SENSES.items():
        found = girders.bend(np.array([sense]), whole=True, steps=_STEPS)
        columns = found.failure, found.failure_curvature, found.is_shortened.astype(float)
        moments, curvatures, is_shortened = (girder.in_order(one)[0].tolist() for one in columns)
        marks = {
            Mark(
                assembly.members[element.member].name,
                "compression" if shortened else "tension",
                *at,
            )
            for element, shortened, *at in zip(
                girder.elements, is_shortened, curvatures, moments, strict=True
            )
            if at[1] < np.inf
        }
        points = dict.fromkeys(
            zip(found.curvature[0].tolist(), found.moment[0].tolist(), strict=True)
        )
        failures = sorted(marks, key=lambda mark: (mark.curvature, mark.member))
        curves[name] = MomentCurvature(list(points), float(found.capacity[0]), failures)
    return curves


def members_table(assembly: Assembly) -> Table:
    if assembly.kind != "hull":
        raise InputError("only a hull is cut into members with curves")
    rows: list[tuple[Cell, ...]] = []
    for member in assembly.members:
        sizes = {key: assembly.median_of(size, member) for key, size in member.sizes.items()}
        curve = curve_of(member.shape, sizes)
        peak = max(float(curve.stress(n / 32)) for n in range(4, 33))
        place = member.outline.y if member.outline else None, member.z
        plating = sizes.get("spacing"), sizes.get("thickness")
        about = member.name, member.count, member.zone, member.shape
        rows.append((*about, *place, member.area, *plating, float(curve.yield_stress), peak))
    columns = "member", "count", "zone", "shape", "y", "z", "area", "spacing", "thickness"
    note = (
        "With every variable at its median. The peak is that of the load-shortening curve. "
        + _section_properties(assembly)
    )
    return Table((*columns, "yield_stress", "peak_stress"), rows, "Members", note)


def _section_properties(assembly: Assembly) -> str:
    """A naval architect's first check of a cut."""
    areas = np.array([member.area * member.count for member in assembly.members])
    heights = np.array([member.z for member in assembly.members])
    axis = float(np.average(heights, weights=areas))
    return (
        f"The members have an area of {areas.sum() / 1e6:.5g} m², with its centroid at "
        f"z = {axis:.5g} mm and a second moment of {areas @ (heights - axis) ** 2 / 1e12:.5g} m⁴."
    )
