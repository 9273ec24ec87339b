"""The supports and the loads of a truss or a frame."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.description.assembly import Assembly, Load
from eventgraph.expressions.formula import Formula
from eventgraph.mechanics.loads import is_zero
from eventgraph.render.diagram.structure.parts import short_name
from eventgraph.render.diagram.structure.sketch import Sketch, arc, unit
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import INK, LOAD, MUTED

_ARROW, _CURL = 46, 32  # the length of a force, and the radius of a moment
_MOST_TEXTS = 12
_NO_WORK = 1e-6
_DOWN, _UP, _LEFT, _RIGHT = np.array([(0.0, 1.0), (0.0, -1.0), (-1.0, 0.0), (1.0, 0.0)])


class _Push(NamedTuple):
    """One arrow. ``vector`` has the load's parts at the medians, and a moment has one."""

    node: str
    vector: Floats
    text: str
    permanent: bool


def add_supports(sketch: Sketch, assembly: Assembly, at: Mapping[str, Floats], size: float) -> None:
    """A wall is fixed, a triangle is pinned, and either slides if it stands off the ground."""
    ways = _ways(assembly, at)
    moves = set(assembly.directions) - {"r"}
    across, up = np.ptp([at[node] for node in assembly.supports] or [_UP], axis=0)
    is_on_a_wall = up > across
    for node, fixed in assembly.supports.items():
        if not fixed:
            continue
        held = moves & set(fixed)
        if len(moves) == 3:
            sides = [_DOWN]
        elif held == {"x"}:
            sides = [_LEFT, _RIGHT]
        else:
            sides = [_DOWN, _UP] if held == {"y"} else [_DOWN, _LEFT, _RIGHT, _UP]
        if len(sides) == 4 and is_on_a_wall:
            sides = [_LEFT, _RIGHT, _DOWN, _UP]
        # The first side that is clear of members; but a fixed end faces away from them.
        enough = -1.0 if "r" in fixed else 0.5
        side = min(sides, key=lambda side: max(round(_blocking(ways[node], side), 1), enough))
        frame = size * np.array([[side[1], -side[0]], side])
        for corners in _symbol(turns="r" not in fixed, slides=held != moves):
            sketch.line(at[node] + np.array(corners) @ frame, INK, 0.9)
        if held != moves and (len(moves) == 3 or not held):
            text = [Line(f"holds {', '.join(fixed)}", colour=MUTED)]
            sketch.label(at[node] + 1.5 * size * side, text)


def _symbol(turns: bool, slides: bool) -> Iterator[list[tuple[float, float]]]:
    """Lines across and away from the node."""
    ground = 0.0
    if turns:
        ground = 1.1
        yield [(0, 0), (-0.65, ground), (0.65, ground), (0, 0)]
    if slides:
        yield [(-1, ground), (1, ground)]
        ground += 0.35
    yield [(-1, ground), (1, ground)]
    for across in np.linspace(-0.6, 1, 5):
        yield [(across, ground), (across - 0.4, ground + 0.4)]


def add_loads(
    sketch: Sketch,
    assembly: Assembly,
    at: Mapping[str, Floats],
    view: Floats,
    moves: Mapping[str, Floats] | None = None,
) -> None:
    """An arrow shows a load's direction at the medians, not its size.

    With the ``moves`` of a mechanism, the greatest about 1, only forces that do work are drawn.
    """
    colour = LOAD if moves is None else INK  # in a mechanism, blue is compression
    ways = _ways(assembly, at)
    texts: list[tuple[str, Floats]] = []
    lying = Counter[tuple[str, tuple[float, ...]]]()  # arrows in a row on one side of a node
    pushes = [push for load in assembly.loads for push in _pushes(load, assembly)]
    length, pen = _ARROW, 1.6
    if moves:
        pushes = [push for push in pushes if _does_work(push, moves[push.node])]
        if len(pushes) > _MOST_TEXTS:  # they would hide the shape
            length, pen, colour = _ARROW // 2, 0.7, MUTED
    for node, vector, text, permanent in pushes:
        if len(vector) == 1:
            angles = (-30, 210) if vector[0] > 0 else (210, -30)
            corners = arc(at[node], _CURL, *angles)
            far = at[node] + _CURL * _UP
        else:
            along = unit(view @ vector)
            pulls = _blocking(ways[node], along) < _blocking(ways[node], -along) - 0.05
            away = along if pulls else -along
            place = node, tuple(away.round(1))
            near = at[node] + away * (8 + (length + 3) * lying[place])
            lying[place] += 1
            far = near + length * away
            corners = np.array([near, far] if pulls else [far, near])
        sketch.line(corners, MUTED if permanent else colour, pen, is_arrow=True)
        texts.append((f"{text} (permanent)" if permanent else text, far))
    if len(texts) > _MOST_TEXTS:
        texts = list(dict(texts).items())[:_MOST_TEXTS]  # each only once
    for text, far in texts:
        sketch.caption(far, [Line(text, colour=colour)], clear=2)


def _does_work(push: _Push, move: Floats) -> bool:
    """A moment is taken to, since the turn of a joint is not drawn."""
    return len(push.vector) == 1 or abs(float(unit(push.vector) @ move)) > _NO_WORK


def _pushes(load: Load, assembly: Assembly) -> Iterator[_Push]:
    """One arrow for the parts of a force that rest on the same variables, and one for a moment."""
    values = {**assembly.numbers, **assembly.medians}
    size = len(set(assembly.directions) - {"r"})
    together: dict[tuple[bool, frozenset[str]], dict[int, Formula]] = defaultdict(dict)
    for axis, formula in enumerate(load.force):
        if not is_zero(formula, assembly):
            together[axis >= size, frozenset(assembly.medians.keys() & formula.names)][axis] = (
                formula
            )
    for (is_moment, names), formulas in together.items():
        vector = np.zeros(len(load.force))
        for axis, formula in formulas.items():
            vector[axis] = formula.evaluate(values)
        if not (np.isfinite(vector).all() and vector.any()):  # such as a load with a mean of 0
            vector = np.isin(np.arange(len(vector)), list(formulas)).astype(float)
        text = ", ".join(sorted(names)) or TYPOGRAPHIC.number(math.hypot(*vector), 4)
        parts = vector[size:] if is_moment else vector[:size]
        yield _Push(load.node, parts, short_name(text), load.permanent)


def _ways(assembly: Assembly, at: Mapping[str, Floats]) -> dict[str, list[Floats]]:
    """The directions in which members leave each node."""
    ways = defaultdict(list)
    for member in assembly.members:
        for start, end in member.nodes, member.nodes[::-1]:
            ways[start].append(unit(at[end] - at[start]))
    return ways


def _blocking(ways: list[Floats], direction: Floats) -> float:
    """The cosine between a direction and the member that is nearest to it."""
    return max((float(way @ direction) for way in ways), default=-1.0)
