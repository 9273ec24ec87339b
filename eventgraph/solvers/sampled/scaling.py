"""Rising loads that keep one pattern, whose size is linear in one variable."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import Assembly
from eventgraph.description.expression import Values
from eventgraph.expressions.formula import Formula
from eventgraph.reliability.variables.random_variable import RandomVariable

_TRIED = np.linspace(-9, 9, 19)  # the variable's normal scores at which linearity is checked
_TRIALS = 8  # of the other variables


@dataclass(frozen=True, eq=False)
class ScalingLoad:
    """``lead`` is one component of the loads: offset + slope × the variable ``name``."""

    name: str
    variable: RandomVariable
    lead: Formula
    numbers: Mapping[str, float]

    def line(self, values: Values, size: int) -> tuple[Floats, Floats]:
        """For each sample, the variable's value at which the loads vanish, and the slope."""
        centre, spread = self._centre_and_spread()
        at_centre, above = (
            np.broadcast_to(self.lead.evaluate({**self.numbers, **values, self.name: x}), size)
            for x in (centre, centre + spread)
        )
        slope = (above - at_centre) / spread
        zero = centre - at_centre / np.where(slope == 0, np.inf, slope)
        return np.where(abs(zero) < 1e-12 * spread, 0.0, zero), slope

    def _centre_and_spread(self) -> tuple[float, float]:
        centre, above = self.variable.from_normal(np.array([0.0, 2.0])).tolist()
        return centre, (above - centre) + abs(centre)


def scaling_loads(assembly: Assembly, variables: Mapping[str, RandomVariable]) -> list[ScalingLoad]:
    """Each of the rising loads' ``variables`` that only scales them; the most telling first."""
    formulas = [one for load in assembly.loads if not load.permanent for one in load.force]
    rng, found = np.random.default_rng(0), []
    others = {name: x.from_normal(rng.normal(size=(_TRIALS, 1))) for name, x in variables.items()}
    for name, variable in variables.items():
        x = variable.from_normal(_TRIED)
        values = {**assembly.numbers, **others, name: x}
        loads = np.array(
            [np.broadcast_to(one.evaluate(values), (_TRIALS, len(x))) for one in formulas]
        )
        if variable.discrete or not np.isfinite(loads).all():
            continue
        slopes = (loads[:, :, -1:] - loads[:, :, :1]) / (x[-1] - x[0])
        lead = int(abs(slopes).min(axis=1).argmax())
        if not slopes[lead].all():
            continue
        zero = x[0] - loads[lead, :, :1] / slopes[lead]
        misfit = abs(loads - slopes * (x - zero)).max(axis=2)
        if (misfit <= 1e-10 * abs(loads).max(axis=2)).all():
            middle = len(x) // 2
            reach = (x[middle + 1] - x[middle - 1]) / abs(x[middle + 2] - zero).mean()
            found.append((reach, ScalingLoad(name, variable, formulas[lead], assembly.numbers)))
    return [load for _, load in sorted(found, key=lambda item: -item[0])]
