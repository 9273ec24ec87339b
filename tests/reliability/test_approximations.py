import math

import numpy as np
import pytest
from reliability.hard_problems import U, expectation, joined, standard, tail
from reliability.public_problems import PUBLIC
from scipy import stats

import eventgraph as eg

R, S = eg.Normal(mean=20, std=3), eg.Normal(mean=10, std=4)


@pytest.mark.parametrize("method", [eg.mvfosm, eg.form, eg.sorm])
def test_a_linear_margin_is_exact(method):
    found = method("R - S", R=R, S=S)
    assert (found.beta, found.probability) == pytest.approx((2, tail(2)))
    assert found.direction_cosines == pytest.approx({"R": -0.6, "S": 0.8})
    assert found.importance_factors == pytest.approx({"R": 0.36, "S": 0.64})
    assert not found.notes


def test_the_design_point_is_in_physical_units():
    assert eg.form("R - S", R=R, S=S).design_point == pytest.approx({"R": 16.4, "S": 16.4})


@pytest.mark.parametrize("method", [eg.mvfosm, eg.form, eg.sorm])
def test_a_mean_in_the_failure_domain_gives_a_negative_index(method):
    found = method("S - R", R=R, S=S)
    assert (found.beta, found.reliability) == pytest.approx((-2, tail(2)))
    assert found.direction_cosines == pytest.approx({"R": 0.6, "S": -0.8})


def test_a_mean_on_the_surface_gives_zero():
    found = eg.form("a - b", a=U, b=U)
    assert found.beta == pytest.approx(0, abs=1e-9)
    assert found.direction_cosines == pytest.approx({"a": -(0.5**0.5), "b": 0.5**0.5})


def test_a_zero_gradient_at_the_mean():
    assert eg.form("3 - a*b", a=U, b=U).beta == pytest.approx(6**0.5)
    with pytest.raises(eg.ConvergenceError, match="no slope"):
        eg.mvfosm("3 - a*b", a=U, b=U)


@pytest.mark.parametrize(
    ("text", "beta"),
    [
        ("min(3 - a, 2.5 + b)", 2.5),
        ("max(3 - a, 4 - b)", 5),
        ("3 - max(a, 2 * b)", 1.5),
        ("5 - abs(a) - abs(b)", 12.5**0.5),
        ("max(a - 3, b - 2)", -2),
        ("min(a - 3, b - 4)", -5),
        ("max(min(1 - a, 2 + a), min(3 - b, 2 + b))", 5**0.5),
        ("min(max(1 - a, a + 1), 4 - b)", 4),
    ],
)
def test_kinks_in_formulas_and_in_functions(text, beta):
    assert eg.form(text, a=U, b=U).beta == pytest.approx(beta, abs=1e-6)
    assert eg.form(eval(f"lambda a, b: {text}"), a=U, b=U).beta == pytest.approx(beta, abs=1e-3)


def test_the_nearest_of_several_design_points_is_found_and_the_rest_are_noted():
    found = eg.form(lambda a, b: min(8 - a**2 - b, 6 - a / 5 - b), a=U, b=U)
    assert found.beta == pytest.approx(7.75**0.5)
    assert "several design points" in found.notes[0]


def test_a_thin_failure_domain_is_noted():
    found = eg.form("(a + b - 4)^2 - 0.0001", a=U, b=U)
    assert found.beta == pytest.approx(3.99 / 2**0.5)
    assert "thin" in found.notes[0]


def test_sorm_keeps_forms_doubts():
    assert "thin" in eg.sorm("abs(a - 3) - 0.05", a=U).notes[0]
    assert "thin" in eg.sorm("abs(a - 3 - 0.02 * b^2) - 0.05", a=U, b=U).notes[0]
    assert "jump" in eg.sorm("if(a > 3, -1, 1)", a=U).notes[0]


def test_the_index_is_the_distance_of_the_design_point():
    # Here a quasi-Newton matrix collapses, and its short steps look like convergence.
    text = "3.542718860306091 + 0.3103154626323997*x1*x3*x1*x2 + 0.12495200391460076*x3*x2*x1"
    found = eg.form(text, standard(3))
    assert found.beta == pytest.approx(math.hypot(*found.design_point.values()))


@pytest.mark.parametrize("name", ["timing-10", "RP25", "RP89"])
@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_the_scale_of_the_margin_does_not_matter(name, factor):
    case = PUBLIC[name]
    found = eg.form(f"{factor} * ({case.limit_state})", case.variables)
    assert found.beta == pytest.approx(case.beta, abs=2e-6)


def test_the_sizes_of_the_variables_do_not_matter():
    def beta(size):
        a, b = eg.Lognormal(mean=size, cov=0.15), eg.Gumbel(mean=1 / size, cov=0.2)
        return eg.form("2.5 - a * b", a=a, b=b).beta

    assert beta(10**3.5) == pytest.approx(beta(1), abs=1e-8) == beta(1e-7)


def test_unused_and_constant_variables_do_not_matter():
    extra = {"k": 1, "c": eg.Constant(value=0), "z": eg.Normal(mean=1, std=0), "unused": U}
    assert eg.form("k * R - z * S + c", extra, R=R, S=S).beta == pytest.approx(2)
    assert eg.form(lambda R, S, unused: R - S, extra, R=R, S=S).beta == pytest.approx(2)
    with pytest.warns(eg.ModelWarning, match="'correlation' is no option"):
        assert eg.form("R - S", R=R, S=S, correlation=0.5).beta == pytest.approx(2)


def test_a_negative_mean_with_a_cov():
    assert eg.form("x + 190", x=eg.Normal(mean=-100, cov=0.3)).beta == pytest.approx(3)


def test_a_scipy_distribution_serves_as_a_variable():
    assert eg.form("20 - x", x=stats.gamma(3)).probability == pytest.approx(stats.gamma.sf(20, 3))


@pytest.mark.parametrize("starts", [None, 1])
def test_an_iteration_limit_raises_with_the_last_point(starts):
    case = PUBLIC["timing-10"]
    with pytest.raises(eg.ConvergenceError, match="max_iterations = 1") as raised:
        eg.form(case.limit_state, case.variables, max_iterations=1, starts=starts)
    assert raised.value.last.keys() == case.variables.keys()


def test_one_start_takes_few_evaluations():
    case = PUBLIC["timing-3"]
    found = eg.form(case.limit_state, case.variables, starts=1)
    assert found.beta == pytest.approx(case.beta, abs=1e-6)
    assert found.evaluations < 60


def test_nothing_random_is_certain():
    assert [eg.form("a - 1", a=a).probability for a in (2, 1, 0)] == [0, 1, 1]


def test_mvfosm_takes_the_tangent_at_the_means():
    case = PUBLIC["timing-3"]
    deviation = math.hypot(235 * 90, 900 * 14.1, 45_000)
    assert eg.mvfosm(case.limit_state, case.variables).beta == pytest.approx(61_500 / deviation)


@pytest.mark.parametrize(("bend", "size"), [(0.1, 2), (-0.04, 2), (0.05, 6)])
def test_sorm_is_near_the_exact_probability_beyond_a_paraboloid(bend, size):
    found = eg.sorm(f"4 - x1 + {bend} * ({joined('x{}^2', 2, size)})", standard(size))
    squares = stats.chi2(size - 1).ppf((np.arange(100_000) + 0.5) / 100_000)
    assert found.probability == pytest.approx(tail(4 + bend * squares).mean(), rel=0.03)


def test_sorm_finds_curvatures_that_lie_across_the_axes():
    found = eg.sorm("4 - x1 + 0.1 * x2 * x3", standard(3))
    exact = expectation(lambda u: tail(4 / np.hypot(1, 0.1 * u)))
    assert found.probability == pytest.approx(exact, rel=0.02)


def test_sorm_with_a_failing_mean_corrects_the_reliability():
    found = eg.sorm("a - 3 - 0.1 * b^2", a=U, b=U)
    assert found.reliability == pytest.approx(expectation(lambda u: tail(3 + u**2 / 10)), rel=0.01)


@pytest.mark.parametrize("text", ["max(2 - a, 2 - b)", "9 - a^2 - b^2"])
def test_sorm_refuses_a_corner_and_a_circle(text):
    with pytest.raises(eg.ConvergenceError, match="SORM does not apply"):
        eg.sorm(text, a=U, b=U)


@pytest.mark.parametrize("name", ["RP25", "RP28", "RP63", "RP75", "RP89", "four-branch"])
def test_form_has_a_note_where_its_probability_is_far_off(name):
    found = eg.form(PUBLIC[name].limit_state, PUBLIC[name].variables)
    assert abs(math.log(found.probability / PUBLIC[name].probability)) > 0.3
    assert "Note:" in repr(found)
