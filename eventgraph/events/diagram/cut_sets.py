"""Minimal cut sets: counted exactly and ranked by probability, without listing them."""

from __future__ import annotations

import math
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from eventgraph.core.limits import limit, past_limit
from eventgraph.core.logspace import IMPOSSIBLE
from eventgraph.events.diagram import bdd
from eventgraph.events.diagram.modules import with_modules
from eventgraph.events.diagram.order import orders
from eventgraph.events.logic import FALSE, TRUE, GateMaker, Logic
from eventgraph.events.ranking import Choice, by_score, ranked

_NO_SET, _EMPTY_SET = 0, 1  # as families; and the minimal sets of the diagrams' false and true


class MinimalSets:
    """The minimal sets of failed modes among the events in some ``parts`` of ``logic``.

    A set belongs here if the event in which just its modes fail is in one of the parts, and that
    of no smaller set within it is. For a function f that is f0 while the mode x holds and f1 once
    it has failed, the minimal sets are those of f0; and, each with x added, those of f1 that hold
    no set of f0. This is true of rules with ``not`` too.

    A module is treated alone. In a minimal set either none of its modes fails, or a minimal set
    of those that change its value.

    References
    ----------
    A. Rauzy, "New algorithms for fault trees analysis", Reliability Engineering and System
    Safety 40, 1993.
    """

    def __init__(self, logic: Logic, parts: Collection[int]) -> None:
        logic, modules = with_modules(_union_of(logic, parts))
        diagrams = bdd.build(logic, modules, orders(logic, modules, ()), lambda _, roots: roots)
        undamaged = logic.values(np.zeros((logic.modes, 1), dtype=bool))[diagrams.order, 0].tolist()
        self._modes = [node - 1 for node in diagrams.order]
        self._families = families = _Families(len(diagrams.order))

        minimal = [_NO_SET, _EMPTY_SET]  # for each node of the diagrams
        with _recursion_of(2 * len(diagrams.order)):
            for place, nodes in diagrams.layers():
                children = diagrams.children[nodes]
                for same, changed in (children[:, ::-1] if undamaged[place] else children).tolist():
                    added = families.without_supersets(minimal[changed], minimal[same])
                    minimal.append(families.node(place, minimal[same], added))
        self._root = minimal[diagrams.roots[0]]
        self._module_sets = {
            place: minimal[false if undamaged[place] else true]
            for place, (false, true) in diagrams.module_roots.items()
        }

        counts = [0, 1]
        for place, lacking, having in families.nodes[2:]:
            ways = counts[self._module_sets.get(place, _EMPTY_SET)]
            counts.append(counts[lacking] + ways * counts[having])
        self.count = counts[self._root]

    def ranked(self, log_probabilities: Sequence[float]) -> Iterator[tuple[int, ...]]:
        """The modes of each set, from the largest product of their probabilities down."""
        if not self.count:
            return
        nodes = self._families.nodes
        best = [-math.inf, 0.0]  # the log probability of each family's most probable set

        def options(family: int) -> list[tuple[float, int | None, tuple[int, ...]]]:
            """The sets with the family's first variable, and those without it."""
            place, lacking, having = nodes[family]
            without = best[lacking], None, (lacking,)
            if (inner := self._module_sets.get(place)) is not None:
                return [(best[inner] + best[having], None, (inner, having)), without]
            mode = self._modes[place]
            log = max(log_probabilities[mode], IMPOSSIBLE)
            return [(log + best[having], mode, (having,)), without]

        def choose(family: int, rank: int) -> Choice | None:
            choices = (
                [Choice(0.0, None, ())] if family == _EMPTY_SET else by_score([*options(family)])
            )
            return choices[rank] if rank < len(choices) else None

        for family in range(2, len(nodes)):
            having, lacking = options(family)
            best.append(max(having[0], lacking[0]))
        for _, modes in ranked(self._root, choose):
            yield tuple(sorted(modes))


class _Families:
    """Families of sets, as a zero-suppressed decision diagram.

    A node is a variable, the family of the sets that lack it, and that of the sets that have it.
    oxidd has such diagrams, but not the one operation that is needed here.
    """

    def __init__(self, variables: int) -> None:
        self.nodes = [(variables, _NO_SET, _NO_SET), (variables, _EMPTY_SET, _NO_SET)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._remainders: dict[int, int] = {}
        self._most = limit("nodes")

    def node(self, place: int, lacking: int, having: int) -> int:
        if having == _NO_SET:
            return lacking
        node = place, lacking, having
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def without_supersets(self, family: int, others: int) -> int:
        """The sets of ``family`` that hold none of the ``others``. Both have minimal sets only."""
        if others in (family, _EMPTY_SET):
            return _NO_SET
        if family <= _EMPTY_SET:
            return family
        nodes = self.nodes
        place, lacking, having = nodes[family]
        other_place, other_lacking, other_having = nodes[others]
        while other_place < place:  # no set of the family has that variable
            others = other_lacking
            other_place, other_lacking, other_having = nodes[others]
        if others == _NO_SET:
            return family

        key = family << 32 | others
        if (remainder := self._remainders.get(key)) is None:
            if len(self._remainders) >= self._most:
                raise past_limit("nodes", "steps in the search for minimal cut sets")
            if other_place == place:
                having, others = self.without_supersets(having, other_having), other_lacking
            lacking = self.without_supersets(lacking, others)
            having = self.without_supersets(having, others)
            remainder = self._remainders[key] = self.node(place, lacking, having)
        return remainder


@contextmanager
def _recursion_of(depth: int) -> Iterator[None]:
    """Allow ``depth`` more calls. Between Python functions they take none of the system's stack."""
    sys.setrecursionlimit(sys.getrecursionlimit() + depth)
    try:
        yield
    finally:
        sys.setrecursionlimit(sys.getrecursionlimit() - depth)


def _union_of(logic: Logic, parts: Collection[int]) -> Logic:
    """The same gates with one output, which holds for the events of the ``parts``."""
    maker = GateMaker(logic.modes)
    signals = list(range(0, 2 * logic.modes + 1, 2))
    for kind, inputs, k in logic.gates:
        signals.append(maker.make(kind, [signals[one >> 1] ^ one & 1 for one in inputs], k))
    rules = [signals[one >> 1] ^ one & 1 for one in logic.outputs]
    rules.append(maker.make("and", [signal ^ 1 for signal in signals[1 : logic.modes + 1]]))
    union = TRUE if len(rules) in parts else FALSE
    for part, rule in reversed(list(enumerate(rules))):  # the first match wins
        union = (
            maker.make("or", [rule, union])
            if part in parts
            else maker.make("and", [rule ^ 1, union])
        )
    return maker.logic([union])
