"""Partitions, zones, mechanisms and scores, against listed paths and closed forms."""

import math
import pickle
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import eventgraph as eg

ZONES = {"a": "top", "b": "top", "c": "side"}


def bits(masses):
    return stats.entropy(list(masses.values()), base=2)


def structure(**options):
    model = eg.Structure(stands="lost <= 2", variables={"S": eg.Normal(mean=0, std=1)}, **options)
    for name, count, beta in ("a", 3, 1.6), ("b", 1, 1.2), ("c", 2, 1.9):
        margin = f"{beta} - 0.3 * lost + u" + (" - 0.7 * S" if options else "")
        own = {"u": eg.Normal(mean=0, std=1)}
        modes = {"m": {"limit_state": margin}}
        model.add_member(name, count=count, variables=own, modes=modes, zone=ZONES[name])
    return model


def zone_path(path):
    damaged, steps = set(), []
    for step in path.steps:
        if new := {ZONES[name[0]] for name in step.members} - damaged:
            steps.append(frozenset(new))
            damaged |= new
    return tuple(steps)


LABELS = {
    "first": lambda path: path.steps[0].members,
    "damage": lambda path: frozenset(name for step in path.steps for name in step.members),
    "zones": zone_path,
}


@pytest.mark.filterwarnings("ignore:drawn afresh")
@pytest.mark.parametrize(
    ("options", "solver"),
    [({}, "independent"), ({"keep": "all"}, "conditioned"), ({"keep": "all"}, "sampled")],
)
@pytest.mark.parametrize("name", LABELS)
def test_a_partition_merges_the_listed_paths(name, options, solver):
    model = structure(**options)
    exact = model.analyze()
    result = (model.by_zones() if name == "zones" else model).analyze(solver=solver)
    found = result if name == "zones" else result.partitions[name]
    for measure, status in ("redundancy", "intact"), ("robustness", "collapse"):
        masses = Counter()
        for path in exact.paths(status=status):
            masses[LABELS[name](path)] += path.probability
        error = found.standard_errors.get(measure, 0)
        assert getattr(found, measure) == approx(bits(masses), abs=4 * error + 1e-9)
        assert bool(error) == (solver == "sampled")
    quiet = exact.path("").probability
    assert result.first_failure_probability == approx(1 - quiet, rel=0.02 if error else 1e-9)


@pytest.mark.parametrize("solver", ["independent", "conditioned"])
def test_a_first_failure_may_come_on_any_level_of_a_graph(solver):
    model = eg.EventGraph()
    model.add_state("a", modes={"x": 0.1}).when("x", status="operational").when("1", to="b")
    model.add_state("b", modes={"y": 1e-3})
    result = model.analyze(solver=solver)
    assert result.first_failure_probability == approx(0.1 + 0.9e-3)
    assert list(result.partitions) == ["first"]
    with pytest.raises(eg.InputError, match="only a structure has members to put in zones"):
        model.by_zones().analyze()


def test_the_mechanisms_of_a_portal_are_those_of_limit_analysis():
    rng, count = np.random.default_rng(0), 1_000_000

    def lognormal(mean, cov, size):
        return eg.Lognormal(mean=mean, cov=cov).from_normal(rng.standard_normal(size))

    a, b, c, d, e = lognormal(134.9, 0.1, (5, count))
    h, v = 5 * lognormal(50, 0.3, count), 5 * lognormal(40, 0.3, count)
    factors = {"ABDE": (a + b + d + e) / h, "BCD": (b + 2 * c + d) / v}
    factors["ACDE"] = (a + 2 * c + 2 * d + e) / (h + v)
    table = np.array(list(factors.values()))
    right = np.bincount(table.argmin(axis=0)[table.min(axis=0) < 1])
    result = eg.example("portal_frame").analyze()
    found = {"".join(sorted(x[-7] for x in one.members)): one.share for one in result.mechanisms()}
    assert found == approx(dict(zip(factors, right / right.sum(), strict=True)), abs=0.025)
    assert result.partition("mechanism").robustness == approx(
        stats.entropy(right, base=2), abs=0.06
    )
    assert "yielded" in repr(result.paths(status="collapse", limit=1))
    copy = pickle.loads(pickle.dumps(result))
    assert list(copy.importance(variables=True)) == list(result.importance(variables=True))


def struts(**keys):
    nodes, load = {"L": (-3, 0), "R": (3, 0), "T": (0, 4)}, eg.Normal(mean=100, std=20)
    truss = eg.Truss(nodes=nodes, supports={"L": "xy", "R": "xy"}, variables={"P": load})
    for name in "LR":
        truss.add_member(name, nodes=(name, "T"), area=1, modulus=1, **keys)
    return truss.add_load("T", (0, "-P"))


def test_members_that_tie_share_the_blame():
    own = {"R": eg.Lognormal(mean=500, cov=0.1)}
    result = struts(tension="R", compression=100, variables=own).analyze(samples=4_000)
    assert [row["share"] for row in result.importance(members=True)] == approx([0.5, 0.5], abs=0.04)


def test_so_they_do_where_nothing_else_is_left_to_chance():
    result = struts(tension=100).analyze()
    assert result.failure_probability == approx(stats.norm.sf(3), rel=1e-9)
    assert [one.share for one in result.mechanisms(limit=2)] == approx([0.5, 0.5], abs=0.04)


@pytest.mark.parametrize("kind", ["graph", "members", "fresh", "section"])
def test_scores_given_collapse_of_a_linear_margin(kind):
    own, load = {"R": eg.Normal(mean=25, std=3)}, {"S": eg.Normal(mean=10, std=4)}
    modes = {"m": {"limit_state": "R - S"}}
    if kind == "graph":
        model = eg.EventGraph(variables=own | load)
        model.add_state("s", modes=modes)
    elif kind == "section":
        model = eg.CrossSection(force="S", variables=load)
        model.add_member("m", z=0, area=1, modulus=1, tension="R", compression=1e9, variables=own)
    else:
        model = eg.Structure(variables=load, keep="all" if kind == "members" else [])
        model.add_member("m", variables=own, modes=modes)
    rows = {row["variable"]: row for row in model.analyze().importance(variables=True)}
    hazard = stats.norm.pdf(3) / stats.norm.sf(3)
    for name, cosine, law in (
        ("S", 0.8, load["S"]),
        ("R" if kind == "graph" else "m.R", -0.6, own["R"]),
    ):
        right = {"score": cosine * hazard, "spread": cosine**2 * 3 * hazard}
        right["value"] = law.mean + law.std * right["score"]
        for key, value in right.items():
            assert rows[name][key] == approx(value, abs=4.5 * rows[name][f"{key}_error"])
        assert rows[name]["score_error"] < 0.02


def test_frangopol_and_curley_is_of_the_member_removed():
    mooring = eg.example("mooring")
    whole, without = mooring.analyze(), mooring.analyze(lost="line")
    row = next(iter(whole.damage_indices()))
    assert row["frangopol_curley"] == approx(whole.beta / (whole.beta - without.beta))
    assert row["beta"] < row["beta_removed"] - 0.1


def wires(count, **keys):
    variables = {"P": eg.Gumbel(mean=0.6 * count, cov=0.2)}
    cable = eg.CrossSection(variables=variables, force="P", parameters={"k": 1})
    keys |= {"tension": "k * R", "variables": {"R": eg.Lognormal(mean=1, cov=0.1)}}
    for n in range(count):
        cable.add_member(f"w{n}", z=0, area=1, modulus=1, residual=1, **keys)
    return cable


def test_a_removal_leaves_its_share_of_the_collapse_load():
    rows = eg.removals(wires(4), samples=1_000)
    assert [row["load_left"] for row in rows] == approx([0.75] * 4, abs=0.01)


def test_unresolved_entropies_give_way_to_those_that_are():
    model = wires(20)
    result = model.analyze(samples=4_000)
    text = repr(result)
    assert text.index("ROB by mechanism") < text.index("robustness (ROB)")
    assert "not resolved" in text and "14 more levels" in text
    assert result.partition("mechanism").robustness == 0
    assert result.partition("first").robustness == approx(math.log2(20), abs=0.03)
    with pytest.warns(eg.ModelWarning, match="use ROB_mechanism or ROB_first in its place"):
        found = eg.sweep(model, {"k": [1]}, measures=["ROB", "ROB_first"], samples=4_000)
    assert found.points[0].measures["ROB_first"] == result.partition("first").robustness
    with pytest.raises(eg.InputError, match="no partition by mechanism, but only by first and"):
        eg.sweep(eg.example("mooring"), {"H": [1500]}, measures="ROB_mechanism")


def test_zones_survive_a_file(tmp_path):
    eg.save(structure(keep="all"), tmp_path / "zoned.toml")
    states = eg.load(tmp_path / "zoned.toml").by_zones().analyze().table("nodes")
    assert {row["state"] for row in states} == {
        *("undamaged", "top damaged", "side damaged", "top, side damaged")
    }


def test_a_mechanism_of_many_members_is_told_by_zones():
    bundle = eg.CrossSection(force="P", variables={"P": eg.Normal(mean=20, std=2)})
    for number in range(24):
        zone = "deck" if number % 3 else "side"
        bundle.add_member(
            f"strip{number}", z=0, area=1, modulus=1, tension=1, residual=1, zone=zone
        )
    (mechanism,) = bundle.analyze(samples=200).mechanisms()
    assert mechanism.text == "in tension: 16 in deck, 8 in side"
    assert len(mechanism.members) == 24


def test_the_errors_of_the_variables_are_shown_once_and_exported_too():
    table = eg.example("portal_frame").analyze().importance(variables=True)
    assert "±" in str(table) and "score_error" not in str(table) + table.html()
    assert "score_error" in table.to_csv() and next(iter(table))["score_error"] > 0


def test_a_large_mechanism_is_told_by_how_it_differs_from_the_first():
    """Thirteen strips in parallel, and in series with the last of them either of two links."""
    nodes = {"A": (0, 0), "B": (1, 0), "C": (2, 0)}
    supports = {"A": "xy", "B": "y", "C": "y"}
    truss = eg.Truss(nodes=nodes, supports=supports, variables={"P": eg.Normal(mean=12, std=1)})
    truss.add_kind("k", area=1, modulus=1, residual=1).add_load("C", ("P", 0))
    for number in range(13):
        truss.add_member(f"strip{number}", nodes=("A", "C"), kind="k", tension=1)
    for name, ends, mean in ("weak", "AB", 1.0), ("strong", "BC", 1.1):
        own = {"R": eg.Normal(mean=mean, std=0.1)}
        truss.add_member(name, nodes=tuple(ends), kind="k", tension="R", variables=own)
    with pytest.warns(eg.ModelWarning):  # of members that join the same nodes
        second = truss.analyze(samples=500).mechanisms()[1]
    assert second.text == "as mechanism 1, but with strong.tension and without weak.tension"
