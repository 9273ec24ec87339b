"""The event graph of a structure."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache
from typing import NamedTuple, Protocol

from eventgraph.core.errors import LimitError
from eventgraph.core.limits import check_limit
from eventgraph.description.graph import Graph, GraphState, Outcome
from eventgraph.description.members import ADVICE, UNEXPLORED, Lost, Members, one_more
from eventgraph.description.steps import Steps
from eventgraph.events.logic import logic_of
from eventgraph.events.rules import Rule, at_least, failed, joined
from eventgraph.events.status import COLLAPSE, INTACT, TRANSITIVE, Status

_ALL_MODES = "modes in all generated states"
_TRANSITIONS = "transitions between states"


class Stage(NamedTuple):
    """A state in the making. Stages with the same losses may differ by their ``past``."""

    name: str
    lost: Lost
    past: Hashable


class History(Protocol):
    """Tells stages apart by what they have been through, and prunes the improbable ones."""

    prunes: bool

    def enter(self, stage: Stage) -> None:
        """Called for each stage, after all that lead to it."""

    def worth_following(self, stage: Stage, lost: Lost) -> bool: ...

    def past(self, stage: Stage, lost: Lost) -> Hashable:
        """The past of the stage that a loss leads to."""

    def lead(self, stage: Stage, target: Stage) -> None: ...


class _Losses(NamedTuple):
    """What may be lost next. Each event has one of ``followed``, or more than one of ``fatal``."""

    followed: tuple[Lost, ...]
    fatal: tuple[Lost, ...]  # kept only if some losses are not followed
    complete: bool


def generate(members: Members, history: History | None = None, most: float = math.inf) -> Graph:
    """All states of a structure. Past ``most`` transitions it raises a `LimitError`."""
    return _Generator(members, history, most).graph()


class _Generator:
    def __init__(self, members: Members, history: History | None, most: float) -> None:
        self.members, self.history, self.most = members, history, most
        self.all_losses, self.ruled = cache(self._losses), cache(self._ruled)

    def graph(self) -> Graph:
        stages = self._stages()
        self.members.check_monotone(
            stage.lost for stage in stages if self.members.stands(stage.lost)
        )
        states = {stage.name: self._state(stage, *rest) for stage, rest in stages.items()}
        if not all(losses.complete for losses, _ in stages.values()):
            states[UNEXPLORED] = GraphState(UNEXPLORED, incomplete=True)
        return Graph(states, next(iter(states)), tuple(states))

    def _stages(self) -> dict[Stage, tuple[_Losses, list[str]]]:
        """All stages, by the number of members lost: cheap enough to refuse too many early."""
        members, history = self.members, self.history
        first = Stage(members.state_name(members.start), members.start, None)
        known, names = {first[1:]: first}, {first.name, UNEXPLORED}
        stages, waiting = {}, [(0, 0, first)]
        steps, modes, transitions = Steps(first.name, ADVICE), 0, 0
        if not (history and history.prunes):
            followed = self.all_losses(first.lost).followed
            more = ([b - a for a, b in zip(first.lost, lost, strict=True)] for lost in followed)
            ways = sum(math.prod(gone + 1 for gone in lost) - 1 for lost in more)
            self._check_transitions(ways)

        while waiting:
            stage = heapq.heappop(waiting)[2]
            losses, targets = stages[stage] = self._next_losses(stage), list[str]()
            for lost in losses.followed:
                key = lost, history.past(stage, lost) if history else None
                if key not in known:
                    known[key] = Stage(self._name(stage, *key, names), *key)
                    modes += members.modes_left(lost)
                    heapq.heappush(waiting, (sum(lost), len(known), known[key]))
                targets.append(known[key].name)
                if history:
                    history.lead(stage, known[key])
            transitions += len(targets)
            steps.add(stage.name, targets)
            self._check_size(len(known), modes)
            self._check_transitions(transitions)
        return stages

    def _check_size(self, states: int, modes: int) -> None:
        check_limit("total_modes", modes, _ALL_MODES, ADVICE)
        check_limit("states", states, "states", ADVICE)
        self._check_transitions(states)

    def _check_transitions(self, transitions: int) -> None:
        check_limit("transitions", transitions, _TRANSITIONS, ADVICE)
        if transitions > self.most:
            raise LimitError(f"more than {self.most:,} {_TRANSITIONS}")

    def _name(self, before: Stage, lost: Lost, past: Hashable, taken: set[str]) -> str:
        name = base = self.members.describe(lost)
        if past is not None and before.lost != self.members.start:
            earlier = self.members.describe(before.lost).removesuffix(" lost")
            name = base = f"{base}, after {earlier}"
        copies = 1
        while name in taken:
            copies += 1
            name = f"{base} ({copies})"
        taken.add(name)
        return name

    def _next_losses(self, stage: Stage) -> _Losses:
        if not (history := self.history):
            return self.all_losses(stage.lost)
        history.enter(stage)
        if not history.prunes:
            return self.all_losses(stage.lost)
        return self._losses(stage.lost, lambda lost: history.worth_following(stage, lost))

    def _losses(self, start: Lost, wanted: Callable[[Lost], bool] | None = None) -> _Losses:
        """Add losses kind by kind, so that each set is met once, until the structure falls."""
        members = self.members
        followed: list[Lost] = []
        fatal, complete, waiting, modes = [], True, [(start, 0)], 0
        while waiting:
            lost, first = waiting.pop()
            for kind in range(first, len(lost)):
                if lost[kind] == members.counts[kind]:
                    continue
                more = one_more(lost, kind)
                if not members.stands(more):
                    fatal.append(more)
                elif not members.follows(more) or (wanted and not wanted(more)):
                    complete = False
                else:
                    followed.append(more)
                    modes += members.modes_left(more)
                    waiting.append((more, kind))
            self._check_size(len(followed), modes)
        followed.sort(key=lambda lost: (sum(lost), [-gone for gone in lost]))
        return _Losses(tuple(followed), () if complete else tuple(fatal), complete)

    def _state(self, stage: Stage, losses: _Losses, targets: list[str]) -> GraphState:
        state = self.ruled(stage.lost, losses)
        led = [replace(o, target=to) for o, to in zip(state.outcomes, targets, strict=False)]
        return replace(state, name=stage.name, outcomes=(*led, *state.outcomes[len(led) :]))

    def _ruled(self, lost: Lost, losses: _Losses) -> GraphState:
        """A state with a rule for each followed loss, but without their targets."""
        state = self.members.state(lost)
        if state.is_listed:
            return state
        mode_index = state.mode_index
        kinds = [
            [
                joined("or", (failed(mode_index.names[n]) for n in row))
                for row in mode_index.numbers(kind).tolist()
            ]
            for kind in range(len(lost))
        ]
        everyone = [member for kind in kinds for member in kind]
        of_kind = cache(lambda kind, k: at_least(k, kinds[kind]))
        of_all = cache(lambda k: at_least(k, everyone))

        def losing(more: Lost) -> list[Rule]:
            return [of_kind(kind, n - lost[kind]) for kind, n in enumerate(more) if n > lost[kind]]

        ways: list[tuple[Status, str | None, Rule | None]] = [
            (TRANSITIVE, None, joined("and", [*losing(more), ~of_all(sum(more) - sum(lost) + 1)]))
            for more in losses.followed
        ]
        if losses.fatal:
            falls = joined("or", (joined("and", losing(more)) for more in losses.fatal))
            ways.append((COLLAPSE, None, falls))
        if not losses.complete:
            ways.append((TRANSITIVE, UNEXPLORED, of_all(1)))
        logic = logic_of(mode_index.names, (), tuple(rule for *_, rule in ways if rule is not None))
        ways += [(INTACT, None, None), (COLLAPSE, None, None)]
        outcomes = (Outcome(n, status, to, rule=rule) for n, (status, to, rule) in enumerate(ways))
        return replace(state, outcomes=tuple(outcomes), logic=logic)
