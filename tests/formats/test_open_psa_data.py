"""Open-PSA's laws, units, deviates and common-cause groups, against closed forms."""

import itertools
import math
import random

import pytest
from open_psa_xml import (
    TIME,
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
    number,
    parameter,
    random_branch,
    read,
    ref,
    split,
    times,
    tree,
    xml,
)
from scipy import stats

import eventgraph as eg
from eventgraph.formats.open_psa import linking


def law(tag, *arguments):
    return xml(tag, *(one if isinstance(one, str) else number(one) for one in arguments))


P, Q = xml("parameter", name="p"), xml("parameter", name="q")


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (law("Weibull", 1000, 0, 9000, TIME), "shape 0, which must be above 0"),
        (law("Weibull", 0, 2, 0, TIME), "scale 0"),
        (law("GLM", 1.5, 0.1, 0.9, TIME), "probability on demand 1.5"),
        (law("GLM", 0.1, 0.1, -0.01, 1), "repair rate -0.01"),
        (law("periodic-test", 1e-3, 0, 100, 10), "test interval 0"),
        (law("uniform-deviate", 0.3, 0.1), "lower bound 0.3 above"),
        (law("normal-deviate", 0.1, -0.01), "standard deviation -0.01"),
        (law("lognormal-deviate", 0, 3, 0.95), "mean 0"),
        (law("lognormal-deviate", 0.1, 0.5, 0.95), "error factor 0.5"),
        (law("lognormal-deviate", 0.1, 3, 95), "confidence level 95"),
        (law("lognormal-deviate", -3, -1), "standard deviation -1"),
        (law("gamma-deviate", -2, -0.1), "shape -2"),
        (law("beta-deviate", -1, -3), "alpha -1"),
        (law("min", 0.1, law("exponential", -1, 1)), "rate -1"),
        (law("ite", law("gt", law("log", -1), 0), 0.1, 0.2), "<log> is undefined"),
    ],
)
def test_impossible_arguments_are_refused(expression, message):
    with pytest.raises(eg.InputError, match=f"^m.xml: line .*{message}"):
        read(TOP, basic("a", expression))


def test_an_impossible_argument_cannot_be_set_either():
    model = read(TOP, basic("a", law("Weibull", 10, P, 20, 5)), parameter("p", number(2)))
    with pytest.raises(eg.InputError, match=r"undefined.*p = 0"):
        model.analyze({"p": 0})


@pytest.mark.parametrize("in_parameter", [False, True])
@pytest.mark.parametrize("tag", ["ite", "switch"])
def test_a_branch_that_is_not_taken_may_be_impossible(tag, in_parameter):
    late = law("exponential", 1e-4, law("sub", TIME, 10000))
    case = law("gt", TIME, 10000) + (P if in_parameter else late)
    guarded = xml(tag, case if tag == "ite" else xml("case", case), number(0))
    model = read(TOP, basic("a", guarded), parameter("p", late) if in_parameter else "")
    assert ends(model) == {"top": 0}
    assert ends(model, **{"system-mission-time": 11000}) == close({"top": -math.expm1(-0.1)})


def test_the_rate_of_a_periodic_test_can_be_drawn():
    model = read(TOP, basic("a", law("periodic-test", law("gamma-deviate", 2, 1e-3), 10, 4, 27)))
    assert list(model.uncertain) == ["a rate"]
    assert ends(model, **{"a rate": 0.01}) == close({"top": -math.expm1(-0.03)})


@pytest.mark.parametrize(
    ("expression", "unit"),
    [
        (law("exponential", P, 1000), "fit"),
        (law("exponential", P, 1), "years-1"),
        (law("exponential", 1e-4, P), "years"),
        (law("exponential", P, 1), "hours"),
        (law("exponential", P, 1), "days-1"),
        (law("exponential", P, xml("system-mission-time", unit="years")), "hours-1"),
        (law("Weibull", P, 2, 0, 0.001), "years"),
        (law("mul", P, 10), "fit"),
        (law("exponential", law("lognormal-deviate", P, 3, 0.95), 1), "fit"),
        (P, "hours-1"),
    ],
)
def test_a_unit_that_could_mislead_is_warned_of(expression, unit):
    on_reference = expression.replace('name="p"', f'name="p" unit="{unit}"')
    for used, given in ((expression, {"unit": unit}), (on_reference, {})):
        with pytest.warns(eg.ModelWarning, match=f"'p' is in '{unit}'.*not converted"):
            read(TOP, basic("a", used), parameter("p", number(0.01), **given))


@pytest.mark.parametrize(
    ("time", "unit", "expected"),
    [
        (xml("system-mission-time", unit="years"), "years-1", 0.01),
        (Q, "years-1", 0.02),
        (TIME, "hours-1", 87.6),
    ],
)
def test_units_that_agree_are_honoured(time, unit, expected):
    given = parameter("p", number(0.01), unit=unit) + parameter("q", number(2), unit="years")
    model = read(TOP, basic("a", law("exponential", P, time)), given)
    assert ends(model) == close({"top": -math.expm1(-expected)})


def drawn(model, name):
    """The variable that stands behind a parameter."""
    table = dict(model.uncertain[name])
    family = getattr(eg, table.pop("distribution").capitalize())
    probe = eg.EventGraph(parameters={**model.parameters, **{f"_{k}": v for k, v in table.items()}})
    probe.add_state("s", modes={"m": 0.5})
    values = probe.analyze().parameters
    return family(**{key: values[f"_{key}"] for key in table})


SIGMA = math.log(3) / stats.norm.ppf(0.9)


@pytest.mark.parametrize(
    ("deviate", "peer"),
    [
        (law("uniform-deviate", 0.1, 0.3), stats.uniform(0.1, 0.2)),
        (law("normal-deviate", Q, 0.02), stats.norm(0.2, 0.02)),
        (law("lognormal-deviate", -3, 0.5), stats.lognorm(0.5, scale=math.exp(-3))),
        (
            law("lognormal-deviate", 0.01, 3, 0.9),
            stats.lognorm(SIGMA, scale=0.01 / math.exp(SIGMA**2 / 2)),
        ),
        (law("gamma-deviate", 2, 0.01), stats.gamma(2, scale=0.01)),
        (law("beta-deviate", 1.5, 30), stats.beta(1.5, 30)),
    ],
)
def test_a_deviate_is_a_parameter_at_its_mean_with_a_variable_behind_it(deviate, peer):
    model = read(TOP, basic("a", deviate), parameter("q", number(0.2)))
    assert ends(model) == close({"top": peer.mean()})
    assert ends(model, a=0.5) == close({"top": 0.5})
    variable = drawn(model, "a")
    for u in (-2, 0, 1.5):
        assert variable.from_normal(u) == pytest.approx(peer.ppf(stats.norm.cdf(u)), rel=1e-6)


def test_deviates_are_named_after_their_place():
    deviate = law("gamma-deviate", 2, 1e-6)
    events = basic("a", law("exponential", deviate, TIME)) + basic("b", P) + basic("p", deviate)
    top = gates(top=xml("and", *map(ref, "abp")))
    assert set(read(top, events, parameter("p", deviate)).uncertain) == {"a rate", "p", "p (2)"}
    weighed = fork("F", lost=times(deviate) + A)
    assert set(read(tree(weighed)).uncertain) == {"F lost"}


@pytest.mark.parametrize("seed", range(25))
def test_linked_fault_trees_follow_their_deviates(seed, monkeypatch):
    """A draw must give what a file with the drawn numbers gives."""
    monkeypatch.setattr(linking, "_LONGEST_INLINE", [20, 200][seed % 2])
    rng = random.Random(seed)
    logic = RandomGates(rng)
    start = tree(random_branch(rng, logic, 3, {})[0])
    uncertain = fixed = logic.xml
    draws = {name: rng.random() for name in rng.sample(list(logic.probabilities), 4)}
    for name, value in draws.items():
        given = basic(name, logic.probabilities[name])
        uncertain = uncertain.replace(given, basic(name, law("beta-deviate", 1, 3)))
        fixed = fixed.replace(given, basic(name, value))
    model = read(uncertain, start)
    assert ends(model, **{name: draws[name] for name in model.uncertain}) == close(
        ends(read(fixed, start))
    )


def test_the_uncertainty_of_a_sequence_behind_shared_events():
    """The sequence A occurs just when ``a`` does, so it has that deviate's distribution."""
    start = split("F", xml("or", ref("a"), ref("b")), split("G", ref("a"), A, B), C)
    model = read(tree(start), basic("a", law("uniform-deviate", 0.1, 0.5)), basic("b", 0.2))
    found = eg.uncertainty(model, draws=1024).statistics["A"]
    assert [found[key] for key in ("p05", "mean", "p95")] == pytest.approx(
        [0.12, 0.3, 0.48], abs=0.005
    )


def test_a_draw_outside_zero_to_one_is_refused_in_a_linked_tree():
    start = tree(split("F", xml("and", ref("a"), ref("b")), A, B))
    model = read(start, basic("a", law("lognormal-deviate", 0.1, 10, 0.95)), basic("b", 0.01))
    with pytest.raises(eg.InputError, match=r"a = 1\.5"):
        model.analyze({"a": 1.5})


def test_no_deviate_is_drawn_unless_all_can_be(monkeypatch):
    deviate = law("uniform-deviate", 0.1, 0.3)
    other = fork("G", x=times(deviate) + A)
    nested = read(TOP, basic("a", law("normal-deviate", deviate, 0.01)))
    tested = read(tree(xml("if", law("gt", deviate, 0.15), times(0.5)) + other))
    monkeypatch.setattr(linking, "_MOST_FORMULAS", 1)
    large = read(tree(split("F", ref("a"), other, C)), basic("a", deviate))
    for model in (nested, tested, large):
        assert not model.uncertain
        assert any("cannot draw" in note for note in model.notes)
    assert ends(large) == close({"A": 0.04, "C": 0.8})


def test_a_deviate_without_spread_is_a_constant():
    with pytest.warns(eg.ModelWarning, match="no spread"):
        assert not read(TOP, basic("a", law("lognormal-deviate", 0.1, 1, 0.95))).uncertain


def group(model, factors, members="abc", q=0.1, name="G", first=None):
    levels = [{} if first is None else {"level": first + i} for i in range(len(factors))]
    listed = [
        xml("factor", law("mul", f), **level) for f, level in zip(factors, levels, strict=True)
    ]
    return xml(
        "define-CCF-group",
        xml("members", *(xml("basic-event", name=member) for member in members)),
        xml("distribution", q if isinstance(q, str) else number(q)),
        listed[0] if len(listed) == 1 else xml("factors", *listed),
        name=name,
        model=model,
    )


TWO_OF_THREE = gates(top=xml("atleast", *map(ref, "abc"), min=2))


@pytest.mark.parametrize(
    ("model", "first", "factors", "shares"),
    [
        ("beta-factor", 3, [0.2], [0.8, 0, 0.2]),
        ("MGL", 2, [0.2, 0.3], [0.8, 0.2 * 0.7 / 2, 0.2 * 0.3]),
        ("MGL", 2, [0.2], [0.8, 0.1, 0]),
        ("alpha-factor", 1, [0.7, 0.2, 0.1], [0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4]),
        ("phi-factor", 1, [0.7, 0.2, 0.1], [0.7, 0.2, 0.1]),
    ],
)
def test_common_causes_equal_enumeration(model, first, factors, shares):
    sets = [s for size in (1, 2, 3) for s in itertools.combinations("abc", size)]
    expected = 0
    for occurs in itertools.product([False, True], repeat=len(sets)):
        if len({member for s in itertools.compress(sets, occurs) for member in s}) >= 2:
            chances = (0.1 * shares[len(s) - 1] for s in sets)
            expected += math.prod(p if on else 1 - p for p, on in zip(chances, occurs, strict=True))
    for level in (first, None):
        causes = group(model, factors, first=level)
        assert ends(read(TWO_OF_THREE, causes)) == close({"top": expected})
    assert ends(read(tree(split("F", ref("top"), A, B)), TWO_OF_THREE, causes))["A"] == close(
        expected
    )


def test_a_common_cause_group_shares_its_deviate_and_its_parameters():
    both = gates(top=xml("and", ref("a"), ref("b")))
    causes = group("beta-factor", [P], "ab", q=law("beta-deviate", 1, 9))
    model = read(both, causes, parameter("p", number(0.1)), xml("define-basic-event", name="a"))
    assert ends(model) == close({"top": 0.018019})
    assert list(model.uncertain) == ["G probability"]
    assert ends(model, p=0, **{"G probability": 0.5}) == close({"top": 0.25})


@pytest.mark.parametrize(
    ("causes", "message"),
    [
        (group("beta", [0.1]), "did you mean 'beta-factor'|choose from"),
        (group("beta-factor", [1.1]), "<factor> has the value 1.1"),
        (group("beta-factor", [0.1], q=1.05), "<distribution> has the probability 1.05"),
        (group("beta-factor", [0.1, 0.1]), "one beta factor, not 2"),
        (group("MGL", [0.1, 0.1, 0.1]), "level 4, not one from 2 to 3"),
        (group("alpha-factor", [0.1, 0.1], first=2), "no factor of level 1"),
        (group("alpha-factor", [0, 0, 0]), "undefined"),
        (group("MGL", [0.1], "abca"), "'a' is already in the group 'G'"),
        (group("MGL", [0.1]) + group("MGL", [0.1], "cd", name="H"), "already in the group 'G'"),
    ],
)
def test_refused_groups(causes, message):
    with pytest.raises(eg.InputError, match=f"^m.xml: .*({message})"):
        read(TWO_OF_THREE, causes)


def test_doubtful_groups_are_warned_of():
    with pytest.warns(eg.ModelWarning, match=r"sum to 0\.9"):
        read(TWO_OF_THREE, group("phi-factor", [0.7, 0.2]))
    with pytest.warns(eg.ModelWarning, match="'a' takes the probability of the group"):
        read(TWO_OF_THREE, group("MGL", [0.1]), basic("a", 0.5))
    with pytest.raises(eg.LimitError, match="common-cause group"):
        read(TWO_OF_THREE, group("MGL", [0.1] * 25, "abcdefghijklmnopqrstuvwxyz"))
