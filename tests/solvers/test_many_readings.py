"""Evidence on many variables, against Gaussian conditioning and conjugate priors."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import eventgraph as eg


def assert_near(result, right):
    error = result.standard_errors.get("failure_probability", 0)
    assert result.failure_probability == approx(right, rel=1e-5, abs=4 * error)
    assert error < 0.012 * right


@pytest.mark.parametrize(
    ("rows", "std"), [(np.tri(30)[5::6], 0.01), (np.eye(30), 0.05)], ids=["sums", "each"]
)
def test_sharp_readings_of_thirty_variables(rows, std):
    names = np.array([f"x{n}" for n in range(30)])
    readings = rows @ (10 + 0.8 * np.sin(2.3 * np.arange(30)))
    evidence = {
        f"r{n}": {"measured": " + ".join(names[row > 0]), "value": float(value), "std": std}
        for n, (row, value) in enumerate(zip(rows, readings, strict=True))
    }
    variables = dict.fromkeys(names.tolist(), eg.Normal(mean=10, std=1))
    model = eg.EventGraph(
        variables=variables | {"S": eg.Normal(mean=14, std=1.5)}, evidence=evidence
    )
    model.add_state("s", modes={"m": {"limit_state": "x0 + x29 - S"}})
    gain = rows.T @ np.linalg.inv(rows @ rows.T + std**2 * np.eye(len(rows)))
    mean, covariance = 10 + gain @ (readings - 10 * rows.sum(axis=1)), np.eye(30) - gain @ rows
    spread = math.sqrt(covariance[np.ix_([0, 29], [0, 29])].sum() + 1.5**2)
    assert_near(model.analyze(), stats.norm.cdf(14, mean[0] + mean[29], spread))


def gauged(kind, count):
    """Members in series under one load, each of whose strengths was read to 1."""
    readings = 100 + 10 * stats.norm.ppf((np.arange(count) + 0.5) / count)
    evidence = {
        f"gauge {n}": {"measured": f"`m {n}`.R", "value": float(value), "std": 1}
        for n, value in enumerate(readings)
    }
    load, own = {"S": eg.Normal(mean=50, std=6)}, {"R": eg.Normal(mean=100, std=10)}
    if kind == "section":
        model = eg.CrossSection(force=f"{count} * S", variables=load, evidence=evidence)
        keys = {"z": 0, "area": 1, "modulus": 1, "tension": "R"}
    else:
        model = eg.Structure(stands="lost == 0", keep="all", variables=load, evidence=evidence)
        keys = {"modes": {"m": {"limit_state": "R - S"}}}
    for n in range(count):
        model.add_member(f"m {n}", variables=own, **keys)
    loads = np.linspace(20, 110, 901)
    holds = stats.norm.logsf(loads[:, None], (100 + 100 * readings) / 101, math.sqrt(100 / 101))
    return model, -np.expm1(holds.sum(axis=1)) @ (0.1 * stats.norm.pdf(loads, 50, 6))


@pytest.mark.parametrize("count", [20, pytest.param(300, marks=pytest.mark.slow)])
def test_a_survey_of_the_members_own_variables(count):
    model, right = gauged("structure", count)
    assert_near(model.analyze(), right)


def test_a_survey_of_a_section_and_its_file(tmp_path):
    model, right = gauged("section", 1)
    eg.save(model, tmp_path / "gauged.toml")
    assert_near(eg.load(tmp_path / "gauged.toml").analyze(samples=30_000), right)


@pytest.mark.parametrize(
    ("name", "message"), [("a.T", "'a.R'"), ("b.R", "there are 2 of the member 'b'")]
)
def test_an_own_variable_must_be_that_of_one_member(name, message):
    model = eg.Structure(
        stands="lost == 0", evidence={"e": {"measured": name, "value": 1, "std": 1}}
    )
    for member, count in ("a", 1), ("b", 2):
        own = {"R": eg.Normal(mean=3, std=1)}
        model.add_member(member, count=count, variables=own, modes={"m": {"limit_state": "R"}})
    with pytest.raises(eg.InputError, match=f"evidence 'e'.*{message}"):
        model.analyze()


@pytest.mark.parametrize("solver", [None, "sampled"])
@pytest.mark.parametrize(
    "finding",
    [
        {"likelihood": "p^400 * (1 - p)^19600"},
        {"log_likelihood": "400 * log(p) + 19600 * log(1 - p)"},
    ],
)
def test_a_long_record_does_not_underflow(finding, solver):
    model = eg.EventGraph(variables={"p": eg.Beta(alpha=0.5, beta=0.5)}, evidence={"e": finding})
    model.add_state("on demand", modes={"fails": "p"})
    assert_near(model.analyze(solver=solver), 400.5 / 20_001)


def test_the_forces_follow_a_measured_load():
    truss = eg.Truss(
        nodes={"A": (0, 0), "B": (0, -1)},
        supports={"A": "xy", "B": "x"},
        variables={"P": eg.Normal(mean=60, std=12), "R": eg.Lognormal(mean=130, cov=0.1)},
        evidence={"load cell": {"measured": "P", "value": 90, "std": 2}},
    )
    truss.add_member("bar", nodes=("A", "B"), area=1, modulus=1, tension="R")
    (row,) = truss.add_load("B", (0, "-P")).analyze().table("forces")
    assert row["force"] == approx((60 * 4 + 90 * 144) / 148, abs=0.01)


def test_evidence_on_the_strength_leaves_the_forces_at_the_median_loads():
    """No map follows this finding, so its posterior is sampled. The loads' medians must not be."""
    strength, load = eg.Lognormal(mean=65, cov=0.1), eg.Normal(mean=50, std=15)
    truss = eg.Truss(
        nodes={"A": (0, 0), "B": (0, -1)},
        supports={"A": "xy", "B": "x"},
        variables={"G": load, "P": load, "R1": strength, "R2": strength},
        evidence={"proof load": {"likelihood": "R1 + R2 > 135"}},
    )
    truss.add_member("bar", nodes=("A", "B"), area=1, modulus=1, tension="R1 + R2")
    truss.add_load("B", (0, "-G"), permanent=True).add_load("B", (0, "-P"))
    (row,) = truss.analyze(samples=2000).table("forces")
    assert row["force"] == approx(100, rel=1e-12)
