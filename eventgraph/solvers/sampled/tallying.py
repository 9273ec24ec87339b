"""Follow a structure that is all in formulas through a whole level at once, whatever its states.

Many unlike members have so many states that each sample may be in one of its own.
"""

from __future__ import annotations

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.description.any_state import AnyState
from eventgraph.description.members import UNEXPLORED, Members
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.margin_builder import MarginBuilder
from eventgraph.solvers.process import FALLS, GOES_ON, HOLDS, MembersProcess
from eventgraph.solvers.sampled.draws import Scores
from eventgraph.solvers.sampled.walker import Level, Walker, canonical, distinct_columns
from eventgraph.solvers.trees.tree import NOWHERE, Counts


class TallyingWalker(Walker):
    def __init__(self, process: MembersProcess, members: Members, general: AnyState) -> None:
        super().__init__(process, None)
        self._members, self._general, self._roster = members, general, general.state.mode_index
        margin_builder = MarginBuilder(Estimator(general.scope))
        self._all_margins = margin_builder.of_members(general.state, lambda variable: False)
        self._totals = np.array(members.counts)
        self._events: dict[bytes, int] = {}

    def _level(self, state: Indices, going: Indices, scores: Scores, slack: float) -> Level:
        path_index, mode_index = self.path_index, self._roster
        numbers, which = np.unique(state, return_inverse=True)
        keys = [path_index.states.items[number] for number in numbers]
        # States with no modes left, and the one that is not explored, have a listed outcome.
        listed = np.array([key == UNEXPLORED or key == self._members.counts for key in keys])
        if listed.any():
            return self._apart(listed[which], state, going, scores, slack)
        lost = np.array(keys)[which]
        margins = self._margins_with(lost, scores, going)
        failed = self._failed(0, margins, slack)
        scores.remove(mode_index, going, failed)
        events = canonical(mode_index, failed)
        more = [
            events[mode_index.numbers(k)].any(axis=1).sum(axis=0)
            for k in range(len(mode_index.kinds))
        ]
        after = lost + np.transpose(more)
        holds = (after == lost).all(axis=1)
        goes_on = ~holds & (
            np.broadcast_to(self._general.stands(self._counts(after)), (len(after), 1))[:, 0] != 0
        )
        outcomes = path_index.outcomes.numbers([HOLDS, GOES_ON, FALLS])
        target = np.full(len(going), NOWHERE)
        target[goes_on] = self._states(after[goes_on])
        event = self._event_numbers(events)
        return Level(
            event,
            outcomes[np.where(holds, 0, np.where(goes_on, 1, 2))],
            target,
            self._ways(state, event),
            np.ones(len(going)),
            np.isnan(margins.min(axis=0)),
        )

    def _apart(
        self, listed: Flags, state: Indices, going: Indices, scores: Scores, slack: float
    ) -> Level:
        parts = [super()._level(state[listed], going[listed], scores, slack)]
        if not listed.all():
            parts.append(self._level(state[~listed], going[~listed], scores, slack))
        back = np.argsort(np.argsort(~listed, kind="stable"))
        return Level._make(np.concatenate(column)[back] for column in zip(*parts, strict=True))

    def _margins(self, state: int, scores: Scores, chosen: Indices) -> Floats:
        lost = np.tile(self.path_index.states.items[state], (len(chosen), 1))
        return self._margins_with(lost, scores, chosen)

    def _margins_with(self, lost: Indices, scores: Scores, chosen: Indices) -> Floats:
        """A row for each mode of every member. Those of lost members are infinite."""
        mode_index, standing = self._roster, self._totals - lost
        margins = np.full((mode_index.size, len(chosen)), np.inf)
        counts = self._counts(lost)
        for kind, own in enumerate(self._all_margins):
            alive = np.flatnonzero(standing[:, kind])
            for margin, modes in zip(
                own if len(alive) else (), mode_index.numbers(kind).T, strict=False
            ):
                given = {name: counts[name][alive] for name in margin.variables if name in counts}
                drawn = scores.of(margin, standing[alive, kind], chosen[alive], but=given)
                most = int(standing[:, kind].max())
                with np.errstate(all="ignore"):
                    found = margin(drawn | given)
                left = np.arange(most) < standing[alive, kind, None]
                margins[np.ix_(modes[:most], alive)] = np.where(left, found, np.inf).T
        return margins

    def _counts(self, lost: Indices) -> dict[str, Floats]:
        total = lost.sum(axis=1)
        columns = np.c_[lost, total, self._totals.sum() - total].T.astype(float)
        return dict(zip(self._general.counts, columns[:, :, None], strict=True))

    def _states(self, lost: Indices) -> Indices:
        rows = np.ascontiguousarray(lost, dtype=np.int32)
        _, first, which = np.unique(rows.view(f"V{4 * rows.shape[1]}").ravel(), True, True)
        keys = map(tuple, lost[first].tolist())
        return self.path_index.states.numbers(
            k if self._members.follows(k) else UNEXPLORED for k in keys
        )[which]

    def _event_numbers(self, events: Flags) -> Indices:
        keys, first, which = distinct_columns(events)
        for key, column in zip(keys, first.tolist(), strict=True):
            if key not in self._events:
                failures = self._roster.class_of(np.flatnonzero(events[:, column]).tolist())
                self._events[key] = self.path_index.events.number(failures)
        return np.array([self._events[key] for key in keys])[which]

    def _ways(self, state: Indices, event: Indices) -> Counts:
        if not self._roster.has_twins:
            return np.ones(len(state), dtype=object)
        path_index, width = self.path_index, len(self.path_index.events.items)
        pairs, which = np.unique(state * width + event, return_inverse=True)
        ways = [
            self._members.mode_index(path_index.states.items[number]).multiplicity(
                path_index.events.items[failures]
            )
            for number, failures in (divmod(pair, width) for pair in pairs.tolist())
        ]
        return np.array(ways, dtype=object)[which]
