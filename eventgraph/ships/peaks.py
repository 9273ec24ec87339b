"""The distribution of a response's peaks: a Rayleigh distribution for each sea and heading."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.scantlings.checks import axis, number
from eventgraph.scantlings.fatigue import SNCurve
from eventgraph.ships.rao import RAO
from eventgraph.ships.scatter import ScatterTable
from eventgraph.ships.waves import SeaState, frequency_quadrature

Headings = Iterable[float] | Mapping[float, float]
EVERY_30_DEGREES = range(0, 360, 30)

_TOLERATED_OUTSIDE = 0.05
_TABLE_STEP = 0.01  # in ln x


@dataclass(frozen=True, eq=False)
class Peaks:
    """A peak exceeds x with the probability Q(x) = Σ share·exp(−x²/2·variance).

    The methods work with its *rarity* −ln Q(x), which cannot underflow. Without any response
    there are no variances, and the period is NaN.
    """

    variances: Floats  # rising
    shares: Floats  # of all cycles
    zero_crossing_period: float
    energy_outside: float

    def cycles(self, duration: float) -> float:
        """The number of cycles in ``duration`` seconds, which must be at least one."""
        cycles = number(duration, "duration") / self.zero_crossing_period
        if cycles < 1:
            raise InputError(
                f"duration is in seconds and must be at least one cycle of the response "
                f"({self.zero_crossing_period:.3g} s), not {duration:g}"
            )
        return cycles

    def damage(self, curve: SNCurve, duration: float, stress_factor: float = 1.0) -> float:
        """Miner's sum. In a narrow band each range is twice a peak, so Weibull of shape 2."""
        expect(curve, SNCurve, "curve")
        cycles = number(duration, "duration", "zero or positive") / self.zero_crossing_period
        scales = stress_factor * np.sqrt(8 * self.variances)
        return float(np.sum(curve.weibull_damage(cycles * self.shares, scales, 2)))

    def rarity(self, level: float) -> float:
        """−ln Q at one level, from the sum itself."""
        if level >= 1e150 * math.sqrt(self.variances[-1]):
            return math.inf
        return _rarity_and_slope(level, self.variances, self.shares)[0]

    def level(self, rarity: float) -> float:
        """The inverse of `rarity`."""
        from scipy.optimize import brentq

        if rarity == 0:
            return 0.0
        above = 1.001 * math.sqrt(2 * self.variances[-1] * rarity)  # the roughest condition alone
        return float(brentq(lambda x: self.rarity(x) - rarity, 0, above, xtol=1e-15 * above))

    def log_rarities(self, log_levels: Floats) -> Any:
        """ln `rarity` from ln x, for many at once."""
        if self.variances.size == 1:
            return 2 * log_levels - math.log(2 * self.variances[0])
        return _continued(self._curves[0], log_levels, slope=2)

    def log_levels(self, log_rarities: Floats) -> Any:
        """The inverse of `log_rarities`."""
        if self.variances.size == 1:
            return (log_rarities + math.log(2 * self.variances[0])) / 2
        return _continued(self._curves[1], log_rarities, slope=1 / 2)

    @cached_property
    def _curves(self) -> tuple[Any, Any]:
        """ln rarity over ln x, and its inverse. Beyond both ends the rarity grows as x²."""
        # Rounding noise, such as roll in head seas, would only make the table long.
        variances = np.maximum(self.variances, 1e-12 * self.variances[-1])
        first, last = 1e-7 / (self.shares @ (1 / variances)), 1e7 * variances[-1]
        log_x = np.arange(math.log(first) / 2, math.log(last) / 2, _TABLE_STEP)
        rarity, slope = np.transpose(
            [_rarity_and_slope(x, variances, self.shares) for x in np.exp(log_x)]
        )
        log_rarity, slope = np.log(rarity), slope / rarity
        forward = _rising_spline(log_x, log_rarity, slope)
        return forward, _rising_spline(log_rarity, log_x, 1 / slope)


def response_peaks(
    rao: RAO,
    waves: SeaState | ScatterTable,
    headings: Mapping[float, float],
    spreading: float | None,
) -> Peaks:
    """The peaks in ``waves``, where each sea state and heading counts by its number of cycles."""
    expect(rao, RAO, "rao")
    seas, probabilities = (
        ((waves,), (1.0,))
        if isinstance(waves, SeaState)
        else (waves.sea_states, waves.probabilities)
    )
    angles, angle_weights = list(headings), list(headings.values())
    omega, weights = frequency_quadrature(rao.omega, 2 * math.pi / max(sea.tp for sea in seas))
    gains = np.array([rao.amplitude(omega, heading=one, spreading=spreading) for one in angles])
    kernels = np.vstack([gains**2, (gains * omega) ** 2, np.ones(omega.size)]) * weights
    integrals = np.array([kernels @ sea.spectrum(omega) for sea in seas])
    m0, m2 = np.hsplit(integrals[:, :-1], 2)
    rates = np.sqrt(np.divide(m2, m0, out=np.zeros_like(m0), where=m0 > 0)) / (2 * math.pi)

    energy = np.dot(probabilities, [sea.moment(0) for sea in seas])
    outside = max(0.0, float(1 - np.dot(probabilities, integrals[:, -1]) / energy))
    if outside > _TOLERATED_OUTSIDE:
        warn(
            f"{outside:.1%} of the wave energy lies outside the RAO's {rao.omega[0]:g} to "
            f"{rao.omega[-1]:g} rad/s and is left out, so the response may be too low"
        )
    cycles = np.outer(probabilities, angle_weights) / sum(angle_weights) * rates
    if not cycles.any():
        if isinstance(waves, ScatterTable):
            raise InputError("the response is 0 in every sea state and at every heading")
        return Peaks(np.empty(0), np.empty(0), math.nan, outside)
    variances, which = np.unique(m0[cycles > 0], return_inverse=True)
    shares = np.bincount(which, cycles[cycles > 0]) / cycles.sum()
    return Peaks(variances, shares, float(1 / cycles.sum()), outside)


def heading_weights(headings: Headings) -> dict[float, float]:
    """The checked weight of each heading, from a list, a mapping or pairs."""
    given: Any = list(headings.items()) if isinstance(headings, Mapping) else headings
    given = list(given) if isinstance(given, Iterable) else [given]
    if all(isinstance(one, list | tuple) and len(one) == 2 for one in given):
        angles, weights = [angle for angle, _ in given], [weight for _, weight in given]
    else:
        angles, weights = given, [1.0] * len(given)
    angles = axis(angles, "heading", "finite").tolist()
    weights = [number(weight, "a heading's weight", "zero or positive") for weight in weights]
    if not any(weights):
        raise InputError("the headings' weights are all 0")
    return dict(zip(angles, weights, strict=True))


def frozen_headings(weights: Mapping[float, float]) -> tuple[Any, ...]:
    """Headings in a form that can be hashed and saved: with their weights only if they have any."""
    return tuple(weights if set(weights.values()) == {1} else weights.items())


def expect(value: object, kind: type, name: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be of the type {kind.__name__}, not {quoted(value)}")


def _rarity_and_slope(level: float, variances: Floats, shares: Floats) -> tuple[float, float]:
    """The rarity, and its derivative by ln x. The largest variance's term is factored out."""
    with np.errstate(over="ignore"):
        own = np.minimum(0.5 * level**2 / variances, 1e305)
    terms = shares * np.exp(own[-1] - own)
    total = terms.sum()
    return float(own[-1] - math.log(total / shares.sum())), float(2 * (terms @ own) / total)


def _rising_spline(x: Floats, y: Floats, slopes: Floats) -> Any:
    """The cubic through points with known slopes, held back where it would overshoot."""
    from scipy.interpolate import CubicHermiteSpline

    apart = (np.diff(x, prepend=-np.inf) > 1e-11) & (np.diff(y, prepend=-np.inf) > 1e-11)
    x, y, slopes = x[apart], y[apart], slopes[apart]
    # Slopes of at most three times the chord's keep a cubic monotone (Fritsch and Carlson, 1980).
    chords = np.concatenate([[np.inf], np.diff(y) / np.diff(x), [np.inf]])
    return CubicHermiteSpline(x, y, np.minimum(slopes, 3 * np.minimum(chords[:-1], chords[1:])))


def _continued(spline: Any, x: Floats, slope: float) -> Any:
    """A spline, continued straight beyond its ends."""
    inside = np.clip(x, spline.x[0], spline.x[-1])
    return spline(inside) + slope * (x - inside)
