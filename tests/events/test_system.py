import math

import oracle
import pytest
from hypothesis import given, strategies as st
from pytest import approx

import eventgraph as eg

EVENTS = st.lists(
    st.tuples(st.floats(1e-12, 1), st.sampled_from(["intact", "transitive", "Failure"])),
    min_size=1,
    max_size=12,
)


@given(EVENTS, st.sampled_from([1, 0.6]))
def test_measures_follow_their_definitions(drawn, total):
    scale = total / math.fsum(weight for weight, _ in drawn)
    events = [(f"e{i}", min(1, weight * scale), status) for i, (weight, status) in enumerate(drawn)]
    system = eg.EventSystem(events, incomplete=total < 1)
    failing = [p for _, p, status in events if status == "Failure"]
    working = [p for _, p, status in events if status != "Failure"]
    assert (system.reliability, system.failure_probability) == approx((sum(working), sum(failing)))
    assert system.redundancy == approx(oracle.entropy(working), abs=1e-12)
    assert system.robustness == approx(oracle.entropy(failing), abs=1e-12)
    whole = system.subsystem()
    assert whole.entropy == approx(-sum(p * math.log2(p) for _, p, _ in events) / total, abs=1e-12)
    assert whole.max_entropy == approx(math.log2(len(events) / total))
    assert whole.equivalent_events == approx(2**whole.entropy)
    assert whole.renyi(2) == approx(-math.log2(sum(p * p for _, p, _ in events) / total), abs=1e-9)
    assert whole.renyi(1 + 1e-6) == approx(whole.entropy, abs=1e-4)
    if failing:
        assert system.conditional("collapse").entropy == approx(system.robustness, abs=1e-12)
    assert system["e0"].surprisal == approx(-math.log2(events[0][1]))


def test_events_of_probability_zero_count_towards_the_maximum():
    system = eg.EventSystem([("a", 0.5, "collapse"), ("b", 0.5, "collapse"), ("c", 0, "collapse")])
    collapse = system.subsystem("collapse")
    assert (collapse.entropy, collapse.renyi(0)) == (1, 1)
    assert collapse.relative_entropy == approx(1 / math.log2(3))
    assert (system.redundancy, system.subsystem("intact").events) == (0, 0)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([("a", 0.5, "intact")], "sum to 0.5, not to 1"),
        ([("a", 0.5, "intact"), ("a", 0.5, "intact")], "event 'a': is listed twice"),
        ([("a", math.nan, "intact")], "event 'a': the probability is NaN"),
        ([("a", 1, "intakt")], "did you mean 'intact'"),
    ],
)
def test_refusals(events, message):
    with pytest.raises(eg.InputError, match=message):
        eg.EventSystem(events)
