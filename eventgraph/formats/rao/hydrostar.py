"""Hydrostar's .rao file of one response.

Lines that start with # describe it. Each other line holds a wave frequency, the amplitude at each
heading, and then the phase at each. The amplitudes have their units: rotations are in deg/m.
"""

from __future__ import annotations

import math
import re
from pathlib import Path

from eventgraph.core.errors import InputError, located, quoted
from eventgraph.formats.rao.checks import check_heave
from eventgraph.formats.rao.fortran import solver_numbers
from eventgraph.formats.rao.labels import frequency_unit, warn_of_speed
from eventgraph.formats.rao.options import UNITS, Options, response_name
from eventgraph.formats.sheet import label_number
from eventgraph.ships.rao import RAO

_HEADINGS = re.compile(r"^ *# *HEADING[ \t:]+(.*)", re.MULTILINE)
_NOT_LINEAR = re.compile(r"mass|damping|qtf|drift|^c[am]$", re.IGNORECASE)


def is_hydrostar(text: str) -> bool:
    return bool(re.search(r"^ *# *NBHEADING", text, re.MULTILINE))


def parse_hydrostar(text: str, path: Path, options: Options) -> RAO:
    with located(str(path)):
        _check_kind(text)
        # HAMS writes the heave component as 33.
        component = re.sub(r"^(\d)\1$", r"\1", _stated(text, "COMPONENT"))
        options.chosen([response_name(component)])
        headings = options.degrees(_headings(text), "deg")
        rows = _rows(text, len(headings))
        rao = RAO(
            headings=headings,
            amplitudes=list(rows.values()),
            **{UNITS[_unit(text, options, path)]: list(rows)},
        )
    if component == "3" and _stated(text, "RAOTYPE").upper() == "MOTION":
        check_heave(rao, str(path))
    speed = _stated(text, "Forward speed")
    if label_number(speed):
        warn_of_speed(speed, str(path))
    return rao


def _stated(text: str, key: str) -> str:
    """The first word after ``key`` in the description, or nothing."""
    found = re.search(rf"^ *#[ \t]*{key}[ \t:]+(\S+)", text, re.MULTILINE)
    return found[1].strip(":") if found else ""


def _check_kind(text: str) -> None:
    kind = "QTF" if _stated(text, "QTF(?:TYPE|MODE)") else _stated(text, "RAOTYPE")
    if _NOT_LINEAR.search(kind):
        raise InputError(f"holds {quoted(kind)}, which is no response per metre of wave amplitude")
    if re.search(r"^ *#.*(COS/SIN|RE/IM)", text, re.MULTILINE):
        raise InputError("holds cosine and sine parts; have Hydrostar write amplitude and phase")


def _unit(text: str, options: Options, path: Path) -> str:
    label = re.search(r"^ *#-+([^-\s][^-\n]*)-", text, re.MULTILINE)
    if label is None:
        return options.unit or "rad/s"
    if label[1].strip() == "m":
        raise InputError("its rows are sections along the hull; export one section by frequency")
    return frequency_unit(label[1], options.unit, str(path))


def _headings(text: str) -> list[float]:
    found = _HEADINGS.search(text)
    if found is None:
        raise InputError("has no #HEADING line")
    headings = solver_numbers(found[1], line := text.count("\n", 0, found.start()) + 1)
    if not headings or _stated(text, "NBHEADING") != str(len(headings)):
        raise InputError(f"line {line} has {len(headings)} headings, which #NBHEADING does not say")
    return headings


def _rows(text: str, count: int) -> dict[float, list[float]]:
    """The amplitudes at each frequency."""
    rows: dict[float, list[float]] = {}
    widths = {1 + count, 1 + 2 * count}  # the phases may be left out, but then on every line
    for line, row in enumerate(text.split("\n"), start=1):
        if not row.strip() or row.lstrip().startswith("#"):
            continue
        numbers = solver_numbers(row, line)
        if len(numbers) not in widths:
            raise InputError(
                f"line {line} has {len(numbers)} numbers, not {max(widths)}: a frequency, and "
                "then amplitudes and phases by heading"
            )
        widths = {len(numbers)}
        frequency, *amplitudes = numbers[: 1 + count]
        # HAMS fills the limits of zero and infinite frequency (0 and -1) with zeros or NaN.
        is_filler = all(value == 0 or math.isnan(value) for value in amplitudes)
        if frequency == -1 or (frequency == 0 and is_filler):
            continue
        if frequency in rows:
            raise InputError(
                f"line {line} repeats the frequency {frequency:g}; where there is a block for "
                "each damping, keep only one"
            )
        rows[frequency] = amplitudes
    if not rows:
        raise InputError("holds no amplitudes")
    return rows
