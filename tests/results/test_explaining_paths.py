"""Grouped paths, names that stay and members' importance, against a list of all paths."""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import eventgraph as eg

UNIT = eg.Normal(mean=0, std=1)
COUNTS = {"leg": 2, "brace": 3}
MEMBERS = ("leg[1]", "leg[2]", "brace[1]", "brace[2]", "brace[3]")
MARGINS = {"leg": "R + 2.1 - 0.5 * lost - Z", "brace": "R + 1.5 - 0.9 * leg - 0.2 * brace - Z"}
FUNCTIONS = {
    "leg": lambda R, Z, lost: R + 2.1 - 0.5 * lost - Z,
    "brace": lambda R, Z, leg, brace: R + 1.5 - 0.9 * leg - 0.2 * brace - Z,
}


def jacket(margins=MARGINS, keep="all"):
    model = eg.Structure(stands="2 * leg + brace <= 3", keep=keep, variables={"Z": UNIT})
    for kind, count in COUNTS.items():
        modes = {"m": {"limit_state": margins[kind]}}
        model.add_member(kind, count=count, modes=modes, variables={"R": UNIT})
    return model


def kind_of(member):
    return member.partition("[")[0]


@cache
def all_paths(load=None, keeps_strength=True, gone=()):
    """The probability of each status and sequence of losses, averaged over the load."""
    z, weights = np.polynomial.hermite_e.hermegauss(60) if load is None else (np.array([load]), [1])
    found = {}

    def follow(events, chance, proven):
        lost = {*gone, *(member for event in events for member in event)}
        leg, brace = (sum(kind_of(member) == kind for member in lost) for kind in COUNTS)
        if 2 * leg + brace > 3 or (events and not events[-1]):
            found["collapse" if events[-1] else "intact", events] = np.average(chance, 0, weights)
            return
        holds = {
            "leg": norm.cdf(2.1 - 0.5 * len(lost) - z),
            "brace": norm.cdf(1.5 - 0.9 * leg - 0.2 * brace - z),
        }
        given = {kind: x / proven[kind] if keeps_strength else x for kind, x in holds.items()}
        left = [member for member in MEMBERS if member not in lost]
        for size in range(len(left) + 1):
            for event in combinations(left, size):
                step = math.prod(abs((m in event) - given[kind_of(m)]) for m in left)
                follow((*events, event), chance * step, holds)

    follow((), 1.0, dict.fromkeys(COUNTS, 1.0))
    return found


def events_of(path):
    return tuple(tuple(name.removesuffix(".m") for name in step.members) for step in path.steps)


def pattern(events):
    return tuple(tuple(map(kind_of, event)) for event in events)


def total(paths, status):
    return sum(chance for (ended, _), chance in paths.items() if ended == status)


@pytest.fixture(
    scope="module",
    params=[(0.5, []), (0.5, "all"), (None, ["Z"]), (None, "all")],
    ids=["fixed and afresh", "fixed", "load kept", "all kept"],
)
def case(request):
    load, keep = request.param
    result = jacket(keep=keep).analyze({} if load is None else {"Z": load})
    return result, all_paths(load, keep == "all")


def test_every_path_names_the_members_as_they_were_at_the_start(case):
    result, right = case
    listed = list(result.paths())
    assert {(p.status, events_of(p)): p.probability for p in listed} == approx(right, rel=1e-5)
    totals = {status: total(right, status) for status in ("intact", "collapse")}
    for path in listed:
        assert path.status_share == approx(path.probability / totals[path.status], rel=1e-5)


def test_the_released_names_still_find_a_path(case):
    result, _ = case
    path = result.path("brace[1].m", "brace[1].m", "leg[2].m, brace[1].m")
    assert events_of(path) == (("brace[1]",), ("brace[2]",), ("leg[2]", "brace[3]"))
    assert [step.failed for step in path.steps[:2]] == [("brace[1].m",)] * 2
    assert "brace[3].m" in repr(path)


@pytest.mark.parametrize("status", [None, "collapse", "intact"])
def test_groups_have_their_count_and_total_and_are_ranked_by_it(case, status):
    result, right = case
    groups = defaultdict(list)
    for (ended, events), chance in right.items():
        if status in (None, ended):
            groups[pattern(events)].append(chance)
    ranking = sorted(groups, key=lambda key: -sum(groups[key]))
    listed = list(result.paths(group=True, status=status))
    assert [pattern(events_of(path)) for path in listed] == ranking
    for path, key in zip(listed, ranking, strict=True):
        assert (path.count, path.probability) == approx((len(groups[key]), sum(groups[key])), 1e-5)
        assert path.status_share == approx(sum(groups[key]) / total(right, path.status), 1e-5)
    top = result.paths(group=True, status=status, limit=3)
    assert top.covered_probability == approx(sum(sum(groups[key]) for key in ranking[:3]), 1e-5)


def member_figures(paths, member):
    lost = {key: x for key, x in paths.items() if any(member in event for event in key[1])}
    first = {key: x for key, x in paths.items() if member in key[1][0]}
    return [
        sum(lost.values()),
        *(total(x, "collapse") / total(paths, "collapse") for x in (lost, first)),
    ]


def check_members(result, right, tolerance):
    rows = list(result.importance(members=True))
    assert {row["member"] for row in rows} == set(COUNTS) and rows[0]["share"] > rows[1]["share"]
    for row in rows:
        figures = [row[key] for key in ("probability", "share", "first_share")]
        assert figures == approx(member_figures(right, f"{row['member']}[2]"), rel=tolerance)


def test_the_importance_of_members_and_beta(case):
    result, right = case
    check_members(result, right, 1e-5)
    assert result.beta == approx(norm.isf(total(right, "collapse")), rel=1e-5)


def test_sampled_groups_and_members():
    result, right = jacket(FUNCTIONS).analyze(samples=30_000), all_paths()
    assert result.solver == "sampled"
    check_members(result, right, 0.04)
    for path in result.paths(group=True, limit=12):
        alike = [x for key, x in right.items() if pattern(key[1]) == pattern(events_of(path))]
        assert path.count == len(alike)
        assert path.probability == approx(sum(alike), abs=4 * path.standard_error)
    error = result.standard_errors["beta"]
    assert result.beta == approx(norm.isf(total(right, "collapse")), abs=4 * error)


@pytest.mark.parametrize("gone", [("leg[1]",), ("brace[1]", "brace[3]")])
@pytest.mark.parametrize("load", [None, -0.5])
def test_a_start_with_members_lost_credits_no_load_from_before(gone, load):
    result = jacket().analyze({} if load is None else {"Z": load}, lost=map(kind_of, gone))
    right = all_paths(load, True, gone)
    assert sorted(p.probability for p in result.paths()) == approx(sorted(right.values()), 1e-5)
    assert result.failure_probability == approx(total(right, "collapse"), rel=1e-5)
    standing = {row["member"]: row["count"] for row in result.importance(members=True)}
    assert standing == Counter(COUNTS) - Counter(map(kind_of, gone))
    check_members(result, right, 1e-5)


def test_the_members_own_variable_can_be_fixed_too():
    result = jacket().analyze({"R": 0.5})  # the braces go at Z = 2, and take the legs with them
    assert result.failure_probability == approx(norm.sf(2), rel=1e-5)
    assert result.parameters == {"R": 0.5}
    assert jacket().analyze({"R": 0.5, "Z": 1.9}).failure_probability == 0


def test_a_member_with_two_modes_is_lost_once():
    pair = eg.Structure().add_member("tie", count=2, modes={"a": 0.1, "b": 0.2})
    result = pair.analyze()
    (row,) = result.importance(members=True)
    assert row["probability"] == approx(0.28 + 0.72 * 0.28 * 0.28)
    groups = list(result.paths(group=True, level=1, status="collapse"))
    each = [0.1 * 0.8, 0.9 * 0.2, 0.1 * 0.2]
    right = [(x * x, 1) for x in each] + [(2 * x * y, 2) for x, y in combinations(each, 2)]
    found = [(path.probability, path.count) for path in groups]
    assert np.array(found) == approx(np.array(sorted(right, reverse=True)))
