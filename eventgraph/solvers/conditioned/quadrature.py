"""Integrals over a few standard normal variables, which check their own convergence."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.events.algebra import log_sums
from eventgraph.solvers.solution import Unsuited

MOST_DIMENSIONS = 5

_TOLERANCE = 2e-7
_SLIGHT = math.log(1e-12)  # of its family: a smaller group need not be resolved for its own sake
_CELLS_AT_ONCE = 4_000_000
_MOST_POINTS = 1_000_000
_MOST_PASSES = 30
_REFINEMENT, _LEAST_STEP = 0.75, 0.02
_HALF_EDGES = np.array([1.5, 3, 4.5, 6, 8, 12, 20, 39])

# Kronrod's 15-point rule on [-1, 1]. Its odd-numbered nodes are Gauss's 7, which check it.
_OUTER_NODES = np.array([
    0.991455371120812639, 0.949107912342758525, 0.864864423359769073, 0.741531185599394440,
    0.586087235467691130, 0.405845151377397167, 0.207784955007898468,
])  # fmt: skip
_OUTER_WEIGHTS = np.array([
    0.022935322010529225, 0.063092092629978553, 0.104790010322250184, 0.140653259715525919,
    0.169004726639267903, 0.190350578064785410, 0.204432940075298892,
])  # fmt: skip
_NODES = np.r_[-_OUTER_NODES, 0, _OUTER_NODES[::-1]]
_KRONROD = np.r_[_OUTER_WEIGHTS, 2 - 2 * _OUTER_WEIGHTS.sum(), _OUTER_WEIGHTS[::-1]]
_GAUSS = np.zeros(15)
_GAUSS[1::2] = np.polynomial.legendre.leggauss(7)[1]


@dataclass(frozen=True)
class Integrand:
    """Many functions at once. A row's error is weighed against the total of its group."""

    logs: Callable[[Floats], Floats]  # from points as columns to the rows' logarithms there
    groups: Indices
    families: Indices  # of each group
    cost: int  # the numbers that one point takes
    budget: float  # the numbers that may be spent in all
    held: float = 1.0  # the share of a point's numbers that are in memory at once


class Integral(NamedTuple):
    """The logarithms of the integrals, with the rule that gave them."""

    logs: Floats  # of each row
    points: Floats
    log_weights: Floats


def integrate(integrand: Integrand, dimensions: int, cuts: Floats) -> Integral:
    """If it does not converge within its budget, the solver is `Unsuited`."""
    if dimensions == 0:
        return Integral(integrand.logs(np.zeros((0, 1)))[:, 0], np.zeros((0, 1)), np.zeros(1))
    return _on_line(integrand, cuts) if dimensions == 1 else _on_grid(integrand, dimensions)


def _log_scales(integrand: Integrand, totals: Floats) -> Floats:
    groups = log_sums(totals, integrand.groups, len(integrand.families))
    families = log_sums(groups, integrand.families, int(integrand.families.max()) + 1)
    scales = np.maximum(groups, families[integrand.families] + _SLIGHT)
    return np.maximum(scales, -1e4)[integrand.groups]


def _log_density(points: Floats) -> Floats:
    density: Floats = -((points**2).sum(axis=0) + len(points) * math.log(math.tau)) / 2
    return density


def _on_line(integrand: Integrand, cuts: Floats) -> Integral:
    """Adaptive Gauss-Kronrod: the panels that hold the most error are split."""
    edges = np.unique(np.r_[-_HALF_EDGES, 0, _HALF_EDGES, cuts])
    new = np.column_stack([edges[:-1], edges[1:]])
    panels, (sums, gaps), spent = np.zeros((0, 2)), np.zeros((2, len(integrand.groups), 0)), 0
    for _ in range(_MOST_PASSES):
        spent += len(new) * len(_NODES) * integrand.cost
        if spent > integrand.budget:
            break
        more_sums, more_gaps = _panel_sums(integrand, new)
        panels, sums, gaps = np.r_[panels, new], np.c_[sums, more_sums], np.c_[gaps, more_gaps]
        totals = np.logaddexp.reduce(sums, axis=1)
        scales = _log_scales(integrand, totals)[:, None]
        errors = np.zeros((len(integrand.families), len(panels)))
        np.add.at(errors, integrand.groups, np.exp(gaps - scales))
        unmet = errors.sum(axis=1) > _TOLERANCE
        if not unmet.any():
            matters = (sums - scales).max(axis=0) > math.log(1e-11)
            points, log_weights = _panel_points(panels[matters])
            return Integral(totals, points, log_weights + np.tile(np.log(_KRONROD), matters.sum()))
        worst = errors[unmet].max(axis=0)
        split = worst > _TOLERANCE / len(panels)
        finer = [
            np.linspace(ends[0], ends[1], 5 if e > 1e-3 else 3)
            for ends, e in zip(panels[split], worst[split], strict=True)
        ]
        new = np.concatenate([np.column_stack([cut[:-1], cut[1:]]) for cut in finer])
        panels, sums, gaps = panels[~split], sums[:, ~split], gaps[:, ~split]
    raise Unsuited("the quadrature did not converge")


def _panel_points(panels: Floats) -> tuple[Floats, Floats]:
    radii = (panels[:, 1:] - panels[:, :1]) / 2
    points = (panels[:, :1] + radii * (1 + _NODES)).reshape(1, -1)
    return points, _log_density(points) + np.log(radii).repeat(len(_NODES))


def _panel_sums(integrand: Integrand, panels: Floats) -> tuple[Floats, Floats]:
    """For each row and panel, the logarithms of the integral and of its error."""
    at_once = max(1, int(_CELLS_AT_ONCE / (integrand.held * integrand.cost * len(_NODES))))
    sums, gaps = [], []
    for start in range(0, len(panels), at_once):
        points, log_weights = _panel_points(panels[start : start + at_once])
        logs = (integrand.logs(points) + log_weights).reshape(
            len(integrand.groups), -1, len(_NODES)
        )
        tops = np.maximum(logs.max(axis=2), -1e300)
        values = np.exp(logs - tops[:, :, None])
        with np.errstate(divide="ignore"):
            sums.append(np.log(values @ _KRONROD) + tops)
            gaps.append(np.log(abs(values @ (_KRONROD - _GAUSS))) + tops)
    return np.hstack(sums), np.hstack(gaps)


def _on_grid(integrand: Integrand, dimensions: int) -> Integral:
    """The trapezoid rule in a ball, whose error falls exponentially where all is smooth."""
    volume = math.pi ** (dimensions / 2) / math.gamma(dimensions / 2 + 1)
    radius, spent, before = 7.0 + dimensions / 4, 0.0, None
    affordable = min(_MOST_POINTS, integrand.budget / integrand.cost)
    cell = volume * (radius / _REFINEMENT) ** dimensions / affordable  # the least that fits
    steps = np.ones(dimensions)
    if cell > _REFINEMENT**dimensions:
        raise Unsuited("the quadrature would need too many points")
    for number, axis in enumerate(np.eye(dimensions)):
        steps[number] = _step_along(integrand, axis, max(cell / steps.prod(), _LEAST_STEP))
    while True:
        size = volume * radius**dimensions / steps.prod()
        # The first grid is of no use without a finer one to check it.
        needed = size * (1 + _REFINEMENT**-dimensions) if before is None else size
        if needed > _MOST_POINTS or spent + needed * integrand.cost > integrand.budget:
            raise Unsuited("the quadrature would need too many points")
        spent += size * integrand.cost
        points = ball(steps, radius)
        log_weights = _log_density(points) + np.log(steps).sum()
        totals, rim = _grid_sums(integrand, points, log_weights, radius - 1)
        if _error(integrand, np.exp(rim - _log_scales(integrand, totals))) > 100 * _TOLERANCE:
            radius += 1.5
        elif before is not None and _agree(integrand, totals, before):
            return Integral(totals, points, log_weights)
        else:
            steps, before = steps * _REFINEMENT, totals


def _step_along(integrand: Integrand, axis: Floats, least: float) -> float:
    """A step that is enough along one axis. Where there is none, a whole grid is hopeless."""
    step, before = 1.0, None
    while step > least * _REFINEMENT:
        line = step * np.arange(-(12 // step), 12 // step + 1) * axis[:, None]
        totals = _grid_sums(integrand, line, _log_density(line) + math.log(step), 0)[0]
        if before is not None and _agree(integrand, totals, before, slack=30):
            return step / _REFINEMENT
        step, before = step * _REFINEMENT, totals
    raise Unsuited("the quadrature did not converge")


def _agree(integrand: Integrand, totals: Floats, before: Floats, slack: float = 5) -> bool:
    scales = _log_scales(integrand, totals)
    change = np.exp(totals - scales) - np.exp(np.minimum(before - scales, 10))
    return _error(integrand, abs(change)) < slack * _TOLERANCE


def _error(integrand: Integrand, by_row: Floats) -> float:
    return float(np.bincount(integrand.groups, by_row).max())


def ball(steps: Floats, radius: float) -> Floats:
    """The points of a grid within a radius, as columns."""
    points = np.zeros((0, 1))
    for step in steps:
        line = step * np.arange(-(radius // step), radius // step + 1)
        points = np.vstack([points.repeat(len(line), axis=1), np.tile(line, points.shape[1])])
        points = points[:, (points**2).sum(axis=0) <= radius**2]
    return points


def _grid_sums(
    integrand: Integrand, points: Floats, log_weights: Floats, inner: float
) -> tuple[Floats, Floats]:
    """For each row the logarithms of its integral, and of the part beyond the ``inner`` radius."""
    sums = np.full((len(integrand.groups), 2), -np.inf)
    for chunk in chunks(len(log_weights), math.ceil(integrand.held * integrand.cost)):
        logs = integrand.logs(points[:, chunk]) + log_weights[chunk]
        tops = np.maximum(logs.max(axis=1, keepdims=True), -1e300)
        outer = (points[:, chunk] ** 2).sum(axis=0) > inner**2
        with np.errstate(divide="ignore"):
            found = np.log(np.exp(logs - tops) @ np.c_[np.ones(len(outer)), outer]) + tops
        sums = np.logaddexp(sums, found)
    return sums[:, 0], sums[:, 1]


def chunks(points: int, cost: int) -> list[slice]:
    """Runs of points that fit in memory."""
    size = max(1, _CELLS_AT_ONCE // cost)
    return [slice(start, start + size) for start in range(0, points, size)]
