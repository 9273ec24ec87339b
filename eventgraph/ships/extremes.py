"""The largest response in a sea state or in a long term, as a random variable."""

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
from eventgraph.scantlings.checks import number
from eventgraph.ships.peaks import (
    EVERY_30_DEGREES,
    Headings,
    Peaks,
    expect,
    frozen_headings,
    heading_weights,
    response_peaks,
)
from eventgraph.ships.rao import RAO
from eventgraph.ships.scatter import ScatterTable
from eventgraph.ships.waves import SeaState


class ResponseExtreme(Distribution):
    """The largest response in one sea state, or in the many of a scatter table.

    It is the largest of N = duration/Tz independent peaks, where Tz is the response's own
    zero-crossing period: F(x) = (1 − Q(x))^N. In one sea state Q(x) = exp(−x²/2σ²), and in the
    long term Q is `LongTermResponse.exceedance`. Real peaks come in groups and in storms, so this
    errs on the high side.

    Parameters
    ----------
    rao
        The response per metre of wave amplitude.
    duration
        The time at sea, s.
    hs, tz, tp, te, t01
        One sea state, as in `SeaState`.
    scatter
        A long term, in place of one sea state.
    gamma
        JONSWAP's peak enhancement. It also serves a ``scatter`` that has none of its own.
    heading
        Degrees. One sea state needs it.
    headings
        For a long term, in place of ``heading``: as in `long_term`, and by default every 30°.
    spreading
        The power n of a cosⁿ spreading over ±90°. By default the waves are long-crested.

    Examples
    --------
    >>> rao = RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    >>> largest = ResponseExtreme(rao=rao, hs=2, tz=6, heading=180, duration=10_800)
    >>> round(largest.mean, 1), round(largest.std, 1)
    (16.0, 1.2)
    >>> scatter = ScatterTable(hs=[1, 3], tz=[6, 8], counts=[[60, 30], [0, 10]])
    >>> yearly = ResponseExtreme(rao=rao, scatter=scatter, heading=180, duration=365 * 86_400)
    >>> round(yearly.mean, 1), round(yearly.std, 1)
    (31.1, 1.5)
    """

    _arguments: dict[str, Any]
    _peaks: Peaks
    _log_cycles: float

    def __init__(
        self,
        *,
        rao: RAO,
        duration: float,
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
        named = {"hs": hs, "tz": tz, "tp": tp, "te": te, "t01": t01}
        peaks, arguments = peaks_and_arguments(
            rao, named, scatter, gamma, heading, headings, spreading
        )
        arguments["duration"] = number(duration, "duration")
        vars(self).update(_arguments=arguments, _peaks=peaks, mean=0.0, std=0.0)
        if peaks.variances.size:
            vars(self).update(_log_cycles=math.log(peaks.cycles(duration)))
            vars(self).update(self._mean_and_std())

    def _mean_and_std(self) -> dict[str, float]:
        u = np.linspace(-9, 9, 361)  # the trapezoidal rule suits a smooth, decaying function
        values, weights = self._from_normal(u), np.exp(-0.5 * u**2)
        mean = float(np.average(values, weights=weights))
        return {"mean": mean, "std": math.sqrt(np.average((values - mean) ** 2, weights=weights))}

    @classmethod
    def fit(cls, sample: ArrayLike) -> Self:
        """Refused: this variable follows from its waves."""
        raise InputError("a ResponseExtreme cannot be fitted to a sample; fit a Gumbel variable")

    def _from_normal(self, u: Floats) -> Any:
        log_rarity = _log_complement(log_exponential(-u) - self._log_cycles)
        return np.exp(self._peaks.log_levels(log_rarity))

    def _to_normal(self, x: Floats) -> Any:
        log_rarity = self._peaks.log_rarities(np.log(np.maximum(x, 0)))
        return -normal_score(_log_complement(log_rarity) + self._log_cycles)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"ResponseExtreme({shown})"


def peaks_and_arguments(
    rao: RAO,
    named: dict[str, float | None],
    scatter: ScatterTable | None,
    gamma: float,
    heading: float | None,
    headings: Headings | None,
    spreading: float | None,
) -> tuple[Peaks, dict[str, Any]]:
    """The peaks of a variable, and its waves as checked keywords. ``named`` is one sea state."""
    sea = {name: number(value, name) for name, value in named.items() if value is not None}
    if (scatter is None and "hs" not in sea) or (scatter is not None and sea):
        raise InputError("give either hs with a period, for one sea state, or a scatter table")
    waves: SeaState | ScatterTable
    arguments: dict[str, Any] = {"rao": rao}
    if scatter is None:
        if heading is None or headings is not None:
            raise InputError("one sea state needs one 'heading'; 'headings' go with 'scatter'")
        waves = SeaState(**sea, gamma=gamma)
        arguments |= {**sea, "gamma": waves.gamma}
    else:
        waves = arguments["scatter"] = _with_gamma(scatter, gamma)

    if heading is None:
        weights = heading_weights(EVERY_30_DEGREES if headings is None else headings)
        arguments["headings"] = frozen_headings(weights)
    elif headings is None:
        arguments["heading"] = number(heading, "heading", "finite")
        weights = {arguments["heading"]: 1}
    else:
        raise InputError("give either heading or headings, not both")
    if spreading is not None:
        arguments["spreading"] = number(spreading, "spreading")
    return response_peaks(rao, waves, weights, spreading), arguments


def _with_gamma(scatter: ScatterTable, gamma: float) -> ScatterTable:
    expect(scatter, ScatterTable, "scatter")
    own = scatter.sea_states[0].gamma
    if number(gamma, "gamma") in (1, own):
        return scatter
    if own != 1:
        raise InputError(f"gamma is {gamma:g}, but the scatter table's own is {own:g}")
    return ScatterTable(**scatter.arguments | {"gamma": gamma})


def _log_complement(s: Floats) -> Any:
    """From ln(−ln p) to ln(−ln(1 − p)), and back. Neither tail is lost in this form."""
    with np.errstate(all="ignore"):
        z = np.exp(s)
        inner = np.where(z < 1, np.log(-np.expm1(-z)), np.log1p(-np.exp(-z)))
        return np.select([s < -40, z > 40], [np.log(-s), -z], np.log(-inner))
