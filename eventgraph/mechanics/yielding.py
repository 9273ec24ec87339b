"""How the followed forces yield: what the collapse analysis needs beside their capacities."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from eventgraph.core.arrays import Floats, Indices
from eventgraph.mechanics.interaction import YieldSurfaces
from eventgraph.mechanics.places import Places


class Yielding:
    """The springs that can flow: each followed force, and then some that stand for facets.

    Attributes
    ----------
    forces, springs
        Their numbers.
    plain, bounded
        How many of the first forces have capacities of their own, and how many have bounds. Those
        of an interacting section have bounds only if one of them drops to 0 when it fails.
    columns, slots
        For each interacting section: its forces, and the springs that its facets can take.
    residuals
        For each force, the shares of its positive and its negative capacity that outlast a failure.
    """

    def __init__(self, places: Places) -> None:
        checks, count = places.checks, len(places.laws)
        self.forces, self.plain = len(checks), places.plain
        self.residuals: Floats = np.array([check.residuals for check in checks]).reshape(-1, 2).T
        self.slack = np.flatnonzero(list(map(places.is_slack, checks)))
        self.surfaces = YieldSurfaces(places.laws) if count else None
        width = (self.forces - self.plain) // max(count, 1)
        self.columns = self.plain + np.arange(width * count).reshape(width, count).T
        self.slots = self.forces + np.arange((width + 1) * count).reshape(count, width + 1)
        self.springs = self.forces + self.slots.size
        self.bounded = self.plain if self.residuals[:, self.plain :].all() else self.forces
        self.is_simple = not count and not len(self.slack)
        """Whether the response is linear up to a first failure, which is that of a single force."""

        of_sections = places.element_of[self.plain : self.plain + count]
        self.element_of: Indices = np.r_[places.element_of, of_sections.repeat(width + 1)]
        self._is_hinge = np.array([bool(x.place) for x in places.elements] + [False])[
            self.element_of
        ]
        own = np.flatnonzero(self.element_of >= 0)
        entries = np.ones(len(own)), (self.element_of[own], own)
        self._by_element = sparse.csr_array(entries, (len(places.elements), self.springs))

    def senses(self, flows: Floats) -> NDArray[np.int8]:
        """For each element, the sign of its flow in some mechanisms. That of a hinge is 1."""
        signs = np.sign(flows)
        signs[:, self._is_hinge] **= 2
        return np.asarray(np.sign(self._by_element @ signs.T).T, dtype=np.int8)
