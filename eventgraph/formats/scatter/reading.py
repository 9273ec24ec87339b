"""The layouts of scatter tables: a grid of heights by periods, or a row for each sea state."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, collected_warnings, located, quoted, unknown, warn
from eventgraph.core.limits import check_limit
from eventgraph.formats.delimited import find_sheet, table_content
from eventgraph.formats.files import FilePath, read_bytes
from eventgraph.formats.scatter import labels
from eventgraph.formats.scatter.checks import (
    check_percentages,
    check_rarest,
    check_totals,
    require_totals,
)
from eventgraph.formats.scatter.columns import count_column, count_columns
from eventgraph.formats.scatter.labels import HEIGHT, PERIODS, Bin
from eventgraph.formats.sheet import Merged, Row, Sheet, date_hint, is_number, label_number
from eventgraph.ships.scatter import ScatterTable

_EMPTY = ("-", "–", "—", "--", ".", "nan")


class _Grid(NamedTuple):
    heights: list[Bin]
    periods: list[Bin]
    counts: Floats
    height_label: str
    period_kinds: list[str]


def read_scatter(path: FilePath, *, gamma: float = 1.0, period: str | None = None) -> ScatterTable:
    """Read a scatter table from a CSV or ``.xlsx`` file.

    Under a first cell such as ``Hs/Tz``, rows are wave heights in m and columns are periods in s.
    A range such as ``5-6`` stands for its middle, and an empty cell is 0. Totals are checked and
    left out. A table may also have a row for each sea state, with its height, period and count.

    Parameters
    ----------
    path
        The file.
    gamma
        JONSWAP's peak enhancement in all sea states.
    period
        Which period the table has, where it does not say: ``"tz"``, ``"tp"``, ``"te"`` or
        ``"t01"``, as in `SeaState`.

    Returns
    -------
    ScatterTable

    Examples
    --------
    >>> path = getfixture("tmp_path") / "scatter.csv"
    >>> _ = path.write_text("Hs/Tz,5-7,7-9\\n0-2,60,30\\n2-4,,10\\n")
    >>> read_scatter(path).probabilities
    (0.6, 0.3, 0.1)
    """
    content = table_content(read_bytes(path), path)
    sheet = find_sheet(
        content,
        path,
        _is_header,
        "Hs/Tz,5.5,6.5,7.5",
        unnamed_column=True,
        is_sure=_is_sure_header,
        advice="A list of sea states has the columns 'Hs', a period such as 'Tp', and 'count'",
    )
    grid = _from_list(sheet) if _is_list_header(sheet.header.cells) else _from_grid(sheet)
    with located(sheet.path), collected_warnings() as doubts:
        kind = _period_kind(grid.period_kinds, period)
        _check_open_ends(grid)
        _check_meaning(grid.height_label, sheet)
        heights = np.array(labels.middles(grid.heights)) * _metres(grid.height_label, sheet.above)
        periods = np.array(labels.middles(grid.periods))
        # An axis may start at 0, with nothing there.
        rows = (heights != 0) | grid.counts.any(axis=1)
        columns = (periods != 0) | grid.counts.any(axis=0)
        counts = grid.counts[rows][:, columns]
        table = ScatterTable(
            hs=heights[rows], counts=counts, gamma=gamma, **{kind: periods[columns]}
        )
    for doubt in doubts:
        warn(f"{sheet.path}: {doubt}")
    return table


def _is_header(cells: Sequence[str]) -> bool:
    corner, *others = filter(None, cells)
    count = sum(labels.parse_bin(cell) is not None for cell in others)
    if _is_filler(corner) and count == len(others) > 1:
        periods = [label_number(cell) or 0 for cell in others]
        if all(low < high for low, high in pairwise([0, *periods])):
            return True
    if labels.parse_bin(corner):
        return not cells[0] and count > 0  # the corner may be left empty
    named = labels.quantities(corner)
    # A title such as "Largest Hs,14.5" has one number and names one quantity.
    return (bool(named) and count + len(named) > 2) or _is_list_header(cells)


def _is_filler(corner: str) -> bool:
    """A matrix of numbers cannot leave its corner empty."""
    return label_number(corner) == 0 or corner.casefold() == "nan"


def _is_sure_header(cells: Sequence[str]) -> bool:
    """Unlike the title ``Hs,14.5,Tz,9``, it names both quantities in its first cell."""
    is_named = len(labels.quantities(next(filter(None, cells)))) > 1
    return _is_list_header(cells) or (is_named and _is_header(cells))


def _metres(label: str, titles: Sequence[str]) -> float:
    """The unit of the heights: that of their label, or else that of a title."""
    own = labels.metres_per_unit(label)
    is_stated = own != 1 or re.search(r"\b(m|metres|meters)\b", label.casefold())
    for title in titles:
        if (unit := labels.unit_in_title(title)) and not is_stated:
            return labels.metres_per_unit(unit)
        if labels.has_loose_unit(title) and labels.metres_per_unit(title) != own:
            warn(
                f"the title says {quoted(title)}, but the heights are taken in "
                f"{'m' if own == 1 else quoted(label)}; for another unit, name them as 'Hs (ft)'"
            )
    return own


def _check_meaning(height_label: str, sheet: Sheet) -> None:
    corner = sheet.header.cells[0]
    is_list = _is_list_header(sheet.header.cells)
    for label in [height_label] if is_list else [corner, height_label]:
        if labels.is_other_height(label) and "sig" not in label.casefold():
            raise InputError(
                f"{quoted(label)} is not the significant wave height; give the table by Hs"
            )
    for title in sheet.above:
        if labels.is_other_height(title) and not height_label:
            warn(f"the title says {quoted(title)}, but the heights are taken as Hs")
        if labels.is_cumulative(title) and not is_list:
            warn(f"the title says {quoted(title)}, but each cell is taken as its own bin's share")


def _is_list_header(cells: Sequence[str]) -> bool:
    named = [labels.quantities(cell) for cell in cells]
    has_period = any([kind] in named for kind in PERIODS)
    return [HEIGHT] in named and has_period and bool(count_columns(cells))


def _from_list(sheet: Sheet) -> _Grid:
    """Rows of the same sea state, as of several directions or months, are added."""
    header = sheet.header.cells
    named = [labels.quantities(cell) for cell in header]
    kind = next(one[0] for one in named if len(one) == 1 and one[0] in PERIODS)
    rows = tuple(row for row in sheet.rows if not _is_summary(row.cells[0]))
    height_column = named.index([HEIGHT])
    height_label = header[height_column]
    if rows and not any(map(is_number, rows[0].cells)):  # a row of units
        height_label, rows = f"{height_label} {rows[0].cells[height_column]}", rows[1:]
    sheet = replace(sheet, rows=rows)
    heights, periods = (_bins_of(sheet, named, quantity) for quantity in (HEIGHT, kind))
    used = [index for index, one in enumerate(named) if one in ([HEIGHT], [kind])]
    counts = _counts(sheet, [count_column(sheet, used)])
    down, across = (
        {one: at for at, one in enumerate(dict.fromkeys(bins))} for bins in (heights, periods)
    )
    with located(sheet.path):
        check_limit("points", len(down) * len(across), "cells in a scatter table", "Use bins.")
        if (counts < 0).any():
            raise InputError(f"line {rows[int(counts.argmin())].line}: the count is negative")
    cells = np.zeros((len(down), len(across)))
    np.add.at(
        cells, ([down[one] for one in heights], [across[one] for one in periods]), counts[:, 0]
    )
    return _Grid(list(down), list(across), cells, height_label, [kind])


def _bins_of(sheet: Sheet, named: list[list[str]], quantity: str) -> list[Bin]:
    """A quantity's bins, from its one column or from two of lower and upper edges."""
    columns = [index for index, one in enumerate(named) if one == [quantity]]
    if len(columns) > 2:
        raise InputError(f"{sheet.path}: line {sheet.header.line}: too many columns of {quantity}")
    first, last = (_bins_down(sheet, index) for index in (columns[0], columns[-1]))
    return [Bin(low.low, high.high) for low, high in zip(first, last, strict=True)]


def _from_grid(sheet: Sheet) -> _Grid:
    header, rows = sheet.header.cells, list(sheet.rows)
    corner = header[0]
    if not any(map(is_number, rows[0].cells)) and not labels.parse_bin(rows[0].cells[0]):
        corner = f"{rows.pop(0).cells[0]} {corner}"  # the rows' own name, or a row of units
    columns = [index for index, label in enumerate(header) if index and labels.parse_bin(label)]
    with located(f"{sheet.path}: line {sheet.header.line}"):
        # Under a row that is as wide, a 0 is rather the first height of a table.
        is_top = not sheet.titles or len(sheet.titles[-1].cells) < len(header)
        if labels.parse_bin(header[0]) and not (_is_filler(header[0]) and is_top):
            raise InputError("the table's first cell must name it, as 'Hs/Tz' does")
        for index, label in enumerate(header[1:], start=1):
            is_total = _is_summary(label) or (not label and index == len(header) - 1)
            is_note = not any(is_number(row.cells[index]) for row in rows)
            if index not in columns and not is_total and not is_note:
                raise InputError(
                    f"the column {quoted(label)} is not named by a value or a range"
                    + date_hint([label])
                )
    unnamed = rows.pop() if len(rows) > 1 and not rows[-1].cells[0] else None
    body = replace(sheet, rows=tuple(row for row in rows if not _is_summary(row.cells[0])))
    down, counts = _bins_down(body, 0), _counts(body, columns)

    _check_row_totals(body, down, counts)
    _check_column_totals(sheet, columns, counts)
    if unnamed:
        cells = [unnamed.cells[index] for index in columns]
        require_totals(counts.T, cells, f"{sheet.path}: line {unnamed.line}")
    across = [one for index in columns if (one := labels.parse_bin(header[index]))]
    return _oriented(sheet, corner, down, across, counts)


def _check_row_totals(body: Sheet, bins: list[Bin], counts: Floats) -> None:
    totals = [[labels.stated_total(row.cells[0]) for row in body.rows]]
    for index, label in enumerate(body.header.cells[1:], start=1):
        cells = [row.cells[index] for row in body.rows]
        if not label:
            require_totals(counts, cells, f"{body.path}: the last column")
        if not label or labels.is_total(label):
            totals.append(cells)
    for cells in totals:
        check_totals(counts, cells, [f"line {row.line}" for row in body.rows], body.path)
        check_rarest(counts, cells, [one.low or 0 for one in bins], body.path)


def _check_column_totals(sheet: Sheet, columns: list[int], counts: Floats) -> None:
    header = sheet.header.cells
    names = [f"the column {quoted(header[index])}" for index in columns]
    totals = [list(row.cells) for row in sheet.rows if labels.is_total(row.cells[0])]
    for cells in (list(map(labels.stated_total, header)), *totals):
        check_totals(counts.T, [cells[index] for index in columns], names, sheet.path)


def _oriented(
    sheet: Sheet, corner: str, down: list[Bin], across: list[Bin], counts: Floats
) -> _Grid:
    """The corner names the rows first. What it leaves out may stand in the rows above."""
    named = labels.quantities(corner)
    above = [row.cells for row in sheet.titles[-3:]]
    titles = [cell for cells in above for cell in cells if labels.quantities(cell)]
    over_columns = [one for cell in (above or [()])[-1][1:] for one in labels.quantities(cell)]
    kinds = [one for one in named if one != HEIGHT] or [
        one for title in titles for one in labels.quantities(title) if one != HEIGHT
    ]
    if HEIGHT in named:
        height_label, transposed = corner, named[0] != HEIGHT
    else:
        height_label = next((one for one in titles if HEIGHT in labels.quantities(one)), "")
        transposed = over_columns == [HEIGHT]
    if transposed:
        return _Grid(across, down, counts.T, height_label, kinds)
    return _Grid(down, across, counts, height_label, kinds)


def _is_summary(label: str) -> bool:
    return labels.is_total(label) or labels.is_statistic(label)


def _bins_down(sheet: Sheet, index: int) -> list[Bin]:
    if not sheet.rows:
        raise InputError(f"{sheet.path}: has no sea states below its header")
    bins = []
    for line, cells in sheet.rows:
        if (one := labels.parse_bin(cells[index])) is None:
            raise InputError(
                f"{sheet.path}: line {line}: {quoted(cells[index])} is not a value or a range, "
                f"such as 2.5 or 2-3{date_hint([cells[index]])}"
            )
        bins.append(one)
    return bins


def _counts(sheet: Sheet, columns: list[int]) -> Floats:
    for line, cells in sheet.rows:
        for cell in (cells[index] for index in columns):
            if isinstance(cell, Merged) and label_number(cell):
                raise InputError(
                    f"{sheet.path}: line {line}: the count {quoted(cell)} is merged over several "
                    "sea states; give each its own"
                )
    rows = tuple(
        Row(line, tuple("" if cell.casefold() in _EMPTY else cell for cell in cells))
        for line, cells in sheet.rows
    )
    # Plain labels help to tell the decimal mark.
    plain = [0] if 0 not in columns and all(is_number(row.cells[0]) for row in rows) else []
    counts = np.array(replace(sheet, rows=rows).numbers(plain + columns, blank=0.0))[
        :, len(plain) :
    ]
    check_percentages(sheet, columns, counts)
    return counts


def _period_kind(stated: list[str], given: str | None) -> str:
    kinds = set(stated)
    if given is not None:
        named = labels.quantities(str(given))
        if len(named) != 1 or named == [HEIGHT]:
            raise unknown("period", given, PERIODS)
        if kinds and named[0] not in kinds:
            raise InputError(f"its periods are {stated[0]}, but the period given is {named[0]}")
        return named[0]
    if len(kinds) != 1:
        raise InputError(
            "does not say which period it has; name its first cell 'Hs/Tz', 'Hs/Tp', 'Hs/Te' or "
            "'Hs/T01', or give the period"
        )
    return kinds.pop()


def _check_open_ends(grid: _Grid) -> None:
    for bins, counts in ((grid.heights, grid.counts), (grid.periods, grid.counts.T)):
        steps = np.diff(counts, axis=0)
        is_open = sum(None in one for one in bins) > 2
        if is_open and ((steps >= 0).all() or (steps <= 0).all()):
            raise InputError("its counts look cumulative; give those of each range, such as 2-3")
    top = max(range(len(grid.heights)), key=lambda at: grid.heights[at].low or 0)
    if grid.heights[top].high is None and grid.counts[top].any():
        warn(
            f"the waves above {grid.heights[top].low:g} are taken to lie within one more bin, "
            "so the largest responses may be too low"
        )
