"""scipy's distributions, frozen or new-style, as random variables."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.variables.random_variable import RandomVariable, score_of, special
from eventgraph.reliability.variables.tails import FIRST_SCORE, Tail

_MOST_STEPS = 2**17
"""How far from its median the values of a discrete variable are listed."""


def from_scipy(source: Any) -> RandomVariable:
    kinds = {kind.__name__ for kind in type(source).__mro__}
    if hasattr(source, "freeze") and not kinds & {"rv_histogram", "rv_sample"}:
        raise InputError("the scipy distribution lacks its parameters")
    median = source.median()
    if np.ndim(median) or not np.isfinite(median):
        raise InputError("the scipy distribution needs valid parameters, one number each")
    if "DiscreteDistribution" in kinds or not hasattr(source, "pdf"):
        return _DiscreteVariable(source)
    return ScipyVariable(source)


class ScipyVariable(RandomVariable):
    """A continuous scipy distribution. Its far tails come from its density."""

    def __init__(self, source: Any) -> None:
        self.source = source
        self._frozen = hasattr(source, "ppf")
        self._tails: dict[int, Tail] = {}

    def __repr__(self) -> str:
        return repr(self.source)

    @cached_property
    def mean(self) -> float:
        return float(self.source.mean())

    @cached_property
    def std(self) -> float:
        return float(self.source.std() if self._frozen else self.source.standard_deviation())

    def from_normal(self, u: Any) -> Any:
        u = np.asarray(u, dtype=float)
        x = np.full(u.shape, np.nan)
        near = np.abs(u) <= FIRST_SCORE
        x[near] = self._quantiles(u[near])
        for side, end in zip((-1, 1), self._support, strict=True):
            x[side * u == np.inf] = end
            if (far := (side * u > FIRST_SCORE) & np.isfinite(u)).any():
                tail = self._tail(side)
                x[far] = tail.value(side * u[far]) if tail.is_sound else self._checked(u[far], end)
        return x[()]

    def to_normal(self, x: Any) -> Any:
        x = np.asarray(x, dtype=float)
        u = np.full(x.shape, np.nan)
        plain = ~np.isnan(x)
        for side in (-1, 1):
            far = side * x > side * self._tail_starts[side]
            if far.any() and self._tail(side).is_sound:
                u[far] = side * self._tail(side).score(x[far])
                plain &= ~far
        u[plain] = self._scores(x[plain])
        return u[()]

    @cached_property
    def _support(self) -> tuple[float, float]:
        low, high = self.source.support()
        return float(low), float(high)

    @cached_property
    def _tail_starts(self) -> dict[int, float]:
        return {side: float(self._quantiles(np.array(side * FIRST_SCORE))) for side in (-1, 1)}

    def _tail(self, side: int) -> Tail:
        """The lower tail for -1, and the upper for 1."""
        if side not in self._tails:
            self._tails[side] = self._new_tail(side)
        return self._tails[side]

    def _new_tail(self, side: int) -> Tail:
        start, end = self._tail_starts[side], self._support[side > 0]
        return Tail(self.source.logpdf, float(self.source.median()), start, end)

    def _checked(self, u: Floats, end: float) -> Floats:
        """scipy's own quantiles; NaN where its distribution function does not bear them out."""
        with np.errstate(all="ignore"):
            x = self._quantiles(u)
            at_end = np.abs(x - end) < 1e-8 * abs(end - self.source.median())
            return np.where(at_end | (np.abs(self._scores(x) - u) < 1e-3), x, np.nan)

    def _quantiles(self, u: Floats) -> Floats:
        source = self.source
        below, above = (source.ppf, source.isf) if self._frozen else (source.icdf, source.iccdf)
        x = np.empty(u.shape)
        for side, quantile in ((u <= 0, below), (~(u <= 0), above)):
            if side.any():
                x[side] = quantile(special().ndtr(-np.abs(u[side])))
        return x

    def _scores(self, x: Floats) -> Any:
        return score_of(self.source.cdf(x), self._sf(x))

    def _sf(self, x: Any) -> Any:
        return self.source.sf(x) if self._frozen else self.source.ccdf(x)


class _DiscreteVariable(ScipyVariable):
    """Its values are listed once, and those too far out to list are taken as continuous.

    scipy's own quantiles are slow, end at 1e-16, and can fill the memory in a heavy tail.
    """

    discrete = True

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """The values, and the normal scores between which each is taken."""
        source = self.source
        listed = getattr(source, "dist", source)
        if hasattr(listed, "xk"):
            values, masses = listed.xk + (source.support()[0] - listed.xk[0]), listed.pk
            under = over = 0.0
        else:
            median, steps = source.median(), 2.0 ** np.arange(_MOST_STEPS.bit_length())
            down, up = (
                min(steps[source.pmf(median + side * steps) == 0], default=_MOST_STEPS)
                for side in (-1, 1)
            )
            values = median + np.arange(-down, up + 1)
            masses = source.pmf(values)
            under = source.cdf(values[0] - 1) if masses[0] else 0.0
            over = self._sf(values[-1]) if masses[-1] else 0.0
        below, above = np.cumsum([under, *masses]), np.cumsum([over, *masses[::-1]])[::-1]
        if not abs(below[-1] + over - 1) < 1e-6:
            raise InputError("a discrete distribution must take whole numbers, or listed values")
        return values.astype(float), score_of(below, above)

    def from_normal(self, u: Any) -> Any:
        (values, scores), u = self._steps, np.asarray(u, dtype=float)
        x = np.asarray(values[np.searchsorted(scores[1:-1], u)])
        for side, last, end in zip((-1, 1), scores[[0, -1]], self._support, strict=True):
            if (unlisted := side * u > side * last).any():
                x[unlisted] = np.clip(
                    np.round(self._tail(side).value(side * u[unlisted])), *self._support
                )
            x[side * u == np.inf] = end
        return x[()]

    def to_normal(self, x: Any) -> Any:
        (values, scores), x = self._steps, np.asarray(x, dtype=float)
        u = np.asarray(scores[np.searchsorted(values, x, side="right")])
        for side, end in ((-1, 0), (1, -1)):
            unlisted = side * x > side * values[end]
            if np.isfinite(scores[end]) and unlisted.any():
                u[unlisted] = side * self._tail(side).score(np.floor(x[unlisted]) + 0.5)
        return u[()]

    def _log_density(self, x: Floats) -> Any:
        return self.source.logpmf(np.round(x))

    def _new_tail(self, side: int) -> Tail:
        value, score = (steps[min(0, -side)] for steps in self._steps)
        tail = Tail(
            self._log_density,
            float(self.source.median()),
            value + side / 2,
            self._support[side > 0] + side / 2,
            side * score,
        )
        if not tail.is_sound:
            raise InputError("the discrete distribution has too many values: use a continuous one")
        return tail
