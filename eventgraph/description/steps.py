"""The work of following a graph through its levels, known before any of it is done."""

from __future__ import annotations

from collections.abc import Iterable

from eventgraph.core.limits import check_limit


class Steps:
    """Counts each transition once for every level on which its state lies."""

    def __init__(self, start: str, advice: str = "") -> None:
        self._levels = {start: 1}  # as bits
        self._count, self._advice = 0, advice

    def add(self, state: str, targets: Iterable[str]) -> None:
        """Count a state, which must come after all that lead to it."""
        levels, distinct = self._levels.pop(state, 0), set(targets)
        for target in distinct:
            self._levels[target] = self._levels.get(target, 0) | levels << 1
        self._count += levels.bit_count() * (1 + len(distinct))
        check_limit("steps", self._count, "transitions, summed over the levels", self._advice)
