"""Failure modes: how they are given, and the probability that comes out."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from eventgraph.core.checks import as_probability
from eventgraph.core.errors import InputError, quoted, unknown
from eventgraph.events.algebra import LN2, log_of
from eventgraph.formulas import formula
from eventgraph.graph.scope import Quantity, Scope, as_quantity
from eventgraph.reliability.variables.normal import index_of_odds, log_normal_tail, normal_tail

if TYPE_CHECKING:
    from eventgraph.reliability.estimate import Estimate

# Each way to give a mode, by its key, with the further keys that it may have.
_KINDS = {
    "probability": (),
    "beta": (),
    "limit_state": ("method", "samples", "seed"),
    "strength": ("load",),
}


@dataclass(frozen=True)
class ModeResult:
    """A mode's failure probability. ``estimate`` has the details, if it came from variables."""

    probability: float
    _log_holds: float = field(repr=False)
    _log_fails: float = field(repr=False)
    _beta: float | None = field(default=None, repr=False)
    estimate: Estimate | None = field(default=None, repr=False)

    @cached_property
    def beta(self) -> float:
        """The reliability index: the probability is Φ(−β)."""
        return index_of_odds(self._log_fails, self._log_holds) if self._beta is None else self._beta


Mode = Quantity | Mapping[str, Any] | ModeResult
"""A probability, as a number or a formula; or a table with one of the keys of `_KINDS`."""


def as_mode(mode: object) -> Mode:
    """``mode``, with all that can be checked before its names are known."""
    if isinstance(mode, ModeResult):
        return mode
    if not isinstance(mode, Mapping):
        quantity = as_quantity(mode, "the probability")
        return quantity if isinstance(quantity, str) else as_probability(quantity)

    for key in mode:
        if key not in _KINDS and not any(key in others for others in _KINDS.values()):
            raise unknown("key", key, [k for kind, rest in _KINDS.items() for k in (kind, *rest)])
    kinds = [kind for kind in _KINDS if kind in mode]
    if len(kinds) != 1:
        raise InputError(f"give exactly one of {', '.join(_KINDS)}")
    kind = kinds[0]
    for key in mode.keys() - {kind, *_KINDS[kind]}:
        raise InputError(f"{quoted(key)} does not go with {kind}")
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


def solve_mode(mode: Mode, scope: Scope) -> ModeResult:
    if isinstance(mode, ModeResult):
        return mode
    if isinstance(mode, float | str):
        return from_probability(as_probability(scope.number(mode, "the probability")))
    mode = as_mode(mode)
    if not isinstance(mode, Mapping):
        return solve_mode(mode, scope)
    if "beta" in mode:
        return from_beta(scope.number(mode["beta"], "beta"))
    estimate = _exceedance(mode, scope) if "strength" in mode else _estimate(mode, scope)
    return from_beta(estimate.beta, estimate)


def from_probability(probability: float) -> ModeResult:
    log_holds = math.log1p(-probability) if probability < 1 else -math.inf
    return ModeResult(probability, log_holds, log_of(probability))


def from_beta(beta: float, estimate: Estimate | None = None) -> ModeResult:
    logs = log_normal_tail(-beta), log_normal_tail(beta)
    return ModeResult(normal_tail(beta), *logs, beta, estimate)


def after_proof(mode: ModeResult, log_survived: float) -> ModeResult:
    """A mode given that it held under an earlier load: (F(s2) − F(s1)) / (1 − F(s1))."""
    if log_survived == 0:
        return mode
    log_holds = 0.0 if mode._log_holds >= log_survived else mode._log_holds - log_survived
    probability = abs(math.expm1(log_holds))
    log_fails = log_of(probability) if log_holds > -LN2 else math.log1p(-math.exp(log_holds))
    return ModeResult(probability, log_holds, log_fails, None, mode.estimate)


def are_nested(first: ModeResult, second: ModeResult) -> bool:
    """Whether the rarer one's design point lies in the other's linearised failure domain."""
    if first.estimate is None or second.estimate is None or math.isinf(first.beta + second.beta):
        return True
    one, other = first.estimate.direction_cosines, second.estimate.direction_cosines
    if one == other or not one or not other:
        return True
    cosine = sum(weight * other.get(name, 0.0) for name, weight in one.items())
    near, far = sorted([abs(first.beta), abs(second.beta)])
    opposite = first.beta * second.beta < 0
    return cosine > 0.5 and (opposite or cosine * far > 0.98 * near)


def _exceedance(mode: Mapping[str, Any], scope: Scope) -> Estimate:
    """A random strength under a known load: its distribution function, with no search."""
    from eventgraph.reliability.estimate import Estimate

    name = mode["strength"]
    if name not in scope.variables:
        raise unknown("variable", name, scope.variables)
    load = scope.number(mode["load"], "the load")
    beta = -float(scope.variables[name].to_normal(load))
    cosines = {name: -1.0} if scope.variables[name].std else {}
    return Estimate(beta=beta, method="exact", design_point={name: load}, direction_cosines=cosines)


def _estimate(mode: Mapping[str, Any], scope: Scope) -> Estimate:
    from eventgraph.reliability.limit_state import evaluator
    from eventgraph.reliability.methods import estimate

    limit_state = mode["limit_state"]
    known: dict[str, Any] = {**scope.numbers, **scope.variables}
    used = {name: known[name] for name in evaluator(limit_state, known)[0]}
    options: dict[str, Any] = {"method": str(mode.get("method", "form")).lower()}
    for key, least in (("samples", 1), ("seed", 0)):
        if key in mode:
            options[key] = scope.whole_number(mode[key], key, least)
    correlations = tuple(c for c in scope.correlations if c[0] in used and c[1] in used)
    job = (limit_state, *used.items(), *options.items(), correlations)
    if job not in scope.estimates:
        scope.estimates[job] = estimate(limit_state, used, correlations=correlations, **options)
    found: Estimate = scope.estimates[job]
    return found
