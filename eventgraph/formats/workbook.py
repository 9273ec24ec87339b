"""The cells of an Excel workbook (.xlsx), as text."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from eventgraph.core.errors import EventGraphError, InputError
from eventgraph.core.limits import check_limit

ZIP_MARK = b"PK\x03\x04"
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_ROWS_AT_ONCE = 50


class Area(NamedTuple):
    """Merged cells, with their last column and line. Columns count from 0, and lines from 1."""

    left: int
    top: int
    right: int
    bottom: int


class Workbook:
    """The visible sheets of a workbook. A sheet's rows are read only as far as they are asked for.

    ``names`` begins with the sheet that was open when it was saved.
    """

    def __init__(self, data: bytes) -> None:
        import zipfile

        import openpyxl

        with _reading():
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            check_limit("file_bytes", size, "bytes in one unpacked workbook")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
        self._sheets: dict[str, Any] = {
            sheet.title: sheet for sheet in sheets if sheet.sheet_state == "visible"
        }
        self.names = list(self._sheets)

    def records(self, name: str) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each row that is not empty."""
        rows = _rows(self._sheets[name])
        while True:
            with _reading():  # which must not stay in force while the caller works
                some = list(islice(rows, _ROWS_AT_ONCE))
            if not some:
                return
            yield from some

    def merged(self, name: str) -> list[Area]:
        from openpyxl.utils import range_boundaries

        # openpyxl tells of merged cells only where it loads all the sheets whole.
        with _reading(), self._sheets[name]._get_source() as source:  # noqa: SLF001
            found: list[Any] = [
                range_boundaries(x.decode()) for x in _MERGED.findall(source.read())
            ]
        return [Area(left - 1, top, right - 1, bottom) for left, top, right, bottom in found]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        # openpyxl warns of styles and extensions that it leaves out, none of which holds a number.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except (EventGraphError, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in too many ways to list
        raise InputError(
            f"is not a sound .xlsx workbook ({type(error).__name__}); save it again, or as CSV"
        ) from None


def _rows(values: Any) -> Iterator[tuple[int, list[str]]]:
    values.reset_dimensions()  # some programs state a wrong size
    # A second view shows the formulas. Loading the workbook again would parse all its texts again.
    formulas = copy(values)
    formulas.parent = copy(values.parent)
    formulas.parent._data_only = False  # noqa: SLF001
    size = 0
    for line, (cells, written) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        size += len(cells) + 1
        check_limit("file_bytes", 10 * size, "bytes in one sheet, at ten for a cell")
        texts = list(map(_text, cells, written))
        if any(texts):
            yield line, texts


def _text(cell: Any, written: Any) -> str:
    if cell.value is None:
        # A formula that was never computed must not pass as an empty cell.
        uncomputed = written.data_type == "f" and cell.data_type == "n"
        return "=formula without a saved value" if uncomputed else ""
    if cell.data_type == "n" and cell.number_format.endswith("%"):
        return f"{Decimal(repr(cell.value)).scaleb(2):f}%"
    return str(cell.value)
