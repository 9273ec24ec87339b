"""What every method returns."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from eventgraph.core.errors import ConvergenceError
from eventgraph.core.figures import format_number, format_probability
from eventgraph.core.tables import Table, printable
from eventgraph.reliability.problem import NoSurvivalError, ReliabilityProblem
from eventgraph.reliability.variables.normal import log_normal_tail, normal_tail

_TITLES = {
    "exact": "Exact",
    "mvfosm": "MVFOSM, a first-order approximation at the means",
    "form": "FORM, a first-order approximation",
    "sorm": "SORM, a second-order approximation",
    "monte_carlo": "Crude Monte Carlo",
    "importance": "Importance sampling",
    "subset": "Subset simulation",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate:
    """The failure probability of a limit state, and how it was found.

    Attributes
    ----------
    probability, reliability
        Of failure and of survival. Each keeps its digits where it is small.
    beta
        The generalised reliability index: ``probability`` is Φ(-β). It stays finite where the
        probability underflows.
    method
        The method that gave the figure; ``"exact"`` if the outcome is certain.
    standard_error
        Of the probability, if it was sampled; else None.
    design_point
        The most likely values of the variables on the limit surface. Sampling that made no search
        for it gives an estimate from its samples. None if the outcome is certain.
    direction_cosines
        Unit weights of the variables' normal scores in the linearised margin: positive for a
        load, negative for a strength.
    importance_factors
        Their squares, which sum to 1.
    evaluations
        The number of points at which the limit state was evaluated.
    notes
        Reasons to doubt the figure.
    bent
        Whether sampling failed to show that one plane bounds the failure domain. The direction
        cosines then describe the limit state badly.

    Examples
    --------
    >>> Estimate(beta=3, method="form")
    FORM, a first-order approximation: failure probability 0.0013499, β 3
    """

    beta: float
    method: str
    probability: float = field(init=False)
    standard_error: float | None = None
    design_point: Mapping[str, float] | None = None
    direction_cosines: Mapping[str, float] = field(default_factory=dict)
    evaluations: int = 0
    notes: tuple[str, ...] = ()
    bent: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "probability", normal_tail(self.beta))

    @property
    def reliability(self) -> float:
        """The probability of survival, Φ(β)."""
        return normal_tail(-self.beta)

    @property
    def importance_factors(self) -> dict[str, float]:
        """Each variable's share of the linearised margin's variance."""
        return {name: cosine**2 for name, cosine in self.direction_cosines.items()}

    def __repr__(self) -> str:
        table = [repr(self._table())] if self.direction_cosines else []
        return "\n".join([self._headline(), *table, *map(printable, self._remarks())])

    def _repr_html_(self) -> str:
        headline, *remarks = (
            f"<p>{html.escape(line)}</p>" for line in (self._headline(), *self._remarks())
        )
        table = self._table()._repr_html_() if self.direction_cosines else ""
        return "".join([headline, table, *remarks])

    def _headline(self) -> str:
        shown = format_probability(log_normal_tail(self.beta))
        if self.standard_error:
            shown += f" (standard error {self.standard_error:.2g})"
        return f"{_TITLES[self.method]}: failure probability {shown}, β {format_number(self.beta)}"

    def _table(self) -> Table:
        point = self.design_point or {}
        rows = [
            (x, point.get(x), cosine, cosine**2) for x, cosine in self.direction_cosines.items()
        ]
        return Table(("variable", "design point", "direction cosine", "importance"), rows)

    def _remarks(self) -> list[str]:
        return [f"Note: {note}" for note in self.notes]


def solved(problem: ReliabilityProblem, method: str, run: Callable[[], Estimate]) -> Estimate:
    """What ``run`` gives, unless the outcome is certain.

    A formula is examined first, since that is free. A function is examined only if the method
    finds nothing, since that takes a call with intervals in place of numbers.
    """
    if not problem.size:
        return certain(problem)
    if problem.is_function or problem.proven_beta is None:
        try:
            return run()
        except ConvergenceError as error:
            if problem.proven_beta is None:
                if not isinstance(error, NoSurvivalError):
                    raise
                # Not proven, but 1 is the safe side. The like is never done for 0.
                return Estimate(
                    beta=-math.inf,
                    method=method,
                    standard_error=error.standard_error,
                    evaluations=problem.evaluations,
                    notes=(f"Failure is taken as certain: {error}.",),
                )
    return Estimate(beta=problem.proven_beta, method="exact", evaluations=problem.evaluations)


def certain(problem: ReliabilityProblem) -> Estimate:
    """The outcome of a limit state in which nothing is random."""
    return Estimate(
        beta=math.inf if problem.at_origin > 0 else -math.inf,
        method="exact",
        evaluations=problem.evaluations,
        notes=("Nothing in the limit state is random, so its outcome is certain.",),
    )
