"""Gather the report's parts and write them as one file."""

from __future__ import annotations

import base64
import hashlib
import math
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2

from eventgraph.building.model import Model
from eventgraph.core.errors import InputError
from eventgraph.core.tables import Cell, Table, format_cell, printable
from eventgraph.formats.files import FilePath, format_of, write_file
from eventgraph.render import palette
from eventgraph.render.arguments import as_result
from eventgraph.render.diagram.engine import inline_svg
from eventgraph.render.diagram.sheet import diagram_of, plan_of
from eventgraph.render.diagram.text import counted, shortened
from eventgraph.render.report.headlines import headlines
from eventgraph.render.report.inputs import general_inputs, state_inputs
from eventgraph.render.report.panels import Panels
from eventgraph.render.report.path_list import coverage, listed_paths, path_panel, path_row
from eventgraph.results.result import Result

_MOST_ROWS = 200
_MOST_BARS = 15
_LONGEST_CELL = 600

_HEADINGS = {
    "beta": "β",
    "birnbaum": "Birnbaum",
    "frangopol_curley": "Frangopol-Curley",
    "fussell_vesely": "Fussell-Vesely",
    "lind_damage_tolerance": "Lind damage tolerance",
    "lind_vulnerability": "Lind vulnerability",
    "raw": "RAW",
    "redundancy": "RED",
    "redundancy_change": "change in RED",
    "robustness_change": "change in ROB",
    "rrw": "RRW",
}


def report(result: Result | Model, path: FilePath) -> None:
    """Write the interactive report of a result, or of a model, as one HTML file."""
    format_of(path, ("html", "htm"), "report")
    write_file(path, _page(as_result(result)))


def _page(result: Result) -> str:
    plans = {view: plan_of(result, view) for view in ("merged", "expanded", "tree")}
    paths = listed_paths(result)
    panels = Panels()
    data = {
        "boxes": {view: panels.of(plan) for view, plan in plans.items()},
        "tables": panels.tables,
        "paths": [path_panel(path, plans) for path in paths],
    }
    script = _file("report.js")
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"cell": _cell, "heading": _heading, "counted": counted}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_file("report.html")).render(
        result=result,
        headlines=headlines(result),
        diagrams={
            v: inline_svg(diagram_of(result, plan, titled=False)) for v, plan in plans.items()
        },
        paths=list(map(path_row, paths)),
        coverage=coverage(result, paths),
        levels=result.table("levels").head(_MOST_ROWS),
        subsystems=result.table("subsystems").head(_MOST_ROWS),
        ends=result.table("ends").head(_MOST_ROWS),
        **_importance(result),
        inputs=general_inputs(result),
        states=state_inputs(result),
        most_rows=_MOST_ROWS,
        data=data,
        palette=palette,
        style=_file("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _importance(result: Result) -> dict[str, Any]:
    """What a model cannot give is replaced by the reason."""
    parts: dict[str, Any] = {"importance": None, "bars": [], "damage": None, "unranked": ""}
    try:
        parts["damage"] = result.damage_indices().head(_MOST_ROWS)
        table = result.importance()
    except InputError as refusal:
        return parts | {"unranked": str(refusal)}
    return parts | {"importance": table.head(_MOST_ROWS), "bars": _bars(table)}


def _bars(importance: Table) -> Sequence[dict[str, Any]]:
    rows: list[dict[str, Any]] = list(importance.head(_MOST_BARS))
    shares = [row["share"] if math.isfinite(row["share"]) else 0.0 for row in rows]
    longest = max(shares, default=0.0) or 1.0
    return [row | {"length": s / longest} for row, s in zip(rows, shares, strict=True)]


def _cell(cell: Cell) -> str:
    if cell in (math.inf, -math.inf):
        return "∞" if cell == math.inf else "−∞"
    return shortened(format_cell(cell), _LONGEST_CELL)


def _heading(column: str) -> str:
    return _HEADINGS.get(column, column if column.startswith("R_") else column.replace("_", " "))


def _file(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
