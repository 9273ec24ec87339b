"""Yield surfaces on which a section's axial force and moments interact.

With n the axial force and s and w the strong and the weak moment, each over its capacity, a surface
is a polytope of facets a |n| + b m ≤ 1. Here m is |s| + |w|; or for a tube the norm whose unit ball
is the regular polygon of 16 corners within the circle. Flow is normal to the facets, so a ductile
collapse load is that of limit analysis.

A tube has 128 facets, too many to test one by one. But the facet that is most violated at a point
is known at once, so the step to the surface is found by Newton's method on the convex utilisation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.mechanics.kinematics import NEGLIGIBLE

_GROWTH, _MOST_GROWTHS, _MOST_NEWTON_STEPS = 6.0, 24, 30


def _chords(knots: Sequence[float]) -> list[tuple[float, float]]:
    """The facets between points of the curve m = cos(π n / 2)."""
    points = [(n, math.cos(math.pi * n / 2)) for n in knots]
    return [
        ((m0 - m1) / (n1 * m0 - n0 * m1), (n1 - n0) / (n1 * m0 - n0 * m1))
        for (n0, m0), (n1, m1) in pairwise(points)
    ]


_PROFILES = {
    "linear": [(1.0, 1.0)],
    "aisc": [(1.0, 8 / 9), (0.5, 1.0)],  # AISC 360, equations H1-1a and H1-1b
    "tube": _chords([0, 0.185, 0.39, 0.63, 1]),
}
# The polygon's two facets in the first octant: their factors on the greater and the lesser moment.
_POLYGON = [
    (math.cos(x) / math.cos(math.pi / 16), math.sin(x) / math.cos(math.pi / 16))
    for x in (math.pi / 16, 3 * math.pi / 16)
]


class Hits(NamedTuple):
    """For each sample: the step to the first surface, its section, and the facet's normal."""

    distance: Floats
    section: Indices
    normal: Floats


class YieldSurfaces:
    """The surfaces of some sections. Forces are arrays of samples × (n, s, w) × sections.

    ``inverse`` holds the reciprocals of the capacities: samples × (tension, compression, s, w) ×
    sections.
    """

    def __init__(self, laws: Sequence[str]) -> None:
        most = max(len(_PROFILES[law]) for law in laws)
        profiles = [(_PROFILES[law] * most)[:most] for law in laws]
        self._profiles = np.array(profiles).transpose(1, 2, 0)  # facet, (a, b), section
        norms = [_POLYGON if law == "tube" else [(1.0, 1.0)] * 2 for law in laws]
        self._norms = np.array(norms).transpose(1, 2, 0)[: 2 if "tube" in laws else 1]

    def utilisation(self, forces: Floats, inverse: Floats, sections: Any = slice(None)) -> Floats:
        """1 on the surface, and in proportion to the forces."""
        axial = np.maximum(forces[:, 0] * inverse[:, 0], forces[:, 0] * -inverse[:, 1])
        moments = np.abs(forces[:, 1:])
        moments *= inverse[:, 2:]
        bending = moments[:, 0]
        if moments.shape[1] > 1:
            greater, lesser = np.maximum(bending, moments[:, 1]), np.minimum(bending, moments[:, 1])
            bending = _greatest(self._norms[:, :, sections], greater, lesser)
        return _greatest(self._profiles[:, :, sections], axial, bending)

    def normals(self, forces: Floats, inverse: Floats, sections: Indices) -> Floats:
        """For single sections, the most violated facet: it is reached where normal · forces = 1."""
        each = np.arange(len(forces))
        normals = np.copysign(inverse[:, 1:], forces)
        normals[:, 0] = np.where(forces[:, 0] >= 0, inverse[:, 0], -inverse[:, 1])
        ratios = normals * forces
        if forces.shape[1] > 2:
            is_weak = ratios[:, 2] > ratios[:, 1]
            order = np.array([1 + is_weak, 2 - is_weak])
            norms = self._norms[:, :, sections]
            best = (norms * ratios[each, order]).sum(axis=1).argmax(axis=0)
            normals[each, order] *= norms[best, :, each].T
            ratios = normals * forces
        profiles = self._profiles[:, :, sections]
        best = (profiles[:, 0] * ratios[:, 0] + profiles[:, 1] * ratios[:, 1:].sum(axis=1)).argmax(
            0
        )
        normals[:, 0] *= profiles[best, 0, each]
        normals[:, 1:] *= profiles[best, 1, each][:, None]
        return normals

    def next_to_reach(
        self,
        forces: Floats,
        rates: Floats,
        inverse: Floats,
        steps: tuple[Floats, Floats],
        ignored: Flags | None,
        noise: Floats,
        rng: np.random.Generator | None,
    ) -> Hits:
        """The ratio test. ``steps`` has a step to try first, and the longest that is of interest.

        A force that changes at a rate below ``noise`` counts as constant.
        """
        count, (trial, limit) = len(forces), steps
        hits = Hits(np.full(count, np.inf), np.zeros(count, np.intp), np.zeros(forces.shape[:2]))
        rows, trial = np.flatnonzero(limit > 0), np.minimum(trial, limit)
        for _ in range(_MOST_GROWTHS):
            if not len(rows):
                break
            some: Any = slice(None) if len(rows) == count else rows
            ahead = rates[some] * trial[some, None, None]
            ahead += forces[some]
            is_beyond = self.utilisation(ahead, inverse[some]) > 1 + NEGLIGIBLE
            if ignored is not None:
                is_beyond &= ~ignored[some]
            which, section = np.nonzero(is_beyond)
            row = rows[which]
            at = row, slice(None), section
            distance, normal = self._back_to_surface(
                forces[at], rates[at], inverse[at], section, trial[row], noise[row]
            )
            luck = 1 + NEGLIGIBLE * rng.random(len(row)) if rng else 1.0
            order = np.lexsort((distance * luck, row))
            first = order[np.diff(row[order], prepend=-1) > 0]
            for column, found in zip(hits, (distance, section, normal), strict=True):
                column[row[first]] = found[first]
            rows = rows[np.isinf(hits.distance[rows]) & (trial[rows] < limit[rows])]
            trial = np.minimum(_GROWTH * trial, limit)
        return hits

    def _back_to_surface(
        self,
        forces: Floats,
        rates: Floats,
        inverse: Floats,
        sections: Indices,
        beyond: Floats,
        noise: Floats,
    ) -> tuple[Floats, Floats]:
        """For single sections that are outside after a step of ``beyond``: where they left."""
        distance, normals = np.full(len(forces), np.inf), np.zeros(forces.shape)
        going, step = np.arange(len(forces)), beyond
        for _ in range(_MOST_NEWTON_STEPS):
            if not len(going):
                break
            own, rate = forces[going], rates[going]
            normal = self.normals(own + step[:, None] * rate, inverse[going], sections[going])
            speed, room = np.vecdot(normal, rate), 1 - np.vecdot(normal, own)
            is_hit = speed > noise[going] * abs(normal).max(axis=1)
            is_hit &= (speed * step - room > NEGLIGIBLE) & (step > 0)
            going, step = going[is_hit], np.maximum(room[is_hit], 0) / speed[is_hit]
            distance[going], normals[going] = step, normal[is_hit]
        return distance, normals


def _greatest(factors: Floats, first: Floats, second: Floats) -> Floats:
    """The greatest of some linear combinations of two arrays."""
    greatest: Floats = factors[0, 0] * first + factors[0, 1] * second
    for a, b in factors[1:]:
        np.maximum(greatest, a * first + b * second, out=greatest)
    return greatest
