"""The table of solvers, and the choice of the most exact one that can take a description."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from eventgraph import solvers
from eventgraph.core.errors import InputError, quoted, unknown
from eventgraph.core.notes import METHOD, Note
from eventgraph.description.model import Description
from eventgraph.solvers import conditioned, sampled
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.independent import solver as independent
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.solution import Sampling, Solution, Unsuited

Solver = Callable[[Description, Estimator, Sampling], Solution]

# The most exact come first. Most models have independent steps, so the others load on demand.
SOLVERS: dict[str, Solver] = {
    "independent": lambda description, estimator, sampling: independent.solve(
        description, MarginBuilder(estimator), sampling.seed
    ),
    "conditioned": lambda description, estimator, sampling: conditioned.solve(
        description, MarginBuilder(estimator), sampling
    ),
    "sampled": lambda description, estimator, sampling: sampled.solve(
        description, MarginBuilder(estimator, sampling.executor), sampling
    ),
}


def solve(description: Description, sampling: Sampling, solver: str | None = None) -> Solution:
    """By the named ``solver``, or else by the first that does not decline."""
    if solver is not None and solver not in SOLVERS:
        raise unknown("solver", solver, SOLVERS)
    if description.by_zones:
        solvers.zones.check_zones(description)
    given = description
    if description.has_uncertain_numbers:
        description = solvers.averaging.with_independent_amounts(description)
        if solver in (None, "independent"):
            description = solvers.averaging.with_mean_probabilities(description)
    solved = partial(_first_suited, Estimator(description.scope), sampling)
    if description.evidence:
        log_measured = solvers.plausibility.check_measurements(description)
        solution = solved(description, solver)
        solvers.plausibility.remark_on_evidence(description, solution, log_measured, solved)
    else:
        solution = solved(description, solver)
    if given.risk.has_random_amounts:
        for name in dict.fromkeys(solvers.averaging.without_a_mean(description)):
            solution.unbounded.append(name)
            solution.warnings.append(
                f"the amount {quoted(name)} has so heavy a tail that it has no mean, or one that "
                "rests on draws rarer than 1e-15: its expected value is only a lower bound. Bound "
                "the amount, as with min(), or judge it by its exceedance"
            )
    return solvers.zones.by_zones(description, solution) if description.by_zones else solution


def _first_suited(
    estimator: Estimator, sampling: Sampling, description: Description, solver: str | None = None
) -> Solution:
    declined = {}
    for name in [solver] if solver else SOLVERS:
        try:
            solution = SOLVERS[name](description, estimator, sampling)
        except Unsuited as refusal:
            declined[name] = refusal.reason
        else:
            solution.notes += (Note(text, METHOD) for text in _reasons(declined))
            return solution
    raise InputError(
        f"the {solver} solver cannot take this model, as {declined[str(solver)]}; leave out the "
        "solver to get the most exact one that suits it"
    )


def _reasons(declined: dict[str, str]) -> list[str]:
    if len(declined) > 1 and len({*declined.values()}) == 1:
        return [f"The {' and '.join(declined)} solvers declined, as {declined.popitem()[1]}."]
    return [f"The {name} solver declined, as {reason}." for name, reason in declined.items()]
