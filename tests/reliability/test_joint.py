"""All compound events of a group, against closed forms and quadratures that share no code."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import log_ndtr, logsumexp, ndtr, owens_t

from eventgraph.core.errors import ConvergenceError, InputError
from eventgraph.reliability.joint import factor, independent_groups, joint_events, sampling


def from_loadings(loadings):
    rows = np.reshape(loadings, (len(loadings), -1))
    matrix = rows @ rows.T
    np.fill_diagonal(matrix, 1)
    return matrix


def equal(size, rho):
    return from_loadings(np.full(size, math.sqrt(rho)))


def directions(seed, size, rank, scatter=10.0):
    rows = np.random.default_rng(seed).normal(size=(size, rank)) * scatter + np.eye(rank)[0]
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def probabilities(betas, correlation, **options):
    return np.exp(joint_events(betas, correlation, **options).log_probabilities)


def measures(events):
    """Failure probability and ROB in series, and the probability that two or more modes fail."""
    failure = events[1:].sum()
    shares = events[1:][events[1:] > 0] / failure
    several = events[np.bitwise_count(np.arange(len(events))) > 1].sum()
    return np.array([failure, -(shares * np.log2(shares)).sum(), several])


def log_marginals(events, betas):
    """The log probability of each mode's rarer side."""
    logs = events.log_probabilities
    index = np.arange(len(logs))
    return [logsumexp(logs[(index >> i & 1) == (beta > 0)]) for i, beta in enumerate(betas)]


def on_grid(betas, loadings, step):
    """All events by the trapezoidal rule over one or two common factors."""
    rank = loadings.shape[1]
    nodes = np.stack(np.meshgrid(*[np.arange(-11, 11, step)] * rank), -1).reshape(-1, rank)
    weights = np.exp(-(nodes**2).sum(1) / 2) * (step / math.sqrt(2 * math.pi)) ** rank
    margins = ((nodes @ loadings.T - betas) / np.sqrt(1 - (loadings**2).sum(1))).T
    halves = []
    for part in np.array_split(margins, 2):
        table = np.ones((1, len(nodes)))
        for margin in part:
            table = np.r_[table * ndtr(-margin), table * ndtr(margin)]
        halves.append(np.where(table > 1e-140, table, 0))
    return ((halves[1] * weights) @ halves[0].T).ravel()


def along_rays(betas, rows, count=200_000):
    """All events of margins of three variables, exact along each of many evenly spread rays."""
    height = 1 - (2 * np.arange(count) + 1) / count
    turn, radius = np.arange(count) * math.pi * (3 - math.sqrt(5)), np.sqrt(1 - height**2)
    rays = np.c_[height, radius * np.cos(turn), radius * np.sin(turn)]
    reach = betas / np.maximum(rays @ rows.T, 1e-3)
    order = reach.argsort(axis=1)
    reach = np.sort(reach, axis=1)
    beyond = 2 * ndtr(-reach) + reach * np.exp(-(reach**2) / 2) * math.sqrt(2 / math.pi)
    between = -np.diff(beyond, axis=1, append=0)
    return np.bincount((1 << order).cumsum(1).ravel(), between.ravel(), 2 ** len(betas)) / count


def test_groups_follow_chains_of_correlation():
    matrix = np.eye(6)
    for i, j in (0, 5), (5, 2), (3, 4):
        matrix[i, j] = matrix[j, i] = -0.3
    assert independent_groups(matrix) == [(0, 2, 5), (1,), (3, 4)]


def test_importing_loads_no_scipy():
    code = "import sys, eventgraph.reliability.joint; sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


class TestExact:
    def test_perfect_correlation_gives_intervals(self):
        events = joint_events([1, 2, 0.5, 2], from_loadings([1, 1, -1, 1 - 1e-13]))
        expected = np.zeros(16)
        expected[[0b0100, 0b0000, 0b0001, 0b1011]] = np.diff(ndtr([-np.inf, -0.5, 1, 2, np.inf]))
        assert_allclose(np.exp(events.log_probabilities), expected, rtol=1e-13)
        assert np.isneginf(events.log_probabilities[expected == 0]).all()
        assert (events.method, events.replicates) == ("exact", None)

    def test_opposite_modes_that_leave_no_safe_event(self):
        assert_allclose(
            probabilities([-1, 0], [[1, -1], [-1, 1]]), [0, 0.5, ndtr(-1), 0.5 - ndtr(-1)]
        )

    def test_infinite_indices_fix_their_modes(self):
        expected = np.zeros(8)
        expected[[0b100, 0b110]] = ndtr([1, -1])
        assert_allclose(probabilities([np.inf, 1, -np.inf], equal(3, 0.6)), expected)

    def test_a_remote_mode_keeps_its_probability(self):
        betas = [3, 1e6, -500]
        events = joint_events(betas, equal(3, 0.6))
        assert_allclose(log_marginals(events, betas), log_ndtr(-np.abs(betas)))


class TestCommonFactor:
    @pytest.mark.parametrize(
        ("beta", "rho", "expected"),
        [(3, 0.5, [0.0118839096, 4.833488]), (4, 0.9, [1.50364006e-4, 7.156593])],
    )
    def test_eleven_modes_in_series(self, beta, rho, expected):
        assert_allclose(measures(probabilities([beta] * 11, equal(11, rho)))[:2], expected, 1e-7)

    @pytest.mark.parametrize("rho", [-0.999999, -0.4, 1e-9, 0.7, 0.999999, 1 - 1e-11])
    @pytest.mark.parametrize("beta", [0, 3, 8, 20])
    def test_one_of_two_by_owens_function(self, beta, rho):
        alone = 2 * owens_t(beta, math.sqrt((1 - rho) / (1 + rho)))
        assert_allclose(probabilities([beta] * 2, [[1, rho], [rho, 1]])[1:3], alone, rtol=1e-6)

    def test_twenty_unequal_modes_in_every_event(self):
        rng = np.random.default_rng(0)
        betas, loadings = rng.uniform(-1, 4, 20), rng.uniform(-0.95, 0.95, (20, 1))
        events = joint_events(betas, from_loadings(loadings))
        assert_allclose(np.exp(events.log_probabilities), on_grid(betas, loadings, 0.03), 1e-9)
        assert "relative error below" in events.method

    @pytest.mark.parametrize(("beta", "rho"), [(8, 0.1), (8, 0.999999), (40, 0.3), (40, 0.9)])
    @pytest.mark.parametrize("failed", [1, 5, 12])
    def test_rare_events_keep_their_relative_accuracy(self, beta, rho, failed):
        def log_integrand(u):
            margin = (math.sqrt(rho) * u - beta) / math.sqrt(1 - rho)
            return failed * log_ndtr(margin) + (12 - failed) * log_ndtr(-margin) - u**2 / 2

        grid = np.arange(0, 90, 1e-3)
        peak = grid[log_integrand(grid).argmax()]
        top, breaks = log_integrand(peak), peak + np.array([-0.1, -0.01, 0, 0.01, 0.1])
        area = quad(lambda u: math.exp(log_integrand(u) - top), peak - 9, peak + 9, points=breaks)
        found = joint_events([beta] * 12, equal(12, rho)).log_probabilities[2**failed - 1]
        assert found == pytest.approx(top + math.log(area[0] / math.sqrt(2 * math.pi)), abs=1e-7)

    def test_no_failure_is_accurate_where_failure_is_rare(self):
        logs = joint_events([12, 13], equal(2, 0.5)).log_probabilities
        assert_allclose(logs[0], -np.exp(logs[1:]).sum(), rtol=1e-12)

    @given(
        st.lists(
            st.tuples(
                st.floats(-8, 40),
                st.floats(-1, 1) | st.sampled_from([1, -1, 0.999999, -1 + 1e-10]),
            ),
            min_size=2,
            max_size=6,
        )
    )
    def test_events_add_up_to_each_mode(self, modes):
        betas, loadings = np.array(modes).T
        events = joint_events(betas, from_loadings(loadings))
        assert events.replicates is None
        assert logsumexp(events.log_probabilities) == pytest.approx(0, abs=1e-14)
        assert_allclose(log_marginals(events, betas), log_ndtr(-np.abs(betas)), atol=1e-7, rtol=0)

    def test_noise_does_not_hide_the_factor(self):
        matrix = from_loadings([0.9, -0.5, 1e-5, 0.99, 0, 0.3] * 3)
        noise = np.triu(np.random.default_rng(0).uniform(-2e-9, 2e-9, matrix.shape), 1)
        events = joint_events([3] * 18, matrix + noise + noise.T)
        assert "fits the correlations to" in events.method
        assert_allclose(np.exp(events.log_probabilities), probabilities([3] * 18, matrix), 1e-4)

    def test_results_are_smooth(self):
        logs = [
            joint_events([beta, 3, 2], equal(3, 0.95)).log_probabilities
            for beta in np.linspace(2.99, 3.01, 201)
        ]
        assert np.abs(np.diff(logs, n=4, axis=0)).max() < 1e-10

    def test_a_failed_error_check_raises(self, monkeypatch):
        monkeypatch.setattr(factor, "_panel_edges", lambda terms: np.array([-30.0, 30.0]))
        with pytest.raises(ConvergenceError, match="relative error"):
            joint_events([3, 3], equal(2, 0.99))


class TestGeneralMatrix:
    def test_three_modes_by_the_orthant_formula(self):
        matrix = np.array([[1, 0.6, -0.3], [0.6, 1, 0.4], [-0.3, 0.4, 1]])
        signs = 2 * (np.arange(8)[:, None] >> np.arange(3) & 1) - 1
        angles = np.einsum("ei,ij,ej->e", signs, np.triu(np.arcsin(matrix), 1), signs)
        assert_allclose(probabilities([0] * 3, matrix), 1 / 8 + angles / (4 * math.pi), 1e-6)

    @pytest.mark.parametrize(
        ("size", "scatter", "length", "beta", "tolerance"),
        [(12, 10, 0.9, 4, 2e-3), (12, 0.3, 0.98, 4, 2e-3), (5, 1, 0.95, 4, 1e-3),
         (4, 1, 0.95, 4, 1e-4), (7, 1, 0.9, -1, 2e-3)],
    )  # fmt: skip
    def test_two_factors(self, size, scatter, length, beta, tolerance):
        betas, loadings = np.full(size, beta), directions(1, size, 2, scatter) * length
        found, exact = probabilities(betas, from_loadings(loadings)), on_grid(betas, loadings, 0.1)
        assert_allclose(measures(found), measures(exact), rtol=tolerance)
        # The parallel system; the reference drops terms below 1e-140.
        assert_allclose(found[-1], exact[-1], rtol=0.01, atol=1e-130)

    @pytest.mark.parametrize(("scatter", "length"), [(10, 1), (0.2, 1), (0.2, 1 - 1e-9)])
    def test_twelve_margins_of_three_variables(self, scatter, length):
        betas, rows = np.full(12, 4.0), directions(2, 12, 3, scatter)
        found = probabilities(betas, from_loadings(rows * length))
        assert_allclose(measures(found), measures(along_rays(betas, rows)), rtol=3e-3)
        # Twelve planes cut space into at most so many cells.
        assert length < 1 or np.count_nonzero(found) <= sum(math.comb(12, k) for k in range(4))

    def test_a_mixture_of_all_kinds_against_plain_sampling(self):
        rows = np.zeros((9, 7))
        rows[:4, :3], rows[6:, 3:] = directions(3, 4, 3), directions(1, 3, 4)
        rows[4:6] = -rows[0], rows[1]
        betas = np.array([0.5, 1, -0.5, np.inf, 0.2, 0.3, 1, 0, -1])
        draws = np.random.default_rng(0).normal(size=(400_000, 7)) @ rows.T
        counts = np.bincount((draws > betas) @ (1 << np.arange(9)), minlength=512)
        expected = probabilities(betas, from_loadings(rows)) * len(draws)
        assert (np.abs(counts - expected) <= 5 * np.sqrt(expected)).all()

    @pytest.mark.parametrize("beta", [-8, 20, 40])
    def test_far_tails(self, beta):
        events = joint_events([beta] * 5, from_loadings(directions(4, 5, 4, 0.1)))
        assert_allclose(log_marginals(events, [beta] * 5), log_ndtr(-abs(beta)), atol=3e-3, rtol=0)

    def test_the_scatter_of_replicates_is_the_error(self):
        betas, loadings = np.full(5, 4.0), directions(5, 5, 2, 0.5) * 0.97
        exact, scores = measures(on_grid(betas, loadings, 0.1)), []
        for seed in range(30):
            events = joint_events(betas, from_loadings(loadings), seed=seed)
            estimate, replicates = np.exp(events.log_probabilities), np.exp(events.replicates)
            assert_allclose(replicates.sum(axis=1), 1, rtol=1e-14)
            assert_allclose(replicates.mean(axis=0), estimate, rtol=1e-12)
            scatter = np.std([measures(row) for row in replicates], axis=0, ddof=1)
            scores.append((measures(estimate) - exact) / scatter * math.sqrt(len(replicates)))
        assert_allclose(np.sqrt(np.mean(np.square(scores), axis=0)), 1.2, atol=0.5)

    def test_the_seed_decides(self):
        matrix = from_loadings(directions(6, 5, 5))
        first, again, other = (probabilities([2] * 5, matrix, seed=seed) for seed in (1, 1, 2))
        assert (first == again).all()
        assert (first != other).any()

    def test_too_few_points_raise(self, monkeypatch):
        monkeypatch.setattr(sampling, "_EFFORTS", (2,))
        monkeypatch.setattr(sampling, "_FEWEST_POINTS", 4)
        with pytest.raises(ConvergenceError, match="could not be sampled to 1%"):
            joint_events([4] * 4, from_loadings(directions(1, 4, 4, 0.3)))


@pytest.mark.parametrize("matrix", [equal(21, 0.5), from_loadings(directions(0, 13, 3))])
def test_a_large_group_is_refused_with_the_choices(matrix):
    with pytest.raises(InputError, match=rf'{len(matrix)} modes.*20.*12.*"independent".*pairwise'):
        joint_events([3] * len(matrix), matrix)


@pytest.mark.parametrize(
    ("betas", "matrix", "cause"),
    [
        ([1, np.nan], np.eye(2), "NaN"),
        (["a", 1], np.eye(2), "numbers"),
        ([1, 2, 3], np.eye(2), "that size"),
        ([1, 2, 3], 1.9 * np.eye(3) - 0.9, "semi-definite"),
    ],
)
def test_bad_input_is_refused(betas, matrix, cause):
    with pytest.raises(InputError, match=cause):
        joint_events(betas, matrix)
