"""Follow batches of samples through a written graph."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.events.status import COLLAPSE
from eventgraph.solvers.process import GraphProcess, Layout
from eventgraph.solvers.sampled.failure_events import (
    distinct_columns,
    failing_where_undefined,
    spreads_of,
)
from eventgraph.solvers.sampled.sample_layout import SampleLayout, Scores
from eventgraph.solvers.sampled.simulator import Drawn, Endings, ModeMargins, Walks, endings_of
from eventgraph.solvers.trees.builder import Steps
from eventgraph.solvers.trees.tree import NOWHERE, PathIndex, grouped

_MOST_EXACT_ENDS = 8  # of one listed state


class _Moves(NamedTuple):
    """Steps from one state. ``row`` says which of its samples takes each."""

    row: Indices
    table: Indices  # a row of event, outcome and target for each step
    ratio: Floats  # of its probability to the one that it was drawn with


class GraphSimulator:
    """A `Simulator` of states with modes or with listed outcomes."""

    lost_at_start, work = 0, 0.0

    def __init__(self, process: GraphProcess) -> None:
        self._process, graph = process, process.graph
        self.path_index = PathIndex(process, graph.states)
        self._layouts = list(map(process.layout, self.path_index.states.items))
        self._sample_layout = layout = SampleLayout(process)
        self.space, self.is_costly = layout.space, layout.is_costly
        self._depths = np.array([layout.depths[name] for name in self.path_index.states.items])
        outcomes = (outcome for state in graph.states.values() for outcome in state.outcomes)
        self.may_collapse = any(outcome.status == COLLAPSE for outcome in outcomes)
        # Along a long chain of listed states, weights that were tilted much would degenerate.
        self._tilt = min(0.5, 2 / (1 + int(self._depths.max())))
        self._moves: dict[tuple[int, bytes], tuple[int, int, int]] = {}
        self._spreads: dict[int, Floats] = {}

    def mode_margins(self) -> ModeMargins:
        states = [number for number, layout in enumerate(self._layouts) if layout.margins]
        names = [self._layouts[state].state.mode_index.names for state in states]
        is_first = np.repeat(np.equal(states, 0), list(map(len, names)))
        owners = [name for own in names for name in own]
        return ModeMargins(
            partial(self._of_states, states), self.space.size, owners, is_first, False
        )

    def _of_states(self, states: list[int], samples: Floats) -> Floats:
        return failing_where_undefined(self._unconditional(states, samples)).T

    def _unconditional(self, states: list[int], samples: Floats) -> Floats:
        """The margins that the states would have, if the samples reached them."""
        scores, every = Scores(self._sample_layout, samples), np.arange(len(samples))
        margins = [np.zeros((0, len(samples)))]
        for state in states:
            scores.enter(every, int(self._depths[state]))
            margins.append(self._margins(state, scores, every))
        return np.concatenate(margins)

    def endings(self, samples: Floats, slack: float, rng: np.random.Generator) -> Endings:
        return endings_of(self.walk(samples, rng, slack).levels, self.path_index, 0)

    def variables(self, samples: Floats, load_scores: Floats) -> dict[str, Drawn]:
        scores = Scores(self._sample_layout, samples)
        if self.space.fresh.size:
            self._walk(scores, len(samples), 0.0, scores.record)
        return scores.drawn({})

    def walk(self, samples: Floats, rng: np.random.Generator, slack: float = 0.0) -> Walks:
        return self._walk(Scores(self._sample_layout, samples), len(samples), slack)

    def _walk(
        self,
        scores: Scores,
        size: int,
        slack: float,
        record: Callable[[Indices], None] | None = None,
    ) -> Walks:
        share, undefined = np.ones(size), np.zeros(size, dtype=bool)
        going, state, parent = np.arange(size), np.zeros(size, np.intp), np.full(size, NOWHERE)
        levels: list[Steps] = []
        while len(going):
            scores.enter(going, self._depths[state])
            if record:
                record(going)
            parts = []
            for number, rows in grouped(state).items():
                chosen = going[rows]
                if self._layouts[number].listed:
                    moves = self._listed(self._layouts[number], scores, chosen)
                else:
                    margins = self._margins(number, scores, chosen)
                    undefined[chosen] |= np.isnan(margins).any(axis=0)
                    moves = self._classified(number, self._failed(number, margins, slack))
                parts.append(moves._replace(row=rows[moves.row]))
            row, table, ratio = map(np.concatenate, zip(*parts, strict=True))
            (event, outcome, target), share = table.T, share[row] * ratio
            ended, ways = np.where(target == NOWHERE, share, 0.0), np.ones(len(row), np.intp)
            levels.append(
                Steps(going[row], parent[row], state[row], event, outcome, target, ways, ended)
            )
            parent = np.flatnonzero(target != NOWHERE)
            going, state, share = going[row[parent]], target[parent], share[parent]
        return Walks(levels, undefined)

    def _listed(self, layout: Layout, scores: Scores, chosen: Indices) -> _Moves:
        """Each end takes its exact share. One way to go on is drawn, the rare ones more often."""
        values = scores.values(layout.state.uncertain, chosen)
        chances = np.array([np.broadcast_to(p, len(chosen)) for p in layout.chances(values)])
        events = self.path_index.events.numbers(failures for failures, _ in layout.listed)
        table = np.c_[events, [self.path_index.lead(lead) for _, lead in layout.listed]]
        is_end = table[:, 2] == NOWHERE
        is_exact = is_end & (is_end.sum() <= _MOST_EXACT_ENDS)
        which, row = np.nonzero(chances * is_exact[:, None])
        ratio = chances[which, row]

        drawing = np.flatnonzero((others := chances * ~is_exact[:, None]).any(axis=0))
        others = others[:, drawing]
        evenly = (others > 0) / np.count_nonzero(others, axis=0)
        tilted = (1 - self._tilt) * others / others.sum(axis=0) + self._tilt * evenly
        bounds = np.cumsum(tilted, axis=0)
        drawn = (bounds < scores.uniform(chosen[drawing]) * bounds[-1]).sum(axis=0)
        place = drawn, np.arange(len(drawing))
        return _Moves(
            np.r_[row, drawing],
            table[np.r_[which, drawn]],
            np.r_[ratio, others[place] / tilted[place]],
        )

    def _margins(self, state: int, scores: Scores, chosen: Indices) -> Floats:
        """A row for each mode, and a column for each chosen sample."""
        kinds = self._layouts[state].margins
        margins = np.empty((len(kinds), len(chosen)))
        with np.errstate(all="ignore"):
            for row, (margin,) in zip(margins, kinds, strict=True):
                row[:] = margin(scores.values(margin.variables, chosen))
        return margins

    def _failed(self, state: int, margins: Floats, slack: float) -> Flags:
        """A margin that is undefined counts as failure."""
        if not slack:
            return ~(margins > 0)
        if state not in self._spreads:
            self._spreads[state] = spreads_of(
                partial(self._unconditional, [state]), self.space.size
            )
        return ~(margins > slack * self._spreads[state])

    def _classified(self, state: int, failed: Flags) -> _Moves:
        """Each event is looked up in the state's rules only the first time that it occurs."""
        distinct, first, which = distinct_columns(failed)
        keys = [(state, key) for key in distinct]
        if new := [number for number, key in enumerate(keys) if key not in self._moves]:
            events, path_index = failed[:, first[new]], self.path_index
            ways, leads = self._process.leads(path_index.states.items[state], events)
            for number, event, way in zip(new, events.T, ways, strict=True):
                failures = self._layouts[state].state.mode_index.class_of(
                    np.flatnonzero(event).tolist()
                )
                self._moves[keys[number]] = (
                    path_index.events.number(failures),
                    *path_index.lead(leads[way]),
                )
        table = np.array([self._moves[key] for key in keys])
        return _Moves(np.arange(len(which)), table[which], np.ones(len(which)))
