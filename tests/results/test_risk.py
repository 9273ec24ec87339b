"""Frequencies and consequences, against the products along each path."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import eventgraph as eg

UNIT = eg.Normal(mean=0, std=1)
AMOUNTS = {
    "put out": {"cost": 1},
    "gutted": {"cost": 30, "lives": "crew / 10"},
    "abandoned": {"cost": 30, "lives": "crew"},
}


def fire(spreads=0.1, escapes=0.25, **options):
    model = eg.EventGraph(
        **{"parameters": {"crew": 20}, "frequency": 2.5, "consequences": AMOUNTS} | options
    )
    start = model.add_state("fire").outcome("spreads", spreads, to="engine room")
    start.outcome("false alarm", 0.3, status="intact").outcome("put out", "rest", status="intact")
    room = model.add_state("engine room").outcome("abandoned", escapes, status="collapse")
    room.outcome("gutted", "rest", status="operational")
    return model


def near(result, name, right):
    found = result.expected[name] if name in result.expected else getattr(result, name)
    return found == approx(right, rel=1e-5, abs=4 * result.standard_errors.get(name, 0))


def test_the_frequency_scales_the_losses_and_leaves_the_probabilities():
    result, once = fire().analyze(), fire(frequency=None).analyze()
    assert (result.frequency, once.frequency) == (2.5, None)
    assert result.failure_probability == once.failure_probability == approx(0.025)
    assert once.expected == approx({"cost": 0.6 + 3, "lives": 0.075 * 2 + 0.025 * 20})
    assert result.expected == approx({"cost": 9, "lives": 1.625})
    assert fire().analyze({"crew": 40}).expected["lives"] == approx(3.25)


def test_exceedance_joins_equal_amounts_and_leaves_out_zero():
    found = fire().analyze().exceedance
    assert np.array(found["cost"]) == approx(np.array([[1, 1.75], [30, 0.25]]))
    assert np.array(found["lives"]) == approx(np.array([[2, 0.25], [20, 0.0625]]))
    assert fire(escapes=0).analyze().exceedance["lives"] == [(2, approx(0.25))]


def test_a_status_gives_its_amounts_to_the_ends_that_name_none():
    amounts = {"intact": {"cost": 4}, "put out": {"cost": 7}, "failure": {"cost": 100}}
    result = fire(consequences=amounts).analyze()
    assert result.expected == approx({"cost": 2.5 * (0.3 * 4 + 0.6 * 7 + 0.025 * 100)})


def test_paths_are_ranked_by_their_part_of_a_consequence():
    result = fire().analyze()
    lives, cost = ([(p.end, p.loss) for p in result.paths(by=name)] for name in ("lives", "cost"))
    assert lives == [("abandoned", approx(1.25)), ("gutted", approx(0.375))]
    assert [end for end, _ in cost] == ["gutted", "abandoned", "put out"]
    assert [loss for _, loss in cost] == approx([5.625, 1.875, 1.5])
    assert [p.probability for p in result.paths(by="cost")] == approx([0.075, 0.025, 0.6])
    assert [p.end for p in result.paths(by="cost", level=1)] == ["put out"]
    with pytest.raises(eg.InputError, match="unknown consequence 'life'"):
        result.paths(by="life")


def test_the_importance_of_listed_outcomes():
    rows = {row["mode"]: row for row in fire().analyze().importance()}
    spreads, abandoned = rows["spreads"], rows["abandoned"]
    assert [spreads[key] for key in ("share", "birnbaum", "raw")] == approx([1, 0.25, 10])
    assert [abandoned[key] for key in ("share", "birnbaum", "raw")] == approx([1, 0.1, 4])
    assert rows["put out"]["birnbaum"] == approx(-0.025 / 0.4)
    assert rows["put out"]["share"] == rows["gutted"]["raw"] == 0


def three_pins(mode, **options):
    amounts = {"intact": {"cost": "2 * lost"}, "collapse": {"cost": "50 + lost^2"}}
    model = eg.Structure(stands="lost <= 1", frequency=4, consequences=amounts, **options)
    return model.add_member("pin", count=3, modes={"m": mode}, variables={"R": UNIT})


def chances_by_cost(p):
    """Each pin fails with probability p on each level."""
    first, second = ([stats.binom.pmf(k, n, p) for k in range(n + 1)] for n in (3, 2))
    return {
        2: first[1] * second[0],
        54: first[2] + first[1] * second[1],
        59: first[3] + first[1] * second[2],
    }


@pytest.mark.parametrize(
    ("mode", "solver"),
    [
        (0.2, "conditioned"),
        ({"limit_state": "R + 1 - Z"}, "conditioned"),
        ({"limit_state": lambda R, Z: R + 1 - Z}, "sampled"),
    ],
)
def test_amounts_may_count_the_members_lost(mode, solver):
    result = three_pins(mode, variables={"Z": UNIT}, keep=["Z"]).analyze(samples=20_000)
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    p = np.full(60, 0.2) if mode == 0.2 else stats.norm.cdf(z - 1)
    often = {cost: 4 * np.average(x, weights=weights) for cost, x in chances_by_cost(p).items()}
    assert result.solver == solver
    assert near(result, "cost", sum(cost * x for cost, x in often.items()))
    right = [[cost, sum(x for c, x in often.items() if c >= cost)] for cost in often]
    tolerance = 0.05 if solver == "sampled" else 1e-5
    assert np.array(result.exceedance["cost"]) == approx(np.array(right), rel=tolerance)
    for group in False, True:
        losses = [path.loss for path in result.paths(by="cost", group=group)]
        assert sum(losses) == approx(result.expected["cost"])
        assert (np.diff(losses) < 1e-12).all()


@pytest.mark.parametrize("options", [{}, {"variables": {"Z": UNIT}, "keep": "all"}])
def test_members_that_are_gone_from_the_start_count_as_lost(options):
    mode = {"limit_state": "R + if(lost, 1, 2) - Z"} if options else 0.2
    result = three_pins(mode, **options).analyze(lost="pin")
    both = stats.multivariate_normal(cov=[[2, 1], [1, 2]]).cdf([-1, -1]) if options else 0.04
    one = 2 * ((stats.norm.sf(0.5**0.5) if options else 0.2) - both)
    assert near(result, "cost", 4 * (2 * (1 - one - both) + 54 * one + 59 * both))


def test_a_variable_in_two_probabilities_has_one_value_in_both():
    result = fire("p", "2 * p", variables={"p": eg.Uniform(low=0, high=0.4)}).analyze()
    mean_square = 0.4**2 / 3
    assert near(result, "failure_probability", 2 * mean_square)
    assert near(result, "lives", 2.5 * (2 * (0.2 - 2 * mean_square) + 20 * 2 * mean_square))
    ends = [0.3, 0.5, 2 * mean_square, 0.2 - 2 * mean_square]
    assert near(result, "entropy", stats.entropy(ends, base=2))


def test_frequency_probability_and_amount_are_averaged_together():
    variables, amounts = {"u": eg.Uniform(low=0, high=1)}, {"collapse": {"cost": "100 * u"}}
    result = fire("u / 2", variables=variables, frequency="6 * u", consequences=amounts).analyze()
    assert result.frequency == approx(3, rel=0.02)
    assert near(result, "cost", 6 * 100 / 8 / 4)
    assert next(result.paths(by="cost")).loss == approx(result.expected["cost"])
    amounts, often = np.transpose(result.exceedance["cost"])
    assert often == approx(0.25 * (1 - (amounts / 100) ** 3), abs=0.01)


def test_a_random_beta_is_averaged():
    model = eg.EventGraph(variables={"b": eg.Normal(mean=3, std=0.75)})
    model.add_state("s", modes={"m": {"beta": "b"}})
    assert near(model.analyze(), "beta", 3 / math.hypot(1, 0.75))


@pytest.mark.parametrize(
    "rate",
    [eg.Normal(mean=0.1, std=0.05), eg.Lognormal(mean=0.1, cov=1.5), eg.Uniform(low=0.5, high=1.1)],
    ids=["below", "in the tail", "above"],
)
def test_a_drawn_probability_outside_zero_to_one_is_refused(rate):
    graph = eg.EventGraph(variables={"rate": rate})
    graph.add_state("s", modes={"m": "rate"})
    pins = three_pins("rate", variables={"rate": rate})
    for model in graph, pins, fire(escapes="rate", variables={"rate": rate}):
        with pytest.raises(eg.InputError, match=r"\brate\b"):
            model.analyze()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequency": 0}, "frequency: .*positive"),
        ({"frequency": "x", "variables": {"x": UNIT}}, "frequency: .*negative"),
        ({"consequences": {"guted": {"cost": 1}}}, "unknown end or status 'guted'"),
        ({"consequences": {"gutted": 5}}, "'gutted': expected named amounts"),
        ({"consequences": {"gutted": {"cost": -1}}}, "'cost': .*0 or more"),
        ({"consequences": {"gutted": {"cost": "lost"}}}, "'cost': .*'lost'"),
        ({"consequences": {"gutted": {"cost": "x"}}, "variables": {"x": UNIT}}, "'cost': .*negat"),
        ({"consequences": {"collapse": {"a": 1}, "failure": {"a": 2}}}, "already"),
        ({"spreads": "x", "variables": {"x": eg.Uniform(low=0.5, high=0.9)}}, r"'fire'.*\bx\b"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(eg.InputError, match=message):
        fire(**options).analyze()


@pytest.mark.parametrize(
    "model",
    [
        fire(),
        three_pins(0.2),
        fire(
            "p",
            frequency="10 * p",
            variables={"p": eg.Beta(mean=0.1, std=0.03, high=0.5)},
            evidence={
                "log book": {"measured": "p", "value": 0.12, "std": "crew / 500"},
                "drill": {"likelihood": "1 - p"},
            },
        ),
    ],
    ids=["tree", "structure", "evidence"],
)
def test_a_saved_model_has_the_same_risk(model, tmp_path):
    eg.save(model, tmp_path / "risk.toml")
    loaded = eg.load(tmp_path / "risk.toml").analyze(samples=2_000).to_dict()
    assert loaded == model.analyze(samples=2_000).to_dict() and loaded["expected"]["cost"] > 0
