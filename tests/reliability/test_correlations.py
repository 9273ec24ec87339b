import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from reliability.hard_problems import U, standard
from scipy import stats

import eventgraph as eg
from eventgraph.reliability.methods import margin_correlation
from eventgraph.reliability.problem import ReliabilityProblem
from eventgraph.reliability.variables.nataf import normal_correlation


def normal_rho(first, second, rho):
    return normal_correlation({"a": first, "b": second}, np.array([[1, rho], [rho, 1]]))[0, 1]


@given(st.floats(0.05, 1), st.floats(0.05, 1), st.floats(-0.45, 0.8))
def test_nataf_matches_the_closed_forms(cov, other, rho):
    a, b = eg.Lognormal(mean=3, cov=cov), eg.Lognormal(mean=7, cov=other)
    logs = math.log1p(cov**2), math.log1p(other**2)
    exact = math.log1p(rho * cov * other) / math.sqrt(math.prod(logs))
    assert normal_rho(a, b, rho) == pytest.approx(exact, abs=1e-10)
    assert normal_rho(a, U, rho) == pytest.approx(rho * cov / math.sqrt(logs[0]), abs=1e-10)
    flat = eg.Uniform(low=0, high=1)
    assert normal_rho(flat, flat, rho) == pytest.approx(2 * math.sin(math.pi * rho / 6), abs=1e-9)


def test_samples_have_the_declared_correlations():
    variables = {
        "a": eg.Gumbel(mean=5, std=2),
        "b": eg.Weibull(mean=1, cov=0.8),
        "c": eg.Exponential(mean=1),
        "d": stats.beta(2, 5),
    }
    wanted = np.array([[1, 0.7, -0.4, 0], [0.7, 1, -0.3, 0.2], [-0.4, -0.3, 1, 0], [0, 0.2, 0, 1]])
    problem = ReliabilityProblem("a + b + c + d", variables, {}, wanted)
    values = problem.transform.values(np.random.default_rng(0).standard_normal((200_000, 4)))
    assert np.corrcoef(list(values.values())) == pytest.approx(wanted, abs=0.008)


@pytest.mark.parametrize("method", [eg.mvfosm, eg.form, eg.sorm])
@pytest.mark.parametrize("rho", [-1, -0.5, 0.8, 1])
def test_correlated_normals_have_the_exact_index(method, rho):
    R, S = eg.Normal(mean=20, std=1), eg.Normal(mean=10, std=4)
    found = method("R - S", R=R, S=S, correlations=[("S", "R", rho)])
    assert found.beta == pytest.approx(10 / math.sqrt(17 - 8 * rho))


@pytest.mark.parametrize("rho", [-0.6, 0.5, 1])
def test_branches_in_different_variables_keep_their_correlations(rho):
    pairs = [("x1", "x2", rho)]
    found = eg.form("min(4 - x3 - x2, 3 - x1, 9 - x2)", standard(3), correlations=pairs)
    assert found.beta == pytest.approx(8**0.5)
    assert found.design_point == pytest.approx({"x1": 2 * rho, "x2": 2, "x3": 2})
    both = eg.form("max(2 - x1, 2 - x2)", standard(2), correlations=pairs)
    assert both.beta == pytest.approx(math.sqrt(8 / (1 + rho)))


def test_margins_correlate_through_their_variables():
    variables, pairs = standard(3), [("x1", "x3", 0.4)]
    both = [eg.form(text, variables, correlations=pairs) for text in ("5 - x1 - x2", "3 + x3")]
    assert margin_correlation(both, variables, pairs)[0, 1] == pytest.approx(-0.4 / 2**0.5)


@pytest.mark.parametrize(
    ("correlations", "cause"),
    [
        ([("x1", "x2", 0.9), ("x2", "x3", 0.9), ("x1", "x3", -0.9)], "not positive semi-definite"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "not positive semi-definite"),
        ([[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]], "symmetric"),
        ([[1, 0], [0, 1]], "2 rows for 3"),
        ([("x1", "x2", 1.1)], "between -1 and 1"),
        ([("x1", "y", 0.1)], "unknown name"),
        ([("x1", "x2", 0.1), ("x2", "x1", 0.2)], "twice"),
    ],
)
def test_impossible_correlations_are_refused(correlations, cause):
    with pytest.raises(eg.InputError, match=cause):
        eg.form("5 - x1 - x2 - x3", standard(3), correlations=correlations)


def test_a_correlation_beyond_the_marginals_is_refused_with_their_range():
    wide = eg.Lognormal(mean=1, cov=1)
    with pytest.raises(eg.InputError, match=r"cannot reach .* between -0\.5 and 1"):
        eg.form("9 - a - b", a=wide, b=wide, correlations=[("a", "b", -0.9)])
