"""Every named distribution, and whatever else may stand for a random variable."""

from __future__ import annotations

from numbers import Real

from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, quoted
from eventgraph.reliability.variables.extreme_values import (
    GEV,
    Gumbel,
    GumbelMin,
    log_exponential,
    normal_score,
)
from eventgraph.reliability.variables.family import Distribution
from eventgraph.reliability.variables.gamma_beta import Beta, Gamma
from eventgraph.reliability.variables.gaussian import Constant, Lognormal, Normal, TruncatedNormal
from eventgraph.reliability.variables.linear import Triangular, Uniform
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.reliability.variables.scipy_variables import from_scipy
from eventgraph.reliability.variables.weibull import Exponential, Rayleigh, Weibull

__all__ = [
    "DISTRIBUTIONS",
    "GEV",
    "Beta",
    "Constant",
    "Distribution",
    "Exponential",
    "Gamma",
    "Gumbel",
    "GumbelMin",
    "Lognormal",
    "Normal",
    "Rayleigh",
    "Triangular",
    "TruncatedNormal",
    "Uniform",
    "Weibull",
    "as_variable",
    "log_exponential",
    "normal_score",
]

DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "truncated_normal": TruncatedNormal,
    "gumbel": Gumbel,
    "gumbel_min": GumbelMin,
    "gev": GEV,
    "weibull": Weibull,
    "rayleigh": Rayleigh,
    "exponential": Exponential,
    "gamma": Gamma,
    "beta": Beta,
    "uniform": Uniform,
    "triangular": Triangular,
    "constant": Constant,
}
"""The families, by their names in model files."""


def as_variable(value: object) -> RandomVariable:
    """``value`` as a random variable: one of ours, a number, or a scipy distribution."""
    if isinstance(value, RandomVariable):
        return value
    if isinstance(value, Real):
        return Constant(value=as_number(value))
    if not isinstance(value, type) and (hasattr(value, "ppf") or hasattr(value, "icdf")):
        return from_scipy(value)
    raise InputError(
        f"expected a random variable, a number or a scipy distribution, not {quoted(value)}"
    )
