"""A model's frequency, consequences and evidence, checked."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from eventgraph.core.checks import as_name
from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.description.expression import Amount, Expression
from eventgraph.description.graph import Graph
from eventgraph.description.model import Body
from eventgraph.description.risk import LOST, Risk
from eventgraph.description.scope import Quantity, Scope
from eventgraph.events.status import COLLAPSE, INTACT, OPERATIONAL, UNCLASSIFIED

_STATUSES = {status: status for status in (INTACT, OPERATIONAL, COLLAPSE, UNCLASSIFIED)}
_STATUSES["failure"] = COLLAPSE


def described_risk(
    frequency: Quantity | None, consequences: Mapping[str, Any], scope: Scope, body: Body
) -> Risk:
    with located("frequency"):
        often = None if frequency is None else scope.amount(frequency, "it")
        if isinstance(often, float) and not 0 < often < math.inf:
            raise InputError(f"it must be a positive number, not {often:g}")
    states = body.states.values() if isinstance(body, Graph) and consequences else ()
    ends = dict.fromkeys(o.end for state in states for o in state.outcomes if o.end)
    free = () if isinstance(body, Graph) else (LOST,)
    by_end: dict[str, dict[str, Amount]] = {}
    by_status: dict[str, dict[str, Amount]] = {}
    with located("consequences"):
        for key, table in consequences.items():
            status = _STATUSES.get(str(key).lower())
            if key not in ends and status is None:
                raise unknown("end or status", key, [*ends, *_STATUSES])
            with located(quoted(key)):
                amounts = _amounts(table, scope, free)
                if key not in ends and status in by_status:
                    raise InputError("this status has its consequences already")
            (by_end if key in ends else by_status)[key if key in ends else str(status)] = amounts
    return Risk(often, by_end, by_status)


def _amounts(table: Any, scope: Scope, free: tuple[str, ...]) -> dict[str, Amount]:
    if not isinstance(table, Mapping):
        raise InputError(f"expected named amounts, such as {{ cost = 12 }}, not {quoted(table)}")
    amounts = {}
    for name, given in table.items():
        with located(quoted(as_name(name, "a consequence"))):
            amounts[name] = amount = scope.amount(given, "the amount", free)
            if not isinstance(amount, Expression) and not 0 <= amount < math.inf:
                raise InputError(f"the amount must be 0 or more, and finite, not {amount:g}")
    return amounts
