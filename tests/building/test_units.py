"""A model's units and reference period are labels: they are carried along, and change no figure."""

import json

import pytest

import eventgraph as eg
from eventgraph.description.units import as_units

LABELS = 'units = { force = "kN", length = "m", cost = "€" }\nperiod = "50 years"\n'
UNITS = {"force": "kN", "length": "m", "cost": "€"}
GRAPH = "states.s.modes.breaks = 0.01\n"
STRUCTURE = "structure.members.rod = { count = 2, modes.breaks = 0.1 }\n"
CANTILEVER = """
variables.P = { distribution = "normal", mean = 10, std = 2 }
variables.M = { distribution = "lognormal", mean = 30, cov = 0.1 }
[frame]
nodes = { A = [0, 0], B = [2, 0] }
supports = { A = "xyr" }
members.beam = { nodes = ["A", "B"], modulus = 2e8, area = 0.01, inertia = 1e-4, moment = "M" }
"""
AT_THE_TIP = 'loads = [{ node = "B", force = [0, "-P"] }]'
BODIES = {"graph": GRAPH, "structure": STRUCTURE, "frame": CANTILEVER + AT_THE_TIP}


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "model.toml").write_text(text, encoding="utf-8")
        return tmp_path / "model.toml"

    return write


@pytest.mark.parametrize("body", BODIES)
def test_they_are_read_and_saved(body, written, tmp_path):
    model = eg.load(written(LABELS + BODIES[body]))
    eg.save(model, tmp_path / "again.toml")
    for one in model, eg.load(tmp_path / "again.toml"):
        assert (one.units, one.period) == (UNITS, "50 years")


@pytest.mark.parametrize("labels", ["", 'units = { force = " " }\nperiod = " "\n'])
def test_a_model_without_them_shows_and_saves_none(labels, written, tmp_path):
    model = eg.load(written(labels + GRAPH))
    assert (model.units, model.period) == ({}, None)
    result = model.analyze()
    assert not {"units", "period"} & result.to_dict().keys()
    assert "period" not in str(result.table("summary"))
    eg.save(model, tmp_path / "again.toml")
    saved = (tmp_path / "again.toml").read_text(encoding="utf-8")
    assert "units" not in saved and "period" not in saved


@pytest.mark.parametrize("body", BODIES)
def test_the_json_gains_them_and_nothing_else_changes(body, written, run):
    plain, labelled = (
        json.loads(run("analyze", written(labels + BODIES[body]), "--json", "--samples=200").out)
        for labels in ("", LABELS)
    )
    assert labelled == plain | {"units": UNITS, "period": "50 years"}


def test_the_summary_gives_the_period(written, run):
    path = written(LABELS + GRAPH)
    assert "Reference period: 50 years." in run("analyze", path).out
    assert "Reference period: 50 years." in str(eg.load(path).analyze().table("summary"))


def test_a_result_keeps_those_that_it_was_analysed_with(written):
    model = eg.load(written(GRAPH))
    model.units["force"], model.period = " kN ", " 1 year "
    result = model.analyze()
    model.units["force"], model.period = "MN", "50 years"
    assert (result.to_dict()["units"], result.to_dict()["period"]) == ({"force": "kN"}, "1 year")


@pytest.mark.parametrize(
    ("key", "value", "typed", "message"),
    [
        ("units", "kN", '"kN"', "units: expected a table such as"),
        ("units", ["kN", "m"], '["kN", "m"]', "units: expected a table such as"),
        ("units", {"force": 1000}, "{ force = 1000 }", "the unit of 'force' must be text"),
        ("period", 50, "50", 'the period is text such as "50 years"'),
        ("period", False, "false", "the period is text such as"),
    ],
)
def test_bad_values_are_refused_in_files_and_in_python(key, value, typed, message, written):
    with pytest.raises(eg.InputError, match=f"model.toml.*{message}"):
        eg.load(written(f"{key} = {typed}\n{GRAPH}"))
    model = eg.load(written(GRAPH))
    setattr(model, key, value)
    with pytest.raises(eg.InputError, match=message):
        model.analyze()


@pytest.mark.parametrize(
    ("given", "moment", "distributed", "curvature"),
    [
        ({"force": "kN", "length": "m"}, "kN·m", "kN/m", "1/m"),
        ({"force": "N", "length": "mm", "moment": "Nmm"}, "Nmm", "N/mm", "1/mm"),
        ({"force": "kN"}, "", "", ""),
        ({"length": "m"}, "", "", "1/m"),
    ],
)
def test_other_units_follow_from_force_and_length(given, moment, distributed, curvature):
    found = map(as_units(given).of, ("moment", "distributed", "curvature", "cost"))
    assert list(found) == [moment, distributed, curvature, ""]


@pytest.mark.parametrize(
    ("load", "own", "title"),
    [
        ('node = "B", force = [0, "-P"]', {}, "The load P (kN)"),
        ('node = "B", force = [0, 0, "P"]', {}, "The load P (kN·m)"),
        ('member = "beam", distributed = [0, "-P"]', {}, "The load P (kN/m)"),
        ('node = "B", force = [0, "-1.5 * P"]', {}, "The load P"),  # it may be a mere factor
        ('node = "B", force = [0, "-1.5 * P"]', {"P": "t"}, "The load P (t)"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*ask for more samples")
def test_the_capacity_table_names_the_unit_of_its_load(load, own, title, written):
    model = eg.load(written(f"{LABELS}{CANTILEVER}loads = [{{ {load} }}]"))
    model.units |= own
    assert model.analyze(samples=200).table("capacity").title == title
