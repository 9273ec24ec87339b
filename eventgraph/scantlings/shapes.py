"""The shapes of stiffeners: flat bar, tee, angle and bulb flat.

Arguments may be arrays. A non-physical element gives NaN; a non-physical single number is refused.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.errors import warn
from eventgraph.scantlings.bulbs import SERIES, bulb_moments, bulb_projection, corner_moments
from eventgraph.scantlings.checks import physical
from eventgraph.scantlings.sections import Profile, Section, on_plating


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
    profile = Profile(h, t, flange_width=t, flange_thickness=0, offset=0)
    return on_plating(profile, profile.moments(), plate_width, plate_thickness)


def tee(
    web_height: ArrayLike,
    web_thickness: ArrayLike,
    flange_width: ArrayLike,
    flange_thickness: ArrayLike,
    plate_width: ArrayLike,
    plate_thickness: ArrayLike,
) -> Section:
    """A T profile on plating, from three rectangles.

    Parameters
    ----------
    web_height, web_thickness
        The height is the clear one, between plating and flange.
    flange_width, flange_thickness
        Of the flange, whose middle is on the web.
    plate_width, plate_thickness
        Of the plating, with its effective width. 0 by 0 leaves the bare profile.

    Returns
    -------
    Section

    Examples
    --------
    >>> girder = tee(450, 14, 100, 14, 800, 14)
    >>> girder.area, round(girder.neutral_axis, 1)
    (18900.0, 118.7)
    """
    profile = _profile(web_height, web_thickness, flange_width, flange_thickness)
    return on_plating(profile, profile.moments(), plate_width, plate_thickness)


def angle(
    web_height: ArrayLike,
    web_thickness: ArrayLike,
    flange_width: ArrayLike,
    flange_thickness: ArrayLike,
    plate_width: ArrayLike,
    plate_thickness: ArrayLike,
) -> Section:
    """An angle on plating: a `tee` whose flange is flush with one face of the web.

    Parameters
    ----------
    web_height, web_thickness
        The height is the clear one, between plating and flange.
    flange_width, flange_thickness
        The width includes the web's thickness.
    plate_width, plate_thickness
        Of the plating, with its effective width. 0 by 0 leaves the bare profile.

    Returns
    -------
    Section

    Examples
    --------
    >>> angle(188, 9, 90, 12, 700, 10).area
    9772.0
    """
    profile = _flush(_profile(web_height, web_thickness, flange_width, flange_thickness))
    return on_plating(profile, profile.moments(), plate_width, plate_thickness)


def bulb(
    height: ArrayLike,
    thickness: ArrayLike,
    plate_width: ArrayLike,
    plate_thickness: ArrayLike,
    *,
    corner_radius: ArrayLike = 0.0,
) -> Section:
    """A bulb flat (HP profile) on plating, from its rolled outline. Dimensions must be in mm.

    The bulb's size follows from ``height``. A height outside the listed series gets a warning. In
    torsion the bulb counts as a flange of the same width and area.

    Parameters
    ----------
    height, thickness
        As in the name: HP 220 × 11.5.
    plate_width, plate_thickness
        Of the plating, with its effective width. 0 by 0 leaves the bare profile.
    corner_radius
        Rounds the three square corners of the web.

    Returns
    -------
    Section

    References
    ----------
    Corus, *Bulb flats* (brochure), for heights of 120 to 430 mm.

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
    profile = _flush(Profile(web, t, t + projection, depth, 0))
    from_toe = area, h * area - first, h**2 * area - 2 * h * first + second
    return on_plating(profile, from_toe, plate_width, plate_thickness)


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


def _profile(*dimensions: ArrayLike) -> Profile:
    h, tw, b, tf = map(physical, dimensions, Profile._fields)
    return Profile(h, tw, b, tf, 0)


def _flush(profile: Profile) -> Profile:
    return profile._replace(offset=(profile.flange_width - profile.web_thickness) / 2)
