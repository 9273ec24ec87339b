"""Event systems: the papers' finite schemes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_flag, as_probability
from eventgraph.core.errors import InputError, located, quoted, unknown
from eventgraph.core.tables import Table, Tabular
from eventgraph.events.algebra import LN2, Summary, log_of, log_sums, union
from eventgraph.events.measures import Measured, Measures
from eventgraph.events.status import COLLAPSE, STATUSES, WORKING, Status, as_status
from eventgraph.events.subsystem import COLUMNS, Subsystem, cells

SUM_TOLERANCE = 1e-6


def check_total(probabilities: Iterable[float], *, incomplete: bool, how: str = "") -> None:
    """Refuse alternatives that sum to more than 1, or to less unless they are ``incomplete``."""
    total, incomplete = math.fsum(probabilities), as_flag(incomplete, "incomplete")
    if total > 1 + SUM_TOLERANCE:
        raise InputError(f"the probabilities sum to {total:.9g}, which is more than 1")
    if total < 1 - SUM_TOLERANCE and not incomplete:
        raise InputError(
            f"the probabilities sum to {total:.9g}, not to 1; "
            f"add what is missing, or declare them incomplete{how}"
        )


class NamedEvent(NamedTuple):
    """One event of an `EventSystem`."""

    name: str
    probability: float
    status: Status

    @property
    def surprisal(self) -> float:
        """−log2 of the probability."""
        return abs(log_of(self.probability) / LN2)


class EventSystem(Measures, Tabular):
    """Mutually exclusive events, each given as (name, probability, status).

    It is a single level, so transitive events count as still working. The probabilities must
    sum to 1 unless the system is declared ``incomplete``. It has the measures of a
    `Result`.

    Parameters
    ----------
    events
        Each as (name, probability, status).
    incomplete
        Lets the probabilities sum to less than 1.

    References
    ----------
    K. Žiha, "Event oriented system analysis", Probabilistic Engineering Mechanics 15, 2000.

    Examples
    --------
    >>> pillar = EventSystem(
    ...     [("holds", 0.98, "intact"), ("yields", 0.01, "collapse"), ("buckles", 0.01, "collapse")]
    ... )
    >>> pillar.robustness
    1.0
    >>> round(pillar.conditional("collapse")["yields"].probability, 12)
    0.5
    """

    def __init__(
        self, events: Iterable[tuple[str, float, str]], *, incomplete: bool = False
    ) -> None:
        self._events: dict[str, NamedEvent] = {}
        for given in events:
            if isinstance(given, str) or len(given) != 3:
                raise InputError(f"an event is (name, probability, status), not {quoted(given)}")
            name, probability, status = given
            with located(f"event {quoted(name)}"):
                if name in self._events:
                    raise InputError("is listed twice")
                self._events[name] = NamedEvent(
                    name, as_probability(probability), as_status(status)
                )
        check_total((event.probability for event in self), incomplete=incomplete)
        self._incomplete = incomplete

    def __iter__(self) -> Iterator[NamedEvent]:
        return iter(self._events.values())

    def __len__(self) -> int:
        return len(self._events)

    def __getitem__(self, name: str) -> NamedEvent:
        if name not in self._events:
            raise unknown("event", name, self._events)
        return self._events[name]

    def subsystem(self, *statuses: str) -> Subsystem:
        """The figures of the events with these statuses; with none, of the whole system."""
        logs = [log_of(event.probability) for event in self._having(statuses)]
        summary = union(Summary(log, 0.0, 1) for log in logs)
        return Subsystem(summary, partial(_log_power_sum, np.array(logs)), not statuses)

    def conditional(self, *statuses: str) -> EventSystem:
        """The complete system of the events with these statuses, given that one of them occurs."""
        events = self._having(statuses)
        total = math.fsum(event.probability for event in events)
        if total == 0:
            raise InputError("there is no conditional system: these events have probability 0")
        return EventSystem((name, p / total, status) for name, p, status in events)

    def _having(self, statuses: tuple[str, ...]) -> list[NamedEvent]:
        wanted = set(map(as_status, statuses))
        return [event for event in self if not wanted or event.status in wanted]

    def _measured(self) -> Measured:
        whole, working, collapse = (self.subsystem(*s) for s in ((), WORKING, (COLLAPSE,)))
        return Measured(whole, working, collapse, all(e.status in STATUSES for e in self))

    @property
    def left_out(self) -> float:
        """The probability that an incomplete system leaves out."""
        return max(0.0, 1 - self.total_probability) if self._incomplete else 0.0

    def table(self) -> Table:
        """The figures of the system and of its subsystems."""
        rows = {"all": self.subsystem(), "working": self.subsystem(*WORKING)}
        rows |= {status: self.subsystem(status) for status in STATUSES}
        return Table(
            ("subsystem", *COLUMNS),
            [(name, *cells(subsystem)) for name, subsystem in rows.items() if subsystem.events],
        )


def _log_power_sum(logs: Floats, order: float) -> float:
    return float(log_sums(logs, np.zeros(len(logs), dtype=np.intp), 1, order)[0])
