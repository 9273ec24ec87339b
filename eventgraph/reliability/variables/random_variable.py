"""What the methods need of a random variable, and scipy's distributions seen that way."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.errors import InputError


def special() -> Any:
    """``scipy.special``, which is slow to import."""
    import scipy.special

    return scipy.special


class RandomVariable(ABC):
    """A continuous random variable, as an increasing function of a standard normal one.

    A subclass gives ``mean`` and ``std`` (attributes or properties), ``from_normal`` and
    ``to_normal``.

    Examples
    --------
    >>> class Standard(RandomVariable):
    ...     mean, std = 0.0, 1.0
    ...     from_normal = to_normal = staticmethod(np.asarray)
    >>> float(Standard().cdf(0))
    0.5
    """

    if TYPE_CHECKING:  # at run time these would stand in the way of a subclass's attributes

        @property
        def mean(self) -> float: ...

        @property
        def std(self) -> float: ...

    @abstractmethod
    def from_normal(self, u: Any) -> Any:
        """The value that is as likely to be exceeded as ``u`` is by a standard normal variable."""

    @abstractmethod
    def to_normal(self, x: Any) -> Any:
        """The inverse of ``from_normal``; infinite outside the variable's range."""

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of ``x`` or less."""
        return special().ndtr(self.to_normal(x))

    def sf(self, x: ArrayLike) -> Any:
        """The probability of more than ``x``, accurate where it is small."""
        return special().ndtr(-self.to_normal(x))


class ScipyVariable(RandomVariable):
    """A continuous scipy distribution, frozen or new-style. Each tail has its own function."""

    def __init__(self, source: Any) -> None:
        self.source = source
        self._frozen = hasattr(source, "ppf")
        kinds = {kind.__name__ for kind in type(source).__mro__}
        if "DiscreteDistribution" in kinds or not hasattr(source, "pdf"):
            raise InputError("a scipy distribution must be continuous, not discrete")
        if hasattr(source, "freeze") and "rv_histogram" not in kinds:
            raise InputError("the scipy distribution lacks its parameters")
        median = source.median()
        if np.ndim(median) or not np.isfinite(median):
            raise InputError("the scipy distribution needs valid parameters, one number each")

    def __repr__(self) -> str:
        return repr(self.source)

    @cached_property
    def mean(self) -> float:
        return float(self.source.mean())

    @cached_property
    def std(self) -> float:
        return float(self.source.std() if self._frozen else self.source.standard_deviation())

    def from_normal(self, u: Any) -> Any:
        source, u = self.source, np.asarray(u, dtype=float)
        below, above = (source.ppf, source.isf) if self._frozen else (source.icdf, source.iccdf)
        x = np.empty(u.shape)
        for side, quantile in ((u <= 0, below), (~(u <= 0), above)):
            if side.any():
                x[side] = quantile(special().ndtr(-np.abs(u[side])))
        return x[()]

    def to_normal(self, x: Any) -> Any:
        below = self.source.cdf(x)
        above = self.source.sf(x) if self._frozen else self.source.ccdf(x)
        return np.where(below < above, special().ndtri(below), -special().ndtri(above))[()]
