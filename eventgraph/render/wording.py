"""How a path ends, in words for people. Programs keep the statuses."""

from __future__ import annotations

import re

from eventgraph.description.assembly import Assembly
from eventgraph.description.graph import Graph, GraphState
from eventgraph.description.mode_index import Kind
from eventgraph.events.status import INTACT
from eventgraph.results.result import Result

HOLDS = "holds"
_LONGEST_LOSSES = 40


def status_text(result: Result, status: str, state: GraphState) -> str:
    """The status of a path whose last step is in ``state``: "holds, with 1 line lost".

    Nothing fails in an intact event, but what has failed before is not intact.
    """
    body = result.description.body
    if status != INTACT:
        return status
    if isinstance(body, Graph):
        is_damaged = state.name != result.solution.start and not state.is_listed
        return f"{HOLDS}, damaged" if is_damaged else status
    lost = {kind: n for kind in state.mode_index.kinds if (n := kind.total - kind.standing)}
    if not lost:
        is_whole = not (isinstance(body, Assembly) and any(body.lost.values()))
        return status if is_whole else f"{HOLDS}, damaged"
    return f"{HOLDS}, with {_losses(result, lost)}"


def further_losses(result: Result, before: GraphState, after: GraphState) -> str:
    """What a structure loses between two states."""
    pairs = zip(before.mode_index.kinds, after.mode_index.kinds, strict=False)
    lost = {now: n for was, now in pairs if (n := was.standing - now.standing)}
    return _losses(result, lost) if lost else ""


def _losses(result: Result, lost: dict[Kind, int]) -> str:
    names = [_members(kind, n, result.labels.get(kind.name, kind.name)) for kind, n in lost.items()]
    text = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    is_long = len(text) > _LONGEST_LOSSES and len(lost) > 1
    if isinstance(result.description.body, Assembly) and all(k.modes == ("hinge",) for k in lost):
        return f"{len(lost):,} hinges" if len(lost) > 1 else f"a hinge in {text}"
    return f"{sum(lost.values()):,} members lost" if is_long else f"{text} lost"


def _members(kind: Kind, lost: int, name: str) -> str:
    if kind.total == 1:
        return name
    # Only a plain word can be given a plural s.
    if re.fullmatch(r"[a-z]{2,}[a-gi-rt-w]", name):
        return f"1 {name}" if lost == 1 else f"{lost:,} {name}s"
    return f"{lost:,} × {name}"
