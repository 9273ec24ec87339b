"""Sea states, their spectra, and how often each occurs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, warn
from eventgraph.scantlings.checks import Values, array, axis, grid, number, only_one, plain

# Below this share of the peak frequency the spectrum is 0 in floating point.
_LOWEST = 0.2


@dataclass(frozen=True, init=False)
class SeaState:
    """A stationary, long-crested sea with a Pierson-Moskowitz or JONSWAP spectrum.

    Parameters
    ----------
    hs
        Significant wave height, m.
    tz, tp
        Zero-crossing period or peak period, s. Give one: the other follows from the spectrum.
    gamma
        JONSWAP's peak enhancement; 1 is Pierson-Moskowitz. The usual factor 1 − 0.287 ln γ
        keeps 4√m0 within 1% of ``hs`` up to γ = 7.

    Examples
    --------
    >>> sea = SeaState(hs=2.5, tz=6)
    >>> round(sea.tp, 3), round(4 * sea.moment(0) ** 0.5, 3)
    (8.446, 2.5)
    """

    hs: float
    tz: float
    tp: float
    gamma: float

    def __init__(
        self, *, hs: float, tz: float | None = None, tp: float | None = None, gamma: float = 1.0
    ) -> None:
        hs, gamma = number(hs, "hs"), _checked_gamma(gamma)
        name, period = only_one(tz=tz, tp=tp)
        period = number(period, name)
        for label, value in (("hs", hs), (name, period)):
            if not 1e-6 <= value <= 1e6:
                raise InputError(f"{label} must be from 1e-6 to 1e6, not {value:g}")
        ratio = math.sqrt(_shape_moment(2, gamma) / _shape_moment(0, gamma))
        tz, tp = (period, period * ratio) if name == "tz" else (period / ratio, period)
        vars(self).update(hs=hs, tz=tz, tp=tp, gamma=gamma)

    def spectrum(self, omega: ArrayLike) -> Values:
        """The one-sided spectral density, m²·s/rad, at frequencies in rad/s."""
        peak = 2 * math.pi / self.tp
        return plain(self.hs**2 / 16 / peak * _shape(array(omega, "omega") / peak, self.gamma))

    def moment(self, order: float) -> float:
        """The spectral moment ∫ ωⁿ S(ω) dω over all frequencies; infinite from order 4 on."""
        order = number(order, "order", "finite")
        if order >= 4:
            return math.inf
        scale: float = self.hs**2 / 16 * (2 * math.pi / self.tp) ** order
        return scale * _shape_moment(order, self.gamma)


@dataclass(frozen=True, init=False)
class ScatterTable:
    """How often each sea state occurs.

    Parameters
    ----------
    hs
        The significant wave height of each row, m.
    tz, tp
        The zero-crossing or the peak period of each column, s.
    counts
        Observations, hours or percentages: only their proportions matter.
    gamma
        JONSWAP's peak enhancement in all sea states.

    Examples
    --------
    >>> table = ScatterTable(hs=[1, 3], tz=[6, 8], counts=[[60, 30], [0, 10]])
    >>> len(table.sea_states), table.probabilities
    (3, (0.6, 0.3, 0.1))
    """

    sea_states: tuple[SeaState, ...]
    """The sea states that occur, row by row."""
    probabilities: tuple[float, ...]
    """The share of time in each."""

    def __init__(
        self,
        *,
        hs: ArrayLike,
        counts: ArrayLike,
        tz: ArrayLike | None = None,
        tp: ArrayLike | None = None,
        gamma: float = 1.0,
    ) -> None:
        name, given = only_one(tz=tz, tp=tp)
        heights, periods = axis(hs, "hs"), axis(given, name)
        cells = grid(counts, "counts", {"hs": heights, name: periods})
        if not cells.any():
            raise InputError("the counts are all 0")
        sea_states = tuple(
            SeaState(hs=heights[row], gamma=gamma, **{name: periods[column]})
            for row, column in np.argwhere(cells)
        )
        probabilities = tuple((cells[cells > 0] / cells.sum()).tolist())
        vars(self).update(sea_states=sea_states, probabilities=probabilities)

    def __repr__(self) -> str:
        return f"<ScatterTable of {len(self.sea_states)} sea states>"


def quadrature(knots: Floats, lowest_peak: float) -> tuple[Floats, Floats]:
    """Nodes and weights for a spectrum times a function that is smooth between ``knots``.

    Each panel spans at most 1.5% of its frequency, so it resolves a peak wherever that lies.
    """
    start = min(max(knots[0], _LOWEST * lowest_peak), knots[-1])
    panels = math.ceil(math.log(knots[-1] / start) / 0.015)
    edges = np.union1d(np.geomspace(start, knots[-1], panels + 1), knots)
    nodes, weights = np.polynomial.legendre.leggauss(4)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def _checked_gamma(gamma: float) -> float:
    gamma = number(gamma, "gamma")
    if not 1 <= gamma <= 20:
        raise InputError(f"gamma must be from 1 (Pierson-Moskowitz) to 20, not {gamma:g}")
    if gamma > 7:
        height = math.sqrt(_shape_moment(0, gamma))
        message = f"with gamma = {gamma:g}, above 7, the spectrum has only {height:.1%} of hs"
        warn(message)
    return gamma


def _shape(ratio: Floats, gamma: float) -> Floats:
    """The spectrum over ω/ωp, scaled to an area of 1 for Pierson-Moskowitz."""
    x = np.clip(ratio, _LOWEST, 1e70)
    density: Floats = 5 * x**-5 * np.exp(-1.25 * x**-4)
    if gamma != 1:
        width = np.where(x <= 1, 0.07, 0.09)
        density = density * _scale(gamma) * gamma ** np.exp(-0.5 * ((x - 1) / width) ** 2)
    return density


def _scale(gamma: float) -> float:
    return 1 - 0.287 * math.log(gamma)


@lru_cache(maxsize=256)
def _shape_moment(order: float, gamma: float) -> float:
    """Pierson-Moskowitz in closed form, which takes care of the slow tail, plus the peak."""
    x, weights = quadrature(np.array([_LOWEST, 1, 2]), 1)
    peak = weights @ (x**order * (_shape(x, gamma) - _scale(gamma) * _shape(x, 1)))
    return float(_scale(gamma) * 1.25 ** (order / 4) * math.gamma(1 - order / 4) + peak)
