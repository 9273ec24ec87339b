"""Stated limits, well above real use. Each is raised by an environment variable."""

from __future__ import annotations

import math
import os

from eventgraph.core.errors import InputError, LimitError, quoted

DEFAULTS = {
    "file_bytes": 50_000_000,
    "nesting": 1_000,
    "modes": 100_000,
    "members": 5_000,
    "states": 20_000,
    "transitions": 1_000_000,
    "total_modes": 1_000_000,
    "steps": 5_000_000,
    "nodes": 5_000_000,
    "samples": 1_000_000_000,
    "points": 1_000_000,
}


def limit(name: str) -> int:
    """The limit in force: ``EVENTGRAPH_MAX_<NAME>`` where it is set, else the default."""
    text = os.environ.get(_variable(name))
    if text is None:
        return DEFAULTS[name]
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 1 <= value < math.inf:
        raise InputError(f"{_variable(name)} must be a positive number, not {quoted(text)}")
    return int(value)


def past_limit(name: str, what: str, advice: str = "") -> LimitError:
    """The refusal of too many of ``what``. ``advice`` is a sentence on how to need fewer."""
    advice = f"{advice} " if advice else ""
    return LimitError(
        f"more than {limit(name):,} {what}. {advice}"
        f"To raise the limit, set the environment variable {_variable(name)}."
    )


def check_limit(name: str, size: float, what: str, advice: str = "") -> None:
    """Refuse a ``size`` past the limit."""
    if size > limit(name):
        raise past_limit(name, what, advice)


def _variable(name: str) -> str:
    return f"EVENTGRAPH_MAX_{name.upper()}"
