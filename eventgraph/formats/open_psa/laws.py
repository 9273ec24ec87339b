"""Open-PSA's probability laws and random deviates: their formulas and possible arguments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from eventgraph.reliability.variables.normal import index_of_odds

RATE, TIME = "rate", "time"


class Range(NamedTuple):
    words: str
    low: float
    high: float = math.inf
    closed: bool = True

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high if self.closed else self.low < value < self.high

    def test(self, text: str) -> str:
        """The same as `holds`, as a formula."""
        below = "<=" if self.closed else "<"
        upper = f" and {text} {below} {self.high}" if self.high < math.inf else ""
        return f"{self.low} {below} {text}{upper}"


_ANY = Range("must be finite", -math.inf, closed=False)
_UNSIGNED = Range("cannot be negative", 0)
_POSITIVE = Range("must be above 0", 0, closed=False)
FRACTION = Range("must be from 0 to 1", 0, 1)


class Argument(NamedTuple):
    name: str
    range: Range
    dimension: str = ""  # RATE or TIME, where a unit of time matters


class Law(NamedTuple):
    """``formula`` has {0}, {1}, ... for the arguments. A deviate's gives its mean."""

    formula: str
    arguments: tuple[Argument, ...]


_RATE = Argument("rate", _UNSIGNED, RATE)
_TIME = Argument("time", _UNSIGNED, TIME)
_SPREAD = Argument("standard deviation", _UNSIGNED)

# By tag and number of arguments.
LAWS = {
    ("exponential", 2): Law("(-expm1(-{0} * {1}))", (_RATE, _TIME)),
    ("GLM", 4): Law(
        "if({1} + {2} == 0, {0}, "
        "{0} * exp(-({1} + {2}) * {3}) - {1} / ({1} + {2}) * expm1(-({1} + {2}) * {3}))",
        (
            Argument("probability on demand", FRACTION),
            _RATE,
            Argument("repair rate", _UNSIGNED, RATE),
            _TIME,
        ),
    ),
    ("Weibull", 4): Law(
        "(-expm1(-(max({3} - {2}, 0) / {0}) ** {1}))",
        (
            Argument("scale", _POSITIVE, TIME),
            Argument("shape", _POSITIVE),
            Argument("time shift", _UNSIGNED, TIME),
            _TIME,
        ),
    ),
    ("periodic-test", 4): Law(
        "(-expm1(-{0} * {4}))",  # {4} is the `untested_time`
        (
            _RATE,
            Argument("test interval", _POSITIVE, TIME),
            Argument("time of the first test", _UNSIGNED, TIME),
            _TIME,
        ),
    ),
    ("uniform-deviate", 2): Law(
        "(({0} + {1}) / 2)", (Argument("lower bound", _ANY), Argument("upper bound", _ANY))
    ),
    ("normal-deviate", 2): Law("{0}", (Argument("mean", _ANY), _SPREAD)),
    ("lognormal-deviate", 2): Law(
        "exp({0} + {1} ** 2 / 2)", (Argument("mean of the logarithm", _ANY), _SPREAD)
    ),
    ("lognormal-deviate", 3): Law(
        "{0}",
        (
            Argument("mean", _POSITIVE),
            Argument("error factor", Range("must be 1 or more", 1)),
            Argument("confidence level", Range("must be between 0.5 and 1", 0.5, 1, closed=False)),
        ),
    ),
    ("gamma-deviate", 2): Law(
        "({0} * {1})", (Argument("shape", _POSITIVE), Argument("scale", _POSITIVE))
    ),
    ("beta-deviate", 2): Law(
        "({0} / ({0} + {1}))", (Argument("alpha", _POSITIVE), Argument("beta", _POSITIVE))
    ),
    # The parts of a common-cause group.
    ("distribution", 1): Law("{0}", (Argument("probability", FRACTION),)),
    ("factor", 1): Law("{0}", (Argument("value", FRACTION),)),
}


def impossibility(tag: str, values: Sequence[float]) -> str | None:
    """Why a law cannot have these arguments, if it cannot."""
    for argument, value in zip(LAWS[tag, len(values)].arguments, values, strict=True):
        if not argument.range.holds(value):
            return f"has the {argument.name} {value:g}, which {argument.range.words}"
    if tag == "uniform-deviate" and values[0] > values[1]:
        return f"has the lower bound {values[0]:g} above the upper bound {values[1]:g}"
    return None


def untested_time(interval: float, first: float, time: float) -> float:
    """The time since the last periodic test. At the very time of a test, since the one before."""
    if time <= first or not 0 < interval < math.inf or not math.isfinite(time - first):
        return time
    return math.fmod(time - first, interval) or interval


def has_spread(tag: str, values: Sequence[float]) -> bool:
    """Whether a deviate can take more than one value."""
    if tag == "uniform-deviate":
        return values[0] < values[1]
    return values[1] > (1 if len(values) == 3 else 0)  # an error factor, or some scale


def variable_of(tag: str, texts: Sequence[str], values: Sequence[float]) -> dict[str, str]:
    """A deviate as a table of ``variables``, from the formulas and values of its arguments."""
    family = tag.removesuffix("-deviate")
    if family != "lognormal":
        keys = {
            "uniform": ("low", "high"),
            "normal": ("mean", "std"),
            "gamma": ("shape", "scale"),
            "beta": ("alpha", "beta"),
        }[family]
        return {"distribution": family, **dict(zip(keys, texts, strict=True))}
    sigma = texts[1]  # of the logarithm
    if len(texts) == 3:  # the error factor is the quantile at the level, over the median
        quantile = index_of_odds(math.log1p(-values[2]), math.log(values[2]))
        sigma = f"(log({texts[1]}) / {quantile!r})"
    mean = LAWS[tag, len(texts)].formula.format(*texts)
    return {"distribution": family, "mean": mean, "cov": f"sqrt(expm1({sigma} ** 2))"}
