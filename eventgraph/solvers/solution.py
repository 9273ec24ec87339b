"""What every solver gives: all that results, pictures and studies may ask."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from eventgraph.core.arrays import Floats
from eventgraph.core.figures import Figure
from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import GraphState, Outcome
from eventgraph.description.mode_index import EventClass, Modes
from eventgraph.events.algebra import Sets, Summary
from eventgraph.events.state_events import Event
from eventgraph.events.status import COLLAPSE, TRANSITIVE, UNCLASSIFIED, WORKING, Status
from eventgraph.events.subsystem import Accuracy

if TYPE_CHECKING:
    from eventgraph.solvers.trees.solution import TreeSolution


class Unsuited(Exception):
    """A solver cannot take this description, so the next one is tried.

    The ``reason`` is a clause that can follow "it declined, as".
    """

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Sampling:
    """The user's say in how a solver samples."""

    seed: int = 0
    samples: int | None = None
    executor: Executor | None = None  # for the calls of Python limit states


class OutcomeFilter(NamedTuple):
    """Which outcomes a path may end on."""

    statuses: tuple[Status, ...]
    final: bool = True  # only those that lead nowhere
    end: str | None = None

    def matches(self, outcome: Outcome) -> bool:
        return (
            outcome.status in self.statuses
            and not (self.final and outcome.target is not None)
            and (self.end is None or outcome.end == self.end)
        )


ENDED = OutcomeFilter((*WORKING, COLLAPSE, UNCLASSIFIED))
SURVIVED = OutcomeFilter(WORKING)
COLLAPSED = OutcomeFilter((COLLAPSE,))


def having(status: Status) -> OutcomeFilter:
    return OutcomeFilter((status,), final=status != TRANSITIVE)


class Selection(NamedTuple):
    """The picked paths; only those whose last step is on ``level`` and in ``state``, if given."""

    pick: OutcomeFilter
    level: int | None = None
    state: str | None = None
    cut: bool = False  # instead: those picked up to the level, and all that go on from it


class Branch(NamedTuple):
    """The paths of a `Fork` that go on by one outcome."""

    outcome: Outcome
    paths: Summary
    log_share: float  # their probability, given the fork


class Fork(Protocol):
    """Some paths that have arrived in one state."""

    @property
    def state(self) -> GraphState: ...

    @property
    def paths(self) -> Summary: ...

    @property
    def is_lower_bound(self) -> bool:
        """Whether its probability is only that: `after` cannot always sum a minute remainder."""

    @property
    def branches(self) -> Sequence[Branch]:
        """The outcomes that have any event."""

    @property
    def missing(self) -> float:
        """The probability, given the fork, that an incomplete state leaves out."""

    def events(self, outcome: Outcome) -> Iterator[Event]:
        """An outcome's events, most probable first, with their probabilities given the fork."""

    def after(self, outcome: Outcome, only: Modes | None = None, but: Sequence[Modes] = ()) -> Fork:
        """These paths after a transitive outcome: by ``only`` one event, or by all ``but`` some."""

    def joined(self, others: Sequence[Fork]) -> Fork:
        """These paths together with others of the same solution, level and state."""

    def ended(self, outcome: Outcome) -> int:
        """How many ended paths go by an outcome."""


class StepRecord(NamedTuple):
    """One step of a `PathRecord`."""

    state: GraphState
    outcome: Outcome
    modes: Modes
    log_probability: float  # given the steps before it
    log_running: float


class PathRecord(NamedTuple):
    """One path. It may stand for several ``paths``, in which other identical members fail."""

    turns: tuple[StepRecord, ...]
    paths: int = 1
    relative_error: float = 0.0
    worth: float | None = None  # frequency times amount, on average over this path


class Query(NamedTuple):
    """Which paths to list. ``by`` names a consequence to rank by, in place of probability."""

    pick: OutcomeFilter
    level: int | None
    through: str
    grouped: bool = False
    by: str | None = None


class Cause(NamedTuple):
    """A mode or a listed outcome of one state."""

    state: str
    name: str
    chance: ModeResult


class ConditionalPaths(NamedTuple):
    """The picked paths, with an entry for each `Cause`."""

    holds: Sets  # through its state, given that it does not occur there
    fails: Sets  # through its state, given that it occurs
    avoiding: Sets  # around its state


class Outlook(NamedTuple):
    """The log probability of reaching a state; and of collapse and survival, given that."""

    state: str
    reached: float
    collapses: float
    survives: float


class Exceedance(NamedTuple):
    """Rising amounts above 0, the frequency of at least each, and its standard error."""

    amounts: Floats
    frequencies: Floats
    errors: Floats


class Losses(NamedTuple):
    """One consequence: its expected amount in a unit of time, and how often each is reached."""

    expected: float
    error: float
    exceedance: Callable[[], Exceedance]


class CapacitySamples(NamedTuple):
    """Samples of a single rising load: as it is applied, at the first failure and at collapse."""

    load: str
    applied: Floats
    first_failure: Floats
    collapse: Floats
    weights: Floats


class Reserve(NamedTuple):
    """The mean of a single rising load at collapse, and that over its mean at the first failure."""

    collapse_load: Figure
    ratio: Figure


class VariableScore(NamedTuple):
    """A variable given collapse: its mean normal score, that of score² − 1, and its mean value."""

    variable: str
    score: Figure
    spread: Figure
    value: Figure


class Estimated(NamedTuple):
    """The figures of a set of events, and how well they are known."""

    summary: Summary
    accuracy: Accuracy


class Zones(NamedTuple):
    """The zone of each member that can fail, and the solution whose paths are of members."""

    of_member: Mapping[str, str]
    solution: Solution


class MechanicsSummary(NamedTuple):
    """What a truss, a frame or a section tells apart from its paths."""

    places: tuple[tuple[str, str | None], ...]  # for each kind: its member, and a hinge's node
    verbs: tuple[
        str, ...
    ]  # for each kind, what it is once it has failed: lost, weakened or yielded
    forces: tuple[tuple[str, str, float], ...]  # elastic, at the medians: member, place, force
    indeterminacy: int
    capacities: Callable[[], list[CapacitySamples]]  # for each sense of a single rising load
    reserve: Callable[[], Reserve | None]  # None unless a single load rises to a collapse
    mechanisms: Solution  # of one level, on which each mechanism is an event that collapses
    motion: Callable[[EventClass], dict[tuple[str, str], float]]  # by node and direction


class Solution(Protocol):
    """The paths of a model with their probabilities, however a solver found them."""

    solver: str
    mechanics: MechanicsSummary | None
    zones: Zones | None  # if its paths are of zones
    variable_scores: Callable[[], list[VariableScore]] | None  # if it has samples
    notes: list[str]
    warnings: list[str]
    unbounded: list[str]  # the consequences whose amounts have no mean
    log_evidence: float  # the logarithm of the mean of the evidence's likelihood

    @property
    def has_independent_steps(self) -> bool:
        """Whether what happens in a state is independent of how the state was reached."""

    @property
    def has_sampled_probabilities(self) -> bool:
        """Whether the probabilities of the paths are sums of weighted samples."""

    @property
    def has_sampled_paths(self) -> bool:
        """Whether paths were drawn, so that some may be missing. Sampled modes do not count."""

    @property
    def start(self) -> str: ...

    @property
    def depth(self) -> int:
        """The number of levels."""

    @property
    def unexplored(self) -> Summary:
        """What incomplete states leave out."""

    @property
    def exclusive(self) -> bool:
        """Whether no two paths can occur together."""

    @property
    def frequency(self) -> float | None:
        """How often the start occurs, on average."""

    def state(self, name: str) -> GraphState:
        """An unknown name is refused."""

    def modes(self) -> Mapping[str, Mapping[str, ModeResult]]:
        """By state and by mode."""

    def linearised(self, state: str) -> tuple[list[float], Floats]:
        """The β of each mode of a state, and the correlations of their safety margins."""

    def total(self, selection: Selection) -> Summary: ...

    def accuracy(self, selection: Selection) -> Accuracy: ...

    def log_power_sum(self, selection: Selection, order: float) -> float:
        """log Σ p^order over the paths; log max p for an infinite order."""

    def endings(self) -> Iterable[Outcome]:
        """The outcomes on which some path ends."""

    def forks(self, level: int) -> Mapping[str, Fork]:
        """All paths that enter a level, by their state."""

    def routes(self, query: Query) -> tuple[Summary, Iterable[PathRecord]]:
        """All such paths together; and one by one, the best first, as often as it is iterated."""

    def route(self, events: Sequence[tuple[Outcome, Modes]]) -> PathRecord:
        """One given path."""

    def outcomes_of(self, state: str, modes: Modes) -> Sequence[Outcome]:
        """Where one event of a state leads. In a mechanism, the load decides between two."""

    def causes(self) -> Sequence[Cause]: ...

    def conditional_paths(self, pick: OutcomeFilter) -> ConditionalPaths: ...

    def outlooks(self) -> Iterable[Outlook]:
        """Of each state, the start first."""

    def members_lost(self, pick: OutcomeFilter, first: bool = False) -> Floats:
        """For each kind of member, the picked paths' probability times the number lost on each.

        With ``first``, only losses on the first level count.
        """

    def by_first_event(self, pick: OutcomeFilter) -> Estimated:
        """The picked paths, where those with the same event on level 1 count as one."""

    def first_failure(self) -> Estimated:
        """The paths on which anything fails. Only their probability has a meaning."""

    def as_tree(self) -> TreeSolution:
        """Its paths node by node. If they are too many, some are drawn, or the likeliest listed."""

    def losses(self, consequence: str) -> Losses: ...
