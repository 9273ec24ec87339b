"""One path: a sequence of events from the start state."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.core.tables import Cell, Probability, Table, Tabular, format_cell, json_ready
from eventgraph.events.algebra import probability_of, ratio_of
from eventgraph.events.partition import Event
from eventgraph.events.status import Status
from eventgraph.graph.flow import having
from eventgraph.graph.solution import Solution
from eventgraph.graph.solve import Branch, SolvedState

STEP_COLUMNS = ("level", "state", "event", "conditional", "running")

Move = tuple[SolvedState, Branch, Event]


@dataclass(frozen=True)
class Step:
    """One event of a path: the modes that ``failed`` in its state, or its listed ``outcome``."""

    state: str
    failed: tuple[str, ...]
    outcome: str | None
    status: Status
    to: str | None
    _branch: Branch = field(repr=False)
    _event: str = field(repr=False)
    _log: float = field(repr=False)
    _running_log: float = field(repr=False)

    @property
    def probability(self) -> float:
        """Of this event, given that its state was reached."""
        return probability_of(self._log)

    @property
    def running_probability(self) -> float:
        """Of the path up to and including this event."""
        return probability_of(self._running_log)

    def __str__(self) -> str:
        return f"{self.state}: {self._event}"


@dataclass(frozen=True, repr=False)
class Path(Tabular):
    """A path. Its ``share`` is of its subsystem: the paths of the same level and status."""

    steps: tuple[Step, ...]
    log_probability: float
    share: float

    @property
    def probability(self) -> float:
        return probability_of(self.log_probability)

    @property
    def status(self) -> Status:
        return self.steps[-1].status

    @property
    def level(self) -> int:
        return len(self.steps)

    def table(self) -> Table:
        """The steps, each with its conditional and its running probability."""
        title = (
            f"{self.status} path of probability "
            f"{format_cell(Probability.from_log(self.log_probability))}, "
            f"{format_cell(self.share)} of its subsystem"
        )
        return Table(STEP_COLUMNS, step_rows(self), title)

    def to_dict(self) -> dict[str, Any]:
        """The path as ``eventgraph paths --json`` gives it."""
        keys = "state", "failed", "outcome", "status", "to", "probability", "running_probability"
        figures = {key: getattr(self, key) for key in ("probability", "status", "level", "share")}
        figures["steps"] = [{key: getattr(step, key) for key in keys} for step in self.steps]
        return dict(json_ready(figures))


def step_rows(path: Path) -> list[tuple[Cell, ...]]:
    return [
        (level, step.state, step._event, *map(Probability.from_log, (step._log, step._running_log)))
        for level, step in enumerate(path.steps, 1)
    ]


def path_of(solution: Solution, moves: Sequence[Move], at_most: float = 0.0) -> Path:
    """``at_most`` keeps rounding from lifting a path above the one listed before it."""
    steps, running = [], 0.0
    for state, branch, (log, modes) in moves:
        running += log
        failed = tuple(state.mode_names[mode] for mode in modes)
        event = state.event_text(branch, modes)
        outcome = branch.name or branch.end
        steps.append(
            Step(
                state.name,
                failed,
                outcome,
                branch.status,
                branch.target,
                branch,
                event,
                log,
                running,
            )
        )
    subsystem = solution.flow.total(having(steps[-1].status), len(steps))
    share = min(ratio_of(running, subsystem.log_probability), 1.0)
    return Path(tuple(steps), min(running, at_most), share)


def given_path(solution: Solution, events: Sequence[str | Iterable[str]]) -> Path:
    if not events:
        raise InputError("a path needs at least one event")
    moves: list[Move] = []
    name: str | None = solution.start
    for number, event in enumerate(events, 1):
        if name is None:
            raise InputError(f"the path has ended in {moves[-1][1].status} before event {number}")
        state = solution.states[name]
        with located(f"event {number}, in state {quoted(name)}"):
            moves.append(_failure(state, event) if state.modes else _listed(state, event))
        name = moves[-1][1].target
    return path_of(solution, moves)


def _failure(state: SolvedState, event: str | Iterable[str]) -> Move:
    if isinstance(event, str):
        event = [event] if event in state.modes else filter(None, map(str.strip, event.split(",")))
    names = set(map(str, event))
    for name in names - state.modes.keys():
        raise unknown("mode", name, state.modes)
    modes = tuple(mode for mode, name in enumerate(state.modes) if name in names)
    found = state.events.locate(modes)
    if found is None:
        raise InputError("the pairwise scheme has no event in which more than two modes fail")
    return state, next(b for b in state.branches if b.part == found[0]), (found[1], modes)


def _listed(state: SolvedState, event: object) -> Move:
    names = list(map(state.event_text, state.branches))
    if event not in names:
        raise unknown("outcome", event, names)
    if names.count(str(event)) > 1:
        raise InputError(f"several outcomes are named {quoted(event)}")
    branch = state.branches[names.index(str(event))]
    return state, branch, (branch.summary.log_probability, ())
