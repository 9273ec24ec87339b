"""Choose the most exact solver that can take a description."""

from __future__ import annotations

from contextlib import suppress

from eventgraph import solvers
from eventgraph.description.model import Description
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.independent import solver as independent
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.solution import Sampling, Solution, Unsuited


def solve(description: Description, sampling: Sampling) -> Solution:
    estimator = Estimator(description.scope)
    with suppress(Unsuited):
        return independent.solve(description, MarginBuilder(estimator), sampling.seed)
    return solvers.dependent.solve(description, estimator, sampling)
