"""A truss, a frame, a cross-section or a hull, with numbers in place of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal, NamedTuple

from eventgraph.expressions.formula import Formula
from eventgraph.formulas import formula
from eventgraph.reliability.variables.random_variable import RandomVariable

AssemblyKind = Literal["truss", "frame", "section", "hull"]
Points = dict[str, tuple[float, ...]]  # the coordinates of each node
NO_INTERACTION = "none"
INTERACTIONS = (NO_INTERACTION, "linear", "aisc", "tube")
KINK = 1 / 500
"""An angle below this comes from rounded coordinates."""


class Force(Enum):
    """The forces in a member's cross-section. A plane frame bends about its strong axis."""

    AXIAL, STRONG, WEAK, TORSION = range(4)

    @property
    def bends(self) -> bool:
        return self in (Force.STRONG, Force.WEAK)


class Residual(NamedTuple):
    """The share of each capacity that a member goes on carrying: 0 is brittle, and 1 ductile."""

    tension: float = 0.0
    compression: float = 0.0
    moment: float = 0.0


class Outline(NamedTuple):
    """Where a member that was cut from strakes lies in its hull's section."""

    y: float  # of its centroid
    plating: tuple[tuple[float, float, float, float], ...]  # each strip as y0, z0, y1, z1
    stiffener: (
        tuple[float, float, float, float] | None
    )  # the y and z of its root, and its direction
    is_mirrored: bool  # whether the section's other half is left out


def directions_of(kind: AssemblyKind, dimensions: int) -> tuple[str, ...]:
    """The ways in which a node, or a section as a whole, moves and is loaded."""
    if kind in ("section", "hull"):
        return ("force", "moment")
    turns = () if kind == "truss" else ("r",) if dimensions == 2 else ("rx", "ry", "rz")
    return (*"xyz"[:dimensions], *turns)


@dataclass(frozen=True, kw_only=True)
class AssemblyMember:
    """A bar, a beam, or ``count`` identical members of a section.

    Attributes
    ----------
    variables
        Its own random variables. Each of the ``count`` members has independent copies.
    numbers
        Those of its own variables that are plain numbers, such as a profile's dimensions.
    tension, compression
        The axial capacities, both positive. Where one is None, it never fails that way.
    goes_slack
        Whether it carries no compression, which is no failure.
    moments, moments_weak, torsion
        A beam's capacities in bending at each of its ``nodes``, or nothing; and that in torsion.
    releases
        Whether each end is a pin, which carries no bending moment.
    up
        In space, a direction in the plane of strong bending.
    shape, sizes, outline
        In a hull, these take the place of capacities. ``area`` and ``modulus`` are then medians.
    nodes, length
        In a truss or a frame, its two ends and their distance.
    z
        In a section, its height.
    zone
        The part of the structure that it belongs to, if it was given one.
    """

    name: str
    area: float
    modulus: float
    inertia: float | None = None
    count: int = 1
    variables: Mapping[str, RandomVariable] = field(default_factory=dict)
    numbers: Mapping[str, float] = field(default_factory=dict)
    tension: Formula | None = None
    compression: Formula | None = None
    moments: tuple[Formula | None, ...] = ()
    moments_weak: tuple[Formula | None, ...] = ()
    torsion: Formula | None = None
    goes_slack: bool = False
    interaction: str = NO_INTERACTION
    residual: Residual = field(default_factory=Residual)
    inertia_weak: float | None = None
    torsion_constant: float | None = None
    shear_modulus: float | None = None
    releases: tuple[bool, ...] = (False, False)
    up: tuple[float, ...] = ()
    shape: str = ""
    sizes: Mapping[str, Formula] = field(default_factory=dict)
    outline: Outline | None = None
    nodes: tuple[str, ...] = ()
    length: float | None = None
    z: float = 0.0
    zone: str | None = None

    @property
    def constants(self) -> dict[str, float]:
        """The numbers of its own that its capacities can name."""
        if self.shape:
            return dict(self.numbers)
        known = {
            **self.numbers,
            "area": self.area,
            "modulus": self.modulus,
            "inertia": self.inertia,
            "inertia_weak": self.inertia_weak,
            "length": self.length,
        }
        return {name: value for name, value in known.items() if value is not None}

    @property
    def formulas(self) -> list[Formula]:
        """All its capacities, or its sizes."""
        every = self.tension, self.compression, *self.moments, *self.moments_weak, self.torsion
        return [one for one in (*every, *self.sizes.values()) if one is not None]

    def capacities(self, force: Force, position: float) -> tuple[Formula | None, Formula | None]:
        """The positive and the negative capacity, at a position from 0 to 1 along it.

        Between two ends that differ, the capacity in bending is the lesser of theirs.
        """
        if force is Force.AXIAL:
            return self.tension, self.compression
        if force is Force.TORSION:
            return self.torsion, self.torsion
        ends = (self.moments_weak if force is Force.WEAK else self.moments) or (None, None)
        if position in (0, 1):
            return ends[round(position)], ends[round(position)]
        texts = list(dict.fromkeys(one.text for one in ends if one))
        lesser = formula(f"min({', '.join(texts)})" if texts[1:] else texts[0]) if texts else None
        return lesser, lesser

    def residuals(self, force: Force) -> tuple[float, float]:
        """The shares of the positive and of the negative capacity that outlast a failure."""
        tension, compression, moment = self.residual
        return (tension, compression) if force is Force.AXIAL else (moment, moment)


@dataclass(frozen=True, kw_only=True)
class Load:
    """A load on a node, along a member, or on a whole section.

    Attributes
    ----------
    force
        One formula for each of the assembly's `Assembly.directions`. Along a member it is per
        length, and there are no moments.
    factor
        On those formulas: for a member's own weight, its area.
    permanent
        Whether it acts in full before the other loads rise.
    """

    force: tuple[Formula, ...]
    node: str = ""
    permanent: bool = False
    member: str = ""
    factor: float = 1.0
    is_weight: bool = False


@dataclass(frozen=True, kw_only=True)
class Assembly:
    """Members whose forces follow from their geometry and stiffness.

    Attributes
    ----------
    nodes, supports
        By node, its coordinates and its fixed directions, such as x and y. A section has neither.
    springs
        The stiffness of each elastic support, by its node and direction.
    second_order
        Whether the permanent loads' axial forces act on the displaced shape.
    notes
        What was made of the geometry as it was typed.
    numbers
        The parameters that the formulas can name.
    variables, medians
        The shared random variables that the formulas can name, and their medians.
    lost
        By member, how many of it are removed before loading.
    """

    kind: AssemblyKind
    members: tuple[AssemblyMember, ...]
    loads: tuple[Load, ...]
    nodes: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    supports: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    springs: Mapping[tuple[str, str], float] = field(default_factory=dict)
    second_order: bool = False
    notes: tuple[str, ...] = ()
    numbers: Mapping[str, float] = field(default_factory=dict)
    variables: Mapping[str, RandomVariable] = field(default_factory=dict)
    medians: Mapping[str, float] = field(default_factory=dict)
    lost: Mapping[str, int] = field(default_factory=dict)

    @property
    def directions(self) -> tuple[str, ...]:
        return directions_of(self.kind, len(next(iter(self.nodes.values()), ())))

    @property
    def random_names(self) -> set[str]:
        """The shared variables in its loads and capacities."""
        formulas = [one for load in self.loads for one in load.force]
        for member in self.members:
            formulas += member.formulas
        return {name for one in formulas for name in one.names if name in self.medians}

    @property
    def sense(self) -> str:
        """Of a hull, "sagging" or "hogging": how its rising moment bends it at the medians."""
        values = {**self.numbers, **self.medians}
        moments = [load.force[1].number(values) for load in self.loads]  # the rising one is first
        return "hogging" if next(filter(None, moments), 0) < 0 else "sagging"

    def median_of(self, capacity: Formula, member: AssemblyMember) -> float:
        """A capacity of a member, with all variables at their medians."""
        own = {name: variable.from_normal(0.0) for name, variable in member.variables.items()}
        return float(capacity.evaluate({**self.numbers, **self.medians, **member.constants, **own}))

    def standing(self, member: AssemblyMember) -> int:
        """How many of a member are there when loading begins."""
        return member.count - self.lost.get(member.name, 0)
