"""The event graph: states, joined by their transitive events."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, Self

from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.core.limits import check_limit
from eventgraph.core.progress import progress
from eventgraph.events.rules import Rule
from eventgraph.graph.model import Model, with_own_containers
from eventgraph.graph.modes import Mode
from eventgraph.graph.result import Result
from eventgraph.graph.scope import Correlation, Quantity, Scope, in_order
from eventgraph.graph.solve import SolvedState, solve_state
from eventgraph.graph.state import State
from eventgraph.graph.steps import Steps


class EventGraph(Model):
    """States and the events that lead from one to another.

    Parameters
    ----------
    name
        A title for results and diagrams.
    start
        The name of the state in which every path starts; by default the first one added.
    parameters
        Numbers or formulas, by name, that any formula of the model can use.
    variables
        Random variables for limit states, by name: objects such as `Normal`, or tables as in a
        model file, whose numbers may be formulas.
    correlations
        Pearson correlations of the variables, as (name, name, ρ).

    Examples
    --------
    >>> mast = EventGraph("Mast on two stays")
    >>> both = mast.add_state("both stays", modes={"port": 0.01, "starboard": 0.01})
    >>> one = mast.add_state("one stay", modes={"stay": 0.08})
    >>> _ = both.when("port and starboard", status="collapse").when("port or starboard", to=one)
    >>> round(mast.analyze().failure_probability, 9)
    0.001684
    """

    __slots__ = ("_states", "start")

    def __init__(
        self,
        name: str = "",
        *,
        start: str | None = None,
        parameters: Mapping[str, Quantity] | None = None,
        variables: Mapping[str, Any] | None = None,
        correlations: Iterable[Correlation] = (),
    ) -> None:
        super().__init__(name, parameters, variables, correlations)
        self.start = start
        self._states: dict[str, State] = {}

    def __repr__(self) -> str:
        return f"<EventGraph {self.name!r}: {len(self._states)} states>"

    @property
    def states(self) -> Mapping[str, State]:
        return MappingProxyType(self._states)

    def add_state(
        self,
        name: str,
        *,
        modes: Mapping[str, Mode] | None = None,
        conditions: Mapping[str, str | Rule] | None = None,
        correlations: Iterable[Correlation] = (),
        joint: str = "full",
        otherwise: str = "collapse",
        incomplete: bool = False,
        label: str | None = None,
    ) -> State:
        """Add a state, and return it to be given its rules or outcomes.

        Parameters
        ----------
        modes
            Each mode's failure probability, as a number or a formula; or ``{"beta": ...}``,
            ``{"limit_state": ..., "method": ...}`` or ``{"strength": ..., "load": ...}``.
        conditions
            Named rules, for use in other rules.
        correlations
            Of the modes' normal safety margins, as (name, name, ρ).
        joint
            How dependent modes combine: ``full``, ``independent`` or the papers' ``pairwise``.
        otherwise
            The status, ``collapse`` or ``operational``, of failures that no rule matches.
        incomplete
            Allows listed outcomes that sum to less than 1.
        label
            The heading of the state's fork in an event tree, which several states may share.
        """
        state = State(
            name,
            modes={} if modes is None else modes,
            conditions=conditions or {},
            correlations=correlations,
            joint=joint,
            otherwise=otherwise,
            incomplete=incomplete,
            label=label,
        )
        if name in self._states:
            raise InputError(f"there is already a state {quoted(name)}")
        check_limit("states", len(self._states) + 1, "states")
        self._states[state.name] = state
        return state

    @staticmethod
    def from_networkx(graph: Any, *, incomplete: bool = False) -> EventGraph:
        """A model from a directed acyclic graph with a ``probability`` on every edge.

        A node with edges out of it is a state. Any other is an end, and needs a ``status``.

        Examples
        --------
        >>> import networkx as nx
        >>> tree = nx.DiGraph()
        >>> tree.add_edge("leak", "contained", probability=0.9)
        >>> tree.add_edge("leak", "flooded", probability=0.1)
        >>> nx.set_node_attributes(tree, {"contained": "intact", "flooded": "collapse"}, "status")
        >>> round(EventGraph.from_networkx(tree).analyze().reliability, 9)
        0.9
        """
        from eventgraph.graph.from_networkx import from_networkx

        return from_networkx(graph, incomplete=incomplete)

    def _snapshot(self) -> Self:
        twin = super()._snapshot()
        twin._states = {name: with_own_containers(state) for name, state in self._states.items()}
        return twin

    def _ordered(self) -> tuple[str, list[str]]:
        """The start, and all states, each before those that it leads to."""
        if not self._states:
            raise InputError("the model has no states")
        start = next(iter(self._states)) if self.start is None else self.start
        if start not in self._states:
            with located("start"):
                raise unknown("state", start, self._states)
        leads_to: dict[str, list[str]] = {}
        for name, state in self._states.items():
            leads_to[name] = [o.target for o in state._outcomes if o.target is not None]
            for number, outcome in enumerate(state._outcomes, 1):
                if outcome.target is not None and outcome.target not in self._states:
                    with located(f"state {quoted(name)}: outcome {number}"):
                        raise unknown("state", outcome.target, self._states)
        order = in_order(leads_to, "the states form a cycle")[::-1]
        steps = Steps(start)
        for name in order:
            steps.add(name, leads_to[name])
        return start, order

    def _solve(self, scope: Scope) -> Result:
        start, order = self._ordered()
        solved: dict[str, SolvedState] = {}
        with progress("Analysing states", len(order)) as advance:
            for name, state in self._states.items():
                with located(f"state {quoted(name)}"):
                    solved[name] = solve_state(state, scope)
                advance(1)
        return Result(self.name, solved, start, order, scope, self.notes)
