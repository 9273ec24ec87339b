"""The fatigue damage of a response, as a variable of a model."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.variables.distributions import Distribution
from eventgraph.scantlings.checks import number
from eventgraph.scantlings.fatigue import SNCurve
from eventgraph.ships.extremes import peaks_and_arguments
from eventgraph.ships.peaks import Headings
from eventgraph.ships.rao import RAO
from eventgraph.ships.scatter import ScatterTable


class ResponseDamage(Distribution):
    """Miner's sum of a stress in one sea state, or in the many of a scatter table.

    It is a constant, the expected damage, since chance evens out over many cycles. The
    uncertainty of the stresses, of the curve and of Miner's rule takes variables of its own.

    Parameters
    ----------
    rao
        The stress per metre of wave amplitude, MPa/m.
    duration
        The time at sea, s.
    sn_curve, environment, thickness
        The name of an `SNCurve`, and its other arguments.
    stress_factor
        Multiplies every stress, as a stress concentration does.
    hs, tz, tp, te, t01, scatter, gamma, heading, headings, spreading
        The waves, as in `ResponseExtreme`.

    Examples
    --------
    >>> rao = RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    >>> year = ResponseDamage(rao=rao, hs=2, tz=6, heading=180, duration=3.15e7, sn_curve="D")
    >>> round(year.mean, 4)
    0.0008
    """

    _arguments: dict[str, Any]
    _words = ("sn_curve", "environment")

    def __init__(
        self,
        *,
        rao: RAO,
        duration: float,
        sn_curve: str,
        environment: str = "air",
        thickness: float | None = None,
        stress_factor: float = 1.0,
        hs: float | None = None,
        tz: float | None = None,
        tp: float | None = None,
        te: float | None = None,
        t01: float | None = None,
        scatter: ScatterTable | None = None,
        gamma: float = 1.0,
        heading: float | None = None,
        headings: Headings | None = None,
        spreading: float | None = None,
    ) -> None:
        curve = SNCurve(sn_curve, environment=environment, thickness=thickness)
        factor = number(stress_factor, "stress_factor")
        duration = number(duration, "duration", "zero or positive")  # a sweep may start at age 0
        sea = {"hs": hs, "tz": tz, "tp": tp, "te": te, "t01": t01}
        peaks, arguments = peaks_and_arguments(
            rao, sea, scatter, gamma, heading, headings, spreading
        )
        arguments |= {"duration": duration, "sn_curve": curve.name, "environment": environment}
        arguments["stress_factor"] = factor
        if thickness is not None:
            arguments["thickness"] = curve.thickness
        vars(self).update(_arguments=arguments, mean=peaks.damage(curve, duration, factor), std=0.0)

    @classmethod
    def fit(cls, sample: ArrayLike) -> Self:
        """Refused: this variable follows from its waves."""
        raise InputError("a ResponseDamage cannot be fitted to a sample")

    def _from_normal(self, u: Floats) -> Any:
        return np.full_like(u, self.mean)

    def _to_normal(self, x: Floats) -> Any:
        return np.where(x < self.mean, -np.inf, np.inf)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"ResponseDamage({shown})"
