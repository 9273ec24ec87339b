"""One path: a sequence of events from the start state."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.core.figures import Probability, round_to_digits
from eventgraph.core.tables import Cell, Table, Tabular, format_cell, json_ready
from eventgraph.description.graph import GraphState, Outcome
from eventgraph.description.mode_index import Modes, Survivors
from eventgraph.events.algebra import probability_of, ratio_of
from eventgraph.events.status import COLLAPSE, Status
from eventgraph.solvers.solution import PathRecord, Selection, Solution, StepRecord, having

STEP_COLUMNS = ("level", "state", "event", "conditional", "running")

_NUMBERED = re.compile(r"(.+)\[([0-9]{1,9})\](\..+)")


@dataclass(frozen=True)
class Step:
    """One event of a path.

    Attributes
    ----------
    state
        Where it happens.
    failed
        The modes that fail in it, by their names in that state, whose survivors are numbered anew.
    members
        The same, by names that stay: each member keeps the number that it had at the start.
    outcome
        The name of its outcome, if that has one.
    status, to
        Its status, and the state that it leads to.
    probability, running_probability
        Given the path before it; and of the path up to and including it.
    """

    state: str
    failed: tuple[str, ...]
    outcome: str | None
    status: Status
    to: str | None
    members: tuple[str, ...] = field(repr=False)
    text: str = field(repr=False)  # the event in words
    place: str = field(repr=False)  # the state in words
    turn: StepRecord = field(repr=False, compare=False)

    @property
    def probability(self) -> float:
        return probability_of(self.turn.log_probability)

    @property
    def running_probability(self) -> float:
        return probability_of(self.turn.log_running)

    def __str__(self) -> str:
        return f"{self.place}: {self.text}"


@dataclass(frozen=True, repr=False)
class Path(Tabular):
    """A path, made by `Result.paths` or `Result.path`.

    Attributes
    ----------
    steps
        Its events, one for each level.
    log_probability, standard_error
        Where paths are grouped, of all ``count`` together. The error is 0 unless it was sampled.
    count
        How many paths it stands for, which differ only in which identical members fail.
    share, status_share
        Its part of the paths of its level and status; and of all paths of its status.
    loss
        Where paths are ranked by a consequence, its part of the expected amount.
    """

    steps: tuple[Step, ...]
    log_probability: float
    share: float
    status_share: float = math.nan
    count: int = 1
    standard_error: float = 0.0
    loss: float | None = None

    @property
    def probability(self) -> float:
        """The probability of the path; where paths are grouped, of all ``count`` together."""
        return probability_of(self.log_probability)

    @property
    def status(self) -> Status:
        """The status of its last step."""
        return self.steps[-1].status

    @property
    def level(self) -> int:
        """The number of its steps, which is the level that it reaches."""
        return len(self.steps)

    @property
    def end(self) -> str | None:
        """The name of the end that its last outcome counts under, or None if it has none."""
        return self.steps[-1].turn.outcome.end

    def table(self) -> Table:
        """The steps, each with its conditional and its running probability."""
        title = (
            f"{self.status} path of probability {format_cell(probability_cell(self))}, "
            f"{format_cell(rough(self, self.share))} of its subsystem"
        )
        return Table(STEP_COLUMNS, step_rows(self), title)

    def to_dict(self) -> dict[str, Any]:
        """The path as ``eventgraph paths --json`` gives it."""
        keys = "probability", "status", "level", "share", "status_share", "count", "standard_error"
        figures = {key: getattr(self, key) for key in keys}
        if self.loss is not None:
            figures["loss"] = self.loss
        names = "state", "failed", "members", "outcome", "status", "to"
        figures["steps"] = [
            {key: getattr(step, key) for key in (*names, "probability", "running_probability")}
            for step in self.steps
        ]
        return dict(json_ready(figures))


def probability_cell(path: Path) -> Probability:
    return Probability.from_log(path.log_probability, error=path.standard_error)


def rough(path: Path, figure: float) -> float:
    """A figure of a sampled path, to no more digits than its probability has."""
    if not path.standard_error:
        return figure
    return round_to_digits(figure, probability_cell(path).digits())


def step_rows(path: Path) -> list[tuple[Cell, ...]]:
    def cell(log: float) -> float:
        return rough(path, math.exp(log)) if path.standard_error else Probability.from_log(log)

    return [
        (level, step.place, step.text, cell(step.turn.log_probability), cell(step.turn.log_running))
        for level, step in enumerate(path.steps, 1)
    ]


def event_text(names: Iterable[str], labels: Mapping[str, str]) -> str:
    """The modes that fail, in words."""
    words = []
    numbered = [(name, _NUMBERED.fullmatch(name)) for name in names]
    for _, items in groupby(enumerate(numbered), lambda item: _run_of(item[0], item[1][1])):
        run = [item for _, item in items]
        first, last = run[0][1], run[-1][1]
        if len(run) > 2 and first and last:
            words.append(f"{first[1]}[{first[2]} to {last[2]}]{first[3]}")
        else:
            words += [labels.get(name, name) for name, _ in run]
    return ", ".join(words) or "nothing fails"


def _run_of(place: int, match: re.Match[str] | None) -> object:
    """The same for neighbours that are the same mode of members with consecutive numbers."""
    return place if match is None else (match[1], match[3], int(match[2]) - place)


def zone_ending(status: str) -> str:
    """In words, the last step of a path by zones, in which no further zone is damaged."""
    return "it collapses" if status == COLLAPSE else "it holds"


def _step_text(turn: StepRecord, members: Iterable[str], labels: Mapping[str, str]) -> str:
    if turn.state.is_of_zones and not turn.modes:
        return zone_ending(turn.outcome.status)
    return event_text([turn.outcome.text] if turn.state.is_listed else members, labels)


def state_text(state: GraphState, labels: Mapping[str, str]) -> str:
    return labels.get(state.name) or labels.get(state.label or "") or state.words or state.name


def path_of(
    solution: Solution, route: PathRecord, labels: Mapping[str, str], at_most: float = 0.0
) -> Path:
    """``at_most`` keeps rounding from lifting a path above the one listed before it."""
    steps, survivors = [], Survivors()
    for turn in route.turns:
        state, outcome = turn.state, turn.outcome
        members = survivors.lose(state.mode_index, turn.modes)
        steps.append(
            Step(
                state.name,
                tuple(map(state.mode_index.name, turn.modes)),
                outcome.name or outcome.end,
                outcome.status,
                outcome.target,
                members,
                _step_text(turn, members, labels),
                state_text(state, labels),
                turn,
            )
        )
    log = route.turns[-1].log_running + math.log(route.paths)
    pick = having(steps[-1].status)
    wholes = (solution.total(Selection(pick, level)) for level in (len(steps), None))
    share, status_share = (min(ratio_of(log, whole.log_probability), 1.0) for whole in wholes)
    probability = probability_of(log)
    return Path(
        tuple(steps),
        min(log, at_most),
        share,
        status_share if pick.final else math.nan,
        route.paths,
        route.relative_error * probability,
        None if route.worth is None else route.worth * probability,
    )


def given_route(solution: Solution, events: Sequence[str | Iterable[str]]) -> PathRecord:
    if not events:
        raise InputError("a path needs at least one event")
    moves: list[tuple[Outcome, Modes]] = []
    name: str | None = solution.start
    for number, event in enumerate(events, 1):
        if name is None:
            raise InputError(f"the path has ended in {moves[-1][0].status} before event {number}")
        state = solution.state(name)
        with located(f"event {number}, in state {quoted(name)}"):
            modes = () if state.is_listed else _modes(state, event)
            outcomes = (
                [_listed(state, event)] if state.is_listed else solution.outcomes_of(name, modes)
            )
        goes_on = number < len(events)
        moves.append((min(outcomes, key=lambda o: (o.target is not None) != goes_on), modes))
        name = moves[-1][0].target
    return solution.route(moves)


def _modes(state: GraphState, event: str | Iterable[str]) -> Modes:
    numbers = {name: number for number, name in enumerate(state.mode_index.names)}
    if isinstance(event, str):
        event = [event] if event in numbers else filter(None, map(str.strip, event.split(",")))
    names = set(map(str, event))
    if strangers := sorted(names - numbers.keys()):
        raise unknown("mode", strangers[0], numbers)
    return tuple(sorted(numbers[name] for name in names))


def _listed(state: GraphState, event: object) -> Outcome:
    names = [outcome.text for outcome in state.outcomes]
    if event not in names:
        raise unknown("outcome", event, names)
    if names.count(str(event)) > 1:
        raise InputError(f"several outcomes are named {quoted(event)}")
    return state.outcomes[names.index(str(event))]
