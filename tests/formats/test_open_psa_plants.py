"""What published plant models hold: switches, bypasses, frequencies, labels, several files."""

import json
import math
import random
from collections import defaultdict

import pytest
from open_psa_xml import (
    EVENTS,
    HALVES,
    TOP,
    A,
    B,
    C,
    RandomGates,
    basic,
    close,
    ends,
    fork,
    gates,
    holds,
    number,
    parameter,
    read,
    ref,
    split,
    times,
    tree,
    xml,
)

import eventgraph as eg
from eventgraph.core.errors import LimitError
from eventgraph.formats.open_psa import linking, parse_open_psa, unfolding

overlaps = pytest.mark.filterwarnings("ignore:.*overlap")


def switched_tangle(switch):
    """``a``, or a switch of that probability in front of gates whose diagram is vast."""
    rng = random.Random(0)
    names = [f"x{i}" for i in range(120)]
    tangle = xml("or", *(xml("and", *map(ref, rng.sample(names, 3))) for _ in range(300)))
    off = xml("not", ref("switch")) if switch else ref("switch")
    events = basic("a", 0.1) + basic("b", 0.2) + basic("switch", switch)
    top = gates(top=xml("or", xml("and", ref("a"), ref("b")), xml("and", off, tangle)))
    return top + events + "".join(basic(name, 0.01) for name in names)


@pytest.mark.parametrize("switch", [0, 1])
def test_a_switch_turns_its_subtree_off(switch):
    model = read(tree(split("F", ref("top"), A, B)), switched_tangle(switch))
    assert ends(model) == close({"A": 0.02, "B": 0.98})


@pytest.mark.parametrize("switch", [0, 1])
def test_a_fault_tree_is_folded_only_if_it_must_be(switch, monkeypatch):
    small = gates(top=xml("and", ref("a"), ref("switch"))) + basic("switch", switch)
    assert read(small, basic("a", 0.1)).analyze().events == 4
    monkeypatch.setenv("EVENTGRAPH_MAX_NODES", "10000")
    with pytest.warns(eg.ModelWarning, match="so they are constants"):
        result = read(switched_tangle(switch)).analyze()
    assert result.failure_probability == close(0.02)
    assert result.levels[0].intact.probability == close(0 if switch else 0.72 * 0.99**120)


def test_a_bypass_path():
    with pytest.warns(eg.ModelWarning, match="overlap"):
        result = read(tree(fork("F", bypass=A, failure=holds(ref("a")) + B)), EVENTS).analyze()
    assert {name: end.probability for name, end in result.ends.items()} == close({"A": 1, "B": 0.1})
    assert math.isnan(result.entropy)


@overlaps
@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        ({"x": A, "y": times(0.3) + B}, {"A": 1, "B": 0.3}),
        ({"x": A, "y": B}, {"A": 1, "B": 1}),
        ({"x": holds(ref("a")) + A, "y": holds(ref("b")) + B}, {"A": 0.1, "B": 0.2}),
        ({"x": holds(ref("a")) + A, "y": holds(ref("a")) + B}, {"A": 0.1, "B": 0.1}),
        ({"x": holds(ref("a")) + A, "y": holds(ref("b")) + A}, {"A": 0.28}),
    ],
)
def test_overlapping_paths(paths, expected):
    model = read(tree(fork("F", **paths)), EVENTS)
    assert ends(model) == close(expected)
    assert math.isnan(model.analyze().entropy)


def test_a_bypass_beside_what_cannot_happen_overlaps_nothing():
    model = read(tree(fork("F", x=A, y=holds(ref("a")) + B)), basic("a", 0))
    assert model.analyze().entropy == 0


def test_expressions_that_sum_above_one_are_refused_beside_a_bypass_too():
    for formula in ("", holds(ref("a"))):
        paths = fork("F", x=A, y=formula + times(0.7) + B, z=formula + times(0.7) + C)
        with pytest.raises(eg.InputError, match=r"sum to 1\.4"):
            read(tree(paths), EVENTS)


def test_overlapping_expressions_give_a_bound():
    with pytest.warns(eg.ModelWarning, match="'A' is only an upper bound"):
        read(tree(fork("F", x=holds(ref("a")) + A, y=times(0.95) + A)), EVENTS)


def random_overlaps(rng, names, depth):
    """XML, and each path as its end and its (name, value) conditions."""
    if depth == 0:
        end = rng.choice("ABC")
        return xml("sequence", name=end), [(end, [])]
    texts, paths = {}, []
    for state in "xyz"[: rng.randint(1, 3)]:
        name, wanted = rng.choice(names), rng.choice([None, True, False])
        text, later = random_overlaps(rng, names, rng.randrange(depth))
        if wanted is not None:
            text = holds(ref(name) if wanted else xml("not", ref(name))) + text
        texts[state] = text
        own = [] if wanted is None else [(name, wanted)]
        paths += [(end, own + conditions) for end, conditions in later]
    return fork("FGH"[depth - 1], **texts), paths


@overlaps
@pytest.mark.parametrize("seed", range(60))
def test_a_sequence_occurs_if_any_of_its_paths_does(seed, monkeypatch):
    rng = random.Random(seed)
    logic = RandomGates(rng)
    start, paths = random_overlaps(rng, [*logic.gates, *logic.probabilities], 3)
    expected = defaultdict(float)
    for world, probability in logic.worlds(list(logic.probabilities)):
        values = {**world, "house": False}
        for end in {e for e, tests in paths if all(logic.value(n, values) == v for n, v in tests)}:
            expected[end] += probability
    monkeypatch.setattr(unfolding, "_MOST_FORESEEN", rng.choice([1, 2, 1000]))
    found = ends(read(logic.xml, tree(start)))
    assert {name: p for name, p in found.items() if p} == close(dict(expected))


def test_forks_are_solved_one_by_one_if_together_they_are_too_large(monkeypatch):
    def cramped(logic, sets, solve=linking.Conjunctions):
        if len(sets) > 3:
            raise LimitError("no room")
        return solve(logic, sets)

    monkeypatch.setattr(linking, "Conjunctions", cramped)
    start = split("F", xml("or", ref("a"), ref("b")), split("G", ref("a"), A, B), C)
    assert ends(read(tree(start), EVENTS)) == close({"A": 0.1, "B": 0.18, "C": 0.72})


def initiating(*inside):
    return xml("define-initiating-event", *inside, name="I", event_tree="T")


@pytest.mark.parametrize(
    ("inside", "first", "frequency"),
    [
        (xml("parameter", name="f"), "", 2.5),
        (xml("frequency", xml("parameter", name="f")), "", 2.5),
        (xml("frequency", number(0.26)), "", 0.26),
        ("", times(27), 27),
        (xml("frequency", number(0.5)), times(3), 1.5),
    ],
)
def test_frequencies(inside, first, frequency):
    rate = parameter("f", number(2.5), unit="years-1")
    result = read(
        initiating(inside), tree(first + split("F", ref("a"), A, B)), EVENTS, rate
    ).analyze()
    assert result.frequency == close(frequency)
    assert result.ends["A"].probability == close(0.1)


def test_a_parameter_of_at_most_one_still_multiplies_the_sequences():
    rate = parameter("f", number(0.5), unit="years-1")
    assert ends(read(initiating(xml("parameter", name="f")), tree(HALVES), rate))["A"] == 0.25


def test_a_negative_frequency_is_refused():
    with pytest.raises(eg.InputError, match="-1, which is no frequency"):
        read(initiating(xml("frequency", number(-1))), tree(HALVES))


def labelled(tag, name, label, *inside):
    return xml(tag, xml("label", label), *inside, name=name)


def test_labels_are_kept_and_drawn():
    events = labelled("define-functional-event", "FE62", "Reactor\n   trip &amp; scram")
    end = labelled("define-sequence", "A", "Core damage")
    start = split("FE62", ref("a"), A, B)
    result = read(tree(start, events, end, sequences="B"), EVENTS).analyze()
    assert dict(result.labels) == {"FE62": "Reactor trip & scram", "A": "Core damage"}
    assert "Reactor trip" in eg.draw(result, view="tree").source

    top = labelled("define-gate", "G1", "No cooling", ref("BE1"))
    model = read(top, labelled("define-basic-event", "BE1", "Pump fails", number(0.1)))
    assert model.labels == {"G1": "No cooling", "BE1": "Pump fails"}


def test_a_label_is_never_shown_on_another_thing_of_that_name():
    link = xml("define-sequence", xml("event-tree", name="U"), name="on")
    first = fork("F", x=times(0.5) + xml("sequence", name="on"), y=times(0.5) + A)
    model = read(
        tree(first, link, labelled("define-functional-event", "F", "Pumps"), events=""),
        tree(HALVES, labelled("define-functional-event", "F", "Doors"), name="U", events=""),
    )
    assert model.labels == {"F": "Pumps", "U.F": "Doors", "F (2)": "Doors (2)"}
    clash = tree(HALVES, labelled("define-sequence", "x", "Lost"))
    assert not read(
        clash.replace('sequence name="A"></sequence', 'sequence name="x"></sequence')
    ).labels


def is_down(event="F"):
    return xml("test-functional-event", name=event, state="down")


def up_or_down(up, down, event="F"):
    return fork(event, up=times(0.9) + up, down=times(0.1) + down)


@pytest.mark.parametrize("in_rule", [False, True])
def test_a_functional_event_belongs_to_its_own_tree(in_rule):
    halve = xml("if", is_down(), times(0.5))
    rule = xml("define-rule", halve, name="R")
    halve = xml("rule", name="R") if in_rule else halve
    link = xml("define-sequence", xml("event-tree", name="U"), name="on")
    first = tree(up_or_down(A, xml("sequence", name="on")), link)
    second = tree(halve + up_or_down(B, halve + C), name="U")
    assert ends(read(first, second, rule)) == close({"A": 0.9, "B": 0.09, "C": 0.005})


def test_tests_in_parameters_and_basic_events():
    by_start = xml("ite", xml("test-initiating-event", name="I"), number(0.3), number(0.1))
    start = split("F", ref("a"), A, B)
    assert ends(read(initiating(), tree(start), basic("a", by_start)))["A"] == close(0.3)

    p = xml("parameter", name="p")
    by_state = parameter("p", xml("ite", is_down(), number(0.3), number(0.1)))
    weighed = fork("G", yes=times(p) + A, no=times(xml("sub", number(1), p)) + B)
    collected = split("G", ref("top"), A, B)
    for later in (weighed, collected):
        model = read(tree(up_or_down(later, later)), by_state, TOP, basic("a", p))
        assert ends(model) == close({"A": 0.12, "B": 0.88})
    twice = split("H", ref("top"), up_or_down(collected, collected), C)
    with pytest.raises(eg.InputError, match="'a' is collected twice on one path"):
        read(tree(twice), by_state, TOP, basic("a", p))


@pytest.mark.parametrize(
    "include",
    [
        '<include file="data/events.xml"/>',
        r'<include file="C:\old\Events.xml"/>',
        '<xi:include href="data/events.xml" xmlns:xi="http://www.w3.org/2001/XInclude"/>',
    ],
)
def test_an_include_of_a_file_that_is_given(tmp_path, include):
    main, data = tmp_path / "main.xml", tmp_path / "data" / "events.xml"
    data.parent.mkdir()
    main.write_text(xml("opsa-mef", TOP, include))
    data.write_text(xml("opsa-mef", EVENTS))
    assert eg.load(main, data).analyze().failure_probability == close(0.1)
    with pytest.raises(eg.InputError, match="not among the files given"):
        eg.load(main)


def test_another_file_of_the_same_name_is_not_the_included_one(tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "main.xml").write_text(xml("opsa-mef", TOP, xml("include", file="events.xml")))
    for folder in (tmp_path, tmp_path / "other"):
        (folder / "events.xml").write_text(xml("opsa-mef", EVENTS))
    with pytest.raises(eg.InputError, match="not among the files given"):
        eg.load(tmp_path / "main.xml", tmp_path / "other" / "events.xml")


def test_the_dialect_of_xfta():
    top = xml("define-gate", xml("and", ref("a"), ref("on"), "<true/>"), name="top")
    house = xml("define-house-event", xml("bool", value="true"), name="on")
    law = basic("a", xml("exponential", number(1e-3), "<mission-time/>"))
    text = "<!DOCTYPE open-psa>" + xml("open-psa", top, house, law)
    model = parse_open_psa({"m.xml": text}, mission_time=10)
    assert ends(model) == close({"top": -math.expm1(-0.01)})


@pytest.mark.parametrize(
    ("unused", "message"),
    [
        (basic("z", 7), "probability 7.0 is outside"),
        (xml("define-fault-tree", xml("define-gate", ref("p"), name="p"), name="U"), "loop"),
        (parameter("p", xml("parameter", name="p")), "loop"),
        (parameter("p", xml("gamma-deviate", number(0), number(1))), "shape 0"),
    ],
)
def test_slips_outside_the_chosen_tree_are_warned_of(unused, message):
    with pytest.warns(eg.ModelWarning, match=f"{message}.*does not use it"):
        assert ends(read(TOP, EVENTS, unused)) == close({"top": 0.1})


@pytest.mark.slow
@overlaps
def test_published_plants(shared_cases):
    folder = shared_cases / "plants"
    for case in json.loads((folder / "expected.json").read_text()):
        found = ends(eg.load(folder / case["file"]))
        assert found == pytest.approx(case["ends"], rel=1e-3, abs=0), case["file"]
