"""Where the nodes of a truss or a frame lie on the page, be it plane or in space."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.description.assembly import Assembly
from eventgraph.render.diagram.structure.projection import projection
from eventgraph.render.diagram.structure.sketch import Sketch, unit
from eventgraph.render.diagram.style import Viewpoint
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import MUTED

_MEMBER = 190  # the length at which a typical member is drawn, where there is room
_HINGE, _AXIS = 14, 24
_LEAST_PEN = 0.7  # members so thin are too short for marks at their nodes
_MOST_JOINTS = 100  # more marks would hide the members


class NodeLayout:
    """Fits the nodes into ``room``, a width and a height in points."""

    def __init__(
        self, assembly: Assembly, room: tuple[float, float], viewpoint: Viewpoint | None
    ) -> None:
        self.assembly = assembly
        self.points, self.ends = points, ends = _geometry(assembly)
        view = projection(points, ends, viewpoint)
        self.view = view[:2]  # from a vector to the right and down
        self.depths = (points @ view[2])[self.ends].sum(axis=1)  # of members, the nearest greatest
        flat = points @ self.view.T
        typical = np.median(np.linalg.norm(np.diff(points[self.ends], axis=1), axis=2))
        self.scale = 1 / max(*(np.ptp(flat, axis=0) / room), typical / _MEMBER)
        self.at: dict[str, Floats] = dict(zip(assembly.nodes, self.scale * flat, strict=True))
        self.member_length = float(self.scale * typical)  # of a typical one, as drawn
        self.pen = float(np.clip(self.member_length / 50, _LEAST_PEN, 2.4))
        self.hinge = _HINGE * (0.4 + self.pen / 4)
        self.support = 5 + 3 * self.pen
        self.has_room_for_joints = self.pen > _LEAST_PEN and len(points) <= _MOST_JOINTS

    def add_axes(self, sketch: Sketch) -> None:
        if self.view.shape[1] < 3:
            return
        ways = {name: way for name, way in zip("xyz", self.view.T, strict=True) if way @ way > 0.01}
        extent, ink = sketch.extent, sketch.ink
        beside = ink[ink[:, 1] > extent.bottom - _AXIS - 45, 0].min(initial=extent.right)
        origin = np.array([beside - _AXIS - 30, extent.bottom - 24])
        if extent.right - origin[0] + 20 > sketch.width:  # so they go below the structure
            origin = np.array([extent.left + 20, extent.bottom + _AXIS + 8])
        for name, way in ways.items():
            sketch.line(np.array([origin, origin + _AXIS * way]), MUTED, 0.8)
            spot = origin + _AXIS * way + 8 * unit(way)
            sketch.text(spot[0] - 3.5, spot[1], [Line(name, colour=MUTED)])


def _geometry(assembly: Assembly) -> tuple[Floats, Indices]:
    """The nodes about their centre, and the numbers of each member's two nodes."""
    index = {node: number for number, node in enumerate(assembly.nodes)}
    points = np.array(list(assembly.nodes.values()), dtype=float)
    ends = np.array([[index[node] for node in one.nodes] for one in assembly.members])
    return points - points.mean(axis=0), ends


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
