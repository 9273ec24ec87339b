"""Every kind of mode as a limit state, so that one mechanism integrates them all."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import located
from eventgraph.description.chance import ModeResult
from eventgraph.description.expression import Values
from eventgraph.description.modes import LimitState, UncertainMode, drawn_probability
from eventgraph.reliability.variables.distributions import Normal
from eventgraph.reliability.variables.random_variable import RandomVariable

HIDDEN = Normal(mean=0, std=1)

_CHUNKS = 16  # of one batch, for an executor


class Margin(Protocol):
    """A mode fails where its margin is 0 or less."""

    @property
    def variables(self) -> Mapping[str, RandomVariable]: ...

    def __call__(self, values: Values) -> Floats: ...


@dataclass(frozen=True, eq=False)
class LimitMargin:
    """A limit state itself. ``keys`` has the solver's name for each of its variables."""

    mode: LimitState
    keys: Mapping[str, str]
    place: str
    executor: Executor | None = None

    @property
    def variables(self) -> dict[str, RandomVariable]:
        return {key: self.mode.variables[name] for name, key in self.keys.items()}

    def __call__(self, values: Values) -> Floats:
        names = {**{name: name for name in self.mode.margin.named}, **self.keys}
        own = {name: values[key] for name, key in names.items() if key in values}
        with located(self.place):
            if self.mode.prepare:
                self.mode.prepare()
            if self.executor is None or not self.mode.margin.is_function or not own:
                return self.mode.margin(own)
            return spread(self.mode.margin, own, self.executor)


def spread(function: Callable[[Values], Floats], values: Values, executor: Executor) -> Floats:
    """Call a function on the rows of its arrays, a part of them at a time, on an executor."""
    columns = values.values()
    chunks = [
        dict(zip(values, parts, strict=True))
        for parts in zip(*(np.array_split(column, _CHUNKS) for column in columns), strict=True)
        if parts[0].size
    ]
    return np.concatenate(list(executor.map(function, chunks)))


@dataclass(frozen=True, eq=False)
class LinearMargin:
    """β − Σ α u, in the normal scores u of the variables."""

    beta: float
    weights: Mapping[str, float]
    variables: Mapping[str, RandomVariable]

    def __call__(self, values: Values) -> Floats:
        terms = (w * self.variables[key].to_normal(values[key]) for key, w in self.weights.items())
        return np.asarray(self.beta - sum(terms))


@dataclass(frozen=True, eq=False)
class ChanceMargin:
    """A mode given by its probability or its β: it has a ``hidden`` normal strength."""

    mode: ModeResult | UncertainMode
    keys: Mapping[str, str]
    hidden: str
    place: str

    @property
    def variables(self) -> dict[str, RandomVariable]:
        given = {} if isinstance(self.mode, ModeResult) else self.mode.variables
        return {self.keys[name]: x for name, x in given.items()} | {self.hidden: HIDDEN}

    def __call__(self, values: Values) -> Floats:
        from scipy.special import ndtri

        if isinstance(self.mode, ModeResult):
            return np.asarray(self.mode.beta + values[self.hidden])
        own = {name: values[key] for name, key in self.keys.items()}
        with located(self.place):
            amount = self.mode.amount
            beta = amount(own) if self.mode.is_beta else -ndtri(drawn_probability(amount, own))
        return np.asarray(beta + values[self.hidden])


def is_costly(margin: Margin) -> bool:
    """A Python function may be a solver, which must not be called far from its samples."""
    return isinstance(margin, LimitMargin) and margin.mode.margin.is_function


def correlated_margins(betas: Sequence[float], correlation: Floats, name: str) -> list[Margin]:
    """Normal margins with these correlations, in common factors and one variable each."""
    margins: list[Margin] = []
    for number, (beta, row) in enumerate(zip(betas, _loadings(correlation), strict=True)):
        weights = {f"factor {k + 1} of {name}": w for k, w in enumerate(row.tolist()) if w}
        if (rest := 1 - row @ row) > 1e-12:
            weights[f"part {number + 1} of {name}"] = math.sqrt(rest)
        margins.append(LinearMargin(beta, weights, dict.fromkeys(weights, HIDDEN)))
    return margins


def _loadings(correlation: Floats) -> Floats:
    """A matrix A of few columns, for which A Aᵀ has the correlations off its diagonal."""
    if (common := common_factor(correlation)) is not None:
        return common[:, None]
    values, vectors = np.linalg.eigh(correlation)
    values -= max(values[0], 0.0)  # the smallest eigenvalue is every margin's own variance
    kept = values > 1e-12
    loadings: Floats = vectors[:, kept] * np.sqrt(values[kept])
    return loadings[:, ::-1]


def common_factor(correlation: Floats) -> Floats | None:
    """The loadings λ with ρ_ij = λ_i λ_j, if there are such."""
    links = correlation - np.diag(correlation.diagonal())
    first, second = divmod(int(np.abs(links).argmax()), len(links))
    strongest = float(links[first, second])
    if not strongest:
        return np.zeros(len(links))
    # The two strongest loadings are in the ratio of their correlations with all the others.
    rows = links[[first, second]]
    rows[:, [first, second]] = 0
    above, below = math.hypot(*rows[0]), math.hypot(*rows[1])
    ratio = above / below if below else math.inf if above else 1.0
    lead = min(1.0, max(abs(strongest), math.sqrt(abs(strongest) * ratio)))
    pair = np.array([lead, strongest / lead])
    loadings: Floats = pair @ rows / (pair @ pair)
    loadings[[first, second]] = pair
    loadings = loadings.clip(-1, 1)

    misfit = np.abs(np.outer(loadings, loadings) - links)
    np.fill_diagonal(misfit, 0)
    # Room for FORM's noise, but less near ±1, where probabilities are steep in ρ.
    fits = misfit <= np.minimum(2e-8, 1e-5 * np.sqrt(np.abs(1 - links**2)))
    return loadings if fits.all() else None
