"""Where the nodes of a truss or a frame lie on the page, be it plane or in space."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import Assembly
from eventgraph.render.diagram.structure.projection import projection
from eventgraph.render.diagram.structure.sketch import Sketch, unit
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import MUTED

_MEMBER = 190  # the length at which a typical member is drawn, where there is room
_HINGE = 14
_LEAST_PEN = 0.6  # members so thin are too short for marks at their nodes


class NodeLayout:
    """Fits the nodes into ``room``, a width and a height in points."""

    def __init__(self, assembly: Assembly, room: tuple[float, float]) -> None:
        index = {node: number for number, node in enumerate(assembly.nodes)}
        points = np.array(list(assembly.nodes.values()), dtype=float)
        self.points = points = points - points.mean(axis=0)
        self.ends = np.array([[index[n] for n in one.nodes] for one in assembly.members])
        view = projection(points, self.ends)
        self.view = view[:2]  # from a vector to the right and down
        self.depths = (points @ view[2])[self.ends].sum(axis=1)  # of members, the nearest greatest
        flat = points @ self.view.T
        typical = np.median(np.linalg.norm(np.diff(points[self.ends], axis=1), axis=2))
        self.scale = 1 / max(*(np.ptp(flat, axis=0) / room), typical / _MEMBER)
        self.at: dict[str, Floats] = dict(zip(index, self.scale * flat, strict=True))
        self.pen = float(np.clip(self.scale * typical / 50, _LEAST_PEN, 2.4))
        self.hinge = _HINGE * (0.4 + self.pen / 4)
        self.support = 5 + 3 * self.pen
        self.has_room_for_joints = self.pen > _LEAST_PEN

    def add_axes(self, sketch: Sketch) -> None:
        if self.view.shape[1] < 3:
            return
        origin = np.array([sketch.extent.left - 48, sketch.extent.bottom - 24])
        tips = origin + 30 * self.view.T
        for tip in tips:
            sketch.line(np.array([origin, tip]), MUTED, 0.8)
        for name, tip in zip("xyz", tips, strict=True):
            spot = tip + 8 * unit(tip - origin)
            sketch.text(spot[0] - 3.5, spot[1], [Line(name, colour=MUTED)])


def ways_from_nodes(assembly: Assembly, at: Mapping[str, Floats]) -> dict[str, list[Floats]]:
    """The directions in which members leave each node."""
    ways = defaultdict(list)
    for member in assembly.members:
        for start, end in member.nodes, member.nodes[::-1]:
            ways[start].append(unit(at[end] - at[start]))
    return ways


def blocking(ways: list[Floats], direction: Floats) -> float:
    """The cosine between a direction and the member that is nearest to it."""
    return max((float(way @ direction) for way in ways), default=-1.0)


def point_along(corners: Floats, fraction: float) -> Floats:
    """The point at a fraction of a bent line's length."""
    reached = np.cumsum([0, *np.linalg.norm(np.diff(corners, axis=0), axis=1)])
    return np.array([np.interp(fraction * reached[-1], reached, axis) for axis in corners.T])
