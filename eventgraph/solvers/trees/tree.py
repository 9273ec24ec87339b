"""The tree of paths as arrays, and the numbers that it gives to states, outcomes and events."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, pairwise
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from eventgraph.core.arrays import Floats, Indices
from eventgraph.core.errors import unknown
from eventgraph.description.graph import GraphState, Outcome
from eventgraph.description.mode_index import EventClass
from eventgraph.solvers.process import Transition

T = TypeVar("T", bound=Hashable)
Counts = NDArray[np.object_]  # exact, however large

BATCHES = 32
NOWHERE = -1


class Numbering(Generic[T]):
    """Numbers things in the order in which they are met."""

    def __init__(self, first: Iterable[T] = ()) -> None:
        self.items: list[T] = []
        self._numbers: dict[T, int] = {}
        self.numbers(first)

    def number(self, item: T) -> int:
        number = self._numbers.setdefault(item, len(self.items))
        if number == len(self.items):
            self.items.append(item)
        return number

    def numbers(self, items: Iterable[T]) -> Indices:
        items, known = list(items), self._numbers
        new = [item for item in dict.fromkeys(items) if item not in known]
        known.update(zip(new, count(len(self.items)), strict=False))
        self.items += new
        return np.fromiter(map(known.__getitem__, items), dtype=np.intp, count=len(items))

    def find(self, item: T) -> int:
        return self._numbers.get(item, NOWHERE)


class States(Protocol):
    """Names and describes states by their keys."""

    start: Hashable

    def name(self, key: Any) -> str: ...

    def state(self, key: Any) -> GraphState: ...


class PathIndex:
    """The start is state 0. There may be a million states, so each is named only on demand."""

    def __init__(self, source: States, known: Iterable[Hashable] = ()) -> None:
        self._source = source
        self.states = Numbering[Any]([source.start, *known])
        self.outcomes = Numbering[Outcome | None]()
        self.events = Numbering[EventClass]([()])
        self._named: dict[str, int] = {}
        self._described: dict[int, GraphState] = {}

    def lead(self, lead: Transition) -> tuple[int, int]:
        """The numbers of an outcome and of the state that it leads to."""
        target = NOWHERE if lead.target is None else self.states.number(lead.target)
        return self.outcomes.number(lead.outcome), target

    def name(self, state: int) -> str:
        name = self._source.name(self.states.items[state])
        self._named[name] = int(state)
        return name

    def number(self, name: str) -> int:
        if name not in self._named and name not in map(self.name, range(len(self.states.items))):
            raise unknown("state", name, list(self._named)[:10_000])
        return self._named[name]

    def state(self, state: int) -> GraphState:
        if state not in self._described:
            self._described[state] = self._source.state(self.states.items[state])
        return self._described[state]

    def outcome(self, outcome: int, target: int) -> Outcome:
        found = self.outcomes.items[outcome]
        assert found is not None
        return found if target == NOWHERE else replace(found, target=self.name(target))


@dataclass(frozen=True, eq=False)
class PathTable:
    """Disjoint sets of paths, each with one last step, sorted by their level."""

    level: Indices
    state: Indices
    outcome: Indices
    target: Indices
    log_mass: Floats
    entropy: Floats
    counts: Counts
    variance: Floats | None = None  # of the entropy, where that alone was sampled

    @cached_property
    def levels(self) -> list[slice]:
        """The rows of each level."""
        bounds = self.level.searchsorted(np.arange(1, self.level[-1] + 2)).tolist()
        return [slice(start, stop) for start, stop in pairwise(bounds)]


class Batches(NamedTuple):
    """The samples' weights, summed by node and by which of `BATCHES` parts they fell in."""

    first: Indices  # where each node's entries start; last, where all end
    part: Indices
    weight: Floats

    def sums(self, nodes: Indices, factors: Floats | None = None) -> Floats:
        """For each part, the weight on some nodes, each times its factor."""
        entries, owners = self.entries(nodes)
        weights = self.weight[entries] * (1.0 if factors is None else factors[owners])
        return np.bincount(self.part[entries], weights, BATCHES).astype(float)

    def entries(self, nodes: Indices) -> tuple[Indices, Indices]:
        """The entries of some nodes, and for each the place of its node among these."""
        return spans(self.first[nodes], self.first[nodes + 1])


def spans(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """All numbers in the given ranges, and for each the range that it is in."""
    sizes = stops - starts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return np.arange(len(owners)) + (starts - np.cumsum(sizes) + sizes)[owners], owners


@dataclass(frozen=True, eq=False)
class PathTree:
    """Each row is a node: the paths that differ only in which identical members fail."""

    rows: PathTable
    parent: Indices
    event: Indices
    log_each: Floats  # the probability of one of a node's paths
    batches: Batches | None = None
    hits: Indices | None = None  # how many samples met each node
    worth: dict[str, Floats] = field(default_factory=dict)  # by consequence: mean loss on a node

    @cached_property
    def _by_parent(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.parent, kind="stable")
        return order, self.parent[order].searchsorted(np.arange(NOWHERE, len(order) + 1))

    def children(self, nodes: Indices) -> tuple[Indices, Indices]:
        """The children of some nodes, and for each the place of its parent among these."""
        order, first = self._by_parent
        found, owners = spans(first[nodes + 1], first[nodes + 2])
        return order[found], owners

    def below(self, values: NDArray[Any]) -> NDArray[Any]:
        """For each node, the sum of ``values`` over itself and all that follows it."""
        sums = values.copy()
        for level in reversed(self.rows.levels[1:]):
            # Without the copy, numpy sees an overlap and copies all sums on every level.
            np.add.at(sums, self.parent[level], sums[level].copy())
        return sums

    def ancestry(self, node: int) -> list[int]:
        """The nodes from the first level down to this one."""
        nodes = [node]
        while self.parent[nodes[-1]] != NOWHERE:
            nodes.append(int(self.parent[nodes[-1]]))
        return nodes[::-1]


def log_counts(counts: Counts) -> Floats:
    return np.fromiter(map(math.log, counts), dtype=float, count=len(counts))


def grouped(keys: Indices, offset: int = 0) -> dict[int, Indices]:
    """The places of each distinct key, counted from ``offset``."""
    order = np.argsort(keys, kind="stable")
    distinct, first = np.unique(keys[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order + offset, first[1:]), strict=False))


def chosen_among(
    starts: Indices,
    stops: Indices,
    weight: Callable[[Indices, Indices], Floats],
    rng: np.random.Generator,
) -> Indices:
    """One number from each range, by the ``weight`` of a number and of its range's place."""
    if not len(starts):
        return starts
    numbers, owners = spans(starts, stops)
    race = weight(numbers, owners) / rng.standard_exponential(len(numbers))
    winners = np.flatnonzero(
        race == np.maximum.reduceat(race, np.cumsum(stops - starts) - stops + starts)[owners]
    )
    return numbers[winners[np.diff(owners[winners], prepend=-1) > 0]]
