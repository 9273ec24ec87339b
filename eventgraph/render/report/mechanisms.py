"""The mechanisms that the report leads with, each with its picture."""

from __future__ import annotations

from typing import NamedTuple

from eventgraph.core.figures import TYPOGRAPHIC, Figure
from eventgraph.description.assembly import Assembly
from eventgraph.render.diagram.engine import inline_svg
from eventgraph.render.diagram.sheet import diagram_of, mechanism_plan
from eventgraph.render.diagram.structure.drawn_mechanism import DrawnMechanism
from eventgraph.render.diagram.structure.mechanism_view import mechanism_notes
from eventgraph.render.diagram.style import Shape, Style
from eventgraph.render.report.panels import Panel, panel
from eventgraph.results.result import Result

_LEAST_SHARES = 0.0, 0.01, 0.01, 0.1  # for which the first, the second and so on get a picture
_MOST_OF_LARGE, _LARGE = 3, 500  # members; each picture draws them all, and a report is mailed
_SMALL = Style(shape=Shape.COMPACT)  # three stand side by side, or one on a phone


class ShownMechanism(NamedTuple):
    share: float
    story: str
    alike: str
    svg: str
    panel: Panel


def shown_mechanisms(result: Result) -> list[ShownMechanism]:
    if not isinstance(body := result.description.body, Assembly):
        return []
    most = len(_LEAST_SHARES) if len(body.members) <= _LARGE else _MOST_OF_LARGE
    return [
        _shown(result, DrawnMechanism(result, rank, one))
        for rank, one in enumerate(result.mechanisms(limit=most), 1)
        if one.share >= _LEAST_SHARES[rank - 1]
    ]


def _shown(result: Result, collapse: DrawnMechanism) -> ShownMechanism:
    one = collapse.mechanism
    share = TYPOGRAPHIC.percent(one.share)
    facts = [
        ("probability", TYPOGRAPHIC.figure(Figure(one.probability, one.standard_error))),
        ("share of the failure probability", share),
        ("members and hinges", f"{len(one.members):,}"),
    ]
    notes = {"notes": [one.text, *mechanism_notes(collapse)]}
    return ShownMechanism(
        one.share,
        one.text.replace(" × ", "\u00a0×\u00a0"),
        f"{TYPOGRAPHIC.count(one.count)} mechanisms alike" if one.count > 1 else "",
        inline_svg(diagram_of(result, mechanism_plan(result, collapse), plain=True, style=_SMALL)),
        panel(f"Mechanism {collapse.rank}", None, None, facts) | notes,
    )
