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

from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.core.tables import printable

FONT_FOLDER = Path(matplotlib.get_data_path(), "fonts", "ttf")
FONT = "DejaVu Sans,Verdana,sans-serif"  # the fallback is as wide, for viewers of an SVG
SIZE = 12
_LEADING = 1.3
LINE = round(SIZE * _LEADING)
_LONG_WORD = 1.6  # a word of up to so many lines stays in one piece
_LONGEST_NOTE = 700

_measuring = threading.Lock()  # FreeType crashes if two threads use one font


class Line(NamedTuple):
    text: str
    bold: bool = False
    colour: str | None = None
    size: int = SIZE


_PLAIN = Line("")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def counted(count: int, noun: str) -> str:
    return f"{TYPOGRAPHIC.count(count)} {noun if count == 1 else noun + 's'}"


def wrapped(
    text: str, columns: int = 40, *, most: int = 4, bold: bool = False, colour: str | None = None
) -> list[Line]:
    """Users' text on at most ``most`` lines."""
    longest = round(_LONG_WORD * columns)
    text = printable(text[: (longest + 1) * (most + 1)])
    columns = max(columns, min(max(map(len, text.split()), default=0), longest))
    lines = textwrap.wrap(text, columns, break_on_hyphens=False)
    if len(lines) > most:
        lines[most - 1 :] = [shortened(" ".join(lines[most - 1 :]), columns)]
    return [Line(line, bold, colour) for line in lines]


def flowed(text: str, width: float, like: Line = _PLAIN) -> list[Line]:
    """A paragraph in lines of at most ``width`` points."""
    words = []
    for word in printable(shortened(text, _LONGEST_NOTE)).split(" "):
        fits = width_of([like._replace(text=word)]) <= width
        words += [word] if fits else [line.text for line in packed(word, "", width, like)]
    return packed(words, " ", width, like) if text else []


def packed(pieces: Iterable[str], between: str, width: float, like: Line) -> list[Line]:
    """As many pieces on each line as ``width`` allows."""
    lines: list[Line] = []
    for piece in map(printable, pieces):
        longer = like._replace(text=lines[-1].text + between + piece) if lines else None
        if longer and width_of([longer]) <= width:
            lines[-1] = longer
        else:
            lines.append(like._replace(text=piece))
    return lines


def width_of(lines: Iterable[Line]) -> float:
    """In points."""
    widths = (sum(_advance(c, line.bold, line.size) for c in line.text) for line in lines)
    return max(widths, default=0.0)


def height_of(lines: Iterable[Line]) -> float:
    return sum(_height(line) for line in lines)


@cache
def _font(bold: bool) -> FT2Font:
    font = FT2Font(str(FONT_FOLDER / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")))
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
    font = f' color="{line.colour}"' if line.colour else ""
    font += f' point-size="{line.size}"' if line.size != SIZE else ""
    span = f"<font{font}>{span}</font>" if font else span
    return f'<td width="{width:.0f}" height="{_height(line)}" align="left">{span}</td>'
