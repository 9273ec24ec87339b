"""Each member removed in turn."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx
from scipy import stats

import eventgraph as eg


def rig(stands="mast == 0 and standing > 1"):
    structure = eg.Structure(stands=stands)
    structure.add_member("stay", count=2, modes={"parts": 0.1})
    structure.add_member("strut", modes={"buckles": 0.2})
    return structure.add_member("mast", modes={"breaks": 0.0})


def test_against_the_closed_form():
    # Two members fail together, or one does and then the other on the next level.
    def both(p, q):
        return p * q + p * (1 - q) * q + q * (1 - p) * p

    rows = list(eg.removals(rig()))
    assert [row["member"] for row in rows] == ["mast", "stay", "strut"]
    wanted = [1, both(0.1, 0.2), both(0.1, 0.1)]
    assert [row["failure_probability"] for row in rows] == approx(wanted)
    assert [row["beta"] for row in rows] == approx(stats.norm.isf(wanted))
    assert rows[1]["ratio"] == approx(wanted[1] / rig().analyze().failure_probability)
    assert {row["standard_error"] for row in rows} == {0}


def test_beside_members_that_are_lost_throughout():
    rows = {row["member"]: row["failure_probability"] for row in eg.removals(rig(), lost="strut")}
    assert rows == approx({"mast": 1, "stay": 0.1})


def test_an_executor_gives_the_same_table():
    with ThreadPoolExecutor(2) as executor:
        assert eg.removals(rig(), executor=executor) == eg.removals(rig())


def test_a_removal_that_cannot_be_analysed_comes_first_with_its_reason():
    structure = eg.Structure(stands="lost <= 1", depth=0)
    structure.add_member("a", modes={"m": "0.1 + 2 * b"}).add_member("b", modes={"m": 0.1})
    with pytest.warns(eg.ModelWarning, match="1 of 2 removals could not be analysed; without 'b'"):
        first, _ = eg.removals(structure)
    assert first["failure_probability"] is None and "outside" in first["remark"]


def test_the_command(run):
    ran = run("importance", "daniels_bundle.toml", "--removed", "--json")
    (row,) = json.loads(ran.out)
    nine = eg.example("daniels_bundle").analyze({"n": 9}).failure_probability
    assert row["failure_probability"] == approx(nine)
    assert "With none removed" in ran.err
    assert "only a structure has members" in run("importance", "mast.toml", "--removed").err
    assert run("importance", "daniels_bundle.toml", "--removed", "--states").status == 2
