"""Read a model file (TOML). It is data: nothing in it is executed."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from eventgraph import formats
from eventgraph.building.assembled import AssembledModel
from eventgraph.building.event_graph import EventGraph
from eventgraph.building.state import State
from eventgraph.building.structure import Structure
from eventgraph.core.errors import InputError, located, quoted
from eventgraph.description.scope import family_named
from eventgraph.description.units import as_period, as_units
from eventgraph.formats import schema
from eventgraph.formats.assembly_file import read_assembly
from eventgraph.reliability.variables.distributions import DISTRIBUTIONS

# tomllib needs quadratic memory for a dotted key. No key of a model file has even ten parts.
_DEEP_KEY = re.compile(
    r"""(?:^|[{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){100}""", re.M
)
_DECIMAL_COMMA = re.compile(r"=\s*[-+]?\d+,\d")
_GENERATORS = ("structure", "truss", "frame", "section", "hull")


def parse_model(text: str, path: Path) -> EventGraph | Structure | AssembledModel:
    """The model in ``text``. The files that it names are looked for beside ``path``."""
    file = schema.checked(_document(unicodedata.normalize("NFC", text)))  # accents in one form
    for table in ("parameters", "variables"):
        for key, value in getattr(file, table).items():
            is_list = key in ("correlations", "notes", "keep") and isinstance(value, list)
            if is_list or (key == "keep" and value == "all" and "all" not in file.parameters):
                raise InputError(f"{key} stands under [{table}]: move it above the first table")
    shared: dict[str, Any] = {
        "name": path.stem if file.name is None else file.name,
        "parameters": file.parameters,
        "variables": _variables(file.variables, path.parent),
        "correlations": file.correlations,
        "keep": file.keep,
        "frequency": file.frequency,
        "consequences": file.consequences,
        "evidence": {name: schema.lower_keys(table) for name, table in file.evidence.items()},
    }
    model: EventGraph | Structure | AssembledModel
    bodies = [key for key in _GENERATORS if getattr(file, key) is not None]
    if len(bodies) > 1:
        raise InputError(f"a file holds one model: give only one of [{'], ['.join(bodies)}]")
    if not bodies:
        if not file.states:
            raise InputError(
                "has neither [states.NAME] nor [structure], "
                "nor a [truss], [frame] or [section], nor a [hull]"
            )
        model = EventGraph(start=file.start, **shared)
        for name, state in file.states.items():
            _add_state(model, name, state)
        model.ordered()
    elif file.states or file.start is not None:
        raise InputError(f"a [{bodies[0]}] generates its states, so the file cannot give any too")
    elif file.structure is not None:
        model = _structure(file.structure, shared, path.parent)
    else:
        variables = partial(_variables, folder=path.parent)
        model = read_assembly(bodies[0], getattr(file, bodies[0]), shared, path.parent, variables)
    model.notes += file.notes
    model.labels |= file.labels
    model.units |= as_units(file.units).given
    model.period = as_period(file.period) or None
    model.uncertain |= _variables(file.uncertain, path.parent)
    return model


def _document(text: str) -> dict[str, Any]:
    try:
        if not _DEEP_KEY.search(text):
            return tomllib.loads(text)
    except RecursionError:
        pass
    except ValueError as error:
        cause = str(error).partition(";")[0]
        raise InputError(f"is not valid TOML: {cause}{_hint(text, cause)}") from None
    raise InputError("nests keys or brackets far deeper than any model file does")


def _hint(text: str, cause: str) -> str:
    found = re.search(r"at line (\d+)", cause)
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    if "Cannot overwrite a value" in cause and "=" in line:
        return f"; {quoted(line.partition('=')[0].strip())} is given twice"
    if _DECIMAL_COMMA.search(line):
        return "; numbers take a decimal point"
    if any(mark in line for mark in "“”„‘’"):
        return "; quotes must be straight"
    if "\u00a0" in line:
        return "; the line has a no-break space"
    if re.search(r"=\s*[-+]?\.\d", line):
        return "; a number needs a digit before its point"
    if "Invalid value" in cause:
        return "; text and formulas go in quotes"
    return (
        "; a key with spaces, accents or Greek letters goes in quotes" if not line.isascii() else ""
    )


def _add_state(graph: EventGraph, name: str, table: schema.StateTable) -> None:
    options = {key: value for key, value in table if key not in ("modes", "outcomes")}
    with located(f"state {quoted(name)}"):
        modes = _modes(table.modes)
    state = graph.add_state(name, modes=modes, **options)
    for outcome in table.outcomes:
        _add_outcome(state, outcome)


def _add_outcome(state: State, table: schema.OutcomeTable) -> None:
    with located(state.next_place()):
        if (table.when is None) == (table.probability is None):
            raise InputError("needs either 'when' or 'probability'")
        if table.when is not None and table.end is not None:
            raise InputError("'end' goes with 'probability'; a rule's paths count under its name")
    if table.when is not None:
        state.when(table.when, status=table.status, to=table.to, name=table.name)
    else:
        state.outcome(
            table.name, table.probability, status=table.status, to=table.to, end=table.end
        )


def _structure(table: schema.StructureTable, shared: dict[str, Any], folder: Path) -> Structure:
    with located("structure"):
        structure = Structure(**shared, **{key: value for key, value in table if key != "members"})
    for name, member in table.members.items():
        with located(f"member {quoted(name)}"):
            modes, variables = _modes(member.modes), _variables(member.variables, folder)
        structure.add_member(
            name, count=member.count, modes=modes, variables=variables, zone=member.zone
        )
    return structure


def _modes(tables: Mapping[str, Any]) -> dict[str, Any]:
    return {name: schema.lower_keys(mode) for name, mode in tables.items()}


def _variables(tables: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    variables = {}
    for name, table in tables.items():
        with located(f"variable {quoted(name)}"):
            variables[name] = _variable(schema.lower_keys(table), folder)
    return variables


def _variable(table: Any, folder: Path) -> Any:
    if not isinstance(table, dict) or "distribution" not in table:
        return table
    sea_families = formats.sea_variables.SEA_FAMILIES
    families: dict[str, Any] = {**DISTRIBUTIONS, **sea_families}
    family = family_named(str(table["distribution"]), families)
    if family in sea_families.values():
        return formats.sea_variables.read_sea_variable(table, family, folder)
    return table
