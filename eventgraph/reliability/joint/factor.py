"""Margins with one common factor, Z_i = λ_i U + √(1 − λ_i²) E_i: quadrature over U.

Given U the margins are independent. Each event's integrand is log-concave, and margin i bends it
on the scale √(1 − λ_i²) / |λ_i| around U = β_i / λ_i, so the panels can be laid out in advance.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import ConvergenceError
from eventgraph.reliability.joint.logs import DEPTH, NEGLIGIBLE, Integers, log_between
from eventgraph.reliability.joint.margins import Margin

_TOLERANCE = 1e-6
_STEP_REACH = 40.0  # in its own widths: a step's tail is below e^-800 beyond
_TAIL = 9.0
_FARTHEST = math.sqrt(-2 * NEGLIGIBLE)
_PANELS_AT_ONCE = 64
_HALF_RANGE = 345.0  # e to twice this is near the largest float
_FALL = 2 * _HALF_RANGE - DEPTH - 50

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
_WEIGHTS = np.zeros((2, 15))
_WEIGHTS[0] = np.r_[_OUTER_WEIGHTS, 2 - 2 * _OUTER_WEIGHTS.sum(), _OUTER_WEIGHTS[::-1]]
_WEIGHTS[1, 1::2] = np.polynomial.legendre.leggauss(7)[1]


def common_factor(correlation: Floats) -> tuple[Floats, float] | None:
    """The loadings λ with ρ_ij = λ_i λ_j and their largest misfit, if there are such."""
    links = correlation - np.diag(correlation.diagonal())
    first, second = divmod(int(np.abs(links).argmax()), len(links))
    strongest = float(links[first, second])
    # The two strongest loadings are in the ratio of their correlations with all the others.
    rows = links[[first, second]]
    rows[:, [first, second]] = 0
    above, below = math.hypot(*rows[0]), math.hypot(*rows[1])
    ratio = above / below if below else math.inf if above else 1.0
    lead = min(1.0, max(abs(strongest), math.sqrt(abs(strongest) * ratio)))
    pair = np.array([lead, strongest / lead])
    loadings = pair @ rows / (pair @ pair)
    loadings[[first, second]] = pair
    loadings = loadings.clip(-1, 1)

    misfit = np.abs(np.outer(loadings, loadings) - links)
    np.fill_diagonal(misfit, 0)
    # Room for FORM's noise, but less near ±1, where probabilities are steep in ρ.
    if (misfit > np.minimum(2e-8, 1e-5 * np.sqrt(np.abs(1 - links**2)))).any():
        return None
    return loadings, float(misfit.max())


def integrate(margins: Sequence[Margin], loadings: Floats) -> tuple[Floats, float]:
    """Log probabilities of all combinations of cells, and the largest relative error of any."""
    spreads = np.sqrt((1 - loadings) * (1 + loadings))
    terms = list(zip(margins, loadings.tolist(), spreads.tolist(), strict=True))
    edges = _panel_edges(terms)
    for _ in range(3):
        logs, check = _apply_rules(terms, edges)
        resolved = logs > max(np.partition(logs, -2)[-2] - DEPTH, NEGLIGIBLE)
        error = float(np.abs(logs[resolved] - check[resolved]).max())
        if error < _TOLERANCE:
            return logs, error
        edges = np.sort(np.r_[edges, (edges[1:] + edges[:-1]) / 2])
    raise ConvergenceError(
        f"the quadrature of dependent modes stopped at a relative error of {error:.1g}", logs
    )


def _panel_edges(terms: Sequence[tuple[Margin, float, float]]) -> Floats:
    """Panels three local standard deviations wide, which grow geometrically away from steps."""
    steps = [
        (cut / loading, spread / abs(loading))
        for margin, loading, spread in terms
        for cut in margin.edges[1:-1].tolist()
        if abs(loading) > 1e-100 and abs(cut) < _FARTHEST
    ]
    nearest = min(float(np.abs(margin.edges).min()) for margin, _, _ in terms)
    reach = math.hypot(_STEP_REACH, nearest)
    end = _last_peak(steps) + _TAIL
    edges = [-_last_peak([(-centre, width) for centre, width in steps]) - _TAIL]
    # A margin that is the factor itself cuts the integrand off where it may be at its steepest.
    jumps = [centre for centre, width in steps if not width]
    slope = reach * math.sqrt(1 + sum(width**-2 for _, width in steps if width))
    zones = [(centre, width or 1 / (slope + abs(centre)), reach * width) for centre, width in steps]
    while (at := edges[-1]) < end:
        curvature = 1.0
        for centre, width, radius in zones:
            beyond = abs(at - centre) - radius
            curvature += (width + beyond / 4 if beyond > 0 else width) ** -2
        edges.append(at + 2.5 / math.sqrt(curvature))
    return np.array(sorted({*edges, *jumps}))


def _last_peak(steps: Sequence[tuple[float, float]]) -> float:
    """About the largest factor value at which the integrand of any event peaks."""
    peak, pull, stiffness = 0.0, 0.0, 1.0
    for centre, width in sorted(steps, reverse=True):
        weight = max(width, 1e-8) ** -2
        pull, stiffness = pull + weight * centre, stiffness + weight
        peak = max(peak, pull / stiffness)
    return min(peak, _FARTHEST)


def _apply_rules(terms: Sequence[tuple[Margin, float, float]], edges: Floats) -> Floats:
    """Two rows of log probabilities: by Kronrod's rule and by Gauss's."""
    count = math.prod(len(margin.events) for margin, _, _ in terms)
    totals = np.full((2, count), -np.inf)
    half = len(terms) // 2
    # A block shares its scales, so the factor's density may fall only so far within one.
    falls = np.flatnonzero(np.diff(edges**2 / 2 // _FALL)).tolist()
    starts = sorted({*range(0, len(edges), _PANELS_AT_ONCE), *falls, len(edges) - 1})
    for start, stop in pairwise(starts):
        block = edges[start : stop + 1]
        radii = (block[1:, None] - block[:-1, None]) / 2
        nodes = (block[:-1, None] + radii * (1 + _NODES)).ravel()
        weights = (radii * _WEIGHTS[:, None]).reshape(2, -1) / math.sqrt(2 * math.pi)
        cells = [_cells_given(nodes, *term) for term in terms]
        left, right = (_table(-(nodes**2) / 4, part) for part in (cells[:half], cells[half:]))
        _add_product(totals, left, right, weights)
    return totals


def _cells_given(factor: Floats, margin: Margin, loading: float, spread: float) -> Floats:
    """The log probability of each cell (rows) at each value of the factor (columns)."""
    from scipy.special import log_ndtr

    if spread and len(margin.edges) == 3:  # the usual case, at a third of the cost
        bound = (margin.edges[1] - loading * factor) / spread
        return np.asarray(log_ndtr(np.array([bound, -bound])))
    offsets = margin.edges[:, None] - loading * factor
    bounds = offsets / spread if spread else np.where(offsets < 0, -np.inf, np.inf)
    return log_between(bounds[:-1], bounds[1:])


def _table(density: Floats, cells: Sequence[Floats]) -> Floats:
    table = density[None]
    for rows in cells:
        table = (table[:, None] + rows).reshape(-1, len(density))
    return table


def _add_product(totals: Floats, left: Floats, right: Floats, weights: Floats) -> None:
    """Add the integral of every row of ``left`` with every row of ``right``: a matrix product."""
    rows, row_scales, row_values = _scaled(left)
    columns, column_scales, column_values = _scaled(right)
    events = np.add.outer(rows * len(right), columns).ravel()
    scales = np.add.outer(row_scales, column_scales)
    for total, rule in zip(totals, weights, strict=True):
        used = rule > 0
        with np.errstate(divide="ignore"):
            logs = np.log((row_values[:, used] * rule[used]) @ column_values[:, used].T) + scales
        total[events] = np.logaddexp(total[events], logs.ravel())


def _scaled(table: Floats) -> tuple[Integers, Floats, Floats]:
    """The rows that matter, their log scales, and values whose products are normal floats."""
    tops = table.max(axis=1)
    rows = np.flatnonzero(tops > NEGLIGIBLE)
    scales = tops[rows] - _HALF_RANGE
    logs = table[rows] - scales[:, None]
    return rows, scales, np.exp(logs, out=np.zeros_like(logs), where=logs > -_HALF_RANGE)
