"""The normal distribution, and those made from it."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.variables.family import (
    Arguments,
    Distribution,
    numbers,
    require_ordered,
    spelling_checked,
)
from eventgraph.reliability.variables.random_variable import special

_NEAR_A_BOUND = 1e-4
"""Nearer than this, in standard deviations, a series keeps the digits of the distance."""


class Normal(Distribution):
    """A normal variable.

    Parameters
    ----------
    mean
        The mean.
    std, cov
        One of the two: the standard deviation, or that divided by ``abs(mean)``.

    Examples
    --------
    >>> Normal(mean=-150, cov=0.2)
    Normal(mean=-150, std=30)
    """

    @spelling_checked
    def __init__(self, *, mean: float, std: float | None = None, cov: float | None = None) -> None:
        self._define(*self._moments(numbers(mean=mean, std=std, cov=cov)))

    def from_normal(self, u: Any) -> Any:
        # The commonest call of all, and one that needs no guard against numpy's warnings.
        if self.std:
            return self._from_normal(np.asarray(u, dtype=float))
        return super().from_normal(u)

    def _from_normal(self, u: Floats) -> Any:
        return self.mean + self.std * u

    def _to_normal(self, x: Floats) -> Any:
        return (x - self.mean) / self.std


class Constant(Normal):
    """A variable that is not random. A plain number serves as well.

    Parameters
    ----------
    value
        The value that it always takes.

    Examples
    --------
    >>> Constant(value=9.81).std
    0.0
    """

    _takes = "value"

    @spelling_checked
    def __init__(self, *, value: float) -> None:
        if not (given := numbers(value=value)):
            raise self._wrong_arguments()
        self._define(given["value"], 0.0, given)

    @classmethod
    def _fitted(cls, values: Floats) -> Arguments:
        return {"value": float(values.mean())}


class Lognormal(Distribution):
    """A variable whose excess over ``low`` has a normal logarithm.

    Parameters
    ----------
    mean
        The mean of the variable itself, not of its logarithm or of its excess.
    std, cov
        One of the two: its standard deviation, or that divided by ``abs(mean)``.
    low
        The lower bound.

    Examples
    --------
    >>> round(float(Lognormal(mean=300, cov=0.1, low=235).from_normal(-3)), 1)
    250.8
    """

    _positive = True

    @spelling_checked
    def __init__(
        self, *, mean: float, std: float | None = None, cov: float | None = None, low: float = 0.0
    ) -> None:
        low = numbers(low=low).get("low", 0.0)
        mean, std = self._moments(numbers(mean=mean, std=std, cov=cov), low)
        self._define(mean, std, {"mean": mean, "std": std, "low": low} if low else None)

    @cached_property
    def _form(self) -> tuple[float, float, float]:
        """The bound, the mean excess over it, and the standard deviation of the logarithm."""
        low = self._arguments.get("low", 0.0)
        excess = self.mean - low
        return low, excess, math.sqrt(math.log1p((self.std / excess) ** 2))

    def _from_normal(self, u: Floats) -> Any:
        low, excess, log_std = self._form
        x = np.exp(log_std * u + (math.log(excess) - log_std**2 / 2))
        return x + low if low else x

    def _to_normal(self, x: Floats) -> Any:
        low, excess, log_std = self._form
        return np.log(np.maximum(x - low, 0) / excess) / log_std + log_std / 2


class TruncatedNormal(Distribution):
    """A normal variable, given that it lies between ``low`` and ``high``.

    Parameters
    ----------
    mean
        The mean of the normal variable *before* it is cut. The attributes ``mean`` and ``std``
        are those of what is left.
    std, cov
        One of the two: its standard deviation before it is cut, or that divided by ``abs(mean)``.
    low, high
        The bounds: either, or both.

    Examples
    --------
    >>> round(TruncatedNormal(mean=0, std=1, low=0).mean, 4)
    0.7979
    """

    _takes = "mean with either std or cov, and low, high or both"

    @spelling_checked
    def __init__(
        self,
        *,
        mean: float,
        std: float | None = None,
        cov: float | None = None,
        low: float | None = None,
        high: float | None = None,
    ) -> None:
        centre, width = self._moments(numbers(mean=mean, std=std, cov=cov))
        bounds = numbers(
            low=None if low == -math.inf else low, high=None if high == math.inf else high
        )
        if not bounds:
            raise self._wrong_arguments()
        low, high = bounds.get("low", -math.inf), bounds.get("high", math.inf)
        require_ordered(low, high)
        if max(low - centre, centre - high) > 100 * width:
            raise InputError("low and high leave nothing within 100 std of the mean")
        arguments = {"mean": centre, "std": width, **bounds}
        vars(self).update(_form=(centre, width, low, high))
        if width == 0:
            self._define(centre, 0.0, arguments)
            return
        # The closed forms of the moments cancel where the cut is narrow or far out.
        u, weights = np.polynomial.hermite_e.hermegauss(96)
        with np.errstate(all="ignore"):
            values = self._from_normal(u)
        mean = float(np.average(values, weights=weights))
        variance = np.average(((values - mean) / width) ** 2, weights=weights)
        self._define(mean, width * math.sqrt(variance), arguments)

    _form: tuple[float, float, float, float]

    @cached_property
    def _cut(self) -> tuple[float, float, float]:
        """The bounds in standard deviations, and the log of the probability between them."""
        centre, width, low, high = self._form
        a, b = (low - centre) / width, (high - centre) / width
        return a, b, float(_log_between(a, np.asarray(b), np.asarray((high - low) / width)))

    def _from_normal(self, u: Floats) -> Any:
        centre, width, low, high = self._form
        a, b, log_mass = self._cut
        log_cdf, inverse = special().log_ndtr, special().ndtri_exp
        log_tail = log_cdf(-np.abs(u))
        log_rest = np.log1p(-np.exp(log_tail))
        # Φ(z) = Φ(-u) Φ(a) + Φ(u) Φ(b), mirrored above the centre so that it is never near 1.
        log_below, log_above = np.where(u < 0, [log_tail, log_rest], [log_rest, log_tail])
        under = np.logaddexp(log_above + log_cdf(a), log_below + log_cdf(b))
        over = np.logaddexp(log_above + log_cdf(-a), log_below + log_cdf(-b))
        x = centre + width * np.copysign(inverse(np.minimum(under, over)), under - over)
        for bound, start, inward, log_share in ((low, a, 1, log_below), (high, -b, -1, log_above)):
            if math.isfinite(bound):
                t = np.exp(log_share + log_mass - _log_density(start))
                inset = t * (1 + t * (start / 2 + t * (2 * start * start + 1) / 6))
                x = np.where(
                    t * (1 + abs(start)) < _NEAR_A_BOUND, bound + inward * width * inset, x
                )
        return np.clip(x, low, high)

    def _to_normal(self, x: Floats) -> Any:
        centre, width, low, high = self._form
        a, b, log_mass = self._cut
        x = np.clip(x, low, high)
        z = (x - centre) / width
        below = np.where(x == low, -np.inf, _log_between(a, z, (x - low) / width))
        above = np.where(x == high, -np.inf, _log_between(-b, -z, (high - x) / width))
        return np.copysign(special().ndtri_exp(np.minimum(below, above) - log_mass), below - above)

    @classmethod
    def _fitted(cls, values: Floats) -> Arguments:
        raise InputError("a sample does not tell where a normal variable was cut: give low or high")


def _log_density(z: float) -> float:
    return -z * z / 2 - math.log(math.tau) / 2


def _log_between(start: float, end: Floats, length: Floats) -> Any:
    """log(Φ(end) - Φ(start)). ``length`` is ``end - start``, with all its digits."""
    log_cdf = special().log_ndtr
    inner, outer = (log_cdf(-start), log_cdf(-end)) if start > 0 else (log_cdf(end), log_cdf(start))
    series = length * (1 - length * (start / 2 - length * (start * start - 1) / 6))
    return np.where(
        length * (1 + abs(start)) < _NEAR_A_BOUND,
        _log_density(start) + np.log(series),
        inner + np.log(-np.expm1(outer - inner)),
    )
