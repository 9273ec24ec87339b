"""A cross-section, whose members are coloured by their shares."""

from __future__ import annotations

import math
from collections.abc import Mapping

from eventgraph.render.diagram.structure.parts import Part, Parts, add_number, colour
from eventgraph.render.diagram.structure.section_layout import SectionLayout
from eventgraph.render.diagram.structure.sketch import Sketch
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import EDGE, FAINT, INK, MUTED


class Section:
    """Fits the members into ``room``, a width and a height in points."""

    def __init__(self, parts: Parts, room: tuple[float, float]) -> None:
        self._parts, self._assembly = parts, parts.assembly
        self._layout = SectionLayout(parts.assembly, room)

    def sketch(self, steps: Mapping[Part, int]) -> Sketch:
        """``steps`` numbers the parts of a highlighted path."""
        sketch, side = Sketch(), self._layout.side
        axis = self._layout.neutral_axis()
        if self._layout.span:
            self._layout.scale(sketch, -side - 4)
            sketch.line([(-side, axis), (side, axis)], FAINT, 0.8, style="dashed")
        members = {member.name: member for member in self._layout.members}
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
        for part, spot in self._layout.spots.items():
            add_number(sketch, self._parts.number_name(part), spot, steps.get(part))
        self._layout.loads(sketch, side + 14, axis)
        if self._layout.span:
            sketch.caption((0, axis), [Line("neutral axis", colour=MUTED)])
        for rank, (part, lines) in enumerate(self._parts.named()):
            twin = self._parts.twins(part)[-2:][rank % 2 - 1]  # on the right and the left in turn
            sketch.label(
                self._layout.spots[twin],
                lines,
                clear=self._layout.size(members[part.member]) / 2 + 1,
            )
        return sketch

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
