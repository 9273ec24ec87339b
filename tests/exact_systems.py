"""Random systems whose failure probability, between 1e-3 and 1e-9, is known by quadrature.

Each has two to four ways to fail, which carry 5 to 70% each and differ in their number of
variables: a sampler that is drawn to the easiest way loses the others. eventgraph only holds the
models; the probabilities come from numpy and scipy.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

import eventgraph as eg

KINDS = "truss", "series", "k of n", "years"
SCORES = np.linspace(-9, 9, 901)
WEIGHTS = stats.norm.pdf(SCORES) * (SCORES[1] - SCORES[0])


class ExactSystem(NamedTuple):
    kind: str
    model: object
    probability: float


def exact_system(seed, about=None):
    """The kinds take turns by seed. `about` sets the probability, roughly, in place of the seed."""
    rng = np.random.default_rng(seed)
    drawn = 10 ** rng.uniform(-8.9, -3.1)
    make = (_truss, _series, _k_of_n, _years)[seed % 4]
    model, probability = make(rng, about or drawn)
    return ExactSystem(KINDS[seed % 4], model, float(probability))


def lognormal(mean, cov):
    sigma = math.sqrt(math.log1p(cov**2))
    return stats.lognorm(sigma, scale=mean * math.exp(-(sigma**2) / 2))


def gumbel(mean, cov):
    scale = mean * cov * math.sqrt(6) / math.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def at_scores(distribution, scores):
    """The values at these standard normal scores, accurate in both tails."""
    tail = special.ndtr(-np.abs(scores))
    return np.where(scores > 0, distribution.isf(tail), distribution.ppf(tail))


class Strength:
    """A product of lognormal factors of mean 1, which is lognormal itself."""

    def __init__(self, rng, factors, name="R"):
        covs = [rng.uniform(0.08, 0.15), *rng.uniform(0.02, 0.06, factors - 1)]
        self.covs = {f"{name}{i}": float(cov) for i, cov in enumerate(covs)}
        self.formula = " * ".join(self.covs)
        self.sigma = math.sqrt(np.log1p(np.square(covs)).sum())

    @property
    def variables(self):
        return {name: eg.Lognormal(mean=1, cov=cov) for name, cov in self.covs.items()}

    def score(self, value):
        return np.log(np.maximum(value, 1e-300)) / self.sigma + self.sigma / 2

    def value(self, score):
        return np.exp(self.sigma * (score - self.sigma / 2))


def _shares(rng, ways):
    while True:
        shares = rng.dirichlet(np.ones(ways))
        if shares.min() > 0.06 and shares.max() < 0.68:
            return shares


def _size_for(probability, target):
    """The factor on the strengths at which a way to fail has the target probability."""

    def excess(log_size):
        return math.log(max(probability(math.exp(log_size)), 1e-300) / target)

    return math.exp(optimize.brentq(excess, -3, 4, xtol=1e-4))


def _any_of(independent):
    return -np.expm1(np.log1p(-np.array(independent)).sum())


def _at_least(k, chances):
    """That k or more independent events occur, a row for each, summed without cancellation."""
    exactly, enough = np.zeros((k, chances.shape[1])), 0
    exactly[0] = 1
    for chance in chances:
        enough = enough + exactly[-1] * chance
        exactly[1:] = exactly[1:] * (1 - chance) + exactly[:-1] * chance
        exactly[0] *= 1 - chance
    return enough


def _group(rng, count, k, target):
    """Unlike members under one load, of which k must fail: load, members, and the probability."""
    cov, factors = rng.uniform(0.1, 0.3), rng.integers(1, 4)
    strengths = [Strength(rng, factors) for _ in range(count)]
    means, loads = 100 * rng.uniform(1, 1.15, count), at_scores(gumbel(100, cov), SCORES)

    def probability(size):
        scores = [one.score(loads / (size * m)) for one, m in zip(strengths, means, strict=True)]
        return _at_least(k, special.ndtr(scores)) @ WEIGHTS

    size = _size_for(probability, target)
    members = list(zip(strengths, (size * means).tolist(), strict=True))
    return eg.Gumbel(mean=100, cov=cov), members, probability(size)


def _groups(rng, total, shapes):
    """A structure that falls with any of its groups. A shape is (members, how many must fail)."""
    loads, members, rules, probabilities = {}, {}, [], []
    for letter, (count, k), share in zip("abcd", shapes, _shares(rng, len(shapes)), strict=False):
        loads[f"H{letter}"], group, probability = _group(rng, count, k, share * total)
        named = {f"{letter}{i}": member for i, member in enumerate(group)}
        members |= named
        rules.append(f"{' + '.join(named)} < {k}")
        probabilities.append(probability)
    model = eg.Structure("Groups", keep="all", variables=loads, stands=" and ".join(rules))
    for name, (strength, mean) in members.items():
        modes = {"breaks": {"limit_state": f"{mean} * {strength.formula} - H{name[0]}"}}
        model.add_member(name, variables=strength.variables, modes=modes)
    return model, _any_of(probabilities)


def _series(rng, total):
    counts = [rng.integers(1, 3), rng.integers(12, 31), *rng.integers(3, 12, rng.integers(3))]
    return _groups(rng, total, [(int(count), 1) for count in rng.permutation(counts)])


def _k_of_n(rng, total):
    shapes = [(rng.integers(2, 4), rng.integers(1, 3)), (rng.integers(8, 16), rng.integers(2, 6))]
    shapes += [(rng.integers(4, 8), rng.integers(2, 5)) for _ in range(rng.integers(3))]
    return _groups(rng, total, rng.permutation(shapes).tolist())


def _ageing(rng, strength, profile, target):
    """A kept strength times a profile over the years, under a new load each year."""
    cov = rng.uniform(0.1, 0.25)
    held, load = 100 * strength.value(SCORES)[:, None] * profile, gumbel(100, cov)

    def probability(size):
        return -np.expm1(load.logcdf(size * held).sum(axis=1)) @ WEIGHTS

    size = _size_for(probability, target)
    return eg.Gumbel(mean=100, cov=cov), (100 * size * profile).tolist(), probability(size)


def _years(rng, total):
    """Ways to fail that are likeliest at the end, at the start, in mid-life, or in every year."""
    years = int(rng.integers(10, 51))
    age = np.linspace(0, 1, years)
    profiles = {
        "corrodes": 1 - rng.uniform(0.2, 0.5) * age,
        "cures": 1 - 0.4 * np.exp(-15 * age),
        "refitted": 1 - 0.4 * np.exp(-(((age - rng.uniform(0.4, 0.8)) / 0.05) ** 2)),
        "steady": np.ones(years),
    }
    ways = ["corrodes", *rng.permutation(list(profiles)[1:])[: rng.integers(1, 4)].tolist()]
    shares, factors = _shares(rng, len(ways)), rng.permutation([1, 2, 4, 6])
    kept, loads, margins, probabilities = {}, {}, {}, []
    for way, share, count in zip(ways, shares, factors, strict=False):
        strength = Strength(rng, count, f"R_{way}")
        loads[f"S_{way}"], means, probability = _ageing(rng, strength, profiles[way], share * total)
        kept |= strength.variables
        margins[way] = [f"{mean} * {strength.formula} - S_{way}" for mean in means]
        probabilities.append(probability)
    model = eg.EventGraph("Years", variables=kept | loads, keep=list(kept))
    for year in range(years):
        modes = {way: {"limit_state": margins[way][year]} for way in ways}
        state = model.add_state(f"year{year}", modes=modes)
        state.when(" or ".join(ways), status="collapse")
        if year + 1 < years:
            state.when(f"not ({' or '.join(ways)})", to=f"year{year + 1}")
    return model, _any_of(probabilities)


def pratt(bays):
    """Nodes, supports and the 4 × bays − 3 bars of a determinate truss."""
    inner = range(1, bays)
    nodes = {f"b{i}": (3000.0 * i, 0.0) for i in range(bays + 1)}
    nodes |= {f"t{i}": (3000.0 * i, 3000.0) for i in inner}
    bars = [(f"b{i}", f"b{i + 1}") for i in range(bays)]
    bars += [(f"t{i}", f"t{i + 1}") for i in inner[:-1]]
    bars += [(f"b{i}", f"t{i}") for i in inner] + [("b0", "t1"), (f"b{bays}", f"t{bays - 1}")]
    bars += [
        (f"t{i}", f"b{i + 1}") if i < bays // 2 else (f"b{i}", f"t{i + 1}") for i in inner[:-1]
    ]
    return nodes, {"b0": "xy", f"b{bays}": "y"}, bars


def bar_forces(nodes, supports, bars, loaded):
    """By equilibrium of the joints, under a unit weight on each loaded node."""
    free = [(node, d) for node in nodes for d in (0, 1) if "xy"[d] not in supports.get(node, "")]
    equilibrium = np.zeros((len(free), len(bars)))
    for column, (start, end) in enumerate(bars):
        along = np.subtract(nodes[end], nodes[start])
        for row, (node, d) in enumerate(free):
            equilibrium[row, column] = ((node == end) - (node == start)) * along[d]
        equilibrium[:, column] /= np.hypot(*along)
    return np.linalg.solve(equilibrium, [-float(d == 1 and node in loaded) for node, d in free])


def _load_grid(distributions, step):
    """The trapezoid rule in three scores, within a ball that leaves out 1e-15."""
    steps = 2.5 * step, step, step  # the permanent load scatters least, so it is the smoothest
    axes = [h * np.arange(-(8.5 // h), 8.5 // h + 1) for h in steps]
    values = [at_scores(one, axis) for one, axis in zip(distributions, axes, strict=True)]
    squares = sum(np.meshgrid(*(axis**2 for axis in axes), indexing="ij"))
    inside = squares < 8.5**2
    weights = np.exp(-squares[inside] / 2) * math.prod(steps) / (2 * math.pi) ** 1.5
    return np.array([grid[inside] for grid in np.meshgrid(*values, indexing="ij")]), weights


def _any_bar_breaks(grid, forces, strengths, means):
    """Forces are linear in the rising loads, so each is largest before the rise or after it."""
    loads, weights = grid
    log_holds = 0
    for unit, strength, mean in zip(forces, strengths, means, strict=True):
        largest = np.maximum(abs(unit[0] * loads[0]), abs(unit @ loads))
        log_holds += special.log_ndtr(-strength.score(largest / mean))
    return -np.expm1(log_holds) @ weights


def _truss(rng, total):
    """One hanger fails by the permanent G, the other by W, and many bars by the snow Q."""
    bays = int(rng.integers(4, 26))
    nodes, supports, bars = pratt(bays)
    loaded = {"G": ["b1"], "Q": [f"t{i}" for i in range(1, bays)], "W": [f"b{bays - 1}"]}
    forces = np.transpose([bar_forces(nodes, supports, bars, at) for at in loaded.values()])
    snow, crane = rng.uniform(0.15, 0.3, 2).tolist()
    variables = {"G": eg.Normal(mean=30, std=3), "Q": eg.Gumbel(mean=20, cov=snow)}
    distributions = [stats.norm(30, 3), gumbel(20, snow)]
    if rng.random() < 0.5:
        variables["W"] = eg.Gumbel(mean=15, cov=crane)
        distributions.append(gumbel(15, crane))
    else:  # a wind, which breaks its hanger in either sense
        variables["W"] = eg.Normal(mean=0, std=8)
        distributions.append(stats.norm(0, 8))

    hangers = [bars.index((f"b{i}", f"t{i}")) for i in (1, bays - 1)]
    snowed = np.flatnonzero(abs(forces[:, 1]) > 0.1)
    tight = rng.choice(snowed, rng.integers(4, len(snowed) + 1), replace=False)
    ways = [hangers[:1], hangers[1:], tight.tolist()]
    factors = np.ones(len(bars), dtype=int)
    factors[hangers] = rng.permutation([1, 2, 3])[:2]
    strengths = [Strength(rng, count) for count in factors]
    # Sized for loads at a score of 3: five times that hardly fails, and the ways are sized anew.
    demands = np.maximum(abs(forces) @ [one.isf(special.ndtr(-3)) for one in distributions], 10)
    means = demands * rng.uniform(1, 1.1, len(bars))
    sizes, coarse = np.full(len(bars), 5.0), _load_grid(distributions, 0.45)
    for way, share in zip(ways, _shares(rng, 3), strict=True):

        def probability(size, way=way):
            own = [strengths[bar] for bar in way]
            return _any_bar_breaks(coarse, forces[way], own, size * means[way])

        sizes[way] = _size_for(probability, share * total)
    means *= sizes

    model = eg.Truss("Pratt", nodes=nodes, supports=supports, variables=variables)
    for (start, end), strength, mean in zip(bars, strengths, means.tolist(), strict=True):
        keys = {"variables": strength.variables, "tension": f"{mean} * {strength.formula}"}
        model.add_member(start + end, nodes=(start, end), modulus=210, area=1000, **keys)
    for load, at in loaded.items():
        for node in at:
            model.add_load(node, (0, f"-{load}"), permanent=load == "G")
    return model, _any_bar_breaks(_load_grid(distributions, 0.2), forces, strengths, means)
