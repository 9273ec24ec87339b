"""The whole description of a model, at one set of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from eventgraph.description.assembly import Assembly
from eventgraph.description.evidence import Observation, OwnVariable
from eventgraph.description.graph import Graph
from eventgraph.description.members import Members
from eventgraph.description.modes import LimitState
from eventgraph.description.risk import Risk
from eventgraph.description.scope import Scope
from eventgraph.description.units import Units

Body = Graph | Members | Assembly


@dataclass(frozen=True, eq=False)
class Description:
    name: str
    body: Body
    scope: Scope  # the parameters, and the variables that all members share
    keep: frozenset[str] | None = None  # the variables named as kept; None if nothing was said
    keeps_all: bool = False
    risk: Risk = field(default_factory=Risk)
    evidence: tuple[Observation, ...] = ()
    notes: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)  # variables that were set to numbers
    observed_too: frozenset[str] = frozenset()  # kept as under evidence, where that is left out
    own_observed: Mapping[str, OwnVariable] = field(default_factory=dict)  # kept like those
    by_zones: bool = False  # whether paths are of zones, and not of members
    units: Units = field(default_factory=Units)
    period: str = ""  # the time to which the loads, and so the probabilities, refer

    def keeps(self, variable: str) -> bool:
        """Whether the user asked for a variable to have one value along a whole path."""
        return self.keeps_all or variable in (self.keep or ()) or variable in self.observed_too

    @property
    def observed(self) -> set[str]:
        """The shared variables under evidence or in the risk, which are always kept."""
        under_evidence = (finding.expression.variables for finding in self.evidence)
        names = set(self.risk.variables).union(self.observed_too, *under_evidence)
        return names - self.own_observed.keys()

    @property
    def has_uncertain_numbers(self) -> bool:
        """Whether an amount, or a probability of a written graph, is a formula of variables."""
        states = self.body.states.values() if isinstance(self.body, Graph) else ()
        return self.risk.has_random_amounts or any(state.uncertain for state in states)

    @property
    def calls_python(self) -> bool:
        """Whether solving it calls the user's own functions, whose objects may change later."""
        body = self.body
        if isinstance(body, Members):
            given = [mode for member in body.members for mode in member.modes.values()]
            margins = [mode.get("limit_state") for mode in given if isinstance(mode, Mapping)]
            parts = body.margins, body.standing_test, *body.loads.values(), *given, *margins
            return any(map(callable, parts))
        states = body.states.values() if isinstance(body, Graph) else ()
        modes = (mode for state in states for mode in state.modes.values())
        return any(isinstance(mode, LimitState) and mode.margin.is_function for mode in modes)
