"""Tails, certainties and size, against closed forms."""

import math
import pickle

import pytest
from big_models import ladder
from pytest import approx

import eventgraph as eg


def one_state(count, probability, **options):
    graph = eg.EventGraph()
    modes = dict.fromkeys((f"m{i}" for i in range(count)), probability)
    return graph, graph.add_state("only", modes=modes, **options), list(modes)


def test_5000_tiny_modes_in_series():
    result = one_state(5000, 1e-18)[0].analyze()
    assert result.failure_probability == approx(5e-15, rel=1e-10, abs=0)
    assert result.robustness == approx(math.log2(5000), rel=1e-10)
    assert result.collapse.events == 2**5000 - 1
    assert [len(path.steps[0].failed) for path in result.paths(limit=3)] == [0, 1, 1]
    assert result.importance().rows[0][3] == approx(1 / 5000)
    assert "1.412e+1505" in repr(result)


def test_robustness_where_the_probability_underflows():
    graph, state, modes = one_state(200, 1e-3, otherwise="operational")
    state.when(eg.at_least(190, modes), status="collapse")
    result = graph.analyze()
    odds = {k: (1e-3 / 0.999) ** (k - 190) for k in range(190, 201)}
    whole = sum(math.comb(200, k) * p for k, p in odds.items())
    expected = -sum(math.comb(200, k) * p / whole * math.log2(p / whole) for k, p in odds.items())
    assert result.robustness == approx(expected, rel=1e-10)
    assert result.robustness == approx(54.3182, abs=5e-5)
    assert result.failure_probability == 0
    log = 190 * math.log(1e-3) + 10 * math.log(0.999) + math.log(whole)
    assert result.collapse.log_probability == approx(log, rel=1e-12)
    assert "e-554" in repr(result)


def test_a_tiny_reliability_keeps_its_digits():
    assert one_state(300, 0.5)[0].analyze().reliability == approx(2**-300, rel=1e-10, abs=0)
    graph = eg.EventGraph()
    graph.add_state("doomed", modes={"mode": {"beta": -10}})
    assert graph.analyze().reliability == approx(7.619853024160527e-24, rel=1e-10, abs=0)


def test_1000_levels():
    graph = eg.EventGraph()
    for level in range(1000):
        state = graph.add_state(f"s{level}", modes={"a": 0.5, "b": 0.5})
        if level < 999:
            state.when("a xor b", to=f"s{level + 1}")
    result = graph.analyze()
    assert result.reliability == approx(0.5)
    assert result.level(1000).states == 2**999
    assert result.level(1000).intact.entropy == approx(999)
    assert next(result.paths(level=1000)).log_probability == approx(1000 * math.log(0.25))
    assert len(result.to_dict()["levels"]) == 1000
    assert len(result.importance()) == 2000


def test_certain_modes():
    graph = eg.EventGraph()
    graph.add_state("s", modes={"never": 0, "always": 1, "maybe": 0.5})
    result = graph.analyze()
    assert (result.reliability, result.failure_probability) == (0, 1)
    assert (result.redundancy, result.robustness, result.events) == (0, 1, 8)
    assert [mode.beta for mode in result.modes["s"].values()] == [math.inf, -math.inf, 0]
    assert result.to_dict()["modes"]["s"]["never"] == {"probability": 0, "beta": None}


def test_at_least_rules_follow_the_poisson_binomial_law():
    graph = ladder(3, 200)
    reach, failure = 1.0, 0.0
    for level, state in enumerate(graph.states.values(), 1):
        law = [1.0]
        for p in state.modes.values():
            law = [a * (1 - p) + b * p for a, b in zip([*law, 0], [0, *law], strict=True)]
        failure += reach * math.fsum(law[5 + level :])
        reach *= math.fsum(law[2 : 5 + level])
    assert graph.analyze().failure_probability == approx(failure, rel=1e-10, abs=0)


def test_a_result_survives_pickling():
    result = eg.example("tanker_deck").analyze()
    first = list(result.paths(limit=5))
    again = pickle.loads(pickle.dumps(result))
    assert again.to_dict() == result.to_dict()
    assert [p.to_dict() for p in again.paths(limit=5)] == [p.to_dict() for p in first]


@pytest.mark.parametrize("count", [62, 63, 64, 65])
def test_counts_stay_exact_around_64_bits(count):
    graph, state, _ = one_state(count, 0.1)
    state.when("m1 and m2", status="operational")
    result = graph.analyze()
    assert (result.events, result.working.events) == (2**count, 2 ** (count - 2) + 1)
