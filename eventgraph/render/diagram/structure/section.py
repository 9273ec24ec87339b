"""A cross-section, whose members are coloured by their shares."""

from __future__ import annotations

import math

from eventgraph.render.diagram.structure.order import BADGE, Order, add_places
from eventgraph.render.diagram.structure.parts import Part, Parts, colour
from eventgraph.render.diagram.structure.section_layout import SectionLayout
from eventgraph.render.diagram.structure.sketch import Sketch
from eventgraph.render.diagram.style import Style
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import EDGE, FAINT, HALO, INK, MUTED


class SectionPicture:
    """Fits the members into ``room``, a width and a height in points."""

    def __init__(self, parts: Parts, room: tuple[float, float], style: Style) -> None:
        self._shows_loads = style.shows_loads
        self._parts, self._assembly = parts, parts.assembly
        self._layout = SectionLayout(parts.assembly, room)

    def draw(self, sketch: Sketch, order: Order) -> None:
        side = self._layout.side
        axis = self._layout.neutral_axis()
        if self._layout.span:
            self._layout.scale(sketch, -side - 4, self._parts.units.of("length"))
            sketch.line([(-side, axis), (side, axis)], FAINT, 0.8, style="dashed")
        members = {member.name: member for member in self._layout.members}
        for part in sorted(order.failed):
            size = self._layout.size(members[part.member]) + 4
            halo = {"shape": "box", "fillcolor": HALO, "color": HALO}
            sketch.mark(self._layout.spots[part], size, covers=False, **halo)
        for part, spot in self._layout.spots.items():
            member = members[part.member]
            style = {"fillcolor": colour(self._parts.weight(part)), "color": INK}
            if part.copy < member.count - self._assembly.standing(member):
                style = {"color": FAINT, "style": "dashed"}
            elif Part(part.member) not in self._parts.shares:
                style["fillcolor"] = EDGE
            name = self._parts.name(part)
            sketch.mark(
                spot,
                self._layout.size(member),
                name=name,
                covers=True,
                shape="box",
                penwidth="0.5",
                **style,
            )
        self._dots(sketch)
        if self._shows_loads:
            self._layout.loads(sketch, side + 14, axis)
        if order.failed:
            sizes = {part: self._layout.size(members[part.member]) for part in order.numbers}
            clear = {part: size / 2 for part, size in sizes.items() if size < BADGE + 4}
            order.add_numbers(sketch, self._parts, self._layout.spots, clear)
        else:
            add_places(sketch, self._parts, self._layout.spots)
        if self._layout.span:
            sketch.caption((0, axis), [Line("neutral axis", colour=MUTED)])
        for rank, (part, lines) in enumerate(self._parts.named()):
            twin = self._parts.twins(part)[-2:][rank % 2 - 1]  # on the right and the left in turn
            sketch.label(
                self._layout.spots[twin],
                lines,
                clear=self._layout.size(members[part.member]) / 2 + 1,
            )

    def _dots(self, sketch: Sketch) -> None:
        """Their areas show how often each member is the first to fail."""
        most = max(map(self._parts.first_share, self._parts.shares), default=0.0)
        largest = 0.75 * min(map(self._layout.size, self._layout.members))
        for part in self._parts.shares:
            if (share := self._parts.first_share(part)) > 0.02 * most:
                for twin in self._parts.twins(part):
                    size, name = largest * math.sqrt(share / most), f"{self._parts.name(twin)}_dot"
                    sketch.mark(
                        self._layout.spots[twin], size, name=name, covers=False, penwidth="0"
                    )
