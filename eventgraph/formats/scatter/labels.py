"""What the labels of a scatter table say: which quantity, and which bin of it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from eventgraph.core.errors import InputError, quoted
from eventgraph.formats.sheet import label_number

HEIGHT = "hs"
_QUANTITIES = {
    HEIGHT: r"h ?s|h ?m ?[0o]|h ?sig|h ?1/3|swh|vhm0|(significant|sig\.?|wave) height",
    "te": r"t ?e|t ?0 ?m ?1|t ?m? ?- ?1[ ,.]?0|t ?m?m ?10|energy (wave )?period",
    "t01": r"t ?m? ?0?1",
    "tz": r"t ?z|t ?m? ?0?2|zero[ -]?(up|down)?[ -]?cross\w*",
    "tp": r"t ?p|t ?peak|peak (wave )?period",
}
_QUANTITY = re.compile(
    "|".join(rf"(?P<{name}>\b(?:{words})\b)" for name, words in _QUANTITIES.items())
)
PERIODS = ("tz", "tp", "te", "t01")

_NUMBER = r"(\d[\d.,]*(?:e[+-]?\d+)?|[.,]\d+) ?(?:m|s|sec)?"
_RANGE = re.compile(rf"[(\[]?{_NUMBER} ?(?:-|to|\.\.|~|;|, |<=? ?\w+ ?<=?) ?{_NUMBER}[)\]\[]?")
_INTERVAL = re.compile(r"[(\[]([\d.]+),([\d.]+)[)\]\[]")
_BELOW = re.compile(rf"(?:<=?|≤) ?{_NUMBER}")
_ABOVE = re.compile(rf"(?:>=?|≥) ?{_NUMBER}|{_NUMBER} ?(?:\+|-|- ?inf)")
_TOTAL = re.compile(r"((row|col(umn)?|grand) )?(sums?|totals?|all|σ|∑|marginal)\b.*|∑")
_STATISTIC = re.compile(r"(a?c?cum\w*|exceed\w*|mean|average|min\w*|max\w*|std)\b.*")
_OTHER_HEIGHT = re.compile(
    r"\bh[ _]?(max|m[ae]an|rms|avg|1/10+)\b"
    r"|\b(max(imum|\.)?|largest|individual|mean) (wave )?height"
)
_STATED_UNIT = re.compile(
    r"\b(?:h[ _]?s|hm0|swh|heights?|units?)\W+(?:(?:are|is|given|in) )*(ft|feet|cm)\b"
)


class Bin(NamedTuple):
    """A range, or one value twice. An open end is None."""

    low: float | None
    high: float | None


def quantities(label: str) -> list[str]:
    """The quantities that a label names, in order: `HEIGHT` or one of `PERIODS`."""
    text = re.sub(r"[{}$]", "", _folded(label)).replace("_", " ")
    text = re.sub(r"\bhs(?=t)", "hs ", text)
    return list(dict.fromkeys(str(found.lastgroup) for found in _QUANTITY.finditer(text)))


def metres_per_unit(label: str) -> float:
    """The unit of the wave heights that ``label`` stands over."""
    found = re.search(r"(?<![a-z])(ft|feet|cm)\b", _folded(label))
    return {"ft": 0.3048, "feet": 0.3048, "cm": 0.01}[found[1]] if found else 1.0


def unit_in_title(title: str) -> str:
    """The unit of heights that a title states, other than m; 'depth 300 ft' states none."""
    found = _STATED_UNIT.search(_folded(title))
    return found[1] if found else ""


def has_loose_unit(title: str) -> bool:
    """Whether a title names feet or centimetres, and not as the unit of some number."""
    return bool(re.search(r"(?<![\w-])(?<!\d )(ft|feet|cm)\b", _folded(title)))


def is_other_height(label: str) -> bool:
    """Whether a label names a wave height that is not the significant one."""
    return bool(_OTHER_HEIGHT.search(_folded(label)))


def is_cumulative(label: str) -> bool:
    return bool(re.search(r"(?<![a-z])(a?c?cum|(non-?)?exceed|cdf)", _folded(label)))


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(_folded(label)))


def is_statistic(label: str) -> bool:
    """Whether a row or column holds cumulative shares, means or the like."""
    return bool(_STATISTIC.fullmatch(_folded(label)))


def stated_total(label: str) -> str:
    """The total in a label such as ``2-3 | 24.66%``, as metocean-stats writes them."""
    return label.partition("|")[2].strip()


def parse_bin(label: str) -> Bin | None:
    text = _folded(label).partition("|")[0].strip()
    text = re.sub(r"^(hs|t[zpe]) ?[=_ ]? ?(?=[\d<>≤≥])", "", text)
    if found := _RANGE.fullmatch(text) or _INTERVAL.fullmatch(text):
        ends: Sequence[str | None] = found.groups()
    elif found := re.fullmatch(_NUMBER, text):
        ends = (found[1], found[1])
    elif found := _BELOW.fullmatch(text):
        ends = (None, found[1])
    elif found := _ABOVE.fullmatch(text):
        ends = (found[1] or found[2], None)
    else:
        return None
    values = [None if end is None else label_number(end) for end in ends]
    return Bin(*values) if values.count(None) == ends.count(None) else None


def middles(bins: Sequence[Bin]) -> list[float]:
    """The middle of each bin. An open one is as wide as its neighbour, but starts at 0 or above."""
    edges = sorted({edge for one in bins for edge in one if edge is not None})
    closed = {one: _closed(one, edges) for one in bins}
    for low, high in closed.values():
        if low > high:
            raise InputError(f"the range {quoted(f'{low:g}-{high:g}')} runs backwards")
    for (low, high), (following, _) in pairwise(sorted(closed.values())):
        if following < high:
            raise InputError(f"the range from {low:g} to {high:g} overlaps the next")
    return [sum(closed[one]) / 2 for one in bins]


def _closed(one: Bin, edges: list[float]) -> tuple[float, float]:
    if one.low is not None and one.high is not None:
        return one.low, one.high
    if len(edges) < 2:
        raise InputError("an open range needs a closed one beside it")
    at = edges.index(one.low or one.high or 0)
    edge = edges[at]
    if one.low is None:
        return (edges[at - 1] if at else max(0, 2 * edge - edges[1])), edge
    return edge, (edges[at + 1] if edge < edges[-1] else 2 * edge - edges[-2])


def _folded(label: str) -> str:
    text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", label))
    return " ".join(text.casefold().split())
