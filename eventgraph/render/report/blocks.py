"""What the report's sections are made of. The template knows each kind by its class's name."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from eventgraph.core.tables import Table, with_columns
from eventgraph.render.figure import figure_bytes
from eventgraph.render.report.headlines import Headline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 200
_PIXELS_PER_INCH = 104


class Plot(NamedTuple):
    address: str
    width: int  # in pixels, where there is room
    description: str


class Bar(NamedTuple):
    name: str
    share: float
    length: float  # beside the longest


class Chart(NamedTuple):
    title: str
    bars: Sequence[Bar]


class Row(NamedTuple):
    """Blocks side by side, where there is room."""

    blocks: Sequence[Block]


class Folded(NamedTuple):
    """Blocks behind a line that opens them."""

    title: str
    blocks: Sequence[Block]
    remark: str = ""
    is_open: bool = False


class SmallPrint(NamedTuple):
    text: str


class Listing(NamedTuple):
    """The text of a file."""

    lines: Sequence[str]


class Cards(NamedTuple):
    figures: Sequence[Headline]


Block = Cards | Table | Plot | Chart | Row | Folded | SmallPrint | Listing | str


class Section(NamedTuple):
    """One that has no blocks is left out."""

    title: str
    blocks: Sequence[Block]

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")


def trimmed(table: Table) -> Table:
    """A table's first rows, without the columns that are empty."""
    table = table.head(MOST_ROWS)
    used = [any(row[n] not in (None, "") for row in table.rows) for n in range(len(table.columns))]
    return with_columns(table, used)


def plot(figure: Figure, description: str) -> Plot:
    content = base64.b64encode(figure_bytes(figure, "svg")).decode()
    width = round(figure.get_figwidth() * _PIXELS_PER_INCH)
    return Plot(f"data:image/svg+xml;base64,{content}", width, description)


def chart(title: str, names: Sequence[str], shares: Sequence[float]) -> Chart:
    lengths = [share if math.isfinite(share) else 0.0 for share in shares]
    longest = max(lengths, default=0.0) or 1.0
    bars = zip(names, shares, (length / longest for length in lengths), strict=True)
    return Chart(title, [Bar(*bar) for bar in bars])
