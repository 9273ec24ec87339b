"""A result as a diagram words it: labels for names, and figures with the digits that hold."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from eventgraph.core.figures import (
    ROUGH_DIGITS,
    TYPOGRAPHIC,
    Figure,
    Probability,
    at_least,
    round_to_digits,
)
from eventgraph.description.graph import GraphState
from eventgraph.events.algebra import Summary
from eventgraph.events.subsystem import Accuracy
from eventgraph.render.diagram.tree_collapses import Collapses
from eventgraph.results.path import state_text
from eventgraph.results.result import Result
from eventgraph.solvers.solution import Fork, Selection

if TYPE_CHECKING:
    from eventgraph.render.diagram.structure.drawn_mechanism import DrawnMechanism

SYMBOLS = {"probability": "p", "conditional": "q", "events": "N", "entropy": "H"}
_MEANINGS = {
    "probability": "probability from the start",
    "conditional": "probability, given the state",
    "events": "number of events",
    "entropy": "conditional entropy in bits",
}
_DIGITS = 4
_ROUGH = 0.4  # a relative standard error
_LEAST_BOUND = 1e-6  # in bits: a smaller lower bound says no more than 0
_ROUNDING = 1e-9
_LONG_COUNT = 10**9


class Reading:
    """The labels and figures of one result, as text for a diagram.

    An ``accuracy`` of None says that a figure has no standard error of its own.
    """

    def __init__(self, result: Result, collapse: DrawnMechanism | None = None) -> None:
        self.result, self.solution = result, result.solution
        self.collapse = collapse  # the mechanism that is drawn, if one is
        self._forks: dict[int, Mapping[str, Fork]] = {}

    def forks(self, level: int) -> Mapping[str, Fork]:
        """They are kept, since folding to a width plans a view many times."""
        if level not in self._forks:
            self._forks[level] = self.solution.forks(level)
        return self._forks[level]

    def label(self, name: str) -> str:
        return self.result.labels.get(name, name)

    def state(self, state: GraphState) -> str:
        return state_text(state, self.result.labels)

    @cached_property
    def collapses(self) -> Collapses:
        return Collapses(self.solution)

    @cached_property
    def is_sampled(self) -> bool:
        return self.solution.has_sampled_paths

    @property
    def has_counts(self) -> bool:
        """Whether all paths were counted. If not, a count says little, and is shown on request."""
        return "events" not in self.result.lower_bounds

    def figures(self, paths: Summary, selection: Selection | None = None) -> dict[str, str]:
        """The figures of some paths, by name. Paths that overlap have no entropy."""
        accuracy = None
        if selection is not None:  # its total counts the paths that no sample met, too
            paths, accuracy = self.solution.total(selection), self.solution.accuracy(selection)
        figures = {
            "probability": self.probability(paths.log_probability, accuracy),
            "events": self.count(paths.events, accuracy),
        }
        if self.solution.exclusive:
            figures["entropy"] = self.entropy(paths.entropy, accuracy)
        return figures

    def step(self, paths: Summary, log_share: float, wanted: Sequence[str]) -> list[str]:
        """The ``wanted`` figures of an arrow or a line. A lone probability needs no symbol."""
        figures = {
            "probability": self.probability(paths.log_probability),
            "conditional": self.probability(log_share),
            "events": self.count(paths.events),
        }
        if len(wanted) == 1 and "events" not in wanted:
            return [figures[wanted[0]]]
        return [equation(SYMBOLS[name], figures[name]) for name in wanted]

    def probability(
        self, log: float, accuracy: Accuracy | None = None, *, is_lower_bound: bool = False
    ) -> str:
        """``is_lower_bound`` marks it as one, whatever its ``accuracy`` says."""
        if log > _ROUNDING and not self.solution.exclusive:
            return at_least(self.number(math.exp(log)), is_lower_bound)
        log = min(log, 0.0)
        if accuracy is not None:
            is_bound = is_lower_bound or "probability" in accuracy.lower_bounds
            return short(Probability.from_log(log, None, accuracy.probability, is_bound))
        if self.is_sampled and math.log(0.995) <= log < 0:
            return "≈ 1"
        return at_least(TYPOGRAPHIC.probability(log, self._digits), is_lower_bound)

    def entropy(self, bits: float, accuracy: Accuracy | None = None) -> str:
        bits = round_to_digits(max(0.0, bits), _DIGITS)  # 0.99995 bits are 1, unlike a probability
        if accuracy is not None:
            is_bound = "entropy" in accuracy.lower_bounds
            if is_bound and bits < _LEAST_BOUND:
                return at_least("0", True)
            return short(Figure(bits, accuracy.entropy, is_bound))
        is_bound = "entropy" in self.result.lower_bounds or "robustness" in self.result.lower_bounds
        return at_least(self.number(bits), is_bound and bits > 0)

    def count(self, count: int, accuracy: Accuracy | None = None) -> str:
        is_bound = self.is_sampled if accuracy is None else "events" in accuracy.lower_bounds
        return at_least(TYPOGRAPHIC.count(count, 3, exact_below=_LONG_COUNT), is_bound)

    def counted(self, count: int, noun: str, accuracy: Accuracy | None = None) -> str:
        return f"{self.count(count, accuracy)} {noun if count == 1 else noun + 's'}"

    def number(self, value: float) -> str:
        """A figure that follows from the probabilities."""
        return TYPOGRAPHIC.number(value, self._digits)

    @property
    def _digits(self) -> int:
        return ROUGH_DIGITS if self.is_sampled else _DIGITS


def short(figure: Figure) -> str:
    """Without its error, so one that may be far off is marked."""
    text = TYPOGRAPHIC.figure(figure.capped(_DIGITS), _DIGITS, with_error=False)
    is_rough = figure.error > _ROUGH * abs(figure) and not figure.is_lower_bound
    return f"≈ {text}" if is_rough else text


def equation(symbol: str, figure: str) -> str:
    return f"{symbol} {figure}" if figure[0] in "≥≈" else f"{symbol} = {figure}"


def symbols_note(figures: Collection[str]) -> list[str]:
    used = [f"{SYMBOLS[name]}: {text}." for name, text in _MEANINGS.items() if name in figures]
    return ["  ".join(used)] if used else []
