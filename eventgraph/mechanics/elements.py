"""The things that can fail: a member along its axis, or a hinge."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from eventgraph.description.assembly import Assembly
from eventgraph.mechanics.kinematics import Kinematics, Spring
from eventgraph.mechanics.loads import is_zero


@dataclass(frozen=True)
class Element:
    """One thing that can fail.

    Attributes
    ----------
    member, copy
        Its index among the assembly's members, and which of the identical ones it is.
    place
        Where a hinge is, such as ``"at B"``. Empty for a failure along the axis.
    ways
        The words for failing under a positive force, and under a negative one.
    """

    member: int
    copy: int
    place: str
    ways: tuple[str, str]


def place_of(assembly: Assembly, spring: Spring) -> str:
    """Where in its member a spring's force acts."""
    return "" if spring.end is None else f"at {assembly.members[spring.member].nodes[spring.end]}"


def element_of(assembly: Assembly, spring: Spring) -> Element:
    """The element that a spring with a capacity is."""
    place = place_of(assembly, spring)
    ways = (f"hinge {place}", f"hinge {place}") if place else ("tension", "compression")
    return Element(spring.member, spring.copy, place, ways)


def failing_springs(assembly: Assembly, kinematics: Kinematics) -> list[list[Spring]]:
    """For each element its spring, or the two beam ends that always carry the same moment."""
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
