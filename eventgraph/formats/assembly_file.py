"""The tables [truss], [frame], [section] and [hull] of a model file, read and written."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from eventgraph.building.assembled import AssembledModel
from eventgraph.building.cross_section import CrossSection
from eventgraph.building.frame import Frame
from eventgraph.building.hull import Hull
from eventgraph.building.member_keys import known_keys
from eventgraph.building.skeleton import Skeleton
from eventgraph.building.truss import Truss
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown
from eventgraph.formats import schema
from eventgraph.formats.assembly_checks import Entry, warn_of_unused_variables
from eventgraph.formats.assembly_sheets import read_members, read_nodes
from eventgraph.formats.sheet import label_number

ReadVariables = Callable[[Mapping[str, Any]], dict[str, Any]]


def read_assembly(
    name: str,
    table: schema.SkeletonTable | schema.SectionTable | schema.HullTable,
    shared: Mapping[str, Any],
    folder: Path,
    read_variables: ReadVariables,
) -> AssembledModel:
    """The model in the table of this ``name``. CSV files are looked for in ``folder``."""
    model: AssembledModel
    if isinstance(table, schema.SectionTable):
        with located(name):
            permanent = schema.lower_keys(table.permanent)
            model = CrossSection(
                moment=table.moment, force=table.force, permanent=permanent, **shared
            )
    elif isinstance(table, schema.HullTable):
        with located(name):
            loads = {"moment": table.moment, "permanent": schema.lower_keys(table.permanent)}
            model = Hull(symmetric=table.symmetric, kind=table.kind, **loads, **shared)
    else:
        if name == "frame":
            model = Frame(second_order=bool(table.second_order), **shared)
        elif table.second_order is None:
            model = Truss(**shared)
        else:
            raise InputError(
                "truss: second_order is for a frame; to use it, write a [frame] and release both "
                "ends of each bar"
            )
        _add_nodes(model, table, folder)

    node_of = _finder(model.nodes if isinstance(model, Skeleton) else ())
    seen: list[Entry] = []

    def written(what: str, tables: Mapping[str, Any]) -> Iterator[Entry]:
        for one, given in tables.items():
            with located(f"{what} {quoted(one)}"):
                keys = schema.lower_keys(given)
                if not isinstance(keys, dict):
                    raise InputError(f"expected a table, not {quoted(keys)}")
                refuse_unknown("key", keys, known_keys(model.table, what))
                if isinstance(keys.get("variables"), dict):
                    seen.append(Entry(f"{what} {quoted(one)}", one, dict(keys)))
                    keys["variables"] = read_variables(keys["variables"])
                if isinstance(keys.get("nodes"), list):
                    keys["nodes"] = list(map(node_of, keys["nodes"]))
            yield Entry("", one, keys)

    for _, kind, keys in written("kind", table.kinds):
        model.add_kind(kind, **keys)

    def add_all(what: str, given: Any, add: Callable[..., object]) -> None:
        with located(name):
            _check_table_or_file(f"{what}s", given)
        known = known_keys(model.table, what)
        entries = (
            read_members(folder / given, known) if isinstance(given, str) else written(what, given)
        )
        for place, one, keys in entries:
            if place:
                seen.append(Entry(place, one, keys))
                if "nodes" in keys:
                    keys["nodes"] = list(map(node_of, keys["nodes"]))
            if isinstance(table, schema.SkeletonTable) and table.kind is not None:
                keys.setdefault("kind", table.kind)
            with located(place):
                add(one, **keys)

    add_all("member", table.members, model.add_member)
    if isinstance(model, Hull) and isinstance(table, schema.HullTable):
        add_all("strake", _by_name(table.strakes), model.add_strake)
    if isinstance(model, Skeleton) and isinstance(table, schema.SkeletonTable):
        _add_loads(model, table)
    warn_of_unused_variables(seen, table.model_dump())
    return model


def _add_nodes(model: Skeleton, table: schema.SkeletonTable, folder: Path) -> None:
    with located(model.table):
        _check_table_or_file("nodes", table.nodes)
    if isinstance(table.nodes, str):
        entries = list(read_nodes(folder / table.nodes))
        size = 2 if _is_plane(model, table, entries) else 3
        for place, node, keys in entries:
            with located(place):
                model.add_node(node, keys["point"][:size])
                if keys["support"]:
                    model.add_support(node, keys["support"])
    else:
        for node, point in table.nodes.items():
            model.add_node(node, point)
    node_of = _finder(model.nodes)
    for node, directions in table.supports.items():
        model.add_support(node_of(node), directions)
    for node, stiffnesses in table.springs.items():
        model.add_spring(node_of(node), schema.lower_keys(stiffnesses))


def _is_plane(model: Skeleton, table: schema.SkeletonTable, nodes: Sequence[Entry]) -> bool:
    """Whether z is 0 throughout, and no support or load speaks of it, as they do in a grillage."""
    held = [*(node.keys["support"] for node in nodes), *table.supports.values()]
    held += [list(one) for one in table.springs.values() if isinstance(one, dict)]
    most = 3 if isinstance(model, Frame) else 2
    sizes = [(load.force, most) for load in table.loads]
    sizes += [(load.distributed, 2) for load in table.loads]
    return (
        all(node.keys["point"][2:] in ([], [0]) for node in nodes)
        and "z" not in str(held).lower()
        and not any(isinstance(parts, list) and len(parts) > size for parts, size in sizes)
    )


def _add_loads(model: Skeleton, table: schema.SkeletonTable) -> None:
    node_of, member_of = _finder(model.nodes), _finder(model.members)
    for number, load in enumerate(table.loads, 1):
        given = [one is not None for one in (load.node, load.force, load.member, load.distributed)]
        if given == [True, True, False, False]:
            model.add_load(node_of(load.node), load.force, permanent=load.permanent)
        elif given == [False, False, True, True]:
            model.add_member_load(
                member_of(load.member), load.distributed, permanent=load.permanent
            )
        else:
            raise InputError(
                f"load {number}: needs a node and a force, or a member and distributed"
            )


def _by_name(strakes: Any) -> Any:
    """Strakes may also be a list of tables, each with its name."""
    if not isinstance(strakes, list):
        return strakes
    named = {}
    for number, given in enumerate(strakes, 1):
        keys = schema.lower_keys(given)
        if not isinstance(keys, dict) or not isinstance(keys.get("name"), str):
            raise InputError(f"strake {number}: expected a table with a name")
        if keys["name"] in named:
            raise InputError(f"there is already a strake {quoted(keys['name'])}")
        named[keys["name"]] = {key: value for key, value in keys.items() if key != "name"}
    return named


def _check_table_or_file(key: str, value: object) -> None:
    if not isinstance(value, dict | str):
        raise InputError(f"{key}: expected a table or a CSV file's name, not {quoted(value)}")


def _finder(names: Collection[str]) -> Callable[[Any], Any]:
    """Finds the one of ``names`` that is meant. They are often numbers, and 1.0 is then 1."""
    numbered: dict[float | None, list[str]] = {}
    for name in names:
        if (number := label_number(name)) is not None and number.is_integer():
            numbered.setdefault(number, []).append(name)

    def find(given: Any) -> Any:
        name = str(given) if type(given) is int else given
        if not isinstance(name, str | float) or name in names:
            return name
        alike = numbered.get(label_number(str(name)), [])
        return alike[0] if len(alike) == 1 else name

    return find


def assembly_table(model: AssembledModel) -> dict[str, Any]:
    """The model's own table. What came from CSV files is written out."""
    table: dict[str, Any] = {}
    if isinstance(model, CrossSection):
        table = {"moment": model.moment, "force": model.force, "permanent": model.permanent}
    elif isinstance(model, Hull):
        table = {"moment": model.moment, "permanent": model.permanent, "kind": model.kind}
        table |= {"symmetric": model.symmetric or None, "strakes": model.strakes}
    elif isinstance(model, Skeleton):
        loads = [{key: x for key, x in load.items() if x is not False} for load in model.loads]
        table = {"second_order": True} if isinstance(model, Frame) and model.second_order else {}
        table |= {"supports": model.supports, "springs": model.springs}
        table |= {"loads": loads, "nodes": model.nodes}
    table |= {"kinds": model.kinds, "members": model.members}
    return {key: value for key, value in table.items() if value not in (None, {}, [])}
