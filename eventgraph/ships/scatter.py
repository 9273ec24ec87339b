"""How often each sea state occurs."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, collected_warnings, warn
from eventgraph.scantlings.checks import axis, grid, only_one
from eventgraph.ships.waves import BREAKING_STEEPNESS, SeaState, checked_gamma, steepness, too_steep

_WIDEST_HALF_BIN = 1.0  # m or s; labels further apart are single seas, not the middles of bins


@dataclass(frozen=True, init=False)
class ScatterTable:
    """How often each sea state occurs.

    A table gets a warning if even the mildest sea of an occupied cell is steeper than waves can
    be. That is how a table with its rows and columns exchanged shows.

    Parameters
    ----------
    hs
        The significant wave height of each row, m.
    counts
        Observations, hours or percentages: only their proportions matter.
    tz, tp, te, t01
        The period of each column, s. Give one of the four, which are those of `SeaState`.
    gamma
        JONSWAP's peak enhancement in all sea states.

    Attributes
    ----------
    sea_states
        The sea states that occur, row by row.
    probabilities
        The share of time in each.

    Examples
    --------
    >>> table = ScatterTable(hs=[1, 3], tz=[6, 8], counts=[[60, 30], [0, 10]])
    >>> len(table.sea_states), table.probabilities
    (3, (0.6, 0.3, 0.1))
    """

    sea_states: tuple[SeaState, ...]
    probabilities: tuple[float, ...]
    _given: dict[str, Floats] = field(compare=False)

    def __init__(
        self,
        *,
        hs: ArrayLike,
        counts: ArrayLike,
        tz: ArrayLike | None = None,
        tp: ArrayLike | None = None,
        te: ArrayLike | None = None,
        t01: ArrayLike | None = None,
        gamma: float = 1.0,
    ) -> None:
        name, given = only_one(tz=tz, tp=tp, te=te, t01=t01)
        heights, periods, gamma = axis(hs, "hs"), axis(given, name), checked_gamma(gamma)
        cells = grid(counts, "counts", {"hs": heights, name: periods})
        if not cells.any():
            raise InputError("the counts are all 0")
        rows, columns = np.nonzero(cells)
        with collected_warnings():  # a bin is judged by its edges, below, and not by its middle
            sea_states = tuple(
                SeaState(hs=height, gamma=gamma, **{name: period})
                for height, period in zip(heights[rows], periods[columns], strict=True)
            )
        vars(self).update(
            sea_states=sea_states,
            probabilities=tuple((cells[rows, columns] / cells.sum()).tolist()),
            _given={"hs": heights, name: periods, "counts": cells},
        )
        lowest = (heights - _half_bins(heights))[rows]
        longer = (1 + _half_bins(periods) / periods)[columns]
        mildest = [
            steepness(height, sea.tz * factor)
            for sea, height, factor in zip(sea_states, lowest, longer, strict=True)
        ]
        if max(mildest) > BREAKING_STEEPNESS:
            worst = int(np.argmax(mildest))
            sea, period = sea_states[worst], periods[columns[worst]]
            warn(
                f"in the scatter table, {too_steep(sea.hs, name, period, sea.tz)}; "
                "check that heights and periods are not exchanged"
            )

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords that build this table again, exactly.

        Examples
        --------
        >>> ScatterTable(hs=[2], te=[7], counts=[[5]]).arguments
        {'hs': [2.0], 'te': [7.0], 'counts': [[5.0]], 'gamma': 1.0}
        """
        table = {name: values.tolist() for name, values in self._given.items()}
        return table | {"gamma": self.sea_states[0].gamma}

    def __repr__(self) -> str:
        return f"<ScatterTable of {len(self.sea_states)} sea states>"


def _half_bins(labels: Floats) -> Floats:
    """Half the distance from each label to its nearest neighbour; 0 for a single one."""
    if labels.size == 1:
        return np.zeros(1)
    order = np.argsort(labels)
    gaps = np.diff(labels[order], prepend=-np.inf, append=np.inf)
    halves = np.empty(labels.size)
    halves[order] = np.minimum(gaps[:-1], gaps[1:]) / 2
    return np.minimum(halves, _WIDEST_HALF_BIN)
