"""A state's ordered rules as numbered gates, free of names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eventgraph.core.arrays import Indices
from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.events.rules import Rule

# A signal is twice the number of a node, plus 1 if it is negated. Node 0 is the constant, nodes
# 1 to n are the modes, and the gates follow, each after its inputs.
TRUE, FALSE = 0, 1


class Gate(NamedTuple):
    kind: Literal["and", "xor", "atleast"]
    inputs: tuple[int, ...]
    k: int = 0


class Logic(NamedTuple):
    """Rules that sort the events of ``modes`` modes into parts, the first match winning.

    There is a part for each output; then one for the event in which nothing failed, unless a
    rule took it; and last, one for all other events that no rule matched.
    """

    modes: int
    gates: tuple[Gate, ...]
    outputs: tuple[int, ...]

    @property
    def parts(self) -> int:
        return len(self.outputs) + 2

    def gate(self, node: int) -> Gate:
        return self.gates[node - self.modes - 1]

    def numbered_gates(self) -> Iterable[tuple[int, Gate]]:
        return enumerate(self.gates, self.modes + 1)

    def values(self, failed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The value of each node in each event, given as a column of ``failed``."""
        values = np.ones((1 + self.modes + len(self.gates), failed.shape[1]), dtype=bool)
        values[1 : self.modes + 1] = failed
        for node, (kind, inputs, k) in self.numbered_gates():
            signals = np.array(inputs)
            true = (values[signals >> 1] != (signals & 1)[:, None]).sum(axis=0)
            values[node] = true % 2 if kind == "xor" else true >= (k or len(inputs))
        return values

    def classify(self, failed: NDArray[np.bool_]) -> Indices:
        """The part of each event, given as a column of ``failed``."""
        values = self.values(failed)
        parts: Indices = len(self.outputs) + np.any(failed, axis=0).astype(np.intp)
        for part, signal in reversed(list(enumerate(self.outputs))):
            parts[values[signal >> 1] != signal & 1] = part
        return parts


class GateMaker:
    """Makes each distinct gate once, and folds constants away."""

    def __init__(self, modes: int) -> None:
        self.modes = modes
        self._gates: list[Gate] = []
        self._signals: dict[tuple[str | int, ...], int] = {}

    def logic(self, outputs: Iterable[int]) -> Logic:
        return Logic(self.modes, tuple(self._gates), tuple(outputs))

    def make(self, kind: str, inputs: Iterable[int], k: int = 0) -> int:
        """The signal of an ``and``, ``or``, ``xor`` or ``atleast`` of the ``inputs``."""
        if kind == "and":
            return self._all(inputs)
        if kind == "or":
            return self._all(signal ^ 1 for signal in inputs) ^ 1
        given = list(inputs)
        varying = tuple(signal for signal in given if signal > FALSE)
        if kind == "xor":
            parity = given.count(TRUE) % 2
            return (self._signal(Gate("xor", varying)) if varying else FALSE) ^ parity
        k -= given.count(TRUE)
        if not 0 < k <= len(varying):
            return TRUE if k <= 0 else FALSE
        if k in (1, len(varying)):
            return self.make("or" if k == 1 else "and", varying)
        return self._signal(Gate("atleast", varying, k))

    def _all(self, inputs: Iterable[int]) -> int:
        distinct = dict.fromkeys(inputs)
        distinct.pop(TRUE, None)
        if FALSE in distinct:
            return FALSE
        return self._signal(Gate("and", tuple(distinct))) if distinct else TRUE

    def _signal(self, gate: Gate) -> int:
        if len(gate.inputs) == 1:
            return gate.inputs[0]
        # Plant models repeat whole fault trees, with the inputs in any order.
        key = (gate.kind, gate.k, *sorted(gate.inputs))
        if key not in self._signals:
            self._gates.append(gate)
            self._signals[key] = 2 * (self.modes + len(self._gates))
        return self._signals[key]


@lru_cache(maxsize=1024)
def logic_of(
    modes: tuple[str, ...], conditions: tuple[tuple[str, Rule], ...], rules: tuple[Rule, ...]
) -> Logic:
    """The gates of ``rules``. Unknown names and conditions defined in a loop are refused."""
    lowering = _Lowering(modes, dict(conditions))
    for name, condition in conditions:
        try:
            lowering.check_names(condition)
        except InputError:
            with located(f"condition {quoted(name)}"):
                raise
    for name, condition in conditions:
        lowering.signal(condition, name)
    outputs = []
    for number, rule in enumerate(rules, 1):
        try:
            outputs.append(lowering.signal(rule))
        except InputError:
            with located(f"outcome {number}"):
                raise
    return lowering.maker.logic(outputs)


class _Lowering:
    def __init__(self, modes: Sequence[str], conditions: Mapping[str, Rule]) -> None:
        self.maker = GateMaker(len(modes))
        self.modes = {name: 2 * node for node, name in enumerate(modes, 1)}
        self.conditions = conditions
        self.signals: dict[Rule, int] = {}
        self.checked: set[Rule] = set()
        if both := conditions.keys() & self.modes.keys():
            raise InputError(f"{quoted(min(both))} is the name of both a mode and a condition")

    def check_names(self, root: Rule) -> None:
        waiting = [root]
        while waiting:
            rule = waiting.pop()
            if rule not in self.checked:
                self.checked.add(rule)
                self._inputs(rule)
                waiting += rule.operands

    def signal(self, root: Rule, name: str = "") -> int:
        signals = self.signals
        waiting = [root]
        opened: dict[Rule, None] = {}
        while waiting:
            rule = waiting[-1]
            if rule not in signals:
                inputs = self._inputs(rule)
                if missing := [operand for operand in inputs if operand not in signals]:
                    if rule in opened:
                        names = [name, *(r.value for r in opened if r.operator == "name")]
                        raise InputError(f"conditions are defined in a loop: {loop_in(names)}")
                    opened[rule] = None
                    waiting += reversed(missing)
                    continue
                opened.pop(rule, None)
                signals[rule] = self._combine(rule, [signals[operand] for operand in inputs])
            waiting.pop()
        return signals[root]

    def _inputs(self, rule: Rule) -> Sequence[Rule]:
        if rule.operator != "name" or rule.value in self.modes:
            return rule.operands
        if rule.value not in self.conditions:
            raise unknown("mode", rule.value, [*self.modes, *self.conditions])
        return (self.conditions[rule.value],)

    def _combine(self, rule: Rule, inputs: list[int]) -> int:
        if rule.operator == "name":
            return inputs[0] if inputs else self.modes[rule.value]
        if rule.operator == "not":
            return inputs[0] ^ 1
        return self.maker.make(rule.operator, inputs, rule.value or 0)


def loop_in(names: Sequence[str]) -> str:
    """A chain of names that closes on itself, for a message."""
    shown = [quoted(name) for name in names]
    return " -> ".join(shown if len(shown) <= 12 else [*shown[:6], "...", *shown[-5:]])
