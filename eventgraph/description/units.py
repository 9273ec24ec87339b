"""The names of a model's units. They are labels for plots and reports: nothing is converted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from eventgraph.core.errors import InputError, located, quoted

_DERIVED = {"moment": "{force}·{length}", "distributed": "{force}/{length}"}


@dataclass(frozen=True)
class Units:
    """``given`` has the unit of a quantity such as ``force``, or of a variable or a consequence."""

    given: Mapping[str, str] = field(default_factory=dict)

    def of(self, quantity: str) -> str:
        """Its unit, or "" if that is neither given nor follows from force and length."""
        if quantity in self.given:
            return self.given[quantity]
        if quantity == "curvature" and "length" in self.given:
            return f"1/{self.given['length']}"
        if quantity in _DERIVED and {"force", "length"} <= self.given.keys():
            return _DERIVED[quantity].format_map(self.given)
        return ""


def with_unit(text: str, unit: str) -> str:
    """A heading, with its unit in brackets if it has one."""
    return f"{text} ({unit})" if unit else text


def as_units(given: object) -> Units:
    with located("units"):
        if not isinstance(given, Mapping):
            example = '{ force = "kN", length = "m" }'
            raise InputError(f"expected a table such as {example}, not {quoted(given)}")
        for name, unit in given.items():
            if not isinstance(name, str) or not isinstance(unit, str):
                raise InputError(f"the unit of {quoted(name)} must be text, not {quoted(unit)}")
    return Units({name: unit.strip() for name, unit in given.items() if unit.strip()})


def as_period(given: object) -> str:
    if given is not None and not isinstance(given, str):
        raise InputError(f'the period is text such as "50 years", not {quoted(given)}')
    return (given or "").strip()
