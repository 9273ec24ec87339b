"""The elastic forces of a truss, a frame or a section, and the loads at which it fails."""

from __future__ import annotations

import math

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError
from eventgraph.core.figures import Figure
from eventgraph.core.tables import Cell, Table
from eventgraph.description.assembly import Assembly
from eventgraph.description.model import Description
from eventgraph.description.units import with_unit
from eventgraph.solvers.solution import CapacitySamples, MechanicsSummary, Solution

SENSES = ("", ", reversed")
_ROUNDING = 1e-9
_PERCENTILES = (1, 5, 50, 95)


def forces(solution: Solution, has_evidence: bool) -> Table:
    median = "its median, given the evidence" if has_evidence else "its median"
    note = (
        f"With every variable at {median}. Tension is positive, and a row with a place gives a "
        "moment."
    )
    return Table(("member", "place", "force"), _summary(solution).forces, "Elastic forces", note)


def capacities(solution: Solution) -> list[CapacitySamples]:
    """For the usual sense of the load, and for the other one if that matters."""
    found = _summary(solution).capacities()
    if not found:
        raise InputError(
            "there is no one load at which the structure fails: for that, it must stand at the "
            "start, and its rising loads must keep the same proportions in every sample"
        )
    return found


def unit_of_load(description: Description, load: str) -> str:
    """The unit of a rising load, which is a variable or a formula; "" if that is not known.

    A variable may be a mere factor, so it is a force only where it stands alone as one.
    """
    assembly, units = description.body, description.units
    assert isinstance(assembly, Assembly)
    if load in units.given:
        return units.of(load)
    for one in assembly.loads:
        for direction, formula in zip(assembly.directions, one.force, strict=False):
            if load.lstrip("+- ") == " ".join(formula.text.split()).lstrip("+- "):
                is_force = direction in ("x", "y", "z", "force")
                return units.of("distributed" if one.member else "force" if is_force else "moment")
    return ""


def capacity(solution: Solution, description: Description) -> Table:
    senses = capacities(solution)
    rows: list[tuple[Cell, ...]] = [
        (name + suffix, *_figures(loads, one.weights))
        for one, suffix in zip(senses, SENSES, strict=False)
        for name, loads in (("first failure", one.first_failure), ("collapse", one.collapse))
    ]
    columns = "at", "mean", "std", *(f"p{percent:02}" for percent in _PERCENTILES)
    note = f"From {len(senses[0].weights):,} samples."
    if len(senses) > 1:
        note += (
            " The load can act in either direction: the rows marked reversed are for the less "
            "usual one."
        )
    load = senses[0].load
    title = with_unit(f"The load {load}", unit_of_load(description, load))
    return Table(columns, rows, title, note)


def quantiles(loads: Floats, weights: Floats, shares: Floats) -> Floats:
    """The loads below which these shares of the weighted samples lie."""
    return np.asarray(np.quantile(loads, shares, weights=weights, method="inverted_cdf"))


def _figures(loads: Floats, weights: Floats) -> list[float]:
    effective = 1 / (weights @ weights)
    percentiles: list[float] = []
    for share in np.divide(_PERCENTILES, 100):
        slack = math.sqrt(share * (1 - share) / effective)
        around = np.clip([share - slack, share, share + slack], 0, 1)
        low, middle, high = quantiles(loads, weights, around).tolist()
        percentiles.append(_figure(middle, (high - low) / 2 if math.isfinite(high - low) else 0.0))
    if not np.isfinite(loads).all():  # some samples never fail
        return [math.inf, math.nan, *percentiles]
    mean = float(weights @ loads)
    squares = (loads - mean) ** 2
    std = math.sqrt(weights @ squares)
    std = std if std > _ROUNDING * abs(mean) else 0.0
    std_error = math.hypot(*weights * (squares - std**2)) / (2 * std) if std else 0.0
    return [_figure(mean, std / math.sqrt(effective)), Figure(std, std_error), *percentiles]


def _figure(value: float, error: float) -> Figure:
    """A load without scatter differs by rounding alone, and that is no standard error."""
    return Figure(value, error if error > _ROUNDING * abs(value) else 0.0)


def _summary(solution: Solution) -> MechanicsSummary:
    if solution.mechanics is None:
        raise InputError("only a truss, a frame, a section or a hull has forces and capacities")
    return solution.mechanics
