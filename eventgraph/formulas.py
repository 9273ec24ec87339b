"""The formulas of models and limit states: the language, with the strength functions."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from eventgraph.expressions.formula import Formula
from eventgraph.scantlings.functions import FUNCTIONS


class _WithStrengths(Formula):
    def __reduce__(self) -> tuple[Any, ...]:
        return formula, (self.text,)


@lru_cache(maxsize=4096)
def formula(text: str) -> Formula:
    """The parsed ``text``, shared between all who ask for it."""
    return _WithStrengths(text, FUNCTIONS)
