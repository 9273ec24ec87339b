"""Draw a result: the level diagram, merged or expanded, or the classic event tree."""

from __future__ import annotations

import math
import os

import graphviz

from eventgraph.building.model import Model
from eventgraph.core.checks import as_choice, as_whole_number
from eventgraph.core.errors import InputError, located
from eventgraph.formats.files import FilePath, format_of, write_file
from eventgraph.render.arguments import as_result
from eventgraph.render.diagram.engine import inline_svg, rendered
from eventgraph.render.diagram.sheet import VIEWS, diagram_of, plan_of
from eventgraph.results.path import Path
from eventgraph.results.result import Result

FORMATS = ("svg", "png", "pdf", "dot", "graphml")


def draw(
    result: Result | Model | graphviz.Digraph,
    path: FilePath | None = None,
    *,
    view: str = "merged",
    highlight: Path | None = None,
    limit: int | None = None,
) -> graphviz.Digraph:
    """Draw a result or a model, or render a diagram that was drawn before and restyled.

    Parameters
    ----------
    path
        The SVG, PNG, PDF, DOT or GraphML file to write, if any. GraphML holds all of
        `Result.to_networkx`, whatever the other arguments.
    view
        ``merged`` has a box for each state on each level, ``expanded`` one for each path into a
        state, and ``tree`` is the classic event tree.
    highlight
        A path of this result, which is never folded away.
    limit
        How many boxes a level has, or how many ends the tree has, before the least probable are
        folded into "n more". By default 4; 20, or 8 if some level has more; and 40.

    Examples
    --------
    >>> from eventgraph import example
    >>> result = example("mast").analyze()
    >>> diagram = draw(result, highlight=result.path(["port"], ["stay"]))
    >>> diagram.edge_attr["color"] = "black"
    """
    suffix = None if path is None else format_of(path, FORMATS, "diagram")
    if isinstance(result, graphviz.Digraph):
        if (view, highlight, limit) != ("merged", None, None) or suffix == "graphml":
            raise InputError(
                "a view, a highlight, a limit and GraphML need a result, not a diagram"
            )
        diagram = result
    else:
        view = as_choice("view", view, VIEWS)
        result = as_result(result)
        _check_highlight(result, highlight)
        plan = plan_of(
            result,
            view,
            None if limit is None else as_whole_number(limit, "the limit", 1),
            highlight,
        )
        diagram = diagram_of(result, plan, highlight)

    if path is not None and suffix is not None:
        with located(os.fspath(path)):
            if suffix == "graphml":
                from eventgraph.render.diagram.graphml import graphml

                content = graphml(result)
            else:
                content = diagram.source.encode() if suffix == "dot" else rendered(diagram, suffix)
        write_file(path, content)
    return diagram


def diagram_html(result: Result) -> str:
    """The merged diagram, for Jupyter."""
    svg = inline_svg(draw(result)).replace("<svg", '<svg style="max-width:100%;height:auto"', 1)
    return f"<div>{svg}</div>"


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
        if fork.state.name != step.state or fork.state.roster != step.turn.state.roster:
            return False
        if outcome not in (branch.outcome for branch in fork.branches):
            return False
        fork = fork if outcome.target is None else fork.after(outcome, modes)
    events = [(step.turn.outcome, step.turn.modes) for step in path.steps]
    found = result.solution.route(events).turns[-1].log_running
    return math.isclose(found, path.steps[-1].turn.log_running, rel_tol=1e-9, abs_tol=1e-12)
