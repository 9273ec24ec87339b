"""The event graph of a structure."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from eventgraph.core.checks import as_choice, as_flag, as_probability
from eventgraph.core.errors import InputError, located, warn
from eventgraph.core.limits import check_limit
from eventgraph.events.rules import Rule, at_least, failed, joined
from eventgraph.events.status import COLLAPSE, INTACT, TRANSITIVE
from eventgraph.graph.damage import ADVICE, Damage, Lost, Survivors, one_more
from eventgraph.graph.event_graph import EventGraph
from eventgraph.graph.modes import after_proof
from eventgraph.graph.scope import Scope
from eventgraph.graph.state import Outcome
from eventgraph.graph.steps import Steps
from eventgraph.graph.structure import STRUCTURE_JOINTS, Structure

_UNEXPLORED = "not explored"
_ALL_MODES = "modes in all generated states"

Proofs = tuple[tuple[float, ...], ...]
"""For each mode of each kind, the log probability of surviving its worst load so far."""


class _Losses(NamedTuple):
    """What may be lost next. Each event has one of ``followed``, or more than one of ``fatal``."""

    followed: tuple[Lost, ...]
    fatal: tuple[Lost, ...]  # kept only if some losses are not followed
    complete: bool


@dataclass
class _Stage:
    """A state in the making."""

    name: str
    lost: Lost
    proofs: Proofs
    chance: float = 0.0  # of reaching it, were its modes independent
    losses: _Losses = field(init=False)
    survivors: Survivors = field(init=False)
    targets: list[str] = field(default_factory=list)


def generate(structure: Structure, scope: Scope) -> EventGraph:
    return _Generator(structure, scope).graph()


class _Generator:
    def __init__(self, structure: Structure, scope: Scope) -> None:
        self.structure, self.damage = structure, Damage(structure, scope)
        self.keep_strength = as_flag(structure.keep_strength, "keep_strength")
        self.joint = as_choice("joint", structure.joint, STRUCTURE_JOINTS)
        depth, cutoff = structure.depth, structure.cutoff
        self.depth = math.inf if depth is None else scope.whole_number(depth, "depth", 0)
        with located("cutoff"):
            self.cutoff = 0.0 if cutoff is None else as_probability(scope.number(cutoff))
        self.all_losses, self.rules = cache(self._losses), cache(self._rules)
        self.check_proofs = cache(self.damage.check_proofs)
        self.correlations = cache(self.damage.correlations)

    def graph(self) -> EventGraph:
        stages = self._stages()
        self.damage.check_monotone([stage.lost for stage in stages])
        graph = EventGraph(self.structure.name)
        graph.notes += self.structure.notes
        if self.keep_strength:
            graph.notes.append("Survivors keep their strength from one level to the next.")
        elif not self.damage.scope.variables and any(m.variables for m in self.damage.members):
            graph.notes.append("The members' own variables are drawn afresh on each level.")
        for stage in stages:
            self._add_state(graph, stage)
        if not all(stage.losses.complete for stage in stages):
            graph.add_state(_UNEXPLORED, incomplete=True)
        return graph

    def _stages(self) -> list[_Stage]:
        """All states, by the number of members lost: cheap enough to refuse too many early."""
        nothing = (0,) * len(self.damage.counts)
        if not self.damage.stands(nothing):
            raise InputError(
                "the structure does not stand even with nothing lost; mind that a member's name "
                "counts how many of it are lost"
            )
        unproven = tuple((0.0,) * len(member.modes) for member in self.damage.members)
        first = _Stage("undamaged", nothing, unproven, 1.0)
        known, names = {(nothing, unproven): first}, {first.name, _UNEXPLORED}
        stages, waiting, transitions = [], [(0, 0, first)], 0
        steps, modes = Steps(first.name, ADVICE), 0
        if not self.cutoff:
            followed = self.all_losses(nothing).followed
            ways = sum(math.prod(gone + 1 for gone in lost) - 1 for lost in followed)
            check_limit("transitions", ways, "transitions between states", ADVICE)

        while waiting:
            stage = heapq.heappop(waiting)[2]
            stages.append(stage)
            proofs = self._load(stage)
            exactly = self._follow(stage)
            for lost in stage.losses.followed:
                # What a kind with no survivor has proven cannot tell two states apart.
                left = zip(proofs, unproven, lost, self.damage.counts, strict=True)
                key = lost, tuple(own if gone < count else none for own, none, gone, count in left)
                if key not in known:
                    known[key] = _Stage(self._name(lost, stage, names), *key)
                    modes += self.damage.modes_left(lost)
                    heapq.heappush(waiting, (sum(lost), len(known), known[key]))
                stage.targets.append(known[key].name)
                known[key].chance += self._chance(stage, lost, exactly) if exactly else 0.0
                if self.keep_strength:
                    self.check_proofs(stage.lost, lost)
            transitions += len(stage.targets)
            steps.add(stage.name, stage.targets)
            check_limit("total_modes", modes, _ALL_MODES, ADVICE)
            check_limit("states", len(known), "states", ADVICE)
            check_limit("transitions", transitions, "transitions between states", ADVICE)
        return stages

    def _name(self, lost: Lost, before: _Stage, taken: set[str]) -> str:
        name = base = self.damage.describe(lost)
        if self.keep_strength and any(before.lost):
            name = base = f"{base}, after {self.damage.describe(before.lost).removesuffix(' lost')}"
        copies = 1
        while name in taken:
            copies += 1
            name = f"{base} ({copies})"
        taken.add(name)
        return name

    def _load(self, stage: _Stage) -> Proofs:
        """Give a stage its modes, and return what its survivors will have proven."""
        stage.survivors = loaded = self.damage.survivors(stage.lost)
        if not self.keep_strength:
            return stage.proofs
        if self.joint == "full" and self.correlations(stage.lost):
            raise InputError(
                "keep_strength needs independent modes, but these share variables; give each mode "
                'variables of its own, or accept the approximation with joint = "independent"'
            )
        kinds = [
            list(zip(m.items(), p, strict=False)) for m, p in zip(loaded, stage.proofs, strict=True)
        ]
        stage.survivors = [{name: after_proof(m, p) for (name, m), p in kind} for kind in kinds]
        return tuple(tuple(min(mode._log_holds, p) for (_, mode), p in kind) for kind in kinds)

    def _follow(self, stage: _Stage) -> list[list[float]]:
        """Give a stage its losses. Under a cutoff, return each kind's chance of losing k more."""
        if not self.cutoff:
            stage.losses = self.all_losses(stage.lost)
            return []
        exactly = [
            _binomial(count - gone, sum(mode._log_holds for mode in modes.values()))
            for modes, count, gone in zip(
                stage.survivors, self.damage.counts, stage.lost, strict=True
            )
        ]
        tails = [list(accumulate(reversed(chances)))[::-1] for chances in exactly]
        stage.losses = self._losses(stage.lost, stage, tails)
        return exactly

    @staticmethod
    def _chance(stage: _Stage, lost: Lost, tables: list[list[float]]) -> float:
        more = zip(tables, lost, stage.lost, strict=True)
        return stage.chance * math.prod(table[now - before] for table, now, before in more)

    def _losses(
        self, start: Lost, stage: _Stage | None = None, tails: list[list[float]] | None = None
    ) -> _Losses:
        """Add losses kind by kind, so that each set is met once, until the structure falls."""
        followed: list[Lost] = []
        fatal, complete, waiting, modes = [], True, [(start, 0)], 0
        while waiting:
            lost, first = waiting.pop()
            for kind in range(first, len(lost)):
                if lost[kind] == self.damage.counts[kind]:
                    continue
                more = one_more(lost, kind)
                if not self.damage.stands(more):
                    fatal.append(more)
                elif sum(more) > self.depth or (
                    stage and tails and self._chance(stage, more, tails) < self.cutoff
                ):
                    complete = False
                else:
                    followed.append(more)
                    modes += self.damage.modes_left(more)
                    waiting.append((more, kind))
            check_limit("states", len(followed), "states", ADVICE)
            check_limit("total_modes", modes, _ALL_MODES, ADVICE)
        followed.sort(key=lambda lost: (sum(lost), [-gone for gone in lost]))
        return _Losses(tuple(followed), () if complete else tuple(fatal), complete)

    def _rules(self, lost: Lost, losses: _Losses) -> tuple[list[Rule], list[Outcome]]:
        """A rule for each followed loss; and the outcomes for all else, where some are not."""
        kinds = [
            [joined("or", map(failed, names)) for names in self.damage.mode_names(lost, kind)]
            for kind in range(len(lost))
        ]
        everyone = [member for kind in kinds for member in kind]
        of_kind = cache(lambda kind, k: at_least(k, kinds[kind]))
        of_all = cache(lambda k: at_least(k, everyone))

        def losing(more: Lost) -> list[Rule]:
            return [of_kind(kind, n - lost[kind]) for kind, n in enumerate(more) if n > lost[kind]]

        rules = [
            joined("and", [*losing(more), ~of_all(sum(more) - sum(lost) + 1)])
            for more in losses.followed
        ]
        others = []
        if losses.fatal:
            falls = joined("or", (joined("and", losing(more)) for more in losses.fatal))
            others.append(Outcome(COLLAPSE, rule=falls))
        if not losses.complete:
            others.append(Outcome(TRANSITIVE, _UNEXPLORED, rule=of_all(1)))
        return rules, others

    def _add_state(self, graph: EventGraph, stage: _Stage) -> None:
        state = graph.add_state(
            stage.name, correlations=self.correlations(stage.lost), joint=self.joint
        )
        for kind, modes in enumerate(stage.survivors):
            for names in self.damage.mode_names(stage.lost, kind):
                if any(name in state.modes for name in names):
                    raise InputError(f"two members have a mode named {names[0]!r}; rename one")
                state.modes.update(zip(names, modes.values(), strict=True))
        if not state.modes:
            warn("the structure still stands with every member lost: check 'stands'")
            state.outcome(None, 1.0, status=INTACT)
            return
        rules, others = self.rules(stage.lost, stage.losses)
        pairs = zip(stage.targets, rules, strict=True)
        state._outcomes += [Outcome(TRANSITIVE, target, rule=rule) for target, rule in pairs]
        state._outcomes += others


def _binomial(members: int, log_holds: float) -> list[float]:
    """The probability of losing exactly 0, 1, 2 ... of equal, independent members."""
    if log_holds in (0, -math.inf):
        return [float(k == (members if log_holds else 0)) for k in range(members + 1)]
    log_fails, ways = math.log(-math.expm1(log_holds)), math.lgamma(members + 1)
    return [
        math.exp(
            ways - math.lgamma(k + 1) - math.lgamma(rest + 1) + k * log_fails + rest * log_holds
        )
        for k, rest in enumerate(range(members, -1, -1))
    ]
