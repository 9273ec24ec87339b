"""Open-PSA models against enumeration of their basic events, closed forms and reference cases."""

import json
import math
import random
from collections import defaultdict

import pytest
from open_psa_xml import (
    EVENTS,
    HALVES,
    HOUSE,
    TIME,
    TOP,
    A,
    B,
    C,
    RandomGates,
    basic,
    close,
    ends,
    entropy,
    fork,
    gates,
    number,
    parameter,
    random_branch,
    read,
    ref,
    set_house,
    split,
    times,
    tree,
    xml,
)

import eventgraph as eg
from eventgraph.formats.open_psa import parse_open_psa


@pytest.mark.filterwarnings("ignore:.*can never match")
@pytest.mark.parametrize("seed", range(60))
def test_fault_tree_equals_enumeration(seed):
    logic = RandomGates(random.Random(seed))
    worlds = logic.worlds(sorted(logic.below("g6")))
    failing = [p for world, p in worlds if logic.value("g6", {**world, "house": False})]
    result = read(logic.xml, top="g6").analyze()
    assert result.failure_probability == close(sum(failing))
    assert result.robustness == pytest.approx(entropy(failing), abs=1e-9)
    if logic.below("g6"):
        assert result.collapse.events == len(failing)


@pytest.mark.parametrize("seed", range(60))
def test_event_tree_equals_enumeration(seed):
    rng = random.Random(seed)
    logic, branches = RandomGates(rng), {}
    for name in ("one", "two"):
        branches[name] = random_branch(rng, logic, 2, branches)
    start, walk = random_branch(rng, logic, 3, branches)
    paths, expected = defaultdict(float), defaultdict(float)
    for world, probability in logic.worlds(list(logic.probabilities)):
        for steps, weight, end in walk(world, False):
            paths[steps] += probability * weight
            expected[end] += probability * weight

    named = (xml("define-branch", text, name=name) for name, (text, _) in branches.items())
    result = read(logic.xml, tree(start, *named)).analyze()
    assert {name: e.probability for name, e in result.ends.items() if e.probability} == close(
        dict(expected)
    )
    found = sorted(path.probability for path in result.paths() if path.probability)
    assert found == close(sorted(paths.values()))


def test_reference_cases(shared_cases):
    folder = shared_cases / "open-psa"
    for case in json.loads((folder / "expected.json").read_text()):
        files = [folder / name for name in case["files"]]
        result = eg.load(*files, initiating=case.get("initiating")).analyze()
        if "ends" in case:
            found = {name: float(f"{end.probability:.6g}") for name, end in result.ends.items()}
            assert found == case["ends"]
        else:
            expected = pytest.approx(case["failure_probability"], rel=1e-9, abs=0)
            assert result.failure_probability == expected, files


def test_example_shares_its_switchboard(models):
    path = models / "open_psa" / "flooding.xml"
    result = eg.load(path, operational=["dry", "contained"], mission_time=24).analyze()
    pumps = (1 - math.exp(-0.048)) ** 2
    assert result.failure_probability == close(0.001 + 0.999 * pumps * 0.02)
    assert math.isnan(eg.load(path).analyze().reliability)


@pytest.mark.parametrize(
    ("tag", "arguments", "expected"),
    [
        ("exponential", (1e-20, 3), 3e-20),
        ("GLM", (0.1, 0.2, 0.3, 2), 0.4 - (0.2 - 0.1 * 0.5) / 0.5 * math.exp(-1)),
        ("GLM", (0.1, 0, 0, 2), 0.1),
        ("Weibull", (10, 2, 1, 6), 1 - math.exp(-0.25)),
        ("Weibull", (10, 2, 7, 6), 0),
        ("periodic-test", (0.01, 10, 4, 27), 1 - math.exp(-0.03)),
        ("periodic-test", (0.01, 10, 4, 2), 1 - math.exp(-0.02)),
        ("periodic-test", (0.01, 10, 4, 24), 1 - math.exp(-0.1)),
        ("sub", (1, 0.5, -0.25, 0.5), 0.25),
        ("div", (1, 2, 4), 0.125),
        ("pow", (-0.5, 2), 0.25),
        ("mean", (0.1, 0.2, 0.6), 0.3),
        ("mod", (7.25, 1), 0.25),
        ("log10", (2,), math.log10(2)),
        ("neg", (-0.5,), 0.5),
        ("tanh", (1,), math.tanh(1)),
        ("ite", (0, 0.1, 0.2), 0.2),
        ("df", (1, 2), 1),
        ("uniform-deviate", (0.1, 0.3), 0.2),
        ("lognormal-deviate", (0.01, 3, 0.95), 0.01),
        ("lognormal-deviate", (-3, 1), math.exp(-2.5)),
        ("gamma-deviate", (2, 0.1), 0.2),
        ("beta-deviate", (1, 3), 0.25),
    ],
)
def test_expressions(tag, arguments, expected):
    model = read(gates(top=ref("a")), basic("a", xml(tag, *map(number, arguments))))
    assert model.analyze().failure_probability == close(expected)
    assert any("mean" in note for note in model.notes) == tag.endswith("deviate")


def test_parameters_can_be_set():
    level = xml("parameter", name="stress-level")
    cases = [xml("case", xml("eq", level, number(i)), number(i / 1e5)) for i in (1, 2)]
    model = read(
        gates(top=ref("a")),
        basic("a", xml("exponential", xml("parameter", name="pi"), TIME)),
        parameter("pi", xml("switch", *cases, number(1e-3))),
        parameter("stress-level", xml("int", value=2)),
    )
    assert ends(model) == close({"top": -math.expm1(-2e-5 * 8760)})
    assert "8760" in model.notes[0]
    changed = ends(model, **{"stress-level": 3, "system-mission-time": 10})
    assert changed == close({"top": -math.expm1(-1e-2)})


def test_a_parameter_used_while_reading_cannot_be_set():
    p, q, base = (xml("parameter", name=name) for name in ("p", "q", "base"))
    both = xml("mul", p, q)
    later = fork("G", yes=times(both) + A, no=times(xml("sub", number(1), both)) + B)
    model = read(
        tree(split("F", ref("a"), later, C)),
        basic("a", p),
        parameter("p", xml("mul", base, number(2))),
        parameter("base", number(0.1)),
        parameter("q", number(0.5)),
    )
    assert ends(model, q=0.25) == close({"A": 0.01, "B": 0.19, "C": 0.8})
    for name in ("p", "base"):
        with pytest.raises(eg.InputError, match="unknown parameter"):
            model.analyze({name: 0.3})


def test_private_names_and_paths():
    def component(name, probability):
        inside = xml("define-gate", ref("e"), name="g") + basic("e", probability)
        return xml("define-component", inside, name=name, role="private")

    top = xml("define-gate", xml("and", ref("X.g"), ref("FT.Y.g"), ref("e")), name="top")
    text = xml("define-fault-tree", top, component("X", 0.1), component("Y", 0.2), name="FT")
    assert ends(read(text, basic("e", 0.5))) == close({"top": 0.01})
    assert ends(read(text, basic("e", 0.5), top="FT.Y.g")) == close({"FT.Y.g": 0.2})


def test_links_rules_and_tests():
    link = xml("define-sequence", xml("event-tree", name="U"), name="on")
    on = xml("sequence", name="on")
    after_yes = xml("test-functional-event", name="F", state="yes")
    first = xml("test-initiating-event", name="I")
    rule = xml("define-rule", xml("if", after_yes, xml("block", times(0.5))), name="R")
    last = split("G", ref("a"), xml("rule", name="R") + B, xml("if", first, times(0.1)) + C)
    parts = (
        *(xml("define-initiating-event", name=name, event_tree="T") for name in "IJ"),
        tree(split("F", ref("top"), on, on), link, events="F", sequences=""),
        tree(last, name="U", events="G"),
        rule + gates(top=xml("and", ref("a"), ref("b"))) + EVENTS,
    )
    assert ends(read(*parts, initiating="I")) == close({"B": 0.01 + 0.08, "C": 0.09})
    assert ends(read(*parts, initiating="J")) == close({"B": 0.01 + 0.08, "C": 0.9})
    with pytest.raises(eg.InputError, match="choose one with --initiating: 'I', 'J'"):
        read(*parts)
    with pytest.raises(eg.InputError, match="'on' leads to another tree"):
        read(*parts, initiating="I", operational=("on",))


def test_what_is_collected_before_any_fork_multiplies_every_sequence():
    start = split("F", xml("or", ref("a"), ref("b")), A, B)
    assert ends(read(tree(times(0.01) + start), EVENTS)) == close({"A": 0.0028, "B": 0.0072})
    event = xml("define-initiating-event", xml("basic-event", name="a"), name="I", event_tree="T")
    assert ends(read(event, tree(start), EVENTS)) == close({"A": 0.1, "B": 0})


def test_impossible_sequences_are_listed_and_rare_ones_keep_their_digits():
    never = split("H", ref("b"), B, B)
    model = read(tree(split("F", ref("a"), split("G", ref("a"), A, never), C)), EVENTS)
    assert ends(model) == close({"A": 0.1, "B": 0, "C": 0.9})
    rare = basic("a", 1e-200) + basic("b", 1e-200) + basic("c", 0.25)
    later = split("G", xml("and", ref("a"), ref("b"), ref("c")), A, B)
    result = read(tree(split("F", ref("a"), split("H", ref("b"), later, C), C)), rare).analyze()
    assert result.ends["A"].log_probability == close(2 * math.log(1e-200) + math.log(0.25))


def test_independent_pasts_are_merged():
    count, branches = 60, []
    for i in range(count):
        on = xml("branch", name=f"b{i + 1}") if i + 1 < count else A
        branches.append(xml("define-branch", split("F", ref(f"e{i}"), on, on), name=f"b{i}"))
    events = (basic(f"e{i}", 0.5) for i in range(count))
    model = read(tree(xml("branch", name="b0"), *branches), *events)
    assert len(model.states) == count
    assert model.analyze().entropy == close(count)


def test_long_chains_need_no_recursion():
    chain = {f"g{i}": xml("not", ref(f"g{i + 1}")) for i in range(3000)}
    links = (parameter(f"p{i}", xml("parameter", name=f"p{i + 1}")) for i in range(3000))
    last = basic("g3000", xml("parameter", name="p0")) + parameter("p3000", number(0.3))
    assert ends(read(gates(**chain), *links, last)) == close({"g0": 0.3})


def test_nested_laws_do_not_explode():
    expression, expected = xml("parameter", name="p"), 0.5
    for _ in range(60):
        expression = xml("GLM", number(0), expression, number(0), number(2))
        expected = 1 - math.exp(-2 * expected)
    model = read(gates(top=ref("a")), basic("a", expression), parameter("p", number(0.5)))
    assert ends(model) == close({"top": expected})


def test_doubtful_times_are_warned_of():
    with pytest.warns(eg.ModelWarning, match="no effect"):
        read(gates(top=ref("a")), EVENTS, mission_time=10)
    law = basic("a", xml("exponential", xml("parameter", name="r"), TIME))
    with pytest.warns(eg.ModelWarning, match="units are not converted"):
        read(gates(top=ref("a")), law, parameter("r", number(1e-3), unit="years-1"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n\n<define-alignment name='c'/>", "line 3: <define-alignment> 'c' is not supported"),
        (TOP + EVENTS + basic("unused", xml("histogram")), "<histogram> is not supported"),
        (TOP + EVENTS + basic("a", 0.3), "'a' is already defined, at line"),
        (gates(top=ref("pumpp")) + basic("pump", 0.1), "line 1: unknown event 'pumpp'; did you"),
        (gates(top=xml("gate", name="a")) + EVENTS, "is a basic event, not a gate"),
        (gates(top=ref("g"), g=ref("h"), h=ref("g")), "loop: 'g' -> 'h' -> 'g'"),
        (gates(g=ref("g")), "loop: 'g' -> 'g'"),
        (gates(g=ref("a"), h=ref("b")) + EVENTS, "choose one with --top: 'g', 'h'"),
        (TOP + xml("define-basic-event", name="a"), "'a' has no probability"),
        (TOP + basic("a", 1.5), r"'a': the probability 1.5 is outside"),
        (TOP + basic("a", number("0,5")), "decimals take a point"),
        (TOP + basic("a", number("nan")), "needs a number"),
        (TOP + basic("a", xml("div", number(0), number(0))), "NaN"),
        (TOP + basic("a", xml("exponential", number(-1), number(-1))), "negative"),
        (TOP + basic("a", xml("not", ref("b"))) + basic("b", 0.1), "<event> 'b' cannot be part"),
        (gates(top=xml("or", number(1))), "<float> cannot be part of a Boolean formula"),
        (gates(top=xml("not", ref("a"), ref("b"))) + EVENTS, "1 element inside, not 2"),
        (gates(top=xml("atleast", ref("a"), min=2)) + EVENTS, "asks for 2 of its 1"),
        (gates(top=xml("event", name="a", negated=1)) + EVENTS, "attribute 'negated'"),
        (xml("define-house-event", "true", name="h"), "cannot hold the text 'true'"),
        (xml("define-house-event", xml("label", xml("constant")), name="h"), "inside a label"),
        ("<model-data>", "<model-data> of line 1 is not closed"),
        (EVENTS, "neither a fault tree nor an event tree"),
        (tree(fork("F", x=times(0.9) + A, y=times(0.3) + B)), "line 7: <fork> 'F' .* sum to 1.2"),
        (tree(times(-1) + times(-1) + HALVES), "is -1, which is no probability"),
        (tree(HALVES.replace('"y"', '"x"')), "repeats the state 'x'"),
        (tree(HALVES + times(0.5)), "must end in one"),
        (tree(xml("event-tree", name="U") + A) + tree(A, name="U"), "last instruction"),
        (tree(A, xml("define-branch", xml("branch", name="b"), name="b")), "loop: 'b' -> 'b'"),
        (
            HOUSE + tree(set_house("h", True).replace(" name", ' direction="both" name') + A),
            "direction 'both'",
        ),
    ],
)
def test_refusals(text, message):
    with pytest.raises(eg.InputError, match=f"^m.xml: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (tree(HALVES), {"operational": ("a",)}, "unknown sequence 'a'; did you mean 'A'"),
        (TOP + EVENTS, {"operational": ("top",)}, "a fault tree has none"),
        (TOP + EVENTS, {"top": "tops"}, "--top: unknown gate"),
        (tree(HALVES), {"initiating": "X"}, "--initiating: unknown initiating event"),
        (TOP + EVENTS, {"top": "top", "initiating": "I"}, "not both"),
        (TOP + EVENTS, {"mission_time": -1}, "0 or more hours"),
    ],
)
def test_refused_options(text, options, message):
    with pytest.raises(eg.InputError, match=message):
        read(text, **options)


def test_only_a_bare_doctype_is_read():
    body = xml("opsa-mef", xml("label", "σ"), TOP, EVENTS)
    head = '\n<?xml version="1.0" encoding="UTF-16"?>\n<!DOCTYPE opsa-mef{}>'
    assert ends(parse_open_psa({"m.xml": head.format("") + body})) == close({"top": 0.1})
    for declared in (' [<!ENTITY p "0.1">]', ' SYSTEM "other.dtd"'):
        with pytest.raises(eg.InputError, match="line 3: a DOCTYPE"):
            parse_open_psa({"m.xml": head.format(declared) + body})


def test_limits(monkeypatch):
    with pytest.raises(eg.LimitError, match="EVENTGRAPH_MAX_NESTING"):
        read(gates(top="<not>" * 100_000 + ref("a") + "</not>" * 100_000), EVENTS)
    monkeypatch.setenv("EVENTGRAPH_MAX_TRANSITIONS", "1000")
    rules = (xml("define-rule", xml("rule", name=i + 1) * 2, name=i) for i in range(50))
    with pytest.raises(eg.LimitError, match="instructions"):
        read(tree(xml("rule", name=0) + A), *rules, xml("define-rule", name=50))
