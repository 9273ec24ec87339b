"""A state: one configuration of the structure, and what can happen in it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from eventgraph.core.checks import as_choice, as_flag, as_name, as_probability
from eventgraph.core.errors import InputError, located, quoted
from eventgraph.core.limits import check_limit
from eventgraph.events.rules import Rule, as_rule
from eventgraph.events.status import COLLAPSE, OPERATIONAL, TRANSITIVE, Status, as_status
from eventgraph.graph.modes import Mode, as_mode
from eventgraph.graph.scope import Correlation, Quantity, as_correlations, as_quantity

JOINTS = ("full", "independent", "pairwise")
REST = "rest"


def as_modes(modes: Mapping[str, object]) -> dict[str, Mode]:
    if not isinstance(modes, Mapping):
        raise InputError(f"modes are a mapping from names to probabilities, not {quoted(modes)}")
    check_limit("modes", len(modes), "modes in one state")
    checked = {}
    for name, mode in modes.items():
        with located(f"mode {quoted(name)}"):
            checked[as_name(name, "a mode")] = as_mode(mode)
    return checked


@dataclass(frozen=True)
class Outcome:
    """The events that a rule picks, or one listed event with its probability."""

    status: Status
    target: str | None = None
    name: str | None = None
    rule: Rule | None = None
    probability: Quantity | None = None
    end: str | None = None


class State:
    """One configuration of the structure, made by `EventGraph.add_state`.

    It has either modes, whose events are sorted by the rules given to `when`; or outcomes with
    their own probabilities, given to `outcome`.
    """

    # Without slots, assigning to a misspelt or unknown attribute would silently do nothing.
    __slots__ = (
        *("name", "modes", "_outcomes", "_conditions", "_correlations"),
        *("_joint", "_otherwise", "_incomplete", "_label"),
    )

    def __init__(
        self,
        name: str,
        *,
        modes: Mapping[str, Mode],
        conditions: Mapping[str, str | Rule],
        correlations: Iterable[Correlation],
        joint: str,
        otherwise: str,
        incomplete: bool,
        label: str | None,
    ) -> None:
        self.name = as_name(name, "a state")
        self._outcomes: list[Outcome] = []
        with located(f"state {quoted(name)}"):
            self.modes = as_modes(modes)
            self._conditions: dict[str, Rule] = {}
            for condition, rule in conditions.items():
                with located(f"condition {quoted(condition)}"):
                    self._conditions[as_name(condition, "a condition")] = as_rule(rule)
            self._correlations = as_correlations(correlations)
            self._joint = as_choice("joint", joint, JOINTS)
            self._otherwise = as_status(otherwise)
            if self._otherwise not in (COLLAPSE, OPERATIONAL):
                raise InputError("otherwise must be 'collapse' or 'operational'")
            if as_flag(incomplete, "incomplete") and modes:
                raise InputError("only listed outcomes can be incomplete, and this state has modes")
            self._incomplete = bool(incomplete)
            self._label = None if label is None else as_name(label, "a label")

    def __repr__(self) -> str:
        return f"<State {self.name!r}: {len(self.modes)} modes, {len(self._outcomes)} outcomes>"

    def when(
        self,
        rule: str | Rule,
        *,
        status: str | None = None,
        to: State | str | None = None,
        name: str | None = None,
    ) -> Self:
        """Give a ``status`` to the events that match ``rule``, or lead them ``to`` another state.

        The first rule that matches wins. An event that none matches is intact if nothing failed,
        and otherwise collapse. A ``name`` gives the outcome its own results.
        """
        with located(self._next_place()):
            if not self.modes:
                raise InputError("has a rule, but the state has no modes")
            self._outcomes.append(Outcome(*_destination(status, to, name), rule=as_rule(rule)))
        return self

    def outcome(
        self,
        name: str | None,
        probability: Quantity,
        *,
        status: str | None = None,
        to: State | str | None = None,
        end: str | None = None,
    ) -> Self:
        """List an outcome with its probability: a number, a formula, or ``"rest"``.

        Its paths count under ``end`` in the result's ``ends``, or else under its name.
        """
        with located(self._next_place()):
            if self.modes:
                raise InputError("has a probability, but a state with modes takes only rules")
            probability = as_quantity(probability, "the probability")
            if not isinstance(probability, str):
                probability = as_probability(probability)
            elif probability.strip().lower() == REST:
                probability = REST
                if any(outcome.probability == REST for outcome in self._outcomes):
                    raise InputError("only one outcome can take the rest")
            if end is not None and as_name(end, "an end") and to is not None:
                raise InputError("leads to another state, so it cannot have an end")
            destination = _destination(status, to, name)
            self._outcomes.append(Outcome(*destination, probability=probability, end=end))
        return self

    def _next_place(self) -> str:
        return f"state {quoted(self.name)}: outcome {len(self._outcomes) + 1}"


def _destination(
    status: str | None, to: State | str | None, name: str | None
) -> tuple[Status, str | None, str | None]:
    name = None if name is None else as_name(name, "an outcome")
    if to is not None:
        if status is not None and as_status(status) != TRANSITIVE:
            raise InputError(f"leads to another state, so its status cannot be {quoted(status)}")
        return TRANSITIVE, to.name if isinstance(to, State) else as_name(to, "a state"), name
    if status is None:
        raise InputError("needs a status, or the state that it leads to")
    if as_status(status) == TRANSITIVE:
        raise InputError("is transitive, so it needs the state that it leads to")
    return as_status(status), None, name
