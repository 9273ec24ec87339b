"""Limit states that cannot fail, or cannot hold."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from reliability.hard_problems import U
from scipy import stats

import eventgraph as eg
from eventgraph.formulas import formula
from eventgraph.reliability.certainty import proven_beta
from eventgraph.reliability.variables.distributions import as_variable

METHODS = ["form", "sorm", "monte_carlo", "importance", "subset", "auto"]
VARIABLES = {
    "R": eg.Lognormal(mean=9, cov=0.1),
    "H": U,
    "x": eg.Uniform(low=0, high=1),
    "g": stats.gamma(2),
    "n": stats.poisson(3),
    "k": 0,
}


def by(method, limit_state):
    samples = None if method in ("form", "sorm") else 1000
    return eg.estimate(limit_state, VARIABLES, method=method, samples=samples)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "limit_state",
    [
        "R - 0 * H",
        "R * g - abs(k * H) / sqrt(3)",
        "1 + H^2",
        "1 - x",
        "min(R, n + 1)",
        "R - if(k > 0, H, 0)",
        lambda R, H, k: R - k * H,
        lambda R, x: np.sqrt(R) + 1 - x,
    ],
)
def test_a_limit_state_that_cannot_fail(limit_state, method):
    found = by(method, limit_state)
    assert (found.probability, found.beta, found.method) == (0, math.inf, "exact")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limit_state", ["-1 - abs(H)", "0 * H", lambda R: -R])
def test_a_limit_state_that_cannot_hold(limit_state, method):
    found = by(method, limit_state)
    assert (found.reliability, found.method) == (0, "exact")


@pytest.mark.parametrize("method", ["form", "monte_carlo", "subset", "auto"])
@pytest.mark.parametrize(
    "limit_state",
    [
        "max(1 - H, 1 + H)",
        "R + 0 * sqrt(H + 100)",
        lambda H: 1 if abs(H - 1.2345) > 1e-9 else -1,
    ],
)
def test_failure_that_is_merely_not_found_is_not_taken_for_impossible(limit_state, method):
    with pytest.raises(eg.ConvergenceError):
        by(method, limit_state)


def test_a_margin_that_rests_on_zero_fails_there():
    assert by("monte_carlo", "max(x - 0.3, 0)").probability == pytest.approx(0.3, abs=0.05)
    assert by("monte_carlo", "n").probability == pytest.approx(math.exp(-3), abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_an_all_but_certain_failure_is_not_refused(method):
    found = by(method, "H - 5000")
    assert found.probability == 1
    assert math.isfinite(found.beta) or "taken as certain" in found.notes[0]


TEMPLATES = ["min({}, {})", "max({}, {})", "abs({}) - ({})", "({}) * ({})", "({}) / ({})"]
TEMPLATES += ["{} + {}", "({})^2 - ({})^3", "({})^({})", "sqrt({}) + exp({})", "log({}) * sin({})"]
TEMPLATES += ["if(H > 0, {}, {})", "-({}) - (({}) < 1)"]
FORMULAS = st.recursive(
    st.sampled_from(["R", "H", "x", "n", "0", "1", "2", "-0.5"]),
    lambda inner: st.builds(str.format, st.sampled_from(TEMPLATES), inner, inner),
    max_leaves=6,
)
DRAWN = {
    "R": eg.Lognormal(mean=1, cov=0.3),
    "H": U,
    "x": eg.Uniform(low=0, high=1),
    "n": as_variable(stats.binom(2, 0.5)),
}


@settings(derandomize=True, max_examples=300, deadline=None)
@given(FORMULAS)
def test_no_sample_contradicts_a_proof(text):
    rng = np.random.default_rng(0)
    values = {name: one.from_normal(rng.standard_normal(200)) for name, one in DRAWN.items()}
    margins, beta = formula(text).evaluate(values), proven_beta(text, {}, DRAWN)
    assert beta != math.inf or np.all(margins > 0)
    assert beta != -math.inf or np.all(margins <= 0)
