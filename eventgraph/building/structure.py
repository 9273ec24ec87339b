"""A structure: members, and what happens as they are lost. Its event graph is generated."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple, Self

from eventgraph.building.event_graph import EventGraph
from eventgraph.building.model import Fixed, Keep, Model, checked_losses, copied
from eventgraph.building.state import GivenOutcome, as_modes, warn_of_lost_dependence
from eventgraph.core.checks import as_choice, as_flag, as_name, as_probability
from eventgraph.core.errors import InputError, located, quoted, warn
from eventgraph.core.limits import check_limit
from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import FULL, INDEPENDENT, GraphState
from eventgraph.description.members import Member, Members, OfLost
from eventgraph.description.modes import GivenMode
from eventgraph.description.scope import Correlation, Quantity, Scope, as_quantity
from eventgraph.solvers.dependence import dependent_groups
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.independent.solver import generated

_JOINTS = (FULL, INDEPENDENT)
_ONLY_MODE = "fails"  # of a member whose margin comes from the structure's one function


class GivenMember(NamedTuple):
    copies: Quantity
    modes: Mapping[str, GivenMode | OfLost]
    variables: Mapping[str, Any]
    zone: str | None = None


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
    keep, frequency, consequences, evidence
        As for an `EventGraph`. ``keep`` may name the members' own variables, and an amount may
        use ``lost``.
    margins
        One function in place of all members' modes, such as a costly solver. It takes ``lost``
        and any variables and parameters by name, for a batch of samples: a shared variable as an
        array, and the members' own as an array with a column for each member. It returns their
        margins, likewise in columns. Those of lost members are ignored.
    stands
        Whether the structure still stands; by default, while any member is left. Losing a
        further member must never make a fallen structure stand.
    loads
        Named numbers that depend on what is lost, such as ``{"stress": "load / standing"}``.
    keep_strength
        Keeps the members' own variables, as ``keep="all"`` does too. A mode that is given by its
        probability F and held under s1 fails under s2 with (F(s2) − F(s1)) / (1 − F(s1)).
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

    __slots__ = (
        "cutoff",
        "depth",
        "joint",
        "keep_strength",
        "loads",
        "margins",
        "members",
        "stands",
    )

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
        keep: Keep = None,
        margins: Callable[..., Any] | None = None,
        frequency: Quantity | None = None,
        consequences: Mapping[str, Mapping[str, Quantity]] | None = None,
        evidence: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        super().__init__(
            *(name, parameters, variables, correlations),
            keep=keep,
            frequency=frequency,
            consequences=consequences,
            evidence=evidence,
        )
        if not callable(stands) and not isinstance(stands, str):
            raise InputError(f"stands must be a formula or a function, not {quoted(stands)}")
        self.stands = stands
        self.loads = dict(loads or {})
        self.keep_strength = keep_strength
        self.joint = as_choice("joint", joint, _JOINTS)
        self.depth, self.cutoff = depth, cutoff
        self.members: dict[str, GivenMember] = {}
        if margins is not None and not callable(margins):
            raise InputError(f"margins must be a function, not {quoted(margins)}")
        self.margins = margins

    def __repr__(self) -> str:
        return f"<Structure {self.name!r}: {len(self.members)} kinds of member>"

    def add_member(
        self,
        name: str,
        *,
        modes: Mapping[str, GivenMode | OfLost] | None = None,
        count: Quantity = 1,
        variables: Mapping[str, Any] | None = None,
        zone: str | None = None,
    ) -> Self:
        """Add a member, or ``count`` identical ones.

        Parameters
        ----------
        name
            In formulas, it counts how many of this member are lost.
        modes
            Each is given as in `EventGraph.add_state`, or by a function of the lost members that
            returns such a mode.
        count
            A number or a formula of parameters.
        variables
            Of these, every single member has its own, independent copy.
        zone
            The part of the structure that it belongs to, such as ``"deck"``: see `by_zones`.

        Returns
        -------
        Structure
            This structure, so that calls can be chained.
        """
        if as_name(name, "a member") in self.members:
            raise InputError(f"there is already a member {quoted(name)}")
        with located(f"member {quoted(name)}"):
            modes = {} if modes is None else modes
            if not isinstance(modes, Mapping) or not (modes or self.margins):
                raise InputError("needs at least one mode, by name")
            fixed = as_modes({key: 0.0 if callable(m) else m for key, m in modes.items()})
            checked = {key: m if callable(m) else fixed[key] for key, m in modes.items()}
            self.members[name] = GivenMember(
                as_quantity(count, "count"),
                checked,
                dict(variables or {}),
                None if zone is None else as_name(zone, "a zone"),
            )
        return self

    def to_graph(self, parameters: Mapping[str, Quantity] | None = None) -> EventGraph:
        """The generated levels, states and transitive events, with plain numbers for modes.

        Modes that share variables get the correlations of their linearised margins. Such a graph
        cannot keep a shared variable from one level to the next, and a warning says so.

        Parameters
        ----------
        parameters
            As for `analyze`.

        Returns
        -------
        EventGraph
        """
        with located(self.source):
            description = self.describe(parameters)
            members, estimator = description.body, Estimator(description.scope)
            if not isinstance(members, Members) or members.margins is not None:
                raise InputError(
                    "a structure with one function for all margins cannot be turned into a graph"
                )
            states, proven = generated(members, estimator)
            graph = EventGraph(self.name)
            graph.notes += self.notes
            for name, state in states.states.items():
                _add_state(graph, state, proven.get(name), estimator)
        used = set[str]().union(*(state.variables for state in states.states.values()))
        if used & description.scope.variables.keys() or description.evidence or description.keep:
            warn(
                "the graph has linearised margins that are drawn afresh on each level, and no "
                "evidence, so its failure probability may be far too low; analyse the structure"
            )
        return graph

    def snapshot(self) -> Self:
        twin = super().snapshot()
        twin.members = {name: GivenMember(*map(copied, m)) for name, m in self.members.items()}
        return twin

    def _own_variables(self) -> dict[str, Any]:
        return {name: x for member in self.members.values() for name, x in member.variables.items()}

    def _body(self, scope: Scope, lost: Counter[str], fixed: Fixed) -> Members:
        members = tuple(self._member(name, scope, fixed) for name in self.members)
        self._check(members, scope)
        gone = checked_losses(lost, {member.name: member.count for member in members})
        with located("cutoff"):
            cutoff = 0.0 if self.cutoff is None else as_probability(scope.number(self.cutoff))
        body = Members(
            members,
            scope,
            self.stands,
            dict(self.loads),
            tuple(gone.get(member.name, 0) for member in members),
            as_flag(self.keep_strength, "keep_strength") or isinstance(self.keep, str),
            as_choice("joint", self.joint, _JOINTS),
            math.inf if self.depth is None else scope.whole_number(self.depth, "depth", 0),
            cutoff,
            self.margins,
        )
        if not body.stands((0,) * len(members)):
            raise InputError(
                "the structure does not stand even with nothing lost; in 'stands', a member's "
                "name is the number of those members that are lost"
            )
        given = (mode for member in members for mode in member.modes.values())
        if body.joint == FULL and any(isinstance(mode, ModeResult) for mode in given):
            start = body.state(body.start)
            warn_of_lost_dependence(start.name, start.modes, ())
        return body

    def _member(self, name: str, scope: Scope, fixed: Fixed) -> Member:
        given = self.members[name]
        with located(f"member {quoted(name)}"):
            count = scope.whole_number(given.copies, "count", 0)
            if self.margins is not None and (count != 1 or given.modes):
                raise InputError("with one function for all margins, it has no modes and no count")
            if self.margins is None and not given.modes:
                raise InputError("needs at least one mode, by name")
        variables = {key: fixed.get(key, copied(x)) for key, x in given.variables.items()}
        modes = copied(given.modes) or {_ONLY_MODE: 0.0}
        return Member(
            name, count, count != 1 or isinstance(given.copies, str), modes, variables, given.zone
        )

    def _check(self, members: tuple[Member, ...], scope: Scope) -> None:
        modes = sum(member.count * len(member.modes) for member in members)
        check_limit("modes", modes, "modes in one state")
        if not modes:
            raise InputError(
                "the structure has no members" + (": every count is 0" if members else "")
            )
        names = {*self.members, *self.loads, *self.parameters, *self.variables}
        if taken := sorted(names & {"lost", "standing"}):
            raise InputError(
                f"{quoted(taken[0])} counts a structure's members, so the name is reserved: "
                "rename yours"
            )
        scope.with_numbers(dict.fromkeys(self.members, 0.0), "member")


def _add_state(
    graph: EventGraph,
    state: GraphState,
    proven: Mapping[str, ModeResult] | None,
    estimator: Estimator,
) -> None:
    names, correlations = state.mode_index.names, []
    for group in dependent_groups(state, estimator):
        matrix = estimator.linearised(state, group)[1]
        pairs = combinations(enumerate(group), 2)
        correlations += [(names[a], names[b], float(matrix[i, j])) for (i, a), (j, b) in pairs]
    modes = proven or {name: estimator.result(mode) for name, mode in state.modes.items()}
    added = graph.add_state(
        state.name,
        correlations=[pair for pair in correlations if pair[2]],
        joint=state.joint,
        incomplete=state.incomplete,
    )
    added.modes |= {n: replace(m, shares=frozenset()) if m.shares else m for n, m in modes.items()}
    for outcome in state.outcomes:
        if state.is_listed:
            added.outcome(None, 1.0, status=outcome.status)
        elif outcome.rule is not None:
            added.outcomes.append(GivenOutcome(outcome.status, outcome.target, rule=outcome.rule))
