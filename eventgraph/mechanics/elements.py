"""Identify the elements that can fail: members along their axes, and plastic hinges."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.kinematics import Kinematics, Spring
from eventgraph.mechanics.loads import is_zero


@dataclass(frozen=True)
class Element:
    """A member that can fail along its axis, or a place where a plastic hinge can form.

    Attributes
    ----------
    member, copy
        The member's index in the assembly, and which of its identical copies this is.
    place
        Where a hinge is, such as ``"at B"``. It is empty for a failure along the axis.
    """

    member: int
    copy: int
    place: str


def place_of(assembly: Assembly, spring: Spring) -> str:
    """Name the node where a spring's moment acts, as in ``at B``, or nothing if it is axial."""
    return "" if spring.end is None else f"at {assembly.members[spring.member].nodes[spring.end]}"


def element_of(assembly: Assembly, spring: Spring) -> Element:
    """Return the element that fails when this spring reaches its capacity."""
    return Element(spring.member, spring.copy, place_of(assembly, spring))


def failing_springs(assembly: Assembly, kinematics: Kinematics) -> list[list[Spring]]:
    """Group the springs that have a capacity, with one group for each element.

    A group is usually one spring. Where just two beams meet at a node that is free to rotate and
    has no applied moment, their end moments are equal in size, so the two ends are one hinge.
    """
    ends_at = defaultdict(list)
    for spring in kinematics.springs:
        if spring.end is not None:
            ends_at[assembly.members[spring.member].nodes[spring.end]].append(spring)
    turned = {
        load.node
        for load in assembly.loads
        if assembly.kind == "frame" and not is_zero(load.force[2], assembly)
    }
    first_of_pair = {
        ends[1]: ends[0]
        for node, ends in ends_at.items()
        if len(ends) == 2 and (node, "r") in kinematics.freedoms and node not in turned
    }
    groups = defaultdict(list)
    for spring in kinematics.springs:
        if any(assembly.members[spring.member].capacities(spring.end)):
            groups[first_of_pair.get(spring, spring)].append(spring)
    return list(groups.values())
