"""The reliability of a damaged state by itself, without the overload that led to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from eventgraph.core.errors import EventGraphError, collected_warnings
from eventgraph.description.assembly import Assembly
from eventgraph.description.graph import Graph
from eventgraph.description.members import UNEXPLORED, Members
from eventgraph.description.model import Description
from eventgraph.reliability.variables.normal import index_of_odds
from eventgraph.solvers.solution import COLLAPSED, Outlook, Selection, Solution

MOST_ANALYSES = 24


def is_its_own(description: Description, solution: Solution) -> bool:
    """Whether reaching a state says nothing of what follows it."""
    body = description.body
    return solution.has_independent_steps and not (isinstance(body, Members) and body.keep_strength)


def betas_from_the_start(
    description: Description,
    solution: Solution,
    outlooks: Iterable[Outlook],
    solve: Callable[[Description], Solution],
) -> dict[str, float]:
    """By state, the β of the model that starts there; for the earliest and likeliest states."""
    early = {
        name for level in range(1, min(solution.depth, 2) + 1) for name in solution.forks(level)
    }
    betas: dict[str, float] = {}
    for outlook in sorted(outlooks, key=lambda one: (one.state not in early, -one.reached)):
        if len(betas) == MOST_ANALYSES:
            break
        if (damaged := _starting_in(description, solution, outlook.state)) is not None:
            try:
                with collected_warnings():
                    log = min(solve(damaged).total(Selection(COLLAPSED)).log_probability, 0.0)
            except EventGraphError:
                betas[outlook.state] = math.nan
            else:
                holds = math.log(-math.expm1(log)) if log < 0 else -math.inf
                betas[outlook.state] = index_of_odds(log, holds)
    return betas


def _starting_in(description: Description, solution: Solution, state: str) -> Description | None:
    """None for a state that is no removal of members, such as one with a hinge."""
    body = description.body
    if isinstance(body, Graph):
        return replace(description, body=replace(body, start=state))
    kinds = solution.state(state).mode_index.kinds
    if solution.zones or state == UNEXPLORED or not kinds:
        return None
    if isinstance(body, Members):
        start = tuple(kind.total - kind.standing for kind in kinds)
        return replace(description, body=replace(body, start=start))
    assert isinstance(body, Assembly) and solution.mechanics
    lost = dict(body.lost)
    for kind, (member, place) in zip(kinds, solution.mechanics.places, strict=True):
        if kind.standing < kind.total:
            if place is not None:
                return None
            lost[member] = kind.total - kind.standing
    return replace(description, body=replace(body, lost=lost))
