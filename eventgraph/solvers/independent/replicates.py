"""Carry the standard errors of sampled modes into the measures.

In each replicate every sampled probability is moved up or down. The signs are the rows of a
Hadamard matrix, so the replicates scatter as if the estimates were repeated independently. From
the eighth estimate on the rows recur, which overstates the error of a failure probability.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.chance import ModeResult, from_probability
from eventgraph.solvers.multinormal import REPLICATES

_SIGNS = [
    [(-1) ** (row & column).bit_count() for column in range(REPLICATES)]
    for row in range(1, REPLICATES)
]


class Replicator:
    """Perturbs each sampled mode by its standard error, for balanced repeated replication."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[float, float], int] = {}  # equal estimates are one estimate

    def logs(self, modes: Iterable[ModeResult]) -> Floats:
        """By replicate and mode, the log probabilities that it holds and that it fails."""
        rows = [[(one.log_holds, one.log_fails) for one in self._moved(mode)] for mode in modes]
        return np.array(rows).transpose(1, 0, 2)

    def _moved(self, mode: ModeResult) -> list[ModeResult]:
        if not mode.standard_error:
            return [mode] * REPLICATES
        key = mode.probability, mode.standard_error
        signs = _SIGNS[self._numbers.setdefault(key, len(self._numbers)) % len(_SIGNS)]
        step = mode.standard_error * math.sqrt(REPLICATES - 1)
        return [from_probability(min(max(mode.probability + sign * step, 0), 1)) for sign in signs]
