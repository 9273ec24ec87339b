"""Failure modes: how users give them, and what they are once their names are known."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_probability
from eventgraph.core.errors import InputError, quoted, refuse_unknown, unknown
from eventgraph.description.chance import ModeResult, from_beta, from_probability
from eventgraph.description.expression import Amount, Expression, Values, variables_of
from eventgraph.description.scope import Quantity, Scope, as_quantity
from eventgraph.expressions.syntax import spelled
from eventgraph.formulas import formula
from eventgraph.reliability.limit_state import evaluator
from eventgraph.reliability.methods import METHODS
from eventgraph.reliability.variables.random_variable import RandomVariable

LINEAR_METHODS = ("mvfosm", "form", "sorm")
EXACT = "exact"  # the method of a random strength under a known load
LOAD = "the load"

_LEAST = {"samples": 1, "seed": 0, "starts": 1}
# Each way to give a mode, by its key, with the further keys that it may have.
_KINDS = {"probability": (), "beta": (), "limit_state": ("method", *_LEAST), "strength": ("load",)}
_REMOTE = 6.0  # a normal score that one draw in a billion exceeds

GivenMode = Quantity | Mapping[str, Any] | ModeResult
"""A probability, as a number or a formula; or a table with one of the keys of `_KINDS`."""


@dataclass(frozen=True, eq=False)
class LimitState:
    """A mode that fails where its ``margin`` is 0 or less."""

    margin: Expression
    method: str | None = None  # as the user named it
    options: Mapping[str, int] = field(default_factory=dict)
    prepare: Callable[[], object] | None = None  # puts a user's solver back into this state

    @property
    def variables(self) -> Mapping[str, RandomVariable]:
        return self.margin.variables


@dataclass(frozen=True, eq=False)
class UncertainMode:
    """A mode whose probability, or whose β, is a formula of variables."""

    amount: Expression
    is_beta: bool

    @property
    def variables(self) -> Mapping[str, RandomVariable]:
        return self.amount.variables


Mode = ModeResult | LimitState | UncertainMode


def as_mode(mode: object) -> GivenMode:
    """``mode``, with all that can be checked before its names are known."""
    if isinstance(mode, ModeResult):
        return mode
    if not isinstance(mode, Mapping):
        quantity = as_quantity(mode, "the probability")
        return quantity if isinstance(quantity, str) else as_probability(quantity)

    refuse_unknown("key", mode, [key for kind, rest in _KINDS.items() for key in (kind, *rest)])
    kinds = [kind for kind in _KINDS if kind in mode]
    if len(kinds) != 1:
        raise InputError(f"give exactly one of {', '.join(_KINDS)}")
    kind = kinds[0]
    if misplaced := [key for key in mode if key not in (kind, *_KINDS[kind])]:
        raise InputError(f"{quoted(misplaced[0])} does not go with {kind}")
    if kind == "probability":
        return as_mode(as_quantity(mode[kind], "the probability"))
    checked = dict(mode)
    if kind == "beta":
        checked[kind] = as_quantity(mode[kind], "beta")
    elif kind == "strength":
        if "load" not in mode or not isinstance(mode[kind], str):
            raise InputError("give a variable's name as the strength, and a load")
        checked["load"] = as_quantity(mode["load"], "the load")
    elif isinstance(mode[kind], str):
        formula(mode[kind])
    elif not callable(mode[kind]):
        raise InputError(f"a limit state is a formula or a function, not {quoted(mode[kind])}")
    return checked


def described_mode(given: GivenMode, scope: Scope) -> Mode:
    mode = given if isinstance(given, float | str) else as_mode(given)
    if isinstance(mode, ModeResult):
        return mode
    if not isinstance(mode, Mapping):
        amount = scope.amount(mode, "the probability")
        if isinstance(amount, Expression):
            return UncertainMode(amount, is_beta=False)
        return from_probability(as_probability(amount))
    if "beta" in mode:
        amount = scope.amount(mode["beta"], "beta")
        return UncertainMode(amount, True) if isinstance(amount, Expression) else from_beta(amount)
    return _exceedance(mode, scope) if "strength" in mode else _limit_state(mode, scope)


def _exceedance(mode: Mapping[str, Any], scope: Scope) -> LimitState:
    name, load = mode["strength"], scope.amount(mode["load"], "the load")
    if name not in scope.variables and name not in scope.named:
        raise unknown("variable", name, scope.variables)
    if isinstance(load, Expression) or name in scope.named or not scope.is_random(name):
        return LimitState(scope.expression(f"{spelled(name)} - ({mode['load']})"))
    difference = formula(f"{spelled(name)} - {spelled(LOAD)}")
    strength = {name: scope.variables[name]}
    return LimitState(Expression(difference, (name, LOAD), {LOAD: load}, {}, strength), EXACT)


def _limit_state(mode: Mapping[str, Any], scope: Scope) -> LimitState:
    margin = scope.expression(mode["limit_state"])
    if not margin.is_function:
        evaluator(margin.source, dict.fromkeys(margin.arguments))  # refuses a true-or-false test
    method = str(mode["method"]).lower() if "method" in mode else None
    if method is not None and method not in METHODS:
        raise unknown("method", method, METHODS)
    options = {k: scope.whole_number(mode[k], k, least) for k, least in _LEAST.items() if k in mode}
    return LimitState(margin, method, options)


def drawn_probability(amount: Amount, values: Values) -> Floats:
    """A probability at the variables' values. One outside [0, 1] is refused by their names."""
    if not isinstance(amount, Expression):
        return np.asarray(amount)
    drawn = amount(values)
    refuse_drawn([amount], values, ~((drawn >= 0) & (drawn <= 1)), "a probability outside [0, 1]")
    return np.nan_to_num(drawn).clip(0, 1)


def refuse_drawn(amounts: Sequence[Expression], values: Values, wrong: Any, what: str) -> None:
    """Refuse the ``wrong`` draws, unless they lie where only an integration's far ends reach."""
    if not wrong.any():
        return
    used = {name: x for name, x in variables_of(*amounts).items() if name in values}
    given = {name: np.broadcast_to(values[name], wrong.shape)[wrong] for name in used}
    scores = [used[name].to_normal(x) for name, x in given.items()]
    distance = np.nan_to_num(np.hypot.reduce([np.zeros(wrong.sum()), *scores]), nan=np.inf)
    nearest = int(distance.argmin())
    if distance[nearest] < _REMOTE:
        farthest = sorted(zip(given, scores, strict=True), key=lambda one: -abs(one[1][nearest]))
        where = ", ".join(
            f"{quoted(name)} = {given[name][nearest]:.6g}" for name, _ in farthest[:4]
        )
        raise InputError(
            f"there is {what} where {where}; give the variables distributions that rule this "
            "out, such as beta between its low and high"
        )
