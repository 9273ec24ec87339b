"""The report's section on the entropies by partition, and on what is left after a failure."""

from __future__ import annotations

from eventgraph.description.graph import Graph
from eventgraph.render.report.blocks import Note, Row, Section
from eventgraph.results.partitions import unresolved
from eventgraph.results.result import Result

_MEANING = (
    "Paths are one event by first failure if they begin alike, by damage if the same members have "
    "failed, and by mechanism if the same members, each in the same way, make the collapse."
)


def partitions(result: Result) -> Section:
    """Exact paths of members may be millions and slow to merge, so those are left out."""
    if not result.subsystems.has_statuses:
        return Section("Partitions", [])
    if isinstance(result.description.body, Graph) or result.solution.has_independent_steps:
        is_needed = bool(unresolved(result))
        return Section("Partitions", [result.table("partitions")] if is_needed else [])
    tables = [result.table("partitions"), result.table("reserve")]
    return Section("Partitions", [Row(tables), Note(_MEANING)])
