"""One collapse of a truss, a frame or a section, with its curve, displacements and reactions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import dropwhile, takewhile
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.errors import InputError, unknown
from eventgraph.core.tables import Cell, Table, json_ready, printable
from eventgraph.description.assembly import Assembly
from eventgraph.description.model import Description
from eventgraph.mechanics.hull_girder import HullGirder
from eventgraph.mechanics.member_types import Freedom
from eventgraph.mechanics.places import Element
from eventgraph.mechanics.pushover import Deformed, MedianCollapse
from eventgraph.mechanics.remarks import Remarks, remarks_on
from eventgraph.mechanics.structural_model import StructuralModel
from eventgraph.results.hull import MomentCurvature, curves_of, members_table
from eventgraph.results.remarks import notes_of_assembly

_ROUNDING = 1e-9
_MOST_ROWS_SHOWN = 60
_ON_THE_PLATEAU = (
    "The last part of the collapse load may take very large displacements: see the table curve."
)
TABLES = ("summary", "failures", "curve", "displacements", "reactions", "forces", "members")


class Failure(NamedTuple):
    """A member that reaches a capacity: its ``way`` is tension, compression, or a hinge's place."""

    member: str
    way: str
    factor: float


class Pushover:
    """One collapse, with every variable at its median. Made by ``pushover()``.

    Attributes
    ----------
    first, collapse
        The factors on the rising loads at the first failure and at collapse. They are 0 if that
        comes under the permanent loads, and infinite if it never does.
    failures
        Each with its ``member``, ``way`` and ``factor``, in their order.
    curve
        Pairs of the factor and the displacement; for a section, its curvature or its strain.
    measured
        What that displacement is: the one that the rising loads change most.
    curves
        For a hull, by ``sagging`` and ``hogging``: the ``points`` of curvature and moment, the
        ``capacity``, and the ``failures`` with their curvatures and moments.
    warnings, notes
        As those of a `Result`.
    """

    curves: Mapping[str, MomentCurvature] = MappingProxyType({})

    def __init__(self, description: Description, warnings: Iterable[str] = ()) -> None:
        assembly = description.body
        assert isinstance(assembly, Assembly)
        self.name, self.description, self._assembly = description.name, description, assembly
        remarks = self._follow()
        self.warnings = tuple(dict.fromkeys([*warnings, *remarks.warnings]))
        notes = [*remarks.notes, *description.notes, *notes_of_assembly(assembly)]
        if not self.collapse:
            notes.insert(0, "It collapses under the permanent loads, before any load rises.")
        if assembly.random_names or any(member.variables for member in assembly.members):
            notes.append("Every variable is at its median, unless it was fixed.")
        if description.evidence:
            notes.append("The medians are those from before the evidence.")
        self.notes = tuple(notes)

    def _follow(self) -> Remarks:
        """Find the figures, and return what must be said of them."""
        assembly = self._assembly
        structure = StructuralModel(assembly)
        found = MedianCollapse(structure)
        self.first, self.collapse = found.first, found.collapse
        self.failures = [self._failure(*one) for one in found.failures]
        events = found.events()
        if math.isinf(self.collapse):  # show how it goes on
            factor, plastic = events[-1]
            more = 0.25 * factor or 1.0
            events.append((factor + more, plastic + more * found.last_flow))
        shapes = [found.displacements(*event) for event in events]
        self._quantity, self.measured, freedom = _measured(assembly, shapes)
        points = [(x[0], shape.get(freedom, 0.0)) for x, shape in zip(events, shapes, strict=True)]
        self.curve = [
            b for a, b in zip([None, *points], points, strict=False) if not _is_same(a, b)
        ]
        self._last = found.state(*events[-1]) if events else Deformed(0.0, {}, {})
        self._forces = structure.elastic_forces(assembly.medians)
        return remarks_on(structure, found)

    def _failure(self, element: Element, negative: bool, factor: float) -> Failure:
        way = f"hinge {element.place}" if element.place else ("tension", "compression")[negative]
        return Failure(self._assembly.members[element.member].name, way, factor)

    def table(self, kind: str = "summary") -> Table:
        """The figures as a table.

        Parameters
        ----------
        kind
            ``summary``, ``failures`` or ``curve``; ``displacements`` or ``reactions``, at the end
            of the curve; or the elastic ``forces`` at a factor of 1. For a hull also its
            ``members``.

        Returns
        -------
        Table
        """
        at_end = f"at a factor of {self._last.factor:.6g}"
        match kind:
            case "summary":
                rows: list[tuple[Cell, ...]] = [
                    ("first failure", self.first),
                    ("collapse", self.collapse),
                ]
                title = ": ".join(filter(None, [self.name, "factors on the rising loads"]))
                return Table(("at", "factor"), rows, title[0].upper() + title[1:])
            case "failures":
                rows = [(number, *failure) for number, failure in enumerate(self.failures, 1)]
                return Table(("order", *Failure._fields), rows, "Failures")
            case "curve":
                return Table(
                    ("factor", self._quantity), self.curve, f"The curve of {self.measured}"
                )
            case "displacements":
                table = self._by_node(self._last.displacements, f"Displacements {at_end}")
                return replace(table, note=_ON_THE_PLATEAU if self.failures[1:] else "")
            case "reactions":
                return self._by_node(self._last.reactions, f"Reactions {at_end}")
            case "members":
                return members_table(self._assembly)
            case "forces":
                rows = [(self._assembly.members[n].name, at, x) for n, at, x in self._forces]
                return Table(("member", "place", "force"), rows, "Elastic forces at a factor of 1")
        raise unknown("table", kind, TABLES)

    def to_dict(self) -> dict[str, Any]:
        """The figures as ``eventgraph pushover --json`` gives them."""
        figures = {"name": self.name, "first": self.first, "collapse": self.collapse}
        failures = {"failures": [one._asdict() for one in self.failures], "measured": self.measured}
        remarks = {"notes": self.notes, "warnings": self.warnings}
        return dict(json_ready({**figures, **failures, **self._tables(), **remarks}))

    def _tables(self) -> dict[str, Any]:
        return {kind: list(self.table(kind)) for kind in ("curve", "displacements", "reactions")}

    def _by_node(self, values: Mapping[Freedom, float], title: str) -> Table:
        assembly, directions = self._assembly, self._assembly.directions
        if not assembly.nodes:
            return Table(("strain", "curvature"), [list(values.values())] if values else [], title)
        least = _ROUNDING * max(map(abs, values.values()), default=0.0)
        clean = {key: value if abs(value) > least else 0.0 for key, value in values.items()}
        rows: list[tuple[Cell, ...]] = [
            (node, *(clean.get((node, direction), 0.0) for direction in directions))
            for node in assembly.nodes
            if any((node, direction) in values for direction in directions)
        ]
        return Table(("node", *directions), rows, title)

    def __repr__(self) -> str:
        tables = self.table(), self.table("failures").head(_MOST_ROWS_SHOWN)
        notes = "\n".join(f"Note: {printable(note)}" for note in self.notes)
        return "\n\n".join(filter(None, [*(repr(one) for one in tables if one.rows), notes]))

    def _repr_html_(self) -> str:
        return self.table().html() + self.table("failures").head(_MOST_ROWS_SHOWN).html()


class _HullPushover(Pushover):
    """Its curve goes on beyond the highest moment."""

    def _follow(self) -> Remarks:
        girder, medians = HullGirder(self._assembly), self._assembly.medians
        values = {name: np.array([value]) for name, value in medians.items()}
        found = girder.follow(values, np.zeros((1, girder.own_size)), math.inf)
        rows = zip(
            *(x[0].tolist() for x in (found.element, found.negative, found.factor)), strict=True
        )
        listed: dict[int, Failure] = {}  # The last member is listed again at the highest moment.
        for number, negative, factor in rows:
            if number >= 0:
                listed.setdefault(number, self._failure(girder.elements[number], negative, factor))
        self.failures = list(listed.values())
        last = float(found.factor.max(initial=0, where=np.isfinite(found.factor)))
        self.collapse = last if found.collapsed[0] else math.inf
        self.first = self.failures[0].factor if self.failures else self.collapse
        self.curves, self.curve = curves_of(girder), []
        self._quantity, self.measured = "curvature", "the curvature"
        permanent, rising = (float(one[0]) for one in girder.moments(values, 1))
        self._last = Deformed(self.collapse, {}, {})
        if rising and self.collapse:
            sense = math.copysign(1, rising)
            own, other = (self.curves[x].points for x in ("sagging", "hogging")[:: int(sense)])
            opposed = takewhile(lambda point: point[1] < -sense * permanent, other[1:])
            points = [*((-x, -moment) for x, moment in reversed(list(opposed))), *own]
            curve = [
                ((moment - sense * permanent) / abs(rising), sense * x) for x, moment in points
            ]
            self.curve = list(dropwhile(lambda point: point[0] < 0, curve))
        self._forces = girder.elastic_forces(medians)
        return Remarks([], [])

    def table(self, kind: str = "summary") -> Table:
        if kind in ("displacements", "reactions"):
            raise InputError(f"a hull girder has no {kind}; its curve has the curvature")
        table = super().table(kind)
        capacities = [f"{one.capacity:.4g} N·mm in {name}" for name, one in self.curves.items()]
        note = f"The highest moment is {' and '.join(capacities)}."
        return replace(table, note=note) if kind == "summary" and capacities else table

    def _tables(self) -> dict[str, Any]:
        curves = {
            name: {
                "capacity": one.capacity,
                "curvature": [x for x, _ in one.points],
                "moment": [x for _, x in one.points],
            }
            for name, one in self.curves.items()
        }
        return {"curve": list(self.table("curve")), "curves": curves}


def pushover_of(description: Description, warnings: Iterable[str]) -> Pushover:
    assert isinstance(description.body, Assembly)
    return (_HullPushover if description.body.kind == "hull" else Pushover)(description, warnings)


def _measured(assembly: Assembly, shapes: list[dict[Freedom, float]]) -> tuple[str, str, Freedom]:
    """The heading of the curve's displacement, its description, and its freedom."""
    changes = {key: abs(x - shapes[0][key]) for key, x in shapes[-1].items()} if shapes else {}
    if not assembly.nodes:
        if changes.get(("", "moment"), 0.0) > 1e-12 * changes.get(("", "force"), 0.0):
            return "curvature", "the curvature", ("", "moment")
        return "strain", "the strain", ("", "force")
    own = {key: x for key, x in changes.items() if key[0] in assembly.nodes and x}
    greatest = max(own.values(), default=0.0)
    moves = {key: x for key, x in own.items() if key[1] in "xyz" and x > 1e-6 * greatest} or own
    if not moves:
        return "displacement", "no node, since none moves", ("", "")
    node, direction = freedom = max(moves, key=lambda key: round(moves[key] / greatest, 9))
    what = (
        f"the displacement of {node} in {direction}"
        if direction in "xyz"
        else f"the rotation of {node}"
    )
    return "displacement", what, freedom


def _is_same(before: tuple[float, float] | None, point: tuple[float, float]) -> bool:
    return before is not None and all(map(math.isclose, before, point))
