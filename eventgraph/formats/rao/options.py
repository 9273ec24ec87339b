"""What a caller may say about an RAO file, and how that picks from and converts its numbers."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import InputError, quoted, unknown
from eventgraph.scantlings.checks import number
from eventgraph.ships.rao import RAO

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
# Each unit of frequency with the keyword of RAO that takes it.
UNITS = {"rad/s": "omega", "Hz": "hz", "period": "period"}
_HEADING_UNITS = {"deg": "deg", "degrees": "deg", "rad": "rad", "radians": "rad"}


@dataclass(frozen=True)
class Options:
    """The checked arguments of `read_rao`."""

    unit: str | None
    response: str | None  # as `response_name` gives it
    heading_unit: str | None
    length: float | None

    def chosen(self, names: Collection[str]) -> str:
        """The one of a file's responses that is asked for. A nameless one is called ``""``."""
        listed = ", ".join(_shown(name) for name in names)
        if self.response is None:
            if len(names) > 1:
                raise InputError(f"holds several responses, so choose one as the dof: {listed}")
            return next(iter(names))
        if self.response in names:
            return self.response
        if not any(names):
            raise InputError("holds one response, and does not say which; leave out the dof")
        raise InputError(f"has no dof {_shown(self.response)}; it has {listed}")

    def degrees(self, headings: Sequence[float], stated: str | None = None) -> list[float]:
        """Headings in degrees, where the file itself may have ``stated`` their unit."""
        if stated and self.heading_unit not in (None, stated):
            raise InputError(
                f"its headings are in {stated}, but the heading unit given is {self.heading_unit}"
            )
        if (stated or self.heading_unit) != "rad":
            return list(headings)
        if abs(largest := max(headings, key=abs)) > 6.3:
            raise InputError(f"the heading {largest:g} is more than a full turn in radians")
        return list(map(_from_radians, headings))


def checked_options(
    unit: str | None, dof: int | str | None, heading_unit: str | None, length: float | None
) -> Options:
    units = {name.casefold(): name for name in UNITS}
    if unit is not None and str(unit).casefold() not in units:
        raise unknown("unit", unit, UNITS)
    if heading_unit is not None and str(heading_unit).casefold() not in _HEADING_UNITS:
        raise unknown("heading unit", heading_unit, ("deg", "rad"))
    if dof is not None and not isinstance(dof, str):
        dof = as_whole_number(dof, "dof", 1)
    return Options(
        unit=units.get(str(unit).casefold()),
        response=None if dof is None else response_name(str(dof)),
        heading_unit=_HEADING_UNITS.get(str(heading_unit).casefold()),
        length=None if length is None else number(length, "length"),
    )


def response_name(text: str) -> str:
    """One spelling for each response, so that 3, "3.0" and "Heave" are the same."""
    name = " ".join(text.casefold().replace("_", " ").split()).removesuffix(".0")
    return {str(dof): motion for dof, motion in enumerate(MOTIONS, start=1)}.get(name, name)


def rao_of_points(points: Iterable[tuple[int, float, float, float]], unit: str) -> RAO:
    """The RAO of one line, frequency, heading and amplitude for each cell of a full table."""
    cells: dict[tuple[float, float], tuple[int, float]] = {}
    for line, frequency, heading, amplitude in points:
        first, value = cells.setdefault((frequency, heading), (line, amplitude))
        if value != amplitude:
            raise InputError(
                f"lines {first} and {line} both give {frequency:g} at heading {heading:g}; "
                "keep the rows of one speed and one loading condition"
            )
    frequencies, headings = (sorted({key[at] for key in cells}) for at in (0, 1))
    try:
        table = [[cells[row, column][1] for column in headings] for row in frequencies]
    except KeyError as missing:
        row, column = missing.args[0]
        raise InputError(
            f"has no row for {row:g} at heading {column:g}; all headings need the same frequencies"
        ) from None
    return RAO(headings=headings, amplitudes=table, **{UNITS[unit]: frequencies})


def _shown(name: str) -> str:
    return f"{MOTIONS.index(name) + 1} ({name})" if name in MOTIONS else quoted(name)


def _from_radians(angle: float) -> float:
    """Degrees. 3.14 is 180, since that is how 180° is printed with two decimals."""
    decimals = max(len(repr(angle).partition(".")[2]), 2)
    exact = math.degrees(angle)
    for step in (5, 2.5, 1):
        near = round(exact / step) * step
        if round(math.radians(near), decimals) == angle:
            return near
    return round(exact, 9)
