"""From the margins of a batch of samples to the events that occur in them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.mode_index import ModeIndex

_PILOT = 32


def spreads_of(margins: Callable[[Floats], Floats], size: int) -> Floats:
    """About one standard deviation of each margin: the unit of its slack."""
    pilot = np.random.default_rng(0).standard_normal((_PILOT, size))
    return spreads_among(margins(pilot))


def spreads_among(margins: Floats) -> Floats:
    """Of margins with a row for each mode, as a column."""
    low, high = np.quantile(np.nan_to_num(margins, posinf=0, neginf=0), [0.16, 0.84], axis=1)
    return np.asarray((high - low)[:, None] / 2)


def failing_where_undefined(margins: Floats) -> Floats:
    return np.where(np.isnan(margins), -np.inf, margins)


def canonical(mode_index: ModeIndex, failed: Flags) -> Flags:
    """Sort identical members by their failed modes, so that like events become equal."""
    if not mode_index.has_twins:
        return failed
    ordered = failed.copy()
    for number, kind in enumerate(mode_index.kinds):
        if kind.standing > 1:
            modes, bits = mode_index.numbers(number), 2 ** np.arange(len(kind.modes))[:, None]
            masks = np.sort((failed[modes] * bits).sum(axis=1), axis=0)
            ordered[modes] = masks[:, None] & bits > 0
    return ordered


def distinct_columns(failed: Flags) -> tuple[list[bytes], Indices, Indices]:
    """A key for each distinct column, its first place, and which of them each column is."""
    # Mostly nothing fails, and sorting is slow.
    is_any = np.asarray(failed.any(axis=0))
    is_any[is_any.argmin()] = True
    sorted_ones = np.flatnonzero(is_any)
    packed = np.ascontiguousarray(np.packbits(failed[:, sorted_ones], axis=0).T)
    keys, first, among = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    which = np.zeros(len(is_any), dtype=np.intp)  # the column of no failure sorts first
    which[sorted_ones] = among
    return keys.tolist(), sorted_ones[first], which


def distinct_rows(counts: Indices) -> tuple[list[tuple[int, ...]], Indices]:
    """Each distinct row, and which of them each row is."""
    rows = np.ascontiguousarray(counts, dtype=np.int32)
    _, first, which = np.unique(rows.view(f"V{4 * rows.shape[1]}").ravel(), True, True)
    return list(map(tuple, rows[first].tolist())), which
