"""Which column of a list of sea states says how often each occurs."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.formats.scatter import labels
from eventgraph.formats.sheet import Sheet, is_number, label_number

# The best names come first.
_RANKS = [
    re.compile(rf"(?<![a-z])({words})(?![a-z])")
    for words in (
        r"counts?|occurr?ences?|occ|prob\w*|percent\w*|share|fraction|observations|number of",
        r"freq\w*|hours|weights?|%",
        r"p|n|number",
    )
]
_NO_COUNT = re.compile(
    r"(state|case|row|bin|cell|serial|running|record|id)[ _]?(number|n)\b|\bhz\b|rad/s"
)
_ADDED_OVER = re.compile(r"dir|heading|sector|month|season|year|^(unnamed.*|index|id|no\.?|#|)$")


def count_columns(header: Sequence[str]) -> list[tuple[int, int]]:
    """The rank and the index of each column that may hold the counts, the best first."""
    found = []
    for index, cell in enumerate(header):
        text = cell.casefold()
        rank = next((rank for rank, words in enumerate(_RANKS) if words.search(text)), None)
        if rank is None or labels.quantities(cell) or labels.parse_bin(cell):
            continue
        if labels.is_cumulative(cell):
            found.append((len(_RANKS), index))
        elif not labels.is_statistic(cell) and not _NO_COUNT.search(text):
            found.append((rank, index))
    return sorted(found)


def count_column(sheet: Sheet, used: Sequence[int]) -> int:
    """The column of counts. Other columns of numbers, but for the ``used`` ones, are named."""
    header, place = sheet.header.cells, f"{sheet.path}: line {sheet.header.line}"
    (rank, best), *others = count_columns(header)
    if rank == len(_RANKS):
        raise InputError(
            f"{place}: {quoted(header[best])} is cumulative; give the share of each sea state"
        )
    if rank == len(_RANKS) - 1 and len(sheet.rows) > 2 and _is_running(sheet, best):
        warn(f"{place}: {quoted(header[best])} is read as the counts, but it numbers the rows")
    rivals = {index: its_rank for its_rank, index in others}
    for index, label in enumerate(header):
        if index in (best, *used) or not any(is_number(row.cells[index]) for row in sheet.rows):
            continue
        if index in rivals and _agree(sheet, best, index):
            continue
        if rivals.get(index) == rank:
            raise InputError(
                f"{place}: {quoted(header[best])} and {quoted(label)} give different shares; "
                "remove the column that does not say how often a sea state occurs"
            )
        is_derived = labels.is_statistic(label) or labels.is_cumulative(label)
        if not (is_derived or _is_running(sheet, index) or _ADDED_OVER.search(label.casefold())):
            warn(f"{sheet.path}: column {index + 1}, {quoted(label)}, is not read")
    return best


def _values(sheet: Sheet, index: int) -> list[float]:
    return [label_number(row.cells[index]) or 0.0 for row in sheet.rows]


def _is_running(sheet: Sheet, index: int) -> bool:
    values = _values(sheet, index)
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _agree(sheet: Sheet, *columns: int) -> bool:
    """Whether two columns give the same shares, within rounding."""
    one, other = (np.array(_values(sheet, index)) for index in columns)
    return np.allclose(one / (one.sum() or 1), other / (other.sum() or 1), rtol=0.05, atol=0.01)
