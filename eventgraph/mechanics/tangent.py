"""What following a collapse needs of a structure's stiffness."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from eventgraph.core.arrays import Flags, Floats, Indices


class Tangent(Protocol):
    """Many samples of one structure, each with its own set of released springs.

    A released spring flows at a constant force. The set never holds a mechanism, so the forces
    are always determined. Arrays are samples by springs.
    """

    def rates(self, elastic: Floats) -> tuple[Floats, Callable[[], Floats]]:
        """The rates of force under a load with these elastic forces, and on demand of flow."""

    def release(self, rows: Indices, springs: Indices) -> tuple[Flags, Floats]:
        """Release one spring in each of these samples, unless that makes a mechanism.

        Returns where it would, and there the mechanism's flows, with 1 for that spring.
        """

    def restore(self, rows: Indices, springs: Indices) -> None:
        """Make one released spring in each of these samples elastic again."""

    def keep(self, rows: Indices) -> None:
        """Forget all other samples."""


class Statics(Protocol):
    """A structure before any failure.

    Attributes
    ----------
    indeterminacy
        The degree of redundancy: how many springs there are, less the equations between them.
    """

    indeterminacy: int

    def forces(self, loads: Floats, *, damaged: bool = False) -> Floats:
        """Every spring's elastic force, for each row of loads on the freedoms.

        With ``damaged``, what counts only until the first failure is left out.
        """

    def followed(self, failing: list[int]) -> list[int]:
        """The springs that a tangent must know: those that can fail, then any others."""

    def tangent(self, springs: list[int], samples: int) -> Tangent:
        """The stiffness of so many samples, with nothing released."""

    def floats_per_sample(self) -> int:
        """The most memory that a tangent may come to need, beside its springs' forces."""
