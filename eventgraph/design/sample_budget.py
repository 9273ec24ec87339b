"""Fewer samples for each of many analyses, where a check shows that they are enough."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

from eventgraph.building.model import Model
from eventgraph.core.errors import ConvergenceError, EventGraphError, collected_warnings
from eventgraph.core.figures import Figure
from eventgraph.design.readings import probability_reading
from eventgraph.design.subject import AnalysisOptions

_LARGEST_ERROR = 0.15  # relative
_AGREEMENT = 3  # standard errors


def with_fewer_samples(
    options: AnalysisOptions, model: Model, parameters: Mapping[str, float], samples: int
) -> AnalysisOptions:
    """So many samples, or ten times that, if one analysis then agrees with a full one.

    Few samples can miss whole regions of failure, which their standard error does not show. If
    neither number is enough, or the user gave one, the options stay as they are.
    """
    if options.samples is not None:
        return options

    def failure(count: int | None) -> Figure:
        result = options._replace(samples=count).analyze(model, parameters)
        return probability_reading(result.collapse)

    # A model that cannot be analysed is refused by the study itself, with the place.
    with collected_warnings(), suppress(EventGraphError):
        full = failure(None)
        for count in samples, 10 * samples:
            with suppress(ConvergenceError):
                if not full.error or _agree(failure(count), full):
                    return options._replace(samples=count)
    return options


def _agree(rough: Figure, full: Figure) -> bool:
    is_near = abs(rough.value - full.value) <= _AGREEMENT * math.hypot(rough.error, full.error)
    return is_near and rough.error <= _LARGEST_ERROR * full.value
