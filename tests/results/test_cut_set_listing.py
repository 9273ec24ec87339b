"""Cut sets as users get them, against closed forms and the reference trees."""

import json
import math

import pytest
from pytest import approx
from scipy import integrate, stats

import eventgraph as eg


def one_state(modes, rule, **options):
    graph = eg.EventGraph(variables=options.pop("variables", {}))
    state = graph.add_state("s", modes=modes, otherwise="operational", **options)
    state.when(rule, status="collapse")
    return graph


def listed(cut_sets):
    return {one.modes: one.probability for one in cut_sets}


def test_a_set_names_only_the_modes_that_fail():
    found = one_state({"a": 0.1, "b": 0.2, "c": 0.3}, "a and not b or b and c").analyze().cut_sets()
    assert list(listed(found).items()) == [(("a",), approx(0.1)), (("b", "c"), approx(0.06))]
    assert "'not'" in found.notes[0]


def test_a_collapse_without_failures_has_the_empty_set():
    assert listed(one_state({"a": 0.1}, "not a").analyze().cut_sets()) == {(): 1}


def test_the_sets_of_a_later_state(run):
    ran = run("cutsets", "mast.toml", "--state", "one stay", "--json")
    assert json.loads(ran.out) == {
        "count": 1,
        "sets": [{"modes": ["stay"], "probability": approx(0.08)}],
    }
    assert "may collapse later" in run("cutsets", "mast.toml").out
    assert "--top" in run("cutsets", "open_psa/flooding.xml").err


def test_the_limit_does_not_change_the_count():
    names = [f"m{i}" for i in range(100)]
    result = one_state(dict.fromkeys(names, 0.1), eg.at_least(30, names)).analyze()
    found = result.cut_sets(limit=3)
    assert found.count == math.comb(100, 30)
    assert [one.probability for one in found] == approx([1e-30] * 3, rel=1e-9, abs=0)
    assert len(result.cut_sets().table()) == 20
    with pytest.raises(eg.InputError, match="limit"):
        result.cut_sets(limit=-1)


def test_dependent_modes_fail_together_more_often_than_their_product():
    variables = {name: eg.Normal(mean=0, std=1) for name in ("S", "A", "B")}
    modes = {name.lower(): {"limit_state": f"3 + {name} - S"} for name in "AB"} | {"c": 1e-3}
    found = listed(one_state(modes, "a and b or c", variables=variables).analyze().cut_sets())
    both = integrate.quad(lambda s: stats.norm.pdf(s) * stats.norm.cdf(s - 3) ** 2, -9, 9)[0]
    assert found == approx({("a", "b"): both, ("c",): 1e-3}, rel=1e-4)
    assert next(iter(found)) == ("a", "b")  # their product is only 3e-4


def test_too_many_dependent_modes_leave_the_probability_undefined():
    modes = {f"m{i}": 0.01 for i in range(17)}
    graph = one_state(modes, "m0 and m1 or m2", correlations=[("m0", "m1", 0.9)])
    with pytest.warns(eg.ModelWarning, match="undefined"):
        found = graph.analyze().cut_sets()
    assert math.isnan(listed(found)["m0", "m1"])
    assert listed(found)["m2",] == approx(0.01)
    assert "nan" not in repr(found)


def test_reference_trees(run, shared_cases):
    folder = shared_cases / "open-psa"
    for name, expected in json.loads((folder / "cut_sets.json").read_text()).items():
        found = json.loads(run("cutsets", folder / name, "--limit", 1, "--json").out)
        assert found["count"] == expected["count"]
        assert found["sets"][0]["probability"] == approx(expected["most_probable"], rel=1e-9, abs=0)
