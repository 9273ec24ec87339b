import math
import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, ndtri

import eventgraph as eg
from eventgraph.ships import RAO, ResponseExtreme, ScatterTable, SeaState, long_term, response

TABLE = RAO(omega=[0.1, 1, 4], headings=[0, 90, 180], amplitudes=[[1, 0, 1], [6, 2, 10], [1, 1, 2]])
SEAS = {"hs": [1, 4, 9], "tz": [7, 10], "counts": [[900, 60], [9, 30], [0, 0.01]]}
SCATTER = ScatterTable(**SEAS)
YEAR = 365 * 86_400


def conditions(headings):
    """The standard deviation and the cycles per second of each sea state and heading."""
    for sea, share in zip(SCATTER.sea_states, SCATTER.probabilities, strict=True):
        for heading in headings:
            one = response(TABLE, sea, heading=heading)
            yield one.std, share / len(headings) / one.zero_crossing_period


def test_high_levels_are_crossed_as_a_poisson_process():
    stds, rates = np.transpose(list(conditions([90, 180])))

    def beyond(x):
        return -math.expm1(-YEAR * rates @ np.exp(-0.5 * (x / stds) ** 2))

    variable = long_term(TABLE, SCATTER, headings=[90, 180]).extreme(duration=YEAR)
    for u in (0, 3, 8, 15, 30):
        assert -ndtri(beyond(variable.from_normal(u))) == pytest.approx(u, abs=1e-5)
    assert variable.mean == pytest.approx(1 + quad(beyond, 1, 200, limit=200)[0], rel=1e-4)


def test_simulated_peaks_give_the_same_largest():
    stds, rates = np.transpose(list(conditions([0, 180])))
    random = np.random.default_rng(0)
    peaks = random.rayleigh(random.choice(stds, (4000, 300), p=rates / rates.sum()))
    variable = ResponseExtreme(
        rao=TABLE, scatter=SCATTER, headings=[0, 180], duration=300 / rates.sum()
    )
    assert peaks.max(axis=1).mean() == pytest.approx(variable.mean, rel=0.01)
    assert peaks.max(axis=1).std() == pytest.approx(variable.std, rel=0.05)


@given(st.lists(st.floats(-9, 0), min_size=3, max_size=3), st.floats(-14, 0), st.floats(2, 9))
def test_the_quantiles_rise_and_agree_with_the_sum(log_counts, log_calm, log_duration):
    rao = RAO(omega=[0, 30], headings=[0, 90], amplitudes=[[10**log_calm, 1]] * 2)
    scatter = ScatterTable(hs=[0.5, 3, 12], tz=[9], counts=10 ** np.array(log_counts))
    life, duration = long_term(rao, scatter, headings=[0, 90]), 10**log_duration
    variable, u = life.extreme(duration=duration), np.linspace(-2, 12, 57)
    x = variable.from_normal(u)
    assert (np.diff(variable.from_normal(np.linspace(-40, 40, 8001))) >= 0).all()
    log_holds = duration / life.zero_crossing_period * np.log1p(-life.exceedance(x))
    assert log_holds == pytest.approx(log_ndtr(u), rel=1e-4, abs=0)
    assert variable.to_normal(x) == pytest.approx(u, abs=1e-4)


def test_the_ends_of_the_range():
    variable = ResponseExtreme(rao=TABLE, scatter=SCATTER, duration=YEAR)
    assert variable.to_normal([-1, 0, np.inf]).tolist() == [-np.inf, -np.inf, np.inf]
    assert variable.from_normal([-np.inf, np.inf]).tolist() == [0, np.inf]
    assert variable.from_normal(np.zeros((2, 3))).shape == (2, 3)


def test_form_finds_the_design_point_far_out():
    load = ResponseExtreme(rao=TABLE, scatter=SCATTER, duration=YEAR)
    nearest = minimize_scalar(lambda u: math.hypot(u, (250 - load.from_normal(u)) / 15), (0, 8))
    graph = eg.EventGraph(variables={"R": eg.Normal(mean=250, std=15), "S": load})
    graph.add_state("s", modes={"m": {"limit_state": "R - S", "method": "form"}})
    assert nearest.fun > 8
    assert -ndtri(graph.analyze().failure_probability) == pytest.approx(nearest.fun, abs=1e-4)


def test_it_is_a_value():
    variable = ResponseExtreme(rao=TABLE, scatter=SCATTER, headings={0: 1, 90: 3}, duration=YEAR)
    copies = {variable, pickle.loads(pickle.dumps(variable)), ResponseExtreme(**variable.arguments)}
    assert len(copies) == 1


MODEL = """
[parameters]
years = 2

[variables.S]
distribution = "response_extreme"
rao = "rao.csv"
dof = "pitch"
scatter = "seas.csv"
period = "tz"
gamma = 2
spreading = 2
headings = { 180 = 3, "22.5" = 1 }
duration = "years * 365 * 86400"

[states.hull]
modes.breaks = { limit_state = "90 - S", method = "form" }
"""


def test_a_model_file_loads_it_and_saves_it(tmp_path):
    rao = "omega,pitch 0,pitch 90,pitch 180\n0.1,1,0,1\n1,6,2,10\n4,1,1,2\n"
    (tmp_path / "rao.csv").write_text(rao)
    (tmp_path / "seas.csv").write_text("Hs,7,10\n1,900,60\n4,9,30\n9,,0.01\n")
    (tmp_path / "hull.toml").write_text(MODEL)
    life = long_term(TABLE, ScatterTable(**SEAS, gamma=2), headings={180: 3, 22.5: 1}, spreading=2)
    variable = life.extreme(duration=2 * YEAR)
    built = eg.EventGraph(variables={"S": variable})
    built.add_state("hull", modes={"breaks": {"limit_state": "90 - S", "method": "form"}})
    (tmp_path / "elsewhere").mkdir()
    for model in (eg.load(tmp_path / "hull.toml"), built):
        eg.save(model, copy := tmp_path / "elsewhere" / "copy.toml")
        for one in (model, eg.load(copy)):
            assert one.analyze().failure_probability == pytest.approx(variable.sf(90), rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either hs with a period"),
        ({"scatter": SCATTER, "tz": 6}, "either hs with a period"),
        ({"hs": 2, "tz": 6}, "needs one 'heading'"),
        ({"scatter": SCATTER, "heading": 0, "headings": [0]}, "not both"),
        ({"scatter": "seas.csv"}, "of the type ScatterTable"),
        ({"scatter": ScatterTable(**SEAS, gamma=2), "gamma": 3}, "table's own is 2"),
        ({"scatter": SCATTER, "spreading": 0}, "spreading must be positive"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(eg.InputError, match=message):
        ResponseExtreme(rao=TABLE, duration=YEAR, **arguments)


@given(st.floats(-360, 360), st.sampled_from([0.5, 1, 2, 7.5, 200]))
def test_spreading_is_the_mean_variance_over_the_directions(heading, power):
    def weight(angle):
        return math.cos(math.radians(angle)) ** power

    def square(angle):
        return np.interp(abs((heading + angle + 180) % 360 - 180), [0, 90, 180], [6, 2, 10]) ** 2

    kink = -heading % 90
    spread = quad(lambda a: weight(a) * square(a), -90, 90, points=[kink - 90, 0, kink])[0]
    expected = math.sqrt(spread / quad(weight, -90, 90)[0])
    found = TABLE.amplitude(1, heading=heading, spreading=power)
    assert found == pytest.approx(expected, rel=1e-4)


def test_spreading_needs_its_headings():
    half = RAO(omega=[0, 50], headings=[135, 180], amplitudes=np.ones((2, 2)))
    with pytest.raises(eg.InputError, match="within 90° of 180, as spreading needs"):
        response(half, SeaState(hs=2, tz=6), heading=180, spreading=2)


@pytest.mark.parametrize(
    "headings", [[-1e-12, 90, 180], [0, 90.0002, 180.0004], [0, 90, 179.99999]]
)
def test_headings_a_hair_off_still_mirror(headings):
    rao = RAO(omega=TABLE.omega, headings=headings, amplitudes=TABLE.amplitudes)
    assert rao.amplitude(1, heading=225) == pytest.approx(6)
