import math
import pickle

import numpy as np
import pytest
from scipy import stats

import eventgraph as eg
from eventgraph.reliability.variables.distributions import as_variable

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
    (as_variable(stats.gamma(3)), stats.gamma(3)),
    (as_variable(stats.Normal(mu=1, sigma=2)), stats.norm(1, 2)),
]


@pytest.mark.parametrize(("ours", "peer"), PAIRS)
def test_distributions_agree_with_scipy_in_both_tails(ours, peer):
    tails = stats.norm.sf(np.abs(SCORES))
    quantiles = np.where(SCORES < 0, peer.ppf(tails), peer.isf(tails))
    assert ours.from_normal(SCORES) == pytest.approx(quantiles, rel=1e-9)
    assert (ours.mean, ours.std) == pytest.approx((peer.mean(), peer.std()))
    inner = quantiles[np.abs(SCORES) <= 5]
    assert ours.cdf(inner) == pytest.approx(peer.cdf(inner), rel=1e-6, abs=0)
    assert ours.sf(inner) == pytest.approx(peer.sf(inner), rel=1e-6, abs=0)


@pytest.mark.parametrize(("ours", "peer"), PAIRS[:5] + PAIRS[7:11])
def test_a_fit_recovers_the_distribution(ours, peer):
    fitted = type(ours).fit(peer.rvs(100_000, random_state=1))
    assert (fitted.mean, fitted.std) == pytest.approx((ours.mean, ours.std), rel=0.02)


@pytest.mark.parametrize("variable", [*(ours for ours, _ in PAIRS[:11]), eg.Constant(value=2)])
def test_a_variable_is_rebuilt_from_its_arguments(variable):
    assert type(variable)(**variable.arguments) == variable == pickle.loads(pickle.dumps(variable))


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
        (lambda: as_variable(stats.poisson(3)), "continuous"),
        (lambda: as_variable(stats.gamma), "lacks its parameters"),
        (lambda: as_variable("3"), "expected a random variable"),
    ],
)
def test_a_bad_variable_is_refused(build, cause):
    with pytest.raises(eg.InputError, match=cause):
        build()
