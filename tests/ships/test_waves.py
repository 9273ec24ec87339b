import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.integrate import quad

from eventgraph.core.errors import InputError, ModelWarning
from eventgraph.ships import ScatterTable, SeaState


def integrated_moment(sea, order):
    peak = 2 * math.pi / sea.tp
    parts = [(0, peak), (peak, 2 * peak), (2 * peak, np.inf)]
    return sum(quad(lambda w: w**order * sea.spectrum(w), *part, epsabs=0)[0] for part in parts)


def test_pierson_moskowitz_is_the_formula_in_hs_and_tz():
    omega, rate = np.linspace(0.3, 3, 20), (2 * np.pi / 6) ** 4
    expected = 2.5**2 / (4 * np.pi) * rate / omega**5 * np.exp(-rate / np.pi / omega**4)
    sea = SeaState(hs=2.5, tz=6)
    assert sea.spectrum(omega) == pytest.approx(expected, rel=1e-12)
    assert 4 * integrated_moment(sea, 0) ** 0.5 == pytest.approx(2.5, rel=1e-9)


@given(st.floats(0.01, 0.2), st.floats(2, 20), st.floats(1, 7))
def test_the_spectrum_has_the_periods_and_the_height_put_in(slope, tz, gamma):
    hs = slope * tz**2
    sea = SeaState(hs=hs, tz=tz, gamma=gamma)
    m0, m1, m2 = (integrated_moment(sea, order) for order in range(3))
    assert [sea.moment(order) for order in range(3)] == pytest.approx([m0, m1, m2], rel=1e-7)
    assert 2 * math.pi * math.sqrt(m0 / m2) == pytest.approx(tz, rel=1e-7)
    assert 4 * math.sqrt(m0) == pytest.approx(hs, rel=0.01)
    assert sea.spectrum(2 * np.pi / sea.tp * np.array([0.999, 1, 1.001])).argmax() == 1
    assert SeaState(hs=hs, tp=sea.tp, gamma=gamma).tz == pytest.approx(tz)
    for period in ({"t01": m0 / m1}, {"te": integrated_moment(sea, -1) / m0}):
        [(name, ratio)] = period.items()
        same = SeaState(hs=hs, gamma=gamma, **{name: 2 * math.pi * ratio})
        assert (same.tz, same.tp) == pytest.approx((tz, sea.tp))


def test_a_sea_steeper_than_waves_can_be_is_flagged():
    SeaState(hs=5.5, tz=5)  # a seventh of the wave length is 5.57 m
    with pytest.warns(ModelWarning, match="hs = 5.6 m and tz = 5 s is steeper"):
        SeaState(hs=5.6, tz=5)


def test_a_table_is_too_steep_only_if_a_whole_bin_is():
    ScatterTable(hs=[8.5, 9.5], tz=[6.5, 7.5], counts=[[1, 9], [1, 9]])
    with pytest.warns(ModelWarning, match="hs = 9 m and tp = 3 s .* exchanged") as issued:
        ScatterTable(hs=[7, 9], tp=[3, 20], counts=[[1, 1e6], [1, 1e6]])
    assert len(issued) == 1


@pytest.mark.parametrize("gamma", [1, 3.3])
def test_zero_and_integer_frequencies(gamma):
    sea = SeaState(hs=2, tp=8, gamma=gamma)
    assert sea.spectrum(0) == sea.spectrum(1e-300) == sea.spectrum(math.inf) == 0
    assert sea.spectrum(np.arange(4)).tolist() == sea.spectrum(np.arange(4.0)).tolist()
    assert sea.moment(4) == math.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"hs": -1, "tz": 6}, "hs must be positive, not -1"),
        ({"hs": "2", "tz": 6}, "hs must be a number"),
        ({"hs": 1e200, "tz": 6}, "hs must be from"),
        ({"hs": 2, "tp": math.inf}, "tp must be positive"),
        ({"hs": 2}, "exactly one of tz, tp"),
        ({"hs": 2, "tz": 6, "tp": 8}, "exactly one of tz, tp"),
        ({"hs": 2, "tz": 6, "gamma": 0.5}, "gamma must be from 1"),
    ],
)
def test_bad_sea_states_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        SeaState(**arguments)


def test_a_large_gamma_says_how_much_height_is_lost():
    with pytest.warns(ModelWarning, match=r"only 96\.\d% of hs"):
        SeaState(hs=2, tp=8, gamma=10)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([[1, 2], [3, -4], [5, 6]], "counts at hs 2, tz 8 must be zero or positive"),
        ([[1, 2, 3], [4, 5, 6]], r"shape \(3, 2\), not \(2, 3\)"),
        ([[1, 2], [3], [5, 6]], "differ in length"),
        (np.zeros((3, 2)), "all 0"),
    ],
)
def test_bad_scatter_tables_are_refused(counts, message):
    with pytest.raises(InputError, match=message):
        ScatterTable(hs=[1, 2, 3], tz=[6, 8], counts=counts)
