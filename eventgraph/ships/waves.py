"""Sea states and their spectra."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, warn
from eventgraph.scantlings.checks import Values, array, number, only_one, plain

GRAVITY = 9.80665
BREAKING_STEEPNESS = 1 / 7  # height over length of the steepest wave in deep water

# Below this share of the peak frequency the spectrum is 0 in floating point.
_LOWEST = 0.2
# Each mean period is 2π·(m_i/m_j)^(1/(j − i)), with these orders of the spectral moments.
_ORDERS = {"tz": (0, 2), "t01": (0, 1), "te": (-1, 0)}


@dataclass(frozen=True, init=False)
class SeaState:
    """A stationary sea with a Pierson-Moskowitz or JONSWAP spectrum.

    A sea that is steeper than waves can be, with 2π·Hs/(g·Tz²) above 1/7, gets a warning.

    Parameters
    ----------
    hs
        Significant wave height, m.
    tz, tp, te, t01
        One period, s: the zero-crossing period 2π√(m0/m2), the peak period, the energy period
        2π·m₋₁/m0 (also called T0m1 and Tm−1,0), or the mean period 2π·m0/m1. The attributes
        ``tz`` and ``tp`` follow from the spectrum.
    gamma
        JONSWAP's peak enhancement; 1 is Pierson-Moskowitz. The usual factor 1 − 0.287 ln γ
        keeps 4√m0 within 1% of ``hs`` up to γ = 7.

    References
    ----------
    Ariesta, Sulisetyono, Yulianto and Pribadi (2022), *Reliability Analysis of Passenger Ship
    Structure Conversion in Bali Straits*, equations 2 and 3, as corrected in the manual.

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
        self,
        *,
        hs: float,
        tz: float | None = None,
        tp: float | None = None,
        te: float | None = None,
        t01: float | None = None,
        gamma: float = 1.0,
    ) -> None:
        hs, gamma = number(hs, "hs"), checked_gamma(gamma)
        name, period = only_one(tz=tz, tp=tp, te=te, t01=t01)
        period = number(period, name)
        for label, value in (("hs", hs), (name, period)):
            if not 1e-6 <= value <= 1e6:
                raise InputError(f"{label} must be from 1e-6 to 1e6, not {value:g}")
        tp = period / _share_of_peak_period(name, gamma)
        tz = period if name == "tz" else tp * _share_of_peak_period("tz", gamma)
        vars(self).update(hs=hs, tz=tz, tp=tp, gamma=gamma)
        if steepness(hs, tz) > BREAKING_STEEPNESS:
            warn(f"{too_steep(hs, name, period, tz)}; check both numbers and their units")

    def spectrum(self, omega: ArrayLike) -> Values:
        """The one-sided spectral density.

        Parameters
        ----------
        omega
            Frequencies, rad/s.

        Returns
        -------
        float or numpy.ndarray
            m²·s/rad, in the shape of ``omega``.

        Examples
        --------
        >>> round(SeaState(hs=2.5, tz=6).spectrum(0.75), 3)
        0.752
        """
        peak = 2 * math.pi / self.tp
        return plain(self.hs**2 / 16 / peak * _shape(array(omega, "omega") / peak, self.gamma))

    def moment(self, order: float) -> float:
        """The spectral moment ∫ ωⁿ S(ω) dω over all frequencies.

        Parameters
        ----------
        order
            The power n.

        Returns
        -------
        float
            m²·(rad/s)ⁿ; infinite from order 4 on.

        Examples
        --------
        >>> SeaState(hs=4, tz=8).moment(0)
        1.0
        """
        order = number(order, "order", "finite")
        if order >= 4:
            return math.inf
        scale: float = self.hs**2 / 16 * (2 * math.pi / self.tp) ** order
        return scale * _shape_moment(order, self.gamma)


def steepness(hs: float, tz: float) -> float:
    """Hs over the length of a deep-water wave of the period Tz."""
    return 2 * math.pi * hs / (GRAVITY * tz**2)


def too_steep(hs: float, name: str, period: float, tz: float) -> str:
    """The start of a warning about a sea whose period ``name`` was given as ``period``."""
    return (
        f"a sea of hs = {hs:g} m and {name} = {period:g} s is steeper than waves can be: "
        f"2π·Hs/(g·Tz²) is {steepness(hs, tz):.3g}, and waves break at {BREAKING_STEEPNESS:.3g}"
    )


def checked_gamma(gamma: float) -> float:
    gamma = number(gamma, "gamma")
    if not 1 <= gamma <= 20:
        raise InputError(f"gamma must be from 1 (Pierson-Moskowitz) to 20, not {gamma:g}")
    if gamma > 7:
        height = math.sqrt(_shape_moment(0, gamma))
        warn(f"with gamma = {gamma:g}, above 7, the spectrum has only {height:.1%} of hs")
    return gamma


def frequency_quadrature(knots: Floats, lowest_peak: float) -> tuple[Floats, Floats]:
    """Nodes and weights for a spectrum times a function that is smooth between ``knots``.

    Each panel spans at most 1.5% of its frequency, so it resolves a peak wherever that lies.
    """
    start = min(max(knots[0], _LOWEST * lowest_peak), knots[-1])
    panels = math.ceil(math.log(knots[-1] / start) / 0.015)
    return gauss_panels(np.union1d(np.geomspace(start, knots[-1], panels + 1), knots))


def gauss_panels(edges: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights of a four-point Gauss rule between each two ``edges``."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def _share_of_peak_period(name: str, gamma: float) -> float:
    if name == "tp":
        return 1.0
    low, high = _ORDERS[name]
    return float((_shape_moment(low, gamma) / _shape_moment(high, gamma)) ** (1 / (high - low)))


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
    x, weights = frequency_quadrature(np.array([_LOWEST, 1, 2]), 1)
    peak = weights @ (x**order * (_shape(x, gamma) - _scale(gamma) * _shape(x, 1)))
    return float(_scale(gamma) * 1.25 ** (order / 4) * math.gamma(1 - order / 4) + peak)
