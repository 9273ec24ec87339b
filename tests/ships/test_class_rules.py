"""The rule wave moments, and the peak strength of a stiffened panel."""

import numpy as np
import pytest

import eventgraph as eg
from eventgraph.formulas import formula
from eventgraph.scantlings.load_shortening import curve_of


def test_the_wave_moments_of_a_bulk_carrier():
    moments = [formula(f"{x}_wave_moment(237.805, 45, 0.843)") for x in ("hogging", "sagging")]
    assert [round(moment.number({}) / 1000) for moment in moments] == [4182, 4431]


def test_the_wave_coefficient_in_its_three_ranges():
    coefficient = formula("hogging_wave_moment(L, 1, 1) / (0.19 * L^2)")
    found = coefficient.evaluate({"L": [89, 100, 200, 300, 330, 350, 500, 501]})
    expected = [np.nan, 10.75 - 8**0.5, 9.75, 10.75, 10.75, 10.75, 9.75, np.nan]
    assert found == pytest.approx(expected, nan_ok=True)
    with pytest.raises(eg.InputError, match="length must be from 90 to 500"):
        coefficient.number({"L": 60})


def test_a_stocky_panel_reaches_its_mean_yield_stress():
    found = formula("flat_peak_strength(100, 40, 200, 40, 100, 206000, 235, 355)").number({})
    assert found == pytest.approx((2 * 235 + 355) / 3, rel=0.005)


def test_a_slender_panel_buckles_as_eulers_column():
    found = formula("tee_peak_strength(100, 10, 60, 10, 300, 20, 8000, 206000, 235)").number({})
    euler = eg.ships.tee(100, 10, 60, 10, 300, 20).lateral_buckling(8000, 206_000)
    assert found == pytest.approx(euler) and found < 235 / 4


@pytest.mark.parametrize("shape", ["flat", "bulb", "tee", "angle"])
def test_the_peak_is_that_of_the_whole_curve(shape):
    ranges = {"web_height": (100, 500), "web_thickness": (7, 16)}
    if shape in ("tee", "angle"):
        ranges |= {"flange_width": (60, 200), "flange_thickness": (10, 25)}
    ranges |= {"spacing": (500, 1000), "thickness": (7, 28), "span": (1500, 6000)}
    ranges |= {"modulus": (2e5, 2.1e5), "yield_stress": (235, 390)}
    ranges |= {"stiffener_yield_stress": (235, 390)}
    rng = np.random.default_rng(0)
    sizes = {key: rng.uniform(*ends, 300) for key, ends in ranges.items()}
    curve = curve_of(shape, sizes)
    highest = np.max([curve.stress(r) for r in np.arange(1, 1501) / 500], axis=0)
    found = formula(f"{shape}_peak_strength({', '.join(sizes)})").evaluate(sizes)
    assert found == pytest.approx(highest, rel=0.005)


def test_against_24_panels_that_were_crushed(shared_cases):
    table = np.loadtxt(shared_cases / "hull" / "panel_tests.csv", delimiter=",", skiprows=2)
    ratios = []
    for b, tp, hw, tw, bf, tf, span, plate, stiffener, measured in table:
        call = (
            f"tee_peak_strength({hw}, {tw}, {bf}, {tf}" if bf else f"flat_peak_strength({hw}, {tw}"
        )
        peak = formula(f"{call}, {b}, {tp}, {span}, 190000, {plate}, {stiffener})").number({})
        mean_yield = np.average([plate, stiffener], weights=[b * tp, hw * tw + bf * tf])
        ratios.append(peak / mean_yield / measured)
    assert len(ratios) == 24
    assert np.mean(ratios) == pytest.approx(1.07, abs=0.005)
    assert np.std(ratios, ddof=1) / np.mean(ratios) == pytest.approx(0.08, abs=0.005)
