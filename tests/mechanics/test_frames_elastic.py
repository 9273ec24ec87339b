"""Random frames against Pynite, and against themselves when turned, reversed or in other units."""

import math
from copy import deepcopy

import numpy as np
import pytest
from frame_oracles import (
    CAPACITIES,
    LAWS,
    SIX,
    axes_of,
    built,
    in_space,
    load_along,
    random_plan,
    seeds,
)
from scipy.spatial.transform import Rotation

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.core.errors.ModelWarning")
SIZES = pytest.mark.parametrize("size", [2, 3], ids=["plane", "space"])
LOADS = dict(zip([*SIX, "r"], ["FX", "FY", "FZ", "MX", "MY", "MZ", "MZ"], strict=True))
MOVES = dict(zip([*SIX, "r"], ["DX", "DY", "DZ", "RX", "RY", "RZ", "RZ"], strict=True))


def solved_by_pynite(plan):
    peer = pytest.importorskip("Pynite").FEModel3D()
    for node, point in plan.nodes.items():
        peer.add_node(node, *in_space(point))
        free = {MOVES[x] for x in plan.directions if x not in plan.supports.get(node, ())}
        peer.def_support(node, *(MOVES[x] not in free for x in SIX))
        for direction, stiffness in plan.springs.get(node, {}).items():
            peer.def_support_spring(node, MOVES[direction], stiffness)
    for name, keys in plan.members.items():
        modulus, pins = keys["modulus"], keys.get("releases", ())
        peer.add_material(name, modulus, keys.get("shear_modulus", modulus / 2.6), 0.3, 0)
        inertias = keys.get("inertia_weak", 1e-4), keys.get("inertia", 1e-4)
        peer.add_section(name, keys["area"], *inertias, keys.get("torsion_constant", 1e-16))
        peer.add_member(name, *keys["nodes"], name, name)
        member, strong = peer.members[name], axes_of(plan, keys)[2]
        _, y, z = member.T()[:3, :3] @ strong
        member.rotation = math.degrees(math.atan2(z, y))
        first, second = "from" in pins, "to" in pins
        peer.def_releases(name, Ryi=first, Rzi=first, Ryj=second, Rzj=second)
        for word, load in zip(("FX", "FY", "FZ"), load_along(plan, name).sum(axis=0), strict=True):
            peer.add_member_dist_load(name, word, load, load)
    for node, force, _ in plan.loads:
        for direction, part in zip(plan.directions, force, strict=True):
            peer.add_node_load(node, LOADS[direction], part)
    peer.analyze_linear(sparse=False)
    return peer


@SIZES
@pytest.mark.parametrize("seed", seeds(1, 2))
def test_elastic_response_agrees_with_pynite(size, seed):
    plan = random_plan(seed, size, spread=True)
    with_capacities = built(plan).pushover().table("forces").rows
    for keys in plan.members.values():
        for key in (*CAPACITIES, "interaction"):
            keys.pop(key, None)
    found, peer = built(plan).pushover(), solved_by_pynite(plan)
    assert found.curve[-1][0] == 1

    assert {row["node"] for row in found.table("reactions")} == set(plan.supports)
    assert {row["node"] for row in found.table("displacements")} >= {*plan.nodes} - {*plan.supports}
    for kind, words, least in [("displacements", MOVES, 1e-10), ("reactions", LOADS, 1e-6)]:
        for row in found.table(kind):
            node, prefix = peer.nodes[row["node"]], "Rxn" * (kind == "reactions")
            expected = [getattr(node, prefix + words[x])["Combo 1"] for x in plan.directions]
            assert [row[x] for x in plan.directions] == pytest.approx(expected, rel=1e-6, abs=least)

    expected = {}
    for name, keys in plan.members.items():
        length, axis, *normals = axes_of(plan, keys)
        start, end = peer.members[name].F().reshape(2, 2, 3)  # forces and moments on its ends
        expected[name, ""] = (end[0] - start[0]) @ axis / 2
        expected[name, "in torsion"] = end[1] @ axis
        for normal, word in zip(normals, ("", ", weak"), strict=True):
            x = np.linspace(0, length, 201)
            load = load_along(plan, name).sum(axis=0) @ normal
            moments = -start[1] @ np.cross(axis, normal) + start[0] @ normal * x + load * x**2 / 2
            for node, moment in zip(keys["nodes"], moments[[0, -1]], strict=True):
                expected[name, f"at {node}{word}"] = moment
            if abs(load) > 1e-9:
                expected[name, f"in span{word}"] = (max if load < 0 else min)(moments[1:-1])
    for rows in (found.table("forces").rows, with_capacities):
        assert {row[0] for row in rows} == set(plan.members)
        for member, place, force in rows:
            if (member, place) in expected or "span" not in place:
                assert force == pytest.approx(expected[member, place], rel=1e-5, abs=1e-6)


def turned(plan, seed):
    rotation = Rotation.random(rng=seed) if plan.size == 3 else Rotation.from_euler("z", 1 + seed)
    matrix, other = rotation.as_matrix(), deepcopy(plan)

    def turn(vector):
        if len(vector) == 6:
            return turn(vector[:3]) + turn(vector[3:])
        return (matrix @ in_space(vector[: plan.size]))[: plan.size].tolist() + vector[plan.size :]

    other.nodes = {node: [x + 100 for x in turn(point)] for node, point in plan.nodes.items()}
    other.loads = [(node, turn(force), flag) for node, force, flag in plan.loads]
    other.spread = [(member, turn(load), flag) for member, load, flag in plan.spread]
    for name, keys in other.members.items():
        if weight := keys.pop("unit_weight", 0):
            other.spread.append(
                (name, turn([0] * (plan.size - 1) + [-weight * keys["area"]]), True)
            )
        if plan.size == 3:
            keys["up"] = turn(axes_of(plan, keys)[2].tolist())
    return other


def reversed_members(plan, _):
    other = deepcopy(plan)
    other.members = dict(reversed(other.members.items()))
    for keys in other.members.values():
        keys["nodes"] = keys["nodes"][::-1]
        if "releases" in keys:
            keys["releases"] = [{"from": "to", "to": "from"}[end] for end in keys["releases"]]
    return other


def in_other_units(plan, seed):
    force, length = [(1e3, 1e3), (1e-3, 1e-3), (1e6, 1), (1e-3, 1e3)][seed % 4]
    moment, stress, other = force * length, force / length**2, deepcopy(plan)
    factors = dict(zip(CAPACITIES, [force] * 2 + [moment] * 3, strict=True))
    factors |= dict.fromkeys(["inertia", "inertia_weak", "torsion_constant"], length**4)
    factors |= {"area": length**2, "modulus": stress, "shear_modulus": stress}
    factors["unit_weight"] = stress / length
    for keys in other.members.values():
        keys |= {key: keys[key] * factors[key] for key in keys.keys() & factors.keys()}
    for springs in other.springs.values():
        springs |= {x: k * (moment if "r" in x else force / length) for x, k in springs.items()}
    units = [moment if "r" in x else force for x in plan.directions]
    other.nodes = {node: [x * length for x in point] for node, point in plan.nodes.items()}
    other.loads = [(node, np.multiply(x, units).tolist(), flag) for node, x, flag in plan.loads]
    other.spread = [(at, [x * force / length for x in w], flag) for at, w, flag in plan.spread]
    return other


@SIZES
@pytest.mark.parametrize("seed", seeds(1, 2))
@pytest.mark.parametrize("change", [turned, reversed_members, in_other_units])
@pytest.mark.parametrize("kind", ["ductile", "mixed", "second order"])
def test_the_way_of_describing_a_frame_changes_nothing(size, kind, change, seed):
    residuals, law = (0, 0.5, 0.9, 1) if kind == "mixed" else (1,), LAWS[(seed + size) % 4]
    plan = random_plan(400 + seed, size, law, spread=True, residuals=residuals, slack=seed % 3 == 1)
    for node, springs in plan.springs.items():  # a spring along one axis cannot be turned
        for direction in [x for x in springs if "r" not in x and change is turned]:
            plan.supports[node].append(direction)
            del springs[direction]
        springs |= dict.fromkeys(springs if change is turned else (), 2e4)
    if kind == "second order":
        plan.loads.append(("n10", (-60 * np.eye(len(plan.directions))[size - 1]).tolist(), True))
    one, other = (
        built(x, second_order=kind == "second order").pushover() for x in (plan, change(plan, seed))
    )
    assert 0 < one.collapse < math.inf
    assert (other.first, other.collapse) == pytest.approx((one.first, one.collapse), rel=1e-5)
