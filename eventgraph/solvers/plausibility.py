"""How probable the evidence is under the model, and a warning where it is nearly impossible."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.core.tables import format_probability
from eventgraph.description.evidence import Observation
from eventgraph.description.expression import variables_of
from eventgraph.description.graph import Graph, GraphState, Outcome
from eventgraph.description.model import Description
from eventgraph.description.risk import Risk
from eventgraph.events.status import INTACT
from eventgraph.solvers.remarks import impossible_evidence
from eventgraph.solvers.sampled.evidence import Likelihood
from eventgraph.solvers.sampled.space import Space
from eventgraph.solvers.trees.solution import TreeSolution

_UNLIKELY = math.log(1e-4)
_IMPOSSIBLE = math.log(1e-200)
_NOTHING = Graph({"": GraphState("", (Outcome(0, INTACT),), probabilities=(1.0,))}, "", ("",))


def check_measurements(description: Description) -> float:
    """The log probability of measurements at least as far from what the model expects.

    At the most probable point, the squares of the variables' scores and of the errors sum to a
    χ² with one degree of freedom for each measurement. That is exact where all is linear.
    """
    measured = [finding for finding in description.evidence if finding.value is not None]
    if not measured:
        return 0.0
    from scipy.optimize import least_squares
    from scipy.special import chdtrc

    variables = variables_of(*(finding.expression for finding in measured))
    space = Space(description.scope, variables)

    def residuals(scores: Floats) -> Floats:
        values = space.kept_values(scores[None])
        errors = [np.ravel(finding.residual(values)) for finding in measured]
        return np.asarray(
            np.nan_to_num(np.hstack([scores, *errors]), nan=1e100).clip(-1e100, 1e100)
        )

    starts = np.r_[
        np.zeros((1, space.size)), 2 * np.random.default_rng(0).normal(size=(30, space.size))
    ]
    start = min(starts, key=lambda scores: float(np.hypot.reduce(residuals(scores))))
    if any(variable.discrete for variable in variables.values()):
        return 0.0  # their scores have no slope to follow
    left = least_squares(residuals, start).fun if space.size else residuals(start)
    square = float(left @ left)
    tail = chdtrc(len(measured), square)
    if not tail > math.exp(_IMPOSSIBLE):
        raise impossible_evidence(description)
    return math.log(tail)


def remark_on_evidence(
    description: Description,
    solution: TreeSolution,
    log_measured: float,
    solve: Callable[[Description], TreeSolution],
) -> None:
    others = tuple(finding for finding in description.evidence if finding.value is None)
    if not others and solution.log_evidence < _IMPOSSIBLE - 10 * len(description.evidence):
        raise impossible_evidence(description)  # as of discrete variables, which were not checked
    log_chance = log_measured
    if len(others) == len(description.evidence):
        log_chance += solution.log_evidence
    elif others:
        log_chance += solve(
            replace(description, body=_NOTHING, evidence=others, risk=Risk())
        ).log_evidence
    if others and log_chance < _UNLIKELY:
        log_chance -= _log_greatest(description, others)
    chance = format_probability(min(log_chance, 0.0), 2)
    solution.notes.append("All figures are conditional on the evidence.")
    if log_chance < _UNLIKELY:
        solution.warnings.append(
            f"evidence as extreme as this has a probability of about {chance} under the model, so "
            "the results rest on the far tails of its distributions; check both, and their units"
        )


def _log_greatest(description: Description, findings: Sequence[Observation]) -> float:
    """Of the likelihoods, each by itself. Their scale is free: a record may omit its binomial."""
    space = Space(description.scope, variables_of(*(one.expression for one in findings)))
    spreads = np.geomspace(0.5, 10, 10_000)[:, None]
    scores = spreads * np.random.default_rng(0).normal(size=(len(spreads), space.size))
    try:
        tops = [float(Likelihood([one], space)(scores).max()) for one in findings]
    except InputError:  # so far out, a likelihood need not be defined
        return 0.0
    return sum(top for top in tops if -math.inf < top < 0)
