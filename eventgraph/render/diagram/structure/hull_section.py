"""A hull's section, whose plating and stiffeners are coloured by their shares."""

from __future__ import annotations

import math

from eventgraph.core.arrays import Floats
from eventgraph.render.diagram.structure.hull_layout import HullLayout
from eventgraph.render.diagram.structure.order import Order, add_places
from eventgraph.render.diagram.structure.parts import Part, Parts, colour
from eventgraph.render.diagram.structure.sketch import Sketch
from eventgraph.render.diagram.style import Style
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import FAINT, HALO, INK, MUTED

_MOST_NAMED = 0.4  # of the limit, since neighbours in a panel have much the same figures


class HullPicture:
    """Fits the section into ``room``, a width and a height in points."""

    def __init__(self, parts: Parts, room: tuple[float, float], style: Style) -> None:
        self._shows_loads = style.shows_loads
        self._parts, self._layout = parts, HullLayout(parts.assembly, room)

    def draw(self, sketch: Sketch, order: Order) -> None:
        layout, parts = self._layout, self._parts
        side, axis = layout.side, layout.neutral_axis()
        if layout.span:
            layout.scale(sketch, -side - 4, parts.units.of("length"))
            sketch.line([(-side, axis), (side, axis)], FAINT, 0.8, style="dashed")
        for part in sorted(order.failed):
            layout.add(sketch, part, f"{parts.name(part)}_halo", HALO, weight=1 + 5 / layout.pen)
        for part in sorted(layout.spots, key=parts.weight):
            layout.add(sketch, part, parts.name(part), colour(parts.weight(part)))
        dots = self._dots(sketch)
        if self._shows_loads:
            layout.loads(sketch, side + 14, axis)
        if order.failed:
            order.add_numbers(sketch, parts, layout.spots, dict.fromkeys(order.numbers, 0.0))
        else:
            add_places(sketch, parts, layout.spots)
        if layout.span:
            for x in 0, -side / 3, side / 3:  # a bulkhead may stand on the centre line
                if sketch.caption((x, axis), [Line("elastic neutral axis", colour=MUTED)]):
                    break
        named = parts.named()
        if not parts.is_by_zones:
            named = named[: math.ceil(_MOST_NAMED * parts.most_named)]
        for rank, (part, lines) in enumerate(named):
            twins = parts.twins(part)
            twins = twins if rank % 2 else twins[::-1]  # on the right and the left in turn
            if parts.is_by_zones:
                twins += parts.in_zone_of(part)
            anchors = [dots.get(twin, (layout.spots[twin], layout.pen)) for twin in twins]
            roomy = (one for one in anchors if sketch.has_room(one[0], lines, one[1] / 2))
            spot, size = next(roomy, anchors[0])
            sketch.label(
                spot, lines, clear=size / 2, is_optional=rank > 0 and not parts.is_by_zones
            )

    def _dots(self, sketch: Sketch) -> dict[Part, tuple[Floats, float]]:
        """Areas show how often each member is the first to fail. Returns places and sizes."""
        parts, layout, dots = self._parts, self._layout, {}
        most = max(map(parts.first_share, parts.shares), default=0.0)
        for part in parts.shares:
            if (share := parts.first_share(part)) > 0.02 * most:
                size = 2.6 * layout.pen * math.sqrt(share / most)
                for twin in parts.twins(part):
                    spot = layout.spots[twin] + layout.back(twin) * (2 * layout.pen + 1)
                    style = {"fillcolor": INK, "color": "white", "penwidth": "0.4"}
                    sketch.mark(spot, size, name=f"{parts.name(twin)}_dot", covers=True, **style)
                    dots[twin] = spot, size
        return dots
