"""The consequences of ended paths: their expected amounts, and how often each amount is reached."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any, Self

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.errors import located, quoted
from eventgraph.description.expression import Amount, Expression, Values, value_of
from eventgraph.description.graph import Outcome
from eventgraph.description.modes import refuse_drawn
from eventgraph.description.risk import LOST, Risk
from eventgraph.solvers.expectations import REPLICATES, RandomQuantity, Replicates
from eventgraph.solvers.solution import Exceedance, Losses
from eventgraph.solvers.trees.sums import error_of
from eventgraph.solvers.trees.tree import BATCHES

_MOST_AMOUNTS = 200  # of one exceedance curve
_RAREST = 1e-5  # of a random amount given its end, that the curve goes on to
_ROUGHEST = 0.3  # the relative error at which the curve of a continuous amount stops


class IndependentAmount(float):
    """A random amount that is independent of the path. Solvers count with its mean."""

    quantity: RandomQuantity

    @classmethod
    def of(cls, quantity: RandomQuantity) -> Self:
        amount = cls(quantity.mean.value)
        amount.quantity = quantity
        return amount


def frequency_at(risk: Risk, values: Values) -> Any:
    with located("frequency"):
        return checked(risk.frequency or 1.0, values, "frequency")


def amount_at(risk: Risk, outcome: Outcome | None, name: str, lost: Any, values: Values) -> Any:
    """One consequence of the paths that end on an outcome, with ``lost`` members lost."""
    amount = 0.0 if outcome is None else risk.amount(outcome, name)
    with located(f"consequence {quoted(name)}"):
        return checked(amount, {**values, LOST: lost}, "amount")


def checked(amount: Amount, values: Values, what: str) -> Floats | float:
    if not isinstance(amount, Expression):
        return amount
    drawn = value_of(amount, values)
    wrong = ~((drawn >= 0) & (drawn < np.inf))
    refuse_drawn([amount], values, wrong, f"a negative or undefined {what}")
    return np.where(wrong, 0.0, drawn)


class LossTally:
    """Sums how often each amount of one consequence occurs. Every solver counts with it."""

    def __init__(self) -> None:
        self._fixed: dict[float, Floats] = defaultdict(_no_batches)
        self._independent: dict[RandomQuantity, Floats] = defaultdict(_no_batches)
        self._varying: list[tuple[Floats, Floats, Indices]] = []
        self._whole: Floats | None = None

    def add(self, amounts: Any, frequencies: Any, batches: Indices | None = None) -> None:
        """One amount or one for each frequency; and if they were sampled, the batch of each."""
        frequencies = np.atleast_1d(frequencies)
        batches = np.zeros(len(frequencies), np.intp) if batches is None else batches
        if np.ndim(amounts):
            occurs = amounts * frequencies > 0
            self._varying.append((amounts[occurs], frequencies[occurs], batches[occurs]))
        elif isinstance(amounts, IndependentAmount):
            self._independent[amounts.quantity] += np.bincount(batches, frequencies, BATCHES)
        elif amounts:
            self._fixed[float(amounts)] += np.bincount(batches, frequencies, BATCHES)

    def losses(self, whole: Floats | None = None) -> Losses:
        """If the frequencies are weights of samples, ``whole`` has each batch's sum of weights."""
        self._whole = whole
        amounts, frequencies, batches = self._entries()
        sums, errors = np.bincount(batches, amounts * frequencies, BATCHES).astype(float), []
        for quantity, often in self._independent.items():
            sums += quantity.mean.value * often
            errors.append(quantity.mean.error * often.sum() / self._scale)
        expected, error = self._estimates(sums[:, None])
        return Losses(float(expected[0]), math.hypot(error[0], *errors), self._exceedance)

    @property
    def _scale(self) -> float:
        return 1.0 if self._whole is None else float(self._whole.sum())

    def _estimates(self, sums: Floats) -> tuple[Floats, Floats]:
        """The values and standard errors of columns of sums by batch."""
        values = sums.sum(axis=0) / self._scale
        if self._whole is None:
            return values, np.zeros(len(values))
        deviations = (sums - np.outer(self._whole, values)) / self._scale
        errors = np.array([error_of(column) for column in deviations.T])
        return values, np.where(errors > 1e-12 * values, errors, 0.0)

    def _entries(self) -> tuple[Floats, Floats, Indices]:
        every = np.arange(BATCHES)
        fixed = [(np.full(BATCHES, amount), often, every) for amount, often in self._fixed.items()]
        none = np.zeros(0), np.zeros(0), every[:0]
        amounts, frequencies, batches = map(
            np.concatenate, zip(none, *fixed, *self._varying, strict=True)
        )
        return amounts, frequencies, batches

    def _exceedance(self) -> Exceedance:
        amounts, frequencies, batches = self._entries()
        laws = [(one.replicates(), often) for one, often in self._independent.items()]
        parts = [(amounts, frequencies), *(_usual(law, often.sum()) for law, often in laws)]
        levels, is_thinned = _levels(*map(np.concatenate, zip(*parts, strict=True)))
        sums = _at_least(levels, amounts, frequencies, batches, BATCHES)
        scatter = np.zeros((REPLICATES, len(levels)))
        for law, often in laws:
            rows = np.indices(law.values.shape)[0].ravel()
            tails = _at_least(levels, law.values.ravel(), law.weights.ravel(), rows, REPLICATES)
            sums += np.outer(often, tails.mean(axis=0))
            scatter += tails * often.sum() / self._scale
        values, errors = self._estimates(sums)
        own = scatter.std(axis=0, ddof=1) / math.sqrt(REPLICATES)
        errors = np.hypot(errors, np.where(own > 1e-9 * values, own, 0.0))
        known = np.flatnonzero(errors <= _ROUGHEST * values)
        shown = slice(known[-1] + 1 if is_thinned and len(known) else None)
        return Exceedance(levels[shown], values[shown], errors[shown])


def _no_batches() -> Floats:
    return np.zeros(BATCHES)


def _usual(law: Replicates, frequency: float) -> tuple[Floats, Floats]:
    """The values of a random amount with their frequencies, short of its remote tails."""
    values, owners = np.unique(law.values, return_inverse=True)
    weights = np.bincount(owners.ravel(), law.weights.ravel()).astype(float) / len(law.values)
    below, above = np.cumsum(weights), np.cumsum(weights[::-1])[::-1]
    is_usual = (np.minimum(below, above) >= _RAREST) | (len(values) <= _MOST_AMOUNTS)
    return values[is_usual], frequency * weights[is_usual]


def _levels(amounts: Floats, frequencies: Floats) -> tuple[Floats, bool]:
    """The amounts above 0 at which to give the curve, and whether there were too many for all."""
    occurs = (amounts > 0) & (frequencies > 0)
    levels, owners = np.unique(amounts[occurs], return_inverse=True)
    if len(levels) <= _MOST_AMOUNTS:
        return levels, False
    at_least = np.cumsum(np.bincount(owners, frequencies[occurs])[::-1])[::-1]
    # Evenly along a logarithmic plot, in both directions; and at the top of each large step.
    length = np.log(levels) - np.log(at_least)
    marks, spacing = np.linspace(length[0], length[-1], _MOST_AMOUNTS, retstep=True)
    steps = np.flatnonzero(-np.diff(np.log(at_least)) > spacing)
    return levels[np.union1d(length.searchsorted(marks), steps)], True


def _at_least(
    levels: Floats, amounts: Floats, weights: Floats, rows: Indices, count: int
) -> Floats:
    """For each of ``count`` rows and each level, the weight of the amounts that reach it."""
    width = len(levels) + 1
    cells = rows * width + levels.searchsorted(amounts, side="right")
    sums = np.bincount(cells, weights, count * width).astype(float).reshape(count, width)
    return np.asarray(np.cumsum(sums[:, :0:-1], axis=1)[:, ::-1])
