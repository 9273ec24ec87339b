"""A formula or a Python function, as one function of arrays."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, quoted, unknown
from eventgraph.expressions.formula import Formula
from eventgraph.expressions.syntax import COMPARISONS, KEYWORDS, parse
from eventgraph.formulas import formula

LimitState = str | Formula | Callable[..., Any]
Evaluator = Callable[[Mapping[str, Any], int], Floats]
"""From named values, each a number or an array of the given length, to the margins."""

_NOT_A_MARGIN = (
    "the limit state is true or false, not a margin: write one that is 0 or less at failure, "
    "such as 'R - S'"
)


def evaluator(limit_state: LimitState, known: Mapping[str, Any]) -> tuple[list[str], Evaluator]:
    """The names that ``limit_state`` uses, and how to evaluate it. Undefined values are NaN."""
    if isinstance(limit_state, str):
        limit_state = formula(limit_state)
    if isinstance(limit_state, Formula):
        limit_state.check_names(known)
        if _is_test(limit_state.text):
            raise InputError(_NOT_A_MARGIN)
        evaluate = limit_state.evaluate
        names = [name for name in limit_state.names if name in known]
        return names, lambda values, count: np.reshape(evaluate(values), count)
    if not callable(limit_state):
        raise InputError(f"a limit state is a formula or a function, not {quoted(limit_state)}")
    function = _PythonFunction(limit_state, known)
    return function.names, function


@lru_cache(maxsize=4096)
def _is_test(text: str) -> bool:
    last = parse(text)[-1]
    return last.kind == "operator" and last.text in COMPARISONS | KEYWORDS


class _PythonFunction:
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
        self._function = function
        self._vectorised = True
        self._needs_arrays: bool | None = None
        self._rounding = 0.0  # numpy and math differ in the last digit, even where a margin is 0

    def __call__(self, values: Mapping[str, Any], count: int) -> Floats:
        with np.errstate(all="ignore"):
            if self._needs_arrays is None:
                self._needs_arrays = self._refuses_numbers(values)
                typical = self._one_by_one(values, [0])
                self._rounding = 1e-11 * float(np.abs(typical[np.isfinite(typical)]).sum())
            if self._vectorised and count > 1:
                margins = self._at_once(values, count)
                if margins is not None:
                    return margins
                self._vectorised = False
            return self._one_by_one(values, np.arange(count))

    def _refuses_numbers(self, values: Mapping[str, Any]) -> bool:
        """Try the first point. An error there is the function's own, and is left to surface."""
        first = {name: x[:1] if np.ndim(x) else x for name, x in values.items()}
        try:
            self._function(**{name: np.asarray(x).item() for name, x in first.items()})
        except (TypeError, AttributeError, IndexError, ValueError):
            self._function(**_copies(first))
            return True
        except ArithmeticError:
            pass
        return False

    def _at_once(self, values: Mapping[str, Any], count: int) -> Floats | None:
        try:
            margins = _as_margins(self._function(**_copies(values)))
        except Exception:  # whatever is really wrong happens again on a single point
            return None
        if margins.shape != (count,):
            return None
        finite = np.where(np.isfinite(margins), margins, 0)
        spots = np.array([0, count // 2, count - 1, finite.argmin(), finite.argmax()])
        spots = np.append(spots, np.abs(margins).argmin())  # the first NaN, or the boundary
        return margins if self._agree(values, spots, margins[spots]) else None

    def _agree(self, values: Mapping[str, Any], spots: Any, margins: Floats) -> bool:
        """Whether single calls give these margins, to rounding."""
        singly = self._one_by_one(values, spots)
        same = np.isclose(margins, singly, rtol=1e-9, atol=self._rounding, equal_nan=True)
        same |= np.isinf(margins) & np.isnan(singly)
        # On the surface, or at a jump, rounding is whatever a nudge of the arguments does.
        for nudge in (1e-11, -1e-11):
            if same.all():
                break
            nudged = {
                name: x[spots] * (1 + nudge * np.cos(index)) if np.ndim(x) else x
                for index, (name, x) in enumerate(values.items())
            }
            change = self._one_by_one(nudged, np.arange(len(spots))) - singly
            same |= np.abs(margins - singly) <= np.abs(change)
        return bool(same.all())

    def _one_by_one(self, values: Mapping[str, Any], rows: Any) -> Floats:
        fixed = {name: x for name, x in values.items() if not np.ndim(x)}
        columns = {
            name: x[rows, None] if self._needs_arrays else x[rows].tolist()
            for name, x in values.items()
            if name not in fixed
        }
        margins = np.empty(len(rows))
        for row in range(len(rows)):
            try:
                margin = self._function(**fixed, **{name: x[row] for name, x in columns.items()})
            except (ArithmeticError, ValueError):  # math.sqrt(-1), where numpy gives NaN
                margin = np.nan
            if not isinstance(margin, float):
                margin = _as_margins(margin)
                if margin.size != 1:
                    raise InputError("a limit-state function must return one number")
                margin = margin.item()
            margins[row] = margin
        return margins


def _copies(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: x.copy() if np.ndim(x) else x for name, x in values.items()}


def _as_margins(returned: Any) -> Floats:
    margins = np.asarray(returned)
    if margins.dtype.kind == "b":
        raise InputError(_NOT_A_MARGIN)
    if margins.dtype.kind == "c":  # (-1.0) ** 0.5
        margins = np.where(margins.imag == 0, margins.real, np.nan)
    if margins.dtype.kind not in "fiu":
        raise InputError(f"a limit-state function must return a number, not {quoted(returned)}")
    return margins.astype(float)
