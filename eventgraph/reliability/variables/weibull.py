"""Weibull's distribution, with its special cases: powers of an exponential variable."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.variables.extreme_values import (
    cov_of_power,
    log_exponential,
    normal_score,
)
from eventgraph.reliability.variables.family import (
    Arguments,
    Distribution,
    numbers,
    require_positive,
    spelling_checked,
)


class _ExponentialPower(Distribution):
    """``shift + scale * E**power``, where E is a standard exponential variable."""

    @property
    @abstractmethod
    def _form(self) -> tuple[float, float, float]: ...

    def _from_normal(self, u: Floats) -> Any:
        shift, scale, power = self._form
        return shift + scale * np.exp(power * log_exponential(u))

    def _to_normal(self, x: Floats) -> Any:
        shift, scale, power = self._form
        return normal_score(np.log(np.maximum(x - shift, 0) / scale) / power)


class Weibull(_ExponentialPower):
    """A two-parameter Weibull variable: F(x) = 1 - exp(-(x / scale) ** shape).

    Parameters
    ----------
    mean, std, cov
        The mean, with either the standard deviation or that divided by the mean.
    shape, scale
        In place of the mean and its spread.

    Examples
    --------
    >>> round(Weibull(shape=2, scale=10).mean, 3)
    8.862
    """

    _takes = "mean with either std or cov, or shape and scale"
    _positive = True

    @spelling_checked
    def __init__(
        self,
        *,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        shape: float | None = None,
        scale: float | None = None,
    ) -> None:
        given = numbers(mean=mean, std=std, cov=cov, shape=shape, scale=scale)
        if given.keys() != {"shape", "scale"}:
            self._define(*self._moments(given))
            return
        require_positive(given, "shape", "scale")
        if given["shape"] < 0.01:
            raise InputError(f"shape must be at least 0.01, not {given['shape']:g}")
        power = 1 / given["shape"]
        mean = given["scale"] * math.gamma(1 + power)
        self._define(mean, mean * cov_of_power(power), given)

    @cached_property
    def _form(self) -> tuple[float, float, float]:
        if "shape" in self._arguments:
            return 0.0, self._arguments["scale"], 1 / self._arguments["shape"]
        # Bisection, since importing scipy.optimize takes longer than a whole analysis.
        cov, low, high = self.std / self.mean, 0.0, 400.0
        while low < (power := (low + high) / 2) < high:
            low, high = (power, high) if cov_of_power(power) < cov else (low, power)
        return 0.0, self.mean * math.exp(-math.lgamma(1 + power)), power


class _FixedPower(_ExponentialPower):
    """A family of one shape: it starts at 0 unless a spread is given, which shifts it."""

    _power: ClassVar[float]

    @spelling_checked
    def __init__(self, *, mean: float, std: float | None = None, cov: float | None = None) -> None:
        given = numbers(mean=mean, std=std, cov=cov)
        if given.keys() != {"mean"}:
            self._define(*self._moments(given))
        elif given["mean"] <= 0:
            raise InputError(f"without std or cov the mean must be positive, not {given['mean']:g}")
        else:
            self._define(given["mean"], given["mean"] * cov_of_power(self._power), given)

    @classmethod
    def _fitted(cls, values: Floats) -> Arguments:
        if values.min() < 0:
            raise cls._cannot_take(values.min())
        return {"mean": float(values.mean())}

    @cached_property
    def _form(self) -> tuple[float, float, float]:
        above = self.std / cov_of_power(self._power) if "std" in self._arguments else self.mean
        return self.mean - above, above / math.gamma(1 + self._power), self._power


class Rayleigh(_FixedPower):
    """A Rayleigh variable, such as a wave's amplitude.

    Parameters
    ----------
    mean
        The mean. With it alone the variable starts at 0; `fit` matches only this.
    std, cov
        At most one of the two: the standard deviation, or that divided by ``abs(mean)``. It
        shifts the start.

    Examples
    --------
    >>> round(Rayleigh(mean=1).std, 4)
    0.5227
    """

    _power = 0.5


class Exponential(_FixedPower):
    """An exponential variable.

    Parameters
    ----------
    mean
        The mean. With it alone the variable starts at 0; `fit` matches only this.
    std, cov
        At most one of the two: the standard deviation, or that divided by ``abs(mean)``. It
        shifts the start.

    Examples
    --------
    >>> round(float(Exponential(mean=2).sf(2)), 4)
    0.3679
    """

    _power = 1.0
