"""The distributions of largest and smallest values: functions of one exponential variable."""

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
    require_positive,
    spelling_checked,
)
from eventgraph.reliability.variables.random_variable import special

_GUMBEL_STD = math.pi / math.sqrt(6)


class Gumbel(Distribution):
    """A Gumbel variable of largest values, such as a yearly maximum load.

    Parameters
    ----------
    mean
        The mean.
    std, cov
        One of the two: the standard deviation, or that divided by ``abs(mean)``.

    Examples
    --------
    >>> round(float(Gumbel(mean=150, std=15).sf(200)), 4)
    0.0078
    """

    @spelling_checked
    def __init__(self, *, mean: float, std: float | None = None, cov: float | None = None) -> None:
        self._define(*self._moments(numbers(mean=mean, std=std, cov=cov)))

    @property
    def _scale(self) -> float:
        return self.std * math.sqrt(6) / math.pi

    def _from_normal(self, u: Floats) -> Any:
        return self.mean - self._scale * (np.euler_gamma + log_exponential(-u))

    def _to_normal(self, x: Floats) -> Any:
        return -normal_score((self.mean - x) / self._scale - np.euler_gamma)


class GumbelMin(Distribution):
    """A Gumbel variable of smallest values: the mirror image of `Gumbel`.

    Parameters
    ----------
    mean
        The mean.
    std, cov
        One of the two: the standard deviation, or that divided by ``abs(mean)``.

    Examples
    --------
    >>> round(float(GumbelMin(mean=150, std=15).cdf(100)), 4)
    0.0078
    """

    @spelling_checked
    def __init__(self, *, mean: float, std: float | None = None, cov: float | None = None) -> None:
        self._define(*self._moments(numbers(mean=mean, std=std, cov=cov)))

    def _from_normal(self, u: Floats) -> Any:
        return self.mean + self.std / _GUMBEL_STD * (np.euler_gamma + log_exponential(u))

    def _to_normal(self, x: Floats) -> Any:
        return normal_score((x - self.mean) / self.std * _GUMBEL_STD - np.euler_gamma)


class GEV(Distribution):
    """A generalised extreme-value variable of largest values.

    F(x) = exp(-(1 + shape z) ** (-1 / shape)), with z = (x - location) / scale.

    Parameters
    ----------
    shape
        ξ. Above 0 the upper tail is heavy (Fréchet), at 0 it is Gumbel's, and below 0 it ends.
        scipy's ``genextreme`` takes the opposite sign. The standard deviation is infinite from
        0.5 on, and the mean from 1.
    mean, std, cov
        The mean, with either the standard deviation or that divided by ``abs(mean)``.
    location, scale
        In place of the mean and its spread.

    Notes
    -----
    `fit` matches the first three L-moments of the sample.

    References
    ----------
    Hosking, Wallis and Wood (1985). Estimation of the generalized extreme-value distribution by
    the method of probability-weighted moments. Technometrics 27(3).

    Examples
    --------
    >>> round(GEV(location=8, scale=1, shape=-0.1).mean, 3)
    8.486
    """

    _takes = "shape, and either location and scale, or mean with std or cov"
    _form: tuple[float, float, float]

    @spelling_checked
    def __init__(
        self,
        *,
        shape: float,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        location: float | None = None,
        scale: float | None = None,
    ) -> None:
        given = numbers(shape=shape, mean=mean, std=std, cov=cov, location=location, scale=scale)
        if "shape" not in given:
            raise self._wrong_arguments()
        if abs(shape := given.pop("shape")) > 50:
            raise InputError(f"shape must be between -50 and 50, not {shape:g}")
        offset, spread = _gev_moments(shape)
        if given.keys() == {"location", "scale"}:
            require_positive(given, "scale")
            location, scale = given.values()
            vars(self).update(
                mean=location + scale * offset,
                std=scale * spread,
                _arguments={"shape": shape, **given},
            )
        else:
            mean, std = self._moments(given)
            if math.isinf(spread):
                raise InputError("from a shape of 0.5 on there is no std: give location and scale")
            location, scale = mean - std / spread * offset, std / spread
            self._define(mean, std, {"shape": shape, "mean": mean, "std": std})
        vars(self).update(_form=(location, scale, shape))

    def _from_normal(self, u: Floats) -> Any:
        location, scale, shape = self._form
        gumbel = -log_exponential(-u)
        return location + scale * (np.expm1(shape * gumbel) / shape if shape else gumbel)

    def _to_normal(self, x: Floats) -> Any:
        location, scale, shape = self._form
        z = (x - location) / scale
        return -normal_score(-np.log1p(np.maximum(shape * z, -1)) / shape if shape else -z)

    @classmethod
    def _fitted(cls, values: Floats) -> Arguments:
        from scipy.optimize import brentq

        if len(np.unique(values)) < 3:
            raise InputError("a GEV variable needs a sample of at least 3 different values")
        mean, rank, count = float(values.mean()), np.arange(len(values)), len(values)
        weighted = np.sort(values - mean) * rank / (count - 1)
        spread = 2 * weighted.mean()
        skew = 6 * (weighted * (rank - 1) / (count - 2)).mean() / spread - 3

        def growth(base: float, shape: float) -> float:
            """(base ** shape - 1) / shape, also at 0."""
            return float(math.log(base) * special().exprel(shape * math.log(base)))

        shape = brentq(lambda shape: 2 * growth(3, shape) / growth(2, shape) - 3 - skew, -60, 1)
        scale = spread / (growth(2, shape) * math.gamma(1 - shape))
        return {"shape": shape, "location": mean - scale * _gev_moments(shape)[0], "scale": scale}


def _gev_moments(shape: float) -> tuple[float, float]:
    """The mean and the standard deviation at location 0 and scale 1."""
    if shape == 0:
        return np.euler_gamma, _GUMBEL_STD
    if shape >= 1:
        return math.inf, math.inf
    log_gamma = math.lgamma(1 - shape)
    if abs(shape) < 1e-4:  # 1 - shape has lost the digits
        log_gamma = shape * (np.euler_gamma + shape * (math.pi**2 / 12 + 0.4006856344 * shape))
    spread = math.exp(log_gamma) * cov_of_power(-shape) / abs(shape) if shape < 0.5 else math.inf
    return math.expm1(log_gamma) / shape, spread


def log_exponential(u: Floats) -> Any:
    """The logarithm of the standard exponential variable at the normal score ``u``."""
    logarithm = np.asarray(np.log(-special().log_ndtr(-u)))
    if (far := u < -30).any():  # there the inner logarithm underflows, and equals -Φ(u)
        logarithm[far] = special().log_ndtr(u[far])
    return logarithm


def normal_score(logarithm: Floats) -> Any:
    """The inverse of ``log_exponential``."""
    inverse = special().ndtri_exp
    return np.where(logarithm < -400, inverse(logarithm), -inverse(-np.exp(logarithm)))


def cov_of_power(power: float) -> float:
    """The coefficient of variation of a power of an exponential variable."""
    if abs(power) < 1e-4:  # the logarithms below would cancel
        return abs(power) * _GUMBEL_STD * (1 - 0.7307629694 * power)
    return math.sqrt(math.expm1(math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)))
