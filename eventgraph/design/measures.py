"""The figures that a study can ask of a result: by name, by formula or by function."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from eventgraph.core.errors import InputError, quoted, unknown
from eventgraph.design.cautious import cautiously
from eventgraph.events.system import EventSystem
from eventgraph.expressions.formula import Formula
from eventgraph.expressions.syntax import spelled
from eventgraph.formulas import formula
from eventgraph.results.level import INDICES
from eventgraph.results.result import MEASURES, Result

Measure = str | Callable[[Any], float]

OVERALL = {name: name for name in (*MEASURES, "total_probability")}
OVERALL |= {"RED": "redundancy", "ROB": "robustness"}
PROTOTYPE = "prototype_"
_OF_LEVEL = re.compile(rf"(redundancy|RED|{'|'.join(INDICES)})(?:_([1-9][0-9]{{0,5}}))?")
# What a name can mean. Each key is also the prefix that picks this meaning: end_flooded.
_KINDS = {
    "measure": "a measure",
    "varied": "a varied argument",
    "parameter": "a parameter",
    "end": "an end",
}


class MeasureError(InputError):
    """A fault of the study itself, which would be the same at every point."""


class Figures:
    """The named figures of one analysed point.

    Parameters
    ----------
    result
        The analysis at this point.
    varied
        The values that the study gave.
    prototype
        The figures of the model as given, under their names with ``prototype_`` in front.
    cautious
        Whether what an incomplete system leaves out counts as failure.
    """

    def __init__(
        self,
        result: Result | EventSystem,
        varied: Mapping[str, float],
        prototype: Mapping[str, float] | None = None,
        *,
        cautious: bool = False,
    ) -> None:
        self.result = result
        self._seen: Any = cautiously(result) if cautious else result
        self._varied = varied
        self._prototype = prototype or {}
        self._parameters = result.parameters if isinstance(result, Result) else {}

    def of(self, measure: Measure) -> float:
        if callable(measure):
            return float(measure(self._seen))
        if measure in OVERALL:
            return float(getattr(self._seen, OVERALL[measure]))
        parsed = formula(measure)
        return float(parsed.evaluate(self.values_for(parsed)))

    def values_for(self, parsed: Formula) -> dict[str, float]:
        """The value of each name in a formula."""
        found = {name: self.meaning(name) for name in parsed.names}
        values = {name: meaning[2] for name, meaning in found.items() if meaning}
        if missing := parsed.missing_names(values):
            known = [*OVERALL, *INDICES, *self._varied, *self._parameters, *self._ends()]
            raise MeasureError(str(unknown("measure", missing[0], known)))
        return values

    def meaning(self, name: str) -> tuple[str, str, float] | None:
        """The kind of thing that a name means, its name without a prefix, and its value."""
        found = {kind: value for kind in _KINDS if (value := self._value(kind, name)) is not None}
        if "varied" in found and found["varied"] == found.get("parameter"):
            del found["varied"]
        if len(found) > 1:
            first, second, *_ = found
            raise MeasureError(
                f"{quoted(name)} is both {_KINDS[first]} and {_KINDS[second]}; write "
                f"{spelled(f'{first}_{name}')} or {spelled(f'{second}_{name}')}"
            )
        if name in self._prototype:
            if found:
                raise MeasureError(
                    f"{quoted(name)} is both a figure of the prototype and {_KINDS[min(found)]}; "
                    "rename the latter"
                )
            return "prototype", name, self._prototype[name]
        if found:
            kind, value = found.popitem()
            return kind, name, value
        kind, _, plain = name.partition("_")
        value = self._value(kind, plain)
        return None if value is None else (kind, plain, value)

    def _value(self, kind: str, name: str) -> float | None:
        match kind:
            case "measure":
                return self.of(name) if name in OVERALL else self._of_level(name)
            case "varied":
                return self._varied.get(name)
            case "parameter":
                return self._parameters.get(name)
            case "end" if name in self._ends():
                return float(self._ends()[name].probability)
        return None

    def _ends(self) -> Mapping[str, Any]:
        return self.result.ends if isinstance(self.result, Result) else {}

    def _of_level(self, name: str) -> float | None:
        match = _OF_LEVEL.fullmatch(name)
        if not match or not isinstance(self.result, Result):
            return None
        number = int(match[2] or 1)
        if number > len(self.result.levels):
            return math.nan
        level = self._seen.level(number)
        return float(level.indices[match[1]] if match[1] in INDICES else level.redundancy)

    def counts_what_is_left_out(self, measure: Measure) -> bool:
        """Whether a measure is known to count as failure what an incomplete system leaves out."""
        if callable(measure):
            return False
        names = [f"measure_{measure}"] if measure in OVERALL else formula(measure).names
        return not any(
            kind == "end" or (kind == "measure" and _is_entropy(name))
            for kind, name, _ in filter(None, map(self.meaning, names))
        )


def _is_entropy(measure: str) -> bool:
    return measure.startswith(("redundancy", "RED", "robustness", "ROB", "entropy"))


def as_measure(measure: object) -> Measure:
    if isinstance(measure, str):
        formula(measure)
        return measure
    if not callable(measure):
        raise InputError(f"a measure is a name, a formula or a function, not {quoted(measure)}")
    return measure
