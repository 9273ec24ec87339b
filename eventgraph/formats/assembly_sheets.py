"""The nodes or the members of a truss, a frame or a section, from a CSV table."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, NamedTuple

from eventgraph.core.errors import InputError, located, quoted, unknown, warn
from eventgraph.description.assembly import Residual
from eventgraph.formats.delimited import read_sheet
from eventgraph.formats.files import FilePath
from eventgraph.formats.sheet import Row, Sheet, is_number

_NODE_COLUMNS = {
    "name": ("node", "id"),
    "x": (),
    "y": (),
    "z": (),
    "support": ("supports", "fixed"),
}
_MEMBER_NAME = {"name": ("member", "id")}
_ENDS = {"from": ("start", "node1", "node_1", "i"), "to": ("end", "node2", "node_2", "j")}
_END_MOMENTS = {"moment_from": ("moment1", "moment_1"), "moment_to": ("moment2", "moment_2")}
_RESIDUALS = ("residual.tension", "residual.compression", "residual.moment")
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
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_VARIABLE = "variables."
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_DIGITS_AND_MARKS = re.compile(r"[\d\s.,'%()]+")  # (3.5) may mean -3.5, so it is no formula


class Entry(NamedTuple):
    """One row: where it stands, its name, and its other cells that are not empty."""

    place: str
    name: str
    keys: dict[str, Any]


def read_nodes(path: FilePath) -> Iterator[Entry]:
    """Each node, with the keys ``point`` and ``support``."""
    for place, name, cells in _entries(path, _NODE_COLUMNS, ("x", "y"), "name,x,y"):
        with located(place):
            _require(cells, "x", "y")
        point = [cells[axis] for axis in "xyz" if axis in cells]
        yield Entry(place, name, {"point": point, "support": cells.get("support", "")})


def read_members(path: FilePath, keys: Collection[str]) -> Iterator[Entry]:
    """Each member, with those of the ``keys`` that the table gives."""
    columns = {**_MEMBER_NAME, **{key: () for key in keys if key != "variables"}}
    columns |= (_ENDS if "nodes" in keys else {}) | (_END_MOMENTS if "moment" in keys else {})
    columns |= dict.fromkeys(_RESIDUALS if "residual" in keys else (), ())
    example = "name,from,to,kind,area" if "nodes" in keys else "name,z,kind,area"
    if "stiffeners" in keys:
        columns["name"], example = ("strake", "id"), "name,y0,z0,y1,z1,thickness"
    for place, name, cells in _entries(path, columns, (), example, variables="variables" in keys):
        with located(place):
            if "nodes" in cells:
                cells["nodes"] = re.split(r"\s*[,;]\s*|\s+", cells["nodes"])
            if "up" in cells:
                cells["up"] = re.split(r"\s*[,;]\s*|\s+", cells["up"].strip("[]() "))
            if shares := {
                key.partition(".")[2]: cells.pop(key) for key in _RESIDUALS if key in cells
            }:
                whole = (
                    dict.fromkeys(Residual._fields, cells["residual"])
                    if "residual" in cells
                    else {}
                )
                cells["residual"] = whole | shares
            _join(cells, tuple(_ENDS), "nodes")
            _join(cells, tuple(_END_MOMENTS), "moment")
        own = [key for key in cells if key.startswith(_VARIABLE)]
        if own:
            cells["variables"] = {key.removeprefix(_VARIABLE): cells.pop(key) for key in own}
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
    path: FilePath,
    columns: Mapping[str, tuple[str, ...]],
    required: Sequence[str],
    example: str,
    *,
    variables: bool = False,
) -> Iterator[Entry]:
    spellings = {one: key for key, others in columns.items() for one in (key, *others)}

    def is_header(cells: Sequence[str]) -> bool:
        found = {spellings.get(_plain(cell)) for cell in cells} - {None}
        return len(found) > 1 and found >= {"name", *required}

    sheet = read_sheet(path, is_header, example)
    with located(f"{sheet.path}: line {sheet.header.line}"):
        column_of = _columns(sheet, spellings, variables)
    numeric = [index for key, index in column_of.items() if key not in _TEXT]
    found = _numbers(sheet, numeric, [column_of[key] for key in _LISTS if key in column_of])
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


def _plain(heading: str) -> str:
    """A heading without its unit, as a key."""
    return "_".join(_UNIT.sub("", heading).casefold().split())


def _columns(sheet: Sheet, spellings: Mapping[str, str], variables: bool) -> dict[str, int]:
    column_of: dict[str, int] = {}
    for index, heading in enumerate(sheet.header.cells):
        plain = _plain(heading)
        if variables and plain.startswith(_VARIABLE):
            key = _VARIABLE + _UNIT.sub("", heading)[len(_VARIABLE) :]
        elif plain in spellings:
            key = spellings[plain]
        elif plain in _REMARKS:
            continue
        elif get_close_matches(plain, spellings, cutoff=0.75):
            raise unknown("column", heading, spellings)  # a default would take its place unseen
        else:
            warn(f"{sheet.path}: column {index + 1}, {quoted(heading)}, is not read")
            continue
        if column_of.setdefault(key, index) != index:
            raise InputError(
                f"columns {column_of[key] + 1} and {index + 1} both give the {key}; "
                "remove or rename one"
            )
    return column_of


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
