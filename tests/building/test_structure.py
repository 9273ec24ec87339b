"""Generated structures against Daniels' recursion, simulation, and each other."""

from collections import Counter
from decimal import Decimal, localcontext
from math import comb

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import eventgraph as eg


def daniels(n, load):
    """Daniels' recursion, whose alternating terms need many digits."""
    with localcontext(prec=120):
        cdf = [None, *(Decimal(norm.cdf(load / k, 1, 0.2)) for k in range(1, n + 1))]
        fails = [Decimal(1)]
        for m in range(1, n + 1):
            terms = (comb(m, k) * (-cdf[m]) ** k * fails[m - k] for k in range(1, m + 1))
            fails.append(-sum(terms))
        return float(fails[n])


@pytest.mark.parametrize(("n", "load"), [(1, 0.7), (5, 3), (10, 6), (12, 2), (50, 30)])
def test_the_bundle_agrees_with_daniels(n, load):
    result = eg.example("daniels_bundle").analyze({"n": n, "load": load})
    assert result.failure_probability == approx(daniels(n, load), rel=1e-9, abs=0)
    assert result.total_probability == approx(1)


def test_the_recursion_gives_the_published_values():
    assert (daniels(5, 3), daniels(10, 6)) == approx((0.03055192416, 0.02091983367), rel=1e-9)


MEANS = {"a": 1.0, "b": 1.2, "c": 0.9, "d": 1.1}


def stress(name, lost):
    """A lost neighbour adds load, and the loss of 'a' relieves 'd'."""
    near = sum(abs(ord(other) - ord(name)) == 1 for other in lost)
    return 0.7 + 0.25 * near + 0.05 * len(lost) - 0.3 * (name == "d" and "a" in lost)


def stands(lost):
    return len(lost) <= 2 and not (lost["b"] and lost["c"])


def frame(**options):
    structure = eg.Structure(stands=stands, **options)
    for name, mean in MEANS.items():
        structure.add_member(
            name,
            variables={"R": eg.Normal(mean=mean, std=0.2)},
            modes={"breaks": lambda lost, name=name: {"strength": "R", "load": stress(name, lost)}},
        )
    return structure


@pytest.mark.parametrize("keep_strength", [False, True])
def test_a_frame_agrees_with_direct_simulation(keep_strength):
    rng, trials = np.random.default_rng(3), 400_000
    sets = [Counter(n for bit, n in enumerate(MEANS) if mask >> bit & 1) for mask in range(16)]
    loads = np.array([[stress(name, lost) for name in MEANS] for lost in sets])
    upright = np.array(list(map(stands, sets)))
    lost, going = np.zeros(trials, dtype=int), np.ones(trials, dtype=bool)
    collapsed_on = []
    for level in range(3):
        if not level or not keep_strength:
            strength = rng.normal(list(MEANS.values()), 0.2, (trials, 4))
        after = lost | (strength < loads[lost]) @ [1, 2, 4, 8] * going
        collapsed_on.append((going & ~upright[after]).mean())
        going, lost = (after != lost) & upright[after], after
    result = frame(keep_strength=keep_strength, keep=[]).analyze()
    for level, sampled in zip(result.levels, collapsed_on, strict=True):
        assert level.collapse.probability == approx(sampled, abs=4 * (sampled / trials) ** 0.5)


def bolts(counted, **options):
    structure = eg.Structure(stands="lost <= 3", loads={"p": "0.2 / standing"}, **options)
    for name in ["bolt"] if counted else "abcde":
        structure.add_member(name, count=5 if counted else 1, modes={"shear": "p", "nut": "p / 3"})
    return structure


def test_counted_members_equal_listed_ones():
    counted, listed = bolts(True), bolts(False)
    assert (len(counted.to_graph().states), len(listed.to_graph().states)) == (4, 26)
    for kind in ("summary", "levels", "subsystems"):
        ours, theirs = (model.analyze().table(kind) for model in (counted, listed))
        for row, same in zip(ours, theirs, strict=True):
            numbers = {key: cell for key, cell in same.items() if isinstance(cell, int | float)}
            assert {key: row[key] for key in numbers} == approx(numbers, rel=1e-10, nan_ok=True)


@pytest.mark.parametrize("counted", [True, False])
@pytest.mark.parametrize("option", [{"depth": 0}, {"depth": 2}, {"cutoff": 3e-3}, {"cutoff": 0.05}])
def test_a_limited_search_brackets_the_reliability(counted, option):
    exact, limited = bolts(counted).analyze(), bolts(counted, **option).analyze()
    low, high = limited.reliability_bounds
    assert low < exact.reliability <= high
    assert limited.failure_probability <= exact.failure_probability
    assert limited.total_probability + (high - low) == approx(1, abs=1e-12)
    assert any("incomplete" in note for note in limited.notes)


def test_members_that_share_a_load_are_dependent():
    def pair(joint):
        structure = eg.Structure(variables={"S": eg.Normal(mean=1, std=1)}, joint=joint, keep=[])
        own = {"R": eg.Normal(mean=1, std=1)}
        structure.add_member(
            "bar", count=2, variables=own, modes={"yield": {"limit_state": "R - S"}}
        )
        return structure.analyze().level(1).collapse.probability

    assert pair("full") == approx(1 / 3)
    with pytest.warns(eg.ModelWarning, match="far too unlikely that several fail together"):
        assert pair("independent") == approx(1 / 4)


def test_a_generated_graph_can_be_saved(tmp_path):
    for model in (eg.example("daniels_bundle"), bolts(False, depth=1)):
        for saved in (model, model.to_graph()):
            eg.save(saved, tmp_path / "saved.toml")
            again, result = eg.load(tmp_path / "saved.toml").analyze(), model.analyze()
            assert again.reliability_bounds == approx(result.reliability_bounds, rel=1e-12)
            assert (again.robustness, again.events) == (approx(result.robustness), result.events)


def test_too_many_states_are_refused_with_advice():
    structure = eg.Structure()
    for number in range(40):
        structure.add_member(f"m{number}", modes={"fails": 0.01})
    with pytest.raises(eg.LimitError, match=r"choose a depth or a cutoff.*EVENTGRAPH_MAX_STATES"):
        structure.analyze()


@pytest.mark.parametrize(
    ("options", "count", "message"),
    [
        ({"stands": "lost != 1"}, 3, "falls with 1 x bolt lost, but stands with 2 x bolt lost"),
        ({"stands": "lost > 0"}, 3, "does not stand even with nothing lost"),
        ({"stands": "lots < 2"}, 3, "stands: unknown name 'lots'; did you mean 'lost'"),
        ({}, 2.5, "member 'bolt': count must be a whole number"),
        ({}, 12, "with 11 x bolt lost: member 'bolt': mode 'shear': the probability 1.1"),
    ],
)
def test_refusals(options, count, message):
    structure = eg.Structure(**options).add_member(
        "bolt", count=count, modes={"shear": "lost / 10"}
    )
    with pytest.raises(eg.InputError, match=message):
        structure.analyze()


@pytest.mark.parametrize(
    "stands",
    [
        lambda lost: lost["legs"] < 2,
        lambda lost: "legs" not in lost,
        lambda lost: not lost.get("legs"),
    ],
)
def test_a_misspelt_member_in_a_function_is_refused(stands):
    structure = eg.Structure(stands=stands).add_member("leg", count=3, modes={"breaks": 0.1})
    with pytest.raises(eg.InputError, match="unknown member 'legs'; did you mean 'leg'"):
        structure.analyze()


def test_a_structure_that_never_falls_gets_a_warning():
    structure = eg.Structure(stands=lambda lost: len(lost) <= 1)
    with pytest.warns(eg.ModelWarning, match="stands with every member lost"):
        assert structure.add_member("leg", count=3, modes={"breaks": 0.1}).analyze().reliability > 0


def test_settings_that_would_be_ignored_are_refused():
    with pytest.raises(eg.InputError, match="keep_strength must be True or False"):
        bolts(True, keep_strength="False").analyze()
    with pytest.raises(AttributeError):
        bolts(True).stand = "lost < 2"
    with pytest.raises(AttributeError):
        bolts(True).to_graph().states["undamaged"].otherwise = "operational"
    shared = eg.Structure(variables={"L": eg.Normal(mean=1, std=1)}, loads={"q": "L / standing"})
    with pytest.raises(eg.InputError, match="load 'q': 'L' is random"):
        shared.add_member("leg", modes={"breaks": "q"}).analyze()


@pytest.mark.parametrize(
    ("kinds", "count", "stands", "limit"),
    [(1, 500, "standing > 0", "STEPS"), (2000, 1, "lost <= 1", "TOTAL_MODES")],
)
def test_too_much_work_is_refused_before_it_is_done(kinds, count, stands, limit):
    structure = eg.Structure(stands=stands)
    for number in range(kinds):
        structure.add_member(f"m{number}", count=count, modes={"fails": 0.01})
    with pytest.raises(eg.LimitError, match=f"EVENTGRAPH_MAX_{limit}"):
        structure.analyze()
