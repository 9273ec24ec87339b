"""The minimal cut sets of one state, the most probable first."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.core.figures import Probability, format_count
from eventgraph.core.limits import check_limit
from eventgraph.core.tables import Cell, Table, Tabular
from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import INDEPENDENT, GraphState
from eventgraph.description.mode_index import Modes
from eventgraph.description.model import Description
from eventgraph.events.algebra import log_of
from eventgraph.events.diagram.cut_sets import MinimalSets
from eventgraph.events.state_events import mask_of
from eventgraph.events.status import COLLAPSE
from eventgraph.solvers.solution import Solution

_SHOWN = 20  # of a listing that has no limit
_MOST_DEPENDENT = 16  # modes, all of whose events are then summed
_MEANING = (
    "Each set is a collapse while all other modes hold. Where the rules have 'not', one more "
    "failure may undo that."
)


@dataclass(frozen=True)
class CutSet:
    """One minimal cut set.

    Attributes
    ----------
    modes : tuple of str
        Those that fail.
    probability, log_probability : float
        That all of them fail, whatever the others do, given that the state is reached.
    """

    modes: tuple[str, ...]
    probability: float
    log_probability: float = field(repr=False)


class CutSets(Tabular):
    """The minimal cut sets of a state, made by `Result.cut_sets`. Iterate to get each `CutSet`.

    Attributes
    ----------
    count : int
        How many there are, whatever the limit.
    notes : list of str
        What the sets do and do not say about this state.
    """

    def __init__(
        self, solution: Solution, description: Description, state: GraphState, limit: int | None
    ) -> None:
        if state.logic is None:
            raise InputError(
                f"state {quoted(state.name)} has no rules over modes, so it has no cut sets; "
                "choose another with --state, or a fault tree of an Open-PSA model with --top"
            )
        if limit is not None:
            limit = min(as_whole_number(limit, "the limit", 0), sys.maxsize)
        self._state, self._limit, self._labels = state, limit, description.labels
        collapsing = {outcome.part for outcome in state.outcomes if outcome.status == COLLAPSE}
        self._sets = MinimalSets(state.logic, collapsing)
        self.count = self._sets.count
        self.notes = [_MEANING]
        if any(outcome.target is not None for outcome in state.outcomes):
            self.notes.append("Other sets lead to further states, which may collapse later.")

        modes = solution.modes().get(state.name, {})
        self._logs = [
            modes[x].log_fails if x in modes else math.nan for x in state.mode_index.names
        ]
        self._is_independent = solution.has_independent_steps and (
            state.joint == INDEPENDENT or not _may_be_tied(description, state, modes.values())
        )
        self._all_fail = None if self._is_independent else _all_fail(solution, state)
        if self._all_fail is not None and solution.has_sampled_probabilities:
            self.notes.append("The probabilities are sampled, so a rare set's may be rough, or 0.")
        elif self._all_fail is None and not self._is_independent:
            self.notes.append(
                "The probability that several modes fail together is undefined: they may depend on "
                f"each other, and the state has more than {_MOST_DEPENDENT} or is never reached. "
                "The sets are in the order that independent modes would give."
            )
            warn(self.notes[-1])

    def __iter__(self) -> Iterator[CutSet]:
        names = self._state.mode_index.names
        for log, modes in islice(self._ranked(), self._limit):
            yield CutSet(tuple(names[mode] for mode in modes), math.exp(log), log)

    def _ranked(self) -> Iterator[tuple[float, Modes]]:
        logs = self._logs
        by_product = self._sets.ranked([0.0 if math.isnan(log) else log for log in logs])
        if self._all_fail is not None:
            joint = [(log_of(self._all_fail[mask_of(modes)]), modes) for modes in by_product]
            yield from sorted(joint, key=lambda pair: -pair[0])
            return
        for modes in by_product:
            is_known = self._is_independent or len(modes) < 2
            yield math.fsum(logs[mode] for mode in modes) if is_known else math.nan, modes

    @cached_property
    def _listed(self) -> list[CutSet]:
        limit = _SHOWN if self._limit is None else self._limit
        check_limit("points", min(limit, self.count), "cut sets in one table")
        return list(islice(self, limit))

    def summary(self) -> str:
        """A sentence on how many sets are listed, of how many."""
        listed, count = format_count(len(self._listed)), format_count(self.count)
        return f"Minimal cut sets of {quoted(self._state.name)}: {listed} of {count} are listed."

    def table(self) -> Table:
        """A row for each set up to the limit, or for the first 20 if there is none."""
        labels = self._labels
        is_labelled = any(mode in labels for one in self._listed for mode in one.modes)
        rows: list[tuple[Cell, ...]] = []
        for rank, one in enumerate(self._listed, 1):
            probability = one.probability
            if not math.isnan(probability):
                probability = Probability.from_log(one.log_probability, probability)
            row = rank, probability, len(one.modes), ", ".join(one.modes) or "nothing fails"
            texts = [labels.get(mode, mode) for mode in one.modes]
            rows.append((*row, ", ".join(texts)) if is_labelled else row)
        columns = "rank", "probability", "order", "modes"
        return Table((*columns, "labels") if is_labelled else columns, rows, note=self.summary())

    def to_dict(self) -> dict[str, Any]:
        """The count and the sets of `table`, as ``eventgraph cutsets --json`` gives them."""
        sets = [{"modes": list(one.modes), "probability": one.probability} for one in self._listed]
        return {"count": self.count, "sets": sets}


def _all_fail(solution: Solution, state: GraphState) -> Floats | None:
    """For each set of modes, by its mask: the sum over the events in which all of them fail."""
    levels = (solution.forks(level) for level in range(1, solution.depth + 1))
    forks = [by_state[state.name] for by_state in levels if state.name in by_state]
    reached = np.logaddexp.reduce([fork.paths.log_probability for fork in forks])
    if state.mode_index.size > _MOST_DEPENDENT or reached == -math.inf:
        return None
    sums = np.zeros(2**state.mode_index.size)
    for fork in forks:
        for branch in fork.branches:
            for log, modes in fork.events(branch.outcome):
                sums[mask_of(modes)] += math.exp(fork.paths.log_probability - reached + log)
    for mode in range(state.mode_index.size):
        by_mode = sums.reshape(-1, 2, 2**mode)
        by_mode[:, 0] += by_mode[:, 1]
    return np.minimum(sums, 1.0)


def _may_be_tied(description: Description, state: GraphState, modes: Iterable[ModeResult]) -> bool:
    """Whether two modes have a variable in common or a correlation. In doubt, they have."""
    estimated = [mode for mode in modes if mode.source is not None]
    shared = [variable for mode in estimated for variable in mode.shares]
    has_siblings = any(len(kind.modes) > 1 for kind in state.mode_index.kinds)  # with own variables
    return (
        bool(state.correlations)
        or len(shared) > len(set(shared))
        or (len(estimated) > 1 and (has_siblings or bool(description.scope.correlations)))
    )
