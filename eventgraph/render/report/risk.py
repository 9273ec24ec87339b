"""The report's sections on consequences and on evidence."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from eventgraph.core.figures import TYPOGRAPHIC, Figure
from eventgraph.core.tables import Cell, Table
from eventgraph.events.subsystem import entropy_cell, probability_cell
from eventgraph.render.exceedance_plot import plot_exceedance
from eventgraph.render.report.blocks import Block, Folded, Row, Section, SmallPrint, plot
from eventgraph.render.report.inputs import evidence_table
from eventgraph.render.report.path_list import best_paths, story
from eventgraph.results.path import probability_cell as path_probability, rough
from eventgraph.results.result import Result
from eventgraph.results.views import beta_cell

_MOST_CONSEQUENCES = 6
_MOST_PATHS = 5


def risk(result: Result) -> Section:
    names = result.description.risk.consequences
    if not names:
        return Section("Risk", [])
    table, unit = result.table("consequences"), result.description.units.given.get
    rows = [(*row, unit(str(row[0]))) for row in table.rows]
    blocks: list[Block] = [replace(table, columns=(*table.columns, "unit"), rows=rows)]
    curves = result.exceedance
    for name in names[:_MOST_CONSEQUENCES]:
        if curves[name]:
            figure = plot_exceedance(result, consequence=name)
            blocks.append(Row([plot(figure, f"F-N plot of {name}"), _costliest(result, name)]))
    if len(names) > _MOST_CONSEQUENCES:
        blocks.append(SmallPrint(f"Only the first {_MOST_CONSEQUENCES} consequences are plotted."))
    blocks.append(Folded("The points of the F-N plots", [result.table("exceedance")]))
    return Section("Risk", blocks)


def _costliest(result: Result, name: str) -> Table:
    expected = result.expected[name]
    rows = [
        (
            story(result, path),
            path_probability(path),
            rough(path, path.loss or 0.0),
            TYPOGRAPHIC.percent((path.loss or 0.0) / expected),
        )
        for path in best_paths(result, _MOST_PATHS, by=name)
    ]
    columns = "path", "probability", "expected", "share"
    return Table(columns, rows, f"The paths with the largest part of the expected {name}")


def evidence(result: Result) -> Section:
    if result.prior is None:
        return Section("Evidence", [])
    before, after = dict(_measures(result.prior)), dict(_measures(result))
    rows = [(name, before.get(name), figure) for name, figure in after.items()]
    compared = Table(("measure", "before", "after"), rows, "Before and after the evidence")
    blocks: list[Block] = [
        "Every other figure of this report is conditional on the evidence"
        + (", except those of the pushover." if result.solution.mechanics else "."),
        Row([evidence_table(result), compared]),
    ]
    doubts = [text for text in result.prior.warnings if text not in result.warnings]
    return Section(
        "Evidence", [*blocks, *(f"Warning, for the figures before: {x}" for x in doubts)]
    )


def _measures(result: Result) -> Iterator[tuple[str, Cell]]:
    if not math.isnan(result.failure_probability):
        yield "failure probability", probability_cell(result.collapse)
        if "failure_probability" not in result.lower_bounds:
            yield "β", beta_cell(result)
        yield "redundancy (RED)", entropy_cell(result.working)
        yield "robustness (ROB)", entropy_cell(result.collapse)
    yield "entropy", entropy_cell(result.system)
    errors = result.standard_errors
    for name, amount in result.expected.items():
        yield f"expected {name}", Figure(amount, errors.get(name, 0.0))
