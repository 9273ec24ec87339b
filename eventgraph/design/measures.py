"""The figures that a study can ask of a result: by name, by formula or by function."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from eventgraph.core.errors import InputError, quoted, unknown
from eventgraph.events.algebra import probability_of
from eventgraph.expressions.formula import Formula
from eventgraph.formulas import formula
from eventgraph.graph.level import INDICES
from eventgraph.graph.result import MEASURES, Result

Measure = str | Callable[[Any], float]

OVERALL = {name: name for name in (*MEASURES, "total_probability")}
OVERALL |= {"RED": "redundancy", "ROB": "robustness"}
_OF_LEVEL = re.compile(rf"(redundancy|RED|{'|'.join(INDICES)})(?:_([1-9][0-9]{{0,5}}))?")


class MeasureError(InputError):
    """A fault of the study itself, which would be the same at every point."""


class Figures:
    """One analysed point. ``result`` is a `Result` or an `EventSystem`."""

    def __init__(self, result: Any, given: Mapping[str, float], *, cautious: bool = False) -> None:
        self.result = result
        self._cautious = cautious  # what an incomplete system leaves out counts as failure
        self._numbers = {**given, **result.parameters} if isinstance(result, Result) else given

    def of(self, measure: Measure) -> float:
        if callable(measure):
            return float(measure(self.result))
        if measure == "failure_probability" and self._cautious:
            return float(self.result.failure_probability + self.left_out)
        if measure in OVERALL:
            return float(getattr(self.result, OVERALL[measure]))
        parsed = formula(measure)
        return float(parsed.evaluate(self.values_for(parsed)))

    @property
    def left_out(self) -> float:
        if isinstance(self.result, Result):
            return probability_of(self.result._solution.unexplored.log_probability)
        return float(self.result._missing)

    def values_for(self, parsed: Formula) -> dict[str, float]:
        found = {name: self._named(name) for name in parsed.names}
        values = {name: value for name, value in found.items() if value is not None}
        for name in parsed.missing_names(values):
            known = [*OVERALL, *INDICES, *self._numbers, *getattr(self.result, "ends", ())]
            raise MeasureError(str(unknown("measure", name, known)))
        return values

    def _named(self, name: str) -> float | None:
        if name in self._numbers:
            if name in OVERALL or _OF_LEVEL.fullmatch(name):
                raise MeasureError(f"{quoted(name)} is both a measure and a parameter")
            return self._numbers[name]
        if name in OVERALL:
            return self.of(name)
        if not isinstance(self.result, Result):
            return None
        if match := _OF_LEVEL.fullmatch(name):
            number = int(match[2] or 1)
            if number > len(self.result.levels):
                return math.nan
            level = self.result.level(number)
            return level.indices[match[1]] if match[1] in INDICES else level.redundancy
        return self.result.ends[name].probability if name in self.result.ends else None


def as_measure(measure: object) -> Measure:
    if isinstance(measure, str):
        formula(measure)
        return measure
    if not callable(measure):
        raise InputError(f"a measure is a name, a formula or a function, not {quoted(measure)}")
    return measure
