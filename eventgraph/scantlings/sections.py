"""Stiffeners with their plating: section properties and buckling.

Arguments may be arrays. A non-physical element gives NaN; a non-physical single number is refused.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.errors import warn
from eventgraph.scantlings.bulbs import (
    SERIES,
    Moments,
    bulb_moments,
    bulb_projection,
    corner_moments,
)
from eventgraph.scantlings.checks import Values, physical, plain
from eventgraph.scantlings.strength import euler_buckling, plate_buckling

_SHEAR_SHARE = 1 / 2.6  # G/E at Poisson's ratio 0.3
_OUTSTAND = 6 * (1 - 0.3) / np.pi**2  # k of a long plate with one edge hinged and one free


class _Profile(NamedTuple):
    """A web with a flange on top, whose middle is ``offset`` to the side."""

    web_height: Values
    web_thickness: Values
    flange_width: Values
    flange_thickness: Values
    offset: Values

    def moments(self) -> Moments:
        """∫ dA, ∫ z dA and ∫ z² dA, with z from the toe of the web."""
        h, tw, b, tf, _ = self
        area, first, second = ((tw * h**n + b * ((h + tf) ** n - h**n)) / n for n in (1, 2, 3))
        return area, first, second

    def torsion_constants(self) -> tuple[Values, Values, Values]:
        """St Venant's constant, and the polar and warping constants about the toe."""
        h, tw, b, tf, offset = self
        area, _, second = self.moments()
        long, short = np.maximum(b, tf), np.minimum(b, tf)
        venant = (h * tw**3 + long * short**3 * (1 - 0.63 * short / long)) / 3
        sideways = b * tf * (b**2 / 12 + offset**2)
        polar = second + sideways + h * tw**3 / 12
        warping = (h + tf / 2) ** 2 * (sideways - (b * tf * offset) ** 2 / area)
        return venant, polar, warping + (h * tw) ** 3 / 36

    def local_buckling(self, modulus: Values) -> Values:
        """The elastic stress at which web or flange buckles, with hinges where they meet."""
        h, tw, b, tf, offset = self
        web = plate_buckling(h, tw, modulus)
        if np.all(tf == 0):  # a flat bar buckles as an outstand, which is its tripping
            return web
        return np.minimum(web, plate_buckling(b / 2 + offset, tf, modulus, _OUTSTAND))


@dataclass(frozen=True, kw_only=True, eq=False)
class Section:
    """A stiffener with its plating, as `flat`, `tee`, `angle` and `bulb` give it.

    Attributes
    ----------
    area
        mm², if the dimensions are in mm.
    neutral_axis
        Its height above the plating's far face (without plating, above the web's toe), mm.
    inertia
        Second moment of area about the neutral axis, which is parallel to the plating, mm⁴.
    section_modulus
        The smaller one: at the fibre farthest from the neutral axis, mm³.
    """

    area: Values
    neutral_axis: Values
    inertia: Values
    section_modulus: Values
    _profile: _Profile = field(repr=False)
    _plate: tuple[Values, Values] = field(repr=False)

    def lateral_buckling(self, span: ArrayLike, elastic_modulus: ArrayLike) -> Values:
        """The elastic stress at which it buckles as a pin-ended column, normal to the plating."""
        return euler_buckling(physical(span, "span"), self.area, self.inertia, elastic_modulus)

    def torsional_buckling(
        self, span: ArrayLike, elastic_modulus: ArrayLike, restraint: ArrayLike = 0.0
    ) -> Values:
        """The elastic stress at which the stiffener trips, turning about its toe: MPa from mm.

        For a twist sin(qx) with q = mπ/l, the balance of energy gives (GJ + EΓq² + C/q²)/Ip;
        the number of half waves m is the one that makes it least. Where a slender web or flange
        buckles first, its `plate_buckling` stress is returned. The manual gives the constants,
        and the error of this approximation against a finite strip analysis.

        Parameters
        ----------
        restraint
            The share of the plating's bending stiffness that holds the toe. The default, 0, is a
            hinge. Plating under the stress σ keeps 1 − σ/σE, with σE from `plate_buckling`.
        """
        length, modulus = physical(span, "span"), physical(elastic_modulus, "elastic_modulus")
        venant, polar, warping = self._profile.torsion_constants()
        spring = self._spring(physical(restraint, "restraint", "from 0 to 1"))
        fewer = np.maximum(np.floor(length / np.pi * (spring / warping) ** 0.25), 1)
        waves = [(count * np.pi / length) ** 2 for count in (fewer, fewer + 1)]
        bending = np.minimum(*(warping * square + spring / square for square in waves))
        tripping = modulus * (_SHEAR_SHARE * venant + bending) / polar
        return plain(np.minimum(tripping, self._profile.local_buckling(modulus)))

    def _spring(self, restraint: Values) -> Values:
        """C/E: strips of plating on both sides of the toe, in series with the web's bending."""
        width, thickness = self._plate
        plating = restraint * thickness**3 / (3 * np.where(width == 0, np.inf, width))
        web = self._profile.web_thickness**3 / (4 * self._profile.web_height)
        return plating * web / (plating + web)


def flat(
    height: ArrayLike, thickness: ArrayLike, plate_width: ArrayLike, plate_thickness: ArrayLike
) -> Section:
    """A flat bar on plating, from two rectangles.

    Parameters
    ----------
    height, thickness
        Of the bar. Its height is measured from the plating's near face.
    plate_width, plate_thickness
        Of the plating. 0 by 0 leaves the bare bar.

    Returns
    -------
    Section

    Examples
    --------
    >>> bar = flat(200, 15, 700, 10)
    >>> bar.area, bar.neutral_axis
    (10000.0, 36.5)
    """
    h, t = physical(height, "height"), physical(thickness, "thickness")
    profile = _Profile(h, t, flange_width=t, flange_thickness=0, offset=0)
    return _on_plating(profile, profile.moments(), plate_width, plate_thickness)


def tee(
    web_height: ArrayLike,
    web_thickness: ArrayLike,
    flange_width: ArrayLike,
    flange_thickness: ArrayLike,
    plate_width: ArrayLike,
    plate_thickness: ArrayLike,
) -> Section:
    """A T profile on plating, from three rectangles.

    ``web_height`` is the clear height between plating and flange. Plating of 0 by 0 leaves the
    bare profile.

    Examples
    --------
    >>> girder = tee(450, 14, 100, 14, 800, 14)
    >>> girder.area, round(girder.neutral_axis, 1)
    (18900.0, 118.7)
    """
    profile = _profile(web_height, web_thickness, flange_width, flange_thickness)
    return _on_plating(profile, profile.moments(), plate_width, plate_thickness)


def angle(
    web_height: ArrayLike,
    web_thickness: ArrayLike,
    flange_width: ArrayLike,
    flange_thickness: ArrayLike,
    plate_width: ArrayLike,
    plate_thickness: ArrayLike,
) -> Section:
    """An angle on plating: a `tee` whose flange is flush with one face of the web.

    ``web_height`` is the clear height, and ``flange_width`` includes the web's thickness.

    Examples
    --------
    >>> angle(188, 9, 90, 12, 700, 10).area
    9772.0
    """
    profile = _flush(_profile(web_height, web_thickness, flange_width, flange_thickness))
    return _on_plating(profile, profile.moments(), plate_width, plate_thickness)


def bulb(
    height: ArrayLike,
    thickness: ArrayLike,
    plate_width: ArrayLike,
    plate_thickness: ArrayLike,
    *,
    corner_radius: ArrayLike = 0.0,
) -> Section:
    """A bulb flat (HP profile) on plating, from its rolled outline. Dimensions must be in mm.

    The bulb's size follows from ``height`` as in the Corus brochure "Bulb flats" (120 to 430 mm).
    ``corner_radius`` rounds the three square corners of the web. In torsion the bulb counts as a
    flange of the same width and area.

    Examples
    --------
    >>> round(bulb(220, 11.5, 800, 14).section_modulus / 1000, 1)
    323.7
    """
    h, t = physical(height, "height"), physical(thickness, "thickness")
    radius = physical(corner_radius, "corner_radius", "zero or positive")
    physical(t - 2 * radius, "thickness less twice corner_radius", "zero or positive")
    if np.ndim(h) == 0:
        _check_series(h)
    head, projection = bulb_moments(h), bulb_projection(h)
    top, toe = corner_moments(0, radius, 1), corner_moments(h, radius, -1)
    area, first, second = (
        t * h ** (n + 1) / (n + 1) + head[n] - top[n] - 2 * toe[n] for n in range(3)
    )
    depth = head[0] / projection
    web = physical(h - depth, "the height below the bulb, in mm,")
    profile = _flush(_Profile(web, t, t + projection, depth, 0))
    from_toe = area, h * area - first, h**2 * area - 2 * h * first + second
    return _on_plating(profile, from_toe, plate_width, plate_thickness)


def _check_series(height: float) -> None:
    if not SERIES[0] <= height <= SERIES[-1]:
        known = f"bulb flats are tabulated from {SERIES[0]} to {SERIES[-1]} mm"
        warn(f"{known}; the bulb for {height:g} mm is extrapolated")
    elif min(abs(height - listed) for listed in SERIES) > 0.5:
        # The height is not named, so that a study of many heights gets one warning.
        warn(
            "a bulb flat's height is not in the listed series (120 to 340 mm in steps of 20, then "
            "370, 400 and 430), so its bulb is interpolated. Another series has other bulbs, and "
            "its section modulus may be 5% lower: for those, give the maker's figures"
        )


def _profile(*dimensions: ArrayLike) -> _Profile:
    h, tw, b, tf = map(physical, dimensions, _Profile._fields)
    return _Profile(h, tw, b, tf, 0)


def _flush(profile: _Profile) -> _Profile:
    return profile._replace(offset=(profile.flange_width - profile.web_thickness) / 2)


def _on_plating(
    profile: _Profile, moments: Moments, plate_width: ArrayLike, plate_thickness: ArrayLike
) -> Section:
    b = physical(plate_width, "plate_width", "zero or positive")
    t = physical(plate_thickness, "plate_thickness", "zero or positive") * (b != 0)
    height = profile.web_height + profile.flange_thickness
    area = moments[0] + b * t + 0 * height  # NaN wherever the profile is impossible
    centroid = (moments[1] - b * t**2 / 2) / area
    inertia = moments[2] + b * t**3 / 3 - area * centroid**2
    return Section(
        area=plain(area),
        neutral_axis=plain(centroid + t),
        inertia=plain(inertia),
        section_modulus=plain(inertia / np.maximum(height - centroid, centroid + t)),
        _profile=profile,
        _plate=(b, t),
    )
