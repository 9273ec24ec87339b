"""Studies of models that are sampled, and of the measures that come with risk."""

import csv
import io
import json
import math
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import eventgraph as eg
from eventgraph.core.figures import Figure
from eventgraph.design.readings import Bias, propagated
from eventgraph.design.sample_budget import with_fewer_samples
from eventgraph.design.subject import AnalysisOptions

pytestmark = pytest.mark.filterwarnings("ignore:.*ask for more samples")

PF = "failure_probability"
UNIT = eg.Normal(mean=0, std=1)


def sampled(k=2.0):
    """Python functions of shared variables, which fail with probability Φ(−k)."""

    def margin(a, b, k):
        return k - (a + b) / math.sqrt(2)

    graph = eg.EventGraph(parameters={"k": k}, variables={"a": UNIT, "b": UNIT})
    modes = {"x": margin, "y": lambda a, b, k: margin(a, b, k) + 0.3}
    graph.add_state("s", modes={name: {"limit_state": one} for name, one in modes.items()})
    return graph


def crowd():
    """So many failure paths that sampling sees most of them once at best."""
    variables = dict.fromkeys("abcdef", UNIT)
    graph = eg.EventGraph(
        parameters={"k": 1}, variables=variables | {f"u{n}": UNIT for n in range(40)}
    )
    margins = {f"m{n}": f"k - u{n} - (a + b + c + d + e + f) / {10 + n}" for n in range(40)}
    graph.add_state("s", modes={name: {"limit_state": text} for name, text in margins.items()})
    return graph


def priced(**parameters):
    graph = eg.EventGraph(
        parameters={"t": 2, **parameters}, frequency=2, consequences={"collapse": {"loss": 50}}
    )
    graph.add_state("s", modes={"m": "exp(-t)"})
    return graph


def test_cost_plus_expected_loss():
    best = eg.optimize(priced(), {"t": (1, 9)}, minimize="t + loss")
    assert (best.parameters["t"], best.value) == approx(
        (math.log(100), math.log(100) + 1), abs=1e-4
    )
    with pytest.raises(eg.InputError, match="write parameter_loss or expected_loss"):
        eg.sweep(priced(loss=1), {"t": [1]}, measures=["loss"])


def test_a_fragility_curve_by_fixing_a_variable():
    graph = eg.EventGraph(variables={"R": eg.Normal(mean=10, std=2), "S": UNIT})
    graph.add_state("s", modes={"m": {"limit_state": "R - S"}})
    assert eg.sweep(graph, {"S": [4, 10, 12]}, measures=["beta"])["beta"] == approx(
        [3, 0, -1], abs=1e-6
    )


def test_a_models_own_beta_stays_its_own():
    with pytest.warns(eg.ModelWarning, match="write measure_beta"):
        found = eg.sweep(priced(beta=7), {"t": [1]}, measures=["beta", "measure_beta"])
    assert (found["beta"], found["measure_beta"]) == ([7], approx([stats.norm.isf(math.exp(-1))]))


def test_beta_counts_what_is_left_out_as_failure():
    bolts = eg.Structure(stands="lost <= 3", depth=1, parameters={"p": 0.1})
    bolts.add_member("bolt", count=6, modes={"m": "p"})
    best = eg.optimize(bolts, {"p": (0.001, 0.9)}, maximize="p", require="beta >= 2")
    assert best.result.reliability == approx(stats.norm.cdf(2), rel=1e-5)


def test_members_lost_reach_every_point(run):
    words = "sweep", "daniels_bundle.toml", "--vary", "load=5:6:2", "--json"
    lost, fewer = (json.loads(run(*words, more).out) for more in ("--lost=member", "--set=n=9"))
    assert [point[PF] for point in lost] == approx([point[PF] for point in fewer])


def test_errors_and_bounds_carry_through_a_formula():
    readings = {"a": Figure(2.0, 0.01), "b": Figure(5.0, 0.02, Bias.TOO_LOW)}
    found = propagated(lambda x: 3 * x["a"] + x["b"], readings)
    assert (found, found.error, found.bias) == (11, approx(0.05), Bias.TOO_LOW)
    assert propagated(lambda x: x["a"] / x["b"], readings).bias is Bias.TOO_HIGH


def test_each_point_is_the_analysis_with_that_seed():
    found = eg.sweep(sampled(), {"k": [1, 2]}, measures=[PF, f"2 * {PF}"], seed=5, samples=2000)
    for point in found.points:
        result = sampled().analyze(point.parameters, seed=5, samples=2000)
        error = result.standard_errors[PF]
        assert point.measures[PF] == result.failure_probability
        assert list(point.standard_errors.values()) == approx([error, 2 * error])
        assert abs(point.measures[PF] - stats.norm.sf(point.parameters["k"])) < 4 * error


def test_errors_and_bounds_in_text_csv_json_and_plots():
    with (
        pytest.warns(eg.ModelWarning, match="ROB is not resolved.* use ROB_first"),
        pytest.warns(eg.ModelWarning, match="'-ROB' may rest on .* a lower bound"),
    ):
        found = eg.sweep(crowd(), {"k": [1.5, 2]}, measures=[PF, "ROB", "-ROB"], samples=1000)
    assert "±" in repr(found) and "≥" in repr(found)
    row, point = next(csv.DictReader(io.StringIO(found.table().to_csv()))), found.to_dicts()[0]
    assert float(row[f"{PF}_standard_error"]) == point["standard_errors"][PF] > 0
    assert [row["lower_bounds"]] == point["lower_bounds"] == ["ROB"]
    failure, robustness, _ = eg.plot_sweep(found).axes
    band = failure.collections[0].get_paths()[0].vertices
    assert band[:, 1].max() == approx(point[PF] + 2 * point["standard_errors"][PF])
    assert np.array(robustness.collections[-1].get_offsets()[:, 1]) == approx(found["ROB"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_lucky_sample_does_not_meet_a_requirement(seed):
    with warnings.catch_warnings(action="ignore", category=eg.ModelWarning):
        best = eg.optimize(
            sampled(), {"k": (1, 4)}, minimize="k", require="beta >= 2.5", seed=seed, samples=1000
        )
    assert 2.495 < best.parameters["k"] < 2.65
    assert best.evaluations < 150
    afresh = sampled().analyze(best.parameters, seed=seed + 1, samples=1000)
    assert best.result.failure_probability == afresh.failure_probability
    assert best.to_dict()["standard_errors"][PF] == afresh.standard_errors[PF]


@pytest.mark.slow
def test_an_equation_on_a_sampled_figure():
    with warnings.catch_warnings(action="ignore", category=eg.ModelWarning):
        best = eg.optimize(
            sampled(), {"k": (1, 3)}, minimize="k", require="beta == 2", samples=1000
        )
    assert best.parameters["k"] == approx(2, abs=0.15)


def test_designs_that_noise_cannot_tell_apart_are_named():
    def flat(x):
        return sampled(2 + x / 1000)

    with pytest.warns(eg.ModelWarning, match="designs with x from 0 to 1 are as good"):
        best = eg.optimize(flat, {"x": (0, 1)}, minimize=PF, samples=1000)
    assert best.standard_errors["objective"] > 0


def test_a_search_on_lower_bounds_says_so():
    with pytest.warns(eg.ModelWarning) as issued:
        best = eg.optimize(crowd(), {"k": (1, 2)}, maximize="ROB", integers="k", samples=1000)
    assert any("only a lower bound, at 2 of 2 designs" in str(one.message) for one in issued)
    assert "objective" in best.lower_bounds


def test_uncertainty_of_a_sampled_model_includes_its_error():
    model = sampled()
    del model.parameters["k"]
    model.variables["k"] = eg.Uniform(low=2, high=2.001)
    study = eg.uncertainty(model, "k", draws=32, samples=1000)
    error = sampled().analyze(samples=1000).standard_errors[PF]
    assert study.standard_errors[PF]["mean"] == approx(error, rel=0.3)
    assert any("1,000 samples" in note for note in study.notes)


@pytest.mark.slow
def test_removals_of_a_truss():
    truss = eg.example("ten_bar_truss")
    table = eg.removals(truss, samples=1000, seed=2)
    assert len(table) == 10 and "1,000 samples" in table.note
    for row in list(table)[::4]:
        result = truss.analyze(lost=[row["member"]], samples=1000, seed=2)
        assert (row[PF], row["beta"]) == (result.failure_probability, result.beta)
        assert row["standard_error"] == result.standard_errors.get(PF, 0)


@pytest.mark.parametrize(
    ("figures", "chosen"),
    [
        ({1000: (0.0104, 5e-4)}, 1000),
        ({1000: (0.001, 1e-4), 10_000: (0.0101, 2e-4)}, 10_000),
        ({1000: (0.011, 4e-3), 10_000: (0.005, 2e-4)}, None),
    ],
)
def test_fewer_samples_must_agree_with_a_full_analysis(figures, chosen):
    def analyze(parameters, lost, seed, samples):
        probability, error = figures.get(samples, (0.01, 1e-4))
        accuracy = SimpleNamespace(probability=error)
        collapse = SimpleNamespace(probability=probability, accuracy=accuracy, lower_bounds=())
        return SimpleNamespace(collapse=collapse)

    model = SimpleNamespace(analyze=analyze)
    assert with_fewer_samples(AnalysisOptions(), model, {}, 1000).samples == chosen
    assert with_fewer_samples(AnalysisOptions(samples=500), model, {}, 1000).samples == 500
