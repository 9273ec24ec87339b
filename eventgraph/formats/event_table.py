"""Read an event system from a CSV table of event, status and probability."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from eventgraph.building.event_graph import EventGraph
from eventgraph.building.state import GivenOutcome
from eventgraph.core.checks import as_name, as_probability
from eventgraph.core.errors import InputError, located, quoted, warn
from eventgraph.events.status import TRANSITIVE, as_status
from eventgraph.events.system import check_total
from eventgraph.formats.body_rows import without_units
from eventgraph.formats.delimited import read_sheet
from eventgraph.formats.files import FilePath
from eventgraph.formats.sheet import is_number

_HEADINGS = ("event", "events", "name"), ("status",), ("probability", "p")
_ADVICE = "The events' column may also be called 'name', and the probabilities' 'p'"


def read_events(path: FilePath, *, incomplete: bool) -> EventGraph:
    """A model of one state, whose listed outcomes are the table's events."""
    sheet = read_sheet(path, _is_header, "event,status,probability", advice=_ADVICE)
    names, statuses, numbers = (sheet.column(*heading) or 0 for heading in _HEADINGS)
    sheet = without_units(sheet, names)
    probabilities = [probability for (probability,) in sheet.numbers([numbers])]
    for index, heading in enumerate(sheet.header.cells):
        if index not in (names, statuses, numbers) and all(
            is_number(row.cells[index]) for row in sheet.rows
        ):
            warn(f"{sheet.path}: column {index + 1}, {quoted(heading)}, is not read")
    model = EventGraph(Path(path).stem)
    state = model.add_state("events", incomplete=incomplete)
    lines: dict[str, int] = {}
    with located(sheet.path):
        for (line, cells), probability in zip(sheet.rows, probabilities, strict=True):
            with located(f"line {line}"):
                name = as_name(cells[names], "an event")
                if lines.setdefault(name, line) != line:
                    raise InputError(f"the event {quoted(name)} is also on line {lines[name]}")
                if not cells[statuses]:
                    raise InputError(f"{quoted(name)} has no status; remove it if it is no event")
                status, checked = as_status(cells[statuses]), as_probability(probability)
                state.outcomes.append(GivenOutcome(status, name=name, probability=checked))
        check_total(probabilities, incomplete=incomplete, how=" with --incomplete")
    if any(outcome.status == TRANSITIVE for outcome in state.outcomes):
        model.notes.append(
            "The table is a single level, so its transitive events count as working."
        )
    return model


def _is_header(cells: Sequence[str]) -> bool:
    found = {cell.casefold() for cell in cells}
    return all(found.intersection(heading) for heading in _HEADINGS)
