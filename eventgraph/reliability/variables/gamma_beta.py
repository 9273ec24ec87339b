"""The gamma and beta distributions, whose quantiles have no closed form."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.variables.family import (
    Arguments,
    Distribution,
    numbers,
    require_ordered,
    require_positive,
    spelling_checked,
)
from eventgraph.reliability.variables.interpolation import Tabulated
from eventgraph.reliability.variables.random_variable import score_of, special

_LAST_SCORE = 34.0
"""A probability of 1e-253. Soon after it scipy's functions underflow, so we extrapolate."""
_LOG_NEGLIGIBLE = -40.0
"""Below this the first term of a distribution function's power series is all of it."""
_LEAST_COV = 1e-7


class Gamma(Distribution):
    """A gamma variable, with a density proportional to x ** (shape - 1) * exp(-x / scale).

    Parameters
    ----------
    mean, std, cov
        The mean, with either the standard deviation or that divided by the mean.
    shape, scale
        In place of the mean and its spread.

    Examples
    --------
    >>> Gamma(shape=4, scale=5).std
    10.0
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
        if given.keys() == {"shape", "scale"}:
            require_positive(given, "shape", "scale")
            shape, scale = given.values()
            self._define(shape * scale, math.sqrt(shape) * scale, given)
        else:
            self._define(*self._moments(given))
        _refuse_narrow(self.std, self.mean)

    @cached_property
    def _form(self) -> tuple[float, float]:
        """The shape and the scale."""
        return (self.mean / self.std) ** 2, self.std * (self.std / self.mean)

    @cached_property
    def _log_quantile(self) -> Tabulated:
        return Tabulated(partial(_extrapolated, partial(_log_gamma_quantile, self._form[0])))

    def _from_normal(self, u: Floats) -> Any:
        return self._form[1] * np.exp(self._log_quantile(u))

    def _to_normal(self, x: Floats) -> Any:
        shape, scale = self._form
        x = np.maximum(x, 0) / scale
        return score_of(special().gammainc(shape, x), special().gammaincc(shape, x))


class Beta(Distribution):
    """A beta variable between two bounds, such as an uncertain probability.

    On 0 to 1 its density is proportional to x ** (alpha - 1) * (1 - x) ** (beta - 1).

    Parameters
    ----------
    mean, std, cov
        The mean, with either the standard deviation or that divided by ``abs(mean)``.
    alpha, beta
        In place of the mean and its spread.
    low, high
        The bounds. `fit` takes them as 0 and 1.

    Examples
    --------
    >>> Beta(alpha=1, beta=3, low=10, high=14).mean
    11.0
    """

    _takes = "mean with either std or cov, or alpha and beta"

    @spelling_checked
    def __init__(
        self,
        *,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        alpha: float | None = None,
        beta: float | None = None,
        low: float = 0.0,
        high: float = 1.0,
    ) -> None:
        given = numbers(mean=mean, std=std, cov=cov, alpha=alpha, beta=beta)
        bounds = {"low": 0.0, "high": 1.0} | numbers(low=low, high=high)
        low, high = bounds.values()
        require_ordered(low, high)
        if given.keys() == {"alpha", "beta"}:
            require_positive(given, "alpha", "beta")
            alpha, beta = given.values()
            unit = (high - low) / (alpha + beta)
            mean, std = low + unit * alpha, unit * math.sqrt(alpha * beta / (alpha + beta + 1))
        else:
            mean, std = self._moments(given)
            given = {"mean": mean, "std": std}
            if not low < mean < high:
                raise InputError(
                    f"mean ({mean:g}) must lie between low ({low:g}) and high ({high:g})"
                )
            if std >= (most := math.sqrt((mean - low) * (high - mean))):
                raise InputError(
                    f"a Beta variable of mean {mean:g} between {low:g} and {high:g} has a std "
                    f"below {most:.6g}, not {std:g}"
                )
        _refuse_narrow(std, min(mean - low, high - mean))
        self._define(mean, std, given | bounds)

    @classmethod
    def _fitted(cls, values: Floats) -> Arguments:
        if len(outside := values[(values < 0) | (values > 1)]):
            raise InputError(
                f"a Beta variable is fitted on 0 to 1, which leaves out {outside[0]:g}"
            )
        return super()._fitted(values)

    @cached_property
    def _form(self) -> tuple[float, float, float, float]:
        """Alpha, beta, and the bounds."""
        low, high = self._arguments["low"], self._arguments["high"]
        if "alpha" in self._arguments:
            return self._arguments["alpha"], self._arguments["beta"], low, high
        below, above = self.mean - low, high - self.mean
        per_length = ((below / self.std) * (above / self.std) - 1) / (high - low)
        return below * per_length, above * per_length, low, high

    @cached_property
    def _logit_quantile(self) -> Tabulated:
        return Tabulated(partial(_extrapolated, partial(_logit_beta_quantile, *self._form[:2])))

    def _from_normal(self, u: Floats) -> Any:
        _, _, low, high = self._form
        logit = self._logit_quantile(u)
        inset = (high - low) / (1 + np.exp(np.abs(logit)))
        return np.where(logit < 0, low + inset, high - inset)

    def _to_normal(self, x: Floats) -> Any:
        alpha, beta, low, high = self._form
        below, above = (np.clip(gap / (high - low), 0, 1) for gap in (x - low, high - x))
        from_low, from_high = _beta_score(alpha, beta, below), -_beta_score(beta, alpha, above)
        return np.where(below < above, from_low, from_high)


def _refuse_narrow(std: float, distance: float) -> None:
    if 0 < std < _LEAST_COV * distance:
        raise InputError("so small a spread cannot be told from a normal variable's: use that")


def _extrapolated(quantile: Callable[[Floats], Floats], u: Floats) -> Floats:
    inner = np.clip(u, -_LAST_SCORE, _LAST_SCORE)
    values = quantile(inner)
    if (far := np.abs(u) > _LAST_SCORE).any():
        last_unit = values[far] - quantile(inner[far] - np.sign(u[far]))
        values[far] += last_unit * (np.abs(u[far]) - _LAST_SCORE)
    return values


def _log_gamma_quantile(shape: float, u: Floats) -> Floats:
    tail = special().ndtr(-np.abs(u))
    logs: Floats = (special().log_ndtr(u) + math.lgamma(shape + 1)) / shape
    for side, inverse in ((u <= 0, special().gammaincinv), (u > 0, special().gammainccinv)):
        rows = side & (logs > _LOG_NEGLIGIBLE)
        logs[rows] = np.log(inverse(shape, tail[rows]))
    return logs


def _logit_beta_quantile(alpha: float, beta: float, u: Floats) -> Floats:
    """log(x / (1 - x)), from whichever of the two is below a half and so has all its digits."""
    near_low = u <= _beta_score(alpha, beta, 0.5)
    logits = np.empty(u.shape)
    logits[near_low] = _logit_below_half(alpha, beta, u[near_low])
    logits[~near_low] = -_logit_below_half(beta, alpha, -u[~near_low])
    return logits


def _logit_below_half(alpha: float, beta: float, u: Floats) -> Floats:
    tail = special().ndtr(-np.abs(u))
    logits: Floats = (
        special().log_ndtr(u) + math.log(alpha) + special().betaln(alpha, beta)
    ) / alpha
    inverted = logits + math.log1p(beta) > _LOG_NEGLIGIBLE
    for side, inverse in ((u <= 0, special().betaincinv), (u > 0, special().betainccinv)):
        rows = side & inverted
        logits[rows] = special().logit(inverse(alpha, beta, tail[rows]))
    # Far out, scipy's inverse is now and then NaN or plainly wrong.
    far = np.flatnonzero((np.abs(u) > 8) & inverted)
    if len(far):
        reached = _beta_score(alpha, beta, special().expit(logits[far]))
        wrong = far[~(np.abs(reached - u[far]) < 1e-8)]
        logits[wrong] = _bisected(alpha, beta, u[wrong])
    return logits


def _bisected(alpha: float, beta: float, u: Floats) -> Floats:
    logits, step = np.full(u.shape, -64.0), 32.0
    while len(u) and step > 1e-15:
        logits += np.copysign(step, u - _beta_score(alpha, beta, special().expit(logits)))
        step /= 2
    return logits


def _beta_score(alpha: float, beta: float, x: Any) -> Any:
    return score_of(special().betainc(alpha, beta, x), special().betaincc(alpha, beta, x))
