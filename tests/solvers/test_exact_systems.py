"""The sampled solver on random systems with exact answers, whose ways to fail compete."""

import functools
import math
import tomllib

import numpy as np
import pytest
from exact_systems import exact_system, gumbel, lognormal
from pytest import approx
from scipy import stats

import eventgraph as eg

TRIALS = 100_000
MANY = range(4, 28)


@functools.cache
def solved(seed):
    """The estimate's deviation in its own standard errors, and that error, relative."""
    _, model, right = exact_system(seed)
    result = model.analyze(solver="sampled", seed=seed)
    error = result.standard_errors["failure_probability"]
    return (result.failure_probability - right) / error, error / right


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in MANY)]
)
def test_no_way_to_fail_is_lost(seed):
    deviation, error = solved(seed)
    assert abs(deviation) < 4.5
    assert error < 0.011


@pytest.mark.slow
def test_the_errors_are_neither_too_small_nor_too_large():
    deviations = np.array([solved(seed)[0] for seed in MANY])
    # True errors fail each of these in fewer than 1 run of 200.
    assert (abs(deviations) < 2).sum() >= 20
    assert 0.55 < math.sqrt(np.mean(deviations**2)) < 1.5
    assert abs(deviations.mean()) < 3.3 / math.sqrt(len(MANY))


def drawn(variables, rng):
    laws = {"lognormal": lognormal, "gumbel": gumbel}
    values = {}
    for name, given in variables.items():
        mean, std, law = given["mean"], given["std"], laws.get(given["distribution"])
        values[name] = (law(mean, std / mean) if law else stats.norm(mean, std)).rvs(TRIALS, rng)
    return values


def truss_falls(file, shared, rng):
    """By the stiffness method, where the generator takes the equilibrium of the joints."""
    truss = file["truss"]
    nodes, members = truss["nodes"], truss["members"].values()
    place = {node: slice(2 * i, 2 * i + 2) for i, node in enumerate(nodes)}
    strains = np.zeros((len(members), 2 * len(nodes)))
    for row, (start, end) in zip(strains, (member["nodes"] for member in members), strict=True):
        along = np.subtract(nodes[end], nodes[start]) / math.dist(nodes[end], nodes[start])
        row[place[start]], row[place[end]] = -along, along
    free = [axis not in truss["supports"].get(node, "") for node in nodes for axis in "xy"]
    strains = strains[:, free]
    influence = np.zeros((len(members), len(free)))
    influence[:, free] = strains @ np.linalg.inv(strains.T @ strains)
    falls = False
    for member, row in zip(members, influence, strict=True):
        before = after = 0
        for load in truss["loads"]:
            force = row[place[load["node"]]][1] * eval(load["force"][1], dict(shared))
            before, after = before + force * load.get("permanent", False), after + force
        strength = eval(member["tension"], drawn(member["variables"], rng))
        falls |= np.maximum(abs(before), abs(after)) >= strength
    return falls


def groups_fall(file, shared, rng):
    lost = {}
    for name, member in file["structure"]["members"].items():
        values = shared | drawn(member["variables"], rng)
        lost[name] = (eval(member["modes"]["breaks"]["limit_state"], values) <= 0).astype(int)
    return ~np.all([eval(rule, lost) for rule in file["structure"]["stands"].split(" and ")], 0)


def a_year_fails(file, shared, rng):
    fresh = {name: given for name, given in file["variables"].items() if name not in file["keep"]}
    falls = False
    for state in file["states"].values():
        values = shared | drawn(fresh, rng)
        for mode in state["modes"].values():
            falls |= eval(mode["limit_state"], values) <= 0
    return falls


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 12))]
)
def test_the_exact_answers_agree_with_a_plain_simulation(seed, tmp_path):
    """Of the saved model, so that a slip between a model and its quadrature shows too."""
    kind, model, right = exact_system(seed, about=0.1)
    eg.save(model, tmp_path / "model.toml")
    file = tomllib.loads((tmp_path / "model.toml").read_text(encoding="utf-8"))
    rng = np.random.default_rng(seed)
    simulate = {"truss": truss_falls, "years": a_year_fails}.get(kind, groups_fall)
    falls = simulate(file, drawn(file["variables"], rng), rng)
    assert falls.mean() == approx(right, abs=4 * math.sqrt(right * (1 - right) / TRIALS))
