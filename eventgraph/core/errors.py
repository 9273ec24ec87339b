"""The few exceptions, under one root, and the wording that their messages share."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class EventGraphError(Exception):
    """The root of every exception that eventgraph raises on purpose."""


class InputError(EventGraphError, ValueError):
    """A model, a file or an argument is refused. The message names the place and the cause."""


class WholeNumberError(InputError):
    """A fraction was given where something is counted."""


class LimitError(EventGraphError):
    """A job is past a stated limit. The message says how to raise it."""


class ConvergenceError(EventGraphError):
    """A search or an estimate reached no answer. ``last`` is where it stopped, if anywhere."""

    def __init__(self, message: str, last: Any = None) -> None:
        super().__init__(message)
        self.last = last


class ModelWarning(UserWarning):
    """There is a result, but something behind it deserves a look."""


@contextmanager
def located(place: str | None) -> Iterator[None]:
    """Put ``place`` in front of the message of any refusal raised inside."""
    try:
        yield
    except EventGraphError as error:
        if place:
            error.args = (f"{place}: {error}",)
        raise


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    """Issue a `ModelWarning` from the caller's own code, unless warnings are being collected."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("eventgraph."):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), ModelWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather what `warn` is told inside. Unlike ``catch_warnings``, this is safe in threads."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def quoted(text: object, width: int = 80) -> str:
    """Users' text for a message: in quotes, shortened, with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= width else shown[: width - 3] + "...")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The refusal of an unknown name, with the nearest spelling or else the choices."""
    from difflib import get_close_matches

    choices = {choice.casefold(): choice for choice in known}
    message = f"unknown {kind} {quoted(name)}"
    if near := get_close_matches(str(name)[:200].casefold(), choices, n=1):
        message += f"; did you mean {quoted(choices[near[0]])}?"
    elif 0 < len(choices) <= 12:
        message += f"; choose from {', '.join(map(quoted, choices.values()))}"
    return InputError(message)


def refuse_unknown(kind: str, names: Iterable[str], known: Collection[str]) -> None:
    """Refuse the first of ``names`` that is not ``known``."""
    if strangers := [name for name in names if name not in known]:
        raise unknown(kind, strangers[0], known)
