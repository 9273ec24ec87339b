"""The consequences of ended paths, whose amounts may depend on the variables."""

from __future__ import annotations

from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import located, quoted
from eventgraph.description.expression import Amount, Expression, Values, value_of
from eventgraph.description.graph import Outcome
from eventgraph.description.modes import refuse_drawn
from eventgraph.description.risk import LOST, Risk


def frequency_at(risk: Risk, values: Values) -> Any:
    with located("frequency"):
        return _checked(risk.frequency or 1.0, values, "a negative or undefined frequency")


def amount_at(risk: Risk, outcome: Outcome | None, name: str, lost: Any, values: Values) -> Any:
    """One consequence of the paths that end on an outcome, with ``lost`` members lost."""
    amount = 0.0 if outcome is None else risk.amount(outcome, name)
    with located(f"consequence {quoted(name)}"):
        return _checked(amount, {**values, LOST: lost}, "a negative or undefined amount")


def _checked(amount: Amount, values: Values, what: str) -> Floats | float:
    if not isinstance(amount, Expression):
        return amount
    drawn = value_of(amount, values)
    wrong = ~((drawn >= 0) & (drawn < np.inf))
    refuse_drawn([amount], values, wrong, what)
    return np.where(wrong, 0.0, drawn)
