"""The formula and rule language: against Python's own arithmetic, and under fuzzing."""

import contextlib
import math
import random

import numpy as np
import oracle
import pytest
from described import quietly
from hypothesis import example, given, settings, strategies as st
from pytest import approx

import eventgraph as eg
from eventgraph.events.rules import as_rule
from eventgraph.expressions.syntax import spelled
from eventgraph.formulas import formula

VALUES = {"a": 1.5, "b": -2.0, "yield": 3.0, "lambda": 0.25, "σ_F": 7.0, "web height": 4.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2**3**2", 512),
        ("2^-1", 0.5),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("yield * lambda + σ_F / `web height`", 2.5),
        ("if(a > b and not a == 2, min(a, 1, 4), 0)", 1),
        ("max(abs(b), sqrt(2)) + log(exp(1)) + sin(0) + cos(pi) + tan(0)", 2),
        ("if(b > 0, log(b), .5e1)", 5),
        ("johnson_ostenfeld(100, 235)", 100),
    ],
)
def test_values(text, value):
    assert formula(text).number(VALUES) == approx(value)


ARITHMETIC = st.recursive(
    st.sampled_from(["a", "b", "2.0", "0.5"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner),
        inner.map("({})".format),
        inner.map("-{}".format),
    ),
    max_leaves=8,
)


@settings(max_examples=300)
@given(ARITHMETIC)
def test_precedence_is_pythons(text):
    numbers = {"a": 1.5, "b": 2.5, "c": 2.0, "d": 0.5}
    with np.errstate(all="ignore"):
        named = text.replace("2.0", "c").replace("0.5", "d")
        expected = eval(named, {name: np.float64(value) for name, value in numbers.items()})
    assert formula(text).evaluate(numbers) == approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a name or a number"),
        ("1,5", "decimals take a point"),
        ("(a + 1", "'\\(' is not closed at character 1"),
        ("a b", "expected an operator before 'b'"),
        ("1 < a < 3", "do not chain"),
        ("a & b", "write 'and'"),
        ("sqr(2)", "did you mean 'sqrt'"),
        ("sqrt(1, 2)", "takes 1 argument"),
        ("yeild", "did you mean 'yield'"),
        ("__import__('os')", "unexpected"),
        ("a.real", "unexpected '.'"),
        ("9**9**9**9", "is infinite"),
        ("sqrt(b)", "undefined \\(NaN\\) at b = -2"),
        ("if(sqrt(b) > 0, 1, 2)", "undefined"),
        ("1" * 5000, "is infinite"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(eg.InputError, match=message):
        formula(text).number(VALUES)


@pytest.mark.parametrize("opening", ["(", "-", "not ", "a**", "abs("])
def test_endless_nesting_is_past_a_limit(opening):
    with pytest.raises(eg.LimitError, match="EVENTGRAPH_MAX_NESTING"):
        formula(opening * 100_000 + "a")


def test_long_flat_formulas_and_deep_rules_need_no_recursion():
    assert formula(" + ".join(["a"] * 20_000)).number(VALUES) == 30_000
    deep = "(m0 and not " * 300 + "m1" + ")" * 300
    assert as_rule(str(as_rule(deep))) is as_rule(deep)


TOKENS = [
    *"()(),,+-*/^<>=`. \n",
    *("and ", "or ", "xor ", "not ", "atleast(", "if(", "min(", "plate_buckling(", "tee_area("),
    *("a", "b", "pi", "0", "1", "2", "1e999", "**", "==", "²", "٣", "\0"),
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map("".join) | st.text(max_size=8))
@example("atleast(1e999, a)")
@example("atleast(1e300, a, b)")
@example("atleast(0, 1)")
@example("- not a")
@example("a ** not b")
@example("plate_buckling(0, 0, 0)")
@example("tee_area(1e999, 1, 1, 1, 1, 1)")
def test_any_text_gives_a_number_or_a_refusal(text):
    with contextlib.suppress(eg.EventGraphError):
        assert math.isfinite(formula(text).number(VALUES))
    with contextlib.suppress(eg.EventGraphError):
        graph = eg.EventGraph()
        graph.add_state("s", modes={"a": 0.5, "b": 0.5}).when(text, status="operational")
        assert quietly(graph).total_probability == approx(1)


@given(st.text(min_size=1))
def test_any_name_can_be_spelled(name):
    assert as_rule(spelled(name)) is eg.failed(name)
    assert formula(spelled(name)).number({name: 3}) == 3


@given(st.integers(0, 10**6))
def test_a_rule_reads_back_as_itself_and_means_the_same_as_a_formula(seed):
    rng = random.Random(seed)
    text, test = oracle.random_rule(rng, list("abcde"))
    assert as_rule(str(as_rule(text))) is as_rule(text)
    failed = set(rng.sample("abcde", rng.randint(0, 5)))
    assert formula(text).number({name: name in failed for name in "abcde"}) == test(failed)
