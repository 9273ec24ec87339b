"""Where a structure is checked against its capacities, and which failure each place stands for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from eventgraph.core.arrays import Floats
from eventgraph.description.assembly import NO_INTERACTION, AssemblyMember, Force
from eventgraph.expressions.formula import Formula
from eventgraph.mechanics.kinematics import Kinematics
from eventgraph.mechanics.loads import is_zero

IN_SPAN, IN_TORSION = "in span", "in torsion"


@dataclass(frozen=True)
class Element:
    """A member that can fail along its axis, or a place where a plastic hinge can form.

    Attributes
    ----------
    member, copy
        The member's index in the assembly, and which of its identical copies this is.
    place
        Where a hinge is: such as ``"at B"``, or `IN_SPAN` or `IN_TORSION`. It is empty for a
        failure along the axis.
    """

    member: int
    copy: int
    place: str


class Check(NamedTuple):
    """One force of one piece, at a position from 0 to 1 along it."""

    piece: int
    force: Force
    position: float
    element: Element
    capacities: tuple[Formula | None, Formula | None]  # positive, negative
    residuals: tuple[float, float]


class Places:
    """The forces that are followed, as columns: the ``plain`` ones, then those that interact.

    A plain force has bounds of its own. The axial force and the moments of an interacting *section*
    have one yield surface: first come the axial forces of all sections, then their strong moments,
    and in space their weak ones. ``stations`` says for some members into how many parts their span
    is divided, so that a hinge can form between each two.

    Attributes
    ----------
    elements, element_of
        What can fail; and for each column its number among these, or -1.
    laws
        The interaction of each section.
    """

    def __init__(self, kinematics: Kinematics, stations: Mapping[int, int]) -> None:
        self._kinematics, self._stations = kinematics, stations
        self._assembly = assembly = kinematics.assembly
        self._loaded = {load.member for load in assembly.loads}
        self._joint = self._joint_hinges()
        plain, sections = list[Check](), list[list[Check]]()
        for number, piece in enumerate(kinematics.pieces):
            for group in self._groups(number) if piece.forces else ():
                if len(group) > 1:
                    sections.append(group)
                elif any(group[0].capacities) or self.is_slack(group[0]) or not assembly.nodes:
                    plain += group  # a section's neutral axis depends on all its members
        self.checks = [*plain, *(check for same in zip(*sections, strict=True) for check in same)]
        self.plain, self.laws = len(plain), [self.member(one[0]).interaction for one in sections]

        can_fail = (x for x in self.checks if any(x.capacities) or self.is_slack(x))
        in_order = sorted(can_fail, key=lambda check: check.piece)
        self.elements = tuple(dict.fromkeys(check.element for check in in_order))
        numbers = {element: number for number, element in enumerate(self.elements)}
        self.element_of = np.array([numbers.get(x.element, -1) for x in self.checks], np.intp)

    def member(self, check: Check) -> AssemblyMember:
        return self._assembly.members[self._kinematics.pieces[check.piece].stretch.member]

    def is_slack(self, check: Check) -> bool:
        return check.force is Force.AXIAL and self.member(check).goes_slack

    def unit(self, check: Check) -> float:
        """The factor that turns its scaled force into the user's units."""
        return 1.0 if check.force is Force.AXIAL else self._kinematics.lever

    def _groups(self, number: int) -> Iterator[list[Check]]:
        """The checks of one piece. Those in one list interact."""
        piece = self._kinematics.pieces[number]
        index, nodes, start, stop, copy = piece.stretch
        member = self._assembly.members[index]
        moments = [force for force in piece.forces if force in (Force.STRONG, Force.WEAK)]
        is_loaded = member.name in self._loaded and bool(moments)

        def check(force: Force, position: float, element: Element) -> Check:
            capacities = member.capacities(force, start + position * (stop - start))
            return Check(number, force, position, element, capacities, member.residuals(force))

        hinges = {}
        parts = self._stations.get(index, 1) if stop - start == 1 else 1
        for position in np.linspace(0, 1, parts + 1).tolist() if moments else ():
            along = start + position * (stop - start)
            if 0 < along < 1:
                if position:  # the piece before has the same section
                    hinges[position] = Element(index, 0, IN_SPAN)
            elif not member.releases[round(along)]:
                own = Element(index, 0, f"at {nodes[round(position)]}")
                hinges[position] = self._joint.get(own, own)
        bends = any(any(member.capacities(force, 0.5)) for force in moments)
        interacts = member.interaction != NO_INTERACTION and bends
        # Under interaction, the axial force needs a check of its own only at an end with no hinge.
        axial = [0.0, 1.0] if is_loaded else [0.5]
        if interacts and hinges:
            axial = [x for x in axial if is_loaded and start + x * (stop - start) in (0, 1)]
            axial = [x for x in axial if x not in hinges]
        yield from ([check(Force.AXIAL, x, Element(index, copy, ""))] for x in axial)
        for position, element in hinges.items():
            if interacts:
                yield [check(force, position, element) for force in (Force.AXIAL, *moments)]
            else:
                yield from ([check(force, position, element)] for force in moments)
        if Force.TORSION in piece.forces and not start:
            yield [check(Force.TORSION, 0.5, Element(index, 0, IN_TORSION))]

    def _joint_hinges(self) -> dict[Element, Element]:
        """Two ends that meet alone at a node that is free to turn have one moment, and one hinge.

        It belongs to the beam that is weaker when all variables are at their medians.
        """
        assembly = self._assembly
        turns = [direction for direction in assembly.directions if direction.startswith("r")]
        ends_at = defaultdict(list)
        for index, member in enumerate(assembly.members if turns else ()):
            for end, node in enumerate(member.nodes):
                if assembly.standing(member) and not member.releases[end]:
                    capacity = member.capacities(Force.STRONG, end)[0]
                    median = assembly.median_of(capacity, member) if capacity else np.inf
                    ends_at[node].append((median, index))
        turned = {node for node, direction in assembly.springs if direction in turns}
        for load in assembly.loads if turns else ():
            if load.node and not all(is_zero(one, assembly) for one in load.force[-len(turns) :]):
                turned.add(load.node)
        return {
            Element(max(ends)[1], 0, f"at {node}"): Element(min(ends)[1], 0, f"at {node}")
            for node, ends in ends_at.items()
            if len(ends) == 2 and node not in turned
            if all((node, turn) in self._kinematics.freedoms for turn in turns)
        }


class FollowedForces:
    """Takes the forces of the springs to those of some checks, with the loads along members."""

    def __init__(self, kinematics: Kinematics, checks: list[tuple[int, Force, float]]) -> None:
        rows, columns, values = [], list[int](), []
        self._of_loads: list[tuple[int, int, Floats]] = []
        for row, (number, force, position) in enumerate(checks):
            piece = kinematics.pieces[number]
            springs, load = piece.force_at(force, position)
            rows += [row] * len(springs)
            columns += range(kinematics.first[number], kinematics.first[number + 1])
            values += springs.tolist()
            if load is not None:
                self._of_loads.append((row, piece.stretch.member, load))
        shape = len(checks), kinematics.first[-1]
        self.matrix: Any = sparse.csr_array((values, (rows, columns)), shape, dtype=float)
        self.matrix.eliminate_zeros()

    def forces(self, springs: Floats, along: Floats) -> Floats:
        """For each load pattern, from its springs' forces and its loads ``along`` each member."""
        forces: Floats = (self.matrix @ springs.T).T
        for column, member, factors in self._of_loads if along.any() else ():
            forces[:, column] += along[:, member] @ factors
        return forces
