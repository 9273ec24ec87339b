"""The rows below a header that do not mean what their cells say: comments, units, merged cells."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace

from eventgraph.core.errors import quoted, warn
from eventgraph.core.limits import check_limit
from eventgraph.formats.sheet import Merged, Row, Sheet, is_number
from eventgraph.formats.workbook import Area

_COMMENT = re.compile(r"#+(\s|$)|//")
_MEASURE = r"([kmg]?(n|pa)|[cm]?m|in|ft|kips?|lbf?|[kp]si|kg|t|deg|rad|k?nm{1,2})(\^?[234²³⁴])?"
_NO_NAME = re.compile(r"[(\[][^()\[\]]*[)\]]|[-–%°]?|units?:?|text|unitless|yes/no")
_UNIT = re.compile(rf"{_NO_NAME.pattern}|{_MEASURE}([-/*·. ]{_MEASURE})*")


def is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(_first(row)))


def without_comments(header: Row, rows: Sequence[Row], place: str) -> list[Row]:
    """The rows that are not commented out. Names may start with '#', if all of them do."""
    if all(map(is_comment, rows)):
        return list(rows)
    kept, hidden = [], []
    for row in rows:
        is_data = any(map(is_number, row.cells))
        # numpy marks every line of a header, the units too.
        if not is_comment(row) or (row is rows[0] and is_comment(header) and not is_data):
            kept.append(row)
        elif is_data or len(row.cells) == len(header.cells):
            hidden.append(row)
    if hidden:
        warn(f"{place}: {some_rows(hidden)} is taken as a comment, and left out")
    marked = [row for row in kept if re.match(r"#(?!N/A|[A-Z/0]+[!?])\S", _first(row))]
    if 0 < len(marked) < len(kept):
        warn(
            f"{place}: {some_rows(marked)} is read as a row of the table; to make it a comment, "
            "put a space after the '#'"
        )
    return kept


def some_rows(rows: Sequence[Row]) -> str:
    """The first of some rows, as the subject of a sentence."""
    others = f" the first of {len(rows):,} such rows," if len(rows) > 1 else ""
    return f"line {rows[0].line}, {quoted(_first(rows[0]))},{others}"


def without_units(sheet: Sheet, names: int) -> Sheet:
    """The sheet without a row of units below its header, for tables that convert nothing.

    The column of ``names`` tells it from a bar ``mn`` between the nodes ``m`` and ``n``.
    """
    first, *others = sheet.rows
    cells = [cell.casefold() for cell in first.cells if cell]
    is_units = (
        _NO_NAME.fullmatch(first.cells[names].casefold())
        and not any(map(is_number, cells))
        and sum(bool(_UNIT.fullmatch(cell)) for cell in cells) >= 2 / 3 * len(cells)
    )
    return replace(sheet, rows=tuple(others)) if is_units and others else sheet


def with_merged_cells(rows: Sequence[Row], areas: Iterable[Area], width: int) -> list[Row]:
    """The ``rows`` below a header, with the value of a merged cell in each cell that it covers."""
    lines, cells = [row.line for row in rows], [list(row.cells) for row in rows]
    left = min((at for row in rows for at, cell in enumerate(row.cells) if cell), default=0)
    filled = 0
    for first, top, last, bottom in areas:
        start = bisect_left(lines, top)
        if lines[start : start + 1] != [top] or not any(cells[start][first : first + 1]):
            continue
        value = Merged(cells[start][first])
        # A label that runs on from the first column, as "Total" does, is no value of the others.
        stop = first + 1 if first == left else max(first + 1, min(last + 1, width))
        for row in cells[start : bisect_right(lines, bottom)]:
            filled += stop
            check_limit("file_bytes", filled, "cells in one table")
            row.extend([""] * (stop - len(row)))
            row[first:stop] = [value] * (stop - first)
    return [Row(line, tuple(row)) for line, row in zip(lines, cells, strict=True)]


def _first(row: Row) -> str:
    return next(filter(None, row.cells))
