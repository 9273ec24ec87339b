"""What an event graph and a structure share: parameters, variables and analysis."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any, Self, TypeVar

from eventgraph.core.errors import InputError, collected_warnings, located, quoted, unknown, warn
from eventgraph.graph.result import Result
from eventgraph.graph.scope import Correlation, Quantity, Scope, as_correlations

T = TypeVar("T")


def with_own_containers(original: T) -> T:
    """A copy of an object and of its lists and dictionaries, but not of what they hold."""
    twin = copy(original)
    for kind in type(twin).__mro__:
        for name in vars(kind).get("__slots__", ()):
            if isinstance(value := getattr(twin, name), list | dict):
                setattr(twin, name, value.copy())
    return twin


class Model(ABC):
    """An `EventGraph` or a `Structure`."""

    __slots__ = ("_source", "correlations", "name", "notes", "parameters", "variables")

    def __init__(
        self,
        name: str,
        parameters: Mapping[str, Quantity] | None,
        variables: Mapping[str, Any] | None,
        correlations: Iterable[Correlation],
    ) -> None:
        if not isinstance(name, str):
            raise InputError(f"the name of a model must be text, not {quoted(name)}")
        self.name = name
        self.parameters: dict[str, Quantity] = dict(parameters or {})
        self.variables: dict[str, Any] = dict(variables or {})
        self.correlations = as_correlations(correlations)
        self.notes: list[str] = []  # assumptions, which every result repeats
        self._source: str | None = None  # the file, for messages

    def analyze(self, parameters: Mapping[str, Quantity] | None = None) -> Result:
        """Every measure of the model. ``parameters`` override its own for this analysis."""
        result = self._analyze(parameters)
        for message in result.warnings:
            warn(f"{self._source}: {message}" if self._source else message)
        return result

    def _analyze(self, parameters: Mapping[str, Quantity] | None) -> Result:
        """As `analyze`, but its warnings are only kept in the result."""
        with located(self._source), collected_warnings() as issued:
            result = self._solve(self._scope(parameters))
        result.warnings = tuple(dict.fromkeys([*issued, *result.warnings]))
        result._model = self._snapshot()
        return result

    def _snapshot(self) -> Self:
        """A copy that later edits of this model leave alone."""
        return with_own_containers(self)

    def _check_parameters(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.parameters:
                if not self.parameters:
                    raise InputError(f"unknown parameter {quoted(name)}; the model has none")
                raise unknown("parameter", name, self.parameters)

    def _scope(self, overrides: Mapping[str, Quantity] | None) -> Scope:
        return self._numbers(overrides).with_variables(self.variables, self.correlations)

    def _numbers(self, overrides: Mapping[str, Quantity] | None) -> Scope:
        if overrides is not None and not hasattr(overrides, "keys"):
            raise InputError(f"parameters are a mapping from names, not {quoted(overrides)}")
        given = {} if overrides is None else dict(overrides)
        self._check_parameters(given)
        return Scope().with_numbers(self.parameters | given, "parameter")

    @abstractmethod
    def _solve(self, scope: Scope) -> Result: ...
