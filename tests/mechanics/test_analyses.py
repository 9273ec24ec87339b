"""Whole analyses, against the reference cases, closed forms and a plain simulation."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

import eventgraph as eg


def agrees(result, expected, spread=0.0):
    """Within four standard errors, the result's and the expected figure's together."""
    error = result.standard_errors["failure_probability"]
    assert error < 0.02 * expected
    return (
        abs(result.failure_probability - expected) <= 4 * np.hypot(error, spread) + 1e-9 * expected
    )


@pytest.mark.slow
@pytest.mark.parametrize("row", range(13))
def test_the_reference_cases(row, run, cases):
    folder = cases / "mechanics"
    case = json.loads((folder / "expected.json").read_text())[row]
    ran = run(case["command"], folder / case["file"], *case["arguments"], "--json")
    assert ran.status == 0, ran.err
    found, tolerance = json.loads(ran.out), case["tolerance"]
    for key, expected in case["expected"].items():
        if key == "failure_probability":
            assert found[key] == pytest.approx(expected, rel=tolerance["probability"])
        else:
            assert found[key] == pytest.approx(expected, abs=tolerance["bits"])


def test_a_ductile_bundle_carries_the_sum_of_its_strengths():
    bundle = eg.CrossSection(force="P", variables={"P": eg.Normal(mean=30, std=4)})
    own = {"R": eg.Normal(mean=10, std=1.5)}
    bundle.add_member(
        "wire", z=0, count=5, area=1, modulus=1, variables=own, tension="R", residual=1
    )
    assert agrees(bundle.analyze(), stats.norm.sf(20, scale=np.hypot(4, 1.5 * 5**0.5)))


def test_the_portal_frame_fails_by_its_three_mechanisms():
    frame, random, samples = eg.example("portal_frame"), np.random.default_rng(0), 1_000_000
    variables = frame.describe().scope.variables
    r1, r2, r3, r4, r5, h, v = (
        x.from_normal(random.normal(size=samples)) for x in variables.values()
    )
    sway, beam = r1 + r2 + r4 + r5 < 5 * h, r2 + 2 * r3 + r4 < 5 * v
    share = np.mean(sway | beam | (r1 + 2 * r3 + 2 * r4 + r5 < 5 * (h + v)))
    assert agrees(frame.analyze(), share, np.sqrt(share / samples))


def test_a_permanent_load_and_correlated_strengths():
    """Two ductile bars in line, one pulled and one pushed, carry the sum of their strengths."""
    truss = eg.Truss(
        nodes={"A": (0, 0), "B": (0, 1), "C": (0, 3)},
        supports={"A": "xy", "B": "x", "C": "xy"},
        variables={
            name: eg.Normal(mean=mean, std=1)
            for name, mean in zip("RSGQ", (10, 10, 8, 5), strict=True)
        },
        correlations=[("R", "S", 0.5)],
    ).add_kind("bar", area=1, modulus=1, residual=1)
    truss.add_member("post", nodes=("A", "B"), kind="bar", compression="R")
    truss.add_member("hanger", nodes=("B", "C"), kind="bar", tension="S")
    truss.add_load("B", (0, "-G"), permanent=True).add_load("B", (0, "-Q"))
    assert agrees(truss.analyze(), stats.norm.sf(7, scale=5**0.5))


def test_a_determinate_truss_is_a_chain_and_falls_with_any_loss():
    load, strength = stats.gumbel_r(100, 15), stats.lognorm(0.1, scale=150)
    truss = eg.Truss(
        nodes={"A": (0, 0), "B": (8, 0), "C": (4, 3)},
        supports={"A": "xy", "B": "xy"},
        variables={"P": load},
    ).add_kind("bar", area=1, modulus=1, variables={"R": strength}, tension="R")
    truss.add_member("left", nodes=("A", "C"), kind="bar").add_member(
        "right", nodes=("B", "C"), kind="bar"
    )
    truss.add_load("C", (0, "-P"))
    expected, _ = integrate.quad(lambda p: load.pdf(p) * (1 - strength.sf(p / 1.2) ** 2), 0, 600)
    result = truss.analyze()
    assert agrees(result, expected)
    assert result.robustness == pytest.approx(1, abs=0.02)
    assert truss.analyze(lost="left").failure_probability == pytest.approx(1)


def test_units_change_nothing():
    small, large = eg.example("ten_bar_truss"), eg.example("ten_bar_truss")
    large.variables["P"]["mean"] /= 1e6
    large.nodes = {name: [x / 1000 for x in point] for name, point in small.nodes.items()}
    for keys in large.members.values():
        keys["area"] /= 1e6
    in_mm, in_m = (model.analyze(samples=10_000) for model in (small, large))
    for measure in ("failure_probability", "redundancy", "robustness"):
        assert getattr(in_m, measure) == pytest.approx(getattr(in_mm, measure), rel=1e-6)
