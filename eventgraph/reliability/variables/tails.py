"""The far tail of a distribution, integrated from its density.

Many of scipy's quantiles and distribution functions go through 1 - p, and so give out near a
probability of 1e-16. The densities keep their digits much further.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.reliability.variables.normal import log_normal_tail
from eventgraph.reliability.variables.random_variable import special

FIRST_SCORE = 4.5
"""Where a tail starts. Up to here the plain functions have nine digits or so."""
_LAST_SCORE = 40.0
_CELLS = 2500
_LEAST_GAP = 1e-10
"""Relative to a bound: nearer to it than this, a value has too few digits for its density."""


class Tail:
    """The part of a distribution from ``start``, at the normal score ``first``, out to ``end``.

    It is tabulated over a depth t. Towards a finite end the gap shrinks as exp(-t), and towards an
    infinite one the distance from ``centre`` grows as exp(t). Beyond the table the tail goes on as
    a power law, which is a straight line in these terms.
    """

    def __init__(
        self,
        log_density: Callable[[Floats], Floats],
        centre: float,
        start: float,
        end: float,
        first: float = FIRST_SCORE,
    ) -> None:
        self._log_density, self._first = log_density, first
        self._pole, self._growth = (end, -1) if math.isfinite(end) else (centre, 1)
        self._arm = start - self._pole
        self.is_sound = False
        """Whether the density gave the probability that ``start`` is known to have."""
        if math.isfinite(self._arm) and abs(self._arm) > 10 * _LEAST_GAP * abs(self._pole):
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                self._tabulate()

    def value(self, score: Floats) -> Floats:
        """The values at these distances from the median, in normal scores."""
        return self._at(self._depth_of(-special().log_ndtr(-score)))

    def score(self, x: Floats) -> Floats:
        """The inverse of `value`."""
        with np.errstate(divide="ignore"):
            depth = self._growth * np.log(np.maximum((x - self._pole) / self._arm, 0))
        scores: Floats = -special().ndtri_exp(-self._rarity_of(depth))
        return scores

    def _at(self, depth: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self._pole + self._arm * np.exp(self._growth * depth)

    def _log_mass(self, depth: Floats) -> Any:
        """The logarithm of the probability per unit of depth."""
        return self._log_density(self._at(depth)) + math.log(abs(self._arm)) + self._growth * depth

    def _depths(self) -> Any:
        """Nodes at about equal steps of the normal score, for as far as the density lasts."""
        deepest = 700 + self._growth * -math.log(abs(self._arm))
        if self._growth < 0 and self._pole:
            deepest = math.log(abs(self._arm / self._pole) / _LEAST_GAP)
        scan = np.append(0, np.geomspace(1e-7, min(max(deepest, 1), 700), 600))
        log_mass = self._log_mass(scan)
        scores = np.sqrt(self._first**2 + 2 * (log_mass[0] - np.minimum.accumulate(log_mass)))
        lasts = np.logical_and.accumulate(scores < _LAST_SCORE)
        # The index keeps it rising where the density is flat.
        progress = scores[lasts] + 0.06 * np.arange(lasts.sum())
        if len(progress) < 2:
            return scan[:0]
        return np.interp(np.linspace(progress[0], progress[-1], _CELLS + 1), progress, scan[lasts])

    def _tabulate(self) -> None:
        depths = self._depths()
        if not len(depths):
            return
        nodes, weights = np.polynomial.legendre.leggauss(4)
        halves = np.diff(depths)[:, None] / 2
        inner = self._log_mass(depths[:-1, None] + halves * (1 + nodes))
        cells = special().logsumexp(inner, b=halves * weights, axis=1)
        log_mass = self._log_mass(depths)
        last_rate = (log_mass[-2] - log_mass[-1]) / (depths[-1] - depths[-2])
        log_tails = np.logaddexp.accumulate([log_mass[-1] - np.log(last_rate), *cells[::-1]])[::-1]
        rates = np.exp(log_mass - log_tails)
        mismatch = log_tails[0] - log_normal_tail(self._first)
        rarities = mismatch - log_tails
        if abs(mismatch) < 1e-3 and (np.diff(rarities) > 0).all() and (rates > 0).all():
            self._rarity_of = _Curve(depths, rarities, rates)
            self._depth_of = _Curve(rarities, depths, 1 / rates)
            self.is_sound = True


class _Curve:
    """A cubic spline with given slopes, which goes on straight after its last node."""

    def __init__(self, x: Floats, y: Floats, slopes: Floats) -> None:
        from scipy.interpolate import CubicHermiteSpline

        self._spline = CubicHermiteSpline(x, y, slopes)
        self._last, self._slope = x[-1], slopes[-1]

    def __call__(self, x: Floats) -> Any:
        return self._spline(np.minimum(x, self._last)) + self._slope * np.maximum(x - self._last, 0)
