"""What the level diagram shows: a band of boxes for each level, the least probable folded."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from eventgraph.description.graph import Outcome
from eventgraph.description.roster import Modes
from eventgraph.events.algebra import Summary, log_of, union
from eventgraph.events.status import TRANSITIVE
from eventgraph.render.palette import FILLS, UNEXPLORED
from eventgraph.results.path import Path, Step, event_text
from eventgraph.solvers.solution import Fork, Solution

Way = tuple[Outcome, Modes]  # one event of a state


@dataclass(eq=False)
class Box:
    """Paths into one state; or, where ``state`` is None, all that are folded on its level."""

    name: str
    level: int
    state: str | None
    entering: dict[str, Fork]
    parts: dict[str, Summary] = field(default_factory=dict)  # by status
    onward: dict[str | Way, Box] = field(default_factory=dict)  # by state, or else by event

    @property
    def paths(self) -> Summary:
        return union(fork.paths for fork in self.entering.values())

    def part_name(self, status: str) -> str:
        return f"{self.name}_{status.replace(' ', '_')}"


class Arrow(NamedTuple):
    source: Box
    target: Box
    paths: Summary
    event: str = ""


def arrow_name(source: Box, target: Box) -> str:
    return f"{source.name}_to_{target.name}"


class Bands:
    """``limit`` boxes on each of ``depth`` levels, and whatever ``highlight`` passes through."""

    def __init__(
        self, solution: Solution, expanded: bool, limit: int, depth: int, highlight: Path | None
    ) -> None:
        self.solution, self.expanded, self._limit = solution, expanded, limit
        self.arrows: list[Arrow] = []
        self.lower_bounds = False  # whether some folded probability is only that
        steps = highlight.steps if highlight else ()
        levels = solution.depth
        depth = max(depth, len(steps))
        self.depth = levels if levels <= depth + 1 else depth

        start = Box("level1_state1", 1, solution.start, dict(solution.forks(1)))
        self.bands = [[start]]
        lit: Box | None = start
        for level in range(1, min(self.depth + 1, levels)):
            step = steps[level - 1] if level <= len(steps) else None
            kept = (lit, step) if lit and step and step.to else None
            room = limit if level < self.depth else 0
            grow = self._by_event if expanded else self._by_state
            self.bands.append(grow(level + 1, room, kept if room else None))
            lit = self._after(*kept) if kept else None
        for band in self.bands:
            for box in band:
                self._sum_up(box)

    def trace(self, path: Path) -> list[list[str]]:
        """For each step of a path, the names of the nodes and edges that stand for it."""
        box, names = self.bands[0][0], []
        for step in path.steps:
            names.append([box.name, box.part_name(step.status)])
            if step.to and box.level < len(self.bands):
                source, box = box, self._after(box, step)
                names[-1].append(arrow_name(source, box))
        return names

    def _after(self, box: Box, step: Step) -> Box:
        way = (step.turn.outcome, step.turn.modes) if self.expanded else str(step.to)
        return box.onward.get(way) or self.bands[box.level][-1]

    def _by_state(self, level: int, room: int, kept: tuple[Box, Step] | None) -> list[Box]:
        forks = self.solution.forks(level)
        ranked = sorted(forks, key=lambda state: -forks[state].paths.log_probability)
        shown = [s for n, s in enumerate(ranked) if n < room or (kept and s == kept[1].to)]
        boxes = {
            state: Box(f"level{level}_state{number}", level, state, {state: forks[state]})
            for number, state in enumerate(shown, 1)
        }
        fold = self._fold(level, {s: forks[s] for s in ranked if s not in boxes})
        for source in self.bands[-1]:
            source.onward.update(boxes.items())
            flows = defaultdict(list)
            for fork in source.entering.values():
                for outcome, paths, _ in fork.branches:
                    if outcome.target is not None:
                        flows[boxes.get(outcome.target, fold)].append(paths)
            self.arrows += [
                Arrow(source, box, union(flows[box]))
                for box in (*boxes.values(), fold)
                if box in flows
            ]
        return [box for box in (*boxes.values(), fold) if box.entering]

    def _by_event(self, level: int, room: int, kept: tuple[Box, Step] | None) -> list[Box]:
        taken = self._most_probable(room, kept)
        boxes: list[Box] = []
        hidden: dict[Box, list[tuple[str, Fork]]] = defaultdict(list)
        for source in self.bands[-1]:
            for fork in source.entering.values():
                for outcome, paths, _ in sorted(fork.branches, key=lambda b: -b.log_share):
                    if (target := outcome.target) is None:
                        continue
                    events = taken.get((source, outcome), [])
                    for modes in events:
                        after = fork.after(outcome, modes)
                        box = Box(
                            f"level{level}_state{len(boxes) + 1}", level, target, {target: after}
                        )
                        boxes.append(box)
                        source.onward[outcome, modes] = box
                        self.arrows.append(
                            Arrow(source, box, after.paths, event_of(fork, outcome, modes))
                        )
                    if len(events) * fork.paths.events < paths.events:
                        rest = fork.after(outcome, but=events)
                        self.lower_bounds |= rest.is_lower_bound
                        hidden[source].append((target, rest))
        fold = self._fold(level, _joined(item for forks in hidden.values() for item in forks))
        self.arrows += [
            Arrow(source, fold, union(fork.paths for _, fork in forks))
            for source, forks in hidden.items()
        ]
        return [box for box in (*boxes, fold) if box.entering]

    def _most_probable(
        self, room: int, kept: tuple[Box, Step] | None
    ) -> dict[tuple[Box, Outcome], list[Modes]]:
        """The transitive events that get a box, by the box and the outcome that they come from."""

        def events_of(box: Box, fork: Fork, outcome: Outcome) -> Iterator[tuple[float, Box, Way]]:
            for log, modes in fork.events(outcome):
                yield -fork.paths.log_probability - log, box, (outcome, modes)

        streams = [
            events_of(box, box.entering[box.state], outcome)
            for box in self.bands[-1]
            if box.state is not None
            for outcome, _, _ in box.entering[box.state].branches
            if outcome.target is not None
        ]
        taken: dict[tuple[Box, Outcome], list[Modes]] = defaultdict(list)
        for _, box, (outcome, modes) in islice(heapq.merge(*streams, key=lambda x: x[0]), room):
            taken[box, outcome].append(modes)
        if kept and kept[1].turn.modes not in (events := taken[kept[0], kept[1].turn.outcome]):
            events.append(kept[1].turn.modes)
        return taken

    def _fold(self, level: int, entering: dict[str, Fork]) -> Box:
        return Box(f"level{level}_more", level, None, entering)

    def _sum_up(self, box: Box) -> None:
        """The last box of a diagram that is cut short holds the ends of all later levels."""
        later = range(box.level + 1, self.solution.depth + 1) if box.level > self.depth else ()
        deeper = (fork for level in later for fork in self.solution.forks(level).values())
        found: dict[str, list[Summary]] = defaultdict(list)
        for fork in (*box.entering.values(), *deeper):
            for outcome, paths, _ in fork.branches:
                found[outcome.status].append(paths)
            if fork.missing:
                found[UNEXPLORED].append(fork.paths.then(Summary(log_of(fork.missing), 0.0, 1)))
        for status in FILLS:
            if status in found and not (later and status == TRANSITIVE):
                box.parts[status] = union(found[status])


def event_of(fork: Fork, outcome: Outcome, modes: Modes) -> str:
    """One event of a fork in words."""
    state = fork.state
    return outcome.text if state.is_listed else event_text(map(state.roster.name, modes), {})


def _joined(forks: Iterable[tuple[str, Fork]]) -> dict[str, Fork]:
    by_state = defaultdict(list)
    for state, fork in forks:
        by_state[state].append(fork)
    return {state: first.joined(others) for state, (first, *others) in by_state.items()}
