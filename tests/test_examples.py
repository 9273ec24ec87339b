"""The examples of one load, risk and evidence, against plain simulations of the same problems."""

import numpy as np
import pytest

import eventgraph as eg


def gumbel(rng, mean, cov, size):
    scale = mean * cov * np.sqrt(6) / np.pi
    return rng.gumbel(mean - np.euler_gamma * scale, scale, size)


def lognormal(mean, cov, scores):
    variance = np.log1p(cov**2)
    return mean * np.exp(np.sqrt(variance) * scores - variance / 2)


def assert_agrees(result, fails, weights=None):
    """Within four standard errors, of the simulation and the result together."""
    weights = np.ones(len(fails)) if weights is None else weights
    simulated = np.average(fails, weights=weights)
    error = np.linalg.norm(weights * (fails - simulated)) / weights.sum()
    error = np.hypot(error, result.standard_errors.get("failure_probability", 0))
    assert error < 0.03 * simulated
    assert result.failure_probability == pytest.approx(simulated, abs=4 * error)


@pytest.mark.parametrize("broken", [0, 1])
def test_the_mooring(broken):
    rng, size, lines = np.random.default_rng(1), 400_000, 12 - broken
    strengths = np.sort(lognormal(600, 0.1, rng.standard_normal((size, lines))))
    capacity = (strengths * np.arange(lines, 0, -1)).max(axis=1)
    result = eg.example("mooring").analyze(lost=["line"] * broken)
    assert_agrees(result, gumbel(rng, 3600, 0.2, size) >= capacity)


def simulated_deck(b1, size, seed=2):
    """Whether each deck collapses, and the RED of those that do not.

    The girder and the stiffeners' buckling are left out: HP1 yields or a plate buckles before them.
    """
    rng, b3 = np.random.default_rng(seed), 1600 - b1
    fy = lognormal(235, 0.06, rng.standard_normal(size))
    moment = rng.normal(296.252, 0.4 * 296.252, size) + gumbel(rng, 1533.336, 0.09, size)
    stress = moment / lognormal(16.14, 0.04, rng.standard_normal(size))
    elastic = 4 * np.pi**2 * rng.normal(206_000, 2060, size) / (12 * (1 - 0.3**2))
    elastic *= (14 / max(b1, 800, b3)) ** 2
    plate = np.where(elastic > fy / 2, fy * (1 - fy / (4 * elastic)), elastic)
    widths = np.array([[b1 + 800], [800 + b3], [b3 + 800]]) / 2
    bending = rng.normal(0.0136, 0.09 * 0.0136, size) * widths * 5080**2 / 12
    hp1, *spare = fy - bending / lognormal(326e3, 0.04, rng.standard_normal((3, size)))

    lost_on = np.zeros((2, size), int)  # the level on which HP2 and HP3 are lost
    collapsed = np.zeros(size, bool)
    for level in 1, 2, 3:
        acting = stress * 74021 / np.array([74021, 71021, 67785])[(lost_on > 0).sum(axis=0)]
        collapsed |= acting >= np.minimum(plate, hp1)
        lost_on[(lost_on == 0) & (acting >= np.array(spare))] = level
    paths = np.unique((4 * lost_on[0] + lost_on[1])[~collapsed], return_counts=True)[1]
    shares = paths / paths.sum()
    return collapsed, -shares @ np.log2(shares)


@pytest.mark.parametrize("b1", [800, 640])
@pytest.mark.slow
def test_the_deck_under_one_stress(b1):
    collapsed, redundancy = simulated_deck(b1, 2_000_000)
    result = eg.example("tanker_deck_one_stress").analyze({"b1": b1})
    assert_agrees(result, collapsed)
    assert result.redundancy == pytest.approx(redundancy, rel=0.15)


def test_the_collision_in_closed_form():
    sinking = 1.4 * 0.5 * 0.33
    fast = 0.15**2 + 0.06**2  # the mean of (1 - stable)²
    result = eg.example("collision").analyze()
    curve = [(100, sinking * 0.15), (1600, sinking * fast)]
    assert np.array(result.exceedance["fatalities"]) == pytest.approx(np.array(curve))
    deaths = sinking * (100 * (0.15 - fast) + 1600 * fast)
    assert result.expected["fatalities"] == pytest.approx(deaths)


@pytest.mark.slow
def test_the_measured_frame_by_its_three_mechanisms():
    rng, size = np.random.default_rng(3), 1_000_000
    scores = 0.3**0.5 * rng.standard_normal(size) + 0.7**0.5 * rng.standard_normal((5, size))
    r1, r2, r3, r4, r5 = lognormal(150, 0.2, scores)
    sway, beam = 5 * gumbel(rng, 50, 0.4, size), 5 * rng.gamma(25, 60 / 25, size)
    fails = (r1 + r2 + r4 + r5 < sway) | (r2 + 2 * r3 + r4 < beam)
    fails |= r1 + 2 * r3 + 2 * r4 + r5 < sway + beam
    result = eg.example("measured_frame").analyze()
    assert_agrees(result.prior, fails)
    assert_agrees(result, fails, np.exp(-((r4 - 150) ** 2 + (r5 - 100) ** 2) / (2 * 15**2)))


def test_the_crack_grown_year_by_year():
    rng, size = np.random.default_rng(4), 400_000
    depth = rng.exponential(1, size)
    growth = 1e6 * np.exp(rng.normal(-35.2, 0.5, size))
    growth *= (np.abs(rng.normal(70, 10, size)) * np.sqrt(np.pi)) ** 3.5
    for year in range(1, 31):
        depth = np.maximum(depth**-0.75 - 0.75 * growth, 20**-0.75) ** (-4 / 3)
        if year == 10:
            missed = np.exp(-depth / 8)
    fails, crack = depth > 19.999, eg.example("fatigue_crack")
    assert_agrees(crack.analyze(), fails, missed)
    assert_agrees(crack.analyze({"looked": 0}), fails)
