"""How probable the evidence is under the model, and a warning where it is nearly impossible."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from eventgraph.core.errors import InputError
from eventgraph.core.figures import format_probability
from eventgraph.core.notes import UNLIKELY_EVIDENCE, Note
from eventgraph.description.evidence import Observation
from eventgraph.description.expression import variables_of
from eventgraph.description.graph import Graph, GraphState, Outcome
from eventgraph.description.model import Description
from eventgraph.description.scope import Scope
from eventgraph.events.status import INTACT
from eventgraph.solvers.remarks import impossible_evidence
from eventgraph.solvers.sampled.posterior import Block, blocks_of
from eventgraph.solvers.sampled.sample_space import SampleSpace
from eventgraph.solvers.solution import Solution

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
    from scipy.special import chdtrc

    blocks = blocks_of(measured, _space_of(description, measured))
    optima = [block.most_probable() for block in blocks]
    square = sum(optimum.square for optimum in optima if optimum)
    tail = chdtrc(len(measured), square)
    if not tail > math.exp(_IMPOSSIBLE):
        raise impossible_evidence(description)
    return math.log(tail)


def remark_on_evidence(
    description: Description,
    solution: Solution,
    log_measured: float,
    solve: Callable[[Description], Solution],
) -> None:
    others = tuple(finding for finding in description.evidence if finding.value is None)
    if not others and solution.log_evidence < _IMPOSSIBLE - 10 * len(description.evidence):
        raise impossible_evidence(description)  # as of discrete variables, which were not checked
    log_chance = log_measured
    if len(others) == len(description.evidence):
        log_chance += solution.log_evidence
    elif others:
        alone = Description("", _NOTHING, _scope_of(description), evidence=others)
        log_chance += solve(alone).log_evidence
    if others and log_chance < _UNLIKELY:
        log_chance -= _log_greatest(description, others)
    chance = format_probability(min(log_chance, 0.0), 2)
    solution.notes.append("All figures are conditional on the evidence.")
    if log_chance < _UNLIKELY:
        text = (
            f"evidence as extreme as this has a probability of about {chance} under the model, so "
            "the results rest on the far tails of its distributions; check both, and their units"
        )
        solution.warnings.append(Note(text, UNLIKELY_EVIDENCE, -log_chance))


def _scope_of(description: Description) -> Scope:
    """With the members' own variables that are under evidence, as if they were shared."""
    own = {name: one.distribution for name, one in description.own_observed.items()}
    return replace(description.scope, variables={**description.scope.variables, **own})


def _space_of(description: Description, findings: Sequence[Observation]) -> SampleSpace:
    return SampleSpace(description.scope, variables_of(*(one.expression for one in findings)))


def _log_greatest(description: Description, findings: Sequence[Observation]) -> float:
    """The sum of each likelihood's log maximum, found by random search.

    Likelihoods are known only up to a constant: a record may omit its binomial coefficient.
    """
    space, rng = _space_of(description, findings), np.random.default_rng(0)
    spreads, tops = np.geomspace(0.5, 10, 10_000)[:, None], []
    try:
        for block in (Block([finding], space) for finding in findings):
            scores = spreads * rng.normal(size=(len(spreads), len(block.columns)))
            tops.append(float(block.log_likelihood(scores).max()))
    except InputError:  # so far out, a likelihood need not be defined
        return 0.0
    return sum(top for top in tops if -math.inf < top < 0)
