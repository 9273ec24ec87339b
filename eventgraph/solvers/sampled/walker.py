"""Follow batches of samples through a graph or a structure, meeting states as they come."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.mode_index import EventClass, ModeIndex
from eventgraph.events.status import COLLAPSE, WORKING, Status
from eventgraph.solvers.process import GraphProcess, Layout, Process
from eventgraph.solvers.sampled.draws import Draws, Scores
from eventgraph.solvers.sampled.margins_function import margins_of_all
from eventgraph.solvers.sampled.simulator import Aim, Walks
from eventgraph.solvers.trees.builder import Steps
from eventgraph.solvers.trees.tree import NOWHERE, Counts, PathIndex, grouped

_PILOT = 32  # samples that measure the spread of a state's margins


class _Move(NamedTuple):
    event: int
    outcome: int
    target: int
    ways: int


class Level(NamedTuple):
    """One step of each sample that is still going."""

    event: Indices
    outcome: Indices
    target: Indices
    ways: Counts
    ratio: Floats  # of its probability to the one that it was drawn with
    undefined: Flags


class Walker:
    """A `Simulator` of modes and listed outcomes."""

    def __init__(self, process: Process, executor: Executor | None) -> None:
        self.process, self._executor, members = process, executor, process.members
        graph = process.graph if isinstance(process, GraphProcess) else None
        self.path_index = PathIndex(process, graph.states if graph else ())
        self._draws = Draws(process)
        self.space, self.is_costly = self._draws.space, self._draws.is_costly
        self.lost_at_start = sum(members.start) if members else 0
        outcomes = (o for state in graph.states.values() for o in state.outcomes) if graph else ()
        may_collapse = members or any(outcome.status == COLLAPSE for outcome in outcomes)
        wanted = {Aim.COLLAPSE: may_collapse, Aim.DAMAGE: not process.layout(process.start).listed}
        self.aims = tuple(aim for aim in Aim if wanted[aim])
        self._moves: dict[tuple[int, bytes], _Move] = {}
        self._spreads: dict[int, Floats] = {}

    def nearness(self, samples: Floats, aim: Aim, slack: float, rng: np.random.Generator) -> Floats:
        if aim is Aim.COLLAPSE:
            return self.walk(samples, rng, slack).collapse
        scores = self._draws.scores(samples, rng)
        margins = self._margins(0, scores, np.arange(len(samples)))
        return np.asarray(self._failed(0, margins, slack).any(axis=0), dtype=float)

    def walk(self, samples: Floats, rng: np.random.Generator, slack: float = 0.0) -> Walks:
        scores, size = self._draws.scores(samples, rng), len(samples)
        share, undefined = np.ones(size), np.zeros(size, dtype=bool)
        going, state, parent = np.arange(size), np.zeros(size, np.intp), np.full(size, NOWHERE)
        levels: list[Steps] = []
        while len(going):
            event, outcome, target, ways, ratio, nan = self._level(state, going, scores, slack)
            share[going] *= ratio
            undefined[going] |= nan
            ended = np.where(target == NOWHERE, share[going], 0.0)
            levels.append(Steps(going, parent, state, event, outcome, target, ways, ended))
            parent = np.flatnonzero(target != NOWHERE)
            going, state = going[parent], target[parent]
            scores.next_level(going)
        collapse, working = (self._shares(levels, size, x) for x in ((COLLAPSE,), WORKING))
        quiet = (levels[0].event == 0) & (levels[0].target == NOWHERE)
        return Walks(levels, collapse, np.where(quiet, 0.0, working), undefined)

    def _level(self, state: Indices, going: Indices, scores: Scores, slack: float) -> Level:
        """Take one step with the samples that are still going, state by state."""
        moves = np.empty((len(going), len(_Move._fields)), dtype=object)
        ratio, undefined = np.ones(len(going)), np.zeros(len(going), dtype=bool)
        for number, rows in grouped(state).items():
            chosen, layout = going[rows], self._layout(number)
            if layout.listed:
                table, which, ratio[rows] = self._listed(layout, scores, chosen)
            else:
                margins = self._margins(number, scores, chosen)
                undefined[rows] = np.isnan(margins).any(axis=0)
                failed = self._failed(number, margins, slack)
                table, which = self._classified(number, failed)
                scores.remove(layout.state.mode_index, chosen, failed)
            moves[rows] = np.array(table, dtype=object)[which]
        event, outcome, target = moves[:, :3].astype(np.intp).T
        return Level(event, outcome, target, moves[:, 3], ratio, undefined)

    def _shares(self, levels: list[Steps], size: int, statuses: tuple[Status, ...]) -> Floats:
        picked = np.array(
            [o is not None and o.status in statuses for o in self.path_index.outcomes.items]
        )
        shares = np.zeros(size)
        for steps in levels:
            shares[steps.sample] += steps.share * picked[steps.outcome]
        return shares

    def _layout(self, state: int) -> Layout:
        return self.process.layout(self.path_index.states.items[state])

    def _listed(
        self, layout: Layout, scores: Scores, chosen: Indices
    ) -> tuple[list[_Move], Indices, Floats]:
        """Half the samples go evenly to all possible events, so that the rare ones are met."""
        values = scores.values(layout.state.uncertain, chosen)
        chances = np.array([np.broadcast_to(p, len(chosen)) for p in layout.chances(values)])
        possible = chances > 0
        tilted = (chances / chances.sum(axis=0) + possible / possible.sum(axis=0)) / 2
        bounds = np.cumsum(tilted, axis=0)
        which = (bounds < scores.uniform(chosen) * bounds[-1]).sum(axis=0)
        table = [
            _Move(self.path_index.events.number(failures), *self.path_index.lead(lead), 1)
            for failures, lead in layout.listed
        ]
        columns = np.arange(len(chosen))
        return table, which, chances[which, columns] / tilted[which, columns]

    def _margins(self, state: int, scores: Scores, chosen: Indices) -> Floats:
        """A row for each mode, and a column for each chosen sample."""
        layout, members = self._layout(state), self.process.members
        if members and members.margins:
            key: Any = self.path_index.states.items[state]
            shared, own = scores.values(scores.shared, chosen), scores.own_scores(chosen)
            return margins_of_all(members, key, shared, own, len(chosen), self._executor)
        mode_index = layout.state.mode_index
        margins = np.empty((mode_index.size, len(chosen)))
        with np.errstate(all="ignore"):
            for number, (kind, own_margins) in enumerate(
                zip(mode_index.kinds, layout.margins, strict=True)
            ):
                for place, margin in enumerate(own_margins):
                    rows = slice(
                        mode_index.starts[number] + place,
                        mode_index.starts[number + 1],
                        len(kind.modes),
                    )
                    margins[rows] = margin(scores.of(margin, np.array([kind.standing]), chosen)).T
        return margins

    def _failed(self, state: int, margins: Floats, slack: float) -> Flags:
        """A margin that is undefined counts as failure."""
        if not slack:
            return ~(margins > 0)
        if state not in self._spreads:
            rng = np.random.default_rng(0)
            pilot = self._draws.scores(rng.standard_normal((_PILOT, self.space.size)), rng)
            found = np.nan_to_num(
                self._margins(state, pilot, np.arange(_PILOT)), posinf=0, neginf=0
            )
            spreads = np.diff(np.quantile(found, [0.16, 0.84], axis=1), axis=0)[0] / 2
            self._spreads[state] = spreads[:, None]
        return ~(margins > slack * self._spreads[state])

    def _classified(self, state: int, failed: Flags) -> tuple[list[_Move], Indices]:
        """The move of each class of events that occurs, and the class of each sample."""
        mode_index = self._layout(state).state.mode_index
        ordered = canonical(mode_index, failed)
        distinct, first, which = distinct_columns(ordered)
        keys = [(state, key) for key in distinct]
        if new := [number for number, key in enumerate(keys) if key not in self._moves]:
            events = ordered[:, first[new]]
            ways, leads = self.process.leads(self.path_index.states.items[state], events)
            for number, failures, way in zip(new, _classes(mode_index, events), ways, strict=True):
                event, lead = (
                    self.path_index.events.number(failures),
                    self.path_index.lead(leads[way]),
                )
                self._moves[keys[number]] = _Move(event, *lead, mode_index.multiplicity(failures))
        return [self._moves[key] for key in keys], which


def canonical(mode_index: ModeIndex, failed: Flags) -> Flags:
    """Sort identical members by their failed modes, so that like events become equal."""
    if not mode_index.has_twins:
        return failed
    ordered = failed.copy()
    for number, kind in enumerate(mode_index.kinds):
        if kind.standing > 1:
            modes, bits = mode_index.numbers(number), 2 ** np.arange(len(kind.modes))[:, None]
            masks = np.sort((failed[modes] * bits).sum(axis=1), axis=0)
            ordered[modes] = masks[:, None] & bits > 0
    return ordered


def distinct_columns(failed: Flags) -> tuple[list[bytes], Indices, Indices]:
    """A key for each distinct column, its first place, and which of them each column is."""
    packed = np.ascontiguousarray(np.packbits(failed, axis=0).T)
    keys, first, which = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    return keys.tolist(), first, which


def _classes(mode_index: ModeIndex, failed: Flags) -> Iterator[EventClass]:
    return (mode_index.class_of(np.flatnonzero(column).tolist()) for column in failed.T)
