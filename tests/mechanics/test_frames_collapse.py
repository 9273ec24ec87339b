"""The collapse of random frames, against limit analysis and a simulation in small steps."""

import numpy as np
import pytest
from frame_oracles import LAWS, Plan, SmallSteps, built, limit_load, random_plan, sampled, seeds

import eventgraph as eg
from eventgraph.mechanics.structural_model import StructuralModel

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.core.errors.ModelWarning")
SIZES = pytest.mark.parametrize("size", [2, 3], ids=["plane", "space"])
MIXED = (0, 0.3, 0.6, 0.9, 1, 1)


def assert_is_limit_load(found, plan, law):
    """A span hinge is a little off its place, which is unsafe. A tube's facets are safe."""
    exact = limit_load(plan)
    has_span = plan.spread or any("unit_weight" in keys for keys in plan.members.values())
    assert found <= exact * (1.01 if has_span else 1 + 1e-5)
    assert found >= (limit_load(plan, 0.968) if law == "tube" else exact) * (1 - 1e-4)


def test_tubes_collapse_a_little_below_their_limit_load():
    plan = random_plan(0, 3, "tube")
    assert_is_limit_load(built(plan).pushover().collapse, plan, "tube")


@SIZES
@pytest.mark.parametrize("seed", seeds(1, 2))
@pytest.mark.parametrize("spread", [False, True], ids=["nodal", "spread"])
@pytest.mark.parametrize("law", [*LAWS[:3], pytest.param("tube", marks=pytest.mark.slow)])
def test_ductile_collapse_is_the_limit_load(size, law, spread, seed):
    plan = random_plan(seed, size, law, spread=spread, slack=seed % 3 == 2)
    assert_is_limit_load(built(plan).pushover().collapse, plan, law)


@SIZES
@pytest.mark.parametrize("seed", seeds(1, 2))
@pytest.mark.parametrize("spread", [False, True], ids=["nodal", "spread"])
@pytest.mark.parametrize("law", [*LAWS[:3], pytest.param("tube", marks=pytest.mark.slow)])
def test_samples_of_a_ductile_batch_collapse_at_their_limit_loads(size, law, spread, seed):
    plan = random_plan(100 + seed, size, law, spread=spread, slack=seed % 3 == 2)
    plans, found = sampled(plan, seed, 60 if seed else 12)
    for n in (found.argmin(), found.argmax()):
        assert_is_limit_load(found[n], plans[n], law)


@SIZES
@pytest.mark.parametrize("seed", seeds(1, 2))
@pytest.mark.parametrize(
    "slack", [pytest.param(False, marks=pytest.mark.slow), True], ids=["braced", "slack"]
)
@pytest.mark.parametrize("residuals", [(0,), MIXED], ids=["brittle", "mixed"])
@pytest.mark.parametrize("law", LAWS[:3])
def test_members_that_lose_strength_agree_with_small_steps(size, law, residuals, slack, seed):
    plan = random_plan(seed, size, law, residuals=residuals, slack=slack)
    found, expected = built(plan).pushover(), SmallSteps(plan)
    assert found.first == pytest.approx(expected.failures[0][1], rel=1e-4)
    assert found.collapse == pytest.approx(expected.collapse, rel=3e-3)


@SIZES
@pytest.mark.parametrize("seed", seeds(0, 1))
@pytest.mark.parametrize("law", LAWS)
def test_a_sample_in_a_batch_collapses_as_it_does_alone(size, law, seed):
    plan = random_plan(200 + seed, size, law, residuals=MIXED, slack=seed % 2 == 0)
    plans, found = sampled(plan, seed, 100 if seed else 20)
    alone = [built(one).pushover().collapse for one in plans[:: len(plans) // 4]]
    assert found[:: len(plans) // 4] == pytest.approx(alone, rel=1e-5)


@SIZES
@pytest.mark.parametrize("seed", seeds(1, 2))
def test_gaps_that_the_permanent_loads_open_close_again(size, seed):
    plan = random_plan(300 + seed, size, residuals=(0.6, 1), slack=True)
    plan.nodes = dict(built(plan).describe().body.nodes)  # a chance kink is straightened
    rising = [load for load in plan.loads if not load[2]]
    plan.loads += [(node, [-0.7 * force[0], 0, 0], True) for node, force, _ in rising]
    plan.loads += [(node, [push, 0, 0], push < 0) for node in ["n10"] for push in (-20, 60)]
    found, expected = built(plan).pushover(), SmallSteps(plan)
    assert expected.reclosed or seed  # the first seed surely shows what the name says
    assert found.first == pytest.approx(expected.failures[0][1], rel=1e-4)
    assert found.collapse == pytest.approx(expected.collapse, rel=3e-3)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.8, 0.9])
def test_span_hinge_under_a_heavy_permanent_load(share):
    """A simple beam whose permanent load uses a share of its capacity, turned at one end."""
    beam = {"nodes": ("A", "B"), "area": 1, "modulus": 1e8, "inertia": 1, "moment": 100}
    plan = Plan({"A": (0, 0), "B": (4, 0)}, {"A": "xy", "B": "y"}, {"beam": beam})
    plan.spread, plan.loads = [("beam", (0, -50 * share), True)], [("B", (0, 0, 100), False)]
    assert built(plan).pushover().collapse == pytest.approx(4 * (share**0.5 - share), rel=0.01)


@pytest.mark.parametrize("law", ["linear", "aisc"])
@pytest.mark.parametrize("share", [0.5, 0.8, 0.9])
def test_span_hinge_of_a_beam_whose_axial_force_uses_most_of_its_section(law, share):
    beam = {"nodes": ("A", "B"), "area": 1, "modulus": 1e8, "inertia": 1, "moment": 100}
    beam |= {"tension": 100, "interaction": law, "residual": 1}
    plan = Plan({"A": (0, 0), "B": (4, 0)}, {"A": "xy", "B": "y"}, {"beam": beam})
    plan.spread = [("beam", (0, -25 * (1 - share)), True)]
    plan.loads = [("B", (100 * share, 0, 0), True), ("B", (0, 0, 100), False)]
    assert_is_limit_load(built(plan).pushover().collapse, plan, law)


@pytest.mark.slow
def test_a_jacket_whose_braces_shed_their_load_collapses_earlier():
    """Nearly 200 hinges follow at one load, through a structure that is all but a mechanism."""
    jacket = eg.example("oc4_jacket")
    ductile, shedding = jacket.pushover(), jacket.pushover({"kept": 0.3})
    braces = {name for name, keys in jacket.members.items() if keys["kind"] == "brace"}
    first_brace = next(one.factor for one in ductile.failures if one.member in braces)
    assert first_brace * (1 - 1e-6) <= shedding.collapse < 0.995 * ductile.collapse


@pytest.mark.slow
@pytest.mark.parametrize(("sample", "limit"), [(30, 2.17964096), (77, 2.13805745)])
def test_a_jacket_that_rounding_cannot_tell_from_a_mechanism_has_collapsed(sample, limit):
    """The limit loads are from linear programming over `Statics`, with a tube's 128 facets."""
    assembly = eg.example("oc4_jacket").describe().body
    scores = np.random.default_rng(1).normal(size=(100, 112))[[sample]]
    values = {name: np.array([value]) for name, value in assembly.medians.items()}
    found = StructuralModel(assembly).follow(values, scores, np.inf)
    assert found.collapsed[0]
    assert found.factor[found.element >= 0].max() == pytest.approx(limit, rel=2e-6)
