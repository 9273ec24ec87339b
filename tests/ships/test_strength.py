import inspect

import numpy as np
import pytest
from hypothesis import given, strategies as st
from ships.finite_strips import ACROSS, TURN, UP, E, buckling_stress, tripping_stress

from eventgraph import ships
from eventgraph.core.errors import InputError, ModelWarning
from eventgraph.formulas import formula
from eventgraph.scantlings.functions import FUNCTIONS


@pytest.mark.parametrize(("side", "critical"), [(25, 202.41), (36, 219.28), (30, 212.36)])
def test_the_pillars_critical_stresses(side, critical):
    elastic = ships.euler_buckling(500, 900, 900 * side**2 / 12, E)
    assert ships.johnson_ostenfeld(elastic, 235) == pytest.approx(critical, abs=0.005)


def test_the_deck_plating():
    elastic = ships.plate_buckling(800, 14, E)
    plate = [((0, 0), (800, 0), 14, 1)]
    strips = buckling_stress(plate, {(0, 0): [UP], (800, 0): [UP]}, 4800)
    assert elastic == pytest.approx(strips, rel=1e-4)
    assert ships.johnson_ostenfeld(elastic, 235) == pytest.approx(174.5, abs=0.05)
    # The published 174.2 MPa has π²/(12(1 − ν²)) = 0.904 rounded to 0.9.
    rounded = elastic * 0.9 / (np.pi**2 / 10.92)
    assert ships.johnson_ostenfeld(rounded, 235) == pytest.approx(174.2, abs=0.05)


def test_johnson_ostenfeld_leaves_the_elastic_line_smoothly():
    stresses = ships.johnson_ostenfeld([99.999, 100, 100.001, 1e12], 200)
    assert stresses == pytest.approx([99.999, 100, 100.001, 200], abs=1e-7)


@given(st.floats(0, 100), st.floats(0, 100), st.floats(0, np.pi))
def test_combined_stress_is_the_amplitude_of_two_sines(first, second, phase):
    amplitude = abs(first + second * np.exp(1j * phase))
    assert ships.combined_stress(first, second, np.cos(phase)) == pytest.approx(amplitude, abs=1e-5)


@given(st.tuples(*[st.integers(1, 300)] * 6))
def test_built_up_sections_match_a_sum_over_thin_layers(dimensions):
    h, tw, b, tf, plate, tp = dimensions
    widths = np.repeat([plate, tw, b], [tp, h, tf])
    z = np.arange(widths.size) + 0.5
    axis = np.average(z, weights=widths)
    inertia = widths @ ((z - axis) ** 2 + 1 / 12)
    expected = widths.sum(), axis, inertia, inertia / max(axis, widths.size - axis)
    for section in (ships.tee(*dimensions), ships.angle(*dimensions)):
        found = section.area, section.neutral_axis, section.inertia, section.section_modulus
        assert found == pytest.approx(expected)


@given(st.tuples(*[st.integers(2, 300)] * 4))
def test_a_flat_bar_is_a_tee_whose_flange_is_as_wide_as_its_web(dimensions):
    h, t, *plating = dimensions
    bar, tee = ships.flat(*dimensions), ships.tee(h - 1, t, t, 1, *plating)
    for name in ("area", "neutral_axis", "inertia", "section_modulus"):
        assert getattr(bar, name) == pytest.approx(getattr(tee, name))


@pytest.mark.parametrize(("h", "t", "plating"), [(200, 12, (700, 10)), (300, 15, (800, 20))])
def test_a_flat_bar_trips_as_finite_strips_do(h, t, plating):
    bar = ships.flat(h, t, *plating)
    hinged = tripping_stress("flat", h, t, 0, 0, 3000)
    assert bar.torsional_buckling(3000, E) == pytest.approx(hinged, rel=0.015)
    held = tripping_stress("flat", h, t, 0, 0, 3000, plating)
    assert 0.65 * held < bar.torsional_buckling(3000, E, 1) < held


def test_the_decks_bulb_flat():
    bare = ships.bulb(220, 11.5, 0, 0, corner_radius=3)
    assert (round(bare.area), round(bare.neutral_axis, 1)) == (3224, 131.2)
    assert round(bare.inertia / 1e4) == 1538
    assert round(ships.bulb(220, 11.5, 800, 14, corner_radius=3).section_modulus / 1e3) == 323


@pytest.mark.parametrize(
    ("height", "thickness", "square_cm"),
    [
        (120, 6, 9.31),
        (140, 8, 13.8),
        (160, 9, 17.8),
        (220, 11, 31.2),
        (300, 12, 49.7),
        (430, 15, 94.1),
    ],
)
def test_bulb_areas_match_the_makers_table(height, thickness, square_cm):
    assert ships.bulb(height, thickness, 0, 0).area / 100 == pytest.approx(square_cm, rel=0.004)


def test_bulbs_outside_the_table():
    for height in (130, 250, 360):
        with pytest.warns(ModelWarning, match="not in the listed series"):
            ships.bulb(height, 12, 600, 10)
    with pytest.warns(ModelWarning, match="100 mm is extrapolated"):
        ships.bulb(100, 6, 0, 0)
    with pytest.warns(ModelWarning), pytest.raises(InputError, match="in mm"):
        ships.bulb(0.22, 0.0115, 0.8, 0.014)


def test_lateral_buckling_matches_finite_strips():
    walls = [((0, 0), (side, 0), 10, 1) for side in (-200, 200)] + [((0, 0), (0, 160), 10, 1)]
    walls += [((0, 160), (side, 160), 10, 1) for side in (-50, 50)]
    strips = buckling_stress(walls, {(0, 0): [ACROSS, TURN]}, 8000)
    assert ships.tee(150, 10, 100, 10, 400, 10).lateral_buckling(8000, E) == pytest.approx(
        strips, rel=0.02
    )


@pytest.mark.parametrize(
    ("shape", "profile", "span", "plating"),
    [
        ("tee", (450, 14, 100, 14), 5080, (800, 14)),
        ("tee", (200, 9, 90, 12), 3000, (700, 10)),
        ("angle", (284, 11, 90, 16), 4000, (800, 15)),
        ("angle", (188, 9, 90, 12), 3000, (700, 10)),
    ],
)
def test_torsional_buckling_matches_finite_strips(shape, profile, span, plating):
    section = getattr(ships, shape)(*profile, *plating)
    hinged = tripping_stress(shape, *profile, span)
    assert section.torsional_buckling(span, E) == pytest.approx(hinged, rel=0.015)
    held = tripping_stress(shape, *profile, span, plating)
    assert 0.8 * held < section.torsional_buckling(span, E, 1) < held


def test_a_slender_web_buckles_before_the_stiffener_trips():
    strips = tripping_stress("tee", 800, 12, 200, 20, 3000)
    assert 0.8 * strips < ships.tee(800, 12, 200, 20, 0, 0).torsional_buckling(3000, E, 1) < strips


def test_a_slender_flange_buckles_before_the_stiffener_trips():
    strips = tripping_stress("angle", 300, 8, 150, 8, 3000)
    assert 0.5 * strips < ships.angle(300, 8, 150, 8, 0, 0).torsional_buckling(3000, E) < strips


def test_a_bulb_trips_like_the_angle_of_the_same_area():
    bulb, angle = ships.bulb(220, 11.5, 800, 14), ships.angle(197.42, 11.5, 42.5, 22.58, 800, 14)
    assert angle.area == pytest.approx(bulb.area, rel=1e-4)
    expected = angle.torsional_buckling(5080, E, 0.5)
    assert bulb.torsional_buckling(5080, E, 0.5) == pytest.approx(expected, rel=1e-3)


TYPICAL = {"height": 200, "web_height": 200, "correlation": 0.5, "poisson": 0.3, "restraint": 0.5}
TYPICAL |= {"width": 100, "diameter": 100, "length": 200, "block_coefficient": 0.8}
SIGNED = {"moment", "distance", "vertical", "horizontal", "log_a1", "log_a2"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_bad_element_is_nan_and_a_bad_number_is_refused(name):
    function = FUNCTIONS[name]
    arguments = {key: TYPICAL.get(key, 12.0) for key in inspect.signature(function).parameters}
    good = function(*arguments.values())
    for key, value in arguments.items():
        bad = np.inf if key in SIGNED else -2
        found = function(*{**arguments, key: np.array([value, bad, np.nan])}.values())
        assert found == pytest.approx([good, np.nan, np.nan], nan_ok=True)
        with pytest.raises(InputError, match=rf"{name}\(\): {key} must be"):
            function(*{**arguments, key: bad}.values())


def test_formulas_give_what_python_gives():
    text = "johnson_ostenfeld(bulb_torsional_buckling(220, 11.5, s, 14, 5080, 206000, 0.5), 235)"
    elastic = ships.bulb(220, 11.5, 800, 14).torsional_buckling(5080, E, 0.5)
    assert formula(text).number({"s": 800}) == ships.johnson_ostenfeld(elastic, 235)
    with pytest.raises(InputError, match="height, thickness, plate_width, plate_thickness"):
        formula("bulb_area(220, 11.5)")
