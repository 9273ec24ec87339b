"""The figures that samples are drawn for, each with the precision that it is wanted to."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from eventgraph.core.arrays import Flags, Floats
from eventgraph.core.errors import quoted
from eventgraph.description.expression import Expression, Values
from eventgraph.description.graph import Graph, Outcome
from eventgraph.description.model import Description
from eventgraph.description.risk import Risk
from eventgraph.events.status import COLLAPSE, WORKING
from eventgraph.solvers.consequences import amount_at
from eventgraph.solvers.sampled.simulator import Endings, Simulator
from eventgraph.solvers.trees.tree import grouped

_VERY_SLOW = 50_000  # in `Simulator.work`


@dataclass(frozen=True, eq=False)
class Target:
    """The mean of a ``value`` of each ending, given the endings and their samples.

    ``precision`` is the relative standard error at which sampling may stop, and ``effort`` its
    part of the samples. Sampling goes on at any cost only for one that ``is_essential``.
    """

    name: str
    value: Callable[[Endings, Floats], Flags | Floats]
    precision: float
    effort: float
    is_essential: bool

    def of(self, endings: Endings, samples: Floats) -> Floats:
        return endings.sums(self.value(endings, samples), len(samples))


class Targets:
    """Collapse; survival with damage, on which RED rests; and what the risk rests on.

    Attributes
    ----------
    ends
        Each named end that has consequences, or the unnamed ones of a status together.
    amounts
        Each consequence whose amount depends on the path or on its variables.
    """

    def __init__(self, description: Description, simulator: Simulator) -> None:
        self._simulator, self._risk = simulator, description.risk
        # The failure probability is then safely known to 1%; to 2% where a sample is very slow.
        precision = 0.018 if simulator.work > _VERY_SLOW else 0.008
        self.collapse = self._of_ends("the failure probability", _collapses, precision, 0.65)
        self.damage = Target("survival with damage", self._is_damaged, 0.03, 0.13, False)
        self.ends = (
            list(self._ends(description.body)) if isinstance(description.body, Graph) else []
        )
        tables = [*self._risk.by_end.values(), *self._risk.by_status.values()]
        self.amounts = [
            Target(f"the expected {quoted(name)}", partial(self._amounts, name), 0.015, 0.2, False)
            for name in self._risk.consequences
            if any(isinstance(table.get(name), Expression) for table in tables)
        ]

    def __iter__(self) -> Iterator[Target]:
        return iter([self.collapse, self.damage, *self.ends, *self.amounts])

    def _ends(self, graph: Graph) -> Iterator[Target]:
        outcomes = [o for state in graph.states.values() for o in state.outcomes if not o.target]
        costly = {_end_of(one): None for one in outcomes if _has_consequences(self._risk, one)}
        collapses = {_end_of(one) for one in outcomes if one.status == COLLAPSE}
        for end in costly:
            if collapses != {end}:
                name = f"the probability of the end {quoted(end[0] or end[1])}"
                yield self._of_ends(name, partial(_ends_on, end), 0.015, 0.3)

    def _of_ends(
        self, name: str, picks: Callable[[Outcome], bool], precision: float, effort: float
    ) -> Target:
        return Target(name, partial(self._among, picks), precision, effort, True)

    def _among(self, picks: Callable[[Outcome], bool], endings: Endings, samples: Floats) -> Flags:
        return endings.among(self._simulator.path_index, picks)

    def _is_damaged(self, endings: Endings, samples: Floats) -> Flags:
        return endings.among(self._simulator.path_index, _survives) & ~endings.is_quiet

    def _amounts(self, name: str, endings: Endings, samples: Floats) -> Floats:
        amounts, values = np.zeros(len(endings.share)), self._simulator.space.kept_values(samples)
        for outcome, rows, drawn in by_outcome(endings, self._simulator, self._risk, values):
            amounts[rows] = amount_at(self._risk, outcome, name, endings.lost[rows], drawn)
        return amounts


def by_outcome(
    endings: Endings, simulator: Simulator, risk: Risk, values: Values
) -> Iterator[tuple[Outcome | None, np.ndarray, Values]]:
    """Each outcome, with its rows of the endings and the values of the risk's variables there."""
    ended = np.flatnonzero(endings.share > 0)
    for number, places in grouped(endings.outcome[ended]).items():
        rows = ended[places]
        drawn = {name: values[name][endings.sample[rows]] for name in risk.variables}
        yield simulator.path_index.outcomes.items[number], rows, drawn


def _end_of(outcome: Outcome) -> tuple[str | None, str]:
    return outcome.end, outcome.status


def _ends_on(end: tuple[str | None, str], outcome: Outcome) -> bool:
    return outcome.target is None and _end_of(outcome) == end


def _has_consequences(risk: Risk, outcome: Outcome) -> bool:
    return any(risk.amount(outcome, name) != 0 for name in risk.consequences)


def _collapses(outcome: Outcome) -> bool:
    return outcome.status == COLLAPSE


def _survives(outcome: Outcome) -> bool:
    return outcome.status in WORKING
