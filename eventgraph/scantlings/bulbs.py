"""The outline of a rolled bulb flat (HP profile), in mm."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from eventgraph.scantlings.checks import Values

# From the Corus brochure "Bulb flats", whose sizes lie on these lines.
SERIES = (*range(120, 341, 20), 370, 400, 430)
_HEIGHTS = (120, 140, 160, 430)
_PROJECTIONS = (17, 19, 22, 62.5)
_RADII = (5, 5.5, 6, 19.5)

_SLOPE = math.radians(30)

Point = tuple[Values, Values]  # distance from the web's face; depth below the free edge
Moments = tuple[Values, Values, Values]  # ∫ dA, ∫ depth dA, ∫ depth² dA


def bulb_projection(height: Values) -> Values:
    """How far the bulb stands out from the web."""
    return _by_height(height, _PROJECTIONS)


def bulb_moments(height: Values) -> Moments:
    """The moments, about the free edge, of what stands out from the web.

    The outline runs along the free edge, round the tip, down a 30° slope and through a fillet
    into the web. It is a polygon through both arcs' centres, plus one sector, less the other.
    """
    radius = _by_height(height, _RADII)
    tip = (bulb_projection(height) - radius, radius)
    sine, cosine = math.sin(_SLOPE), math.cos(_SLOPE)
    fillet = (radius, radius + (2 * radius + (tip[0] - radius) * sine) / cosine)
    corners = [
        (0, 0),
        (tip[0], 0),
        tip,
        (tip[0] + radius * sine, tip[1] + radius * cosine),
        (fillet[0] - radius * sine, fillet[1] - radius * cosine),
        fillet,
        (0, fillet[1]),
    ]
    return _difference(
        _polygon(corners),
        _sector(fillet[1], radius, -math.pi / 2, -_SLOPE),
        _sector(tip[1], radius, math.pi - _SLOPE, 0),  # backwards, so that it is added
    )


def corner_moments(edge: Values, radius: Values, inwards: int) -> Moments:
    """What rounding takes from a square corner at depth ``edge``; ``inwards`` is 1 or -1."""
    centre = edge + inwards * radius
    top, bottom = np.minimum(edge, centre), np.maximum(edge, centre)
    square = _polygon([(0, top), (radius, top), (radius, bottom), (0, bottom)])
    start = 0 if inwards > 0 else math.pi / 2
    return _difference(square, _sector(centre, radius, start, start + math.pi / 2))


def _by_height(height: Values, values: tuple[float, ...]) -> Values:
    """Interpolated between the rolled sizes, and continued straight beyond them."""
    slopes = np.diff(values) / np.diff(_HEIGHTS)
    below, above = np.minimum(height - _HEIGHTS[0], 0), np.maximum(height - _HEIGHTS[-1], 0)
    return np.interp(height, _HEIGHTS, values) + slopes[0] * below + slopes[-1] * above


def _difference(whole: Moments, *parts: Moments) -> Moments:
    area, first, second = (whole[n] - sum(part[n] for part in parts) for n in range(3))
    return area, first, second


def _polygon(corners: list[Point]) -> Moments:
    area = first = second = 0.0
    for (y0, z0), (y1, z1) in pairwise([*corners, corners[0]]):
        cross = y0 * z1 - y1 * z0
        area = area + cross / 2
        first = first + cross * (z0 + z1) / 6
        second = second + cross * (z0**2 + z0 * z1 + z1**2) / 12
    return area, first, second


def _sector(depth: Values, radius: Values, start: float, end: float) -> Moments:
    """A sector with its centre at ``depth``. The angle 0 points at the free edge."""
    area = radius**2 * (end - start) / 2
    first = -(radius**3) * (math.sin(end) - math.sin(start)) / 3
    second = radius**4 * (end - start + (math.sin(2 * end) - math.sin(2 * start)) / 2) / 8
    return area, first + depth * area, second + 2 * depth * first + depth**2 * area
