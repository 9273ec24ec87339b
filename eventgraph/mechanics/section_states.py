"""The state of the interacting sections of a batch of samples, during the collapse analysis."""

from __future__ import annotations

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.mechanics.capacities import Strengths
from eventgraph.mechanics.interaction import Hits
from eventgraph.mechanics.kinematics import NEGLIGIBLE
from eventgraph.mechanics.tangent import Facets
from eventgraph.mechanics.yielding import Yielding

_NO_RATE = 1e-8  # of a sample's greatest. Facets meet at flat angles, which magnifies rounding.
_WEAKEST = 1e-9  # of the greatest capacity: what stands in for one that is not positive


def reciprocal_capacities(yielding: Yielding, strengths: Strengths) -> Floats:
    """As `YieldSurfaces` takes them."""
    positive, negative = (as_sections(yielding, one) for one in strengths)
    capacities = np.concatenate([positive[:, :1], negative[:, :1], positive[:, 1:]], axis=1)
    greatest = capacities.max(initial=0, where=np.isfinite(capacities)) or 1.0
    return np.asarray(1 / np.maximum(capacities, _WEAKEST * greatest))


def as_sections(yielding: Yielding, forces: Floats) -> Floats:
    """Of all followed forces, those of the sections: samples × (n, s, w) × sections."""
    return forces[:, yielding.plain :].reshape(len(forces), *yielding.columns.T.shape)


def _scaled(normals: Floats) -> Floats:
    return np.asarray(normals / abs(normals).max(axis=1, keepdims=True))


class SectionStates:
    def __init__(self, yielding: Yielding, strengths: Strengths) -> None:
        assert yielding.surfaces is not None
        self._yielding, self._surfaces = yielding, yielding.surfaces
        count, (sections, width) = len(strengths.positive), yielding.columns.shape
        self.intact = np.ones((count, sections), dtype=bool)
        self._inverse = reciprocal_capacities(yielding, strengths)
        self._normals = np.zeros((count, yielding.slots.size, width))
        self._trial = np.ones(count)
        positive, negative = yielding.residuals[:, yielding.columns]
        self._residuals = np.c_[positive[:, :1], negative[:, :1], positive[:, 1:]]

    def keep(self, rows: Indices) -> None:
        self.intact, self._inverse = self.intact[rows], self._inverse[rows]
        self._normals, self._trial = self._normals[rows], self._trial[rows]

    def restart(self, rows: Indices, driver: Floats) -> None:
        """Guess the first step under a new driver."""
        speeds = self._surfaces.utilisation(
            as_sections(self._yielding, driver), self._inverse[rows]
        )
        self._trial[rows] = 0.5 / np.maximum(speeds.max(axis=1), 1e-100)

    def next_hits(
        self,
        forces: Floats,
        rates: Floats,
        limit: Floats,
        stay_elastic: Flags,
        scale: Floats,
        rng: np.random.Generator | None,
    ) -> Hits:
        """The first surface that each sample reaches within a step of ``limit``.

        In the samples that ``stay_elastic``, intact sections may pass their surfaces.
        """
        ignored = self.intact & stay_elastic[:, None] if stay_elastic.any() else None
        own, own_rates = (as_sections(self._yielding, one) for one in (forces, rates))
        noise = _NO_RATE * np.maximum(scale, abs(rates).max(axis=1))
        hits = self._surfaces.next_to_reach(
            own, own_rates, self._inverse, (self._trial, limit), ignored, noise, rng
        )
        met = np.isfinite(hits.distance)
        self._trial[met] = 0.85 * self._trial[met] + 0.6 * hits.distance[met]
        return hits

    def is_flowing(self, hits: Hits, sense: Floats) -> Flags:
        """Whether each sample has hit a facet that flows already."""
        found = np.isfinite(hits.distance)
        rows, slots = np.flatnonzero(found)[:, None], self._yielding.slots[hits.section[found]]
        held = self._normals[rows, slots - self._yielding.forces]
        is_same = (held == _scaled(hits.normal[found])[:, None]).all(axis=2)
        found[rows[:, 0]] = (is_same & (sense[rows, slots] != 0)).any(axis=1)
        return found

    def most_overloaded(self, forces: Floats, rows: Indices) -> tuple[Floats, Indices]:
        """The greatest utilisation of an intact section in these samples, and that section."""
        own = as_sections(self._yielding, forces[rows])
        usage = self._surfaces.utilisation(own, self._inverse[rows]) * self.intact[rows]
        return usage.max(axis=1), usage.argmax(axis=1)

    def fail(self, rows: Indices, sections: Indices, forces: Floats) -> Floats:
        """Shrink their surfaces to the residual ones, and return the ``forces`` that they keep."""
        self.intact[rows, sections] = False
        residuals = self._residuals[sections]
        inverse = self._inverse[rows, :, sections] / np.where(residuals > 0, residuals, np.inf)
        self._inverse[rows, :, sections] = inverse
        survives = residuals[:, 1:] > 0
        survives[:, 0] = np.where(forces[:, 0] > 0, residuals[:, 0], residuals[:, 1]) > 0
        kept = forces * survives
        usage = self._surfaces.utilisation(kept, inverse, sections)
        return np.asarray(kept / np.where(usage > 1 + 10 * NEGLIGIBLE, usage, 1)[:, None])

    def take_slots(
        self, rows: Indices, sections: Indices, normals: Floats, sense: Floats
    ) -> tuple[Indices, Facets]:
        """Give each facet a spring of its section that does not flow."""
        slots = self._yielding.slots[sections]
        springs = slots[np.arange(len(rows)), (sense[rows[:, None], slots] == 0).argmax(axis=1)]
        normals = _scaled(normals)
        self._normals[rows, springs - self._yielding.forces] = normals
        return springs, Facets(self._yielding.columns[sections], normals)

    def deformations(self, rows: Indices | slice, flows: Floats) -> Floats:
        """The plastic deformations of all followed forces, from the flows of all springs."""
        yielding = self._yielding
        found, shape = flows[:, : yielding.forces].copy(), (len(flows), *yielding.slots.shape, -1)
        along = (flows[:, yielding.forces :, None] * self._normals[rows]).reshape(shape).sum(axis=2)
        found[:, yielding.columns] += along
        return found
