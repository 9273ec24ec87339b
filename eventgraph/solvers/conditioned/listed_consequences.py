"""The consequences of listed paths, at the points z."""

from __future__ import annotations

from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.solvers.conditioned.conditioning import Points
from eventgraph.solvers.conditioned.listing import Listing
from eventgraph.solvers.conditioned.quadrature import Integral, chunks
from eventgraph.solvers.consequences import LossTally, amount_at, frequency_at
from eventgraph.solvers.solution import Losses
from eventgraph.solvers.trees.tree import NOWHERE


class ListedConsequences:
    """Ended nodes with the same outcome and as many members lost have the same consequences."""

    def __init__(self, listing: Listing) -> None:
        self.listing, self.risk = listing, listing.plan.process.description.risk
        self.ended = np.flatnonzero(listing.rows.target == NOWHERE)
        pairs = np.column_stack([listing.rows.outcome, listing.lost])[self.ended]
        self._kinds, self._owners = np.unique(pairs, axis=0, return_inverse=True)

    def amounts(self, name: str, points: Points) -> Floats:
        """For each ended node and point."""
        amounts = [np.broadcast_to(one, points.size) for one in self._of_kinds(name, points)]
        return np.array(amounts)[self._owners.ravel()]

    def _of_kinds(self, name: str, points: Points) -> list[Any]:
        outcomes, kinds = self.listing.path_index.outcomes.items, self._kinds.tolist()
        return [amount_at(self.risk, outcomes[n], name, lost, points.values) for n, lost in kinds]

    def expected(self, logs: Floats, points: Points) -> Floats:
        """At each point the frequency, and then the expected amount of each consequence."""
        frequency = np.broadcast_to(frequency_at(self.risk, points.values), points.size)
        chances = np.exp(logs[self.ended]) if self.risk.consequences else 0.0
        sums = [
            (chances * self.amounts(name, points)).sum(axis=0) for name in self.risk.consequences
        ]
        return np.array([frequency, *(frequency * total for total in sums)])

    def integrated(
        self, integral: Integral, log_mass: Floats, log_evidence: float
    ) -> tuple[dict[str, Losses], dict[str, Floats]]:
        """By consequence, its losses and the mean loss on each node.

        How often each amount is reached is right only if no amount rests on the variables z.
        """
        names, plan = self.risk.consequences, self.listing.plan
        if not names:
            return {}, {}
        sums = np.zeros((len(names) + 1, len(self.ended)))
        for chunk in chunks(len(integral.log_weights), self.listing.size):
            points = plan.shared.at(integral.points[:, chunk])
            logs = log_mass[:, None] if plan.afresh else self.listing.logs(points)
            log_weights = integral.log_weights[chunk] + points.log_likelihood - log_evidence
            often = np.exp(logs[self.ended] + log_weights) * frequency_at(self.risk, points.values)
            sums += [
                often.sum(axis=1),
                *((often * self.amounts(n, points)).sum(axis=1) for n in names),
            ]
        often, losses, worth = sums[0], {}, {}
        origin = plan.shared.at(np.zeros((len(integral.points), 1)))
        for name, loss in zip(names, sums[1:], strict=True):
            tally, by_kind = LossTally(), np.bincount(self._owners.ravel(), often)
            for amount, frequency in zip(self._of_kinds(name, origin), by_kind, strict=True):
                tally.add(amount, frequency)
            losses[name] = tally.losses()
            if self.risk.has_random_amounts:
                losses[name] = losses[name]._replace(expected=float(loss.sum()))
            worth[name] = np.zeros(self.listing.size)
            worth[name][self.ended] = loss / np.maximum(np.exp(log_mass[self.ended]), 5e-324)
        return losses, worth
