"""A structure's modes in all its states at once: what is lost is a variable in them."""

from __future__ import annotations

from typing import NamedTuple

from eventgraph.core.errors import InputError
from eventgraph.description.expression import Expression
from eventgraph.description.graph import FULL, GraphState
from eventgraph.description.members import Members, by_name
from eventgraph.description.modes import LINEAR_METHODS, LimitState, as_mode, described_mode
from eventgraph.description.scope import Scope
from eventgraph.reliability.variables.distributions import Normal

_COUNT = Normal(mean=0, std=1e9)  # it is never drawn, and no value of it is remote


class AnyState(NamedTuple):
    scope: Scope
    state: GraphState  # with all members
    stands: Expression
    counts: tuple[str, ...]  # the names of each kind's number lost, then of all lost and standing


def any_state(members: Members) -> AnyState | None:
    """None unless all is in formulas, and each state's limit states can be used as they are."""
    given: list[object] = [members.standing_test, *members.loads.values()]
    given += [mode for member in members.members for mode in member.modes.values()]
    if members.margins or members.joint != FULL or any(map(callable, given)):
        return None
    counts = (*(member.name for member in members.members), "lost", "standing")
    try:
        scope = members.scope.with_variables(dict.fromkeys(counts, _COUNT) | dict(members.loads))
        by_kind = [
            {
                name: described_mode(as_mode(mode), scope.with_variables(one.variables))
                for name, mode in one.modes.items()
            }
            for one in members.members
        ]
        stands = scope.expression(members.standing_test)
    except InputError:  # such as a distribution that depends on what is lost
        return None
    limit_states = [m for modes in by_kind for m in modes.values() if isinstance(m, LimitState)]
    if any(mode.method in LINEAR_METHODS or mode.margin.is_function for mode in limit_states):
        return None
    mode_index = members.mode_index((0,) * len(members.members))
    state = GraphState(
        "with some members lost", mode_index=mode_index, modes=by_name(mode_index, by_kind)
    )
    return AnyState(scope, state, stands, counts)
