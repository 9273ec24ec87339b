"""Record the failures of many samples, in the order in which they happen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eventgraph.core.arrays import Flags, Floats, Indices


@dataclass(frozen=True)
class Failures:
    """The failure sequences, with one row for each sample and one column for each failure.

    An element is listed when it first fails. It is listed once more only if it unloads, and
    later completes the collapse by yielding again under a higher load.

    Attributes
    ----------
    element
        The index of the element that fails. Short rows are padded with -1.
    negative
        Whether it fails under a negative force.
    factor
        The factor on the rising loads, padded with infinity. It is 0 under the permanent loads.
    collapsed
        For each sample, whether its last failure is the collapse.
    flow
        For each sample and element, the sign of its deformation in the mechanism of collapse: 0
        if it takes no part in that motion.
    motion
        For each sample and followed force, its deformation in that mechanism.
    """

    element: Indices
    negative: Flags
    factor: Floats
    collapsed: Flags
    flow: NDArray[np.int8]
    motion: NDArray[np.float32]


class FailureLog:
    """Collects failures as the analysis finds them, and arranges them as `Failures`."""

    def __init__(self, samples: int, elements: int, forces: int) -> None:
        self.motion = np.zeros((samples, forces), dtype=np.float32)
        self.has_failed = np.zeros((samples, elements), dtype=bool)
        self.flow = np.zeros((samples, elements), dtype=np.int8)
        self.collapsed = np.zeros(samples, dtype=bool)
        self.last_factor = np.zeros(samples)
        self._counts = np.zeros(samples, dtype=np.intp)
        self._entries: list[tuple[Indices, Indices, Indices, Flags, Floats]] = []

    def add(self, samples: Indices, elements: Indices, negative: Flags, factors: Floats) -> None:
        """Append one failure to the sequence of each of these samples."""
        self._entries.append((samples, self._counts[samples], elements, negative, factors))
        self._counts[samples] += 1
        self.has_failed[samples, elements] = True
        self.last_factor[samples] = factors

    def add_first(
        self, samples: Indices, elements: Indices, negative: Flags, factors: Floats
    ) -> None:
        """Like `add`, for elements that have not failed yet. A hinge that moves on is no news."""
        new = ~self.has_failed[samples, elements]
        self.add(samples[new], elements[new], negative[new], factors[new])

    def failures(self) -> Failures:
        """Return all failures so far, as padded arrays."""
        shape = (len(self._counts), self._counts.max(initial=0))
        found = Failures(
            np.full(shape, -1),
            np.zeros(shape, dtype=bool),
            np.full(shape, np.inf),
            self.collapsed,
            self.flow,
            self.motion,
        )
        for samples, places, elements, negative, factors in self._entries:
            found.element[samples, places] = elements
            found.negative[samples, places] = negative
            found.factor[samples, places] = factors
        return found
