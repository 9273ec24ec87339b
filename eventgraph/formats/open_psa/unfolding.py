"""Unfold an event tree into nodes: one for each fork and each past that matters."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import NamedTuple

from eventgraph.core.errors import located, quoted
from eventgraph.core.limits import check_limit
from eventgraph.events.rules import Rule, joined
from eventgraph.formats.open_psa.document import Element
from eventgraph.formats.open_psa.fault_trees import Setting
from eventgraph.formats.open_psa.forks import Share, conjunctions_of, divide
from eventgraph.formats.open_psa.instructions import Stretch, Walker
from eventgraph.formats.open_psa.linking import Conjunction, LinkedTrees

_ROUNDING = 1e-12
_MOST_FORESEEN = 1_000  # forks whose formulas share a diagram


class Branch(NamedTuple):
    state: str
    share: Share
    to: Node | Element  # the definition of a sequence, at an end


@dataclass(eq=False)
class Node:
    """A fork, or an initiating event that collects something, with its past."""

    fork: Element
    before: Conjunction = ()
    setting: Setting = field(default_factory=Setting)
    reached: bool = True
    weighed_by: object = None  # the last branch before it that collected an expression
    branches: list[Branch] = field(default_factory=list)
    overlapping: bool = False

    @property
    def event(self) -> Element:
        """The functional event, or else the start."""
        return self.fork.target if self.fork.tag == "fork" else self.fork

    @property
    def incomplete(self) -> bool:
        return math.fsum(branch.share.value for branch in self.branches) < 1 - _ROUNDING


class Unfolding:
    """The ``nodes`` of the tree whose ``first`` stretch leads from ``start``.

    A sequence among the ``unions`` occurs if any of its paths does, and those may overlap. Each of
    its paths then counts only what the earlier ones have not, so no two pasts are merged.
    """

    def __init__(
        self,
        start: Element,
        first: Stretch,
        walker: Walker,
        linked: LinkedTrees,
        unions: Collection[str] = (),
    ) -> None:
        self._walker, self._linked, self._unions = walker, linked, unions
        self._known: dict[object, Node] = {}
        self._counted: dict[str, dict[object, list[Rule]]] = defaultdict(dict)
        self.nodes: list[Node] = []

        if first.formulas or first.factor or first.to.tag != "fork":
            self.nodes.append(Node(start))
            self._branch(self.nodes[0], {"occurs": first})
        else:
            self._after(first, (), None, reached=True)
        for number, node in enumerate(self.nodes):  # which grows meanwhile
            if node.fork is not start:
                paths = self._paths(node.fork, node.setting)
                asked = conjunctions_of([*paths.values()], node.before)
                if linked.fits_one_diagram and not linked.knows(asked):
                    linked.foresee(self._foreseen(self.nodes[number:]))
                self._branch(node, paths)

    def _paths(self, fork: Element, setting: Setting) -> dict[str, Stretch]:
        paths = {}
        for path in fork.children:
            if (state := path.text("state")) in paths:
                raise path.refusal(f"repeats the state {quoted(state)}")
            paths[state] = self._walker.follow(path, setting.having(fork.target, state))
        return paths

    def _foreseen(self, nodes: Sequence[Node]) -> Iterator[Conjunction]:
        """What the next forks will ask for, whether or not the paths to them prove possible."""
        forks = [(node.fork, node.before, node.setting) for node in nodes[:_MOST_FORESEEN]]
        seen = set(forks)
        for fork, before, setting in forks:  # which grows meanwhile
            paths = [*self._paths(fork, setting).values()]
            yield from conjunctions_of(paths, before)
            yield from conjunctions_of(paths, ())
            for path in paths:
                if path.to.tag == "fork" and len(forks) < _MOST_FORESEEN:
                    following = path.to, *self._past(path, (*before, *path.formulas))
                    if following not in seen:
                        seen.add(following)
                        forks.append(following)

    def _branch(self, node: Node, paths: dict[str, Stretch]) -> None:
        weights = {s: (node, s) if path.factor else node.weighed_by for s, path in paths.items()}
        for state, path in paths.items():
            self._walker.check_alike((*node.before, *path.formulas))
            if node.reached and path.to.tag != "fork" and path.to.name in self._unions:
                paths[state] = self._counted_once(path, node.before, weights[state])
        stretches = [*paths.values()]
        with located(node.fork.place):
            self._linked.solve(conjunctions_of(stretches, node.before))
        shares, node.overlapping = divide(
            node.fork, stretches, node.before, self._linked, reached=node.reached
        )
        for (state, path), share in zip(paths.items(), shares, strict=True):
            collected = (*node.before, *path.formulas) if share.possible else ()
            to = self._after(path, collected, weights[state], reached=share.possible)
            node.branches.append(Branch(state, share, to))

    def _counted_once(self, path: Stretch, before: Conjunction, weighed_by: object) -> Stretch:
        """Only paths that the same expressions weigh can be joined as formulas."""
        earlier = self._counted[path.to.name].setdefault(weighed_by, [])
        uncounted = (~joined("or", earlier),) if earlier else ()
        earlier.append(joined("and", (*before, *path.formulas)))
        return path._replace(uncounted=uncounted)

    @property
    def summed(self) -> list[str]:
        """The ``unions`` whose paths had to be summed after all."""
        return [name for name, groups in self._counted.items() if len(groups) > 1]

    def _past(self, path: Stretch, collected: Conjunction) -> tuple[Conjunction, Setting]:
        before, setting = self._walker.bearing_on(path.to, collected, path.setting)
        return tuple(dict.fromkeys(collected)) if self._unions else before, setting

    def _after(
        self, path: Stretch, collected: Conjunction, weighed_by: object, *, reached: bool
    ) -> Node | Element:
        fork = path.to
        if fork.tag != "fork":
            return fork
        before, setting = self._past(path, collected)
        key = object() if self._unions and reached else (fork, frozenset(before), setting, reached)
        if key not in self._known:
            self._known[key] = Node(fork, before, setting, reached, weighed_by)
            self.nodes.append(self._known[key])
            with located(fork.place):
                check_limit("states", len(self.nodes), "states")
        return self._known[key]

    def reached_twice(self) -> set[str]:
        """The sequences that two paths of an overlapping fork both lead to."""
        twice: set[str] = set()
        if not any(node.overlapping for node in self.nodes):
            return twice
        later = {n: [b.to for b in n.branches if isinstance(b.to, Node)] for n in self.nodes}
        ends: dict[Node, set[str]] = defaultdict(set)
        for node in TopologicalSorter(later).static_order():
            for to in (branch.to for branch in node.branches if branch.share.possible):
                reached = ends[to] if isinstance(to, Node) else {to.name}
                if node.overlapping:
                    twice |= ends[node] & reached
                ends[node] |= reached
        return twice
