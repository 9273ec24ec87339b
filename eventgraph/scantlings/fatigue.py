"""Fatigue by S-N curves and Miner's sum."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.errors import InputError, unknown
from eventgraph.scantlings.checks import Values, number, physical, plain

_ENVIRONMENTS = ("air", "cp", "free")
_REFERENCE_THICKNESS = 25.0  # mm
# m1; log a1 in each environment; log a2, whose slope is 5; the thickness exponent.
_CURVES = {
    "B1": (4, (15.117, 14.917, 12.436), 17.146, 0.00),
    "B2": (4, (14.885, 14.685, 12.262), 16.856, 0.00),
    "C": (3, (12.592, 12.192, 12.115), 16.320, 0.05),
    "C1": (3, (12.449, 12.049, 11.972), 16.081, 0.10),
    "C2": (3, (12.301, 11.901, 11.824), 15.835, 0.15),
    "D": (3, (12.164, 11.764, 11.687), 15.606, 0.20),
    "E": (3, (12.010, 11.610, 11.533), 15.350, 0.20),
    "F": (3, (11.855, 11.455, 11.378), 15.091, 0.25),
    "F1": (3, (11.699, 11.299, 11.222), 14.832, 0.25),
    "F3": (3, (11.546, 11.146, 11.068), 14.576, 0.25),
    "G": (3, (11.398, 10.998, 10.921), 14.330, 0.25),
    "W1": (3, (11.261, 10.861, 10.784), 14.101, 0.25),
    "W2": (3, (11.107, 10.707, 10.630), 13.845, 0.25),
    "W3": (3, (10.970, 10.570, 10.493), 13.617, 0.25),
}
_FREE_EXPONENTS = {"C": 0.15, "C1": 0.15}  # where the table for free corrosion has its own


def weibull_damage(
    cycles: ArrayLike,
    scale: ArrayLike,
    shape: ArrayLike,
    log_a1: ArrayLike,
    m1: ArrayLike,
    log_a2: ArrayLike,
    m2: ArrayLike,
) -> Values:
    """Miner's sum of Weibull stress ranges S, on an S-N curve of two lines N = 10^log_a / S^m.

    The first line holds above the knee, where the two cross. For one slope, give one line twice.
    """
    from scipy.special import gammainc, gammaincc, gammaln

    n = physical(cycles, "cycles", "zero or positive")
    q, h = physical(scale, "scale", "zero or positive"), physical(shape, "shape")
    ln_a1 = math.log(10) * physical(log_a1, "log_a1", "finite")
    ln_a2 = math.log(10) * physical(log_a2, "log_a2", "finite")
    upper, lower = physical(m1, "m1"), physical(m2, "m2")
    is_parallel = (upper == lower) & (abs(ln_a1 - ln_a2) > 1e-9)
    if np.ndim(is_parallel) == 0 and is_parallel:
        raise InputError("lines of one slope have no knee: give the same log_a for both")
    with np.errstate(all="ignore"):
        ln_knee = np.where(upper == lower, 0.0, (ln_a2 - ln_a1) / (lower - upper))
        ln_q = np.log(q)
        x = np.exp(h * (ln_knee - ln_q))
        # In logarithms, since a power and a gamma function can each overflow alone.
        damage = sum(
            np.exp(m * ln_q - ln_a + gammaln(1 + m / h) + np.log(share(1 + m / h, x)))
            for ln_a, m, share in ((ln_a1, upper, gammaincc), (ln_a2, lower, gammainc))
        )
    return plain(np.where(is_parallel, np.nan, n * damage))


@dataclass(frozen=True)
class SNCurve:
    """A design S-N curve of DNV-RP-C203, 2016 edition, for stress ranges in MPa.

    Parameters
    ----------
    name
        B1, B2, C, C1, C2, D, E, F, F1, F3, G, W1, W2 or W3.
    environment
        ``"air"``, ``"cp"`` for seawater with cathodic protection, or ``"free"`` for free corrosion.
    thickness
        That through which a crack would grow, mm. Above 25 mm it multiplies the stress ranges
        by (thickness/25)^k, with the curve's own k.

    Attributes
    ----------
    edition
        The standard and its year.

    Examples
    --------
    >>> SNCurve("D").constants
    (12.164, 3, 15.606, 5)
    >>> round(SNCurve("D", thickness=40).weibull_damage(1e8, 10, 1), 3)
    0.326
    """

    name: str
    _: KW_ONLY
    environment: str = "air"
    thickness: float | None = None
    edition: ClassVar[str] = "DNV-RP-C203 (2016)"

    def __post_init__(self) -> None:
        name = str(self.name).upper()
        if name not in _CURVES:
            raise InputError(f"the S-N curve must be one of {', '.join(_CURVES)}, not {name!r}")
        if self.environment not in _ENVIRONMENTS:
            raise unknown("environment", str(self.environment), _ENVIRONMENTS)
        thickness = None if self.thickness is None else number(self.thickness, "thickness")
        vars(self).update(name=name, thickness=thickness)

    @property
    def constants(self) -> tuple[float, float, float, float]:
        """``log_a1, m1, log_a2, m2`` with the thickness effect, for a formula's damage."""
        m1, intercepts, log_a2, exponent = _CURVES[self.name]
        log_a1, m2 = intercepts[_ENVIRONMENTS.index(self.environment)], 5
        if self.environment == "free":
            log_a2, m1, m2 = log_a1, 3, 3
            exponent = _FREE_EXPONENTS.get(self.name, exponent)
        shift = exponent * math.log10(max((self.thickness or 0) / _REFERENCE_THICKNESS, 1))
        return log_a1 - m1 * shift, m1, log_a2 - m2 * shift, m2

    def weibull_damage(self, cycles: ArrayLike, scale: ArrayLike, shape: ArrayLike) -> Values:
        """Miner's sum of stress ranges that follow a Weibull distribution.

        Parameters
        ----------
        cycles
            Their number.
        scale, shape
            A range exceeds S with the probability exp(−(S/scale)^shape).

        Returns
        -------
        float or numpy.ndarray
            An array if any argument is one.
        """
        return weibull_damage(cycles, scale, shape, *self.constants)

    def __str__(self) -> str:
        thickness = "" if self.thickness is None else f", {self.thickness:g} mm"
        return f"{self.name} of {self.edition}, {self.environment}{thickness}"
