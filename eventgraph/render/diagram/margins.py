"""What stands above and below every view: the title with the main figures, and the notes."""

from __future__ import annotations

import math

from eventgraph.core.figures import TYPOGRAPHIC, Figure
from eventgraph.core.notes import METHOD, as_note, not_on_entropies
from eventgraph.core.tables import printable
from eventgraph.render.diagram.reading import Reading, short
from eventgraph.render.diagram.structure.drawn_mechanism import DrawnMechanism
from eventgraph.render.diagram.structure.order import MOST_NUMBERS
from eventgraph.render.diagram.text import Line, flowed, packed, shortened
from eventgraph.render.palette import MUTED
from eventgraph.render.wording import status_text
from eventgraph.results.partitions import leading, unresolved
from eventgraph.results.path import Path, probability_cell
from eventgraph.results.views import beta_cell

_MOST_REMARKS = 3
_TITLE_SIZE = 18


def title_of(reading: Reading, view: str, width: float) -> list[Line]:
    name = flowed(reading.result.name, width, Line("", True, size=_TITLE_SIZE))
    if reading.collapse:
        facts = _mechanism_facts(reading.collapse)
    else:
        facts = _structure_facts(reading) if view == "structure" else _facts(reading)
    if period := reading.result.description.period:
        facts.append(f"reference period {shortened(printable(period), 40)}")
    return [*name, *packed(facts, "  ·  ", width, Line("", colour=MUTED))]


def _structure_facts(reading: Reading) -> list[str]:
    result, paths = reading.result, reading.result.collapse
    facts = [f"failure probability {reading.probability(paths.log_probability, paths.accuracy)}"]
    if "failure_probability" not in result.lower_bounds and math.isfinite(result.beta):
        beta = beta_cell(result)
        facts.append(f"β {TYPOGRAPHIC.figure(beta.capped(3), 3, with_error=False)}")
    return facts


def _facts(reading: Reading) -> list[str]:
    result, facts = reading.result, []
    working, collapse = result.working, result.collapse
    if result.subsystems.has_statuses:
        is_incomplete = bool(result.solution.unexplored.events)
        for name, paths in ("reliability", working), ("failure probability", collapse):
            figure = reading.probability(
                paths.log_probability, paths.accuracy, is_lower_bound=is_incomplete
            )
            facts.append(f"{name} {figure}")
        if unresolved(result):
            facts += [f"{name} {short(figure)} bits" for name, figure in leading(result)]
        for name, paths in ("RED", working), ("ROB", collapse):
            if not (unresolved(result) and "entropy" in paths.lower_bounds):
                facts.append(f"{name} {reading.entropy(paths.entropy, paths.accuracy)} bits")
    elif result.solution.exclusive:
        facts.append(f"entropy {reading.entropy(result.entropy, result.system.accuracy)} bits")
    if result.frequency is not None:
        facts.append(f"frequency {reading.number(result.frequency)}")
    for name in result.description.risk.consequences:
        losses = result.solution.losses(name)
        figure = TYPOGRAPHIC.figure(Figure(losses.expected, losses.error), 4, with_error=False)
        facts.append(f"expected {name} {figure}")
    return facts


def _mechanism_facts(collapse: DrawnMechanism) -> list[str]:
    one = collapse.mechanism
    return [
        f"mechanism {collapse.rank:,}",
        f"{TYPOGRAPHIC.percent(one.share)} of the failure probability",
        f"probability {short(Figure(one.probability, one.standard_error))}",
    ]


def notes_of(reading: Reading, view: str, highlight: Path | None, with_remarks: bool) -> list[str]:
    """A diagram travels alone, so it carries the caveats of its figures."""
    notes = [_story(reading, highlight)] if highlight else []
    if reading.is_sampled:
        notes.append("Among sampled figures, ≥ marks a lower bound, and ≈ one that may be far off.")
    if not with_remarks:
        return notes
    result = reading.result
    is_of_paths = view not in ("structure", "mechanism")
    if is_of_paths and (sentence := unresolved(result)):
        notes.append(sentence)
    remarks = [f"Warning: {warning}." for warning in result.warnings]
    shown = result.notes if is_of_paths else not_on_entropies(result.notes)
    remarks += [f"Note: {note}" for note in shown if as_note(note).code != METHOD]
    if len(remarks) > _MOST_REMARKS + 1:
        remarks[_MOST_REMARKS:] = [f"… and {len(remarks) - _MOST_REMARKS:,} more in the report."]
    return notes + remarks


def _story(reading: Reading, path: Path) -> str:
    chance = TYPOGRAPHIC.figure(probability_cell(path), 4, with_error=False)
    alike = f", for all {TYPOGRAPHIC.count(path.count)} like it" if path.count > 1 else ""
    texts = [step.text for step in path.steps]
    if len(texts) > MOST_NUMBERS + 2:
        texts[MOST_NUMBERS:-1] = [f"{len(texts) - MOST_NUMBERS - 1:,} more"]
    events = " → ".join(texts)
    ending = status_text(reading.result, path.status, path.steps[-1].turn.state)
    return f"Highlighted, with probability {chance}{alike}: {events} ({ending})"
