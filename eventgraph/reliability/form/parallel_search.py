"""The nearest point at which several smooth branches all fail."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.reliability.form.smooth_search import linearise
from eventgraph.reliability.resolution import MarginFunction, Resolution

_TOLERANCE = 1e-5


def intersect(
    branches: Sequence[MarginFunction], start: Floats, iterations: int
) -> tuple[Floats, Floats] | None:
    """The point that ``start`` leads to and the normals of the faces that hold it, if any."""
    from scipy.optimize import minimize, nnls

    @lru_cache(maxsize=1)
    def tangents(*u: float) -> list[Floats]:
        rows = [linearise(branch, np.array([u]), Resolution()) for branch in branches]
        return [np.nan_to_num(np.concatenate(column)) for column in zip(*rows, strict=True)]

    # Each branch in its own unit, about a standard deviation, whatever its scale.
    margins, slopes, _ = tangents(*start)
    units = np.maximum(slopes, np.abs(margins) / 10) + np.finfo(float).tiny
    failing = {
        "type": "ineq",
        "fun": lambda u: -tangents(*u)[0] / units,
        "jac": lambda u: (tangents(*u)[1] / units)[:, None] * tangents(*u)[2],
    }
    u = minimize(
        lambda u: (u @ u / 2, u),
        start,
        jac=True,
        method="SLSQP",
        constraints=failing,
        options={"maxiter": iterations, "ftol": 1e-11},
    ).x

    # The optimiser's word is not taken: the point must fail, and be held by its faces.
    margins, slopes, normals = tangents(*u)
    slack = _TOLERANCE * (1 + math.hypot(*u))
    faces = normals[np.abs(margins) < slack * slopes]
    if not (len(faces) and np.isfinite(u).all() and (margins <= slack * slopes).all()):
        return None
    weights, residual = nnls(faces.T, u)
    if residual > 100 * slack or not weights.any():
        return None
    return u, faces[weights > 0]
