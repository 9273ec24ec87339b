"""RAO tables from CSV: the first column is the frequency, and each other one a heading."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.formats.delimited import Sheet, is_number, label_number, read_sheet
from eventgraph.formats.files import FilePath
from eventgraph.ships.rao import RAO

# Each unit with the keyword of RAO that takes it.
_UNITS = {"rad/s": "omega", "Hz": "hz", "period": "period"}
# What a header may say, and the unit that it means.
_SPELLINGS = (
    (r"rad(ians?)? ?(/|per)? ?s(ec(ond)?)?", "rad/s"),
    (r"omega|ω|angular|circular", "rad/s"),
    (r"hz|hertz", "Hz"),
    (r"periods?( (in )?s(ec(ond)?s?)?)?|t (in )?s(ec(ond)?s?)?", "period"),
)
_NEUTRAL = r"waves?|freq(uency|uencies)?|f|w|in|headings?|directions?|deg(rees)?|rao"
_HEADING = re.compile(
    r"(?:(?:heading|direction|angle|rao|hdg|dir|beta|mu|chi|[βμχh])[ _=:]*)?"
    r"([\d.,e+-]+) ?[(\[]?(?:[°o]|deg\.?|degrees?)?[)\]]?"
)


def read_rao(path: FilePath, *, unit: str | None = None) -> RAO:
    """Read a table with a row for each wave frequency and a column for each heading in degrees.

    Parameters
    ----------
    unit
        What the first column holds: ``"rad/s"``, ``"Hz"`` or ``"period"`` (s). It is needed only
        where the header does not say so, as ``omega``, ``rad/s``, ``Hz`` or ``T (s)`` do.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "rao.csv"
    >>> _ = path.write_text("omega;90;180\\n0,5;2;4\\n1,5;6;8\\n")
    >>> read_rao(path)
    <RAO of 2 frequencies from 0.5 to 1.5 rad/s, headings 90, 180>
    """
    sheet = read_sheet(path, _is_header, "omega,0,45,90,135,180")
    with located(f"{sheet.path}: line {sheet.header.line}"):
        keyword = _UNITS[_unit(sheet.header.cells[0], unit)]
        headings = _headings(sheet)
    table = np.array(sheet.numbers([0, *headings]))
    with located(sheet.path):
        return RAO(
            headings=list(headings.values()), amplitudes=table[:, 1:], **{keyword: table[:, 0]}
        )


def _folded(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().replace("\u2212", "-")


def _heading(cell: str) -> float | None:
    match = _HEADING.fullmatch(_folded(cell))
    return label_number(match[1]) if match else None


def _units_named(label: str) -> tuple[set[str], list[str]]:
    """The units that ``label`` names, and its words that we do not know."""
    text = " ".join(re.sub(r"[_,:()\[\]#\\]", " ", _folded(label)).split())
    units = set()
    for pattern, unit in _SPELLINGS:
        text, count = re.subn(rf"\b({pattern})\b", " ", text)
        if count:
            units.add(unit)
    return units, re.findall(r"\w+", re.sub(rf"\b({_NEUTRAL})\b", " ", text))


def _is_header(cells: Sequence[str]) -> bool:
    """A label and headings. A title such as ``Draught,2.57`` has one number and names no unit."""
    label, *others = filter(None, cells)
    count = sum(_heading(cell) is not None for cell in others)
    if not count:
        return False
    if is_number(label):
        return not cells[0]  # the label may be left empty
    return count > 1 or bool(_units_named(label)[0]) or _folded(label).startswith("freq")


def _unit(label: str, given: str | None) -> str:
    if is_number(label):
        raise InputError(f"the first column must be the frequency, but is named {quoted(label)}")
    named, strange = _units_named(label)
    if given is not None:
        spelled = {unit.casefold(): unit for unit in _UNITS}.get(str(given).casefold())
        if spelled is None:
            raise unknown("unit", given, _UNITS)
        if named and spelled not in named:
            raise InputError(f"the header says {quoted(label)}, but the unit given is {spelled}")
        return spelled
    # A further word may change the meaning: "encounter omega", "omega sqrt(L/g)".
    if len(named) != 1 or strange:
        raise InputError(
            f"{quoted(label)} does not say plainly what the first column holds; name it "
            "'omega' (wave frequency in rad/s), 'Hz' or 'period' (s), or give the unit"
        )
    return named.pop()


def _headings(sheet: Sheet) -> dict[int, float]:
    """The heading of each column, by index. A column without any number is one of notes."""
    headings = {}
    for index, cell in enumerate(sheet.header.cells[1:], start=1):
        if (heading := _heading(cell)) is not None:
            headings[index] = heading
        elif any(is_number(row.cells[index]) for row in sheet.rows):
            raise InputError(f"the column {quoted(cell)} is not named by a heading in degrees")
    return headings
