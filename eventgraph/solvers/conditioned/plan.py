"""What to condition on in a whole graph, and what each state must pass on to the next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from eventgraph.core.errors import LimitError
from eventgraph.description.graph import Graph
from eventgraph.description.members import Members
from eventgraph.description.model import Description
from eventgraph.solvers.conditioned.conditioning import ConditioningVariables
from eventgraph.solvers.conditioned.events import Classes
from eventgraph.solvers.dependence import families, recurring
from eventgraph.solvers.generation import generate
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.process import GraphProcess, Layout
from eventgraph.solvers.solution import Unsuited

_MOST_TRANSITIONS = 12_000
_LONGEST_CHANNEL = 12  # more modes on one variable make too many patterns


class Plan:
    """``fixed`` names variables that must be among z."""

    def __init__(
        self, description: Description, margin_builder: MarginBuilder, fixed: Iterable[str] = ()
    ):
        graph, scope = _graph_of(description), description.scope
        self.process = process = GraphProcess(description, margin_builder, graph)
        self.states = _reachable(graph)
        layouts = list(map(process.layout, self.states))
        needed, apart = {*fixed, *description.observed}, set[str]()
        for layout in layouts:
            needed |= _must_be_shared(layout, scope.variables.keys())
            for kind, margins in zip(layout.state.mode_index.kinds, layout.margins, strict=False):
                keys = {key for margin in margins for key in margin.variables if kind.total > 1}
                needed |= keys & scope.variables.keys()
                apart |= keys - scope.variables.keys()
        self.shared = ConditioningVariables(
            scope,
            list(dict.fromkeys(m for layout in layouts for kind in layout.margins for m in kind)),
            {name: x for name, x in scope.variables.items() if name in needed},
            apart,
            description.evidence,
        )
        used = {name: layout.keys for name, layout in zip(self.states, layouts, strict=True)}
        twice, onward = recurring(graph, lambda state: used.get(state.name, set()), families(scope))
        lasting = (twice | description.observed) & process.kept
        self.afresh = bool((twice & self.shared.variables.keys()) - process.kept)
        """Whether z is drawn anew on each level. Nothing else may then last."""
        if self.afresh and (lasting or fixed):
            raise Unsuited(
                "some shared variables are drawn afresh on each level while others are kept"
            )
        free = lasting - self.shared.variables.keys()
        self.remembered = {name: sorted(free & onward[name]) for name in self.states}
        """For each state, the variables of which it must know what earlier levels showed."""
        self._classes: dict[str, Classes] = {}

    def classes(self, state: str) -> Classes:
        if state not in self._classes:
            self._classes[state] = Classes(self.process, state, self.shared)
        return self._classes[state]


def _graph_of(description: Description) -> Graph:
    body = description.body
    if isinstance(body, Graph):
        return body
    if not isinstance(body, Members) or body.margins is not None:
        raise Unsuited("the members' failures come from a structural analysis")
    try:
        return generate(body, most=_MOST_TRANSITIONS)
    except LimitError:
        raise Unsuited("the structure has too many states") from None


def _reachable(graph: Graph) -> list[str]:
    """The states that some outcome leads to, each before its targets."""
    reached = {graph.start}
    for name in graph.order:
        if name in reached:
            reached.update(filter(None, (o.target for o in graph.states[name].outcomes)))
    return [name for name in graph.order if name in reached]


def _must_be_shared(layout: Layout, shared: Iterable[str]) -> set[str]:
    uses = Counter(key for kind in layout.margins for margin in kind for key in margin.variables)
    crowded = {key for key in shared if uses[key] > _LONGEST_CHANNEL}
    return crowded | layout.state.uncertain
