"""Trusses, frames and sections as users build them in Python."""

import math

import numpy as np
import pytest

import eventgraph as eg
from eventgraph import ships
from eventgraph.mechanics.structural_model import StructuralModel


def wires(**shared):
    bundle = eg.CrossSection(force="P", **{"variables": {"P": eg.Normal(mean=5, std=1)}} | shared)
    own = {"R": eg.Normal(mean=10, std=1)}
    return bundle.add_kind("wire", z=0, area=2, modulus=1, variables=own, tension="R * area")


def collapse_factor(model, *arguments, **options):
    """At the medians."""
    assembly = model.describe(*arguments, **options).body
    mechanism = StructuralModel(assembly)
    values = {name: np.array([median]) for name, median in assembly.medians.items()}
    return mechanism.follow(values, np.zeros((1, mechanism.own_size)), math.inf).factor.max()


def test_members_are_lost_and_variables_fixed_for_one_analysis():
    bundle = wires().add_member("wire", kind="wire", count=3)
    assert collapse_factor(bundle) == pytest.approx(12)
    assert collapse_factor(bundle, lost=["wire", "wire"]) == pytest.approx(4)
    assert collapse_factor(bundle, {"R": 5, "P": 2}) == pytest.approx(15)
    with pytest.raises(eg.InputError, match="lost: unknown member 'wires'"):
        bundle.describe(lost="wires")


def test_a_member_overrides_its_kind_and_a_kind_its_parent():
    bundle = wires().add_kind("worn", kind="wire", variables={"wear": 0.5}, area="2 * wear")
    bundle.add_member("old", kind="worn", variables={"wear": 0.25}, tension="2 * R * area")
    (old,) = bundle.describe().body.members
    assert (old.area, list(old.variables), old.compression.text) == (0.5, ["R"], "2 * R * area")


def test_named_expressions_serve_in_loads_and_capacities():
    bundle = wires(variables={"Q": eg.Normal(mean=2, std=1), "P": "Q + 3"})
    bundle.add_member("wire", kind="wire", variables={"net": "R * area - Q"}, tension="net")
    assert collapse_factor(bundle) == pytest.approx(18 / 5)


def test_a_profile_gives_area_and_inertia():
    profile = ships.bulb(220, 11.5, 800, 14)
    buckling = "area * euler_buckling(5000, area, inertia, modulus)"
    panel = eg.CrossSection(force=-1)
    panel.add_member("bulb", z=0, profile=profile, modulus=206e3, compression=buckling)
    assert collapse_factor(panel) == pytest.approx(
        profile.area * profile.lateral_buckling(5000, 206e3)
    )


def test_a_force_acts_at_the_neutral_axis_wherever_z_starts():
    for base in (0, -7, 1000):
        panel = wires().add_member("low", kind="wire", z=base, count=3)
        panel.add_member("top", kind="wire", z=base + 1)
        assert collapse_factor(panel) == pytest.approx(16)


def test_a_section_carries_its_permanent_load_first():
    bundle = wires(permanent={"force": 10}).add_member("wire", kind="wire", count=3)
    assert collapse_factor(bundle) == pytest.approx(10)
    with pytest.raises(eg.InputError, match="permanent: unknown key 'shear'"):
        wires(permanent={"shear": 1})


def test_an_infinite_capacity_is_none():
    frame = eg.Frame(nodes={"A": (0, 0), "B": (2, 0)}, supports={"A": "x, y, R"})
    frame.add_member("arm", nodes=("A", "B"), area=1, modulus=1, inertia=1, moment=(6, math.inf))
    assert collapse_factor(frame.add_load("B", np.array([0, 1]))) == pytest.approx(3)
    assert [one.place for one in StructuralModel(frame.describe().body).elements] == ["at A"]


def test_a_hidden_parameter_is_named():
    bundle = wires(parameters={"area": 7}).add_member("wire", kind="wire")
    with pytest.warns(eg.ModelWarning, match="'area' is the member's own area"):
        bundle.describe()
    bundle.members["wire"]["area"] = "area"
    assert collapse_factor(bundle) == pytest.approx(14)


def test_a_beam_that_parts_is_warned_of():
    frame = eg.example("portal_frame")
    frame.members["left"] |= {"tension": 500, "residual": 0}
    with pytest.warns(eg.ModelWarning, match="keeps its stiffness and strength in bending"):
        frame.describe()


def test_a_snapshot_is_left_alone():
    truss = eg.example("ten_bar_truss")
    before = truss.snapshot()
    truss.members["A_C"]["area"], truss.nodes["F"][0], truss.loads[0]["force"][0] = 1, 1, 1
    assert before.describe().body == eg.example("ten_bar_truss").describe().body
