"""The likelihood of the evidence, as a function of samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.evidence import Observation
from eventgraph.solvers.sampled.space import Space


@dataclass(frozen=True, eq=False)
class Likelihood:
    findings: Sequence[Observation]
    space: Space

    def __call__(self, samples: Floats) -> Floats:
        """Its logarithm."""
        values = self.space.kept_values(samples) if self.findings else {}
        return sum((one.log_likelihood(values) for one in self.findings), np.zeros(len(samples)))
