"""A result as plain data, for JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from eventgraph.core.tables import json_ready
from eventgraph.description.chance import ModeResult
from eventgraph.events.subsystem import Subsystem

if TYPE_CHECKING:
    from eventgraph.results.result import Result


def as_dict(result: Result) -> dict[str, Any]:
    levels = [
        {
            "level": level.level,
            "states": level.states,
            "events": level.events,
            "redundancy": level.redundancy,
            "subsystems": {status: _figures(s) for status, s in level.subsystems.items()},
            "indices": level.indices,
        }
        for level in result.levels
    ]
    modes = {
        state: {name: _mode_figures(mode) for name, mode in modes.items()}
        for state, modes in result.modes.items()
    }
    figures: dict[str, Any] = json_ready(
        {
            "name": result.name,
            "reliability": result.reliability,
            "failure_probability": result.failure_probability,
            "beta": result.beta,
            "events": result.events,
            "entropy": result.entropy,
            "redundancy": result.redundancy,
            "robustness": result.robustness,
            "total_probability": result.total_probability,
            "reliability_bounds": result.reliability_bounds,
            "standard_errors": result.standard_errors,
            "lower_bounds": result.lower_bounds,
            "solver": result.solver,
            **_extras(result),
            "parameters": result.parameters,
            "levels": levels,
            "modes": modes,
            "ends": {name: _figures(subsystem) for name, subsystem in result.ends.items()},
            "notes": result.notes,
            "warnings": result.warnings,
        }
    )
    return figures


def _extras(result: Result) -> dict[str, Any]:
    """The keys that only some models have."""
    extras: dict[str, Any] = {}
    if result.partitions:
        extras["partitions"] = {name: one.to_dict() for name, one in result.partitions.items()}
        extras["first_failure_probability"] = result.first_failure_probability
    if result.frequency is not None:
        extras["frequency"] = result.frequency
    if result.description.risk.consequences:
        extras |= {"expected": result.expected, "exceedance": result.exceedance}
        if any(map(any, result.exceedance_errors.values())):
            extras["exceedance_errors"] = result.exceedance_errors
    if prior := result.prior:
        keys = "failure_probability", "beta", "standard_errors", "lower_bounds"
        extras["prior"] = {key: getattr(prior, key) for key in keys}
    if result.indeterminacy is not None:
        extras |= {"indeterminacy": result.indeterminacy, "forces": list(result.table("forces"))}
    if result.labels:
        extras["labels"] = result.labels
    if units := result.description.units.given:
        extras["units"] = units
    if period := result.description.period:
        extras["period"] = period
    return extras


def _figures(subsystem: Subsystem) -> dict[str, Any]:
    exact = {name: getattr(subsystem, name) for name in ("probability", "entropy", "events")}
    doubts = {"standard_errors": subsystem.standard_errors, "lower_bounds": subsystem.lower_bounds}
    return exact | {key: value for key, value in doubts.items() if value}


def _mode_figures(mode: ModeResult) -> dict[str, Any]:
    figures: dict[str, Any] = {"probability": mode.probability, "beta": mode.beta}
    if mode.method != "given":
        figures["method"], figures["standard_error"] = mode.method, mode.standard_error
    return figures
