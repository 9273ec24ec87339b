"""The joint failure matrix, Ditlevsen's bounds, and the pillar under both schemes."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import ndtr

import eventgraph as eg
from eventgraph.core.errors import InputError
from eventgraph.reliability.pairs import (
    ditlevsen_bounds,
    joint_failure_matrix,
    pairwise_events,
)

PILLAR = [[1, 0, 0], [0, 1, 1], [0, 1, 1]]
OBLONG, SQUARE = [3.125113, 2.140569, 3.152947], [3.1251, 2.73961, 2.73961]


def entropy(probabilities):
    shares = probabilities[probabilities > 0] / probabilities.sum()
    return -(shares * np.log2(shares)).sum()


def full(betas, correlation):
    """The probability of each event, whose bit i says that mode i fails."""
    names = [f"m{i}" for i in range(len(betas))]
    graph = eg.EventGraph()
    pairs = [(a, b, correlation[i][j]) for (i, a), (j, b) in combinations(enumerate(names), 2)]
    modes = {name: {"beta": beta} for name, beta in zip(names, betas, strict=True)}
    graph.add_state("s", modes=modes, correlations=pairs)
    result = graph.analyze()
    events = ([n for i, n in enumerate(names) if mask >> i & 1] for mask in range(2 ** len(names)))
    return np.array([result.path(event).probability for event in events])


def pairwise(betas, correlation):
    return pairwise_events(betas, correlation).probabilities


@pytest.mark.parametrize("rho", [-0.9, -0.3, 0, 0.5, 0.99])
@pytest.mark.parametrize(("first", "second"), [(-1, 2), (3, 4), (8, 6)])
def test_matrix_by_conditioning_on_one_margin(first, second, rho):
    def density(z):
        return math.exp(-z * z / 2) * ndtr((rho * z - second) / math.sqrt(1 - rho**2))

    both = quad(density, first, first + 12, epsabs=0, epsrel=1e-11)[0] / math.sqrt(2 * math.pi)
    expected = [[ndtr(-first), both], [both, ndtr(-second)]]
    assert_allclose(joint_failure_matrix([first, second], [[1, rho], [rho, 1]]), expected, 1e-9)


def test_matrix_at_perfect_correlation():
    signs = np.array([1, 1, -1, 1])
    joint = joint_failure_matrix([1, 9, -2, -np.inf], np.outer(signs, signs))
    assert_allclose(joint[0], [ndtr(-1), ndtr(-9), ndtr(2) - ndtr(1), ndtr(-1)], rtol=1e-12)
    assert joint[1, 2] == 0


@given(st.lists(st.tuples(st.floats(-2, 7), st.floats(-1, 1)), min_size=1, max_size=5))
def test_bounds_hold_the_series_probability_in_any_order(modes):
    betas, loadings = np.array(modes).T
    matrix = np.outer(loadings, loadings)
    np.fill_diagonal(matrix, 1)
    lower, upper = ditlevsen_bounds(betas, matrix)
    assert lower * (1 - 1e-9) <= full(betas, matrix)[1:].sum() <= upper * (1 + 1e-9)
    assert ndtr(-betas).max() <= lower <= upper <= 1
    assert len(modes) > 2 or upper == pytest.approx(lower, rel=1e-12)


def test_bounds_take_the_likeliest_mode_first():
    c, a, b = ndtr([-2, -0.5, -1])
    lower, upper = ditlevsen_bounds([2, 0.5, 1], np.eye(3))
    assert lower == pytest.approx(a + b * (1 - a) + c * (1 - a - b))
    assert upper == pytest.approx(a + b * (1 - a) + c * (1 - a))


@pytest.mark.parametrize(
    ("scheme", "betas", "reliability", "robustness", "tolerance"),
    [
        (full, OBLONG, 0.982971, 0.573642, 1e-6),
        (pairwise, OBLONG, 0.98297, 0.57407, 1e-5),
        (full, SQUARE, 0.996038, 0.7748, 1e-4),
        (pairwise, SQUARE, 0.99604, 0.7812, 1e-4),
    ],
)
def test_pillar(scheme, betas, reliability, robustness, tolerance):
    events = scheme(betas, PILLAR)
    assert events[0] == pytest.approx(reliability, abs=min(tolerance, 1e-5))
    assert entropy(events[1:]) == pytest.approx(robustness, abs=tolerance)


def test_pillar_entropy():
    assert entropy(full(OBLONG, PILLAR)) == pytest.approx(0.134184, abs=1e-6)
    assert entropy(pairwise(OBLONG, PILLAR)) == pytest.approx(0.13419, abs=1e-5)


def test_only_really_negative_terms_count_as_clipped():
    events = pairwise_events(OBLONG, PILLAR)
    assert events.failed == [(), (0,), (1,), (2,), (0, 1), (0, 2), (1, 2)]
    assert (events.clipped, events.probabilities[3]) == ((2,), 0)
    twins = pairwise_events([2.7, 2.7], np.ones((2, 2)))
    assert twins.clipped == ()
    assert twins.probabilities[1:3].tolist() == [0, 0]


def test_pairwise_is_exact_for_two_modes():
    matrix = [[1, -0.6], [-0.6, 1]]
    assert_allclose(pairwise([1, -0.5], matrix), full([1, -0.5], matrix), rtol=1e-12)


def test_pairwise_refuses_a_sum_above_one():
    with pytest.raises(InputError, match="more than 1"):
        pairwise_events([0] * 4, np.eye(4))
