"""The variables ``response_extreme`` and ``response_damage``, and the tables that they name."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.formats.rao import read_rao
from eventgraph.formats.scatter import read_scatter
from eventgraph.formats.sheet import label_number
from eventgraph.ships import RAO, ResponseDamage, ResponseExtreme, ScatterTable
from eventgraph.ships.peaks import frozen_headings, heading_weights

SEA_FAMILIES = {"response_extreme": ResponseExtreme, "response_damage": ResponseDamage}
SEA_TABLES = (RAO, ScatterTable)

# For each table: the keys that it needs when it is written out, and those that it may have.
_KEYS = {
    RAO: (("headings", "amplitudes"), ("omega", "hz", "period")),
    ScatterTable: (("hs", "counts"), ("tz", "tp", "te", "t01", "gamma")),
}


def read_sea_variable(table: dict[str, Any], family: Any, folder: Path) -> dict[str, Any]:
    """A variable's table with its class and its sea tables. Files are looked for in ``folder``."""
    table = table | {"distribution": family}
    with located("rao"):
        options = _taken(table, "unit", "dof", "heading_unit", "length")
        table["rao"] = _sea_table(table.get("rao"), RAO, read_rao, folder, options)
    if "scatter" in table:
        with located("scatter"):
            options = _taken(table, "period")
            table["scatter"] = _sea_table(
                table["scatter"], ScatterTable, read_scatter, folder, options
            )
    if "headings" in table:
        with located("headings"):
            table["headings"] = _headings(table["headings"])
    return table


def sea_table_as_data(table: RAO | ScatterTable) -> dict[str, Any]:
    """One of `SEA_TABLES` as `read_sea_variable` reads it back."""
    if isinstance(table, ScatterTable):
        return table.arguments
    return {key: getattr(table, key).tolist() for key in ("omega", "headings", "amplitudes")}


def _taken(table: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: table.pop(key) for key in keys if key in table}


def _sea_table(
    given: Any, kind: type, read: Callable[..., Any], folder: Path, options: dict[str, Any]
) -> Any:
    if isinstance(given, str):
        return read(folder / given, **options)
    needed, optional = _KEYS[kind]
    if isinstance(given, dict):
        if options:
            raise InputError(f"{quoted(next(iter(options)))} goes with the name of a file")
        if strange := [key for key in given if key not in needed + optional]:
            raise unknown("key", strange[0], needed + optional)
        if all(key in given for key in needed):
            return kind(**given)
    raise InputError(
        f"give the name of a file, or a table of {optional[0]}, {' and '.join(needed)}"
    )


def _headings(given: Any) -> tuple[Any, ...]:
    """A list of headings, or pairs of a heading and its weight. A table's keys are text."""
    if isinstance(given, dict):
        if strange := [key for key in given if label_number(key) is None]:
            raise InputError(f"{quoted(strange[0])} is not a heading in degrees")
        given = [(label_number(key), weight) for key, weight in given.items()]
    return frozen_headings(heading_weights(given))
