import contextlib
import os
import re

import pytest
from described import quietly
from hypothesis import HealthCheck, given, settings, strategies as st
from pytest import approx
from scipy.stats import norm

import eventgraph as eg
from eventgraph.formats.examples import example_paths, example_text

EVERY_KEY = """
format = 1
name = "Žiha's example"
start = "deck"
notes = ["Assumed."]
correlations = [["R", "S", 0.3]]

[parameters]
a = 36
b = "900 / a"

[variables]
R = { distribution = "lognormal", mean = 235, cov = 0.06 }
S = { distribution = "gumbel", mean = "6 * b", std = 15 }
U = { distribution = "uniform", low = 0, high = 2 }

[states.leaking]
label = "pumps"
incomplete = true
outcomes = [
  { name = "pumps hold", probability = 0.97, status = "operational" },
  { name = "flooded", probability = "0.02", status = "collapse", end = "lost" },
]

[states.deck]
joint = "full"
otherwise = "collapse"
modes.weld = 0.002
modes.buckling = { beta = "3 + a / 100" }
modes.yield = { limit_state = "R - S", method = "form" }
modes.crack = { strength = "U", load = 0.01 }
correlations = [["weld", "buckling", 0.5]]
conditions.steel = "buckling or yield"
outcomes = [
  { when = "atleast(2, weld, buckling, yield)", status = "collapse", name = "two" },
  { when = "weld and not steel", to = "leaking" },
]
"""


@pytest.fixture
def load(tmp_path):
    def loaded(content, name="model.toml", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return eg.load(tmp_path / name, **options)

    return loaded


def test_every_key_is_read_and_saved(load, tmp_path):
    model = load(EVERY_KEY)
    result = model.analyze()
    assert result.modes["deck"]["buckling"].probability == approx(norm.sf(3.36))
    assert result.modes["deck"]["crack"].probability == approx(0.005)
    assert result.ends.keys() == {"two", "pumps hold", "lost"}
    eg.save(model, tmp_path / "again.toml")
    again = eg.load(tmp_path / "again.toml")
    assert again.analyze({"a": 30}).to_dict() == model.analyze({"a": 30}).to_dict()
    assert again.states["leaking"].options.label == "pumps"


SLOW_EXAMPLES = "measured_frame", "oc4_jacket", "tanker_deck_one_stress", "tanker_midship"


@pytest.mark.filterwarnings("ignore::eventgraph.core.errors.ModelWarning")
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(x, marks=[pytest.mark.slow] if x in SLOW_EXAMPLES else [])
        for x in example_paths()
    ],
)
def test_an_example_works_in_any_folder_and_when_saved(name, load, tmp_path):
    def figures(model):
        is_costly = name in ("oc4_jacket", "tanker_hull", "building_frame")
        return (model.pushover() if is_costly else model.analyze(samples=500)).to_dict()

    expected = figures(eg.example(name))
    assert figures(load(example_text(name))) == expected
    eg.save(eg.example(name), tmp_path / "saved.toml")
    assert figures(eg.load(tmp_path / "saved.toml")) == expected


@pytest.mark.parametrize(
    "resaved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("[states", "[States").replace("mean", "MEAN"),
        lambda text: text.replace("collapse", "FAILURE").replace("lognormal", "Log-Normal"),
    ],
)
def test_a_file_as_people_save_it(resaved, load):
    assert load(resaved(EVERY_KEY)).analyze().to_dict() == load(EVERY_KEY).analyze().to_dict()


def test_a_windows_code_page_is_read_with_a_warning(load):
    with pytest.warns(eg.ModelWarning, match="line 3 is not UTF-8"):
        assert load(EVERY_KEY.encode("cp1252")).name == "Žiha's example"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnovelty = 1", "format 2 is newer than this release"),
        ("conditions.", "condition.", "state 'deck': unknown key 'condition'; did you mean 'cond"),
        ('{ when = "weld', '{ wen = "weld', "state 'deck': outcome 2: unknown key 'wen'"),
        ("beta =", "betta =", "mode 'buckling': unknown key 'betta'; did you mean 'beta'"),
        ("cov =", "cv =", "variable 'R': .*'cv'; did you mean 'cov'"),
        ('"gumbel"', '"gumble"', "variable 'S': unknown distribution 'gumble'; did you mean"),
        ('"form"', '"from"', "mode 'yield': unknown method 'from'"),
        (
            'to = "leaking"',
            'to = "leak"',
            "outcome 2: unknown state 'leak'; did you mean 'leaking'",
        ),
        ("0.002", "nan", "mode 'weld': the probability is NaN"),
        ("0.002", "0,002", r"line 28, .*decimal point"),
        ("0.002", '"0,002"', "mode 'weld': .*decimals take a point"),
        ("0.002", "1979-05-27", "mode 'weld': the probability must be a number"),
        ("0.002", '"R / 1000"', "mode 'weld': its probability is a formula of variables"),
        ("0.002", "[" * 100_000, "nests keys or brackets"),
        ("modes.weld", "a." * 100_000 + "weld", "nests keys or brackets"),
        ("0.002", "1" * 400, "too large"),
        ("incomplete = true", 'incomplete = "no"', "incomplete: expected true or false"),
        ("incomplete = true", "", "state 'leaking': the probabilities sum to 0.99"),
        ("a = 36", 'a = "b"', "parameters are defined in a loop"),
        ("[states.leaking]", "[structure]\n[states.leaking]", "generates its states"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_names_the_file_the_place_and_the_cause(old, new, message, load):
    assert old in EVERY_KEY
    with pytest.raises(eg.InputError, match=f"model.toml: .*{message}"):
        load(EVERY_KEY.replace(old, new)).analyze()


ODD_VALUES = [
    "0",
    "-1",
    "inf",
    "true",
    '""',
    '"x"',
    "[]",
    "[1]",
    '[["a"]]',
    "{}",
    "{ a = 1 }",
    "1e300",
]


@pytest.mark.parametrize("example", [None, "daniels_bundle"])
@settings(max_examples=250, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_any_value_anywhere_is_analysed_or_refused(load, example, data):
    text = example_text(example) if example else EVERY_KEY
    values = list(re.finditer(r'"[^"\n]*"|\b[\d.]+\b|true|\{[^{}]*\}|(?<== )\[.*\]', text))
    start, end = data.draw(st.sampled_from(values)).span()
    with contextlib.suppress(eg.EventGraphError):
        model = load(text[:start] + data.draw(st.sampled_from(ODD_VALUES)) + text[end:])
        assert 0 <= quietly(model).failure_probability <= 1


@pytest.mark.parametrize(
    ("options", "mode", "message"),
    [
        ({}, {"limit_state": lambda: 1}, "'m': 'limit_state': a Python function"),
        ({"variables": {"R": norm()}}, 0.1, "'R': a file cannot hold"),
        ({"start": "nowhere"}, 0.1, "unknown state 'nowhere'"),
    ],
)
def test_what_cannot_be_saved_leaves_the_old_file(options, mode, message, tmp_path):
    graph = eg.EventGraph(**options)
    graph.add_state("s", modes={"m": mode})
    (tmp_path / "model.toml").write_text("good")
    with pytest.raises(eg.InputError, match=message):
        eg.save(graph, tmp_path / "model.toml")
    assert (tmp_path / "model.toml").read_text() == "good"


def test_a_write_that_fails_midway_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "model.toml").write_text("good")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(eg.InputError, match="No space left"):
        eg.save(eg.example("mast"), tmp_path / "model.toml")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("model.toml", "good")
    ]


@given(st.text(min_size=1).filter(str.strip))
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
def test_any_name_survives_saving(tmp_path, name):
    graph = eg.EventGraph(name, variables={name: eg.Weibull(mean=3, cov=0.1)})
    graph.add_state(name, modes={name: 0.25}).when(eg.failed(name), status="operational", name=name)
    eg.save(graph, tmp_path / "model.toml")
    again = eg.load(tmp_path / "model.toml")
    assert again.analyze().to_dict() == graph.analyze().to_dict()


EVENTS = """event,status,probability
holds,intact,0.9
=dent,transitive,0.06
yields,failure,0.02
buckles,collapse,0.02
"""


@pytest.mark.parametrize(
    "text",
    [
        EVENTS,
        "Pillar, 2026\n\n" + EVENTS.upper().replace(",", ";").replace(".", ",") + ";;\n",
        EVENTS.replace(",", "\t").replace("0.02", "2%"),
    ],
)
def test_a_table_of_events_is_an_event_system(text, load):
    result = load(text, "events.csv").analyze()
    system = eg.EventSystem(
        [
            ("a", 0.9, "intact"),
            ("b", 0.06, "transitive"),
            ("c", 0.02, "failure"),
            ("d", 0.02, "failure"),
        ]
    )
    for measure in ("reliability", "failure_probability", "redundancy", "robustness", "entropy"):
        assert getattr(result, measure) == approx(getattr(system, measure))
    assert result.level(1).indices["R_I"] == approx(0.6)
    assert result.level(1).redundancy == approx(system.redundancy)
    assert len(list(result.paths())) == result.level(1).events == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.9", "0.8", "sum to 0.9, not to 1; .*--incomplete"),
        ("0.9", "90", r"line 2: the probability 90.0 is outside"),
        ("yields", "holds", "line 4: the event 'holds' is also on line 2"),
        ("failure", "fail", "line 4: unknown status 'fail'"),
        ("status", "kind", "has no header row"),
    ],
)
def test_refusals_of_a_table(old, new, message, load):
    with pytest.raises(eg.InputError, match=f"events.csv: .*{message}"):
        load(EVENTS.replace(old, new), "events.csv")


def test_an_option_for_another_kind_of_file_is_refused(load):
    with pytest.raises(eg.InputError, match="'top' is an option for Open-PSA"):
        load(EVERY_KEY, top="g1")
