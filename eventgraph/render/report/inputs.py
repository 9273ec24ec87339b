"""A model's inputs as they were given, beside the numbers that they came to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from eventgraph.building.assembled import AssembledModel
from eventgraph.building.cross_section import CrossSection, SectionModel
from eventgraph.building.event_graph import EventGraph
from eventgraph.building.frame import Frame
from eventgraph.building.hull import Hull
from eventgraph.building.skeleton import Skeleton
from eventgraph.building.structure import Structure
from eventgraph.core.tables import Cell, Table
from eventgraph.description.assembly import Assembly
from eventgraph.description.units import Units, with_unit
from eventgraph.render.report.blocks import Block, Folded, Section
from eventgraph.render.report.given import as_given
from eventgraph.render.report.state_inputs import state_inputs
from eventgraph.render.report.subject import losses_in_words, model_text
from eventgraph.results.hull import members_table
from eventgraph.results.result import Result

_FEW_ROWS = 20
_STRUCTURE_OPTIONS = "stands", "keep_strength", "joint", "depth", "cutoff", "margins"


def inputs(result: Result) -> Section:
    model, body = result.model, result.description.body
    tables = [_options(result), *_quantities(result)]
    if isinstance(model, Structure):
        tables += _structure(model)
    if isinstance(body, Assembly):
        tables += _assembly(model, body, result.description.units)
    tables.append(_by_keys("end or status", model.consequences, "Consequences"))
    blocks: list[Block] = [
        table if len(table) <= _FEW_ROWS else _folded(table) for table in tables if table.rows
    ]
    if isinstance(model, EventGraph):
        blocks += state_inputs(result, model)
    return Section("Inputs", blocks + model_text(result))


def _folded(table: Table) -> Folded:
    return Folded(table.title, [replace(table, title="")], f"{len(table):,} rows")


def _options(result: Result) -> Table:
    model = result.model
    options = {"keep": "nothing" if model.keep == [] else model.keep, "frequency": model.frequency}
    if isinstance(model, Structure):
        options |= {key: getattr(model, key) for key in _STRUCTURE_OPTIONS}
    if isinstance(model, CrossSection):
        options |= {
            "moment": model.moment,
            "force": model.force,
            "permanent": model.permanent or None,
        }
    if isinstance(model, Hull):
        options |= {"symmetric": model.symmetric or None, "kind": model.kind}
    if isinstance(model, Frame):
        options["second_order"] = model.second_order or None
    options["lost from the start"] = losses_in_words(result) or None
    rows = [(key, as_given(value)) for key, value in options.items() if value is not None]
    return Table(("option", "as given"), rows, "Options")


def _quantities(result: Result) -> Iterator[Table]:
    model, description = result.model, result.description
    unit = description.units.given.get
    parameters = [
        (name, as_given(value), result.parameters[name], unit(name))
        for name, value in model.parameters.items()
    ]
    yield Table(("parameter", "in the model", "value used", "unit"), parameters, "Parameters")

    def as_used(name: str) -> str:
        if name in description.fixed:
            return f"fixed at {as_given(description.fixed[name])}"
        variable = description.scope.variables.get(name)
        return "a formula" if variable is None else repr(variable)

    given = dict.fromkeys(description.fixed, "") | model.variables
    variables = [
        (name, as_given(value), as_used(name), unit(name)) for name, value in given.items()
    ]
    yield Table(("variable", "as given", "as used", "unit"), variables, "Random variables")
    columns = "first", "second", "correlation"
    yield Table(columns, description.scope.correlations, "Correlations of variables")


def evidence_table(result: Result) -> Table:
    return _by_keys("finding", result.model.evidence, "Evidence")


def _structure(model: Structure) -> Iterator[Table]:
    yield Table(("load", "as given"), [(n, as_given(v)) for n, v in model.loads.items()], "Loads")
    rows: list[tuple[Cell, ...]] = []
    for name, member in model.members.items():
        rows.append((name, "count", as_given(member.copies)))
        rows += [(name, f"variable {n}", as_given(v)) for n, v in member.variables.items()]
        rows += [(name, f"mode {n}", as_given(mode)) for n, mode in member.modes.items()]
    yield Table(("member", "item", "as given"), rows, "Members")


def _assembly(model: AssembledModel, assembly: Assembly, units: Units) -> Iterator[Table]:
    if isinstance(model, Skeleton):
        yield from _skeleton(model, assembly, units)
    elif isinstance(model, SectionModel):
        loads = [(key, as_given(x), "permanent") for key, x in model.permanent.items()]
        rising = {"moment": model.moment, "force": model.force}
        loads += [(key, as_given(x), "rising") for key, x in rising.items() if x is not None]
        yield Table(("load", "as given", "acts"), loads, "Loads")
    rows = [(n, key, as_given(x)) for n, keys in model.kinds.items() for key, x in _flat(keys)]
    yield Table(("kind", "key", "as given"), rows, "Kinds of member")
    yield _by_keys("member", model.members, "Members")
    if isinstance(model, Hull):
        yield _by_keys("strake", model.strakes, "Strakes")
        yield replace(members_table(assembly), title="Members at the medians")


def _skeleton(model: Skeleton, assembly: Assembly, units: Units) -> Iterator[Table]:
    axes = [with_unit(axis, units.of("length")) for axis in "xyz" if axis in assembly.directions]
    nodes: list[tuple[Cell, ...]] = [
        (node, *point, as_given(assembly.supports.get(node)), as_given(model.springs.get(node)))
        for node, point in assembly.nodes.items()
    ]
    yield Table(("node", *axes, "fixed in", "springs"), nodes, "Nodes")
    keys = "node", "force", "member", "distributed"
    loads = [
        (*(as_given(load.get(key)) for key in keys), "permanent" if load["permanent"] else "rising")
        for load in model.loads
    ]
    yield Table((*keys, "acts"), loads, "Loads")


def _flat(keys: Mapping[str, Any]) -> Sequence[tuple[str, Any]]:
    own = [(f"variable {name}", value) for name, value in keys.get("variables", {}).items()]
    return [*((key, value) for key, value in keys.items() if key != "variables"), *own]


def _by_keys(what: str, named: Mapping[str, Mapping[str, Any]], title: str) -> Table:
    """A row for each name, and a column for each key that any of them has."""
    columns = list(dict.fromkeys(key for keys in named.values() for key in keys))
    rows = [(name, *(as_given(keys.get(key)) for key in columns)) for name, keys in named.items()]
    return Table((what, *columns), rows, title)
