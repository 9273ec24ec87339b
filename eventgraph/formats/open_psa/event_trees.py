"""An event tree as states with listed outcomes: one for each fork and each past that matters."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from eventgraph.building.event_graph import EventGraph
from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.core.limits import check_limit
from eventgraph.events.rules import Rule
from eventgraph.events.status import COLLAPSE, OPERATIONAL, UNCLASSIFIED
from eventgraph.formats.open_psa.definitions import Definitions
from eventgraph.formats.open_psa.document import Element
from eventgraph.formats.open_psa.expressions import Expressions, Term
from eventgraph.formats.open_psa.forks import Forks
from eventgraph.formats.open_psa.instructions import Setting, Stretch, Walker

_ROUNDING = 1e-12


@dataclass(eq=False)
class _Node:
    """A fork, or an initiating event that collects something, with its past."""

    fork: Element
    label: str
    before: tuple[Rule, ...] = ()
    setting: Setting = field(default_factory=Setting)
    reached: bool = True
    outcomes: list[tuple[str, Term, _Node | Element]] = field(default_factory=list)

    @property
    def incomplete(self) -> bool:
        return math.fsum(term.value for _, term, _ in self.outcomes) < 1 - _ROUNDING


class _Unfolding:
    def __init__(self, start: Element, definitions: Definitions, expressions: Expressions) -> None:
        self._walker = Walker(start, definitions, expressions)
        self._forks = Forks(self._walker.trees, expressions)
        self._known: dict[tuple[object, ...], _Node] = {}
        self.nodes: list[_Node] = []

        first = self._walker.follow(start, Setting())
        if first.formulas or first.factor or first.to.tag != "fork":
            self.nodes.append(_Node(start, start.name))
            self._branch(self.nodes[0], {"occurs": first})
        else:
            self._after(first, (), reached=True)
        for node in self.nodes:  # which grows meanwhile
            if node.fork is not start:
                self._branch(node, self._paths(node))

    def _paths(self, node: _Node) -> dict[str, Stretch]:
        paths = {}
        for path in node.fork.children:
            if (state := path.text("state")) in paths:
                raise path.refusal(f"repeats the state {quoted(state)}")
            paths[state] = self._walker.follow(path, node.setting.having(node.label, state))
        return paths

    def _branch(self, node: _Node, paths: dict[str, Stretch]) -> None:
        chances = self._forks.chances(
            node.fork, [*paths.values()], node.before, reached=node.reached
        )
        for (state, path), (probability, possible) in zip(paths.items(), chances, strict=True):
            collected = (*node.before, *path.formulas) if possible else ()
            node.outcomes.append(
                (state, probability, self._after(path, collected, reached=possible))
            )

    def _after(self, path: Stretch, collected: Sequence[Rule], *, reached: bool) -> _Node | Element:
        fork = path.to
        if fork.tag != "fork":
            return fork
        before, setting = self._walker.bearing_on(fork, collected, path.setting)
        key = (fork, frozenset(before), setting, reached)
        if key not in self._known:
            self._known[key] = _Node(fork, fork.target.name, before, setting, reached)
            self.nodes.append(self._known[key])
            with located(fork.place):
                check_limit("states", len(self.nodes), "states")
        return self._known[key]


def add_event_tree(
    graph: EventGraph,
    start: Element,
    definitions: Definitions,
    expressions: Expressions,
    operational: Collection[str],
) -> None:
    """The states that follow an initiating event, or the start of an event tree."""
    nodes = _Unfolding(start, definitions, expressions).nodes
    ends = {to.name for node in nodes for _, _, to in node.outcomes if isinstance(to, Element)}
    with located(f"{start.file}: --operational"):
        _check_sequences(operational, ends, definitions.of_kind["sequence"])
    otherwise = COLLAPSE if operational else UNCLASSIFIED
    names = _names(nodes)
    for node in nodes:
        incomplete = node.incomplete or node.fork is start
        state = graph.add_state(names[node], label=node.label, incomplete=incomplete)
        for name, term, to in node.outcomes:
            probability = expressions.quantity(term)
            with located(node.fork.place):
                if isinstance(to, _Node):
                    state.outcome(name, probability, to=names[to])
                else:
                    status = OPERATIONAL if to.name in operational else otherwise
                    state.outcome(name, probability, status=status, end=to.name)
    graph.notes += _notes(nodes)


def _check_sequences(
    names: Collection[str], ends: Collection[str], sequences: Sequence[Element]
) -> None:
    for name in names:
        if name not in ends:
            named = [sequence for sequence in sequences if sequence.name == name]
            if not named:
                raise unknown("sequence", name, [sequence.name for sequence in sequences])
            if any(child.tag == "event-tree" for one in named for child in one.children):
                raise InputError(
                    f"{quoted(name)} leads to another tree; name that tree's sequences"
                )


def _names(nodes: Sequence[_Node]) -> dict[_Node, str]:
    """The functional event, with a number from its second state on."""
    labels = {node.label for node in nodes}
    counts: Counter[str] = Counter()
    names = {}
    for node in nodes:
        name = node.label
        counts[node.label] += 1
        while counts[node.label] > 1 and (name := f"{node.label} ({counts[node.label]})") in labels:
            counts[node.label] += 1
        names[node] = name
    return names


def _notes(nodes: Sequence[_Node]) -> Iterator[str]:
    if nodes[0].fork.tag != "fork" and nodes[0].incomplete:
        yield (
            f"What {quoted(nodes[0].label)} collects before any fork multiplies every sequence. "
            "If that is a frequency, so are their probabilities."
        )
    short = [*dict.fromkeys(n.fork for n in nodes if n.fork.tag == "fork" and n.incomplete)]
    if short:
        others = f", as do those of {len(short) - 1} more" if len(short) > 1 else ""
        yield (
            f"The paths of the fork at line {short[0].line} of {short[0].file} sum to less than "
            f"1{others}."
        )
    if not all(node.reached for node in nodes):
        yield (
            "After a branch whose formulas cannot hold, conditional probabilities are undefined: "
            "forks there show their formulas' own probabilities, scaled to sum to 1."
        )
