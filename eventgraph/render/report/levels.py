"""The report's section on the levels, their subsystems and the ends."""

from __future__ import annotations

from dataclasses import replace

from eventgraph.core.tables import Table
from eventgraph.events.status import INTACT
from eventgraph.render.report.blocks import Block, Folded, Section, SmallPrint
from eventgraph.render.wording import HOLDS, status_text
from eventgraph.results.result import Result
from eventgraph.results.views import FEW_LEVELS, FOLDED_TO

_FEW_SUBSYSTEMS = 12
_INDICES = (
    "A level has a state for each path that enters it. Its events and RED are those of the system "
    "cut off after it. With i for intact, c for collapse and t for transitive and operational, the "
    "indices are t/(t+c), c/(t+c), t/c and t/(i+t), in that order."
)


def levels(result: Result) -> Section:
    table = replace(result.table("levels"), title="")
    blocks: list[Block] = [table, SmallPrint(_INDICES)]
    if len(table) > FEW_LEVELS:
        first = replace(table, rows=table.rows[:FOLDED_TO])
        blocks[:1] = [first, Folded(f"All {len(table):,} levels", [table])]
    if "events" in result.lower_bounds:
        blocks.append(
            SmallPrint("The counts are of the paths that were sampled, and so lower bounds.")
        )
    subsystems = _subsystems(result)
    is_open = len(subsystems) <= _FEW_SUBSYSTEMS
    blocks.append(Folded(subsystems.title, [replace(subsystems, title="")], is_open=is_open))
    if (ends := result.table("ends")).rows:
        blocks.append(ends)
    return Section("Levels", blocks)


def status_on_level(result: Result, status: str, is_first: bool) -> str:
    """After the first level, what is called intact has come through some failure."""
    start = result.solution.state(result.solution.start)
    if is_first or start.is_listed:
        return status_text(result, status, start)
    return HOLDS if status == INTACT else status


def _subsystems(result: Result) -> Table:
    table = result.table("subsystems")
    rows = [
        (level, status_on_level(result, str(status), level == 1), *figures)
        for level, status, *figures in table.rows
    ]
    return replace(table, rows=rows)
