"""What to do about a truss, a frame or a section: the members to strengthen, and the variables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.figures import TYPOGRAPHIC, Figure
from eventgraph.core.tables import Table
from eventgraph.description.assembly import Assembly
from eventgraph.description.evidence import own_name
from eventgraph.render.diagram.structure.parts import Part, Parts
from eventgraph.render.diagram.text import counted
from eventgraph.render.report.subject import unit_of_variable
from eventgraph.results.result import Result
from eventgraph.solvers.solution import COLLAPSED

_MOST_ROWS = 8
_LEAST_SHARE, _LEAST_SCORE = 0.01, 0.05
_SUDDEN = 0.9  # of first failures, if they end in collapse
_ERRORS = 4.5  # among a thousand variables, some are three standard errors from 0 by chance


class WeakMember(NamedTuple):
    """Its shares of the failure probability; ``part`` is its name in the pictures."""

    name: str
    part: str
    in_mechanism: float
    first: float


class TellingVariable(NamedTuple):
    """``length`` is its score beside the largest, from −1 to 1."""

    name: str
    score: str
    length: float
    mean: str
    at_collapse: str
    unit: str


class Advice(NamedTuple):
    members: Sequence[WeakMember] = ()
    on_members: str = ""
    variables: Sequence[TellingVariable] = ()
    on_variables: str = ""


def advice(result: Result, parts: Parts | None, variables: Table | None) -> Advice:
    """``variables`` is their importance."""
    if parts is None or not result.failure_probability > 0:
        return Advice()
    is_sudden = result.failure_probability >= _SUDDEN * result.first_failure_probability
    members = _weak_members(result, parts, is_sudden)
    # Where the first failure decides, the members that only follow it are not worth strengthening.
    follow_counts = not is_sudden
    shown = [x for x in members if max(x.first, follow_counts * x.in_mechanism) >= _LEAST_SHARE]
    shown = (shown or members)[:_MOST_ROWS]
    telling = [row for row in variables or () if _stands_out(row)]
    telling.sort(key=_effect, reverse=True)
    return Advice(
        shown,
        _on_members(parts.assembly, [x for x in members if x not in shown], is_sudden),
        _telling(result, parts.assembly, telling[:_MOST_ROWS]),
        _on_variables(result, telling, len(variables or ()) - len(telling)),
    )


def _weak_members(result: Result, parts: Parts, is_sudden: bool) -> list[WeakMember]:
    """The share in which a member has failed is no guide: it counts those that fail on the way."""
    mechanics, zones = result.solution.mechanics, result.solution.zones
    assert mechanics is not None
    paths = zones.solution if zones else result.solution
    kinds = paths.state(paths.start).mode_index.kinds
    if not kinds:  # it has fallen before any load
        return []
    whole = np.maximum([kind.standing for kind in kinds], 1) * result.failure_probability
    in_mechanism = np.minimum(mechanics.mechanisms.members_lost(COLLAPSED) / whole, 1.0)
    first = np.minimum(paths.members_lost(COLLAPSED, True) / whole, 1.0)
    found = []
    for kind, place, *shares in zip(kinds, mechanics.places, in_mechanism, first, strict=True):
        if any(shares):
            name = result.labels.get(kind.name, kind.name)
            name += f" (each of {kind.standing:,})" if kind.standing > 1 else ""
            part = parts.name(parts.twins(Part(*place))[-1])
            found.append(WeakMember(name, part, *map(float, shares)))
    if is_sudden:
        return sorted(found, key=lambda one: (-round(one.first, 3), -one.in_mechanism))
    return sorted(found, key=lambda one: -round(one.in_mechanism + one.first, 6))


def _on_members(assembly: Assembly, others: Sequence[WeakMember], is_sudden: bool) -> str:
    meaning = "is part of the mechanism of collapse"
    if assembly.kind == "hull":
        meaning = "has failed by the highest moment"
    text = (
        f"The shares of the failure probability in which a member {meaning}, and in which it is "
        "the first to fail. "
    )
    if is_sudden:
        text += "A first failure nearly always ends in collapse, so these are the ones to start it."
    else:
        text += "The order is by their sum."
        if often := sum(one.in_mechanism >= 0.5 for one in others):
            text += f" The list leaves out {often:,} more with at least 50% in the mechanism."
    return f"{text} Analyse again after a change, since another mechanism may then govern."


def _stands_out(row: dict[str, Any]) -> bool:
    """A load that acts either way may have a mean score of 0, and shows in its spread."""
    limits = (row["score"], _LEAST_SCORE), (row["spread"], 4 * _LEAST_SCORE)
    return any(abs(figure) > max(least, _ERRORS * figure.error) for figure, least in limits)


def _effect(row: dict[str, Any]) -> float:
    return float(max(abs(row["score"]), row["spread"] / 2))


def _telling(
    result: Result, assembly: Assembly, rows: Sequence[dict[str, Any]]
) -> list[TellingVariable]:
    variables = dict(assembly.variables) | {
        own_name(member.name, name): variable
        for member in assembly.members
        for name, variable in member.variables.items()
    }
    largest, found = max([1.0, *(abs(row["score"]) for row in rows)]), []
    for row in rows:
        name, score, value = row["variable"], row["score"], row["value"]
        mean = variables[name].mean if name in variables else math.nan
        decimals = 1 if score.error >= 0.1 else 2
        found.append(
            TellingVariable(
                result.labels.get(name, name),
                f"{score:+z.{decimals}f}".replace("-", "−"),
                score / largest,
                TYPOGRAPHIC.number(mean, 3) if math.isfinite(mean) else "",
                TYPOGRAPHIC.figure(Figure(value), min(value.digits(), 3)),
                unit_of_variable(result, name),
            )
        )
    return found


def _on_variables(result: Result, telling: Sequence[dict[str, Any]], quiet: int) -> str:
    text = (
        "The score says how far a variable lies from its median when the structure collapses, on "
        "average and in standard deviations of normal space. "
    )
    if result.description.evidence:
        text += "The median and the mean are from before the evidence, which a score includes."
    else:
        text += "High values drive collapse where it is positive, and low values where negative."
    if any(row["spread"] > 1 > abs(row["score"]) * 2 for row in telling[:_MOST_ROWS]):
        text += " One with a small score is high on the list if it is extreme in some collapses."
    if more := len(telling[_MOST_ROWS:]):
        text += f" The list leaves out {more:,} more with less effect."
    if quiet:
        text += f" The effect of {counted(quiet, 'other')} is small, or lost in the sampling error."
    return text
