"""A model as the dependent solvers follow it: states with margins, and where each event leads."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Indices
from eventgraph.core.errors import located, quoted
from eventgraph.description.expression import Values
from eventgraph.description.graph import PAIRWISE, Graph, GraphState, Outcome
from eventgraph.description.members import UNEXPLORED, Members
from eventgraph.description.mode_index import EventClass
from eventgraph.description.model import Description
from eventgraph.events.status import COLLAPSE, INTACT, TRANSITIVE
from eventgraph.solvers.dependence import families, recurring
from eventgraph.solvers.estimates import own_key
from eventgraph.solvers.margin_builder import MarginBuilder, hidden_key
from eventgraph.solvers.margins import Margin
from eventgraph.solvers.pairwise import pairwise

# The outcomes of a state that is met as it comes.
HOLDS, GOES_ON, FALLS = Outcome(0, INTACT), Outcome(1, TRANSITIVE), Outcome(2, COLLAPSE)


class Transition(NamedTuple):
    """Where an event leads."""

    outcome: Outcome | None  # None for what an incomplete state leaves out
    target: Hashable = None  # the key of the next state


@dataclass(frozen=True, eq=False)
class Layout:
    """A state's margins, for one survivor of each kind; or else its listed events."""

    state: GraphState
    margins: Sequence[Sequence[Margin]] = ()
    listed: Sequence[tuple[EventClass, Transition]] = ()
    pairs: Sequence[float] = ()  # the probabilities of the pairwise scheme's events

    def chances(self, values: Values) -> list[Any]:
        """The probability of each listed event."""
        with located(f"state {quoted(self.state.name)}"):
            return [*self.pairs] or self.state.listed(values)[: len(self.listed)]

    @property
    def keys(self) -> set[str]:
        used = (margin.variables for kind in self.margins for margin in kind)
        return (self.state.uncertain if self.listed else set()).union(*used)


class Process(ABC):
    """States are known by keys. Variables are too: a member's own has the member's name in it."""

    start: Hashable

    def __init__(
        self, description: Description, margin_builder: MarginBuilder, uncertain: set[str]
    ):
        self.description, self.margin_builder = description, margin_builder
        self.members = description.body if isinstance(description.body, Members) else None
        self._layouts: dict[Hashable, Layout] = {}
        self._kin = families(description.scope)
        self._observed = {x for name in description.observed for x in self._kin.get(name, [name])}
        self.kept = set(filter(description.keeps, description.scope.variables))
        self.kept |= self._observed | uncertain
        self.kept |= {own_key(x.name, x.member) for x in description.own_observed.values()}
        self._kept_own = set[str]()
        if self.members:
            for member in self.members.members:
                everything = self.members.keep_strength
                own = [
                    x
                    for x in member.variables
                    if everything or description.keeps(x) or x in uncertain
                ]
                self._kept_own.update(own)
                self.kept.update(own_key(name, member.name) for name in own)
                self.kept.update(
                    hidden_key(mode, member.name) for mode in member.modes if everything
                )

    def layout(self, key: Hashable) -> Layout:
        if key not in self._layouts:
            self._layouts[key] = self._layout(key, self.state(key))
        return self._layouts[key]

    def _layout(self, key: Hashable, state: GraphState) -> Layout:
        if state.is_listed:
            leads = [Transition(outcome, outcome.target) for outcome in state.outcomes]
            leads += [Transition(None)] if state.incomplete and not state.overlapping else []
            return Layout(state, listed=[((), lead) for lead in leads])
        if self.members and self.members.margins:
            return Layout(state)
        if self.members:
            return Layout(state, self.margin_builder.of_members(state, self.kept.__contains__))
        margins = self.margin_builder.of_written(state, self._lasts)
        if state.joint != PAIRWISE:
            return Layout(state, [[margin] for margin in margins])
        scheme = pairwise(state, self.margin_builder)
        classes = [state.mode_index.class_of(modes) for modes in scheme.failed]
        which, ways = self.leads(key, state.mode_index.failed(classes))
        listed = [(failures, ways[n]) for failures, n in zip(classes, which, strict=True)]
        return Layout(state, listed=listed, pairs=scheme.probabilities.tolist())

    def _lasts(self, variable: str) -> bool:
        return variable in self._observed or (variable in self.kept and variable in self.twice)

    @property
    def redrawn(self) -> set[str]:
        """The variables that serve several levels and are not kept, by the user's names."""
        return self.twice - self.kept - self._kept_own

    @property
    @abstractmethod
    def twice(self) -> set[str]:
        """The variables that serve two levels of some path, by the user's names."""

    @abstractmethod
    def name(self, key: Any) -> str: ...

    @abstractmethod
    def state(self, key: Any) -> GraphState: ...

    @abstractmethod
    def leads(self, key: Any, failed: Flags) -> tuple[Indices, Sequence[Transition]]:
        """For each event, a column of ``failed``, its place among the leads."""


class GraphProcess(Process):
    """Its states are all known, and their keys are their names."""

    def __init__(
        self, description: Description, margin_builder: MarginBuilder, graph: Graph
    ) -> None:
        states = graph.states.values()
        super().__init__(description, margin_builder, set().union(*(s.uncertain for s in states)))
        self.graph, self.start = graph, graph.start
        self._twice = recurring(graph, lambda state: state.variables, self._kin)[0]

    @property
    def twice(self) -> set[str]:
        return self._twice

    def name(self, key: str) -> str:
        return key

    def state(self, key: str) -> GraphState:
        return self.graph.states[key]

    def leads(self, key: str, failed: Flags) -> tuple[Indices, list[Transition]]:
        state = self.graph.states[key]
        assert state.logic is not None
        return state.logic.classify(failed), [Transition(o, o.target) for o in state.outcomes]


class MembersProcess(Process):
    """A structure whose states are met as they come. Their keys say how many are lost."""

    def __init__(
        self, description: Description, margin_builder: MarginBuilder, members: Members
    ) -> None:
        super().__init__(description, margin_builder, members.state(members.start).uncertain)
        self._members, self.start = members, members.start

    @property
    def twice(self) -> set[str]:
        first, *later = (layout.state.variables for layout in self._layouts.values())
        if later and self._members.margins:  # one function may use them all
            scope = self.description.scope
            own = (member.variables.items() for member in self._members.members)
            names = {name for items in own for name, x in items if not isinstance(x, str | Real)}
            return names.union(filter(scope.is_random, scope.variables))
        return first & set().union(*later)

    def check(self, met: Sequence[Any]) -> None:
        """Describe some states that were met, to find their faults and the variables they use."""
        standing = [key for key in met if key != UNEXPLORED and self._members.stands(key)]
        self._members.check_monotone(standing)
        for key in standing:
            self.layout(key)

    def name(self, key: Any) -> str:
        return UNEXPLORED if key == UNEXPLORED else self._members.state_name(key)

    def state(self, key: Any) -> GraphState:
        if key in self._layouts:
            return self._layouts[key].state
        return GraphState(key, incomplete=True) if key == UNEXPLORED else self._members.state(key)

    def leads(self, key: Any, failed: Flags) -> tuple[Indices, list[Transition]]:
        mode_index = self.state(key).mode_index
        more = [
            failed[mode_index.numbers(kind)].any(axis=1).sum(axis=0) for kind in range(len(key))
        ]
        return np.arange(failed.shape[1]), [
            self._lead(key, lost) for lost in (np.transpose(more) + key).tolist()
        ]

    def _lead(self, before: tuple[int, ...], now: list[int]) -> Transition:
        lost = tuple(now)
        if lost == before:
            return Transition(HOLDS)
        if not self._members.stands(lost):
            return Transition(FALLS)
        return Transition(GOES_ON, lost if self._members.follows(lost) else UNEXPLORED)
