import dataclasses
import math
import pickle

import numpy as np
import pytest
from reliability.hard_problems import U, standard, tail

import eventgraph as eg
from eventgraph.reliability.limit_state import evaluator


def with_if(a, b):
    if a > b:
        return 2 - a
    return 2 - b


def in_place(a, b):
    a -= 2
    b -= 2
    return -np.maximum(a, b)


@pytest.mark.parametrize(
    "function",
    [
        with_if,
        in_place,
        lambda a, b: 2 - max(a, b),
        lambda b, a: 2 - np.maximum(a, b),
        lambda a, b: 2 - np.max([a, b]),
        lambda a, b: np.array([2 - a, 2 - b]).min() + 0 * a,
        lambda a, b: math.exp(2) - math.exp(max(a, b)),
        lambda a, b, limit=2: limit - np.where(a > b, a, b),
        lambda **x: 2 - np.maximum(x["a"], x["b"]),
        lambda a, b: 2 - np.maximum(a[:], b[:]),
    ],
)
def test_a_function_gives_the_formulas_figures_however_it_is_written(function):
    assert eg.form(function, a=U, b=U).beta == pytest.approx(2)
    ours, formula = (eg.monte_carlo(g, a=U, b=U, samples=4000) for g in (function, "2 - max(a, b)"))
    # The order of a function's arguments is the order of the draws, and the margin is symmetric.
    assert ours.probability == formula.probability


def test_a_vectorised_function_is_called_on_arrays():
    calls = []
    eg.monte_carlo(lambda x: calls.append(1) or 1 - x, x=U, samples=100_000)
    assert len(calls) < 300


@dataclasses.dataclass
class Beam:
    load: float

    def __call__(self, R):
        return R - self.load


@pytest.mark.parametrize("method", ["mvfosm", "form", "sorm", "auto"])
def test_a_dataclass_can_be_a_limit_state(method):
    assert eg.estimate(Beam(-3), R=U, method=method).beta == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("limit_state", ["R - 2", Beam(2)])
def test_an_evaluator_can_be_sent_to_another_process(limit_state):
    evaluate = pickle.loads(pickle.dumps(evaluator(limit_state, {"R": U})[1]))
    assert evaluate({"R": np.arange(99.0)}, 99).tolist() == list(range(-2, 97))
    assert evaluate({"R": 5.0}, 99).tolist() == [3] * 99


def test_the_functions_own_error_surfaces():
    with pytest.raises(KeyError):
        eg.form(lambda x: {}["missing"], x=U)
    with pytest.raises(ValueError, match="could not convert"):
        eg.monte_carlo(lambda x: float("x"), x=U, samples=100)


@pytest.mark.parametrize(
    ("limit_state", "cause"),
    [
        ("x > 3", "true or false"),
        (lambda x: x > 3, "true or false"),
        ("3 - y", "unknown name 'y'"),
        (lambda y: y, "unknown variable 'y'"),
        (lambda *x: 1, "by name"),
        (lambda x: None, "must return a number"),
        (lambda x: [x, x], "one number"),
        (3, "a formula or a function"),
        ("sqrt(x - 1)", "undefined .* medians"),
    ],
)
def test_a_bad_limit_state_is_refused(limit_state, cause):
    with pytest.raises(eg.InputError, match=cause):
        eg.form(limit_state, x=U)


LIKELY_GAPS = [
    "3 - x1 + 0 * sqrt(x2 + 2)",
    "min(3 - x1, 9 + sqrt(x2 + 2))",
    lambda x1, x2: 3 - x1 + 0 * math.sqrt(x2 + 2),
    lambda x1, x2: 3 - x1 + 1e-9 * (x2 + 2) ** 0.5,
]


@pytest.mark.parametrize("limit_state", LIKELY_GAPS)
def test_form_notes_an_undefined_margin_that_is_likelier_than_failure(limit_state):
    found = eg.form(limit_state, standard(2))
    assert found.beta == pytest.approx(3)
    assert "undefined" in found.notes[-1]


@pytest.mark.parametrize("method", ["monte_carlo", "importance", "subset", "auto"])
@pytest.mark.parametrize("limit_state", LIKELY_GAPS)
def test_sampling_refuses_an_undefined_margin_that_matters(limit_state, method):
    with pytest.raises(eg.InputError, match="too much to ignore"):
        eg.estimate(limit_state, standard(2), method=method, samples=5000)


def test_sampling_notes_an_undefined_margin_that_is_rare():
    found = eg.estimate("3 - x1 + 0 * sqrt(x2 + 5)", standard(2))
    assert found.probability == pytest.approx(tail(3), rel=0.04)
    assert "undefined" in found.notes[0]
