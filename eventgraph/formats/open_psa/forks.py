"""The probabilities of a fork's paths, given the formulas that were collected before it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from eventgraph.core.errors import located
from eventgraph.description.chance import from_probability
from eventgraph.events.algebra import union
from eventgraph.events.logic import logic_of
from eventgraph.events.rules import ALWAYS, NEVER, Rule, at_least, joined
from eventgraph.events.system import SUM_TOLERANCE
from eventgraph.formats.open_psa.document import Element
from eventgraph.formats.open_psa.expressions import Expressions, Term
from eventgraph.formats.open_psa.fault_trees import FaultTree
from eventgraph.formats.open_psa.instructions import Stretch

_CERTAIN = Term.of(1.0)


class Chance(NamedTuple):
    probability: Term
    possible: bool  # whether the path's formulas can hold, after those before it


class Forks:
    def __init__(self, trees: Mapping[Rule, FaultTree], expressions: Expressions) -> None:
        self._trees, self._expressions = trees, expressions

    def chances(
        self, fork: Element, paths: Sequence[Stretch], before: Sequence[Rule], *, reached: bool
    ) -> list[Chance]:
        """One for each path. Paths that are not alternatives are refused."""
        factors = [path.factor or _CERTAIN for path in paths]
        if not any(path.formulas for path in paths):
            _check_sum(fork, [factor.value for factor in factors])
            return [Chance(factor, reached) for factor in factors]

        weights = [self._expressions.fixed(factor) for factor in factors]
        rules = [joined("and", path.formulas) for path in paths]
        distinct = [rule for rule in dict.fromkeys(rules) if rule is not ALWAYS]
        complementary = len(distinct) == 2 and distinct[0] is ~distinct[1]
        several = NEVER if complementary or len(distinct) < 2 else at_least(2, distinct)
        overlap, *parts = self._given(before, [several, *distinct], fork, paths)
        logs = {ALWAYS: 0.0, **dict(zip(distinct, parts, strict=True))}
        if overlap > -math.inf:  # the parts then leave out what they share
            logs |= {rule: self._given(before, [rule], fork, paths)[0] for rule in distinct}
        shares = [w * math.exp(logs[rule]) for w, rule in zip(weights, rules, strict=True)]

        if not reached:
            total = math.fsum(shares)
            return [Chance(Term.of(p / total if total else 1 / len(paths)), False) for p in shares]
        _check_sum(fork, shares)
        # Paths may share a formula, or have none, where expressions divide it between them.
        crowded = any(
            math.fsum(w for w, r in zip(weights, rules, strict=True) if r in (rule, ALWAYS))
            > 1 + SUM_TOLERANCE
            for rule in distinct
            if logs[rule] > -math.inf
        )
        if crowded or overlap > -math.inf:
            raise fork.refusal(
                "has paths that can occur together, so they are not alternatives; "
                "let each collect the negation of the others' formulas"
            )
        return [
            Chance(Term.of(min(share, 1.0)), logs[rule] > -math.inf)
            for share, rule in zip(shares, rules, strict=True)
        ]

    def _given(
        self, before: Sequence[Rule], rules: Sequence[Rule], fork: Element, paths: Sequence[Stretch]
    ) -> list[float]:
        """The log probability that each rule is the first to hold, given all of ``before``."""
        from eventgraph.events.diagram.sweeps import RuledEvents

        gates: dict[str, Rule] = {}
        events: dict[str, Element] = {}
        for formula in (*before, *(formula for path in paths for formula in path.formulas)):
            gates |= self._trees[formula].gates
            events |= self._trees[formula].events
        expressions = self._expressions
        modes = {
            name: from_probability(expressions.fixed(expressions.probability(event)))
            for name, event in events.items()
        } or {"\0": from_probability(0.0)}  # a diagram needs a variable
        mode_logs = np.array([(mode.log_holds, mode.log_fails) for mode in modes.values()])
        with located(fork.place):
            logic = logic_of(tuple(modes), tuple(gates.items()), (~joined("and", before), *rules))
            _, *parts = RuledEvents(logic, mode_logs, {}).summaries
        whole = union(parts).log_probability
        return [part.log_probability - whole for part in parts[: len(rules)]]


def _check_sum(fork: Element, probabilities: Sequence[float]) -> None:
    total = math.fsum(probabilities)
    if total <= 1 + SUM_TOLERANCE:
        return
    if fork.tag == "fork":
        raise fork.refusal(f"has paths that sum to {total:.9g}, which is more than 1")
    raise fork.refusal(
        f"collects {total:.9g} before any fork, which is no probability; "
        "leave a frequency out, and multiply the results by it"
    )
