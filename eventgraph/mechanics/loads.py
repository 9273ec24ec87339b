"""Express the loads as a sum of fixed load patterns, each scaled by the value of one formula.

The elastic analysis is then done once for each pattern, and a sample's forces follow by
superposition.
"""

from __future__ import annotations

from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, quoted
from eventgraph.description.assembly import Assembly
from eventgraph.expressions.formula import Formula
from eventgraph.mechanics.kinematics import NEGLIGIBLE, Kinematics

_PROBES = 64


class Loads:
    """Either the permanent or the rising loads of an assembly.

    Attributes
    ----------
    patterns
        For each distinct formula, the load on every freedom when the formula's value is 1.
    names
        The shared random variables that the formulas depend on.
    """

    def __init__(self, assembly: Assembly, kinematics: Kinematics, *, permanent: bool) -> None:
        self._assembly = assembly
        terms: dict[str, tuple[Formula, Floats]] = {}
        for load in assembly.loads:
            for direction, formula in zip(assembly.directions, load.force, strict=True):
                column = kinematics.freedoms.get((load.node, direction))
                if load.permanent != permanent or column is None or is_zero(formula, assembly):
                    continue
                blank = np.zeros(len(kinematics.freedoms))
                _, pattern = terms.setdefault(formula.text, (formula, blank))
                pattern[column] += 1 / kinematics.lever if direction in ("r", "moment") else 1
        self._formulas = [formula for formula, _ in terms.values()]
        self.patterns = np.array([pattern for _, pattern in terms.values()]).reshape(
            len(terms), len(kinematics.freedoms)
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
