"""The parameters of a model: those of the files, and one for each deviate."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from eventgraph.core.errors import InputError, quoted
from eventgraph.core.notes import UNDRAWABLE_DEVIATES, Note
from eventgraph.expressions.syntax import spelled

_PARAMETER = re.compile(r"`((?:[^`]|``)+)`")
_MOST_LISTED = 10

UNDEFINED = "(0 / 0)"


class Term(NamedTuple):
    """A formula with every parameter in backticks, and its value as the files stand."""

    text: str
    value: float
    fault: InputError | None = None  # why it has no value; no matter in a branch that is not taken

    @staticmethod
    def of(value: float) -> Term:
        if not math.isfinite(value):
            return Term(
                UNDEFINED if math.isnan(value) else f"({math.copysign(1, value)} / 0)", value
            )
        return Term(f"({value!r})" if math.copysign(1, value) < 0 else repr(value), value)

    @staticmethod
    def product(terms: Sequence[Term]) -> Term:
        return Term(" * ".join(t.text for t in terms), math.prod(t.value for t in terms))

    @property
    def is_constant(self) -> bool:
        return "`" not in self.text


class Parameters:
    """Keeps track of which parameters may still be changed. The files' names are ``reserved``."""

    def __init__(self, reserved: Container[str]) -> None:
        self.values: dict[str, float] = {}
        self._reserved = reserved
        self._terms: dict[str, Term] = {}  # each after those that it uses
        self._fixed: set[str] = set()
        self._variables: dict[str, Mapping[str, str]] = {}
        self._random: set[str] = set()  # the deviates, and all that use one
        self._obstacle: str | None = None

    def define(self, name: str, term: Term) -> Term:
        self._terms[name], self.values[name] = term, term.value
        if self.is_random(term):
            self._random.add(name)
        return Term("`" + name.replace("`", "``") + "`", term.value)

    def unused_name(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self._terms or name in self._reserved:
            name, number = f"{wanted} ({number + 1})", number + 1
        return name

    def make_random(self, name: str, variable: Mapping[str, str]) -> None:
        """Have a parameter drawn from ``variable`` in a study of uncertainty."""
        if any(self._random.intersection(_names(text)) for text in variable.values()):
            self.forbid_draws(f"the deviate {quoted(name)} has another among its arguments")
        self._variables[name] = variable
        self._random.add(name)

    def is_random(self, term: Term) -> bool:
        return not self._random.isdisjoint(_names(term.text))

    def forbid_draws(self, cause: str) -> None:
        """Drawing only some of the deviates would understate the spread, so none is drawn."""
        self._obstacle = self._obstacle or cause

    def fix(self, term: Term) -> float:
        """The value, for use while reading. Its parameters can then no longer be changed."""
        waiting = _names(term.text)
        while waiting:
            if (name := waiting.pop()) not in self._fixed:
                self._fixed.add(name)
                waiting += _names(self._terms[name].text)
                if name in self._variables:
                    self.forbid_draws(f"the value of {quoted(name)} is needed while reading")
        return term.value

    def quantity(self, term: Term) -> float | str:
        """The term for the model. Ask only when all that will be fixed has been."""
        if self._fixed.issuperset(_names(term.text)):
            return term.value
        return self._written(term.text)

    def _written(self, text: str) -> str:
        def written(match: re.Match[str]) -> str:
            name = match[1].replace("``", "`")
            return Term.of(self.values[name]).text if name in self._fixed else spelled(name)

        return _PARAMETER.sub(written, text)

    def free(self) -> dict[str, float | str]:
        terms = self._terms.items()
        return {name: self.quantity(term) for name, term in terms if name not in self._fixed}

    def variables(self) -> dict[str, dict[str, str]]:
        """What a study of uncertainty draws in place of each deviate's mean."""
        return {
            name: {key: self._written(text) for key, text in variable.items()}
            for name, variable in self._variables.items()
            if not self._obstacle
        }

    def notes(self) -> Iterator[str]:
        if self._obstacle:
            yield Note(
                "Random deviates take their mean values, and the uncertainty command cannot draw "
                f"them: {self._obstacle}.",
                UNDRAWABLE_DEVIATES,
            )
        elif self._variables:
            yield "Random deviates take their mean values, except in the uncertainty command."
        if self._fixed:
            yield (
                "Some probabilities were computed while reading, so these parameters cannot be "
                f"set or swept: {listed(sorted(self._fixed))}."
            )


def listed(names: Iterable[str], most: int = _MOST_LISTED) -> str:
    """Names for a message."""
    shown = [*map(quoted, names)]
    return ", ".join(shown if len(shown) <= most else [*shown[:most], "..."])


def _names(text: str) -> list[str]:
    return [name.replace("``", "`") for name in _PARAMETER.findall(text)] if "`" in text else []
