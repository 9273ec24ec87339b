"""Fold a view until it can be read at a printed width."""

from __future__ import annotations

import math
from typing import NamedTuple

from eventgraph.core.errors import InputError
from eventgraph.render.diagram.canvas import Canvas
from eventgraph.render.diagram.engine import Diagram
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.sheet import VIEWS, Plan, diagram_of, folding_of
from eventgraph.render.diagram.style import Folding, Style
from eventgraph.render.diagram.text import SIZE
from eventgraph.results.path import Path
from eventgraph.results.result import Result

_POINTS = 72 / 25.4  # in a millimetre
_LEAST_TEXT, _MOST_TEXT = 7.05, 10  # in points; a file's size is rounded to whole ones
_PAGE = 210 * _POINTS  # the height that a page has for the view, above a caption
_EDGE = 3  # the white around a fitted diagram, before it is scaled


class _Trial(NamedTuple):
    plan: Plan
    style: Style
    width: float
    height: float


def fitted(
    result: Result,
    view: str,
    limit: int | None,
    highlight: Path | None,
    style: Style,
    *,
    width: float,
    plain: bool,
) -> Diagram:
    """A diagram ``width`` mm wide. Unless there is a ``limit``, it is folded to a page's height."""
    points = width * _POINTS
    least_scale, most_scale = _LEAST_TEXT / SIZE, _MOST_TEXT / SIZE
    room = points / least_scale - 2 * _EDGE
    page = max(_PAGE, points) if limit is None else math.inf
    trial = _folded(result, view, limit, highlight, style, room, page / least_scale)
    if trial.width > room:
        needed = math.ceil((trial.width + 2 * _EDGE) * least_scale / _POINTS)
        cause = " with the highlighted path" if highlight else ""
        raise InputError(
            f"at a width of {width:g} mm the {view} view{cause} has text under 7 pt, "
            f"however much is folded; it needs {needed} mm"
        )
    scale = max(least_scale, min(points / (trial.width + 2 * _EDGE), page / trial.height))
    style = trial.style._replace(span=points / min(scale, most_scale) - 2 * _EDGE)
    diagram = diagram_of(result, trial.plan, highlight, plain=plain, style=style)
    # Graphviz scales a drawing until it meets one side of this size, in inches.
    diagram.graph_attr.update(size=f"{points / 72:.4f},10000!", pad=f"{_EDGE / 72:.4f}")
    return diagram


def _folded(
    result: Result,
    name: str,
    limit: int | None,
    highlight: Path | None,
    style: Style,
    width: float,
    height: float,
) -> _Trial:
    """The first trial that fits; or else the shortest that is narrow enough, or the narrowest."""
    view, reading, trials = VIEWS[name], Reading(result), []
    folding: Folding | None = folding_of(result, name, limit)
    while folding is not None:
        plan, canvas = view.plan(reading, folding, highlight), Canvas("trial", ())
        style = style._replace(shape=folding.shape)
        view.draw(canvas, 0, plan, style)
        trials.append(_Trial(plan, style, canvas.right, canvas.bottom))
        if canvas.right <= width and canvas.bottom <= height:
            break
        folding = view.tighter(plan, folding, canvas.right > width)
    return min(trials, key=lambda trial: (max(trial.width, width), trial.height))
