"""The collapse shape of a truss or a frame, over the structure as it stood."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import AssemblyMember
from eventgraph.mechanics.places import IN_SPAN, IN_TORSION
from eventgraph.render.diagram.structure.drawn_mechanism import COLOURS, DrawnMechanism
from eventgraph.render.diagram.structure.loads import Moves, add_loads
from eventgraph.render.diagram.structure.node_layout import NodeLayout, point_along
from eventgraph.render.diagram.structure.parts import IN_MEMBER, Part, short_name
from eventgraph.render.diagram.structure.sketch import Sketch, unit
from eventgraph.render.diagram.structure.supports import add_releases, add_springs, add_supports
from eventgraph.render.diagram.style import Style
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import EDGE, FAINT, INK, MUTED

_FARTHEST = 0.14  # that a node moves, as a part of the structure's size
_STEEPEST = 0.36  # that one end of a member moves from the other, as a part of its length
_STILL = 1e-6
_MOST_NAMED_NODES = 30


class _Path(NamedTuple):
    """A member's ends and any kink between: their positions from 0 to 1, points and moves."""

    positions: Floats
    points: Floats
    moves: Floats

    @property
    def mean_move(self) -> Floats:
        return np.array(np.diff(self.positions) @ (self.moves[1:] + self.moves[:-1]) / 2)


def moved_skeleton(
    sketch: Sketch,
    collapse: DrawnMechanism,
    room: tuple[float, float],
    style: Style,
    most_named: int,
) -> None:
    assembly = collapse.assembly
    layout = NodeLayout(assembly, room, style.viewpoint)
    moves = {node: _move(collapse, node) for node in assembly.nodes}
    paths = {member.name: _path(collapse, member) for member in assembly.members}
    to_page = layout.scale * layout.view.T
    shift = _magnification(list(paths.values()), layout) * to_page
    at = {node: spot + moves[node] @ shift for node, spot in layout.at.items()}
    lines = {}
    for member in assembly.members:
        dashes = "solid" if assembly.standing(member) else "dashed"
        path, ends = paths[member.name], np.array([layout.at[node] for node in member.nodes])
        sketch.line(ends, FAINT, max(0.45 * layout.pen, 0.5), style=dashes)
        lines[member.name] = ends[0] + (path.points - path.points[0]) @ to_page + path.moves @ shift

    add_supports(sketch, assembly, at, layout.support)
    add_springs(sketch, assembly, at, layout.view, layout.support)
    _members(sketch, collapse, layout, lines)
    if assembly.kind == "truss" and layout.has_room_for_joints:
        for point in at.values():
            sketch.mark(point, 1.5 + 2 * layout.pen, color=INK, penwidth="0.7")
    add_releases(sketch, assembly, lines, layout.pen)
    _hinges(sketch, collapse, layout, lines)
    means = {name: path.mean_move for name, path in paths.items()}
    if style.shows_loads:
        add_loads(sketch, layout, at, lines, collapse.units, Moves(moves, means))
    layout.add_axes(sketch)
    _names(sketch, collapse, at, lines, most_named)


def slack_members(collapse: DrawnMechanism) -> set[str]:
    """Those that carry no compression, and whose ends come nearer in the mechanism."""
    found = set()
    for member in collapse.assembly.members:
        if member.goes_slack and collapse.assembly.standing(member):
            _, points, moves = _path(collapse, member)
            if unit(points[-1] - points[0]) @ (moves[-1] - moves[0]) < -_STILL:
                found.add(member.name)
    return found


def _move(collapse: DrawnMechanism, node: str) -> Floats:
    axes = [axis for axis in "xyz" if axis in collapse.assembly.directions]
    return np.array([collapse.motion.get((node, axis), 0.0) for axis in axes])


def _path(collapse: DrawnMechanism, member: AssemblyMember) -> _Path:
    stops = dict(zip((0.0, 1.0), member.nodes, strict=True))
    kink = f"{member.name} {IN_SPAN}"
    if 0 < (position := collapse.motion.get((kink, "at"), 0.0)) < 1:
        stops[position] = kink
    positions = np.array(sorted(stops))
    start, end = np.array([collapse.assembly.nodes[node] for node in member.nodes], dtype=float)
    moves = np.array([_move(collapse, stops[position]) for position in positions])
    return _Path(positions, start + np.outer(positions, end - start), moves)


def _magnification(paths: list[_Path], layout: NodeLayout) -> float:
    """Large enough to see, and small enough for the members to seem to keep their lengths."""
    farthest = max(np.linalg.norm(path.moves, axis=1).max() for path in paths)
    if farthest < _STILL:  # only a joint turns
        return 0.0
    apart, lengths = (
        np.linalg.norm(np.concatenate([np.diff(one, axis=0) for one in corners]), axis=1)
        for corners in ([path.moves for path in paths], [path.points for path in paths])
    )
    size = np.ptp(layout.points, axis=0).max()
    return float(1 / max(farthest / size / _FARTHEST, (apart / lengths).max() / _STEEPEST))


def _members(
    sketch: Sketch, collapse: DrawnMechanism, layout: NodeLayout, lines: Mapping[str, Floats]
) -> None:
    members, slack = collapse.assembly.members, slack_members(collapse)
    ways = [collapse.ways.get(Part(member.name)) for member in members]
    for number in np.lexsort([layout.depths, [way is not None for way in ways]]):
        member, way = members[number], ways[number]
        name, corners = collapse.name(Part(member.name)), lines[member.name]
        if member.name in slack:
            sketch.line(corners, EDGE, layout.pen, name=name, style="dotted")
        elif way:
            width = 2.6 + 1.2 * layout.pen
            sketch.line(corners, COLOURS[way], width, name=name)
            if way == "compression":  # hollow, so that it differs in greyscale too
                sketch.line(corners, "white", width / 3, name=f"{name}_core")
        elif collapse.assembly.standing(member):
            sketch.line(corners, EDGE, max(0.85 * layout.pen, 0.5), name=name)


def _hinges(
    sketch: Sketch, collapse: DrawnMechanism, layout: NodeLayout, lines: Mapping[str, Floats]
) -> None:
    """A hinge at an end stands a little way along its member, unless just two ends meet there."""
    assembly, size = collapse.assembly, 0.85 * layout.hinge
    nodes = {member.name: member.nodes for member in assembly.members}
    meeting = Counter(node for ends in nodes.values() for node in ends)
    hinged = Counter(part.node for part in collapse.ways)
    for part in collapse.ways:
        corners, shape = lines[part.member], "circle"
        if (node := part.node) is not None:
            start, onward = (corners if node == nodes[part.member][0] else corners[::-1])[:2]
            is_shared = meeting[node] == 2 and hinged[node] == 1 and node not in assembly.supports
            off = 0.0 if is_shared else min(0.9 * size, float(np.linalg.norm(onward - start)) / 3)
            spot = start + off * unit(onward - start)
        elif part.place == IN_SPAN:
            spot = corners[1] if len(corners) > 2 else corners.mean(axis=0)
        elif part.place == IN_TORSION:
            along = IN_MEMBER[IN_TORSION] if len(corners) > 2 else 0.5
            spot, shape = point_along(corners, along), "diamond"
        else:
            continue
        name, pen = collapse.name(part), f"{size / 6:.1f}"
        sketch.mark(spot, size, name=name, shape=shape, color=INK, penwidth=pen)


def _names(
    sketch: Sketch,
    collapse: DrawnMechanism,
    at: Mapping[str, Floats],
    lines: Mapping[str, Floats],
    most: int,
) -> None:
    """All failed members are named or none, since some alone would seem to matter more."""
    bars = {part: way for part, way in collapse.ways.items() if part.place is None}
    for part, way in bars.items() if len(bars) <= most else ():
        text = [Line(collapse.words(part), colour=COLOURS[way])]
        sketch.label(point_along(lines[part.member], 0.38), text, clear=3)
    hinged = {part.node for part in collapse.ways}
    for node, spot in at.items():
        if len(at) <= _MOST_NAMED_NODES or (node in hinged and len(hinged) <= most):
            sketch.caption(spot, [Line(short_name(node), colour=MUTED)], clear=7)
