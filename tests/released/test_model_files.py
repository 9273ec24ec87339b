"""The model files that a release read and wrote still open, and give its figures."""

import json
import tomllib

import pytest
from released import survey

import eventgraph as eg

FIGURES = json.loads((survey.FILES / "figures.json").read_text(encoding="utf-8"))
FILES = [
    path
    for folder in ("examples", "written", "saved")
    for path in survey.model_files(survey.FILES / folder)
]
# The relative tolerance, where figures come from a search, an integration or samples.
TOLERANCES = {
    "bali_ferry": 1e-4,
    "deck_longitudinal": 1e-5,
    "deck_longitudinal_design": 1e-3,
    "declared_correlations": 1e-5,
    "pillar": 1e-5,
    "pillar_design": 1e-4,
    "sampling": 0.1,
    "shared_variables": 1e-4,
    "tanker_deck_design": 1e-5,
    "variables": 1e-4,
}
# Their modes share variables and name no method. 0.1.0 linearised those: an approximation, which
# a later release may correct. They must give its figures when they ask for FORM.
LINEARISED = "deck_longitudinal_design", "pillar_design"


@pytest.fixture(autouse=True)
def _quietly():
    with survey.quietly():
        yield


def assert_released_figures(model, name):
    present = survey.figures(model)
    tolerance = TOLERANCES.get(name, 1e-9)
    changed = {
        place: (value, present.get(place, "gone"))
        for place, value in FIGURES[name].items()
        if present.get(place, "gone") != _about(value, place, tolerance)
    }
    assert not changed


def _about(value, place, tolerance):
    if not isinstance(value, float):
        return value
    # An entropy of 0 may come out as rounding; a small probability keeps its digits.
    floor = 1e-12 if place.endswith(("entropy", "redundancy", "robustness", "beta")) else 0
    return pytest.approx(value, rel=tolerance, abs=floor)


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_files_give_their_figures(path):
    model = eg.load(path)
    if path.stem in LINEARISED:
        released = FIGURES[path.stem]["/failure_probability"]
        assert model.analyze().failure_probability == pytest.approx(released, rel=0.25)
        for state in model.states.values():
            for name, mode in state.modes.items():
                if "limit_state" in mode:
                    state.modes[name] = {**mode, "method": "form"}
    assert_released_figures(model, path.stem)


@pytest.mark.parametrize("path", sorted(survey.FILES.glob("examples/*.toml")), ids=lambda p: p.stem)
def test_the_shipped_examples_keep_their_names_and_figures(path):
    assert_released_figures(eg.example(path.stem), path.stem)


@pytest.mark.parametrize("name", ["graph", "structure", "variables", "declared_correlations"])
def test_what_is_saved_again_gives_the_same_figures(name, tmp_path):
    eg.save(eg.load(survey.FILES / "saved" / f"{name}.toml"), tmp_path / "again.toml")
    assert_released_figures(eg.load(tmp_path / "again.toml"), name)


def test_the_saved_files_hold_every_key_of_format_1():
    keys = """format name start notes correlations parameters variables states structure label joint
    otherwise incomplete outcomes modes conditions when probability status to end stands loads
    keep_strength depth cutoff members count beta limit_state method samples seed strength load
    distribution mean std cov low high value rao hs tz tp gamma heading duration omega headings
    amplitudes"""
    used = {
        key
        for path in survey.FILES.glob("saved/*.toml")
        for place, _ in survey.leaves(tomllib.loads(path.read_text(encoding="utf-8")))
        for key in place.split("/")
    }
    assert not set(keys.split()) - used
