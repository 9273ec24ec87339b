"""A structure: members, and what happens as they are lost. Its event graph is generated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from eventgraph.core.checks import as_choice, as_name
from eventgraph.core.errors import InputError, located, quoted
from eventgraph.graph.event_graph import EventGraph
from eventgraph.graph.model import Model
from eventgraph.graph.modes import Mode
from eventgraph.graph.result import Result
from eventgraph.graph.scope import Correlation, Quantity, Scope, as_quantity
from eventgraph.graph.state import as_modes

STRUCTURE_JOINTS = ("full", "independent")

OfLost = Callable[[Counter[str]], Any]
"""A function of how many of each member are lost."""


@dataclass(frozen=True)
class Member:
    count: Quantity
    modes: Mapping[str, Mode | OfLost]
    variables: Mapping[str, Any]


class Structure(Model):
    """Members that fail one after another, each loss changing the load on the rest.

    A member is lost when any of its modes fails. Formulas can use ``lost`` and ``standing``, the
    numbers of members lost and left, and each member's name, for how many of it are lost.
    A Python function gets a `collections.Counter` of the lost members instead, whose ``total()`` is
    how many are lost in all.

    Parameters
    ----------
    name, parameters, variables, correlations
        As for an `EventGraph`. All members share these variables.
    stands
        Whether the structure still stands; by default, while any member is left. Losing a
        further member must never make a fallen structure stand.
    loads
        Named numbers that depend on what is lost, such as ``{"stress": "load / standing"}``.
    keep_strength
        Survivors remember what they have carried: one that held under s1 fails under s2 with
        probability (F(s2) − F(s1)) / (1 − F(s1)).
    joint
        ``full`` or ``independent``, for modes that share variables.
    depth, cutoff
        Follow only losses of up to ``depth`` members, and only those with a probability of at
        least ``cutoff``. Either gives an incomplete system, with bounds on its reliability.

    Examples
    --------
    >>> bolts = Structure("Flange", stands="lost <= 1")
    >>> _ = bolts.add_member("bolt", count=4, modes={"shear": "0.01 * (4 / standing)^3"})
    >>> list(bolts.to_graph().states)
    ['undamaged', '1 x bolt lost']
    >>> round(bolts.analyze().failure_probability, 6)
    0.003287
    """

    __slots__ = ("_members", "cutoff", "depth", "joint", "keep_strength", "loads", "stands")

    def __init__(
        self,
        name: str = "",
        *,
        stands: str | OfLost = "standing > 0",
        loads: Mapping[str, Quantity | OfLost] | None = None,
        keep_strength: bool = False,
        joint: str = "full",
        depth: Quantity | None = None,
        cutoff: Quantity | None = None,
        parameters: Mapping[str, Quantity] | None = None,
        variables: Mapping[str, Any] | None = None,
        correlations: Iterable[Correlation] = (),
    ) -> None:
        super().__init__(name, parameters, variables, correlations)
        if not callable(stands) and not isinstance(stands, str):
            raise InputError(f"stands must be a formula or a function, not {quoted(stands)}")
        self.stands = stands
        self.loads = dict(loads or {})
        self.keep_strength = keep_strength
        self.joint = as_choice("joint", joint, STRUCTURE_JOINTS)
        self.depth, self.cutoff = depth, cutoff
        self._members: dict[str, Member] = {}

    def __repr__(self) -> str:
        return f"<Structure {self.name!r}: {len(self._members)} kinds of member>"

    def add_member(
        self,
        name: str,
        *,
        modes: Mapping[str, Mode | OfLost],
        count: Quantity = 1,
        variables: Mapping[str, Any] | None = None,
    ) -> Self:
        """Add a member, or ``count`` identical ones.

        Each mode is given as in `EventGraph.add_state`, or by a function of the lost members that
        returns such a mode. Every single member has its own, independent copy of ``variables``.
        """
        if as_name(name, "a member") in self._members:
            raise InputError(f"there is already a member {quoted(name)}")
        with located(f"member {quoted(name)}"):
            if not modes or not isinstance(modes, Mapping):
                raise InputError("needs at least one mode, by name")
            fixed = as_modes({key: 0.0 if callable(m) else m for key, m in modes.items()})
            checked = {key: m if callable(m) else fixed[key] for key, m in modes.items()}
            self._members[name] = Member(
                as_quantity(count, "count"), checked, dict(variables or {})
            )
        return self

    def to_graph(self, parameters: Mapping[str, Quantity] | None = None) -> EventGraph:
        """The generated levels, states and transitive events, with plain numbers for modes."""
        with located(self._source):
            return self._generate(self._scope(parameters))

    def _generate(self, scope: Scope) -> EventGraph:
        from eventgraph.graph.generate import generate

        return generate(self, scope)

    def _solve(self, scope: Scope) -> Result:
        return self._generate(scope)._solve(scope)
