"""A Python function as a limit state. It may be a costly solver, so calls are kept few."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, quoted, unknown

NOT_A_MARGIN = (
    "the limit state is true or false, not a margin: write one that is 0 or less at failure, "
    "such as 'R - S'"
)
_FEW = 32
"""Up to this many points go one by one, since spot checks would add a fifth or more."""
_BUGS = (NameError, TypeError, AttributeError, ImportError, MemoryError)


class PythonMargin:
    """Called on whole arrays for as long as that agrees with calls on single points.

    A function can return the right shape and the wrong numbers, as ``R - np.max([S, T])`` does,
    and only in part of the space. So every batch is spot-checked, not just the first.
    """

    def __init__(self, function: Callable[..., Any], known: Mapping[str, Any]) -> None:
        try:
            parameters = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            raise InputError("a limit-state function must have named arguments") from None
        self.names: list[str] = []
        for parameter in parameters:
            if parameter.kind is parameter.VAR_KEYWORD:
                self.names = list(known)
            elif parameter.kind in (parameter.VAR_POSITIONAL, parameter.POSITIONAL_ONLY):
                raise InputError("a limit-state function must take its arguments by name")
            elif parameter.name in known:
                self.names.append(parameter.name)
            elif parameter.default is parameter.empty:
                raise unknown("variable", parameter.name, known)
        self.last_error = ""
        """The last exception that was taken for an undefined margin."""
        self._function = function
        self._vectorised = True
        self._needs_arrays: bool | None = None  # not known until a call has succeeded
        self._rounding = 0.0  # numpy and math differ in the last digit, even where a margin is 0

    def __call__(self, values: Mapping[str, Any], count: int, extreme: Any = False) -> Floats:
        """The margins. At the ``extreme`` points a solver may give up with any error of its own."""
        extreme = np.broadcast_to(extreme, count)
        with np.errstate(all="ignore"):
            if self._vectorised and count > _FEW:
                margins = self._at_once(values, count)
                if margins is not None and self._agree(values, margins, extreme):
                    return margins
                self._vectorised = False
            return self._one_by_one(values, extreme)

    def _at_once(self, values: Mapping[str, Any], count: int) -> Floats | None:
        copies = {name: x.copy() if np.ndim(x) else x for name, x in values.items()}
        try:
            margins = _as_margins(self._function(**copies))
        except Exception:  # whatever is really wrong happens again on a single point
            return None
        return margins if margins.shape == (count,) else None

    def _agree(self, values: Mapping[str, Any], margins: Floats, extreme: Any) -> bool:
        """Whether single calls at a few telling points give these margins, to rounding."""
        finite, count = np.where(np.isfinite(margins), margins, 0), len(margins)
        boundary = np.abs(margins).argmin()  # or the first NaN
        spots = np.unique([0, count // 2, count - 1, finite.argmin(), finite.argmax(), boundary])
        margins, extreme = margins[spots], extreme[spots]
        values = {name: x[spots] if np.ndim(x) else x for name, x in values.items()}
        singly = self._one_by_one(values, extreme)
        same = np.isclose(margins, singly, rtol=1e-9, atol=self._rounding, equal_nan=True)
        same |= np.isinf(margins) & np.isnan(singly)
        # On the surface, or at a jump, rounding is whatever a nudge of the arguments does.
        for nudge in (1e-11, -1e-11):
            if same.all():
                break
            nudged = {
                name: x * (1 + nudge * np.cos(index)) if np.ndim(x) else x
                for index, (name, x) in enumerate(values.items())
            }
            same |= np.abs(margins - singly) <= np.abs(self._one_by_one(nudged, extreme) - singly)
        return bool(same.all())

    def _one_by_one(self, values: Mapping[str, Any], extreme: Any) -> Floats:
        fixed = {name: x for name, x in values.items() if not np.ndim(x)}
        columns = {name: x.tolist() for name, x in values.items() if name not in fixed}
        margins, refusal = np.full(len(extreme), np.nan), None
        for row in range(len(margins)):
            try:
                returned = self._call(fixed, {name: x[row] for name, x in columns.items()})
            except (ArithmeticError, ValueError) as error:  # math.sqrt(-1), where numpy gives NaN
                refusal = error
            except Exception as error:
                if isinstance(error, _BUGS) or not extreme[row]:
                    raise
                self.last_error = repr(error)
            else:
                margins[row] = margin = _as_margin(returned)
                if not self._rounding and math.isfinite(margin):
                    self._rounding = 1e-11 * abs(margin)
        if isinstance(refusal, ValueError) and self._needs_arrays is None:
            raise refusal  # it has never worked, so the error is the function's own
        if refusal is not None:
            self.last_error = repr(refusal)
        return margins

    def _call(self, fixed: Mapping[str, Any], point: Mapping[str, float]) -> Any:
        """The function at one point, given as numbers unless it only takes arrays."""
        if self._needs_arrays is None:
            return self._first_call(fixed, point)
        return self._function(**fixed, **(_as_arrays(point) if self._needs_arrays else point))

    def _first_call(self, fixed: Mapping[str, Any], point: Mapping[str, float]) -> Any:
        try:
            returned, self._needs_arrays = self._function(**fixed, **point), False
        except (TypeError, AttributeError, IndexError, ValueError) as on_numbers:
            try:
                returned, self._needs_arrays = self._function(**fixed, **_as_arrays(point)), True
            except TypeError:
                raise on_numbers from None
        return returned


def _as_arrays(point: Mapping[str, float]) -> dict[str, Floats]:
    return {name: np.array([x]) for name, x in point.items()}


def _as_margin(returned: Any) -> float:
    if isinstance(returned, float):
        return returned
    margins = _as_margins(returned)
    if margins.size != 1:
        raise InputError("a limit-state function must return one number")
    return float(margins.item())


def _as_margins(returned: Any) -> Floats:
    margins = np.asarray(returned)
    if margins.dtype.kind == "b":
        raise InputError(NOT_A_MARGIN)
    if margins.dtype.kind == "c":  # (-1.0) ** 0.5
        margins = np.where(margins.imag == 0, margins.real, np.nan)
    if margins.dtype.kind not in "fiu":
        raise InputError(f"a limit-state function must return a number, not {quoted(returned)}")
    return margins.astype(float)
