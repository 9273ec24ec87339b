"""A truss, a frame or a cross-section, with numbers in place of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from eventgraph.expressions.formula import Formula
from eventgraph.reliability.variables.random_variable import RandomVariable

AssemblyKind = Literal["truss", "frame", "section"]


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
    moments
        A beam's capacity in bending at each of its ``nodes``, or nothing.
    residual
        The share of a capacity that it goes on carrying: 0 is brittle, and 1 ductile.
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
    residual: float = 0.0
    nodes: tuple[str, ...] = ()
    length: float | None = None
    z: float = 0.0
    zone: str | None = None

    @property
    def constants(self) -> dict[str, float]:
        """The numbers of its own that its capacities can name."""
        known = {
            **self.numbers,
            "area": self.area,
            "modulus": self.modulus,
            "inertia": self.inertia,
            "length": self.length,
        }
        return {name: value for name, value in known.items() if value is not None}

    def capacities(self, end: int | None) -> tuple[Formula | None, Formula | None]:
        """The positive and the negative capacity: along its axis, or in bending at end 0 or 1."""
        if end is None:
            return self.tension, self.compression
        moment = self.moments[end] if self.moments else None
        return moment, moment


@dataclass(frozen=True, kw_only=True)
class Load:
    """A load on a node, or on a whole section.

    Attributes
    ----------
    force
        One formula for each of the assembly's `Assembly.directions`.
    permanent
        Whether it acts in full before the other loads rise.
    """

    force: tuple[Formula, ...]
    node: str = ""
    permanent: bool = False


@dataclass(frozen=True, kw_only=True)
class Assembly:
    """Members whose forces follow from their geometry and stiffness.

    Attributes
    ----------
    nodes, supports
        By node, its coordinates and its fixed directions, such as ``"xy"``. A section has neither.
    numbers
        The parameters that the formulas can name.
    medians
        The shared random names that the formulas can name, with the variables at their medians.
    lost
        By member, how many of it are removed before loading.
    """

    kind: AssemblyKind
    members: tuple[AssemblyMember, ...]
    loads: tuple[Load, ...]
    nodes: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    supports: Mapping[str, str] = field(default_factory=dict)
    numbers: Mapping[str, float] = field(default_factory=dict)
    medians: Mapping[str, float] = field(default_factory=dict)
    lost: Mapping[str, int] = field(default_factory=dict)

    @property
    def directions(self) -> tuple[str, ...]:
        """The ways in which a node, or a section as a whole, moves and is loaded."""
        if self.kind == "section":
            return ("force", "moment")
        if self.kind == "frame":
            return ("x", "y", "r")
        return ("x", "y", "z")[: len(next(iter(self.nodes.values())))]

    @property
    def random_names(self) -> set[str]:
        """The shared variables in its loads and capacities."""
        formulas = [one for load in self.loads for one in load.force]
        for member in self.members:
            formulas += filter(None, [member.tension, member.compression, *member.moments])
        return {name for one in formulas for name in one.names if name in self.medians}

    def standing(self, member: AssemblyMember) -> int:
        """How many of a member are there when loading begins."""
        return member.count - self.lost.get(member.name, 0)
