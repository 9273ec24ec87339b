"""What the methods need of a random variable."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike


def special() -> Any:
    """``scipy.special``, which is slow to import."""
    import scipy.special

    return scipy.special


def score_of(below: Any, above: Any) -> Any:
    """The normal score with these probabilities on its two sides, from the smaller of them."""
    return np.copysign(special().ndtri(np.minimum(below, above)), below - above)


class RandomVariable(ABC):
    """A random variable, as a non-decreasing function of a standard normal one.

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

    discrete: bool = False
    """Whether it takes separate values. ``from_normal`` is then a staircase, with no slope."""

    if TYPE_CHECKING:  # at run time these would stand in the way of a subclass's attributes

        @property
        def mean(self) -> float: ...

        @property
        def std(self) -> float: ...

    @abstractmethod
    def from_normal(self, u: Any) -> Any:
        """The quantile function, in terms of normal scores.

        Parameters
        ----------
        u
            A value of a standard normal variable, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The value that is as likely to be exceeded as ``u`` is.
        """

    @abstractmethod
    def to_normal(self, x: Any) -> Any:
        """The inverse of `from_normal`.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            Its normal score; infinite outside the variable's range.
        """

    def cdf(self, x: ArrayLike) -> Any:
        """The distribution function.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The probability of ``x`` or less.
        """
        return special().ndtr(self.to_normal(x))

    def sf(self, x: ArrayLike) -> Any:
        """The survival function, accurate where it is small.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The probability of more than ``x``.
        """
        return special().ndtr(-self.to_normal(x))
