"""RAO tables: a column for each heading, or a row for each frequency and heading."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, located, quoted, warn
from eventgraph.formats.body_rows import some_rows
from eventgraph.formats.delimited import find_sheet
from eventgraph.formats.files import FilePath
from eventgraph.formats.rao import labels
from eventgraph.formats.rao.checks import check_heave, check_titles, heading_unit_above
from eventgraph.formats.rao.labels import Part
from eventgraph.formats.rao.options import UNITS, Options, rao_of_points, response_name
from eventgraph.formats.sheet import Row, Sheet, is_number, label_number
from eventgraph.formats.workbook import Workbook
from eventgraph.ships.rao import RAO

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_COMPLEX = re.compile(rf"\(?(?:([+-]?{_REAL})(?=[+-]))?[+-]{{0,2}}({_REAL})\*?(?:[ij]|im)\)?")
_RESPONSE_COLUMN = re.compile(r"((radiating|influenced) )?dofs?|mode|motion|response|component")
_CONDITION = re.compile(r"unnamed.*|index|no|(\w+ )?(speed|draught|draft|depth|length|number)|fn")

Parts = dict[Part, int]  # the columns that together give one amplitude


def parse_table(content: str | Workbook, path: FilePath, options: Options) -> RAO:
    sheet = find_sheet(
        content,
        path,
        _is_header,
        "omega,0,45,90,135,180",
        unnamed_column=True,
        is_sure=_is_sure_header,
        advice="A list has the columns 'omega' (or 'Hz' or 'period'), 'heading' and 'amplitude'",
    )
    sheet = _with_whole_header(sheet)
    read = _by_rows if _is_header_by_rows(sheet.header.cells) else _by_columns
    return read(sheet, options)


def _is_header(cells: Sequence[str]) -> bool:
    """A label and headings. A title such as ``Draught,2.57`` has one number and names no unit."""
    if _is_header_by_rows(cells):
        return True
    label, *others = filter(None, cells)
    count = sum(labels.value_column(cell, with_heading=True).heading is not None for cell in others)
    if is_number(label):
        return count > 0 and not cells[0]  # the label may be left empty
    units, strange = labels.units_named(label)
    is_plain = labels.is_frequency(label) and (not strange or labels.is_encounter(label))
    return count > 1 or (count == 1 and (is_plain or bool(units)))


def _is_sure_header(cells: Sequence[str]) -> bool:
    """Unlike the title ``Lpp,120,Breadth,20``, it names a frequency, and then only headings."""
    label, *others = filter(None, cells)
    is_plain = labels.is_frequency(label) and not labels.units_named(label)[1]
    return _is_header_by_rows(cells) or (
        is_plain
        and _is_header(cells)
        and all(
            labels.value_column(one, with_heading=True).heading is not None for one in others[:3]
        )
    )


def _is_header_by_rows(cells: Sequence[str]) -> bool:
    return (
        len(cells) >= 3
        and any(map(_is_heading_column, cells))
        and any(map(labels.is_frequency, cells))
        and not any(map(is_number, cells))
    )


def _is_heading_column(label: str) -> bool:
    has_number = re.search(r"\d", label)
    return labels.is_direction(label) and not has_number and not labels.is_frequency(label)


def _with_whole_header(sheet: Sheet) -> Sheet:
    """The sheet with any rows of units, or of "amplitude" and "phase", joined to its header."""
    header, rows = list(sheet.header.cells), list(sheet.rows)
    above = sheet.titles[-1].cells if sheet.titles else ()
    if not header[0] and len(above) > 1 and labels.is_frequency(label := next(filter(None, above))):
        header[0] = label  # merged over two rows
    while len(rows) > 1 and not any(map(_is_value, rows[0].cells)):
        below = rows.pop(0).cells
        for index in range(2, len(header)):
            if below[index] and not header[index]:
                header[index] = header[index - 1]  # a merged cell
        header = [
            f"{top} ({cell})" if cell else top for top, cell in zip(header, below, strict=True)
        ]
    # Or one row of headings stands under both words, with all amplitudes before all phases.
    half = len(header) // 2
    has_both = re.search(r"\bamp.*\bphase", " ".join(above), re.IGNORECASE)
    if has_both and header[1 : half + 1] == header[half + 1 :]:
        header[half + 1 :] = [f"{cell} phase" for cell in header[half + 1 :]]
    return replace(sheet, header=Row(sheet.header.line, tuple(header)), rows=tuple(rows))


def _by_columns(sheet: Sheet, options: Options) -> RAO:
    corner = sheet.header.cells[0]
    with located(place := f"{sheet.path}: line {sheet.header.line}"):
        if is_number(corner):
            raise InputError(
                f"the first column must be the frequency, but is named {quoted(corner)}"
            )
        found: dict[str, dict[float, Parts]] = {}
        stated = None
        frequency = _frequency_column(sheet)
        for index, label in enumerate(sheet.header.cells):
            column = labels.value_column(label, with_heading=True)
            if index == frequency:
                continue
            if column.heading is not None:
                parts = found.setdefault(column.response, {}).setdefault(column.heading, {})
                _add_part(parts, column.part, index, sheet)
                stated = stated or column.heading_unit
            elif index and _holds_values(sheet, index) and not labels.is_frequency(label):
                raise InputError(f"the column {quoted(label)} is not named by a heading in degrees")
        if not found:
            raise InputError("no column is named by a heading in degrees")
        columns = found[name := options.chosen(found)]
    if not labels.is_direction(corner):
        sheet = _without_limits(sheet, frequency, options)
    table = _numbers(sheet, [frequency], list(columns.values()))
    top, side, amplitudes = list(columns), table[:, 0].tolist(), table[:, 1:]
    if _has_row_for_each_heading(sheet, top, side):
        top, side, amplitudes = side, top, amplitudes.T
        stated = labels.angle_unit(re.split(r"\\| / ", corner)[0].replace("rad/s", ""))
    with located(place):
        unit = labels.frequency_unit(sheet.header.cells[frequency], options.unit, sheet.path)
        headings = options.degrees(top, stated or heading_unit_above(sheet))
    with located(sheet.path):
        rao = RAO(headings=headings, amplitudes=amplitudes, **{UNITS[unit]: side})
    return _checked(rao, sheet, unit, name)


def _has_row_for_each_heading(sheet: Sheet, top: list[float], side: list[float]) -> bool:
    """The corner names the rows first. It is also written the other way, which the values show."""
    corner = sheet.header.cells[0]
    across, down = (
        (max(axis) >= 90 or min(axis) <= 0) + all(value % 7.5 == 0 for value in axis)
        for axis in (top, side)
    )
    if labels.is_direction(corner):
        is_plain = max(top) < 45 and max(side) >= 90
        return is_plain or down > across or (down == across and labels.is_frequency(corner))
    if down - across == 2 and max(side) >= 90:
        warn(
            f"{sheet.path}: the rows are taken as frequencies or periods, but look like headings; "
            "if they are, name the first cell as 'heading \\ omega' or 'heading \\ period'"
        )
    return False


def _without_limits(sheet: Sheet, frequency: int, options: Options) -> Sheet:
    """The sheet without the rows of the periods 0 and infinity, which OrcaFlex's tables have."""
    units = {options.unit, *labels.units_named(sheet.header.cells[frequency])[0]}

    def is_limit(row: Row) -> bool:
        cell = row.cells[frequency].casefold()
        return cell in ("inf", "infinity", "∞") or ("period" in units and label_number(cell) == 0)

    limits = [Row(row.line, (row.cells[frequency],)) for row in sheet.rows if is_limit(row)]
    if not 0 < len(limits) < len(sheet.rows):
        return sheet
    warn(
        f"{sheet.path}: {some_rows(limits)} is a limiting frequency, zero or infinite, and is "
        "left out"
    )
    return replace(sheet, rows=tuple(row for row in sheet.rows if not is_limit(row)))


def _checked(rao: RAO, sheet: Sheet, unit: str, response: str) -> RAO:
    check_titles(sheet, unit)
    is_titled = any(re.search(r"\bheave raos?\b", title.casefold()) for title in sheet.above)
    if response == "heave" or (is_titled and not response):
        check_heave(rao, sheet.path)
    return rao


def _by_rows(sheet: Sheet, options: Options) -> RAO:
    header = sheet.header.cells
    with located(f"{sheet.path}: line {sheet.header.line}"):
        frequency = _frequency_column(sheet)
        unit = labels.frequency_unit(header[frequency], options.unit, sheet.path)
        heading = next(index for index, label in enumerate(header) if _is_heading_column(label))
        found: dict[str, Parts] = {}
        naming = None
        for index, label in enumerate(header):
            column = labels.value_column(label, with_heading=False)
            if index == heading or not label or labels.is_frequency(label):
                continue
            if _RESPONSE_COLUMN.fullmatch(labels.folded(label)) and _holds_names(sheet, index):
                naming = index
            elif _holds_values(sheet, index) and not _CONDITION.fullmatch(column.response):
                _add_part(found.setdefault(column.response, {}), column.part, index, sheet)
        found = {name: parts for name, parts in found.items() if parts.keys() != {"phase"}}
        if "" in found and (naming is not None or options.response is None):
            found = {"": found[""]}  # beside one called "amplitude", other columns are notes
        if not found or (naming is not None and len(found) > 1):
            raise InputError("expected one column of amplitudes, named 'amplitude'")
    with located(sheet.path):
        if naming is None:
            parts = found[name := options.chosen(found)]
        else:
            [parts] = found.values()
            names = [response_name(row.cells[naming]) for row in sheet.rows]
            name = options.chosen(dict.fromkeys(names))
            rows = (row for row, own in zip(sheet.rows, names, strict=True) if own == name)
            sheet = replace(sheet, rows=tuple(rows))
    _check_speed(sheet)
    sheet = _without_limits(sheet, frequency, options)
    frequencies, angles, amplitudes = _numbers(sheet, [frequency, heading], [parts]).T.tolist()
    with located(sheet.path):
        headings = options.degrees(
            angles, labels.angle_unit(header[heading]) or heading_unit_above(sheet)
        )
        lines = [row.line for row in sheet.rows]
        rao = rao_of_points(zip(lines, frequencies, headings, amplitudes, strict=True), unit)
    return _checked(rao, sheet, unit, name)


def _check_speed(sheet: Sheet) -> None:
    columns = [at for at, label in enumerate(sheet.header.cells) if "speed" in label.casefold()]
    speeds = (row.cells[index] for row in sheet.rows for index in columns)
    if speed := next(filter(label_number, speeds), ""):
        labels.warn_of_speed(speed, sheet.path)


def _frequency_column(sheet: Sheet) -> int:
    """Of several, the waves' own frequency, and of those one that states its unit."""
    doubts = {}
    for index, label in enumerate(sheet.header.cells):
        if labels.is_frequency(label) and _holds_values(sheet, index):
            units, strange = labels.units_named(label)
            doubts[index] = labels.is_encounter(label), len(units) != 1, bool(strange)
    return min(doubts, key=doubts.__getitem__, default=0)


def _add_part(parts: Parts, part: Part, index: int, sheet: Sheet) -> None:
    if parts.setdefault(part, index) != index:
        raise InputError(
            f"columns {parts[part] + 1} and {index + 1} ({quoted(sheet.header.cells[index])}) "
            "are repeated; if one holds phases, add the word 'phase' to its name"
        )


def _numbers(sheet: Sheet, plain: list[int], values: list[Parts]) -> Floats:
    """The ``plain`` columns, and then the amplitude of each of the ``values``."""
    groups = [_amplitude_columns(sheet, parts) for parts in values]
    wanted = [index for group in groups for index in group]
    labels.check_per_amplitude([sheet.header.cells[index] for index in wanted], sheet.path)
    moduli, rows = {}, []
    for at, (line, cells) in enumerate(sheet.rows):
        real = list(cells)
        for index in wanted:
            if (modulus := _modulus(cells[index])) is not None:
                moduli[at, index], real[index] = modulus, "0"
        rows.append(Row(line, tuple(real)))
    table = np.zeros((len(rows), len(sheet.header.cells)))
    table[:, plain + wanted] = replace(sheet, rows=tuple(rows)).numbers(plain + wanted)
    for cell, modulus in moduli.items():
        table[cell] = modulus
    amplitudes = [
        table[:, group[0]] if len(group) == 1 else np.hypot(*table[:, group].T) for group in groups
    ]
    return np.column_stack([table[:, plain], *amplitudes])


def _amplitude_columns(sheet: Sheet, parts: Parts) -> list[int]:
    if "amplitude" in parts:
        return [parts["amplitude"]]
    if "real" in parts and "imaginary" in parts:
        return [parts["real"], parts["imaginary"]]
    label = sheet.header.cells[next(iter(parts.values()))]
    raise InputError(
        f"{sheet.path}: line {sheet.header.line}: {quoted(label)} gives no amplitude; that needs "
        "a column of its own, or both a real and an imaginary part"
    )


def _modulus(cell: str) -> float | None:
    """The modulus of a complex number as Python, MATLAB, Julia or Excel writes it."""
    text = cell.casefold().replace(" ", "").replace(",", ".").replace("\u2212", "-")
    found = _COMPLEX.fullmatch(text)
    return math.hypot(float(found[1] or 0), float(found[2])) if found else None


def _is_value(cell: str) -> bool:
    return is_number(cell) or _modulus(cell) is not None


def _holds_values(sheet: Sheet, index: int) -> bool:
    """A column without any number is one of notes."""
    return any(_is_value(row.cells[index]) for row in sheet.rows)


def _holds_names(sheet: Sheet, index: int) -> bool:
    """Names or numbers of motions. A column called "response" may as well hold amplitudes."""
    cells = (row.cells[index].removesuffix(".0") for row in sheet.rows)
    return all(cell.isdigit() or not _is_value(cell) for cell in cells)
