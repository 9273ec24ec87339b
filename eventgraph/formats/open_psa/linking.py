"""Fault tree linking: the exact probability that the formulas along a path all hold."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Indices
from eventgraph.core.errors import LimitError
from eventgraph.events.diagram.bdd import Diagrams
from eventgraph.events.diagram.conjunctions import Conjunctions
from eventgraph.events.logic import logic_of
from eventgraph.events.rules import Rule
from eventgraph.formats.open_psa.fault_trees import FaultTrees
from eventgraph.formats.open_psa.laws import FRACTION
from eventgraph.formats.open_psa.parameters import UNDEFINED, Parameters, Term

Conjunction = tuple[Rule, ...]

_MOST_FORMULAS = 20_000  # nodes of a diagram that are written as formulas
_LONGEST_INLINE, _LONGEST_REPEATED = 1_000, 30  # characters; a longer formula gets a name


class _Answer(NamedTuple):
    log_probability: float
    diagram: Conjunctions
    modes: tuple[str, ...]
    root: int


class LinkedTrees:
    """Conjunctions of the formulas of ``trees``, as many as possible from one diagram."""

    def __init__(self, trees: FaultTrees, parameters: Parameters) -> None:
        self._trees, self._parameters = trees, parameters
        self._answers: dict[Conjunction, _Answer] = {}
        self.fits_one_diagram = True

    def knows(self, conjunctions: Iterable[Conjunction]) -> bool:
        return all(not one or one in self._answers for one in conjunctions)

    def foresee(self, conjunctions: Iterable[Conjunction]) -> None:
        """Solve many at once, if there is room. Else each fork gets its own order of variables."""
        self.fits_one_diagram = False
        with suppress(LimitError):
            self.solve(conjunctions)
            self.fits_one_diagram = True

    def solve(self, conjunctions: Iterable[Conjunction]) -> None:
        new = [one for one in dict.fromkeys(conjunctions) if one and one not in self._answers]
        if not new:
            return
        rules = tuple(dict.fromkeys(rule for one in new for rule in one))
        numbers = {rule: number for number, rule in enumerate(rules)}
        events, conditions = self._trees.folded()
        modes = tuple(events) or ("\0",)  # a diagram needs a variable
        logic = logic_of(modes, tuple(conditions.items()), rules)
        diagram = Conjunctions(logic, [tuple(numbers[rule] for rule in one) for one in new])
        probabilities = np.array([term.value for term in events.values()] or [0.0])
        logs = diagram.log_probabilities(probabilities).tolist()
        for one, log, root in zip(new, logs, diagram.diagrams.roots, strict=True):
            self._answers[one] = _Answer(log, diagram, modes, root)

    def log_probability(self, formulas: Conjunction, given: Conjunction) -> float:
        """Of conjunctions that have been solved."""
        if not formulas:
            return 0.0
        log = self._answers[(*given, *formulas)].log_probability
        return min(log - self._answers[given].log_probability, 0.0) if given else log

    @property
    def is_random(self) -> bool:
        return any(map(self._parameters.is_random, self._trees.events.values()))

    def fix(self) -> None:
        for term in self._trees.events.values():
            self._parameters.fix(term)

    def formulas(self, conjunctions: Sequence[Conjunction]) -> dict[Conjunction, Term] | None:
        """The probability of each in the model's parameters; None if that would be too long."""
        answers = {one: self._answers[one] for one in conjunctions if one}
        modes = {answer.diagram: answer.modes for answer in answers.values()}
        uses = {
            diagram: _uses(
                diagram.diagrams, [a.root for a in answers.values() if a.diagram is diagram]
            )
            for diagram in modes
        }
        if sum(map(np.count_nonzero, uses.values())) > _MOST_FORMULAS:
            self._parameters.forbid_draws("the linked fault trees are too large")
            return None
        events = {name: self._checked(name, term) for name, term in self._trees.events.items()}
        terms: dict[Conjunction, Term] = {(): Term.of(1.0)}
        for diagram, names in modes.items():
            own = {one: answer.root for one, answer in answers.items() if answer.diagram is diagram}
            nodes = self._nodes(
                diagram.diagrams, uses[diagram], [events.get(name, Term.of(0.0)) for name in names]
            )
            terms |= {one: nodes[root] for one, root in own.items()}
        return terms

    def _checked(self, name: str, event: Term) -> Term:
        """An event's probability, undefined if a parameter takes it outside [0, 1]."""
        if event.is_constant or event.value in (0, 1):  # those were folded away
            return Term.of(self._parameters.fix(event))
        text = f"if({FRACTION.test(event.text)}, {event.text}, {UNDEFINED})"
        return self._named(f"P({name.partition(chr(0))[0]})", Term(text, event.value))

    def _nodes(self, diagrams: Diagrams, uses: Indices, events: Sequence[Term]) -> dict[int, Term]:
        """Each node's probability: P = (1 − p) P(false child) + p P(true child)."""
        nodes = {0: Term.of(0.0), 1: Term.of(1.0)}
        for place, layer in diagrams.layers():
            if not uses[layer].any():
                continue
            if module := diagrams.module_roots.get(place):
                weights = [nodes[root] for root in module]
            else:
                p = events[diagrams.order[place] - 1]
                weights = [Term(f"(1 - {p.text})", 1 - p.value), p]
            for node in (layer.start + np.flatnonzero(uses[layer])).tolist():
                term = _weighted_sum(weights, [nodes[child] for child in diagrams.children[node]])
                if len(term.text) > (_LONGEST_INLINE if uses[node] == 1 else _LONGEST_REPEATED):
                    term = self._named(f"P(node {len(self._parameters.values)})", term)
                nodes[node] = term
        return nodes

    def _named(self, name: str, term: Term) -> Term:
        return self._parameters.define(self._parameters.unused_name(name), term)


def _uses(diagrams: Diagrams, roots: Sequence[int]) -> Indices:
    """How often each node is needed on the way to the ``roots``."""
    uses = np.zeros(len(diagrams.variable), dtype=np.intp)
    uses[roots] = 2  # a root serves its own path and the forks after it
    for place, layer in reversed(list(diagrams.layers())):
        needed = diagrams.children[layer][uses[layer] > 0]
        np.add.at(uses, needed, 1)
        uses[list(diagrams.module_roots.get(place, ()))] += len(needed)
    return uses


def _weighted_sum(weights: Sequence[Term], terms: Sequence[Term]) -> Term:
    pairs = [(w, term) for w, term in zip(weights, terms, strict=True) if term.text != "0.0"]
    texts = [w.text if term.text == "1.0" else f"{w.text} * {term.text}" for w, term in pairs]
    total = Term(f"({' + '.join(texts)})", math.fsum(w.value * term.value for w, term in pairs))
    return Term.of(total.value) if total.is_constant else total
