"""The papers' example models, against figures that were recomputed independently."""

import json
import math
import runpy
from pathlib import Path
from statistics import NormalDist
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from described import quietly
from scipy import integrate, optimize, stats

import eventgraph as eg

MODELS = Path(__file__).parents[1] / "models"
CLIPPED = "ignore:.*the pairwise scheme gives:eventgraph.core.errors.ModelWarning"
SQUARE = {"3.125113": "3.1251", "2.140569": "2.73961", "3.152947": "2.73961"}

pytestmark = pytest.mark.filterwarnings(CLIPPED)


def variant(name, changes):
    """An example with some of its text replaced, as a user would edit it."""
    text = (MODELS / f"{name}.toml").read_text(encoding="utf-8")
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    with TemporaryDirectory() as folder:
        path = Path(folder, "variant.toml")
        path.write_text(text, encoding="utf-8")
        return eg.load(path)


def printed_pillar(joint, changes=None):
    return variant("pillar", {'"pairwise"': f'"{joint}"', **(changes or {})}).analyze()


def leaves(tree, place=()):
    if not isinstance(tree, dict | list | tuple):
        return {place: tree}
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {k: v for key, branch in branches for k, v in leaves(branch, (*place, key)).items()}


def test_the_deck_has_the_recomputed_figures():
    result = eg.example("tanker_deck").analyze()
    figures = result.reliability, result.failure_probability, result.redundancy, result.robustness
    expected = 0.9870774467003149, 0.012922553299684872, 0.1107041644891825, 2.509607961192139
    assert figures == pytest.approx(expected, rel=1e-9)
    assert result.entropy == pytest.approx(0.24130209601269617, rel=1e-9)
    sizes = [(level.states, level.events) for level in result.levels]
    assert sizes == [(1, 2048), (15, 9713), (18, 11999)]
    for level, status, events, *numbers in [
        (1, "intact", 1, 0.9751041210726102, 0),
        (1, "transitive", 15, 0.012381222053058671, 1.225294585304938),
        (1, "collapse", 2032, 0.012514656874330907, 2.259606831359266),
        (2, "intact", 15, 0.01181357498648273, 1.225294585304938),
        (2, "transitive", 18, 0.0001737521818158345, 1.2053687872735448),
        (2, "collapse", 7647, 0.0003938948847601111, 3.557887776613493),
        (3, "intact", 18, 0.00015975064122198112, 1.2053687872735448),
        (3, "collapse", 2286, 1.4001540593853425e-05, 3.5906859564028926),
    ]:
        found = result.subsystem(status, level=level)
        assert found.events == events
        assert [found.probability, found.entropy] == pytest.approx(numbers, rel=1e-9, abs=1e-15)


def test_the_deck_agrees_with_its_reference_file(cases):
    expected = leaves(json.loads((cases / "tanker_deck.expected.json").read_text()))
    found = leaves(eg.example("tanker_deck").analyze().to_dict())
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-9, abs=1e-15)


def test_the_deck_script_builds_the_model_file(capsys):
    built = runpy.run_path(str(MODELS / "tanker_deck.py"), run_name="__main__")["deck"]
    found, expected = (leaves(m.analyze().to_dict()) for m in (built, eg.example("tanker_deck")))
    assert found.keys() == expected.keys()
    for key, value in expected.items():
        assert found[key] == (pytest.approx(value, rel=1e-12) if type(value) is float else value)
    assert "11,999 paths" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("joint", "entropy", "robustness", "failures", "square_reliability", "square_robustness"),
    [
        ("pairwise", 0.13419, 0.57407, 6, 0.99604, 0.7812),
        ("full", 0.134184, 0.573642, 7, 0.996038, 0.7748),
    ],
)
def test_the_pillar_from_its_printed_indices(
    joint, entropy, robustness, failures, square_reliability, square_robustness
):
    last_digit = 5e-6 if joint == "pairwise" else 1e-6
    oblong, square = printed_pillar(joint), printed_pillar(joint, SQUARE)
    found = oblong.reliability, oblong.entropy, oblong.robustness, square.reliability
    expected = 0.982971, entropy, robustness, square_reliability
    assert found == pytest.approx(expected, abs=last_digit)
    assert oblong.collapse.events == failures
    assert square.robustness == pytest.approx(square_robustness, abs=5e-5)


@pytest.mark.parametrize(("side", "stresses"), [(36, (202.41, 219.28)), (30, (212.36, 212.36))])
def test_the_pillar_buckles_at_its_critical_stresses(side, stresses):
    modes = eg.example("pillar_design").analyze({"a": side}).modes["pillar"]
    expected = [(900 * stress - 150_000) / 15_000 for stress in stresses]
    assert [modes[f"buckling_{axis}"].beta for axis in "xy"] == pytest.approx(expected, abs=4e-4)


@pytest.mark.slow
def test_the_most_robust_pillars_in_the_pairwise_scheme():
    """Those of the full scheme are checked with the studies, in test_figures.py."""
    model = variant("pillar_design", {'joint = "full"': 'joint = "pairwise"'})
    side = eg.optimize(model, {"a": (30, 36)}, maximize="robustness")
    assert (round(side.parameters["a"], 2), round(side.value, 2)) == (31.15, 1.50)
    model.parameters["a"] = 30
    length = eg.optimize(model, {"length": (50, 600)}, maximize="robustness")
    assert (round(length.parameters["length"]), round(length.value, 3)) == (424, 1.010)


def test_the_longitudinal_has_the_printed_events():
    result = eg.example("deck_longitudinal").analyze()
    joint = result.joint_failure_matrix()
    pairs = 2.90e-4, 3.90e-4, 5.77e-9, 9.20e-5, 1.85e-11, 2.60e-11
    assert joint[np.triu_indices(4, 1)] == pytest.approx(pairs, rel=4e-3)
    alone = [result.path([mode]).probability for mode in ("torsional_buckling", "fatigue")]
    assert alone == pytest.approx([8.95e-2, 5.82e-8], rel=1e-3)


@pytest.mark.parametrize("height", [210, 230])
@pytest.mark.filterwarnings("ignore:.*not in the listed series")
def test_the_longitudinal_keeps_its_area(height):
    result = eg.example("deck_longitudinal_design").analyze({"height": height})
    area = eg.ships.bulb(height, result.parameters["thickness"], 0, 0).area
    assert area == pytest.approx(eg.ships.bulb(220, 11.5, 0, 0).area, rel=1e-12)


def yield_by_hand(width, inertia):
    """The paper's equation 16 for a longitudinal that carries ``width`` mm of the deck."""
    scale = 74021 / inertia / 16.14
    hull, bending = scale * (296.252 + 1533.336), 0.0136 * width * 5080**2 / 12 / 326e3
    spreads = 0.06 * 235, 0.4 * 296.252 * scale, 0.09 * 1533.336 * scale, 0.04 * hull
    spread = math.hypot(*spreads, 0.09 * bending, 0.04 * bending)
    return NormalDist().cdf((hull + bending - 235) / spread)


def test_the_designed_deck_yields_as_worked_by_hand():
    modes = quietly(eg.example("tanker_deck_design"), {"b1": 690}).modes
    for state, member, width, inertia in [
        ("undamaged", "HP1", 745, 74021),
        ("undamaged", "HP2", 855, 74021),
        ("HP2 lost", "HP3", 855, 71021),
        ("HP2, HP3 lost", "HP1", 745, 67785),
    ]:
        found = modes[state][f"{member}.yield"].probability
        assert found == pytest.approx(yield_by_hand(width, inertia), rel=1e-5)


def test_the_designed_deck_has_the_papers_levels():
    result = quietly(eg.example("tanker_deck_design"))
    assert [level.states for level in result.levels] == [1, 15, 18]
    assert result.level(1).collapse.events == 2032
    assert [len(modes) for modes in result.modes.values()] == [11, 9, 9, 7]


def test_the_ferry_against_integration():
    """FORM's β is the distance to the nearest failure, and close to the exact index."""
    ferry = runpy.run_path(str(MODELS / "bali_ferry.py"))
    strength, response = stats.norm(249.35, 11.585), ferry["response"]
    peaks, peak = 10_800 / response.zero_crossing_period, stats.rayleigh(scale=response.std)

    def exceeded(stress):
        return -math.expm1(peaks * math.log1p(-peak.sf(stress)))

    def distance(stress):
        return math.hypot(stats.norm.isf(exceeded(stress)), (stress - 249.35) / 11.585)

    nearest = optimize.minimize_scalar(distance, bounds=(20, 80)).fun
    exact = integrate.quad(lambda x: strength.pdf(x) * exceeded(x), 10, 100, epsabs=0)[0]
    beta = eg.example("bali_ferry").analyze().modes["bottom"]["yielding"].beta
    assert beta == pytest.approx(nearest, abs=1e-4)
    assert beta == pytest.approx(stats.norm.isf(exact), abs=0.01)


def test_the_ferry_script_builds_the_model_file(capsys):
    built = runpy.run_path(str(MODELS / "bali_ferry.py"), run_name="__main__")["ferry"]
    found, expected = (m.analyze().modes["bottom"] for m in (built, eg.example("bali_ferry")))
    assert found.keys() == expected.keys()
    assert found["yielding"].beta == pytest.approx(expected["yielding"].beta, abs=1e-3)
    shown = capsys.readouterr().out
    assert "MVFOSM," in shown
    assert "\nFORM," in shown
