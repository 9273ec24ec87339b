"""A circuit with numbers in it: probabilities, entropies, best events and importances."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from eventgraph.core.arrays import Flags, Floats
from eventgraph.core.logspace import IMPOSSIBLE, restored
from eventgraph.events.algebra import Sets, Summary, log_sums, tilted, union_over_ranges
from eventgraph.events.diagram.circuit import NO_FACTOR, Circuit, circuit_of
from eventgraph.events.diagram.layers import Layers
from eventgraph.events.logic import Logic
from eventgraph.events.ranking import Choice, by_score, ranked
from eventgraph.events.state_events import Event, ListedEvents, Stream, mask_of


class RuledEvents:
    """`StateEvents` of all 2^n events of n modes, sorted by ordered rules.

    ``mode_logs`` has a row for each mode: the log probabilities that it holds and that it fails.
    ``joint`` replaces them for each dependent group by those of the group's own events.
    """

    def __init__(self, logic: Logic, mode_logs: Floats, joint: Mapping[tuple[int, ...], Floats]):
        self.circuit = circuit = circuit_of(logic, tuple(joint))
        self.mode_logs, self.joint = mode_logs, joint
        self.groups: dict[int, ListedEvents] = {}
        for factor, classes in circuit.classes.items():
            modes = circuit.factors[factor]
            size = int(np.diff(circuit.first_leaf)[factor])
            masks = np.arange(len(classes))
            self.groups[factor] = ListedEvents(joint[modes], classes, size, masks, len(modes))
        roots = self._inside()[0].take(circuit.roots)
        self.summaries = list(map(Summary, *(column.tolist() for column in roots), circuit.counts))

    def _at_leaves(self, singles: Floats, groups: Mapping[int, Floats], others: float) -> Floats:
        """An array over all nodes in which the leaves are set."""
        circuit = self.circuit
        values = np.full(circuit.size, others)
        values[NO_FACTOR] = 0.0
        values[circuit.single_leaves] = singles[circuit.single_modes]
        for factor, classes in groups.items():
            values[circuit.first_leaf[factor] : circuit.first_leaf[factor + 1]] = classes
        return values

    def _skipped(self, per_factor: Floats) -> Floats:
        """For each edge, the sum over the factors that it skips."""
        running = np.zeros(len(per_factor) + 1, dtype=np.longdouble)
        np.cumsum(per_factor, out=running[1:], dtype=np.longdouble)
        return (running[self.circuit.skip_stop] - running[self.circuit.skip_start]).astype(float)

    def _inside(self) -> tuple[Sets, Floats]:
        """The events below every node, and the entropy of every factor."""
        groups = self.groups.items()
        sets = Sets(
            self._at_leaves(self.mode_logs, {f: g.sets[0] for f, g in groups}, -np.inf),
            self._at_leaves(np.zeros_like(self.mode_logs), {f: g.sets[1] for f, g in groups}, 0.0),
        )
        leaves, owners, factors = self.circuit.leaves
        free = sets.take(leaves).union_by(owners, factors).entropy
        self.circuit.layers.sweep_sets(sets, self._skipped(free))
        return sets, free

    def _power_sweep(self, order: float, floor: float = -np.inf) -> tuple[Floats, Floats]:
        """log Σ p^order below every node, and over what every edge skips."""
        groups = {f: np.maximum(g.log_power_sums(order), floor) for f, g in self.groups.items()}
        logs = self._at_leaves(np.maximum(tilted(self.mode_logs, order), floor), groups, -np.inf)
        leaves, owners, factors = self.circuit.leaves
        best = order == math.inf
        skipped = self._skipped(log_sums(logs[leaves], owners, factors, order if best else 1.0))
        self.circuit.layers.sweep_logs(logs, skipped, np.maximum if best else np.logaddexp)
        return logs, skipped

    def log_power_sums(self, order: float) -> Floats:
        return self._power_sweep(order)[0][self.circuit.roots]

    def locate(self, failed: Sequence[int]) -> tuple[int, float]:
        fails = np.zeros((len(self.mode_logs), 1), dtype=bool)
        fails[list(failed)] = True
        return int(self.circuit.logic.classify(fails)[0]), float(self.logs_of(fails)[0])

    def logs_of(self, failed: Flags) -> Floats:
        """The log probability of each event, given as a column of ``failed``."""
        singles = self.circuit.single_modes
        holds, fails = self.mode_logs[singles].T[:, :, None]
        total: Floats = np.where(failed[singles], fails, holds).sum(axis=0)
        for modes, logs in self.joint.items():
            total += logs[2 ** np.arange(len(modes)) @ failed[list(modes)]]
        return total

    def holding(self, modes: Collection[int]) -> list[float]:
        """For each part, the log probability of its events in which all of ``modes`` hold."""
        mode_logs, joint, log_holds = self.mode_logs.copy(), dict(self.joint), 0.0
        for mode in set(modes).intersection(self.circuit.single_modes.tolist()):
            log_holds += mode_logs[mode, 0]
            mode_logs[mode] = 0.0, -np.inf
        for group, logs in self.joint.items():
            bits = mask_of([bit for bit, mode in enumerate(group) if mode in modes])
            logs = np.where(np.arange(len(logs)) & bits, -np.inf, logs)
            total = float(np.logaddexp.reduce(logs))
            log_holds += total
            joint[group] = logs - max(total, IMPOSSIBLE)
        given = RuledEvents(self.circuit.logic, mode_logs, joint)
        return [summary.log_probability + log_holds for summary in given.summaries]

    def ranked(self, part: int) -> Iterator[Event]:
        if not self.circuit.counts[part]:
            return
        root = int(self.circuit.roots[part])
        best = float(self._choices.best[root])
        for regret, labels in ranked(root, self._choices.choose):
            yield restored(best - regret), tuple(sorted(chain.from_iterable(labels)))

    @cached_property
    def _choices(self) -> _Choices:
        return _Choices(self.circuit, self.groups, *self._power_sweep(math.inf, IMPOSSIBLE))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_choices"}

    def given_each_mode(self, sequels: Sets) -> tuple[Sets, Sets]:
        circuit, layers = self.circuit, self.circuit.layers
        inside, free = self._inside()
        skipped = self._skipped(free)
        outside = _outside(circuit, inside, skipped, sequels)

        # Events in which a factor is free pass none of its leaves, but an edge that skips it.
        through = outside.take(layers.target).then(inside.take(layers.left))
        through = through.then(inside.take(layers.right)).then(Sets(0 * skipped, skipped))
        skipping = union_over_ranges(through, circuit.skip_start, circuit.skip_stop, len(free))
        skipping = Sets(skipping.log_probability, np.maximum(skipping.entropy - free, 0.0))
        leaves, owners, _ = self.circuit.leaves
        given = outside.take(leaves).union(skipping.take(owners))

        first = circuit.first_leaf - leaves.start
        result = np.empty((2, 2, len(self.mode_logs)))  # holds or fails; the two figures; mode
        for value in (0, 1):
            result[value][:, circuit.single_modes] = given.take(
                first[circuit.single_factors] + value
            )
        for factor, group in self.groups.items():
            classes = given.take(slice(first[factor], first[factor + 1]))
            result[:, :, list(circuit.factors[factor])] = group.given_each_mode(classes)
        return Sets(*result[0]), Sets(*result[1])


def _outside(circuit: Circuit, inside: Sets, skipped: Floats, sequels: Sets) -> Sets:
    """For every node, all that goes with its events: the same sweep over the reversed circuit."""
    size, layers, parts = circuit.size, circuit.layers, len(circuit.roots)
    depth = np.full(size, 1 - layers.layer.min(initial=0))  # leaves come last
    depth[layers.target] = -layers.layer
    # The nodes: outsides, then insides, then the sequels.
    target = np.concatenate([layers.left, layers.right, circuit.roots])
    left = np.concatenate([layers.target, layers.target, 2 * size + np.arange(parts)])
    right = size + np.concatenate([layers.right, layers.left, np.full(parts, NO_FACTOR)])
    order = np.lexsort((target, depth[target]))
    reverse = Layers(depth[target][order], target[order], left[order], right[order])
    sets = Sets.joined([Sets(np.full(size, -np.inf), np.zeros(size)), inside, sequels])
    reverse.sweep_sets(sets, np.concatenate([skipped, skipped, np.zeros(parts)])[order])
    return sets.take(slice(size))


class _Choices:
    """The circuit as points to decide: a node, or a (start, stop) run of free factors."""

    def __init__(
        self, circuit: Circuit, groups: Mapping[int, ListedEvents], best: Floats, skipped: Floats
    ) -> None:
        self.circuit, self.groups, self.best, self.skipped = circuit, groups, best, skipped
        target = circuit.layers.target
        self.first_edge = np.zeros(circuit.size, dtype=np.intp)
        firsts = np.flatnonzero(np.diff(target, prepend=-1))
        self.first_edge[target[firsts]] = firsts
        self.edge_count = np.bincount(target, minlength=circuit.size)
        self.known: dict[Hashable, list[Choice] | tuple[Stream, tuple[int, ...]]] = {}

    def choose(self, point: int | tuple[int, int], rank: int) -> Choice | None:
        choices = self.known.get(point)
        if choices is None:
            choices = self.known[point] = self._choices_at(point)
        if isinstance(choices, list):
            return choices[rank] if rank < len(choices) else None
        events, modes = choices
        if (event := events.get(rank)) is None:
            return None
        regret = float(self.best[point]) - max(event[0], IMPOSSIBLE)
        return Choice(regret, [modes[bit] for bit in event[1]], ())

    def _choices_at(
        self, point: int | tuple[int, int]
    ) -> list[Choice] | tuple[Stream, tuple[int, ...]]:
        circuit, best, first = self.circuit, self.best, self.circuit.first_leaf
        if isinstance(point, tuple):
            start, stop = point
            rest = ((start + 1, stop),) if start + 1 < stop else ()
            leaves = range(first[start], first[start + 1])
            return by_score([(float(best[leaf]), None, (leaf, *rest)) for leaf in leaves])
        if first[0] <= point < first[-1]:
            factor = int(first.searchsorted(point, side="right")) - 1
            value, modes = point - int(first[factor]), circuit.factors[factor]
            if factor in self.groups:
                return Stream(self.groups[factor].ranked(value)), modes
            return [Choice(0.0, modes if value else None, ())]
        options: list[tuple[float, Any, tuple[Hashable, ...]]] = []
        for edge in range(self.first_edge[point], self.first_edge[point] + self.edge_count[point]):
            left, right = int(circuit.layers.left[edge]), int(circuit.layers.right[edge])
            run = int(circuit.skip_start[edge]), int(circuit.skip_stop[edge])
            opens: list[Hashable] = [node for node in (left, right) if node != NO_FACTOR]
            if run[0] < run[1]:
                opens.append(run)
            options.append(
                (float(best[left] + best[right] + self.skipped[edge]), None, tuple(opens))
            )
        return by_score(options[::-1])  # of equals, the mode that is listed first fails first
