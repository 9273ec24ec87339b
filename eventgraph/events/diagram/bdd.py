"""Build the binary decision diagrams of the rules with oxidd."""

from __future__ import annotations

import operator
import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from eventgraph.core.arrays import Indices
from eventgraph.core.limits import limit, past_limit
from eventgraph.events.diagram.export import exported
from eventgraph.events.diagram.modules import uses_of
from eventgraph.events.logic import Logic

T = TypeVar("T")

# A manager's memory is taken up front, so room is given in steps. Every order is tried at the
# second step, and only the one that came furthest is given all that the limit allows.
_SMALL, _MEDIUM = 1 << 13, 300_000
_SHALLOW = 200  # so few variables fit on any stack
_BYTES_A_NODE, _BYTES_SPARE = 64, 1 << 27
_LARGEST = 2**31  # oxidd numbers its nodes with 32 bits

# Each manager's idle worker thread would reserve 1 GiB, which aborts under a memory cap.
os.environ.setdefault("OXIDD_STACK_SIZE", str(1 << 21))


class Diagrams(NamedTuple):
    """Node 0 is false and node 1 is true. The others test a place in ``order``, the last first."""

    order: list[int]
    variable: Indices
    children: Indices  # for each node, where it leads if its variable is false and if it is true
    module_roots: dict[int, tuple[int, int]]  # for a module's variable: its false and true nodes
    roots: list[int]

    def layers(self) -> Iterator[tuple[int, slice]]:
        """Each place that is tested, with its nodes. A layer leads only to earlier ones."""
        bounds = [*(np.flatnonzero(np.diff(self.variable)) + 1).tolist(), len(self.variable)]
        for start, stop in pairwise(bounds):
            yield int(self.variable[start]), slice(start, stop)


Finish = Callable[[BCDDManager, list[BCDDFunction]], list[BCDDFunction]]
"""Turns the functions of the outputs into those whose diagrams are wanted."""


def first_matches(manager: BCDDManager, outputs: list[BCDDFunction]) -> list[BCDDFunction]:
    """The events that each output is the first to match; last, those that none matches."""
    parts = []
    unmatched = manager.true()
    for rule in outputs:
        parts.append(unmatched & rule)
        unmatched = rule.imp_strict(unmatched)
    return [*parts, unmatched]


def build(
    logic: Logic, modules: set[int], orders: Iterator[list[int]], finish: Finish = first_matches
) -> Diagrams:
    """The diagrams, in the first of the ``orders`` that needs little room."""
    most = min(limit("nodes"), _LARGEST)
    attempt_in = partial(_Attempt, logic, modules, finish)
    attempts = [attempt_in(next(orders))]
    if diagrams := attempts[0].run(min(_SMALL, most)) or attempts[0].run(min(_MEDIUM, most)):
        return diagrams
    for order in orders:
        if all(order != attempt.order for attempt in attempts):
            attempts.append(attempt_in(order))
            if diagrams := attempts[-1].run(min(_MEDIUM, most)):
                return diagrams
    if diagrams := max(attempts, key=lambda attempt: attempt.progress).run(most, frugal=True):
        return diagrams
    advice = "Simplify the rules, or split the state into several."
    raise past_limit("nodes", "nodes in the decision diagram of the rules", advice)


@dataclass
class _Attempt:
    """The diagrams in one order of the variables."""

    logic: Logic
    modules: set[int]
    finish: Finish
    order: list[int]
    progress: tuple[int, int] = (0, 0)  # the last gate built, and minus the nodes that it took

    def run(self, capacity: int, *, frugal: bool = False) -> Diagrams | None:
        """None if there is too little room. A ``frugal`` run frees the gates that it is done with.

        The others don't, so that a poor order fails early and a better one is tried.
        """
        variables = len(self.order)
        try:
            if capacity <= _SMALL and variables <= _SHALLOW:
                return self._build(capacity, frugal)  # a thread would take longer than the work
            return _with_deep_stack(lambda: self._build(capacity, frugal), variables)
        except DDMemoryError:
            return None

    def _build(self, capacity: int, frugal: bool) -> Diagrams:
        # oxidd aborts the process if it cannot have its memory; numpy raises a MemoryError.
        np.empty(_BYTES_A_NODE * capacity + _BYTES_SPARE, dtype=np.uint8)
        # With a much smaller cache, operations repeat work until they seem to hang.
        manager = BCDDManager(capacity, max(capacity // 3, 16), 1)
        manager.add_vars(len(self.order))
        values = {node: manager.var(place) for place, node in enumerate(self.order)}
        values[0] = manager.true()
        definitions = self._gates(manager, values, capacity if frugal else None)
        outputs = [_value(values, signal) for signal in self.logic.outputs]
        wanted = self.finish(manager, outputs)

        places = [place for place, node in enumerate(self.order) if node in self.modules]
        functions = []
        for place in places:
            functions += [~definitions[self.order[place]], definitions[self.order[place]]]
        variable, children, roots = exported(manager, [*functions, *wanted])
        module_roots = {place: (roots[2 * i], roots[2 * i + 1]) for i, place in enumerate(places)}
        return Diagrams(self.order, variable, children, module_roots, roots[len(functions) :])

    def _gates(
        self, manager: BCDDManager, values: dict[int, BCDDFunction], capacity: int | None
    ) -> dict[int, BCDDFunction]:
        """Add each gate to ``values``. A module is a variable there: its function is returned.

        Given the ``capacity``, spent gates are freed whenever half of the room left is used up.
        oxidd would wait until it is nearly full, and then be too late.
        """
        uses = uses_of(self.logic)
        gates = [(node, gate) for node, gate in self.logic.numbered_gates() if node in uses]
        thresholds = defaultdict(list)
        for _, gate in gates:
            if gate.kind == "atleast":
                thresholds[gate.inputs].append(gate.k)

        definitions: dict[int, BCDDFunction] = {}
        alive = 0  # the nodes that were left by the last clearing
        counters: dict[tuple[int, ...], dict[int, BCDDFunction]] = {}
        for node, (kind, signals, k) in gates:
            if kind == "atleast":
                if signals not in counters:
                    inputs = _inputs(values, signals)
                    counters[signals] = _at_least(manager, inputs, thresholds[signals])
                function = counters[signals].pop(k)
            else:
                join = operator.and_ if kind == "and" else operator.xor
                function = reduce(join, _inputs(values, signals))
            (definitions if node in self.modules else values)[node] = function
            nodes = manager.approx_num_inner_nodes()
            self.progress = node, -nodes
            if capacity is not None:
                for signal in signals:
                    if uses[signal >> 1][0][0] == node:  # its last user is listed first
                        values.pop(signal >> 1, None)
                if nodes - alive > max((capacity - alive) / 2, capacity / 20):
                    manager.gc()
                    alive = manager.num_inner_nodes()
        return definitions


def _inputs(values: dict[int, BCDDFunction], signals: tuple[int, ...]) -> list[BCDDFunction]:
    """The deepest first: each step of a gate then only puts nodes on top of what is there."""
    inputs = [_value(values, signal) for signal in signals]
    return sorted(inputs, key=lambda function: -(function.node_level() or 0))


def _value(values: dict[int, BCDDFunction], signal: int) -> BCDDFunction:
    return ~values[signal >> 1] if signal & 1 else values[signal >> 1]


def _at_least(
    manager: BCDDManager, inputs: list[BCDDFunction], thresholds: list[int]
) -> dict[int, BCDDFunction]:
    """'At least k of the inputs' for each of the thresholds, from one table."""
    lowest, highest = min(thresholds), max(thresholds)
    row = [manager.true()] + [manager.false()] * highest
    for seen, counted in enumerate(inputs, 1):
        still_needed = max(1, lowest - (len(inputs) - seen))
        for k in range(min(seen, highest), still_needed - 1, -1):
            row[k] = counted.ite(row[k - 1], row[k])
    return {k: row[k] for k in thresholds}


_stack_size_lock = threading.Lock()


def _with_deep_stack(work: Callable[[], T], depth: int) -> T:
    """Run ``work`` in a thread of its own: oxidd recurses once for each variable."""
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error.with_traceback(None))  # its frames would keep the manager alive

    thread = threading.Thread(target=run, daemon=True)
    with _stack_size_lock:
        usual = threading.stack_size((4 + depth // 1000) << 20)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    thread.join()
    if errors:
        raise errors.pop()
    return results[0]
