"""Numbers as text. Python's own formatting is the oracle for the rounding."""

import decimal
import math
import pickle
import re

import pytest
from hypothesis import example, given, settings, strategies as st

from eventgraph.core.figures import (
    PLAIN,
    TYPOGRAPHIC,
    Bias,
    Figure,
    Probability,
    Rough,
    round_to_digits,
)

FLOATS = st.floats(-1e300, 1e300).filter(lambda value: not 0.999 < value < 1)


@settings(derandomize=True, deadline=None)
@given(FLOATS, st.integers(1, 15))
@example(0.125, 2)  # a tie, which goes to the even digit
@example(999_999.5, 6)  # rounding carries it into the next power of ten
@example(0.000_099_999_99, 3)
@example(-0.0, 3)
def test_both_styles_round_as_python_does(value, digits):
    expected = f"{value + 0.0:.{digits}g}"
    assert PLAIN.number(value, digits) == expected
    assert round_to_digits(value, digits) == float(expected)

    text = TYPOGRAPHIC.number(value, digits)
    assert "e" not in text
    to_ascii = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")
    assert float(re.sub(r"\s×\s10", "e", text).translate(to_ascii)) == float(expected)


@pytest.mark.parametrize(
    ("value", "plain", "typographic"),
    [
        (1 - 3.2e-9, "0.9999999968", "0.9999999968"),
        (-2_243_700.0, "-2.2437e+06", "−2,243,700"),
        (-math.inf, "-inf", "−∞"),
        (Figure(math.nan, 0.1, Bias.TOO_LOW), "undefined", "undefined"),
        (Figure(0.0104123, 0.000052), "0.01041 ± 5e-05", "0.01041 ± 0.00005"),
        (Figure(0.5, 0.00096), "0.500 ± 0.001", "0.500 ± 0.001"),
        (Figure(90263.0, 310), "9.03e+04 ± 3e+02", "90,300 ± 300"),
        (Figure(3.14e-7, 2e-8), "3.1e-07 ± 2e-08", "3.1 × 10⁻⁷ ± 2 × 10⁻⁸"),
        (Figure(5.1712, 0.02, Bias.TOO_LOW), "≥ 5.17", "≥ 5.17"),
        (Figure(5.1712, 0.02, Bias.EITHER), "5.17 ± 0.02", "5.17 ± 0.02"),
        (Rough(0.99951), "1", "1"),
        (Probability.from_log(-2000), "2.57654e-869", "2.57654 × 10⁻⁸⁶⁹"),
        (Probability.from_log(-400 * math.log(10) - 1e-9), "1e-400", "1 × 10⁻⁴⁰⁰"),
    ],
)
def test_a_figure_shows_the_digits_that_hold(value, plain, typographic):
    assert PLAIN.figure(value) == plain
    assert TYPOGRAPHIC.figure(value).replace("\u202f", " ") == typographic


def test_a_count_is_exact_while_it_is_short():
    assert PLAIN.count(10**12 - 1) == "999,999,999,999"
    assert PLAIN.count(10**12) == "1.000e+12"
    assert TYPOGRAPHIC.count(12_345 * 10**5000, 3) == "1.23\u202f×\u202f10⁵⁰⁰⁴"


def test_a_percentage_is_none_or_all_only_if_the_share_is():
    shown = [TYPOGRAPHIC.percent(share) for share in (0, 1e-6, 0.0512, 0.998, 1)]
    assert shown == ["0%", "< 0.01%", "5.1%", "> 99%", "100%"]


def test_capping_spares_the_nines_of_a_reliability():
    def capped(value):
        return PLAIN.figure(Figure(value, 2e-7).capped(4), 4, with_error=False)

    assert capped(0.12345678) == "0.1235"
    assert capped(0.99987654) == "0.9998765"


def test_a_figure_keeps_its_error_and_logarithm_in_another_process():
    exact = Probability.from_log(-2000)
    figures = pickle.loads(pickle.dumps([exact, exact.as_lower_bound(), Figure(2.0, 0.1)]))
    assert [one.text() for one in figures] == ["2.57654e-869", "≥ 2.57654e-869", "2.0 ± 0.1"]


def test_the_callers_decimal_context_changes_nothing():
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_DOWN):
        assert TYPOGRAPHIC.number(-1234.5678) == "−1,234.57"
