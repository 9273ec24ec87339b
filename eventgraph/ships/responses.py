"""The linear response to a sea state, and to a lifetime of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.scantlings.checks import Values, array, axis, number, plain
from eventgraph.ships.rao import RAO
from eventgraph.ships.waves import ScatterTable, SeaState, quadrature

if TYPE_CHECKING:
    from eventgraph.ships.extremes import ResponseExtreme

_TOLERATED_OUTSIDE = 0.05


@dataclass(frozen=True, kw_only=True)
class Response:
    """The response to one sea state from one heading, as `response` gives it.

    Attributes
    ----------
    std
        Standard deviation, in the unit of the RAO times metres.
    zero_crossing_period
        Mean time between up-crossings of zero, s. NaN where there is no response.
    energy_outside
        The share of the wave energy that lies outside the RAO's frequencies and is left out.
    """

    rao: RAO = field(repr=False)
    sea: SeaState
    heading: float
    std: float
    zero_crossing_period: float
    energy_outside: float

    def spectrum(self, omega: ArrayLike) -> Values:
        """The response's spectral density at frequencies in rad/s."""
        return self.rao.amplitude(omega, heading=self.heading) ** 2 * self.sea.spectrum(omega)

    def extreme(self, *, duration: float) -> ResponseExtreme:
        """The largest response in ``duration`` seconds, as a random variable."""
        from eventgraph.ships.extremes import ResponseExtreme

        return ResponseExtreme(
            rao=self.rao,
            hs=self.sea.hs,
            tp=self.sea.tp,
            gamma=self.sea.gamma,
            heading=self.heading,
            duration=duration,
        )


def response(rao: RAO, sea: SeaState, *, heading: float) -> Response:
    """The response of a ship at zero speed to long-crested waves from ``heading`` (degrees).

    Warns when more than 5% of the wave energy lies outside the RAO's frequencies.

    Examples
    --------
    >>> rao = RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    >>> round(response(rao, SeaState(hs=2, tz=6), heading=180).std, 4)
    4.0
    """
    _expect(rao, RAO, "rao")
    _expect(sea, SeaState, "sea")
    variances, rates, outside = _statistics(rao, [sea], [1.0], [heading])
    return Response(
        rao=rao,
        sea=sea,
        heading=float(heading),
        std=math.sqrt(variances.item()),
        zero_crossing_period=1 / rates.item() if rates.item() else math.nan,
        energy_outside=outside,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class LongTermResponse:
    """The peaks of a response over many sea states and headings, as `long_term` gives them.

    Attributes
    ----------
    zero_crossing_period
        Mean time between up-crossings of zero, s.
    energy_outside
        The share of all wave energy that lies outside the RAO's frequencies and is left out.
    """

    zero_crossing_period: float
    energy_outside: float
    # For each sea state and heading: the variance, and its share of all cycles.
    _variances: Floats = field(repr=False)
    _shares: Floats = field(repr=False)

    def exceedance(self, level: ArrayLike) -> Values:
        """The probability that the peak of one cycle, picked at random, exceeds ``level``."""
        levels = np.maximum(array(level, "level"), 0)
        with np.errstate(over="ignore"):
            found = [self._shares @ np.exp(-0.5 * x**2 / self._variances) for x in levels.flat]
        return plain(np.minimum(found, 1).reshape(levels.shape))

    def level(self, *, exceedance: float) -> float:
        """The level that a peak exceeds with the probability ``exceedance``, such as 1e-8."""
        probability = number(exceedance, "exceedance")
        number(probability, "exceedance", "from 0 to 1")
        # The roughest condition alone gives an upper bound.
        low, high = 0.0, math.sqrt(2 * self._variances.max() * abs(math.log(probability)))
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if self.exceedance(middle) > probability else (low, middle)
        return high

    def return_level(self, *, duration: float) -> float:
        """The level that is exceeded once, on average, in ``duration`` seconds at sea."""
        return self.level(exceedance=1 / cycles_in(duration, self.zero_crossing_period))


def long_term(
    rao: RAO,
    scatter: ScatterTable,
    *,
    headings: Iterable[float] | Mapping[float, float] = range(0, 360, 30),
) -> LongTermResponse:
    """The long-term distribution of a response's peaks.

    Each sea state and heading adds its Rayleigh distribution, weighted by its number of cycles.

    Parameters
    ----------
    headings
        Equally likely headings in degrees, or a mapping from each heading to its weight.

    Examples
    --------
    >>> rao = RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    >>> scatter = ScatterTable(hs=[1, 3], tz=[6, 8], counts=[[60, 30], [0, 10]])
    >>> round(long_term(rao, scatter, headings=[180]).level(exceedance=1e-8), 1)
    33.9
    """
    _expect(rao, RAO, "rao")
    _expect(scatter, ScatterTable, "scatter")
    angles, weights = _heading_shares(headings)
    variances, rates, outside = _statistics(rao, scatter.sea_states, scatter.probabilities, angles)
    cycles = np.outer(scatter.probabilities, weights) * rates
    if not cycles.any():
        raise InputError("the response is 0 in every sea state and at every heading")
    return LongTermResponse(
        zero_crossing_period=float(1 / cycles.sum()),
        energy_outside=outside,
        _variances=variances[cycles > 0],
        _shares=cycles[cycles > 0] / cycles.sum(),
    )


def cycles_in(duration: float, period: float) -> float:
    """The number of response cycles in ``duration`` seconds, which must be at least one."""
    cycles = number(duration, "duration") / period
    if cycles < 1:
        raise InputError(
            f"duration is in seconds and must be at least one cycle of the response "
            f"({period:.3g} s), not {duration:g}"
        )
    return cycles


def _heading_shares(headings: Iterable[float] | Mapping[float, float]) -> tuple[Floats, Floats]:
    angles = axis(
        list(headings) if isinstance(headings, Iterable) else headings, "heading", "finite"
    )
    given = headings.values() if isinstance(headings, Mapping) else np.ones(angles.size)
    weights = np.array([number(one, "a heading's weight", "zero or positive") for one in given])
    if not weights.any():
        raise InputError("the headings' weights are all 0")
    return angles, weights / weights.sum()


def _statistics(
    rao: RAO, seas: Sequence[SeaState], probabilities: Sequence[float], headings: Iterable[float]
) -> tuple[Floats, Floats, float]:
    """Variance and cycles per second by sea state and heading; the share of energy left out."""
    omega, weights = quadrature(rao.omega, 2 * math.pi / max(sea.tp for sea in seas))
    gains = np.array([rao.amplitude(omega, heading=heading) ** 2 for heading in headings])
    kernels = np.vstack([gains, gains * omega**2, np.ones(omega.size)]) * weights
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
    return m0, rates, outside


def _expect(value: object, kind: type, name: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be of the type {kind.__name__}, not {quoted(value)}")
