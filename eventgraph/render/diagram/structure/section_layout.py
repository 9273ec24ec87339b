"""A cross-section. Its members have heights only, so each row is spread from the sides inward."""

from __future__ import annotations

import math

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.description.assembly import Assembly, AssemblyMember
from eventgraph.description.units import with_unit
from eventgraph.mechanics.loads import is_zero
from eventgraph.render.diagram.structure.parts import Part
from eventgraph.render.diagram.structure.sketch import Sketch, arc
from eventgraph.render.diagram.text import Line, width_of
from eventgraph.render.palette import LOAD, MUTED

_WIDEST_PITCH, _LEAST_PITCH = 28.0, 2.0
_TALLEST = 260
_LINE = 16  # the least distance between two figures on the scale of heights


class SectionLayout:
    """Fits the members into ``room``, a width and a height in points."""

    def __init__(self, assembly: Assembly, room: tuple[float, float]) -> None:
        self._assembly = assembly
        self.members = members = self._assembly.members
        heights = [member.z for member in members]
        self._low, self.span = min(heights), max(heights) - min(heights)
        self._height = min(room[1], _TALLEST) if self.span else 0.0
        self._largest, self._pitch = max(member.area for member in members), _WIDEST_PITCH
        if self.span:
            while self._pitch > _LEAST_PITCH and self._pitch * self._longest_row() > room[0]:
                self._pitch *= 0.95
            self._width = min(room[0], max(self._pitch * self._longest_row(), self._height))
            self.spots = self._in_rows()
        else:
            self.spots = self._in_a_grid(room)

    @property
    def side(self) -> float:
        """From the middle to just beyond the outermost members."""
        return self._width / 2 + self._pitch / 2 + 6

    def y(self, z: float) -> float:
        return -self._height * (z - self._low) / (self.span or 1.0)

    def _rows(self) -> list[list[AssemblyMember]]:
        """Members that are too close in height to stand above each other share a row."""
        rows: list[list[AssemblyMember]] = []
        for member in sorted(self.members, key=lambda member: member.z):
            if not rows or self.y(rows[-1][0].z) - self.y(member.z) > 0.85 * self._pitch:
                rows.append([])
            rows[-1].append(member)
        return rows

    def _longest_row(self) -> int:
        return max(sum(member.count for member in row) for row in self._rows())

    def _in_rows(self) -> dict[Part, Floats]:
        spots: dict[Part, Floats] = {}
        middle, longest = self._low + self.span / 2, self._longest_row()
        below = np.empty((0, 2))
        for row in self._rows():
            row.sort(key=lambda member: abs(member.z - middle))
            parts = [(Part(m.name, copy=copy), m.z) for m in row for copy in range(m.count)]
            is_a_side = len(parts) <= max(longest / 2, 2) and len(parts) % 2 == 0
            pitch = self._pitch if is_a_side else self._width / max(len(parts) - 1, 1)
            for number, (part, z) in enumerate(parts):
                off = self._width / 2 - pitch * (number // 2) if len(parts) > 1 else 0.0
                spot = np.array([off if number % 2 else -off, self.y(z)])
                # The top of one row may reach into the next, which is then lifted a little.
                under = below[abs(below[:, 0] - spot[0]) < 0.7 * self._pitch, 1]
                spot[1] = min(spot[1], under.min(initial=math.inf) - 0.75 * self._pitch)
                spots[part] = spot
            below = np.array([spots[part] for part, _ in parts])
        return spots

    def _in_a_grid(self, room: tuple[float, float]) -> dict[Part, Floats]:
        """A bundle, whose members all have one height."""
        parts = [Part(m.name, copy=copy) for m in self.members for copy in range(m.count)]
        self._pitch = min(_WIDEST_PITCH, math.sqrt(room[0] * room[1] / len(parts)))
        columns = math.ceil(len(parts) / math.ceil(len(parts) * self._pitch / room[0]))
        self._width = self._pitch * (columns - 1)
        middle = np.array([columns - 1, (len(parts) - 1) // columns]) / 2
        return {
            part: self._pitch * (np.array([number % columns, number // columns]) - middle)
            for number, part in enumerate(parts)
        }

    def size(self, member: AssemblyMember) -> float:
        return 0.84 * self._pitch * max(math.sqrt(member.area / self._largest), 0.4)

    def neutral_axis(self) -> float:
        """That of the members which are there at the start."""
        rigidities = [self._assembly.standing(m) * m.area * m.modulus for m in self.members]
        heights = [member.z for member in self.members]
        return self.y(float(np.average(heights, weights=rigidities if any(rigidities) else None)))

    def scale(self, sketch: Sketch, left: float, length_unit: str) -> None:
        sketch.line([(left, 0), (left, -self._height)], MUTED, 0.8)
        heading = [Line(with_unit("z", length_unit), colour=MUTED)]
        sketch.text(left + 4 - width_of(heading), -self._height - 18, heading)
        last = math.inf
        for z in sorted({member.z for member in self.members}):
            y, is_top = self.y(z), z - self._low == self.span
            if is_top or (last - y >= 2 * _LINE and y + self._height >= 2 * _LINE):
                text, last = [Line(TYPOGRAPHIC.number(z, 5), colour=MUTED)], y
                sketch.line([(left - 4, y), (left, y)], MUTED, 0.8)
                sketch.text(left - 8 - width_of(text), y, text)

    def loads(self, sketch: Sketch, left: float, axis: float, colour: str = LOAD) -> None:
        """As seen from the side, on the face that looks to the right."""
        values = {**self._assembly.numbers, **self._assembly.medians}
        for number, what in enumerate(self._assembly.directions):
            formulas = [load.force[number] for load in self._assembly.loads]
            if all(is_zero(formula, self._assembly) for formula in formulas):
                continue
            way = -1 if sum(formula.evaluate(values) for formula in formulas) < 0 else 1
            if self._assembly.kind == "hull":  # a permanent moment may oppose the rising one
                way = 1 if self._assembly.sense == "sagging" else -1
            if what == "force":
                corners, spot = np.array([(left, axis), (left + 56, axis)])[::way], (30, -13)
            else:
                corners, spot = arc((left - 10, axis), 30, -70 * way, 70 * way), (0, 42)
            sketch.line(corners, colour, 1.6, is_arrow=True)
            text = self._assembly.sense if self._assembly.kind == "hull" else what
            sketch.text(left + spot[0], axis + spot[1], [Line(text, colour=colour)])
