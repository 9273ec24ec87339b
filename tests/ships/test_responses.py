import json
import math
import pickle
import subprocess
import sys
import warnings
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.integrate import quad

from eventgraph.core.errors import InputError, ModelWarning
from eventgraph.formats.rao import read_rao
from eventgraph.render.response_plot import plot_response
from eventgraph.ships import RAO, ScatterTable, SeaState, long_term, response

SEA = SeaState(hs=2.5, tz=6)


@pytest.fixture(scope="module")
def ferry(models):
    return read_rao(models / "bali_rao.csv")


def level_rao(columns):
    """An RAO with one amplitude for each heading."""
    return RAO(omega=[0, 50], headings=list(columns), amplitudes=[list(columns.values())] * 2)


def test_the_ferry_matches_the_reference(ferry, cases):
    for case in json.loads((cases / "bali_response.json").read_text())["cases"]:
        sea = SeaState(hs=case["hs"], tp=case["tp"], gamma=case["gamma"])
        found = response(ferry, sea, heading=case["heading"])
        assert found.std == pytest.approx(case["std"], rel=1e-6)
        assert found.zero_crossing_period == pytest.approx(case["zero_crossing_period"], rel=1e-6)


@given(
    st.dictionaries(st.integers(0, 60), st.integers(1, 100), min_size=2, max_size=5).filter(
        lambda rows: max(rows) > 10
    ),
    st.floats(5, 25),
    st.floats(1, 7),
)
def test_coarse_tables_match_adaptive_quadrature(rows, tp, gamma):
    rao = RAO(omega=np.array(list(rows)) / 10, headings=[180], amplitudes=list(rows.values()))
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        found = response(rao, SeaState(hs=3, tp=tp, gamma=gamma), heading=180)
    parts = list(pairwise(np.union1d(rao.omega, [2 * np.pi / tp])))
    m0, m2 = (
        sum(quad(lambda w, n=n: w**n * found.spectrum(w), *part)[0] for part in parts)
        for n in (0, 2)
    )
    assert found.std == pytest.approx(m0**0.5, rel=1e-6)
    assert found.zero_crossing_period == pytest.approx(2 * np.pi * (m0 / m2) ** 0.5, rel=1e-6)


def test_energy_outside_the_table_is_given_and_warned_of(ferry):
    def above(sea):
        return -math.expm1(-1.25 * (2 * math.pi / sea.tp / 1.8) ** 4)

    assert response(ferry, SEA, heading=90).energy_outside == pytest.approx(above(SEA))
    short = SeaState(hs=1, tz=5)
    with pytest.warns(ModelWarning, match=f"{above(short):.1%} of the wave energy"):
        response(ferry, short, heading=90)
    with pytest.warns(ModelWarning, match=f"{above(short):.1%} of the wave energy"):
        long_term(ferry, ScatterTable(hs=[1], tz=[5], counts=[[1]]))
    with pytest.warns(ModelWarning, match="100.0%"):
        assert response(ferry, SeaState(hs=1e-4, tp=0.1), heading=90).std == 0


def test_a_half_table_is_mirrored(ferry):
    stds = {response(ferry, SEA, heading=heading).std for heading in (170, 190, -170, 530)}
    assert len(stds) == 1


@pytest.mark.parametrize(
    ("columns", "heading", "amplitude"),
    [
        ({90: 1, 180: 4}, 120, 2),
        ({270: 1, 360: 4}, 30, 3),
        ({-90: 1, -180: 4}, 150, 3),
        ({0: 1, 90: 2, 180: 3, 270: 7}, 330, 3),
        ({0: 1, 90: 2, 180: 3, 270: 7, 360: 1}, 225, 5),
        ({-30: 1, 30: 5}, 15, 4),
        ({135: 3}, 225, 3),
    ],
)
def test_headings_are_interpolated(columns, heading, amplitude):
    assert level_rao(columns).amplitude(1, heading=heading) == pytest.approx(amplitude)


@pytest.mark.parametrize(
    ("headings", "heading"),
    [([180], 170), ([45, 90, 135], 0), ([0, 180], 90), ([150, 180, 210], 0), ([0, 1.57, 3.14], 90)],
)
def test_a_heading_that_is_not_covered_is_refused(headings, heading):
    with pytest.raises(InputError, match=f"does not cover heading {heading}"):
        response(level_rao(dict.fromkeys(headings, 1)), SEA, heading=heading)


def test_tables_are_equal_by_value_whatever_their_order_and_type():
    rao = RAO(omega=[1.0, 2.0], headings=[0.0, 90.0], amplitudes=[[1.0, 2.0], [3.0, 0.0]])
    shuffled = RAO(omega=[2, 1], headings=[90, -0.0], amplitudes=[[0, 3], [2, 1]])
    copy = pickle.loads(pickle.dumps(rao))
    assert len({rao, shuffled, copy, rao.scaled(1)}) == 1
    assert rao != rao.scaled(2)
    with pytest.raises(ValueError, match="read-only"):
        copy.amplitudes[0, 0] = 5


def test_hertz_and_periods_become_radians_per_second():
    for rows in ({"hz": [0.25, 0.5]}, {"period": [4, 2]}):
        rao = RAO(**rows, headings=[0], amplitudes=[1, 3])
        assert rao.omega == pytest.approx([np.pi / 2, np.pi])
        assert rao.amplitudes.tolist() == [[1], [3]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"omega": [1, 1]}, "frequency 1 is repeated"),
        ({"omega": [-1, 1]}, "frequency must be zero or positive, not -1"),
        ({"omega": None, "period": [0, 1]}, "period must be positive"),
        ({"hz": [1, 2]}, "exactly one of omega, hz, period"),
        ({"headings": [0, 0]}, "heading 0 is repeated"),
        ({"headings": [0, 360]}, "same direction"),
        ({"amplitudes": [[1, 2], [3, np.nan]]}, "frequency 2, heading 90 is NaN"),
        ({"amplitudes": [[1, 2], [3, 4j]]}, "real numbers"),
    ],
)
def test_bad_tables_are_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        RAO(**{"omega": [1, 2], "headings": [0, 90], "amplitudes": [[1, 2], [3, 4]], **change})


def test_uncorrelated_stresses_add_their_variances(ferry):
    combined = ferry.scaled(3).combined(ferry.scaled(4))
    alone = response(ferry, SEA, heading=90).std
    assert response(combined, SEA, heading=90).std == pytest.approx(5 * alone)
    with pytest.raises(InputError, match="same frequencies and headings"):
        ferry.combined(level_rao({0: 1}))


def test_long_term_counts_the_cycles_of_each_condition(ferry):
    counts, weights = [[5, 3], [0, 2]], {180: 3, 100: 1}
    found = long_term(
        ferry, ScatterTable(hs=[1, 4], tz=[6, 11], counts=counts, gamma=2), headings=weights
    )
    cycles = exceeding = 0
    for hs, tz, share in [(1, 6, 0.5), (1, 11, 0.3), (4, 11, 0.2)]:
        for heading, weight in weights.items():
            one = response(ferry, SeaState(hs=hs, tz=tz, gamma=2), heading=heading)
            rate = share * weight / 4 / one.zero_crossing_period
            cycles += rate
            exceeding += rate * math.exp(-0.5 * (20 / one.std) ** 2)
    assert found.zero_crossing_period == pytest.approx(1 / cycles)
    assert found.exceedance([0, 20, 1e200]) == pytest.approx([1, exceeding / cycles, 0], rel=1e-5)
    assert found.level(exceedance=exceeding / cycles) == pytest.approx(20)
    assert found.return_level(duration=1 / exceeding) == pytest.approx(20)


def test_calm_headings_add_no_cycles():
    rao, scatter = level_rao({0: 0, 90: 4}), ScatterTable(hs=[2], tz=[6], counts=[[1]])
    found = long_term(rao, scatter, headings=[0, 90])
    assert found.level(exceedance=1e-8) == pytest.approx(2 * math.sqrt(2 * math.log(1e8)))
    assert found.zero_crossing_period == pytest.approx(12, rel=1e-3)
    with pytest.raises(InputError, match="response is 0"):
        long_term(rao, scatter, headings=[0])


def test_the_plot_shows_a_spectrum_whose_area_is_the_variance(ferry, tmp_path):
    found = response(ferry, SEA, heading=135)
    omega, density = plot_response(found, tmp_path / "plot.svg").axes[2].lines[0].get_data()
    assert np.trapezoid(density, omega) == pytest.approx(found.std**2, rel=1e-4)
    assert (tmp_path / "plot.svg").stat().st_size > 1000


def test_the_import_is_light():
    code = "import sys, eventgraph.ships; print({'scipy', 'matplotlib'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
