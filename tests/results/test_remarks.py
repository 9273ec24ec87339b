"""What a result says of input that enters no figure, and of figures that fall short."""

import pytest
from pytest import approx

import eventgraph as eg


def test_risk_that_enters_no_figure_is_warned_of():
    model = eg.example("mooring")
    model.consequences = {"operational": {"cost": "lost"}}
    with pytest.warns(eg.ModelWarning, match="no path ends as operational"):
        model.analyze()
    model.consequences, model.parameters["frequency"] = {"intact": {"cost": "lost"}}, 10
    with pytest.warns(eg.ModelWarning, match="has no frequency"):
        once = model.analyze().expected["cost"]
    model.frequency = "frequency"
    assert model.analyze().expected["cost"] == approx(10 * once) != 0


def test_a_member_without_a_capacity_is_named_and_keep_is_idle():
    truss = eg.example("ten_bar_truss")
    truss.add_node("extra", [-2000.0, 700.0]).add_support("extra", "xy")
    truss.add_member("stay", nodes=["extra", next(iter(truss.nodes))], area=1, modulus=1)
    truss.keep = []
    with pytest.warns(eg.ModelWarning, match="keep has no effect"):
        notes = truss.analyze(samples=500).notes
    assert any("never fail in tension or in compression: 'stay'" in note for note in notes)


def test_an_incomplete_system_names_its_lower_bounds():
    pins = eg.Structure(depth=0, consequences={"collapse": {"cost": 100}})
    result = pins.add_member("pin", count=3, modes={"shears": 0.2}).analyze()
    assert {"failure_probability", "cost"} <= set(result.lower_bounds)
    assert "failure probability at most" in str(result.table("summary"))


def test_a_mean_that_rests_on_few_draws_is_warned_of():
    model = eg.EventGraph(variables={"H": eg.Normal(mean=0, std=1)})
    model.add_state("whole", modes={"breaks": {"beta": "12 - 2.5 * H"}})
    with pytest.warns(eg.ModelWarning, match="'failure_probability' rests on 5 draws"):
        eg.uncertainty(model, measures=["failure_probability"], draws=512)
