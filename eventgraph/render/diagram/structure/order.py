"""The order of failure along a highlighted path, as far as it stays legible on a structure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from eventgraph.core.arrays import Floats
from eventgraph.render.diagram.structure.parts import Part, Parts
from eventgraph.render.diagram.structure.sketch import Sketch
from eventgraph.render.diagram.text import Line
from eventgraph.render.palette import HIGHLIGHT

MOST_NUMBERS = 6  # More would hide the structure, so later failures only get a colour.
BADGE = 14.0  # the diameter of a number's disc


class Order:
    """``failed`` has every part that fails on the path, and ``numbers`` the first few's steps."""

    def __init__(self, steps: Sequence[Sequence[Part]]) -> None:
        numbered = [(part, number) for number, step in enumerate(steps, 1) for part in step]
        self.failed = {part for part, _ in numbered}
        self.numbers: dict[Part, int] = {}
        for part, number in numbered:
            if len(self.numbers) < MOST_NUMBERS:
                self.numbers.setdefault(part, number)

    def add_numbers(
        self,
        sketch: Sketch,
        parts: Parts,
        spots: Mapping[Part, Floats],
        clear: Mapping[Part, float],
    ) -> None:
        """Put each number on its spot, or beside it if ``clear`` has a distance to keep."""
        for part, number in self.numbers.items():
            text = Line(str(number), bold=True, colour="#FFFFFF")
            name = parts.number_name(part)
            sketch.badge(spots[part], BADGE, text, clear.get(part), name=name, colour=HIGHLIGHT)


def add_places(sketch: Sketch, parts: Parts, spots: Mapping[Part, Floats]) -> None:
    """An unseen mark for each part, where the report writes the numbers of a chosen path."""
    unseen = {"color": "transparent", "style": "solid"}
    for part, spot in spots.items():
        sketch.mark(spot, 12, name=parts.number_name(part), covers=False, **unseen)
