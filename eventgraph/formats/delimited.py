"""The one CSV layer: tables as people and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from eventgraph.core.errors import InputError, located, quoted
from eventgraph.core.limits import check_limit
from eventgraph.formats.files import FilePath, read_text

_DELIMITERS = "\t;,|"
_DECLARATION = re.compile(r'"?sep=(.)"?[\t;, ]*$', re.IGNORECASE | re.MULTILINE)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_SIGNS = str.maketrans("０１２３４５６７８９．\u2212\u00a0\u202f\u2009\u2019", "0123456789.-   '")
_TITLE_LINES = 1000

_MARK_NAMES = {".": "point", ",": "comma"}
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d+)? ?%?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


class Row(NamedTuple):
    """Trimmed cells, and the line of the file on which they start."""

    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Sheet:
    """A header and at least one row. Every row has as many cells as the header."""

    path: str
    delimiter: str
    header: Row
    rows: tuple[Row, ...]

    def column(self, *names: str) -> int | None:
        """The index of the column that has one of the lower-case ``names``, in any case."""
        found = [index for index, cell in enumerate(self.header.cells) if cell.casefold() in names]
        if len(found) > 1:
            raise InputError(
                f"{self.path}: line {self.header.line}: columns {found[0] + 1} and "
                f"{found[1] + 1} both give the {names[0]}; remove or rename one"
            )
        return found[0] if found else None

    def numbers(self, columns: Sequence[int], *, blank: float | None = None) -> list[list[float]]:
        """The numbers in ``columns``, row by row. An empty cell is ``blank``, or else refused.

        Ask for all numeric columns at once: together they decide on the decimal mark.
        """
        with located(self.path):
            self._refuse_split_numbers(columns)
            cells = [(row, index) for row in self.rows for index in columns]
            readings = [_readings(row.cells[index]) for row, index in cells]
            mark = self._decimal_mark(readings)
            values = [
                self._value(row, index, reading, mark, blank)
                for (row, index), reading in zip(cells, readings, strict=True)
            ]
        return [values[at : at + len(columns)] for at in range(0, len(values), len(columns))]

    def _decimal_mark(self, readings: list[dict[str, float]]) -> str | None:
        """The mark that most cells prove; without proof, the one that the delimiter implies."""
        proofs = [mark for reading in readings if len(reading) == 1 for mark in reading]
        if proofs:
            return max(".,", key=proofs.count)
        return {",": ".", ";": ","}.get(self.delimiter)

    def _value(
        self, row: Row, index: int, reading: dict[str, float], mark: str | None, blank: float | None
    ) -> float:
        text = row.cells[index]
        if not text and blank is not None:
            return blank
        if not reading:
            cause = f"{quoted(text)} is not a number" if text else "the number is missing"
        elif mark and mark not in reading:
            cause = (
                f"{quoted(text)} does not fit the decimal {_MARK_NAMES[mark]}s of the other "
                "numbers; use one decimal mark throughout"
            )
        elif len(set(reading.values())) > 1 and not (mark and mark in text):
            low, high = sorted(reading.values(), key=abs)
            cause = (
                f"{quoted(text)} is ambiguous: it may mean {low:g} or {high:g}; use one "
                "decimal mark throughout and no thousands separator"
            )
        elif not math.isfinite(value := reading[mark or "."]):
            cause = f"{quoted(text)} is too large for a floating-point number"
        else:
            return value
        raise InputError(f"line {row.line}, column {quoted(self.header.cells[index])}: {cause}")

    def _refuse_split_numbers(self, columns: Sequence[int]) -> None:
        """An unquoted ``0,25`` can spill into a column of notes, where no cell count shows it."""
        unread = set(range(len(self.header.cells))) - set(columns)
        for index in columns:
            if self.delimiter != "," or index + 1 not in unread:
                continue
            if all(is_number(row.cells[index + 1]) for row in self.rows):
                continue
            for row in self.rows:
                if hint := _split_number(row.cells[index : index + 2]):
                    raise InputError(f"line {row.line}: {hint}")


def is_number(text: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(_readings(text))


def label_number(text: str) -> float | None:
    """The number in a header, such as an angle or a period, where either mark is a decimal one."""
    return min(_readings(text).values(), key=abs, default=None)


def _readings(text: str) -> dict[str, float]:
    """The value of a cell under each decimal mark that it fits."""
    text = text.translate(_SIGNS)
    readings = {}
    for mark, pattern in _NUMBERS.items():
        if match := pattern.fullmatch(text):
            plain = text.replace(match[1], "") if match[1] else text
            value = float(plain.replace(mark, ".").rstrip(" %"))
            readings[mark] = value / 100 if text.endswith("%") else value
    return readings


def _split_number(cells: Sequence[str]) -> str:
    """A sentence on the last two neighbours that look like one number cut at its comma."""
    for index in reversed(range(len(cells) - 1)):
        text = ",".join(cells[index : index + 2])
        if re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?%?", text):
            return (
                f"{quoted(text)} is ambiguous: its comma also separates cells; write numbers "
                "with a decimal point and no thousands separator"
            )
    return ""


def read_sheet(path: FilePath, is_header: Callable[[Sequence[str]], bool], example: str) -> Sheet:
    """The table that starts at the first row whose cells satisfy ``is_header``.

    The cells are trimmed, and those on the left may be empty. ``example`` is a header to show
    when none is found.
    """
    text = read_text(path).translate(_INVISIBLE)
    with located(os.fspath(path)):
        if not text.strip():
            raise InputError("is empty")
        lines = io.StringIO(text).readlines()
        declared = _DECLARATION.match(text)
        found = {
            delimiter: line
            for delimiter in (declared[1] if declared else _DELIMITERS)
            if (line := _header_line(lines, delimiter, is_header))
        }
        if not found:
            raise InputError(
                f"has no header row such as {quoted(example)}, with commas, semicolons or tabs "
                "between its cells"
            )
        delimiter = min(found, key=found.__getitem__)
        header, *rows = _aligned(list(_rows(lines, delimiter, found[delimiter])), delimiter)
        if not rows:
            raise InputError(f"has no rows below its header on line {header.line}")
    return Sheet(os.fspath(path), delimiter, header, tuple(rows))


def _header_line(
    lines: list[str], delimiter: str, is_header: Callable[[Sequence[str]], bool]
) -> int:
    """The line on which the header starts, or 0."""
    try:
        for line, cells in _rows(lines[:_TITLE_LINES], delimiter):
            if is_header(cells):
                return line
    except InputError:
        pass  # this delimiter does not fit the file
    return 0


def _rows(lines: Sequence[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    """The rows from line ``first`` on, without empty rows, comments and empty last cells."""
    parse = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    reader = parse(lines[first - 1 :])
    line = first
    try:
        for record in reader:
            following = first + reader.line_num
            if following > line + 1:  # a quote left open must not swallow the rows below it
                list(parse(lines[line - 1 : following - 1], strict=True))
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (len(cells) == 1 and cells[0].startswith("#")):
                yield Row(line, tuple(cells))
            line = following
    except csv.Error as error:
        raise InputError(f"line {line} is not valid CSV ({error}); check its quotes") from None


def _aligned(rows: list[Row], delimiter: str) -> list[Row]:
    """The rows at the width of the first, without the columns that are empty throughout."""
    width = len(rows[0].cells)
    for line, cells in rows:
        if len(cells) > width:
            hint = _split_number(cells) if delimiter == "," else ""
            raise InputError(
                f"line {line} has {len(cells)} cells, but the header on line {rows[0].line} has "
                f"{width}: {hint or 'name every column, and quote text that holds the delimiter'}"
            )
    check_limit("file_bytes", width * len(rows), "cells in one table")
    used = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    return [
        Row(line, tuple(cells[index] if index < len(cells) else "" for index in used))
        for line, cells in rows
    ]
