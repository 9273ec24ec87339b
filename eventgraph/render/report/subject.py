"""What was analysed: the model's file, units and period, and its text as a model file."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from eventgraph import __version__
from eventgraph.building.model import Model
from eventgraph.core.errors import EventGraphError, collected_warnings
from eventgraph.core.figures import TYPOGRAPHIC
from eventgraph.description.assembly import Assembly
from eventgraph.description.members import Members
from eventgraph.formats.saving import as_toml
from eventgraph.formulas import formula
from eventgraph.render.report.blocks import Block, Folded, Listing, SmallPrint
from eventgraph.results.result import Result

_FEW_PARAMETERS = 4
_LONGEST_TEXT = 250_000  # characters, since a report is mailed
_BETWEEN_FILES = re.compile(r"(?<=\.xml), ", re.IGNORECASE)  # a folder's name may have a comma


def particulars(result: Result) -> list[tuple[str, str]]:
    """What the head of the report states, each with its heading."""
    description, sources = result.description, _BETWEEN_FILES.split(result.model.source or "")
    body, unit = description.body, description.units.of
    has_moments = isinstance(body, Assembly) and body.kind != "truss"
    quantities = [
        "force",
        "length",
        *["moment"] * (has_moments or "moment" in description.units.given),
    ]
    units = (f"{quantity} in {unit(quantity)}" for quantity in quantities if unit(quantity))
    # Those of a structure say which case this is, such as a ship's age.
    given = result.parameters if isinstance(body, Assembly) else {}
    values = [f"{name} = {TYPOGRAPHIC.number(value)}" for name, value in given.items()]
    found = {
        "Model file": ", ".join(Path(source).name for source in sources),
        "Bending": body.sense if isinstance(body, Assembly) and body.kind == "hull" else "",
        "Parameters": ", ".join(values) if len(values) <= _FEW_PARAMETERS else "",
        "Lost from the start": ", ".join(losses_in_words(result)),
        "Units": ", ".join(units),
        "Reference period": description.period,
        "Made with": f"eventgraph {__version__}",
    }
    return [(heading, text) for heading, text in found.items() if text]


def unit_of_variable(result: Result, name: str) -> str:
    """A member's own variable, as brace.fy, has the unit of fy unless it has one itself."""
    given = result.description.units.given
    return given.get(name) or given.get(name.rpartition(".")[2], "")


def model_text(result: Result) -> list[Block]:
    """Not the text of the file, which may since have changed, or name other files."""
    try:
        with collected_warnings():
            text = as_toml(as_analysed(result), Path("model.toml"))
    except EventGraphError:
        return [SmallPrint("The model cannot be saved as a model file, so its text is left out.")]
    if len(text) > _LONGEST_TEXT:
        return [
            SmallPrint("The model's text is too long for a report. eg.save writes it to a file.")
        ]
    about = "It has the values that the analysis used. Saved as a TOML file, it opens as a model."
    if lost := losses_in_words(result):
        about += f" It does not say what was lost from the start: {', '.join(lost)}."
    if result.description.by_zones:
        about += " It was analysed by zones."
    lines = text.rstrip("\n").split("\n")
    return [
        Folded("The model as text", [SmallPrint(about), Listing(lines)], f"{len(lines):,} lines")
    ]


def as_analysed(result: Result) -> Any:
    """The model with the values that its analysis was given. Derived parameters stay formulas."""
    model: Model = result.model.snapshot()
    model.override(result.description.fixed)
    while True:
        numbers = model.numbers().numbers
        changed = {name for name in model.parameters if numbers[name] != result.parameters[name]}
        if not changed:
            return model
        for name in changed:
            given = model.parameters[name]
            if not isinstance(given, str) or changed.isdisjoint(formula(given).names):
                model.override({name: result.parameters[name]})


def lost_at_start(result: Result) -> dict[str, int]:
    body, lost = result.description.body, {}
    if isinstance(body, Assembly):
        lost = dict(body.lost)
    if isinstance(body, Members):
        lost = {member.name: gone for member, gone in zip(body.members, body.start, strict=True)}
    return {name: gone for name, gone in lost.items() if gone}


def losses_in_words(result: Result) -> list[str]:
    return [name if n == 1 else f"{n} × {name}" for name, n in lost_at_start(result).items()]
