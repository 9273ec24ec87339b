"""The figures that a study can ask of a result: by name, by formula or by function."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from eventgraph.core.errors import InputError, quoted, unknown, warn
from eventgraph.core.figures import Figure
from eventgraph.design.readings import (
    Bias,
    entropy_reading,
    probability_reading,
    propagated,
)
from eventgraph.design.worst_case import beta_of, level_indices, worst_case_of
from eventgraph.events.system import EventSystem
from eventgraph.expressions.formula import Formula
from eventgraph.expressions.syntax import spelled
from eventgraph.formulas import formula
from eventgraph.results.level import INDICES
from eventgraph.results.partitions import (
    NAMES,
    SHORT_NAMES,
    first_failure,
    names_of,
    unresolved_measures,
)
from eventgraph.results.result import MEASURES, Result, unseen_in

Measure = str | Callable[[Any], float]

OVERALL = {name: name for name in (*MEASURES, "total_probability")}
OVERALL |= {"RED": "redundancy", "ROB": "robustness"}
PROTOTYPE = "prototype_"
_OF_LEVEL = re.compile(rf"(redundancy|RED|{'|'.join(INDICES)})(?:_([1-9][0-9]{{0,5}}))?")
_OF_PARTITION = {
    f"{short}_{name}": (name, measure)
    for name in NAMES
    for measure, short in SHORT_NAMES.items()
    if (short, name) != ("RED", "mechanism")
}
_ENTROPIES = "redundancy", "RED", "robustness", "ROB", "entropy"
# What a name can mean. Each key is also the prefix that picks this meaning: end_flooded.
_KINDS = {
    "measure": "a measure",
    "varied": "a varied argument",
    "parameter": "a parameter",
    "end": "an end",
    "expected": "a consequence",
}


class MeasureError(InputError):
    """A fault of the study itself, which would be the same at every point."""


class Meaning(NamedTuple):
    kind: str
    name: str  # without a prefix
    reading: Figure


class AnalysedPoint:
    """The figures of one point of a study, by their names.

    Parameters
    ----------
    result
        The analysis at this point.
    varied
        The values that the study gave.
    prototype
        The figures of the model as given, under their names with ``prototype_`` in front.
    worst_case
        Whether what an incomplete system leaves out counts as failure.
    """

    def __init__(
        self,
        result: Result | EventSystem,
        varied: Mapping[str, float],
        prototype: Mapping[str, Figure] | None = None,
        *,
        worst_case: bool = False,
    ) -> None:
        self.result = result
        self._of_model = result if isinstance(result, Result) else None
        self._seen: Any = worst_case_of(result) if worst_case else result
        self._varied = varied
        self._prototype = prototype or {}
        self._parameters = self._of_model.parameters if self._of_model else {}

    @cached_property
    def standard_errors(self) -> Mapping[str, float]:
        return self._of_model.standard_errors if self._of_model else {}

    @cached_property
    def lower_bounds(self) -> frozenset[str]:
        """Those of sampling. What an incomplete system leaves out is dealt with by caution."""
        return frozenset(unseen_in(self._of_model) if self._of_model else ()) - {"events"}

    def read(self, measure: Measure) -> Figure:
        if callable(measure):
            error = math.nan if self.standard_errors else 0.0
            bias = Bias.EITHER if self.lower_bounds else Bias.NONE
            return Figure(float(measure(self._seen)), error, bias)
        if measure in OVERALL:
            return self._overall(OVERALL[measure])
        parsed = formula(measure)
        return propagated(parsed.evaluate, self.readings_for(parsed))

    def readings_for(self, parsed: Formula) -> dict[str, Figure]:
        """Of each name in a formula."""
        found = {name: self.meaning(name) for name in parsed.names}
        readings = {name: meaning.reading for name, meaning in found.items() if meaning}
        if missing := parsed.missing_names(readings):
            known = [*OVERALL, *_OF_PARTITION, "beta", *INDICES, *self._varied, *self._parameters]
            if self._of_model:
                known += [*self._of_model.ends, *self._of_model.expected]
            raise MeasureError(str(unknown("measure", missing[0], known)))
        return readings

    def meaning(self, name: str) -> Meaning | None:
        """What a name in a formula stands for. One that can mean two things is refused."""
        found = {kind: one for kind in _KINDS if (one := self._reading(kind, name)) is not None}
        if name == "beta" and len(found) > 1:
            # Models had parameters of this name before it was a measure.
            del found["measure"]
            if "varied" not in found:
                warn(
                    f"'beta' is taken as {_KINDS[min(found)]} of the model; for the system's "
                    "reliability index write measure_beta"
                )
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
            return Meaning("prototype", name, self._prototype[name])
        if found:
            kind, reading = found.popitem()
            return Meaning(kind, name, reading)
        kind, _, plain = name.partition("_")
        picked = self._reading(kind, plain)
        return None if picked is None else Meaning(kind, plain, picked)

    def _reading(self, kind: str, name: str) -> Figure | None:
        result = self._of_model
        match kind:
            case "measure":
                return self._measure(name)
            case "varied" if name in self._varied:
                return Figure(self._varied[name])
            case "parameter" if name in self._parameters:
                return Figure(self._parameters[name])
            case "end" if result and name in result.ends:
                return probability_reading(result.ends[name])
            case "expected" if result and name in result.description.risk.consequences:
                losses = result.solution.losses(name)
                return Figure(losses.expected, losses.error, self._bias("failure_probability"))
        return None

    def _bias(self, measure: str) -> Bias:
        return Bias.TOO_LOW if measure in self.lower_bounds else Bias.NONE

    def _overall(self, name: str) -> Figure:
        value = float(getattr(self._seen, name))
        result = self._of_model
        if result and name in self.lower_bounds and name in unresolved_measures(result):
            short = SHORT_NAMES[name]
            coarser = [f"{short}_{x}" for x in ("mechanism", "first") if x in names_of(result)]
            better = " or ".join(x for x in coarser if x in _OF_PARTITION)
            warn(
                f"{short} is not resolved: few samples share a path, so it grows with the number "
                f"of samples and may rank designs wrongly; use {better} in its place"
            )
        return Figure(value, self.standard_errors.get(name, 0.0), self._bias(name))

    def _measure(self, name: str) -> Figure | None:
        result = self._of_model
        if name in OVERALL:
            return self._overall(OVERALL[name])
        if name == "beta":
            beta = self._seen.beta if result else beta_of(self._seen.failure_probability)
            bias = self._bias("failure_probability").reversed()
            return Figure(beta, self.standard_errors.get(name, 0.0), bias)
        if result is None:
            return None
        if name == "frequency" and result.frequency is not None:
            return Figure(result.frequency)
        # A parameter of such a name, from before it was a measure, keeps its meaning.
        if name in _OF_PARTITION and name not in self._parameters:
            partition, measure = _OF_PARTITION[name]
            try:
                return result.partition(partition).figure(measure)
            except InputError as error:
                raise MeasureError(f"the measure {quoted(name)}: {error}") from None
        if name == "first_failure_probability" and name not in self._parameters:
            chance = first_failure(result)
            return Figure(float(chance), chance.error)
        if not (match := _OF_LEVEL.fullmatch(name)):
            return None
        number = int(match[2] or 1)
        if number > len(result.levels):
            return Figure(math.nan)
        level = self._seen.level(number)
        if match[1] not in INDICES:
            return entropy_reading(level.working)._replace(value=level.redundancy)
        parts = {status: probability_reading(paths) for status, paths in level.subsystems.items()}
        spread = propagated(lambda p: level_indices(p)[match[1]], parts)
        return spread._replace(value=level.indices[match[1]])

    def counts_what_is_left_out(self, measure: Measure) -> bool:
        """Whether a measure is known to count as failure what an incomplete system leaves out."""
        if callable(measure):
            return False
        names = [f"measure_{measure}"] if measure in OVERALL else formula(measure).names
        return not any(
            kind in ("end", "expected") or (kind == "measure" and name.startswith(_ENTROPIES))
            for kind, name, _ in filter(None, map(self.meaning, names))
        )


def as_measure(measure: object) -> Measure:
    if isinstance(measure, str):
        formula(measure)
        return measure
    if not callable(measure):
        raise InputError(f"a measure is a name, a formula or a function, not {quoted(measure)}")
    return measure


def by_heading(measures: Iterable[Measure] | Mapping[str, Measure]) -> dict[str, Measure]:
    """The measures that a user asked for. One without a heading goes by its own name."""
    if isinstance(measures, Mapping):
        return {name: as_measure(measure) for name, measure in measures.items()}
    listed = list(map(as_measure, [measures] if isinstance(measures, str) else measures))
    named = {str(getattr(measure, "__name__", measure)): measure for measure in listed}
    if len(named) < len(listed):
        raise InputError("two measures have one name; give a mapping from headings to measures")
    return named
