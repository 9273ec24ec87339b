"""What ties modes together: within one state, and from one level to the next."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set

import numpy as np

from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import Graph, GraphState
from eventgraph.description.scope import Scope
from eventgraph.solvers.estimates import Estimator, owner_of


def linked(touching: Sequence[Iterable[Hashable]]) -> list[tuple[int, ...]]:
    """The groups of two or more items that are chained together by what they touch."""
    first: dict[Hashable, int] = {}
    pairs = [
        (first[thing], item)
        for item, things in enumerate(touching)
        for thing in things
        if first.setdefault(thing, item) != item
    ]
    if not pairs:
        return []
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs)), np.transpose(pairs)), shape=(len(touching),) * 2)
    labels = connected_components(links, directed=False)[1]
    several = np.flatnonzero(np.bincount(labels) > 1)
    return [tuple(np.flatnonzero(labels == label).tolist()) for label in several]


def families(scope: Scope) -> dict[str, frozenset[str]]:
    """For each correlated variable, all that it is correlated with, itself included."""
    pairs = [pair[:2] for pair in scope.correlations if pair[2]]
    groups = [[pairs[number] for number in group] for group in linked(pairs)]
    names = [
        frozenset(x for pair in group for x in pair) for group in ([[p] for p in pairs] + groups)
    ]
    return {name: family for family in names for name in family}


def dependent_groups(state: GraphState, estimator: Estimator) -> list[tuple[int, ...]]:
    """The modes that share variables, or have a declared correlation."""
    kin = families(estimator.scope)
    touching: dict[str, list[Hashable]] = {}
    for number, (name, mode) in enumerate(state.modes.items()):
        touching[name] = []
        if not isinstance(mode, ModeResult):
            keys = estimator.keys(mode, owner_of(state, number)).values()
            touching[name] += [kin.get(key, key) for key in keys]
    for first, second, rho in state.correlations:
        if rho:
            for name in (first, second):
                touching[name].append((first, second))
    return linked(list(touching.values()))


def recurring(
    graph: Graph, used: Callable[[GraphState], Set[str]], kin: Mapping[str, frozenset[str]]
) -> tuple[set[str], dict[str, set[str]]]:
    """The variables that serve two levels of some path; and those used from each state onward.

    A variable also serves wherever one that it is correlated with does.
    """
    twice: set[str] = set()
    onward: dict[str, set[str]] = {}
    for name in reversed(graph.order):
        state = graph.states[name]
        here = {x for variable in used(state) for x in kin.get(variable, [variable])}
        targets = {outcome.target for outcome in state.outcomes if outcome.target is not None}
        later = set[str]().union(*map(onward.__getitem__, targets))
        twice |= here & later
        onward[name] = here | later
    return twice, onward
