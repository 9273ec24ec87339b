"""The direction from which a structure in space is seen."""

from __future__ import annotations

from functools import lru_cache
from itertools import product

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.render.diagram.style import Viewpoint

_AZIMUTHS = 18, 22, 26, 30, 34, 56, 60, 64, 68, 72
_ELEVATIONS = 12, 16, 20, 25, 30, 36, 44
_MOST_JUDGED = 150  # nodes, and members


def projection(points: Floats, ends: Indices, viewpoint: Viewpoint | None = None) -> Floats:
    """Rows for right, down and towards the viewer. The last axis of the points is upward.

    Without a ``viewpoint`` it is the parallel projection in which nodes keep farthest from the
    members that they do not belong to, since such a meeting would look like a joint.
    """
    if points.shape[1] == 2:
        return np.array([[1.0, 0.0], [0.0, -1.0], [0.0, 0.0]])
    if viewpoint is not None:
        return _view(*viewpoint)
    return _clearest(points.tobytes(), ends.astype(np.intp).tobytes())


@lru_cache(maxsize=1)  # fitting a picture to its width lays it out many times
def _clearest(point_bytes: bytes, end_bytes: bytes) -> Floats:
    points = np.frombuffer(point_bytes).reshape(-1, 3)
    ends = np.frombuffer(end_bytes, dtype=np.intp).reshape(-1, 2)
    views = [_view(*angles) for angles in product(_AZIMUTHS, _ELEVATIONS)]
    nodes = np.arange(len(points))[:_MOST_JUDGED]
    near = ends[np.isin(ends, nodes).any(axis=1)][: 4 * _MOST_JUDGED]
    if not len(near):
        return views[0]
    points = points / np.median(np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1))
    return min(views, key=lambda view: _crowding(points @ view[:2].T, nodes, near))


def _view(azimuth: float, elevation: float) -> Floats:
    turn, tilt = np.radians([azimuth, elevation])
    right = np.array([np.cos(turn), np.sin(turn), 0.0])
    towards = np.array([np.sin(turn) * np.cos(tilt), -np.cos(turn) * np.cos(tilt), np.sin(tilt)])
    return np.array([right, np.cross(right, towards), towards])


def _crowding(flat: Floats, nodes: Indices, ends: Indices) -> float:
    gaps = distances(flat[nodes], flat[ends])
    apart = (ends != nodes[:, None, None]).all(axis=2)
    return float(np.exp(-gaps[apart] / 0.05).sum())


def distances(points: Floats, segments: Floats) -> Floats:
    """From each point, by rows, to each segment."""
    start, span = segments[:, 0], segments[:, 1] - segments[:, 0]
    offsets = points[:, None] - start
    along = (offsets * span).sum(axis=2) / np.maximum((span**2).sum(axis=1), 1e-300)
    gaps: Floats = np.linalg.norm(offsets - along.clip(0, 1)[..., None] * span, axis=2)
    return gaps
