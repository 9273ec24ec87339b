"""Failure in a narrow window of a variable, as at a resonance, against plain integration."""

import pytest
from pytest import approx
from scipy import integrate
from scipy.stats import norm

import eventgraph as eg


def twins(load, shared):
    """Two bars of strength N(10, 1) that both fail only under a high load."""
    variables = {name: eg.Normal(mean=0, std=1) for name in shared}
    bars = eg.Structure(keep="all", variables=variables)
    own, modes = {"R": eg.Normal(mean=10, std=1)}, {"breaks": {"limit_state": f"R - ({load})"}}
    return bars.add_member("bar", count=2, variables=own, modes=modes).analyze()


def test_a_resonance_in_the_shared_variable():
    def both_fail(x):
        return norm.pdf(x) * norm.cdf(5 + 7 / (1 + ((x - 1.37) / 0.01) ** 2) - 10) ** 2

    expected = integrate.quad(both_fail, -8, 8, points=[1.3, 1.36, 1.38, 1.45], epsabs=0)[0]
    result = twins("5 + 7 / (1 + ((x - 1.37) / 0.01)^2)", "x")
    assert (result.solver, result.failure_probability) == ("conditioned", approx(expected))


@pytest.mark.parametrize(
    ("window", "shared", "chance"),
    [
        ("abs(x - 1.37) < 0.01", "x", norm.cdf(1.38) - norm.cdf(1.36)),
        ("abs((x + y) / sqrt(2) - 1.37) < 0.05", "xy", norm.cdf(1.42) - norm.cdf(1.32)),
    ],
)
def test_a_window_in_shared_variables(window, shared, chance):
    result = twins(f"if({window}, 11, 6)", shared)
    expected = chance * norm.cdf(1) ** 2 + (1 - chance) * norm.cdf(-4) ** 2
    error = 4 * result.standard_errors.get("failure_probability", 1e-6 * expected)
    assert result.failure_probability == approx(expected, abs=error)


def test_a_narrow_peak_of_a_likelihood_in_two_dimensions():
    unit = eg.Normal(mean=0, std=1)
    model = eg.EventGraph(variables={"x": unit, "y": unit, "R": eg.Normal(mean=4, std=1)})
    model.evidence = {"seen": {"likelihood": "0.001 + exp(-((x - 1.37) / 0.01)^2 / 2)"}}
    model.add_state("whole", modes={"m": {"limit_state": "R - x - y"}})
    result = model.analyze()
    peak = 0.01 * norm.pdf(1.37) / norm.pdf(0)
    expected = (0.001 * norm.sf(4 / 3**0.5) + peak * norm.sf(2.63 / 2**0.5)) / (0.001 + peak)
    assert result.failure_probability == approx(expected, rel=0.05)


def test_a_window_in_the_own_variable():
    result = twins("x + if(abs(R - 11.1) < 0.25, 30, 0)", "x")
    expected = (norm.cdf(1.35) - norm.cdf(0.85)) ** 2
    assert result.failure_probability == approx(expected, rel=0.04)
