"""The standard normal tail and its inverse, without the wait for scipy's import."""

from __future__ import annotations

import math
from statistics import NormalDist

_UNDERFLOW = -700.0


def normal_tail(beta: float) -> float:
    """Φ(-β)."""
    return math.erfc(beta / math.sqrt(2)) / 2


def log_normal_tail(beta: float) -> float:
    """log Φ(-β), accurate in both tails."""
    if beta < 0:
        return math.log1p(-normal_tail(-beta))
    if beta < 37:
        return math.log(normal_tail(beta))
    square = beta * beta
    series = math.log1p((-1 + (3 - 15 / square) / square) / square)
    return series - square / 2 - math.log(beta * math.sqrt(math.tau))


def normal_hazard(beta: float) -> float:
    """φ(β) / Φ(-β): the mean of a standard normal variable, given that it exceeds β."""
    if beta > 1e4:  # the logarithms below would cancel
        return beta + 1 / beta
    return math.exp(-beta * beta / 2 - log_normal_tail(beta)) / math.sqrt(math.tau)


def index_of(log_probability: float) -> float:
    """The β of a probability."""
    if log_probability > -math.log(2):
        complement = -math.expm1(log_probability)
        return NormalDist().inv_cdf(complement) if complement > 0 else -math.inf
    if log_probability > _UNDERFLOW:
        return 0.0 - NormalDist().inv_cdf(math.exp(log_probability))
    if log_probability == -math.inf:
        return math.inf
    from scipy.special import ndtri_exp

    return -float(ndtri_exp(log_probability))


def index_of_odds(log_fails: float, log_holds: float) -> float:
    """β from whichever of the two complementary probabilities is the smaller, and so exact."""
    return index_of(log_fails) if log_fails <= log_holds else -index_of(log_holds)
