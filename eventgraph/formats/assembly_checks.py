"""What a table of members may hold that is no member, or that would be misread or never used."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from eventgraph.core.errors import InputError, quoted, unknown, warn
from eventgraph.formats.sheet import Sheet, is_number

_TOTAL = re.compile(
    r"(?:(?:grand |sub[ -]?)?totals?|totale|sum|sums|summe|somme|suma|gesamt|ukupno|[σ∑]"
    r"|average|mean)(?P<before>[ :(].*)?|(?P<after>.* )(?:sub)?total:?"
)
_DECIMAL_COMMA = re.compile(r"(?<![\w.])\d+,\d+(?![\d.])")


class Entry(NamedTuple):
    """One row: where it stands, its name, and its other cells that are not empty."""

    place: str
    name: str
    keys: dict[str, Any]


def without_totals(entries: Sequence[Entry]) -> Iterator[Entry]:
    """The entries without the rows that sum up others. Each such row is named."""
    kept: list[Entry] = []
    start = 0  # of the rows since the last subtotal
    for entry in entries:
        place, name, keys = entry
        label = _TOTAL.fullmatch(name.casefold())
        is_node = "x" in keys and "y" in keys
        if label:
            is_placed = is_node or keys.keys() & {"kind", "from", "nodes"}
            is_bare = not any(label.groups()) and not is_placed
            if is_bare or _sums(keys, kept) or _sums(keys, kept[start:]):
                warn(f"{place}: {quoted(name)} is taken as a row of totals, and left out")
                start = len(kept)
                continue
        is_last = entry is entries[-1] and len(kept) > 2 and not is_node
        if label or (is_last and "area" in keys and _sums(keys, kept) > 1):
            warn(
                f"{place}: {quoted(name)} is read like the other rows, but looks like a row of "
                "totals; if it is one, remove it"
            )
        kept.append(entry)
        yield entry


def _sums(keys: Mapping[str, Any], above: Sequence[Entry]) -> int:
    """How many of a row's numbers are the sums of those above them."""
    count = 0
    for key, value in keys.items():
        parts = [one.keys[key] for one in above if isinstance(one.keys.get(key), float)]
        if isinstance(value, float) and sum(map(bool, parts)) > 1:
            count += math.isclose(value, sum(parts), rel_tol=1e-3)
    return count


def check_formulas(sheet: Sheet, columns: Sequence[int]) -> None:
    """In a formula a comma parts arguments, so ``max(0,8*fy, 200)`` has three of them."""
    cells = [(row.line, index, row.cells[index]) for row in sheet.rows for index in columns]
    marks = {mark for *_, text in cells for mark in ".," if mark in text and is_number(text)}
    has_commas = "," in marks or (not marks and sheet.delimiter in (";", "\t", "|", ""))
    for line, index, text in cells:
        if not (found := _DECIMAL_COMMA.search(text)) or is_number(text):
            continue
        is_spaced = re.search(r",\s|;", text)  # so its arguments are parted in another way
        message = (
            f"{sheet.path}: line {line}, column {quoted(sheet.header.cells[index])}: in a formula, "
            f"{quoted(found[0])} is two numbers; write {found[0].replace(',', '.')} for a decimal, "
            "or put a space after the comma"
        )
        if "(" not in text or (is_spaced and "," in marks):
            raise InputError(message)
        if is_spaced or has_commas:
            warn(message)


def warn_of_unused_variables(entries: Sequence[Entry], elsewhere: object) -> None:
    """Name each own variable that no formula of the entries, or ``elsewhere``, mentions."""
    texts = {*_texts([entry.keys for entry in entries]), *_texts(elsewhere)}
    whole = unicodedata.normalize("NFKC", "\n".join(texts))
    places: dict[str, str] = {}
    for place, _, keys in entries:
        for name in keys.get("variables", {}):
            places.setdefault(name, place)
    for name, place in places.items():
        if not re.search(rf"(?<!\w){re.escape(unicodedata.normalize('NFKC', name))}(?!\w)", whole):
            near = str(unknown("variable", name, sorted(set(re.findall(r"[^\W\d]\w*", whole)))))
            hint = "".join(near.partition("; did you mean")[1:])
            warn(f"{place}: no formula uses the variable {quoted(name)}{hint}")


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(part)
