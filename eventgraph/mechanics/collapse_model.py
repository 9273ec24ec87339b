"""What the solvers ask of the mechanics of an assembly, and which model answers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.failures import Failures
from eventgraph.mechanics.hull_girder import HullGirder
from eventgraph.mechanics.member_forces import MemberForce
from eventgraph.mechanics.places import Element
from eventgraph.mechanics.structural_model import StructuralModel


class CollapseModel(Protocol):
    """A `StructuralModel` or a `HullGirder`. The first documents each of these members."""

    assembly: Assembly
    elements: tuple[Element, ...]
    stands: bool
    indeterminacy: int
    own_size: int
    own_columns: dict[tuple[int, int, str], int]
    load_names: frozenset[str]
    permanent_names: frozenset[str]
    capacity_names: frozenset[str]

    @property
    def may_fail(self) -> bool: ...

    @property
    def work(self) -> float: ...

    @property
    def is_linear(self) -> bool: ...

    @property
    def margin_owners(self) -> list[tuple[int, int]]: ...

    def first_margins(self, values: Mapping[str, Floats], own_scores: Floats) -> Floats: ...

    def elastic_forces(self, values: Mapping[str, float]) -> list[MemberForce]: ...

    def decided(self, samples: int) -> Failures: ...

    def motion(self, plastic: Floats) -> dict[tuple[str, str], float]: ...

    def follow(
        self,
        values: Mapping[str, Floats],
        own_scores: Floats,
        until: float,
        overload: float = 1.0,
        rng: np.random.Generator | None = None,
    ) -> Failures: ...


def collapse_model_of(assembly: Assembly) -> CollapseModel:
    return HullGirder(assembly) if assembly.kind == "hull" else StructuralModel(assembly)
