"""Where limit states turn back, as at a resonance. A quadrature's points may step over that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eventgraph.core.arrays import Floats, Indices
from eventgraph.solvers.margins import LinearMargin, Margin

STEP = 0.002
_SCORES = np.arange(-8, 8, STEP)
_ASIDE = 0.7  # the other variables' score: at their medians, a factor might be 0
_NEAR, _FAR = round(0.1 / STEP), round(1 / STEP)


class Turns(NamedTuple):
    """The normal scores of one variable at which one margin has a top or a bottom."""

    key: str
    scores: Floats
    is_narrow: bool  # whether it leaves some turn much sooner than a parabola or a V would


def turns_of(margins: Iterable[Margin]) -> Iterator[Turns]:
    lines: dict[str, tuple[Floats, float]] = {}
    for margin in margins:
        variables = {} if isinstance(margin, LinearMargin) else margin.variables
        for key, variable in variables.items():
            if key not in lines:
                line = np.asarray(variable.from_normal(_SCORES))
                lines[key] = line, float(line[_SCORES.searchsorted(_ASIDE)])
        for key in variables:
            values = {name: lines[name][1] for name in variables} | {key: lines[key][0]}
            heights = np.broadcast_to(margin(values), _SCORES.shape)
            if len(places := _turning(heights)):
                yield Turns(key, _SCORES[places], _is_narrow(heights, places))


def _turning(heights: Floats) -> Indices:
    """Both ends of each top and each bottom, which may be flat."""
    with np.errstate(invalid="ignore"):
        slopes = np.diff(heights)
        if not (slopes > 0).any() or not (slopes < 0).any():
            return np.zeros(0, dtype=int)
        moving = np.flatnonzero(abs(slopes) > 1e-12 * abs(heights[1:]))
    changes = np.flatnonzero(np.diff(np.sign(slopes[moving])))
    return np.concatenate([moving[changes] + 1, moving[changes + 1]])


def _is_narrow(heights: Floats, places: Indices) -> bool:
    with np.errstate(invalid="ignore"):
        near, far = (
            abs(heights.take(np.add.outer([-span, span], places), mode="clip") - heights[places])
            for span in (_NEAR, _FAR)
        )
    inside = abs(_SCORES[places]) < 7
    return bool((near > 0.15 * far)[:, inside].any())
