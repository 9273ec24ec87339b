"""Open any kind of model: a model file, a table of events, or Open-PSA files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from eventgraph import formats
from eventgraph.building.assembled import AssembledModel
from eventgraph.building.event_graph import EventGraph
from eventgraph.building.structure import Structure
from eventgraph.core.errors import InputError, located
from eventgraph.formats.files import FilePath, read_text

_MODEL_FILE, _TABLE, _OPEN_PSA = "a model file", "a table of events", "Open-PSA files"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_SUFFIXES = {".toml": _MODEL_FILE, **dict.fromkeys(_TABLE_SUFFIXES, _TABLE)}


def load(
    path: FilePath | Iterable[FilePath],
    *more: FilePath,
    incomplete: bool = False,
    initiating: str | None = None,
    top: str | None = None,
    operational: str | Iterable[str] = (),
    mission_time: float | None = None,
) -> EventGraph | Structure | AssembledModel:
    """The model in a TOML model file, in a CSV table of events, or in Open-PSA XML files.

    Parameters
    ----------
    path, *more
        The file. Open-PSA files may be several, given one by one or as a list.
    incomplete
        For a table: its probabilities may sum to less than 1.
    initiating, top
        For Open-PSA: the initiating event, or the top gate, where there are several.
    operational
        For Open-PSA: the sequences that are safe. All others are then collapse.
    mission_time
        For Open-PSA: the value of ``system-mission-time``, in hours.

    Returns
    -------
    EventGraph or Structure
    """
    first = [path] if isinstance(path, str | os.PathLike) else list(path)
    paths = [os.fspath(one) for one in (*first, *more)]
    if not paths:
        raise InputError("give at least one file to load")
    texts = {one: read_text(one) for one in paths if _kind(one, "") != _TABLE}
    kinds = [_kind(one, texts.get(one, "")) for one in paths]
    for one, kind in zip(paths, kinds, strict=True):
        if len(paths) > 1 and kind != _OPEN_PSA:
            raise InputError(f"{one}: is {kind}, and only Open-PSA files can be read together")

    psa: dict[str, Any] = {
        "initiating": initiating,
        "top": top,
        "operational": (operational,) if isinstance(operational, str) else tuple(operational),
        "mission_time": mission_time,
    }
    meant_for = {name: _OPEN_PSA for name, value in psa.items() if value not in (None, ())}
    for name, kind in (meant_for | ({"incomplete": _TABLE} if incomplete else {})).items():
        if kind != kinds[0]:
            raise InputError(f"{paths[0]}: is {kinds[0]}, but '{name}' is an option for {kind}")

    model: EventGraph | Structure | AssembledModel
    if kinds[0] == _OPEN_PSA:
        model = formats.open_psa.parse_open_psa(texts, **psa)
    elif kinds[0] == _TABLE:
        model = formats.event_table.read_events(paths[0], incomplete=incomplete)
    else:
        with located(paths[0]):
            model = formats.model_file.parse_model(texts[paths[0]], Path(paths[0]))
    model.source = ", ".join(paths)
    return model


def _kind(path: str, text: str) -> str:
    suffix = Path(path).suffix.lower()
    is_xml = suffix == ".xml" or text.lstrip().startswith("<")
    return _SUFFIXES.get(suffix, _OPEN_PSA if is_xml else _MODEL_FILE)
