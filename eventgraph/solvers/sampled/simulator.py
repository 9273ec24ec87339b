"""What the sampled solver asks of a model."""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.graph import Outcome
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.solvers.sampled.sample_space import SampleSpace
from eventgraph.solvers.trees.builder import Steps
from eventgraph.solvers.trees.tree import PathIndex


class Endings(NamedTuple):
    """Where samples end. A sample may share its weight out among several endings."""

    sample: Indices
    outcome: Indices
    lost: Indices  # how many members are lost by then
    is_quiet: Flags  # whether it ends on the first level, and nothing has failed
    share: Floats

    @staticmethod
    def joined(parts: Sequence[Endings]) -> Endings:
        return Endings(*map(np.concatenate, zip(*parts, strict=True)))

    def among(self, path_index: PathIndex, picks: Callable[[Outcome], bool]) -> Flags:
        picked = [one is not None and picks(one) for one in path_index.outcomes.items]
        return np.array(picked, dtype=bool)[self.outcome]

    def sums(self, values: Flags | Floats, size: int) -> Floats:
        """For each of ``size`` samples, the mean of a value over its endings."""
        return np.bincount(self.sample, self.share * values, size).astype(float)


class Walks(NamedTuple):
    """The paths of a batch of samples."""

    levels: list[Steps]
    undefined: Flags  # whether a sample met a margin that is NaN
    mechanisms: Steps | None = None  # the same as one level, with a mechanism for each collapse
    load_scores: Floats | None = None  # of an integrated load, drawn for each of those steps


class Drawn(NamedTuple):
    """One variable in some samples. If it has several scores, the first two are sums over them."""

    score: Floats
    spread: Floats  # score² − 1
    value: Floats

    @staticmethod
    def of(variable: RandomVariable, scores: Floats) -> Drawn:
        """From its normal scores; with a column for each of several identical members, a mean."""
        columns = scores.reshape(len(scores), -1)
        values = np.asarray(variable.from_normal(columns))
        return Drawn(columns.mean(axis=1), (columns**2).mean(axis=1) - 1, values.mean(axis=1))


class ModeMargins(NamedTuple):
    """The limit states of single modes, one of which fails on the way to any collapse."""

    at: Callable[[Floats], Floats]
    """For points in ``size`` dimensions, a row each, with a column for each mode."""
    size: int
    """That of the sample space; or one more, for a load that is integrated and not sampled."""
    owners: Sequence[Hashable]
    """For each mode, the member that has it."""
    is_first: Flags
    """Whether it is a mode of the first level."""
    is_complete: bool
    """Whether no collapse can do without them, and they are all of one simple form."""


class Simulator(Protocol):
    space: SampleSpace
    path_index: PathIndex
    is_costly: bool  # whether it calls a user's Python function
    may_collapse: bool
    work: float  # of following one sample, about in microseconds; 0 if it is little
    lost_at_start: int

    def mode_margins(self) -> ModeMargins: ...

    def walk(self, samples: Floats, rng: np.random.Generator) -> Walks: ...

    def variables(self, samples: Floats, load_scores: Floats) -> dict[str, Drawn]:
        """The user's variables in some samples, a member's own as ``member.name``."""

    def endings(self, samples: Floats, slack: float, rng: np.random.Generator) -> Endings:
        """Where the samples end, if everything fails about ``slack`` deviations early."""


def kept_variables(space: SampleSpace, samples: Floats, names: Container[str]) -> dict[str, Drawn]:
    scores = space.kept.scores(samples[:, : space.kept.size]).T
    pairs = zip(space.kept.variables.items(), scores, strict=True)
    return {name: Drawn.of(variable, row) for (name, variable), row in pairs if name in names}


def endings_of(levels: Sequence[Steps], path_index: PathIndex, lost_at_start: int) -> Endings:
    """A row for each step with a share, in the order of the steps."""
    sample, event, outcome, share = (
        np.concatenate([getattr(level, name) for level in levels])
        for name in ("sample", "event", "outcome", "share")
    )
    sizes = np.zeros(len(path_index.events.items), dtype=np.intp)
    met = np.flatnonzero(np.bincount(event))
    sizes[met] = [len(path_index.events.items[number]) for number in met.tolist()]
    more = np.split(sizes[event], np.cumsum([len(level.sample) for level in levels[:-1]]))
    lost = [lost_at_start + more[0]]
    for level, gone in zip(levels[1:], more[1:], strict=True):
        lost.append(lost[-1][level.parent] + gone)
    is_quiet = (event == 0) & (np.arange(len(event)) < len(levels[0].event))
    columns = sample, outcome, np.concatenate(lost), is_quiet, share
    ended = np.flatnonzero(share > 0)
    return Endings._make(column[ended] for column in columns)
