"""The report's headline figures, each with a plain sentence on what it means."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from eventgraph.core.figures import TYPOGRAPHIC, Figure
from eventgraph.events.subsystem import Subsystem, entropy_cell, probability_cell
from eventgraph.results.partitions import first_failure, leading, unresolved, unresolved_measures
from eventgraph.results.result import Result
from eventgraph.results.views import beta_cell

_MOST_CONSEQUENCES = 4


class Headline(NamedTuple):
    name: str
    figure: Figure | None  # None where it is undefined
    meaning: str
    unit: str = ""
    caveat: str = ""
    period: str = ""

    @property
    def value(self) -> str:
        if self.figure is None:
            return "undefined"
        return TYPOGRAPHIC.figure(self.figure, with_error=False)

    @property
    def error(self) -> str:
        return "" if self.figure is None else TYPOGRAPHIC.error(self.figure)


def headlines(result: Result) -> tuple[list[Headline], list[Headline]]:
    """Those that open the report; and those that a structure with geometry has further down."""
    figures = _measures(result)
    if result.solution.mechanics is None:
        return figures, []
    return [*_beta(result), figures[0], *_reserve(result)], figures[1:]


def _beta(result: Result) -> list[Headline]:
    if not _has_beta(result):
        return []
    meaning = "The failure probability is Φ(−β): the higher β, the safer."
    period = result.description.period
    return [Headline("Reliability index\u00a0β", beta_cell(result), meaning, period=period)]


def _has_beta(result: Result) -> bool:
    return math.isfinite(result.beta) and not _probability(result, result.collapse).is_lower_bound


def _reserve(result: Result) -> Iterator[Headline]:
    mechanics, period = result.solution.mechanics, result.description.period
    assert mechanics is not None
    meaning = "The chance that any member fails, whether or not the structure then holds."
    if (first := first_failure(result)) > 0:
        yield Headline("First failure", first, meaning, period=period)
    if loads := mechanics.reserve():
        meaning = "The mean of the rising load at collapse, over its mean at the first failure."
        yield Headline("Reserve", loads.ratio, meaning)


def _measures(result: Result) -> list[Headline]:
    figures = {
        "failure_probability": _failure(result),
        "reliability": _reliability(result),
        "redundancy": _entropy(result, "Redundancy (RED)", result.working, "ways to keep working"),
        "robustness": _entropy(result, "Robustness (ROB)", result.collapse, "ways to collapse"),
        "entropy": _entropy(result, "Entropy", result.system, "outcomes"),
    }
    defined = [one for measure, one in figures.items() if not math.isnan(getattr(result, measure))]
    if result.subsystems.has_statuses and unresolved(result):
        # What only counts the samples gives way, and stays in the table of partitions.
        gone = [figures[name] for name in unresolved_measures(result)]
        gone += [figures["entropy"]] if "entropy" in result.lower_bounds else []
        kept = [one for one in defined if one not in gone]
        return [*kept[:2], *(_by_partition(*one) for one in leading(result)), *kept[2:]]
    if result.subsystems.has_statuses:
        return defined
    reason = "Some ends are not marked as safe or as failed, so there is no RED or ROB either."
    if not result.solution.exclusive:
        reason = "Some paths can occur together, so there are no entropies either."
    return [Headline("Reliability", None, reason), *defined]


def _by_partition(name: str, figure: Figure) -> Headline:
    things = "mechanisms" if name.endswith("mechanism") else "first events"
    what = "collapse" if name.startswith("ROB") else "survival"
    alike = TYPOGRAPHIC.number(2**figure, 2)
    spread = "nearly all is on one" if alike == "1" else f"as if {alike} were equally likely"
    meaning = f"How evenly {what} is spread over the {things}: {spread}."
    return Headline(name, figure, meaning, "bits", "A lower bound." * figure.is_lower_bound)


def risk_headlines(result: Result) -> list[Headline]:
    """None where the model has neither a frequency nor consequences."""
    found, errors, frequency = [], result.standard_errors, result.frequency
    is_bound = bool(result.solution.unexplored.events)
    if frequency is not None:
        meaning = "How often the start occurs in a unit of time. Probabilities are given that."
        found.append(Headline("Frequency", Figure(frequency), meaning))
    for name, amount in list(result.expected.items())[:_MOST_CONSEQUENCES]:
        meaning = "On average over all paths." if frequency is None else "In a unit of time."
        figure = Figure(amount, errors.get(name, 0.0), is_bound)
        unit = result.description.units.given.get(name, "")
        found.append(Headline(f"Expected {name}", figure, meaning, unit))
    return found


def _probability(result: Result, paths: Subsystem) -> Figure:
    return probability_cell(paths).as_lower_bound(bool(result.solution.unexplored.events))


def _reliability(result: Result) -> Headline:
    meaning, caveat = "The chance of ending up working, damaged or not.", ""
    if result.solution.unexplored.events:
        caveat = f"Incomplete system: at most {TYPOGRAPHIC.number(result.reliability_bounds[1])}."
    return Headline("Reliability", _probability(result, result.working), meaning, caveat=caveat)


def _failure(result: Result) -> Headline:
    figure, meaning, caveat = _probability(result, result.collapse), "The chance of collapse", ""
    if result.solution.unexplored.events:
        left_out = TYPOGRAPHIC.probability(result.solution.unexplored.log_probability)
        caveat = f"Incomplete system: it may be higher by {left_out}."
    elif figure.is_lower_bound:
        caveat = "Only a lower bound: too few samples collapsed."
    if not figure.is_lower_bound and 1e-9 < figure < 0.1:
        meaning += f": about 1 in {TYPOGRAPHIC.number(1 / figure, min(figure.digits(), 2))}"
    meaning += "."
    if _has_beta(result) and result.solution.mechanics is None:
        meaning += f" Reliability index β\u00a0=\u00a0{TYPOGRAPHIC.figure(beta_cell(result), 3)}."
    if (prior := result.prior) is not None:
        before = TYPOGRAPHIC.figure(_probability(prior, prior.collapse), 3)
        caveat += f" Before the evidence: {before}."
    period = result.description.period
    return Headline("Failure probability", figure, meaning, caveat=caveat.strip(), period=period)


def _entropy(result: Result, name: str, paths: Subsystem, things: str) -> Headline:
    figure, caveats = entropy_cell(paths), []
    if paths.log_probability == -math.inf:
        meaning = f"The analysis found no possible {things}."
    elif paths is result.system and result.solution.unexplored.events:
        meaning = "Rényi's, of an incomplete system: it also grows with what is left out."
    elif paths.events == 1 and "events" not in paths.lower_bounds:
        meaning = f"How evenly chance is spread over the {things}. There is only one."
    else:
        count = "" if "events" in paths.lower_bounds else f"{TYPOGRAPHIC.count(paths.events)} "
        alike = TYPOGRAPHIC.number(paths.equivalent_events, 2 if paths.standard_errors else 3)
        if paths.equivalent_events == math.inf:
            alike = f"2^{paths.entropy:.0f}"
        if figure.is_lower_bound and alike != "1":
            alike = f"at least {alike}"
        spread = "nearly all is on one" if alike == "1" else f"as if {alike} were equally likely"
        meaning = f"How evenly chance is spread over the {count}{things}: {spread}."
    if result.solution.unexplored.events:
        caveats.append("Of the explored paths only.")
    if figure.is_lower_bound:
        caveats.append("A lower bound: many paths were never sampled.")
    return Headline(name, figure, meaning, "bits", " ".join(caveats))
