"""The load-shortening curves of the members of a hull girder, in N, mm and MPa.

They are those of the class societies' incremental-iterative method: IACS UR S11A, Annex 3. A curve
gives the mean stress of a member at r, its shortening over its yield strain. Every size may be an
array.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats

_STIFFENER = ("spacing", "thickness", "span", "web_height", "web_thickness")
_FLANGED = (*_STIFFENER, "flange_width", "flange_thickness")
SHAPES = {
    "flat": _STIFFENER,
    "bulb": _STIFFENER,
    "tee": _FLANGED,
    "angle": _FLANGED,
    "corner": ("area",),
    "plate": ("area", "thickness", "spacing", "span"),
}
"""The sizes that each shape needs, beside ``modulus`` and ``yield_stress``."""
STIFFENERS = ("flat", "bulb", "tee", "angle")

_LEAST = 1e-6  # what stands in for a size that has wasted away
_STOCKY = 1.25  # the slenderness up to which plating is effective in full


class Curve:
    """That of a hard corner, which only yields. Every member yields so in tension.

    Attributes
    ----------
    area, yield_stress, modulus
        The yield stress is the mean by area.
    offset
        The distance of its centroid from the middle of its plating.
    """

    offset: Any = 0.0

    def __init__(self, sizes: Mapping[str, Any]) -> None:
        self._sizes = sizes = {key: np.maximum(size, _LEAST) for key, size in sizes.items()}
        self.modulus, self.yield_stress = sizes["modulus"], sizes["yield_stress"]
        self.area = sizes.get("area", 0.0)

    def stress(self, r: float) -> Floats:
        """The mean compressive stress at a shortening above 0."""
        return np.asarray(min(r, 1.0) * self._strength(r))

    def _strength(self, r: float) -> Any:
        return self.yield_stress


class PlateCurve(Curve):
    """Transversely framed plating, which is compressed across its long edges."""

    def __init__(self, sizes: Mapping[str, Any]) -> None:
        super().__init__(sizes)
        own = self._sizes
        short = np.minimum(own["spacing"], own["span"])
        self._aspect = short / np.maximum(own["spacing"], own["span"])
        self._slenderness = short / own["thickness"] * np.sqrt(self.yield_stress / self.modulus)

    def _strength(self, r: float) -> Any:
        beta, aspect = self._slenderness * math.sqrt(r), self._aspect
        share = aspect * _effective(beta) + 0.1 * (1 - aspect) * (1 + 1 / beta**2) ** 2
        return self.yield_stress * np.minimum(share, 1)


class StiffenerCurve(Curve):
    """A stiffener with its plating: the least of column buckling, tripping and web buckling."""

    def __init__(self, shape: str, sizes: Mapping[str, Any]) -> None:
        super().__init__(sizes)
        own, modulus = self._sizes, self.modulus
        self._is_flat, self._span = shape == "flat", own["span"]
        s, t, tw = own["spacing"], own["thickness"], own["web_thickness"]
        hw, bf, tf = _web_and_flange(shape, own)
        self._fp = fp = own["yield_stress"]
        self._fs = fs = own.get("stiffener_yield_stress", fp)
        self._t, self._top = t, t + hw + tf
        self._plating, self._web, self._flange = s * t, hw * tw, bf * tf
        self._profile = self._web + self._flange
        self.area = self._plating + self._profile
        self.yield_stress = (self._plating * fp + self._profile * fs) / self.area
        self._slenderness = s / t * np.sqrt(fp / modulus)
        self._web_slenderness = hw / tw * np.sqrt(fs / modulus)
        self._flat_web = 160_000 * (tw / hw) ** 2
        # The profile's first and second moments of area, about the outer face of the plating.
        web_at, flange_at = t + hw / 2, t + hw + tf / 2
        self._first = self._web * web_at + self._flange * flange_at
        self._second = self._web * (web_at**2 + hw**2 / 12)
        self._second = self._second + self._flange * (flange_at**2 + tf**2 / 12)
        self.offset = (self._first - self._profile * t / 2) / self.area
        self._tripping = self._tripping_stress(shape, s, hw, tw, bf, tf)

    def _strength(self, r: float) -> Any:
        beta = self._slenderness * math.sqrt(r)
        effective = _effective(beta) * self._plating
        if self._is_flat:
            buckled = np.minimum(self._tripping, self._flat_web)
            profile = self._profile * _corrected(buckled / r, self._fs)
        else:
            web = _effective(self._web_slenderness * math.sqrt(r)) * self._web + self._flange
            tripped = self._profile * _corrected(self._tripping / r, self._fs)
            profile = np.minimum(tripped, web * self._fs)
        column = self._column_force(
            r, self._plating / np.maximum(beta, 1), effective + self._profile
        )
        return np.minimum(column, profile + effective * self._fp) / self.area

    def _column_force(self, r: float, plating: Any, area: Any) -> Any:
        """``plating`` is the area of plating that bends, and ``area`` all that is loaded."""
        first = self._first + plating * (self._t / 2)
        centroid = first / (plating + self._profile)
        inertia = self._second + plating * (self._t**2 / 3) - first * centroid
        euler = (math.pi / self._span) ** 2 * self.modulus / r * inertia / area
        below, above = plating * centroid, self._profile * (self._top - centroid)
        return area * _corrected(euler, (self._fp * below + self._fs * above) / (below + above))

    def _tripping_stress(self, shape: str, s: Any, hw: Any, tw: Any, bf: Any, tf: Any) -> Any:
        web, flange, arm = self._web, self._flange, hw + tf / 2
        polar = web * hw**2 / 3 + flange * arm**2
        torsion = (hw - 0.63 * tw) * tw**3 / 3 + (bf - 0.63 * tf) * tf**3 / 3
        spring = 1 / (3 * s / self._t**3 + (0 if shape == "flat" else 2 * hw / tw**3))
        if shape == "flat":
            warping = web**3 / 36
        elif shape == "tee":
            warping = bf**3 * tf * arm**2 / 12
        else:
            lateral = (flange * bf**2 + web * tw**2) / 3
            lateral = lateral - (flange * bf + web * tw) ** 2 / (4 * self._profile)
            warping = (flange**3 + web**3) / 36 + arm**2 * lateral
        # The least is at one of the whole numbers of half waves beside the best real one.
        fewer = np.maximum(np.floor(self._span / math.pi * (spring / warping) ** 0.25), 1)
        squares = ((waves * math.pi / self._span) ** 2 for waves in (fewer, fewer + 1))
        least = np.minimum(*(square * warping + spring / square for square in squares))
        return self.modulus / polar * (least + np.maximum(torsion, 0) / 2.6)


def curve_of(shape: str, sizes: Mapping[str, Any]) -> Curve:
    """``sizes`` has those of `SHAPES`, and for a stiffener perhaps ``stiffener_yield_stress``."""
    if shape in STIFFENERS:
        return StiffenerCurve(shape, sizes)
    return PlateCurve(sizes) if shape == "plate" else Curve(sizes)


def _web_and_flange(shape: str, sizes: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """The web's height, and the flange's width and thickness. A bulb counts as an angle."""
    height = sizes["web_height"]
    if shape != "bulb":
        return height, sizes.get("flange_width", 0.0), sizes.get("flange_thickness", 0.0)
    thickness = np.maximum(height / 9.2 - 2, _LEAST)
    factor = np.where(height > 120, 1.0, 1.1 + (120 - height) ** 2 / 3000)
    width = np.maximum(factor * (sizes["web_thickness"] + height / 6.7 - 2), _LEAST)
    return np.maximum(height - thickness, _LEAST), width, thickness


def _effective(slenderness: Any) -> Any:
    """The share of plating that carries load, by Frankland's formula."""
    inverse = 1 / np.maximum(slenderness, _STOCKY)
    return inverse * (2.25 - 1.25 * inverse)


def _corrected(elastic: Any, yield_stress: Any) -> Any:
    """The Johnson-Ostenfeld parabola, without the checks that a formula's function makes."""
    half = yield_stress / 2
    return np.minimum(elastic, yield_stress - half * half / np.maximum(elastic, half))
