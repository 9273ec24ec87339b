"""A result as tables and as text."""

from __future__ import annotations

import html
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from eventgraph.core.errors import unknown
from eventgraph.core.figures import Figure, Rough, format_count
from eventgraph.core.tables import Cell, Table, printable
from eventgraph.events.status import STATUSES, UNCLASSIFIED
from eventgraph.events.subsystem import (
    COLUMNS,
    Subsystem,
    cells,
    entropy_cell,
    probability_cell,
)
from eventgraph.results import mechanics_tables, partitions
from eventgraph.results.level import INDICES, Level

if TYPE_CHECKING:
    from eventgraph.results.result import Result

_MOST_ROWS_SHOWN = 60
FEW_LEVELS, FOLDED_TO = 12, 6
_BLANK = (None,) * 4


def beta_cell(result: Result) -> Figure:
    return Figure(result.beta, result.standard_errors.get("beta", 0.0))


def _summary(result: Result) -> Table:
    def probability(name: str, value: float, subsystem: Subsystem) -> tuple[Cell, ...]:
        return name, value if math.isnan(value) else probability_cell(subsystem), *_BLANK

    def entropy(name: str, value: float, subsystem: Subsystem) -> tuple[Cell, ...]:
        if math.isnan(value):
            return name, value, *_BLANK
        _, events, cell, most, share = cells(subsystem)
        spread, is_bound = subsystem.equivalent_events, "entropy" in subsystem.lower_bounds
        error = subsystem.accuracy.entropy * math.log(2) * spread if spread < math.inf else 0.0
        return name, cell, events, most, share, Figure(spread, error, is_bound)

    rows = [
        probability("reliability", result.reliability, result.working),
        probability("failure probability", result.failure_probability, result.collapse),
        entropy("redundancy (RED)", result.redundancy, result.working),
        entropy("robustness (ROB)", result.robustness, result.collapse),
        entropy("entropy", result.entropy, result.system),
    ]
    if result.solution.unexplored.events:
        rows.insert(1, ("reliability at most", result.reliability_bounds[1], *_BLANK))
        most = min(result.failure_probability + result.left_out, 1.0)
        rows.insert(3, ("failure probability at most", most, *_BLANK))
        rows.append(probability("total probability", result.total_probability, result.system))
    elif "failure_probability" not in result.lower_bounds and not math.isnan(result.beta):
        rows.append(("beta", beta_cell(result), *_BLANK))
    if prior := result.prior:
        name = "failure probability before the evidence"
        rows.append(probability(name, prior.failure_probability, prior.collapse))
    if result.frequency is not None:
        rows.append(("frequency", result.frequency, *_BLANK))
    if result.indeterminacy is not None:
        rows.append(("degree of redundancy", result.indeterminacy, *_BLANK))
    levels = len(result.levels)
    paths = "path" if result.events == 1 else "paths"
    size = f"{format_count(result.events)} {paths} on {levels} level{'s' if levels > 1 else ''}"
    if "events" in result.lower_bounds:
        size = f"at least {size}"
    title = f"{result.name}: {size}" if result.name else size
    columns = "measure", "value", "events", "max_entropy", "relative_entropy", "2^H"
    period = result.description.period
    return Table(columns, rows, title, f"Reference period: {period}." if period else "")


def _levels(result: Result) -> Table:
    def row(level: Level) -> tuple[Cell, ...]:
        redundancy = (
            level.redundancy if math.isnan(level.redundancy) else entropy_cell(level.working)
        )
        sampled = any(one.accuracy.probability for one in level.subsystems.values())
        indices = (Rough(index) if sampled else index for index in level.indices.values())
        return level.level, level.states, level.events, redundancy, *indices

    columns = "level", "states", "events", "redundancy", *INDICES
    return Table(columns, list(map(row, result.levels)), "Levels")


def _subsystems(result: Result) -> Table:
    rows = [
        (level.level, status, *cells(subsystem))
        for level in result.levels
        for status, subsystem in level.subsystems.items()
        if subsystem.events
    ]
    return Table(("level", "status", *COLUMNS), rows, "Subsystems")


def _nodes(result: Result) -> Table:
    rows = [
        (level.level, state, status, *cells(subsystem))
        for level in result.levels
        for state in result.solution.forks(level.level)
        for status in (*STATUSES, UNCLASSIFIED)
        if (subsystem := result.subsystem(status, level=level.level, state=state)).events
    ]
    return Table(("level", "state", "status", *COLUMNS), rows, "Nodes")


def _ends(result: Result) -> Table:
    columns, rows = ["end", *COLUMNS], [[name, *cells(one)] for name, one in result.ends.items()]
    if result.frequency is not None and not callable(result.description.risk.frequency):
        columns.append("frequency")
        for row, one in zip(rows, result.ends.values(), strict=True):
            row.append(
                Figure(
                    result.frequency * one.probability, result.frequency * one.accuracy.probability
                )
            )
    named = sum(subsystem.events for subsystem in result.ends.values())
    note = "Paths whose last outcome has no name are not listed." if named < result.events else ""
    return labelled(Table(columns, rows, "Ends", note), "end", result)


def _modes(result: Result) -> Table:
    rows = [
        (
            state,
            name,
            mode.cell,
            Rough(mode.beta) if mode.standard_error else mode.beta,
            mode.method,
            mode.standard_error,
        )
        for state, modes in result.modes.items()
        for name, mode in modes.items()
    ]
    columns = "state", "mode", "probability", "beta", "method", "standard_error"
    return labelled(Table(columns, rows, "Modes"), "mode", result)


def _consequences(result: Result) -> Table:
    errors = result.standard_errors
    rows = [(name, Figure(x, errors.get(name, 0.0))) for name, x in result.expected.items()]
    note = "" if result.frequency is None else "Expected amounts are per unit of time."
    return Table(("consequence", "expected"), rows, "Consequences", note)


def _exceedance(result: Result) -> Table:
    rows = [
        (name, amount, Figure(frequency, error) if error else frequency)
        for name, pairs in result.exceedance.items()
        for (amount, frequency), error in zip(pairs, result.exceedance_errors[name], strict=True)
    ]
    return Table(("consequence", "at_least", "frequency"), rows, "Exceedance")


def _forces(result: Result) -> Table:
    return mechanics_tables.forces(result.solution, bool(result.description.evidence))


def _capacity(result: Result) -> Table:
    return mechanics_tables.capacity(result.solution, result.description)


def labelled(table: Table, column: str, result: Result) -> Table:
    """A table with the label of each name in ``column``, if any has one."""
    place = list(table.columns).index(column)
    labels = [result.labels.get(str(row[place])) for row in table.rows]
    if not any(labels):
        return table
    rows = [(*row, label) for row, label in zip(table.rows, labels, strict=True)]
    return replace(table, columns=(*table.columns, "label"), rows=rows)


TABLES: dict[str, Callable[[Result], Table]] = {
    "summary": _summary,
    "levels": _levels,
    "subsystems": _subsystems,
    "nodes": _nodes,
    "ends": _ends,
    "modes": _modes,
    "consequences": _consequences,
    "exceedance": _exceedance,
    "partitions": partitions.table,
    "reserve": partitions.reserve,
    "forces": _forces,
    "capacity": _capacity,
}


def table(result: Result, kind: str) -> Table:
    if kind not in TABLES:
        raise unknown("table", kind, TABLES)
    return TABLES[kind](result)


def _overview(result: Result, whole: bool = False) -> list[Table]:
    kinds = ["summary", *partitions.tables_to_show(result)]
    kinds += ["levels", "subsystems", "ends", "consequences", "exceedance"]
    if result.indeterminacy is None and any(
        mode.source for modes in result.modes.values() for mode in modes.values()
    ):
        kinds.append("modes")
    tables = [shown for kind in kinds if (shown := table(result, kind)).rows]
    if partitions.unresolved(result):
        tables[0] = _led_by_partitions(tables[0], result)
    return tables if whole else [_folded(shown, result) for shown in tables]


def _led_by_partitions(summary: Table, result: Result) -> Table:
    """With the entropies that are resolved above those that only count the samples."""
    rows = list(summary.rows)
    place = next(number for number, row in enumerate(rows) if row[0] == "redundancy (RED)")
    rows[place:place] = [(name, figure, *_BLANK) for name, figure in partitions.leading(result)]
    return replace(summary, rows=rows)


def _folded(shown: Table, result: Result) -> Table:
    if shown.columns[0] != "level" or len(result.levels) <= FEW_LEVELS:
        return shown.head(_MOST_ROWS_SHOWN)
    rows = [row for row in shown.rows if isinstance(row[0], int) and row[0] <= FOLDED_TO]
    more = len(result.levels) - FOLDED_TO
    return replace(shown, rows=rows, note=f"... and {more:,} more levels, which --all shows.")


def as_text(result: Result, whole: bool = False) -> str:
    notes = "\n".join(f"Note: {printable(note)}" for note in result.notes)
    return "\n\n".join(filter(None, [*map(repr, _overview(result, whole)), notes]))


def as_html(result: Result) -> str:
    remarks = [*result.warnings, *result.notes]
    tables = "".join(shown.html() for shown in _overview(result))
    return tables + "".join(f"<p>{html.escape(remark)}</p>" for remark in remarks)
