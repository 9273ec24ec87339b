"""A truss or a frame: its members, hinges and nodes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Set

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import AssemblyMember
from eventgraph.mechanics.places import IN_SPAN, IN_TORSION
from eventgraph.render.diagram.structure.loads import add_loads
from eventgraph.render.diagram.structure.node_layout import NodeLayout
from eventgraph.render.diagram.structure.order import BADGE, Order, add_places
from eventgraph.render.diagram.structure.parts import (
    IN_MEMBER,
    LEAST_HINGE,
    Part,
    Parts,
    colour,
    short_name,
)
from eventgraph.render.diagram.structure.projection import distances
from eventgraph.render.diagram.structure.sketch import Sketch, unit
from eventgraph.render.diagram.structure.supports import add_releases, add_springs, add_supports
from eventgraph.render.diagram.style import Style
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import EDGE, FAINT, HALO, INK, MUTED

_MOST_NAMED_NODES = 30
_ALONG = np.array([0.5, 0.36, 0.64, 0.28, 0.72])  # where on a member its number may stand
_IN_A_CROWD, _BESIDE_A_PATH = 0.6, 0.3  # of the limit: so many are named in a large structure
_FEW_HINGES = 24
_ON_TOP = 0.1  # of the colour scale
_MOST_RINGS, _DOT = 60, 0.5  # more hinges are dots of this relative size, and hide no member


def shown_hinges(parts: Parts, order: Order) -> list[Part]:
    """Those that matter; and all that bend, where they are too few to hide the structure."""
    hinges = [part for part in parts.shares if part.place is not None]
    if parts.is_by_zones:  # the members have their zones' colours
        return [part for part in hinges if part in order.failed]
    are_few = len(hinges) <= _FEW_HINGES
    return [
        part
        for part in hinges
        if (are_few and part.place != IN_TORSION)
        or part in order.failed
        or parts.shares[part] >= LEAST_HINGE
    ]


class SkeletonPicture:
    """Fits the nodes into ``room``, a width and a height in points."""

    def __init__(self, parts: Parts, room: tuple[float, float], style: Style) -> None:
        self._parts, self._assembly = parts, parts.assembly
        self._layout = layout = NodeLayout(parts.assembly, room, style.viewpoint)
        self._shows_loads = style.shows_loads
        self._at, self._pen, self._hinge = layout.at, layout.pen, layout.hinge
        self._segments = np.array(list(layout.at.values()))[layout.ends]
        self._meeting = Counter(node for one in self._assembly.members for node in one.nodes)
        self._hinges = Counter(part.node for part in parts.shares)
        self._nodes = {member.name: member.nodes for member in self._assembly.members}

    def draw(self, sketch: Sketch, order: Order) -> None:
        members = self._assembly.members
        layout = self._layout
        lines = {one.name: ends for one, ends in zip(members, self._segments, strict=True)}
        add_supports(sketch, self._assembly, self._at, layout.support)
        add_springs(sketch, self._assembly, self._at, layout.view, layout.support)
        weights = [self._parts.weight(Part(member.name)) for member in members]
        # In a dense structure, the members in front would cut those that matter into dashes.
        is_on_top = (np.array(weights) > _ON_TOP) & (not layout.has_room_for_joints)
        for number in np.lexsort(np.array([weights, layout.depths, is_on_top])):
            self._member(sketch, members[number], Part(members[number].name) in order.failed)
        if self._assembly.kind == "truss" and self._layout.has_room_for_joints:
            for point in self._at.values():
                sketch.mark(point, 1.5 + 2.4 * self._pen, color=INK, penwidth="0.7")
        add_releases(sketch, self._assembly, lines, self._pen)
        spots = {part: self._spot(part) for part in self._parts.shares}
        hinges = shown_hinges(self._parts, order)
        if len(hinges) > _MOST_RINGS:
            self._hinge = _DOT * layout.hinge
        for part in sorted(hinges, key=self._parts.weight):
            self._add_hinge(sketch, part, spots[part], part in order.failed)
        if self._shows_loads:
            add_loads(sketch, layout, self._at, lines, self._parts.units)
        layout.add_axes(sketch)
        clear = {part: self._hinge / 2 for part in order.numbers if part.place}
        if layout.member_length < 5 * BADGE:  # a number would hide much of its member
            clear = dict.fromkeys(order.numbers, 0.0) | clear
        if order.failed:
            order.add_numbers(sketch, self._parts, spots, clear)
        else:
            add_places(sketch, self._parts, {x: spots[x] + self._beside(x) for x in spots})
        self._labels(sketch, spots, order.numbers.keys() - clear.keys(), bool(order.failed))

    def _add_hinge(self, sketch: Sketch, part: Part, spot: Floats, is_lit: bool) -> None:
        name, fill = self._parts.name(part), colour(self._parts.weight(part))
        shape = "diamond" if part.place == IN_TORSION else "circle"
        if is_lit:
            halo = {"shape": shape, "fillcolor": HALO, "color": HALO}
            sketch.mark(spot, self._hinge + 3.5, name=f"{name}_halo", covers=False, **halo)
        rim = INK if self._hinge == self._layout.hinge else fill
        sketch.mark(spot, self._hinge, name=name, shape=shape, fillcolor=fill, color=rim)

    def _member(self, sketch: Sketch, member: AssemblyMember, is_lit: bool) -> None:
        part = Part(member.name)
        name, ends = self._parts.name(part), np.array([self._at[node] for node in member.nodes])
        style = "dotted" if member.goes_slack else "solid"
        if not self._assembly.standing(member):
            sketch.line(ends, FAINT, 1, name=name, style="dashed")
        elif (coloured := self._parts.along(member.name)) is None and not is_lit:
            sketch.line(ends, EDGE, self._pen, name=name, style=style)
        else:
            weight = self._parts.weight(coloured or part)
            width = self._pen + (2 + self._pen / 2) * weight
            # A white casing shows which of two members passes in front.
            inner = ends + np.outer([0.08, -0.08], ends[1] - ends[0])
            casing = (HALO, width + 3 + 2 * self._pen) if is_lit else ("white", width + self._pen)
            sketch.line(inner, *casing, name=f"{name}_casing")
            sketch.line(ends, colour(weight), width, name=name, style=style)

    def _way(self, part: Part) -> tuple[Floats, Floats]:
        """A part's node, or its member's first; and the way to the member's other end."""
        start, end = self._nodes[part.member]
        if part.node == end:
            start, end = end, start
        return self._at[start], self._at[end] - self._at[start]

    def _spot(self, part: Part) -> Floats:
        start, span = self._way(part)
        if part.place in IN_MEMBER:
            return start + IN_MEMBER[part.place] * span
        if part.place is None:
            has_span = part._replace(place=IN_SPAN) in self._parts.shares
            spots = start + np.outer(_ALONG[[1, 3]] if has_span else _ALONG, span)
            if not self._layout.has_room_for_joints:
                return np.array(spots[0])
            # The nearest member is its own, so the second tells whether two cross there.
            gaps = np.sort(distances(spots, self._segments), axis=1)[:, :2].max(axis=1)
            return np.array(spots[np.argmax(gaps.clip(max=12).round())])
        is_alone = self._meeting[part.place] == 2 and self._hinges[part.place] == 1
        if is_alone and part.place not in self._assembly.supports:
            return start  # two ends that meet alone are one hinge
        return start + unit(span) * min(1.1 * self._hinge, float(np.linalg.norm(span)) / 3)

    def _beside(self, part: Part) -> Floats:
        """From a hinge to its number, which leaves its colour in sight."""
        if part.place is None:
            return np.zeros(2)
        along = unit(self._way(part)[1])
        across = np.array([along[1], -along[0]])
        inward = across if across @ self._way(part)[0] < 0 else -across
        return (self._hinge / 2 + 8) * (unit(along + inward) if part.node else inward)

    def _labels(
        self, sketch: Sketch, spots: Mapping[Part, Floats], covered: Set[Part], has_path: bool
    ) -> None:
        """``covered`` has the parts on which a number stands."""
        named = self._parts.named()
        is_crowded = len(self._parts.shares) > _FEW_HINGES
        if is_crowded:
            named = named[
                : math.ceil(self._parts.most_named * (_BESIDE_A_PATH if has_path else _IN_A_CROWD))
            ]
        hinged = set() if self._parts.is_by_zones else {part.node for part, _ in named}
        for node in self._at if len(self._at) <= _MOST_NAMED_NODES and not is_crowded else ():
            if node not in hinged:
                sketch.caption(self._at[node], [Line(short_name(node), colour=MUTED)], clear=4)
        for rank, (part, lines) in enumerate(named):
            clear = self._hinge / 2 if part.place else BADGE / 2 + 1 if part in covered else 0
            is_optional = is_crowded and (has_path or rank > 0)
            sketch.label(spots[part], lines, clear, is_optional=is_optional)
