"""Stresses and buckling, in any consistent units, such as N, mm and MPa.

Arguments may be arrays. A non-physical element gives NaN; a non-physical single number is refused.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.scantlings.checks import Values, physical, plain


def bending_stress(moment: ArrayLike, inertia: ArrayLike, distance: ArrayLike) -> Values:
    """M·z/I, the stress at ``distance`` from the neutral axis: MPa from N·mm, mm⁴ and mm.

    Parameters
    ----------
    moment
        The bending moment M.
    inertia
        The second moment of area I.
    distance
        z, with the sign that makes M·z the stress wanted.

    Returns
    -------
    float or numpy.ndarray
        The stress.

    References
    ----------
    Ariesta, Sulisetyono, Yulianto and Pribadi (2022), *Reliability Analysis of Passenger Ship
    Structure Conversion in Bali Straits*, equations 4 and 5.

    Examples
    --------
    >>> bending_stress(2e6, 4e6, 50)
    25.0
    """
    lever = physical(distance, "distance", "finite")
    return plain(physical(moment, "moment", "finite") * lever / physical(inertia, "inertia"))


def combined_stress(
    vertical: ArrayLike, horizontal: ArrayLike, correlation: ArrayLike = 0.0
) -> Values:
    """√(σv² + σh² + 2ρ·σv·σh), the amplitude of the sum of two wave stresses.

    Parameters
    ----------
    vertical, horizontal
        The two amplitudes.
    correlation
        ρ, the cosine of their phase difference. At 1 the amplitudes add, which is the worst case.

    Returns
    -------
    float or numpy.ndarray
        The amplitude of the sum.

    References
    ----------
    Ariesta, Sulisetyono, Yulianto and Pribadi (2022), *Reliability Analysis of Passenger Ship
    Structure Conversion in Bali Straits*, equation 6, which has ρ = 0.

    Examples
    --------
    >>> combined_stress(30, 40), combined_stress(30, 40, 1)
    (50.0, 70.0)
    """
    first, second = (
        physical(vertical, "vertical", "finite"),
        physical(horizontal, "horizontal", "finite"),
    )
    rho = physical(correlation, "correlation", "from -1 to 1")
    return plain(np.hypot(first + rho * second, np.sqrt(1 - rho**2) * second))


def euler_buckling(
    length: ArrayLike, area: ArrayLike, inertia: ArrayLike, elastic_modulus: ArrayLike
) -> Values:
    """π²EI/(Al²), the elastic buckling stress of a pin-ended column: MPa from mm and MPa.

    It is the lowest eigenvalue of EI·w″ + σA·w = 0.

    Parameters
    ----------
    length
        Between the pins; for other ends, the effective length.
    area, inertia
        Of the cross-section, about the axis that it buckles round.
    elastic_modulus
        Young's modulus E.

    Returns
    -------
    float or numpy.ndarray
        The elastic stress, for `johnson_ostenfeld`.

    Examples
    --------
    >>> round(euler_buckling(500, 36 * 25, 36 * 25**3 / 12, 206_000), 1)
    423.6
    """
    stiffness = physical(elastic_modulus, "elastic_modulus") * physical(inertia, "inertia")
    return plain(np.pi**2 * stiffness / (physical(area, "area") * physical(length, "length") ** 2))


def plate_buckling(
    width: ArrayLike,
    thickness: ArrayLike,
    elastic_modulus: ArrayLike,
    coefficient: ArrayLike = 4.0,
    poisson: ArrayLike = 0.3,
) -> Values:
    """k·π²E/(12(1 − ν²))·(t/b)², the elastic buckling stress of a plate: MPa from mm and MPa.

    Parameters
    ----------
    width, thickness
        b, the length of the loaded edge, and t.
    elastic_modulus
        Young's modulus E.
    coefficient
        k. The default is the least eigenvalue of D∇⁴w + σt·w_xx = 0 for a simply supported plate
        of any length in uniform compression.
    poisson
        Poisson's ratio ν.

    Returns
    -------
    float or numpy.ndarray
        The elastic stress, for `johnson_ostenfeld`.

    Examples
    --------
    >>> round(plate_buckling(800, 14, 206_000), 1)
    228.1
    """
    nu = physical(poisson, "poisson", "from 0 to 0.5")
    modulus = physical(elastic_modulus, "elastic_modulus") / (12 * (1 - nu**2))
    ratio = physical(thickness, "thickness") / physical(width, "width")
    return plain(physical(coefficient, "coefficient") * np.pi**2 * modulus * ratio**2)


def johnson_ostenfeld(elastic_stress: ArrayLike, yield_stress: ArrayLike) -> Values:
    """The critical stress, with plasticity: σE up to σy/2, and σy(1 − σy/(4σE)) above.

    Over slenderness, that is the parabola from σy which touches Euler's curve.

    Parameters
    ----------
    elastic_stress
        σE, as `euler_buckling` or `plate_buckling` gives it.
    yield_stress
        σy.

    Returns
    -------
    float or numpy.ndarray
        The critical stress.

    References
    ----------
    It gives the critical stresses in Table I of Blagojević and Žiha's paper on robust design.

    Examples
    --------
    >>> round(johnson_ostenfeld(423.6, 235), 1), johnson_ostenfeld(100, 235)
    (202.4, 100.0)
    """
    elastic = physical(elastic_stress, "elastic_stress")
    strength = physical(yield_stress, "yield_stress")
    plastic = strength * (1 - strength / (4 * elastic))
    return plain(np.where(elastic <= strength / 2, elastic, plastic))
