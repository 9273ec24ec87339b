"""The measures of a model given each of many draws of its variables, all at once."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from eventgraph.core.arrays import Flags, Floats
from eventgraph.core.progress import progress
from eventgraph.description.model import Description
from eventgraph.events.algebra import LN2
from eventgraph.events.status import UNCLASSIFIED
from eventgraph.solvers.conditioned.conditioning import Points
from eventgraph.solvers.conditioned.listed_consequences import ListedConsequences
from eventgraph.solvers.conditioned.listing import Listing
from eventgraph.solvers.conditioned.plan import Plan
from eventgraph.solvers.conditioned.quadrature import chunks
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.solution import COLLAPSED, ENDED, SURVIVED, OutcomeFilter, Unsuited, having


def measures_at(description: Description, values: Mapping[str, Floats]) -> dict[str, Floats] | None:
    """The five measures, the total probability, the frequency and each expected consequence.

    The evidence is left to whoever made the draws. None if the paths cannot be listed, or if modes
    share other variables than these.
    """
    if description.by_zones:
        return None
    try:
        plan = Plan(description, MarginBuilder(Estimator(description.scope)), values)
        if plan.shared.variables.keys() != values.keys():
            return None
        listing, size = Listing(plan), len(next(iter(values.values())))
        costs, parts = ListedConsequences(listing), []
        with progress("Drawing", size) as advance:
            for chunk in chunks(size, 4 * listing.size):
                advance(len(range(size)[chunk]))
                drawn = {name: column[chunk] for name, column in values.items()}
                parts.append(_measures(costs, Points(plan.shared, drawn, np.zeros(size)[chunk])))
    except Unsuited:
        return None
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _measures(costs: ListedConsequences, points: Points) -> dict[str, Floats]:
    listing, risk = costs.listing, costs.risk
    logs, process = listing.logs(points), listing.plan.process

    def picked(pick: OutcomeFilter) -> Flags:
        outcomes = listing.path_index.outcomes.items
        return np.array([o is not None and pick.matches(o) for o in outcomes])[listing.rows.outcome]

    def figures(pick: OutcomeFilter) -> tuple[Floats, Floats]:
        rows = picked(pick)
        total = np.logaddexp.reduce(logs[rows], axis=0, initial=-np.inf)
        given = np.maximum(logs[rows] - np.maximum(total, -1e300), -1e300)
        nats = (np.exp(given) * (listing.log_counts[rows, None] - given)).sum(axis=0)
        return total, nats / LN2

    (working, redundancy), (collapse, robustness) = figures(SURVIVED), figures(COLLAPSED)
    whole, entropy = figures(ENDED)
    measures = {
        "reliability": np.exp(working),
        "failure_probability": np.exp(collapse),
        "redundancy": redundancy,
        "robustness": robustness,
    }
    if picked(having(UNCLASSIFIED)).any():
        measures = dict.fromkeys(measures, np.full(points.size, np.nan))
    measures |= {
        "entropy": entropy - np.minimum(whole, 0) / LN2,
        "total_probability": np.exp(whole),
    }
    if any(process.state(name).overlapping for name in listing.plan.states):
        measures = dict.fromkeys(measures, np.full(points.size, np.nan))
    frequency, *expected = costs.expected(logs, points)
    if risk.frequency is not None:
        measures["frequency"] = frequency
    return measures | dict(zip(risk.consequences, expected, strict=True))
