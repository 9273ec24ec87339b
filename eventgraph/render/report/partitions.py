"""The report's section on the entropies by partition, and on what is left after a failure."""

from __future__ import annotations

from collections.abc import Sequence

from eventgraph.description.graph import Graph
from eventgraph.render.report.blocks import Block, Cards, Note, Row, Section
from eventgraph.render.report.headlines import Headline
from eventgraph.results.partitions import unresolved
from eventgraph.results.result import Result

_TITLE = "Redundancy and robustness"
_MEANING = (
    "Paths are one event by first failure if they begin alike, by damage if the same members have "
    "failed, and by mechanism if the same members, each in the same way, make the collapse."
)


def partitions(result: Result, headlines: Sequence[Headline]) -> Section:
    """Exact paths of members may be millions and slow to merge, so those are left out."""
    if not result.subsystems.has_statuses:
        return Section(_TITLE, [])
    blocks: list[Block] = [Cards(headlines)] if headlines else []
    if not (isinstance(result.description.body, Graph) or result.solution.has_independent_steps):
        blocks += [Row([result.table("partitions"), result.table("reserve")]), Note(_MEANING)]
    elif unresolved(result):
        blocks.append(result.table("partitions"))
    return Section(_TITLE, blocks)
