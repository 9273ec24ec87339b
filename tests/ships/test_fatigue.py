"""Fatigue damage, against the standard's table, quadrature and plain simulation."""

import csv
import json
import math

import numpy as np
import pytest
from scipy import integrate, stats

import eventgraph as eg
from eventgraph.formulas import formula
from eventgraph.ships import SNCurve

DAMAGE = formula("weibull_damage(n, q, h, log_a1, m1, log_a2, m2)")
CURVE_D = 12.164, 3, 15.606, 5
NAMES = ["B1", "B2", "C", "C1", "C2", "D", "E", "F", "F1", "F3", "G", "W1", "W2", "W3"]


def damage(*arguments):
    return DAMAGE.evaluate(dict(zip(DAMAGE.names, arguments, strict=True)))


def per_cycle(ranges, log_a1, m1, log_a2, m2):
    """1/N, where the life N is the longer of the two lines'. It needs no knee."""
    return np.minimum(ranges**m1 / 10**log_a1, ranges**m2 / 10**log_a2)


def test_the_standards_allowed_ranges_use_up_the_life():
    shapes = np.arange(5, 13) / 10
    allowed = np.array([949.9, 662.1, 495.4, 390.7, 320.8, 271.5, 235.4, 208.1])
    scales = allowed / math.log(1e8) ** (1 / shapes)
    assert (SNCurve("D").weibull_damage(1e8, scales * 0.999, shapes) < 1).all()
    assert (SNCurve("D").weibull_damage(1e8, scales * 1.001, shapes) > 1).all()


@pytest.mark.parametrize("curve", [CURVE_D, (14.917, 4, 17.146, 5), (11.687, 3, 11.687, 3)])
@pytest.mark.parametrize(("scale", "shape"), [(0.5, 1), (8, 0.7), (40, 2), (300, 1.3)])
def test_against_quadrature(curve, scale, shape):
    t = np.linspace(-20, 5, 100_001)  # the logarithm of a unit exponential variable
    terms = per_cycle(scale * np.exp(t / shape), *curve) * np.exp(t - np.exp(t))
    expected = 1e7 * integrate.trapezoid(terms, t)
    assert damage(1e7, scale, shape, *curve) == pytest.approx(expected, rel=1e-6, abs=0)


def test_no_cycles_or_no_stress_do_no_damage():
    assert damage([0, 1e8], [10, 0], 1, *CURVE_D).tolist() == [0, 0]


def test_parallel_lines_are_refused():
    with pytest.raises(eg.InputError, match="no knee"):
        damage(1e8, 10, 1, 12, 3, 13, 3)
    assert np.isnan(damage(1e8, 10, 1, 12, 3, [12, 13], 3)).tolist() == [False, True]


@pytest.mark.parametrize("name", NAMES)
def test_the_lines_cross_at_the_standards_knees(name):
    for environment, log_cycles in ("air", 7), ("cp", 6):
        log_a1, m1, log_a2, m2 = SNCurve(name, environment=environment).constants
        assert log_a1 - m1 * (log_a2 - log_a1) / (m2 - m1) == pytest.approx(log_cycles, abs=0.005)


@pytest.mark.parametrize(
    ("name", "environment", "thickness", "factor"),
    [
        ("F", "air", 50, 2**0.25),
        ("F", "cp", 12, 1),
        ("C", "air", 50, 2**0.05),
        ("C", "free", 50, 2**0.15),
        ("B1", "free", 80, 1),
    ],
)
def test_thickness_raises_the_ranges(name, environment, thickness, factor):
    thick = SNCurve(name, environment=environment, thickness=thickness)
    expected = SNCurve(name, environment=environment).weibull_damage(1e8, 15 * factor, 0.9)
    assert thick.weibull_damage(1e8, 15, 0.9) == pytest.approx(expected)


def test_the_curves_are_those_of_the_reference_table(shared_cases):
    lines = (shared_cases / "hull" / "sn_curves.csv").read_text().splitlines()
    rows = {name: list(map(float, rest)) for name, *rest in csv.reader(lines[2:])}
    assert list(rows) == NAMES
    for name, (m1, air, cp, second, free, k) in rows.items():
        assert SNCurve(name).constants == (air, m1, second, 5)
        assert SNCurve(name, environment="cp").constants == (cp, m1, second, 5)
        assert SNCurve(name, environment="free").constants == (free, 3, free, 3)
        assert SNCurve(name, thickness=250).constants[0] == pytest.approx(air - m1 * k)


def test_the_reference_damages(run, shared_cases, monkeypatch):
    monkeypatch.chdir(shared_cases / "hull")
    cases = json.loads((shared_cases / "hull" / "expected.json").read_text())
    weld, sea = (case for case in cases if "damage" in str(case["expected"]))
    found = json.loads(run("analyze", weld["file"], "--json").out)
    assert found["parameters"]["damage"] == pytest.approx(
        *weld["expected"]["parameters"].values(), 1e-5
    )
    found = json.loads(run("response", sea["file"], *sea["arguments"], "--json").out)
    assert found["damage"] == pytest.approx(sea["expected"]["damage"], rel=1e-4)


def test_a_long_term_against_simulated_cycles():
    """A flat RAO has σ = gain·Hs/4 and the waves' own period, so nothing here needs a spectrum."""
    gains, weights, counts = {90: 30, 180: 60}, {90: 3, 180: 1}, [[6, 3], [0, 1]]
    rao = eg.ships.RAO(omega=[0, 100], headings=[*gains], amplitudes=[[*gains.values()]] * 2)
    scatter = eg.ships.ScatterTable(hs=[1, 3], tz=[6, 10], counts=counts)
    rng, seconds, simulated = np.random.default_rng(0), 4e7, 0
    for hs, tz, share in (1, 6, 0.6), (1, 10, 0.3), (3, 10, 0.1):
        for heading, gain in gains.items():
            cycles = round(seconds * share * weights[heading] / 4 / tz)
            simulated += per_cycle(2 * rng.rayleigh(gain * hs / 4, cycles), *CURVE_D).sum()
    life = eg.ships.long_term(rao, scatter, headings=weights)
    assert life.damage(SNCurve("D"), duration=seconds) == pytest.approx(simulated, rel=0.015)


def test_no_response_does_no_damage():
    rao = eg.ships.RAO(omega=[0, 100], headings=[180], amplitudes=[0, 0])
    calm = eg.ships.response(rao, eg.ships.SeaState(hs=2, tz=6), heading=180)
    assert calm.damage(SNCurve("D"), duration=1e8) == 0


WELD = """
[parameters]
years = 20
[variables]
Delta = { distribution = "lognormal", mean = 1, cov = 0.3 }
[variables.D]
distribution = "response_damage"
rao = "rao.csv"
scatter = "seas.csv"
sn_curve = "F1"
environment = "free"
thickness = 50
stress_factor = 2
duration = "years * 3e7"
[states.weld.modes]
cracks = { limit_state = "Delta - D", method = "form" }
"""


def test_the_command_and_a_model_file_give_the_damage_in_closed_form(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rao.csv").write_text("omega,0,90,180\n0,4,4,4\n100,4,4,4\n")
    (tmp_path / "seas.csv").write_text("Hs/Tz,6,8\n1,3,0\n3,0,1\n")
    (tmp_path / "weld.toml").write_text(WELD)
    cubes = sum(share / tz * (8**0.5 * hs) ** 3 for hs, tz, share in [(1, 6, 0.75), (3, 8, 0.25)])
    expected = 6e8 * cubes * math.gamma(2.5) * 2 ** (3 * 0.25) / 10**11.222

    flags = "--scatter seas.csv --duration 6e8 --sn-curve f1 --environment free --thickness 50"
    found = json.loads(run("response", "rao.csv", *flags.split(), "--json").out)
    assert found["damage"] == pytest.approx(expected, rel=1e-3)
    assert found["sn_curve"] == "F1 of DNV-RP-C203 (2016), free, 50 mm"

    eg.save(eg.load("weld.toml"), "saved.toml")
    miner = stats.lognorm(math.log(1.09) ** 0.5, scale=1.09**-0.5)
    for name in "weld.toml", "saved.toml":
        for years in 20, 10:
            result = eg.load(name).analyze({"years": years})
            failing = miner.cdf(8 * found["damage"] * years / 20)
            assert result.failure_probability == pytest.approx(failing, rel=1e-3)


def test_a_damage_built_in_python_is_saved_with_its_curve(tmp_path):
    rao = eg.ships.RAO(omega=[0, 100], headings=[180], amplitudes=[8, 8])
    given = {"hs": 2, "tz": 6, "heading": 180, "sn_curve": "W3", "environment": "cp"}
    variables = {"D": eg.ships.ResponseDamage(rao=rao, duration=1.5e9, thickness=30, **given)}
    graph = eg.EventGraph(variables=variables | {"Delta": eg.Normal(mean=1, std=0.3)})
    graph.add_state("weld", modes={"cracks": {"limit_state": "Delta - D", "method": "form"}})
    eg.save(graph, tmp_path / "weld.toml")
    beta = eg.load(tmp_path / "weld.toml").analyze().modes["weld"]["cracks"].beta
    assert beta == pytest.approx((1 - variables["D"].mean) / 0.3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--sn-curve D", "needs --duration"),
        ("--environment cp", "--environment needs --sn-curve"),
        ("--duration 1e7 --sn-curve F2", "one of B1, B2"),
        ("--duration 1e7 --sn-curve D --environment sea", "free"),
        ("--duration 1e7 --sn-curve D --thickness 0", "thickness must be positive"),
    ],
)
def test_refusals(run, flags, message):
    ran = run("response", "bali_rao.csv", *f"--hs 2 --tz 6 --heading 0 {flags}".split())
    assert ran.status == 2 and message in ran.err


def test_gamma_is_a_function_and_still_a_name():
    found = formula("gamma(gamma) * log10(log10) + gamma").evaluate(
        {"gamma": np.array([0.5, 5]), "log10": 100}
    )
    assert found == pytest.approx([2 * math.pi**0.5 + 0.5, 53])


def test_the_longitudinal_cracks_as_often_as_in_a_simulation():
    rng, size = np.random.default_rng(5), 400_000

    def lognormal(mean, cov):
        return rng.lognormal(math.log(mean / math.hypot(1, cov)), math.log1p(cov**2) ** 0.5, size)

    scales = lognormal(1, 0.2) * 2 * 1533.336 / lognormal(16.14, 0.04) / math.log(1e8)
    grid, x = np.geomspace(scales.min(), scales.max(), 200), np.linspace(0, 60, 3001)
    terms = per_cycle(np.outer(grid, x), 11.855, 3, 15.091, 5) * np.exp(-x)
    sums = np.interp(scales, grid, 1e8 * integrate.trapezoid(terms, x))
    cracked = np.mean(sums > lognormal(1, 0.3) * 10 ** rng.normal(0.4, 0.2, size))
    modes = eg.example("deck_longitudinal_fatigue").analyze().modes["longitudinal"]
    assert modes["fatigue"].probability == pytest.approx(cracked, rel=0.05)  # FORM's own error
