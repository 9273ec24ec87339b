"""What the level diagram shows: a band of boxes for each level, the least probable folded."""

from __future__ import annotations

import heapq
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

from eventgraph.description.graph import GraphState, Outcome
from eventgraph.description.mode_index import Modes, Survivors
from eventgraph.events.algebra import EMPTY, Summary, log_of, ratio_of, union
from eventgraph.render.diagram.flow import PICKS, ended_on
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.style import Folding, Shape, fewer
from eventgraph.render.palette import UNEXPLORED
from eventgraph.results.path import Path, Step, event_text
from eventgraph.solvers.solution import Fork, OutcomeFilter, Selection

Way = tuple[Outcome, Modes]  # one event of a state
Trail = tuple[tuple[GraphState, Modes], ...]  # the events of a path so far
_CANCELLATION = 1e-6  # a smaller share of a sum is not found by subtraction


@dataclass(eq=False)
class Box:
    """Paths into one state; or, where ``state`` is None, all that are folded on its level."""

    name: str
    level: int
    state: str | None
    paths: Summary
    forks: Callable[[], Sequence[Fork]]  # a fold may have 100,000, so they are found on demand
    states: int = 1
    trail: Trail = ()  # where it is one path
    parts: dict[str, Summary] = field(default_factory=dict)  # by status
    onward: dict[str | Way, Box] = field(default_factory=dict)  # by state, or else by event

    @property
    def fork(self) -> Fork:
        """That of a box that is no fold."""
        return self.forks()[0]

    def part_name(self, status: str) -> str:
        return f"{self.name}_{status.replace(' ', '_')}"


class Arrow(NamedTuple):
    source: Box
    target: Box
    paths: Summary
    event: str = ""


def arrow_name(source: Box, target: Box) -> str:
    return f"{source.name}_to_{target.name}"


class Bands(ABC):
    """As many boxes and levels as the folding allows, and whatever ``highlight`` passes through."""

    view: str
    expanded: bool

    def __init__(self, reading: Reading, folding: Folding, highlight: Path | None) -> None:
        self.reading, self.solution = reading, reading.solution
        self.arrows: list[Arrow] = []
        self.lower_bounds = False  # whether some folded probability is only that
        steps = highlight.steps if highlight else ()
        levels, depth = self.solution.depth, max(folding.depth, len(steps))
        self.depth = levels if levels <= depth + 1 else depth
        self._log_least = log_of(folding.least)
        while folding.least and self.depth > max(len(steps), 1) and self._is_negligible(self.depth):
            self.depth -= 1

        lit: Box | None = self._box(1, 1, reading.forks(1)[self.solution.start])
        self.bands = [[lit]] if lit else []
        for level in range(2, min(self.depth + 1, levels) + 1):
            step = steps[level - 2] if level - 1 <= len(steps) else None
            kept = (lit, step) if lit and step and step.to and level <= self.depth else None
            self.bands.append(self._band(level, folding.limit if level <= self.depth else 0, kept))
            lit = self._after(*kept) if kept else None

    def trace(self, path: Path) -> list[list[str]]:
        """For each step of a path, the names of the nodes and edges that stand for it."""
        box, names = self.bands[0][0], []
        for step in path.steps:
            names.append([box.name, box.part_name(step.status)])
            if step.to and box.level < len(self.bands):
                source, box = box, self._after(box, step)
                names[-1].append(arrow_name(source, box))
        return names

    def _is_negligible(self, level: int) -> bool:
        forks = self.reading.forks(level).values()
        return all(fork.paths.log_probability < self._log_least for fork in forks)

    @abstractmethod
    def _band(self, level: int, room: int, kept: tuple[Box, Step] | None) -> list[Box]:
        """The boxes of a level, its fold last. Their arrows are added."""

    def _after(self, box: Box, step: Step) -> Box:
        way = (step.turn.outcome, step.turn.modes) if self.expanded else str(step.to)
        return box.onward.get(way) or self.bands[box.level][-1]

    def _box(self, level: int, number: int, fork: Fork) -> Box:
        box = Box(f"level{level}_state{number}", level, fork.state.name, fork.paths, lambda: [fork])
        parts = {status: union(_ending([fork], status)) for status in PICKS}
        box.parts = _with_events(parts | {UNEXPLORED: union(_missing([fork]))})
        return box

    def _fold(self, level: int, shown: Sequence[Box], find: Callable[[], list[Fork]]) -> Box | None:
        """What a level has beyond the ``shown``; past the last level drawn, all later ends too."""
        forks, total = cache(find), self.solution.total
        entering = total(Selection(OutcomeFilter(()), level - 1, cut=True))
        paths = remainder(entering, [b.paths for b in shown], lambda: (f.paths for f in forks()))
        if not paths.events:
            return None
        if level > self.depth:
            parts = ended_on(self.reading, range(level, self.solution.depth + 1))
        else:
            parts = {
                status: remainder(
                    total(Selection(pick, level)),
                    [box.parts.get(status, EMPTY) for box in shown],
                    partial(lambda status: _ending(forks(), status), status),
                )
                for status, pick in PICKS.items()
            }
        if self.solution.unexplored.events:
            later = range(level + 1, self.solution.depth + 1) if level > self.depth else ()
            deeper = (fork for number in later for fork in self.reading.forks(number).values())
            parts[UNEXPLORED] = union(_missing([*forks(), *deeper]))
        return Box(f"level{level}_more", level, None, paths, forks, parts=_with_events(parts))

    def _lead_on(self, fold: Box, target: Box, summed: Callable[[], Iterable[Summary]]) -> None:
        """Give the fold of the level before all the paths into ``target`` that have no arrow."""
        drawn = [arrow.paths for arrow in self.arrows if arrow.target is target]
        if fold.state is None and (paths := remainder(target.paths, drawn, summed)).events:
            self.arrows.append(Arrow(fold, target, paths))

    @property
    def _sources(self) -> list[Box]:
        return [box for box in self.bands[-1] if box.state is not None]


class Merged(Bands):
    """A box for each state of a level."""

    view, expanded = "merged", False

    def _band(self, level: int, room: int, kept: tuple[Box, Step] | None) -> list[Box]:
        forks = self.reading.forks(level)
        states = heapq.nlargest(room, forks, key=lambda state: forks[state].paths.log_probability)
        telling = [s for s in states if forks[s].paths.log_probability >= self._log_least]
        states = states if len(forks) == len(telling) + 1 else telling  # one is not worth a fold
        if kept and kept[1].to not in states:
            states.append(str(kept[1].to))
        boxes = {state: self._box(level, n, forks[state]) for n, state in enumerate(states, 1)}
        band = list(boxes.values())
        if fold := self._fold(level, band, lambda: [f for s, f in forks.items() if s not in boxes]):
            fold.states = len(forks) - len(boxes)
            band.append(fold)

        def flow(source: Box, box: Box) -> Iterator[Summary]:
            for fork in source.forks():
                for outcome, paths, _ in fork.branches:
                    if outcome.target is not None and boxes.get(outcome.target, fold) is box:
                        yield paths

        for source in self.bands[-1]:
            source.onward.update(boxes.items())
        for box in band:
            arrows = (Arrow(source, box, union(flow(source, box))) for source in self._sources)
            self.arrows += [arrow for arrow in arrows if arrow.paths.events]
            self._lead_on(self.bands[-1][-1], box, partial(flow, self.bands[-1][-1], box))
        return band


class Expanded(Bands):
    """A box for each path into a state."""

    view, expanded = "expanded", True

    def _band(self, level: int, room: int, kept: tuple[Box, Step] | None) -> list[Box]:
        taken, before, band = self._most_probable(room, kept), self.bands[-1], list[Box]()
        labels = self.reading.result.labels
        for source in self._sources:
            for outcome, _, _ in sorted(source.fork.branches, key=lambda b: -b.log_share):
                for modes in taken.get((source, outcome), []):
                    box = self._box(level, len(band) + 1, source.fork.after(outcome, modes))
                    box.trail = (*source.trail, (source.fork.state, modes))
                    band.append(box)
                    source.onward[outcome, modes] = box
                    event = event_of(source.fork, outcome, modes, labels, source.trail)
                    self.arrows.append(Arrow(source, box, box.paths, event))

        @cache
        def hidden(source: Box) -> list[Fork]:
            forks = []
            for fork in source.forks():
                for outcome, paths, _ in fork.branches:
                    events = taken.get((source, outcome), [])
                    if outcome.target and len(events) * fork.paths.events < paths.events:
                        forks.append(fork.after(outcome, but=events))
                        self.lower_bounds |= forks[-1].is_lower_bound
            return forks

        def flow(source: Box) -> Iterator[Summary]:
            return (fork.paths for fork in hidden(source))

        fold = self._fold(level, band, lambda: _joined(f for box in before for f in hidden(box)))
        if fold is None:
            return band
        fold.states = fold.paths.events
        for source in self._sources:
            drawn = [arrow.paths for arrow in self.arrows if arrow.source is source]
            onward = union(paths for outcome, paths, _ in source.fork.branches if outcome.target)
            if (paths := remainder(onward, drawn, partial(flow, source))).events:
                self.arrows.append(Arrow(source, fold, paths))
        self._lead_on(before[-1], fold, partial(flow, before[-1]))
        return [*band, fold]

    def _most_probable(
        self, room: int, kept: tuple[Box, Step] | None
    ) -> dict[tuple[Box, Outcome], list[Modes]]:
        """The transitive events that get a box, by the box and the outcome that they come from."""

        def events_of(box: Box, outcome: Outcome) -> Iterator[tuple[float, Box, Way]]:
            for log, modes in box.fork.events(outcome):
                yield -box.paths.log_probability - log, box, (outcome, modes)

        streams = [
            events_of(box, outcome)
            for box in self._sources
            for outcome, _, _ in box.fork.branches
            if outcome.target is not None
        ]
        taken: dict[tuple[Box, Outcome], list[Modes]] = defaultdict(list)
        for _, box, (outcome, modes) in islice(heapq.merge(*streams, key=lambda x: x[0]), room):
            taken[box, outcome].append(modes)
        if kept and kept[1].turn.modes not in (events := taken[kept[0], kept[1].turn.outcome]):
            events.append(kept[1].turn.modes)
        return taken


def tighter_bands(bands: Bands, folding: Folding, too_wide: bool) -> Folding | None:
    limit, depth, shape, _ = folding
    limit = min(limit, max(map(len, bands.bands)))
    if too_wide and shape == Shape.WIDE:
        return folding._replace(shape=Shape.COMPACT)
    # The wide expanded view alone has its levels side by side.
    if limit > 1 and (too_wide or (bands.expanded and shape == Shape.WIDE)):
        return folding._replace(limit=fewer(limit))
    if too_wide:
        return folding._replace(shape=Shape.NARROW) if shape == Shape.COMPACT else None
    return (
        folding._replace(depth=min(depth, bands.depth) - 1) if min(depth, bands.depth) > 1 else None
    )


def event_of(
    fork: Fork,
    outcome: Outcome,
    modes: Modes,
    labels: Mapping[str, str] | None = None,
    trail: Trail = (),
) -> str:
    """One event in words. After a ``trail``, members keep the numbers that they began with."""
    survivors, state = Survivors(), fork.state
    for earlier, failed in trail:
        survivors.lose(earlier.mode_index, failed)
    names = [outcome.text] if state.is_listed else survivors.lose(state.mode_index, modes)
    return event_text(names, labels or {})


def remainder(
    whole: Summary, shown: Sequence[Summary], summed: Callable[[], Iterable[Summary]]
) -> Summary:
    """The paths not ``shown``, without their entropy. Only a minute rest has to be ``summed``.

    A sampled solution may count all paths in the whole, but only those that it met in a fork.
    The number of the rest then means nothing.
    """
    events = whole.events - sum(paths.events for paths in shown)
    if events <= 0:
        return EMPTY
    share = 1 - math.fsum(ratio_of(paths.log_probability, whole.log_probability) for paths in shown)
    if share > _CANCELLATION and whole.log_probability > -math.inf:
        return Summary(whole.log_probability + math.log(share), 0.0, events)
    return union(summed())._replace(entropy=0.0)


def _ending(forks: Iterable[Fork], status: str) -> Iterator[Summary]:
    return (b.paths for fork in forks for b in fork.branches if b.outcome.status == status)


def _missing(forks: Iterable[Fork]) -> Iterator[Summary]:
    return (f.paths.then(Summary(log_of(f.missing), 0.0, 1)) for f in forks if f.missing)


def _with_events(parts: dict[str, Summary]) -> dict[str, Summary]:
    return {status: paths for status, paths in parts.items() if paths.events}


def _joined(forks: Iterable[Fork]) -> list[Fork]:
    by_state = defaultdict(list)
    for fork in forks:
        by_state[fork.state.name].append(fork)
    return [first.joined(others) for first, *others in by_state.values()]
