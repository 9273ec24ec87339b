"""A limit state with its variables, as a function of independent standard normal variables."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import ConvergenceError, InputError, located, quoted, unknown, warn
from eventgraph.expressions.formula import Formula
from eventgraph.formulas import formula
from eventgraph.reliability.branches import branches_of
from eventgraph.reliability.certainty import proven_beta
from eventgraph.reliability.limit_state import LimitState, evaluator
from eventgraph.reliability.python_margin import PythonMargin
from eventgraph.reliability.resolution import MarginFunction, Resolution
from eventgraph.reliability.variables.correlation import (
    as_triple,
    check_correlation,
    correlation_matrix,
)
from eventgraph.reliability.variables.distributions import as_variable
from eventgraph.reliability.variables.nataf import NatafTransform, matrix_power
from eventgraph.reliability.variables.random_variable import RandomVariable

Variables = Mapping[str, Any]
Correlations = Iterable[Any]

BATCH_NUMBERS = 2_000_000
"""About the most numbers that one array of points may hold."""
_EXTREME = 4
"""From this normal score on, a solver may refuse a value as absurd."""
_KINK = re.compile(r"\b(min|max|abs)\s*\(")


class NoSurvivalError(ConvergenceError):
    """A method met nothing but failure. The message says how hard it looked."""

    def __init__(self, message: str, standard_error: float | None = None) -> None:
        super().__init__(message)
        self.standard_error = standard_error


class ReliabilityProblem:
    """A limit state in the space of independent standard normal variables.

    Only the variables that the limit state uses, and that vary, become dimensions.
    """

    def __init__(
        self,
        limit_state: LimitState,
        variables: Variables | None,
        named: Variables,
        correlations: Correlations,
    ) -> None:
        given = all_variables(variables, named)
        used, self._evaluate = evaluator(limit_state, given)
        chosen = {name: variable_named(name, given) for name in (*used, *named)}
        for name in named.keys() - set(used):
            if isinstance(named[name], Real):
                warn(f"{quoted(name)} is no option of this method, and the limit state ignores it")
        self.constants = {name: chosen[name].mean for name in used if chosen[name].std == 0}
        self.variables = {name: chosen[name] for name in used if name not in self.constants}
        self.size = len(self.variables)
        self.discrete = [name for name, one in self.variables.items() if one.discrete]
        self.pearson = pearson_matrix(list(self.variables), given, correlations)
        self.evaluations = 0
        source = limit_state.text if isinstance(limit_state, Formula) else limit_state
        self._source = source
        self.text = source if isinstance(source, str) else ""
        self.is_function = not self.text
        """Whether it is a Python function, which may be costly, noisy, and fail far out."""

    @cached_property
    def proven_beta(self) -> float | None:
        """An infinite β, if the bounds of the variables settle the outcome."""
        return proven_beta(self._source, self.constants, self.variables)

    @cached_property
    def transform(self) -> NatafTransform:
        return NatafTransform(self.variables, self.pearson)

    @cached_property
    def at_origin(self) -> float:
        """The margin with every variable at its median."""
        origin = np.zeros(self.size)
        margin = float(self.margin(origin))
        if math.isnan(margin):
            where = f" at the variables' medians, {self.describe(origin)}" if self.size else ""
            raise InputError(f"the limit state is undefined (NaN){where}{self.raised}")
        return margin

    @property
    def raised(self) -> str:
        """For a message about an undefined margin: the error behind it, if there was one."""
        if isinstance(self._evaluate, PythonMargin) and self._evaluate.last_error:
            return f" (the function raised {self._evaluate.last_error[:200]})"
        return ""

    def extremity(self, u: Floats) -> Floats:
        """How far out the most extreme variable is at each point, as a normal score."""
        scores = self.transform.scores(u.reshape(math.prod(u.shape[:-1]), self.size))
        farthest: Floats = np.abs(scores.reshape(u.shape)).max(axis=-1, initial=0)
        return farthest

    def margin(self, u: Floats) -> Floats:
        """The limit state at points whose coordinates lie along the last axis."""
        points = u.reshape(math.prod(u.shape[:-1]), self.size)
        with np.errstate(all="ignore"):
            values, count = self.transform.values(points), len(points)
            if not isinstance(self._evaluate, PythonMargin):
                return self.margin_of(values, count).reshape(u.shape[:-1])
            self.evaluations += count
            extreme = self.extremity(points) > _EXTREME
            return self._evaluate(self.constants | values, count, extreme).reshape(u.shape[:-1])

    def margin_of(self, values: Mapping[str, Any], count: int) -> Floats:
        """The limit state at ``count`` physical points."""
        self.evaluations += count
        return self._evaluate({**self.constants, **values}, count)

    def branch(self, text: str, u: Floats) -> Floats:
        """Like `margin`, for another formula in the same variables."""
        self.evaluations += math.prod(u.shape[:-1])
        values = self.transform.values(u.reshape(-1, self.size))
        return np.resize(formula(text).evaluate({**self.constants, **values}), u.shape[:-1])

    def part(self, text: str) -> ReliabilityProblem:
        """The problem of a formula in some of these variables."""
        pairs = zip(*np.nonzero(np.triu(self.pearson, 1)), strict=True)
        names = list(self.variables)
        correlations = [(names[i], names[j], self.pearson[i, j]) for i, j in pairs]
        return ReliabilityProblem(text, {**self.constants, **self.variables}, {}, correlations)

    def embedding(self, part: ReliabilityProblem) -> Floats:
        """The matrix that takes a point of ``part`` to the nearest with the same values here."""
        rows = [list(self.variables).index(name) for name in part.variables]
        mixing, own = self.transform.mixing, part.transform.mixing
        if mixing is None:
            return np.eye(self.size)[:, rows]
        scores = np.linalg.pinv(mixing[rows], rtol=1e-6).astype(float)
        return scores if own is None else scores @ own

    def point(self, u: Floats) -> dict[str, float]:
        return {name: float(value) for name, value in self.transform.values(u).items()}

    def describe(self, u: Floats) -> str:
        shown = [f"{quoted(name)} = {value:.6g}" for name, value in self.point(u).items()]
        return ", ".join([*shown[:8], "..."] if len(shown) > 8 else shown)

    def cosines(self, direction: Floats) -> dict[str, float]:
        """A direction of the independent space, as unit weights on the variables' own scores."""
        if (mixing := self.transform.mixing) is not None:
            direction = matrix_power(mixing @ mixing, -0.5) @ direction
        return unit_weights(self.variables, direction)


@dataclass(frozen=True)
class Region:
    """The failure domain, or with ``safe`` the rest. Calling it gives 0 or less inside."""

    problem: ReliabilityProblem
    safe: bool
    branches: tuple[MarginFunction, ...] = ()
    """If the region is known to be an intersection: each is 0 or less in it."""
    horizon: float = field(default=math.inf, compare=False)
    """Where a variable's normal score is beyond this, the limit state is not asked: it is NaN."""
    resolution: Resolution = field(default=Resolution(), compare=False)

    def __call__(self, u: Floats) -> Floats:
        if self.horizon == math.inf or (within := self.in_sight(u)).all():
            margin = self.problem.margin(u)
        else:
            margin = np.full(u.shape[:-1], np.nan)
            margin[within] = self.problem.margin(u[within])
        return np.finfo(float).tiny - margin if self.safe else margin

    def in_sight(self, u: Floats) -> Any:
        return self.problem.extremity(u) <= self.horizon

    def parts(self) -> list[Region]:
        """Regions whose union this is, each in its own variables, as far as a formula tells."""
        problem, text = self.problem, self.problem.text
        if not _KINK.search(text):
            return [self]
        positive = frozenset(name for name, value in problem.constants.items() if value > 0)
        parts = []
        for group in branches_of(text, positive, self.safe):
            part = problem.part(f"{self.sign} * max({', '.join(group)})")
            branches = tuple(partial(part.branch, branch) for branch in group if len(group) > 1)
            if part.size:
                parts.append(Region(part, self.safe, branches))
        return parts

    @property
    def sign(self) -> int:
        """The sign of β where this region is the less likely one."""
        return -1 if self.safe else 1

    @property
    def outcome(self) -> str:
        return "survival" if self.safe else "failure"


def all_variables(variables: Variables | None, named: Variables) -> Variables:
    if variables is None:
        return named
    if not isinstance(variables, Mapping):
        raise InputError(f"variables must be a mapping from names, not {quoted(variables)}")
    for name in named:
        if name in variables:
            raise InputError(f"the variable {quoted(name)} is given twice")
    return {**variables, **named} if named else variables


def variable_named(name: str, given: Variables) -> RandomVariable:
    if name not in given:
        raise unknown("variable", name, given)
    if isinstance(value := given[name], RandomVariable):
        return value
    with located(f"variable {quoted(name)}"):
        return as_variable(value)


def pearson_matrix(names: list[str], given: Variables, correlations: Correlations) -> Floats:
    """The correlations among ``names``, from triples or from a matrix of all the ``given``."""
    if isinstance(correlations, str | Mapping) or not isinstance(correlations, Iterable):
        raise InputError("correlations must be a list of (name, name, number), or a matrix")
    rows = list(correlations)
    if not rows:
        return np.eye(len(names))
    if all(isinstance(row, Iterable) and not any(isinstance(x, str) for x in row) for row in rows):
        matrix, order = check_correlation(rows), list(given)
        if len(matrix) != len(order):
            raise InputError(
                f"the correlation matrix has {len(matrix)} rows for {len(order)} variables"
            )
    else:
        order = list(dict.fromkeys([*names, *(x for row in rows for x in as_triple(row)[:2])]))
        for name in order:
            if name not in given:
                raise unknown("name in a correlation:", name, given)
        matrix = correlation_matrix(order, rows)
    index = np.array([order.index(name) for name in names], dtype=int)
    among: Floats = matrix[np.ix_(index, index)]
    return among


def unit_weights(names: Iterable[str], weights: Floats) -> dict[str, float]:
    length = math.hypot(*weights) or 1.0
    return dict(zip(names, (weights / length + 0.0).tolist(), strict=True))
