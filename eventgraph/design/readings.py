"""Read figures off a subsystem, and carry their errors and biases through a formula."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from eventgraph.core.figures import Bias as Bias, Figure
from eventgraph.events.subsystem import Subsystem


def probability_reading(paths: Subsystem) -> Figure:
    bias = Bias.TOO_LOW if "probability" in paths.lower_bounds else Bias.NONE
    return Figure(paths.probability, paths.accuracy.probability, bias)


def entropy_reading(paths: Subsystem) -> Figure:
    bias = Bias.TOO_LOW if "entropy" in paths.lower_bounds else Bias.NONE
    return Figure(paths.entropy, paths.accuracy.entropy, bias)


def propagated(
    function: Callable[[Mapping[str, float]], float], readings: Mapping[str, Figure]
) -> Figure:
    """A function of figures, with its error and bias by first-order propagation.

    The figures come from the same samples, with a correlation that is not known. So their
    effects are added, which to first order is the most that the standard error can be.
    """
    values = {name: reading.value for name, reading in readings.items()}
    value, error, bias = float(function(values)), 0.0, Bias.NONE
    if not math.isfinite(value):
        return Figure(value, error, bias)
    for name, reading in readings.items():
        if reading.error:
            error += abs(function(values | {name: reading.value + reading.error}) - value)
        if reading.bias:
            higher = reading.value + (abs(reading.value) / 100 or 1e-9)
            change = function(values | {name: higher}) - value
            if change > 0:
                bias |= reading.bias
            else:
                bias |= reading.bias.reversed() if change < 0 else Bias.EITHER
    return Figure(value, float(error), bias)
