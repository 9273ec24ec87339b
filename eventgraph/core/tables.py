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
from typing import Any, Self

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


def format_count(count: int) -> str:
    """An exact count while it is short, else four digits and a power of ten."""
    return f"{count:,}" if abs(count) < 10**12 else f"{Decimal(count):.3e}"


def format_number(value: float | None, digits: int = 6) -> str:
    """A number for reading. One just below 1 keeps enough digits not to look like 1."""
    if value is None or math.isnan(value):
        return "undefined"
    if 0.999 < value < 1 - 1e-14:
        digits = min(15, max(digits, 2 - math.floor(math.log10(1 - value))))
    return f"{value + 0.0:.{digits}g}"


def format_probability(log_probability: float, digits: int = 6) -> str:
    """A probability from its natural logarithm, also where a float would underflow."""
    if not -math.inf < log_probability <= -700:
        return format_number(math.exp(log_probability), digits)
    exponent, fraction = divmod(log_probability / math.log(10), 1)
    return f"{10**fraction:.{digits}g}e{exponent:.0f}"


def format_cell(cell: Cell) -> str:
    """A cell as it is shown to a reader."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        return printable(cell)
    if isinstance(cell, Figure):
        return cell.text()
    return format_count(cell) if isinstance(cell, int) else format_number(cell)


class Figure(float):
    """A table cell that shows only the digits that hold, and whether it is a lower bound."""

    error: float  # its standard error
    is_lower_bound: bool

    def __new__(cls, value: float, error: float = 0.0, is_lower_bound: bool = False) -> Self:
        cell = super().__new__(cls, value)
        cell.error, cell.is_lower_bound = error, is_lower_bound
        return cell

    def digits(self, most: int = 6) -> int:
        """The significant digits down to the first of its standard error."""
        if not (0 < self.error < math.inf and 0 < abs(self) < math.inf):
            return most
        return max(1, min(15, Decimal(self).adjusted() - _exponent(self.error) + 1))

    def number(self, most: int = 6) -> str:
        """The value alone."""
        if not (self.error and self and math.isfinite(self)):
            return format_number(self, most)
        return f"{self:#.{self.digits()}g}".replace(".e", "e").rstrip(".")

    def text(self, most: int = 6) -> str:
        if self.is_lower_bound and not math.isnan(self):
            return f"≥ {self.number(most)}"
        shows_error = self.error and math.isfinite(self)
        return f"{self.number()} ± {self.error:.1g}" if shows_error else self.number(most)


class Rough(Figure):
    """A table cell that follows from sampled figures, and has no error of its own."""

    def number(self, most: int = 6) -> str:
        return f"{self + 0.0:.2g}" if 0.999 < self < 1 else format_number(self, 2)


def _exponent(value: float) -> int:
    return int(f"{value:.0e}".partition("e")[2])


class Probability(Figure):
    """A table cell that is still shown in full when its float has underflowed to 0."""

    logarithm: float

    @classmethod
    def from_log(
        cls,
        logarithm: float,
        value: float | None = None,
        error: float = 0.0,
        is_lower_bound: bool = False,
    ) -> Probability:
        """``value`` keeps a given number from being rounded on its way through the logarithm."""
        cell = cls(math.exp(min(logarithm, 0.0)) if value is None else value, error, is_lower_bound)
        cell.logarithm = min(logarithm, 0.0)
        return cell

    def number(self, most: int = 6) -> str:
        return super().number() if self.error else format_probability(self.logarithm, most)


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
        shown = [[format_cell(cell) for cell in row] for row in (self.columns, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
        pads = [str.rjust if numeric else str.ljust for numeric in self.numeric_columns()]
        lines = [
            "  ".join(pads[index](cell, widths[index]) for index, cell in enumerate(row)).rstrip()
            for row in shown
        ]
        return "\n".join(filter(None, [printable(self.title), *lines, printable(self.note)]))

    def _repr_html_(self) -> str:
        return self.html()

    def html(self) -> str:
        """The table as an HTML element, in which all text is escaped."""
        sides = ["right" if numeric else "left" for numeric in self.numeric_columns()]

        def row_html(tag: str, row: Sequence[Cell]) -> str:
            cells = (
                f'<{tag} style="text-align:{side}">{html.escape(format_cell(cell))}</{tag}>'
                for side, cell in zip(sides, row, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        title = f"<caption>{html.escape(self.title)}</caption>" if self.title else ""
        note = f"<p>{html.escape(self.note)}</p>" if self.note else ""
        head = row_html("th", self.columns)
        body = "".join(row_html("td", row) for row in self.rows)
        return f"<table>{title}<thead>{head}</thead><tbody>{body}</tbody></table>{note}"

    def numeric_columns(self) -> list[bool]:
        """Which columns hold numbers, and so are aligned to the right."""
        return [
            any(isinstance(row[index], int | float) for row in self.rows)
            for index in range(len(self.columns))
        ]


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
