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
_PREDICATES = {"lost": "is lost", "weakened": "is weakened", "yielded": "has yielded"}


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
    kinds = enumerate(state.mode_index.kinds)
    lost = {number: n for number, kind in kinds if (n := kind.total - kind.standing)}
    if not lost:
        is_whole = not (isinstance(body, Assembly) and any(body.lost.values()))
        return status if is_whole else f"{HOLDS}, damaged"
    return f"{HOLDS}, with {_losses(result, state, lost)}"


def further_losses(result: Result, before: GraphState, after: GraphState) -> str:
    """What a structure loses between two states."""
    pairs = zip(before.mode_index.kinds, after.mode_index.kinds, strict=False)
    lost = {at: n for at, (was, now) in enumerate(pairs) if (n := was.standing - now.standing)}
    return _losses(result, after, lost) if lost else ""


def failure_words(result: Result) -> tuple[str, str]:
    """What is ranked, and what befalls it: such as "member" and "has yielded"."""
    if result.solution.zones:
        return "zone", "is damaged"
    verbs = set(result.solution.mechanics.verbs) if result.solution.mechanics else {"lost"}
    return "member", _PREDICATES[verbs.pop()] if len(verbs) == 1 else "has failed"


def _losses(result: Result, state: GraphState, lost: dict[int, int]) -> str:
    """``lost`` has how many have failed, by the number of their kind."""
    kinds, body, mechanics = (
        state.mode_index.kinds,
        result.description.body,
        result.solution.mechanics,
    )
    by_verb: dict[str, list[tuple[Kind, int]]] = {}
    for number, count in lost.items():
        kind = kinds[number]
        verb = "damaged" if state.is_of_zones else mechanics.verbs[number] if mechanics else "lost"
        # What was removed before any load has not yielded.
        removed = body.lost.get(kind.name, 0) if isinstance(body, Assembly) else 0
        if removed and not state.is_of_zones and count == kind.total - kind.standing:
            by_verb.setdefault("lost", []).append((kind, count if verb == "lost" else removed))
            count = 0 if verb == "lost" else count - removed
        if count:
            by_verb.setdefault(verb, []).append((kind, count))
    parts = [(_listed(result, some), verb) for verb, some in by_verb.items()]
    if isinstance(body, Assembly) and all(kinds[number].modes == ("hinge",) for number in lost):
        return f"{len(lost):,} hinges" if len(lost) > 1 else f"a hinge in {parts[0][0]}"
    if sum(len(names) for names, _ in parts) > _LONGEST_LOSSES and len(lost) > 1:
        noun, verb = failure_words(result)[0], parts[0][1] if len(parts) == 1 else "failed"
        return f"{sum(lost.values()):,} {noun}s {verb}"
    return ", ".join(f"{names} {verb}" for names, verb in parts)


def _listed(result: Result, lost: list[tuple[Kind, int]]) -> str:
    names = [_members(kind, n, result.labels.get(kind.name, kind.name)) for kind, n in lost]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _members(kind: Kind, lost: int, name: str) -> str:
    if kind.total == 1:
        return name
    # Only a plain word can be given a plural s.
    if re.fullmatch(r"[a-z]{2,}[a-gi-rt-w]", name):
        return f"1 {name}" if lost == 1 else f"{lost:,} {name}s"
    return f"{lost:,} × {name}"
