"""The results of one functional level."""

from __future__ import annotations

from functools import cached_property

from eventgraph.core.figures import format_count
from eventgraph.core.tables import Table, Tabular
from eventgraph.events.algebra import ratio_of, union
from eventgraph.events.status import (
    COLLAPSE,
    INTACT,
    OPERATIONAL,
    STATUSES,
    TRANSITIVE,
    UNCLASSIFIED,
    Status,
)
from eventgraph.events.subsystem import COLUMNS, Subsystem, cells
from eventgraph.results.subsystems import Subsystems
from eventgraph.solvers.solution import ENDED, SURVIVED, OutcomeFilter, Selection, having

INDICES = ("R_I", "R_R", "R_F", "R_O")


class Level(Tabular):
    """The paths of one length, by status; and the system cut off after them.

    Attributes
    ----------
    level
        Its number, from 1.
    """

    def __init__(self, subsystems: Subsystems, level: int) -> None:
        self._subsystems = subsystems
        self.level = level

    @cached_property
    def subsystems(self) -> dict[Status, Subsystem]:
        """The paths of this length that end in each status."""
        found = {
            status: self._subsystems.of(Selection(having(status), self.level))
            for status in (*STATUSES, UNCLASSIFIED)
        }
        return {status: s for status, s in found.items() if status in STATUSES or s.events}

    @property
    def intact(self) -> Subsystem:
        """The paths that end intact on this level."""
        return self.subsystems[INTACT]

    @property
    def operational(self) -> Subsystem:
        """The paths that end on this level, damaged but still working."""
        return self.subsystems[OPERATIONAL]

    @property
    def transitive(self) -> Subsystem:
        """The paths that go on from this level to another state."""
        return self.subsystems[TRANSITIVE]

    @property
    def collapse(self) -> Subsystem:
        """The paths that end in collapse on this level."""
        return self.subsystems[COLLAPSE]

    @cached_property
    def system(self) -> Subsystem:
        """The system cut at this level: the paths ended by now, and the transitive ones."""
        return self._subsystems.of(Selection(ENDED, self.level, cut=True), whole=True)

    @cached_property
    def working(self) -> Subsystem:
        """The paths of the cut system that are not collapse."""
        return self._subsystems.of(Selection(SURVIVED, self.level, cut=True))

    @property
    def states(self) -> int:
        """The number of paths that enter this level."""
        going_on = Selection(OutcomeFilter(()), self.level - 1, cut=True)
        return self._subsystems.solution.total(going_on).events if self.level > 1 else 1

    @property
    def events(self) -> int:
        """The size of the cut system."""
        return self.system.events

    @property
    def redundancy(self) -> float:
        """The entropy of `working`."""
        return self._subsystems.classified(self.working.entropy)

    @property
    def indices(self) -> dict[str, float]:
        """R_I = t/(t+c), R_R = c/(t+c), R_F = t/c and R_O = t/(i+t); NaN for 0/0.

        Here i is intact, c is collapse, and t is transitive and operational together.
        """
        i, c = self.intact.summary, self.collapse.summary
        t = union([self.transitive.summary, self.operational.summary])
        ratios = (t, union([t, c])), (c, union([t, c])), (t, c), (t, union([i, t]))
        return {
            name: self._subsystems.classified(ratio_of(part.log_probability, whole.log_probability))
            for name, (part, whole) in zip(INDICES, ratios, strict=True)
        }

    def table(self) -> Table:
        """A row for each status on this level, with its probability, events and entropy."""
        rows = [(status, *cells(s)) for status, s in self.subsystems.items() if s.events]
        title = f"Level {self.level}, entered by {format_count(self.states)} paths"
        return Table(("status", *COLUMNS), rows, title)
