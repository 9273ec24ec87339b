"""A whole diagram: its title, one of the views, and the legend."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from eventgraph.render.diagram.band_layout import draw_bands
from eventgraph.render.diagram.bands import Expanded, Merged, tighter_bands
from eventgraph.render.diagram.canvas import Canvas
from eventgraph.render.diagram.engine import Diagram
from eventgraph.render.diagram.flow import Flow, tighter_flow
from eventgraph.render.diagram.flow_layout import draw_flow
from eventgraph.render.diagram.margins import notes_of, title_of
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.structure.drawn_mechanism import DrawnMechanism
from eventgraph.render.diagram.structure.mechanism_view import MechanismPlan, draw_mechanism
from eventgraph.render.diagram.structure.view import (
    StructurePlan,
    draw_structure,
    tighter_structure,
)
from eventgraph.render.diagram.style import Folding, Legend, Style
from eventgraph.render.diagram.text import flowed
from eventgraph.render.diagram.tree import Tree, tighter_tree
from eventgraph.render.diagram.tree_layout import draw_tree
from eventgraph.results.path import Path
from eventgraph.results.result import Result

_SAMPLE = 8  # where the expanded view cannot be whole, a few boxes read better than many
_NEGLIGIBLE = 1e-3  # of the failure probability: few samples meet such a state of zones
_PARAGRAPH = 600  # characters
_TEXT_WIDTH = 640  # of the title and the notes, where no width is asked for
_OF_PATHS = "probability", "events", "entropy"
_OF_STEPS = "probability", "conditional", "events"


class Plan(Protocol):
    """What one view shows of a result."""

    @property
    def view(self) -> str:
        """Its key in `VIEWS`."""

    def trace(self, path: Path) -> list[list[str]]:
        """For each step of a path, the names of the nodes and edges that stand for it."""


class View(NamedTuple):
    plan: Callable[[Reading, Folding, Path | None], Plan]
    draw: Callable[[Canvas, float, Any, Style], Legend]  # a plan, below a height
    folding: Folding = Folding(1, 1)  # by default
    # The next step of folding for a plan that is too wide, or else too tall; None if there is none.
    tighter: Callable[[Any, Folding, bool], Folding | None] = lambda *_: None
    boxes: tuple[str, ...] = ()  # the figures that a user can choose
    arrows: tuple[str, ...] = ()


VIEWS = {
    "merged": View(Merged, draw_bands, Folding(4, 10), tighter_bands, _OF_PATHS, _OF_STEPS),
    "expanded": View(Expanded, draw_bands, Folding(20, 4), tighter_bands, _OF_PATHS, _OF_STEPS),
    "tree": View(
        Tree,
        draw_tree,
        Folding(40, 16),
        tighter_tree,
        (*_OF_PATHS, "frequency", "consequences", "expected"),
        _OF_STEPS,
    ),
    "flow": View(Flow, draw_flow, Folding(40, 1), tighter_flow, _OF_PATHS),
    "structure": View(StructurePlan, draw_structure, Folding(10, 1), tighter_structure),
}
# A mechanism is asked for by its rank, and so is not among the views that a user names.
ALL_VIEWS = VIEWS | {
    "mechanism": View(MechanismPlan, draw_mechanism, Folding(10, 1), tighter_structure)
}


def folding_of(result: Result, view: str, limit: int | None) -> Folding:
    """A limit above the default also draws that many levels."""
    size, depth = ALL_VIEWS[view].folding[:2]
    if limit is not None:
        return Folding(limit, depth if limit <= size else max(depth, limit))
    if view == "expanded" and any(level.states > size for level in result.levels[:depth]):
        return Folding(_SAMPLE, depth)
    if view == "tree" and result.solution.mechanics:  # far enough for its likeliest collapse
        steps = max(map(len, Reading(result).collapses.likeliest[:1]), default=0)
        depth = max(depth, steps) if steps <= 2 * depth else depth
    if result.solution.zones and view in ("merged", "expanded") and result.failure_probability:
        return Folding(size, depth, least=_NEGLIGIBLE * result.failure_probability)
    return Folding(size, depth)


def plan_of(
    result: Result, view: str, limit: int | None = None, highlight: Path | None = None
) -> Any:
    """The view's own kind of `Plan`."""
    return VIEWS[view].plan(Reading(result), folding_of(result, view, limit), highlight)


def mechanism_plan(
    result: Result, collapse: DrawnMechanism, limit: int | None = None
) -> MechanismPlan:
    return MechanismPlan(Reading(result, collapse), folding_of(result, "mechanism", limit), None)


def diagram_of(
    result: Result,
    plan: Plan,
    highlight: Path | None = None,
    *,
    titled: bool = True,
    plain: bool = False,
    style: Style | None = None,
) -> Diagram:
    """Not ``titled``, it lacks the title and the result's remarks; ``plain``, all notes too."""
    style = style or Style()
    reading = Reading(result, plan.collapse if isinstance(plan, MechanismPlan) else None)
    canvas = sheet_of(reading, plan, highlight, style, titled=titled, plain=plain)
    return canvas.digraph(style.span)


def _run_on(notes: list[str]) -> list[str]:
    """Short remarks share a paragraph."""
    paragraphs: list[str] = []
    for note in notes:
        is_remark = note.startswith("Note: ")
        if is_remark and paragraphs and len(paragraphs[-1] + note) < _PARAGRAPH:
            paragraphs[-1] += note.removeprefix("Note:")
        else:
            paragraphs.append(note)
    return paragraphs


def sheet_of(
    reading: Reading, plan: Plan, highlight: Path | None, style: Style, *, titled: bool, plain: bool
) -> Canvas:
    titled = titled and not plain
    lit = {name for names in plan.trace(highlight) for name in names} if highlight else set()
    canvas, span = Canvas("eventgraph", lit), style.span or _TEXT_WIDTH
    top = canvas.text(0, 0, title_of(reading, plan.view, span)).bottom + 12 if titled else 0
    legend = ALL_VIEWS[plan.view].draw(canvas, top, plan, style)
    notes = [] if plain else legend.notes + notes_of(reading, plan.view, highlight, titled)
    if reading.solution.zones and notes:  # a page is for the levels, so the key runs on
        notes = [" ".join(legend.notes), *_run_on(notes[len(legend.notes) :])]
    lines = [line for note in notes for line in flowed(note, span)]
    canvas.legend(legend.statuses, lines, legend.words, span, legend.has_path)
    return canvas
