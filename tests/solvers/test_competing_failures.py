"""Models made so that the easiest way to collapse hides another."""

import math

import numpy as np
import pytest
from exact_systems import gumbel, lognormal
from pytest import approx
from scipy import stats
from scipy.special import ndtr

import eventgraph as eg

SCORES = np.linspace(-8, 8.2, 163)
WEIGHTS = 0.1 * stats.norm.pdf(SCORES)
UNIT = eg.Normal(mean=0, std=1)


def assert_near(result, right, name="failure_probability"):
    error = result.standard_errors[name]
    assert getattr(result, name) == approx(right, abs=4 * error)
    assert error < 0.02 * right


@pytest.mark.parametrize("permanent", [True, False])
def test_one_hanger_under_its_own_load_beside_many_bars_under_another(permanent):
    """Each bar hangs by itself, so the truss is a series system."""
    areas = np.linspace(290, 330, 40)
    nodes = {f"{end}{n}": (n, y) for n in range(41) for end, y in (("a", 0), ("b", -1))}
    supports = {name: "xy" if name[0] == "a" else "x" for name in nodes}
    loads = {"Q": eg.Gumbel(mean=20e3, cov=0.25), "G": eg.Normal(mean=50e3, cov=0.1)}
    truss = eg.Truss(nodes=nodes, supports=supports, variables=loads)
    truss.add_kind(
        "k", modulus=1, variables={"f": eg.Lognormal(mean=300, cov=0.1)}, tension="f*area"
    )
    for n, area in enumerate([*areas.tolist(), 300]):
        truss.add_member(f"m{n}", nodes=(f"a{n}", f"b{n}"), kind="k", area=area)
        truss.add_load(f"b{n}", (0, "-G" if n == 40 else "-Q"), permanent=permanent and n == 40)
    steel, storms = lognormal(300, 0.1), gumbel(20e3, 0.25).isf(ndtr(-SCORES))
    bars = -np.expm1(steel.logsf(storms[:, None] / areas).sum(axis=1)) @ WEIGHTS
    hanger = steel.cdf(50e3 * (1 + 0.1 * SCORES) / 300) @ WEIGHTS
    assert 0.1 < hanger / bars < 10
    assert_near(truss.analyze(), bars + hanger - bars * hanger)


@pytest.mark.slow
def test_a_failure_that_is_likeliest_in_the_last_of_25_years():
    variables = {"R": eg.Lognormal(mean=330, cov=0.03), "S": eg.Gumbel(mean=100, cov=0.1)}
    model = eg.EventGraph(keep=["R"], variables=variables)
    for year in range(25):
        state = model.add_state(f"y{year}", modes={"f": {"limit_state": f"R - {4.6 * year} - S"}})
        state.when("f", status="collapse")
        if year < 24:
            state.when("not f", to=f"y{year + 1}")
    left = lognormal(330, 0.03).isf(ndtr(-SCORES))[:, None] - 4.6 * np.arange(25)
    right = -np.expm1(gumbel(100, 0.1).logcdf(left).sum(axis=1)) @ WEIGHTS
    assert_near(model.analyze(solver="sampled"), right)


@pytest.mark.parametrize(
    ("margin", "right"),
    [
        ("min(4.5 - a, 1e6 * (4.4 - (b + c + d + e) / 2))", ndtr(-4.5) + ndtr(-4.4)),
        ("4.6 - abs(a + b + c + d + 0.2) / 2", ndtr(-4.5) + ndtr(-4.7)),
        ("if(b > 4.5, -1, 4.5 - a)", 2 * ndtr(-4.5)),
    ],
    ids=["another unit", "either sign", "a jump"],
)
def test_a_branch_that_is_hidden_at_the_medians(margin, right):
    model = eg.EventGraph(variables=dict.fromkeys("abcde", UNIT))
    model.add_state("s", modes={"m": {"limit_state": margin}})
    assert_near(model.analyze(solver="sampled"), right)


def test_a_long_chain_of_listed_states_keeps_its_weights():
    model = eg.EventGraph()
    for n in range(60):
        state = model.add_state(f"s{n}")
        state.outcome("fails", 1e-9 * n, status="collapse")
        state.outcome(
            "holds", 1 - 1e-9 * n, **({"to": f"s{n + 1}"} if n < 59 else {"status": "operational"})
        )
    assert model.analyze(solver="sampled").failure_probability == approx(1770e-9, rel=1e-5)


def test_modes_without_a_start_are_bounded_in_a_note():
    model = eg.Structure(stands="lost < 2", keep="all")
    for name, beta in {"a": 2, "b": 2, "c": 5.2}.items():
        model.add_member(name, variables={"u": UNIT}, modes={"m": {"limit_state": f"{beta} - u"}})
    (note,) = (note for note in model.analyze(solver="sampled").notes if "too rare" in note)
    assert f"{ndtr(-5.2):.1g}" in note


def wires(count):
    variables = {"P": eg.Gumbel(mean=count * 3e4 * 0.42, cov=0.2)}
    cable, steel = eg.CrossSection(variables=variables, force="P"), eg.Lognormal(mean=3e4, cov=0.1)
    cable.add_kind("w", modulus=1, area=1, z=0, variables={"R": steel}, tension="R", residual=1)
    for n in range(count):
        cable.add_member(f"w{n}", kind="w")
    return cable.analyze()


@pytest.mark.slow
def test_an_entropy_on_paths_that_are_seen_once_is_a_bound():
    """Nearly all the probability is on the intact path, but none of the entropy."""
    assert "redundancy" in wires(40).lower_bounds


def test_the_error_of_an_entropy_includes_its_bias():
    result = wires(7)
    assert "robustness" not in result.lower_bounds
    assert_near(result, math.log2(math.factorial(7)), "robustness")


@pytest.mark.slow
def test_a_bundle_of_identical_brittle_wires():
    from fractions import Fraction

    bundle, strength = eg.CrossSection(force=28), eg.Weibull(shape=10, scale=1.15)
    bundle.add_member("w", count=40, z=0, area=1, modulus=1, tension="R", variables={"R": strength})
    holds = [Fraction(stats.weibull_min.sf(28 / (40 - n), 10, scale=1.15)) for n in range(40)]
    fails = [Fraction(1)]  # Daniels' recursion, in exact arithmetic
    for n in range(1, 41):
        fails.append(1 - sum(math.comb(n, k) * fails[k] * holds[k] ** (n - k) for k in range(n)))
    result = bundle.analyze(samples=20_000)
    error = result.standard_errors["failure_probability"]
    assert result.failure_probability == approx(float(fails[-1]), abs=4 * error)
    assert error < 0.07 * result.failure_probability


def test_the_capacity_in_both_senses_of_a_load():
    variables = {"P": eg.Normal(mean=0, std=20), "R": eg.Normal(mean=220, std=20)}
    nodes, supports = {"A": (0, 1), "B": (0, 0)}, {"A": "xy", "B": "x"}
    bar = eg.Truss(nodes=nodes, supports=supports, variables=variables)
    bar.add_member("m", nodes=("A", "B"), modulus=1, area=1, tension="R", compression="R / 4")
    result = bar.add_load("B", (0, "-P")).analyze()
    means = {row["at"]: row["mean"] for row in result.table("capacity")}
    assert (means["collapse"], means["collapse, reversed"]) == approx((220, -55), rel=0.01)
    assert len(eg.plot_capacity(result).axes) == 2


def test_a_solver_that_declines_says_why():
    mooring = eg.example("mooring")
    assert any("independent solver declined, as a kept" in x for x in mooring.analyze().notes)
    with pytest.raises(eg.InputError, match="independent solver cannot take this model, as a kept"):
        mooring.analyze(solver="independent")
    with pytest.raises(eg.InputError, match="'sampled'"):
        mooring.analyze(solver="sample")


@pytest.mark.parametrize("seed", [0, 2, 4])
@pytest.mark.slow
def test_a_rare_second_failure_after_a_common_first_one(cases, seed):
    """The figures are from a separate stiffness analysis with importance sampling, to 0.3%."""
    result = eg.load(cases / "mechanics" / "corroded_hanger.toml").analyze(seed=seed)
    by_members = {frozenset(one.members): one.probability for one in result.mechanisms()}
    assert by_members[frozenset({"hanger.tension", "L1U2.tension"})] == approx(1.7e-8, rel=0.6)
    assert_near(result, 5.511e-7)
