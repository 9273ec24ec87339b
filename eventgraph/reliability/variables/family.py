"""What the named distributions share: checked arguments, equality, and fitting."""

from __future__ import annotations

import inspect
import math
from abc import abstractmethod
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_number
from eventgraph.core.errors import InputError, unknown
from eventgraph.reliability.variables.random_variable import RandomVariable

Arguments = dict[str, float]
Init = TypeVar("Init", bound=Callable[..., None])


def spelling_checked(init: Init) -> Init:
    """Have ``__init__`` answer a misspelt or missing keyword with an `InputError`."""
    _, *parameters = inspect.signature(init).parameters.values()
    keywords = [parameter.name for parameter in parameters]
    required = dict.fromkeys(one.name for one in parameters if one.default is one.empty)

    @wraps(init)
    def checked(self: Distribution, /, **arguments: Any) -> None:
        for name in arguments:
            if name not in keywords:
                raise unknown(f"argument of {type(self).__name__}:", name, keywords)
        init(self, **(required | arguments))

    return cast(Init, checked)


def numbers(**arguments: float | None) -> Arguments:
    """Those arguments that were given, as finite floats."""
    given = {name: as_number(x, name) for name, x in arguments.items() if x is not None}
    for name, value in given.items():
        if math.isinf(value):
            raise InputError(f"{name} must be finite")
    return given


def require_positive(given: Arguments, *names: str) -> None:
    for name in names:
        if given[name] <= 0:
            raise InputError(f"{name} must be positive, not {given[name]:g}")


def require_ordered(low: float, high: float) -> None:
    if low >= high:
        raise InputError(f"low ({low:g}) must be below high ({high:g})")


class Distribution(RandomVariable):
    """An immutable member of a named family. One with no spread is a constant.

    A family's ``__init__`` ends in `_define`. Its ``_from_normal`` and ``_to_normal`` get arrays,
    and only if there is a spread.
    """

    _takes: ClassVar[str] = "mean with either std or cov"
    _positive: ClassVar[bool] = False
    _arguments: Arguments
    mean: float
    std: float

    def _define(self, mean: float, std: float, arguments: Arguments | None = None) -> None:
        """Set the moments, and the arguments to keep if they are not just these two."""
        if not (math.isfinite(mean) and math.isfinite(std)):
            raise InputError("the spread is too large for a floating-point number")
        vars(self).update(mean=mean, std=std, _arguments=arguments or {"mean": mean, "std": std})

    def _wrong_arguments(self) -> InputError:
        return InputError(f"{type(self).__name__} takes {self._takes}")

    def _moments(self, given: Arguments, low: float = 0.0) -> tuple[float, float]:
        """The mean and the standard deviation. A positive family starts at ``low``."""
        if given.keys() not in ({"mean", "std"}, {"mean", "cov"}):
            raise self._wrong_arguments()
        family = type(self).__name__
        mean, spread = given["mean"], "std" if "std" in given else "cov"
        if given[spread] < 0:
            raise InputError(f"{spread} must not be negative, but is {given[spread]:g}")
        if self._positive and mean <= low:
            bound = f"above low ({low:g})" if low else "positive"
            raise InputError(f"the mean of a {family} variable must be {bound}, not {mean:g}")
        if spread == "cov" and mean == 0:
            raise InputError("a cov says nothing about a variable of mean 0: give std")
        std = given["std"] if spread == "std" else given["cov"] * abs(mean)
        if self._positive and std > 1e100 * (mean - low):
            raise InputError(f"the cov of a {family} variable must be below 1e100")
        return mean, std

    @classmethod
    def fit(cls, sample: ArrayLike) -> Self:
        """The member of this family that matches a sample's moments.

        Parameters
        ----------
        sample
            At least two finite numbers. The masked entries of a masked array are left out.

        Returns
        -------
        Distribution
            With the sample's mean and standard deviation (divisor n - 1), unless the family's
            own notes say otherwise.

        Examples
        --------
        >>> from eventgraph import Normal
        >>> Normal.fit([1, 2, 3])
        Normal(mean=2, std=1)
        """
        try:
            column: Any = np.ma.asarray(sample, dtype=float).squeeze()
        except (TypeError, ValueError):
            raise InputError("a sample must be a sequence of numbers") from None
        if column.ndim > 1:
            raise InputError(f"a sample is one column of numbers, not of shape {column.shape}")
        values = np.ma.compressed(column)
        if values.size < 2 or not np.isfinite(values).all():
            raise InputError("a sample must have at least 2 values, all finite")
        if cls._positive and values.min() < 0:
            raise cls._cannot_take(values.min())
        return cls(**cls._fitted(values))

    @classmethod
    def _cannot_take(cls, value: float) -> InputError:
        return InputError(f"a {cls.__name__} variable cannot take the value {value:g}")

    @classmethod
    def _fitted(cls, values: Floats) -> Arguments:
        return {"mean": float(values.mean()), "std": float(values.std(ddof=1))}

    @property
    def arguments(self) -> Arguments:
        """The keywords that build this variable again, exactly."""
        return dict(self._arguments)

    def from_normal(self, u: Any) -> Any:
        if self.std == 0:
            return np.full(np.shape(u), self.mean)[()]
        with np.errstate(all="ignore"):
            return self._from_normal(np.asarray(u, dtype=float))[()]

    def to_normal(self, x: Any) -> Any:
        x = np.asarray(x, dtype=float)
        if self.std == 0:
            return np.select([x < self.mean, x >= self.mean], [-np.inf, np.inf], np.nan)[()]
        with np.errstate(all="ignore"):
            return self._to_normal(x)[()]

    @abstractmethod
    def _from_normal(self, u: Floats) -> Any: ...

    @abstractmethod
    def _to_normal(self, x: Floats) -> Any: ...

    def __setattr__(self, name: str, value: object = None) -> None:
        raise AttributeError(f"a {type(self).__name__} variable cannot be changed")

    __delattr__ = __setattr__

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.arguments == self._arguments

    def __hash__(self) -> int:
        return hash((type(self), *self._arguments.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._arguments), ()

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value:.12g}" for name, value in self._arguments.items())
        return f"{type(self).__name__}({shown})"
