"""Build the compatibility matrix B and the member stiffness k of a truss, a frame or a section.

All three are sets of springs, whose deformations are B times the displacements, and whose elastic
forces are k times the deformations. A bar is one spring. An Euler-Bernoulli beam is three: its
elongation, and the rotation of each end relative to its chord. Moments are divided by a typical
length and rotations are multiplied by it, so that every entry of B is dimensionless.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.limits import check_limit
from eventgraph.description.assembly import Assembly, AssemblyMember

NEGLIGIBLE = 1e-9
"""A ratio below this is taken as rounding error.

It lies well above the precision of a float, and well below the true ratios in a structure whose
stiffnesses differ by a factor of 10⁶.
"""


class Spring(NamedTuple):
    """One generalised force of one copy of a member.

    It is the bending moment at the member's ``end``, 0 or 1, or the axial force if that is None.
    """

    member: int
    copy: int
    end: int | None = None


@dataclass(frozen=True)
class Kinematics:
    """The matrices B and k of the springs that are present when loading begins.

    Attributes
    ----------
    freedoms
        The column of B for each (node, direction) that no support restrains.
    strains
        The compatibility matrix B: springs by freedoms.
    stiffness
        The block-diagonal matrix k, as one square block for each member.
    lever
        The typical length that scales moments: the mean member length, or a section's depth.
    """

    springs: tuple[Spring, ...]
    freedoms: dict[tuple[str, str], int]
    strains: Floats
    stiffness: Floats
    lever: float

    def unit(self, spring: Spring) -> float:
        """Return the factor that turns the spring's scaled force into the user's units."""
        return 1.0 if spring.end is None else self.lever

    def free_motions(self) -> Floats:
        """Return the mechanisms and rigid-body motions: orthonormal rows spanning B's kernel."""
        springs, freedoms = self.strains.shape
        _, sizes, motions = np.linalg.svd(self.strains, full_matrices=springs < freedoms)
        return motions[np.count_nonzero(sizes > NEGLIGIBLE) :]


def kinematics_of(assembly: Assembly) -> Kinematics:
    """Build B and k for the members that are not lost."""
    check_limit("members", sum(member.count for member in assembly.members), "members")
    return _of_section(assembly) if assembly.kind == "section" else _of_nodes(assembly)


def _of_section(assembly: Assembly) -> Kinematics:
    """Build B and k for a section that stays plane, whose freedoms are stretch and curvature.

    The axial load acts at the neutral axis of the intact section, and stays there after a loss.
    """
    members = assembly.members
    heights = np.array([member.z for member in members])
    rigidities = np.array([member.modulus * member.area for member in members])
    counts = np.array([member.count for member in members])
    depth = float(np.ptp(heights))
    if depth <= NEGLIGIBLE * np.abs(heights).max():
        depth, arms = 1.0, np.zeros(len(members))
    else:
        # Heights that differ by rounding alone must not carry a moment between them.
        arms = np.round((heights - heights.min()) / depth, 12)
        arms -= np.average(arms, weights=rigidities * counts)
    springs = tuple(
        Spring(index, copy)
        for index, member in enumerate(members)
        for copy in range(assembly.standing(member))
    )
    owners = [spring.member for spring in springs]
    strains = np.column_stack([np.ones(len(springs)), -arms[owners]])
    freedoms = {("", "force"): 0, ("", "moment"): 1}
    return Kinematics(springs, freedoms, strains, rigidities[owners].reshape(-1, 1, 1), depth)


def _of_nodes(assembly: Assembly) -> Kinematics:
    """Assemble B and k for a truss or a frame, member by member."""
    free = [
        (node, direction)
        for node in assembly.nodes
        for direction in assembly.directions
        if direction not in assembly.supports.get(node, "")
    ]
    freedoms = {freedom: column for column, freedom in enumerate(free)}
    lever = float(np.mean([np.linalg.norm(_span(assembly, one)) for one in assembly.members]))
    ends = (None, 0, 1) if assembly.kind == "frame" else (None,)
    standing = [index for index, one in enumerate(assembly.members) if assembly.standing(one)]

    strains = np.zeros((len(standing), len(ends), len(free)))
    stiffness = np.zeros((len(standing), len(ends), len(ends)))
    for row, index in enumerate(standing):
        member = assembly.members[index]
        span = _span(assembly, member)
        local, stiffness[row] = (
            _beam(member, span, lever) if assembly.kind == "frame" else _bar(member, span)
        )
        moves = [(node, direction) for node in member.nodes for direction in assembly.directions]
        for move, column in zip(moves, local.T, strict=True):
            if move in freedoms:
                strains[row, :, freedoms[move]] = column
    springs = tuple(Spring(index, 0, end) for index in standing for end in ends)
    return Kinematics(springs, freedoms, strains.reshape(len(springs), len(free)), stiffness, lever)


def _span(assembly: Assembly, member: AssemblyMember) -> Floats:
    start, end = (np.array(assembly.nodes[node], dtype=float) for node in member.nodes)
    span: Floats = end - start
    return span


def _bar(member: AssemblyMember, span: Floats) -> tuple[Floats, Floats]:
    """Return a bar's row of B, over the displacements of its two nodes, and its stiffness EA/L."""
    length = np.linalg.norm(span)
    stretch = np.concatenate([-span, span]) / length
    return stretch[None], np.array([[member.modulus * member.area / length]])


def _beam(member: AssemblyMember, span: Floats, lever: float) -> tuple[Floats, Floats]:
    """Return a beam's three rows of B, over the freedoms of its two nodes, and its block of k.

    A positive moment sags a beam that runs from left to right.
    """
    assert member.inertia is not None
    length = np.linalg.norm(span)
    cos, sin = span / length
    stretch = np.array([-cos, -sin, 0, cos, sin, 0])
    chord_rotation = np.array([sin, -cos, 0, -sin, cos, 0]) * lever / length
    start_rotation, end_rotation = np.eye(6)[[2, 5]]
    strains = np.array([stretch, chord_rotation - start_rotation, end_rotation - chord_rotation])
    axial = member.modulus * member.area / length
    bending = member.modulus * member.inertia / (length * lever**2)
    stiffness = [[axial, 0, 0], [0, 4 * bending, -2 * bending], [0, -2 * bending, 4 * bending]]
    return strains, np.array(stiffness)
