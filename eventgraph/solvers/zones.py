"""A structure's paths by zones: the order in which its zones were first damaged, and the status.

The transitive event is the first failure in a further zone, or in several at once. A state is the
set of damaged zones, and there the structure holds, collapses or goes on. So a structure of any
size has an event graph as small as those of the papers.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from eventgraph.core.arrays import Indices
from eventgraph.core.errors import InputError
from eventgraph.core.notes import Note
from eventgraph.description.graph import Graph, GraphState
from eventgraph.description.mode_index import Kind, ModeIndex
from eventgraph.description.model import Description
from eventgraph.events.status import COLLAPSE
from eventgraph.solvers.process import FALLS, GOES_ON, HOLDS
from eventgraph.solvers.solution import Solution, Zones
from eventgraph.solvers.trees.merging import merged
from eventgraph.solvers.trees.solution import TreeSolution
from eventgraph.solvers.trees.tree import NOWHERE, Numbering, PathIndex


class _ZoneStates:
    """A state's key has a bit for each damaged zone."""

    start: Hashable = 0

    def __init__(self, names: Sequence[str], start_name: str) -> None:
        self._names, self._start_name = names, start_name

    def name(self, key: int) -> str:
        damaged = [name for number, name in enumerate(self._names) if key >> number & 1]
        return f"{', '.join(damaged)} damaged" if damaged else self._start_name

    def state(self, key: int) -> GraphState:
        kinds = (Kind(name, standing=1 - (key >> n & 1)) for n, name in enumerate(self._names))
        return GraphState(self.name(key), mode_index=ModeIndex(tuple(kinds)), is_of_zones=True)


def check_zones(description: Description) -> None:
    if isinstance(description.body, Graph):
        raise InputError("only a structure has members to put in zones, and this model has states")


def by_zones(description: Description, solution: Solution) -> TreeSolution:
    assert not isinstance(description.body, Graph)
    members = solution.as_tree()
    zone_of = {member.name: member.zone or member.name for member in description.body.members}
    kinds = members.path_index.state(0).mode_index.kinds
    owners = (
        [x[0] for x in solution.mechanics.places] if solution.mechanics else [x.name for x in kinds]
    )
    zones = Numbering(zone_of[owner] for owner in owners)
    of_kind = zones.numbers(zone_of[owner] for owner in owners).tolist()

    path_index = PathIndex(_ZoneStates(zones.items, solution.start))
    ended = np.flatnonzero(members.tree.rows.target == NOWHERE)
    shape, leaves = _ZonePaths(path_index, members, of_kind).of(ended)
    tree = merged(members.tree, ended, leaves, shape)
    notes = [
        *solution.notes,
        "Paths are by zones: each is the order in which zones were first damaged.",
    ]
    if unlisted := members.unlisted:
        text = (
            f"The members' paths are too many to list, and those of probability {unlisted:.2g} "
            "are left out of the zones; the sampled solver leaves none out."
        )
        notes.append(Note(text, "unlisted paths", unlisted))
    consequences = description.risk.consequences
    return replace(
        members,
        tree=tree,
        path_table=tree.rows,
        path_index=path_index,
        by_consequence={name: solution.losses(name) for name in consequences},
        count=None,
        notes=notes,
        zones=Zones(dict(zip(owners, (zone_of[x] for x in owners), strict=True)), solution),
        warnings=solution.warnings,
        mechanics=solution.mechanics,
    )


class _ZonePaths:
    """Numbers the paths of zones, each as its parent and its last step."""

    def __init__(self, path_index: PathIndex, members: TreeSolution, of_kind: list[int]) -> None:
        self._path_index, self._members = path_index, members
        events = members.path_index.events.items
        self._masks = [sum({1 << of_kind[kind] for kind, _ in event}) for event in events]
        self._rows: list[tuple[int, ...]] = []
        self._damaged = {NOWHERE: 0}
        self._numbers: dict[tuple[int, int, int], int] = {}

    def of(self, ended: Indices) -> tuple[Indices, Indices]:
        """The shape of the tree of zones, and the leaf of each ended path of the members."""
        tree, outcomes = self._members.tree, self._members.path_index.outcomes.items
        # For each node of the members, the transitive path of zones that it has come to.
        reached = np.zeros(len(tree.parent), dtype=np.intp)
        for number, level in enumerate(tree.rows.levels):
            before = reached[tree.parent[level]] if number else np.full(level.stop, NOWHERE)
            pairs, which = _distinct(before, tree.event[level])
            reached[level] = np.array([self._after(*pair) for pair in pairs])[which]
        pairs, which = _distinct(reached[ended], tree.rows.outcome[ended])
        ends = []
        for parent, number in pairs:
            outcome = outcomes[number]
            end = None if outcome is None else FALLS if outcome.status == COLLAPSE else HOLDS
            ends.append(self._step(parent, 0, self._path_index.outcomes.number(end)))

        shape = np.array(self._rows)
        order = np.argsort(shape[:, 0], kind="stable")
        places = np.append(np.argsort(order), NOWHERE)
        shape[:, 1] = places[shape[:, 1]]
        return shape[order], places[np.array(ends)[which]]

    def _after(self, parent: int, event: int) -> int:
        new = self._masks[event] & ~self._damaged[parent]
        return self._step(parent, new, self._path_index.outcomes.number(GOES_ON)) if new else parent

    def _step(self, parent: int, new: int, outcome: int) -> int:
        if (parent, new, outcome) not in self._numbers:
            states, before = self._path_index.states, self._damaged[parent]
            number = self._numbers[parent, new, outcome] = len(self._rows)
            self._damaged[number] = before | new
            event = tuple((zone, 1) for zone in range(new.bit_length()) if new >> zone & 1)
            level = 1 if parent == NOWHERE else self._rows[parent][0] + 1
            target = states.number(before | new) if new else NOWHERE
            step = states.number(before), self._path_index.events.number(event), outcome, target
            self._rows.append((level, parent, *step))
        return self._numbers[parent, new, outcome]


def _distinct(first: Indices, second: Indices) -> tuple[list[tuple[int, int]], Indices]:
    width = int(second.max()) + 1
    codes, which = np.unique(first * width + second, return_inverse=True)
    return [divmod(code, width) for code in codes.tolist()], which
