"""Frames of second order against the stability functions, and other closed forms."""

import cmath
import math

import numpy as np
import pytest
from frame_oracles import Plan, built, collapses, random_plan
from scipy.optimize import brentq
from scipy.stats import norm

import eventgraph as eg
from eventgraph.mechanics.structural_model import StructuralModel

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.core.errors.ModelWarning")
RIGIDITY, HEIGHT, SPAN, MOMENT = 2e4, 4.0, 6.0, 100.0
STEEL = {"area": 10, "modulus": 2e8, "inertia": 1e-4, "moment": MOMENT, "residual": 1}
EULER = math.pi**2 * RIGIDITY / HEIGHT**2
SHARES = [-5, -0.9, 0.02, 0.3, 0.6, 0.9]  # of the buckling load: a negative one pulls


def wave(load):
    """k L of a column, which is imaginary in tension."""
    return HEIGHT * cmath.sqrt(load / RIGIDITY)


def stability_functions(load):
    """The moments at the near and the far end of a column that is turned by 1."""
    u = wave(load)
    scale = RIGIDITY / HEIGHT * u / (2 - 2 * cmath.cos(u) - u * cmath.sin(u))
    return (scale * (cmath.sin(u) - u * cmath.cos(u))).real, (scale * (u - cmath.sin(u))).real


def column(load, supports, **keys):
    members = {"column": {"nodes": ("A", "B"), **STEEL, **keys}}
    return Plan({"A": (0, 0), "B": (0, HEIGHT)}, supports, members, [("B", (0, load), True)])


def cantilever(load, push=1):
    plan = column(load, {"A": "xyr"})
    plan.loads.append(("B", (push, 0), False))
    return plan


def cantilever_strength(load):
    return (MOMENT / HEIGHT * wave(load) / cmath.tan(wave(load))).real


def portal(load, supports):
    nodes = {"A": (0, 0), "B": (0, HEIGHT), "C": (SPAN, HEIGHT), "D": (SPAN, 0)}
    members = {ends: {"nodes": tuple(ends), **STEEL} for ends in ("AB", "BC", "DC")}
    loads = [(node, (0, -load), True) for node in "BC"]
    return Plan(nodes, {"A": "xyr", "D": "xyr", **supports}, members, loads)


def second(plan):
    return built(plan, second_order=True).pushover()


@pytest.mark.parametrize("share", SHARES)
def test_cantilever(share):
    load = share * EULER / 4
    found, strength = second(cantilever(-load)), cantilever_strength(load)
    assert found.first == pytest.approx(strength, rel=0.02)
    sway = dict(found.curve)[found.first]
    assert sway == pytest.approx((MOMENT - strength * HEIGHT) / load, rel=0.02)
    assert found.collapse == found.first  # hanging like a pendulum is a mechanism too


@pytest.mark.parametrize("share", [0.3, 0.9])
@pytest.mark.parametrize("push", [(1, 0, 0), (0, 1, 0)], ids=["strong", "weak"])
def test_cantilever_in_space(push, share):
    keys = {"inertia": 3e-4, "inertia_weak": 1e-4, "torsion_constant": 1e-4}
    members, load = {"column": {"nodes": ("A", "B"), **STEEL, **keys}}, share * EULER / 4
    loads = [("B", (0, 0, -load), True), ("B", push, False)]
    found = second(Plan({"A": (0, 0, 0), "B": (0, 0, HEIGHT)}, {"A": "xyzr"}, members, loads))
    assert found.collapse == pytest.approx(cantilever_strength(load / (1 + 2 * push[0])), rel=0.02)


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize("releases", [[], ["to"], ["from", "to"]], ids=["none", "one", "both"])
def test_pinned_beam_column_with_a_load_along_it(releases, share):
    load = share * EULER
    plan = column(-load, {"A": "xy", "B": "x"}, **({"releases": releases} if releases else {}))
    plan.spread.append(("column", (1, 0), False))
    moment = (RIGIDITY / load * (1 / cmath.cos(wave(load) / 2) - 1)).real
    found = second(plan)
    assert found.first == pytest.approx(MOMENT / moment, rel=0.02)
    forces = {row["place"]: row["force"] for row in found.table("forces")}
    assert abs(forces["in span"]) == pytest.approx(moment, rel=0.02)


@pytest.mark.parametrize("share", SHARES)
def test_clamped_beam_column_with_a_load_along_it(share):
    load = share * 4 * EULER
    plan = column(-load, {"A": "xyr", "B": "xr"})
    plan.spread.append(("column", (1, 0), False))
    u = wave(load) / 2
    moment = (HEIGHT**2 / 4 * (cmath.tan(u) - u) / (u**2 * cmath.tan(u))).real
    assert second(plan).first == pytest.approx(MOMENT / moment, rel=0.02)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
@pytest.mark.parametrize("ratio", [1, 0.5, 0, -0.5])
def test_end_moments_peak_in_the_span_of_a_pinned_column(ratio, share):
    plan, u = column(-share * EULER, {"A": "xy", "B": "x"}), wave(share * EULER).real
    plan.loads += [("A", (0, 0, -ratio), False), ("B", (0, 0, 1), False)]
    x = np.linspace(0, u, 1001)
    peak = ((ratio * np.sin(u - x) + np.sin(x)) / np.sin(u)).max()
    assert second(plan).first == pytest.approx(MOMENT / peak, rel=0.02)


def sway_stiffness(load):
    near, far = stability_functions(load)
    coupling = (near + far) / HEIGHT
    return np.array(
        [[near + 6 * RIGIDITY / SPAN, -coupling], [-coupling, (2 * coupling - load) / HEIGHT]]
    )


@pytest.mark.parametrize("share", SHARES)
def test_sway_portal(share):
    load = share * brentq(lambda x: np.linalg.det(sway_stiffness(x)), 1, EULER)
    plan, (near, far) = portal(load, {}), stability_functions(load)
    plan.loads.append(("B", (1, 0), False))
    turn, sway = np.linalg.solve(sway_stiffness(load), [0, 0.5])
    foot, top = (abs(k * turn - (near + far) * sway / HEIGHT) for k in (far, near))
    found = second(plan)
    forces = {(member, place): abs(x) for member, place, x in found.table("forces").rows}
    assert [forces["AB", "at A"], forces["AB", "at B"]] == pytest.approx([foot, top], rel=0.02)
    assert found.first == pytest.approx(MOMENT / max(foot, top), rel=0.02)


@pytest.mark.parametrize("share", [0.05, 0.15, 0.4, 0.8])
def test_collapse_of_a_sway_portal_is_the_highest_load(share):
    """Once its feet have yielded it carries more only if it is stable on pins."""
    load = share * brentq(lambda x: np.linalg.det(sway_stiffness(x)), 1, EULER)
    plan, (near, far) = portal(load, {}), stability_functions(load)
    plan.loads.append(("B", (1, 0), False))
    turn, sway = np.linalg.solve(sway_stiffness(load), [0, 0.5])
    first = MOMENT / abs(far * turn - (near + far) * sway / HEIGHT)
    beam, pinned = 6 * RIGIDITY / SPAN, near - far**2 / near
    more = (MOMENT - beam * turn * first) * HEIGHT * (1 / beam + 1 / pinned)
    last = 2 * (2 * MOMENT - load * (sway * first + more)) / HEIGHT
    assert second(plan).collapse == pytest.approx(max(first, last), rel=0.02)


@pytest.mark.parametrize("share", SHARES)
def test_braced_portal(share):
    beam = 2 * RIGIDITY / SPAN
    load = share * brentq(lambda x: stability_functions(x)[0] + beam, EULER, 3.9 * EULER)
    plan, (near, far) = portal(load, {"B": "x"}), stability_functions(load)
    plan.spread.append(("BC", (0, -1), False))
    turn = SPAN**2 / 12 / (near + beam)
    forces = {(member, place): abs(x) for member, place, x in second(plan).table("forces").rows}
    expected = pytest.approx([abs(far * turn), abs(near * turn)], rel=0.02)
    assert [forces["AB", "at A"], forces["AB", "at B"]] == expected


@pytest.mark.parametrize("share", [0.2, 0.9])
def test_a_leaning_column_draws_on_the_cantilever_that_holds_it(share):
    load, plan = share * 3 * RIGIDITY / HEIGHT**2, portal(0, {"D": "xy"})
    for name in ("BC", "DC"):
        plan.members[name]["releases"] = ["from", "to"]
    plan.loads = [("C", (0, -load), True), ("B", (1, 0), False)]
    assert second(plan).collapse == pytest.approx(MOMENT / HEIGHT * (1 - share), rel=0.02)


@pytest.mark.parametrize("median", [0, 0.01, 0.5, 0.95, 1.2])
def test_each_sample_has_the_stiffness_of_its_own_permanent_load(median):
    variables = {"G": eg.Normal(mean=median * EULER / 4, std=0.2 * EULER / 4)}
    model = built(cantilever("-G"), second_order=True, variables=variables)
    loads = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 1.02, 3]) * EULER / 4
    expected = [cantilever_strength(x) if x < EULER / 4 else 0 for x in loads]
    assert collapses(model, {"G": loads}) == pytest.approx(expected, rel=0.02)


def test_a_sample_whose_permanent_load_pulls_is_stiffened():
    variables = {"G": eg.Normal(mean=0.1 * EULER / 4, std=0.3 * EULER / 4)}
    model = built(cantilever("-G"), second_order=True, variables=variables)
    load, structure = -0.5 * EULER / 4, StructuralModel(model.describe().body)
    found = structure.follow({"G": np.array([load])}, np.empty((1, 0)), math.inf)
    assert found.factor[0, 0] == pytest.approx(cantilever_strength(load), rel=0.02)


@pytest.mark.parametrize(
    ("mean", "std", "push"),
    [
        pytest.param(0.6, 0.2, 0.01, marks=pytest.mark.slow),
        pytest.param(-0.1, 0.4, 12, marks=pytest.mark.slow),
        pytest.param(0.5, 0.1, 8, marks=pytest.mark.slow),
    ],
)
def test_failure_probability_under_a_random_permanent_load(mean, std, push):
    variables = {"G": eg.Normal(mean=mean * EULER / 4, std=std * EULER / 4)}
    model = built(cantilever("-G", push), second_order=True, variables=variables)
    critical = brentq(lambda x: cantilever_strength(x * EULER / 4) - push, 1e-6, 1 - 1e-9)
    expected = norm.sf(critical, mean, std)
    assert model.analyze().failure_probability == pytest.approx(expected, rel=0.1)


def test_two_columns_with_permanent_loads_of_their_own():
    """Either may be the one that carries the heavy load."""
    plan = portal(0, {})
    del plan.members["BC"]
    plan.loads = [("B", (0, "-G"), True), ("C", (0, "-H"), True)]
    plan.loads += [(node, (1, 0), False) for node in "BC"]
    unit = EULER / 4
    variables = {x: eg.Lognormal(mean=m * unit, cov=0.3) for x, m in [("G", 0.41), ("H", 0.4)]}
    model = built(plan, second_order=True, variables=variables)
    found = collapses(model, {"G": np.array([0.7, 0.3]) * unit, "H": np.array([0.3, 0.7]) * unit})
    assert found == pytest.approx([cantilever_strength(0.7 * unit)] * 2, rel=0.02)


@pytest.mark.parametrize("second_order", [False, True])
@pytest.mark.parametrize(
    ("supports", "buckling", "keys"),
    [
        ({"A": "xyr"}, 0.25, {}),
        ({"A": "xy", "B": "x"}, 1, {}),
        ({"A": "xy", "B": "x"}, 1, {"releases": ["from", "to"]}),
        ({"A": "xy", "B": "x"}, 1, {"tension": 1e5}),
        ({"A": "xyr", "B": "xr"}, 4, {}),
    ],
    ids=["flagpole", "pinned", "released", "squash load given", "clamped"],
)
def test_a_frame_that_buckles_under_its_permanent_loads_has_collapsed(
    supports, buckling, keys, second_order
):
    def collapse(share):
        plan = column(-share * buckling * EULER, supports, **keys)
        plan.spread.append(("column", (1, 0), False))
        return built(plan, second_order=second_order).pushover().collapse

    assert collapse(0.97) > 0
    assert collapse(1.03) == 0


@pytest.mark.parametrize(
    ("size", "law", "seed"),
    [
        (2, "none", 0),
        (2, "aisc", 0),
        (2, "aisc", 2),
        (3, "aisc", 0),
        (3, "none", 6),
        (3, "none", 10),
    ],
)
def test_a_very_stiff_frame_has_no_second_order(size, law, seed):
    plan = random_plan(500 + seed, size, law, spread=seed % 2 == 1, slack=seed % 3 == 2)
    for keys in plan.members.values():
        keys |= {key: keys[key] * 1e3 for key in ("modulus", "shear_modulus") if key in keys}
    for springs in plan.springs.values():
        springs |= {direction: 1e3 * x for direction, x in springs.items()}
    assert second(plan).collapse == pytest.approx(built(plan).pushover().collapse, rel=5e-3)


def test_a_collapse_at_large_displacements_gets_a_note():
    """A cantilever of length 1 yields when its tip has moved by M L² / 3 E I."""

    def notes(inertia):
        post = eg.Frame(
            nodes={"foot": (0, 0), "tip": (0, 1)},
            supports={"foot": "xyr"},
            variables={"H": eg.Normal(mean=2, std=0.5)},
        ).add_load("tip", ("H", 0))
        post.add_member("post", nodes=("foot", "tip"), area=1, modulus=1, inertia=inertia, moment=3)
        return [" ".join(found.notes) for found in (post.pushover(), post.analyze())]

    assert all("'tip' has moved by a tenth" in x and "at 50% of the" in x for x in notes(5))
    assert not any("has moved" in x for x in notes(20))
