"""The report's section on the entropies by partition, and on what is left after a failure."""

from __future__ import annotations

from collections.abc import Sequence

from eventgraph.render.report.blocks import Block, Cards, Row, Section, SmallPrint
from eventgraph.render.report.headlines import Headline
from eventgraph.results.partitions import tables_to_show
from eventgraph.results.result import Result

_TITLE = "Redundancy and robustness"
_MEANING = (
    "Paths are one event by first failure if they begin alike, by damage if the same members have "
    "failed, and by mechanism if the same members, each in the same way, make the collapse."
)


def partitions(result: Result, headlines: Sequence[Headline]) -> Section:
    if not result.subsystems.has_statuses:
        return Section(_TITLE, [])
    blocks: list[Block] = [Cards(headlines)] if headlines else []
    if kinds := tables_to_show(result):
        blocks += [Row(list(map(result.table, kinds))), SmallPrint(_MEANING)]
    return Section(_TITLE, blocks)
