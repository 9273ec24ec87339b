"""What a view is asked for, and what it hands to the legend."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple


class Shape(IntEnum):
    """How hard a view tries to be narrow."""

    WIDE = 0
    COMPACT = 1
    NARROW = 2


class Folding(NamedTuple):
    """How much a view shows."""

    limit: int  # the boxes of a level, the ends of a tree, or the rows of the flow
    depth: int  # levels
    shape: Shape = Shape.WIDE
    least: float = 0.0  # a state that is less probable is folded, however much room there is


class Viewpoint(NamedTuple):
    """In degrees. At (0, 0) the viewer looks along y, with x to the right and z upward."""

    azimuth: float  # by which the viewer has walked round, anticlockwise as seen from above
    elevation: float


class Style(NamedTuple):
    """``boxes`` and ``arrows`` name the figures to show; None leaves the choice to the view."""

    boxes: Sequence[str] | None = None
    arrows: Sequence[str] | None = None
    shape: Shape = Shape.WIDE
    span: float = 0.0  # the width to fill, in points; 0 for no more than is needed
    viewpoint: Viewpoint | None = None  # of a structure in space; by default the clearest
    shows_loads: bool = True


class Legend(NamedTuple):
    statuses: Collection[str]  # those that get a swatch
    notes: list[str]
    words: Mapping[str, str] = {}  # for a status, where they are not its name
    has_path: bool = True  # whether a highlighted path gets a swatch


def chosen(figures: Sequence[str] | None, *default: str) -> Sequence[str]:
    return default if figures is None else figures


def fewer(count: int) -> int:
    """One step of folding."""
    return max(1, count * 4 // 5)
