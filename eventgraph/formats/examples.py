"""The example models that come with the package."""

from __future__ import annotations

import re
from pathlib import Path

from eventgraph import formats
from eventgraph.building.assembled import AssembledModel
from eventgraph.building.event_graph import EventGraph
from eventgraph.building.structure import Structure
from eventgraph.core.errors import unknown
from eventgraph.formats.files import read_text
from eventgraph.formats.loading import load

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the models inside the package; a checkout has them beside it.
_FOLDER = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"


def example(name: str) -> EventGraph | Structure | AssembledModel:
    """An example model. ``eventgraph example`` lists them.

    Examples
    --------
    >>> example("tanker_deck").analyze().events
    11999
    """
    return load(example_path(name))


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def example_path(name: str) -> Path:
    paths = example_paths()
    if name.removesuffix(".toml") not in paths:
        raise unknown("example", name, paths)
    return paths[name.removesuffix(".toml")]


def example_text(name: str) -> str:
    """An example's file with its RAO table written in, so that it works in any folder."""

    def table(named: re.Match[str]) -> str:
        columns = formats.saving.as_data(formats.rao.read_rao(_FOLDER / named[1]))
        inline = ", ".join(f"{key} = {value}" for key, value in columns.items())
        return "rao = { " + inline.replace("], [", "],\n  [") + " }"

    return re.sub(r'\brao = "(.+?)"', table, read_text(example_path(name)))
