"""The report's section on a truss, a frame or a section as a piece of mechanics."""

from __future__ import annotations

from dataclasses import replace

from eventgraph.core.tables import Table
from eventgraph.render.capacity_plot import plot_capacity
from eventgraph.render.pushover_plot import plot_pushover
from eventgraph.render.report.blocks import Block, Folded, Row, Section, plot
from eventgraph.results.pushover import pushover_of
from eventgraph.results.result import Result

_FEW_FORCES = 30
_FEW_FAILURES = 10
_MOST_MECHANISMS = 20


def mechanics(result: Result) -> Section:
    found = result.solution.mechanics
    if found is None:
        return Section("Mechanics", [])
    kind = "indeterminate" if found.indeterminacy else "determinate"
    blocks: list[Block] = [
        f"The degree of redundancy is {found.indeterminacy:,}: the structure is statically {kind}."
    ]
    if found.capacities():
        description = "Distributions of the load at the first failure and at collapse"
        blocks.append(Row([plot(plot_capacity(result), description), result.table("capacity")]))
    blocks += _pushover(result)
    if mechanisms := result.mechanisms(limit=_MOST_MECHANISMS):
        table = mechanisms.table()
        blocks.append(Folded(table.title, [replace(table, title="")]))
    forces = _forces(result)
    is_open = len(forces) <= _FEW_FORCES
    return Section(
        "Mechanics", [*blocks, Folded(forces.title, [replace(forces, title="")], "", is_open)]
    )


def _forces(result: Result) -> Table:
    table, units = result.table("forces"), result.description.units
    rows = [(*row, units.of("moment" if row[1] else "force")) for row in table.rows]
    return replace(table, columns=(*table.columns, "unit"), rows=rows)


def _pushover(result: Result) -> list[Block]:
    found = pushover_of(result.description, ())
    shows = "The factor on the rising loads against the displacement"
    follows = "The pushover curve follows one collapse"
    if found.curves:
        shows = "The bending moment against the curvature"
        follows = "The curves follow the hull girder in sagging and in hogging"
    curve = plot(plot_pushover(found), shows)
    failures = replace(found.table("failures"), title="Failures at the medians")
    medians = "medians from before the evidence" if result.description.evidence else "medians"
    return [
        f"{follows}, with the variables at their {medians}.",
        Row([curve, failures.head(_FEW_FAILURES)] if failures.rows else [curve]),
    ]
