"""Define what the collapse analysis needs of a structure: elastic forces and tangent stiffness.

`self_stresses` implements both protocols for trusses and frames, and `plane_section` for sections.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from eventgraph.core.arrays import Flags, Floats, Indices


class Facets(NamedTuple):
    """For each of some springs, the followed forces that it combines, and their factors."""

    columns: Indices
    normals: Floats


class Tangent(Protocol):
    """The tangent stiffness of many samples of one structure, each with its own released springs.

    A released spring flows at a constant force. The released springs never form a mechanism, so
    forces and flows are always unique. Arrays are samples by springs, and ``rows`` selects samples.
    """

    def rates(self, elastic: Floats, is_new: Flags) -> tuple[Floats, Callable[[], Floats]]:
        """Return the force rates under a load, and a function that computes the flow rates.

        The load is given by the ``elastic`` forces that it would cause with no spring released.
        ``is_new`` says in which samples it is not that of the last call.
        """

    def hanging(self) -> Flags | None:
        """After `rates`: where the flow is a mechanism that only tension holds, like a pendulum."""

    def release(
        self, rows: Indices, springs: Indices, facets: Facets | None = None
    ) -> tuple[Flags, Floats]:
        """Release one spring in each of these samples, unless that would complete a mechanism.

        Returns a flag for each of ``rows``, set where it would, and the flows of each such
        mechanism, scaled so that the given spring's flow is 1. With ``facets``, each spring is one
        that stands for a facet of a yield surface, and flows along its normal.
        """

    def restore(self, rows: Indices, springs: Indices) -> None:
        """Make one released spring in each of these samples elastic again."""

    def keep(self, rows: Indices) -> None:
        """Keep only these samples, and renumber them in this order."""


class Statics(Protocol):
    """The linear elastic analysis of a structure before any failure.

    Attributes
    ----------
    indeterminacy
        The degree of static indeterminacy: the number of springs, less the number of independent
        equations of equilibrium.
    """

    indeterminacy: int

    def forces(self, loads: Floats, initial: Floats, *, damaged: bool = False) -> Floats:
        """Return every spring's elastic force, for each row of loads on the freedoms.

        ``initial`` has the deformations that the springs have without any force.

        With ``damaged``, stiffness that counts only until the first failure is left out.
        """

    def tangent(self, samples: int, springs: int) -> Tangent:
        """Make the tangent stiffness of the followed forces in so many samples, with none released.

        ``springs`` counts those forces, and after them the springs that may stand for facets.
        """

    def floats_per_sample(self) -> int:
        """Return the most floats that a tangent can need for one sample, apart from its forces."""
