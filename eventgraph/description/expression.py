"""A formula or a Python function of random variables, with its plain numbers filled in."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.expressions.formula import Formula
from eventgraph.expressions.syntax import substituted
from eventgraph.reliability.limit_state import Evaluator, evaluator
from eventgraph.reliability.variables.random_variable import RandomVariable

Values = Mapping[str, Any]
"""Arrays of the variables' values, by name. Their shapes broadcast against each other."""


@dataclass(frozen=True, eq=False)
class Expression:
    source: Formula | Callable[..., Any]
    arguments: tuple[str, ...]  # the names that the source itself takes
    numbers: Mapping[str, float]
    named: Mapping[str, Formula]  # the named random expressions in it, each after those it uses
    variables: Mapping[str, RandomVariable]  # all that it rests on

    @property
    def is_function(self) -> bool:
        return not isinstance(self.source, Formula)

    def __call__(self, values: Values) -> Floats:
        given = self.inputs(values)
        if isinstance(self.source, Formula):
            return np.asarray(self.source.evaluate(given))
        shape = np.broadcast_shapes(*map(np.shape, given.values()))
        columns = {
            name: np.broadcast_to(x, shape).ravel() if np.ndim(x) else x
            for name, x in given.items()
        }
        return self._function(columns, int(np.prod(shape))).reshape(shape)

    def inputs(self, values: Values) -> dict[str, Any]:
        """The source's arguments. A named expression that is among the ``values`` is kept."""
        known = dict(self.numbers)

        def value_of(name: str) -> Any:
            if name not in known:
                known[name] = values[name] if name in values else evaluated(self.named[name])
            return known[name]

        def evaluated(parsed: Formula) -> Any:
            return parsed.evaluate({x: value_of(x) for x in parsed.names if self._knows(x)})

        return {name: value_of(name) for name in self.arguments}

    def _knows(self, name: str) -> bool:
        return name in self.numbers or name in self.named or name in self.variables

    @cached_property
    def _function(self) -> Evaluator:
        return evaluator(self.source, dict.fromkeys(self.arguments))[1]

    def written_out(self) -> str | Callable[..., Any]:
        """The same in `variables` and `numbers` alone, as the reliability methods take it."""
        if not isinstance(self.source, Formula):
            return self._with_named if self.named else self.source
        texts: dict[str, str] = {}
        for name, parsed in self.named.items():
            texts[name] = substituted(parsed.text, texts)
        return substituted(self.source.text, texts)

    def _with_named(self, **values: Any) -> Any:
        assert callable(self.source)
        return self.source(**self.inputs(values))


Amount = float | Expression
"""A number, which may be random."""


def value_of(amount: Amount, values: Values) -> Any:
    return amount(values) if isinstance(amount, Expression) else amount


def variables_of(*amounts: Amount | None) -> dict[str, RandomVariable]:
    random = [amount for amount in amounts if isinstance(amount, Expression)]
    return {name: x for amount in random for name, x in amount.variables.items()}
