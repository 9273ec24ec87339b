"""A hull's section at equal scale, with its plating and stiffeners where they are."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.description.assembly import Assembly, AssemblyMember
from eventgraph.description.units import with_unit
from eventgraph.render.diagram.structure.parts import Part
from eventgraph.render.diagram.structure.section_layout import SectionLayout
from eventgraph.render.diagram.structure.sketch import Sketch, unit
from eventgraph.render.diagram.text import Line, width_of
from eventgraph.render.palette import FAINT, MUTED

_PENS = 1.6, 4.0  # the least and the greatest width of plating, which is not to scale
_BULB = 0.2  # the width of a bulb, as a share of its height
_MARGIN = 12.0
_WAYS = np.array([(0.0, -1), (0, 1), (-1, 0), (1, 0)])


class _Lines(NamedTuple):
    plating: list[Floats]
    stiffener: list[Floats]


def has_outlines(assembly: Assembly) -> bool:
    return any(member.outline for member in assembly.members)


class HullLayout(SectionLayout):
    """Fits the section into ``room``. Not ``whole``, it leaves out a mirrored half."""

    def __init__(self, assembly: Assembly, room: tuple[float, float], whole: bool = True) -> None:
        self._assembly, self.members = assembly, assembly.members
        self._by_name = {member.name: member for member in self.members}
        lines = {
            part: own
            for member in self.members
            for part, own in _copies(assembly, member, whole).items()
        }
        plating = np.concatenate([strip for own in lines.values() for strip in own.plating])
        heights = [*plating[:, 1], *(member.z for member in self.members if not member.outline)]
        self._low, self.span = float(min(heights)), float(np.ptp(heights))
        breadth, middle = np.ptp(plating[:, 0]), (plating[:, 0].min() + plating[:, 0].max()) / 2
        ratio = float(1 / max(breadth / room[0], self.span / room[1]))
        self._width, self._height = ratio * breadth, ratio * self.span
        self._pitch = _MARGIN
        self.centre_line = float(-middle * ratio)

        def placed(strips: list[Floats]) -> list[Floats]:
            return [(strip - (middle, self._low)) * (ratio, -ratio) for strip in strips]

        self._lines = {part: _Lines(*map(placed, own)) for part, own in lines.items()}
        self.spots = {part: _spot(own) for part, own in self._lines.items()}
        widths = [sum(map(_length, own.plating)) for own in self._lines.values()]
        self.pen = float(np.clip(0.18 * np.median(widths), *_PENS))
        self._place_the_rest()

    def _place_the_rest(self) -> None:
        """Members that were given beside the strakes have a height alone, so they stand in rows."""
        rows: dict[float, list[Part]] = {}
        for member in self.members:
            if not member.outline:
                copies = (Part(member.name, copy=copy) for copy in range(member.count))
                rows.setdefault(member.z, []).extend(copies)
        for z, row in rows.items():
            pitch = min(4 * self.pen, self._width / len(row))
            for number, part in enumerate(row):
                self.spots[part] = np.array([pitch * (number - (len(row) - 1) / 2), self.y(z)])

    def size(self, member: AssemblyMember) -> float:
        return self.pen if member.outline else 2.5 * self.pen

    def is_lost(self, part: Part) -> bool:
        return part.copy < self._assembly.lost.get(part.member, 0)

    def add(self, sketch: Sketch, part: Part, name: str, colour: str, weight: float = 1.0) -> None:
        """Draw one member, with a pen that is ``weight`` times the usual one."""
        pen, style = weight * self.pen, dict[str, str]()
        if self.is_lost(part):
            colour, pen, style = FAINT, 1.0, {"style": "dashed"}
        if part not in self._lines:
            size = self.size(self._by_name[part.member])
            style |= {"shape": "box", "color": colour, "fillcolor": colour}
            sketch.mark(self.spots[part], size, name=name, covers=True, **style)
            return
        plating, stiffener = self._lines[part]
        if stiffener:
            sketch.lines(stiffener, colour, 0.4 * self.pen, name=f"{name}_stiffener", **style)
        sketch.lines(plating, colour, pen, name=name, **style)

    def back(self, part: Part) -> Floats:
        """The direction away from its stiffener; or else off its plating, and best outward."""
        if part not in self._lines:
            return np.array(_WAYS[0])
        if not self._lines[part].stiffener:
            spot = self.spots[part]
            ink = _along(self._lines[part].plating, 9) - spot
            gaps = np.linalg.norm(ink - 2 * self.pen * _WAYS[:, None], axis=2).min(1)
            outward = _WAYS @ unit(spot - (0, -self._height / 2))
            return np.array(_WAYS[np.argmax(gaps + 0.5 * self.pen * outward)])
        root, tip = self._lines[part].stiffener[0]
        return unit(root - tip)

    def touches(self, part: Part, other: Part) -> bool:
        """Whether the plating of the two meets, or nearly does."""
        if part not in self._lines or other not in self._lines:
            return False
        own, others = (np.concatenate(self._lines[one].plating) for one in (part, other))
        return bool(abs(own - others[:, None]).max(2).min() < 0.5)

    def scale(self, sketch: Sketch, left: float, length_unit: str) -> None:
        sketch.line([(left, 0), (left, -self._height)], MUTED, 0.8)
        heading = [Line(with_unit("z", length_unit), colour=MUTED)]
        sketch.text(left + 4 - width_of(heading), -self._height - 18, heading)
        least = self.span * 40 / self._height
        power = 10.0 ** np.floor(np.log10(least))
        step = next(n * power for n in (1, 2, 5, 10) if n * power >= least)
        for z in np.arange(np.ceil(self._low / step), (self._low + self.span) // step + 1) * step:
            y, text = self.y(z), [Line(TYPOGRAPHIC.number(z + 0.0, 6), colour=MUTED)]
            sketch.line([(left - 4, y), (left, y)], MUTED, 0.8)
            sketch.text(left - 8 - width_of(text), y, text)


def _copies(assembly: Assembly, member: AssemblyMember, whole: bool) -> dict[Part, _Lines]:
    """In the model's coordinates. The last copy is the one that was given."""
    if member.outline is None:
        return {}
    plating = [np.reshape(strip, (2, 2)) for strip in member.outline.plating]
    given = _Lines(plating, _stiffener(assembly, member))
    copies = {Part(member.name, copy=member.count - 1): given}
    if not (whole and member.outline.is_mirrored):
        return copies
    image = _Lines(*([strip * (-1, 1) for strip in strips] for strips in given))
    if member.count == 1:  # on the centre line, with its plating to either side
        return {Part(member.name): given._replace(plating=plating + image.plating)}
    return {Part(member.name): image} | copies


def _stiffener(assembly: Assembly, member: AssemblyMember) -> list[Floats]:
    """Its web, and then its flange or bulb."""
    if member.outline is None or member.outline.stiffener is None:
        return []

    def size(key: str) -> float:
        return max(assembly.median_of(member.sizes[key], member), 0.0) if key in member.sizes else 0

    root, normal = np.reshape(member.outline.stiffener, (2, 2))
    tip = root + normal * (size("web_height") + (size("thickness") + size("flange_thickness")) / 2)
    width = _BULB * size("web_height") if member.shape == "bulb" else size("flange_width")
    across = width * np.array([normal[1], -normal[0]])
    start = tip - across / 2 if member.shape == "tee" else tip
    return [np.array([root, tip]), *([np.array([start, start + across])] if width else [])]


def _length(strip: Floats) -> float:
    return float(np.linalg.norm(strip[1] - strip[0]))


def _along(strips: list[Floats], count: int) -> Floats:
    return np.concatenate([np.linspace(start, end, count) for start, end in strips])


def _spot(lines: _Lines) -> Floats:
    """A stiffener's root; or else the point of the plating that is nearest to its middle."""
    if lines.stiffener:
        return np.array(lines.stiffener[0][0])
    points = _along(lines.plating, 5)
    return np.array(points[np.linalg.norm(points - points.mean(0), axis=1).argmin()])
