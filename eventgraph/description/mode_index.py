"""The modes of one state by member, and the events that differ only in identical members."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, chain, combinations, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Flags, Indices

Modes = tuple[int, ...]
"""One event: the numbers of the modes that fail in it."""

EventClass = tuple[tuple[int, int], ...]
"""A class of like events: for each member that fails, its kind and the bits of its failed modes."""


class Kind(NamedTuple):
    """Identical members. A mode of a written state is a kind of one member with one mode."""

    name: str
    modes: tuple[str, ...] = ("",)
    standing: int = 1
    total: int = 1

    def label(self, number: int) -> str:
        return self.name if self.total == 1 else f"{self.name}[{number}]"

    def mode_name(self, number: int, mode: int) -> str:
        return ".".join(filter(None, [self.label(number), self.modes[mode]]))


@dataclass(frozen=True)
class ModeIndex:
    """Modes are numbered by kind, then by surviving member, then within the member."""

    kinds: tuple[Kind, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.kinds[k].mode_name(copy + 1, mode) for k, copy, mode in self.places)

    @cached_property
    def places(self) -> list[tuple[int, int, int]]:
        """For each mode: its kind, which survivor of that kind has it, and its place there."""
        return [
            (number, copy, mode)
            for number, kind in enumerate(self.kinds)
            for copy in range(kind.standing)
            for mode in range(len(kind.modes))
        ]

    def place(self, mode: int) -> tuple[int, int, int]:
        """One entry of `places`."""
        kind = bisect_right(self.starts, mode) - 1
        return kind, *divmod(mode - self.starts[kind], len(self.kinds[kind].modes))

    def name(self, mode: int) -> str:
        kind, copy, place = self.place(mode)
        return self.kinds[kind].mode_name(copy + 1, place)

    @cached_property
    def starts(self) -> list[int]:
        """The number of each kind's first mode; last, the number of modes."""
        return [0, *accumulate(kind.standing * len(kind.modes) for kind in self.kinds)]

    @property
    def size(self) -> int:
        return self.starts[-1]

    def numbers(self, kind: int) -> Indices:
        """The modes of one kind, with a row for each survivor."""
        numbers = np.arange(self.starts[kind], self.starts[kind + 1])
        return numbers.reshape(-1, len(self.kinds[kind].modes))

    @property
    def has_twins(self) -> bool:
        return any(kind.standing > 1 for kind in self.kinds)

    def class_of(self, modes: Iterable[int]) -> EventClass:
        masks = Counter[tuple[int, int]]()
        for kind, copy, mode in map(self.place, modes):
            masks[kind, copy] += 1 << mode
        return tuple(sorted((kind, mask) for (kind, _), mask in masks.items()))

    def multiplicity(self, failures: EventClass) -> int:
        """How many events a class has."""
        ways, taken = 1, Counter[int]()
        for (kind, _), members in Counter(failures).items():
            ways *= math.comb(self.kinds[kind].standing - taken[kind], members)
            taken[kind] += members
        return ways

    def counted_class(self, modes: Modes) -> tuple[EventClass, int]:
        """An event's class and its multiplicity. They are kept, since paths share their events."""
        if modes not in self._counted:
            failures = self.class_of(modes)
            self._counted[modes] = failures, self.multiplicity(failures)
        return self._counted[modes]

    @cached_property
    def _counted(self) -> dict[Modes, tuple[EventClass, int]]:
        return {}

    def events(self, failures: EventClass) -> Iterator[Modes]:
        """The events of a class. In the first, the survivors with the lowest numbers fail."""
        groups = list(Counter(failures).items())

        def choose(done: int, taken: frozenset[tuple[int, int]], modes: Modes) -> Iterator[Modes]:
            while done < len(groups) and self.kinds[groups[done][0][0]].standing == 1:
                kind, mask = groups[done][0]
                done, modes = done + 1, modes + self._modes(kind, [0], mask)
            if done == len(groups):
                yield tuple(sorted(modes))
                return
            (kind, mask), members = groups[done]
            free = [copy for copy in range(self.kinds[kind].standing) if (kind, copy) not in taken]
            for copies in combinations(free, members):
                more = taken | {(kind, copy) for copy in copies}
                yield from choose(done + 1, more, modes + self._modes(kind, copies, mask))

        return choose(0, frozenset(), ())

    def _modes(self, kind: int, copies: Iterable[int], mask: int) -> Modes:
        size, start = len(self.kinds[kind].modes), self.starts[kind]
        return tuple(start + c * size + m for c in copies for m in range(size) if mask >> m & 1)

    @cached_property
    def class_count(self) -> int:
        sizes = ((2 ** len(kind.modes) - 1, kind.standing) for kind in self.kinds)
        return math.prod(math.comb(ways + standing, standing) for ways, standing in sizes)

    def classes(self) -> list[EventClass]:
        """Every class, of which there are `class_count`. In the first nothing fails."""
        by_kind = [
            [
                tuple((number, mask) for mask in masks)
                for members in range(kind.standing + 1)
                for masks in combinations_with_replacement(range(1, 2 ** len(kind.modes)), members)
            ]
            for number, kind in enumerate(self.kinds)
            if kind.standing
        ]
        return [tuple(chain.from_iterable(parts)) for parts in product(*by_kind)]

    def failed(self, classes: Sequence[EventClass]) -> Flags:
        """The first event of each class as a column, true where a mode fails."""
        sizes = [len(failures) for failures in classes]
        kind, mask = np.array([*chain.from_iterable(classes)], dtype=np.intp).reshape(-1, 2).T
        column = np.repeat(np.arange(len(classes)), sizes)
        key = column * len(self.kinds) + kind
        copy = np.arange(len(key)) - key.searchsorted(key)
        widths = np.array([len(one.modes) for one in self.kinds], dtype=np.intp)
        first = np.array(self.starts)[kind] + copy * widths[kind]
        failed = np.zeros((self.size, len(classes)), dtype=bool)
        for mode in range(widths.max(initial=0)):
            fails = mask >> mode & 1 == 1
            failed[first[fails] + mode, column[fails]] = True
        return failed


class Survivors:
    """Follows a path, to give each member the number that it had at the start."""

    def __init__(self) -> None:
        self._left: dict[int, list[int]] = {}

    def lose(self, mode_index: ModeIndex, modes: Modes) -> tuple[str, ...]:
        """The lasting names of the modes that fail on the path's next level."""
        names, gone = [], set()
        for kind, copy, mode in map(mode_index.place, modes):
            total, standing = mode_index.kinds[kind].total, mode_index.kinds[kind].standing
            left = self._left.setdefault(kind, list(range(total - standing + 1, total + 1)))
            number = left[copy] if total > 1 else 1
            names.append(mode_index.kinds[kind].mode_name(number, mode))
            gone.add((kind, number))
        for kind in {kind for kind, _ in gone}:
            self._left[kind] = [n for n in self._left[kind] if (kind, n) not in gone]
        return tuple(names)


@lru_cache(maxsize=1024)
def plain_mode_index(modes: tuple[str, ...]) -> ModeIndex:
    """That of a written state."""
    return ModeIndex(tuple(map(Kind, modes)))
