"""The diagrams of a state's rules, and of their modules, as one circuit of unions and products.

Its leaves are the values of the state's independent *factors*: a mode holds or fails, and a
dependent group takes one of the classes that the rules tell apart. Value 0 is always "nothing
failed". An edge may skip a run of factors, which are then free to take any value.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Indices
from eventgraph.events.diagram import bdd
from eventgraph.events.diagram.layers import Layers
from eventgraph.events.diagram.modules import with_modules
from eventgraph.events.diagram.order import orders
from eventgraph.events.logic import Logic

NO_EVENT, NO_FACTOR = 0, 1  # the diagrams' false and true: the empty union and the empty product

_TOP = -1
_MODULES_FROM = 25  # fewer modes are quicker as one diagram


@dataclass(frozen=True, eq=False)
class Circuit:
    logic: Logic
    size: int
    layers: Layers
    skip_start: Indices  # for each edge, the factors that it skips
    skip_stop: Indices
    factors: list[tuple[int, ...]]  # the modes of each
    first_leaf: Indices  # of each factor; last, the end of the leaves
    classes: dict[int, Indices]  # for the factor of a group: the value of each of its events
    single_modes: Indices  # the modes that are a factor by themselves
    single_factors: Indices
    roots: Indices  # the node of each part
    counts: list[int]  # the number of events in each part

    @cached_property
    def leaves(self) -> tuple[slice, Indices, int]:
        """Where the leaves are, the factor of each, and the number of factors."""
        first, factors = self.first_leaf, len(self.factors)
        return slice(first[0], first[-1]), np.repeat(np.arange(factors), np.diff(first)), factors

    @cached_property
    def single_leaves(self) -> Indices:
        """For each of the `single_modes`, the leaves where it holds and where it fails."""
        return np.add.outer(self.first_leaf[self.single_factors], [0, 1])


@lru_cache(maxsize=256)
def circuit_of(logic: Logic, groups: tuple[tuple[int, ...], ...]) -> Circuit:
    """The circuit of ``logic``, whose modes are independent except within the ``groups``."""
    regrouped, modules = logic, set[int]()
    if logic.modes >= _MODULES_FROM and not groups:
        regrouped, modules = with_modules(logic)
    diagrams = bdd.build(regrouped, modules, orders(regrouped, modules, groups))
    return _Builder(regrouped, diagrams, groups).circuit()


class _Unit(NamedTuple):
    """What a diagram decides in one step: a mode, a module or a dependent group."""

    places: range  # of its variables
    start: int  # its factors
    stop: int
    quiet: int  # the node of its event in which nothing failed
    quiet_value: int
    damaged: list[tuple[int, int]]  # all its other events, as (value, node)
    exits: dict[int, list[int]] | None = None  # a group's: for each entry node, one for each value


class _Builder:
    def __init__(self, logic: Logic, diagrams: bdd.Diagrams, groups: tuple[tuple[int, ...], ...]):
        self.logic, self.diagrams = logic, diagrams
        self.edges: list[tuple[int, ...]] = []  # (layer, target, left, right, skip start, stop)
        self._lay_out(groups)
        self.size = int(self.first_leaf[-1])
        # For each variable but a group's, the nodes of its values false and true.
        self.literals = np.zeros((len(diagrams.order) + 1, 2), dtype=np.intp)

    def _lay_out(self, groups: tuple[tuple[int, ...], ...]) -> None:
        """Number the factors in the diagrams' order, and find where each variable's lie."""
        logic, order = self.logic, self.diagrams.order
        group_of = {mode: group for group in groups for mode in group}
        self.factors: list[tuple[int, ...]] = []
        starts = []
        for node in order:
            group = group_of.get(node - 1, (node - 1,))
            starts.append(len(self.factors) - (node - 1 != group[0]))
            if node <= logic.modes and node - 1 == group[0]:
                self.factors.append(group)

        # A module's variables follow it, up to the last mode below it.
        stop_of = {node: start + 1 for node, start in zip(order, starts, strict=True)}
        for node, gate in logic.numbered_gates():
            stop_of[node] = max(stop_of.get(signal >> 1, 0) for signal in gate.inputs)
        stops = [stop_of[node] for node in order]
        self.owner: list[int] = []
        enclosing = [_TOP]
        for place, node in enumerate(order):
            while enclosing[-1] != _TOP and stops[enclosing[-1]] <= starts[place]:
                enclosing.pop()
            self.owner.append(enclosing[-1])
            if node > logic.modes:
                enclosing.append(place)
        # The entry after the last variable serves both the terminals and _TOP.
        self.starts = np.array([*starts, 0], dtype=np.intp)
        self.stops = np.array([*stops, len(self.factors)], dtype=np.intp)

        self.classes: dict[int, Indices] = {}
        self.exits: dict[int, dict[int, list[int]]] = {}
        values = [2] * len(self.factors)
        for group in groups:
            place = order.index(group[0] + 1)
            classes, self.exits[place] = _classes(self.diagrams, place, len(group))
            self.classes[starts[place]] = classes
            values[starts[place]] = int(classes.max()) + 1
        self.first_leaf = np.cumsum([len(self.diagrams.variable), *values])

    def circuit(self) -> Circuit:
        units: dict[int, list[_Unit]] = {_TOP: []}
        for place, node in reversed(list(enumerate(self.diagrams.order))):
            if node > self.logic.modes:
                unit = self._module(place, units.pop(place)[::-1])
            elif node - 1 == self.factors[self.starts[place]][0]:
                unit = self._factor(place)
            else:
                continue
            units.setdefault(self.owner[place], []).append(unit)

        *matched, unmatched = self.diagrams.roots
        roots = [self._root(_TOP, root) for root in matched]
        roots += self._split(units[_TOP][::-1], unmatched) or (
            NO_EVENT,
            self._root(_TOP, unmatched),
        )

        layer, target, left, right, skip_start, skip_stop = self._all_edges()
        layers = Layers(layer, target, left, right)
        counts = np.zeros(self.size, dtype=np.int64 if self.logic.modes < 63 else object)
        counts[NO_FACTOR] = counts[self.first_leaf[0] : self.first_leaf[-1]] = 1
        for factor, classes in self.classes.items():
            leaves = slice(*self.first_leaf[factor : factor + 2])
            counts[leaves] = np.bincount(classes).tolist()
        bits = np.cumsum([0, *map(len, self.factors)])
        layers.sweep_counts(counts, bits[skip_stop] - bits[skip_start], np.array(roots))

        singles = [(modes[0], i) for i, modes in enumerate(self.factors) if i not in self.classes]
        single_modes, single_factors = np.array(singles, dtype=np.intp).reshape(-1, 2).T
        return Circuit(
            *(self.logic, self.size, layers, skip_start, skip_stop, self.factors, self.first_leaf),
            *(self.classes, single_modes, single_factors, np.array(roots), counts[roots].tolist()),
        )

    def _factor(self, place: int) -> _Unit:
        factor = int(self.starts[place])
        leaves = range(*self.first_leaf[factor : factor + 2])
        exits = self.exits.get(place)
        if exits is None:
            self.literals[place] = leaves
        places = range(place, place + len(self.factors[factor]))
        unit = _Unit(places, factor, factor + 1, leaves[0], 0, list(enumerate(leaves))[1:], exits)
        for entry, children in (exits or {}).items():
            self._add(unit, list(zip(leaves, children, strict=True)), entry)
        return unit

    def _module(self, place: int, units: list[_Unit]) -> _Unit:
        roots = self.diagrams.module_roots[place]
        self.literals[place] = nodes = [self._root(place, root) for root in roots]
        value, (quiet, damaged) = next(
            (value, split) for value in (0, 1) if (split := self._split(units, roots[value]))
        )
        others = [(value, damaged), (1 - value, nodes[1 - value])]
        return _Unit(range(place, place + 1), units[0].start, units[-1].stop, quiet, value, others)

    def _split(self, units: list[_Unit], root: int) -> tuple[int, int] | None:
        """The event of ``root`` in which nothing failed, and its others; None if it has none such.

        A rule "nothing failed" would tie all modules together, and subtracting that one event
        would ruin small remainders. So the others get nodes of their own along its path.
        """
        trail = []
        for unit in units:
            if root <= NO_FACTOR or int(self.diagrams.variable[root]) not in unit.places:
                children = [root] * (len(unit.damaged) + 1)
            else:
                children = unit.exits[root] if unit.exits else self.diagrams.children[root].tolist()
            trail.append((unit, children))
            root = children[unit.quiet_value]
        if root == NO_EVENT:
            return None
        quiet, damaged = NO_FACTOR, NO_EVENT
        for unit, children in reversed(trail):
            first_failure = [(node, children[value]) for value, node in unit.damaged]
            damaged = self._add(unit, [(unit.quiet, damaged), *first_failure])
            quiet = self._add(unit, [(unit.quiet, quiet)])
        return quiet, damaged

    def _root(self, scope: int, root: int) -> int:
        """A node for a whole diagram, with the factors that it skips before its first test."""
        start, stop = self.starts[scope], self.stops[scope]
        return self._node(-2 * scope - 1, [(NO_FACTOR, root)], start, stop)

    def _add(self, unit: _Unit, pairs: list[tuple[int, int]], target: int | None = None) -> int:
        end = self.stops[self.owner[unit.places[0]]]
        return self._node(-2 * unit.places[0], pairs, unit.stop, end, target)

    def _node(
        self, layer: int, pairs: list[tuple[int, int]], at: int, end: int, target: int | None = None
    ) -> int:
        """The union of ``pairs``, which go on at factor ``at`` in a scope up to ``end``."""
        pairs = [pair for pair in pairs if NO_EVENT not in pair]
        if not pairs:
            return NO_EVENT
        if target is None:
            target, self.size = self.size, self.size + 1
        variable = self.diagrams.variable
        for left, right in pairs:
            resume = at if right >= len(variable) else self.starts[variable[right]]
            self.edges.append(
                (layer, target, left, right, at, end if right == NO_FACTOR else resume)
            )
        return target

    def _all_edges(self) -> Indices:
        """The diagrams' own edges and the added ones, sorted by layer."""
        variable, children = self.diagrams.variable, self.diagrams.children
        plain = self.literals[variable, 0] + self.literals[variable, 1] > 0
        target, value = np.nonzero((children != NO_EVENT) & plain[:, None])
        place, right = variable[target], children[target, value]
        ends = self.stops[np.array(self.owner, dtype=np.intp)]
        resume = np.where(right == NO_FACTOR, ends[place], self.starts[variable][right])
        own = (-2 * place, target, self.literals[place, value], right, self.stops[place], resume)
        added = np.array(self.edges, dtype=np.intp).reshape(-1, 6).T
        added = added[:, np.argsort(added[0], kind="stable")]
        places = own[0].searchsorted(added[0], side="right")  # the own edges are in order already
        is_own = np.ones(len(target) + len(places), dtype=bool)
        is_own[places + np.arange(len(places))] = False
        edges = np.empty((6, len(is_own)), dtype=np.intp)
        edges[:, ~is_own] = added
        for row, column in zip(edges, own, strict=True):
            row[is_own] = column
        return edges


def _classes(
    diagrams: bdd.Diagrams, first: int, modes: int
) -> tuple[Indices, dict[int, list[int]]]:
    """Sort a group's events into classes that every node treats alike, and find their exits."""
    variable, children = diagrams.variable, diagrams.children
    reached = np.unique(np.concatenate([children[variable < first].ravel(), diagrams.roots]))
    entries = reached[(first <= variable[reached]) & (variable[reached] < first + modes)]
    exits = np.append(entries, NO_FACTOR)[None, :]  # the extra column keeps rows from being empty
    classes = np.zeros(1, dtype=np.intp)
    for place in range(first, first + modes):
        tested = variable[exits] == place
        both = np.concatenate([np.where(tested, children[exits, v], exits) for v in (0, 1)])
        classes = np.concatenate([classes, classes + len(exits)])
        exits, merged = np.unique(both, axis=0, return_inverse=True)
        classes = merged.ravel()[classes]
    occurs = np.bincount(classes[1:]) > 0
    kept, damaged = np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[classes[1:]]
    exits = exits[np.append(classes[0], kept)]
    return np.append(0, damaged + 1), dict(zip(entries.tolist(), exits.T.tolist(), strict=False))
