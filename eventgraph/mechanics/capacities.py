"""Evaluate the springs' capacities in many samples.

Springs whose capacity has the same formula are evaluated together, in one vectorised call.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.errors import located, quoted
from eventgraph.description.assembly import Assembly, AssemblyMember
from eventgraph.expressions.formula import Formula
from eventgraph.mechanics.kinematics import Kinematics, Spring
from eventgraph.mechanics.loads import not_a_number
from eventgraph.reliability.variables.random_variable import RandomVariable


class Strengths(NamedTuple):
    """The sampled strengths, as arrays of samples by springs.

    ``positive`` and ``negative`` are the magnitudes of the capacity under a force of that sign.
    ``residual`` is the fraction of the capacity that a spring keeps after it has failed.
    """

    positive: Floats
    negative: Floats
    residual: Floats


@dataclass(frozen=True)
class _Family:
    """The springs whose capacity in one sense (0 positive, 1 negative) has the same formula.

    ``columns`` selects them among all springs. For each name in the formula, ``own_columns``
    selects their own variables, or ``constants`` holds their values.
    """

    formula: Formula
    sense: int
    columns: Indices | slice
    members: list[AssemblyMember]
    own_columns: dict[str, Indices | slice]
    constants: dict[str, Floats]


class Capacities:
    """The capacities of the given springs, with moments scaled as in `Kinematics`.

    Attributes
    ----------
    own_size
        The number of own variables. They are ordered by member, then by copy. Lost members keep
        their columns, so that the same scores give the other members the same strengths.
    own_columns
        The place of each among them, by the number of its member, its copy and its name.
    names
        The shared random variables that the capacities depend on.
    """

    def __init__(
        self, assembly: Assembly, kinematics: Kinematics, springs: Sequence[Spring]
    ) -> None:
        self._numbers = assembly.numbers
        self._units = np.array([kinematics.unit(spring) for spring in springs])
        self._residuals = np.array([assembly.members[one.member].residual for one in springs])

        own_column: dict[tuple[int, int, str], int] = {}
        alike: dict[RandomVariable, list[int]] = defaultdict(list)
        for index, member in enumerate(assembly.members):
            for copy in range(member.count):
                for name, variable in member.variables.items():
                    alike[variable].append(len(own_column))
                    own_column[index, copy, name] = len(own_column)
        self.own_size, self.own_columns = len(own_column), own_column
        self._variables = [(variable, _selection(found)) for variable, found in alike.items()]
        self._families = _families(assembly, springs, own_column)
        self.names = frozenset(
            name
            for family in self._families
            for name in family.formula.names
            if name in assembly.medians and name not in {*family.own_columns, *family.constants}
        )

    def draw(
        self, values: Mapping[str, Floats], own_scores: Floats, *, strict: bool = True
    ) -> Strengths:
        """Evaluate the strengths from shared ``values`` and the own variables' normal scores.

        If ``strict``, a capacity that is NaN is refused.
        """
        own = np.empty(own_scores.shape)
        for variable, columns in self._variables:
            own[:, columns] = variable.from_normal(own_scores[:, columns])
        shared = {**self._numbers, **{name: values[name][:, None] for name in self.names}}
        capacities = np.full((2, len(own), len(self._units)), np.inf)
        for family in self._families:
            known = shared | family.constants
            known |= {name: own[:, columns] for name, columns in family.own_columns.items()}
            found = family.formula.evaluate(known)
            if strict and np.isnan(found).any():
                self._refuse(family, known, found, len(own))
            capacities[family.sense][:, family.columns] = found
        capacities /= self._units
        return Strengths(capacities[0], capacities[1], np.tile(self._residuals, (len(own), 1)))

    def _refuse(self, family: _Family, known: Mapping[str, Any], found: Any, samples: int) -> None:
        """Raise an error that names the first member and sample whose capacity is NaN."""
        shape = (samples, len(family.members))
        sample, column = np.argwhere(np.isnan(np.broadcast_to(found, shape)))[0]
        drawn = {
            name: np.broadcast_to(known[name], shape)[sample, column]
            for name in family.formula.names
            if name in family.own_columns or name in self.names
        }
        with located(f"member {quoted(family.members[column].name)}"):
            raise not_a_number("the capacity", family.formula, drawn)


def _families(
    assembly: Assembly, springs: Sequence[Spring], own_column: Mapping[tuple[int, int, str], int]
) -> list[_Family]:
    """Group the springs by formula, by sense, and by which names are own or constant."""
    grouped: dict[tuple[Formula, int, tuple[str, ...], tuple[str, ...]], list[int]] = {}
    for column, spring in enumerate(springs):
        member = assembly.members[spring.member]
        for sense, formula in enumerate(member.capacities(spring.end)):
            if formula is not None:
                own = tuple(name for name in formula.names if name in member.variables)
                fixed = tuple(name for name in formula.names if name in member.constants)
                grouped.setdefault((formula, sense, own, fixed), []).append(column)

    families = []
    for (formula, sense, own, fixed), columns in grouped.items():
        chosen = [springs[column] for column in columns]
        members = [assembly.members[spring.member] for spring in chosen]
        own_columns = {
            name: _selection([own_column[spring.member, spring.copy, name] for spring in chosen])
            for name in own
        }
        constants = {name: np.array([one.constants[name] for one in members]) for name in fixed}
        families.append(
            _Family(formula, sense, _selection(columns), members, own_columns, constants)
        )
    return families


def _selection(columns: list[int]) -> Indices | slice:
    """Index consecutive columns by a slice, which copies nothing, and others by an array."""
    run = range(columns[0], columns[0] + len(columns))
    return slice(run.start, run.stop) if columns == list(run) else np.array(columns)
