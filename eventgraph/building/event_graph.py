"""The event graph: states, joined by their transitive events."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from types import MappingProxyType
from typing import Any, Self

from eventgraph.building.model import Fixed, Keep, Model, with_own_containers
from eventgraph.building.networks import add_network
from eventgraph.building.state import State, described_state
from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.core.limits import check_limit
from eventgraph.description.graph import Graph
from eventgraph.description.modes import GivenMode
from eventgraph.description.scope import Correlation, Quantity, Scope, in_order
from eventgraph.description.steps import Steps
from eventgraph.events.rules import Rule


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
        model file, whose numbers may be formulas. A formula by itself names a random expression.
    correlations
        Pearson correlations of the variables, as (name, name, ρ).
    keep
        The variables that have one value along a whole path: ``"all"``, or their names. The
        others are drawn afresh on each level.
    frequency
        How often the start occurs in a unit of time.
    consequences
        By end or by status, named amounts: ``{"collapse": {"cost": 400}}``.
    evidence
        By name, ``{"measured": ..., "value": ..., "std": ...}`` or ``{"likelihood": ...}``, or its
        ``{"log_likelihood": ...}``. All
        results are conditional on it.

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
        keep: Keep = None,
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
        self.start = start
        self._states: dict[str, State] = {}

    def __repr__(self) -> str:
        return f"<EventGraph {self.name!r}: {len(self._states)} states>"

    @property
    def states(self) -> Mapping[str, State]:
        """The states by their names."""
        return MappingProxyType(self._states)

    def add_state(
        self,
        name: str,
        *,
        modes: Mapping[str, GivenMode] | None = None,
        conditions: Mapping[str, str | Rule] | None = None,
        correlations: Iterable[Correlation] = (),
        joint: str = "full",
        otherwise: str = "collapse",
        incomplete: bool = False,
        label: str | None = None,
        overlapping: bool = False,
    ) -> State:
        """Add a state, and return it to be given its rules or outcomes.

        Parameters
        ----------
        name
            By which outcomes lead to it.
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
        overlapping
            Lets listed outcomes occur together, as the paths of some plant models do. Each end
            then has its probability, but the entropies are undefined.

        Returns
        -------
        State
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
            overlapping=overlapping,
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

        Parameters
        ----------
        graph
            A ``networkx.DiGraph`` or ``MultiDiGraph``.
        incomplete
            Lets the probabilities out of a node sum to less than 1.

        Returns
        -------
        EventGraph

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
        if not hasattr(graph, "out_edges"):
            raise InputError("expected a directed networkx graph")
        model = EventGraph(str(graph.name))
        model.start = add_network(graph, partial(model.add_state, incomplete=incomplete))
        return model

    def snapshot(self) -> Self:
        twin = super().snapshot()
        states = {name: with_own_containers(state) for name, state in self._states.items()}
        twin._states = states  # noqa: SLF001 (the twin is of this same class)
        return twin

    def ordered(self) -> tuple[str, list[str]]:
        """The start, and all states, each before those that it leads to."""
        if not self._states:
            raise InputError("the model has no states")
        start = next(iter(self._states)) if self.start is None else self.start
        if start not in self._states:
            with located("start"):
                raise unknown("state", start, self._states)
        leads_to: dict[str, list[str]] = {}
        for name, state in self._states.items():
            leads_to[name] = [o.target for o in state.outcomes if o.target is not None]
            for number, outcome in enumerate(state.outcomes, 1):
                if outcome.target is not None and outcome.target not in self._states:
                    with located(f"state {quoted(name)}: outcome {number}"):
                        raise unknown("state", outcome.target, self._states)
        order = in_order(leads_to, "the states form a cycle")[::-1]
        steps = Steps(start)
        for name in order:
            steps.add(name, leads_to[name])
        return start, order

    def _body(self, scope: Scope, lost: Counter[str], fixed: Fixed) -> Graph:
        if lost:
            raise InputError(
                "only a structure has members that can be lost; in a written graph, set start to "
                "the damaged state"
            )
        start, order = self.ordered()
        states = {}
        for name, state in self._states.items():
            with located(f"state {quoted(name)}"):
                states[name] = described_state(state, scope)
        return Graph(states, start, tuple(order))
