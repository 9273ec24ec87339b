"""A state: one configuration of the structure, and what can happen in it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple, Self

from eventgraph.core.checks import as_choice, as_flag, as_name, as_probability
from eventgraph.core.errors import (
    EventGraphError,
    InputError,
    located,
    quoted,
    refuse_unknown,
    warn,
)
from eventgraph.core.limits import check_limit
from eventgraph.description.chance import ModeResult
from eventgraph.description.expression import Amount
from eventgraph.description.graph import FULL, JOINTS, GraphState, Outcome
from eventgraph.description.mode_index import plain_mode_index
from eventgraph.description.modes import GivenMode, Mode, as_mode, described_mode
from eventgraph.description.scope import Correlation, Quantity, Scope, as_correlations, as_quantity
from eventgraph.events.logic import logic_of
from eventgraph.events.rules import Rule, as_rule
from eventgraph.events.status import COLLAPSE, INTACT, OPERATIONAL, TRANSITIVE, Status, as_status
from eventgraph.events.system import check_total

REST = "rest"


def as_modes(modes: Mapping[str, object]) -> dict[str, GivenMode]:
    if not isinstance(modes, Mapping):
        raise InputError(f"modes are a mapping from names to probabilities, not {quoted(modes)}")
    check_limit("modes", len(modes), "modes in one state")
    checked = {}
    for name, mode in modes.items():
        with located(f"mode {quoted(name)}"):
            checked[as_name(name, "a mode")] = as_mode(mode)
    return checked


class GivenOutcome(NamedTuple):
    """The events that a rule picks, or one listed event with its probability."""

    status: Status
    target: str | None = None
    name: str | None = None
    rule: Rule | None = None
    probability: Quantity | None = None
    end: str | None = None


class StateOptions(NamedTuple):
    """The arguments of `EventGraph.add_state`, checked."""

    conditions: tuple[tuple[str, Rule], ...]
    correlations: tuple[Correlation, ...]
    joint: str
    otherwise: Status
    incomplete: bool
    overlapping: bool
    label: str | None


class State:
    """One configuration of the structure, made by `EventGraph.add_state`.

    It has either modes, whose events are sorted by the rules given to `when`; or outcomes with
    their own probabilities, given to `outcome`.

    Attributes
    ----------
    name
        Its name.
    modes
        Its failure modes as they were given, by name.
    """

    # Without slots, assigning to a misspelt or unknown attribute would silently do nothing.
    __slots__ = ("modes", "name", "options", "outcomes")

    def __init__(
        self,
        name: str,
        *,
        modes: Mapping[str, GivenMode],
        conditions: Mapping[str, str | Rule],
        correlations: Iterable[Correlation],
        joint: str,
        otherwise: str,
        incomplete: bool,
        label: str | None,
        overlapping: bool = False,
    ) -> None:
        self.name = as_name(name, "a state")
        self.outcomes: list[GivenOutcome] = []
        with located(f"state {quoted(name)}"):
            self.modes = as_modes(modes)
            rules = []
            for condition, rule in conditions.items():
                with located(f"condition {quoted(condition)}"):
                    rules.append((as_name(condition, "a condition"), as_rule(rule)))
            self.options = options = StateOptions(
                tuple(rules),
                tuple(as_correlations(correlations)),
                as_choice("joint", joint, JOINTS),
                as_status(otherwise),
                as_flag(incomplete, "incomplete"),
                as_flag(overlapping, "overlapping"),
                None if label is None else as_name(label, "a label"),
            )
            if options.otherwise not in (COLLAPSE, OPERATIONAL):
                raise InputError("otherwise must be 'collapse' or 'operational'")
            if modes and (options.incomplete or options.overlapping):
                what = "incomplete" if options.incomplete else "overlapping"
                raise InputError(f"only listed outcomes can be {what}, and this state has modes")

    def __repr__(self) -> str:
        return f"<State {self.name!r}: {len(self.modes)} modes, {len(self.outcomes)} outcomes>"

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
        and otherwise collapse.

        Parameters
        ----------
        rule
            A condition on the state's modes, as text or as a `Rule`.
        status
            ``intact``, ``operational`` or ``collapse``.
        to
            The state that the events lead to, or its name.
        name
            Gives the outcome its own results, under ``ends``.

        Returns
        -------
        State
            This state, so that calls can be chained.
        """
        with located(self.next_place()):
            if not self.modes:
                raise InputError("has a rule, but the state has no modes")
            self.outcomes.append(GivenOutcome(*_destination(status, to, name), rule=as_rule(rule)))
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

        Parameters
        ----------
        name
            What happens.
        probability
            Given that the state is reached. A formula may use parameters and variables.
        status, to
            As for `when`.
        end
            The name that its paths count under in the result's ``ends``, if not ``name``.

        Returns
        -------
        State
            This state, so that calls can be chained.
        """
        with located(self.next_place()):
            if self.modes:
                raise InputError("has a probability, but a state with modes takes only rules")
            probability = as_quantity(probability, "the probability")
            if not isinstance(probability, str):
                probability = as_probability(probability)
            elif probability.strip().lower() == REST:
                probability = REST
                if any(outcome.probability == REST for outcome in self.outcomes):
                    raise InputError("only one outcome can take the rest")
            if end is not None and as_name(end, "an end") and to is not None:
                raise InputError("leads to another state, so it cannot have an end")
            destination = _destination(status, to, name)
            self.outcomes.append(GivenOutcome(*destination, probability=probability, end=end))
        return self

    def next_place(self) -> str:
        """Where the next outcome stands, for messages."""
        return f"state {quoted(self.name)}: outcome {len(self.outcomes) + 1}"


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


def described_state(state: State, scope: Scope) -> GraphState:
    options, given = state.options, state.outcomes
    if state.modes:
        given = [*given, GivenOutcome(INTACT), GivenOutcome(options.otherwise)]
    elif options.conditions or options.correlations:
        raise InputError("has conditions or correlations, but no modes")
    elif not given and not options.incomplete:
        raise InputError("has neither modes nor outcomes")
    outcomes = tuple(
        Outcome(part, o.status, o.target, o.name, None if o.target else o.end or o.name, o.rule)
        for part, o in enumerate(given)
    )
    if not state.modes:
        return GraphState(
            state.name,
            outcomes,
            probabilities=_probabilities(state, scope),
            incomplete=options.incomplete,
            overlapping=options.overlapping,
            label=options.label,
        )
    names, rules = tuple(state.modes), tuple(o.rule for o in given if o.rule is not None)
    logic = logic_of(names, options.conditions, rules)
    modes, correlations = _modes(state, scope), scope.triples(options.correlations)
    with located("correlations"):
        refuse_unknown("mode", [name for pair in correlations for name in pair[:2]], modes)
    if options.joint == FULL:
        warn_of_lost_dependence(state.name, modes, correlations)
    return GraphState(
        *(state.name, outcomes, plain_mode_index(names), modes, logic, correlations, options.joint),
        label=options.label,
    )


def _modes(state: State, scope: Scope) -> dict[str, Mode]:
    modes = {}
    for name, mode in state.modes.items():
        try:  # quicker than a context for each of thousands of modes
            modes[name] = described_mode(mode, scope)
        except EventGraphError:
            with located(f"mode {quoted(name)}"):
                raise
    return modes


def _probabilities(state: State, scope: Scope) -> tuple[Amount | None, ...]:
    amounts: list[Amount | None] = []
    for number, outcome in enumerate(state.outcomes, 1):
        with located(f"outcome {number}"):
            amount = None if outcome.probability == REST else scope.amount(outcome.probability)
            amounts.append(as_probability(amount) if isinstance(amount, float) else amount)
    numbers = [amount for amount in amounts if isinstance(amount, float)]
    if not state.options.overlapping:
        check_total(numbers, incomplete=state.options.incomplete or len(numbers) < len(amounts))
    return tuple(amounts)


def warn_of_lost_dependence(
    state: str, modes: Mapping[str, Mode], declared: Iterable[tuple[str, str, float]]
) -> None:
    """A mode that is taken from a result is a bare probability, whatever it shared before."""
    taken = {
        n: mode.shares for n, mode in modes.items() if isinstance(mode, ModeResult) and mode.shares
    }
    if not taken:
        return
    others = {
        n: set(mode.variables) for n, mode in modes.items() if not isinstance(mode, ModeResult)
    }
    pairs = {frozenset(pair[:2]) for pair in declared}
    for name, shares in taken.items():
        for other, variables in (taken | others).items():
            if other != name and shares & variables and {name, other} not in pairs:
                warn(
                    f"state {quoted(state)}: mode {quoted(name)} is taken from a result as a bare "
                    f"probability, so it no longer shares {quoted(min(shares & variables))} with "
                    f"{quoted(other)}, and their failing together may be far too unlikely; give "
                    "their limit states instead"
                )
                return
