"""Small structures whose answers are known by hand."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from assemblies import Plain, assembled, load, member, with_members

from eventgraph import InputError, Lognormal, Normal
from eventgraph.mechanics.structural_model import StructuralModel
from eventgraph.solvers.sampled.scaling import scaling_loads


def way(element, negative):
    return f"hinge {element.place}" if element.place else ("tension", "compression")[int(negative)]


def path(assembly, until=math.inf, **values):
    """The failures of one sample as (member, way, factor), and whether it collapses."""
    mechanism = StructuralModel(assembly)
    given = {name: np.array([float(value)]) for name, value in (assembly.medians | values).items()}
    found = mechanism.follow(given, np.zeros((1, mechanism.own_size)), until)
    failures = [
        (assembly.members[one.member].name, way(one, negative), pytest.approx(factor))
        for index, negative, factor in zip(
            *(found.element[0], found.negative[0], found.factor[0]), strict=True
        )
        for one in [mechanism.elements[index]]
    ]
    return failures, found.collapsed[0]


def bundle(*strengths, residual=0.0, loads=None, **keys):
    members = [member(f"w{i}", tension=one, residual=residual) for i, one in enumerate(strengths)]
    return assembled("section", members, loads or [load(1, 0)], **keys)


def girder(bays, scale=1.0, **keys):
    """A symmetric cross-braced girder of equal bars, so that many events tie."""
    nodes = {f"{s}{i}": (i * scale, y * scale) for i in range(bays + 1) for y, s in enumerate("bt")}
    pairs = [(f"b{i}", f"t{i}") for i in range(bays + 1)]
    pairs += [(f"{a}{i}", f"{b}{i + 1}") for i in range(bays) for a in "bt" for b in "bt"]
    members = [member(a + b, nodes=(a, b), area=scale**2, tension="area", **keys) for a, b in pairs]
    loads = [load(0, -(scale**2), node=f"b{i}") for i in range(1, bays)]
    return assembled("truss", members, loads, nodes=nodes, supports={"b0": "xy", f"b{bays}": "xy"})


def beam(*moments, supports, loads):
    names = "ABCD"[: len(moments) + 1]
    members = [
        member(a + b, nodes=(a, b), inertia=1.0, moments=(one, one), residual=1)
        for (a, b), one in zip(pairwise(names), moments, strict=True)
    ]
    nodes = {name: (2.0 * i, 0.0) for i, name in enumerate(names)}
    return assembled("frame", members, loads, nodes=nodes, supports=supports)


@pytest.mark.parametrize(
    ("residual", "factors"), [(0, [3, 4, 4]), (0.5, [3, 4.5, 4.5]), (1, [3, 5, 6])]
)
def test_a_bundle(residual, factors):
    expected = [(f"w{i}", "tension", factor) for i, factor in enumerate(factors)]
    assert path(bundle(1, 2, 3, residual=residual)) == (expected, True)


def test_the_most_overloaded_fails_next():
    assert [name for name, *_ in path(bundle(1, 1.2, 1.1))[0]] == ["w0", "w2", "w1"]


def test_permanent_loads_act_first_and_the_others_may_relieve_them():
    loads = [load(3.5, 0, permanent=True), load(-1, 0)]
    failures, collapsed = path(bundle(1, 2, 3, loads=loads))
    assert failures == [
        ("w0", "tension", 0),
        ("w1", "compression", 7.5),
        ("w2", "compression", 7.5),
    ]
    assert collapsed


def test_a_collapse_by_yielding_again_is_listed_again():
    loads = [load(2.5, 0, permanent=True), load(-1, 0)]
    members = [
        member("a", tension=1, compression=10, residual=1),
        member("b", tension=2, compression=1, residual=1),
    ]
    expected = [("a", "tension", 0), ("b", "compression", 5), ("a", "compression", 13.5)]
    assert path(assembled("section", members, loads)) == (expected, True)


@pytest.mark.parametrize("strength", [0, -1])
def test_a_capacity_that_is_not_positive_fails_at_once(strength):
    failures, _ = path(bundle(2, "R", "R"), R=strength)
    assert failures == [("w1", "tension", 0), ("w2", "tension", 0), ("w0", "tension", 2)]
    assert path(bundle("R"), until=1, R=strength) == ([("w0", "tension", 0)], True)


def test_a_member_without_a_capacity_never_fails():
    assembly = assembled("section", [member("bolt"), member("wire", tension=1)], [load(1, 0)])
    assert path(assembly) == ([("wire", "tension", 2)], False)
    assert path(with_members(assembly, tension=None, compression=None)) == ([], False)


def test_nan_is_refused_by_name():
    with pytest.raises(InputError, match=r"member 'w1': the capacity 'sqrt\(R\)'.* at R = -1"):
        path(bundle(1, "sqrt(R)"), R=-1)
    with pytest.raises(InputError, match=r"the load 'log\(P\)'.* at P = -1"):
        path(bundle(1, loads=[load("log(P)", 0)]), P=-1)


def test_each_copy_has_its_own_variables():
    wire = member("wire", count=3, variables={"R": Normal(mean=10, std=1)}, tension="R * area")
    mechanism = StructuralModel(assembled("section", [wire], [load(1, 0)], lost={"wire": 1}))
    assert (mechanism.own_size, [one.copy for one in mechanism.elements]) == (3, [0, 1])
    found = mechanism.follow({}, np.array([[1.0, -1.0, -5.0]]), math.inf)
    assert (found.element.tolist(), found.factor.tolist()) == ([[1, 0]], [[18, 18]])


@pytest.mark.parametrize("residual", [0, 0.6, 1])
def test_neither_units_nor_rounding_decide_a_path(residual):
    failures, _ = path(girder(6, residual=residual))
    for scale, modulus in [(1e3, 2.1e5), (1e-3, 2.1e11), (0.3, 1e-6)]:
        again, _ = path(girder(6, scale, residual=residual, modulus=modulus))
        assert [(name, way, factor.expected) for name, way, factor in again] == failures


@pytest.mark.parametrize("bays", range(2, 9))
def test_ties_do_not_end_a_ductile_structure_early(bays):
    assembly = girder(bays, residual=1)
    assert path(assembly)[0][-1][2] == Plain(assembly, {}).limit_load()


def test_two_ends_alone_are_one_hinge_of_the_weaker_beam():
    propped = beam(3, 2, supports={"A": "xyr", "C": "y"}, loads=[load(0, -1, 0, node="B")])
    assert [one.place for one in StructuralModel(propped).elements] == ["at A", "at B", "at C"]
    assert path(propped) == ([("BC", "hinge at B", 3.2), ("AB", "hinge at A", 3.5)], True)
    forces = [force for _, _, force in StructuralModel(propped).elastic_forces({})]
    assert forces == pytest.approx([0, -0.75, 0.625, 0, 0.625, 0])


def test_two_ends_under_a_moment_are_two_hinges():
    turned = beam(
        1, 2, supports={"A": "xyr", "B": "y", "C": "xyr"}, loads=[load(0, 0, 1, node="B")]
    )
    assert path(turned) == ([("AB", "hinge at B", 2), ("BC", "hinge at B", 3)], True)


def test_a_mechanism_without_work_is_no_collapse():
    nodes = {"A": (0.0, 0.0), "B": (1.0, 1.0), "C": (1.0, 0.0)}
    members = [
        member("tie", nodes=("A", "B"), tension=2**0.5),
        member("idle", nodes=("A", "C"), tension="R"),
    ]
    loads = [load("P", "P", node="B")]
    hanging = assembled("truss", members, loads, nodes=nodes, supports={"A": "xy"})
    assert path(hanging, until=0.5, R=0) == ([("idle", "tension", 0)], False)
    assert path(hanging) == ([("tie", "tension", 1)], True)

    swinging = assembled(
        "truss", members, [load("P", "Q", node="B")], nodes=nodes, supports={"A": "xy"}
    )
    with pytest.raises(InputError, match="mechanism under its loads: node 'B' can move"):
        StructuralModel(swinging)
    with pytest.raises(InputError, match="mechanism under its loads"):
        StructuralModel(replace(swinging, lost={"idle": 1}))
    assert not StructuralModel(replace(hanging, lost={"tie": 1})).stands
    assert path(replace(hanging, lost={"tie": 1, "idle": 1})) == ([], True)


def test_own_inertia_stiffens_a_section_but_cannot_hold_it_up():
    flanges = [
        member(name, z=z, inertia=0.5, tension=z, residual=1)
        for name, z in [("low", 3.0), ("top", 5.0)]
    ]
    section = assembled("section", flanges, [load(0, 1)])
    assert [row.force for row in StructuralModel(section).elastic_forces({})] == pytest.approx(
        [1 / 3, -1 / 3]
    )
    assert path(section) == ([("low", "tension", 9)], True)
    with pytest.raises(InputError, match="all at one height"):
        StructuralModel(with_members(section, z=1.0))


@pytest.mark.parametrize(
    ("force", "proportional"),
    [
        ("-2 * P / 3 + P * sqrt(Q)", True),
        ("P * 2 / 2", True),
        ("P + 1", False),
        ("abs(P)", False),
        ("P * (P > 0)", False),
        ("Q", False),
    ],
)
def test_proportional_loads(force, proportional):
    loads = [load(force, 0), load("P", 0), load("G", 0, permanent=True)]
    mechanism = StructuralModel(bundle("R", loads=loads))
    variables = {name: Lognormal(mean=1, cov=0.1) for name in "Q"} | {"P": Normal(mean=1, std=1)}
    scaling = [one.name for one in scaling_loads(bundle("R", loads=loads), variables)]
    assert scaling == (["P"] if proportional else [])
    assert (mechanism.capacity_names, mechanism.permanent_names) == ({"R"}, {"G"})


def test_the_degree_of_redundancy():
    assert [StructuralModel(one).indeterminacy for one in (girder(4), bundle(1, 2, 3))] == [5, 2]
