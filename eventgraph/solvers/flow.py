"""Probability flowing through the graph, level by level, with equal states merged."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate

from eventgraph.description.graph import Outcome
from eventgraph.events.algebra import CERTAIN, EMPTY, Summary, union
from eventgraph.solvers.solution import OutcomeFilter, Selection

Parts = list[tuple[Outcome, Summary]]
"""Outcomes with their events, given that their state is reached."""

Merge = Callable[[Iterable[Summary]], Summary]


class Flow:
    """``parts`` has every state before those that it leads to."""

    def __init__(self, parts: Mapping[str, Parts], start: str, merge: Merge = union) -> None:
        self.parts, self.merge = parts, merge
        self._leaving: dict[tuple[str, OutcomeFilter], Summary] = {}
        self._ended: dict[OutcomeFilter, list[Summary]] = {}
        self.transitions = {
            name: self.merged((o.target, events) for o, events in own if o.target is not None)
            for name, own in parts.items()
        }
        self.arrivals: list[dict[str, Summary]] = []  # for each level, the paths into each state
        arriving = {start: CERTAIN}
        while arriving:
            self.arrivals.append(arriving)
            arriving = self.merged(
                (target, paths.then(events))
                for name, paths in arriving.items()
                for target, events in self.transitions[name].items()
            )

    def merged(self, sets: Iterable[tuple[str, Summary]]) -> dict[str, Summary]:
        """One set for each name."""
        alternatives = defaultdict(list)
        for name, summary in sets:
            alternatives[name].append(summary)
        return {name: self.merge(summaries) for name, summaries in alternatives.items()}

    @cached_property
    def reach(self) -> dict[str, Summary]:
        """The paths into each state that can be reached, on any level, in the states' order."""
        reached = self.merged(item for level in self.arrivals for item in level.items())
        return {name: reached[name] for name in self.parts if name in reached}

    def leaving(self, state: str, pick: OutcomeFilter) -> Summary:
        """The picked events of one state."""
        if (state, pick) not in self._leaving:
            picked = (events for outcome, events in self.parts[state] if pick.matches(outcome))
            self._leaving[state, pick] = self.merge(picked)
        return self._leaving[state, pick]

    @cached_property
    def _states_of_ends(self) -> dict[str, dict[str, None]]:
        states: dict[str, dict[str, None]] = defaultdict(dict)
        for name in self.reach:
            for end in filter(None, (outcome.end for outcome, _ in self.parts[name])):
                states[end][name] = None
        return dict(states)

    def total(self, selection: Selection) -> Summary:
        pick, level, state, cut = selection
        if cut and level is not None:
            return self._cut(pick, level)
        entering = self.reach if level is None else self.arrivals[level - 1]
        names: Iterable[str] = entering if state is None else [state]
        if state is None and pick.end is not None:
            names = self._states_of_ends.get(pick.end, ())
        return self.merge(entering.get(n, EMPTY).then(self.leaving(n, pick)) for n in names)

    def _cut(self, pick: OutcomeFilter, level: int) -> Summary:
        if pick not in self._ended:  # stored whole, since another thread may be reading
            levels = (self.total(Selection(pick, n + 1)) for n in range(len(self.arrivals)))
            self._ended[pick] = list(accumulate(levels, lambda *both: self.merge(both)))
        going_on = self.arrivals[level].values() if level < len(self.arrivals) else ()
        return self.merge([self._ended[pick][level - 1], *going_on])

    def sequels(self, pick: OutcomeFilter) -> dict[str, list[Summary]]:
        """For each of the `parts` of each state, the ways on from it to a picked end."""
        sequels, onward = {}, dict[str, Summary]()
        for name in reversed(self.reach):
            sequels[name] = [
                CERTAIN if pick.matches(o) else EMPTY if o.target is None else onward[o.target]
                for o, _ in self.parts[name]
            ]
            onward[name] = self.onward(name, sequels[name])
        return sequels

    def onward(self, state: str, sequels: Sequence[Summary]) -> Summary:
        """The paths from ``state``, given the sequels of its parts."""
        pairs = zip(self.parts[state], sequels, strict=True)
        return self.merge(events.then(sequel) for (_, events), sequel in pairs)
