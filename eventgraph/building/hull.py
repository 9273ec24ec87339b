"""A ship's hull girder, whose members follow load-shortening curves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any, Self

from eventgraph import results
from eventgraph.building.cross_section import SectionModel
from eventgraph.building.hull_members import check_sizes, described_hull_member
from eventgraph.building.member_keys import STRAKE_KEYS, Keys, checked_keys, with_defaults
from eventgraph.building.model import Fixed
from eventgraph.building.strakes import cut
from eventgraph.core.checks import as_flag, as_name
from eventgraph.core.errors import InputError, located, quoted, warn
from eventgraph.core.tables import Table
from eventgraph.description.assembly import Assembly, AssemblyMember, Points
from eventgraph.description.scope import Quantity, Scope
from eventgraph.description.units import as_units


class Hull(SectionModel):
    """A hull girder in vertical bending, by the class societies' incremental method.

    Give its members one by one, or its strakes, which are cut into members. A member fails when its
    strain passes the peak of its load-shortening curve, or it yields in tension. The collapse is
    the highest moment. Units are N, mm and MPa. This is no class approval.

    A member has ``z``, ``count``, ``zone``, ``variables``, ``modulus``, ``yield_stress`` and a
    ``shape``. Every size but ``z`` may be a formula of variables, so corrosion can be random.

    - ``flat``, ``bulb``, ``tee`` or ``angle``: ``spacing`` and ``thickness`` of the plating;
      ``span``; ``web_height``, ``web_thickness``; ``flange_width``, ``flange_thickness``; and
      optionally ``stiffener_yield_stress``.
    - ``corner``: ``area``.
    - ``plate``, transversely framed: ``area``, ``thickness``; the ``spacing`` of the frames;
      ``span``, the panel's long side.

    Parameters
    ----------
    name
        For titles.
    moment
        A number or a formula. A positive one compresses the deck, as in sagging.
    permanent
        By name, the ``moment`` that acts in full before that one rises: the still-water moment.
    symmetric
        Whether the strakes are one half of the section, to be mirrored in y = 0.
    kind
        The kind of the strakes that name none.
    **shared
        ``parameters``, ``variables``, ``correlations`` and the rest, as for an `EventGraph`.

    Examples
    --------
    >>> box = Hull(moment=1e9, symmetric=True, kind="plating")
    >>> _ = box.add_kind("plating", modulus=206e3, yield_stress=315, thickness=12, shape="flat",
    ...                  web_height=200, web_thickness=12, span=2400, stiffeners=[600, 1200, 1800])
    >>> _ = box.add_strake("bottom", y0=0, z0=0, y1=2400, z1=0)
    >>> _ = box.add_strake("side", y0=2400, z0=0, y1=2400, z1=2400)
    >>> _ = box.add_strake("deck", y0=2400, z0=2400, y1=0, z1=2400)
    >>> len(box.cut()), round(box.pushover().collapse, -1)
    (11, 50.0)
    """

    __slots__ = ("kind", "strakes", "symmetric")
    table = "hull"

    def __init__(
        self,
        name: str = "",
        *,
        moment: Quantity | None = None,
        permanent: Mapping[str, Quantity] | None = None,
        symmetric: bool = False,
        kind: str | None = None,
        **shared: Any,
    ) -> None:
        if "force" in shared or (isinstance(permanent, Mapping) and "force" in permanent):
            raise InputError("a hull takes only bending moments, and no force")
        if moment is None and not permanent:
            raise InputError("a hull needs a moment")
        super().__init__(name, moment=moment, permanent=permanent, **shared)
        self.symmetric = as_flag(symmetric, "symmetric")
        self.kind = None if kind is None else as_name(kind, "a kind")
        self.strakes: dict[str, Keys] = {}

    def __repr__(self) -> str:
        size = f"{len(self.strakes)} strakes" if self.strakes else f"{len(self.members)} members"
        return f"<Hull {self.name!r}: {size}>"

    def add_strake(self, name: str, /, **keys: Any) -> Self:
        """Add a straight run of plating, which is cut into members.

        Parameters
        ----------
        name
            It starts the names of its members, and is their zone unless it has a ``zone``.
        y0, z0, y1, z1
            Its start and its end.
        thickness, yield_stress, modulus, kind, zone, variables
            As for a member. Each member that is cut from it has its own copy of the variables.
        stiffeners : optional
            Their distances from its start. They stand to its left, and have the strake's ``shape``,
            ``span`` and sizes of web and flange. With ``shape="corner"`` it is hard all along.
        frames : optional
            The spacing of its transverse frames, if it has them.

        Returns
        -------
        Self
            This model, so that calls can be chained.
        """
        if as_name(name, "a strake") in self.strakes:
            raise InputError(f"there is already a strake {quoted(name)}")
        with located(f"strake {quoted(name)}"):
            checked = checked_keys(keys, STRAKE_KEYS)
            with_defaults(checked, self.kinds)
        self.strakes[name] = checked
        return self

    def cut(self, parameters: Mapping[str, Quantity] | None = None) -> Table:
        """The members, with their sizes and peak stresses at the variables' medians.

        Parameters
        ----------
        parameters
            As for `analyze`.

        Returns
        -------
        Table
        """
        with located(self.source):
            assembly = self.describe(parameters).body
        assert isinstance(assembly, Assembly)
        return results.hull.members_table(assembly)

    def _own_variables(self) -> Mapping[str, Any]:
        own = {
            name: x
            for keys in self.strakes.values()
            for name, x in keys.get("variables", {}).items()
        }
        return {**super()._own_variables(), **own}

    def _members(
        self, scope: Scope, nodes: Points, fixed: Fixed
    ) -> tuple[list[AssemblyMember], list[str]]:
        for quantity, unit in ("force", "N"), ("length", "mm"):
            if (given := as_units(self.units).of(quantity)) not in ("", unit):
                warn(
                    f"units gives the {quantity} in {quoted(given)}, but a hull is always in N and "
                    "mm, and nothing is converted; correct the units"
                )
        if not self.strakes:
            if self.symmetric or self.kind:
                raise InputError(
                    "symmetric and kind are for strakes, and this hull has none; give each "
                    "member its own count and kind"
                )
            return super()._members(scope, nodes, fixed)
        strakes = {}
        for name, keys in self.strakes.items():
            with located(f"strake {quoted(name)}"):
                strakes[name] = self._whole(
                    ({"kind": self.kind} if self.kind else {}) | keys, fixed
                )
        members, notes = cut(strakes, scope, self.symmetric)
        members += super()._members(scope, nodes, fixed)[0] if self.members else []
        if twice := [name for name, count in Counter(x.name for x in members).items() if count > 1]:
            raise InputError(
                f"a strake is cut into a member {quoted(twice[0])}, and one of your members has "
                "that name too; rename yours"
            )
        return members, notes

    def _member(self, name: str, keys: Keys, scope: Scope, nodes: Points) -> AssemblyMember:
        if "shape" in keys:
            check_sizes(keys["shape"], self.members[name])
        return described_hull_member(name, keys, scope)[0]
