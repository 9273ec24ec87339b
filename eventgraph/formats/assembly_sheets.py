"""The nodes or the members of a truss, a frame or a section, from a CSV table."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from eventgraph.core.errors import InputError, located, quoted
from eventgraph.core.limits import check_limit
from eventgraph.description.assembly import Residual
from eventgraph.formats.assembly_checks import Entry, check_formulas, without_totals
from eventgraph.formats.assembly_columns import (
    NODE_NAMES,
    RESIDUALS,
    VARIABLE,
    Headings,
    member_names,
)
from eventgraph.formats.body_rows import without_units
from eventgraph.formats.delimited import read_sheet
from eventgraph.formats.files import FilePath
from eventgraph.formats.sheet import Row, Sheet, is_number

_TEXT = (
    "name",
    "support",
    "from",
    "to",
    "nodes",
    "kind",
    "zone",
    "releases",
    "interaction",
    "up",
    "shape",
    "stiffeners",
)
_LISTS = ("stiffeners",)  # of numbers, which are no spill from the column before
_DIGITS_AND_MARKS = re.compile(r"[\d\s.,'%()]+")  # (3.5) may mean -3.5, so it is no formula


def read_nodes(path: FilePath) -> Iterator[Entry]:
    """Each node, with the keys ``point`` and ``support``."""
    for place, name, cells in _entries(path, Headings(NODE_NAMES, ("x", "y")), "name,x,y"):
        with located(place):
            _require(cells, "x", "y")
        point = [cells[axis] for axis in "xyz" if axis in cells]
        yield Entry(place, name, {"point": point, "support": cells.get("support", "")})


def read_members(path: FilePath, keys: Collection[str]) -> Iterator[Entry]:
    """Each member, with those of the ``keys`` that the table gives."""
    headings = Headings(member_names(keys), (), variables="variables" in keys)
    example = "name,from,to,kind,area" if "nodes" in keys else "name,z,kind,area"
    if "stiffeners" in keys:
        example = "name,y0,z0,y1,z1,thickness"
    for place, name, cells in _entries(path, headings, example, "members"):
        with located(place):
            if "nodes" in cells:
                cells["nodes"] = re.split(r"\s*[,;]\s*|\s+", cells["nodes"])
            if "up" in cells:
                cells["up"] = re.split(r"\s*[,;]\s*|\s+", cells["up"].strip("[]() "))
            if shares := {
                key.partition(".")[2]: cells.pop(key) for key in RESIDUALS if key in cells
            }:
                whole = (
                    dict.fromkeys(Residual._fields, cells["residual"])
                    if "residual" in cells
                    else {}
                )
                cells["residual"] = whole | shares
            _join(cells, ("from", "to"), "nodes")
            _join(cells, ("moment_from", "moment_to"), "moment")
        own = [key for key in cells if key.startswith(VARIABLE)]
        if own:
            cells["variables"] = {key.removeprefix(VARIABLE): cells.pop(key) for key in own}
        yield Entry(place, name, cells)


def _require(cells: Mapping[str, Any], *keys: str) -> None:
    if missing := [key for key in keys if key not in cells]:
        raise InputError(f"the cell under {quoted(missing[0])} is empty")


def _join(cells: dict[str, Any], pair: tuple[str, ...], key: str) -> None:
    if any(part in cells for part in pair):
        _require(cells, *pair)
        if key in cells:
            raise InputError(f"gives both {quoted(key)} and {quoted(pair[0])}")
        cells[key] = [cells.pop(part) for part in pair]


def _entries(
    path: FilePath, headings: Headings, example: str, counted: str = ""
) -> Iterator[Entry]:
    sheet = read_sheet(path, headings.is_header, example, advice=headings.advice, counted=counted)
    with located(f"{sheet.path}: line {sheet.header.line}"):
        column_of = headings.columns(sheet)
    sheet = without_units(sheet, column_of["name"])
    entries = list(without_totals(list(_all_entries(sheet, column_of))))
    if counted:
        with located(sheet.path):
            check_limit(counted, len(entries), counted)
    return iter(entries)


def _all_entries(sheet: Sheet, column_of: Mapping[str, int]) -> Iterator[Entry]:
    numeric = [index for key, index in column_of.items() if key not in _TEXT]
    found = _numbers(sheet, numeric, [column_of[key] for key in _LISTS if key in column_of])
    check_formulas(sheet, numeric)
    for row, numbers in zip(sheet.rows, found, strict=True):
        cells: dict[str, Any] = {
            key: numbers.get(index, unicodedata.normalize("NFC", row.cells[index]))
            for key, index in column_of.items()
            if row.cells[index]
        }
        place = f"{sheet.path}: line {row.line}"
        with located(place):
            _require(cells, "name")
        yield Entry(place, cells.pop("name"), cells)


def _numbers(sheet: Sheet, columns: list[int], lists: list[int]) -> list[dict[int, float]]:
    """For each row, the cells in ``columns`` that are numbers and not formulas."""
    if not columns:
        return [{} for _ in sheet.rows]

    def is_kept(index: int, cell: str) -> bool:
        if index not in columns:
            return index not in lists
        return is_number(cell) or bool(_DIGITS_AND_MARKS.fullmatch(cell))

    rows = tuple(
        Row(line, tuple(c if is_kept(i, c) else "" for i, c in enumerate(cells)))
        for line, cells in sheet.rows
    )
    values = replace(sheet, rows=rows).numbers(columns, blank=0)
    return [
        {index: value for index, value in zip(columns, found, strict=True) if row.cells[index]}
        for row, found in zip(rows, values, strict=True)
    ]
