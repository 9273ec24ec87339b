"""The report's section on a truss, a frame or a section as a piece of mechanics."""

from __future__ import annotations

from dataclasses import replace

from eventgraph.render.capacity_plot import plot_capacity
from eventgraph.render.report.blocks import Block, Folded, Row, Section, plot
from eventgraph.results.result import Result

_FEW_FORCES = 30
_MOST_MECHANISMS = 20


def statics(result: Result) -> Section:
    found = result.solution.statics
    if found is None:
        return Section("Mechanics", [])
    kind = "indeterminate" if found.indeterminacy else "determinate"
    blocks: list[Block] = [
        f"The degree of redundancy is {found.indeterminacy:,}: the structure is statically {kind}."
    ]
    if found.capacities():
        description = "Distributions of the load at the first failure and at collapse"
        blocks.append(Row([plot(plot_capacity(result), description), result.table("capacity")]))
    if mechanisms := result.mechanisms(limit=_MOST_MECHANISMS):
        table = mechanisms.table()
        blocks.append(Folded(table.title, [replace(table, title="")]))
    forces = result.table("forces")
    is_open = len(forces) <= _FEW_FORCES
    return Section(
        "Mechanics", [*blocks, Folded(forces.title, [replace(forces, title="")], "", is_open)]
    )
