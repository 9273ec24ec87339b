"""A cross-section that stays plane: a hull girder, a deck panel or a bundle."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from eventgraph.building.assembled import AssembledModel
from eventgraph.building.member_keys import Keys, described_member, written_out
from eventgraph.core.errors import InputError, located, quoted, refuse_unknown
from eventgraph.description.assembly import AssemblyMember, Load, Points
from eventgraph.description.scope import Quantity, Scope, as_quantity
from eventgraph.expressions.formula import Formula

_DIRECTIONS = ("force", "moment")


class SectionModel(AssembledModel):
    """A `CrossSection` or a `Hull`: its loads are a moment and a force."""

    __slots__ = ("force", "moment", "permanent")

    def __init__(
        self,
        name: str = "",
        *,
        moment: Quantity | None = None,
        force: Quantity | None = None,
        permanent: Mapping[str, Quantity] | None = None,
        **shared: Any,
    ) -> None:
        super().__init__(name, **shared)
        if moment is None and force is None and not permanent:
            raise InputError("a section needs a moment, a force or both")
        with located("moment"):
            self.moment = None if moment is None else as_quantity(moment)
        with located("force"):
            self.force = None if force is None else as_quantity(force)
        with located("permanent"):
            if not isinstance(permanent, Mapping | None):
                raise InputError(f"expected a moment or a force by name, not {quoted(permanent)}")
            refuse_unknown("key", permanent or {}, _DIRECTIONS)
            self.permanent = {key: as_quantity(x) for key, x in (permanent or {}).items()}

    def _described_loads(self, scope: Scope, members: Sequence[AssemblyMember]) -> tuple[Load, ...]:
        rising = Load(force=_formulas({"force": self.force, "moment": self.moment}, scope))
        if not self.permanent:
            return (rising,)
        with located("permanent"):
            return rising, Load(force=_formulas(self.permanent, scope), permanent=True)


class CrossSection(SectionModel):
    """Parallel members, each at a height ``z``, whose strains lie in one plane.

    The loads rise together from zero to their drawn values. Each level is one more member that
    reaches a capacity, and collapse is the failure after which the rest cannot carry the load.
    For a ship, `Hull` has the class societies' incremental method.

    Parameters
    ----------
    name
        For titles.
    moment
        A number or a formula. A positive one compresses the top, as in sagging.
    force
        A number or a formula. A positive one pulls, at the neutral axis of the whole section.
    permanent
        A ``moment``, a ``force`` or both, by name, that act in full before the others rise: a
        hull's still-water moment, say.
    **shared
        ``parameters``, ``variables``, ``correlations`` and the rest, as for an `EventGraph`.

    Examples
    --------
    >>> from eventgraph import Normal
    >>> girder = CrossSection(moment="M", variables={"M": Normal(mean=80, std=10)})
    >>> _ = girder.add_kind("flange", count=5, area=1, modulus=1, residual=1)
    >>> _ = girder.add_member("deck", kind="flange", z=2, tension=12, compression=10)
    >>> _ = girder.add_member("bottom", kind="flange", z=0, tension=12)
    >>> round(girder.analyze().failure_probability, 3)
    0.023
    """

    __slots__ = ()
    table = "section"

    def _member(self, name: str, keys: Keys, scope: Scope, nodes: Points) -> AssemblyMember:
        if "z" not in keys:
            raise InputError("needs the key 'z', its height; in a bundle, give all z = 0")
        return described_member(name, keys, scope, length=None)


def _formulas(given: Mapping[str, Quantity | None], scope: Scope) -> tuple[Formula, ...]:
    formulas = []
    for direction in _DIRECTIONS:
        with located(direction):
            formulas.append(written_out(given.get(direction) or 0, scope))
    return tuple(formulas)
