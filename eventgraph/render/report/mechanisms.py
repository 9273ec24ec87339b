"""The mechanisms that the report leads with, each with its picture."""

from __future__ import annotations

from typing import NamedTuple

from eventgraph.core.figures import TYPOGRAPHIC, Figure
from eventgraph.render.diagram.engine import inline_svg
from eventgraph.render.diagram.sheet import diagram_of, mechanism_plan
from eventgraph.render.diagram.structure.collapse import Collapse
from eventgraph.render.diagram.structure.mechanism_view import mechanism_notes
from eventgraph.render.report.panels import Panel, panel
from eventgraph.results.result import Result

_MOST = 5


class ShownMechanism(NamedTuple):
    """``order`` is its share as a number."""

    share: str
    order: float
    story: str
    alike: str
    svg: str
    panel: Panel


def shown_mechanisms(result: Result) -> list[ShownMechanism]:
    if result.solution.statics is None:
        return []
    found = enumerate(result.mechanisms(limit=_MOST), 1)
    return [_shown(result, Collapse(result, rank, one)) for rank, one in found]


def _shown(result: Result, collapse: Collapse) -> ShownMechanism:
    one = collapse.mechanism
    share = TYPOGRAPHIC.percent(one.share)
    facts = [
        ("probability", TYPOGRAPHIC.figure(Figure(one.probability, one.standard_error))),
        ("share of the failure probability", share),
        ("members and hinges", f"{len(one.members):,}"),
    ]
    notes = {"notes": [one.text, *mechanism_notes(collapse)]}
    return ShownMechanism(
        share,
        one.share,
        one.text,
        f"{TYPOGRAPHIC.count(one.count)} mechanisms alike" if one.count > 1 else "",
        inline_svg(diagram_of(result, mechanism_plan(result, collapse), plain=True)),
        panel(f"Mechanism {collapse.rank}", None, None, facts) | notes,
    )
