"""States, their outcomes, and the graph that they form."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eventgraph.core.errors import located
from eventgraph.description.expression import Amount, Expression, Values, variables_of
from eventgraph.description.mode_index import ModeIndex
from eventgraph.description.modes import (
    LimitState,
    Mode,
    UncertainMode,
    drawn_probability,
    refuse_drawn,
)
from eventgraph.events.logic import Logic
from eventgraph.events.rules import Rule
from eventgraph.events.status import Status
from eventgraph.events.system import SUM_TOLERANCE

FULL, INDEPENDENT, PAIRWISE = JOINTS = ("full", "independent", "pairwise")


@dataclass(frozen=True)
class Outcome:
    """Where some events of a state lead: those that a ``rule`` picks, or one that is listed."""

    part: int  # its place among the outcomes of its state
    status: Status
    target: str | None = None
    name: str | None = None
    end: str | None = None  # the name that its paths are summed under
    rule: Rule | None = None

    @property
    def text(self) -> str:
        """A listed outcome in words."""
        return self.name or self.end or self.target or self.status


@dataclass(frozen=True, eq=False)
class GraphState:
    """A state has ``modes``, whose events its ``logic`` sorts; or else listed outcomes."""

    name: str
    outcomes: tuple[Outcome, ...] = ()
    mode_index: ModeIndex = field(default=ModeIndex(()))
    modes: Mapping[str, Mode] = field(default_factory=dict)
    logic: Logic | None = None
    correlations: tuple[tuple[str, str, float], ...] = ()  # declared between modes
    joint: str = FULL
    probabilities: tuple[Amount | None, ...] = ()  # of listed outcomes; None takes the rest
    incomplete: bool = False
    overlapping: bool = False
    label: str | None = None
    words: str | None = None  # what people are shown in place of a name that programs rely on
    is_of_zones: bool = (
        False  # whether its modes are zones, so that it may collapse with none failed
    )

    @property
    def is_listed(self) -> bool:
        return not self.mode_index.size

    @property
    def uncertain(self) -> set[str]:
        """The variables in its probabilities and indices."""
        amounts = [m.amount for m in self.modes.values() if isinstance(m, UncertainMode)]
        return set(variables_of(*self.probabilities, *amounts))

    @property
    def variables(self) -> set[str]:
        limit_states = (m.variables for m in self.modes.values() if isinstance(m, LimitState))
        return self.uncertain.union(*limit_states)

    @property
    def gap(self) -> float:
        """What listed numbers fall short of 1 by, within the tolerance of a complete state."""
        numbers = [amount for amount in self.probabilities if isinstance(amount, float)]
        whole = not self.incomplete and not self.overlapping
        return _rest(numbers) if whole and 0 < len(numbers) == len(self.probabilities) else 0.0

    def listed(self, values: Values) -> list[Any]:
        """The probability of each listed outcome; last, what an incomplete state leaves out."""
        given = {}
        for part, amount in enumerate(self.probabilities):
            if amount is not None:
                with located(f"outcome {part + 1}"):
                    given[part] = drawn_probability(amount, values)
        has_rest = len(given) < len(self.probabilities)
        if any(isinstance(amount, Expression) for amount in self.probabilities):
            rest = self._drawn_rest(given.values(), values, has_rest)
        else:
            rest = _rest([float(p) for p in given.values()])
        missing = rest if self.incomplete and not has_rest and not self.overlapping else 0.0
        return [*(given.get(part, rest) for part in range(len(self.probabilities))), missing]

    def _drawn_rest(self, given: Iterable[Any], values: Values, has_rest: bool) -> Any:
        rest = 1 - sum(given)
        wrong = rest < -SUM_TOLERANCE
        if not (has_rest or self.incomplete):
            wrong |= rest > SUM_TOLERANCE
        if not self.overlapping:
            random = [amount for amount in self.probabilities if isinstance(amount, Expression)]
            refuse_drawn(random, values, wrong, "a sum of the outcomes' probabilities other than 1")
        return np.maximum(rest, 0.0)


def _rest(given: list[float]) -> float:
    rest = math.fsum([1.0, *(-p for p in given)])
    # Decimals that sum to 1 leave a rounding error, which is no event's probability.
    return rest if rest > math.fsum(math.ulp(p) / 2 for p in given) else 0.0


@dataclass(frozen=True, eq=False)
class Graph:
    states: Mapping[str, GraphState]  # as they were written
    start: str
    order: tuple[str, ...]  # each state before those that it leads to
