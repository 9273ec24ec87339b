"""Evaluate the capacities of the followed forces in many samples.

Those whose capacity has the same formula are evaluated together, in one vectorised call.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.errors import located, quoted
from eventgraph.description.assembly import AssemblyMember
from eventgraph.expressions.formula import Formula
from eventgraph.mechanics.kinematics import Kinematics
from eventgraph.mechanics.loads import not_a_number
from eventgraph.mechanics.places import Places
from eventgraph.reliability.variables.random_variable import RandomVariable


class Strengths(NamedTuple):
    """The sampled strengths, as arrays of samples by springs.

    ``positive`` and ``negative`` are the magnitudes of the capacity under a force of that sign.
    """

    positive: Floats
    negative: Floats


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
    """The capacities of the followed forces, with moments scaled as in `Kinematics`.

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

    def __init__(self, kinematics: Kinematics, places: Places) -> None:
        assembly = kinematics.assembly
        self._numbers = assembly.numbers
        self._units = np.array([places.unit(check) for check in places.checks])
        self._slack = [n for n, check in enumerate(places.checks) if places.is_slack(check)]

        own_column: dict[tuple[int, int, str], int] = {}
        alike: dict[RandomVariable, list[int]] = defaultdict(list)
        for index, member in enumerate(assembly.members):
            for copy in range(member.count):
                for name, variable in member.variables.items():
                    alike[variable].append(len(own_column))
                    own_column[index, copy, name] = len(own_column)
        self.own_size, self.own_columns = len(own_column), own_column
        self._variables = [(variable, _selection(found)) for variable, found in alike.items()]
        self._families = _families(kinematics, places, own_column)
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
        capacities[1][:, self._slack] = 0
        return Strengths(*capacities)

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
    kinematics: Kinematics, places: Places, own_column: Mapping[tuple[int, int, str], int]
) -> list[_Family]:
    """Group the springs by formula, by sense, and by which names are own or constant."""
    grouped: dict[tuple[Formula, int, tuple[str, ...], tuple[str, ...]], list[int]] = {}
    for column, check in enumerate(places.checks):
        member = places.member(check)
        for sense, formula in enumerate(check.capacities):
            if formula is not None:
                own = tuple(name for name in formula.names if name in member.variables)
                fixed = tuple(name for name in formula.names if name in member.constants)
                grouped.setdefault((formula, sense, own, fixed), []).append(column)

    families = []
    for (formula, sense, own, fixed), columns in grouped.items():
        chosen = [kinematics.pieces[places.checks[column].piece].stretch for column in columns]
        members = [places.member(places.checks[column]) for column in columns]
        own_columns = {
            name: _selection([own_column[one.member, one.copy, name] for one in chosen])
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
