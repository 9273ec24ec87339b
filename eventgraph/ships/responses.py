"""The linear response to a sea state, and to a lifetime of them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.scantlings.checks import Values, array, number, plain
from eventgraph.scantlings.fatigue import SNCurve
from eventgraph.ships.extremes import ResponseExtreme
from eventgraph.ships.peaks import (
    EVERY_30_DEGREES,
    Headings,
    Peaks,
    expect,
    heading_weights,
    response_peaks,
)
from eventgraph.ships.rao import RAO
from eventgraph.ships.scatter import ScatterTable
from eventgraph.ships.waves import SeaState


@dataclass(frozen=True, kw_only=True)
class Response:
    """The response to one sea state from one heading, as `response` gives it.

    Attributes
    ----------
    rao, sea, heading, spreading
        What `response` was given.
    std
        Standard deviation, in the unit of the RAO times metres.
    zero_crossing_period
        Mean time between up-crossings of zero, s. NaN where there is no response.
    energy_outside
        The share of the wave energy that lies outside the RAO's frequencies and is left out.

    Examples
    --------
    >>> rao = RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    >>> found = response(rao, SeaState(hs=2, tz=6), heading=180)
    >>> round(found.spectrum(0.75), 1), round(found.extreme(duration=10_800).mean, 1)
    (30.8, 16.0)
    """

    rao: RAO = field(repr=False)
    sea: SeaState
    heading: float
    std: float
    zero_crossing_period: float
    energy_outside: float
    spreading: float | None = None

    def spectrum(self, omega: ArrayLike) -> Values:
        """The response's spectral density, RAO² times that of the waves.

        Parameters
        ----------
        omega
            Frequencies, rad/s.

        Returns
        -------
        float or numpy.ndarray
            In the shape of ``omega``.
        """
        amplitude = self.rao.amplitude(omega, heading=self.heading, spreading=self.spreading)
        return amplitude**2 * self.sea.spectrum(omega)

    def extreme(self, *, duration: float) -> ResponseExtreme:
        """The largest response, as a random variable.

        Parameters
        ----------
        duration
            How long the sea state lasts, s.

        Returns
        -------
        ResponseExtreme
        """
        return ResponseExtreme(
            rao=self.rao,
            hs=self.sea.hs,
            tp=self.sea.tp,
            gamma=self.sea.gamma,
            heading=self.heading,
            spreading=self.spreading,
            duration=duration,
        )

    def damage(self, curve: SNCurve, *, duration: float) -> float:
        """The fatigue damage of a response in MPa: Miner's sum of its narrow-banded cycles.

        Parameters
        ----------
        curve
            The detail's S-N curve.
        duration
            The time at sea, s.

        Returns
        -------
        float
        """
        variances = np.array([self.std**2] if self.std else [])
        shares = np.ones_like(variances)
        peaks = Peaks(variances, shares, self.zero_crossing_period, self.energy_outside)
        return peaks.damage(curve, duration)


def response(
    rao: RAO, sea: SeaState, *, heading: float, spreading: float | None = None
) -> Response:
    """The response of a ship at zero speed to one sea state.

    Warns when more than 5% of the wave energy lies outside the RAO's frequencies.

    Parameters
    ----------
    rao
        The response per metre of wave amplitude.
    sea
        The waves.
    heading
        Their main direction in degrees, counted as in the RAO.
    spreading
        The power n of a cosⁿ spreading over ±90°. By default the waves are long-crested.

    Returns
    -------
    Response

    Examples
    --------
    >>> rao = RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    >>> round(response(rao, SeaState(hs=2, tz=6), heading=180).std, 4)
    4.0
    """
    expect(sea, SeaState, "sea")
    heading = number(heading, "heading", "finite")
    peaks = response_peaks(rao, sea, {heading: 1}, spreading)
    return Response(
        rao=rao,
        sea=sea,
        heading=heading,
        spreading=spreading,
        std=math.sqrt(peaks.variances.sum()),
        zero_crossing_period=peaks.zero_crossing_period,
        energy_outside=peaks.energy_outside,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class LongTermResponse:
    """The peaks of a response over many sea states and headings, as `long_term` gives them.

    Attributes
    ----------
    rao, scatter, headings, spreading
        What `long_term` was given, with a weight for each heading.
    zero_crossing_period
        Mean time between up-crossings of zero, s.
    energy_outside
        The share of all wave energy that lies outside the RAO's frequencies and is left out.

    Examples
    --------
    >>> rao = RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    >>> scatter = ScatterTable(hs=[1, 3], tz=[6, 8], counts=[[60, 30], [0, 10]])
    >>> life, year = long_term(rao, scatter, headings=[180]), 365 * 86_400
    >>> round(life.exceedance(10), 4), round(life.return_level(duration=year), 1)
    (0.0208, 30.5)
    >>> round(life.extreme(duration=year).mean, 1)
    31.1
    """

    rao: RAO = field(repr=False)
    scatter: ScatterTable = field(repr=False)
    headings: Mapping[float, float] = field(repr=False)
    spreading: float | None = field(repr=False)
    zero_crossing_period: float
    energy_outside: float
    _peaks: Peaks = field(repr=False)

    def exceedance(self, level: ArrayLike) -> Values:
        """The probability that the peak of one cycle, picked at random, exceeds a level.

        Parameters
        ----------
        level
            In the unit of the response.

        Returns
        -------
        float or numpy.ndarray
            In the shape of ``level``.
        """
        levels = np.maximum(array(level, "level"), 0)
        rarities = np.reshape([self._peaks.rarity(x) for x in levels.flat], levels.shape)
        return plain(np.minimum(np.exp(-rarities), 1))

    def level(self, *, exceedance: float) -> float:
        """The level that a peak exceeds with a given probability.

        Parameters
        ----------
        exceedance
            The probability for one cycle, such as 1e-8.

        Returns
        -------
        float
        """
        probability = number(exceedance, "exceedance")
        return self._peaks.level(-math.log(number(probability, "exceedance", "from 0 to 1")))

    def return_level(self, *, duration: float) -> float:
        """The level that is exceeded once, on average, in a given time.

        Parameters
        ----------
        duration
            The time at sea, s.

        Returns
        -------
        float
        """
        return self._peaks.level(math.log(self._peaks.cycles(duration)))

    def extreme(self, *, duration: float) -> ResponseExtreme:
        """The largest response, as a random variable.

        Parameters
        ----------
        duration
            The time at sea, s.

        Returns
        -------
        ResponseExtreme
        """
        return ResponseExtreme(
            rao=self.rao,
            scatter=self.scatter,
            headings=self.headings,
            spreading=self.spreading,
            duration=duration,
        )

    def damage(self, curve: SNCurve, *, duration: float) -> float:
        """The fatigue damage of a response in MPa: Miner's sum of its narrow-banded cycles.

        Parameters
        ----------
        curve
            The detail's S-N curve.
        duration
            The time at sea, s.

        Returns
        -------
        float
        """
        return self._peaks.damage(curve, duration)


def long_term(
    rao: RAO,
    scatter: ScatterTable,
    *,
    headings: Headings = EVERY_30_DEGREES,
    spreading: float | None = None,
) -> LongTermResponse:
    """The long-term distribution of a response's peaks.

    Each sea state and heading adds its Rayleigh distribution, weighted by its number of cycles.

    Parameters
    ----------
    rao
        The response per metre of wave amplitude.
    scatter
        How often each sea state occurs.
    headings
        Equally likely headings in degrees, or a mapping from each heading to its weight.
    spreading
        The power n of a cosⁿ spreading over ±90°. By default the waves are long-crested.

    Returns
    -------
    LongTermResponse

    Examples
    --------
    >>> rao = RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    >>> scatter = ScatterTable(hs=[1, 3], tz=[6, 8], counts=[[60, 30], [0, 10]])
    >>> round(long_term(rao, scatter, headings=[180]).level(exceedance=1e-8), 1)
    33.9
    """
    expect(scatter, ScatterTable, "scatter")
    weights = heading_weights(headings)
    peaks = response_peaks(rao, scatter, weights, spreading)
    return LongTermResponse(
        rao=rao,
        scatter=scatter,
        headings=weights,
        spreading=spreading,
        zero_crossing_period=peaks.zero_crossing_period,
        energy_outside=peaks.energy_outside,
        _peaks=peaks,
    )
