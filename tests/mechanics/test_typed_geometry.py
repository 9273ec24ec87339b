"""Geometry as people type it, and the warnings of what the theory leaves out."""

import json
import math

import numpy as np
import pytest
from pytest import approx

import eventgraph as eg

STEEL = {"modulus": 2.1e8, "area": 0.005, "inertia": 8e-5, "moment": 100, "residual": 1}


def frame(nodes, supports, members, load, **keys):
    model = eg.Frame(nodes=nodes, supports=supports).add_kind("steel", **STEEL | keys)
    for ends in members.split():
        model.add_member(ends, nodes=tuple(ends), kind="steel")
    return model.add_load(*load)


@pytest.mark.parametrize("height", [2 / 3, 0.666667, 0.667, 0.668])
def test_a_rounded_node_on_a_sloping_beam_hides_no_mechanism(height):
    nodes = {"A": (0, 0), "M": (2, height), "B": (6, 2)}
    found = frame(nodes, {"A": "xyr", "B": "xyr"}, "AM MB", ("M", (0, -1))).pushover()
    assert found.collapse == approx(150, rel=1e-3)
    assert any("node 'M' are taken as straight" in x for x in found.notes) == (height != 2 / 3)


def test_a_flat_arch_without_axial_capacities_is_a_warning():
    def cambered(rise, **keys):
        nodes = {"A": (0, 0), "M": (4, rise), "B": (8, 0)}
        return frame(nodes, {"A": "xy", "B": "xy"}, "AM MB", ("M", (0, -1)), **keys).pushover()

    assert cambered(0.001).collapse == approx(50, rel=1e-4)
    with pytest.warns(eg.ModelWarning, match="axial force of 100 times the loads in 'AM', 'MB'"):
        cambered(0.02)
    assert cambered(0.02, tension=100).collapse == approx(50 + 2 * 100 * 0.005, rel=1e-3)


def test_a_rounded_chord_does_not_replace_its_hanger():
    nodes = {"A": (0, 0), "M": (1, 0.333), "B": (3, 1), "H": (1, 2)}
    truss = eg.Truss(nodes=nodes, supports=dict.fromkeys("ABH", "xy"))
    for ends, keys in ("AM", {}), ("MB", {}), ("HM", {"tension": 100, "residual": 1}):
        truss.add_member(ends, nodes=tuple(ends), modulus=1, area=1, **keys)
    assert truss.add_load("M", (0, -1)).pushover().collapse == approx(100, rel=1e-3)


def battered_tower(digits):
    levels, corners = [(5.939, 0), (5.333, 18.513)], [(1, 1), (-1, 1), (-1, -1), (1, -1)]
    share = levels[0][0] / (levels[0][0] + levels[1][0])
    radius, height = np.average(levels, axis=0, weights=[1 - share, share])
    truss, bars = eg.Truss().add_kind("bar", modulus=1, area=1, tension=1, residual=1), ["T0 T2"]
    for i, corner in enumerate(corners):
        for name, (r, z) in zip("FT", levels, strict=True):
            truss.add_node(f"{name}{i}", (corner[0] * r, corner[1] * r, z))
        j = (i + 1) % 4
        crossing = *radius * np.add(corner, corners[j]) / 2, height
        truss.add_node(f"X{i}", np.round(crossing, digits)).add_support(f"F{i}", "xyz")
        truss.add_load(f"T{i}", (1, 0, 0))
        bars += [f"F{i} T{i}", f"T{i} T{j}", *(f"{a}{b} X{i}" for a in "FT" for b in (i, j))]
    for bar in bars:
        truss.add_member(bar, nodes=bar.split(), kind="bar")
    with pytest.warns(eg.ModelWarning, match="'X0', 'X1', 'X2', 'X3' can move"):
        return truss.pushover().collapse, truss.analyze().indeterminacy


@pytest.mark.parametrize("digits", [6, 3, 2])
def test_rounded_x_joints_change_nothing(digits):
    assert battered_tower(digits) == approx(battered_tower(15), rel=2e-3)


def test_a_true_arch_of_many_slight_kinks_is_left_alone():
    angles = np.linspace(-0.04, 0.04, 45)
    arch = eg.Frame(
        nodes={str(n): (1e3 * math.sin(x), 1e3 * math.cos(x)) for n, x in enumerate(angles)}
    )
    for n in range(44):
        arch.add_member(f"m{n}", nodes=(str(n), str(n + 1)), **STEEL)
    with pytest.warns(eg.ModelWarning, match="left as a curve"):
        nodes = arch.add_load("22", (0, -1)).describe().body.nodes
    assert nodes["22"][1] - nodes["0"][1] == approx(1e3 * (1 - math.cos(0.04)), rel=0.05)


@pytest.mark.parametrize(
    ("more", "members", "message"),
    [
        ({"C": (1e-6, 3)}, "AB CD DE", "'B' and 'C' nearly coincide"),
        ({"M": (3, 3.001)}, "AB BD DE AM", "node 'M' lies on the member 'BD'"),
        ({}, "AB BD DE DB", "'BD' and 'DB' join the same two nodes"),
    ],
)
def test_slips_are_named(more, members, message):
    nodes = {"A": (0, 0), "B": (0, 3), "D": (6, 3), "E": (6, 0)} | more
    with pytest.warns(eg.ModelWarning, match=message):
        frame(nodes, {"A": "xyr", "E": "xyr"}, members, ("B", (1, 0))).describe()


def flagpole(share, **options):
    pole = eg.Frame(nodes={"A": (0, 0), "B": (0, 6)}, supports={"A": "xyr"}, **options)
    pole.add_member("pole", nodes=("A", "B"), **STEEL).add_load("B", (1, 0))
    return pole.add_load("B", (0, -share * math.pi**2 * 2.1e8 * 8e-5 / 144), permanent=True)


def test_sway_is_a_warning_until_its_advice_is_followed():
    with pytest.warns(eg.ModelWarning, match="at 4 times.* by 20%.*set second_order = true"):
        assert flagpole(0.25).pushover().collapse == approx(100 / 6)
    right = 100 / 6 * (math.pi / 4) / math.tan(math.pi / 4)
    assert flagpole(0.25, second_order=True).pushover().collapse == approx(right, rel=0.005)


@pytest.mark.parametrize("second_order", [False, True])
def test_a_frame_that_buckles_under_its_weight_has_collapsed(second_order):
    pole = flagpole(2, second_order=second_order, variables={"H": eg.Normal(mean=1, std=0.1)})
    with pytest.warns(eg.ModelWarning, match="buckles elastically at 0.5 times its permanent"):
        assert pole.add_load("B", ("H", 0)).analyze(samples=500).failure_probability == approx(1)


def test_a_moment_of_zero_is_told_to_be_a_release():
    with pytest.raises(eg.InputError, match="positive, but it is 0; for a pin, write releases"):
        frame(
            {"A": (0, 0), "B": (1, 0)}, {"A": "xyr"}, "AB", ("B", (0, 1)), moment=[1, 0]
        ).describe()


def test_a_capacity_without_scatter_has_no_error_and_the_samples_that_were_asked_for():
    pole = flagpole(0, variables={"H": eg.Gumbel(mean=10, cov=0.2)})
    pole.loads[0]["force"], pole.members["pole"]["tension"] = ["H", 0], "1e4 * x"
    pole.members["pole"]["variables"] = {"x": eg.Lognormal(mean=1, cov=0.1)}
    table = pole.analyze(samples=700).table("capacity")
    assert "From 700 samples" in table.note and "±" not in repr(table)


@pytest.mark.parametrize("name", ["shed", "sway", "sprung", "slack", "two_residuals", "space_none"])
def test_every_new_key_survives_saving(name, cases, tmp_path, run):
    eg.save(eg.load(cases / "frames" / f"{name}.toml"), tmp_path / "saved.toml")
    before, after = (
        json.loads(run("pushover", file, "--json").out)
        for file in (cases / "frames" / f"{name}.toml", tmp_path / "saved.toml")
    )
    assert before | {"name": ""} == after | {"name": ""}


def test_the_new_keys_as_columns_of_a_table(tmp_path):
    (tmp_path / "m.csv").write_text(
        "name,from,to,releases,up,residual,residual.compression,interaction\n"
        'a,A,B,from to,"0, 1, 0",1,0.3,AISC\n'
    )
    (tmp_path / "f.toml").write_text(
        '[frame]\nmembers = "m.csv"\nnodes = { A = [0, 0, 0], B = [1, 0, 0] }\n'
    )
    assert eg.load(tmp_path / "f.toml").members["a"] == {
        "nodes": ["A", "B"],
        "releases": ["from", "to"],
        "up": ["0", "1", "0"],
        "residual": {"tension": 1, "compression": 0.3, "moment": 1},
        "interaction": "aisc",
    }


def test_a_brace_that_has_its_buckling_capacity_is_no_sway_of_second_order():
    model = eg.Frame(
        nodes={"A": (0, 0), "B": (0, 4), "C": (3, 0)},
        supports={"A": "xyr", "C": "xy"},
        second_order=True,
    )
    brace = {"area": 1e-3, "inertia": 1e-6, "tension": 300, "compression": 60}  # Euler: 83
    model.add_member("post", nodes=("A", "B"), **STEEL)
    model.add_member("brace", nodes=("B", "C"), **STEEL | brace, releases="both")
    model.add_load("B", (5, 0), permanent=True).add_load("B", (1, 0))
    found = model.pushover()
    assert not found.warnings and found.collapse == approx(0.6 * 60 + 100 / 4 - 5, rel=0.01)


def bent_bracket(**keys):
    """A load at the end of the arm twists the stub with a lever of 1."""
    nodes = {"A": (0, 0, 0), "B": (0.5, 0, 0), "C": (0.5, 1, 0)}
    model = eg.Frame(nodes=nodes, supports={"A": "xyzr"}).add_load("C", (0, 0, -1))
    model.add_kind("k", area=1, modulus=1e9, inertia=1, torsion_constant=1, moment=100, residual=1)
    model.add_member("stub", nodes=("A", "B"), kind="k", tension=60 * 3**0.5, **keys)
    return model.add_member("arm", nodes=("B", "C"), kind="k")


def test_a_collapse_load_that_rests_on_unlimited_torsion_is_a_warning_until_it_is_limited():
    with pytest.warns(eg.ModelWarning, match="rests on torsion in 'stub'.* 40% lower"):
        assert bent_bracket().pushover().collapse == approx(100)
    assert bent_bracket(torsion=60).pushover().collapse == approx(60)


def test_a_weak_axis_without_its_own_moment_is_a_warning():
    with pytest.warns(eg.ModelWarning, match="inertia_weak but no moment_weak"):
        bent_bracket(torsion=60, inertia_weak=0.1).describe()
    bent_bracket(torsion=60, inertia_weak=0.1, moment_weak=20).describe()


def test_a_collapse_under_the_permanent_loads_is_said():
    found = flagpole(0).add_load("B", (20, 0), permanent=True).pushover()
    assert found.collapse == 0 and "under the permanent loads" in found.notes[0]
