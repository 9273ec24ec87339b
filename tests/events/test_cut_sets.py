"""Minimal cut sets and conjunctions against a plain list of all events."""

import itertools
import math
import random

import numpy as np
import pytest
from oracle import random_rule

import eventgraph as eg
from eventgraph.events.diagram import bdd
from eventgraph.events.diagram.conjunctions import Conjunctions
from eventgraph.events.diagram.cut_sets import MinimalSets
from eventgraph.events.logic import logic_of
from eventgraph.events.rules import as_rule, at_least, failed, joined


def random_logic(rng, read_once):
    names = [f"m{i}" for i in range(rng.randint(1, 9))]
    rules = [random_rule(rng, names, read_once=read_once) for _ in range(rng.randint(1, 3))]
    logic = logic_of(tuple(names), (), tuple(as_rule(text) for text, _ in rules))
    events = {
        modes: [test({names[mode] for mode in modes}) for _, test in rules]
        for size in range(len(names) + 1)
        for modes in itertools.combinations(range(len(names)), size)
    }
    return (
        logic,
        events,
        [rng.choice([0, 1, 1e-9, *(rng.random() for _ in range(9))]) for _ in names],
    )


@pytest.mark.parametrize("seed", range(200))
def test_minimal_sets_equal_enumeration(seed):
    rng = random.Random(seed)
    logic, events, p = random_logic(rng, seed % 2)
    parts = {0} if seed % 3 else set(rng.sample(range(logic.parts), rng.randint(0, 2)))
    expected = []
    for modes, matches in events.items():  # the small ones come first
        part = matches.index(True) if any(matches) else len(matches) + bool(modes)
        if part in parts and not any(set(smaller) < set(modes) for smaller in expected):
            expected.append(modes)

    found = MinimalSets(logic, parts)
    listed = list(found.ranked([math.log(q) if q else -math.inf for q in p]))
    assert found.count == len(expected)
    assert sorted(listed) == sorted(expected)
    products = [math.prod(p[mode] for mode in modes) for modes in listed]
    assert products == pytest.approx(sorted(products, reverse=True), rel=1e-12, abs=0)


def test_vast_numbers_of_sets_are_counted_and_the_best_found():
    names = tuple(f"m{i}" for i in range(200))
    found = MinimalSets(logic_of(names, (), (at_least(40, names),)), {0})
    assert found.count == math.comb(200, 40)
    assert next(found.ranked([-1 - i / 100 for i in range(200)])) == tuple(range(40))


def test_long_sets_need_no_deep_stack():
    names = tuple(f"m{i}" for i in range(3000))
    modes = [failed(name) for name in names]
    rule = at_least(len(modes) - 1, modes)
    assert MinimalSets(logic_of(names, (), (rule,)), {0}).count == len(modes)


@pytest.mark.parametrize("seed", range(100))
def test_conjunctions_equal_enumeration(seed):
    rng = random.Random(seed)
    logic, events, p = random_logic(rng, seed % 2)
    sets = [tuple(rng.choices(range(len(logic.outputs)), k=rng.randint(0, 3))) for _ in range(5)]
    expected = [
        sum(
            math.prod(q if mode in modes else 1 - q for mode, q in enumerate(p))
            for modes, matches in events.items()
            if all(matches[output] for output in outputs)
        )
        for outputs in sets
    ]
    found = np.exp(Conjunctions(logic, sets).log_probabilities(np.array(p, dtype=float)))
    assert found == pytest.approx(expected, rel=1e-11, abs=0)


def test_spent_gates_make_room(monkeypatch):
    """Each of the 150 gates has hundreds of nodes, but only the last is needed in the end."""
    names = tuple(f"m{i}" for i in range(40))
    rng = random.Random(1)
    thresholds = [at_least(20, names), at_least(19, names)]
    rule = thresholds[0]
    flips = [rng.choice(names) for _ in range(150)]
    for name in flips:
        rule = joined("and", [rule ^ failed(name), thresholds[1]])
    logic = logic_of(names, (), (rule,))
    order = list(range(1, 41))
    roomy = bdd.build(logic, set(), iter([order]))
    monkeypatch.setenv("EVENTGRAPH_MAX_NODES", "6000")
    assert len(bdd.build(logic, set(), iter([order])).variable) == len(roomy.variable)
    monkeypatch.setenv("EVENTGRAPH_MAX_NODES", "300")
    with pytest.raises(eg.LimitError):
        bdd.build(logic, set(), iter([order]))
