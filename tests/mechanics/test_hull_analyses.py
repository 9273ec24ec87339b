"""The analyses of a hull that is simple enough for quadrature.

Two flanges of hard corners stand 10 m apart. The deck is the weaker, so the capacity is its yield
force times that distance, and the only random size is its thickness.
"""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import eventgraph as eg

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*ask for more samples")]

FILE = """
[parameters]
age = 20

[variables]
Mw = { distribution = "gumbel", mean = 200, cov = 0.15 }
rate = { distribution = "normal", mean = 0.15, std = 0.05 }
gauged = "15 - rate * age"

[hull]
permanent.moment = 60e9
moment = "1e9 * Mw"
kinds.steel = { shape = "corner", modulus = 206000, yield_stress = 300 }

[hull.members]
deck = { kind = "steel", zone = "top", count = 4, z = 10000, area = "2500 * gauged" }
bottom = { kind = "steel", zone = "keel", z = 0, area = 300000 }
"""
GAUGING = """
[evidence]
gauge = { measured = "gauged", value = 10.5, std = 0.4 }
"""
RATES = np.linspace(-0.25, 0.55, 4001)


def exact(age=20, strips=4, reading=None):
    thickness, weights = 15 - RATES * age, stats.norm(0.15, 0.05).pdf(RATES)
    if reading:
        weights *= stats.norm(reading, 0.4).pdf(thickness)
    scale = 30 * np.sqrt(6) / np.pi
    wave = stats.gumbel_r(200 - np.euler_gamma * scale, scale)
    capacity = strips * 2500 * thickness * 300 * 10_000 / 1e9
    return np.average(wave.sf(capacity - 60), weights=weights)


def assert_near(result, expected):
    error = result.standard_errors["failure_probability"]
    assert error < 0.05 * expected
    assert result.failure_probability == approx(expected, abs=4 * error)


@pytest.fixture
def load(tmp_path):
    def loaded(more=""):
        (tmp_path / "flanges.toml").write_text(FILE + more)
        return eg.load(tmp_path / "flanges.toml")

    return loaded


@pytest.mark.parametrize("lost", [0, 1])
def test_the_failure_probability_with_and_without_a_member(lost, load):
    assert_near(load().analyze(lost=["deck"] * lost, samples=2000), exact(strips=4 - lost))


def test_a_gauged_thickness_is_evidence(load):
    result = load(GAUGING).analyze(samples=2000)
    assert_near(result.prior, exact())
    assert_near(result, exact(reading=10.5))


def test_zones_keep_the_probability_and_name_the_path(load):
    result = load().by_zones().analyze(samples=2000)
    assert_near(result, exact())
    shown = repr(result.paths())
    assert "top" in shown
    assert "keel" not in shown


def test_the_deck_is_the_member_that_matters(load):
    table = load().analyze(samples=2000).importance(members=True)
    shares = {row[0]: row[table.columns.index("first_share")] for row in table.rows}
    assert shares["deck"] == approx(1 / 4)  # for each of its four strips
    assert shares.get("bottom", 0) == 0


def test_a_sweep_over_the_age_gives_beta_over_the_years(load):
    ages = [5, 25]
    swept = eg.sweep(load(), {"age": ages}, measures=["beta"], samples=2000)
    assert list(swept["beta"]) == approx([stats.norm.isf(exact(age)) for age in ages], abs=0.04)
