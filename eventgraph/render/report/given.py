"""An input in words, as its user gave it."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real

from eventgraph.description.chance import ModeResult
from eventgraph.events.rules import Rule, start_of

_LONGEST_RULE = 1_000


def as_given(value: object) -> str:
    match value:
        case None:
            return ""
        case str():
            return value
        case bool():
            return str(value).lower()
        case Real():
            return f"{float(value):.12g}"
        case Mapping():
            return ", ".join(f"{key} = {as_given(item)}" for key, item in value.items())
        case list() | tuple():
            return ", ".join(map(as_given, value))
        case Rule():
            return start_of(value, _LONGEST_RULE)
        case ModeResult():
            return as_given(value.probability)
    if hasattr(value, "__name__") and callable(value):
        return value.__name__ if isinstance(value, type) else f"Python function {value.__name__}"
    return type(value).__name__ if " at 0x" in repr(value) else repr(value)
