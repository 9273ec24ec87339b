"""Draw a result: one of its views, to a file or for Jupyter."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from typing import Any

import graphviz

from eventgraph.building.model import Model
from eventgraph.core.checks import as_choice, as_flag, as_number, as_whole_number
from eventgraph.core.errors import InputError, located, quoted
from eventgraph.description.assembly import Assembly
from eventgraph.formats.files import FilePath, format_of, write_file
from eventgraph.render.diagram.engine import inline_svg, rendered
from eventgraph.render.diagram.fitting import Fitting
from eventgraph.render.diagram.graphml import graphml
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.sheet import VIEWS, diagram_of, mechanism_plan, plan_of
from eventgraph.render.diagram.structure.cut import cut_diagram
from eventgraph.render.diagram.structure.drawn_mechanism import drawn_mechanism
from eventgraph.render.diagram.style import Style, Viewpoint
from eventgraph.results.mechanisms import Mechanism
from eventgraph.results.path import Path
from eventgraph.results.result import Result

FORMATS = ("svg", "png", "pdf", "dot", "graphml")
_WIDTHS = 20, 2_000
_VIEWPOINTS = {"front": Viewpoint(0, 0), "side": Viewpoint(90, 0), "top": Viewpoint(0, 90)}


def draw(
    result: Result | Model | graphviz.Digraph,
    path: FilePath | None = None,
    *,
    view: str = "merged",
    highlight: Path | None = None,
    mechanism: int | Mechanism | None = None,
    limit: int | None = None,
    width: float | None = None,
    plain: bool = False,
    boxes: str | Iterable[str] | None = None,
    arrows: str | Iterable[str] | None = None,
    viewpoint: str | Sequence[float] | None = None,
    loads: bool = True,
) -> graphviz.Digraph:
    """Draw a result or a model, or render a diagram that was drawn before and restyled.

    Parameters
    ----------
    result
        What to draw.
    path
        The SVG, PNG, PDF, DOT or GraphML file to write, if any. GraphML holds all of
        `Result.to_networkx`, whatever the other arguments.
    view
        ``merged`` has a box for each state on each level, ``expanded`` one for each path into a
        state, ``tree`` is the classic event tree, and ``flow`` has a row of bars for each level.
        ``structure`` colours the members of a truss, a frame or a section by their importance.
        ``cut`` shows how a hull's strakes are cut into members, and needs no analysis.
    highlight
        A path of this result, which is never folded away.
    mechanism
        One of `Result.mechanisms`, or its rank from 1. Its collapse shape is drawn over the
        structure, with its hinges and failed members. It implies the ``structure`` view.
    limit
        How many boxes a level has, how many ends the tree has, or how many rows the flow has,
        before the rest are folded. By default 4; 20, or 8 if some level has more; 40; and 40.
        On a structure, so many members are named: by default 10.
    width
        The printed width in millimetres. The diagram is folded until its text is at least 7 pt
        there; and, unless there is a ``limit``, until it is no taller than a page.
    plain
        Leave out the title and the notes, for a caption of your own.
    boxes
        The figures that boxes and ends show, among ``probability``, ``events`` and ``entropy``; in
        the tree also ``frequency``, ``consequences`` and ``expected``. A list, text with commas,
        or ``none``.
    arrows
        Those that arrows and lines show, among ``probability``, ``conditional`` and ``events``.
    viewpoint
        From where a structure in space is seen: ``front`` (along y), ``side`` (against x),
        ``top``, or an azimuth and an elevation in degrees. By default the clearest is chosen.
    loads
        False leaves the loads out of the picture of a structure.

    Returns
    -------
    graphviz.Digraph
        It shows itself in Jupyter, and can be restyled and given to `draw` again.

    Examples
    --------
    >>> from eventgraph import example
    >>> result = example("mast").analyze()
    >>> diagram = draw(result, highlight=result.path(["port"], ["stay"]))
    >>> diagram.edge_attr["color"] = "black"
    >>> column = draw(result, width=85, plain=True, boxes=["probability"], arrows="conditional")
    """
    suffix = None if path is None else format_of(path, FORMATS, "diagram")
    shows_loads = as_flag(loads, "loads")
    if (viewpoint is not None or not shows_loads) and view != "structure" and mechanism is None:
        raise InputError("only the structure view and a mechanism have a viewpoint and loads")
    if isinstance(result, graphviz.Digraph):
        options = view, highlight, mechanism, limit, width, plain, boxes, arrows
        if options != ("merged", None, None, None, None, False, None, None) or suffix == "graphml":
            raise InputError(
                "a view, a highlight, a mechanism, a limit, a width, a choice of what is shown, "
                "and GraphML need a result, not a diagram"
            )
        diagram = result
    elif as_choice("view", view, [*VIEWS, "cut"]) == "cut":
        if any(x is not None for x in (highlight, mechanism, boxes, arrows)) or suffix == "graphml":
            raise InputError("the cut has no highlight, mechanism, boxes, arrows or GraphML")
        diagram = _cut(result, limit, width, plain)
    else:
        view, plain = as_choice("view", view, VIEWS), as_flag(plain, "plain")
        if mechanism is not None:
            if view not in ("merged", "structure") or highlight is not None:
                raise InputError("a mechanism is drawn in the structure view, without a highlight")
            view = "structure"
        limit = None if limit is None else as_whole_number(limit, "the limit", 1)
        width = None if width is None else _as_width(width)
        style = Style(
            _as_figures(boxes, VIEWS[view].boxes, f"the {view} view's boxes"),
            _as_figures(arrows, VIEWS[view].arrows, f"the {view} view's arrows"),
            viewpoint=_as_viewpoint(viewpoint),
            shows_loads=shows_loads,
        )
        result = as_result(result)
        body = result.description.body
        if style.viewpoint and not (isinstance(body, Assembly) and "z" in body.directions):
            raise InputError("only a truss or a frame in space has a viewpoint to choose")
        _check_highlight(result, highlight)
        collapse = None if mechanism is None else drawn_mechanism(result, mechanism)
        if width is None:
            plan = (
                mechanism_plan(result, collapse, limit)
                if collapse
                else plan_of(result, view, limit, highlight)
            )
            diagram = diagram_of(result, plan, highlight, plain=plain, style=style)
        else:
            reading, view = Reading(result, collapse), "mechanism" if collapse else view
            fitting = Fitting(reading, view, limit, highlight, style, width, plain)
            diagram = fitting.diagram()

    if path is not None and suffix is not None:
        with located(os.fspath(path)):
            if suffix == "graphml":
                content = graphml(as_result(result))
            else:
                content = diagram.source.encode() if suffix == "dot" else rendered(diagram, suffix)
        write_file(path, content)
    return diagram


def diagram_html(result: Result) -> str:
    """The merged diagram, for Jupyter."""
    svg = inline_svg(draw(result)).replace("<svg", '<svg style="max-width:100%;height:auto"', 1)
    return f"<div>{svg}</div>"


def as_result(subject: object) -> Result:
    """The result to draw, plot or report: the one given, or that of analysing a model."""
    if isinstance(subject, Model):
        return subject.analyze()
    if not isinstance(subject, Result):
        raise InputError(f"expected a result or a model, not a {type(subject).__name__}")
    return subject


def _cut(subject: object, limit: object, width: object, plain: object) -> graphviz.Digraph:
    model = subject if isinstance(subject, Model) else as_result(subject).model
    with located(model.source):
        return cut_diagram(
            subject.description if isinstance(subject, Result) else model.describe(),
            None if limit is None else as_whole_number(limit, "the limit", 1),
            None if width is None else _as_width(width),
            as_flag(plain, "plain"),
        )


def _as_width(width: object) -> float:
    millimetres, (least, most) = as_number(width, "the width"), _WIDTHS
    if not least <= millimetres <= most:
        raise InputError(
            f"the width is in millimetres, from {least} to {most:,}, not {millimetres:g}"
        )
    return millimetres


def _as_viewpoint(given: object) -> Viewpoint | None:
    if given is None:
        return None
    if isinstance(given, str) and given.strip().lower() in _VIEWPOINTS:
        return _VIEWPOINTS[given.strip().lower()]
    angles: Any = given.replace(",", " ").split() if isinstance(given, str) else given
    try:
        azimuth, elevation = map(float, angles)
    except (TypeError, ValueError):
        azimuth = elevation = math.nan
    if not (math.isfinite(azimuth) and -90 <= elevation <= 90):
        raise InputError(
            "the viewpoint is front, side, top, or an azimuth and an elevation from -90 to 90 in "
            f"degrees, such as 30,20; not {quoted(given)}"
        )
    return Viewpoint(azimuth, elevation)


def _as_figures(given: object, choices: Sequence[str], where: str) -> list[str] | None:
    if given is None:
        return None
    if not isinstance(given, Iterable):
        raise InputError(f"{where} take names of figures, not {quoted(given)}")
    words = given.replace(",", " ").split() if isinstance(given, str) else map(str, given)
    names = list(dict.fromkeys(word.strip().lower() for word in words))
    if names == ["none"]:
        return []
    for name in names:
        if name not in choices:
            others = f"choose among {', '.join(choices)}, or none" if choices else "there are none"
            raise InputError(f"{where} cannot show {quoted(name)}: {others}")
    return names


def _check_highlight(result: Result, highlight: object) -> None:
    if highlight is None:
        return
    if not isinstance(highlight, Path):
        raise InputError(f"the highlight must be one Path, not a {type(highlight).__name__}")
    if not _is_path_of(result, highlight):
        raise InputError("the highlighted path belongs to another result")


def _is_path_of(result: Result, path: Path) -> bool:
    fork = result.solution.forks(1)[result.solution.start]
    for step in path.steps:
        outcome, modes = step.turn.outcome, step.turn.modes
        if fork.state.name != step.state or fork.state.mode_index != step.turn.state.mode_index:
            return False
        if outcome not in (branch.outcome for branch in fork.branches):
            return False
        fork = fork if outcome.target is None else fork.after(outcome, modes)
    events = [(step.turn.outcome, step.turn.modes) for step in path.steps]
    found = result.solution.route(events).turns[-1].log_running
    return math.isclose(found, path.steps[-1].turn.log_running, rel_tol=1e-9, abs_tol=1e-12)
