"""Steps that depend on each other: by quadrature where that converges, and else by sampling."""

from __future__ import annotations

from functools import partial

from eventgraph.description.model import Description
from eventgraph.solvers import conditioned, sampled
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.plausibility import check_measurements, remark_on_evidence
from eventgraph.solvers.solution import Sampling, Unsuited
from eventgraph.solvers.trees.solution import TreeSolution


def solve(description: Description, estimator: Estimator, sampling: Sampling) -> TreeSolution:
    log_measured = check_measurements(description)
    solver = partial(_solved, estimator, sampling)
    solution = solver(description)
    if description.evidence:
        remark_on_evidence(description, solution, log_measured, solver)
    return solution


def _solved(estimator: Estimator, sampling: Sampling, description: Description) -> TreeSolution:
    try:
        solution = conditioned.solve(description, MarginBuilder(estimator), sampling)
    except Unsuited:
        solution = None
    if solution is not None and not description.risk.has_random_amounts:
        return solution
    drawn = sampled.solve(description, MarginBuilder(estimator, sampling.executor), sampling)
    if solution is None:
        return drawn
    # A quadrature's points give a random amount's mean, but not how often it is exceeded.
    solution.by_consequence = {
        name: drawn.by_consequence[name]._replace(expected=losses.expected, error=0.0)
        for name, losses in solution.by_consequence.items()
    }
    solution.notes.append("The frequencies of exceeding random amounts are sampled.")
    return solution
