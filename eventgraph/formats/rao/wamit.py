"""WAMIT's file of motions (.4), which HAMS and other solvers also write.

Each line holds a period, a heading in degrees, a mode, and the motion's modulus, phase, real part
and imaginary part. Translations are per unit wave amplitude A. Rotations are in radians per A/L,
with the length scale L = ULEN, which this file does not hold (WAMIT User Manual, section 3.4).
"""

from __future__ import annotations

import math
import re
from pathlib import Path

from eventgraph.core.errors import InputError, located, warn
from eventgraph.formats.files import read_text
from eventgraph.formats.rao.checks import check_heave
from eventgraph.formats.rao.fortran import solver_numbers
from eventgraph.formats.rao.options import MOTIONS, Options, rao_of_points, response_name
from eventgraph.ships.rao import RAO
from eventgraph.ships.waves import GRAVITY

_NUMBER = r"\d*\.?\d+(?:[eE][+-]?\d+)?|\d+\."
# Where the run's other files state the length scale, with gravity to tell its unit.
_SCALES = {
    ".out": re.compile(rf"Gravity:\s*(?P<g>{_NUMBER})\s+Length scale:\s*(?P<length>{_NUMBER})"),
    ".gdf": re.compile(rf"\A.*\n[ \t]*(?P<length>{_NUMBER})[ \t,]+(?P<g>{_NUMBER})"),
}
_PERIOD_OPTION = re.compile(r"^[ \t]*IPEROUT[ \t]*=[ \t]*(\d)", re.IGNORECASE | re.MULTILINE)


def parse_wamit(text: str, path: Path, options: Options) -> RAO:
    with located(str(path)):
        modes = _modes(text)
        names = {response_name(str(mode)): mode for mode in sorted(modes)}
        mode = names[options.chosen(names)]
        lines, periods, headings, moduli = zip(*modes[mode], strict=True)
        points = zip(lines, periods, options.degrees(headings), moduli, strict=True)
        rao = rao_of_points(points, _unit(path, options.unit, min(periods), max(periods)))
    if mode == 3:
        check_heave(rao, str(path))
    # Further bodies repeat the six modes.
    if (mode - 1) % len(MOTIONS) < 3:
        return rao
    length = options.length or _length_scale(path)
    if mode > len(MOTIONS) and length != 1:
        warn(f"{path}: mode {mode} is taken as a rotation of a further body, and divided by ULEN")
    return rao.scaled(1 / length)


def _modes(text: str) -> dict[int, list[tuple[int, float, float, float]]]:
    """By mode, the line, the period, the heading and the modulus of each row."""
    modes: dict[int, list[tuple[int, float, float, float]]] = {}
    for line, row in enumerate(text.split("\n"), start=1):
        is_title = not modes and row.lstrip()[:1].isalpha()
        if is_title or not row.strip() or row.lstrip().startswith("#"):
            continue
        numbers = solver_numbers(row, line)
        if numbers[0] in (0, -1):  # the limits of infinite and of zero frequency
            continue
        if len(numbers) != 7 or not numbers[2].is_integer() or numbers[2] < 1:
            raise InputError(
                f"line {line}: expected the seven numbers of a WAMIT .4 file: period, heading, "
                "mode, modulus, phase, real part and imaginary part"
            )
        period, heading, mode, modulus, _, real, imaginary = numbers
        if not math.isfinite(period + heading):
            raise InputError(f"line {line}: the period and the heading must be finite")
        if abs(math.hypot(real, imaginary) - modulus) > 0.01 * modulus + 1e-4:
            raise InputError(f"line {line}: the modulus does not fit the real and imaginary parts")
        modes.setdefault(int(mode), []).append((line, period, heading, modulus))
    if not modes:
        raise InputError("holds no motions")
    return modes


def _unit(path: Path, given: str | None, least: float, largest: float) -> str:
    """What the first column holds: as given, or as the run's configuration says."""
    for beside in (
        path.with_suffix(".cfg"),
        path.with_suffix(".CFG"),
        path.with_name("config.wam"),
    ):
        if found := _PERIOD_OPTION.search(read_text(beside)) if beside.is_file() else None:
            stated = {"1": "period", "2": "rad/s"}.get(found[1])
            says = f"{beside.name} has IPEROUT = {found[1]}"
            if given and given != stated:
                warn(f"{path}: {says}, but the unit given is {given}, which is used")
            if unit := given or stated:
                return unit
            raise InputError(f"{says}, and wave numbers are not read; run it with IPEROUT = 1 or 2")
    if given:
        return given
    unit = _default_unit(least, largest)
    if least < 1.5 and largest < 2 * math.pi:
        warn(
            f"{path}: its first column, from {least:g} to {largest:g}, is taken as periods, but "
            "may hold frequencies. Give the unit: 'period' for IPEROUT = 1, or 'rad/s' for 2"
        )
    return unit


def _default_unit(least: float, largest: float) -> str:
    """Periods are WAMIT's default, but the file looks the same with any other choice."""
    if largest < 4 or (least <= 0.5 and largest <= 20):
        raise InputError(
            f"its first column runs from {least:g} to {largest:g}, which looks more like "
            "frequencies than periods. Give the unit: 'period' if the run had IPEROUT = 1, "
            "'rad/s' if it had 2; wave numbers are not read"
        )
    return "period"


def _length_scale(path: Path) -> float:
    """ULEN in metres, from a file of the same run."""
    for suffix, pattern in _SCALES.items():
        for beside in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            found = pattern.search(read_text(beside)) if beside.is_file() else None
            if found and float(found["length"]) and float(found["g"]):
                metres = GRAVITY / float(found["g"])  # of the run's unit of length
                return float(found["length"]) * (1 if abs(metres - 1) < 0.05 else metres)
    warn(
        f"{path}: rotations are scaled by the run's length ULEN, and no .out or .gdf file of the "
        "same name states it; it is taken as 1 m, so give the length if it is not"
    )
    return 1.0
