"""Variables of the distribution ``response_extreme`` in model files, and the tables they name."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from eventgraph.core.errors import InputError, located, unknown
from eventgraph.formats.rao import read_rao
from eventgraph.ships import RAO, ResponseExtreme

SEA_FAMILIES = {"response_extreme": ResponseExtreme}
SEA_TABLES = (RAO,)

_RAO_KEYS = ("omega", "hz", "period", "headings", "amplitudes")


def read_sea_variable(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A variable's table with its class and its sea tables. Files are looked for in ``folder``."""
    with located("rao"):
        return table | {"distribution": ResponseExtreme, "rao": _rao(table.get("rao"), folder)}


def sea_table_as_data(table: RAO) -> dict[str, Any]:
    """One of `SEA_TABLES` as `read_sea_variable` reads it back."""
    return {key: getattr(table, key).tolist() for key in ("omega", "headings", "amplitudes")}


def _rao(given: Any, folder: Path) -> RAO:
    if isinstance(given, str):
        return read_rao(folder / given)
    if isinstance(given, dict):
        for key in given.keys() - _RAO_KEYS:
            raise unknown("key", key, _RAO_KEYS)
        if {"headings", "amplitudes"} <= given.keys():
            return RAO(**given)
    raise InputError("give the name of a CSV file, or a table of omega, headings and amplitudes")
