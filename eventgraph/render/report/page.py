"""Gather the report's parts and write them as one file."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2

from eventgraph.building.model import Model
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.core.tables import Cell, format_cell, printable
from eventgraph.formats.files import FilePath, format_of, write_file
from eventgraph.render import palette
from eventgraph.render.diagram.structure.order import MOST_NUMBERS
from eventgraph.render.diagram.structure.view import StructurePlan
from eventgraph.render.diagram.text import counted, shortened
from eventgraph.render.drawing import as_result
from eventgraph.render.report.advice import advice
from eventgraph.render.report.blocks import MOST_ROWS, trimmed
from eventgraph.render.report.headlines import headlines, risk_headlines
from eventgraph.render.report.inputs import inputs
from eventgraph.render.report.leading import leading
from eventgraph.render.report.levels import levels
from eventgraph.render.report.mechanics import mechanics
from eventgraph.render.report.panels import Panels
from eventgraph.render.report.partitions import partitions
from eventgraph.render.report.path_list import (
    coverage,
    listed_paths,
    path_count,
    path_panel,
    path_row,
)
from eventgraph.render.report.ranking import ranking, variable_importance
from eventgraph.render.report.risk import evidence, risk
from eventgraph.render.report.space import space
from eventgraph.render.report.spread import spread
from eventgraph.render.report.subject import particulars
from eventgraph.render.report.views import ShownView, shown_views
from eventgraph.results.partitions import unresolved
from eventgraph.results.path import Path
from eventgraph.results.result import Result

_LONGEST_CELL = 600

_HEADINGS = {
    "beta": "β",
    "birnbaum": "Birnbaum",
    "frangopol_curley": "Frangopol-Curley",
    "fussell_vesely": "Fussell-Vesely",
    "lind_damage_tolerance": "Lind damage tolerance",
    "lind_vulnerability": "Lind vulnerability",
    "p01": "1%",
    "p05": "5%",
    "p50": "median",
    "p95": "95%",
    "raw": "RAW",
    "redundancy": "RED",
    "redundancy_change": "change in RED",
    "robustness_change": "change in ROB",
    "robustness": "ROB",
    "rrw": "RRW",
}


def report(result: Result | Model, path: FilePath) -> None:
    """Write the interactive report as one HTML file, which works offline.

    Parameters
    ----------
    result : Result or Model
        A model is analysed first.
    path : path
        The HTML file to write.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from eventgraph import example
    >>> with TemporaryDirectory() as folder:
    ...     report(example("mast"), f"{folder}/mast.html")
    """
    format_of(path, ("html", "htm"), "report")
    write_file(path, _page(as_result(result)))


def _page(result: Result) -> str:
    views, paths = shown_views(result), listed_paths(result)
    rows = [path_row(result, number, path) for number, path in enumerate(paths)]
    opening = views[0].plan
    parts = opening.parts if isinstance(opening, StructurePlan) else None
    figures, entropies = headlines(result)
    variables = variable_importance(result)
    sections = [
        *(evidence(result), risk(result), spread(result), partitions(result, entropies)),
        ranking(result, parts.importance if parts else None, variables),
        *(mechanics(result), levels(result), inputs(result)),
    ]
    first, in_space = leading(result, rows), space(result, parts)
    data = {"mechanisms": [one.panel for one in first.mechanisms], "space": in_space}
    script = "\n".join(map(_file, ["marks.js", *["turning.js"] * bool(in_space), "report.js"]))
    return _template().render(
        result=result,
        size=f"{path_count(result)} on {counted(len(result.levels), 'level')}".capitalize(),
        particulars=particulars(result),
        headlines=figures,
        risk_headlines=risk_headlines(result),
        leading=first,
        advice=advice(result, parts, variables),
        can_turn=bool(in_space),
        unresolved=unresolved(result),
        views=views,
        paths=rows,
        coverage=coverage(result, paths),
        sections=[section for section in sections if section.blocks],
        data=_data(result, views, paths) | data,
        palette=palette,
        style=_file("report.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _data(result: Result, views: Sequence[ShownView], paths: Sequence[Path]) -> dict[str, Any]:
    """What the script needs. Paths give the parts that they light by their places in ``names``."""
    panels = Panels(result)
    names: dict[str, int] = {}

    def lit(view: ShownView, path: Path) -> list[list[int]]:
        return [[names.setdefault(x, len(names)) for x in step] for step in view.plan.trace(path)]

    return {
        "boxes": {view.name: panels.of(view.plan) for view in views},
        "tables": panels.tables,
        "paths": [
            path_panel(result, path) | {"lit": {view.name: lit(view, path) for view in views}}
            for path in paths
        ],
        "names": list(names),
        "mostNumbers": MOST_NUMBERS,
    }


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_file),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.globals["most_rows"] = MOST_ROWS
    environment.filters |= {
        "cell": _cell,
        "counted": counted,
        "heading": _heading,
        "kind": lambda block: type(block).__name__,
        "percent": TYPOGRAPHIC.percent,
        "trimmed": trimmed,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("report.html")


def _cell(cell: Cell) -> str:
    return shortened(format_cell(cell, TYPOGRAPHIC), _LONGEST_CELL)


def _heading(column: str) -> str:
    return _HEADINGS.get(column, column.replace("_", " "))


def _file(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
