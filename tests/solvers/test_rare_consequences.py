"""Consequences of ends that are far rarer than the collapse, and amounts with long tails."""

import math

import numpy as np
import pytest
from exact_systems import lognormal
from pytest import approx
from scipy import stats

import eventgraph as eg


def test_a_rare_burst_beside_a_common_leak():
    variables = {f"u{n}": eg.Normal(mean=0, std=1) for n in range(22)}
    load = " + ".join(list(variables)[2:])
    margins = {
        "seal": f"{3.1 * math.sqrt(21)} + u0 - ({load})",
        "shell": f"{stats.norm.isf(1e-7) * math.sqrt(245)} + 15 * u1 - ({load})",
    }
    model = eg.EventGraph(variables=variables, consequences={"burst": {"dead": 50}})
    state = model.add_state("s", modes={name: {"limit_state": x} for name, x in margins.items()})
    state.when("shell", status="collapse", name="burst")
    state.when("seal", status="collapse", name="leak")
    result = model.analyze()
    error = result.standard_errors["dead"]
    assert (result.solver, result.expected["dead"]) == ("sampled", approx(5e-6, abs=4 * error))
    assert error < 0.025 * 5e-6
    assert result.exceedance_errors["dead"] == approx([error / 50])


@pytest.mark.parametrize("solver", ["independent", "conditioned", "sampled"])
def test_a_random_amount_is_integrated_given_its_end(solver):
    amounts = {"minor": {"dead": 1}, "major": {"dead": "N"}}
    model = eg.EventGraph(variables={"N": eg.Lognormal(mean=20, cov=1)}, consequences=amounts)
    state = model.add_state("s", modes={"x": 1e-2, "y": 1e-7})
    state.when("y", status="collapse", name="major")
    state.when("x", status="collapse", name="minor")
    result = model.analyze(solver=solver)
    levels, found = np.transpose(result.exceedance["dead"])
    right = 1e-7 * lognormal(20, 1).sf(levels) + 1e-2 * (levels <= 1)
    assert levels.max() > 300
    assert (
        abs(found - right) <= 4.5 * np.array(result.exceedance_errors["dead"]) + 1e-3 * right
    ).all()
    assert found == approx(right, rel=0.06 if solver == "sampled" else 0.01)


def test_a_rare_crowd():
    amounts = {"collapse": {"dead": "if(u < 0.0001, 5000, 2)"}}
    model = eg.EventGraph(variables={"u": eg.Uniform(low=0, high=1)}, consequences=amounts)
    model.add_state("afloat", modes={"sinks": 0.01})
    result = model.analyze()
    assert dict(result.exceedance["dead"]) == approx({2: 0.01, 5000: 1e-6}, rel=0.005)
    assert result.expected["dead"] == approx(0.024998, abs=4 * result.standard_errors["dead"])


@pytest.mark.parametrize("margin", ["3 - u", "50 - L + u"], ids=["apart", "on the path"])
def test_an_amount_without_a_mean_is_a_warning_and_a_bound(margin):
    variables = {"L": eg.GEV(shape=1.0, location=10, scale=2), "u": eg.Normal(mean=0, std=1)}
    model = eg.EventGraph(variables=variables, consequences={"collapse": {"loss": "L"}})
    model.add_state("s", modes={"fails": {"limit_state": margin}})
    with pytest.warns(eg.ModelWarning) as caught:
        assert "loss" in model.analyze(samples=5_000).lower_bounds
    assert any("'loss' has so heavy a tail" in str(one.message) for one in caught)


def fault_tree(shared):
    means = {f"e{n}{k}": p for n, p in enumerate([1e-7, 3e-4, 5e-3], 1) for k in range(n)}
    variables = {f"p{name}": eg.Beta(mean=p, std=p / 2) for name, p in means.items()}
    modes = {name: f"p{name}" for name in means} | ({"e21": "pe20"} if shared else {})
    model = eg.EventGraph(variables=variables)
    state = model.add_state("s", modes=modes, otherwise="operational")
    state.when("e10 or (e20 and e21) or (e30 and e31 and e32)", status="collapse")
    return model.analyze()


def test_uncertain_probabilities_that_are_used_once_count_as_their_means():
    result = fault_tree(shared=False)
    assert (result.solver, result.standard_errors) == ("independent", {})
    assert result.failure_probability == approx(1e-7 + 9e-8 + 1.25e-7, rel=1e-6)


def test_one_that_is_used_twice_does_not():
    assert fault_tree(shared=True).failure_probability == approx(2.25e-7 + 1.25 * 9e-8, rel=1e-5)
