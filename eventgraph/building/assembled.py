"""What trusses, frames and sections share: kinds, members, and the step to their description."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from eventgraph import results
from eventgraph.building.member_keys import (
    Keys,
    checked_keys,
    known_keys,
    medians_of,
    with_defaults,
)
from eventgraph.building.model import Fixed, Model, checked_losses
from eventgraph.core.checks import as_name
from eventgraph.core.errors import InputError, collected_warnings, located, quoted, warn
from eventgraph.core.limits import check_limit
from eventgraph.core.notes import with_place
from eventgraph.core.words import some_nodes
from eventgraph.description.assembly import Assembly, AssemblyKind, AssemblyMember, Load, Points
from eventgraph.description.scope import Correlation, Quantity, Scope

if TYPE_CHECKING:
    from eventgraph.results.pushover import Pushover


class AssembledModel(Model):
    """A `Truss`, a `Frame`, a `CrossSection` or a `Hull`.

    Attributes
    ----------
    kinds, members
        By name, the keys that each was given.
    """

    __slots__ = ("kinds", "members")

    table: ClassVar[AssemblyKind]
    """Its table in a model file."""

    def __init__(
        self,
        name: str,
        *,
        parameters: Mapping[str, Quantity] | None = None,
        variables: Mapping[str, Any] | None = None,
        correlations: Iterable[Correlation] = (),
        **shared: Any,
    ) -> None:
        super().__init__(name, parameters, variables, correlations, **shared)
        self.kinds: dict[str, Keys] = {}
        self.members: dict[str, Keys] = {}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {len(self.members)} members>"

    def add_kind(self, name: str, /, **keys: Any) -> Self:
        """Name a set of defaults, which a member takes up with ``kind=name``.

        Parameters
        ----------
        name
            Such as ``"steel"``.
        **keys
            Any keys of `add_member`. With ``kind``, it builds on an earlier kind.

        Returns
        -------
        Self
            This model, so that calls can be chained.

        Examples
        --------
        >>> from eventgraph import Truss
        >>> Truss().add_kind("steel", modulus=210_000, tension="235 * area").kinds
        {'steel': {'modulus': 210000, 'tension': '235 * area'}}
        """
        return self._add("kind", self.kinds, name, keys)

    def add_member(self, name: str, /, **keys: Any) -> Self:
        """Add a member. Every number may be a formula of the parameters.

        Parameters
        ----------
        name
            Its name in paths and tables.
        kind : str, optional
            The `add_kind` from which it takes the keys that it does not give.
        nodes : (str, str)
            In a truss or a frame, its ends.
        z, count
            In a section, its height, and how many identical ones there are.
        area, modulus, inertia
            A frame needs the inertia. Elsewhere it is optional.
        profile : ships.Section, optional
            Gives the area and the inertia.
        variables : mapping, optional
            Variables of which each single member has an independent copy. A plain number among
            them, such as a web's height, can also be used in ``area`` and ``inertia``.
        tension, compression : optional
            Capacities: positive forces, as formulas of variables, parameters, and its ``area``,
            ``length``, ``modulus`` and ``inertia``. ``compression`` defaults to ``tension``.
            Without a capacity it never fails that way. With ``compression=0`` it goes slack.
        moment : optional
            In a frame, its capacity in bending: one, or one for each end.
        releases : optional
            In a frame, ``"from"``, ``"to"`` or a list of both: that end carries no bending moment.
        interaction : default "none"
            How axial force and moments share a section: ``linear``, ``aisc`` or ``tube``.
        inertia_weak, moment_weak : optional
            In a space frame, those of the weak axis; by default those of the strong one.
        up : (x, y, z), optional
            A direction in the plane of strong bending: z by default, or x for a vertical member.
        torsion_constant, shear_modulus, torsion
            A space frame needs the first. The shear modulus is the modulus / 2.6 by default, and
            the capacity in torsion has no limit.
        unit_weight : optional
            In a truss or a frame, its weight per volume: a permanent load downward.
        residual : default 0
            The share of a capacity that it goes on carrying: 0 is brittle, and 1 ductile. It may
            be a mapping from ``tension``, ``compression`` and ``moment``; one that is left out
            takes the least of the others.
        zone : str, optional
            The part of the structure that it belongs to, such as ``"deck"``: see `by_zones`.

        Returns
        -------
        Self
            This model, so that calls can be chained.

        Examples
        --------
        >>> from eventgraph import CrossSection, ships
        >>> deck = CrossSection("Deck", force=-2e6)
        >>> bar = ships.flat(200, 15, 700, 10)
        >>> deck.add_member("bar", z=0, count=4, profile=bar, modulus=206e3, tension="235 * area")
        <CrossSection 'Deck': 1 members>
        """
        return self._add("member", self.members, name, keys)

    def pushover(
        self, parameters: Mapping[str, Quantity] | None = None, *, lost: str | Iterable[str] = ()
    ) -> Pushover:
        """Follow one collapse, with every variable at its median. It needs no random variable.

        Parameters
        ----------
        parameters, lost
            As for `analyze`. A variable that is named is fixed at that number.

        Returns
        -------
        Pushover
        """
        with located(self.source), collected_warnings() as issued:
            found = results.pushover.pushover_of(self.describe(parameters, lost), issued)
        for message in found.warnings:
            warn(with_place(self.source, message))
        return found

    def _add(self, what: str, named: dict[str, Keys], name: str, given: Keys) -> Self:
        if as_name(name, f"a {what}") in named:
            raise InputError(f"there is already a {what} {quoted(name)}")
        with located(f"{what} {quoted(name)}"):
            keys = checked_keys(given, known_keys(self.table, what))
            self._check_references(with_defaults(keys, self.kinds))
        named[name] = keys
        return self

    def _check_references(self, keys: Keys) -> None:
        """Refuse keys that name something which the model lacks."""

    def _own_variables(self) -> Mapping[str, Any]:
        every = [*self.kinds.values(), *self.members.values()]
        return {name: x for keys in every for name, x in keys.get("variables", {}).items()}

    def _body(self, scope: Scope, lost: Counter[str], fixed: Fixed) -> Assembly:
        check_limit("members", len(self.members), "members")
        nodes, straightened = self._described_nodes(scope)
        members, notes = self._members(scope, nodes, fixed)
        if straightened:
            notes.append(
                f"The members at {some_nodes(straightened)} are taken as straight or flat: their "
                "kinks are below 1/500, as from rounded coordinates."
            )
        self._check_geometry(nodes, members)
        random = [name for name in scope.variables if scope.is_random(name)]
        plain = {name: one.mean for name, one in scope.variables.items() if name not in random}
        return Assembly(
            kind=self.table,
            members=tuple(members),
            loads=self._described_loads(scope, members),
            nodes=nodes,
            notes=tuple(notes),
            numbers={**scope.numbers, **plain},
            variables={name: scope.variables[name] for name in random},
            medians=medians_of(scope, random),
            lost=checked_losses(lost, {member.name: member.count for member in members}),
            **self._described_supports(scope),
        )

    def _members(
        self, scope: Scope, nodes: Points, fixed: Fixed
    ) -> tuple[list[AssemblyMember], list[str]]:
        """The described members, and any notes on them."""
        if not self.members:
            raise InputError(f"the {self.table} has no members")
        members = []
        for name, given in self.members.items():
            with located(f"member {quoted(name)}"):
                members.append(self._member(name, self._whole(given, fixed), scope, nodes))
        return members, []

    def _whole(self, given: Keys, fixed: Fixed) -> Keys:
        """The keys with those of their kind, and with the own variables that were fixed."""
        keys = with_defaults(given, self.kinds)
        return keys | {
            "variables": {x: fixed.get(x, one) for x, one in keys.get("variables", {}).items()}
        }

    def _described_nodes(self, scope: Scope) -> tuple[Points, tuple[str, ...]]:
        """The nodes' coordinates, and the nodes at which a kink was taken out."""
        return {}, ()

    def _described_supports(self, scope: Scope) -> dict[str, Any]:
        """The further arguments of the `Assembly`."""
        return {}

    def _check_geometry(self, nodes: Points, members: Sequence[AssemblyMember]) -> None:
        """Refuse what is wrong with the whole, once each member is known to be sound."""

    @abstractmethod
    def _member(self, name: str, keys: Keys, scope: Scope, nodes: Points) -> AssemblyMember: ...

    @abstractmethod
    def _described_loads(
        self, scope: Scope, members: Sequence[AssemblyMember]
    ) -> tuple[Load, ...]: ...
