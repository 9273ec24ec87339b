"""Write a model as a model file."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import tomli_w

from eventgraph.building.assembled import AssembledModel
from eventgraph.building.event_graph import EventGraph
from eventgraph.building.model import Model, copied
from eventgraph.building.state import GivenOutcome, State
from eventgraph.building.structure import Structure
from eventgraph.core.errors import InputError, located, quoted
from eventgraph.core.limits import check_limit, limit
from eventgraph.description.chance import ModeResult
from eventgraph.events.rules import Rule, start_of
from eventgraph.formats import schema
from eventgraph.formats.assembly_file import assembly_table
from eventgraph.formats.files import FilePath, write_file
from eventgraph.formats.model_file import parse_model
from eventgraph.formats.sea_variables import SEA_FAMILIES, SEA_TABLES, sea_table_as_data
from eventgraph.reliability.variables.distributions import DISTRIBUTIONS, Distribution

_FAMILIES: dict[Any, str] = {
    family: name for name, family in (DISTRIBUTIONS | SEA_FAMILIES).items()
}


def save(model: EventGraph | Structure | AssembledModel, path: FilePath) -> None:
    """Write ``model`` as a TOML file that `load` reads back with the same results.

    Python functions and scipy distributions have no place in a file, and are refused.
    """
    with located(f"{os.fspath(path)}: cannot be saved"):
        if Path(path).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".xml", ".json"):
            raise InputError("a model is saved as TOML, so the name should end in .toml")
        text = as_toml(model, Path(path))
    write_file(path, text)


def as_toml(model: EventGraph | Structure | AssembledModel, path: Path) -> str:
    """The text of a model file at ``path``, which is not written."""
    if not isinstance(model, EventGraph | Structure | AssembledModel):
        raise InputError(f"expected a model such as an EventGraph, not a {type(model).__name__}")
    text = tomli_w.dumps(as_data(_document(model)))
    check_limit("file_bytes", len(text.encode()), "bytes in one file")
    parse_model(text, path)  # what would not open again must not replace a good file
    return text


def _document(model: EventGraph | Structure | AssembledModel) -> dict[str, Any]:
    fields = {
        key: getattr(model, key)
        for key in (
            *("name", "notes", "keep", "frequency", "correlations", "parameters", "variables"),
            *("period", "units", "labels", "uncertain", "consequences", "evidence"),
        )
    }
    if isinstance(model, Structure):
        as_data(model.margins or 0)  # which refuses a function
        options = {
            key: getattr(model, key)
            for key in schema.StructureTable.model_fields
            if key != "members"
        }
        members = {
            name: _unless_default(
                schema.MemberTable,
                {
                    "count": member.copies,
                    "zone": member.zone,
                    "modes": _modes(member.modes),
                    "variables": member.variables,
                },
            )
            for name, member in model.members.items()
        }
        fields["structure"] = _unless_default(schema.StructureTable, options | {"members": members})
    elif isinstance(model, AssembledModel):
        fields[model.table] = assembly_table(model)
    else:
        fields["start"] = model.start
        fields["states"] = {name: _state(state) for name, state in model.states.items()}
    if model.fixed:
        fields = _with_fixed_variables(model, fields)
    return {"format": schema.FORMAT, **_unless_default(schema.ModelFile, fields)}


def _with_fixed_variables(model: Model, fields: dict[str, Any]) -> dict[str, Any]:
    """A fixed variable is written as its value, in place of its distribution."""
    model.describe()  # which refuses a variable that cannot be fixed
    fields = dict(copied(fields))
    body = fields.get(model.table if isinstance(model, AssembledModel) else "structure", {})
    for owner in fields, *body.get("kinds", {}).values(), *body.get("members", {}).values():
        variables = owner.get("variables", {})
        variables.update({name: x for name, x in model.fixed.items() if name in variables})
    return fields


def _state(state: State) -> dict[str, Any]:
    fields = {
        "label": state.options.label,
        "joint": state.options.joint,
        "otherwise": state.options.otherwise,
        "incomplete": state.options.incomplete,
        "overlapping": state.options.overlapping,
        "correlations": list(state.options.correlations),
        "outcomes": list(map(_outcome, state.outcomes)),
        "modes": _modes(state.modes),
        "conditions": dict(state.options.conditions),
    }
    return _unless_default(schema.StateTable, fields)


def _modes(modes: Mapping[str, Any]) -> dict[str, Any]:
    """TOML puts plain values before tables, so mixed modes keep their order only as tables."""
    written: dict[str, Any] = as_data(modes)
    if any(isinstance(mode, dict) for mode in written.values()):
        return {n: m if isinstance(m, dict) else {"probability": m} for n, m in written.items()}
    return written


def _outcome(outcome: GivenOutcome) -> dict[str, Any]:
    fields = {
        "name": outcome.name,
        "when": outcome.rule,
        "probability": outcome.probability,
        "status": None if outcome.target else outcome.status,
        "to": outcome.target,
        "end": outcome.end,
    }
    return _unless_default(schema.OutcomeTable, fields)


def _unless_default(table: Any, fields: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: value
        for key, value in fields.items()
        if value != table.model_fields[key].get_default(call_default_factory=True)
    }


def as_data(value: Any) -> Any:
    """Part of a model as text, numbers, lists and tables."""
    match value:
        case str() | bool():
            return value
        case Integral():
            return int(value)
        case Real():
            return float(value)
        case Rule():
            text = start_of(value, limit("file_bytes"))
            advice = "Name its shared parts as conditions."
            check_limit("file_bytes", len(text), "bytes in one rule", advice)
            return text
        case list() | tuple():
            return list(map(as_data, value))
        case Mapping():
            table = {}
            for key, item in value.items():
                with located(quoted(key)):
                    table[str(key)] = as_data(item)
            return table
        case ModeResult():
            # Next to 0 or 1 only β still has all the digits.
            exact = sys.float_info.min < value.probability < 0.5 or abs(value.beta) > 1e300
            return value.probability if exact else {"beta": value.beta}
        case Distribution() if type(value) in _FAMILIES:
            return as_data({"distribution": type(value), **value.arguments})
        case type() if value in _FAMILIES:
            return _FAMILIES[value]
    if isinstance(value, SEA_TABLES):
        return sea_table_as_data(value)
    if callable(value):
        raise InputError("a Python function has no place in a file; write it as a formula")
    raise InputError(f"a file cannot hold a {type(value).__name__}")
