"""Evaluate formulas of the members, such as their capacities or sizes, in many samples.

Members with the same formula are evaluated together, in one vectorised call.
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
from eventgraph.mechanics.loads import not_a_number
from eventgraph.reliability.variables.random_variable import RandomVariable


class Entry(NamedTuple):
    """A formula of one copy of a member. Without one, the value is infinite."""

    member: int
    copy: int
    formula: Formula | None


@dataclass(frozen=True)
class _Family:
    """The entries with one formula, which ``columns`` selects.

    For each name in the formula, ``own_columns`` selects their own variables, or ``constants``
    holds their values.
    """

    formula: Formula
    columns: Indices | slice
    members: list[AssemblyMember]
    own_columns: dict[str, Indices | slice]
    constants: dict[str, Floats]


class MemberFormulas:
    """``what`` names the formulas in a refusal.

    Attributes
    ----------
    own_columns
        The place of each own variable, by the number of its member, its copy and its name. Lost
        members keep theirs, so that the same scores give the other members the same strengths.
    names
        The shared random variables that the formulas depend on.
    """

    def __init__(self, assembly: Assembly, entries: Sequence[Entry], what: str) -> None:
        self._assembly, self._size, self._what = assembly, len(entries), what
        self.own_columns: dict[tuple[int, int, str], int] = {}
        alike: dict[RandomVariable, list[int]] = defaultdict(list)
        for index, member in enumerate(assembly.members):
            for copy in range(member.count):
                for name, variable in member.variables.items():
                    alike[variable].append(len(self.own_columns))
                    self.own_columns[index, copy, name] = len(self.own_columns)
        self._variables = [(variable, _selection(found)) for variable, found in alike.items()]
        self._families = self._grouped(entries)
        self.names = frozenset(
            name
            for family in self._families
            for name in family.formula.names
            if name in assembly.medians and name not in {*family.own_columns, *family.constants}
        )

    def draw(self, values: Mapping[str, Floats], own_scores: Floats, strict: bool = True) -> Floats:
        """Samples by entries, from shared ``values`` and the own variables' normal scores.

        If ``strict``, a value that is NaN is refused.
        """
        own = np.empty(own_scores.shape)
        for variable, columns in self._variables:
            own[:, columns] = variable.from_normal(own_scores[:, columns])
        shared = {**self._assembly.numbers, **{name: values[name][:, None] for name in self.names}}
        drawn = np.full((len(own), self._size), np.inf)
        for family in self._families:
            known = shared | family.constants
            known |= {name: own[:, columns] for name, columns in family.own_columns.items()}
            found = family.formula.evaluate(known)
            if strict and np.isnan(found).any():
                self._refuse(family, known, found, len(own))
            drawn[:, family.columns] = found
        return drawn

    def _refuse(self, family: _Family, known: Mapping[str, Any], found: Any, samples: int) -> None:
        """Raise an error that names the first member and sample whose value is NaN."""
        shape = (samples, len(family.members))
        sample, column = np.argwhere(np.isnan(np.broadcast_to(found, shape)))[0]
        drawn = {
            name: np.broadcast_to(known[name], shape)[sample, column]
            for name in family.formula.names
            if name in family.own_columns or name in self.names
        }
        with located(f"member {quoted(family.members[column].name)}"):
            raise not_a_number(self._what, family.formula, drawn)

    def _grouped(self, entries: Sequence[Entry]) -> list[_Family]:
        """By formula, and by which of its names are own or constant."""
        grouped: dict[tuple[Formula, tuple[str, ...], tuple[str, ...]], list[int]] = {}
        for column, (number, _, formula) in enumerate(entries):
            if formula is not None:
                member = self._assembly.members[number]
                own = tuple(name for name in formula.names if name in member.variables)
                fixed = tuple(name for name in formula.names if name in member.constants)
                grouped.setdefault((formula, own, fixed), []).append(column)

        families = []
        for (formula, own, fixed), columns in grouped.items():
            chosen = [entries[column] for column in columns]
            members = [self._assembly.members[one.member] for one in chosen]
            own_columns = {
                name: _selection([self.own_columns[one.member, one.copy, name] for one in chosen])
                for name in own
            }
            constants = {name: np.array([one.constants[name] for one in members]) for name in fixed}
            families.append(_Family(formula, _selection(columns), members, own_columns, constants))
        return families


def _selection(columns: list[int]) -> Indices | slice:
    """Index consecutive columns by a slice, which copies nothing, and others by an array."""
    run = range(columns[0], columns[0] + len(columns))
    return slice(run.start, run.stop) if columns == list(run) else np.array(columns)
