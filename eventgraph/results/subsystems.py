"""Sets of a solution's paths as subsystems."""

from __future__ import annotations

import math
from functools import cached_property, partial

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError
from eventgraph.events.status import UNCLASSIFIED
from eventgraph.events.subsystem import Subsystem
from eventgraph.solvers.solution import Selection, Solution, having


class Subsystems:
    def __init__(self, solution: Solution) -> None:
        self.solution = solution

    def of(self, selection: Selection, *, whole: bool = False) -> Subsystem:
        solution = self.solution
        powers = partial(solution.log_power_sum, selection)
        accuracy = solution.accuracy(selection)
        summary = solution.total(selection)
        if not solution.exclusive and selection.pick.end is None and summary.events > 1:
            summary = summary._replace(log_probability=math.nan)  # a sum would count some twice
        return Subsystem(summary, powers, whole, accuracy, solution.exclusive)

    def check_level(self, level: int) -> int:
        levels = self.solution.depth
        if (level := as_whole_number(level, "the level", 1)) > levels:
            raise InputError(f"there is no level {level}; the levels are 1 to {levels}")
        return level

    @cached_property
    def has_statuses(self) -> bool:
        """Whether every end is known to be safe or failed, and no two occur together."""
        unclassified = self.solution.total(Selection(having(UNCLASSIFIED)))
        return self.solution.exclusive and not unclassified.events

    def classified(self, figure: float) -> float:
        """A figure that is undefined without `has_statuses`."""
        return figure if self.has_statuses else math.nan
