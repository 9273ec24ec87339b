"""What all models share: parameters, variables, risk and evidence, and their analysis."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from copy import copy
from functools import partial
from typing import Any, Self, TypeVar

from eventgraph.building.evidence import described_evidence
from eventgraph.building.risk import described_risk
from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import (
    InputError,
    collected_warnings,
    located,
    quoted,
    refuse_unknown,
    unknown,
    warn,
)
from eventgraph.core.limits import check_limit
from eventgraph.core.notes import with_place
from eventgraph.core.workers import workers
from eventgraph.description.model import Body, Description
from eventgraph.description.scope import Correlation, Quantity, Scope, as_correlations
from eventgraph.description.units import as_period, as_units
from eventgraph.formulas import formula
from eventgraph.results.result import Result
from eventgraph.solvers.choice import solve
from eventgraph.solvers.solution import Sampling

T = TypeVar("T")

Keep = str | Iterable[str] | None
Fixed = Mapping[str, float]
"""Members' own variables that are fixed at a number."""


def with_own_containers(original: T) -> T:
    """A copy of an object, and of all lists and dictionaries in it however deep."""
    twin = copy(original)
    for kind in type(twin).__mro__:
        for name in vars(kind).get("__slots__", ()):
            setattr(twin, name, copied(getattr(twin, name)))
    return twin


def copied(value: Any) -> Any:
    if type(value) is dict:
        return {key: copied(item) for key, item in value.items()}
    return list(map(copied, value)) if type(value) is list else value


class Model(ABC):
    """What `EventGraph`, `Structure` and the mechanical models have in common."""

    __slots__ = (
        *("name", "parameters", "variables", "correlations", "keep", "notes", "labels"),
        *("frequency", "consequences", "evidence", "uncertain", "fixed", "source", "is_by_zones"),
        *("units", "period"),
    )

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, Quantity] | None,
        variables: Mapping[str, Any] | None,
        correlations: Iterable[Correlation],
        *,
        keep: Keep = None,
        frequency: Quantity | None = None,
        consequences: Mapping[str, Mapping[str, Quantity]] | None = None,
        evidence: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        if not isinstance(name, str):
            raise InputError(f"the name of a model must be text, not {quoted(name)}")
        self.name = name
        self.parameters: dict[str, Quantity] = dict(parameters or {})
        self.variables: dict[str, Any] = dict(variables or {})
        self.correlations = as_correlations(correlations)
        self.keep: Keep = _as_keep(keep)
        self.frequency = frequency
        self.consequences: dict[str, Any] = dict(consequences or {})
        self.evidence: dict[str, Any] = dict(evidence or {})
        self.notes: list[str] = []  # assumptions, which every result repeats
        self.labels: dict[str, str] = {}  # for a terse name, the text that people are shown
        self.units: dict[str, str] = {}  # by quantity or variable; labels, which convert nothing
        self.period: str | None = None  # to which the loads refer, such as "50 years"
        self.uncertain: dict[str, Any] = {}  # for a parameter, what `uncertainty` draws instead
        self.fixed: dict[str, Quantity] = {}  # variables that every analysis sets to a number
        self.source: str | None = None  # the file, for messages
        self.is_by_zones = False

    def analyze(
        self,
        parameters: Mapping[str, Quantity] | None = None,
        *,
        lost: str | Iterable[str] = (),
        seed: int = 0,
        samples: int | None = None,
        solver: str | None = None,
        jobs: int = 1,
        executor: Executor | None = None,
    ) -> Result:
        """Find every measure of the model, by the most exact solver that suits it.

        Parameters
        ----------
        parameters
            Values that take the place of the model's own for this analysis. A variable that is
            named here is fixed at that number.
        lost
            Members that are gone from the start. Name a member as often as it is lost.
        seed, samples
            For a model that must be sampled. By default sampling goes on until the standard
            error of the failure probability is below 1% of it.
        solver
            ``"independent"``, ``"conditioned"`` or ``"sampled"``, to check one solver by another.
            One that cannot take the model refuses it, and says why.
        jobs, executor
            The number of local processes, or any ``concurrent.futures`` executor, over which the
            calls of Python limit states are spread. The result is the same.

        Returns
        -------
        Result
        """
        seed = as_whole_number(seed, "the seed", 0)
        if samples is not None:
            samples = as_whole_number(samples, "samples", 100)
            check_limit("samples", samples, "samples")
        with located(self.source), collected_warnings() as issued, workers(jobs, executor) as pool:
            description = self.describe(parameters, lost)
            solution = solve(description, Sampling(seed, samples, pool), solver)
        solve_another = partial(solve, sampling=Sampling(seed, samples))
        result = Result(self.snapshot(), description, solution, issued, solve_another)
        if description.evidence and description.calls_python:
            _ = result.prior  # found now, while the user's objects are as they were analysed
        for message in result.warnings:
            warn(with_place(self.source, message))
        return result

    def by_zones(self) -> Self:
        """A copy whose paths are the order in which the zones of its members are first damaged.

        A state is then the set of damaged zones, and there the structure holds, collapses or goes
        on. A member without a ``zone`` is a zone of its own. Every measure, picture and study works
        on that graph, which stays small however large the structure is.
        """
        twin = self.snapshot()
        twin.is_by_zones = True
        return twin

    def describe(
        self, parameters: Mapping[str, Quantity] | None = None, lost: str | Iterable[str] = ()
    ) -> Description:
        """The frozen description that `analyze` gives to a solver."""
        numbers = self.numbers(parameters)
        given = self.fixed | ({} if parameters is None else dict(parameters))
        fixed = {}
        for name in given.keys() - self.parameters.keys():
            with located(f"variable {quoted(name)}"):
                fixed[name] = self._fixed(name, given[name], numbers)
        variables = {name: fixed.get(name, x) for name, x in self.variables.items()}
        scope = numbers.with_variables(variables, self.correlations)
        keeps_all, keep = self._kept(scope)
        own = {name: value for name, value in fixed.items() if name not in self.variables}
        body = self._body(scope, Counter([lost] if isinstance(lost, str) else lost), own)
        evidence, own_observed = described_evidence(self.evidence, scope, body)
        return Description(
            self.name,
            body,
            scope,
            keep,
            keeps_all,
            described_risk(self.frequency, self.consequences, scope, body),
            evidence,
            tuple(self.notes),
            dict(self.labels),
            {name: fixed[name] for name in given if name in fixed},
            own_observed=own_observed,
            by_zones=self.is_by_zones,
            units=as_units(self.units),
            period=as_period(self.period),
        )

    def numbers(self, overrides: Mapping[str, Quantity] | None = None) -> Scope:
        """A scope of the parameters alone."""
        if overrides is not None and not hasattr(overrides, "keys"):
            raise InputError(f"parameters are a mapping from names, not {quoted(overrides)}")
        given = {} if overrides is None else dict(overrides)
        self.check_settable(given)
        own = {name: given.get(name, value) for name, value in self.parameters.items()}
        return Scope().with_numbers(own, "parameter")

    def override(self, values: Mapping[str, Quantity]) -> None:
        """Give parameters new values, or fix variables, for every later analysis."""
        self.check_settable(values)
        for name, value in values.items():
            (self.parameters if name in self.parameters else self.fixed)[name] = value
            self.uncertain.pop(name, None)

    def check_settable(self, names: Iterable[str]) -> None:
        """Refuse a name that is neither a parameter nor a variable."""
        if strangers := [name for name in names if name not in self.parameters]:
            known = [*self.parameters, *self.variables, *self._own_variables()]
            if not known:
                raise InputError(f"unknown parameter {quoted(strangers[0])}; the model has none")
            refuse_unknown("parameter", strangers, known)

    def snapshot(self) -> Self:
        """A copy that later edits of this model leave alone."""
        return with_own_containers(self)

    def _fixed(self, name: str, value: Quantity, numbers: Scope) -> float:
        if any(name in pair[:2] and numbers.number(pair[2]) for pair in self.correlations):
            raise InputError(
                "it is correlated with others, so it cannot be fixed without changing them; give "
                "it as evidence, measured with a small std"
            )
        return numbers.number(value)

    def _kept(self, scope: Scope) -> tuple[bool, frozenset[str] | None]:
        keep = _as_keep(self.keep)
        if keep is None or isinstance(keep, str):
            return keep is not None, None if keep is None else frozenset()
        own, waiting, kept = self._own_variables(), list(keep), set[str]()
        with located("keep"):
            refuse_unknown("variable", waiting, [*self.variables, *own])
        while waiting:  # a named expression is kept by keeping all that it rests on
            kept.add(name := waiting.pop())
            definition = self.variables.get(name, own.get(name))
            if isinstance(definition, str):
                waiting += set(formula(definition).names) - kept
        return False, frozenset(kept)

    def _own_variables(self) -> Mapping[str, Any]:
        """The variables of which every member has its own copy."""
        return {}

    @abstractmethod
    def _body(self, scope: Scope, lost: Counter[str], fixed: Fixed) -> Body: ...


def _as_keep(keep: object) -> str | list[str] | None:
    if keep is None or (isinstance(keep, str) and keep.strip().lower() == "all"):
        return None if keep is None else "all"
    if not isinstance(keep, str) and isinstance(keep, Iterable):
        names = list(keep)
        if all(isinstance(name, str) for name in names):
            return names
    raise InputError(f'keep is "all", or a list of variables in brackets, not {quoted(keep)}')


def checked_losses(lost: Counter[str], counts: Mapping[str, int]) -> dict[str, int]:
    """How many of each member are lost from the start."""
    with located("lost"):
        for name, gone in lost.items():
            if name not in counts:
                raise unknown("member", name, counts)
            if gone > counts[name]:
                raise InputError(
                    f"{quoted(name)} is lost {gone} times, but its count is {counts[name]}"
                )
    return dict(lost)
