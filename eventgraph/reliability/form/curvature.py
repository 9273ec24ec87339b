"""How the limit surface bends at a design point, and what that does to the probability."""

from __future__ import annotations

import math

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import ConvergenceError
from eventgraph.reliability.form.design_points import DesignPoint
from eventgraph.reliability.form.smooth_search import linearise
from eventgraph.reliability.problem import Region
from eventgraph.reliability.resolution import measure_resolution
from eventgraph.reliability.variables.normal import log_normal_tail, normal_hazard


def first_look(region: Region, point: DesignPoint) -> tuple[bool, Floats]:
    """Whether the region is thin, and its curvatures along one set of tangents.

    These are enough for a warning, and cost 2n points, not n².
    """
    step = max(0.1, region.resolution.bend_step)
    half_depth = 0.7 / max(point.distance, 1)  # half of FORM's probability lies deeper than this
    offsets = step * np.vstack([point.direction, _tangents(point.direction)])
    with np.errstate(all="ignore"):
        margins = region(point.u + np.vstack([half_depth * point.direction, offsets, -offsets]))
        ahead, behind = margins[1:].reshape(2, -1)
        return bool(margins[0] > 0), 2 * (ahead + behind)[1:] / (step * (behind[0] - ahead[0]))


def principal_curvatures(region: Region, point: DesignPoint) -> Floats:
    """By second differences along and between the tangents. Positive where it is convex."""
    tangents = _tangents(point.direction)
    if not len(tangents):
        return np.zeros(0)
    with np.errstate(all="ignore"):
        (centre,), (slope,), (normal,) = linearise(region, point.u[None], region.resolution)
        resolution = region.resolution
        if region.problem.is_function and not resolution.noise:  # it may be noisy only here
            resolution = measure_resolution(region, point.u, slope * normal)
        step = resolution.bend_step
        offsets = step * np.array([1, -1, 0.5, -0.5])[:, None, None]
        lines = (_halfway(tangent, tangents[row:]) for row, tangent in enumerate(tangents))
        margins = np.hstack([region(point.u + offsets * line) for line in lines])
        rises = (margins - centre) / (slope * step**2)
    wide, narrow = rises[0] + rises[1], 4 * (rises[2] + rises[3])
    # At a kink the second difference doubles when the step is halved.
    noise = 1e-3 + 20 * resolution.noise / step**2
    if not (point.smooth and np.allclose(wide, narrow, rtol=0.05 + step / 4, atol=noise)):
        raise ConvergenceError(
            "SORM does not apply, because the limit surface has a corner or a jump at its design "
            "point: use auto",
            region.problem.point(point.u),
        )
    rows, columns = np.triu_indices(len(tangents))
    own = wide[rows == columns]
    hessian = np.diag(own)
    hessian[rows, columns] += wide - (own[rows] + own[columns]) / 2
    return np.linalg.eigvalsh(hessian, UPLO="U").astype(float)


def log_beyond_paraboloid(distance: float, curvatures: Floats) -> float:
    """The log of Φ(-β) ∏ (1 + κ φ(β) / Φ(-β)) ** -½; NaN where that formula breaks down."""
    factors = 1 + normal_hazard(distance) * curvatures
    if not (factors > 0).all():
        return math.nan
    return log_normal_tail(distance) - float(np.log(factors).sum()) / 2


def _halfway(first: Floats, others: Floats) -> Floats:
    """The unit vectors halfway between one and each of the others."""
    sums = first + others
    halfway: Floats = sums / np.linalg.norm(sums, axis=1, keepdims=True)
    return halfway


def _tangents(direction: Floats) -> Floats:
    """Orthonormal rows at right angles to a unit vector, by Householder's reflection."""
    axis = int(np.abs(direction).argmax())
    mirror = direction.copy()
    mirror[axis] += math.copysign(1, direction[axis])
    reflection: Floats = np.eye(len(direction)) - np.outer(mirror, mirror) / abs(mirror[axis])
    return np.delete(reflection, axis, axis=0)
