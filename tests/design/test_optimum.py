import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

import eventgraph as eg


def failing_with(function):
    """A design problem whose failure probability is any function."""

    def system(**parameters):
        p = function(**parameters)
        return eg.EventSystem([("fails", p, "collapse"), ("holds", 1 - p, "intact")])

    return system


def two_modes(**parameters):
    graph = eg.EventGraph(parameters={"a": 2, "b": 4.5, "weight": "a * b", **parameters})
    graph.add_state("s", modes={"x": {"beta": "a"}, "y": {"beta": "b"}})
    return graph


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_kinked_peak_beats_a_broad_one(seed):
    def peaks(x):
        return max(0.5 - (x - 0.3) ** 2, 0.52 - 8 * abs(x - 0.8123), 0.49 - abs(x - 0.6))

    best = eg.optimize(
        failing_with(peaks), {"x": (0, 1)}, maximize="failure_probability", seed=seed
    )
    assert (best.parameters["x"], best.value) == approx((0.8123, 0.52), abs=1e-5)


def test_many_peaks_in_two_parameters():
    def rastrigin(x, y):
        return sum(v * v + 10 - 10 * math.cos(math.tau * v) for v in (x - 1.1, y + 0.4)) / 200

    ranges = dict.fromkeys("xy", (-4, 4))
    best = eg.optimize(failing_with(rastrigin), ranges, minimize="failure_probability")
    assert best.parameters == approx({"x": 1.1, "y": -0.4}, abs=1e-4)


@pytest.mark.parametrize("weight", ["weight == prototype_weight", "a * b <= 9"])
@pytest.mark.slow
def test_at_constant_weight_equal_modes_are_the_most_reliable(weight):
    ranges = {"a": (1, 5), "b": (1.5, 6)}
    best = eg.optimize(two_modes(), ranges, maximize="reliability", require=weight)
    assert best.parameters == approx({"a": 3, "b": 3}, rel=1e-3)
    assert best.result.parameters["weight"] <= 9 * (1 + 1e-8)


def test_a_reliability_that_rounds_to_one_still_has_its_optimum():
    best = eg.optimize(two_modes(b="20 - a"), {"a": (9, 10.7)}, maximize="reliability")
    assert best.parameters["a"] == approx(10, abs=1e-4)


def test_an_optimum_on_a_requirement_and_on_a_bound():
    safe = ["reliability >= prototype_reliability"]
    best = eg.optimize(two_modes(), {"a": (1, 5)}, minimize="weight", require=safe)
    assert 2 <= best.parameters["a"] < 2.0001
    assert eg.optimize(two_modes(), {"a": (1, 5)}, maximize="reliability").parameters == {"a": 5}


def test_whole_numbers():
    bundle, safe = eg.example("daniels_bundle"), "failure_probability <= 0.025"
    best = eg.optimize(bundle, {"n": (2, 13)}, minimize="n", require=safe, integers=["n"])
    assert (best.parameters, best.evaluations) == ({"n": 10}, 12)


def test_an_executor_gives_the_same_optimum():
    arguments = {"model": two_modes(b="9 / a"), "vary": {"a": (1, 5)}, "maximize": "ROB"}
    with ThreadPoolExecutor(2) as executor:
        assert (
            eg.optimize(**arguments, executor=executor).to_dict()
            == eg.optimize(**arguments).to_dict()
        )


def test_designs_that_fail_are_passed_over_aloud():
    with pytest.warns(eg.ModelWarning, match="designs failed and were passed over"):
        best = eg.optimize(eg.example("mast"), {"p": (0, 0.5)}, maximize="failure_probability")
    assert best.parameters["p"] == approx(1 / 8, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"require": ["a > 1", "reliability > 0.999"]},
            "meets 'reliability > 0.999'; .* at a = 3,",
        ),
        ({"require": ["a < 1.5", "a > 2.5"]}, "'a < 1.5' and 'a > 2.5' at once"),
        ({"require": "weight == 100"}, "has 13.5 against 100"),
        ({"require": "reliability"}, "one comparison"),
        ({"require": "relability > 0"}, "did you mean 'reliability'"),
        ({"minimize": "RED"}, "either a measure to maximize or one to minimize"),
        ({"vary": {"a": (3, 1)}}, "must be finite and rising"),
        ({"maximize": "R_I_5"}, "no design could be analysed; .* undefined"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(eg.InputError, match=message):
        eg.optimize(two_modes(), **{"vary": {"a": (1, 3)}, "maximize": "ROB", **options})


def shallow(p):
    """Follows one loss of five only, so that most failures are left out."""
    return eg.Structure(stands="lost <= 2", depth=1).add_member("m", count=5, modes={"f": p})


def test_what_an_incomplete_system_leaves_out_cannot_meet_a_requirement():
    best = eg.optimize(
        shallow, {"p": (0, 0.9)}, maximize="p", require="failure_probability <= 1e-3"
    )
    complete = shallow(best.parameters["p"])
    complete.depth = None
    assert 0 < complete.analyze().failure_probability < 1e-3
    assert best.result.reliability == approx(0.999)


def test_reliabilities_that_round_to_one_are_still_compared():
    safe = "reliability >= prototype_reliability"
    best = eg.optimize(two_modes(a=9.5, b=10), {"a": (5, 12)}, minimize="a", require=safe)
    assert best.parameters["a"] == approx(9.5, abs=1e-4)
