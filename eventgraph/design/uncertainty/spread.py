"""The statistics of one measure over the draws of its inputs."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from eventgraph.core.arrays import Floats

PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
STATISTICS = ("mean", "std", *PERCENTILES)
_CONSTANT = 1e-12  # a relative spread below this is rounding


def statistics(values: Floats) -> Floats:
    """The `STATISTICS` of the draws at which the measure is defined."""
    defined = values[~np.isnan(values)]
    if not len(defined):
        return np.full(len(STATISTICS), math.nan)
    # Between infinite values, as of β where nothing can fail, no interpolation is possible.
    levels = list(PERCENTILES.values())
    if not np.isfinite(defined).all():
        with np.errstate(invalid="ignore"):
            mean = defined.mean()
        return np.array([mean, math.nan, *np.quantile(defined, levels, method="nearest")])
    size = abs(defined).max() or 1.0  # the squares of tiny probabilities would underflow
    std = 0.0 if is_constant(defined) else (defined / size).std() * size
    return np.array([defined.mean(), std, *np.quantile(defined, levels, method="hazen")])


def standard_errors(values: Floats, sets: int) -> Floats:
    """Of the `STATISTICS`, where the draws are so many independent ``sets``, one after another."""
    by_set = np.array([statistics(part) for part in np.array_split(values, sets)])
    return np.array([statistics(column)[1] / math.sqrt(sets - 1) for column in by_set.T])


def is_constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= _CONSTANT * abs(values).max())


def variance_shares(
    inputs: Mapping[str, Floats], measures: Mapping[str, Floats]
) -> dict[str, dict[str, float]]:
    """By measure Y and input X, the first-order index Var(E[Y | X]) / Var(Y).

    E[Y | X] is fitted as a broken line in the normal score of X, which follows it into the tails.
    What such a line would explain by chance is taken off, as in the adjusted R² of a regression.
    """
    shares = {measure: dict.fromkeys(inputs, math.nan) for measure in measures}
    alike: dict[bytes, list[str]] = {}  # measures that are defined at the same draws share a fit
    for measure, values in measures.items():
        finite = np.isfinite(values)
        if finite.sum() >= 10 and not is_constant(values[finite]):
            alike.setdefault(finite.tobytes(), []).append(measure)
    for names in alike.values():
        finite = np.isfinite(measures[names[0]])
        y = np.column_stack([measures[name][finite] for name in names])
        y = y / abs(y).max(axis=0)
        y = (y - y.mean(axis=0)) / y.std(axis=0, ddof=1)
        for name, x in inputs.items():
            for measure, share in zip(names, _explained(x[finite], y), strict=True):
                shares[measure][name] = float(share)
    return shares


def _explained(x: Floats, standardised: Floats) -> Floats:
    scores = ndtri((rankdata(x) - 0.5) / len(x))
    knots, most = np.unique(scores), round(len(x) ** (1 / 3)) + 1
    if len(knots) > most:
        knots = np.linspace(knots[0], knots[-1], most)
    hats = np.column_stack([np.interp(scores, knots, peak) for peak in np.eye(len(knots))])
    heights, _, rank, _ = np.linalg.lstsq(hats.T @ hats, hats.T @ standardised)
    unexplained = ((standardised - hats @ heights) ** 2).sum(axis=0) / (len(x) - rank)
    return np.asarray(np.clip(1 - unexplained, 0, 1))
