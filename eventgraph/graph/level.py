"""The results of one functional level."""

from __future__ import annotations

from functools import cached_property
from operator import methodcaller

from eventgraph.core.tables import Table, Tabular, format_count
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
from eventgraph.graph.flow import ENDED, SURVIVED, having
from eventgraph.graph.solution import Solution

INDICES = ("R_I", "R_R", "R_F", "R_O")


class Level(Tabular):
    """The paths of one length, by status; and the system cut off after them."""

    def __init__(self, solution: Solution, level: int) -> None:
        self._solution = solution
        self.level = level

    @cached_property
    def subsystems(self) -> dict[Status, Subsystem]:
        """The paths of this length that end in each status."""
        found = {
            status: self._solution.subsystem(methodcaller("total", having(status), self.level))
            for status in (*STATUSES, UNCLASSIFIED)
        }
        return {status: s for status, s in found.items() if status in STATUSES or s.events}

    @property
    def intact(self) -> Subsystem:
        return self.subsystems[INTACT]

    @property
    def operational(self) -> Subsystem:
        return self.subsystems[OPERATIONAL]

    @property
    def transitive(self) -> Subsystem:
        return self.subsystems[TRANSITIVE]

    @property
    def collapse(self) -> Subsystem:
        return self.subsystems[COLLAPSE]

    @cached_property
    def system(self) -> Subsystem:
        """The system cut at this level: the paths ended by now, and the transitive ones."""
        return self._solution.subsystem(methodcaller("cut", ENDED, self.level), whole=True)

    @cached_property
    def working(self) -> Subsystem:
        """The paths of the cut system that are not collapse."""
        return self._solution.subsystem(methodcaller("cut", SURVIVED, self.level))

    @property
    def states(self) -> int:
        """The number of paths that enter this level."""
        return sum(paths.events for paths in self._solution.flow.arrivals[self.level - 1].values())

    @property
    def events(self) -> int:
        """The size of the cut system."""
        return self.system.events

    @property
    def redundancy(self) -> float:
        """The entropy of `working`."""
        return self._solution.classified(self.working.entropy)

    @property
    def indices(self) -> dict[str, float]:
        """R_I = t/(t+c), R_R = c/(t+c), R_F = t/c and R_O = t/(i+t); NaN for 0/0.

        Here i is intact, c is collapse, and t is transitive and operational together.
        """
        i, c = self.intact._summary, self.collapse._summary
        t = union([self.transitive._summary, self.operational._summary])
        ratios = (t, union([t, c])), (c, union([t, c])), (t, c), (t, union([i, t]))
        return {
            name: self._solution.classified(ratio_of(part.log_probability, whole.log_probability))
            for name, (part, whole) in zip(INDICES, ratios, strict=True)
        }

    def table(self) -> Table:
        rows = [(status, *cells(s)) for status, s in self.subsystems.items() if s.events]
        title = f"Level {self.level}, entered by {format_count(self.states)} paths"
        return Table(("status", *COLUMNS), rows, title)
