"""The result of an analysis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from operator import methodcaller
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.errors import InputError, quoted
from eventgraph.core.tables import Table
from eventgraph.events.algebra import probability_of
from eventgraph.events.status import as_status
from eventgraph.events.subsystem import Subsystem
from eventgraph.graph import views
from eventgraph.graph.flow import COLLAPSED, ENDED, SURVIVED, having
from eventgraph.graph.level import Level
from eventgraph.graph.modes import ModeResult
from eventgraph.graph.path import Path, given_path
from eventgraph.graph.paths import Paths
from eventgraph.graph.remarks import notes_of, warnings_of
from eventgraph.graph.scope import Scope
from eventgraph.graph.solution import Solution
from eventgraph.graph.solve import SolvedState

MEASURES = ("reliability", "failure_probability", "redundancy", "robustness", "entropy")


class Result:
    """Every measure of a model, made by ``analyze()``. An undefined figure is NaN.

    Attributes
    ----------
    name
        The model's.
    parameters
        The value that each parameter had.
    warnings
        What deserves a look.
    """

    _model: Any  # as it was when analysed, for the report's inputs

    def __init__(
        self,
        name: str,
        states: Mapping[str, SolvedState],
        start: str,
        order: Sequence[str],
        scope: Scope,
        notes: Iterable[str],
    ) -> None:
        self.name = name
        self.parameters = dict(scope.numbers)
        self._solution = Solution(states, start, order)
        self.warnings = tuple(warnings_of(self._solution))
        self._scope = Scope(scope.numbers, scope.variables, scope.correlations)
        self._given_notes = tuple(notes)

    @cached_property
    def system(self) -> Subsystem:
        """All ended paths."""
        return self._solution.subsystem(methodcaller("total", ENDED), whole=True)

    @cached_property
    def working(self) -> Subsystem:
        """The ended paths that are intact or operational."""
        return self._solution.subsystem(methodcaller("total", SURVIVED))

    @cached_property
    def collapse(self) -> Subsystem:
        """The paths that end in collapse."""
        return self._solution.subsystem(methodcaller("total", COLLAPSED))

    @property
    def reliability(self) -> float:
        return self._solution.classified(self.working.probability)

    @property
    def failure_probability(self) -> float:
        return self._solution.classified(self.collapse.probability)

    @property
    def redundancy(self) -> float:
        """RED: the entropy of the `working` paths, in bits."""
        return self._solution.classified(self.working.entropy)

    @property
    def robustness(self) -> float:
        """ROB: the entropy of the `collapse` paths, in bits."""
        return self._solution.classified(self.collapse.entropy)

    @property
    def entropy(self) -> float:
        """The entropy of all ended paths; for an incomplete system, Rényi's of order one."""
        return self.system.entropy

    @property
    def events(self) -> int:
        """The number of ended paths."""
        return self.system.events

    @property
    def total_probability(self) -> float:
        return self.system.probability

    @property
    def reliability_bounds(self) -> tuple[float, float]:
        """The reliability if all that an incomplete system leaves out fails, and if it survives."""
        upper = self.reliability + probability_of(self._solution.unexplored.log_probability)
        return self.reliability, min(upper, 1.0)

    @property
    def standard_errors(self) -> dict[str, float]:
        """What sampling dependent modes' joint probabilities adds to each measure, if any were."""
        return dict(self._solution.standard_errors)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The approximations and assumptions behind the figures."""
        return tuple(dict.fromkeys(notes_of(self._solution, self._scope, self._given_notes)))

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        count = len(self._solution.flow.arrivals)
        return tuple(Level(self._solution, level) for level in range(1, count + 1))

    def level(self, level: int) -> Level:
        """One functional level, counted from 1."""
        return self.levels[self._solution.check_level(level) - 1]

    def subsystem(
        self, status: str, *, level: int | None = None, state: str | None = None
    ) -> Subsystem:
        """The paths that end in ``status``; on one ``level`` and in one ``state``, where given."""
        pick = having(as_status(status))
        if level is not None:
            level = self._solution.check_level(level)
        elif not pick.final and state is None:
            raise InputError(
                "transitive paths of different levels overlap: give a level or a state"
            )
        name = None if state is None else self._solution.state(state).name
        return self._solution.subsystem(methodcaller("total", pick, level, name))

    @cached_property
    def ends(self) -> dict[str, Subsystem]:
        """The ended paths of each named outcome."""
        states: dict[str, list[str]] = {}
        for name, state in self._solution.states.items():
            for end in dict.fromkeys(branch.end for branch in state.branches if branch.end):
                if name in self._solution.flow.reach:
                    states.setdefault(end, []).append(name)
        return {
            end: self._solution.subsystem(methodcaller("ending", end, names))
            for end, names in states.items()
        }

    @property
    def modes(self) -> dict[str, dict[str, ModeResult]]:
        """Each mode's probability and β, by state and then by mode."""
        return {name: dict(s.modes) for name, s in self._solution.states.items() if s.modes}

    def paths(
        self,
        *,
        status: str | None = None,
        level: int | None = None,
        through: str | None = None,
        limit: int | None = None,
    ) -> Paths:
        """The paths, most probable first, each found only when it is asked for.

        They are the ended paths, unless ``status`` is ``transitive``. ``level`` is their length,
        and ``through`` a state in which they have a step.
        """
        return Paths(self._solution, status, level, through, limit)

    def path(self, *events: str | Iterable[str]) -> Path:
        """One given path, with an event for each level.

        An event is the modes that failed, as a list or with commas between them; or the name of
        a listed outcome.
        """
        return given_path(self._solution, events)

    def importance(self) -> Table:
        """What each mode of each state means for failure, RED and ROB; largest share first."""
        from eventgraph.graph.importance import importance

        return importance(self._solution)

    def damage_indices(self) -> Table:
        """For each damaged state, Frangopol and Curley's redundancy and Lind's vulnerability."""
        from eventgraph.graph.importance import damage_indices

        return damage_indices(self._solution)

    def mode_correlation(self, state: str | None = None) -> Floats:
        """The correlations of a state's safety margins, in the order of its modes."""
        solved = self._solution.state(state)
        if not solved.modes:
            raise InputError(f"state {quoted(solved.name)} has no modes")
        return solved.dependence.full_matrix() if solved.dependence else np.eye(len(solved.modes))

    def joint_failure_matrix(self, state: str | None = None) -> Floats:
        """The probability that each mode of a state fails, and that each two fail together."""
        from eventgraph.reliability.joint import joint_failure_matrix

        return joint_failure_matrix(self._betas(state), self.mode_correlation(state))

    def ditlevsen_bounds(self, state: str | None = None) -> tuple[float, float]:
        """Ditlevsen's bounds on the probability that any mode of a state fails."""
        from eventgraph.reliability.joint import ditlevsen_bounds

        return ditlevsen_bounds(self._betas(state), self.mode_correlation(state))

    def _betas(self, state: str | None) -> list[float]:
        return [mode.beta for mode in self._solution.state(state).modes.values()]

    def table(self, kind: str = "summary") -> Table:
        """One of ``summary``, ``levels``, ``subsystems``, ``nodes``, ``ends`` and ``modes``."""
        return views.table(self, kind)

    def to_dict(self) -> dict[str, Any]:
        """The figures as ``eventgraph analyze --json`` gives them."""
        return views.as_dict(self)

    def to_networkx(self) -> Any:
        """A ``networkx.DiGraph`` of (level, state) nodes and their (level, state, status) nodes.

        Nodes have the ``probability``, ``entropy`` and ``events`` of the paths that reach them.
        Edges have those of the paths along them, but with that probability as ``flow``: their
        ``probability`` is conditional on the node that they leave.
        """
        from eventgraph.graph.to_networkx import to_networkx

        return to_networkx(self.name, self._solution)

    def __repr__(self) -> str:
        return views.as_text(self)

    def _repr_html_(self) -> str:
        from eventgraph.render.drawing import diagram_html

        return views.as_html(self) + diagram_html(self)
