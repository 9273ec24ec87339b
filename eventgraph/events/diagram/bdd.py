"""Build the binary decision diagrams of the rules with oxidd, and take them out as arrays."""

from __future__ import annotations

import operator
import os
import tempfile
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from eventgraph.core.arrays import Indices
from eventgraph.core.limits import limit, past_limit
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
    roots: list[int]  # the events that each rule is first to match; last, those of no rule


def build(logic: Logic, modules: set[int], orders: Iterator[list[int]]) -> Diagrams:
    """The diagrams, in the first of the ``orders`` that needs little room."""
    most = min(limit("nodes"), _LARGEST)
    attempts = [_Attempt(logic, modules, next(orders))]
    if diagrams := attempts[0].run(min(_SMALL, most)) or attempts[0].run(min(_MEDIUM, most)):
        return diagrams
    for order in orders:
        if all(order != attempt.order for attempt in attempts):
            attempts.append(_Attempt(logic, modules, order))
            if diagrams := attempts[-1].run(min(_MEDIUM, most)):
                return diagrams
    if most > _MEDIUM and (diagrams := max(attempts, key=lambda a: a.progress).run(most)):
        return diagrams
    advice = "Simplify the rules, or split the state into several."
    raise past_limit("nodes", "nodes in the decision diagram of the rules", advice)


class _Attempt:
    """The diagrams in one order of the variables."""

    def __init__(self, logic: Logic, modules: set[int], order: list[int]) -> None:
        self.logic, self.modules, self.order = logic, modules, order
        self.progress = 0, 0  # the last gate that was built, and minus the nodes that it took

    def run(self, capacity: int) -> Diagrams | None:
        try:
            if capacity <= _SMALL and len(self.order) <= _SHALLOW:
                return self._build(capacity)  # a thread would take longer than the work
            return _with_deep_stack(lambda: self._build(capacity), len(self.order))
        except DDMemoryError:
            return None

    def _build(self, capacity: int) -> Diagrams:
        # oxidd aborts the process if it cannot have its memory; numpy raises a MemoryError.
        np.empty(_BYTES_A_NODE * capacity + _BYTES_SPARE, dtype=np.uint8)
        # With a much smaller cache, operations repeat work until they seem to hang.
        manager = BCDDManager(capacity, max(capacity // 3, 16), 1)
        manager.add_vars(len(self.order))
        values = {node: manager.var(place) for place, node in enumerate(self.order)}
        values[0] = manager.true()
        definitions = self._gates(manager, values)

        places = [place for place, node in enumerate(self.order) if node in self.modules]
        functions = []
        for place in places:
            functions += [~definitions[self.order[place]], definitions[self.order[place]]]
        unmatched = manager.true()
        for signal in self.logic.outputs:
            rule = _value(values, signal)
            functions.append(unmatched & rule)
            unmatched = rule.imp_strict(unmatched)

        variable, children, roots = _export(manager, [*functions, unmatched])
        module_roots = {place: (roots[2 * i], roots[2 * i + 1]) for i, place in enumerate(places)}
        return Diagrams(self.order, variable, children, module_roots, roots[2 * len(places) :])

    def _gates(
        self, manager: BCDDManager, values: dict[int, BCDDFunction]
    ) -> dict[int, BCDDFunction]:
        """Add each gate to ``values``. A module is a variable there: its function is returned."""
        uses = uses_of(self.logic)
        gates = [(node, gate) for node, gate in self.logic.numbered_gates() if node in uses]
        thresholds = defaultdict(list)
        for _, gate in gates:
            if gate.kind == "atleast":
                thresholds[gate.inputs].append(gate.k)

        definitions: dict[int, BCDDFunction] = {}
        counters: dict[tuple[int, ...], dict[int, BCDDFunction]] = {}
        for node, (kind, signals, k) in gates:
            if kind == "atleast" and signals in counters:
                function = counters[signals][k]
            else:
                # Deepest input first: each step then only puts nodes on top of what is there.
                inputs = [_value(values, signal) for signal in signals]
                inputs.sort(key=lambda item: -(item.node_level() or 0))
                if kind == "atleast":
                    counters[signals] = _at_least(manager, inputs, thresholds[signals])
                    function = counters[signals][k]
                else:
                    function = reduce(operator.and_ if kind == "and" else operator.xor, inputs)
            (definitions if node in self.modules else values)[node] = function
            self.progress = node, -manager.approx_num_inner_nodes()
        return definitions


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


def _export(
    manager: BCDDManager, functions: list[BCDDFunction]
) -> tuple[Indices, Indices, list[int]]:
    """Read the nodes through a DDDMP file, several times quicker than visiting them in Python."""
    # A folder of its own would take longer than a small diagram does; this name cannot be guessed.
    path = Path(tempfile.gettempdir(), f"eventgraph-{os.urandom(16).hex()}")
    try:
        manager.export_dddmp(path, functions, ascii=True)
        header, _, body = path.read_bytes().partition(b"\n.nodes\n1 T")
    finally:
        path.unlink(missing_ok=True)
    fields = {words[0]: words[1:] for line in header.splitlines() if (words := line.split())}
    support = np.array([*fields[b".ids"], manager.num_vars()], dtype=np.intp)
    # Each line is: number, variable, child if true, child if false. The terminal comes first.
    lines = b"1 -1" + body.removesuffix(b".end\n")
    table = np.fromstring(lines, dtype=np.intp, sep=" ").reshape(-1, 4)
    roots = np.array(fields[b".rootids"], dtype=np.intp)
    return _without_negations(support[table[:, 1]], table[:, [3, 2]], roots)


def _without_negations(
    variable: Indices, children: Indices, roots: Indices
) -> tuple[Indices, Indices, list[int]]:
    """oxidd negates a node by a minus sign. A set and its complement need a node each here."""
    children, roots = (2 * abs(signed) - 1 - (signed < 0) for signed in (children, roots))
    variable = variable.repeat(2)
    children = np.hstack([children ^ 1, children]).reshape(-1, 2)
    children[:2] = 0
    used = np.zeros(len(variable), dtype=bool)
    used[:2] = used[roots] = True
    bounds = [*np.flatnonzero(np.diff(variable)) + 1, len(variable)]
    for start, stop in reversed(list(pairwise(bounds))):
        used[children[start:stop][used[start:stop]]] = True
    renumbered = np.cumsum(used) - 1
    return variable[used], renumbered[children[used]], renumbered[roots].tolist()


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
