"""The circuit of a state's rules against a plain list of all its events."""

import itertools
import math
import random

import numpy as np
import pytest
from oracle import entropy, random_rule

from eventgraph.events.algebra import Sets
from eventgraph.events.diagram import circuit
from eventgraph.events.diagram.sweeps import RuledEvents
from eventgraph.events.logic import logic_of
from eventgraph.events.rules import as_rule


@pytest.fixture(autouse=True)
def modules_at_any_size(monkeypatch):
    monkeypatch.setattr(circuit, "_MODULES_FROM", 0)
    circuit.circuit_of.cache_clear()


def random_state(seed):
    """The engine's partition, and every event as (failed, probability, part)."""
    rng = random.Random(seed)
    names = [f"m{i}" for i in range(rng.randint(1, 9))]
    rules = [random_rule(rng, names, read_once=seed % 2) for _ in range(rng.randint(0, 3))]
    p = [rng.choice([0, 1, 1e-9, *(rng.random() for _ in range(9))]) for _ in names]
    joint, free = {}, list(range(len(names)))
    rng.shuffle(free)
    while seed % 3 == 0 and len(free) >= 2 and rng.random() < 0.8:
        group = tuple(sorted(free.pop() for _ in range(rng.randint(2, min(4, len(free))))))
        weights = np.array([0.1 + rng.random() for _ in range(2 ** len(group))])
        joint[group] = weights / weights.sum()

    events = []
    for bits in itertools.product((0, 1), repeat=len(names)):
        probability = math.prod(p[i] if bits[i] else 1 - p[i] for i in free)
        for group, table in joint.items():
            probability *= table[sum(bits[mode] << k for k, mode in enumerate(group))]
        failed = {name for name, bit in zip(names, bits, strict=True) if bit}
        matches = [part for part, (_, test) in enumerate(rules) if test(failed)]
        part = matches[0] if matches else len(rules) + any(bits)
        events.append((tuple(np.flatnonzero(bits).tolist()), probability, part))

    logic = logic_of(tuple(names), (), tuple(as_rule(text) for text, _ in rules))
    with np.errstate(divide="ignore"):
        logs = np.log(np.array([[1 - q, q] for q in p], dtype=float))
    return RuledEvents(logic, logs, {g: np.log(t) for g, t in joint.items()}), events


@pytest.mark.parametrize("seed", range(240))
def test_every_sweep_agrees_with_enumeration(seed):
    partition, events = random_state(seed)
    for part, summary in enumerate(partition.summaries):
        own = {failed: p for failed, p, owner in events if owner == part}
        assert summary.events == len(own)
        assert math.exp(summary.log_probability) == pytest.approx(
            sum(own.values()), rel=1e-11, abs=0
        )
        assert summary.entropy == pytest.approx(entropy(own.values()), abs=1e-11)
        for order in (0, 0.5, 3):
            expected = sum(p**order for p in own.values() if p)
            assert math.exp(partition.log_power_sums(order)[part]) == pytest.approx(
                expected, rel=1e-11, abs=0
            )
        listed = list(partition.ranked(part))
        assert sorted(failed for _, failed in listed) == sorted(own)
        assert [log for log, _ in listed] == sorted((log for log, _ in listed), reverse=True)
        assert {f: math.exp(log) for log, f in listed} == pytest.approx(own, rel=1e-11, abs=0)
    for failed, p, part in events[:: max(1, len(events) // 10)]:
        found, log = partition.locate(failed)
        assert (found, math.exp(log)) == (part, pytest.approx(p, rel=1e-11, abs=0))


@pytest.mark.parametrize("seed", range(120))
def test_pinning_a_mode_agrees_with_conditioning(seed):
    partition, events = random_state(seed)
    rng = random.Random(seed)
    # Each part is followed by 0, 1 or 2 further events of equal probability.
    sequels = [[rng.random() / 2] * rng.randint(0, 2) for _ in partition.summaries]
    logs = [math.log(sum(sequel)) if sequel else -math.inf for sequel in sequels]
    pinned = partition.given_each_mode(
        Sets(np.array(logs), np.array([entropy(s) for s in sequels]))
    )
    for mode, fails in itertools.product(range(len(partition.mode_logs)), (False, True)):
        given = [(p, part) for failed, p, part in events if (mode in failed) == fails]
        if marginal := sum(p for p, _ in given):
            paths = [p / marginal * q for p, part in given for q in sequels[part]]
            found = math.exp(pinned[fails].log_probability[mode])
            assert found == pytest.approx(sum(paths), rel=1e-10, abs=0)
            assert pinned[fails].entropy[mode] == pytest.approx(entropy(paths), abs=1e-10)
