"""How finely a limit state resolves its variables, and the finite differences that this allows.

A solver that prints six digits is a staircase: a small step sees no slope at all, or a cliff.
Its noise is measured as the scatter about a polynomial along a short line, in the manner of
Moré and Wild (2011), Estimating computational noise, SIAM J. Sci. Comput. 33(3).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eventgraph.core.arrays import Floats

MarginFunction = Callable[[Floats], Floats]
"""From points, with their coordinates along the last axis, to the margins there."""

_NODES = np.cos(np.pi * (np.arange(10) + 0.4) / 10)
"""Unevenly spaced, lest they fall in step with the stairs."""
_DEGREE = 5
_MIDDLE, _HALF_LENGTH = 0.12, 0.1
_NOISELESS, _COARSE, _COARSEST = 1e-10, 5e-3, 0.1


@dataclass(frozen=True)
class Resolution:
    """Lengths in standard deviations. Each step balances the noise against the curvature."""

    noise: float = 0.0
    """About the most by which noise moves the limit surface."""

    @cached_property
    def slope_step(self) -> float:
        return max(1e-4, math.cbrt(self.noise))

    @cached_property
    def bend_step(self) -> float:
        return min(max(2e-3, 6 * math.sqrt(math.sqrt(self.noise))), 1)

    def tilt(self, size: int) -> float:
        """About the most by which noise turns a unit normal in ``size`` dimensions."""
        return math.sqrt(size) * self.noise / self.slope_step

    @property
    def notes(self) -> list[str]:
        if self.noise < _COARSE:
            return []
        return [
            "The limit state is rough or has few digits: it moves in steps of some "
            f"{self.noise:.1g} standard deviations, so its slopes are uncertain. Have it return "
            "more digits, or check by the method auto."
        ]


def measure_resolution(
    margin: MarginFunction, point: Floats, gradient: Floats | None = None
) -> Resolution:
    """The resolution near ``point``, from 10 evaluations; from 20 if there is noise."""
    direction = 1 + np.sqrt(2) * np.arange(len(point)) % 1
    direction /= math.hypot(*direction)
    slope = None
    if gradient is not None:
        direction, slope = np.copysign(direction, gradient), math.hypot(*gradient)
    noise = _COARSEST
    # A kink or a jump looks like noise too, but only on one side of the point.
    for side in (direction, -direction):
        values = margin(point + np.outer(_MIDDLE + _HALF_LENGTH * _NODES, side))
        noise = min(noise, _scatter(values, slope))
        if noise < _NOISELESS:
            return Resolution()
    return Resolution(noise)


def _scatter(values: Floats, slope: float | None) -> float:
    """Three standard deviations of the values about a polynomial, over the margin's slope."""
    if not np.isfinite(values).all():
        return 0.0
    if not (spread := float(np.ptp(values))):
        return 0.0
    squares = np.linalg.lstsq(np.vander(_NODES, _DEGREE + 1), (values - values[0]) / spread)[1]
    deviation = spread * math.sqrt(squares[0] / (len(_NODES) - _DEGREE - 1))
    # The line may run along the surface. A margin that matters is used up within 5 or so.
    return 3 * deviation / (slope or max(spread / (2 * _HALF_LENGTH), abs(float(values[0])) / 5))
