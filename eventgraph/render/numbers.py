"""Numbers as a person writes them."""

from __future__ import annotations

import math
import re
from decimal import Decimal

from eventgraph.core.tables import Cell, Figure, format_cell, format_number

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_POWERS = range(-4, 9)
_NUMBER = re.compile(r"(?<![\w.,])(\d+(?:\.\d+)?)(?:e([+-]?\d+))?(?![\w,])")


def plain_number(value: float, digits: int = 3) -> str:
    """2,240 for 2.24e+03, and 3.1 × 10⁻⁷ for 3.1e-07."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return respelled(format_number(value, digits))


def cell_text(cell: Cell, most: int = 6, *, with_error: bool = True) -> str:
    """A table's cell, with the digits that hold. An exact figure has at ``most`` so many."""
    if cell is None or isinstance(cell, str):
        return format_cell(cell)
    if isinstance(cell, int):
        return respelled(format_cell(cell))
    if not isinstance(cell, Figure) or math.isinf(cell):
        return plain_number(cell, most)
    number = respelled(cell.text(most) if cell.is_lower_bound else cell.number(most))
    error = error_text(cell) if with_error else ""
    return f"{number} {error}" if error else number


def error_text(figure: Figure) -> str:
    """A standard error, such as "± 0.00005": with a power of ten only if its figure has one."""
    if figure.is_lower_bound or not (0 < figure.error < math.inf and math.isfinite(figure)):
        return ""
    error = f"{figure.error:.1g}"
    if "×" in respelled(figure.number()) or figure.error < 1e-8:
        return f"± {respelled(error)}"
    return f"± {Decimal(error):,f}"


def respelled(figure: str) -> str:
    """A formatted figure, such as ``1.2e+04 ± 3e+02``, with the same digits but no ``e``."""

    def spelled(found: re.Match[str]) -> str:
        if found[2] is None:
            return f"{Decimal(found[1]):,f}"
        if (power := int(found[2])) in _PLAIN_POWERS:
            return f"{Decimal(found[0]):,f}"
        return f"{found[1]}\u202f×\u202f10{superscript(power)}"

    return _NUMBER.sub(spelled, figure).replace("-", "−")


def superscript(power: int) -> str:
    return str(power).translate(_SUPERSCRIPTS)


def percent(share: float, digits: int = 2) -> str:
    """A share that is not quite all never reads as 100%."""
    if math.isnan(share):
        return "undefined"
    if 0 < share < 1e-4:
        return "< 0.01%"
    text = plain_number(100 * share, digits)
    return (
        f"> {100 - 10.0 ** (2 - max(digits, 2)):g}%"
        if text == "100" and share < 1 - 1e-9
        else f"{text}%"
    )
