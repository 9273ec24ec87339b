"""The paths that the report lists, as rows of its table and step by step."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from eventgraph.core.tables import format_number, format_probability, printable
from eventgraph.events.algebra import Summary, ratio_of, union
from eventgraph.events.status import COLLAPSE, TRANSITIVE
from eventgraph.render.diagram.bands import Bands
from eventgraph.render.diagram.text import counted, shortened
from eventgraph.render.diagram.tree import Tree
from eventgraph.render.report.panels import Panel, panel_table
from eventgraph.results.path import Path, step_rows
from eventgraph.results.result import Result

_PER_STATUS = 50
_PER_SUBSYSTEM = 5
_LEVELS = 10
_MANY_BRANCHES = 5_000
_STEPS = 600  # in one listing: long paths make it shorter
_LONGEST_STORY = 300


def listed_paths(result: Result) -> list[Path]:
    """The most probable of each status, and a few of each subsystem, so that filters find some."""
    found = {}
    for listing in _listings(result):
        steps = 0
        for path in listing:
            found[tuple((step.turn.outcome, step.failed) for step in path.steps)] = path
            if (steps := steps + path.level) >= _STEPS:
                break
    return sorted(found.values(), key=lambda path: -path.log_probability)


def _listings(result: Result) -> Iterator[Iterator[Path]]:
    solution = result.solution
    # Transitive events end a path only in a table of events, where they lead nowhere.
    statuses = {outcome.status for outcome in solution.endings()}
    # Each listing searches every branch on every level that it covers.
    forks = (solution.forks(level + 1) for level in range(min(solution.depth, _LEVELS)))
    branches = sum(len(fork.branches) for level in forks for fork in level.values())
    levels = _LEVELS if branches < _MANY_BRANCHES else 2
    yield result.paths(limit=_PER_STATUS)
    for status in sorted(statuses - {TRANSITIVE}):
        yield result.paths(status=status, limit=_PER_STATUS)
        for level in result.levels[:levels]:
            yield result.paths(status=status, level=level.level, limit=_PER_SUBSYSTEM)


def coverage(result: Result, paths: Sequence[Path]) -> str:
    if len(paths) == result.events:
        return f"The table has all of the model's paths: {len(paths):,}."

    def covered(listed: Sequence[Path], log_total: float) -> str:
        log = union(Summary(path.log_probability, 0.0, 1) for path in listed).log_probability
        return format_number(min(ratio_of(log, log_total), 1.0), 4)

    text = (
        f"The table has {len(paths):,} of {counted(result.events, 'path')}: the most probable of "
        f"each status, and a few of each of the first levels. Their share of all probability is "
        f"{covered(paths, result.system.log_probability)}"
    )
    if result.collapse.log_probability > -math.inf:
        collapses = [path for path in paths if path.status == COLLAPSE]
        text += f", and of collapse {covered(collapses, result.collapse.log_probability)}"
    return f"{text}."


def path_row(path: Path) -> dict[str, Any]:
    return {
        "probability": format_probability(path.log_probability),
        "log": max(path.log_probability, -1e300),
        "share": path.share,
        "status": path.status,
        "level": path.level,
        "story": shortened(" → ".join(map(str, path.steps)) + _end(path), _LONGEST_STORY),
    }


def _end(path: Path) -> str:
    return f" → {path.end}" if path.end not in (None, path.steps[-1].text) else ""


def path_panel(path: Path, plans: Mapping[str, Bands | Tree]) -> Panel:
    rows = [(f"{level}. {state}: {event}", *rest) for level, state, event, *rest in step_rows(path)]
    facts = [
        ("probability", format_probability(path.log_probability)),
        ("share of its subsystem", format_number(path.share)),
    ]
    if end := path.end:
        facts.append(("end", printable(end)))
    return {
        "title": f"Path of {counted(path.level, 'step')}",
        "status": path.status,
        "facts": facts,
        "table": panel_table("Step by step", ("step", "given its state", "running"), rows),
        "lit": {
            view: list(dict.fromkeys(name for names in plan.trace(path) for name in names))
            for view, plan in plans.items()
        },
    }
