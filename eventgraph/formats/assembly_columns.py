"""Which column of a table of nodes, members or strakes gives which key."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches

from eventgraph.core.errors import InputError, quoted, unknown, warn
from eventgraph.formats.sheet import Sheet

VARIABLE = "variables."
RESIDUALS = ("residual.tension", "residual.compression", "residual.moment")

Names = Mapping[str, Sequence[str]]
"""By key, its other headings in ranks, the best first. The key itself is of the first rank."""


def _numbered(*things: str) -> str:
    endings = ("", "_no", "_nr", "_number", "_id", "_name", "_label")
    return " ".join(thing + ending for thing in things for ending in endings)


def _end(words: str, marks: str) -> str:
    names = [f"{place}_{mark}" for place in ("node", "joint", "point") for mark in marks.split()]
    for place in ("node", "joint"):
        names += [name for one in words.split() for name in (f"{one}_{place}", f"{place}_{one}")]
    return _numbered(*names)


_ANY_NAME = "label no nr number"
NODE_NAMES: Names = {
    "name": ("node", "id", _numbered("node", "joint", "point"), _ANY_NAME),
    **{
        axis: ("", f"global_{axis}", f"coordinate_{axis} {axis}_coordinate {axis}_coord {more}")
        for axis, more in zip(
            "xyz", ("coordinate_1 xorr", "coordinate_2", "coordinate_3"), strict=True
        )
    },
    "support": ("supports fixed",),
}
_MEMBER = ("member", "id", _numbered("member", "frame", "beam", "bar", "element"), _ANY_NAME)
_STRAKE = ("strake", "id", _numbered("strake"), _ANY_NAME)
_ENDS = {
    "from": ("start node1 node_1", f"{_end('start from i', 'i a 1')} n1", "i"),
    "to": ("end node2 node_2", f"{_end('end to j', 'j b 2')} n2", "j"),
}
_END_MOMENTS = {"moment_from": ("moment1 moment_1",), "moment_to": ("moment2 moment_2",)}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def member_names(keys: Collection[str]) -> Names:
    """The headings of a table whose rows may have the ``keys``."""
    names: dict[str, Sequence[str]] = {"name": _STRAKE if "stiffeners" in keys else _MEMBER}
    names |= {key: () for key in keys if key != "variables"}
    names |= (_ENDS if "nodes" in keys else {}) | (_END_MOMENTS if "moment" in keys else {})
    return names | dict.fromkeys(RESIDUALS if "residual" in keys else (), ())


class Headings:
    """The headings that one kind of table knows."""

    def __init__(self, names: Names, required: Sequence[str], *, variables: bool = False) -> None:
        self._required, self._variables = {"name", *required}, variables
        self._usual = [
            one for key, ranks in names.items() for one in (key, *"".join(ranks[:1]).split())
        ]
        self._known: dict[str, tuple[str, int]] = {}
        for key, ranks in names.items():
            for rank, words in [(0, key), *enumerate(ranks)]:
                for word in words.split():
                    self._known.setdefault(_squeezed(word), (key, rank))
        thing = names["name"][0]
        self.advice = f"The column of names may be called 'name', '{thing}', '{thing} no' or 'id'"

    def is_header(self, cells: Sequence[str]) -> bool:
        found = {self._known[one][0] for one in map(_squeezed, cells) if one in self._known}
        return len(found) > 1 and found >= self._required

    def columns(self, sheet: Sheet) -> dict[str, int]:
        """The column of each key. Of two, the better name wins, and the other is named."""
        header, settled = sheet.header.cells, _settled_by_sap2000(sheet)
        rivals: dict[str, list[tuple[int, int]]] = {}
        unread = {}
        for index, heading in enumerate(header):
            plain = "_".join(_UNIT.sub("", heading).casefold().split())
            if index in settled or plain in _REMARKS:
                continue
            if self._variables and plain.startswith(VARIABLE):
                key, rank = VARIABLE + _UNIT.sub("", heading)[len(VARIABLE) :].strip(), 0
            elif _squeezed(heading) in self._known:
                key, rank = self._known[_squeezed(heading)]
            elif get_close_matches(plain, self._usual, cutoff=0.75):
                raise unknown("column", heading, self._usual)  # a default would take its place
            else:
                unread[index] = ""
                continue
            rivals.setdefault(key, []).append((rank, index))
        for key, found in rivals.items():
            (rank, best), *others = sorted(found)
            if others and others[0][0] == rank:
                raise InputError(
                    f"columns {best + 1} and {others[0][1] + 1} both give the {key}; "
                    "remove or rename one"
                )
            unread |= {at: f"; {quoted(header[best])} is read as {quoted(key)}" for _, at in others}
        for index, reason in sorted(unread.items()):
            warn(f"{sheet.path}: column {index + 1}, {quoted(header[index])}, is not read{reason}")
        return {key: min(found)[1] for key, found in rivals.items()}


def _settled_by_sap2000(sheet: Sheet) -> set[int]:
    """The columns of SAP2000's joints that its global coordinates make needless."""
    at = {_squeezed(heading): index for index, heading in enumerate(sheet.header.cells)}
    if "xorr" not in at:
        return set()
    usual = {"coordsys": "global", "coordtype": "cartesian"}
    if {"globalx", "globaly", "globalz"} <= at.keys():
        return {at[name] for name in ("xorr", "y", "z", *usual) if name in at}
    for name in usual.keys() & at.keys():
        for line, cells in sheet.rows:
            if cells[at[name]].casefold() not in (usual[name], "text"):  # or its row of units
                raise InputError(
                    f"the coordinates on line {line} are in the system {quoted(cells[at[name]])}; "
                    "export the columns GlobalX, GlobalY and GlobalZ too"
                )
    return {at[name] for name in usual if name in at}


def _squeezed(heading: str) -> str:
    """A heading without its unit, its letter case and the marks between its words."""
    return re.sub(r"[\s_.#:-]", "", _UNIT.sub("", heading).casefold())
