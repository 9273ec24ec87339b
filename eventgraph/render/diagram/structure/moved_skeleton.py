"""The collapse shape of a truss or a frame, over the structure as it stood."""

from __future__ import annotations

from collections import Counter

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.render.diagram.structure.boundary import add_loads, add_supports
from eventgraph.render.diagram.structure.collapse import COLOURS, Collapse
from eventgraph.render.diagram.structure.node_layout import NodeLayout
from eventgraph.render.diagram.structure.parts import Part, short_name
from eventgraph.render.diagram.structure.sketch import Sketch, unit
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import EDGE, FAINT, INK, MUTED

_FARTHEST = 0.14  # that a node moves, as a part of the structure's size
_STEEPEST = 0.36  # that one end of a member moves from the other, as a part of its length
_STILL = 1e-6
_MOST_NAMED_NODES = 30


def moved_skeleton(collapse: Collapse, room: tuple[float, float], most_named: int) -> Sketch:
    assembly, sketch = collapse.assembly, Sketch()
    layout = NodeLayout(assembly, room)
    axes = "xyz"[: layout.points.shape[1]]
    moves = np.array([[collapse.motion.get((n, x), 0.0) for x in axes] for n in assembly.nodes])
    shifts = _magnified(moves, layout) @ layout.view.T * layout.scale
    at = {node: spot + shift for (node, spot), shift in zip(layout.at.items(), shifts, strict=True)}

    for member in assembly.members:
        style = {} if assembly.standing(member) else {"style": "dashed"}
        ends = np.array([layout.at[node] for node in member.nodes])
        sketch.line(ends, FAINT, max(0.45 * layout.pen, 0.5), name="", is_arrow=False, **style)
    add_supports(sketch, assembly, at, size=5 + 3 * layout.pen)
    _members(sketch, collapse, layout, at)
    if assembly.kind == "truss" and layout.has_room_for_joints:
        for point in at.values():
            sketch.mark(point, 1.5 + 2 * layout.pen, color=INK, penwidth="0.7")
    _hinges(sketch, collapse, layout, at)
    add_loads(sketch, assembly, at, layout.view, dict(zip(at, moves, strict=True)))
    _names(sketch, collapse, at, most_named)
    layout.add_axes(sketch)
    return sketch


def _magnified(moves: Floats, layout: NodeLayout) -> Floats:
    """Large enough to see, and small enough for the members to seem to keep their lengths."""
    if abs(moves).max() < _STILL:  # only a joint turns
        return np.zeros_like(moves)
    apart, lengths = (
        np.linalg.norm(np.diff(x[layout.ends], axis=1), axis=2) for x in (moves, layout.points)
    )
    farthest = np.linalg.norm(moves, axis=1).max() / np.ptp(layout.points, axis=0).max()
    return np.array(moves / max(farthest / _FARTHEST, (apart / lengths).max() / _STEEPEST))


def _members(sketch: Sketch, collapse: Collapse, layout: NodeLayout, at: dict[str, Floats]) -> None:
    members = collapse.assembly.members
    ways = [collapse.ways.get(Part(member.name)) for member in members]
    for number in np.lexsort([layout.depths, [way is not None for way in ways]]):
        member, way = members[number], ways[number]
        name, ends = collapse.name(Part(member.name)), np.array([at[n] for n in member.nodes])
        if way:
            width = 2.6 + 1.2 * layout.pen
            sketch.line(ends, COLOURS[way], width, name=name)
            if way == "compression":  # hollow, so that it differs in greyscale too
                sketch.line(ends, "white", width / 3, name=f"{name}_core")
        elif collapse.assembly.standing(member):
            sketch.line(ends, EDGE, max(0.85 * layout.pen, 0.7), name=name)


def _hinges(sketch: Sketch, collapse: Collapse, layout: NodeLayout, at: dict[str, Floats]) -> None:
    """A hinge stands a little way along its member, unless just two ends meet there."""
    assembly = collapse.assembly
    nodes = {member.name: member.nodes for member in assembly.members}
    meeting = Counter(node for ends in nodes.values() for node in ends)
    hinged = Counter(part.node for part in collapse.ways)
    for part in collapse.ways:
        if (node := part.node) is None:
            continue
        span = sum(at[end] - at[node] for end in nodes[part.member]) + np.zeros(2)
        is_shared = meeting[node] == 2 and hinged[node] == 1 and node not in assembly.supports
        size = 0.85 * layout.hinge
        off = 0.0 if is_shared else min(0.9 * size, float(np.linalg.norm(span)) / 3)
        name, pen = collapse.name(part), f"{size / 6:.1f}"
        sketch.mark(at[node] + off * unit(span), size, name=name, color=INK, penwidth=pen)


def _names(sketch: Sketch, collapse: Collapse, at: dict[str, Floats], most: int) -> None:
    """All failed members are named or none, since some alone would seem to matter more."""
    bars = {part: way for part, way in collapse.ways.items() if part.node is None}
    nodes = {member.name: member.nodes for member in collapse.assembly.members}
    for part, way in bars.items() if len(bars) <= most else ():
        start, end = (at[node] for node in nodes[part.member])
        text = [Line(collapse.words(part), colour=COLOURS[way])]
        sketch.label(0.62 * start + 0.38 * end, text, clear=3)
    hinged = {part.node for part in collapse.ways}
    for node, spot in at.items():
        if len(at) <= _MOST_NAMED_NODES or (node in hinged and len(hinged) <= most):
            sketch.caption(spot, [Line(short_name(node), colour=MUTED)], clear=7)
