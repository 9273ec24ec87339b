"""The sections of a frame's members: tubes, boxes and I sections, by their outer dimensions.

Arguments may be arrays. A non-physical element gives NaN; a non-physical single number is refused.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.errors import InputError
from eventgraph.scantlings.checks import Values, physical


class Properties(NamedTuple):
    """Strong bending is in the plane of the height, whichever side is the longer."""

    area: Values
    inertia: Values
    inertia_weak: Values
    torsion_constant: Values
    plastic_modulus: Values
    plastic_modulus_weak: Values


def tube(diameter: ArrayLike, thickness: ArrayLike) -> Properties:
    """A circular tube. With a thickness of half the diameter it is a solid bar."""
    outer = physical(diameter, "diameter")
    wall = _at_most(physical(thickness, "thickness"), "thickness", outer / 2, "half the diameter")
    inner = outer - 2 * wall
    inertia, plastic = np.pi / 64 * (outer**4 - inner**4), (outer**3 - inner**3) / 6
    return Properties(
        np.pi * (outer - wall) * wall, inertia, inertia, 2 * inertia, plastic, plastic
    )


def box(
    height: ArrayLike, width: ArrayLike, web_thickness: ArrayLike, flange_thickness: ArrayLike
) -> Properties:
    """A rectangular tube with sharp corners. Its torsion constant is that of thin walls."""
    h, b, web, flange = _plates(height, width, web_thickness, flange_thickness)
    web = _at_most(web, "web_thickness", b / 2, "half the width")
    clear_height, clear_width = h - 2 * flange, b - 2 * web
    mid_height, mid_width = h - flange, b - web
    bredt = 2 * (mid_height * mid_width) ** 2 / (mid_height / web + mid_width / flange)
    return Properties(
        b * h - clear_width * clear_height,
        (b * h**3 - clear_width * clear_height**3) / 12,
        (h * b**3 - clear_height * clear_width**3) / 12,
        bredt + 2 / 3 * (mid_height * web**3 + mid_width * flange**3),
        (b * h**2 - clear_width * clear_height**2) / 4,
        (h * b**2 - clear_height * clear_width**2) / 4,
    )


def i_section(
    height: ArrayLike,
    width: ArrayLike,
    web_thickness: ArrayLike,
    flange_thickness: ArrayLike,
    root_radius: ArrayLike = 0.0,
) -> Properties:
    """An I with equal, parallel flanges: welded, or rolled with four fillets of ``root_radius``."""
    h, b, web, flange = _plates(height, width, web_thickness, flange_thickness)
    web = _at_most(web, "web_thickness", b, "the width")
    clear = h - 2 * flange
    r = physical(root_radius, "root_radius", "zero or positive")
    r = _at_most(r, "root_radius", np.minimum(clear, b - web) / 2, "the room beside the web")
    # The four fillets' area, and its first and second moments about their straight sides.
    fillets, first, second = (4 - np.pi) * r**2, (10 / 3 - np.pi) * r**3, (4 - 1.25 * np.pi) * r**4
    # The rolling mills' tables add for each junction by the largest circle that fits in it.
    circle = ((r + web / 2) ** 2 + (r + flange) ** 2 - r**2) / (2 * r + flange)
    thin, thick = np.minimum(web, flange), np.maximum(web, flange)
    junction = thin / thick * (0.145 + 0.1 * r / thick) * np.minimum(circle, thick + thin + r) ** 4
    long, short = np.maximum(b, flange), np.minimum(b, flange)
    return Properties(
        2 * b * flange + clear * web + fillets,
        (b * h**3 - (b - web) * clear**3) / 12 + fillets * clear**2 / 4 - first * clear + second,
        (2 * flange * b**3 + clear * web**3) / 12 + fillets * web**2 / 4 + first * web + second,
        (2 * (long - 0.63 * short) * short**3 + clear * web**3) / 3 + 2 * junction,
        (b * h**2 - (b - web) * clear**2) / 4 + fillets * clear / 2 - first,
        (2 * flange * b**2 + clear * web**2) / 4 + fillets * web / 2 + first,
    )


def _plates(
    height: ArrayLike, width: ArrayLike, web_thickness: ArrayLike, flange_thickness: ArrayLike
) -> tuple[Values, Values, Values, Values]:
    h, b = physical(height, "height"), physical(width, "width")
    web = physical(web_thickness, "web_thickness")
    flange = physical(flange_thickness, "flange_thickness")
    return h, b, web, _at_most(flange, "flange_thickness", h / 2, "half the height")


def _at_most(values: Values, name: str, limit: Values, what: str) -> Values:
    fits = values <= limit
    if np.ndim(fits) == 0 and not fits:
        raise InputError(f"{name} must be at most {what}, {limit:g}, not {values:g}")
    return np.where(fits, values, np.nan)[()]
