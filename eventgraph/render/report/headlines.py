"""The report's headline figures, each with a plain sentence on what it means."""

from __future__ import annotations

import math
from typing import NamedTuple

from eventgraph.core.tables import format_count, format_number, format_probability
from eventgraph.events.subsystem import Subsystem
from eventgraph.results.result import Result


class Headline(NamedTuple):
    name: str
    value: str
    unit: str
    meaning: str
    caveat: str = ""


def headlines(result: Result) -> list[Headline]:
    figures = {
        "reliability": _reliability(result),
        "failure_probability": _failure(result),
        "redundancy": _entropy("Redundancy (RED)", result.working, "ways to keep working"),
        "robustness": _entropy("Robustness (ROB)", result.collapse, "ways to collapse"),
        "entropy": _entropy("Entropy", result.system, "outcomes"),
    }
    if result.solution.unexplored.events:
        for measure in "redundancy", "robustness", "entropy":
            figures[measure] = figures[measure]._replace(caveat="Of the explored paths only.")
    for measure, error in result.standard_errors.items():
        caveat = f"{figures[measure].caveat} Standard error from sampling: {error:.2g}."
        figures[measure] = figures[measure]._replace(caveat=caveat.strip())
    reason = "Some ends are not marked as safe or as failed."
    return [
        Headline(figure.name, "undefined", "", reason)
        if math.isnan(getattr(result, measure))
        else figure
        for measure, figure in figures.items()
    ]


def _reliability(result: Result) -> Headline:
    value = format_probability(result.working.log_probability)
    meaning = "The chance that the structure ends up working, damaged or not."
    if not result.solution.unexplored.events:
        return Headline("Reliability", value, "", meaning)
    most = format_number(result.reliability_bounds[1])
    return Headline("Reliability", f"≥ {value}", "", meaning, f"Incomplete system: at most {most}.")


def _failure(result: Result) -> Headline:
    value, chance = format_probability(result.collapse.log_probability), result.collapse.probability
    meaning = "The chance of collapse on any level"
    if result.solution.unexplored.events:
        left_out = format_probability(result.solution.unexplored.log_probability)
        caveat = f"Incomplete system: it may be higher by {left_out}."
        return Headline("Failure probability", f"≥ {value}", "", f"{meaning}.", caveat)
    if 1e-9 < chance < 0.1:
        meaning += f": about 1 in {float(f'{1 / chance:.2g}'):,.0f}"
    return Headline("Failure probability", value, "", f"{meaning}.")


def _entropy(name: str, subsystem: Subsystem, things: str) -> Headline:
    if subsystem.log_probability == -math.inf:
        meaning = f"The analysis found no possible {things}."
    elif subsystem.events == 1:
        meaning = f"How evenly chance is spread over the {things}. There is only one."
    else:
        meaning = (
            f"How evenly chance is spread over the {format_count(subsystem.events)} {things}: "
            f"as if {format_number(subsystem.equivalent_events, 3)} were equally likely."
        )
    return Headline(name, format_number(subsystem.entropy), "bits", meaning)
