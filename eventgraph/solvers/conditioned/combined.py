"""A named expression of two or three variables as one variable, which saves dimensions of z."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.expression import Expression, Values
from eventgraph.expressions.formula import Formula
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.solvers.conditioned.quadrature import ball
from eventgraph.solvers.conditioned.thresholds import threshold
from eventgraph.solvers.solution import Unsuited

MOST_COMBINED = 3

_KNOTS = np.linspace(-11, 11, 133)
_CHECKED = 9.0  # the normal score up to which the distribution must have converged
_MOST_POINTS = 500_000
_LEVEL = "the level"


def reaches_only_through(expression: Expression, name: str, variables: Iterable[str]) -> bool:
    """Whether an expression uses these variables nowhere but in the named expression."""
    waiting, direct = list(expression.arguments), set[str]()
    while waiting:
        if (used := waiting.pop()) != name and used not in direct:
            direct.add(used)
            inner: Formula | None = expression.named.get(used)
            waiting += inner.names if inner else ()
    return direct.isdisjoint(variables)


@dataclass(frozen=True, eq=False)
class _Below:
    """A `Margin` that fails where an expression is at most some level."""

    expression: Expression

    @property
    def variables(self) -> Mapping[str, RandomVariable]:
        return self.expression.variables

    def __call__(self, values: Values) -> Floats:
        return np.asarray(self.expression(values) - values[_LEVEL])


class Combined:
    """The expression's value as a smooth function of its own normal score.

    Its distribution function is integrated exactly in its most telling variable, and by a
    quadrature in the others. If that does not converge, the solver is `Unsuited`.
    """

    def __init__(self, expression: Expression) -> None:
        from scipy.interpolate import make_interp_spline

        self._expression, size = expression, len(expression.variables)
        slopes = self._at(np.eye(size)) - self._at(-np.eye(size))
        if not np.isfinite(slopes).all() or not slopes.any():
            raise Unsuited
        self._pivot = list(expression.variables)[int(abs(slopes).argmax())]
        levels = self._at(np.outer(slopes / np.hypot.reduce(slopes), _KNOTS))
        if not (np.diff(levels) > 0).all():
            raise Unsuited
        step, scores = 0.6, self._scores(levels, 0.8)
        while (
            abs((finer := self._scores(levels, step)) - scores)[abs(finer) < _CHECKED].max(
                initial=0
            )
            > 1e-8
        ):
            step, scores = 0.7 * step, finer
        known = np.isfinite(finer)
        scores, levels = finer[known], levels[known]
        if (
            len(scores) < 30
            or not (np.diff(scores) > 0).all()
            or min(-scores[0], scores[-1]) < _CHECKED
        ):
            raise Unsuited
        self._spline, self._ends = make_interp_spline(scores, levels, k=7), (scores[0], scores[-1])
        # Half the knots must give the other half, or the spline does not follow the expression.
        misses = make_interp_spline(scores[::2], levels[::2], k=7)(scores) - levels
        if (abs(misses / self._spline(scores, 1))[abs(scores) < _CHECKED] > 1e-6).any():
            raise Unsuited

    def from_normal(self, scores: Floats) -> Any:
        return self._spline(np.clip(scores, *self._ends))

    def _at(self, scores: Floats) -> Floats:
        pairs = zip(self._expression.variables.items(), scores, strict=True)
        return self._expression({name: x.from_normal(row) for (name, x), row in pairs})

    def _scores(self, levels: Floats, step: float) -> Floats:
        from scipy.special import log_ndtr, logsumexp, ndtri_exp

        others = {name: x for name, x in self._expression.variables.items() if name != self._pivot}
        points = ball(np.full(len(others), step), 11.0)
        if len(levels) * points.shape[1] > _MOST_POINTS:
            raise Unsuited
        squares = (points**2).sum(axis=0)
        values = {
            n: np.tile(x.from_normal(row), len(levels))
            for (n, x), row in zip(others.items(), points, strict=True)
        }
        values[_LEVEL] = levels.repeat(len(squares))
        distance = np.tile(np.sqrt(squares), len(levels))
        score, below = threshold(_Below(self._expression), self._pivot, values, distance)
        inside = np.where(below, score, -score).reshape(len(levels), -1)
        log_weights = -squares / 2 - logsumexp(-squares / 2)
        lower, upper = (
            logsumexp(log_ndtr(side * inside) + log_weights, axis=1) for side in (1, -1)
        )
        return np.asarray(np.where(lower < upper, ndtri_exp(lower), -ndtri_exp(upper)))
