"""The result of an analysis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.core.checks import as_flag
from eventgraph.core.errors import InputError, collected_warnings, located, quoted, refuse_unknown
from eventgraph.core.tables import Table
from eventgraph.description.chance import ModeResult
from eventgraph.description.graph import Graph
from eventgraph.description.model import Description
from eventgraph.events.algebra import probability_of
from eventgraph.events.measures import Measured, Measures
from eventgraph.events.status import as_status
from eventgraph.events.subsystem import Subsystem
from eventgraph.reliability import pairs
from eventgraph.reliability.variables.normal import index_of_odds
from eventgraph.results import importance, json_form, networks, partitions, removed, views
from eventgraph.results.cut_sets import CutSets
from eventgraph.results.level import Level
from eventgraph.results.listing import Paths
from eventgraph.results.mechanisms import Mechanisms
from eventgraph.results.partitions import Partition
from eventgraph.results.path import Path, given_route, path_of
from eventgraph.results.remarks import notes_of, warnings_of
from eventgraph.results.subsystems import Subsystems
from eventgraph.solvers.solution import (
    COLLAPSED,
    ENDED,
    SURVIVED,
    Exceedance,
    Query,
    Selection,
    Solution,
    having,
)

MEASURES = ("reliability", "failure_probability", "redundancy", "robustness", "entropy")


class Result(Measures):
    """Every measure of a model, made by ``analyze()``. An undefined figure is NaN.

    Attributes
    ----------
    name
        The model's.
    parameters
        The value that each parameter had, and each variable that was fixed.
    solver
        ``independent``, ``conditioned`` or ``sampled``.
    warnings
        What deserves a look.
    labels
        For a terse name, the text that people are shown.
    """

    def __init__(
        self,
        model: Any,
        description: Description,
        solution: Solution,
        warnings: Iterable[str] = (),
        solve: Callable[..., Solution] | None = None,
    ) -> None:
        self.name, self.solver = description.name, solution.solver
        self.parameters = {**description.scope.numbers, **description.fixed}
        self.labels: Mapping[str, str] = description.labels
        self.warnings = tuple(dict.fromkeys([*warnings, *warnings_of(description, solution)]))
        # For pictures and studies. The model is a copy of it as it was when analysed.
        self.model, self.description = model, description
        self.solution: Solution = solution
        self.subsystems = Subsystems(solution)
        self._solve = solve  # another description, with the same seed and samples
        self._partitions: dict[str, Partition] = {}

    @cached_property
    def system(self) -> Subsystem:
        """All ended paths."""
        return self.subsystems.of(Selection(ENDED), whole=True)

    @cached_property
    def working(self) -> Subsystem:
        """The ended paths that are intact or operational."""
        return self.subsystems.of(Selection(SURVIVED))

    @cached_property
    def collapse(self) -> Subsystem:
        """The paths that end in collapse."""
        return self.subsystems.of(Selection(COLLAPSED))

    def _measured(self) -> Measured:
        return Measured(self.system, self.working, self.collapse, self.subsystems.has_statuses)

    @property
    def beta(self) -> float:
        """The system's reliability index: the failure probability is Φ(−β)."""
        fails = min(self.collapse.log_probability, 0.0)
        holds = np.logaddexp(self.working.log_probability, self.solution.unexplored.log_probability)
        return self.subsystems.classified(index_of_odds(fails, min(float(holds), 0.0)))

    @property
    def events(self) -> int:
        """The number of ended paths."""
        return self.system.events

    @property
    def left_out(self) -> float:
        """The probability that an incomplete system leaves out."""
        return probability_of(self.solution.unexplored.log_probability)

    @property
    def reliability_bounds(self) -> tuple[float, float]:
        """The reliability if all that an incomplete system leaves out fails, and if it survives."""
        return self.reliability, min(self.reliability + self.left_out, 1.0)

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of each measure and expected consequence that was sampled, by its name."""
        working, collapse = self.working.accuracy, self.collapse.accuracy
        density = math.exp(-(self.beta**2) / 2) / math.sqrt(math.tau)
        errors = {
            "reliability": working.probability,
            "failure_probability": collapse.probability,
            "beta": collapse.probability / density if density else 0.0,
            "redundancy": working.entropy,
            "robustness": collapse.entropy,
            "entropy": self.system.accuracy.entropy,
        }
        errors = {
            name: error for name, error in errors.items() if not math.isnan(getattr(self, name))
        }
        losses = {
            name: self.solution.losses(name).error for name in self.description.risk.consequences
        }
        return {name: error for name, error in (losses | errors).items() if error > 0}

    @property
    def lower_bounds(self) -> tuple[str, ...]:
        """The figures that are only lower bounds, as paths were left out or never sampled."""
        names = [*unseen_in(self), *self.solution.unbounded]
        if self.left_out:
            sums = ["reliability", "failure_probability"] if self.subsystems.has_statuses else []
            names += [*sums, *self.description.risk.consequences]
        return tuple(dict.fromkeys(names))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The approximations and assumptions behind the figures."""
        return tuple(dict.fromkeys(notes_of(self.description, self.subsystems)))

    @property
    def frequency(self) -> float | None:
        """How often the start occurs in a unit of time, if the model says."""
        return self.solution.frequency

    @property
    def expected(self) -> dict[str, float]:
        """The expected amount of each consequence, times the frequency."""
        names = self.description.risk.consequences
        return {name: self.solution.losses(name).expected for name in names}

    @property
    def exceedance(self) -> dict[str, list[tuple[float, float]]]:
        """For each consequence, rising amounts above 0 with the frequency of at least that much."""
        return {
            name: list(zip(curve.amounts.tolist(), curve.frequencies.tolist(), strict=True))
            for name, curve in self._curves.items()
        }

    @property
    def exceedance_errors(self) -> dict[str, list[float]]:
        """The standard error of each frequency in `exceedance`; 0 where it is exact."""
        return {name: curve.errors.tolist() for name, curve in self._curves.items()}

    @cached_property
    def _curves(self) -> dict[str, Exceedance]:
        names = self.description.risk.consequences
        return {name: self.solution.losses(name).exceedance() for name in names}

    @property
    def partitions(self) -> dict[str, Partition]:
        """RED and ROB where several paths count as one event. These settle with few samples.

        By ``first``, paths are one if their events on level 1 are the same. By ``damage``, if the
        same members have failed, in any order and way. By ``mechanism``, if the same members, each
        in the same way, make the collapse. A model has those that apply to it.
        """
        return {name: self.partition(name) for name in partitions.names_of(self)}

    def partition(self, name: str) -> Partition:
        """One of the `partitions`, without the work of finding the others."""
        if name not in self._partitions:
            refuse_unknown("partition", [name], partitions.NAMES)
            if name not in (own := partitions.names_of(self)):
                raise InputError(
                    f"this model has no partition by {name}"
                    + (f", but only by {' and '.join(own)}" if own else "")
                )
            self._partitions[name] = partitions.partition(self, name)
        return self._partitions[name]

    @property
    def first_failure_probability(self) -> float:
        """The probability that anything fails, whether or not the structure then holds."""
        return self.subsystems.classified(float(partitions.first_failure(self)))

    def mechanisms(self, *, limit: int | None = None) -> Mechanisms:
        """The mechanisms by which a truss, a frame or a section collapses, most probable first.

        Parameters
        ----------
        limit
            The most mechanisms to give.

        Returns
        -------
        Mechanisms
            A sequence of `Mechanism`, which prints as a table.
        """
        return Mechanisms(self.description, self.solution, limit)

    @property
    def indeterminacy(self) -> int | None:
        """The degree of redundancy of a truss, a frame or a section."""
        return None if self.solution.mechanics is None else self.solution.mechanics.indeterminacy

    @cached_property
    def prior(self) -> Result | None:
        """The result before the evidence, if the model has any."""
        if self._solve is None or not self.description.evidence:
            return None
        observed = frozenset(self.description.observed)
        with located("without the evidence"), collected_warnings() as issued:
            solution = self._solve(replace(self.description, evidence=(), observed_too=observed))
        return Result(self.model, self.description, solution, issued)

    @cached_property
    def levels(self) -> tuple[Level, ...]:
        """The functional levels, in order."""
        return tuple(Level(self.subsystems, n + 1) for n in range(self.solution.depth))

    def level(self, level: int) -> Level:
        """One functional level, counted from 1."""
        return self.levels[self.subsystems.check_level(level) - 1]

    def subsystem(
        self, status: str, *, level: int | None = None, state: str | None = None
    ) -> Subsystem:
        """The paths that end in one status.

        Parameters
        ----------
        status
            ``intact``, ``operational``, ``transitive`` or ``collapse``.
        level, state
            Only the paths whose last step is there.

        Returns
        -------
        Subsystem
        """
        pick = having(as_status(status))
        if level is not None:
            level = self.subsystems.check_level(level)
        elif not pick.final and state is None:
            raise InputError(
                "transitive paths of different levels overlap: give a level or a state"
            )
        name = None if state is None else self._state(state)
        return self.subsystems.of(Selection(pick, level, name))

    def _state(self, state: Any) -> str:
        """The name of a state, which may be given as a `State`; by default the start."""
        name = self.solution.start if state is None else getattr(state, "name", state)
        return self.solution.state(name).name

    @cached_property
    def ends(self) -> dict[str, Subsystem]:
        """The ended paths of each named outcome."""
        ends = dict.fromkeys(outcome.end for outcome in self.solution.endings() if outcome.end)
        return {end: self.subsystems.of(Selection(ENDED._replace(end=end))) for end in ends}

    @cached_property
    def _modes(self) -> Mapping[str, Mapping[str, ModeResult]]:
        return self.solution.modes()

    @property
    def modes(self) -> dict[str, dict[str, ModeResult]]:
        """Each mode's probability and β, given that its state is reached; by state and mode."""
        return {name: dict(modes) for name, modes in self._modes.items()}

    def paths(
        self,
        *,
        status: str | None = None,
        level: int | None = None,
        through: str | None = None,
        limit: int | None = None,
        group: bool = False,
        by: str | None = None,
    ) -> Paths:
        """The paths, most probable first, each found only when it is asked for.

        Parameters
        ----------
        status
            Only paths that end so. By default all that have ended, which ``transitive`` have not.
        level
            Only paths of this length.
        through
            Only paths that have a step in this state.
        limit
            The most paths to give.
        group
            Give one path for all that differ only in which identical members fail, with their
            ``count`` and their total probability, and rank by that.
        by
            A consequence. Paths are then ranked by their ``loss``, their part of its expected
            amount, and those that have none of it are left out.

        Returns
        -------
        Paths
            An iterator of `Path`, which prints as a table.
        """
        if by is not None and not self.description.risk.consequences:
            raise InputError("the model has no consequences to rank its paths by")
        refuse_unknown(
            "consequence", [by] if by is not None else [], self.description.risk.consequences
        )
        query = Query(
            ENDED if status is None else having(as_status(status)),
            None if level is None else self.subsystems.check_level(level),
            self._state(through),
            as_flag(group, "group"),
            by,
        )
        return Paths(self.solution, query, limit, self.labels)

    def path(self, *events: str | Iterable[str]) -> Path:
        """One given path.

        Parameters
        ----------
        *events
            One for each level: the modes that fail, as a list or with commas between them, by
            their names in that state; or the name of a listed outcome.

        Returns
        -------
        Path
        """
        return path_of(self.solution, given_route(self.solution, events), self.labels)

    def importance(self, *, members: bool = False, variables: bool = False) -> Table:
        """What each mode and each listed outcome means for failure, RED and ROB.

        Parameters
        ----------
        members
            For a structure: give a row for each member instead, over all states. It has the
            ``probability`` that the member is lost; its ``share``, the part of the failure
            probability on paths where it is lost; and ``first_share``, where that is on level 1.
        variables
            Give a row for each ``variable`` instead, a member's own as ``member.name``. Given
            collapse, ``score`` is its mean normal score: the rise of ln P(collapse) if it shifts by
            one in normal space. ``spread``, the mean of score² − 1, is that rise for a wider
            scatter, and ``value`` is its mean. They say what to strengthen and what to measure.

        Returns
        -------
        Table
            The largest share comes first.

        References
        ----------
        Z. W. Birnbaum, "On the importance of different components in a multicomponent system",
        Multivariate Analysis II, 581-592, 1969.
        """
        if as_flag(variables, "variables"):
            if members:
                raise InputError("rank either the members or the variables")
            return self._variable_importance
        if not as_flag(members, "members"):
            return views.labelled(importance.importance(self.subsystems), "mode", self)
        if isinstance(self.description.body, Graph):
            raise InputError("only a structure has members to rank, and this model has states")
        return importance.member_importance(self.subsystems)

    @cached_property
    def _variable_importance(self) -> Table:
        solution = self.solution
        if solution.variable_scores is None and self._solve is not None:
            with collected_warnings():
                solution = self._solve(replace(self.description, by_zones=False), solver="sampled")
        return importance.variable_importance(self.subsystems, solution)

    def cut_sets(self, state: str | None = None, *, limit: int | None = None) -> CutSets:
        """The minimal cut sets of a state's collapse, each found only when it is asked for.

        A cut set is a set of modes whose failure, while all others hold, is a collapse. It is
        minimal if no smaller set within it is one. With ``not`` in the rules, one more failure may
        undo the collapse.

        Parameters
        ----------
        state
            By default the start.
        limit
            The most sets to give.

        Returns
        -------
        CutSets
            It has their exact ``count``, yields each set's ``modes`` and ``probability`` from the
            most probable down, and prints as a table.

        References
        ----------
        A. Rauzy, "New algorithms for fault trees analysis", Reliability Engineering and System
        Safety 40, 1993.

        Examples
        --------
        >>> from eventgraph import EventGraph
        >>> bilge = EventGraph()
        >>> pumps = bilge.add_state("s", modes={"a": 0.1, "b": 0.2, "power": 0.001})
        >>> _ = pumps.when("a and b or power", status="collapse").when("1", status="operational")
        >>> [cut_set.modes for cut_set in bilge.analyze().cut_sets()]
        [('a', 'b'), ('power',)]
        """
        chosen = self.solution.state(self._state(state))
        return CutSets(self.solution, self.description, chosen, limit)

    def damage_indices(self) -> Table:
        """For each damaged state, Frangopol and Curley's redundancy and Lind's vulnerability.

        ``frangopol_curley`` sets the β of the whole against ``beta_removed``, that of the model
        which starts in the state. The other figures are given that the state is reached, and so
        given the overload that led there.

        Returns
        -------
        Table

        References
        ----------
        N. C. Lind, "A measure of vulnerability and damage tolerance", Reliability Engineering and
        System Safety 48, 1-6, 1995.
        """
        if removed.is_its_own(self.description, self.solution) or self._solve is None:
            return importance.damage_indices(self.subsystems, None)
        betas = partial(
            removed.betas_from_the_start, self.description, self.solution, solve=self._solve
        )
        return importance.damage_indices(self.subsystems, betas)

    def mode_correlation(self, state: str | None = None) -> Floats:
        """The correlations of a state's linearised safety margins, in the order of its modes.

        Parameters
        ----------
        state
            By default the start.

        Returns
        -------
        ndarray
        """
        return self._linearised(state)[1]

    def joint_failure_matrix(self, state: str | None = None) -> Floats:
        """The probability that each mode of a state fails, and that each two fail together.

        Parameters
        ----------
        state
            By default the start.

        Returns
        -------
        ndarray
            By the modes' linearised margins, with the single probabilities on its diagonal.
        """
        return pairs.joint_failure_matrix(*self._linearised(state))

    def ditlevsen_bounds(self, state: str | None = None) -> tuple[float, float]:
        """Bounds on the probability that any mode of a state fails, by their linearised margins.

        Parameters
        ----------
        state
            By default the start.

        Returns
        -------
        lower, upper

        References
        ----------
        O. Ditlevsen, "Narrow reliability bounds for structural systems", Journal of Structural
        Mechanics 7, 453-472, 1979.
        """
        return pairs.ditlevsen_bounds(*self._linearised(state))

    def _linearised(self, state: str | None) -> tuple[list[float], Floats]:
        name = self._state(state)
        if not self.solution.state(name).modes:
            raise InputError(f"state {quoted(name)} has no modes")
        with located(f"state {quoted(name)}"):
            return self.solution.linearised(name)

    def table(self, kind: str = "summary") -> Table:
        """The figures as a table.

        Parameters
        ----------
        kind
            ``summary``, ``levels``, ``subsystems``, ``nodes``, ``ends``, ``modes``,
            ``partitions`` or ``reserve``; with consequences also ``consequences`` or
            ``exceedance``; and for a truss, a frame or a section also ``forces`` or ``capacity``.

        Returns
        -------
        Table
        """
        return views.table(self, kind)

    def to_dict(self) -> dict[str, Any]:
        """The figures as ``eventgraph analyze --json`` gives them."""
        return json_form.as_dict(self)

    def to_networkx(self) -> Any:
        """A ``networkx.DiGraph`` of (level, state) nodes and their (level, state, status) nodes.

        Nodes have the ``probability``, ``entropy`` and ``events`` of the paths that reach them.
        Edges have those of the paths along them, but with that probability as ``flow``: their
        ``probability`` is conditional on the node that they leave.
        """
        return networks.to_networkx(self.name, self.solution)

    def __repr__(self) -> str:
        return views.as_text(self)

    def _repr_html_(self) -> str:
        from eventgraph.render.drawing import diagram_html

        return views.as_html(self) + diagram_html(self)


def unseen_in(result: Result) -> list[str]:
    """The measures that are too low because many paths were never sampled."""
    figures = {
        "reliability": (result.working, "probability"),
        "failure_probability": (result.collapse, "probability"),
        "redundancy": (result.working, "entropy"),
        "robustness": (result.collapse, "entropy"),
        "entropy": (result.system, "entropy"),
        "events": (result.system, "events"),
    }
    return [name for name, (paths, key) in figures.items() if key in paths.lower_bounds]
