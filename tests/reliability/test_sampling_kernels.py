"""The parts of importance sampling, each against a closed form."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import sparse, stats

import eventgraph as eg
from eventgraph.reliability.sampling.mixture import Corner, Gaussian, Mixture, Shifts, Switches
from eventgraph.reliability.sampling.mixture_fitting import fitted_mixture
from eventgraph.reliability.sampling.smc import (
    CrankNicolson,
    DifferentialEvolution,
    Particles,
    posterior_samples,
)
from eventgraph.reliability.sampling.tally import WeightedMean
from eventgraph.reliability.variables.nataf import NatafTransform
from eventgraph.solvers.sampled.design_points import design_points
from eventgraph.solvers.sampled.simulator import ModeMargins

AXES = np.eye(4)
COMPONENTS = {
    "wide": Gaussian(AXES[0], 1.4),
    "narrow": Gaussian(AXES[1], 1.0, AXES[:, 1:3], np.array([0.3, 0.6])),
    "shifts": Shifts(sparse.csr_array(2 * AXES[:3]), np.array([1.0, 2, 5])),
    "switches": Switches(AXES[0], sparse.csr_array(-AXES[1:]), np.array([0.1, 0.3, 0.6]), 2, 0.8),
    "corner": Corner(AXES[:2], AXES[0] + AXES[1]),
}


@pytest.mark.parametrize("name", COMPONENTS)
def test_weights_undo_the_density_that_points_are_drawn_from(name):
    inner = Mixture(4, [(1, COMPONENTS[name]), (1, Gaussian(-AXES[3]))])
    mixture = Mixture(4, [(3, inner), (1, Mixture.standard(4))])
    points = mixture.draw(np.random.default_rng(0), 200_000)
    weights = np.exp(mixture.log_weights(points)) / len(points)
    assert weights.sum() == approx(1, abs=0.01)
    assert weights @ points == approx(np.zeros(4), abs=0.02)
    assert weights @ (points[:, :2] > 1).all(axis=1) == approx(stats.norm.sf(1) ** 2, rel=0.05)


def test_particles_reach_a_rare_event_and_measure_it():
    def weight(points, slack):
        return np.where(points.sum(axis=1) / math.sqrt(10) > 5 - slack, 0.0, -np.inf)

    rng = np.random.default_rng(0)
    particles = Particles(rng.standard_normal((2_000, 10)), rng)
    assert particles.reach(weight)
    assert particles.log_mass == approx(stats.norm.logsf(5), abs=0.5)
    density = fitted_mixture(particles.points)
    points = density.draw(rng, 50_000)
    found = np.exp(density.log_weights(points) + weight(points, 0)).mean()
    assert found == approx(stats.norm.sf(5), rel=0.05)


@pytest.mark.parametrize("kernel", [CrankNicolson, DifferentialEvolution])
def test_tempering_gives_the_conjugate_posterior(kernel):
    def likelihood(points):
        return -(((points.sum(axis=1) - 4) / 0.01) ** 2) / 2

    points = posterior_samples(likelihood, (4_000, 2), np.random.default_rng(0), kernel(), 15)
    assert points.mean(axis=0) == approx([2, 2], abs=0.06)
    assert (points @ [[1, 1], [1, -1]]).std(axis=0) == approx([0.01, math.sqrt(2)], rel=0.06)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.floats(-2000, 2000))
def test_a_weighted_mean_has_the_error_of_a_ratio_at_any_scale(seed, log_scale):
    weights, values = np.random.default_rng(seed).random((2, 50))
    mean = WeightedMean()
    for part in slice(20), slice(20, None):
        mean.add_weighted(np.log(weights[part]) + log_scale, values[part])
    right = np.average(values, weights=weights)
    error = math.hypot(*weights * (values - right)) / weights.sum()
    assert (mean.mean, mean.relative_error) == approx((right, error / right))


def test_a_variable_that_is_drawn_given_another_has_their_correlation():
    pairs = [("a", "b", 0.6)]
    first = NatafTransform({"a": eg.Gumbel(mean=5, cov=0.3)}, pairs)
    second = NatafTransform({"b": eg.Lognormal(mean=2, cov=0.4)}, pairs, given=first)
    known, own = np.random.default_rng(0).standard_normal((2, 200_000, 1))
    a, b = first.values(known)["a"], second.values(own, known)["b"]
    assert (np.corrcoef(a, b)[0, 1], b.mean(), b.std()) == approx((0.6, 2, 0.8), rel=0.01)


def test_the_design_points_of_several_modes_at_once():
    def margins(u):
        curved = np.exp(1.5 + 0.3 * u[:, 0]) - np.exp(0.4 * u[:, 1])
        return np.c_[
            curved, 4 - abs(u[:, 2]), 25 - u[:, 3:].sum(axis=1), 20 - u[:, 0], 1 + 0 * curved
        ]

    found = design_points(ModeMargins(margins, 28, "abcde", np.ones(5, bool), True), 10, 10)
    assert sorted(zip(found.mode, found.beta.round(1), strict=True)) == [
        (0, 3),
        (1, 4),
        (1, 4),
        (2, 5),
    ]
    assert found.beyond == approx(stats.norm.sf(10), abs=0, rel=1e-9)
