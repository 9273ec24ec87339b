"""Column curves: the mean stress at which a real, imperfect member buckles.

They are characteristic strengths, with no partial factor. ``length`` is the effective length.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.scantlings.checks import Values, physical, plain
from eventgraph.scantlings.profiles import tube
from eventgraph.scantlings.strength import euler_buckling


def eurocode_buckling(
    length: ArrayLike,
    area: ArrayLike,
    inertia: ArrayLike,
    elastic_modulus: ArrayLike,
    yield_stress: ArrayLike,
    imperfection: ArrayLike,
) -> Values:
    """χ·fy of EN 1993-1-1, 6.3.1.2, for flexural buckling of a section of class 1, 2 or 3.

    ``imperfection`` is α: 0.13, 0.21, 0.34, 0.49 and 0.76 for the curves a0, a, b, c and d.
    """
    strength = physical(yield_stress, "yield_stress")
    alpha = physical(imperfection, "imperfection", "zero or positive")
    squared = strength / euler_buckling(length, area, inertia, elastic_modulus)
    # Up to a slenderness of 0.2 there is no imperfection, and so χ is 1.
    bow = alpha * np.maximum(np.sqrt(squared) - 0.2, 0)
    phi = (1 + bow + squared) / 2
    return plain(strength / (phi + np.sqrt(np.maximum(phi**2 - squared, 0))))


def iso_tube_buckling(
    diameter: ArrayLike,
    thickness: ArrayLike,
    length: ArrayLike,
    elastic_modulus: ArrayLike,
    yield_stress: ArrayLike,
) -> Values:
    """fc of ISO 19902, 13.2.3: a tube's buckling as a column, with that of its wall."""
    section = tube(diameter, thickness)
    euler = euler_buckling(length, section.area, section.inertia, elastic_modulus)
    strength = physical(yield_stress, "yield_stress")
    thinness = physical(thickness, "thickness") / physical(diameter, "diameter")
    wall = 0.6 * physical(elastic_modulus, "elastic_modulus") * thinness
    ratio = strength / wall
    local = np.where(ratio <= 0.17, 1, 1.047 - 0.274 * ratio) * strength
    # Far beyond ISO's D/t of 120 its line would fall below zero. NORSOK N-004 ends it here.
    local = np.where(ratio > 1.911, wall, local)
    squared = local / euler
    return plain(np.where(squared > 1.34**2, 0.9 * euler, (1 - 0.278 * squared) * local))
