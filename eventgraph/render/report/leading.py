"""What the report leads with: the ways to collapse, or else the most probable ends."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.core.tables import Table
from eventgraph.events.status import COLLAPSE, UNCLASSIFIED
from eventgraph.render.report.mechanisms import ShownMechanism, shown_mechanisms
from eventgraph.render.report.path_list import PathRow
from eventgraph.results.result import Result

_MOST_PATHS, _MOST_MEMBERS = 5, 4
_TELLING = 0.1  # paths that have less than this share together say little


class Leading(NamedTuple):
    title: str
    meaning: str
    paths: Sequence[PathRow]
    remark: str = ""
    mechanisms: Sequence[ShownMechanism] = ()  # in place of paths


def leading(result: Result, rows: Sequence[PathRow], members: Table | None) -> Leading:
    """``members`` is their importance, in a structure where one fails at a time."""
    if mechanisms := shown_mechanisms(result):
        meaning = "The most probable mechanisms, with their share of the failure probability"
        is_telling = sum(one.order for one in mechanisms) >= _TELLING
        remark = "" if is_telling else _none_stands_out(result, members)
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
    return Leading("Ways to collapse", meaning, paths[:2], _none_stands_out(result, members))


def _none_stands_out(result: Result, members: Table | None) -> str:
    remark = "No single way stands out."
    if members is not None and (names := _beginnings(result, members)):
        remark += f" Collapse most often begins in {names}."
    return remark


def _beginnings(result: Result, members: Table) -> str:
    rows: list[dict[str, Any]] = list(members)
    shares = {row["member"]: row["count"] * row["first_share"] for row in rows}
    names = sorted(shares, key=lambda name: -shares[name])[:_MOST_MEMBERS]
    return ", ".join(
        f"{result.labels.get(name, name)} ({TYPOGRAPHIC.percent(min(shares[name], 1.0))})"
        for name in names
        if shares[name] > 0
    )
