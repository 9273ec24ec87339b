"""Tubes, boxes, I sections and column curves, as formulas call them."""

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse.linalg import spsolve

import eventgraph as eg
from eventgraph.core.errors import InputError
from eventgraph.formulas import formula

BENDING = "area", "inertia", "inertia_weak", "plastic_modulus", "plastic_modulus_weak"


def value(text, **names):
    return formula(text).number(names)


def in_rolled_i(y, z):
    fillet = (y < 16) & (z > 28) & (np.hypot(y - 16, z - 28) > 12)
    return (y < 30) & ((z > 40) | (y < 4) | fillet)


@pytest.mark.parametrize(
    ("call", "inside"),
    [
        ("tube_{}(100, 12)", lambda y, z: abs(np.hypot(y, z) - 44) < 6),
        ("tube_{}(100, 50)", lambda y, z: np.hypot(y, z) < 50),
        ("box_{}(100, 60, 4, 9)", lambda y, z: (y < 30) & ((y > 26) | (z > 41))),
        ("i_section_{}(100, 60, 8, 10)", lambda y, z: (y < 30) & ((z > 40) | (y < 4))),
        ("i_section_{}(100, 60, 8, 10, 12)", in_rolled_i),
    ],
)
def test_properties_are_the_integrals_over_the_shape(call, inside):
    y, z = np.meshgrid(*[np.arange(0.025, 50, 0.05)] * 2)  # a quarter of it
    cells = 4 * 0.05**2 * inside(y, z)
    expected = [np.sum(cells * weight) for weight in (1, z**2, y**2, z, y)]
    assert [value(call.format(name)) for name in BENDING] == pytest.approx(expected, rel=3e-4)


def prandtl(solid, hole, step):
    """The torsion constant by finite differences. The stress function is level over a hole."""
    lines = [sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)) for n in solid.shape]
    number = np.where(hole, solid.sum(), solid.cumsum().reshape(solid.shape) - 1).ravel()
    (used,) = np.nonzero((solid | hole).ravel())
    spread = sparse.csr_array(
        (np.ones(used.size), (used, number[used])), (solid.size, 1 + number.max())
    )
    source = spread.T @ np.full(solid.size, 2 * step**2)
    return source @ spsolve((spread.T @ sparse.kronsum(*lines[::-1]) @ spread).tocsc(), source)


def test_torsion_constants_agree_with_the_stress_function():
    y, z = np.meshgrid(abs(np.arange(-120, 121)) / 4, abs(np.arange(-200, 201)) / 4)
    outline, hole = (y < 30) & (z < 50), (y <= 27) & (z <= 45)
    box = prandtl(outline & ~hole, hole, 0.25)
    assert value("box_torsion_constant(100, 60, 3, 5)") == pytest.approx(box, rel=0.025)
    welded = prandtl(outline & ((y < 2) | (z > 44)), np.zeros_like(hole), 0.25)
    assert value("i_section_torsion_constant(100, 60, 4, 6)") == pytest.approx(welded, rel=0.025)


@pytest.mark.parametrize(
    ("call", "tabled"),
    [
        ("i_section_{}(30, 15, 0.71, 1.07, 1.5)", (53.81, 8356, 603.8, 628.4, 125.2, 20.12)),
        ("i_section_{}(30, 30, 1.1, 1.9, 2.7)", (149.1, 25170, 8563, 1869, 870.1, 185.0)),
        ("tube_{}(21.91, 1)", (65.7, 3598, 3598, 438, 438, 7197)),
    ],
    ids=["IPE 300", "HEB 300", "CHS 219.1 x 10"],
)
def test_properties_are_those_of_the_steel_tables(call, tabled):
    found = [value(call.format(name)) for name in (*BENDING, "torsion_constant")]
    assert found == pytest.approx(tabled, rel=1.2e-3)


@pytest.mark.parametrize(
    ("call", "fits", "too_much", "message"),
    [
        ("tube_area(100, x)", 50, 51, "thickness must be at most half the diameter, 50, not 51"),
        ("box_area(100, 60, x, 5)", 30, 31, "web_thickness must be at most half the width"),
        ("box_inertia(100, 60, 5, x)", 50, 51, "flange_thickness must be at most half the height"),
        ("i_section_area(100, 60, x, 5)", 60, 61, "web_thickness must be at most the width"),
        ("i_section_area(100, 60, 4, 5, x)", 28, 29, "root_radius must be at most the room"),
        ("iso_tube_buckling(100, x, 900, 2e5, 355)", 50, 51, "thickness must be at most"),
    ],
)
def test_walls_that_overlap_are_refused(call, fits, too_much, message):
    with pytest.raises(InputError, match=message):
        value(call, x=too_much)
    found = formula(call).evaluate({"x": np.array([fits, too_much])})
    assert found == pytest.approx([value(call, x=fits), np.nan], nan_ok=True)


def chi(slenderness, alpha):
    return value("eurocode_buckling(pi * s, 1, 1, 355, 355, a) / 355", s=slenderness, a=alpha)


@pytest.mark.parametrize(
    ("alpha", "tabled"),
    [
        (0.13, (0.9513, 0.7253, 0.2323)),
        (0.21, (0.9243, 0.6656, 0.2229)),
        (0.34, (0.8842, 0.5970, 0.2095)),
        (0.49, (0.8430, 0.5399, 0.1962)),
        (0.76, (0.7793, 0.4671, 0.1766)),
    ],
)
def test_the_eurocode_curves_have_their_tabled_values(alpha, tabled):
    found = [chi(slenderness, alpha) for slenderness in (0.01, 0.2, 0.5, 1, 2)]
    assert found == pytest.approx([1, 1, *tabled], abs=6e-5)


@pytest.mark.parametrize("slenderness", [0.3, 0.9, 1.7, 4])
def test_a_eurocode_column_fails_when_its_bow_makes_it_yield(slenderness):
    def excess(n):
        return n + n * 0.34 * (slenderness - 0.2) / (1 - n * slenderness**2) - 1

    root = optimize.brentq(excess, 0, min(1, slenderness**-2) - 1e-9)
    assert chi(slenderness, 0.34) == pytest.approx(root, rel=1e-9)


@pytest.mark.parametrize(
    ("thickness", "length", "by_hand"),
    [
        (0.05, 20, 293.7),  # r = 0.3363 and λ = 0.7877
        (0.05, 60, 57.22),  # 0.9 of Euler's 63.58
        (0.01, 0.01, 343.6),  # the wall alone: fxe = 1230
        (0.01, 20, 290.6),  # r = 0.3500 and λ = 0.7446
        (0.001, 0.01, 123),  # fxe itself
    ],
)
def test_the_iso_curve_is_as_worked_by_hand(thickness, length, by_hand):
    found = value("iso_tube_buckling(1, t, l, 205000, 355)", t=thickness, l=length)
    assert found == pytest.approx(by_hand, rel=5e-4)


def test_a_parameter_may_have_the_name_of_a_function(tmp_path):
    path = tmp_path / "named.toml"
    path.write_text(
        'parameters = { tube_area = 0.1, box_area = "tube_area * tube_area(2, 1) / pi" }\n'
        'states.only.modes.m = { probability = "box_area" }\n'
    )
    assert eg.load(path).analyze().failure_probability == pytest.approx(0.1)
