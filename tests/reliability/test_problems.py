"""FORM and auto on whole problems: published, hard, and drawn at random."""

import json

import numpy as np
import pytest
from hypothesis import given, strategies as st
from reliability.hard_problems import CASES, standard
from reliability.public_problems import PUBLIC
from scipy.optimize import minimize

import eventgraph as eg
from eventgraph.formulas import formula
from eventgraph.reliability.branches import branches_of

SLOW = {"RP63", "failing mean, rare failure", "sphere"}


@pytest.mark.parametrize("name", [*PUBLIC, *CASES])
def test_form_finds_the_nearest_point_and_auto_the_probability(name):
    case = PUBLIC.get(name) or CASES[name]()
    given = case.limit_state, case.variables
    assert eg.form(*given, correlations=case.correlations).beta == pytest.approx(
        case.beta, abs=0.01
    )
    samples = 400_000 if name in SLOW else None
    found = eg.estimate(*given, correlations=case.correlations, samples=samples)
    allowed = 3 * found.standard_error if samples else 0.05 * case.probability
    assert abs(found.probability - case.probability) <= min(allowed, 0.3 * case.probability)


def test_the_published_figures_are_those_of_the_reference_file(cases):
    for problem in json.loads((cases / "limit_states.json").read_text()):
        case = PUBLIC[problem["name"]]
        assert case.beta == problem["beta_nearest"]
        assert case.probability == pytest.approx(problem["probability"], rel=1e-4, abs=0)


def random_system(seed, size):
    """Three parallel systems of planes in series, each plane in a unit of its own."""
    rng, cuts, nearest = np.random.default_rng(seed), [], np.inf
    for count in rng.integers(1, 4, 3):
        normals = rng.standard_normal((count, size))
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        levels, units = rng.uniform(2.5, 4.5, count) / count**0.5, 10 ** rng.uniform(-3, 3, count)
        sums = [" + ".join(f"{a} * x{i}" for i, a in enumerate(row, 1)) for row in normals]
        planes = [f"{k} * ({b} - ({x}))" for k, b, x in zip(units, levels, sums, strict=True)]
        cuts.append(f"max({', '.join(planes)})")
        beyond = {"type": "ineq", "fun": lambda u, a, b: a @ u - b, "args": (normals, levels)}
        nearest = min(nearest, minimize(lambda u: u @ u, np.ones(size), constraints=beyond).fun)
    return f"min({', '.join(cuts)})", nearest**0.5


@pytest.mark.parametrize("seed", range(20))
def test_no_branch_of_a_formula_hides_another(seed):
    text, beta = random_system(seed, 8)
    assert eg.form(text, standard(8)).beta == pytest.approx(beta, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_a_system_inside_a_function_is_searched_from_outside(seed):
    text, beta = random_system(seed, 4)
    found = eg.form(lambda **values: formula(text).evaluate(values), standard(4))
    assert found.beta == pytest.approx(beta, abs=0.01)


TEMPLATES = ["min({}, {})", "max({}, {})", "abs({}) - {}", "({}) - ({})", "{} + {}", "-({}) * {}"]
TEMPLATES += [
    "k * ({}) + ({}) / 2",
    "({}) * ({})",
    "if(({}) > 0 and not a, {}, b)",
    "2 / ({}) + {}",
]
FORMULAS = st.recursive(
    st.sampled_from(["a", "b", "`c d`", "k", "2", "a^2"]),
    lambda inner: st.builds(str.format, st.sampled_from(TEMPLATES), inner, inner),
    max_leaves=12,
)


@given(FORMULAS, st.booleans())
def test_branches_put_together_are_the_formula(text, negated):
    rows = np.random.default_rng(0).standard_normal((3, 50))
    values = dict(zip(["a", "b", "c d"], rows, strict=True), k=3)
    cuts = [f"max({', '.join(cut)})" for cut in branches_of(text, frozenset("k"), negated)]
    together = formula(f"min({', '.join(cuts)})").evaluate(values)
    np.testing.assert_allclose(-together if negated else together, formula(text).evaluate(values))
