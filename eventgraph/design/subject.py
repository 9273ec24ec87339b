"""What is studied, how it is analysed at each point, and what those analyses have to say."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from eventgraph.building.model import Model
from eventgraph.core.checks import as_whole_number
from eventgraph.core.errors import EventGraphError, InputError, located, quoted, warn
from eventgraph.core.notes import as_note
from eventgraph.events.system import EventSystem
from eventgraph.results.result import Result

Subject = Model | Callable[..., Any]

_MOST_WARNINGS = 5
_NUMBER = re.compile(r"(?<![\w'])\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?")


class AnalysisOptions(NamedTuple):
    """The arguments of `Model.analyze` that are the same at every point of a study."""

    lost: tuple[str, ...] = ()
    seed: int = 0
    samples: int | None = None

    def analyze(self, model: Model, parameters: Mapping[str, float] | None = None) -> Result:
        return model.analyze(parameters, lost=self.lost, seed=self.seed, samples=self.samples)


def checked_options(lost: str | Iterable[str], seed: int, samples: int | None) -> AnalysisOptions:
    return AnalysisOptions(
        (lost,) if isinstance(lost, str) else tuple(lost),
        as_whole_number(seed, "the seed", 0),
        None if samples is None else as_whole_number(samples, "samples", 100),
    )


def check_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"expected a model, not a {type(model).__name__}")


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


def result_at(
    subject: Subject, parameters: Mapping[str, float], options: AnalysisOptions
) -> Result | EventSystem:
    if isinstance(subject, Model):
        return options.analyze(subject, parameters)
    made: object = subject(**parameters)
    if isinstance(made, Model):
        return options.analyze(made)
    if options.lost or options.samples:
        raise InputError(
            "lost and samples are options of an analysis, so the function must return a model"
        )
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


def warn_of_many(warnings: Sequence[Iterable[str]], points: str) -> None:
    """Issue each kind of warning of many analyses once. ``points`` names those, as "draws"."""
    by_kind: dict[str, list[str]] = {}
    for messages in warnings:
        for kind, message in {_kind(one): one for one in sorted(messages, key=_magnitude)}.items():
            by_kind.setdefault(kind, []).append(message)
    for messages in sorted(by_kind.values(), key=len, reverse=True)[:_MOST_WARNINGS]:
        where = f"at {len(messages):,} of {len(warnings):,} {points}"
        worst = max(messages, key=_magnitude)
        warn(f"{where}{', such as' if len(set(messages)) > 1 else ''}: {worst}")
    if len(by_kind) > _MOST_WARNINGS:
        warn(f"the {points} have {len(by_kind) - _MOST_WARNINGS:,} more kinds of warning")


def worst_notes(notes: Iterable[tuple[str, Iterable[str]]]) -> tuple[str, ...]:
    """Merge the notes of many analyses, each given with its place, into one note of each kind.

    The note of the greatest magnitude is kept. One without a magnitude is only an example.
    """
    by_kind: dict[str, dict[str, str]] = {}
    for where, own in notes:
        for note in own:
            by_kind.setdefault(_kind(note), {}).setdefault(note, where)
    kept = []
    for places in by_kind.values():
        worst = max(places, key=_magnitude)
        lead = "At its largest" if _magnitude(worst) else "For example"
        kept.append(f"{lead}, where {places[worst]}: {worst}" if len(places) > 1 else worst)
    return tuple(kept)


def _kind(text: str) -> str:
    """A note's code. Texts without one are of a kind if they differ only in their numbers."""
    return as_note(text).code or _NUMBER.sub("", text)


def _magnitude(text: str) -> float:
    return as_note(text).magnitude
