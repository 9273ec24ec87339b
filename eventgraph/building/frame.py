"""A frame: beams that fail by plastic hinges."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from eventgraph.building.member_keys import (
    IN_SPACE,
    Keys,
)
from eventgraph.building.skeleton import Skeleton
from eventgraph.core.checks import as_flag
from eventgraph.core.errors import InputError, quoted, warn
from eventgraph.description.assembly import (
    KINK,
    NO_INTERACTION,
    AssemblyMember,
    Points,
)
from eventgraph.description.scope import Quantity, Scope


class Frame(Skeleton):
    """A frame of beams, in a plane or in space, which fail by plastic hinges.

    It is loaded and followed like a `Truss`. A hinge can form at each end of a beam, and in its
    span if it is loaded there. Two ends that meet alone at a node are one hinge. With both ends
    released, a member is a pinned bar.

    Parameters
    ----------
    name
        For titles.
    nodes, supports, springs
        By node, the arguments of `add_node`, `add_support` and `add_spring`.
    second_order
        Whether the axial forces of the permanent loads act on the displaced shape. Collapse is then
        the highest load that is reached.
    **shared
        ``parameters``, ``variables``, ``correlations`` and the rest, as for an `EventGraph`.

    Examples
    --------
    A propped cantilever of span 4 collapses under 1.5 times its plastic moment.

    >>> from eventgraph import Normal
    >>> beam = Frame(
    ...     nodes={"A": (0, 0), "B": (2, 0), "C": (4, 0)},
    ...     supports={"A": "xyr", "C": "y"},
    ...     variables={"P": Normal(mean=130, std=10)},
    ... )
    >>> _ = beam.add_kind("steel", area=1, modulus=1, inertia=1, moment=100, residual=1)
    >>> _ = beam.add_member("left", nodes=("A", "B"), kind="steel")
    >>> _ = beam.add_member("right", nodes=("B", "C"), kind="steel")
    >>> round(beam.add_load("B", (0, "-P")).analyze().failure_probability, 3)
    0.023
    """

    __slots__ = ("second_order",)
    table = "frame"

    def __init__(
        self,
        name: str = "",
        *,
        nodes: Mapping[str, Sequence[Quantity]] | None = None,
        supports: Mapping[str, str | Sequence[str]] | None = None,
        springs: Mapping[str, Mapping[str, Quantity]] | None = None,
        second_order: bool = False,
        **shared: Any,
    ) -> None:
        super().__init__(name, nodes=nodes, supports=supports, springs=springs, **shared)
        self.second_order = as_flag(second_order, "second_order")

    def _described_supports(self, scope: Scope) -> dict[str, Any]:
        flag = as_flag(self.second_order, "second_order")
        return super()._described_supports(scope) | {"second_order": flag}

    def _member(self, name: str, keys: Keys, scope: Scope, nodes: Points) -> AssemblyMember:
        is_pinned = len(keys.get("releases", ())) == 2
        in_space = self._dimensions == 3
        for key in () if is_pinned else ("inertia", "torsion_constant")[: 1 + in_space]:
            if key not in keys:
                raise InputError(f"needs the key {quoted(key)}")
        if in_space:
            is_weaker = "inertia_weak" in keys and keys["inertia_weak"] != keys.get("inertia")
            if is_weaker and "moment" in keys and "moment_weak" not in keys and not is_pinned:
                warn(
                    "a member has an inertia_weak but no moment_weak, so it is taken to be as "
                    "strong about its weak axis as about its strong one; give moment_weak"
                )
            keys = {f"{key}_weak": keys[key] for key in ("inertia", "moment") if key in keys} | keys
        elif strangers := [key for key in IN_SPACE if key in keys]:
            raise InputError(f"{quoted(strangers[0])} is for a space frame, whose nodes have a z")
        member = super()._member(name, keys, scope, nodes)
        if member.up:
            axis = np.subtract(nodes[member.nodes[0]], nodes[member.nodes[1]])
            if np.linalg.norm(np.cross(axis, member.up)) <= KINK * math.hypot(
                *member.up
            ) * math.hypot(*axis):
                raise InputError("up must not be parallel to the member's own axis")
        ways = zip((member.tension, member.compression), member.residual, strict=False)
        breaks = any(capacity and residual < 1 for capacity, residual in ways)
        if breaks and not is_pinned and member.interaction == NO_INTERACTION:
            warn(
                "a beam that fails in tension or compression keeps its stiffness and strength in "
                "bending, which is on the unsafe side if it breaks. Start with that member lost "
                "(--lost) to see the frame without it"
            )
        return member
