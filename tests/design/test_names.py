"""Ends, parameters, varied arguments and measures never hide each other."""

import pytest
from pytest import approx

import eventgraph as eg


def leak(**parameters):
    graph = eg.EventGraph(parameters={"p": 0.1, **parameters})
    state = graph.add_state("s")
    state.outcome("flooded", "p / 2", status="collapse")
    state.outcome("dry", "rest", status="intact")
    return graph


def plate(t=10):
    graph = eg.EventGraph(parameters={"t": t / 1000})
    graph.add_state("s", modes={"m": "1e-6 / t^2"})
    return graph


def test_an_end_and_a_parameter():
    model = leak(flooded=7)
    with pytest.raises(eg.InputError, match="write parameter_flooded or end_flooded"):
        eg.sweep(model, {"p": [0.2]}, measures=["flooded"])
    found = eg.sweep(model, {"p": [0.2]}, measures=["parameter_flooded", "end_flooded", "dry"])
    assert list(found.points[0].measures.values()) == approx([7, 0.1, 0.9])


def test_an_end_and_a_varied_argument():
    with pytest.raises(eg.InputError, match="write varied_dry or end_dry"):
        eg.optimize(lambda dry: leak(p=dry), {"dry": (0, 1)}, maximize="dry")


def test_an_end_and_a_measure():
    graph = eg.EventGraph(parameters={"p": 0.1})
    graph.add_state("s", modes={"m": "p"}).when("m", status="collapse", name="R_R")
    with pytest.raises(eg.InputError, match="write measure_R_R or end_R_R"):
        eg.sweep(graph, {"p": [0.2]}, measures=["R_R"])
    found = eg.sweep(graph, {"p": [0.2]}, measures=["measure_R_R", "end_R_R"])
    assert list(found.points[0].measures.values()) == approx([1, 0.2])


@pytest.mark.parametrize("require", ["t <= 12", "t == 12", "varied_t <= prototype_t"])
def test_a_varied_argument_and_a_parameter(require):
    with pytest.raises(eg.InputError, match="write varied_t or parameter_t"):
        eg.optimize(plate, {"t": (5, 30)}, maximize="reliability", require=require)


@pytest.mark.parametrize(
    "require", ["varied_t <= 12", "parameter_t <= 0.012", "varied_t == 1.2 * prototype_varied_t"]
)
def test_a_prefix_picks_one_meaning(require):
    best = eg.optimize(plate, {"t": (5, 30)}, maximize="reliability", require=require)
    assert best.parameters["t"] == approx(12, rel=1e-4)


def test_an_argument_that_is_passed_on_unchanged_means_one_thing():
    assert eg.sweep(leak, {"p": [0.2]}, measures=["2 * p"])["2 * p"] == approx([0.4])


def test_a_parameter_with_the_name_of_a_measure():
    model = leak(reliability=0.5, failure_probability=0.5)
    assert eg.sweep(model, {"p": [0.2]})["reliability"] == approx([0.9])
    assert eg.optimize(model, {"p": (0.2, 1)}, maximize="reliability").value == approx(0.9)
    for require in "reliability >= 0.9", "reliability >= prototype_reliability":
        with pytest.raises(eg.InputError, match="measure_reliability or parameter_reliability"):
            eg.optimize(model, {"p": (0, 1)}, maximize="p", require=require)


def test_a_name_that_only_looks_prefixed_is_itself():
    found = eg.sweep(leak(end_dry=3), {"p": [0.2]}, measures=["end_dry"])
    assert found["end_dry"] == [3]
