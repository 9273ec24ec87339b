"""The cells of an Excel workbook (.xlsx), as text."""

from __future__ import annotations

import io
import warnings
from decimal import Decimal
from typing import Any

from eventgraph.core.errors import EventGraphError, InputError
from eventgraph.core.limits import check_limit

ZIP_MARK = b"PK\x03\x04"

Workbook = dict[str, list[tuple[int, list[str]]]]
"""By the name of each visible sheet, the number and the cells of each row that is not empty."""


def parse_workbook(data: bytes) -> Workbook:
    """The sheets in ``data``, beginning with the one that was open when it was saved."""
    import zipfile

    import openpyxl

    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        check_limit("file_bytes", size, "bytes in one unpacked workbook")
        # openpyxl warns of styles and extensions that it leaves out, none of which holds a number.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            sheets = sorted(values.worksheets, key=lambda sheet: sheet is not values.active)
            return {
                sheet.title: _rows(sheet, formulas[sheet.title])
                for sheet in sheets
                if sheet.sheet_state == "visible"
            }
    except (EventGraphError, MemoryError):
        raise
    except Exception as error:  # a damaged archive fails in too many ways to list
        raise InputError(
            f"is not a sound .xlsx workbook ({type(error).__name__}); save it again, or as CSV"
        ) from None


def _rows(values: Any, formulas: Any) -> list[tuple[int, list[str]]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state a wrong size
    rows, size = [], 0
    for line, (cells, written) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        size += len(cells) + 1
        check_limit("file_bytes", 10 * size, "bytes in one sheet, at ten for a cell")
        texts = list(map(_text, cells, written))
        if any(texts):
            rows.append((line, texts))
    return rows


def _text(cell: Any, written: Any) -> str:
    if cell.value is None:
        # A formula that was never computed must not pass as an empty cell.
        uncomputed = written.data_type == "f" and cell.data_type == "n"
        return "=formula without a saved value" if uncomputed else ""
    if cell.data_type == "n" and cell.number_format.endswith("%"):
        return f"{Decimal(repr(cell.value)).scaleb(2):f}%"
    return str(cell.value)
