"""What the classic event tree shows: a fork for each state on a path, a twig for each outcome."""

from __future__ import annotations

import heapq
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, islice

from eventgraph.description.graph import Graph, GraphState, Outcome
from eventgraph.events.algebra import CERTAIN, Summary, log_of, union
from eventgraph.events.rules import start_of
from eventgraph.events.status import COLLAPSE, INTACT, TRANSITIVE
from eventgraph.render.diagram.reading import Reading
from eventgraph.render.diagram.style import Folding, Shape, fewer
from eventgraph.render.palette import UNEXPLORED
from eventgraph.results.path import Path, zone_ending
from eventgraph.solvers.solution import Branch, Fork

_SMALL_FORK = 4  # one of no more branches is drawn whole, where there is room
_FEW_HIDDEN = 20  # the collapses beyond more branches are found by subtraction
_ROUNDING = 1e-9
_SEVERITY = ("intact", "operational", "transitive", "unclassified", "collapse")


@dataclass(eq=False)
class Twig:
    """One line of the tree. It forks in ``state``, unless it has no twigs: then it is an end."""

    name: str
    text: str
    log_share: float  # its probability, given its fork
    paths: Summary  # from the start
    level: int  # of the fork that it leaves
    status: str | None  # None for several outcomes folded into one line
    state: str | None = None
    end: str | None = None
    outcome: Outcome | None = None
    fork: Fork | None = None
    twigs: list[Twig] = field(default_factory=list)
    collapse_share: float = 0.0  # of the failure probability, in what is folded into it

    @property
    def folded(self) -> bool:
        return self.status is None or (self.state is not None and not self.twigs)


class Tree:
    """The highlighted path; then the likeliest collapses and lines, as the folding allows."""

    view = "tree"

    def __init__(self, reading: Reading, folding: Folding, highlight: Path | None) -> None:
        self.reading, self.solution = reading, reading.solution
        # A structure's rules were not written by the user.
        self.shows_rules = isinstance(reading.result.description.body, Graph)
        self._numbers = count()
        self._hidden: dict[Twig, list[Branch]] = {}  # of each open fork, the most probable last
        self._room = folding.limit - 1
        self.root = Twig(self._name(), "", 0.0, CERTAIN, 0, TRANSITIVE, self.solution.start)
        self.root.fork = reading.forks(1)[self.solution.start]

        twig = self.root
        if highlight:
            for step in highlight.steps:
                self._unfold(twig, step.turn.outcome)
                twig = _after(twig, step.turn.outcome)
        else:
            self._unfold(twig)
        for rank, outcomes in enumerate(reading.collapses.likeliest):
            # The likeliest may take all the room; the others leave half for what is probable.
            self._follow(outcomes[: folding.depth], spare=folding.limit // 2 if rank else 0)
        self._grow(folding.depth)
        for fork in self._hidden:
            self._finish(fork)
        self._count_what_follows()

    def __iter__(self) -> Iterator[Twig]:
        """Each twig before its own, from the top of the drawing down."""
        waiting = [self.root]
        while waiting:
            twig = waiting.pop()
            yield twig
            waiting += reversed(twig.twigs)

    def state(self, twig: Twig) -> GraphState:
        """The state in which a twig forks."""
        return fork_of(twig).state

    def trace(self, path: Path) -> list[list[str]]:
        """For each step of a path, the names of the nodes and edges that stand for it."""
        twigs = self.along(step.turn.outcome for step in path.steps)
        names = [[f"to_{twig.name}", twig.name] for twig in twigs]
        names[0].append(f"to_{self.root.name}")
        return names

    def along(self, outcomes: Iterable[Outcome]) -> list[Twig]:
        """The line that stands for each step of a path."""
        twig, twigs = self.root, []
        for outcome in outcomes:
            twig = _after(twig, outcome) if twig.twigs else twig
            twigs.append(twig)
        return twigs

    def _follow(self, outcomes: Sequence[Outcome], spare: int) -> None:
        """Unfold along a path to collapse, which is too rare to be reached by its probability."""
        twig = self.root
        for done, outcome in enumerate(outcomes, 1):
            if all(line.outcome != outcome for line in twig.twigs):
                if self._room - spare < (2 if fork_of(twig).missing else 1):
                    return
                self._unfold(twig, outcome, kept=len(outcomes) - done)
            twig = _after(twig, outcome)

    def _grow(self, depth: int) -> None:
        """Unfold whatever is most probable, for as long as there is room."""
        queue: list[tuple[float, int, Twig]] = []
        order = count()

        def offer(twig: Twig) -> None:
            hidden = self._hidden.get(twig)
            if hidden or (hidden is None and twig.state is not None and twig.level < depth):
                paths = hidden[-1].paths if hidden else twig.paths
                heapq.heappush(queue, (-paths.log_probability, next(order), twig))

        for twig in self:
            offer(twig)
        while queue:
            twig = heapq.heappop(queue)[2]
            fork, known = fork_of(twig), len(twig.twigs)
            lines = 2 if known else min(len(fork.branches), 2) + (1 if fork.missing else 0)
            if lines - 1 <= self._room:
                self._unfold(twig)
                for later in (twig, *twig.twigs[known:]):
                    offer(later)

    def _unfold(self, twig: Twig, wanted: Outcome | None = None, kept: int = 0) -> None:
        """Give a line to one more branch; and to the rest if they are few, and leave ``kept``."""
        fork = fork_of(twig)
        if twig not in self._hidden:
            ranked = sorted(fork.branches, key=lambda branch: -branch.log_share)
            self._hidden[twig] = ranked[::-1]
            self._room -= 1 if fork.missing and ranked else 0
        hidden = self._hidden[twig]
        hidden.sort(key=lambda branch: branch.outcome == wanted)
        whole = len(fork.branches) <= _SMALL_FORK and len(hidden) - 1 <= self._room - kept
        for _ in range(len(hidden) if whole or len(hidden) <= 2 else 1):
            outcome, paths, log_share = hidden.pop()
            line = self._add(twig, self._text(fork, outcome), log_share, paths, outcome.status)
            line.state, line.end, line.outcome = outcome.target, outcome.end, outcome
            line.fork = None if outcome.target is None else fork.after(outcome)
            self._room -= 1 if hidden else 0  # the last takes the place of "n more"

    def _finish(self, twig: Twig) -> None:
        fork, hidden = fork_of(twig), self._hidden[twig]
        twig.twigs.sort(key=lambda line: line.outcome.part if line.outcome else 0)
        if not fork.state.is_listed:  # success goes on top, as is the custom
            twig.twigs.sort(key=lambda line: _SEVERITY.index(str(line.status)))
        if hidden:
            share = union(Summary(branch.log_share, 0.0, 1) for branch in hidden).log_probability
            self._add(twig, f"{len(hidden):,} more", share, union(b.paths for b in hidden), None)
        if fork.missing:
            rest = Summary(log_of(fork.missing), 0.0, 1)
            self._add(twig, "the rest", rest.log_probability, twig.paths.then(rest), UNEXPLORED)

    def _count_what_follows(self) -> None:
        """The end of a folded line says how many ended paths it stands for."""
        for twig, hidden in self._hidden.items():
            for line in filter(lambda line: line.folded, twig.twigs):
                outcomes = [line.outcome] if line.outcome else [b.outcome for b in hidden]
                paths = sum(map(fork_of(twig).ended, outcomes))
                line.end = self.reading.counted(paths, "more path") if paths else UNEXPLORED
                line.collapse_share = self._collapse_share(twig, line)

    def _collapse_share(self, twig: Twig, line: Twig) -> float:
        fork, share, hidden = fork_of(twig), self.reading.collapses.share, self._hidden[twig]
        if line.fork is not None:
            return share(line.fork)
        if len(hidden) <= _FEW_HIDDEN:
            return min(sum(share(fork, branch) for branch in hidden), 1.0)
        shown, whole = {one.outcome for one in twig.twigs}, share(fork)
        rest = whole - sum(share(fork, b) for b in fork.branches if b.outcome in shown)
        return rest if rest > _ROUNDING * whole else 0.0

    def _add(
        self, twig: Twig, text: str, log_share: float, paths: Summary, status: str | None
    ) -> Twig:
        twig.twigs.append(Twig(self._name(), text, log_share, paths, twig.level + 1, status))
        return twig.twigs[-1]

    def _name(self) -> str:
        return f"branch{next(self._numbers)}"

    def _text(self, fork: Fork, outcome: Outcome) -> str:
        state = fork.state
        if outcome.name or state.is_listed:
            return self.reading.label(outcome.name or "")
        if state.is_of_zones and outcome.target is None:
            return zone_ending(outcome.status)
        if self.solution.mechanics and outcome.status == COLLAPSE:  # by one last failure
            (_, modes), *others = islice(fork.events(outcome), 2)
            kinds = (state.mode_index.kinds[kind] for kind, _ in state.mode_index.class_of(modes))
            names = ", ".join(self.reading.label(kind.name) for kind in kinds)
            return f"{names} or another fails" if others else f"{names} fails"
        if outcome.rule is None and outcome.status == INTACT:
            return "nothing fails"
        if outcome.rule is None and outcome.target is None:
            return "any failure" if len(state.outcomes) == 2 else "any other failure"
        if outcome.rule is None or not self.shows_rules:
            return ""
        number = f"rule {outcome.part + 1}: " if len(state.outcomes) > 3 else ""
        rule = start_of(outcome.rule, 500)
        return number + re.sub(r"[\w.\-]+", lambda name: self.reading.label(name[0]), rule)


def tighter_tree(tree: Tree, folding: Folding, too_wide: bool) -> Folding | None:
    if not too_wide:
        limit = min(folding.limit, sum(not twig.twigs for twig in tree))
        return folding._replace(limit=fewer(limit)) if limit > 1 else None
    if folding.shape != Shape.NARROW:
        return folding._replace(shape=Shape(folding.shape + 1))
    depth = min(folding.depth, max(twig.level for twig in tree))
    return folding._replace(depth=fewer(depth)) if depth > 1 else None


def fork_of(twig: Twig) -> Fork:
    assert twig.fork is not None
    return twig.fork


def _after(twig: Twig, outcome: Outcome) -> Twig:
    return next(line for line in twig.twigs if line.outcome == outcome or line.status is None)
