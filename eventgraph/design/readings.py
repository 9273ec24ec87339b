"""A figure with what is known of its error, and how that carries through a formula."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from enum import Flag, auto
from typing import NamedTuple

from eventgraph.events.subsystem import Subsystem


class Bias(Flag):
    """Which way a figure may be off, beyond its standard error. A lower bound is `TOO_LOW`."""

    NONE = 0
    TOO_LOW = auto()
    TOO_HIGH = auto()
    EITHER = TOO_LOW | TOO_HIGH

    def reversed(self) -> Bias:
        return {Bias.TOO_LOW: Bias.TOO_HIGH, Bias.TOO_HIGH: Bias.TOO_LOW}.get(self, self)


class Reading(NamedTuple):
    value: float
    error: float = 0.0  # its standard error; NaN if it is sampled and that is not known
    bias: Bias = Bias.NONE


def probability_reading(paths: Subsystem) -> Reading:
    bias = Bias.TOO_LOW if "probability" in paths.lower_bounds else Bias.NONE
    return Reading(paths.probability, paths.accuracy.probability, bias)


def entropy_reading(paths: Subsystem) -> Reading:
    bias = Bias.TOO_LOW if "entropy" in paths.lower_bounds else Bias.NONE
    return Reading(paths.entropy, paths.accuracy.entropy, bias)


def propagated(
    function: Callable[[Mapping[str, float]], float], readings: Mapping[str, Reading]
) -> Reading:
    """A function of readings.

    They come from the same samples, with a correlation that is not known. So their effects are
    added, which to first order is the most that the standard error can be.
    """
    values = {name: reading.value for name, reading in readings.items()}
    value, error, bias = float(function(values)), 0.0, Bias.NONE
    if not math.isfinite(value):
        return Reading(value, error, bias)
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
    return Reading(value, float(error), bias)
