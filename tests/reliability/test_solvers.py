"""Limit states that are solvers: costly, short of digits, and unwilling to take absurd input."""

import numpy as np
import pytest
from reliability.hard_problems import U, expectation, tail

import eventgraph as eg

BEAM = {
    "E": eg.Lognormal(mean=2.1e11, cov=0.05),
    "F": eg.Gumbel(mean=1e4, cov=0.2),
    "L": eg.Normal(mean=3, std=0.03),
    "b": eg.Normal(mean=0.1, std=0.004),
    "h": eg.Normal(mean=0.2, std=0.008),
}
EXACT = "0.016 - 4 * F * L^3 / (E * b * h^3)"


def printed(value, digits):
    return float(f"{value:.{digits - 1}e}")


def deflection(E, F, L, b, h):
    return 4 * F * L**3 / (E * b * h**3)


SOLVERS = {
    "six digits": lambda **x: 0.016 - printed(deflection(**x), 6),
    "four digits": lambda **x: 0.016 - printed(deflection(**x), 4),
    "printed margin": lambda **x: printed(0.016 - deflection(**x), 5),
    "printed input": lambda **x: 0.016 - deflection(**{k: printed(v, 5) for k, v in x.items()}),
    "single precision": lambda **x: 0.016 - float(np.float32(deflection(**x))),
    "partly exact": lambda E, **x: 0.016 * E - printed(deflection(1, **x), 5),
    "iterative": lambda **x: 0.016 - deflection(**x) * (1 + 1e-5 * np.sin(1e9 * x["h"] * x["L"])),
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("starts", [1, None])
@pytest.mark.parametrize("method", [eg.form, eg.sorm])
def test_few_digits_change_neither_the_figure_nor_the_cost(method, starts, solver):
    found = method(SOLVERS[solver], BEAM, starts=starts)
    error = 0.03 if solver == "four digits" else 0.01
    assert found.probability == pytest.approx(method(EXACT, BEAM).probability, rel=error)
    assert found.evaluations < (250 if starts else 7000)
    assert not found.notes


@pytest.mark.parametrize("solver", [name for name in SOLVERS if name != "partly exact"])
def test_mvfosm_sees_the_slope_through_the_noise(solver):
    found = eg.mvfosm(SOLVERS[solver], BEAM)
    assert found.beta == pytest.approx(eg.mvfosm(EXACT, BEAM).beta, rel=0.005)
    assert not found.notes


@pytest.mark.parametrize("decimals", [3, 4, 5, 6, 8, 10])
def test_sorm_sees_the_curvature_through_the_noise(decimals):
    found = eg.sorm(lambda a, b: np.round(3 - a + 0.1 * b * b, decimals), a=U, b=U)
    assert found.probability == pytest.approx(expectation(lambda u: tail(3 + u * u / 10)), rel=0.02)


def test_too_few_digits_are_noted():
    found = eg.form(lambda a, b: round(3 - 0.6 * a - 0.8 * b, 1), a=U, b=U)
    assert found.beta == pytest.approx(2.95, abs=0.1)
    assert "few digits" in found.notes[-1]


def recorded(calls, margin):
    def solver(a, b):
        calls.extend(np.column_stack([a, b]))
        return margin(a, b)

    return solver


def test_crude_sampling_calls_the_solver_only_at_its_samples():
    calls = []
    found = eg.monte_carlo(recorded(calls, lambda a, b: 1 - a), a=U, b=U, samples=2000)
    assert len(calls) <= 2006
    assert found.design_point == pytest.approx({"a": 1, "b": 0}, abs=0.15)
    assert not found.bent
    assert eg.monte_carlo(lambda a: 1.5 - abs(a - 0.2), a=U, samples=2000).bent


@pytest.mark.parametrize("method", ["mvfosm", "form", "sorm", "importance", "subset", "auto"])
def test_no_method_goes_far_outside_the_distributions(method):
    calls, samples = [], None if method in ("mvfosm", "form", "sorm") else 4000
    solver = recorded(calls, lambda a, b: 30 - np.exp(a) - 0.1 * b)  # its tangent ends 29σ out
    eg.estimate(solver, a=U, b=U, method=method, samples=samples)
    assert np.abs(calls).max() < 8


@pytest.mark.parametrize("method", ["form", "sorm", "importance", "auto"])
def test_one_start_is_passed_on(method):
    def cost(starts):
        samples = None if method in ("form", "sorm") else 1000
        options = {"method": method, "samples": samples, "starts": starts}
        return eg.estimate(SOLVERS["six digits"], BEAM, **options).evaluations

    assert cost(1) < cost(None) - 2000


@pytest.mark.parametrize("beta", [6.5, 11, 30, 100])
def test_a_very_safe_solver_is_followed_as_far_as_needed(beta):
    assert eg.form(lambda a, b: beta - 0.6 * a - 0.8 * b, a=U, b=U).beta == pytest.approx(beta)


def refusing(below):
    def solver(a, b):
        if b < below:
            raise RuntimeError("negative thickness")
        return 3 - a

    return solver


def test_a_solver_may_refuse_absurd_input():
    found = eg.form(refusing(-5), a=U, b=U)
    assert (found.beta, found.notes) == (pytest.approx(3), ())
    with pytest.raises(RuntimeError, match="negative thickness"):
        eg.form(refusing(-2), a=U, b=U)


def test_a_refusal_that_hides_the_failure_is_shown():
    def solver(a):
        if a > 4.2:
            raise RuntimeError("diverged")
        return 5 - a

    with pytest.raises(eg.ConvergenceError, match="diverged"):
        eg.form(solver, a=U)
