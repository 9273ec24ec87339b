"""The design points of a model's modes, as the parts of an importance density that they give."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr

from eventgraph.core.arrays import Floats, Indices
from eventgraph.reliability.sampling.mixture import Shifts
from eventgraph.solvers.sampled.design_points import design_points
from eventgraph.solvers.sampled.simulator import ModeMargins

_BLUR = 0.3  # in normal scores: by how much a limit state may differ from its tangent plane
_SIGNIFICANT = 0.15  # a direction cosine


class LinearisedModes:
    """A row for each design point. ``size`` is that of the sample space.

    Attributes
    ----------
    cause
        For each row, the shared score that counts most in it, with its sign; 0 if it has none.
    private_directions
        Orthonormal sparse rows: the ways in which single members are weak by themselves.
    """

    def __init__(self, margins: ModeMargins, size: int, radius: float, stride: float) -> None:
        self._points = points = design_points(margins, radius, stride)
        self._size, self.beta, self.probability = size, points.beta, points.probability
        self.beyond, self.is_complete = points.beyond, points.is_complete and margins.is_complete
        self.are_all_found = points.is_complete
        self.has_integrated_load = margins.size > size
        self.is_first = margins.is_first[points.mode]
        self._sampled = points.direction[:, :size].tocsr()
        self._integrated = abs(points.direction[:, size:].sum(axis=1))
        numbers = {owner: number for number, owner in enumerate(dict.fromkeys(margins.owners))}
        owners = np.array([numbers[margins.owners[mode]] for mode in points.mode], dtype=np.intp)
        self.cause, self.private_directions = _structure(points.direction, owners, self.beta, size)

    def __len__(self) -> int:
        return len(self.beta)

    def follow_the_load(self, rows: Indices) -> bool:
        """Whether these modes fail mostly by a load that is integrated, and not sampled."""
        return bool(len(rows) and self._integrated[rows].min() > _BLUR)

    def shifts(self, rows: Indices, power: float = 1.0) -> Shifts:
        """A unit density at each design point, with a share by a power of its probability."""
        logs = power * log_ndtr(-self.beta[rows])
        shares = np.maximum(np.exp(logs - logs.max()), 1e-300)
        return Shifts(self._points.centres(rows, self._size), shares)

    def just_failed(self, rows: Indices) -> tuple[Floats, Floats]:
        """A point a little beyond each design point, and the probability that its mode fails there.

        That is 1, unless a load is integrated and not sampled.
        """
        beta, integrated = self.beta[rows], self._integrated[rows]
        points = self._sampled[rows].toarray() * (beta + 0.15)[:, None]
        scores = ((beta + 0.15) * (1 - integrated**2) - beta) / np.maximum(integrated, 1e-9)
        return points, np.exp(log_ndtr(scores))

    def nearness(self, rows: Indices, points: Floats) -> Floats:
        """For each point and row, how far the mode has failed, in deviations of what is unknown."""
        beyond = (self._sampled[rows] @ points.T).T - self.beta[rows]
        return np.asarray(beyond / np.maximum(self._integrated[rows], _BLUR))

    def log_failing(self, rows: Indices, points: Floats) -> Floats:
        """About the log probability that one of the modes fails at each point; never −inf."""
        return np.asarray(log_ndtr(self.nearness(rows, points).max(axis=1)))


def _structure(direction: Any, owners: Indices, beta: Floats, size: int) -> tuple[Indices, Any]:
    entries = direction.tocoo()
    counts = abs(entries.data) > _SIGNIFICANT
    row, column, value = entries.row[counts], entries.col[counts], entries.data[counts]
    users = np.bincount(np.unique(np.c_[column, owners[row]], axis=0)[:, 0], minlength=size + 1)
    is_shared = (users[column] > 1) | (column >= size)

    cause = np.zeros(len(beta), dtype=np.intp)
    order = np.flatnonzero(is_shared)[np.argsort(abs(value[is_shared]))]  # the last one stays
    cause[row[order]] = (column[order] + 1) * np.sign(value[order]).astype(np.intp)

    # A private score goes with the likeliest design point that it counts in.
    order = np.flatnonzero(~is_shared)[np.argsort(beta[row[~is_shared]], kind="stable")]
    taken = order[np.unique(column[order], return_index=True)[1]]
    used, number = np.unique(row[taken], return_inverse=True)
    lengths = np.sqrt(np.bincount(number, value[taken] ** 2))
    units = value[taken] / lengths[number], (number, column[taken])
    return cause, sparse.csr_array(units, (len(used), size))
