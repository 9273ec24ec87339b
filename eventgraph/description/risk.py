"""How often a model's start occurs, and what each of its ends costs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from eventgraph.description.expression import Amount, Expression, variables_of
from eventgraph.description.graph import Outcome
from eventgraph.reliability.variables.random_variable import RandomVariable

LOST = "lost"  # in a structure's consequences: how many members are lost when its path ends


@dataclass(frozen=True, eq=False)
class Risk:
    frequency: Amount | None = None
    by_end: Mapping[str, Mapping[str, Amount]] = field(default_factory=dict)
    by_status: Mapping[str, Mapping[str, Amount]] = field(default_factory=dict)

    @property
    def _tables(self) -> list[Mapping[str, Amount]]:
        return [*self.by_end.values(), *self.by_status.values()]

    @property
    def consequences(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for table in self._tables for name in table))

    @property
    def _amounts(self) -> list[Amount | None]:
        return [self.frequency, *(amount for table in self._tables for amount in table.values())]

    @property
    def is_fixed(self) -> bool:
        """Whether the frequency and every amount is a plain number."""
        return not any(isinstance(amount, Expression) for amount in self._amounts)

    @property
    def has_random_amounts(self) -> bool:
        return bool(variables_of(*self._amounts[1:]))

    @property
    def variables(self) -> dict[str, RandomVariable]:
        return variables_of(*self._amounts)

    def amount(self, outcome: Outcome, consequence: str) -> Amount:
        """An end's own amount takes the place of that of its status."""
        if outcome.target is not None:
            return 0.0
        own = self.by_end.get(outcome.end or "", {})
        return own.get(consequence, self.by_status.get(outcome.status, {}).get(consequence, 0.0))
