"""Choose the most exact solver that can take a description."""

from __future__ import annotations

from contextlib import suppress

from eventgraph.description.model import Description
from eventgraph.solvers import conditioned, sampled
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.independent import solver as independent
from eventgraph.solvers.solution import Sampling, Solution, Unsuited
from eventgraph.solvers.translation import Translator


def solve(description: Description, sampling: Sampling) -> Solution:
    estimator = Estimator(description.scope)
    with suppress(Unsuited):
        return independent.solve(description, Translator(estimator))
    try:
        solution = conditioned.solve(description, Translator(estimator), sampling)
    except Unsuited:
        return sampled.solve(description, Translator(estimator, sampling.executor), sampling)
    if description.risk.has_random_amounts:
        # A quadrature's points give an amount's mean, but not how often each value is exceeded.
        drawn = sampled.solve(description, Translator(estimator), sampling).by_consequence
        solution.by_consequence = {
            name: drawn[name]._replace(expected=losses.expected, error=0.0)
            for name, losses in solution.by_consequence.items()
        }
        solution.notes.append("The frequencies of exceeding random amounts are sampled.")
    return solution
