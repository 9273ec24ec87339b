"""The known probability of a failure mode: as it is given, and as a result reports it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from eventgraph.core.figures import Probability
from eventgraph.events.algebra import LN2, log_of, probability_of
from eventgraph.reliability.estimate import Estimate
from eventgraph.reliability.variables.normal import index_of_odds, log_normal_tail, normal_tail


@dataclass(frozen=True)
class ModeResult:
    """A mode's failure probability, given that its state is reached.

    Attributes
    ----------
    probability, beta
        The probability, and the reliability index whose Φ(−β) it is.
    method
        How it was found: ``given``, a reliability method, or the solver that integrated it.
    standard_error
        Of the probability, if it was sampled; else None.
    estimate
        The design point and the direction cosines, if the mode has a limit state. Where a solver
        integrated the mode together with others, this is FORM's view of the mode alone.
    """

    probability: float
    log_holds: float = field(repr=False)
    log_fails: float = field(repr=False)
    exact_beta: float | None = field(default=None, repr=False)
    method: str = field(default="given", repr=False)
    standard_error: float | None = field(default=None, repr=False)
    shares: frozenset[str] = field(default=frozenset(), repr=False)  # the variables behind it
    source: Estimate | Callable[[], Estimate] | None = field(
        default=None, repr=False, compare=False
    )

    @cached_property
    def beta(self) -> float:
        if self.exact_beta is None:
            return index_of_odds(self.log_fails, self.log_holds)
        return self.exact_beta

    @cached_property
    def estimate(self) -> Estimate | None:
        return self.source() if callable(self.source) else self.source

    @property
    def cell(self) -> Probability:
        """The probability for a table."""
        return Probability.from_log(self.log_fails, self.probability, self.standard_error or 0.0)


def from_probability(probability: float) -> ModeResult:
    log_holds = math.log1p(-probability) if probability < 1 else -math.inf
    return ModeResult(probability, log_holds, log_of(probability))


def from_beta(beta: float) -> ModeResult:
    return ModeResult(normal_tail(beta), log_normal_tail(-beta), log_normal_tail(beta), beta)


def from_logs(log_holds: float, log_fails: float, method: str) -> ModeResult:
    return ModeResult(probability_of(log_fails), log_holds, log_fails, method=method)


def after_proof(mode: ModeResult, log_survived: float) -> ModeResult:
    """A mode given that it held under an earlier load: (F(s2) − F(s1)) / (1 − F(s1))."""
    if log_survived == 0:
        return mode
    log_holds = 0.0 if mode.log_holds >= log_survived else mode.log_holds - log_survived
    probability = abs(math.expm1(log_holds))
    log_fails = log_of(probability) if log_holds > -LN2 else math.log1p(-math.exp(log_holds))
    return replace(
        mode, probability=probability, log_holds=log_holds, log_fails=log_fails, exact_beta=None
    )
