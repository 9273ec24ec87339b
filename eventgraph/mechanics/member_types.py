"""The types of member: each gives its own part of the structure's matrices.

A member is a few springs, whose deformations are its rows of the compatibility matrix B times the
displacements, and whose elastic forces are its block of k times the deformations. Moments are
divided by a typical length, the lever, and rotations are multiplied by it, so that every entry of B
is dimensionless. A load along a beam is carried to its ends as by a simply supported one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import KINK, Assembly, AssemblyMember, Force

Freedom = tuple[str, str]
"""A node and a direction."""

# A beam's two end rotations from its chord, each positive where it sags.
_BENDING = np.array([[4.0, -2.0], [-2.0, 4.0]])  # times EI / L
_BOWING = np.array([[4.0, 1.0], [1.0, 4.0]]) / 30  # times N L: the consistent geometric stiffness


class Stretch(NamedTuple):
    """The part of a member between two nodes, from ``start`` to ``stop`` along it."""

    member: int
    nodes: tuple[str, ...]
    start: float = 0.0
    stop: float = 1.0
    copy: int = 0


class Piece:
    """What all types have. Its first spring is its axial force, at its middle.

    Attributes
    ----------
    strains, stiffness
        Its rows of B, over its own ``freedoms``, and its block of k.
    bowing, sway
        Under an axial force N its block of k grows by N × ``bowing``, and its freedoms are
        stiffened by N × swayᵀ sway: the P-δ and the P-Δ effect.
    forces
        The forces that it has.
    """

    forces: tuple[Force, ...] = (Force.AXIAL,)

    def __init__(self, stretch: Stretch, freedoms: list[Freedom], row: Floats, stiffness: float):
        self.stretch, self.freedoms = stretch, freedoms
        self.strains, self.stiffness = row[None], np.array([[stiffness]])
        self.bowing, self.sway = np.zeros((1, 1)), np.zeros((0, len(freedoms)))

    def force_at(self, force: Force, position: float) -> tuple[Floats, Floats | None]:
        """A force at a position from 0 to 1: its factors on the springs, and on a load along it."""
        return np.ones(1), None

    def initial_strains(self, load: Floats) -> Floats:
        """The deformations of its springs under a load along it, while their forces are 0."""
        return np.zeros(len(self.strains))


class Fibre(Piece):
    """One member of a cross-section that stays plane, at the distance ``arm`` from its axis."""

    def __init__(self, stretch: Stretch, member: AssemblyMember, arm: float) -> None:
        freedoms = [("", "force"), ("", "moment")]
        super().__init__(stretch, freedoms, np.array([1.0, -arm]), member.modulus * member.area)


class ElasticSupport(Piece):
    """A spring between a node and the ground. It belongs to no member, and never fails."""

    forces = ()

    def __init__(self, freedom: Freedom, stiffness: float, lever: float) -> None:
        scale = lever**2 if freedom[1].startswith("r") else 1.0
        super().__init__(Stretch(-1, freedom[:1]), [freedom], np.ones(1), stiffness / scale)


class Bar(Piece):
    """A bar between two pins."""

    def __init__(self, stretch: Stretch, assembly: Assembly, lever: float) -> None:
        self._member = member = assembly.members[stretch.member]
        start, end = (np.array(assembly.nodes[node], dtype=float) for node in member.nodes)
        self.length = float(np.linalg.norm(end - start)) * (stretch.stop - stretch.start)
        self.axis: Floats = (end - start) / np.linalg.norm(end - start)
        self._lever, self._turns = lever, len(assembly.directions) - len(start)
        freedoms = [(node, one) for node in stretch.nodes for one in assembly.directions]
        rigidity = member.modulus * member.area
        super().__init__(stretch, freedoms, self._apart(self.axis), rigidity / self.length)
        self.normals = self._normals()
        self.sway = np.array(list(map(self._apart, self.normals))) / np.sqrt(self.length)

    def _apart(self, direction: Floats) -> Floats:
        """How far the second end moves from the first in a direction."""
        end = np.concatenate([direction, np.zeros(self._turns)])
        return np.concatenate([-end, end])

    def _normals(self) -> list[Floats]:
        """The directions across it: that of strong bending, and in space that of weak bending."""
        axis = self.axis
        if len(axis) == 2:
            return [np.array([-axis[1], axis[0]])]
        is_vertical = np.hypot(axis[0], axis[1]) < KINK
        up = np.array(self._member.up or ((1, 0, 0) if is_vertical else (0, 0, 1)), dtype=float)
        strong = up - (up @ axis) * axis
        strong /= np.linalg.norm(strong)
        return [strong, _cross(axis, strong)]


class Beam(Bar):
    """An Euler-Bernoulli beam: a bar with the moments at its ends, and in space with torsion.

    A released end has no spring. A positive moment sags a beam that runs from left to right.
    """

    def __init__(self, stretch: Stretch, assembly: Assembly, lever: float) -> None:
        super().__init__(stretch, assembly, lever)
        member, length = self._member, self.length
        is_released = (
            member.releases[0] and not stretch.start,
            member.releases[1] and stretch.stop == 1,
        )
        self._ends = [end for end in (0, 1) if not is_released[end]]
        self._rigidities = [
            member.modulus * (x or 0.0) for x in (member.inertia, member.inertia_weak)
        ]
        rows, stiffness, bowing = [self.strains[0]], [self.stiffness], [self.bowing]
        # A released end turns so that its moment stays 0: by half of what the other end does.
        shapes = (
            np.eye(2) if len(self._ends) == 2 else np.array([[1, 0.5], [0.5, 1]])[:, self._ends]
        )
        for normal, rigidity in zip(self.normals, self._rigidities, strict=False):
            chord = self._apart(normal) * lever / length
            first, second = self._turning(_cross(self.axis, normal))
            rows += [(chord - first, second - chord)[end] for end in self._ends]
            stiffness.append(shapes.T @ _BENDING @ shapes * rigidity / (length * lever**2))
            bowing.append(shapes.T @ _BOWING @ shapes * length / lever**2)
        self.forces = (Force.AXIAL, Force.STRONG, Force.WEAK)[: 1 + len(self.normals)]
        if len(self.axis) == 3 and member.torsion_constant:
            first, second = self._turning(self.axis)
            rigidity = (member.shear_modulus or member.modulus / 2.6) * member.torsion_constant
            rows.append(second - first)
            stiffness.append(np.array([[rigidity / (length * lever**2)]]))
            bowing.append(np.zeros((1, 1)))
            self.forces += (Force.TORSION,)
        self.strains = np.array(rows)
        self.stiffness, self.bowing = _along_diagonal(stiffness), _along_diagonal(bowing)

    def force_at(self, force: Force, position: float) -> tuple[Floats, Floats | None]:
        springs = np.zeros(len(self.strains))
        if force is Force.AXIAL:
            springs[0] = 1
            return springs, self.axis * self.length * (0.5 - position)
        if force is Force.TORSION:
            springs[-1] = 1
            return springs, None
        plane = int(force is Force.WEAK)
        springs[self._springs(plane)] = np.array([1 - position, position])[self._ends]
        free_moment = self.length**2 * position * (1 - position) / 2
        return springs, -self.normals[plane] * free_moment / self._lever

    def initial_strains(self, load: Floats) -> Floats:
        strains = np.zeros(len(self.strains))
        for plane, normal in enumerate(self.normals if self._ends else ()):
            rotation = -(load @ normal) * self.length**3 / (24 * self._rigidities[plane])
            strains[self._springs(plane)] = rotation * self._lever
        return strains

    def _springs(self, plane: int) -> slice:
        return slice(1 + plane * len(self._ends), 1 + (plane + 1) * len(self._ends))

    def _turning(self, about: Floats) -> tuple[Floats, Floats]:
        """How far each end turns about an axis."""
        end = np.concatenate([np.zeros(len(self.axis)), about])
        return np.concatenate([end, 0 * end]), np.concatenate([0 * end, end])


def _cross(a: Floats, b: Floats) -> Floats:
    """In a plane, its one component."""
    if len(a) == 2:
        return np.array([a[0] * b[1] - a[1] * b[0]])
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def _along_diagonal(blocks: list[Floats]) -> Floats:
    matrix, start = np.zeros((sum(map(len, blocks)),) * 2), 0
    for block in blocks:
        matrix[start : start + len(block), start : start + len(block)] = block
        start += len(block)
    return matrix
