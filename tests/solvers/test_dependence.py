"""Dependent modes inside a graph, against quadrature and sampling."""

import math
import random
from itertools import combinations, product

import numpy as np
import oracle
import pytest
from described import assert_same, model_of, quietly
from pytest import approx
from scipy import integrate
from scipy.stats import norm

import eventgraph as eg


def series(betas, rho, **options):
    graph = eg.EventGraph()
    modes = {f"m{i}": {"beta": beta} for i, beta in enumerate(betas)}
    pairs = [(a, b, rho(i, j)) for (i, a), (j, b) in combinations(enumerate(modes), 2)]
    graph.add_state("s", modes=modes, correlations=pairs, **options)
    return graph


@pytest.mark.parametrize(
    ("beta", "rho", "failure", "robustness"),
    [(3, 0.5, 0.0118839096, 4.833488), (4, 0.9, 1.50364006e-4, 7.156593)],
)
def test_eleven_equally_correlated_modes(beta, rho, failure, robustness):
    result = series([beta] * 11, lambda i, j: rho).analyze()
    assert (result.failure_probability, result.robustness) == approx(
        (failure, robustness), rel=1e-6
    )
    low, high = result.ditlevsen_bounds()
    assert low <= result.failure_probability <= high


@pytest.mark.parametrize("seed", range(15))
def test_random_graphs_with_a_common_factor(seed):
    rng = random.Random(seed)
    description = oracle.random_graph(rng, states=3, modes=5, certainties=False)
    z = np.linspace(-12, 12, 4001)
    for state in filter(lambda state: state["modes"], description.values()):
        modes = state["modes"]
        loading = {name: rng.choice([0, 1, 1, 1]) * rng.uniform(-0.9, 0.9) for name in modes}
        state["rho"] = [(a, b, loading[a] * loading[b]) for a, b in combinations(modes, 2)]
        margin = {
            m: (norm.isf(modes[m]) - a * z) / math.sqrt(1 - a * a) for m, a in loading.items()
        }
        state["joint"] = {}
        for signs in product((1, -1), repeat=len(modes)):
            given = math.prod(norm.cdf(s * margin[m]) for s, m in zip(signs, modes, strict=True))
            failed = tuple(m for s, m in zip(signs, modes, strict=True) if s < 0)
            state["joint"][failed] = np.trapezoid(given * norm.pdf(z), z)
    result, walks = quietly(model_of(description)), oracle.walks(description)
    collapse = [walk for walk in walks if walk.status == "collapse"]
    assert_same(result.collapse, collapse, rel=1e-6)
    assert_same(result.system, [walk for walk in walks if walk.status != "transitive"], rel=1e-6)
    best = sorted((walk.probability for walk in collapse), reverse=True)[:20]
    assert [p.probability for p in result.paths(status="collapse", limit=20)] == approx(
        best, rel=1e-6
    )
    for row in result.importance() if collapse and description["s0"]["modes"] else ():
        if row["state"] == "s0":
            involved = sum(w.probability for w in collapse if row["mode"] in w.events[0])
            assert row["share"] == approx(involved / result.failure_probability, rel=1e-6)


def shared_load(joint):
    variables = {"S": eg.Normal(mean=5, std=2), "Q": eg.Normal(mean=1, std=0.5)}
    variables |= {f"R{i}": eg.Normal(mean=9 + i / 2, std=1) for i in range(4)}
    graph = eg.EventGraph(variables=variables, correlations=[("R0", "R1", 0.6), ("R2", "Q", -0.4)])
    margins = ["R0 - S", "R1 - S - Q", "R2 - 2*Q - S/2 - 2", "R3 - R0 + 1"]
    modes = {f"m{i}": {"limit_state": margin} for i, margin in enumerate(margins)}
    state = graph.add_state("s", modes=modes, joint=joint)
    state.when(eg.at_least(2, modes), status="collapse").when(
        eg.at_least(1, modes), status="operational"
    )
    return graph.analyze()


def test_modes_that_share_variables_agree_with_sampling():
    correlation = np.eye(6)
    correlation[[2, 3, 4, 1], [3, 2, 1, 4]] = 0.6, 0.6, -0.4, -0.4
    u = np.random.default_rng(1).multivariate_normal(np.zeros(6), correlation, 1_000_000)
    s, q, r0, r1, r2, r3 = (u * [2, 0.5, 1, 1, 1, 1] + [5, 1, 9, 9.5, 10, 10.5]).T
    margins = np.array([r0 - s, r1 - s - q, r2 - 2 * q - s / 2 - 2, r3 - r0 + 1])
    fails = (margins <= 0).astype(float)
    result = shared_load("full")
    assert result.failure_probability == approx((fails.sum(axis=0) >= 2).mean(), rel=0.02)
    assert result.mode_correlation() == approx(np.corrcoef(margins), abs=0.005)
    assert result.joint_failure_matrix() == approx(fails @ fails.T / len(s), abs=6e-4)
    assert 0 < result.standard_errors["failure_probability"] < 0.01 * result.failure_probability


def test_independent_ignores_the_correlation_and_says_so():
    with pytest.warns(eg.ModelWarning, match="ignores that modes depend"):
        result = shared_load("independent")
    holds = math.prod(1 - mode.probability for mode in result.modes["s"].values())
    assert result.level(1).intact.probability == approx(holds)


@pytest.mark.parametrize(("rho", "expected"), [(1, norm.sf(2)), (-1, norm.sf(2) + norm.sf(3))])
def test_perfect_correlation(rho, expected):
    assert series([2, 3], lambda i, j: rho).analyze().failure_probability == approx(expected)


def test_pairwise_drops_triples_and_warns_of_a_negative_term():
    with pytest.warns(eg.ModelWarning, match="'buckling_y' alone a negative probability"):
        result = eg.example("pillar").analyze()
    assert result.collapse.max_entropy == approx(math.log2(6))
    with pytest.raises(eg.InputError, match="no event in which more than two"):
        result.path("yielding, buckling_x, buckling_y")


def test_rare_combinations_of_a_general_group_keep_their_digits():
    betas, rho = np.array([4.6, 4.9, 2.7]), np.array([[1, 0.9, 0.8], [0.9, 1, 0.5], [0.8, 0.5, 1]])
    result = series(betas.tolist(), lambda i, j: float(rho[i, j])).analyze()

    def both_others_fail(u):
        given = rho[1:, 1:] - np.outer(rho[0, 1:], rho[0, 1:])
        spread = np.sqrt(given.diagonal())
        cuts, link = (betas[1:] - rho[0, 1:] * u) / spread, given[0, 1] / spread.prod()
        second = lambda v: norm.pdf(v) * norm.sf((cuts[1] - link * v) / math.sqrt(1 - link**2))  # noqa: E731
        return norm.pdf(u) * integrate.fixed_quad(second, cuts[0], 9, n=60)[0]

    all_fail = integrate.quad(both_others_fail, betas[0], 9, epsabs=0)[0]
    names = list(result.modes[next(iter(result.modes))])
    assert result.path(names).probability == approx(all_fail, rel=1e-3)
    assert 0 < result.standard_errors["robustness"] < 1e-3 * result.robustness


@pytest.mark.parametrize("sign", [1, -1])
def test_a_general_group_may_hold_perfectly_correlated_modes(sign):
    rho = np.array([[1, 0.9, 0.8], [0.9, 1, 0.5], [0.8, 0.5, 1]])
    signs, twins = np.array([1, 1, 1, sign]), [0, 1, 2, 0]
    rho, betas = rho[twins][:, twins] * np.outer(signs, signs), [2, 2.5, 1.8, 2]
    result = series(betas, lambda i, j: float(rho[i, j])).analyze()
    margins = np.random.default_rng(1).multivariate_normal(np.zeros(4), rho, 1_000_000)
    assert result.failure_probability == approx((margins > betas).any(axis=1).mean(), rel=0.02)


def test_a_large_general_group_agrees_with_sampling():
    result = series([3] * 16, lambda i, j: 0.8 ** abs(i - j)).analyze()
    correlation = 0.8 ** abs(np.subtract.outer(range(16), range(16)))
    margins = np.random.default_rng(1).multivariate_normal(np.zeros(16), correlation, 1_000_000)
    assert result.failure_probability == approx((margins > 3).any(axis=1).mean(), rel=0.04)
    assert result.events == 2**16


def test_contradictory_correlations_are_refused():
    with pytest.raises(
        eg.InputError, match=r"state 's': correlations: .* not positive semi-definite"
    ):
        series([3] * 3, lambda i, j: -0.9).analyze()


def test_a_python_limit_state_takes_variables_and_parameters_by_name():
    graph = eg.EventGraph(parameters={"load": 4}, variables={"R": norm(10, 2)})
    graph.add_state("s", modes={"m": {"limit_state": lambda R, load: R - load}})
    assert graph.analyze().modes["s"]["m"].beta == approx(3)
    assert graph.analyze({"load": 12}).modes["s"]["m"].beta == approx(-1)


def test_a_sampled_mode_with_two_branches_is_joined_by_both():
    def analysed(first):
        graph = eg.EventGraph(variables={"u": eg.Normal(mean=0, std=1)})
        modes = {"a": {"limit_state": first, "method": "auto"}, "b": {"limit_state": "2.2 + u"}}
        graph.add_state("s", modes=modes)
        return graph.analyze()

    assert analysed("2 + u").failure_probability == approx(norm.sf(2), rel=0.04)
    assert analysed("2 - abs(u)").failure_probability == approx(2 * norm.sf(2), rel=0.04)


def test_the_errors_of_sampled_modes_reach_the_measures():
    def pair(seed):
        model = eg.EventGraph(variables={name: eg.Normal(mean=0, std=1) for name in "ab"})
        sampling = {"method": "monte_carlo", "samples": 20_000}
        modes = {
            "first": {"limit_state": "1.5 - a", "seed": 2 * seed, **sampling},
            "second": {"limit_state": "2 - b", "seed": 2 * seed + 1, **sampling},
        }
        model.add_state("whole", modes=modes)
        return model.analyze()

    results = [pair(seed) for seed in range(100)]
    for measure in "failure_probability", "robustness":
        scatter = np.std([getattr(result, measure) for result in results])
        assert results[0].standard_errors[measure] == approx(scatter, rel=0.25)
