"""Formulas of the class societies: wave moments, and the peak strength of a stiffened panel."""

from __future__ import annotations

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.scantlings.checks import Values, physical, plain
from eventgraph.scantlings.load_shortening import StiffenerCurve

# A curve falls beyond the yield strain. Only a slender panel has its peak before it.
_SHORTENINGS = np.linspace(0, 1, 41)[1:].tolist()
# The curves name the sizes as a hull's members do, and formulas as the other sections do.
_AS_IN_A_HULL = {
    "height": "web_height",
    "thickness": "web_thickness",
    "plate_width": "spacing",
    "plate_thickness": "thickness",
    "elastic_modulus": "modulus",
}


def hogging_wave_moment(
    length: ArrayLike, breadth: ArrayLike, block_coefficient: ArrayLike
) -> Values:
    """The hogging wave moment amidships of IACS UR S11, in kNm from m."""
    block = physical(block_coefficient, "block_coefficient", "from 0 to 1")
    return plain(0.19 * _wave_term(length, breadth) * block)


def sagging_wave_moment(
    length: ArrayLike, breadth: ArrayLike, block_coefficient: ArrayLike
) -> Values:
    """The size of the sagging wave moment amidships of IACS UR S11, in kNm from m."""
    block = physical(block_coefficient, "block_coefficient", "from 0 to 1")
    return plain(0.11 * _wave_term(length, breadth) * (block + 0.7))


def _wave_term(length: ArrayLike, breadth: ArrayLike) -> Values:
    """C·L²·B, with the wave coefficient C."""
    metres = physical(length, "length", "from 90 to 500")
    beyond = np.maximum((300 - metres) / 100, 0) + np.maximum((metres - 350) / 150, 0)
    return (10.75 - beyond**1.5) * metres**2 * physical(breadth, "breadth")


def peak_strength(shape: str, **sizes: ArrayLike) -> Values:
    """The highest mean stress on the load-shortening curve of a stiffener with its plating."""
    checked = {_AS_IN_A_HULL.get(key, key): physical(size, key) for key, size in sizes.items()}
    curve = StiffenerCurve(shape, checked)
    return plain(reduce(np.maximum, map(curve.stress, _SHORTENINGS)))
