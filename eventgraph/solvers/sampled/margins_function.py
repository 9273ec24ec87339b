"""One Python function that gives the margins of all members for a batch of samples."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.description.expression import Values
from eventgraph.description.members import Lost, Members
from eventgraph.description.scope import Scope
from eventgraph.expressions.syntax import spelled
from eventgraph.solvers.estimates import own_key
from eventgraph.solvers.margins import spread


def margins_of_all(
    members: Members,
    lost: Lost,
    shared: Values,
    scores: Mapping[str, Floats],
    size: int,
    executor: Executor | None,
) -> Floats:
    """A row for each survivor. ``scores`` has those of the members' own variables, by key."""
    assert members.margins is not None
    scope, fixed, arrays = members.scope_with(lost), dict[str, Any](), dict[str, Floats]()
    with located("margins"):
        for name in _arguments(members.margins, members, scope):
            if name == "lost":
                fixed[name] = members.counter(lost)
            elif name in scope.numbers:
                fixed[name] = scope.numbers[name]
            elif name in scope.variables or name in scope.named:
                arrays[name] = np.broadcast_to(scope.expression(spelled(name))(shared), size)
            else:
                arrays[name] = _own(members, lost, name, shared, scores, size)
        call = partial(_call, members.margins, fixed, [member.name for member in members.members])
        margins = spread(call, arrays, executor) if executor and arrays else call(arrays)
    return np.broadcast_to(margins, (size, len(lost)))[:, np.equal(lost, 0)].T


def _arguments(function: Callable[..., Any], members: Members, scope: Scope) -> list[str]:
    own = [name for member in members.members for name in member.variables]
    known = dict.fromkeys(["lost", *scope.variables, *scope.named, *own, *scope.numbers])
    bound = scope.bound_arguments(function)
    names = []
    for one in inspect.signature(function).parameters.values():
        if one.kind is one.VAR_KEYWORD:
            return [name for name in known if name not in bound]
        if one.default is one.empty and one.name not in known:
            raise unknown("variable", one.name, known)
        if one.name in known and one.name not in bound:
            names.append(one.name)
    return names


def _own(
    members: Members, lost: Lost, name: str, shared: Values, scores: Mapping[str, Floats], size: int
) -> Floats:
    """One own variable, with a column for each member. It is NaN for those that have none."""
    columns = np.full((size, len(lost)), np.nan)
    for number, member in enumerate(members.members):
        if name in member.variables:
            scope = members.scope.with_variables(member.variables)
            expression = scope.expression(spelled(name))
            own = {
                x: variable.from_normal(scores[own_key(x, member.name)][:, 0])
                for x, variable in expression.variables.items()
                if x in member.variables
            }
            columns[:, number] = expression({**shared, **own})
    return columns


def _call(function: Callable[..., Any], fixed: Values, names: list[str], arrays: Values) -> Floats:
    returned = function(**fixed, **{name: x.copy() for name, x in arrays.items()})
    size = len(next(iter(arrays.values()), [0]))
    margins = np.asarray(returned)
    if margins.dtype.kind not in "fiu" or margins.shape != (size, len(names)):
        found = (
            f"an array of {margins.dtype} of shape {margins.shape}"
            if margins.ndim
            else quoted(returned)
        )
        raise InputError(
            f"the function must return numbers with a row for each of the {size} samples and a "
            f"column for each of the {len(names)} members, not {found}"
        )
    return margins.astype(float)
