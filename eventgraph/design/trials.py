"""One trial of a design: its objective, and how far it is from meeting each requirement."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from eventgraph.building.model import Model
from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, WholeNumberError, collected_warnings, located, quoted
from eventgraph.core.figures import Figure
from eventgraph.design.measures import PROTOTYPE, AnalysedPoint, Measure, MeasureError, as_measure
from eventgraph.design.readings import Bias, propagated
from eventgraph.design.subject import AnalysisOptions, Subject, defaults_of, reason, result_at
from eventgraph.expressions.formula import Formula
from eventgraph.expressions.syntax import spelled
from eventgraph.formulas import formula

# Next to 1, only what is missing from a reliability still tells designs apart.
_UNRELIABILITY = "-measure_failure_probability"
_OF_RELIABILITIES = re.compile(rf"\s*({PROTOTYPE})?reliability[\s<>=]+({PROTOTYPE})?reliability\s*")
_EQUAL = 1e-9  # relative; an equation is solved to this
_NEWTON_STEPS, _SAMPLED_NEWTON_STEPS = 20, 4
_NUDGE, _SAMPLED_NUDGE = 1e-6, 0.05  # of a range, to find a slope
STANDARD_ERRORS = 2  # by which a sampled requirement must be met


class Trial(NamedTuple):
    parameters: dict[str, float]
    cost: float  # to be made small; infinite if there is no objective here
    shortfalls: tuple[float, ...]  # 0 for a requirement that is met
    error: str | None = None
    sampled: bool = False
    noise: float = 0.0  # the standard error of the cost
    bounded: tuple[str, ...] = ()  # the objective and requirements that rest on lower bounds
    needs_integers: bool = False  # whether it failed because a count was a fraction

    @property
    def is_feasible(self) -> bool:
        return not self.error and not any(self.shortfalls)

    @property
    def rank(self) -> tuple[float, float]:
        return (math.inf if self.error else sum(self.shortfalls)), self.cost


@dataclass(frozen=True)
class Box:
    """The ranges of the parameters. The search sees each as 0 to 1."""

    ranges: Mapping[str, tuple[float, float]]
    integers: Collection[str]

    def __post_init__(self) -> None:
        if strangers := [name for name in self.integers if name not in self.ranges]:
            raise InputError(
                f"{quoted(strangers[0])} is to be a whole number, but it is not varied"
            )
        for name, bounds in self.ranges.items():
            with located(f"parameter {quoted(name)}"):
                if np.shape(bounds) != (2,):
                    raise InputError(f"expected (low, high), not {quoted(bounds)}")
                low, high = map(as_number, bounds)
                if not (low < high and math.isfinite(high - low)):
                    raise InputError(f"the range {low:g} to {high:g} must be finite and rising")
                if name in self.integers and math.ceil(low) > high:
                    raise InputError(f"there is no whole number from {low:g} to {high:g}")

    def parameters(self, unit: Floats) -> dict[str, float]:
        values: dict[str, float] = {}
        for (name, (low, high)), share in zip(self.ranges.items(), unit.clip(0, 1), strict=True):
            if name in self.integers:
                low, high = math.ceil(low), math.floor(high)
                values[name] = min(high, low + int(share * (high - low + 1)))
            else:
                values[name] = float(high if share == 1 else low + share * (high - low))
        return values


class DesignProblem:
    """What a search is after. ``sign`` is 1 to minimise the objective, and -1 to maximise it."""

    def __init__(
        self,
        model: Subject,
        options: AnalysisOptions,
        box: Box,
        objective: Measure,
        sign: int,
        require: Iterable[str],
    ) -> None:
        self.options = options
        self.model, self.box, self.objective, self.sign = model, box, as_measure(objective), sign
        self._cost = _UNRELIABILITY if objective == "reliability" else self.objective
        self.texts = list(require)
        self.requirements = list(map(_as_requirement, self.texts))
        self.equations = [one for one in self.requirements if one.comparison == "=="]
        formulas = [
            *self.requirements,
            *map(formula, self.texts),
            *([formula(objective)] if isinstance(objective, str) else []),
        ]
        self.constants = self._prototype({name for one in formulas for name in one.names})

    def _prototype(self, names: set[str]) -> dict[str, Figure]:
        """The figures of the model as it is given, for names such as ``prototype_reliability``."""
        own = self.model.parameters if isinstance(self.model, Model) else self.box.ranges
        wanted = [name for name in names if name.startswith(PROTOTYPE) and name not in own]
        if not wanted:
            return {}
        with located("the prototype"), collected_warnings():
            given = defaults_of(self.model, self.box.ranges)
            point = AnalysedPoint(result_at(self.model, {}, self.options), given, worst_case=True)
            plain = {name: formula(spelled(name.removeprefix(PROTOTYPE))) for name in wanted}
            return {
                name: propagated(one.evaluate, point.readings_for(one))
                for name, one in plain.items()
            }

    def analysed(self, parameters: Mapping[str, float], *, afresh: bool = False) -> AnalysedPoint:
        """One design; ``afresh`` with other random numbers than those of the search."""
        options = self.options._replace(seed=self.options.seed + 1) if afresh else self.options
        result = result_at(self.model, parameters, options)
        return AnalysedPoint(result, parameters, self.constants, worst_case=True)

    def describe(self, number: int, point: AnalysedPoint) -> str:
        """The two sides of one requirement."""
        requirement = formula(self.texts[number])
        readings = point.readings_for(requirement)
        sides = [propagated(partial(_side, requirement, side), readings) for side in (0, 1)]
        text = " against ".join(Figure(side.value, side.error).text() for side in sides)
        if missing := point.result.left_out:
            text += f", counting as failure the {missing:.3g} that the model leaves out"
        return text

    def unmet(self, point: AnalysedPoint) -> list[int]:
        """The requirements that a design misses: an equation by more than its noise."""
        gaps = [_gap(one, point.readings_for(one)) for one in self.requirements]
        pairs = enumerate(zip(self.requirements, gaps, strict=True))
        return [
            number
            for number, (one, gap) in pairs
            if _shortfall(one, gap if one.comparison == "==" else Figure(gap.value))
        ]

    def trial(self, unit: Floats) -> Trial:
        parameters = self.box.parameters(unit)
        try:
            with collected_warnings():
                if self.equations:
                    parameters = self.box.parameters(self._solved(unit.clip(0, 1)))
                point = self.analysed(parameters)
                for text in self.texts:
                    point.readings_for(formula(text))  # as written, a name may mean two things
                cost = point.read(self._cost)
                gaps = [_gap(one, point.readings_for(one)) for one in self.requirements]
            if math.isnan(cost.value):
                raise InputError("the objective is undefined")
        except MeasureError:
            raise
        except Exception as error:
            return failed_trial(parameters, error)
        readings = dict(
            zip(map(in_words, [self.objective, *self.texts]), [cost, *gaps], strict=True)
        )
        return Trial(
            parameters,
            self.sign * cost.value,
            tuple(map(_shortfall, self.requirements, gaps)),
            sampled=any(reading.error for reading in readings.values()),
            noise=cost.error,
            bounded=tuple(name for name, one in readings.items() if one.bias is not Bias.NONE),
        )

    def _solved(self, unit: Floats) -> Floats:
        """A point nearby that solves the equations: a random search would never hit one."""
        for steps in range(_NEWTON_STEPS):
            gaps, errors = self._gaps(unit)
            if errors.any() and steps == _SAMPLED_NEWTON_STEPS:
                break
            if (
                not np.isfinite(gaps).all()
                or (abs(gaps) < _EQUAL / 10 + STANDARD_ERRORS * errors).all()
            ):
                break
            nudges = np.where(unit < 0.5, 1, -1) * (_SAMPLED_NUDGE if errors.any() else _NUDGE)
            changes = [self._gaps(unit + step)[0] - gaps for step in np.diag(nudges)]
            slopes = np.array(changes).T / nudges
            step = np.linalg.lstsq(slopes, -gaps)[0]
            if (blocked := ((unit == 0) & (step < 0)) | ((unit == 1) & (step > 0))).any():
                step = np.linalg.lstsq(np.where(blocked, 0.0, slopes), -gaps)[0]
            if not abs(step).max() > 0:
                break
            unit = (unit + step).clip(0, 1)
        return unit

    def _gaps(self, unit: Floats) -> Floats:
        """The equations' gaps, and their standard errors. Parameters alone need no analysis."""
        parameters = self.box.parameters(unit)
        numbers = dict(parameters)
        if isinstance(self.model, Model):
            numbers |= self.model.numbers(parameters).numbers
        known = {name: Figure(value) for name, value in numbers.items()} | self.constants
        if any(one.missing_names(known) for one in self.equations):
            point = self.analysed(parameters)
            gaps = [_gap(one, point.readings_for(one)) for one in self.equations]
        else:
            gaps = [_gap(one, known) for one in self.equations]
        return np.transpose([(gap.value, gap.error) for gap in gaps])


def in_words(measure: Measure) -> str:
    return "the function" if callable(measure) else quoted(measure)


def failed_trial(parameters: dict[str, float], error: Exception) -> Trial:
    needs_integers = isinstance(error, WholeNumberError)
    return Trial(parameters, math.inf, (), reason(error), needs_integers=needs_integers)


def _as_requirement(text: object) -> Formula:
    if isinstance(text, str) and formula(text).comparison not in (None, "!="):
        if _OF_RELIABILITIES.fullmatch(text):
            text = re.sub(r"(\w*)reliability", r"-\1measure_failure_probability", text)
        return formula(text)
    raise InputError(
        f"a requirement is one comparison, such as 'reliability >= 0.99', not {quoted(text)}; "
        "give each requirement by itself"
    )


def _side(requirement: Formula, side: int, values: Mapping[str, float]) -> float:
    return float(requirement.sides(values)[side])


def _gap(requirement: Formula, readings: Mapping[str, Figure]) -> Figure:
    """Left minus right, relative to their size, so that requirements in any unit weigh alike."""

    def relative(values: Mapping[str, float]) -> float:
        left, right = map(float, requirement.sides(values))
        if left == right or math.isinf(left - right):
            return 0.0 if left == right else math.copysign(1.0, left - right)
        return (left - right) / (abs(left) + abs(right) if left and right else 1.0)

    return propagated(relative, readings)


def _shortfall(requirement: Formula, gap: Figure) -> float:
    """0 if the requirement is met beyond its noise; an equation, if it is within that."""
    margin = STANDARD_ERRORS * gap.error
    match requirement.comparison:
        case "==":
            excess, may_be_equal = abs(gap.value) - _EQUAL - margin, True
        case "<" | "<=":
            excess, may_be_equal = gap.value + margin, requirement.comparison == "<="
        case _:
            excess, may_be_equal = margin - gap.value, requirement.comparison == ">="
    if excess < 0 or (excess == 0 and may_be_equal):
        return 0.0
    # An undefined requirement is worse than any gap, and a strict one can be missed by nothing.
    return 2.0 if math.isnan(excess) else excess + 1e-300
