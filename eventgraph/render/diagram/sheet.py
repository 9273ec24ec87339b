"""A whole diagram: its title, one of the views, and the legend."""

from __future__ import annotations

from eventgraph.render.diagram.band_layout import draw_bands
from eventgraph.render.diagram.bands import Bands
from eventgraph.render.diagram.canvas import Canvas
from eventgraph.render.diagram.engine import Diagram
from eventgraph.render.diagram.text import Line, entropy_text, probability_text, wrapped
from eventgraph.render.diagram.tree import Tree
from eventgraph.render.diagram.tree_layout import draw_tree
from eventgraph.render.palette import MUTED
from eventgraph.results.path import Path
from eventgraph.results.result import Result

# For each view, its default limit and the levels that it draws unless the limit is higher.
VIEWS = {"merged": (4, 10), "expanded": (20, 4), "tree": (40, 16)}
_MOST_REMARKS = 3
_SAMPLE = 8  # where the expanded view cannot be whole, a few boxes read better than many


def plan_of(
    result: Result, view: str, limit: int | None = None, highlight: Path | None = None
) -> Bands | Tree:
    size, depth = VIEWS[view]
    if limit is not None:
        size, depth = limit, depth if limit <= size else max(depth, limit)
    elif view == "expanded" and any(level.states > size for level in result.levels[:depth]):
        size = _SAMPLE
    if view == "tree":
        return Tree(result, size, depth, highlight)
    return Bands(result.solution, view == "expanded", size, depth, highlight)


def diagram_of(
    result: Result, plan: Bands | Tree, highlight: Path | None = None, *, titled: bool = True
) -> Diagram:
    lit = {name for names in plan.trace(highlight) for name in names} if highlight else set()
    canvas = Canvas("eventgraph", lit)
    top = canvas.text(0, 0, _title(result)).bottom + 12 if titled else 0
    if isinstance(plan, Tree):
        notes = draw_tree(canvas, top, plan)
        statuses = [str(twig.status) for twig in plan if not twig.twigs and not twig.folded]
    else:
        notes = draw_bands(canvas, top, plan, result)
        statuses = [status for band in plan.bands for box in band for status in box.parts]
    if highlight:
        chance = probability_text(highlight.log_probability)
        events = " → ".join(step.text for step in highlight.steps)
        notes.append(f"Highlighted, with probability {chance}: {events}")
    if titled:
        notes += _remarks(result)
    canvas.legend(statuses, [line for note in notes for line in wrapped(note, 100)])
    return canvas.digraph()


def _remarks(result: Result) -> list[str]:
    """A diagram travels alone, so it carries the caveats of its figures."""
    remarks = [f"Warning: {w}" for w in result.warnings] + [f"Note: {n}" for n in result.notes]
    if len(remarks) > _MOST_REMARKS + 1:
        remarks[_MOST_REMARKS:] = [f"… and {len(remarks) - _MOST_REMARKS:,} more in the report."]
    return remarks


def _title(result: Result) -> list[Line]:
    facts = [f"entropy {entropy_text(result.entropy)} bits"]
    if result.subsystems.has_statuses:
        bound = "≥ " * bool(result.solution.unexplored.events)
        facts = [
            f"reliability {bound}{probability_text(result.working.log_probability)}",
            f"failure probability {bound}{probability_text(result.collapse.log_probability)}",
            f"RED {entropy_text(result.redundancy)} bits",
            f"ROB {entropy_text(result.robustness)} bits",
        ]
    name = [line._replace(size=18) for line in wrapped(result.name, 64, bold=True)]
    return [*name, Line("  ·  ".join(facts), colour=MUTED)]
