"""The loads of a truss or a frame, at its nodes and along its members."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.description.assembly import Assembly, Load
from eventgraph.description.units import Units
from eventgraph.expressions.formula import Formula
from eventgraph.mechanics.loads import is_zero
from eventgraph.render.diagram.structure.node_layout import (
    NodeLayout,
    blocking,
    point_along,
    ways_from_nodes,
)
from eventgraph.render.diagram.structure.parts import short_name
from eventgraph.render.diagram.structure.sketch import Sketch, arc, unit
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import INK, LOAD, MUTED

_ARROWS = 20, 44  # the least and the greatest length of a force
_CURL = 32  # the radius of a moment
_FEW = 8  # so many arrows are drawn boldly, and each has its own text
_MOST = 20  # arrows at nodes; more would hide the structure
_NO_WORK = 1e-6
_END_ON = 0.1  # a load that is foreshortened to this points at the viewer
_ALONG_A_MEMBER = 0.97  # the cosine above which an arrow would merge with a member
_COMB, _TEETH = 17, 20  # the length of the arrows along a member, and their spacing
_UP = np.array([0.0, -1.0])


class _Push(NamedTuple):
    """One arrow, or a row of them along a member. ``vector`` has the parts at the medians."""

    load: Load
    vector: Floats
    is_moment: bool
    variables: str
    unit: str


class Moves(NamedTuple):
    """How a mechanism's nodes move, the greatest about 1; and its members, on average."""

    nodes: Mapping[str, Floats]
    members: Mapping[str, Floats]


def add_loads(
    sketch: Sketch,
    layout: NodeLayout,
    at: Mapping[str, Floats],
    lines: Mapping[str, Floats],
    units: Units,
    moves: Moves | None = None,
) -> None:
    """An arrow shows a load's direction at the medians, not its size.

    ``lines`` has each member's corners. With ``moves``, only forces that do work are drawn.
    """
    assembly = layout.assembly
    loads = [load for load in assembly.loads if not load.is_weight]
    every = [push for load in loads for push in _pushes(load, assembly, units)]
    every = [push for push in every if moves is None or _does_work(push, moves)]
    pushes = _thinned([push for push in every if _is_visible(push, layout.view)], at)
    if len(pushes) < len(every):
        sketch.key["thinned"] = f"{len(pushes):,} of {len(every):,} loads are drawn"
    are_few = sum(not push.load.member for push in pushes) <= _FEW
    length = float(np.clip((0.5 if are_few else 0.3) * layout.member_length, *_ARROWS))
    pen = 1.6 if are_few and length > 30 else 0.9
    ways = ways_from_nodes(assembly, at)
    lying = Counter[tuple[str, str, tuple[float, ...]]]()  # arrows in a row on one side

    def row(load: Load, away: Floats) -> int:
        place = load.node, load.member, tuple(away.round(1))
        lying[place] += 1
        return lying[place] - 1

    anchors: dict[Line, list[Floats]] = defaultdict(list)
    for push in pushes:
        load, vector, is_moment, *_ = push
        # In a mechanism, blue is compression.
        ink = MUTED if load.permanent else LOAD if moves is None else INK
        if len(vector) == 1:
            angles = (-30, 210) if vector[0] > 0 else (210, -30)
            sketch.line(arc(at[load.node], _CURL, *angles), ink, pen, is_arrow=True)
            far = at[load.node] + _CURL * _UP
        elif load.member:
            along = unit(layout.view @ vector)
            far = _comb(sketch, lines[load.member], along, row(load, along), ink)
        else:
            along = unit(layout.view @ vector)
            pulls = blocking(ways[load.node], along) < blocking(ways[load.node], -along) - 0.05
            away = along if pulls else -along
            near = at[load.node] + away * (5 + (length + 3) * row(load, away))
            if blocking(ways[load.node], away) > _ALONG_A_MEMBER:
                near += _aside(at[load.node], away, layout)
            far = near + length * away
            corners = np.array([near, far] if pulls else [far, near])
            sketch.line(corners, ink, pen, is_arrow=True)
            if is_moment:  # in space, an arrow with two heads along its axis
                sketch.line(corners - np.outer([0, 4.4 * pen], along), ink, pen, is_arrow=True)
        text = _text(push, [push] if len(every) <= _FEW else every)
        anchors[Line(text, colour=ink)].append(far)
    _add_texts(sketch, anchors, len(every) <= _FEW)


def _text(push: _Push, among: Sequence[_Push]) -> str:
    """Its variables. A constant load has the range of the sizes of all like it ``among`` some."""

    def sort_of(one: _Push) -> tuple[object, ...]:
        return one.variables, one.is_moment, one.load.permanent, bool(one.load.member)

    text = short_name(push.variables)
    if not text:
        sizes = [math.hypot(*one.vector) for one in among if sort_of(one) == sort_of(push)]
        ends = dict.fromkeys(TYPOGRAPHIC.number(size, 4) for size in (min(sizes), max(sizes)))
        text = f"{' to '.join(ends)} {short_name(push.unit)}".rstrip()
    return f"{text} (permanent)" if push.load.permanent else text


def _aside(node: Floats, away: Floats, layout: NodeLayout) -> Floats:
    """A step off the member that an arrow runs along, away from the structure's middle."""
    across = np.array([away[1], -away[0]])
    return np.array(across * math.copysign(layout.hinge / 2 + 3, across @ node + 1e-6))


def _add_texts(sketch: Sketch, anchors: Mapping[Line, list[Floats]], at_each: bool) -> None:
    """Among many arrows a text stands once, at the highest of its arrows that has room."""
    for line, spots in list(anchors.items())[:_FEW]:
        for spot in sorted(spots, key=lambda spot: round(spot[1])):
            if sketch.caption(spot, [line], clear=2) and not at_each:
                break


def _is_visible(push: _Push, view: Floats) -> bool:
    return len(push.vector) == 1 or math.hypot(*view @ unit(push.vector)) > _END_ON


def _thinned(pushes: list[_Push], at: Mapping[str, Floats]) -> list[_Push]:
    """Of many loads at nodes, some of each kind, spread as widely over the picture as can be."""
    kinds: dict[object, list[_Push]] = defaultdict(list)
    for push in pushes:
        if not push.load.member:
            way = tuple(unit(push.vector).round())
            kinds[push.load.permanent, push.is_moment, way].append(push)
    if sum(map(len, kinds.values())) <= _MOST:
        return pushes
    kept = [push for push in pushes if push.load.member]
    for kind in kinds.values():
        spots = np.array([at[push.load.node] for push in kind])
        kept += [kind[n] for n in _farthest_apart(spots, max(_MOST // len(kinds), 1))]
    return kept


def _farthest_apart(spots: Floats, count: int) -> list[int]:
    """Farthest-point sampling from the highest spot, until arrows would touch each other."""
    chosen = [int(spots[:, 1].argmin())]
    gaps = np.linalg.norm(spots - spots[chosen[0]], axis=1)
    while len(chosen) < count and gaps.max() > 1.5 * _ARROWS[0]:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(spots - spots[chosen[-1]], axis=1))
    return chosen


def _comb(sketch: Sketch, corners: Floats, along: Floats, row: int, colour: str) -> Floats:
    """Small arrows onto a member, or beside it if they run along it. Gives the text's anchor."""
    span = corners[-1] - corners[0]
    across = unit(np.array([span[1], -span[0]]))
    is_across = abs(across @ along) > 0.3
    off = -along * (5 + (_COMB + 3) * row) if is_across else across * (9 + 7 * row)
    count = max(2, round(float(np.linalg.norm(span)) / (_TEETH if is_across else 1.5 * _COMB)))
    fractions = (np.arange(count) + 0.5) / count
    tips = np.array([point_along(corners, fraction) + off for fraction in fractions])
    tails = tips - _COMB * along
    for tail, tip in zip(tails, tips, strict=True):
        shift = 0.0 if is_across else _COMB / 2 * along
        sketch.line(np.array([tail, tip]) + shift, colour, 0.8, is_arrow=True)
    if is_across:
        sketch.line(tails, colour, 0.8)
    return point_along(tails, 0.3)


def _does_work(push: _Push, moves: Moves) -> bool:
    """A moment is taken to, since the turn of a joint is not drawn."""
    move = moves.members[push.load.member] if push.load.member else moves.nodes[push.load.node]
    return push.is_moment or abs(float(unit(push.vector) @ move)) > _NO_WORK


def _pushes(load: Load, assembly: Assembly, units: Units) -> Iterator[_Push]:
    """One arrow for the parts of a force that rest on the same variables, and one for a moment."""
    values = {**assembly.numbers, **assembly.medians}
    size = len(set(assembly.directions) & set("xyz"))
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
        quantity = "distributed" if load.member else "moment" if is_moment else "force"
        parts = vector[size:] if is_moment else vector[:size]
        yield _Push(load, parts, is_moment, ", ".join(sorted(names)), units.of(quantity))
