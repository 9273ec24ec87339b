"""The conditioned solver: exact, where a few shared variables make all the dependence.

Given those variables, z, the modes are independent, and each fails beyond a threshold of its own
variable. So the probability of a path given z is a product of normal probabilities, and a
quadrature over z gives the probability itself, as Dunnett and Sobel (1955) did for one factor.
Paths are listed where they are few enough. Otherwise their sums are swept through the graph by
dynamic programming, and only the entropies need samples: see `swept`.
"""

from __future__ import annotations

import math

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.model import Description
from eventgraph.solvers import conditioned, sampled
from eventgraph.solvers.conditioned.listed_consequences import ListedConsequences
from eventgraph.solvers.conditioned.listing import FAMILIES, Listing, families_of
from eventgraph.solvers.conditioned.plan import Plan
from eventgraph.solvers.conditioned.quadrature import Integrand
from eventgraph.solvers.conditioned.swept.mutual_information import swept
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.process_remarks import finished
from eventgraph.solvers.solution import Sampling, Unsuited
from eventgraph.solvers.trees.solution import TreeSolution

_BUDGET = 2e8


def solve(
    description: Description, margin_builder: MarginBuilder, sampling: Sampling
) -> TreeSolution:
    if description.own_observed:
        raise Unsuited("the evidence names a member's own variable")
    plan = Plan(description, margin_builder)
    try:
        solution = _listed(Listing(plan))
    except Unsuited:
        solution = swept(plan, sampling)
    names = [name for name in plan.shared.variables if name in description.scope.variables]
    given = ", ".join(map(repr, names)) or "their common factors"
    method = (
        f"Modes fail independently once {given} {'is' if len(names) == 1 else 'are'} fixed. That "
        "was integrated numerically, to a relative error below 1e-6."
    )
    solution.notes.insert(
        0,
        f"The conditioned solver was used. {method}"
        if plan.shared.variables
        else "The conditioned solver was used, and its probabilities are exact.",
    )
    if description.risk.has_random_amounts:
        # A quadrature's points give a random amount's mean, but not how often it is exceeded.
        drawn = sampled.solve(description, MarginBuilder(margin_builder.estimator), sampling)
        solution.by_consequence = {
            name: losses._replace(exceedance=drawn.losses(name).exceedance)
            for name, losses in solution.by_consequence.items()
        }
        solution.notes.append("The frequencies of exceeding random amounts are sampled.")
    return finished(solution, plan.process)


def _listed(listing: Listing) -> TreeSolution:
    plan, rows, costs = listing.plan, listing.rows, ListedConsequences(listing)

    def logs(scores: Floats) -> Floats:
        points = plan.shared.at(scores)
        nodes = listing.logs(points)
        with np.errstate(divide="ignore"):
            others = np.log([np.ones(points.size), *costs.expected(nodes, points)])
        return np.asarray(np.concatenate([others, nodes]) + points.log_likelihood)

    # The evidence, the frequency and the consequences come first, each in a group of its own.
    extra, width = 2 + len(costs.risk.consequences), len(FAMILIES)
    family = families_of(listing.path_index)[rows.outcome]
    groups = np.r_[np.arange(extra), extra + (rows.level - 1) * width + family]
    families = np.r_[width + np.arange(extra), np.tile(np.arange(width), len(rows.levels))]
    cost = listing.size + 40 * len(plan.shared.margins)
    integrand = Integrand(logs, groups, families, cost, _BUDGET)
    if plan.afresh:  # each step is integrated by itself, so it is weighed within its own state
        steps = np.unique(np.c_[rows.state, family], axis=0, return_inverse=True)[1].ravel()
        groups = np.r_[np.arange(extra), extra + steps]
        integrand = Integrand(logs, groups, np.arange(groups.max() + 1), cost, _BUDGET)
    integral = plan.shared.integrate(integrand)
    log_evidence, log_frequency = integral.logs[:2].tolist()
    if log_evidence == -math.inf:
        raise Unsuited("its quadrature met no value that the evidence allows")
    tree = listing.tree(integral.logs[extra:] - log_evidence)
    losses, worth = costs.integrated(integral, tree.rows.log_mass, log_evidence)
    tree.worth.update(worth)
    given = costs.risk.frequency
    frequency = math.exp(log_frequency - log_evidence) if callable(given) else given
    estimator = plan.process.margin_builder.estimator
    return TreeSolution(
        conditioned.NAME, tree, tree.rows, listing.path_index, estimator, frequency, losses,
        log_evidence=log_evidence,
    )  # fmt: skip
