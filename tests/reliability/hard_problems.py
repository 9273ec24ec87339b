"""Limit states that defeat simple searches, with references from geometry or quadrature."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, stats

from eventgraph.reliability.variables.distributions import (
    Exponential,
    Gumbel,
    Lognormal,
    Normal,
    Uniform,
)

U = Normal(mean=0, std=1)
tail, density = stats.norm.sf, stats.norm.pdf


class Case(NamedTuple):
    limit_state: Any
    variables: dict
    beta: float
    probability: float
    correlations: Any = ()


def standard(count):
    return {f"x{index}": U for index in range(1, count + 1)}


def joined(template, first, last, separator=" + "):
    return separator.join(template.format(index) for index in range(first, last + 1))


def expectation(function, low=-12, high=12):
    """Of a function of one standard normal variable."""
    u = np.linspace(low, high, 200_001)
    return integrate.simpson(function(u) * density(u), x=u)


def on_grid(margin):
    """β and probability of a limit state of two standard normal variables, by brute force."""
    rings, angles = np.linspace(0, 7, 701), (np.arange(720) + 0.5) * math.tau / 720
    points = (rings[1:] + rings[:-1])[:, None] / 2 * np.exp(1j * angles)
    failed = margin(points.real, points.imag) <= 0
    probability = -np.diff(np.exp(-(rings**2) / 2)) @ failed.mean(axis=1)
    side = np.linspace(-0.1, 0.1, 201)
    around = points[failed][0] + side[:, None] + 1j * side
    beta = np.abs(around[margin(around.real, around.imag) <= 0]).min()
    return Case(margin, standard(2), beta, probability)


def plane(margin):
    return lambda: on_grid(margin)


def least(*values):
    return np.min(np.broadcast_arrays(*values), axis=0)


def rp55(x1, x2):
    d = 2 * (stats.norm.cdf(x1) - stats.norm.cdf(x2))
    bowl = 0.2 + 0.6 * d**4
    return least(bowl - d / 2**0.5, bowl + d / 2**0.5, d + 5 / 2**0.5 - 2.2, 5 / 2**0.5 - d - 2.2)


def rp57(x1, x2):
    wedge = np.maximum(-(x1**2) + x2**3 + 3, 2 - x1 - 8 * x2)
    return np.minimum(wedge, (x1 + 3) ** 2 + (x2 + 3) ** 2 - 4)


def lognormal_ratio(strength, load, cov):
    variables = {"R": Lognormal(mean=strength, cov=cov), "S": Lognormal(mean=load, cov=cov)}
    beta = math.log(strength / load) / math.sqrt(2 * math.log1p(cov**2))
    return Case("R - S", variables, beta, tail(beta))


def rp60():
    strengths = [Lognormal(mean=mean, cov=0.1) for mean in (2200, 2100, 2300, 2000)]
    load = Lognormal(mean=1200, std=480)

    def failure(u):
        x = load.from_normal(u)
        (a, b, c, d), (_, half_b, half_c, half_d) = (
            [r.cdf(s) for r in strengths] for s in (x, x / 2)
        )
        # A half load breaks one of the three; the full load breaks the last and one more.
        second = d * (b + c - b * c)
        second_alone = (d - half_d) * ((1 - half_b) * (1 - half_c) - (1 - b) * (1 - c))
        return a + (1 - a) * (second - second_alone)

    return Case(
        "min(x1 - x5, max(min(x2, x3, x4) - x5/2, x4 - x5, min(x2, x3) - x5))",
        dict(zip(standard(5), [*strengths, load], strict=True)),
        (math.log(2200 / 1200) + math.log(1.16 / 1.01) / 2) / math.sqrt(math.log(1.16 * 1.01)),
        expectation(failure),
    )


CASES = {
    "members under one load (RP60)": rp60,
    "quartic (RP24)": plane(lambda x1, x2: 2.5 - 0.7071 * (x1 - x2) + 0.37503 * (x1 + x2) ** 4),
    "narrow quartic (RP31)": plane(lambda x1, x2: 2 - x2 + 256 * x1**4),
    "three design points (RP35)": plane(
        lambda x1, x2: np.minimum(2 - x2 + np.exp(-0.1 * x1**2) + (0.2 * x1) ** 4, 4.5 - x1 * x2)
    ),
    "bands (RP55)": plane(rp55),
    "wedge and island (RP57)": plane(rp57),
    "small island": plane(
        lambda x1, x2: np.minimum(4 - x1, 50 * ((x1 + 2) ** 2 + (x2 - 2) ** 2 - 0.09))
    ),
    "waves": plane(lambda x1, x2: 3.5 - x2 + np.sin(5 * x1 + 1)),
    "thin wedge": lambda: Case(
        "2 - x1 + 8 * abs(x2 - 1)",
        standard(2),
        5**0.5,
        expectation(lambda u: tail(2 + 8 * abs(u - 1))),
    ),
    "corner of concave faces": plane(
        lambda x1, x2: np.maximum(3 - x1 - 0.1 * x2**2, 1e6 * (2.5 - x2 - 0.05 * x1**2))
    ),
    "stairs": plane(lambda x1, x2: np.floor(4 - x1) + np.floor(0.5 * x2**2)),
    "twenty exponentials (RP54)": lambda: Case(
        joined("x{}", 1, 20) + " - 8.951",
        dict.fromkeys(standard(20), Exponential(mean=1)),
        math.sqrt(20) * -stats.norm.ppf(stats.expon.cdf(8.951 / 20)),
        stats.gamma.cdf(8.951, 20),
    ),
    "jump at the design point (RP77)": lambda: Case(
        "if(c <= 5, a - b - c, c - b)",
        {"a": Normal(mean=10, std=0.5), "b": U, "c": Normal(mean=4, std=1)},
        math.sqrt(21),
        expectation(lambda u: tail((6 - u) / 1.25**0.5), high=1)
        + expectation(lambda u: tail(4 + u), low=1),
    ),
    "misleading slopes (RP110)": lambda: Case(
        "min(if(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), if(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))",
        standard(2),
        4,
        tail(4) + tail(5),
    ),
    "four hyperbolas (RP111)": lambda: Case(
        "12.5 - abs(x1 * x2)", standard(2), 5, 4 * expectation(lambda u: tail(12.5 / u), low=0.1)
    ),
    "failing mean, rare failure": lambda: Case(
        f"0.2 * ({joined('x{}^2', 2, 40)}) - 2 - x1",
        standard(40),
        -2,
        expectation(lambda u: stats.chi2.cdf(5 * (2 + u), 39)),
    ),
    "sphere": lambda: Case(
        f"36 - ({joined('x{}^2', 1, 10)})", standard(10), 6, stats.chi2.sf(36, 10)
    ),
    "paraboloid round the origin": lambda: Case(
        f"6 - x1 - 0.07 * ({joined('x{}^2', 2, 30)})",
        standard(30),
        6,
        expectation(lambda u: stats.chi2.sf((6 - u) / 0.07, 29)),
    ),
    "hundred variables": lambda: Case(
        f"45 - ({joined('x{}', 1, 100)})", standard(100), 4.5, tail(4.5)
    ),
    "series of thirty": lambda: Case(
        f"min({', '.join(f'{10.0 ** (i % 7)} * ({3.5 + i / 100} - x{i})' for i in range(1, 31))})",
        standard(30),
        3.51,
        1 - np.prod(tail(-3.5 - np.arange(1, 31) / 100)),
    ),
    "parallel of eight": lambda: Case(
        f"max({joined('1 - x{}', 1, 8, ', ')})", standard(8), math.sqrt(8), tail(1) ** 8
    ),
    "series of parallels": lambda: Case(
        "min(max(2 - x1, 3 - x2), 1000 * max(2 + x3, 2 + x4, 2 + x5))",
        standard(5),
        math.sqrt(12),
        tail(2) * tail(3) + tail(2) ** 3,
    ),
    "two values only": lambda: Case(
        "if(x1 + x2 + x3 > 6, -1, 1)", standard(3), 12**0.5, tail(12**0.5)
    ),
    "zero at failure": lambda: Case("max(5 - x1 - x2, 0)", standard(2), 12.5**0.5, tail(12.5**0.5)),
    "plateau round the mean": lambda: Case(
        "min(1, 5 - x1 - x2)", standard(2), 12.5**0.5, tail(12.5**0.5)
    ),
    "undefined far off": lambda: Case("3 - sqrt(x1 + 6) + 0 * x2", standard(2), 3, tail(3)),
    "undefined beyond failure": lambda: Case("log(x1 + 5) - log(2.5)", standard(1), 2.5, tail(2.5)),
    "exponential margin": lambda: Case("exp(20 - 4*x1 - 3*x2) - 1", standard(2), 4, tail(4)),
    "flat at the surface": lambda: Case("(20 - 4*x1 - 3*x2)^3", standard(2), 4, tail(4)),
    "near a bound": lambda: Case(
        "x - 1e-6", {"x": Uniform(low=0, high=1)}, stats.norm.isf(1e-6), 1e-6
    ),
    "far in a Gumbel tail": lambda: Case(
        "40 - x",
        {"x": Gumbel(mean=np.euler_gamma, std=math.pi / 6**0.5)},
        stats.norm.isf(math.exp(-40)),
        math.exp(-40),
    ),
    "very safe": lambda: lognormal_ratio(17, 1, 0.1),
    "overloaded": lambda: lognormal_ratio(1, 60, 0.02),
}
