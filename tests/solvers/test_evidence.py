"""Results given measurements and findings, against Bayes' rule in closed form."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.stats import norm

import eventgraph as eg

STRENGTH, LOAD = eg.Normal(mean=50, std=6), eg.Normal(mean=30, std=4)


def girder(*findings, margin="R - S", **options):
    evidence = {f"finding {number}": finding for number, finding in enumerate(findings)}
    variables = {"R": STRENGTH, "S": LOAD} | options.pop("variables", {})
    model = eg.EventGraph(variables=variables, evidence=evidence, **options)
    model.add_state("s", modes={"yields": {"limit_state": margin}})
    return model


def reading(value, std, of="R"):
    return {"measured": of, "value": value, "std": std}


def failure_after(*readings):
    """Precisions add, and weigh the means."""
    values, stds = np.transpose([(50, 6), *readings])
    mean, variance = np.average(values, weights=stds**-2.0), 1 / np.sum(stds**-2.0)
    return norm.sf((mean - 30) / math.sqrt(variance + 16))


def check(result, right):
    error = result.standard_errors.get("failure_probability", 0)
    assert result.failure_probability == approx(right, rel=1e-4, abs=4 * error)
    assert error < 0.015 * right


@pytest.mark.parametrize("margin", ["R - S", lambda R, S: R - S], ids=["formula", "function"])
@pytest.mark.parametrize(
    "readings",
    [[(44, 3)], [(60, 2)], [(44, 3), (47, 5), (41, 4)], [(43, 1e-3)], [(70, 0.05)], [(10, 500)]],
    ids=["low", "high", "three", "sharp", "sharp and unlikely", "vague"],
)
def test_measurements_of_a_normal_strength(readings, margin):
    model = girder(*(reading(*one) for one in readings), margin=margin)
    check(model.analyze(), failure_after(*readings))


def test_a_sharp_measurement_of_a_sum():
    result = girder(reading(88, 0.01, of="R + S")).analyze()
    # R − S and R + S each have a variance of 52, and their covariance is 20.
    check(result, norm.sf((20 + 8 * 20 / 52) / math.sqrt(52 - 20**2 / 52)))


def test_a_measurement_tells_of_what_is_correlated_with_it():
    options = {"variables": {"coupon": STRENGTH}, "correlations": [("R", "coupon", 0.8)]}
    result = girder(reading(41, 3, of="coupon"), **options).analyze()
    covariance = 0.8 * 36
    check(result, norm.sf((20 - 9 * covariance / 45) / math.sqrt(52 - covariance**2 / 45)))


def test_a_measurement_of_something_else_changes_nothing():
    result = girder(reading(41, 3, of="other"), variables={"other": STRENGTH}).analyze()
    check(result, failure_after())


def failure_above(proof):
    fails = quad(lambda r: norm.pdf(r, 50, 6) * norm.sf(r, 30, 4), proof, proof + 40, epsabs=0)
    return fails[0] / norm.sf(proof, 50, 6)


@pytest.mark.parametrize("proof", [25, 42, 66])
def test_a_survived_proof_load(proof):
    check(girder({"likelihood": f"R > {proof}"}).analyze(), failure_above(proof))


def test_a_proof_above_a_fixed_load_rules_out_failure():
    result = girder({"likelihood": "R > 45"}, margin="R - 40").analyze()
    assert result.failure_probability == 0
    check(result.prior, norm.cdf(40, 50, 6))


@pytest.mark.parametrize("scale", [1, 20])
def test_an_inspection_that_found_nothing(scale):
    missed = {"likelihood": f"{scale} * exp(-depth / 3)"}
    variables = {"depth": eg.Exponential(mean=2)}
    result = girder(missed, margin="9 - depth", variables=variables).analyze()
    check(result, math.exp(-9 / 2 - 9 / 3))


def test_the_prior_is_the_result_without_the_evidence():
    result = girder(reading(44, 3), frequency=2, consequences={"collapse": {"cost": 5}}).analyze()
    check(result.prior, failure_after())
    for one in result, result.prior:
        assert one.expected == approx({"cost": 10 * one.failure_probability})
    assert result.prior.prior is None and girder().analyze().prior is None
    said = [any("conditional on" in note for note in one.notes) for one in (result, result.prior)]
    assert said == [True, False]


def test_a_measured_variable_is_kept_before_and_after():
    model = girder(reading(44, 3), keep=[])
    model.states["s"].when("yields", to="again")
    model.add_state("again", modes={"yields": {"limit_state": "R - S"}})

    def twice(mean, std):
        return quad(lambda r: norm.pdf(r, mean, std) * norm.sf(r, 30, 4) ** 2, 0, 90, epsabs=0)[0]

    result = model.analyze()
    check(result, twice(45.2, math.sqrt(7.2)))
    check(result.prior, twice(50, 6))


def test_trials_update_an_uncertain_probability():
    seen = {"likelihood": "p^2 * (1 - p)^7"}
    model = eg.EventGraph(variables={"p": eg.Uniform(low=0, high=1)}, evidence={"trials": seen})
    model.add_state("s", modes={"valve": "p"})
    check(model.analyze(), 3 / 11)


@pytest.mark.parametrize(
    ("finding", "right", "chance"),
    [
        (reading(17, 1), failure_after((17, 1)), r"5\.8e-08"),
        ({"likelihood": "R < 20"}, None, r"2\.[89]e-07"),
    ],
    ids=["measurement", "comparison"],
)
def test_nearly_impossible_evidence_is_a_warning_with_its_probability(finding, right, chance):
    with pytest.warns(eg.ModelWarning, match=f"probability of about {chance}"):
        result = girder(finding, margin="R - S" if right else "R - 18").analyze()
    check(result, right or norm.cdf(18, 50, 6) / norm.cdf(20, 50, 6))


def test_measurements_that_contradict_each_other_are_a_warning():
    with pytest.warns(eg.ModelWarning, match="evidence as extreme"):
        result = girder(reading(40, 1), reading(50, 1)).analyze()
    check(result, failure_after((40, 1), (50, 1)))


@pytest.mark.parametrize(
    "findings",
    [
        [{"likelihood": "0"}],
        [{"likelihood": "t < 0"}],
        [{"likelihood": "R > 55"}, {"likelihood": "R < 45"}],
        [reading(50e6, 3)],
        [reading(-5, 0.01, of="t")],
    ],
    ids=["zero", "out of range", "contradiction", "wrong unit", "below the range"],
)
def test_impossible_evidence_is_an_error(findings):
    with pytest.raises(eg.EventGraphError, match=r"evidence.*impossible"):
        girder(*findings, variables={"t": eg.Lognormal(mean=8, cov=0.1)}).analyze()


@pytest.mark.parametrize(
    ("finding", "message"),
    [
        (reading(44, 0), "std above 0"),
        (reading(44, 3, of="Q"), "unknown .*'Q'"),
        ({"measured": "R", "value": 44}, "measured, value and std"),
        ({"likelihood": "R - 50"}, "negative"),
    ],
)
def test_refusals(finding, message):
    with pytest.raises(eg.InputError, match=f"evidence 'finding 0': .*{message}"):
        girder(finding).analyze()
