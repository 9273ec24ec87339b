"""Signs that a scatter table contradicts itself."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.formats.sheet import Sheet, label_number

_SLACK = 0.002  # of a total, beyond what rounding explains


def check_totals(counts: Floats, totals: Sequence[str], names: Sequence[str], place: str) -> None:
    """Warn of a row of ``counts`` that disagrees with its cell of ``totals``."""
    if (at := _first_mismatch(counts, totals)) is not None:
        warn(
            f"{place}: the cells of {names[at]} add up to {counts[at].sum():g}, which does not "
            f"fit its total of {totals[at]}; the cells are used, so check them"
        )


def check_rarest(counts: Floats, totals: Sequence[str], sizes: Sequence[float], place: str) -> None:
    """Warn where a total shows seas above all those that the rounded cells still hold."""
    held = [size for size, row in zip(sizes, counts, strict=True) if row.any()]
    stated = [size for size, total in zip(sizes, totals, strict=True) if label_number(total)]
    if held and stated and max(stated) > max(held):
        warn(
            f"{place}: the rows above that of {max(held):g} have totals, but their cells are 0. "
            "Those rare seas are left out, so the largest responses may be too low; export the "
            "table as counts, or with more digits"
        )


def require_totals(counts: Floats, cells: Sequence[str], place: str) -> None:
    """Cells without a label may be left out only if they are totals."""
    if _first_mismatch(counts, cells) is not None:
        raise InputError(f"{place} has no label, and does not hold the totals of the others")


def _first_mismatch(counts: Floats, cells: Sequence[str]) -> int | None:
    """The totals may also be shares of the whole: of 1, of 100 or of 1,000."""
    sums = counts.sum(axis=1)
    stated = [label_number(cell, near=own) for cell, own in zip(cells, sums, strict=True)]
    totals = np.array(stated, dtype=float)  # NaN, which never disagrees, where there is no number
    digit = _last_digit(totals[~np.isnan(totals)])
    scales = [1.0] + [
        whole / (sums.sum() or 1)
        for whole in (1, 100, 1000)
        if abs(np.nansum(totals) - whole) < 0.05 * whole and (digit < whole or totals.size == 1)
    ]
    rounding = counts.shape[1] * _last_digit(counts) / 2
    wrong = [
        abs(scale * sums - totals) > scale * rounding + digit / 2 + _SLACK * totals
        for scale in scales
    ]
    fewest = min(wrong, key=np.count_nonzero)
    return int(fewest.argmax()) if fewest.any() else None


def check_percentages(sheet: Sheet, columns: Sequence[int], counts: Floats) -> None:
    """Percentages must not stand among counts, and should add up to 100."""
    cells = [(row.line, row.cells[index]) for row in sheet.rows for index in columns]
    filled = [cell for cell, count in zip(cells, counts.flat, strict=True) if count]
    plain = [(line, text) for line, text in filled if not text.endswith("%")]
    if len(plain) == len(filled):
        return
    adds_up = abs(counts.sum() - 1) <= 0.01 + len(filled) * _last_digit(counts) / 2
    if plain and (not adds_up or counts.sum() > 1.1):
        line, text = plain[0]
        raise InputError(
            f"{sheet.path}: line {line}: {quoted(text)} stands among percentages; write all "
            "cells with a % sign, or none"
        )
    if not adds_up:
        warn(f"{sheet.path}: the cells add up to {counts.sum():.1%}, and are scaled to 100%")


def _last_digit(values: Floats) -> float:
    """The place of the last digit that the values were printed to."""
    places = (10.0**-decimals for decimals in range(12))
    return next(
        (one for one in places if np.allclose(np.round(values / one) * one, values, 1e-9, 0)), 0.0
    )
