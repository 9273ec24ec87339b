"""Express the loads as a sum of fixed load patterns, each scaled by the value of one formula.

The elastic analysis is then done once for each pattern, and a sample's forces follow by
superposition.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, quoted
from eventgraph.description.assembly import Assembly, Load
from eventgraph.expressions.formula import Formula
from eventgraph.formulas import formula as formula_of
from eventgraph.mechanics.kinematics import NEGLIGIBLE, Kinematics
from eventgraph.mechanics.member_types import Bar

_PROBES = 64
_RARE = 4.0  # standard deviations


class Loads:
    """Either the permanent or the rising loads of an assembly.

    Attributes
    ----------
    patterns
        For each distinct formula, the load on every freedom when the formula's value is 1.
    on_supports, along, initial
        For each pattern: the loads on fixed freedoms; those along each member, per length; and the
        deformations that these give the springs.
    names
        The shared random variables that the formulas depend on.
    """

    def __init__(self, kinematics: Kinematics, *, permanent: bool) -> None:
        self._assembly = assembly = kinematics.assembly
        terms = list(_terms(assembly, permanent))
        numbers = {text: n for n, text in enumerate(dict.fromkeys(x.formula.text for x in terms))}
        self._formulas = list(map(formula_of, numbers))
        dimensions = len(next(iter(assembly.nodes.values()), ()))
        self.along = np.zeros((len(numbers), len(assembly.members), dimensions))
        self.initial = np.zeros((len(numbers), kinematics.first[-1]))
        on_nodes: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(len(numbers)))
        members = {member.name: number for number, member in enumerate(assembly.members)}
        for load, axis, formula, factor in terms:
            pattern, direction = numbers[formula.text], assembly.directions[axis]
            if not load.member:
                on_nodes[load.node, direction][pattern] += factor / kinematics.unit(direction)
            elif assembly.standing(member := assembly.members[members[load.member]]):
                self.along[pattern, members[load.member], axis] += factor
            elif not load.is_weight:  # what a lost member carried still bears on its nodes
                for node in member.nodes:
                    on_nodes[node, direction][pattern] += factor * (member.length or 0.0) / 2
        for piece, first in zip(kinematics.pieces, kinematics.first, strict=False):
            if isinstance(piece, Bar) and (along := self.along[:, piece.stretch.member]).any():
                strains = np.array([piece.initial_strains(one) for one in along])
                self.initial[:, first : first + strains.shape[1]] = strains
                for node in piece.stretch.nodes:
                    for direction, column in zip(assembly.directions, along.T, strict=False):
                        on_nodes[node, direction] += column * piece.length / 2
        self.patterns, self.on_supports = (
            np.array([on_nodes[one] for one in freedoms]).reshape(len(freedoms), len(numbers)).T
            for freedoms in (kinematics.freedoms, kinematics.fixed)
        )
        self.names = frozenset(
            name for one in self._formulas for name in one.names if name in assembly.medians
        )

    def amounts(self, values: Mapping[str, Any], samples: int) -> Floats:
        """Evaluate the formulas, as samples by patterns. A value that is not finite is refused."""
        amounts = self.evaluate(values, samples)
        if not np.isfinite(amounts).all():
            sample, term = np.argwhere(~np.isfinite(amounts))[0]
            formula = self._formulas[term]
            drawn = {name: values[name][sample] for name in formula.names if name in self.names}
            raise not_a_number("the load", formula, drawn)
        return amounts

    def typical_amounts(self) -> Floats:
        """Evaluate the formulas at points scattered widely about the medians.

        They show which combinations of patterns can occur, even of loads whose median is 0.
        Points at which a formula is not finite are left out.
        """
        scatter = np.random.default_rng(0)
        values = {
            name: median + (abs(median) or 1.0) * scatter.normal(size=_PROBES)
            for name, median in self._assembly.medians.items()
        }
        amounts = self.evaluate(values, _PROBES)
        return amounts[np.isfinite(amounts).all(axis=1)]

    def rare_amounts(self) -> Floats:
        """The amounts at the medians, and at points far out in the variables' distributions."""
        variables, rng = self._assembly.variables, np.random.default_rng(0)
        scores = _RARE * rng.choice([-1.0, 1.0], (len(self.names), _PROBES))
        scores[:, :3] = 0, _RARE, -_RARE
        pairs = zip(self.names, scores, strict=True)
        with np.errstate(all="ignore"):
            values = {name: np.asarray(variables[name].from_normal(x)) for name, x in pairs}
            amounts = self.evaluate(values, _PROBES)
        return amounts[np.isfinite(amounts).all(axis=1)]

    def driven_motion(self, amounts: Floats, free_motions: Floats) -> Floats | None:
        """Return a mechanism on which the loads of some sample do virtual work, or else None.

        No member forces can balance such loads.
        """
        work = amounts @ (self.patterns @ free_motions.T)
        size = np.abs(amounts) @ np.linalg.norm(self.patterns, axis=1)
        driven = np.linalg.norm(work, axis=1) > NEGLIGIBLE * size
        return work[driven.argmax()] @ free_motions if driven.any() else None

    def evaluate(self, values: Mapping[str, Any], samples: int) -> Floats:
        """Like `amounts`, but whether they are finite or not."""
        known = {**self._assembly.numbers, **values}
        amounts = np.empty((samples, len(self._formulas)))
        for term, formula in enumerate(self._formulas):
            amounts[:, term] = formula.evaluate(known)
        return amounts


class _Term(NamedTuple):
    """One component of a load: a factor times a formula."""

    load: Load
    axis: int
    formula: Formula
    factor: float


def _terms(assembly: Assembly, permanent: bool) -> Iterator[_Term]:
    """All components that are plain numbers share the formula 1, and so one pattern."""
    for load in assembly.loads:
        for axis, formula in enumerate(load.force if load.permanent == permanent else ()):
            if not _is_fixed(formula, assembly.medians):
                yield _Term(load, axis, formula, load.factor)
            elif number := formula.number(assembly.numbers):
                yield _Term(load, axis, formula_of("1"), load.factor * number)


def is_zero(formula: Formula, assembly: Assembly) -> bool:
    """Whether a formula is 0 in every sample."""
    return _is_fixed(formula, assembly.medians) and formula.number(assembly.numbers) == 0


def not_a_number(what: str, formula: Formula, drawn: Mapping[str, float]) -> InputError:
    """Make the error for a formula that is NaN or infinite at the ``drawn`` values."""
    given = ", ".join(f"{name} = {value:g}" for name, value in drawn.items())
    where = f" at {given}, which the variables can reach" if given else ""
    return InputError(f"{what} {quoted(formula.text)} is undefined (NaN) or infinite{where}")


def _is_fixed(formula: Formula, random_names: Container[str]) -> bool:
    return not any(name in random_names for name in formula.names)
