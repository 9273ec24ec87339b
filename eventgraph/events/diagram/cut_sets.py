"""Minimal cut sets: counted exactly and ranked by probability, without listing them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import partial

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import BooleanOperator

from eventgraph.core.arrays import Floats
from eventgraph.events.diagram import bdd
from eventgraph.events.diagram.modules import with_modules
from eventgraph.events.diagram.order import orders
from eventgraph.events.logic import FALSE, TRUE, GateMaker, Logic
from eventgraph.events.ranking import IMPOSSIBLE, Choice, by_score, ranked

_SPACING = 2  # each variable is followed by its twin, which stands for the same mode in a subset


class MinimalSets:
    """The minimal sets of failed modes among the events in some ``parts`` of ``logic``.

    A set belongs here if the event in which just its modes fail is in one of the parts, and that
    of no smaller set within it is. With f the function of those events, that is

        f(x) and not (there is a y with f(y) and y ⊂ x),

    which takes three operations on decision diagrams. It holds for rules with ``not`` too. A
    module is treated alone: in a minimal set, either none of its modes fails or a minimal set of
    those that change its value.
    """

    def __init__(self, logic: Logic, parts: Collection[int]) -> None:
        logic, modules = with_modules(_union_of(logic, parts))
        finish = partial(_minimised, logic)
        self._diagrams = bdd.build(logic, modules, orders(logic, modules, ()), finish, _SPACING)
        self.count = self._count()

    def _count(self) -> int:
        """No set holds another, so no way to "true" skips a variable: each way is one set."""
        diagrams = self._diagrams
        counts = np.zeros(len(diagrams.variable), dtype=object)
        counts[1] = 1
        for place, nodes in diagrams.layers():
            below = counts[diagrams.children[nodes]]
            if module := diagrams.module_roots.get(place):
                below *= counts[list(module)]
            counts[nodes] = below[:, 0] + below[:, 1]
        return int(counts[diagrams.roots[0]])

    def ranked(self, log_probabilities: Floats) -> Iterator[tuple[int, ...]]:
        """The modes of each set, from the largest product of their probabilities down."""
        if not self.count:
            return
        diagrams, logs = self._diagrams, np.maximum(log_probabilities, IMPOSSIBLE)
        best = np.zeros(len(diagrams.variable))
        best[0] = -np.inf

        def weights(place: int) -> Floats:
            if module := diagrams.module_roots.get(place):
                return best[list(module)]
            return np.array([0.0, logs[diagrams.order[place] - 1]])

        for place, nodes in diagrams.layers():
            best[nodes] = (best[diagrams.children[nodes]] + weights(place)).max(axis=1)

        def choose(node: int, rank: int) -> Choice | None:
            choices = [Choice(0.0, None, ())]
            if node > 1:
                place, children = int(diagrams.variable[node]), diagrams.children[node].tolist()
                scores = (best[children] + weights(place)).tolist()
                if module := diagrams.module_roots.get(place):
                    choices = by_score(
                        [(scores[v], None, (module[v], children[v])) for v in (1, 0)]
                    )
                else:
                    labels = None, diagrams.order[place] - 1
                    choices = by_score([(scores[v], labels[v], (children[v],)) for v in (1, 0)])
            return choices[rank] if rank < len(choices) else None

        for _, modes in ranked(diagrams.roots[0], choose):
            yield tuple(sorted(modes))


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


def _minimised(logic: Logic, built: bdd.Functions) -> bdd.Functions:
    at_rest = logic.values(np.zeros((logic.modes, 1), dtype=bool))[:, 0].tolist()
    place_of = {node: place for place, node in enumerate(built.order)}

    def minimal(function: BCDDFunction, signals: tuple[int, ...]) -> BCDDFunction:
        nodes = _variables_under(logic, signals, place_of)
        return _minimal(built.manager, function, {place_of[node]: at_rest[node] for node in nodes})

    modules = {}
    for node, (false, true) in built.modules.items():
        changing = minimal(false if at_rest[node] else true, logic.gate(node).inputs)
        empty_set = built.manager.true()
        modules[node] = (changing, empty_set) if at_rest[node] else (empty_set, changing)
    return built._replace(modules=modules, outputs=[minimal(built.outputs[0], logic.outputs)])


def _variables_under(
    logic: Logic, signals: tuple[int, ...], variables: Collection[int]
) -> set[int]:
    """The modes and modules that the ``signals`` depend on, without those inside the modules."""
    seen = {0}
    waiting = list(signals)
    while waiting:
        if (node := waiting.pop() >> 1) not in seen:
            seen.add(node)
            if node not in variables:
                waiting += logic.gate(node).inputs
    return {node for node in seen if node in variables}


def _minimal(
    manager: BCDDManager, function: BCDDFunction, at_rest: dict[int, bool]
) -> BCDDFunction:
    """``at_rest`` gives, by its place, each variable's value while nothing has failed."""
    subset, proper_subset, twins = manager.true(), manager.false(), manager.true()
    renaming = []
    for place in sorted(at_rest, reverse=True):
        own, twin = manager.var(_SPACING * place), manager.var(_SPACING * place + 1)
        renaming.append((_SPACING * place, twin))
        twins &= twin
        in_set, in_subset = (~own, ~twin) if at_rest[place] else (own, twin)
        proper_subset = in_set.ite(in_subset.ite(proper_subset, subset), ~in_subset & proper_subset)
        subset &= in_subset.imp(in_set)
    of_subset = function.substitute(BCDDFunction.make_substitution(renaming))
    return function & ~of_subset.apply_exists(BooleanOperator.AND, proper_subset, twins)
