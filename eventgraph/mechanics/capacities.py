"""The capacities of the followed forces in many samples."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats
from eventgraph.mechanics.kinematics import Kinematics
from eventgraph.mechanics.member_formulas import Entry, MemberFormulas
from eventgraph.mechanics.places import Places


class Strengths(NamedTuple):
    """The magnitudes of the capacities under a force of each sign: samples by springs."""

    positive: Floats
    negative: Floats


class Capacities:
    """Moments are scaled as in `Kinematics`."""

    def __init__(self, kinematics: Kinematics, places: Places) -> None:
        self._units = np.array([places.unit(check) for check in places.checks])
        self._slack = [n for n, check in enumerate(places.checks) if places.is_slack(check)]
        stretches = [kinematics.pieces[check.piece].stretch for check in places.checks]
        entries = [
            Entry(stretch.member, stretch.copy, check.capacities[sense])
            for sense in (0, 1)
            for check, stretch in zip(places.checks, stretches, strict=True)
        ]
        self.formulas = MemberFormulas(kinematics.assembly, entries, "the capacity")

    def draw(
        self, values: Mapping[str, Floats], own_scores: Floats, *, strict: bool = True
    ) -> Strengths:
        """From shared ``values`` and the own variables' normal scores, as `MemberFormulas` does."""
        drawn = np.split(self.formulas.draw(values, own_scores, strict), 2, axis=1)
        positive, negative = (one / self._units for one in drawn)
        negative[:, self._slack] = 0
        return Strengths(positive, negative)
