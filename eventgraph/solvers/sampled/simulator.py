"""What the sampled solver asks of a model."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple, Protocol

import numpy as np

from eventgraph.core.arrays import Flags, Floats
from eventgraph.solvers.sampled.space import Space
from eventgraph.solvers.trees.builder import Steps
from eventgraph.solvers.trees.tree import PathIndex


class Aim(Enum):
    """The rare things that samples are drawn towards."""

    COLLAPSE = "collapse"
    DAMAGE = "damage"  # on which RED rests


class Walks(NamedTuple):
    """The paths of a batch of samples."""

    levels: list[Steps]
    collapse: Floats  # the share of each sample's weight that ends in collapse
    damaged: Floats  # and the share that survives some failure
    undefined: Flags  # whether it met a margin that is NaN


class Simulator(Protocol):
    space: Space
    path_index: PathIndex
    aims: tuple[Aim, ...]
    is_costly: bool  # whether it calls a user's Python function
    lost_at_start: int

    def walk(self, samples: Floats, rng: np.random.Generator) -> Walks: ...

    def nearness(self, samples: Floats, aim: Aim, slack: float, rng: np.random.Generator) -> Floats:
        """The share of each sample that meets an aim, if all fails ``slack`` deviations early."""
