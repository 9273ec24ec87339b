"""A result as tables, as text, and as plain data."""

from __future__ import annotations

import html
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from eventgraph.core.errors import unknown
from eventgraph.core.tables import Cell, Probability, Table, format_count, json_ready, printable
from eventgraph.events.status import STATUSES, UNCLASSIFIED
from eventgraph.events.subsystem import COLUMNS, Subsystem, cells
from eventgraph.graph.level import INDICES
from eventgraph.graph.modes import ModeResult

if TYPE_CHECKING:
    from eventgraph.graph.result import Result

_MOST_ROWS_SHOWN = 60


def _summary(result: Result) -> Table:
    def probability(name: str, value: float, subsystem: Subsystem) -> tuple[Cell, ...]:
        exact = value if math.isnan(value) else Probability.from_log(subsystem.log_probability)
        return name, exact, None, None, None, None

    def entropy(name: str, value: float, subsystem: Subsystem) -> tuple[Cell, ...]:
        if math.isnan(value):
            return name, value, None, None, None, None
        _, events, _, most, share = cells(subsystem)
        return name, value, events, most, share, subsystem.equivalent_events

    rows = [
        probability("reliability", result.reliability, result.working),
        probability("failure probability", result.failure_probability, result.collapse),
        entropy("redundancy (RED)", result.redundancy, result.working),
        entropy("robustness (ROB)", result.robustness, result.collapse),
        entropy("entropy", result.entropy, result.system),
    ]
    if result._solution.unexplored.events:
        upper = ("reliability at most", result.reliability_bounds[1], None, None, None, None)
        rows[1:1] = [upper]
        rows.append(probability("total probability", result.total_probability, result.system))
    levels = len(result.levels)
    size = f"{format_count(result.events)} paths on {levels} level{'s' * (levels > 1)}"
    title = f"{result.name}: {size}" if result.name else size
    columns = "measure", "value", "events", "max_entropy", "relative_entropy", "2^H"
    return Table(columns, rows, title)


def _levels(result: Result) -> Table:
    rows = [
        (level.level, level.states, level.events, level.redundancy, *level.indices.values())
        for level in result.levels
    ]
    return Table(("level", "states", "events", "redundancy", *INDICES), rows, "Levels")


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
        (level, state, status, *cells(subsystem))
        for level, arrivals in enumerate(result._solution.flow.arrivals, 1)
        for state in arrivals
        for status in (*STATUSES, UNCLASSIFIED)
        if (subsystem := result.subsystem(status, level=level, state=state)).events
    ]
    return Table(("level", "state", "status", *COLUMNS), rows, "Nodes")


def _ends(result: Result) -> Table:
    rows = [(name, *cells(subsystem)) for name, subsystem in result.ends.items()]
    named = sum(subsystem.events for subsystem in result.ends.values())
    note = "Paths whose last outcome has no name are not listed." * (named < result.events)
    return Table(("end", *COLUMNS), rows, "Ends", note)


def _modes(result: Result) -> Table:
    rows = [
        (
            state,
            name,
            Probability.from_log(mode._log_fails, mode.probability),
            mode.beta,
            *_how(mode),
        )
        for state, modes in result.modes.items()
        for name, mode in modes.items()
    ]
    columns = "state", "mode", "probability", "beta", "method", "standard_error"
    return Table(columns, rows, "Modes")


def _how(mode: ModeResult) -> tuple[str, float | None]:
    return (
        (mode.estimate.method, mode.estimate.standard_error) if mode.estimate else ("given", None)
    )


TABLES: dict[str, Callable[[Result], Table]] = {
    "summary": _summary,
    "levels": _levels,
    "subsystems": _subsystems,
    "nodes": _nodes,
    "ends": _ends,
    "modes": _modes,
}


def table(result: Result, kind: str) -> Table:
    if kind not in TABLES:
        raise unknown("table", kind, TABLES)
    return TABLES[kind](result)


def _overview(result: Result) -> list[Table]:
    kinds = ["summary", "levels", "subsystems", "ends"]
    if any(mode.estimate for modes in result.modes.values() for mode in modes.values()):
        kinds.append("modes")
    return [shown.head(_MOST_ROWS_SHOWN) for kind in kinds if (shown := table(result, kind)).rows]


def as_text(result: Result) -> str:
    notes = "\n".join(f"Note: {printable(note)}" for note in result.notes)
    return "\n\n".join(filter(None, [*map(repr, _overview(result)), notes]))


def as_html(result: Result) -> str:
    remarks = [*result.warnings, *result.notes]
    tables = "".join(shown._repr_html_() for shown in _overview(result))
    return tables + "".join(f"<p>{html.escape(remark)}</p>" for remark in remarks)


def as_dict(result: Result) -> dict[str, Any]:
    levels = [
        {
            "level": level.level,
            "states": level.states,
            "events": level.events,
            "redundancy": level.redundancy,
            "subsystems": {status: _figures(s) for status, s in level.subsystems.items()},
            "indices": level.indices,
        }
        for level in result.levels
    ]
    modes = {
        state: {name: _mode_figures(mode) for name, mode in modes.items()}
        for state, modes in result.modes.items()
    }
    figures: dict[str, Any] = json_ready(
        {
            "name": result.name,
            "reliability": result.reliability,
            "failure_probability": result.failure_probability,
            "events": result.events,
            "entropy": result.entropy,
            "redundancy": result.redundancy,
            "robustness": result.robustness,
            "total_probability": result.total_probability,
            "reliability_bounds": result.reliability_bounds,
            "standard_errors": result.standard_errors,
            "parameters": result.parameters,
            "levels": levels,
            "modes": modes,
            "ends": {name: _figures(subsystem) for name, subsystem in result.ends.items()},
            "notes": result.notes,
            "warnings": result.warnings,
        }
    )
    return figures


def _figures(subsystem: Subsystem) -> dict[str, float]:
    return {name: getattr(subsystem, name) for name in ("probability", "entropy", "events")}


def _mode_figures(mode: ModeResult) -> dict[str, Any]:
    figures: dict[str, Any] = {"probability": mode.probability, "beta": mode.beta}
    if mode.estimate:
        figures["method"], figures["standard_error"] = _how(mode)
    return figures
