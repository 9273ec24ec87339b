"""Text in a diagram: wrapped, measured, and escaped for Graphviz."""

from __future__ import annotations

import html
import textwrap
import threading
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.ft2font import FT2Font

from eventgraph.core.tables import format_count, format_probability, printable

FONT_FOLDER = Path(matplotlib.get_data_path(), "fonts", "ttf")
FONT = "DejaVu Sans,Verdana,sans-serif"  # the fallback is as wide, for viewers of an SVG
SIZE = 12
_LEADING = 1.3
_DIGITS = 4
_LONGEST_WORD = 48  # that stays in one piece

_measuring = threading.Lock()  # FreeType crashes if two threads use one font


class Line(NamedTuple):
    text: str
    bold: bool = False
    colour: str | None = None
    size: int = SIZE


def probability_text(log_probability: float) -> str:
    return format_probability(min(log_probability, 0.0), _DIGITS)


def entropy_text(entropy: float) -> str:
    return f"{max(0.0, entropy):.{_DIGITS}g}"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def counted(count: int, noun: str) -> str:
    return f"{format_count(count)} {noun}{'s' * (count != 1)}"


def wrapped(
    text: str, columns: int = 40, *, most: int = 4, bold: bool = False, colour: str | None = None
) -> list[Line]:
    """Users' text on at most ``most`` lines."""
    text = printable(text[: _LONGEST_WORD * most + columns * (most + 1)])
    columns = max(columns, min(max(map(len, text.split()), default=0), _LONGEST_WORD))
    lines = textwrap.wrap(text, columns, break_on_hyphens=False)
    if len(lines) > most:
        lines[most - 1 :] = [shortened(" ".join(lines[most - 1 :]), columns)]
    return [Line(line, bold, colour) for line in lines]


def width_of(lines: Iterable[Line]) -> float:
    """In points."""
    widths = (sum(_advance(c, line.bold, line.size) for c in line.text) for line in lines)
    return max(widths, default=0.0)


def height_of(lines: Iterable[Line]) -> float:
    return sum(_height(line) for line in lines)


@cache
def _font(bold: bool) -> FT2Font:
    font = FT2Font(str(FONT_FOLDER / f"DejaVuSans{'-Bold' * bold}.ttf"))
    font.set_size(100, 72)
    return font


@cache
def _advance(character: str, bold: bool, size: int) -> float:
    """Graphviz rounds each letter's width to a pixel at 96 dpi, and a browser does not."""
    with _measuring:
        font = _font(bold)
        if not (index := font.get_char_index(ord(character))):
            return 1.3 * size
        exact = font.load_glyph(index).linearHoriAdvance / 65536 / 100 * size
    return max(exact, round(exact / 0.75) * 0.75)


def _height(line: Line) -> int:
    return round(line.size * _LEADING)


def label(columns: Sequence[tuple[Sequence[Line], float]]) -> str:
    """An HTML-like label of columns, each as (lines, width), set flush left."""
    tables = [_table(_row(line, width) for line in lines) for lines, width in columns if lines]
    cells = "".join(f"<td>{table}</td>" for table in tables)
    return f"<{tables[0] if len(tables) == 1 else _table([cells])}>"


def _table(rows: Iterable[str]) -> str:
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table border="0" cellspacing="0" cellpadding="0">{body}</table>'


def _row(line: Line, width: float) -> str:
    # Graphviz reads \N as the node's name even here, and stumbles over a lone bracket.
    span = html.escape(line.text or " ").replace("\\", "\\\\").replace("]", "&#93;")
    span = f"<b>{span}</b>" if line.bold else span
    font = f' color="{line.colour}"' * bool(line.colour)
    font += f' point-size="{line.size}"' * (line.size != SIZE)
    span = f"<font{font}>{span}</font>" if font else span
    return f'<td width="{width:.0f}" height="{_height(line)}" align="left">{span}</td>'
