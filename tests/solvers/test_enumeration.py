"""Random graphs against the plain enumerator."""

import copy
import math
import random

import oracle
import pytest
from described import assert_same, model_of, quietly
from pytest import approx

import eventgraph as eg

STATUSES = ("intact", "operational", "transitive", "collapse")


@pytest.fixture(params=range(60))
def case(request):
    description = oracle.random_graph(random.Random(request.param))
    return description, quietly(model_of(description)), oracle.walks(description)


def pick(walks, *statuses, level=None):
    return [w for w in walks if w.status in statuses and level in (None, len(w.states))]


def total(walks):
    return math.fsum(walk.probability for walk in walks)


def ratio(part, whole):
    return part / whole if whole else math.inf if part else math.nan


def test_overall_measures(case):
    _, result, walks = case
    working, collapse = pick(walks, "intact", "operational"), pick(walks, "collapse")
    for subsystem, own in (result.working, working), (result.collapse, collapse):
        assert_same(subsystem, own)
        for order in (0, 0.5, 2, 7, math.inf):
            expected = oracle.renyi([walk.probability for walk in own], order)
            assert subsystem.renyi(order) == approx(expected, abs=1e-9)
    assert_same(result.system, working + collapse)
    assert (result.reliability, result.failure_probability) == approx(
        (total(working), total(collapse)), rel=1e-9, abs=0
    )
    assert (result.redundancy, result.robustness) == (
        result.working.entropy,
        result.collapse.entropy,
    )
    assert result.ends.keys() == {walk.end for walk in walks} - {None}
    for end, subsystem in result.ends.items():
        assert_same(subsystem, [walk for walk in walks if walk.end == end])


def test_levels_and_nodes(case):
    description, result, walks = case
    assert len(result.levels) == max(len(walk.states) for walk in walks)
    for number, level in enumerate(result.levels, 1):
        by_status = {status: pick(walks, status, level=number) for status in STATUSES}
        for status, own in by_status.items():
            assert_same(level.subsystems[status], own)
            for state in description:
                node = result.subsystem(status, level=number, state=state)
                assert_same(node, [walk for walk in own if walk.states[-1] == state])
        cut = [w for w in walks if len(w.states) <= number and w.status != "transitive"]
        cut += by_status["transitive"]
        assert level.events == len(cut)
        assert level.states == (len(pick(walks, "transitive", level=number - 1)) or 1)
        alive = [walk.probability for walk in cut if walk.status != "collapse"]
        assert level.redundancy == approx(oracle.entropy(alive), abs=1e-10)
        i, o, t, c = map(total, by_status.values())
        t += o
        expected = ratio(t, t + c), ratio(c, t + c), ratio(t, c), ratio(t, i + t)
        assert tuple(level.indices.values()) == approx(expected, rel=1e-9, abs=0, nan_ok=True)


def test_networkx_carries_the_figures(case):
    _, result, walks = case
    graph = result.to_networkx()
    ends = {(len(walk.states), walk.states[-1], walk.status) for walk in walks}
    assert {node for node in graph if len(node) == 3} == ends
    for level, state, status in ends:
        own = [walk for walk in pick(walks, status, level=level) if walk.states[-1] == state]
        assert graph.nodes[level, state, status]["probability"] == approx(total(own), rel=1e-9)
    for node, figures in graph.nodes(data=True):
        if graph.in_degree(node):
            inflow = graph.in_degree(node, weight="flow")
            assert inflow == approx(figures["probability"], rel=1e-9, abs=0)


def key_of(path):
    return tuple((step.state, step.failed, step.outcome) for step in path.steps)


def test_paths_come_once_each_and_in_order(case):
    description, result, walks = case
    rng = random.Random(len(walks))
    filters = [{}] + [
        {
            "status": rng.choice([None, *STATUSES]),
            "level": rng.choice([None, rng.randint(1, len(result.levels))]),
            "through": rng.choice([None, *description]),
        }
        for _ in range(5)
    ]
    for chosen in filters:
        statuses = (
            [chosen["status"]] if chosen.get("status") else ("intact", "operational", "collapse")
        )
        own = pick(walks, *statuses, level=chosen.get("level"))
        own = [walk for walk in own if chosen.get("through") in (None, *walk.states)]
        listing = result.paths(**chosen, limit=400)
        paths = list(listing)
        chances = [path.probability for path in paths]
        expected = sorted((walk.probability for walk in own), reverse=True)[:400]
        assert chances == sorted(chances, reverse=True)
        assert chances == approx(expected, rel=1e-9, abs=0)
        assert len(set(map(key_of, paths))) == len(paths)
        assert listing.total_probability == approx(total(own), rel=1e-9, abs=0)
        assert listing.covered_probability == approx(math.fsum(expected), rel=1e-9, abs=0)


def test_a_given_path(case):
    _, result, walks = case
    for walk in random.Random(0).choices(walks, k=8):
        path = result.path(*walk.events)
        subsystem = total(pick(walks, walk.status, level=len(walk.states)))
        assert (path.status, tuple(step.state for step in path.steps)) == (walk.status, walk.states)
        assert path.probability == approx(walk.probability, rel=1e-9, abs=0)
        assert path.share == approx(ratio(walk.probability, subsystem), rel=1e-9, nan_ok=True)
        assert path.steps[-1].running_probability == path.probability
        assert math.prod(s.probability for s in path.steps) == approx(path.probability, rel=1e-9)


def test_importance_agrees_with_one_enumeration_a_mode(case):
    description, result, walks = case

    def figures(state, mode, probability):
        changed = copy.deepcopy(description)
        if changed[state]["modes"]:
            changed[state]["modes"][mode] = probability
        else:
            others = sum(o["probability"] for o in changed[state]["outcomes"] if o["name"] != mode)
            for outcome in changed[state]["outcomes"]:
                rest = (1 - probability) * outcome["probability"] / others
                outcome["probability"] = probability if outcome["name"] == mode else rest
        again = oracle.walks(changed)
        collapse, working = pick(again, "collapse"), pick(again, "intact", "operational")
        entropies = (oracle.entropy([w.probability for w in own]) for own in (working, collapse))
        return total(collapse), *entropies

    failure = result.failure_probability
    # Nothing can be said given that a certain outcome does not occur.
    rows = [
        row
        for row in result.importance()
        if description[row["state"]]["modes"] or row["probability"] < 1 - 1e-6
    ]
    for row in random.Random(0).sample(rows, min(3, len(rows))):
        state, mode = row["state"], row["mode"]
        (never, red, rob), (always, _, _) = figures(state, mode, 0), figures(state, mode, 1)
        involved = [
            walk
            for walk in pick(walks, "collapse")
            if state in walk.states and mode in walk.events[walk.states.index(state)]
        ]
        assert row["birnbaum"] == approx(always - never, abs=1e-12)
        assert row["raw"] == approx(ratio(always, failure), rel=1e-9, nan_ok=True)
        assert row["rrw"] == approx(ratio(failure, never), rel=1e-9, nan_ok=True)
        assert row["redundancy_change"] == approx(red - result.redundancy, abs=1e-9)
        assert row["robustness_change"] == approx(rob - result.robustness, abs=1e-9)
        if failure:
            assert row["share"] == approx(total(involved) / failure, rel=1e-9)
            assert row["fussell_vesely"] == approx(1 - never / failure, rel=1e-9, abs=1e-9)


def test_saved_and_loaded_is_the_same(case, tmp_path):
    description, result, _ = case
    eg.save(model_of(description), tmp_path / "model.toml")
    assert quietly(eg.load(tmp_path / "model.toml")).to_dict() == result.to_dict()
