import inspect
import math
import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st
from scipy import special, stats

import eventgraph as eg
from eventgraph.reliability.variables.distributions import DISTRIBUTIONS, as_variable

SCORES = np.linspace(-8, 8, 33)


def like(family, peer):
    return family(mean=peer.mean(), std=peer.std()), peer


PAIRS = [
    like(eg.Normal, stats.norm(-3, 2)),
    like(eg.Lognormal, stats.lognorm(0.7, scale=40)),
    like(eg.Gumbel, stats.gumbel_r(100, 12)),
    like(eg.Weibull, stats.weibull_min(0.8, scale=5)),
    like(eg.Weibull, stats.weibull_min(40, scale=5)),
    like(eg.Rayleigh, stats.rayleigh(2, 3)),
    like(eg.Exponential, stats.expon(-1, 4)),
    like(eg.Uniform, stats.uniform(2, 5)),
    (eg.Rayleigh(mean=3), stats.rayleigh(scale=3 / math.sqrt(math.pi / 2))),
    (eg.Exponential(mean=3), stats.expon(scale=3)),
    (eg.Uniform(low=-1, high=3), stats.uniform(-1, 4)),
    like(eg.Gamma, stats.gamma(0.4, scale=3)),
    like(eg.Beta, stats.beta(2, 5)),
    like(eg.GumbelMin, stats.gumbel_l(100, 12)),
    like(partial(eg.GEV, shape=0.2), stats.genextreme(-0.2, 10, 2)),
    like(partial(eg.Beta, low=-1, high=3), stats.beta(7, 1.5, -1, 4)),
    like(partial(eg.Lognormal, low=-200), stats.lognorm(0.3, -200, 40)),
    (eg.GEV(shape=-0.3, location=10, scale=2), stats.genextreme(0.3, 10, 2)),
    (eg.GEV(shape=0, location=10, scale=2), stats.gumbel_r(10, 2)),
    (eg.GEV(shape=1e-13, location=10, scale=2), stats.gumbel_r(10, 2)),
    (eg.Gamma(shape=25, scale=2), stats.gamma(25, scale=2)),
    (eg.Beta(alpha=0.5, beta=2000), stats.beta(0.5, 2000)),
    (eg.Weibull(shape=1.5, scale=7), stats.weibull_min(1.5, scale=7)),
    (eg.Triangular(low=1, mode=2, high=5), stats.triang(0.25, 1, 4)),
    (eg.Triangular(low=1, mode=5, high=5), stats.triang(1, 1, 4)),
    (eg.TruncatedNormal(mean=5, std=2, low=3, high=9), stats.truncnorm(-1, 2, 5, 2)),
    (eg.TruncatedNormal(mean=5, std=2, low=25, high=27), stats.truncnorm(10, 11, 5, 2)),
    (eg.TruncatedNormal(mean=5, cov=0.4, high=4), stats.truncnorm(-np.inf, -0.5, 5, 2)),
    (as_variable(stats.gamma(3)), stats.gamma(3)),
    (as_variable(stats.Normal(mu=1, sigma=2)), stats.norm(1, 2)),
]
NAMED = [ours for ours, _ in PAIRS[:-2]] + [eg.Constant(value=2)]


@pytest.mark.parametrize(("ours", "peer"), PAIRS)
def test_distributions_agree_with_scipy_in_both_tails(ours, peer):
    tails = stats.norm.sf(np.abs(SCORES))
    quantiles = np.where(SCORES < 0, peer.ppf(tails), peer.isf(tails))
    assert ours.from_normal(SCORES) == pytest.approx(quantiles, rel=1e-9)
    assert (ours.mean, ours.std) == pytest.approx((peer.mean(), peer.std()))
    inner = quantiles[np.abs(SCORES) <= 5]
    assert ours.cdf(inner) == pytest.approx(peer.cdf(inner), rel=1e-6, abs=0)
    assert ours.sf(inner) == pytest.approx(peer.sf(inner), rel=1e-6, abs=0)


@pytest.mark.parametrize(("ours", "peer"), PAIRS[:5] + PAIRS[7:15])
def test_a_fit_recovers_the_distribution(ours, peer):
    fitted = type(ours).fit(peer.rvs(100_000, random_state=1))
    assert (fitted.mean, fitted.std) == pytest.approx((ours.mean, ours.std), rel=0.02)


@pytest.mark.parametrize("variable", NAMED)
def test_a_variable_is_rebuilt_from_its_arguments(variable):
    assert type(variable)(**variable.arguments) == variable == pickle.loads(pickle.dumps(variable))


@pytest.mark.parametrize("variable", NAMED[:-1])
def test_a_variable_is_saved_and_loaded_exactly(variable, tmp_path):
    def failure(graph):
        return graph.analyze().failure_probability

    graph = eg.EventGraph(variables={"x": variable})
    margin = f"x - {float(variable.from_normal(-0.5))!r}"
    graph.add_state("s", modes={"m": {"limit_state": margin, "method": "form"}})
    eg.save(graph, tmp_path / "model.toml")
    assert failure(eg.load(tmp_path / "model.toml")) == failure(graph)


@pytest.mark.parametrize("variable", NAMED)
def test_a_large_array_gets_the_values_of_small_ones(variable):
    u = np.linspace(-12, 12, 6000).reshape(3, -1)
    singly = np.array([variable.from_normal(row) for row in u])
    assert np.allclose(variable.from_normal(u), singly, rtol=1e-11, atol=0)


def test_far_tails_follow_their_closed_forms():
    u = np.array([7.0, 12, 20, 30])
    tail = special.ndtr(-u)

    def same(variable, scores, values):
        assert variable.from_normal(scores) == pytest.approx(values, rel=1e-9, abs=0)
        assert variable.to_normal(values) == pytest.approx(scores, rel=1e-9)

    same(eg.Gamma(shape=1, scale=1), u, -np.log(tail))
    same(eg.Gamma(shape=1, scale=1), -u, tail)
    same(eg.Gamma(shape=0.5, scale=2), u, special.ndtri(tail / 2) ** 2)
    same(eg.Beta(alpha=40, beta=1), -u, tail ** (1 / 40))
    same(eg.Beta(alpha=1, beta=3, low=-1, high=0), u, -(tail ** (1 / 3)))
    same(eg.Triangular(low=0, mode=0, high=1), -u, -np.expm1(np.log1p(-tail) / 2))
    same(eg.TruncatedNormal(mean=0, std=1, low=0), -u, math.sqrt(2) * special.erfinv(tail))
    same(eg.TruncatedNormal(mean=0, std=1, low=0), u, -special.ndtri(tail / 2))
    same(eg.GEV(shape=1, location=1, scale=1), u, -1 / np.log1p(-tail))


@settings(derandomize=True, max_examples=40, deadline=None)
@example(1, 0.015625)  # scipy's own inverse goes astray here
@given(st.floats(-1, 4), st.floats(-1, 4))
def test_quantiles_never_fall(log_first, log_second):
    first, second = 10**log_first, 10**log_second
    for variable in (eg.Beta(alpha=first, beta=second), eg.Gamma(shape=first, scale=second)):
        assert (np.diff(variable.from_normal(np.linspace(-45, 45, 181))) >= 0).all()


@pytest.mark.parametrize("family", DISTRIBUTIONS.values())
def test_help_shows_the_arguments(family):
    parameters = inspect.signature(family).parameters.values()
    assert {parameter.kind for parameter in parameters} == {inspect.Parameter.KEYWORD_ONLY}
    with pytest.raises(eg.InputError, match="argument of"):
        family(sigma=1)


def test_a_fit_respects_a_mask():
    sample = np.ma.masked_equal([3.1, 2.9, 3.3, 3.0, 9999.0], 9999.0)
    assert eg.Gumbel.fit(sample).mean == pytest.approx(3.075)


@pytest.mark.parametrize(
    "peer",
    [
        stats.poisson(3),
        stats.poisson(1e6),
        stats.binom(10, 0.2, loc=-3),
        stats.bernoulli(0.1),
        stats.geom(1e-6),
        stats.randint(0, 10**6),
        stats.rv_discrete(values=([0.5, 1.25, 7], [0.2, 0.7, 0.1])),
    ],
)
def test_a_discrete_variable_has_its_quantiles(peer):
    variable, u = as_variable(peer), np.linspace(-4, 4, 21) + 0.01
    assert variable.discrete
    values = peer.ppf(special.ndtr(u))
    assert variable.from_normal(u) == pytest.approx(values, rel=2e-6)
    assert variable.cdf(values) == pytest.approx(peer.cdf(values))


def test_a_heavy_discrete_tail_is_followed_without_listing_it():
    value = as_variable(stats.zipf(2.5)).from_normal(7.5)
    assert special.zeta(2.5, value) / special.zeta(2.5) == pytest.approx(
        special.ndtr(-7.5), rel=1e-4, abs=0
    )


def test_a_discrete_variable_is_sampled():
    variables = {"R": eg.Normal(mean=10, std=1), "n": stats.poisson(3)}
    counts = np.arange(40)
    exact = stats.poisson(3).pmf(counts) @ stats.norm.cdf(counts - 10)
    for method in ("auto", "monte_carlo", "subset"):
        found = eg.estimate("R - n", variables, method=method, samples=200_000)
        assert abs(found.probability - exact) < 4 * found.standard_error < 0.3 * exact
    for method in ("form", "sorm", "importance"):
        with pytest.raises(eg.InputError, match=r"'n' is discrete.*auto"):
            eg.estimate("R - n", variables, method=method)
    with pytest.raises(eg.InputError, match="cannot be given a correlation"):
        eg.monte_carlo("R - n", variables, correlations=[("R", "n", 0.3)])


@pytest.mark.parametrize("beta", [6, 8.2, 15, 30])
def test_the_far_tail_of_a_scipy_distribution(beta):
    load = stats.truncnorm(-100 / 15, np.inf, 100, 15)
    assert eg.form(f"{100 + 15 * beta} - S", S=load).beta == pytest.approx(beta, rel=1e-7)


@pytest.mark.parametrize(
    ("peer", "side", "quantile"),
    [
        (stats.fisk(3), 1, lambda p: (1 / p - 1) ** (1 / 3)),
        (stats.rice(0), 1, lambda p: np.sqrt(-2 * np.log(p))),
        (stats.foldnorm(0), -1, lambda p: math.sqrt(2) * special.erfinv(p)),
        (stats.skewnorm(1), -1, lambda p: special.ndtri(np.sqrt(p))),
        (stats.triang(0.5, -2, 2), 1, lambda p: -np.sqrt(2 * p)),
    ],
)
def test_scipy_tails_follow_their_closed_forms(peer, side, quantile):
    u = np.array([4.6, 6, 8.2])
    if peer.dist.name != "triang":  # scipy rounds the distance from its upper bound
        u = np.append(u, [12, 25])
    variable, values = as_variable(peer), quantile(special.ndtr(-u))
    assert variable.from_normal(side * u) == pytest.approx(values, rel=1e-5, abs=0)
    assert variable.to_normal(values) == pytest.approx(side * u, rel=1e-6)


def test_an_inverse_gaussian_can_be_correlated():
    R, S = eg.Normal(mean=300, std=15), stats.invgauss(0.04, 0, 2500)
    found = eg.form("R - S", R=R, S=S, correlations=[("R", "S", 0.3)])
    # The nearest point by a scan along the surface, with the normal correlation to first order.
    x, u = np.linspace(200, 330, 2000), np.linspace(-6, 6, 2001)
    slope = np.trapezoid(S.ppf(special.ndtr(u)) * u * stats.norm.pdf(u), u) / S.std()
    rho, a, b = 0.3 / slope, (x - 300) / 15, -special.ndtri(S.sf(x))
    nearest = np.sqrt((a * a - 2 * rho * a * b + b * b) / (1 - rho * rho)).min()
    assert found.beta == pytest.approx(nearest, abs=1e-3)


def test_form_does_not_wander_on_a_skew_normal():
    found = eg.form("R - S", R=stats.skewnorm(10, 235, 30), S=eg.Normal(mean=180, std=15))
    assert found.evaluations < 10_000


def test_moments_are_keyword_only():
    with pytest.raises(TypeError):
        eg.Normal(1, 2)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: eg.Normal(mean=1), "either std or cov"),
        (lambda: eg.Normal(mean=1, std=1, cov=1), "either std or cov"),
        (lambda: eg.Normal(mean=1, std=-1), "negative"),
        (lambda: eg.Normal(mean=0, cov=0.1), "mean 0"),
        (lambda: eg.Normal(mean=math.nan, std=1), "NaN"),
        (lambda: eg.Normal(mean=1, sd=1), "did you mean 'std'"),
        (lambda: eg.Lognormal(mean=-1, cov=0.1), "positive"),
        (lambda: eg.Uniform(low=2, high=1), "above"),
        (lambda: eg.Weibull.fit([1, -1, 3]), "cannot take"),
        (lambda: eg.Normal.fit([1]), "at least 2"),
        (lambda: eg.Normal(std=1), "takes mean"),
        (lambda: eg.Constant(), "takes value"),
        (lambda: eg.Lognormal(mean=5, cov=0.1, low=5), "above low"),
        (lambda: eg.Weibull(mean=3, shape=2), "shape and scale"),
        (lambda: eg.Gamma(shape=0, scale=2), "shape must be positive"),
        (lambda: eg.Beta(mean=0.5, std=0.5), "std below 0.5"),
        (lambda: eg.Beta(mean=5, std=1), "between low"),
        (lambda: eg.Beta.fit([0.5, 2]), "leaves out 2"),
        (lambda: eg.GEV(mean=1, std=1), "takes shape"),
        (lambda: eg.GEV(mean=1, std=1, shape=0.5), "location and scale"),
        (lambda: eg.Triangular(low=0, mode=2, high=1), "must lie from"),
        (lambda: eg.TruncatedNormal(mean=0, std=1), "low, high or both"),
        (lambda: eg.TruncatedNormal(mean=0, std=0, low=1), "leave nothing"),
        (lambda: as_variable(stats.gamma), "lacks its parameters"),
        (lambda: as_variable("3"), "expected a random variable"),
    ],
)
def test_a_bad_variable_is_refused(build, cause):
    with pytest.raises(eg.InputError, match=cause):
        build()
