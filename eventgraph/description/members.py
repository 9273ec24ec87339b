"""A structure as its members: whether it stands with some lost, and how the rest may fail."""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import product
from typing import Any

from eventgraph.core.errors import InputError, located, quoted, unknown, warn
from eventgraph.core.limits import check_limit
from eventgraph.description.graph import GraphState, Outcome
from eventgraph.description.mode_index import Kind, ModeIndex
from eventgraph.description.modes import GivenMode, LimitState, Mode, as_mode, described_mode
from eventgraph.description.scope import Quantity, Scope
from eventgraph.events.status import COLLAPSE, INTACT
from eventgraph.formulas import formula

Lost = tuple[int, ...]
"""How many of each kind of member are lost."""

OfLost = Callable[[Counter[str]], Any]
"""A function of how many of each member are lost."""

ADVICE = (
    "Give identical members a count, make 'stands' allow fewer losses, or choose a depth or a "
    "cutoff."
)
UNDAMAGED, UNEXPLORED = "undamaged", "not explored"

_CHECKED_IN_FULL = 5_000


def one_more(lost: Lost, kind: int, step: int = 1) -> Lost:
    return (*lost[:kind], lost[kind] + step, *lost[kind + 1 :])


def losses_text(losses: Iterable[tuple[str, int, bool]], verb: str = "lost") -> str:
    """The name of a state, from each member's name, number lost, and whether it has twins."""
    parts = [f"{gone} x {name}" if counted else name for name, gone, counted in losses if gone]
    return f"{', '.join(parts) or 'nothing'} {verb}"


class _LostMembers(Counter[str]):
    """A plain Counter would take a misspelt name for a member that is never lost."""

    members: Collection[str] = ()  # none in a copy, which is the user's own

    def __missing__(self, name: object) -> int:
        if self.members and name not in self.members:
            raise unknown("member", name, self.members)
        return 0

    def __contains__(self, name: Any) -> bool:
        return self[name] > 0

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] or default


@dataclass(frozen=True)
class Member:
    """Its modes and variables are as they were given, since they may depend on what is lost."""

    name: str
    count: int
    counted: bool  # whether state names say how many of it are lost
    modes: Mapping[str, GivenMode | OfLost]
    variables: Mapping[str, Any]
    zone: str | None = None


@dataclass(frozen=True, eq=False)
class Members:
    """Its states may be far too many to list, so each is described when it is asked for."""

    members: tuple[Member, ...]
    scope: Scope
    standing_test: str | OfLost
    loads: Mapping[str, Quantity | OfLost]
    start: Lost
    keep_strength: bool
    joint: str
    depth: float  # the most members that are lost on a path that is followed, beyond the start
    cutoff: float
    margins: Callable[..., Any] | None = None  # one function for all members
    _stands: dict[Lost, bool] = field(default_factory=dict, init=False)
    _survivors: dict[Lost, tuple[dict[str, Mode], ...]] = field(default_factory=dict, init=False)

    @cached_property
    def counts(self) -> Lost:
        return tuple(member.count for member in self.members)

    @cached_property
    def _sizes(self) -> list[int]:
        return [len(member.modes) for member in self.members]

    def modes_left(self, lost: Lost) -> int:
        return sum(map(operator.mul, self._sizes, map(operator.sub, self.counts, lost)))

    def follows(self, lost: Lost) -> bool:
        return sum(lost) - sum(self.start) <= self.depth

    def describe(self, lost: Lost) -> str:
        pairs = zip(self.members, lost, strict=True)
        return losses_text((member.name, gone, member.counted) for member, gone in pairs)

    def state_name(self, lost: Lost) -> str:
        return self.describe(lost) if any(lost) else UNDAMAGED

    def mode_index(self, lost: Lost) -> ModeIndex:
        pairs = zip(self.members, lost, strict=True)
        return ModeIndex(
            tuple(Kind(m.name, tuple(m.modes), m.count - n, m.count) for m, n in pairs)
        )

    def state(self, lost: Lost) -> GraphState:
        """A state with its modes, but no outcomes yet; or else with one certain outcome."""
        name, mode_index = self.state_name(lost), self.mode_index(lost)
        if not self.stands(lost):
            return GraphState(name, (Outcome(0, COLLAPSE),), probabilities=(1.0,))
        if not mode_index.size:
            warn("the structure still stands with every member lost: check 'stands'")
            return GraphState(name, (Outcome(0, INTACT),), probabilities=(1.0,))
        if self.margins is not None:
            return GraphState(name, mode_index=mode_index)
        modes = by_name(mode_index, self.survivors(lost))
        if len(modes) < mode_index.size:
            twice = Counter(mode_index.names).most_common(1)[0][0]
            raise InputError(f"two members have a mode named {twice!r}; rename one")
        return GraphState(name, mode_index=mode_index, modes=modes, joint=self.joint)

    def stands(self, lost: Lost) -> bool:
        if lost not in self._stands:
            steps = len(self._stands) * (5 + len(lost) // 10)  # as long as so many steps take
            check_limit(
                "steps",
                steps,
                "steps in finding the losses with which the structure still stands",
                ADVICE,
            )
            self._stands[lost] = self._judge(lost)
        return self._stands[lost]

    def _judge(self, lost: Lost) -> bool:
        test = self.standing_test
        if callable(test):
            verdict = self._call(test, lost)
            if verdict is None:
                raise InputError(f"stands returned None with {self.describe(lost)}")
            return bool(verdict)
        with located("stands"):
            scope = self._counting(lost)
            needs_loads = formula(test).missing_names(scope.numbers)
            return bool((self.scope_with(lost) if needs_loads else scope).number(test))

    def check_monotone(self, standing: Iterable[Lost]) -> None:
        """Paths stop at a fall, so a structure that stood again later would go unseen."""
        if math.prod(count + 1 for count in self.counts) <= _CHECKED_IN_FULL:
            standing = filter(self.stands, product(*(range(n + 1) for n in self.counts)))
        for lost in standing:
            for less in (one_more(lost, kind, -1) for kind, gone in enumerate(lost) if gone):
                if not self.stands(less):
                    raise InputError(
                        f"the structure falls with {self.describe(less)}, but stands with "
                        f"{self.describe(lost)}; a further loss cannot restore it"
                    )

    def survivors(self, lost: Lost) -> tuple[dict[str, Mode], ...]:
        """For each kind of member, the modes of one survivor."""
        if lost not in self._survivors:
            with located(f"with {self.describe(lost)}"):
                scope = self.scope_with(lost) if self.modes_left(lost) else self.scope
                self._survivors[lost] = tuple(
                    self._modes(member, scope, lost) if gone < member.count else {}
                    for member, gone in zip(self.members, lost, strict=True)
                )
        return self._survivors[lost]

    def _modes(self, member: Member, shared: Scope, lost: Lost) -> dict[str, Mode]:
        modes = {}
        with located(f"member {quoted(member.name)}"):
            scope = shared.with_variables(member.variables)
            for name, given in member.modes.items():
                with located(f"mode {quoted(name)}"):
                    mode = described_mode(self._given(given, lost), scope)
                if isinstance(mode, LimitState) and mode.margin.is_function:
                    mode = replace(mode, prepare=partial(self._prepare, given, lost))
                modes[name] = mode
        return modes

    def _given(self, mode: GivenMode | OfLost, lost: Lost) -> GivenMode:
        return as_mode(self._call(mode, lost)) if callable(mode) else mode

    def _prepare(self, mode: GivenMode | OfLost, lost: Lost) -> None:
        """The user's functions may set up one solver object for each state in turn."""
        self.scope_with(lost)
        self._given(mode, lost)

    def counter(self, lost: Lost) -> Counter[str]:
        """The losses as the user's functions get them."""
        pairs = zip(self.members, lost, strict=True)
        counter = _LostMembers({member.name: gone for member, gone in pairs if gone})
        counter.members = self._names
        return counter

    @cached_property
    def _names(self) -> dict[str, None]:
        return dict.fromkeys(member.name for member in self.members)

    def _call(self, function: OfLost, lost: Lost) -> Any:
        counter = self.counter(lost)
        try:
            return function(counter)
        except TypeError as error:
            error.add_note(f"The function was given the Counter of lost members, {dict(counter)}.")
            raise

    def _counting(self, lost: Sequence[Any]) -> Scope:
        numbers = {**self.scope.numbers, **dict(zip(self._names, lost, strict=True))}
        numbers |= {"lost": sum(lost), "standing": sum(self.counts) - sum(lost)}
        return replace(self.scope, numbers=numbers, changing=self._changing)

    @cached_property
    def _changing(self) -> frozenset[str]:
        return frozenset([*self._names, "lost", "standing", *self.loads])

    def scope_with(self, lost: Lost) -> Scope:
        loads = {n: self._call(x, lost) if callable(x) else x for n, x in self.loads.items()}
        # A load shared by no member at all is infinite, which is no fault unless a mode uses it.
        return self._counting(lost).with_numbers(loads, "load", finite=False)


def by_name(mode_index: ModeIndex, by_kind: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """What is given for the modes of one survivor of each kind, for all modes by their names."""
    items = (
        item
        for kind, given in zip(mode_index.kinds, by_kind, strict=True)
        for _ in range(kind.standing)
        for item in given.values()
    )
    return dict(zip(mode_index.names, items, strict=True))
