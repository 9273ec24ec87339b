"""A table's cells, and the numbers in them under either decimal mark."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from eventgraph.core.errors import InputError, located, quoted

_SIGNS = str.maketrans("０１２３４５６７８９．\u2212\u00a0\u202f\u2009\u2019", "0123456789.-   '")
_MONTH = "(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
_DATE = re.compile(
    rf"\d{{4}}-\d\d-\d\d( .*)?|\d\d?([/.])\d\d?\2\d{{2,4}}|\d\d?[-. ]+{_MONTH}|{_MONTH}[- ]\d\d?",
    re.IGNORECASE,
)
_MARK_NAMES = {".": "point", ",": "comma"}
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d+)? ?%?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


class Merged(str):
    """The text of a cell that is merged with others, all of which then hold it."""

    __slots__ = ()


class Row(NamedTuple):
    """Trimmed cells, and the line of the file on which they start."""

    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Sheet:
    """A header and at least one row. Every row has as many cells as the header.

    ``path`` is the place that messages name. A workbook's ``delimiter`` is empty. ``titles`` are
    the rows above the header, as they stand. ``above`` is the text of each line there, comments
    included.
    """

    path: str
    delimiter: str
    header: Row
    rows: tuple[Row, ...]
    titles: tuple[Row, ...] = ()
    above: tuple[str, ...] = ()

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
        return {",": ".", ";": ",", "": ".", " ": "."}.get(self.delimiter)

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
                if hint := split_number_hint(row.cells[index : index + 2]):
                    raise InputError(f"line {row.line}: {hint}")


def is_number(text: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(_readings(text))


def label_number(text: str, *, near: float = 0.0) -> float | None:
    """The number in a label, such as an angle. Of two readings, it is the one ``near`` a value."""
    return min(_readings(text).values(), key=lambda value: abs(value - near), default=None)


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


def date_hint(cells: Sequence[str]) -> str:
    """A sentence, with the full stop before it, on the first of the cells that is a date."""
    date = next(filter(_DATE.fullmatch, cells), None)
    if date is None:
        return ""
    return (
        f". {quoted(date)} is a date, which a spreadsheet makes of a range such as 5-7; format "
        "the cells as text, and type them again"
    )


def split_number_hint(cells: Sequence[str]) -> str:
    """A sentence on the last two neighbours that look like one number cut at its comma."""
    for index in reversed(range(len(cells) - 1)):
        text = ",".join(cells[index : index + 2])
        if re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?%?", text):
            return (
                f"{quoted(text)} is ambiguous: its comma also separates cells; write numbers "
                "with a decimal point and no thousands separator"
            )
    return ""
