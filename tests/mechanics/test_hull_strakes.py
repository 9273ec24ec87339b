"""The cut of a hull's strakes into members, and hulls in files."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx

import eventgraph as eg

STEEL = {"modulus": 206_000, "yield_stress": 315, "thickness": 12, "span": 2400}
FLAT = {"shape": "flat", "web_height": 200, "web_thickness": 10}
BOX = {
    "bottom": {"y0": 0, "z0": 0, "y1": 3000, "z1": 0, "stiffeners": [0, 750, 1500, 2250]},
    "side": {"y0": 3000, "z0": 0, "y1": 3000, "z1": 2400, "frames": 600, "thickness": 10},
    "deck": {"y0": 3000, "z0": 2400, "y1": 0, "z1": 2400, "stiffeners": [750, 1500, 2250, 3000]},
}
FILE = """
[hull]
moment = 1e9
symmetric = true
kind = "steel"
strakes = "strakes.csv"

[hull.kinds.steel]
modulus = 206000
yield_stress = 315
thickness = 12
span = 2400
shape = "flat"
web_height = 200
web_thickness = 10
"""
TABLE = """name,y0,z0,y1,z1,thickness,stiffeners,frames
bottom,0,0,3000,0,,0 750 1500 2250,
side,3000,0,3000,2400,10,,600
deck,3000,2400,0,2400,,750 1500 2250 3000,
"""


def hull_of(strakes, symmetric=True):
    hull = eg.Hull(moment=1e9, symmetric=symmetric, kind="steel").add_kind("steel", **STEEL, **FLAT)
    for name, keys in strakes.items():
        hull.add_strake(name, **keys)
    return hull


def box(**changes):
    return hull_of({name: keys | changes.get(name, {}) for name, keys in BOX.items()})


def members(hull, parameters=None):
    table = hull.cut(parameters)
    return {row[0]: dict(zip(table.columns, row, strict=True)) for row in table.rows}


def area_and_first_moment(hull):
    cut = members(hull).values()
    areas = [one["count"] * one["area"] for one in cut]
    return sum(areas), np.dot(areas, [one["z"] for one in cut])


def test_the_box_is_cut_as_worked_by_hand():
    cut = members(box())
    assert (cut["bottom_1"]["count"], cut["bottom_2"]["count"]) == (1, 2)
    assert cut["bottom_1"]["y"] == 0
    for name in "bottom_1", "bottom_2":
        assert (cut[name]["spacing"], cut[name]["area"]) == approx((750, 750 * 12 + 2000))
        assert cut[name]["z"] == approx(2000 * 106 / 11_000)
    assert cut["deck_1"]["z"] == approx(2400 - 2000 * 106 / 11_000)
    corners = [one["area"] for one in cut.values() if one["shape"] == "corner"]
    assert corners == approx([375 * 12 + 20 * 10 * 10] * 2)
    plates = [one["area"] for one in cut.values() if one["shape"] == "plate"]
    assert sum(plates) == approx((2400 - 2 * 200) * 10)


def test_plating_of_two_strakes_takes_their_means():
    strakes = BOX | {
        "bottom": BOX["bottom"] | {"y1": 1700, "stiffeners": [0, 750, 1500]},
        "outer": {"y0": 1700, "z0": 0, "y1": 3000, "z1": 0, "stiffeners": [550]},
    }
    strakes["outer"] |= {"thickness": 20, "yield_stress": 235}
    shared = members(hull_of(strakes))["bottom_3"]
    assert shared["thickness"] == approx((575 * 12 + 175 * 20) / 750)
    force = (575 * 12 + 2000) * 315 + 175 * 20 * 235
    assert shared["yield_stress"] * shared["area"] == approx(force)


@st.composite
def half_sections(draw):
    """An outline from the keel to the crown of the deck, with a deck in between."""
    flat, chine, depth = (100 * draw(st.integers(*n)) for n in [(20, 60), (8, 20), (50, 90)])
    breadth, camber = flat + 100 * draw(st.integers(5, 30)), 100 * draw(st.integers(0, 4))
    tween = 100 * draw(st.integers(30, 40))
    outline = 0j, flat + 0j, breadth + 1j * chine, breadth + 1j * depth, 1j * (depth + camber)
    strakes = {}
    for number, (a, b) in enumerate([*pairwise(outline), (breadth + 1j * tween, 1j * tween)]):
        keys = {"y0": a.real, "z0": a.imag, "y1": b.real, "z1": b.imag}
        keys["thickness"], framing = draw(st.integers(12, 25)), draw(st.integers(0, 3))
        if framing in (1, 2):
            keys["frames"] = 700
        if framing == 3:
            keys["shape"] = "corner"
        if framing in (0, 1):
            # They stay clear of the round heights at which the inner deck may meet the side.
            keys["stiffeners"] = list(np.arange(350, abs(b - a) - 100, 600 + 900 * framing))
        strakes[f"s{number}"] = keys
    return strakes


@pytest.mark.filterwarnings("ignore:.*counts as a hard corner")
@settings(max_examples=25)
@given(half_sections())
def test_the_cut_keeps_the_area_and_the_first_moment(strakes):
    area = first = 0
    for keys in strakes.values():
        a, b = complex(keys["y0"], keys["z0"]), complex(keys["y1"], keys["z1"])
        along, thickness = (b - a) / abs(b - a), keys["thickness"]
        parts = [(abs(b - a) * thickness, (a + b) / 2)]
        for distance in keys.get("stiffeners", ()):
            parts.append((2000, a + along * (distance + 1j * (thickness / 2 + 100))))
        area += 2 * sum(own for own, _ in parts)
        first += 2 * sum(own * at.imag for own, at in parts)
    found = area_and_first_moment(hull_of(strakes))
    assert found[0] == approx(area, rel=1e-9)
    assert found[1] == approx(first, rel=1e-4)


def test_a_mirrored_half_is_the_whole_section():
    across = [750 * n for n in range(1, 8)]
    whole = hull_of(
        {
            "bottom": BOX["bottom"] | {"y0": -3000, "stiffeners": across},
            "starboard": BOX["side"],
            "deck": BOX["deck"] | {"y1": -3000, "stiffeners": across},
            "port": BOX["side"] | {"y0": -3000, "y1": -3000},
        },
        symmetric=False,
    )
    assert area_and_first_moment(box()) == approx(area_and_first_moment(whole))
    assert box().pushover().collapse == approx(whole.pushover().collapse, rel=1e-4)


def test_a_strake_that_stops_short_is_named():
    with pytest.warns(eg.ModelWarning) as issued:
        box(side={"z1": 2300}).cut()
    said = " ".join(str(one.message) for one in issued)
    assert "'side' ends 100 from the strake 'deck'" in said
    assert "strakes 'deck' do not meet the rest" in said


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"deck": {"stiffeners": [750, 3200]}}, "'deck': the stiffener at 3200 is off the strake"),
        ({"deck": {"stiffeners": [-50, 750]}}, "'deck': the stiffener at -50 is off the strake"),
        ({"deck": {"stiffeners": [750, 750]}}, "'deck': two stiffeners stand at 750"),
        ({"deck": {"stiffeners": [0, 750]}}, "'deck': the stiffener at 0 stands where another"),
        ({"deck": {"y1": -3000}}, "'deck': crosses the centre line"),
        ({"deck": {"z0": 0, "z1": 0}}, "'bottom' and 'deck' overlap"),
        ({"side": {"z1": 2.4}}, "'side': has no length compared with its thickness"),
    ],
)
def test_a_slip_in_a_strake_is_named(changes, words):
    with pytest.raises(eg.InputError, match=words):
        box(**changes).cut()


def test_a_file_with_a_table_is_the_model_built_in_python(tmp_path):
    (tmp_path / "box.toml").write_text(FILE)
    (tmp_path / "strakes.csv").write_text(TABLE)
    loaded = eg.load(tmp_path / "box.toml")
    assert members(loaded) == members(box())
    assert loaded.pushover().curves == box().pushover().curves


@pytest.mark.parametrize("name", ["box", "wasted", "tanker_hull"])
def test_a_saved_hull_is_read_back(name, cases, models, tmp_path):
    files = {"wasted": cases / "hull" / "wasted.toml", "tanker_hull": models / "tanker_hull.toml"}
    hull = eg.load(files[name]) if name in files else box()
    eg.save(hull, tmp_path / "saved.toml")
    again = eg.load(tmp_path / "saved.toml")
    assert members(again) == members(hull)
    assert again.pushover().collapse == hull.pushover().collapse


def test_age_thins_the_tanker_but_does_not_change_its_cut():
    tanker = eg.example("tanker_hull")
    new, old = members(tanker, {"age": 0}), members(tanker, {"age": 25, "deck_rate": 0.1})
    assert list(new) == list(old)
    assert (new["deck_1"]["thickness"], old["deck_1"]["thickness"]) == approx((13, 11))
    assert {one["zone"] for one in old.values()} == {"deck", "sides", "inner sides", "bottom"}


def box_with(symmetric=True, moment=1e9, **keys):
    hull = eg.Hull(moment=moment, symmetric=symmetric, kind="steel")
    hull.add_kind("steel", **STEEL | FLAT | keys)
    for name, strake in BOX.items():
        hull.add_strake(name, **strake)
    return hull


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ({"span": 2.4}, "a span of 2.4, but a hull's units are N, mm and MPa"),
        ({"modulus": 206e9}, "a modulus of 2.06e"),
        ({"yield_stress": 315e6}, "a yield_stress of 3.15e"),
        ({"symmetric": False}, "set symmetric = true"),
    ],
)
def test_a_slip_of_units_or_a_forgotten_half_is_a_warning(slip, message):
    with pytest.warns(eg.ModelWarning, match=message):
        box_with(**slip).describe()


def test_a_hull_cannot_be_labelled_in_other_units():
    hull = box_with()
    hull.units = {"force": "N", "length": "m"}
    with pytest.warns(eg.ModelWarning, match="the length in 'm', but a hull is always in N and mm"):
        hull.describe()


def test_the_cut_states_its_area_and_the_analysis_its_sense():
    # Two flanges of 6,000 by 12, two sides of 2,400 by 10, and 14 flat bars of 200 by 10.
    assert "area of 0.22 m²" in box_with().cut().note
    hogged = box_with(moment="-1e9 * M")
    hogged.variables["M"] = eg.Normal(mean=50, std=10)
    assert any("hogging at their medians" in note for note in hogged.analyze().notes)


def test_both_commands_draw_the_cut_without_an_analysis(run, tmp_path, monkeypatch):
    eg.save(box_with(), model := tmp_path / "box.toml")
    monkeypatch.setattr(eg.Hull, "analyze", lambda *_, **__: pytest.fail("it was analysed"))
    assert run("draw", model, "--view", "cut", "-o", tmp_path / "a.svg").status == 0
    refused = run("draw", model, "--view", "cut", "--status", "collapse", "-o", tmp_path / "b.svg")
    assert refused.status and not (tmp_path / "b.svg").exists()
    assert run("pushover", model, "--cut", tmp_path / "b.svg").status == 0
    drawn = [(tmp_path / name).read_text(encoding="utf-8") for name in ("a.svg", "b.svg")]
    assert drawn[0] == drawn[1] and "hard corner (4 in all)" in drawn[0]
