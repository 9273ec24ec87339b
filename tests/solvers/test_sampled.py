"""The sampled solver: honest errors, rare regions, and Python functions as limit states."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import eventgraph as eg
from eventgraph.solvers.conditioned import listing

UNIT = eg.Normal(mean=0, std=1)
STRENGTH, LOAD = eg.Lognormal(mean=600, cov=0.1), eg.Gumbel(mean=1100, cov=0.2)


def lines(margin, count=4):
    """A Python function for a margin leads to the sampled solver, and a formula to an exact one."""
    model = eg.Structure(keep="all", variables={"H": LOAD})
    modes = {"parts": {"limit_state": margin}}
    return model.add_member("line", count=count, modes=modes, variables={"R": STRENGTH})


def margin(R, H, standing):
    return R - H / standing


def deviations(results, exact, measure):
    right = getattr(exact, measure)
    errors = [r.standard_errors.get(measure, 0.01 * right) for r in results]  # if none, a miss
    return (np.array([getattr(r, measure) for r in results]) - right) / errors


def coverage(results, exact, measure):
    return np.mean(abs(deviations(results, exact, measure)) < 2)


@pytest.mark.slow
def test_about_95_in_100_estimates_lie_within_two_errors(seeds=200):
    exact, model = lines("R - H / standing").analyze(), lines(margin)
    results = [model.analyze(seed=seed, samples=4_000) for seed in range(seeds)]
    slack = 3 * math.sqrt(0.95 * 0.05 / seeds)
    for measure in ("failure_probability", "redundancy", "robustness", "entropy"):
        assert coverage(results, exact, measure) == approx(0.945, abs=slack), measure
        assert np.median(abs(deviations(results, exact, measure))) > 0.3, "inflated"


@pytest.mark.slow
def test_the_errors_of_a_sweep_are_true_too(monkeypatch):
    model = lines("4 * R - 1800 - 2 * H / standing", count=8)  # strengths that scatter widely
    exact = model.analyze()
    monkeypatch.setattr(listing, "_MOST_NODES", 0)
    results = [model.analyze(seed=seed, samples=2_000) for seed in range(200)]
    assert coverage(results, exact, "robustness") == approx(0.95, abs=0.05)


def one_state(margins, rule, size=6):
    graph = eg.EventGraph(variables={f"u{i}": UNIT for i in range(size)})
    modes = {f"m{i}": {"limit_state": text} for i, text in enumerate(margins)}
    graph.add_state("s", modes=modes, otherwise="operational").when(rule, status="collapse")
    return graph


SUM = "(u0 + u1 + u2 + u3 + u4 + u5) / sqrt(6)"
ALTERNATING = "(u0 - u1 + u2 - u3 + u4 - u5) / sqrt(6)"


@pytest.mark.parametrize(
    ("margins", "rule", "right"),
    [
        ([f"7 - {SUM}", f"3 - {ALTERNATING}"], "m0", stats.norm.sf(7)),
        ([f"4 - {SUM}", f"4 - {ALTERNATING}"], "m0 and m1", stats.norm.sf(4) ** 2),
        ([f"5 - abs({SUM})", f"5 - abs({ALTERNATING})"], "m0 or m1", 4 * stats.norm.sf(5)),
        ([f"4 - {SUM}", f"4.2 - {SUM}"], "m0 and not m1", stats.norm.sf(4) - stats.norm.sf(4.2)),
        # The second mode looks the nearer until the very end, and then turns out never to fail.
        ([f"exp(5) - exp({SUM})", f"exp({ALTERNATING})"], "m0 or m1", stats.norm.sf(5)),
    ],
)
def test_rare_regions_are_found(margins, rule, right):
    result = one_state(margins, rule).analyze()
    error = result.standard_errors["failure_probability"]
    assert result.solver == "sampled" and error < 0.011 * right
    assert result.failure_probability == approx(right, abs=4 * error)


def test_a_collapse_that_no_sample_meets_is_only_a_lower_bound():
    with pytest.warns(eg.ModelWarning, match="no sample collapsed"):
        result = one_state([f"1 - {SUM}", f"2 - {SUM}"], "m1 and not m0").analyze()
    assert result.failure_probability == 0 and "failure_probability" in result.lower_bounds
    assert "≥ 0" in repr(result.table())


def test_an_undefined_margin_is_refused():
    with pytest.raises(eg.InputError, match=r"undefined \(NaN\) with a probability of about 0.02"):
        one_state([f"sqrt({SUM} + 2) + 1", f"3 - {SUM}"], "m1").analyze()


def test_an_entropy_of_unseen_paths_is_named_as_a_lower_bound():
    exact = lines("R - 5 * H / standing", 14).analyze()
    result = lines(lambda R, H, standing: R - 5 * H / standing, 14).analyze(samples=2_000)
    assert "robustness" in result.lower_bounds and result.robustness < exact.robustness
    assert result.to_dict()["lower_bounds"] == list(result.lower_bounds)
    assert "≥" in next(line for line in repr(result).splitlines() if "(ROB)" in line)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_result_on_any_executor():
    model = lines(margin)
    alone = model.analyze(samples=2_000, seed=3)
    with ThreadPoolExecutor(2) as pool:
        assert model.analyze(samples=2_000, seed=3, executor=pool).to_dict() == alone.to_dict()
    assert model.analyze(samples=2_000, seed=3, jobs=2).to_dict() == alone.to_dict()
    assert model.analyze(samples=2_000, seed=4).robustness != alone.robustness
    assert pickle.loads(pickle.dumps(alone)).to_dict() == alone.to_dict()


def test_one_function_gives_all_margins_and_is_never_called_far_out():
    scores = []

    def solver(lost, R, H):
        scores.extend([abs(STRENGTH.to_normal(R)).max(), abs(LOAD.to_normal(H)).max()])
        return R - H[:, None] / (4 - lost.total())

    model = eg.Structure(keep="all", variables={"H": LOAD}, margins=solver)
    for name in "abcd":
        model.add_member(name, variables={"R": STRENGTH})
    result, exact = model.analyze(), lines("R - H / standing").analyze()
    for measure in ("failure_probability", "robustness"):
        error = result.standard_errors[measure]
        assert getattr(result, measure) == approx(getattr(exact, measure), abs=4 * error)
    assert max(scores) < 8.5
    model.margins = lambda lost, R: R[:, :2]
    with pytest.raises(eg.InputError, match=r"margins: .* a column for each of the 4 members"):
        model.analyze()


def test_a_study_is_smooth():
    model = lines(lambda R, H, standing, k: R - k * H / standing)
    model.parameters["k"] = 1
    curve = np.log(
        [
            model.analyze({"k": k}, samples=10_000).failure_probability
            for k in np.linspace(1, 1.02, 6)
        ]
    )
    noise = model.analyze(samples=10_000).standard_errors["failure_probability"] / np.exp(curve[0])
    assert (np.diff(curve) > 0).all() and np.diff(
        curve, 2
    ).std() < 1.2 * noise  # 2.4, were they apart


def test_a_fresh_variable_is_drawn_given_the_kept_one_that_it_is_correlated_with():
    graph = eg.EventGraph(
        variables={"K": UNIT, "F": UNIT}, correlations=[("K", "F", 0.8)], keep=["K"]
    )
    graph.add_state("a", modes={"m": {"limit_state": "2 - F"}}).when("m", to="b")
    graph.add_state("b", modes={"m": {"limit_state": "2 - F"}, "n": {"limit_state": "9 - K"}})
    right = stats.multivariate_normal(cov=[[1, 0.64], [0.64, 1]]).cdf([-2, -2])
    assert graph.analyze().failure_probability == approx(right, rel=0.035)


def test_a_redundancy_of_0_is_a_bound_if_a_failure_could_have_been_survived():
    def rods(count):
        truss = eg.Truss(variables={"P": eg.Gumbel(mean=100 * count, cov=0.2)})
        truss.add_node("tip", (0, 0)).add_load("tip", (0, "-P"))
        strength = {"R": eg.Lognormal(mean=220, cov=0.02)}
        for number, x in enumerate([-1, 1, 0][:count]):
            truss.add_node(f"N{number}", (x, 3)).add_support(f"N{number}", "xy")
            ends = "tip", f"N{number}"
            truss.add_member(
                f"rod{number}", nodes=ends, area=1, modulus=1, variables=strength, tension="R"
            )
        return truss

    # Three brittle rods of nearly equal strength all but never hold once one has broken.
    redundant, determinate = rods(3).analyze(samples=500), rods(2).analyze(samples=500)
    assert redundant.redundancy == determinate.redundancy == 0
    assert "redundancy" in redundant.lower_bounds
    assert "redundancy" in redundant.partitions["first"].lower_bounds
    assert any("No sample survived a failure" in note for note in redundant.notes)
    assert "RED of the whole paths" not in str(redundant)
    assert "redundancy" not in determinate.lower_bounds
    assert "redundancy" not in rods(2).by_zones().analyze(samples=500).lower_bounds
