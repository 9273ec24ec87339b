"""The paths that the report lists, as rows of its table and step by step."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from eventgraph.core.errors import LimitError
from eventgraph.core.figures import TYPOGRAPHIC, Rough
from eventgraph.description.assembly import Assembly
from eventgraph.description.graph import Graph
from eventgraph.events.algebra import Summary, ratio_of, union
from eventgraph.events.status import COLLAPSE, TRANSITIVE
from eventgraph.render.diagram.text import counted, shortened
from eventgraph.render.report.panels import Panel, panel, panel_table
from eventgraph.render.wording import HOLDS, status_text
from eventgraph.results.path import Path, Step, probability_cell, step_rows
from eventgraph.results.result import Result

_PER_STATUS = 50
_PER_SUBSYSTEM = 5
_LEVELS, _LEVELS_OF_MEMBERS = 10, 3
_MANY_BRANCHES = 5_000
_STEPS_PER_STATUS, _STEPS_PER_SUBSYSTEM = 800, 40  # long paths make a listing shorter
_ROUGH = 0.25  # a relative error at which the order of the rows means little
_LONGEST_STORY = 220
_TWIN = re.compile(r"(.*)\[(\d+)\](.*)", re.DOTALL)


def best_paths(result: Result, limit: int, **filters: Any) -> list[Path]:
    """Grouped where that can be done. Long paths are fewer."""
    room = _STEPS_PER_SUBSYSTEM if "level" in filters else _STEPS_PER_STATUS

    def first(group: bool) -> list[Path]:
        paths, steps = [], 0
        for path in result.paths(limit=limit, group=group, **filters):
            paths.append(path)
            if (steps := steps + path.level) >= room:
                break
        return paths

    try:
        return first(group=True)
    except LimitError:
        return first(group=False)


def listed_paths(result: Result) -> list[Path]:
    """The most probable of each status, and a few of each subsystem, so that filters find some.

    The collapses come first, since a reliable structure has far more probable ways to survive.
    """
    paths = [path for listing in _listings(result) for path in listing]
    # One listing may be grouped and another not, but no probability is to be listed twice.
    groups = {_likeness(path): path for path in paths if path.count > 1}
    singles = {
        tuple((step.turn.outcome, step.turn.modes) for step in path.steps): path
        for path in paths
        if _likeness(path) not in groups
    }
    return sorted(
        [*groups.values(), *singles.values()],
        key=lambda path: (path.status != COLLAPSE, -path.log_probability),
    )


def _likeness(path: Path) -> object:
    """The same for all paths of a group."""
    turns = (step.turn for step in path.steps)
    return tuple((turn.outcome, turn.state.mode_index.class_of(turn.modes)) for turn in turns)


def _listings(result: Result) -> Iterator[list[Path]]:
    # Transitive events end a path only in a table of events, where they lead nowhere.
    statuses = sorted({outcome.status for outcome in result.solution.endings()} - {TRANSITIVE})
    for status in statuses:
        yield best_paths(result, _PER_STATUS, status=status)
    for level in range(1, _levels_searched(result) + 1):
        for status in statuses:
            yield best_paths(result, _PER_SUBSYSTEM, status=status, level=level)


def _levels_searched(result: Result) -> int:
    """Each listing searches every branch on every level that it covers."""
    branches, most = 0, min(result.solution.depth, _LEVELS)
    if result.solution.mechanics and not result.solution.zones:  # even counting them is slow
        return min(most, _LEVELS_OF_MEMBERS)
    for level in range(1, most + 1):
        branches += sum(len(fork.branches) for fork in result.solution.forks(level).values())
        if branches >= _MANY_BRANCHES:
            return min(most, 2)
    return most


def coverage(result: Result, paths: Sequence[Path]) -> str:
    count, is_open = sum(path.count for path in paths), "events" in result.lower_bounds
    grouping = ""
    if count > len(paths):
        grouping = " A row stands for all paths that differ only in which identical members fail."
    if count == result.events and not is_open:
        return f"The table has all of the model's paths: {TYPOGRAPHIC.count(count)}.{grouping}"

    def covered(listed: Sequence[Path], log_total: float) -> str:
        log = union(Summary(path.log_probability, 0.0, 1) for path in listed).log_probability
        share = min(ratio_of(log, log_total), 1.0)
        return TYPOGRAPHIC.percent(share, 2 if result.standard_errors else 4)

    text = (
        f"The table has {TYPOGRAPHIC.count(count)} of {path_count(result)}: "
        "the most probable of each status, and a few of each of the first levels. They have "
        f"{covered(paths, result.system.log_probability)} of all probability"
    )
    if result.collapse.log_probability > -math.inf:
        collapses = [path for path in paths if path.status == COLLAPSE]
        text += f", and {covered(collapses, result.collapse.log_probability)} of that of collapse"
    if paths and paths[0].standard_error > _ROUGH * paths[0].probability:
        text += ". Few samples share a path, so read those with a large error as examples"
    return f"{text}.{grouping}"


def path_count(result: Result) -> str:
    paths = counted(result.events, "path")
    return f"at least {paths}" if "events" in result.lower_bounds else paths


class PathRow(NamedTuple):
    """``log`` and ``order`` sort by the probability and by the share."""

    number: int
    probability: str
    log: float
    share: str
    order: float
    status: str
    word: str
    level: int
    story: str
    alike: str


def path_row(result: Result, number: int, path: Path) -> PathRow:
    return PathRow(
        number,
        TYPOGRAPHIC.figure(probability_cell(path)),
        max(path.log_probability, -1e300),
        _share(path, path.status_share),
        0.0 if math.isnan(path.status_share) else path.status_share,
        path.status,
        _word(result, path),
        path.level,
        story(result, path),
        f"{TYPOGRAPHIC.count(path.count)} paths alike" if path.count > 1 else "",
    )


def _share(path: Path, share: float) -> str:
    digits = min(probability_cell(path).digits(), 2 if path.standard_error else 3)
    return TYPOGRAPHIC.percent(share, digits)


def _ending(result: Result, path: Path) -> str:
    return status_text(result, path.status, path.steps[-1].turn.state)


def _word(result: Result, path: Path) -> str:
    return HOLDS if _ending(result, path).startswith(HOLDS) else path.status


def story(result: Result, path: Path) -> str:
    """A long story keeps its start and its end."""
    parts = [_step_text(result, step) for step in path.steps]
    if _word(result, path) == HOLDS:
        if not isinstance(result.description.body, Graph):
            parts.pop()  # that nothing fails
        parts.append(_ending(result, path))
    elif path.end not in (None, path.steps[-1].turn.outcome.text):
        parts.append(result.labels.get(str(path.end), str(path.end)))
    *first, last = (shortened(part, _LONGEST_STORY) for part in parts)
    room, shown = _LONGEST_STORY - len(last), 1
    while shown < len(first) and sum(len(part) + 3 for part in first[: shown + 1]) <= room:
        shown += 1
    if len(first) > shown + 1:
        first[shown:] = [f"… {len(first) - shown:,} more steps …"]
    return " → ".join([*first, last])


def _step_text(result: Result, step: Step) -> str:
    """The state of a structure only repeats the steps before."""
    if isinstance(result.description.body, Graph):
        return f"{step.place} {step.text}" if step.place.endswith("?") else str(step)
    if isinstance(result.description.body, Assembly) or len(step.members) < 2:
        return step.text
    return ", ".join(_in_runs([result.labels.get(name, name) for name in step.members]))


def _in_runs(names: Sequence[str]) -> Iterator[str]:
    """line[1–3] for line[1], line[2], line[3]."""

    def run(item: tuple[int, str]) -> object:
        twin = _TWIN.fullmatch(item[1])
        return (twin[1], int(twin[2]) - item[0], twin[3]) if twin else item

    for _, items in groupby(enumerate(names), run):
        first, *others = (name for _, name in items)
        start, end = _TWIN.fullmatch(first), _TWIN.fullmatch(others[-1] if others else "")
        yield f"{start[1]}[{start[2]}–{end[2]}]{start[3]}" if start and end else first


def path_panel(result: Result, path: Path) -> Panel:
    def figure(cell: Any) -> Any:
        return Rough(cell) if path.standard_error else cell

    rows = [
        (f"{level}. {_step_text(result, step)}", figure(conditional), figure(running))
        for step, (level, _, _, conditional, running) in zip(
            path.steps, step_rows(path), strict=True
        )
    ]
    facts = [("probability", TYPOGRAPHIC.figure(probability_cell(path)))]
    if path.count > 1:
        facts.append(("paths alike, in that sum", TYPOGRAPHIC.count(path.count)))
    facts += [
        ("share of its status", _share(path, path.status_share)),
        ("share of its subsystem", _share(path, path.share)),
    ]
    if path.end:
        facts.append(("end", result.labels.get(path.end, path.end)))
    title = "One of them, step by step" if path.count > 1 else "Step by step"
    return panel(
        f"Path of {counted(path.level, 'step')}", path.status, _ending(result, path), facts
    ) | {"table": panel_table(title, ("step", "given those before", "running"), rows)}
