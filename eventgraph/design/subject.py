"""What is studied: a model with parameters, or a function from parameters to a model."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

from eventgraph.building.model import Model
from eventgraph.core.errors import EventGraphError, InputError, located, quoted, warn
from eventgraph.events.system import EventSystem
from eventgraph.results.result import Result

Subject = Model | Callable[..., Any]


def check_subject(subject: Subject, names: Mapping[str, Any]) -> None:
    """Refuse parameters that the subject does not have."""
    if not isinstance(names, Mapping) or not names:
        raise InputError("give at least one parameter to vary, as a mapping from its name")
    if isinstance(subject, Model):
        with located(subject.source):
            subject.check_settable(names)
    elif not callable(subject):
        raise InputError(f"expected a model or a function that makes one, not {quoted(subject)}")
    else:
        try:
            inspect.signature(subject).bind(**dict.fromkeys(names))
        except TypeError as error:
            raise InputError(f"the function does not fit the parameters to vary: {error}") from None


def result_at(subject: Subject, parameters: Mapping[str, float]) -> Result | EventSystem:
    if isinstance(subject, Model):
        return subject.analyze(parameters)
    made: object = subject(**parameters)
    if isinstance(made, Model):
        return made.analyze()
    if isinstance(made, Result):
        for message in made.warnings:
            warn(message)
    elif not isinstance(made, EventSystem):
        raise InputError(f"the function must return a model, not {quoted(made)}")
    return made


def defaults_of(subject: Subject, names: Iterable[str]) -> dict[str, float]:
    """The values that a function gives these arguments when it is called without them."""
    if isinstance(subject, Model):
        return {}
    known = inspect.signature(subject).parameters
    defaults = {name: known[name].default for name in names if name in known}
    return {name: float(value) for name, value in defaults.items() if isinstance(value, Real)}


def reason(error: BaseException) -> str:
    """Why a point failed."""
    return str(error) if isinstance(error, EventGraphError) else f"{type(error).__name__}: {error}"


def place(parameters: Mapping[str, float]) -> str:
    """A point of a study, for a message."""
    return ", ".join(f"{name} = {value:.6g}" for name, value in parameters.items())
