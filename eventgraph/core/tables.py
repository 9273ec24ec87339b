"""One table type for every result: aligned text, HTML for Jupyter, CSV and pandas."""

from __future__ import annotations

import csv
import html
import io
import math
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import compress
from typing import Any

from eventgraph.core.figures import PLAIN, Figure, NumberStyle

Cell = str | int | float | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_HIDDEN_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_DIRECTION_OVERRIDES = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")


def printable(text: str) -> str:
    """``text`` with control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in _HIDDEN_CATEGORIES
        or character in _DIRECTION_OVERRIDES
        else character
        for character in text
    )


def format_cell(cell: Cell, style: NumberStyle = PLAIN, most: int = 6) -> str:
    """A cell as it is shown to a reader. An exact number has up to ``most`` digits."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        return printable(cell)
    return style.count(cell) if isinstance(cell, int) else style.figure(cell, most)


@dataclass(frozen=True, repr=False)
class Table:
    """Rows of figures under named columns. Iterating gives each row as a dictionary.

    Parameters
    ----------
    columns
        The headings.
    rows
        Each has a cell for each column: text, a number, or None.
    title, note
        Shown above and below the table.

    Examples
    --------
    >>> table = Table(("mode", "probability"), [("=yield", 0.25)])
    >>> print(table)
    mode    probability
    =yield         0.25
    >>> table.to_csv()
    "mode,probability\\n'=yield,0.25\\n"
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    note: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Cell]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def head(self, rows: int) -> Table:
        """The first ``rows`` rows, with a note of how many are left out."""
        if len(self) <= rows:
            return self
        note = f"... and {len(self) - rows:,} more rows. {self.note}".strip()
        return replace(self, rows=self.rows[:rows], note=note)

    def to_csv(self) -> str:
        """The table as CSV text, numbers in full. No text cell can act as a spreadsheet formula."""
        out = io.StringIO()
        rows = (self.columns, *self.rows)
        csv.writer(out, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
        return out.getvalue()

    def to_pandas(self) -> Any:
        """The table as a ``pandas.DataFrame``; pandas must be installed."""
        import pandas

        # Exact counts can be too large for any numeric column type.
        frame = pandas.DataFrame(list(self.rows), columns=list(self.columns), dtype=object)
        for index in range(len(self.columns)):
            if not any(isinstance(row[index], int) and row[index] >= 2**63 for row in self.rows):  # type: ignore[operator]
                frame.isetitem(index, pandas.Series([row[index] for row in self.rows]))
        return frame

    def __repr__(self) -> str:
        table = for_readers(self)
        shown = [[format_cell(cell) for cell in row] for row in (table.columns, *table.rows)]
        widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
        pads = [str.rjust if numeric else str.ljust for numeric in table.numeric_columns()]
        lines = [
            "  ".join(pads[index](cell, widths[index]) for index, cell in enumerate(row)).rstrip()
            for row in shown
        ]
        return "\n".join(filter(None, [printable(self.title), *lines, printable(self.note)]))

    def _repr_html_(self) -> str:
        return self.html()

    def html(self) -> str:
        """The table as an HTML element, in which all text is escaped."""
        table = for_readers(self)
        sides = ["right" if numeric else "left" for numeric in table.numeric_columns()]

        def row_html(tag: str, row: Sequence[Cell]) -> str:
            cells = (
                f'<{tag} style="text-align:{side}">{html.escape(format_cell(cell))}</{tag}>'
                for side, cell in zip(sides, row, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        title = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        note = f"<p>{html.escape(self.note)}</p>" if self.note else ""
        head = row_html("th", table.columns)
        body = "".join(row_html("td", row) for row in table.rows)
        return f"<table>{title}<thead>{head}</thead><tbody>{body}</tbody></table>{note}"

    def numeric_columns(self) -> list[bool]:
        """Which columns hold numbers, and so are aligned to the right."""
        return [
            any(isinstance(row[index], int | float) for row in self.rows)
            for index in range(len(self.columns))
        ]


def for_readers(table: Table) -> Table:
    """Without each column ``NAME_error`` that only repeats the ± of the figures in ``NAME``."""
    first = next(iter(table), {})
    errors = {f"{name}_error": x.error for name, x in first.items() if isinstance(x, Figure)}
    repeated = {name for name, error in errors.items() if first.get(name) == error}
    return with_columns(table, [name not in repeated for name in table.columns])


def with_columns(table: Table, is_shown: Sequence[bool]) -> Table:
    rows = [list(compress(row, is_shown)) for row in table.rows]
    return replace(table, columns=list(compress(table.columns, is_shown)), rows=rows)


class Tabular(ABC):
    """A result that prints, and shows in Jupyter, as its table."""

    @abstractmethod
    def table(self) -> Table: ...

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table().html()


def json_ready(data: Any) -> Any:
    """``data`` as strict JSON holds it: None for what is undefined or infinite."""
    if isinstance(data, float):
        return float(data) if math.isfinite(data) else None
    if isinstance(data, Mapping):
        return {key: json_ready(value) for key, value in data.items()}
    return [json_ready(item) for item in data] if isinstance(data, list | tuple) else data


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        guard = "'" if cell.startswith(_FORMULA_STARTS) or cell.lstrip()[:1] == "=" else ""
        return guard + printable(cell)
    if isinstance(cell, int):
        return str(Decimal(cell))  # str(int) refuses more than 4,300 digits
    return "" if cell is None or math.isnan(cell) else repr(float(cell))
