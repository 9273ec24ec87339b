"""The largest response in a sea state, as a random variable."""

from __future__ import annotations

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.reliability.variables.distributions import (
    Distribution,
    log_exponential,
    normal_score,
)
from eventgraph.scantlings.checks import number, only_one
from eventgraph.ships.rao import RAO
from eventgraph.ships.responses import Response, cycles_in, response
from eventgraph.ships.waves import SeaState


class ResponseExtreme(Distribution):
    """The largest response in ``duration`` seconds of one sea state.

    It is the largest of N = duration/Tz independent Rayleigh peaks, with the response's own σ
    and Tz: F(x) = (1 − exp(−x²/2σ²))^N. Real peaks come in groups, so this errs on the high side.
    The other arguments are those of `SeaState` and `response`.

    Examples
    --------
    >>> rao = RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    >>> largest = ResponseExtreme(rao=rao, hs=2, tz=6, heading=180, duration=10_800)
    >>> round(largest.mean, 1), round(largest.std, 1)
    (16.0, 1.2)
    """

    _arguments: dict[str, Any]
    _response: Response
    _log_cycles: float

    def __init__(
        self,
        *,
        rao: RAO,
        hs: float,
        heading: float,
        duration: float,
        tz: float | None = None,
        tp: float | None = None,
        gamma: float = 1.0,
    ) -> None:
        sea = SeaState(hs=hs, tz=tz, tp=tp, gamma=gamma)
        found = response(rao, sea, heading=heading)
        duration = number(duration, "duration")
        cycles = cycles_in(duration, found.zero_crossing_period) if found.std else 1.0
        name, period = only_one(tz=tz, tp=tp)
        arguments = {"rao": rao, "hs": sea.hs, name: float(period), "gamma": sea.gamma}
        vars(self).update(
            _arguments={**arguments, "heading": found.heading, "duration": duration},
            _response=found,
            _log_cycles=math.log(cycles),
        )
        u, weights = np.polynomial.hermite_e.hermegauss(48)
        values = self._from_normal(u)
        mean = float(np.average(values, weights=weights))
        std = math.sqrt(np.average((values - mean) ** 2, weights=weights))
        vars(self).update(mean=mean, std=std)

    @classmethod
    def fit(cls, sample: ArrayLike) -> Self:
        """Refused: this variable follows from its sea state."""
        raise InputError("a ResponseExtreme cannot be fitted to a sample; fit a Gumbel variable")

    def _from_normal(self, u: Floats) -> Any:
        energy = _log_complement(log_exponential(-u) - self._log_cycles)
        return self._response.std * math.sqrt(2) * np.exp(energy / 2)

    def _to_normal(self, x: Floats) -> Any:
        energy = 2 * np.log(np.maximum(x, 0) / (self._response.std * math.sqrt(2)))
        return -normal_score(_log_complement(energy) + self._log_cycles)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"ResponseExtreme({shown})"


def _log_complement(s: Floats) -> Any:
    """From ln(−ln p) to ln(−ln(1 − p)), and back. Neither tail is lost in this form."""
    with np.errstate(all="ignore"):
        z = np.exp(s)
        inner = np.where(z < 1, np.log(-np.expm1(-z)), np.log1p(-np.exp(-z)))
        return np.select([s < -40, z > 40], [np.log(-s), -z], np.log(-inner))
