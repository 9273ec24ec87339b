"""The independent standard normal scores that make one sample, and the variables that they give."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.scope import Scope
from eventgraph.reliability.variables.nataf import NatafTransform
from eventgraph.reliability.variables.random_variable import RandomVariable
from eventgraph.solvers.dependence import families


class SampleSpace:
    """A sample is a row of ``size`` scores. The first are those of the ``kept`` shared variables.

    A ``fresh`` variable has a new value on each level, given the kept ones that it is correlated
    with. ``own`` has the column of each kept own variable of a single member, as ``member.name``.
    """

    def __init__(
        self,
        scope: Scope,
        kept: Mapping[str, RandomVariable],
        fresh: Mapping[str, RandomVariable] | None = None,
    ) -> None:
        self.kept = NatafTransform(kept, scope.correlations)
        self.fresh = NatafTransform(fresh or {}, scope.correlations, given=self.kept)
        self.own: dict[str, tuple[int, RandomVariable]] = {}
        self.size = len(kept)
        self._kin = families(scope)
        self._column = {name: column for column, name in enumerate(kept)}

    def take(self, columns: int) -> slice:
        """Make room for more scores."""
        self.size += columns
        return slice(self.size - columns, self.size)

    def kept_values(self, samples: Floats) -> dict[str, Floats]:
        return self.kept.values(samples[:, : self.kept.size])

    def fresh_values(self, samples: Floats, scores: Floats) -> dict[str, Floats]:
        """``scores`` has those of the fresh variables on one level."""
        return self.fresh.values(scores, samples[:, : self.kept.size])

    def columns(self, names: Collection[str]) -> list[int]:
        """The scores on which these kept variables rest."""
        shared = (x for name in names if name not in self.own for x in self._kin.get(name, [name]))
        own = (self.own[name][0] for name in names if name in self.own)
        return sorted({*own, *(self._column[name] for name in shared if name in self._column)})

    def values(self, names: Collection[str], scores: Floats) -> dict[str, Floats]:
        """Some kept variables, from the scores of their `columns` alone."""
        columns, values = self.columns(names), {}
        place = {column: number for number, column in enumerate(columns)}
        shared = [column for column in columns if column < self.kept.size]
        for name in names:
            if name in self.own:
                column, variable = self.own[name]
            else:
                column, variable = self._column[name], self.kept.variables[name]
            score = scores[:, place[column]]
            if self.kept.mixing is not None and name in self._kin:
                score = scores[:, : len(shared)] @ self.kept.mixing[column, shared]
            values[name] = np.asarray(variable.from_normal(score))
        return values
