"""A search never prefers a design because its model leaves out more."""

import pytest
from pytest import approx
from scipy import stats

import eventgraph as eg


def bolts(depth=1):
    structure = eg.Structure(stands="lost <= 3", depth=depth, parameters={"p": 0.1})
    return structure.add_member("bolt", count=6, modes={"m": "p"})


@pytest.mark.parametrize("require", ["R_I >= 0.9", "R_R_1 <= 0.1", "R_F >= 9"])
def test_level_indices(require):
    best = eg.optimize(bolts(), {"p": (0.01, 0.9)}, maximize="p", require=require)
    lost = stats.binom(6, best.parameters["p"])
    assert lost.pmf(1) / lost.sf(0) == approx(0.9, rel=1e-4)  # only one loss is followed


def test_what_a_later_level_leaves_out_does_not_touch_an_earlier_index():
    arguments = {"vary": {"p": (0.01, 0.9)}, "maximize": "p", "require": "R_I >= 0.99"}
    graph = eg.EventGraph(parameters={"p": 0.1})
    graph.add_state("s", modes={"a": "p", "b": "p"}).when("a xor b", to="on")
    graph.add_state("on", incomplete=True).outcome("holds", 0.5, status="operational")
    p = eg.optimize(graph, **arguments).parameters["p"]
    assert 2 * (1 - p) / (2 - p) == approx(0.99, rel=1e-6)


@pytest.mark.parametrize(
    "risk",
    [
        lambda result: result.failure_probability,
        lambda result: result.level(1).indices["R_R"],
        lambda result: -result.levels[0].indices["R_I"],
    ],
)
def test_a_function_sees_what_is_left_out_as_failure(risk):
    with pytest.warns(eg.ModelWarning, match="which the function may not count"):
        best = eg.optimize(bolts(), {"p": (0.01, 0.9)}, minimize=risk)
    assert best.parameters["p"] == approx(0.01)
    assert isinstance(best.result, eg.Result)


def test_an_incomplete_event_system():
    def system(x):
        events = [("holds", 1 - x, "intact"), ("fails", 0.01 * (1 - x), "collapse")]
        return eg.EventSystem(events, incomplete=True)

    def risk(found):
        assert len(found) == len(list(found)) == 2 and found["holds"].probability
        return found.failure_probability

    with pytest.warns(eg.ModelWarning, match="leaves out"):
        assert eg.optimize(system, {"x": (0.1, 0.9)}, minimize=risk).parameters["x"] == approx(0.1)


@pytest.mark.parametrize("measure", ["ROB", "RED_1 + p", "flooded"])
def test_a_measure_that_cannot_count_it_gets_a_warning(measure):
    graph = eg.EventGraph(parameters={"p": 0.1})
    state = graph.add_state("s", incomplete=True)
    state.outcome("dry", 0.5, status="intact")
    state.outcome("flooded", "p", status="collapse")
    with pytest.warns(eg.ModelWarning, match="leaves out paths of probability 0.[34]"):
        eg.optimize(graph, {"p": (0.1, 0.2)}, minimize=measure)
