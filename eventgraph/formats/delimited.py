"""Find a table in a CSV file or a workbook, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, takewhile
from typing import NamedTuple

from eventgraph.core.errors import InputError, located, quoted, warn
from eventgraph.core.limits import check_limit, limit, past_limit
from eventgraph.formats.body_rows import is_comment, with_merged_cells, without_comments
from eventgraph.formats.files import FilePath, decoded, read_bytes
from eventgraph.formats.sheet import (
    Row,
    Sheet,
    date_hint,
    is_number,
    label_number,
    split_number_hint,
)
from eventgraph.formats.workbook import ZIP_MARK, Workbook

RowTest = Callable[[Sequence[str]], bool]

_DELIMITERS = "\t;,|"
_DECLARATION = re.compile(r'"?sep=(.)"?[\t;, ]*$', re.IGNORECASE | re.MULTILINE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_TITLE_LINES = 1000
_NEAR = 20  # rows, within which a header is looked for again
_SPARE_ROWS = 100  # of units and totals, which do not count towards a limit
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


class _Found(NamedTuple):
    """The rows above a header, and those from the header on, which are not yet parsed."""

    titles: list[Row]
    rows: Iterator[Row]


def read_sheet(
    path: FilePath, is_header: RowTest, example: str, *, advice: str = "", counted: str = ""
) -> Sheet:
    """The table that starts at the first row whose cells satisfy ``is_header``.

    The cells are trimmed, and those on the left may be empty. ``example`` is a header to show
    when none is found, and ``advice`` a sentence to go with it. ``counted`` names a limit: far
    past it, the rows are not read on.
    """
    content = table_content(read_bytes(path), path)

    def is_sure(cells: Sequence[str]) -> bool:
        return is_header(cells) and not any(map(is_number, cells))

    return find_sheet(
        content, path, is_header, example, is_sure=is_sure, advice=advice, counted=counted
    )


def table_content(data: bytes, path: FilePath) -> str | Workbook:
    """The text or the workbook in a file's bytes."""
    with located(os.fspath(path)):
        if data.startswith(_OLD_EXCEL_MARK):
            raise InputError("is an .xls workbook, or has a password; save it as plain .xlsx")
        if data.startswith(ZIP_MARK):
            if b"opendocument.spreadsheet" in data[:200]:
                raise InputError("is an OpenDocument spreadsheet; save it as .xlsx or CSV")
            return Workbook(data)
    return decoded(data, path).translate(_INVISIBLE)


def find_sheet(
    content: str | Workbook,
    path: FilePath,
    is_header: RowTest,
    example: str,
    *,
    unnamed_column: bool = False,
    is_sure: RowTest = lambda cells: True,
    advice: str = "",
    counted: str = "",
) -> Sheet:
    """`read_sheet` of a file's content.

    With ``unnamed_column``, the rows may go on for one column past the header, if the first of
    them shows that: a column of totals, or the second half of a merged cell. A header that fails
    ``is_sure`` is a title, if one that passes follows it before any row of numbers.
    """
    place = os.fspath(path)
    with located(place):
        if isinstance(content, str):
            delimiter, found = _in_text(content, is_header, example, advice)
        else:
            name, found = _in_workbook(content, is_header, example, advice, place)
            delimiter, place = "", f"{place}: sheet {quoted(name)}"
    with located(place):
        rows = list(_within_limit(found.rows, counted) if counted else found.rows)
        near = takewhile(lambda row: not is_number(next(filter(None, row.cells))), rows[:_NEAR])
        at = next((at for at, row in enumerate(near) if is_sure(row.cells)), 0)
        titles, header, rows = found.titles + rows[:at], rows[at], rows[at + 1 :]
        if isinstance(content, str):
            above = content.split("\n", header.line - 1)[:-1]
        else:
            records = takewhile(lambda record: record[0] < header.line, content.records(name))
            above = [" ".join(cells) for _, cells in records]
            rows = with_merged_cells(rows, content.merged(name), len(header.cells))
    rows = [header, *without_comments(header, rows, place)]
    with located(place):
        if len(rows) < 2:
            raise InputError(f"has no rows below its header on line {rows[0].line}")
        width = len(rows[0].cells)
        # An unquoted decimal comma also lengthens a row, but not all of them alike.
        if unnamed_column and len(rows[1].cells) == width + 1 and _is_even(rows[1:]):
            width += 1
        header, *rows = _aligned(rows, width, delimiter)
    return Sheet(place, delimiter, header, tuple(rows), tuple(titles), tuple(map(str.strip, above)))


def _within_limit(rows: Iterable[Row], name: str) -> Iterator[Row]:
    left = limit(name) + _SPARE_ROWS
    for row in rows:
        if (left := left - (not is_comment(row))) < 0:
            raise past_limit(name, name)
        yield row


def _is_even(rows: Sequence[Row]) -> bool:
    return len({len(row.cells) for row in rows[:-1] or rows}) == 1


def _in_workbook(
    book: Workbook, is_header: RowTest, example: str, advice: str, place: str
) -> tuple[str, _Found]:
    """The first sheet that has the table. Of the others, only the tops are read."""
    for depth in (_TITLE_LINES, None):
        tables = ((name, _in_sheet(book, name, is_header, depth)) for name in book.names)
        if found := [(name, table) for name, table in tables if table]:
            break
    else:
        top = [row for name in book.names[:1] for row in islice(_sheet_rows(book, name), _NEAR)]
        raise InputError(
            f"has no sheet with a header row such as {quoted(example)}{_instead(top, advice)}"
        )
    if len(found) > 1:
        warn(
            f"{place}: {len(found)} sheets hold such a table, and {quoted(found[0][0])} is read; "
            "for another, save the workbook with that sheet open"
        )
    return found[0]


def _sheet_rows(book: Workbook, name: str) -> Iterator[Row]:
    records = book.records(name)
    return _trimmed((line, [cell.translate(_INVISIBLE) for cell in row]) for line, row in records)


def _in_sheet(book: Workbook, name: str, is_header: RowTest, depth: int | None) -> _Found | None:
    rows = _sheet_rows(book, name)
    titles: list[Row] = []
    for row in islice(rows, depth):
        if is_header(row.cells):
            top = [row, *islice(rows, _NEAR)]
            return None if _starts_with_number(top, titles) else _Found(titles, chain(top, rows))
        titles.append(row)
    return None


def _starts_with_number(rows: Sequence[Row], titles: Sequence[Row]) -> bool:
    """Whether the top left cell is a number: then this is the middle of some other table."""
    left = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
    corner = label_number(rows[0].cells[left])
    is_top = not titles or len(titles[-1].cells) < len(rows[0].cells)
    return corner is not None and not (corner == 0 and is_top)  # a matrix has 0 in its corner


def _in_text(text: str, is_header: RowTest, example: str, advice: str) -> tuple[str, _Found]:
    """The delimiter that shows a header first, and the table under it."""
    if not text.strip():
        raise InputError("is empty")
    lines = io.StringIO(text).readlines()
    declared = _DECLARATION.match(text)
    delimiters = declared[1] if declared else _DELIMITERS
    found = {one: top for one in delimiters if (top := _down_to_header(lines, one, is_header))}
    if found:
        delimiter = min(found, key=lambda one: found[one][-1].line)
        *titles, header = found[delimiter]
        return delimiter, _Found(titles, _rows(lines, delimiter, header.line))
    if top := _down_to_header(lines, " ", is_header):
        # Spaces cannot mark an empty cell, so they serve only where no cell is missing.
        rows = list(_rows(lines, " ", top[-1].line))
        if len(rows) > 1 and len({len(row.cells) for row in rows}) == 1:
            return " ", _Found(top[:-1], iter(rows))
    delimiter = max(delimiters, key="".join(lines[:_NEAR]).count)
    top = list(_trimmed(enumerate((line.split(delimiter) for line in lines[:_NEAR]), start=1)))
    raise InputError(
        f"has no header row such as {quoted(example)}, with commas, semicolons or tabs "
        f"between its cells{_instead(top, advice)}"
    )


def _instead(top: Sequence[Row], advice: str) -> str:
    """Sentences on the row that was most likely meant as the header."""
    if not top:
        return ""
    widest = max(len(row.cells) for row in top)
    line, cells = next(row for row in top if len(row.cells) > widest / 2)
    further = date_hint(cells) or (f". {advice}" if advice else "")
    return f". Line {line} has {quoted(','.join(cells))}{further}"


def _down_to_header(lines: list[str], delimiter: str, is_header: RowTest) -> list[Row]:
    """The rows up to and with the header, or none."""
    rows = []
    try:
        for row in _rows(lines[:_TITLE_LINES], delimiter):
            rows.append(row)
            if is_header(row.cells):
                return rows
    except InputError:
        pass  # this delimiter does not fit the file
    return []


def _rows(lines: Sequence[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    return _trimmed(_records(lines, delimiter, first))


def _records(lines: Sequence[str], delimiter: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each record from line ``first`` on."""
    parse = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    reader = parse(lines[first - 1 :])
    line = first
    try:
        for record in reader:
            following = first + reader.line_num
            if following > line + 1:  # a quote left open must not swallow the rows below it
                list(parse(lines[line - 1 : following - 1], strict=True))
            yield line, record
            line = following
    except csv.Error as error:
        raise InputError(f"line {line} is not valid CSV ({error}); check its quotes") from None


def _trimmed(records: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    """Rows without empty rows, comments and empty last cells."""
    for line, record in records:
        cells = [cell.strip() for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (len(cells) == 1 and cells[0].startswith(("#", "```"))):
            yield Row(line, tuple(cells))


def _aligned(rows: list[Row], width: int, delimiter: str) -> list[Row]:
    """The rows at one width, without the columns that are empty throughout."""
    for line, cells in rows:
        if len(cells) > width:
            hint = split_number_hint(cells) if delimiter == "," else ""
            raise InputError(
                f"line {line} has {len(cells)} cells, but the header on line {rows[0].line} has "
                f"{len(rows[0].cells)}: "
                f"{hint or 'name every column, and quote text that holds the delimiter'}"
            )
    check_limit("file_bytes", width * len(rows), "cells in one table")
    used = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    return [
        Row(line, tuple(cells[index] if index < len(cells) else "" for index in used))
        for line, cells in rows
    ]
