"""Scatter tables from CSV: a row for each wave height, and a column for each period."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eventgraph.core.errors import InputError, located, quoted
from eventgraph.formats.delimited import label_number, read_sheet
from eventgraph.formats.files import FilePath
from eventgraph.ships.waves import ScatterTable

_CORNER = re.compile(r"hs\s*([(\[]m[)\]])?[\s/\\|_-]*(?P<period>t[zp])\s*([(\[]s[)\]])?")
_TOTALS = ("sum", "total", "all")


def read_scatter(path: FilePath, *, gamma: float = 1.0) -> ScatterTable:
    """Read a scatter table whose first cell is ``Hs/Tz`` or ``Hs/Tp``.

    Rows are wave heights in m and columns are periods in s. An empty cell is 0. A row or column
    named ``Sum``, ``Total`` or ``All`` is left out. ``gamma`` is as in `ScatterTable`.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "scatter.csv"
    >>> _ = path.write_text("Hs/Tz,6,8\\n1,60,30\\n3,,10\\n")
    >>> read_scatter(path).probabilities
    (0.6, 0.3, 0.1)
    """
    sheet = read_sheet(path, _is_header, "Hs/Tz,5.5,6.5,7.5")
    corner, *labels = (cell.casefold() for cell in sheet.header.cells)
    periods = {}
    with located(f"{sheet.path}: line {sheet.header.line}"):
        if not (named := _CORNER.fullmatch(corner)):
            raise InputError("the table's first cell must be 'Hs/Tz' or 'Hs/Tp'")
        for index, label in enumerate(labels, start=1):
            if (period := label_number(label.rstrip(" s"))) is not None:
                periods[index] = period
            elif label not in _TOTALS:
                raise InputError(f"the column {quoted(label)} is not named by one period in s")
    rows = tuple(row for row in sheet.rows if row.cells[0].casefold() not in _TOTALS)
    table = np.array(replace(sheet, rows=rows).numbers([0, *periods], blank=0.0))
    table = table.reshape(len(rows), len(periods) + 1)
    with located(sheet.path):
        return ScatterTable(
            hs=table[:, 0],
            counts=table[:, 1:],
            gamma=gamma,
            **{named["period"]: list(periods.values())},
        )


def _is_header(cells: Sequence[str]) -> bool:
    corner, *periods = filter(None, cells)
    return bool(periods and _CORNER.fullmatch(corner.casefold()))
