"""What each variable is like in the samples that collapse.

A variable's mean normal score given collapse is the rise of ln P(collapse) for a shift of that
variable in normal space, and the mean of score² − 1 that for a wider scatter: the score function
method (Rubinstein, 1986). A run remembers only which samples collapsed. They are drawn again from
their seeds when they are asked for, so that an analysis does not pay for what nobody reads.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.figures import Figure
from eventgraph.solvers.sampled.simulator import Simulator
from eventgraph.solvers.solution import VariableScore
from eventgraph.solvers.trees.sums import error_of
from eventgraph.solvers.trees.tree import BATCHES

_THINNING = 0.3  # of the typical mass: lighter samples are kept only by chance


class _Batch(NamedTuple):
    start: int
    size: int
    rows: Indices
    masses: Floats
    load_scores: Floats


@dataclass
class CollapsedSamples:
    """``samples`` gives a batch again, from the count before it and its own."""

    simulator: Simulator
    samples: Callable[[int, int], Floats]
    batches: list[_Batch] = field(default_factory=list)

    def add(
        self, start: int, count: int, rows: Indices, masses: Floats, load_scores: Floats
    ) -> None:
        if masses.any():
            scaled = masses / masses.max()
            least = _THINNING * masses.max() * (scaled @ scaled) / scaled.sum()
            kept = np.random.default_rng(start).random(len(masses)) * least < masses
            masses = np.maximum(masses[kept], least)
            self.batches.append(_Batch(start, count, rows[kept], masses, load_scores[kept]))

    def __call__(self) -> list[VariableScore]:
        whole, sums = np.zeros(BATCHES), dict[str, Floats]()
        for start, count, rows, masses, load_scores in self.batches:
            parts = rows % BATCHES
            whole += np.bincount(parts, masses, BATCHES)
            samples = self.samples(start, count)[rows]
            for name, columns in self.simulator.variables(samples, load_scores).items():
                found = [np.bincount(parts, masses * column, BATCHES) for column in columns]
                sums[name] = np.add(sums.get(name, 0.0), found, dtype=float)

        def mean(by_batch: Floats) -> Figure:
            value = float(by_batch.sum() / whole.sum())
            return Figure(value, error_of((by_batch - value * whole) / whole.sum()))

        return [VariableScore(name, *map(mean, rows)) for name, rows in sums.items()]
