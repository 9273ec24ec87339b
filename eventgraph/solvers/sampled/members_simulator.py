"""Follow batches of samples through a structure of members, a whole level at a time.

Many unlike members have so many states that each sample may be in one of its own. So a sample
carries its numbers of lost members, and its margins have a row for each mode of every member.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.any_state import AnyState, any_state
from eventgraph.description.evidence import own_name
from eventgraph.description.members import UNEXPLORED, Members
from eventgraph.solvers.estimates import Estimator, own_key
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.process import FALLS, GOES_ON, HOLDS, MembersProcess
from eventgraph.solvers.sampled.failure_events import (
    canonical,
    distinct_columns,
    distinct_rows,
    failing_where_undefined,
    spreads_among,
    spreads_of,
)
from eventgraph.solvers.sampled.margins_function import margins_of_all
from eventgraph.solvers.sampled.sample_layout import SampleLayout, Scores
from eventgraph.solvers.sampled.simulator import Drawn, Endings, ModeMargins, Walks
from eventgraph.solvers.trees.builder import Steps
from eventgraph.solvers.trees.tree import NOWHERE, Counts, PathIndex, grouped


class _Level(NamedTuple):
    """One step of each sample that is still going."""

    going: Indices
    failed: Flags  # a row for each mode
    lost: Indices  # afterwards, with a column for each kind of member
    outcome: Indices
    goes_on: Flags
    undefined: Flags


class MembersSimulator:
    """A `Simulator` of a structure whose members have modes."""

    may_collapse, work = True, 0.0

    def __init__(
        self, process: MembersProcess, members: Members, executor: Executor | None
    ) -> None:
        self._process, self._members = process, members
        self.path_index, self.lost_at_start = PathIndex(process), sum(members.start)
        self._sample_layout = layout = SampleLayout(process)
        self.space, self.is_costly = layout.space, layout.is_costly
        self.weighted_levels = layout.weighted_levels
        self._mode_index = members.mode_index((0,) * len(members.members))
        self._is_decided = bool(process.layout(process.start).listed)
        general = None if self._is_decided else any_state(members)
        self._evaluator = (
            _AllStatesAtOnce(members, general)
            if general
            else _StateByState(process, members, executor)
        )
        self._events: dict[bytes, int] = {}

    def mode_margins(self) -> ModeMargins:
        rows, owners = [], []
        for kind, (member, gone) in enumerate(
            zip(self._members.members, self._members.start, strict=True)
        ):
            # Of identical members that differ in one score, the first is the weakest.
            is_ranked = self._sample_layout.own_count(kind) <= 1
            copies = 0 if self._is_decided else member.count - gone
            for copy, modes in enumerate(self._mode_index.numbers(kind)[:copies]):
                if not is_ranked or copy in (0, copies - 1):
                    rows += modes.tolist()
                    owners += [(kind, copy)] * len(modes)

        def at(samples: Floats) -> Floats:
            return failing_where_undefined(self._first_margins(samples)[rows]).T

        return ModeMargins(at, self.space.size, owners, np.ones(len(rows), dtype=bool), False)

    def _first_margins(self, samples: Floats) -> Floats:
        scores, every = Scores(self._sample_layout, samples), np.arange(len(samples))
        scores.enter(every, 0)
        return self._evaluator.margins(np.tile(self._members.start, (len(every), 1)), scores, every)

    @cached_property
    def _spreads(self) -> Floats:
        return spreads_of(self._first_margins, self.space.size)

    def endings(self, samples: Floats, slack: float, rng: np.random.Generator) -> Endings:
        parts = []
        for level in self._levels(Scores(self._sample_layout, samples, rng), len(samples), slack):
            ends = ~level.goes_on
            lost = level.lost[ends].sum(axis=1)
            is_quiet, share = lost == self.lost_at_start, np.ones(len(lost))
            parts.append(Endings(level.going[ends], level.outcome[ends], lost, is_quiet, share))
        return Endings.joined(parts)

    def walk(self, samples: Floats, rng: np.random.Generator) -> Walks:
        size, levels = len(samples), []
        state, parent = np.zeros(size, np.intp), np.full(size, NOWHERE)
        undefined = np.zeros(size, dtype=bool)
        for level in self._levels(Scores(self._sample_layout, samples, rng), size, 0.0):
            undefined[level.going] |= level.undefined
            event, target = self._event_numbers(level.failed), np.full(len(state), NOWHERE)
            keys, which = distinct_rows(level.lost[level.goes_on])
            followed = (key if self._members.follows(key) else UNEXPLORED for key in keys)
            target[level.goes_on] = self.path_index.states.numbers(followed)[which]
            ways, share = self._ways(state, event), np.where(level.goes_on, 0.0, 1.0)
            levels.append(
                Steps(level.going, parent, state, event, level.outcome, target, ways, share)
            )
            parent = np.flatnonzero(level.goes_on)
            state = target[parent]
        return Walks(levels, undefined)

    def variables(self, samples: Floats, load_scores: Floats) -> dict[str, Drawn]:
        members = self._members
        scores = Scores(self._sample_layout, samples, np.random.default_rng(0))
        if self._sample_layout.width:
            standing = np.tile(np.subtract(members.counts, members.start), (len(samples), 1))
            for level in self._levels(scores, len(samples), 0.0):
                scores.record(level.going, standing)
                standing = members.counts - level.lost[level.goes_on]
        own, scope = {}, members.scope_with(members.start)
        for member in members.members:
            laws = scope.with_variables(member.variables).variables
            for name in member.variables:
                if name in laws and laws[name].std != 0:
                    own[own_key(name, member.name)] = own_name(member.name, name), laws[name]
        return scores.drawn(own)

    def _levels(self, scores: Scores, size: int, slack: float) -> Iterator[_Level]:
        members, mode_index = self._members, self._mode_index
        going, lost, depth = np.arange(size), np.tile(members.start, (size, 1)), 0
        holds, goes_on, falls = self.path_index.outcomes.numbers([HOLDS, GOES_ON, FALLS])
        while len(going):
            scores.enter(going, depth)
            total = lost.sum(axis=1)
            # A state with no modes left, and the one that is not explored, have a listed outcome.
            is_unexplored = total - self.lost_at_start > members.depth
            is_listed = is_unexplored | (total == sum(members.counts)) | self._is_decided
            if is_listed.any():
                margins = np.full((mode_index.size, len(going)), np.inf)
                if (rest := ~is_listed).any():
                    margins[:, rest] = self._evaluator.margins(lost[rest], scores, going[rest])
            else:
                margins = self._evaluator.margins(lost, scores, going)
            failed = self._failed(margins, slack)
            scores.remove(mode_index, going, failed)
            lost = lost + self._members_in(failed)
            outcome, changed = np.full(len(going), holds), np.flatnonzero(failed.any(axis=0))
            outcome[changed] = np.where(self._evaluator.stands(lost[changed]), goes_on, falls)
            for rows in is_unexplored, is_listed & ~is_unexplored:
                if rows.any():
                    key = UNEXPLORED if rows is is_unexplored else tuple(lost[rows][0].tolist())
                    outcome[rows] = self.path_index.lead(self._process.layout(key).listed[0][1])[0]
            going_on = outcome == goes_on
            yield _Level(going, failed, lost, outcome, going_on, np.isnan(margins.min(axis=0)))
            going, lost, depth = going[going_on], lost[going_on], depth + 1

    def _failed(self, margins: Floats, slack: float) -> Flags:
        """A margin that is undefined counts as failure."""
        if not slack:
            return ~(margins > 0)
        spreads = self._spreads.copy()
        if (idle := spreads[:, 0] == 0).any():  # such as a member that carries nothing at first
            spreads[idle] = spreads_among(margins[idle])
        return ~(margins > slack * spreads)

    def _members_in(self, failed: Flags) -> Indices:
        """For each sample, how many members of each kind have a failed mode."""
        if failed.shape[0] == len(self._mode_index.kinds):
            return failed.T.astype(np.intp)
        kinds = map(self._mode_index.numbers, range(len(self._mode_index.kinds)))
        return np.transpose([failed[modes].any(axis=1).sum(axis=0) for modes in kinds])

    def _event_numbers(self, failed: Flags) -> Indices:
        events = canonical(self._mode_index, failed)
        keys, first, which = distinct_columns(events)
        for key, column in zip(keys, first.tolist(), strict=True):
            if key not in self._events:
                failures = self._mode_index.class_of(np.flatnonzero(events[:, column]).tolist())
                self._events[key] = self.path_index.events.number(failures)
        return np.array([self._events[key] for key in keys])[which]

    def _ways(self, state: Indices, event: Indices) -> Counts:
        """In how many ways identical members could have made each step."""
        if not self._mode_index.has_twins:
            return np.ones(len(state), dtype=object)
        states, events = self.path_index.states.items, self.path_index.events.items
        pairs, which = np.unique(state * len(events) + event, return_inverse=True)
        ways = [
            self._members.mode_index(states[number]).multiplicity(events[failures])
            if failures
            else 1
            for number, failures in (divmod(pair, len(events)) for pair in pairs.tolist())
        ]
        return np.array(ways, dtype=object)[which]


class _AllStatesAtOnce:
    """Evaluates a structure that is all in formulas, in which what is lost is one more variable."""

    def __init__(self, members: Members, general: AnyState) -> None:
        self._general, self._totals = general, np.array(members.counts)
        margin_builder = MarginBuilder(Estimator(general.scope))
        self._margins = margin_builder.of_members(general.state, lambda variable: False)

    def margins(self, lost: Indices, scores: Scores, chosen: Indices) -> Floats:
        """A row for each mode of every member. Those of lost members are infinite."""
        mode_index, standing = self._general.state.mode_index, self._totals - lost
        margins, counts = np.full((mode_index.size, len(chosen)), np.inf), self._counts(lost)
        for kind, own in enumerate(self._margins):
            if not (most := int(standing[:, kind].max())):
                continue
            left = np.arange(most) < standing[:, kind, None]
            for margin, modes in zip(own, mode_index.numbers(kind).T, strict=True):
                # Where all of a kind are lost, its formulas need not be defined.
                alive = slice(None) if left[:, 0].all() else np.flatnonzero(left[:, 0])
                given = {name: counts[name][alive] for name in margin.variables if name in counts}
                drawn = scores.of(margin, standing[alive, kind], chosen[alive], but=given)
                block = np.full(left.shape, np.inf)
                with np.errstate(all="ignore"):
                    block[alive] = np.where(left[alive], margin(drawn | given), np.inf)
                margins[modes[:most]] = block.T
        return margins

    def stands(self, lost: Indices) -> Flags:
        verdicts = np.broadcast_to(self._general.stands(self._counts(lost)), (len(lost), 1))
        return verdicts[:, 0].astype(bool)

    def _counts(self, lost: Indices) -> dict[str, Floats]:
        total = lost.sum(axis=1)
        columns = np.vstack([lost.T, total, self._totals.sum() - total]).astype(float)
        return dict(zip(self._general.counts, columns[:, :, None], strict=True))


class _StateByState:
    """Evaluates a structure with Python functions, each of which takes one state at a time."""

    def __init__(
        self, process: MembersProcess, members: Members, executor: Executor | None
    ) -> None:
        self._process, self._members, self._executor = process, members, executor
        self._mode_index = members.mode_index((0,) * len(members.members))

    def margins(self, lost: Indices, scores: Scores, chosen: Indices) -> Floats:
        """A row for each mode of every member. Those of lost members are infinite."""
        margins = np.full((self._mode_index.size, len(chosen)), np.inf)
        keys, which = distinct_rows(lost)
        for number, columns in grouped(which).items():
            key, own, layout = keys[number], chosen[columns], self._process.layout(keys[number])
            if self._members.margins:
                shared = scores.values(scores.shared, own)
                margins[np.ix_(np.equal(key, 0), columns)] = margins_of_all(
                    self._members, key, shared, scores.own_scores(own), len(own), self._executor
                )
            for kind, of_kind in enumerate(layout.margins):
                standing = layout.state.mode_index.kinds[kind].standing
                rows = self._mode_index.numbers(kind)[:standing].T
                for margin, modes in zip(of_kind, rows, strict=False):
                    with np.errstate(all="ignore"):
                        found = margin(scores.of(margin, np.array([standing]), own))
                    margins[np.ix_(modes, columns)] = found.T
        return margins

    def stands(self, lost: Indices) -> Flags:
        keys, which = distinct_rows(lost)
        return np.array(list(map(self._members.stands, keys)), dtype=bool)[which]
