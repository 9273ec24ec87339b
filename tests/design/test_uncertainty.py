"""Studies of uncertainty, against closed forms and plain simulation."""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import eventgraph as eg

PF = "failure_probability"
BY_FUNCTION = {PF: lambda result: result.failure_probability}  # forces an analysis for each draw
UNIT = eg.Normal(mean=0, std=1)


def single(mode, **model):
    graph = eg.EventGraph(**model)
    graph.add_state("s", modes={"m": mode})
    return graph


def costing(amount, **model):
    """The expected loss is just the amount."""
    return single(1.0, consequences={"collapse": {"loss": amount}}, **model)


def tree():
    graph = eg.EventGraph(
        variables={
            "a": eg.Beta(mean=0.3, std=0.1),
            "b": eg.Uniform(low=0.1, high=0.5),
            "often": eg.Lognormal(mean=2, cov=0.3),
        },
        frequency="often",
        consequences={"sinks": {"loss": "100 * a", "entropy": 3}},
    )
    hull = graph.add_state("hull")
    hull.outcome("breached", "a", to="flooding")
    hull.outcome("tight", "rest", status="intact")
    pumps = graph.add_state("flooding", modes={"one": "b", "two": "b"}, otherwise="operational")
    pumps.when("one and two", status="collapse", name="sinks")
    return graph


def percentiles(figures):
    return [figures[key] for key in ("p05", "p50", "p95")]


def test_every_measure_at_every_draw():
    study = eg.uncertainty(tree())
    a, b, often = study["a"], study["b"], study["often"]
    working = [1 - a, a * (1 - b) ** 2, a * b * (1 - b), a * b * (1 - b)]
    assert study.draws == 10_000
    assert study[PF] == approx(a * b * b)
    assert study["beta"] == approx(stats.norm.isf(a * b * b))
    assert study["redundancy"] == approx(stats.entropy(working, base=2))
    assert study["entropy"] == approx(stats.entropy([*working, a * b * b], base=2))
    assert study["loss"] == approx(often * a * b * b * 100 * a)
    assert study["expected_entropy"] == approx(often * a * b * b * 3)
    assert study.statistics["loss"]["mean"] == approx(2 * 100 * 0.1 * 0.31 / 3, rel=2e-3)


def test_all_at_once_agrees_with_one_by_one():
    measures = {name: name for name in ("ROB", "RED", "beta", "sinks", "loss / a", "frequency")}
    at_once = eg.uncertainty(tree(), measures=measures, draws=32)
    with ThreadPoolExecutor(2) as executor, pytest.warns(eg.ModelWarning, match="cannot resolve"):
        looped = eg.uncertainty(
            tree(), measures=measures | BY_FUNCTION, draws=32, executor=executor
        )
    for name in measures:
        assert looped[name] == approx(at_once[name], abs=1e-12), name


@pytest.mark.slow
def test_jobs_and_dask_give_the_same_draws():
    from distributed import Client

    arguments = {"model": tree(), "measures": BY_FUNCTION, "draws": 64}
    alone = eg.uncertainty(**arguments).to_dict()
    assert eg.uncertainty(**arguments, jobs=2).to_dict() == alone
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert eg.uncertainty(**arguments, executor=client.get_executor()).to_dict() == alone


def test_percentiles_and_their_errors():
    model, exact = single("p", variables={"p": eg.Beta(alpha=2, beta=30)}), stats.beta(2, 30)
    wanted = {"mean": exact.mean(), "p05": exact.ppf(0.05), "p95": exact.ppf(0.95)}
    within = []
    for seed in range(20):
        study = eg.uncertainty(model, draws=1000, seed=seed)
        found, errors = study.statistics[PF], study.standard_errors[PF]
        assert {key: found[key] for key in wanted} == approx(wanted, rel=0.03)
        within += [abs(found[key] - wanted[key]) < 2 * errors[key] for key in wanted]
    assert np.mean(within) >= 0.9


def test_shares_of_ishigamis_function():
    angles = dict.fromkeys("xyz", eg.Uniform(low=-math.pi, high=math.pi))
    model = costing("20 + sin(x) + 7 * sin(y)^2 + 0.1 * z^4 * sin(x)", variables=angles)
    first, second = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    whole = first + second + 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    wanted = {"x": first / whole, "y": second / whole, "z": 0}
    assert eg.uncertainty(model).shares["loss"] == approx(wanted, abs=0.02)


def test_tiny_and_skewed_figures_keep_their_spread():
    study = eg.uncertainty(single("1e-200 * exp(2 * u)", variables={"u": UNIT}))
    assert study.shares[PF]["u"] > 0.98
    assert study.statistics[PF]["p95"] / 1e-200 == approx(math.exp(2 * 1.6449), rel=0.01)
    assert study.statistics[PF]["std"] > 1e-199


@pytest.mark.parametrize("measures", [["loss"], {"loss": lambda result: result.expected["loss"]}])
def test_correlated_inputs(measures):
    model = costing(
        "20 + x + 2 * y", variables={"x": UNIT, "y": UNIT}, correlations=[("x", "y", 0.5)]
    )
    study = eg.uncertainty(model, measures=measures, draws=256)
    assert study.statistics["loss"]["std"] == approx(math.sqrt(7), rel=0.03)
    assert study.shares["loss"] == approx({"x": 4 / 7, "y": 6.25 / 7}, abs=0.04)


def test_a_correlated_variable_is_drawn_too():
    model = costing("20 + x", variables={"x": UNIT, "y": UNIT}, correlations=[("x", "y", 0.6)])
    with pytest.warns(eg.ModelWarning, match="'y' is drawn too"):
        assert eg.uncertainty(model).shares["loss"] == approx({"x": 1, "y": 0.36}, abs=0.02)


def test_the_other_variables_stay_random():
    variables = {"R": eg.Normal(mean=6, std=1), "S": eg.Normal(mean=3, std=0.5)}
    study = eg.uncertainty(single({"limit_state": "R - S"}, variables=variables), "S")
    assert study["beta"] == approx(6 - study["S"], rel=1e-6)


def test_a_discrete_input():
    study = eg.uncertainty(single("0.01 * n", variables={"n": stats.binom(4, 0.5)}))
    assert percentiles(study.statistics[PF]) == approx([0, 0.02, 0.04])
    assert study.shares[PF] == approx({"n": 1})
    assert study.to_dict()["beta"]["p95"] is None  # infinite where nothing can fail


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
@pytest.mark.parametrize(("value", "std"), [(1, 0.5), (5, 1e-4)])
def test_a_measurement_however_sharp(value, std):
    evidence = {"gauge": {"measured": "x", "value": value, "std": std}}
    model = costing("20 + x + y", variables={"x": UNIT, "y": UNIT}, evidence=evidence)
    study = eg.uncertainty(model)
    mean, spread = value / (1 + std**2), std / math.hypot(1, std)
    assert stats.kstest(study["x"], stats.norm(mean, spread).cdf).statistic < 0.015
    wanted = stats.norm(20 + mean, math.hypot(1, spread)).ppf([0.05, 0.5, 0.95])
    assert percentiles(study.statistics["loss"]) == approx(wanted, abs=0.03)


@pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")
def test_evidence_that_only_the_tail_can_meet():
    model = costing("20 + x", variables={"x": UNIT}, evidence={"proof": {"likelihood": "x > 4.5"}})
    assert (
        stats.kstest(eg.uncertainty(model)["x"], stats.truncnorm(4.5, np.inf).cdf).statistic < 0.015
    )


def test_evidence_on_an_input_and_another_variable():
    evidence = {"sum": {"measured": "x + y", "value": 3, "std": 1}}
    model = single({"beta": "y"}, variables={"x": UNIT, "y": UNIT}, evidence=evidence)
    study = eg.uncertainty(model, "x", draws=64)
    assert study["beta"] == approx((3 - study["x"]) / 2 / math.sqrt(1.5), abs=1e-5)
    assert (study["x"].mean(), study["x"].var()) == approx((1, 2 / 3), abs=0.15)


def test_impossible_evidence():
    variables = {"p": eg.Uniform(low=0, high=0.1)}
    with pytest.raises(eg.EventGraphError, match="impossible"):
        eg.uncertainty(single("p", variables=variables, evidence={"e": {"likelihood": "p > 1"}}))


def uncertain_rate(mode="twice", **model):
    graph = single(mode, parameters={"rate": 0.01, "twice": "2 * rate"}, **model)
    graph.uncertain["rate"] = {"distribution": "lognormal", "mean": "rate", "cov": 0.5}
    return graph


def test_an_uncertain_parameter_reaches_those_derived_from_it():
    study = eg.uncertainty(uncertain_rate())
    assert study.draws == 10_000 and study[PF] == approx(2 * study["rate"])
    assert study.statistics[PF]["std"] == approx(0.01, rel=0.01)
    assert uncertain_rate().analyze().failure_probability == approx(0.02)


def test_a_parameter_that_is_set_is_no_longer_drawn():
    model = uncertain_rate()
    model.override({"rate": 0.02})
    with pytest.raises(eg.InputError, match="nothing uncertain"):
        eg.uncertainty(model)


def test_an_uncertain_parameter_of_a_distribution():
    load = {"distribution": "exponential", "mean": "twice"}
    study = eg.uncertainty(
        uncertain_rate({"limit_state": "0.1 - S"}, variables={"S": load}), draws=32
    )
    assert study[PF] == approx(np.exp(-0.1 / (2 * study["rate"])), rel=1e-4)


def test_ends_stand_in_where_there_is_no_failure_probability():
    graph = eg.EventGraph(variables={"p": eg.Uniform(low=0, high=0.5)})
    state = graph.add_state("s")
    state.outcome("one way", "p", status="unclassified")
    state.outcome("other", "rest", status="unclassified")
    study = eg.uncertainty(graph)
    assert study["one way"] == approx(study["p"])
    assert study.to_dict()[PF]["mean"] is None


@pytest.mark.parametrize("measures", [None, BY_FUNCTION])
def test_a_probability_outside_its_range_is_refused_by_name(measures):
    variables = {"wear": eg.Normal(mean=0.1, std=0.05), "fine": eg.Uniform(low=0, high=1)}
    graph = eg.EventGraph(variables=variables)
    graph.add_state("s", modes={"a": "fine", "b": "wear"})
    with pytest.raises(eg.InputError, match=r"mode 'b'.* outside \[0, 1\] where 'wear' = -"):
        eg.uncertainty(graph, measures=measures)
    with pytest.raises(eg.InputError, match=r"outside \[0, 1\] where 'rate' = "):
        eg.uncertainty(uncertain_rate("20 * twice"), measures=measures)


def test_no_draw_is_passed_over():
    def fragile(result):
        return math.sqrt(0.08 - result.failure_probability)

    with pytest.raises(eg.InputError, match="math domain error; at the draw a = "):
        eg.uncertainty(tree(), measures=[fragile], seed=1, draws=1024)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "name the variables to draw with over, or --over, such as 'R'"),
        ({"over": "Rr"}, "did you mean 'R'"),
        ({"over": "g"}, "is a formula"),
        ({"over": "k"}, "plain parameter"),
        ({"over": "c"}, "fixed at a number"),
        ({"over": "R", "draws": 5}, "draws"),
        ({"over": "R", "measures": ["robustnes"]}, "did you mean 'robustness'"),
    ],
)
def test_refusals(options, message):
    variables = {"R": UNIT, "c": 3, "g": "R + c * k"}
    with pytest.raises(eg.InputError, match=message):
        eg.uncertainty(
            single({"limit_state": "g"}, parameters={"k": 1}, variables=variables), **options
        )


def test_the_plot_shows_the_figures(tmp_path):
    study = eg.uncertainty(tree(), draws=500)
    spread, shares = eg.plot_uncertainty(study, tmp_path / "u.svg", measures=["loss"]).axes
    figures = study.statistics["loss"]
    assert [line.get_xdata()[0] for line in spread.lines] == [figures["p50"], figures["mean"]]
    names = [label.get_text() for label in shares.get_yticklabels()]
    assert (
        dict(zip(names, [bar.get_width() for bar in shares.patches], strict=True))
        == study.shares["loss"]
    )
    with pytest.raises(eg.InputError, match="'robustness' does not vary"):
        eg.plot_uncertainty(study, measures=["robustness"])


def test_the_reference_case(run, cases):
    rows = json.loads((cases / "risk" / "expected.json").read_text())
    (row,) = (row for row in rows if row["command"] == "uncertainty")
    found = json.loads(run("uncertainty", cases / "risk" / row["file"], "--json").out)
    for name, wanted in row["expected"].items():
        assert {key: found[name][key] for key in wanted} == approx(wanted, rel=0.01)


def fault_tree(folder, probability):
    (folder / "tree.xml").write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or><basic-event name="a"/>'
        '<basic-event name="b"/></or></define-gate>'
        '<define-basic-event name="b"><float value="0.5"/>'
        f'</define-basic-event><define-basic-event name="a">{probability}</define-basic-event>'
        "</define-fault-tree></opsa-mef>"
    )
    return eg.load(folder / "tree.xml")


def test_open_psas_deviates_are_drawn_or_the_refusal_says_why_not(tmp_path):
    deviate = '<uniform-deviate><float value="0"/>{}</uniform-deviate>'.format
    plain = deviate('<float value="0.2"/>')
    study = eg.uncertainty(fault_tree(tmp_path, plain))
    assert percentiles(study.statistics[PF]) == approx([0.505, 0.55, 0.595], abs=1e-4)
    with pytest.raises(eg.InputError, match="has another among its arguments"):
        eg.uncertainty(fault_tree(tmp_path, deviate(plain)))
