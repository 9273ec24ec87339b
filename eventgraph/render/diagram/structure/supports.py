"""The supports, springs and released ends of a truss or a frame."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import Assembly
from eventgraph.render.diagram.structure.node_layout import blocking, ways_from_nodes
from eventgraph.render.diagram.structure.sketch import Sketch, unit
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import INK, MUTED

_DOWN, _UP, _LEFT, _RIGHT = np.array([(0.0, 1.0), (0.0, -1.0), (-1.0, 0.0), (1.0, 0.0)])
_ZIGZAG = [(0, 0), (0, 0.8), *((0.45 * (-1) ** n, 1 + 0.3 * n) for n in range(6)), (0, 2.7), (0, 3)]


def add_supports(sketch: Sketch, assembly: Assembly, at: Mapping[str, Floats], size: float) -> None:
    """A wall is fixed, a triangle is pinned, and either slides if it stands off the ground."""
    ways = ways_from_nodes(assembly, at)
    moves = set(assembly.directions) & set("xyz")
    turns = set(assembly.directions) - moves
    across, up = np.ptp([at[node] for node in assembly.supports] or [_UP], axis=0)
    is_on_a_wall = up > across
    for node, fixed in assembly.supports.items():
        if not fixed:
            continue
        held, clamped = moves & set(fixed), turns & set(fixed)
        is_clamped = bool(turns) and clamped == turns
        if len(moves) == 3:
            sides = [_DOWN]
        elif held == {"x"}:
            sides = [_LEFT, _RIGHT]
        else:
            sides = [_DOWN, _UP] if held == {"y"} else [_DOWN, _LEFT, _RIGHT, _UP]
        if len(sides) == 4 and is_on_a_wall:
            sides = [_LEFT, _RIGHT, _DOWN, _UP]
        # The first side that is clear of members; but a fixed end faces away from them.
        enough = -1.0 if is_clamped else 0.5
        side = min(sides, key=lambda side: max(round(blocking(ways[node], side), 1), enough))
        for corners in _symbol(turns=not is_clamped, slides=held != moves):
            sketch.line(at[node] + np.array(corners) @ _facing(side, size), INK, 0.9)
        if (held != moves and (len(moves) == 3 or not held)) or (clamped and not is_clamped):
            text = [Line(f"holds {', '.join(fixed)}", colour=MUTED)]
            sketch.label(at[node] + 1.5 * size * side, text)


def add_springs(
    sketch: Sketch, assembly: Assembly, at: Mapping[str, Floats], view: Floats, size: float
) -> None:
    """A zigzag along each direction that a spring holds, and one spiral for a node's rotations."""
    ways, turns = ways_from_nodes(assembly, at), defaultdict(list)
    for node, direction in assembly.springs:
        if direction.startswith("r"):
            turns[node].append(direction)
            continue
        axis = unit(view[:, "xyz".index(direction)])
        if node in assembly.supports:  # its symbol is usually below
            ways[node].append(_DOWN)
        side = min(-axis, axis, key=lambda side: max(round(blocking(ways[node], side), 1), 0.5))
        ways[node].append(side)
        for corners in _ZIGZAG, *_ground(3.0):
            sketch.line(at[node] + np.array(corners) @ _facing(side, size), INK, 0.9)
    for node, directions in turns.items():
        angles = np.linspace(0, 4.5 * np.pi, 60)
        spiral = np.column_stack([np.cos(angles), np.sin(angles)]) * angles[:, None] / angles[-1]
        sketch.line(at[node] + 1.1 * size * spiral, INK, 0.8)
        if node not in assembly.supports:
            for corners in _ground(1.1):
                sketch.line(at[node] + size * np.array(corners), INK, 0.9)
        if len(view.T) == 3:
            text = [Line(f"spring in {', '.join(directions)}", colour=MUTED)]
            sketch.label(at[node], text, clear=size)


def add_releases(
    sketch: Sketch, assembly: Assembly, lines: Mapping[str, Floats], pen: float
) -> None:
    """A small open circle just inside each pinned end. ``lines`` has each member's corners."""
    size = 2.5 + 1.8 * pen
    for number, member in enumerate(assembly.members if assembly.kind == "frame" else (), 1):
        line = lines[member.name]
        for end, (start, onward) in enumerate([line[:2], line[::-1][:2]]):
            if member.releases[end] and assembly.standing(member):
                off = min(1.3 * size, float(np.linalg.norm(onward - start)) / 4)
                name = f"member{number}_release{end + 1}"
                sketch.mark(start + off * unit(onward - start), size, name=name, color=INK)


def _facing(side: Floats, size: float) -> Floats:
    return np.array([[size * side[1], -size * side[0]], size * side])


def _symbol(turns: bool, slides: bool) -> Iterator[list[tuple[float, float]]]:
    """Lines across and away from the node."""
    ground = 0.0
    if turns:
        ground = 1.1
        yield [(0, 0), (-0.65, ground), (0.65, ground), (0, 0)]
    if slides:
        yield [(-1, ground), (1, ground)]
        ground += 0.35
    yield from _ground(ground)


def _ground(away: float) -> Iterator[list[tuple[float, float]]]:
    yield [(-1, away), (1, away)]
    for across in np.linspace(-0.6, 1, 5):
        yield [(across, away), (across - 0.4, away + 0.4)]
