"""Kept variables against a plain simulation of the physical process, and solver against solver."""

import math
import random

import numpy as np
import physical
import pytest
from described import quietly
from pytest import approx
from scipy import integrate, stats

import eventgraph as eg
from eventgraph.solvers.conditioned import listing
from eventgraph.solvers.conditioned.swept import kernels

TRIALS = 100_000
UNIT = eg.Normal(mean=0, std=1)


def assert_agrees(result, status, events):
    for level in result.levels[: events.shape[1]]:
        ended_here = (events >= 0).sum(axis=1) == level.level
        simulated, ours = np.mean(ended_here & (status == "collapse")), level.collapse
        noise = math.sqrt((ours.probability + 3 / TRIALS) / TRIALS)
        error = math.hypot(noise, ours.standard_errors.get("probability", 0))
        assert ours.probability == approx(simulated, abs=4.5 * error)
    for ours, paths in (
        (result.collapse, status == "collapse"),
        (result.working, status != "collapse"),
    ):
        if paths.sum() > 500:
            entropy, error, bias = physical.entropy_of(events[paths])
            error = 4.5 * math.hypot(error, ours.standard_errors.get("entropy", 0)) + 1e-3
            assert entropy - error - ("entropy" in ours.lower_bounds) / 4 < ours.entropy
            assert ours.entropy < entropy + error + bias


SEEDS = [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 40))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("make", [physical.random_structure, physical.random_graph])
def test_random_models_agree_with_simulation(make, seed):
    model, status, events = make(random.Random(seed), TRIALS)
    result = quietly(model)
    if result.solver == "independent" and any("FORM linearises" in x for x in result.notes):
        result = quietly(model, solver="sampled")  # FORM is no match for a simulation
    assert_agrees(result, status, events)
    if result.solver != "sampled":
        assert_agrees(quietly(model, solver="sampled"), status, events)


def mooring(count=6, stands="standing > 0", mean=1500, **options):
    variables = {"H": eg.Gumbel(mean=mean, cov=0.2)}
    model = eg.Structure(stands=stands, variables=variables, **{"keep": "all", **options})
    modes = {"parts": {"limit_state": "R - H / standing"}}
    return model.add_member(
        "line", count=count, modes=modes, variables={"R": eg.Lognormal(mean=600, cov=0.1)}
    )


def two_kinds():
    model = mooring(3, "lost <= 3", 1700)
    modes = {"parts": {"limit_state": "Q - H / standing"}, "slips": "0.002 * (1 + lost)"}
    return model.add_member(
        "chain", count=2, modes=modes, variables={"Q": eg.Normal(mean=650, std=90)}
    )


@pytest.mark.parametrize("few_classes", [400, 0], ids=["by classes", "by diagram"])
@pytest.mark.parametrize("model", [mooring(), two_kinds()], ids=["one kind", "two kinds"])
def test_the_sweep_agrees_with_the_listing(model, few_classes, monkeypatch):
    listed = model.analyze()
    monkeypatch.setattr(listing, "_MOST_NODES", 0)
    monkeypatch.setattr(kernels, "_FEW_CLASSES", few_classes)
    swept = model.analyze()
    assert not listed.standard_errors and 0 < swept.standard_errors["robustness"] < 0.03
    for exact, level in zip(listed.levels, swept.levels, strict=True):
        for status, ours in level.subsystems.items():
            right = exact.subsystems[status]
            assert (ours.probability, ours.events) == (
                approx(right.probability, rel=1e-6),
                right.events,
            )
            error = ours.standard_errors.get("entropy", 0)
            assert ours.entropy == approx(right.entropy, abs=5 * error + 1e-3)
    for path in listed.paths(status="collapse", limit=3):
        events = [step.failed for step in path.steps]
        assert swept.path(*events).probability == approx(path.probability, rel=1e-6)
    for state, modes in listed.modes.items():
        for name, mode in modes.items():
            assert swept.modes[state][name].probability == approx(
                mode.probability, rel=1e-6, abs=1e-12
            )


def test_two_lines_agree_with_a_closed_integral():
    scale = 0.2 * 700 * math.sqrt(6) / math.pi
    load, sigma = stats.gumbel_r(700 - np.euler_gamma * scale, scale), math.sqrt(math.log(1.01))
    strength = stats.lognorm(sigma, scale=600 / math.sqrt(1.01)).cdf

    def collapses(h):
        return load.pdf(h) * strength(h / 2) * (2 * strength(h) - strength(h / 2))

    right = integrate.quad(collapses, 300, 6000, epsabs=0, epsrel=1e-10, limit=200)[0]
    result = mooring(2, mean=700).analyze()
    assert (result.solver, result.failure_probability) == ("conditioned", approx(right, rel=1e-7))
    assert result.beta == approx(stats.norm.isf(right))


def test_identical_members_equal_listed_ones_in_every_table():
    listed = eg.Structure(stands="lost <= 2", keep="all", variables=mooring(mean=1300).variables)
    for name in "abcd":
        modes = {"parts": {"limit_state": "R - H / standing"}}
        listed.add_member(name, modes=modes, variables={"R": eg.Lognormal(mean=600, cov=0.1)})
    ours, theirs = mooring(4, "lost <= 2", 1300).analyze(), listed.analyze()
    for kind in ("summary", "levels", "subsystems"):
        for row, same in zip(ours.table(kind), theirs.table(kind), strict=True):
            numbers = {key: cell for key, cell in same.items() if isinstance(cell, int | float)}
            assert {key: row[key] for key in numbers} == approx(numbers, rel=1e-6, nan_ok=True)
    best = [
        [path.probability for path in x.paths(status="collapse", limit=40)] for x in (ours, theirs)
    ]
    assert best[0] == approx(best[1])
    first, second = (
        next(r for r in x.importance() if r["state"] == "undamaged") for x in (ours, theirs)
    )
    assert list(first.values())[2:] == approx(list(second.values())[2:], rel=1e-6)
    assert ours.collapse.renyi(2) == approx(theirs.collapse.renyi(2))


def test_a_sum_of_two_kept_variables_acts_as_one():
    variables = {"A": eg.Normal(mean=900, std=200), "B": eg.Normal(mean=600, std=150)}
    model, plain = mooring(), mooring()
    model.variables = variables | {"H": "A + B"}
    plain.variables = {"H": eg.Normal(mean=1500, std=250)}
    assert model.analyze().to_dict()["robustness"] == approx(plain.analyze().robustness, abs=1e-5)
    assert model.analyze().failure_probability == approx(
        plain.analyze().failure_probability, rel=1e-6
    )


def test_modes_with_no_variable_of_their_own_make_the_integrand_jump():
    graph = eg.EventGraph(variables={"S": UNIT, "R": UNIT}, keep="all")
    first = graph.add_state("a", modes={"cut": {"limit_state": "2.3 - S"}}).when("cut", to="b")
    graph.add_state("b", modes={"m": {"limit_state": "R + 4 - S"}})
    right = integrate.quad(lambda s: stats.norm.pdf(s) * stats.norm.cdf(s - 4), 2.3, 12)[0]
    result = graph.analyze()
    assert (result.solver, result.failure_probability) == ("conditioned", approx(right, rel=1e-7))
    assert result.level(1).transitive.probability == approx(stats.norm.sf(2.3), rel=1e-9)
    assert result.modes[first.name]["cut"].estimate.design_point == approx({"S": 2.3})


def series(size, loading=0.7, beta=3.5):
    variables = {"Z": UNIT} | {f"U{i}": UNIT for i in range(size)}
    margin = f"{beta} - {loading} * Z - sqrt(1 - {loading}^2) * U"
    graph = eg.EventGraph(variables=variables)
    graph.add_state("s", modes={f"m{i}": {"limit_state": f"{margin}{i}"} for i in range(size)})
    return graph


@pytest.mark.parametrize("size", [5, 20, 60])
def test_any_number_of_dependent_modes_in_series(size):
    z = np.linspace(-10, 12, 4401)
    fails = stats.norm.sf((3.5 - 0.7 * z) / math.sqrt(0.51))
    counts = np.arange(1, size + 1)
    each = np.trapezoid(
        fails ** counts[:, None] * (1 - fails) ** (size - counts[:, None]) * stats.norm.pdf(z), z
    )
    totals = np.array([float(math.comb(size, k)) for k in counts]) * each
    result = series(size).analyze()
    assert result.failure_probability == approx(totals.sum(), rel=1e-7)
    error = 4 * result.standard_errors.get("robustness", 1e-6)
    assert result.robustness == approx(
        -totals @ np.log2(each / totals.sum()) / totals.sum(), abs=error
    )
    assert result.path(["m1", "m3"]).probability == approx(each[1], rel=1e-6)


def test_a_limit_state_that_turns_is_not_credited_as_proven():
    beam = eg.Structure(stands="beam == 0", keep_strength=True).add_member(
        "prop", modes={"m": 0.99}
    )
    margin = "3 - if(prop, 0.982 * x + sqrt(1 - 0.982^2) * y, x)"
    beam.add_member("beam", variables={"x": UNIT, "y": UNIT}, modes={"m": {"limit_state": margin}})
    holds_both = stats.multivariate_normal(cov=[[1, 0.982], [0.982, 1]]).cdf([3, 3])
    right = 0.99 * (1 - holds_both) + 0.01 * stats.norm.sf(3)
    assert beam.analyze().failure_probability == approx(right, rel=0.03)


def test_redrawing_without_being_told_is_a_warning():
    with pytest.warns(eg.ModelWarning, match="afresh on each level: 'H', 'R'.*far too low"):
        silent = mooring(keep=None).analyze()
    told, kept = mooring(keep=[]).analyze(), mooring().analyze()
    assert silent.failure_probability == told.failure_probability < kept.failure_probability / 3
    assert any("not kept: 'H', 'R'" in note for note in told.notes)
    assert not any("afresh" in note for note in kept.notes)


def test_many_members_under_a_new_load_on_each_level_stay_exact():
    result = mooring(30, "lost <= 1", 9000, keep=[]).analyze()
    z = np.linspace(-9, 12, 8401)
    loads, density = eg.Gumbel(mean=9000, cov=0.2).from_normal(z), stats.norm.pdf(z)
    first, second = (eg.Lognormal(mean=600, cov=0.1).cdf(loads / n) for n in (30, 29))
    one, more = stats.binom.pmf(1, 30, first), stats.binom.sf(1, 30, first)
    mean = [np.trapezoid(x * density, z) for x in (one, more, stats.binom.sf(0, 29, second))]
    assert result.failure_probability == approx(mean[1] + mean[0] * mean[2], rel=1e-6)


def test_a_standby_member_cannot_fail_until_it_is_needed():
    model = eg.Structure(
        stands="spare == 0", keep="all", variables={"H": eg.Gumbel(mean=400, cov=0.2)}
    )
    own = {"R": eg.Lognormal(mean=600, cov=0.1)}
    model.add_member("main", modes={"m": {"limit_state": "R - H"}}, variables=own)
    model.add_member("spare", modes={"m": {"limit_state": "R - main * H"}}, variables=own)
    result = model.analyze()
    assert (
        result.modes["undamaged"]["spare.m"].probability
        == result.level(1).collapse.probability
        == 0
    )
    assert result.failure_probability > 1e-3


def test_lost_members_and_fixed_variables():
    assert mooring(6).analyze(lost=["line"] * 2).failure_probability == approx(
        mooring(4).analyze().failure_probability
    )
    assert mooring(2).analyze(lost=["line", "line"]).failure_probability == 1
    fixed = mooring(1).analyze({"H": 500})
    assert fixed.failure_probability == approx(float(eg.Lognormal(mean=600, cov=0.1).cdf(500)))
    assert fixed.parameters == {"H": 500}
    with pytest.raises(eg.InputError, match="lost: unknown member 'lines'; did you mean 'line'"):
        mooring().analyze(lost="lines")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": ["h"]}, "keep: unknown variable 'h'; did you mean 'H'"),
        ({"keep": "H"}, 'keep is "all", or a list'),
        ({"joint": "independent"}, "'H' cannot be kept; use joint = \"full\""),
    ],
)
def test_refusals(options, message):
    with pytest.raises(eg.InputError, match=message):
        mooring(**options).analyze()
