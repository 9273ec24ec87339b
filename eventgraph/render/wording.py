"""How a path ends, in words for people. Programs keep the statuses."""

from __future__ import annotations

import re

from eventgraph.description.graph import Graph, GraphState
from eventgraph.description.roster import Kind
from eventgraph.events.status import INTACT
from eventgraph.results.result import Result

HOLDS = "holds"
_LONGEST_LOSSES = 40


def status_text(result: Result, status: str, state: GraphState) -> str:
    """The status of a path whose last step is in ``state``: "holds, with 1 line lost".

    Nothing fails in an intact event, but what has failed before is not intact.
    """
    if status != INTACT:
        return status
    if isinstance(result.description.body, Graph):
        is_damaged = state.name != result.solution.start and not state.is_listed
        return f"{HOLDS}, damaged" if is_damaged else status
    lost = [kind for kind in state.roster.kinds if kind.standing < kind.total]
    if not lost:
        return status
    names = [_members(kind, result.labels.get(kind.name, kind.name)) for kind in lost]
    text = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    if len(text) > _LONGEST_LOSSES and len(lost) > 1:
        text = f"{sum(kind.total - kind.standing for kind in lost):,} members"
    return f"{HOLDS}, with {text} lost"


def _members(kind: Kind, name: str) -> str:
    lost = kind.total - kind.standing
    if kind.total == 1:
        return name
    # Only a plain word can be given a plural s.
    if re.fullmatch(r"[a-z]{2,}[^\W\dA-Z_hsxyz]", name):
        return f"1 {name}" if lost == 1 else f"{lost:,} {name}s"
    return f"{lost:,} × {name}"
