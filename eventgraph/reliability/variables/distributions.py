"""The distributions, each given by its mean and its spread."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property, partial
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, quoted, unknown
from eventgraph.reliability.variables.random_variable import RandomVariable, ScipyVariable, special


class Distribution(RandomVariable):
    """An immutable member of a named family. One with no spread is a constant."""

    _keywords: ClassVar[tuple[str, ...]] = ("mean", "std", "cov")
    _positive: ClassVar[bool] = False
    _arguments: dict[str, float]
    mean: float
    std: float

    def __init__(self, **arguments: float | None) -> None:
        given = {}
        for name, value in arguments.items():
            if name not in self._keywords:
                raise unknown(f"argument of {type(self).__name__}:", name, self._keywords)
            if value is not None:
                given[name] = as_number(value, name)
                if math.isinf(given[name]):
                    raise InputError(f"{name} must be finite")
        mean, std, kept = self._read(given)
        if not (math.isfinite(mean) and math.isfinite(std)):
            raise InputError("the spread is too large for a floating-point number")
        vars(self).update(mean=mean, std=std, _arguments=kept)

    def _read(self, given: dict[str, float]) -> tuple[float, float, dict[str, float]]:
        """The mean, the standard deviation, and the arguments to keep."""
        family = type(self).__name__
        if "mean" not in given or ("std" in given) == ("cov" in given):
            raise InputError(f"{family} takes mean with either std or cov")
        mean, spread = given["mean"], "std" if "std" in given else "cov"
        if given[spread] < 0:
            raise InputError(f"{spread} must not be negative, but is {given[spread]:g}")
        if self._positive and mean <= 0:
            raise InputError(f"the mean of a {family} variable must be positive, not {mean:g}")
        if spread == "cov" and mean == 0:
            raise InputError("a cov says nothing about a variable of mean 0: give std")
        std = given["std"] if spread == "std" else given["cov"] * abs(mean)
        if self._positive and std > 1e100 * mean:
            raise InputError(f"the cov of a {family} variable must be below 1e100")
        return mean, std, {"mean": mean, "std": std}

    @classmethod
    def fit(cls, sample: ArrayLike) -> Self:
        """The member with the sample's mean and standard deviation (divisor n - 1)."""
        try:
            values = np.asarray(sample, dtype=float).squeeze()
        except (TypeError, ValueError):
            raise InputError("a sample must be a sequence of numbers") from None
        if values.ndim > 1:
            raise InputError(f"a sample is one column of numbers, not of shape {values.shape}")
        if values.size < 2 or not np.isfinite(values).all():
            raise InputError("a sample must have at least 2 values, all finite")
        if cls._positive and values.min() < 0:
            raise InputError(f"a {cls.__name__} variable cannot take the value {values.min():g}")
        return cls(**cls._fitted(values))

    @classmethod
    def _fitted(cls, values: Floats) -> dict[str, float]:
        return {"mean": float(values.mean()), "std": float(values.std(ddof=1))}

    @property
    def arguments(self) -> dict[str, float]:
        """The keywords that build this variable again, exactly."""
        return dict(self._arguments)

    def from_normal(self, u: Any) -> Any:
        if self.std == 0:
            return np.full(np.shape(u), self.mean)[()]
        with np.errstate(all="ignore"):
            return self._from_normal(np.asarray(u, dtype=float))[()]

    def to_normal(self, x: Any) -> Any:
        x = np.asarray(x, dtype=float)
        if self.std == 0:
            return np.select([x < self.mean, x >= self.mean], [-np.inf, np.inf], np.nan)[()]
        with np.errstate(all="ignore"):
            return self._to_normal(x)[()]

    @abstractmethod
    def _from_normal(self, u: Floats) -> Any: ...

    @abstractmethod
    def _to_normal(self, x: Floats) -> Any: ...

    def __setattr__(self, name: str, value: object = None) -> None:
        raise AttributeError(f"a {type(self).__name__} variable cannot be changed")

    __delattr__ = __setattr__

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._arguments == self._arguments

    def __hash__(self) -> int:
        return hash((type(self), *self._arguments.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._arguments), ()

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value:.12g}" for name, value in self._arguments.items())
        return f"{type(self).__name__}({shown})"


class Normal(Distribution):
    """A normal variable, from ``mean`` with ``std`` or ``cov``.

    Examples
    --------
    >>> Normal(mean=-150, cov=0.2)
    Normal(mean=-150, std=30)
    """

    def _from_normal(self, u: Floats) -> Any:
        return self.mean + self.std * u

    def _to_normal(self, x: Floats) -> Any:
        return (x - self.mean) / self.std


class Constant(Normal):
    """A variable that always takes ``value``. A plain number serves as well."""

    _keywords = ("value",)

    def _read(self, given: dict[str, float]) -> tuple[float, float, dict[str, float]]:
        if not given:
            raise InputError("Constant takes value")
        return given["value"], 0.0, given

    @classmethod
    def _fitted(cls, values: Floats) -> dict[str, float]:
        return {"value": float(values.mean())}


class Lognormal(Distribution):
    """A lognormal variable, from its own ``mean`` with ``std`` or ``cov`` (not its logarithm's)."""

    _positive = True

    @cached_property
    def _log_std(self) -> float:
        return math.sqrt(math.log1p((self.std / self.mean) ** 2))

    def _from_normal(self, u: Floats) -> Any:
        return np.exp(self._log_std * u + (math.log(self.mean) - self._log_std**2 / 2))

    def _to_normal(self, x: Floats) -> Any:
        return np.log(np.maximum(x, 0) / self.mean) / self._log_std + self._log_std / 2


class Gumbel(Distribution):
    """A Gumbel variable of largest values, from ``mean`` with ``std`` or ``cov``."""

    @property
    def _scale(self) -> float:
        return self.std * math.sqrt(6) / math.pi

    def _from_normal(self, u: Floats) -> Any:
        return self.mean - self._scale * (np.euler_gamma + log_exponential(-u))

    def _to_normal(self, x: Floats) -> Any:
        return -normal_score((self.mean - x) / self._scale - np.euler_gamma)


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
    """A two-parameter Weibull variable, from ``mean`` with ``std`` or ``cov``."""

    _positive = True

    @cached_property
    def _form(self) -> tuple[float, float, float]:
        cov, low, high = self.std / self.mean, 0.0, 400.0
        while low < (power := (low + high) / 2) < high:
            low, high = (power, high) if _cov_of_power(power) < cov else (low, power)
        return 0.0, self.mean * math.exp(-math.lgamma(1 + power)), power


class _FixedPower(_ExponentialPower):
    """A family of one shape: it starts at 0 unless a spread is given, which shifts it."""

    _power: ClassVar[float]

    def _read(self, given: dict[str, float]) -> tuple[float, float, dict[str, float]]:
        if set(given) != {"mean"}:
            return super()._read(given)
        if given["mean"] <= 0:
            raise InputError(f"without std or cov the mean must be positive, not {given['mean']:g}")
        return given["mean"], given["mean"] * _cov_of_power(self._power), given

    @classmethod
    def _fitted(cls, values: Floats) -> dict[str, float]:
        if values.min() < 0:
            raise InputError(f"a {cls.__name__} variable cannot take the value {values.min():g}")
        return {"mean": float(values.mean())}

    @cached_property
    def _form(self) -> tuple[float, float, float]:
        above = self.std / _cov_of_power(self._power) if "std" in self._arguments else self.mean
        return self.mean - above, above / math.gamma(1 + self._power), self._power


class Rayleigh(_FixedPower):
    """A Rayleigh variable, from ``mean`` alone; shifted if ``std`` or ``cov`` is given too."""

    _power = 0.5


class Exponential(_FixedPower):
    """An exponential variable, from ``mean`` alone; shifted if ``std`` or ``cov`` is given too."""

    _power = 1.0


class Uniform(Distribution):
    """A uniform variable, from ``low`` and ``high``, or from ``mean`` with ``std`` or ``cov``."""

    _keywords = ("low", "high", "mean", "std", "cov")

    def _read(self, given: dict[str, float]) -> tuple[float, float, dict[str, float]]:
        if "mean" in given and not given.keys() & {"low", "high"}:
            mean, std, _ = super()._read(given)
            given = {"low": mean - math.sqrt(3) * std, "high": mean + math.sqrt(3) * std}
        if set(given) != {"low", "high"}:
            raise InputError("Uniform takes either low and high, or mean with std or cov")
        low, high = given["low"], given["high"]
        if low > high:
            raise InputError(f"low ({low:g}) must not be above high ({high:g})")
        return (low + high) / 2, (high - low) / math.sqrt(12), {"low": low, "high": high}

    @classmethod
    def _fitted(cls, values: Floats) -> dict[str, float]:
        # Matching moments could leave sampled values outside; this is the unbiased range.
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


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    family.__name__.lower(): family
    for family in (Normal, Lognormal, Gumbel, Weibull, Rayleigh, Exponential, Uniform, Constant)
}


def as_variable(value: object) -> RandomVariable:
    """``value`` as a random variable: one of ours, a number, or a scipy distribution."""
    if isinstance(value, RandomVariable):
        return value
    if isinstance(value, Real):
        return Constant(value=as_number(value))
    if not isinstance(value, type) and (hasattr(value, "ppf") or hasattr(value, "icdf")):
        return ScipyVariable(value)
    raise InputError(
        f"expected a random variable, a number or a scipy distribution, not {quoted(value)}"
    )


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


def _cov_of_power(power: float) -> float:
    """The coefficient of variation of a power of an exponential variable."""
    if power < 1e-4:  # the logarithms below would cancel
        return power * math.pi / math.sqrt(6) * (1 - 0.7307629694 * power)
    return math.sqrt(math.expm1(math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)))
