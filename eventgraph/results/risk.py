"""Expected consequences, and how often each amount is reached."""

from __future__ import annotations

import numpy as np

from eventgraph.solvers.solution import Losses

_MOST_AMOUNTS = 200


def exceedance(losses: Losses) -> list[tuple[float, float]]:
    """Rising amounts above 0, each with the frequency of at least that much."""
    occurs = (losses.amounts > 0) & (losses.frequencies > 0)
    amounts, owners = np.unique(losses.amounts[occurs], return_inverse=True)
    at_least = np.cumsum(np.bincount(owners, losses.frequencies[occurs])[::-1])[::-1]
    shown = np.arange(len(amounts))
    if len(amounts) > _MOST_AMOUNTS:
        # Evenly along a logarithmic plot, in both directions, short of the last few samples.
        length = np.log(amounts) - np.log(at_least)
        last = len(amounts) - 1 - min(100, len(amounts) // 100)
        shown = np.unique(length.searchsorted(np.linspace(length[0], length[last], _MOST_AMOUNTS)))
    return list(zip(amounts[shown].tolist(), at_least[shown].tolist(), strict=True))
