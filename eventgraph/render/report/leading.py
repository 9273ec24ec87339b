"""What the report leads with: the ways to collapse, or else the most probable ends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.events.status import COLLAPSE, UNCLASSIFIED
from eventgraph.render.report.mechanisms import ShownMechanism, shown_mechanisms
from eventgraph.render.report.path_list import PathRow
from eventgraph.results.result import Result

_MOST_PATHS = 5
_TELLING = 0.1  # paths that have less than this share together say little
_NEARLY_ALL = 0.95
_NONE_STANDS_OUT = "No single way stands out."


class Leading(NamedTuple):
    title: str
    meaning: str
    paths: Sequence[PathRow]
    remark: str = ""
    mechanisms: Sequence[ShownMechanism] = ()  # in place of paths


def leading(result: Result, rows: Sequence[PathRow]) -> Leading:
    if mechanisms := shown_mechanisms(result):
        meaning = "The most probable mechanisms, with their share of the failure probability"
        together = min(sum(one.share for one in mechanisms), 1.0)
        remark = ""
        if together < _NEARLY_ALL:
            these = "These have" if mechanisms[1:] else "This one has"
            remark = f"{these} {TYPOGRAPHIC.percent(together)} of the failure probability."
        if together < _TELLING:
            remark = f"{_NONE_STANDS_OUT} {remark} The members below say more."
        return Leading("Ways to collapse", meaning, (), remark, mechanisms)

    def first(status: str) -> list[PathRow]:
        return [row for row in rows if row.status == status and row.order > 0][:_MOST_PATHS]

    if not (paths := first(COLLAPSE)):
        meaning = "The most probable, with their share of all that are not marked as safe or failed"
        return Leading("Ways to end", meaning, first(UNCLASSIFIED))
    meaning = "The most probable, with their share of the failure probability"
    if not result.subsystems.has_statuses:
        meaning = "The most probable, with their share of all that are marked as collapse"
    if sum(row.order for row in paths) >= _TELLING:
        return Leading("Ways to collapse", meaning, paths)
    return Leading("Ways to collapse", meaning, paths[:2], _NONE_STANDS_OUT)
