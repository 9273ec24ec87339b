"""The statistics of one measure over the draws of its inputs."""

from __future__ import annotations

import math

import numpy as np

from eventgraph.core.arrays import Floats

SETS = 8  # the draws are split into this many sets, whose scatter gives the standard errors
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


def standard_errors(values: Floats) -> Floats:
    """The standard errors of the `STATISTICS`, by the method of batch means over the `SETS`."""
    by_set = np.array([statistics(part) for part in np.array_split(values, SETS)])
    return np.array([statistics(column)[1] / math.sqrt(SETS - 1) for column in by_set.T])


def is_constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= _CONSTANT * abs(values).max())
