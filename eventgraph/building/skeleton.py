"""What trusses and frames share: nodes, supports, springs and loads."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from eventgraph.building.assembled import AssembledModel
from eventgraph.building.geometry import SAME_PLACE, check_geometry, straightened
from eventgraph.building.member_keys import (
    Keys,
    as_list,
    described_member,
    medians_of,
    with_defaults,
    written_out,
)
from eventgraph.core.checks import as_flag, as_name
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown
from eventgraph.description.assembly import (
    AssemblyMember,
    Load,
    Points,
    directions_of,
)
from eventgraph.description.scope import Quantity, Scope, as_quantity


class Skeleton(AssembledModel):
    """A `Truss` or a `Frame`.

    Attributes
    ----------
    nodes, supports
        By node, its coordinates and its fixed directions.
    springs
        By node, the stiffness of its elastic support in each direction.
    loads
        For each load, the arguments of `add_load` or `add_member_load`.
    """

    __slots__ = ("loads", "nodes", "springs", "supports")

    def __init__(
        self,
        name: str = "",
        *,
        nodes: Mapping[str, Sequence[Quantity]] | None = None,
        supports: Mapping[str, str | Sequence[str]] | None = None,
        springs: Mapping[str, Mapping[str, Quantity]] | None = None,
        **shared: Any,
    ) -> None:
        super().__init__(name, **shared)
        self.nodes: dict[str, list[Quantity]] = {}
        self.supports: dict[str, str | list[str]] = {}
        self.springs: dict[str, dict[str, Quantity]] = {}
        self.loads: list[dict[str, Any]] = []
        for node, point in dict(nodes or {}).items():
            self.add_node(node, point)
        for node, directions in dict(supports or {}).items():
            self.add_support(node, directions)
        for node, stiffnesses in dict(springs or {}).items():
            self.add_spring(node, stiffnesses)

    def add_node(self, name: str, point: Sequence[Quantity]) -> Self:
        """Add a node.

        Parameters
        ----------
        name
            By which members, supports and loads refer to it.
        point
            Its x and y, and in space its z, upward: numbers, or formulas of the parameters.

        Returns
        -------
        Self
            This model, so that calls can be chained.

        Examples
        --------
        >>> from eventgraph import Truss
        >>> Truss(parameters={"span": 8}).add_node("B", ("span / 2", 3)).nodes
        {'B': ['span / 2', 3]}
        """
        if as_name(name, "a node") in self.nodes:
            raise InputError(f"there is already a node {quoted(name)}")
        with located(f"node {quoted(name)}"):
            coordinates = [as_quantity(x, "a coordinate") for x in as_list(point, "the point")]
            if len(coordinates) not in (2, 3):
                raise InputError(f"needs 2 or 3 coordinates, not {len(coordinates)}")
            first, its = next(iter(self.nodes.items()), (name, coordinates))
            if len(its) != len(coordinates):
                raise InputError(
                    f"has {len(coordinates)} coordinates, but {quoted(first)} has {len(its)}"
                )
        self.nodes[name] = coordinates
        return self

    def add_support(self, node: str, directions: str | Sequence[str]) -> Self:
        """Hold a node.

        Parameters
        ----------
        node
            Its name.
        directions
            The fixed ones among ``x y z``; in a frame also r, which fixes its rotations. In a space
            frame a list may name single ones, as ``["x", "y", "z", "rx"]``.

        Returns
        -------
        Self
            This model, so that calls can be chained.

        Examples
        --------
        >>> from eventgraph import Frame
        >>> Frame(nodes={"A": (0, 0)}).add_support("A", "xyr").supports
        {'A': 'xyr'}
        """
        with located("supports"):
            self._check_nodes([node])
        with located(f"the support at {quoted(node)}"):
            if node in self.supports:
                raise InputError("is given twice")
            if isinstance(directions, str):
                self._fixed_directions(directions)
                self.supports[node] = "".join(directions.lower().replace(",", " ").split())
            elif isinstance(directions, list | tuple):
                self.supports[node] = list(self._fixed_directions(directions))
            else:
                raise InputError(f"the directions are text such as 'xy', not {quoted(directions)}")
        return self

    def add_spring(self, node: str, stiffnesses: Mapping[str, Quantity]) -> Self:
        """Support a node elastically. A spring never fails.

        Parameters
        ----------
        node
            Its name.
        stiffnesses
            By direction, as for `add_support`: a force per displacement, or a moment per radian.

        Returns
        -------
        Self
            This model, so that calls can be chained.

        Examples
        --------
        >>> from eventgraph import Frame
        >>> Frame(nodes={"B": (6, 0)}).add_spring("B", {"y": 2000}).springs
        {'B': {'y': 2000}}
        """
        with located("springs"):
            self._check_nodes([node])
        with located(f"the spring at {quoted(node)}"):
            if node in self.springs:
                raise InputError("is given twice")
            if not isinstance(stiffnesses, Mapping):
                raise InputError(
                    f"expected a table such as {{ y = 2000 }}, not {quoted(stiffnesses)}"
                )
            self._fixed_directions(list(stiffnesses))
            self.springs[node] = {
                way: as_quantity(x, "a stiffness") for way, x in stiffnesses.items()
            }
        return self

    def add_load(self, node: str, force: Sequence[Quantity], *, permanent: bool = False) -> Self:
        """Load a node.

        Parameters
        ----------
        node
            Its name.
        force
            One number or formula for each coordinate. In a frame, moments may follow: in a plane
            one, positive anticlockwise, and in space three.
        permanent
            Whether it acts in full before the other loads rise from zero.

        Returns
        -------
        Self
            This model, so that calls can be chained.

        Examples
        --------
        >>> from eventgraph import Truss
        >>> Truss(nodes={"B": (4, 3)}).add_load("B", (0, "-P")).loads
        [{'node': 'B', 'force': [0, '-P'], 'permanent': False}]
        """
        with located(f"load {len(self.loads) + 1}"):
            self._check_nodes([node])
            parts = [as_quantity(part, "a force") for part in as_list(force, "the force")]
            if len(parts) not in (len(self.nodes[node]), len(self._directions)):
                axes, turns = (
                    "xyz"[: len(self.nodes[node])],
                    len(self._directions) - len(self.nodes[node]),
                )
                moments = {
                    0: [],
                    1: ["and optionally a moment"],
                    3: ["and optionally three moments"],
                }
                wanted = ", ".join([*axes, *moments[turns]])
                raise InputError(f"the force has {len(parts)} entries; give {wanted}")
            self.loads.append(
                {"node": node, "force": parts, "permanent": as_flag(permanent, "permanent")}
            )
        return self

    def add_member_load(
        self, member: str, distributed: Sequence[Quantity], *, permanent: bool = False
    ) -> Self:
        """Load a member evenly along its whole length.

        A beam can then hinge in its span. A bar of a truss passes the load to its nodes.

        Parameters
        ----------
        member
            Its name.
        distributed
            Per length of the member, one number or formula for each global coordinate.
        permanent
            Whether it acts in full before the other loads rise from zero.

        Returns
        -------
        Self
            This model, so that calls can be chained.
        """
        with located(f"load {len(self.loads) + 1}"):
            refuse_unknown("member", [as_name(member, "a member")], self.members)
            parts = [as_quantity(x, "a load") for x in as_list(distributed, "the distributed load")]
            if len(parts) != self._dimensions:
                wanted = ", ".join("xyz"[: self._dimensions])
                raise InputError(f"the distributed load has {len(parts)} entries; give {wanted}")
            flag = as_flag(permanent, "permanent")
            self.loads.append({"member": member, "distributed": parts, "permanent": flag})
        return self

    @property
    def _dimensions(self) -> int:
        return len(next(iter(self.nodes.values()), ()))

    @property
    def _directions(self) -> tuple[str, ...]:
        return directions_of(self.table, self._dimensions)

    def _fixed_directions(self, given: str | Sequence[str]) -> tuple[str, ...]:
        """The directions that a text or a list names. In a text each letter is one."""
        known = self._directions
        turns = [one for one in known if one.startswith("r")]
        words = (
            [str(word).lower() for word in given]
            if not isinstance(given, str)
            else [
                letter
                for word in given.lower().replace(",", " ").split()
                for letter in ([word] if word in known else word)
            ]
        )
        fixed = {one for word in words for one in (turns or [word] if word == "r" else [word])}
        if fixed - set(known):
            more = ", or r for all three rotations" if len(turns) > 1 else ""
            raise InputError(
                f"{quoted(given)} must name the fixed directions among {' '.join(known)}{more}"
            )
        if isinstance(given, str) and len(turns) > 1 and re.search(r"\Br[xyz]", given.lower()):
            raise InputError(
                f'{quoted(given)} is ambiguous; write a list, such as ["x", "y", "z", "rx"]'
            )
        return tuple(one for one in known if one in fixed)

    def _check_nodes(self, names: Iterable[str]) -> None:
        refuse_unknown("node", [as_name(name, "a node") for name in names], self.nodes)

    def _check_references(self, keys: Keys) -> None:
        self._check_nodes(keys.get("nodes", ()))

    def _described_nodes(self, scope: Scope) -> tuple[Points, tuple[str, ...]]:
        points = {}
        for name, point in self.nodes.items():
            with located(f"node {quoted(name)}"):
                points[name] = tuple(scope.number(x) for x in point)
                if not all(map(math.isfinite, points[name])):
                    raise InputError("its coordinates must be finite")
        ends = [with_defaults(keys, self.kinds).get("nodes", ()) for keys in self.members.values()]
        return straightened(points, [pair for pair in ends if pair and {*pair} <= points.keys()])

    def _described_supports(self, scope: Scope) -> dict[str, Any]:
        with located("supports"):
            self._check_nodes(self.supports)
            supports = {node: self._fixed_directions(x) for node, x in self.supports.items()}
        springs = {}
        for node, stiffnesses in self.springs.items():
            with located(f"the spring at {quoted(node)}"):
                for way, quantity in stiffnesses.items():
                    if not 0 <= (stiffness := scope.number(quantity)) < math.inf:
                        raise InputError(
                            f"a stiffness must be 0 or more, and finite, not {stiffness:g}"
                        )
                    for direction in self._fixed_directions([way]) if stiffness else ():
                        if direction in supports.get(node, ()):
                            raise InputError(f"a support already holds the node in {direction}")
                        springs[node, direction] = stiffness
        return {"supports": supports, "springs": springs}

    def _member(self, name: str, keys: Keys, scope: Scope, nodes: Points) -> AssemblyMember:
        if "nodes" not in keys:
            raise InputError("needs the key 'nodes'")
        self._check_references(keys)
        start, end = keys["nodes"]
        length = math.dist(nodes[start], nodes[end])
        if length <= SAME_PLACE * max(math.hypot(*nodes[start]), math.hypot(*nodes[end])):
            raise InputError(
                f"has no length: its ends {quoted(start)} and {quoted(end)} are at the same place"
            )
        return described_member(name, keys, scope, length)

    def _check_geometry(self, nodes: Points, members: Sequence[AssemblyMember]) -> None:
        check_geometry(nodes, {member.name: member.nodes for member in members})

    def _described_loads(self, scope: Scope, members: Sequence[AssemblyMember]) -> tuple[Load, ...]:
        loads = []
        for number, load in enumerate(self.loads, 1):
            with located(f"load {number}"):
                if "member" in load:
                    refuse_unknown("member", [load["member"]], self.members)
                    parts, place = load["distributed"], {"member": load["member"]}
                else:
                    self._check_nodes([load["node"]])
                    parts = [*load["force"], 0, 0, 0][: len(self._directions)]
                    place = {"node": load["node"]}
                force = tuple(written_out(part, scope) for part in parts)
            loads.append(Load(force=force, permanent=load["permanent"], **place))
        for member in members:
            weight = with_defaults(self.members[member.name], self.kinds).get("unit_weight", 0)
            with located(f"member {quoted(member.name)}: unit_weight"):
                down = written_out(weight, scope)
                if down.number({**scope.numbers, **medians_of(scope, down.names)}) < 0:
                    raise InputError("it must be 0 or more: the weight acts downward by itself")
            if weight:
                force = (written_out(0, scope),) * (self._dimensions - 1) + (down,)
                keys: dict[str, Any] = {"member": member.name, "factor": -member.area}
                loads.append(Load(force=force, permanent=True, is_weight=True, **keys))
        if not loads:
            raise InputError(f"the {self.table} has no loads")
        return tuple(loads)
