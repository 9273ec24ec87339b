"""Trusses and frames: members between nodes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from eventgraph.building.assembled import AssembledModel, Points
from eventgraph.building.member_keys import Keys, as_list, described_member, written_out
from eventgraph.core.checks import as_flag, as_name
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown, warn
from eventgraph.description.assembly import AssemblyMember, Load
from eventgraph.description.scope import Quantity, Scope, as_quantity

_SAME_PLACE = 1e-9  # beside the size of the structure


class Skeleton(AssembledModel):
    """A `Truss` or a `Frame`.

    Attributes
    ----------
    nodes, supports
        By node, its coordinates and its fixed directions.
    loads
        For each load, the arguments of `add_load`.
    """

    __slots__ = ("loads", "nodes", "supports")

    def __init__(
        self,
        name: str = "",
        *,
        nodes: Mapping[str, Sequence[Quantity]] | None = None,
        supports: Mapping[str, str] | None = None,
        **shared: Any,
    ) -> None:
        super().__init__(name, **shared)
        self.nodes: dict[str, list[Quantity]] = {}
        self.supports: dict[str, str] = {}
        self.loads: list[dict[str, Any]] = []
        for node, point in dict(nodes or {}).items():
            self.add_node(node, point)
        for node, directions in dict(supports or {}).items():
            self.add_support(node, directions)

    def add_node(self, name: str, point: Sequence[Quantity]) -> Self:
        """Add a node.

        Parameters
        ----------
        name
            By which members, supports and loads refer to it.
        point
            Its x and y, and in a space truss its z: numbers, or formulas of the parameters.

        Returns
        -------
        Self
            This model, so that calls can be chained.

        Examples
        --------
        >>> Truss(parameters={"span": 8}).add_node("B", ("span / 2", 3)).nodes
        {'B': ['span / 2', 3]}
        """
        if as_name(name, "a node") in self.nodes:
            raise InputError(f"there is already a node {quoted(name)}")
        with located(f"node {quoted(name)}"):
            coordinates = [as_quantity(x, "a coordinate") for x in as_list(point, "the point")]
            if self.table == "frame" and len(coordinates) != 2:
                raise InputError(
                    f"a frame is plane: it takes x and y, not {len(coordinates)} numbers"
                )
            if len(coordinates) not in (2, 3):
                raise InputError(f"needs 2 or 3 coordinates, not {len(coordinates)}")
            first, its = next(iter(self.nodes.items()), (name, coordinates))
            if len(its) != len(coordinates):
                raise InputError(
                    f"has {len(coordinates)} coordinates, but {quoted(first)} has {len(its)}"
                )
        self.nodes[name] = coordinates
        return self

    def add_support(self, node: str, directions: str) -> Self:
        """Hold a node.

        Parameters
        ----------
        node
            Its name.
        directions
            The fixed ones among ``x y z``, or among ``x y r`` in a frame, where r is rotation.

        Returns
        -------
        Self
            This model, so that calls can be chained.

        Examples
        --------
        >>> Frame(nodes={"A": (0, 0)}).add_support("A", "xyr").supports
        {'A': 'xyr'}
        """
        with located("supports"):
            self._check_nodes([node])
        with located(f"the support at {quoted(node)}"):
            if node in self.supports:
                raise InputError("is given twice")
            if not isinstance(directions, str):
                raise InputError(f"the directions are text such as 'xy', not {quoted(directions)}")
            fixed = "".join(directions.lower().replace(",", " ").split())
            if set(fixed) - set(self._directions):
                raise InputError(
                    f"{quoted(directions)} must name the fixed directions among "
                    + " ".join(self._directions)
                )
        self.supports[node] = fixed
        return self

    def add_load(self, node: str, force: Sequence[Quantity], *, permanent: bool = False) -> Self:
        """Load a node.

        Parameters
        ----------
        node
            Its name.
        force
            One number or formula for each coordinate. In a frame, a third is a moment, positive
            anticlockwise.
        permanent
            Whether it acts in full before the other loads rise from zero.

        Returns
        -------
        Self
            This model, so that calls can be chained.

        Examples
        --------
        >>> Truss(nodes={"B": (4, 3)}).add_load("B", (0, "-P")).loads
        [{'node': 'B', 'force': [0, '-P'], 'permanent': False}]
        """
        with located(f"load {len(self.loads) + 1}"):
            self._check_nodes([node])
            parts = [as_quantity(part, "a force") for part in as_list(force, "the force")]
            if len(parts) not in (len(self.nodes[node]), len(self._directions)):
                wanted = ", ".join(self._directions).replace("r", "and optionally a moment")
                raise InputError(f"the force has {len(parts)} entries; give {wanted}")
            self.loads.append(
                {"node": node, "force": parts, "permanent": as_flag(permanent, "permanent")}
            )
        return self

    @property
    def _directions(self) -> str:
        return "xyr" if self.table == "frame" else "xyz"[: len(next(iter(self.nodes.values())))]

    def _check_nodes(self, names: Iterable[str]) -> None:
        refuse_unknown("node", [as_name(name, "a node") for name in names], self.nodes)

    def _check_references(self, keys: Keys) -> None:
        self._check_nodes(keys.get("nodes", ()))

    def _described_nodes(self, scope: Scope) -> tuple[Points, dict[str, str]]:
        points = {}
        for name, point in self.nodes.items():
            with located(f"node {quoted(name)}"):
                points[name] = tuple(scope.number(x) for x in point)
                if not all(map(math.isfinite, points[name])):
                    raise InputError("its coordinates must be finite")
        with located("supports"):
            self._check_nodes(self.supports)
        return points, dict(self.supports)

    def _member(self, name: str, keys: Keys, scope: Scope, nodes: Points) -> AssemblyMember:
        for key in ("nodes", "inertia") if self.table == "frame" else ("nodes",):
            if key not in keys:
                raise InputError(f"needs the key {quoted(key)}")
        self._check_references(keys)
        start, end = keys["nodes"]
        length = math.dist(nodes[start], nodes[end])
        if length <= _SAME_PLACE * max(math.hypot(*nodes[start]), math.hypot(*nodes[end])):
            raise InputError(
                f"has no length: its ends {quoted(start)} and {quoted(end)} are at the same place"
            )
        return described_member(name, keys, scope, length)

    def _check_geometry(self, nodes: Points, members: Sequence[AssemblyMember]) -> None:
        size = max(max(axis) - min(axis) for axis in zip(*nodes.values(), strict=True))
        first_at: dict[tuple[int, ...], str] = {}
        for name, point in nodes.items():
            first = first_at.setdefault(tuple(round(x / size / _SAME_PLACE) for x in point), name)
            if first != name:
                raise InputError(
                    f"the nodes {quoted(first)} and {quoted(name)} are at the same place, but "
                    "nothing joins them; use one node for both"
                )
        joined = {node for member in members for node in member.nodes}
        if idle := [name for name in nodes if name not in joined]:
            warn(f"no member is joined to the node {quoted(idle[0])}")

    def _described_loads(self, scope: Scope) -> tuple[Load, ...]:
        if not self.loads:
            raise InputError(f"the {self.table} has no loads")
        loads = []
        for number, load in enumerate(self.loads, 1):
            with located(f"load {number}"):
                self._check_nodes([load["node"]])
                parts = [*load["force"], 0][: len(self._directions)]
                force = tuple(written_out(part, scope) for part in parts)
            loads.append(Load(node=load["node"], force=force, permanent=load["permanent"]))
        return tuple(loads)


class Truss(Skeleton):
    """Bars between pinned nodes, in a plane or in space.

    The loads rise together from zero to their drawn values. Each level is one more bar that
    reaches a capacity, and collapse is the failure after which the rest cannot carry the load.
    All variables keep their values along a path. Displacements are small.

    Parameters
    ----------
    name
        For titles.
    nodes, supports
        By node, the arguments of `add_node` and `add_support`.
    **shared
        ``parameters``, ``variables``, ``correlations`` and the rest, as for an `EventGraph`.

    Examples
    --------
    >>> from eventgraph import Gumbel, Lognormal
    >>> hanger = Truss(
    ...     nodes={"A": (-1, 1), "B": (0, 1), "C": (1, 1), "D": (0, 0)},
    ...     supports={"A": "xy", "B": "xy", "C": "xy"},
    ...     variables={"P": Gumbel(mean=300, cov=0.2)},
    ... )
    >>> _ = hanger.add_kind("rod", area=1, modulus=1, tension="R", residual=1,
    ...                     variables={"R": Lognormal(mean=200, cov=0.1)})
    >>> for top in "ABC":
    ...     _ = hanger.add_member(top + "D", nodes=(top, "D"), kind="rod")
    >>> round(hanger.add_load("D", (0, "-P")).analyze().failure_probability, 2)
    0.02
    """

    __slots__ = ()
    table = "truss"


class Frame(Skeleton):
    """A plane frame of beams with rigid joints, which fail by hinges at their ends.

    It is loaded and followed like a `Truss`. Two ends that meet alone at a node are one hinge,
    with the smaller capacity. A hinge ignores axial force, and loads act at nodes only: put a
    node wherever a hinge can form.

    Parameters
    ----------
    name
        For titles.
    nodes, supports
        By node, the arguments of `add_node` and `add_support`.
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

    __slots__ = ()
    table = "frame"

    def _member(self, name: str, keys: Keys, scope: Scope, nodes: Points) -> AssemblyMember:
        member = super()._member(name, keys, scope, nodes)
        if member.residual < 1 and any(member.capacities(None)):
            warn(
                "a beam that fails in tension or compression keeps its stiffness and strength in "
                "bending, which is on the unsafe side if it parts. Start with that member lost to "
                "see the frame without it"
            )
        return member
