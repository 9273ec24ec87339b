"""A structure with some members lost: whether it stands, and how its survivors may fail."""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations, product
from typing import Any

from eventgraph.core.errors import InputError, located, quoted, unknown, warn
from eventgraph.core.limits import check_limit
from eventgraph.formulas import formula
from eventgraph.graph.modes import ModeResult, are_nested, as_mode, solve_mode
from eventgraph.graph.scope import Correlation, Scope
from eventgraph.graph.structure import OfLost, Structure

Lost = tuple[int, ...]
"""How many of each kind of member are lost."""

Survivors = list[dict[str, ModeResult]]
"""For each kind of member, the modes of one survivor."""

ADVICE = "Count identical members, let fewer losses stand, or choose a depth or a cutoff."

_CHECKED_IN_FULL = 5_000


def one_more(lost: Lost, kind: int, step: int = 1) -> Lost:
    return (*lost[:kind], lost[kind] + step, *lost[kind + 1 :])


class _LostMembers(Counter[str]):
    """A plain Counter would take a misspelt name for a member that is never lost."""

    members: Collection[str] = ()  # none in a copy, which is the user's own

    def __missing__(self, name: object) -> int:
        if self.members and name not in self.members:
            raise unknown("member", name, self.members)
        return 0

    def __contains__(self, name: Any) -> bool:
        return self[name] > 0

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] or default


class Damage:
    def __init__(self, structure: Structure, scope: Scope) -> None:
        if not structure._members:
            raise InputError("the structure has no members")
        self.structure, self.scope = structure, scope
        self.names, self.members = list(structure._members), list(structure._members.values())
        self.counts: list[int] = []
        for name, member in structure._members.items():
            with located(f"member {quoted(name)}"):
                self.counts.append(scope.whole_number(member.count, "count", 0))
        self._sizes = [len(member.modes) for member in self.members]
        self._modes = modes = sum(map(operator.mul, self._sizes, self.counts))
        self._steps = 0
        check_limit("modes", modes, "modes in one state")
        if not modes:
            raise InputError("the structure has no members: every count is 0")
        for name in (*self.names, *structure.loads, *scope.numbers, *scope.variables):
            if name in ("lost", "standing"):
                raise InputError(f"{quoted(name)} counts a structure's members: rename yours")
        scope.with_numbers(dict.fromkeys(self.names, 0.0), "member")
        self.stands, self.survivors = cache(self._stands), cache(self._survivors)

    def modes_left(self, lost: Lost) -> int:
        return int(self._modes - sum(map(operator.mul, self._sizes, lost)))

    def describe(self, lost: Lost) -> str:
        parts = [
            name if count == 1 and not isinstance(member.count, str) else f"{gone} x {name}"
            for name, member, count, gone in zip(
                self.names, self.members, self.counts, lost, strict=True
            )
            if gone
        ]
        return f"{', '.join(parts) or 'nothing'} lost"

    def mode_names(self, lost: Lost, kind: int) -> list[list[str]]:
        """For each survivor of one kind, the names of its modes."""
        name, count = self.names[kind], self.counts[kind]
        left = range(1, count - lost[kind] + 1)
        labels = [name if count == 1 else f"{name}[{number}]" for number in left]
        return [[f"{label}.{mode}" for mode in self.members[kind].modes] for label in labels]

    def _call(self, function: OfLost, lost: Lost) -> Any:
        counter = _LostMembers({n: gone for n, gone in zip(self.names, lost, strict=True) if gone})
        counter.members = self.structure._members
        try:
            return function(counter)
        except TypeError as error:
            error.add_note(f"The function was given the Counter of lost members, {dict(counter)}.")
            raise

    def _scope(self, lost: Lost, *, with_loads: bool = True) -> Scope:
        numbers = {**self.scope.numbers, **dict(zip(self.names, lost, strict=True))}
        numbers |= {"lost": sum(lost), "standing": sum(self.counts) - sum(lost)}
        scope = replace(self.scope, numbers=numbers)
        if not with_loads:
            return scope
        loads = {
            name: self._call(load, lost) if callable(load) else load
            for name, load in self.structure.loads.items()
        }
        # A load shared by no member at all is infinite, which is no fault unless a mode uses it.
        return scope.with_numbers(loads, "load", finite=False)

    def _stands(self, lost: Lost) -> bool:
        self._steps += 5 + len(lost) // 10  # as long as so many steps through the levels take
        check_limit("steps", self._steps, "steps in finding the losses that stand", ADVICE)
        stands = self.structure.stands
        if callable(stands):
            verdict = self._call(stands, lost)
            if verdict is None:
                raise InputError(f"stands returned None with {self.describe(lost)}")
            return bool(verdict)
        with located("stands"):
            test = formula(stands)
            scope = self._scope(lost, with_loads=False)
            return bool(
                (self._scope(lost) if test.missing_names(scope.numbers) else scope).number(stands)
            )

    def check_monotone(self, standing: list[Lost]) -> None:
        """Generation stops at a fall, so a structure that stood again later would go unseen."""
        if math.prod(count + 1 for count in self.counts) <= _CHECKED_IN_FULL:
            standing = list(filter(self.stands, product(*(range(n + 1) for n in self.counts))))
        for lost in standing:
            for less in (one_more(lost, kind, -1) for kind, gone in enumerate(lost) if gone):
                if not self.stands(less):
                    raise InputError(
                        f"the structure falls with {self.describe(less)}, but stands with "
                        f"{self.describe(lost)}; a further loss cannot restore it"
                    )

    def check_proofs(self, before: Lost, after: Lost) -> None:
        """Having held under one load proves something only if the next acts in the same way."""
        pairs = zip(self.names, self.survivors(before), self.survivors(after), strict=True)
        for member, earlier, later in pairs:
            for name, mode in later.items():
                if not are_nested(earlier[name], mode):
                    warn(
                        f"member {quoted(member)}: mode {quoted(name)} rests on other variables "
                        "once members are lost, so keep_strength credits it with too much; make "
                        "each way of failing a mode of its own"
                    )

    def _member_scope(self, scope: Scope, kind: int) -> Scope:
        return scope.with_variables(self.members[kind].variables)

    def _survivors(self, lost: Lost) -> Survivors:
        survivors: Survivors = [{} for _ in lost]
        with located(f"with {self.describe(lost)}"):
            shared = self._scope(lost) if sum(lost) < sum(self.counts) else self.scope
            for kind, member in enumerate(self.members):
                if lost[kind] == self.counts[kind]:
                    continue
                with located(f"member {quoted(self.names[kind])}"):
                    scope = self._member_scope(shared, kind)
                    for name, mode in member.modes.items():
                        with located(f"mode {quoted(name)}"):
                            given = as_mode(self._call(mode, lost)) if callable(mode) else mode
                            survivors[kind][name] = solve_mode(given, scope)
        return survivors

    def correlations(self, lost: Lost) -> list[Correlation]:
        """Of the survivors' safety margins: through shared variables, and within one member."""
        if not any(self._overlaps(lost)):
            return []
        from eventgraph.reliability.methods import margin_correlation

        variables, estimates = dict(self.scope.variables), {}
        for kind, modes in enumerate(self.survivors(lost)):
            own = self.members[kind].variables
            scope = self._member_scope(self._scope(lost), kind) if modes else self.scope
            for names in self.mode_names(lost, kind):
                copies = {name: f"{name} of {names[0]}" for name in own}
                variables |= {copy: scope.variables[name] for name, copy in copies.items()}
                for name, mode in zip(names, modes.values(), strict=True):
                    if mode.estimate is not None:
                        weights = mode.estimate.direction_cosines.items()
                        cosines = {copies.get(variable, variable): w for variable, w in weights}
                        estimates[name] = replace(mode.estimate, direction_cosines=cosines)
        check_limit("nodes", len(estimates) ** 2, "correlations between modes")
        matrix = margin_correlation(estimates.values(), variables, self.scope.correlations)
        pairs = combinations(enumerate(estimates), 2)
        return [(a, b, float(matrix[i, j])) for (i, a), (j, b) in pairs if matrix[i, j]]

    def _overlaps(self, lost: Lost) -> Iterator[bool]:
        """For each random variable of each mode: might another mode use it too?"""
        for modes in self.survivors(lost):
            used = Counter(
                x for m in modes.values() if m.estimate for x in m.estimate.direction_cosines
            )
            yield from (name in self.scope.variables or uses > 1 for name, uses in used.items())
