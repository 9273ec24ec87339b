"""What a structure's survivors have proven, and which losses are too improbable to follow."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from itertools import accumulate

from eventgraph.core.errors import located, quoted
from eventgraph.description.chance import ModeResult, after_proof
from eventgraph.description.members import Lost, Members
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.generation import Stage

Proofs = tuple[tuple[float, ...], ...]
"""For each mode of each kind, the log probability of surviving its worst load so far."""

Chances = list[dict[str, ModeResult]]
"""For each kind of member, the modes of one survivor."""


class ProofLoadHistory:
    """A `History` in which every mode is judged by its probability alone."""

    def __init__(self, members: Members, estimator: Estimator) -> None:
        self._members, self._estimator = members, estimator
        self.prunes = members.cutoff > 0
        self.chances: dict[str, Chances] = {}  # by stage, given what has been proven
        self._alone: dict[Lost, Chances] = {}
        self._unproven = tuple((0.0,) * len(member.modes) for member in members.members)
        self._reach: dict[str, float] = defaultdict(float)  # were the modes independent
        self._proofs: Proofs = ()  # these three are of the stage that was entered last
        self._exactly: list[list[float]] = []
        self._at_least: list[list[float]] = []

    def enter(self, stage: Stage) -> None:
        if not self.chances:
            self._reach[stage.name] = 1.0
        self.chances[stage.name] = chances = self._judged_alone(stage.lost)
        if self._members.keep_strength:
            earlier = stage.past if isinstance(stage.past, tuple) else self._unproven
            kinds = [
                [*zip(m.items(), p, strict=False)] for m, p in zip(chances, earlier, strict=True)
            ]
            chances = [{name: after_proof(mode, p) for (name, mode), p in kind} for kind in kinds]
            self._proofs = tuple(tuple(min(m.log_holds, p) for (_, m), p in k) for k in kinds)
            self.chances[stage.name] = chances
        if self.prunes:
            self._exactly = [
                _binomial(count - gone, sum(mode.log_holds for mode in modes.values()))
                for modes, count, gone in zip(
                    chances, self._members.counts, stage.lost, strict=True
                )
            ]
            self._at_least = [list(accumulate(reversed(row)))[::-1] for row in self._exactly]

    def worth_following(self, stage: Stage, lost: Lost) -> bool:
        return self._chance(stage, lost, self._at_least) >= self._members.cutoff

    def past(self, stage: Stage, lost: Lost) -> Hashable:
        if not self._members.keep_strength:
            return None
        # What a kind with no survivor has proven cannot tell two states apart.
        left = zip(self._proofs, self._unproven, lost, self._members.counts, strict=True)
        return tuple(own if gone < count else none for own, none, gone, count in left)

    def lead(self, stage: Stage, target: Stage) -> None:
        if self.prunes:
            self._reach[target.name] += self._chance(stage, target.lost, self._exactly)

    def _chance(self, stage: Stage, lost: Lost, tables: list[list[float]]) -> float:
        more = zip(tables, lost, stage.lost, strict=True)
        return self._reach[stage.name] * math.prod(row[now - before] for row, now, before in more)

    def _judged_alone(self, lost: Lost) -> Chances:
        if lost not in self._alone:
            members, chances = self._members, Chances()
            survivors = members.survivors(lost)
            for member, modes in zip(members.members, survivors, strict=True):
                chances.append({})
                for name, mode in modes.items():
                    place = f"member {quoted(member.name)}: mode {quoted(name)}"
                    with located(f"with {members.describe(lost)}: {place}"):
                        chances[-1][name] = self._estimator.result(mode)
            self._alone[lost] = chances
        return self._alone[lost]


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
