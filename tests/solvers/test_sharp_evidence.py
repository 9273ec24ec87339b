"""Evidence far sharper than the variables' own spread, against closed forms."""

import math

import pytest
from pytest import approx
from scipy.stats import norm, poisson

import eventgraph as eg


def bar(evidence):
    normals = {"R": eg.Normal(mean=10, std=1), "S": eg.Normal(mean=6, std=1)}
    model = eg.EventGraph(variables=normals, evidence={"found": evidence})
    model.add_state("whole", modes={"breaks": {"limit_state": "R - S"}})
    return model


@pytest.mark.parametrize("std", [1e-2, 3e-4, 1e-4, 1e-7])
@pytest.mark.parametrize("value", [9, 9.37, 8.5, 10])
def test_a_sharp_measurement(value, std):
    precision = 1 + std**-2
    mean = (10 + value / std**2) / precision
    result = bar({"measured": "R", "value": value, "std": std}).analyze()
    assert result.failure_probability == approx(norm.sf((mean - 6) / math.sqrt(1 + 1 / precision)))


@pytest.mark.parametrize(
    "evidence",
    [
        {"measured": "(R - 9.5)^2", "value": 4, "std": 1e-3},
        {"likelihood": "exp(-(((R - 9.5)^2 - 4) / 0.002)^2)"},
    ],
)
def test_evidence_with_two_narrow_peaks(evidence):
    weights = norm.pdf([7.5, 11.5], 10)
    result = bar(evidence).analyze()
    assert result.failure_probability == approx(weights @ norm.sf([1.5, 5.5]) / weights.sum(), 1e-4)


def test_two_narrow_windows():
    weights = norm.pdf([7.3217, 11.4441], 10)
    result = bar({"likelihood": "abs(R - 7.3217) < 4e-4 or abs(R - 11.4441) < 4e-4"}).analyze()
    expected = weights @ norm.sf([1.3217, 5.4441]) / weights.sum()
    assert result.failure_probability == approx(expected, rel=1e-4)


def test_impossible_evidence_on_a_discrete_variable():
    model = bar({"measured": "n", "value": 600, "std": 0.1})
    model.variables["n"] = poisson(2)
    with pytest.raises(eg.InputError, match="impossible under the model"):
        model.analyze(samples=2_000)


def test_the_scale_of_a_likelihood_does_not_make_it_unlikely():
    scaled, plain = (bar({"likelihood": f"{k} * exp(-(R - 9)^2)"}).analyze() for k in (1e-9, 1))
    assert scaled.failure_probability == approx(plain.failure_probability)
    assert not scaled.warnings
    with pytest.warns(eg.ModelWarning, match="2.9e-07"):
        bar({"likelihood": "R > 15"}).analyze()
