"""A tree of paths as a `Solution`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from eventgraph.core.arrays import Flags, Floats, Indices
from eventgraph.core.errors import InputError, quoted
from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import PAIRWISE, GraphState, Outcome
from eventgraph.description.mode_index import Modes
from eventgraph.events.algebra import EMPTY, Summary, log_of
from eventgraph.events.status import TRANSITIVE
from eventgraph.events.subsystem import EXACT, Accuracy
from eventgraph.solvers.estimates import Estimator
from eventgraph.solvers.solution import (
    COLLAPSED,
    ENDED,
    SURVIVED,
    Cause,
    ConditionalPaths,
    Estimated,
    Fork,
    Losses,
    MechanicsSummary,
    OutcomeFilter,
    Outlook,
    PathRecord,
    Query,
    Selection,
    VariableScore,
    Zones,
)
from eventgraph.solvers.trees import causes, partitions
from eventgraph.solvers.trees.forks import Forest, TreeFork
from eventgraph.solvers.trees.routes import RankedRoutes, Routes
from eventgraph.solvers.trees.sums import Sums, accuracy_of, added, sums_of
from eventgraph.solvers.trees.tree import (
    NOWHERE,
    PathIndex,
    PathTable,
    PathTree,
    grouped,
    log_counts,
)

_GOING_ON = OutcomeFilter((TRANSITIVE,), final=False)
_UNMET = (
    "no sample took this path, so its probability is not known; it is small beside those of the "
    "paths that are listed"
)


@dataclass(eq=False)
class TreeSolution:
    """``path_table`` holds all paths: it is the tree's own, unless that is a sample of them."""

    solver: str
    tree: PathTree
    path_table: PathTable
    path_index: PathIndex
    estimator: Estimator
    frequency: float | None = None
    by_consequence: Mapping[str, Losses] = field(default_factory=dict)
    exact_modes: Mapping[str, Mapping[str, ModeResult]] | None = None
    exact_route: Callable[[Sequence[tuple[Outcome, Modes]]], PathRecord] | None = None
    count: Callable[[Selection], int] | None = None  # where the paths are counted apart
    log_evidence: float = 0.0  # the mean of the evidence's likelihood
    collapse_error: float = 0.0  # relative, from single samples: surer than that from batches
    has_unseen_survivors: bool = False  # whether one path alone survived, but others could
    exclusive: bool = True
    has_independent_steps = False
    mechanics: MechanicsSummary | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unbounded: list[str] = field(default_factory=list)
    zones: Zones | None = None
    variable_scores: Callable[[], list[VariableScore]] | None = None
    drawn: PathTree | None = None  # the tree with its batches, where the path table is exact
    unlisted: float = 0.0  # the part of what is unexplored that was only too much to list
    _sums: dict[Selection, Sums] = field(default_factory=dict, init=False)

    @cached_property
    def start(self) -> str:
        return self.path_index.name(0)

    @property
    def depth(self) -> int:
        return len(self.path_table.levels)

    @cached_property
    def unexplored(self) -> Summary:
        left_out = self.path_table.outcome == self.path_index.outcomes.find(None)
        rows = np.flatnonzero(left_out & (self.path_table.log_mass > -np.inf))
        return sums_of(self.path_table, rows, self.tree).summary if len(rows) else EMPTY

    def state(self, name: str) -> GraphState:
        return self.path_index.state(self.path_index.number(name))

    def modes(self) -> dict[str, dict[str, ModeResult]]:
        found = dict(self.exact_modes or {})
        if self.exact_modes is None:
            for one in self._causes:
                if one.state.modes or not (one.number or one.state.is_listed):
                    found[one.state.name] = dict(
                        zip(one.names, one.chances(self.solver), strict=True)
                    )
        integrated = self.estimator.integrated
        return {
            name: {mode: integrated(self.state(name).modes.get(mode), x) for mode, x in own.items()}
            for name, own in found.items()
        }

    def linearised(self, state: str) -> tuple[list[float], Floats]:
        return self.estimator.linearised(self.state(state))

    def total(self, selection: Selection) -> Summary:
        summary = self._summed(selection).summary
        return summary._replace(events=self.count(selection)) if self.count else summary

    def accuracy(self, selection: Selection) -> Accuracy:
        sums = self._summed(selection)._replace(summary=self.total(selection))
        accuracy = accuracy_of(sums, self.batch_weights)
        if self.collapse_error and selection in (Selection(COLLAPSED), Selection(SURVIVED)):
            collapse = self._summed(Selection(COLLAPSED))
            # The error of survival is the same, if there is no third way to end.
            of_collapse = accuracy_of(collapse, self.batch_weights).probability
            if of_collapse and math.isclose(accuracy.probability, of_collapse, rel_tol=0.01):
                error = self.collapse_error * math.exp(collapse.summary.log_probability)
                accuracy = accuracy._replace(probability=error)
        if self.has_unseen_survivors and selection == Selection(SURVIVED):
            accuracy = accuracy._replace(lower_bounds=accuracy.lower_bounds | {"entropy"})
        if self.batch_weights is None or self.count:
            return accuracy
        unseen = ["probability", "entropy"] if selection == (COLLAPSED, None, None, False) else []
        bounds = ["events", *([] if sums.summary.events else unseen)]
        return accuracy._replace(lower_bounds=accuracy.lower_bounds.union(bounds))

    @property
    def has_sampled_probabilities(self) -> bool:
        return self.tree.hits is not None

    @property
    def has_sampled_paths(self) -> bool:
        return any(self.accuracy(Selection(pick)) != EXACT for pick in (ENDED, SURVIVED, COLLAPSED))

    @cached_property
    def batch_weights(self) -> Floats | None:
        """Each batch's part of all weight, if the probabilities were sampled."""
        first = np.arange(self.tree.rows.levels[0].stop)
        return None if self.tree.batches is None else self.tree.batches.sums(first)

    def _summed(self, selection: Selection) -> Sums:
        if selection not in self._sums:
            pick, level, _, cut = selection
            if cut and level is not None:
                parts = [Selection(pick, n + 1) for n in range(level)]
                sums = added(map(self._summed, [*parts, Selection(_GOING_ON, level)]))
            else:
                sums = sums_of(self.path_table, self._rows(self.path_table, selection), self.tree)
            self._sums[selection] = sums
        return self._sums[selection]

    def _rows(self, path_table: PathTable, selection: Selection) -> Indices:
        pick, level, state, cut = selection
        if cut and level is not None:
            parts = [*(Selection(pick, n + 1) for n in range(level)), Selection(_GOING_ON, level)]
            return np.concatenate([self._rows(path_table, part) for part in parts])
        if level is not None and level > len(path_table.levels):
            return np.zeros(0, dtype=np.intp)
        span = slice(0, len(path_table.level)) if level is None else path_table.levels[level - 1]
        chosen = self._picked(path_table, pick, span)
        if state is not None:
            chosen &= path_table.state[span] == self.path_index.number(state)
        return np.flatnonzero(chosen) + int(span.start)

    def _picked(
        self, path_table: PathTable, pick: OutcomeFilter, span: slice = slice(None)
    ) -> Flags:
        matches = np.array(
            [o is not None and pick.matches(o) for o in self.path_index.outcomes.items]
        )
        chosen: Flags = matches[path_table.outcome[span]]
        return chosen & (path_table.target[span] == NOWHERE) if pick.final else chosen

    def log_power_sum(self, selection: Selection, order: float) -> float:
        nodes = self._rows(self.tree.rows, selection)
        nodes = nodes[self.tree.rows.log_mass[nodes] > -np.inf]
        each = self.tree.log_each[nodes]
        if order == math.inf:
            return float(each.max(initial=-np.inf))
        return float(np.logaddexp.reduce(self.tree.rows.log_mass[nodes] + (order - 1) * each))

    def endings(self) -> Iterator[Outcome]:
        outcomes = self.path_index.outcomes.items
        met = np.unique(self.path_table.outcome[self.path_table.target == NOWHERE])
        return (outcome for number in met if (outcome := outcomes[number]) is not None)

    @cached_property
    def _forest(self) -> Forest:
        return Forest(self.tree, self.path_table, self.path_index)

    def forks(self, level: int) -> dict[str, Fork]:
        span, own = self.path_table.levels[level - 1], self.tree.rows
        entering = {0: np.array([NOWHERE])}
        if level > 1:
            before = own.levels[level - 2] if level <= len(own.levels) + 1 else slice(0, 0)
            entering = grouped(own.target[before], before.start)
        forks: dict[str, Fork] = {}
        for state, rows in grouped(self.path_table.state[span], span.start).items():
            nodes = entering.get(state, np.zeros(0, dtype=np.intp))
            held = np.where(nodes == NOWHERE, 1, own.counts[nodes])
            forks[self.path_index.name(state)] = TreeFork(self._forest, state, nodes, held, rows)
        return forks

    def routes(self, query: Query) -> tuple[Summary, Iterable[PathRecord]]:
        tree, selection = self.tree, Selection(query.pick, query.level)
        nodes = self._rows(tree.rows, selection)
        passed = tree.rows.state == self.path_index.number(query.through)
        for level in tree.rows.levels[1:]:
            passed[level] |= passed[tree.parent[level]]
        scores = tree.log_each[nodes]
        wanted = passed[nodes]
        if query.grouped:
            scores = scores + log_counts(tree.rows.counts[nodes])
        if query.by is not None:
            wanted &= tree.worth[query.by][nodes] > 0
            scores = scores + np.log(np.where(wanted, tree.worth[query.by][nodes], 1.0))
        total = (
            self.total(selection) if wanted.all() else sums_of(tree.rows, nodes[wanted], tree)[0]
        )
        ranked = nodes[wanted][np.argsort(-scores[wanted], kind="stable")]
        return total, RankedRoutes(self._routes, ranked, query)

    @cached_property
    def _routes(self) -> Routes:
        return Routes(self.tree, self.path_index, self.batch_weights)

    def route(self, events: Sequence[tuple[Outcome, Modes]]) -> PathRecord:
        if self.exact_route is not None:
            return self.exact_route(events)
        node, state = NOWHERE, 0
        parts = np.array([-1 if o is None else o.part for o in self.path_index.outcomes.items])
        for outcome, modes in events:
            children = self.tree.children(np.array([node]))[0]
            alike = self._alike(children, state, modes)
            alike = alike[parts[self.tree.rows.outcome[alike]] == outcome.part]
            if not len(alike):
                raise InputError(_UNMET)
            node, state = int(alike[0]), self.tree.rows.target[alike[0]]
        return self._routes.route(node, [modes for _, modes in events])

    def outcomes_of(self, state: str, modes: Modes) -> list[Outcome]:
        rows, number = self.tree.rows, self.path_index.number(state)
        described = self.path_index.state(number)
        if described.logic is not None and described.joint != PAIRWISE:
            failed = np.isin(np.arange(described.mode_index.size), modes)[:, None]
            return [described.outcomes[described.logic.classify(failed)[0]]]
        alike = self._alike(np.flatnonzero(rows.state == number), number, modes)
        if not len(alike):
            raise InputError(f"in state {quoted(state)}, {_UNMET}")
        alike = alike[np.argsort(-rows.log_mass[alike])]
        leads = dict.fromkeys(
            zip(rows.outcome[alike].tolist(), rows.target[alike].tolist(), strict=True)
        )
        return [self.path_index.outcome(*lead) for lead in leads]

    def _alike(self, nodes: Indices, state: int, modes: Modes) -> Indices:
        failures = self.path_index.state(state).mode_index.class_of(modes)
        return np.compress(self.tree.event[nodes] == self.path_index.events.find(failures), nodes)

    @cached_property
    def _causes(self) -> list[causes.StateCauses]:
        states = causes.states_of(self.tree)
        return [causes.StateCauses(self.tree, self.path_index, *item) for item in states.items()]

    def causes(self) -> list[Cause]:
        return [
            Cause(one.state.name, name, chance)
            for one in self._causes
            for name, chance in zip(one.names, one.chances(self.solver), strict=True)
        ]

    def conditional_paths(self, pick: OutcomeFilter) -> ConditionalPaths:
        return causes.conditional_paths(self.tree, self._causes, self._picked(self.tree.rows, pick))

    def _below(self, pick: OutcomeFilter) -> Floats:
        rows = self.tree.rows
        return self.tree.below(np.exp(rows.log_mass) * self._picked(rows, pick))

    def outlooks(self) -> Iterator[Outlook]:
        sums = np.exp(self.tree.rows.log_mass), self._below(COLLAPSED), self._below(SURVIVED)
        for state, nodes in causes.states_of(self.tree).items():
            reached, *onward = (log_of(float(values[nodes].sum())) for values in sums)
            if max(onward) > -math.inf or not state:
                yield Outlook(self.path_index.name(state), reached, *(x - reached for x in onward))

    def members_lost(self, pick: OutcomeFilter, first: bool = False) -> Floats:
        span = self.tree.rows.levels[0] if first else slice(None)
        by_event = np.bincount(self.tree.event[span], self._below(pick)[span]).tolist()
        lost = np.zeros(len(self.path_index.state(0).mode_index.kinds))
        for failures, probability in zip(self.path_index.events.items, by_event, strict=False):
            for kind, _ in failures:
                lost[kind] += probability
        return lost

    def nodes(self, pick: OutcomeFilter) -> Indices:
        """Those of the tree on which the picked paths end."""
        return self._rows(self.tree.rows, Selection(pick))

    def by_first_event(self, pick: OutcomeFilter) -> Estimated:
        return partitions.by_first_event(self.as_tree(), pick)

    def first_failure(self) -> Estimated:
        return partitions.first_failure(self.as_tree())

    def as_tree(self) -> TreeSolution:
        if self.drawn is None:
            return self
        self.drawn.worth.update(self.tree.worth)
        tree = self.drawn
        return replace(
            self, tree=tree, path_table=tree.rows, exact_modes=None, exact_route=None, drawn=None
        )

    def losses(self, consequence: str) -> Losses:
        return self.by_consequence[consequence]
