"""Probabilities as natural logarithms, so that the far tails neither underflow nor cancel."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from eventgraph.core.arrays import Floats

# Stands for log 0, so that impossible events are ranked too: last, and without inf − inf.
IMPOSSIBLE = -1e30

_Logs = TypeVar("_Logs", float, Floats)


def restored(logs: _Logs) -> _Logs:
    """Turn the stand-in for log 0 back into −inf, in a number or in an array."""
    if isinstance(logs, np.ndarray):
        return np.where(logs > IMPOSSIBLE / 2, logs, -np.inf)
    return logs if logs > IMPOSSIBLE / 2 else -np.inf


def log_sum(logs: Floats) -> Floats:
    """The log of the sum along the last axis. Several times quicker than scipy's when small."""
    top = np.maximum(logs.max(axis=-1, keepdims=True), -1e300)
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.exp(logs - top).sum(axis=-1)) + top[..., 0])


def log_between(low: Floats, high: Floats) -> Floats:
    """log P(low < U <= high) for a standard normal U; `IMPOSSIBLE` where the interval is empty."""
    from scipy.special import log_ndtr

    near, far = log_ndtr(np.minimum(high, -low)), log_ndtr(np.minimum(low, -high))
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.minimum(far - near, 0)
        share = np.where(gap < -1, np.log1p(-np.exp(gap)), np.log(-np.expm1(gap)))
        return np.where(gap < 0, near + share, IMPOSSIBLE)


def normalised(logs: Floats) -> Floats:
    """Make the events sum to 1. A dominant event takes up the error, to spare the rare ones."""
    logs = logs.copy()
    likeliest = int(logs.argmax())
    rest = float(np.exp(logs[:likeliest]).sum() + np.exp(logs[likeliest + 1 :]).sum())
    if rest > 0.5:
        return logs - float(np.log(rest + np.exp(logs[likeliest])))
    logs[likeliest] = np.log1p(-rest)
    return logs
