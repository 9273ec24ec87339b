"""Stiffeners with their plating: section properties and buckling.

Arguments may be arrays. A non-physical element gives NaN; a non-physical single number is refused.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.scantlings.bulbs import Moments
from eventgraph.scantlings.checks import Values, physical, plain
from eventgraph.scantlings.strength import euler_buckling, plate_buckling

_SHEAR_SHARE = 1 / 2.6  # G/E at Poisson's ratio 0.3
_OUTSTAND = 6 * (1 - 0.3) / np.pi**2  # k of a long plate with one edge hinged and one free


class Profile(NamedTuple):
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

    Examples
    --------
    >>> from eventgraph.ships import flat
    >>> flat(120, 10, 0, 0).section_modulus
    24000.0
    """

    area: Values
    neutral_axis: Values
    inertia: Values
    section_modulus: Values
    _profile: Profile = field(repr=False)
    _plate: tuple[Values, Values] = field(repr=False)

    def lateral_buckling(self, span: ArrayLike, elastic_modulus: ArrayLike) -> Values:
        """The elastic stress at which it buckles as a pin-ended column, normal to the plating.

        Parameters
        ----------
        span
            Between the supports.
        elastic_modulus
            Young's modulus E.

        Returns
        -------
        float or numpy.ndarray
            The stress, for `johnson_ostenfeld`.

        Examples
        --------
        >>> from eventgraph.ships import tee
        >>> round(tee(200, 9, 90, 12, 700, 10).lateral_buckling(6000, 206_000))
        322
        """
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
        span
            Between the supports that keep it upright.
        elastic_modulus
            Young's modulus E.
        restraint
            The share of the plating's bending stiffness that holds the toe. The default, 0, is a
            hinge. Plating under the stress σ keeps 1 − σ/σE, with σE from `plate_buckling`.

        Returns
        -------
        float or numpy.ndarray
            The stress, for `johnson_ostenfeld`.

        Examples
        --------
        >>> from eventgraph.ships import flat
        >>> round(flat(200, 12, 700, 10).torsional_buckling(3000, 206_000, restraint=1))
        444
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


def on_plating(
    profile: Profile, moments: Moments, plate_width: ArrayLike, plate_thickness: ArrayLike
) -> Section:
    """The section of a profile, whose ``moments`` are about its toe, with its plating."""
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
