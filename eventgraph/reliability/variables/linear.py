"""The distributions whose densities are straight lines between two bounds."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.variables.family import (
    Arguments,
    Distribution,
    numbers,
    spelling_checked,
)
from eventgraph.reliability.variables.random_variable import score_of, special


class Uniform(Distribution):
    """A uniform variable.

    Parameters
    ----------
    low, high
        The bounds.
    mean, std, cov
        In place of the bounds: the mean, with either the standard deviation or that divided by
        ``abs(mean)``.

    Notes
    -----
    `fit` gives the unbiased estimate of the range.

    Examples
    --------
    >>> Uniform(low=2, high=6).mean
    4.0
    """

    _takes = "either low and high, or mean with std or cov"

    @spelling_checked
    def __init__(
        self,
        *,
        low: float | None = None,
        high: float | None = None,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
    ) -> None:
        given = numbers(low=low, high=high, mean=mean, std=std, cov=cov)
        if given.keys() == {"low", "high"}:
            low, high = given.values()
        else:
            mean, std = self._moments(given)
            low, high = mean - math.sqrt(3) * std, mean + math.sqrt(3) * std
        if low > high:
            raise InputError(f"low ({low:g}) must not be above high ({high:g})")
        self._define((low + high) / 2, (high - low) / math.sqrt(12), {"low": low, "high": high})

    @classmethod
    def _fitted(cls, values: Floats) -> Arguments:
        # Matching moments could leave sampled values outside.
        gap = np.ptp(values) / (len(values) - 1)
        return {"low": float(values.min() - gap), "high": float(values.max() + gap)}

    def _from_normal(self, u: Floats) -> Any:
        low, high = self._arguments.values()
        inset = (high - low) * special().ndtr(-np.abs(u))
        return np.where(u < 0, low + inset, high - inset)

    def _to_normal(self, x: Floats) -> Any:
        low, high = self._arguments.values()
        score = special().ndtri(np.maximum(np.minimum(x - low, high - x), 0) / (high - low))
        return np.where(x < self.mean, score, -score)


class Triangular(Distribution):
    """A variable whose density rises in a straight line to its mode, and falls in another.

    Parameters
    ----------
    low, high
        The bounds.
    mode
        The most likely value. It may be one of the bounds.

    Examples
    --------
    >>> Triangular(low=0, mode=1, high=5).mean
    2.0
    """

    _takes = "low, mode and high"

    @spelling_checked
    def __init__(self, *, low: float, mode: float, high: float) -> None:
        given = numbers(low=low, mode=mode, high=high)
        if len(given) < 3:
            raise self._wrong_arguments()
        low, mode, high = given.values()
        if not low <= mode <= high:
            raise InputError(f"mode ({mode:g}) must lie from low ({low:g}) to high ({high:g})")
        std = math.hypot(high - low, mode - low, high - mode) / 6
        self._define(mode + ((low - mode) + (high - mode)) / 3, std, given)

    @classmethod
    def _fitted(cls, values: Floats) -> Arguments:
        raise InputError("a Triangular variable is not fitted to a sample: give low, mode and high")

    def _from_normal(self, u: Floats) -> Any:
        low, mode, high = self._arguments.values()
        width, tail = high - low, special().ndtr(-np.abs(u))
        peak = np.where(u < 0, mode - low, high - mode) / width  # seen from the nearer tail
        beyond = (peak + tail * (1 - peak)) / (1 + np.sqrt((1 - tail) * (1 - peak)))
        inset = width * np.where(tail <= peak, np.sqrt(tail * peak), beyond)
        return np.where(u < 0, low + inset, high - inset)

    def _to_normal(self, x: Floats) -> Any:
        low, mode, high = self._arguments.values()
        width, x = high - low, np.clip(x, low, high)
        below = _share((x - low) / width, (mode - low) / width)
        above = _share((high - x) / width, (high - mode) / width)
        return score_of(below, above)


def _share(inset: Floats, peak: float) -> Any:
    """The distribution function of a triangular variable on 0 to 1."""
    beyond = (inset * (2 - inset) - peak) / (1 - peak)
    return np.where(inset <= peak, inset * inset / peak, beyond) if peak else beyond
