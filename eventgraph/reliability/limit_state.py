"""A formula or a Python function, as one function of arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, quoted
from eventgraph.expressions.formula import Formula
from eventgraph.expressions.syntax import COMPARISONS, KEYWORDS, parse
from eventgraph.formulas import formula
from eventgraph.reliability.python_margin import NOT_A_MARGIN, PythonMargin

LimitState = str | Formula | Callable[..., Any]
Evaluator = Callable[[Mapping[str, Any], int], Floats]
"""From named values, each a number or an array of the given length, to the margins."""


def evaluator(limit_state: LimitState, known: Mapping[str, Any]) -> tuple[list[str], Evaluator]:
    """The names that ``limit_state`` uses, and how to evaluate it.

    Undefined values are NaN. The evaluator can be pickled if the limit state can.
    """
    if isinstance(limit_state, str):
        limit_state = formula(limit_state)
    if isinstance(limit_state, Formula):
        limit_state.check_names(known)
        if _is_test(limit_state.text):
            raise InputError(NOT_A_MARGIN)
        names = [name for name in limit_state.names if name in known]
        return names, partial(_formula_margins, limit_state)
    if not callable(limit_state):
        raise InputError(f"a limit state is a formula or a function, not {quoted(limit_state)}")
    function = PythonMargin(limit_state, known)
    return function.names, function


def _formula_margins(parsed: Formula, values: Mapping[str, Any], count: int) -> Floats:
    margins = parsed.evaluate(values)
    return np.reshape(margins, count) if np.ndim(margins) else np.full(count, margins)


@lru_cache(maxsize=4096)
def _is_test(text: str) -> bool:
    last = parse(text)[-1]
    return last.kind == "operator" and last.text in COMPARISONS | KEYWORDS
