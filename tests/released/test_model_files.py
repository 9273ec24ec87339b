"""The model files that a release read and wrote still open, whole, and give its figures."""

import json
import math
import tomllib
from functools import cache

import pytest
from released import survey

import eventgraph as eg

# The relative tolerance, where figures come from a search, an integration or samples of which the
# release gave no error. All others hold to 1e-9, or within ERRORS of their combined errors.
TOLERANCES = {
    "0.1.0": {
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
    },
    "0.2.0": {"amounts": 1e-6},  # what its note claims: it gave 0.011999997 for 0.012
}
ERRORS = 4.5  # some 500 sampled figures are compared
# Their modes share variables and name no method. 0.1.0 linearised those: an approximation, which
# a later release may correct. They must give its figures when they ask for FORM.
LINEARISED = ("0.1.0", "deck_longitudinal_design"), ("0.1.0", "pillar_design")
# Figures that were wrong. A test of their own below gives the reason and the right values.
CORRECTED = {("0.2.0", "amounts"): "/exceedance"}
SLOW = "measured_frame", "portal_frame", "tanker_deck_one_stress", "tanker_midship"
SAMPLES = {"tanker_midship": 3000}
KEYS = {
    "0.1.0": """format name start notes correlations parameters variables states structure label
    joint otherwise incomplete outcomes modes conditions when probability status to end stands loads
    keep_strength depth cutoff members count beta limit_state method samples seed strength load
    distribution mean std cov low high value rao hs tz tp gamma heading duration omega headings
    amplitudes""",
    "0.2.0": """keep frequency consequences evidence measured likelihood labels uncertain starts
    truss frame section nodes supports node force permanent kinds kind area modulus inertia tension
    compression residual moment z shape scale location alpha mode scatter counts spreading te t01
    """,
}


def files(*folders, suffixes=(".toml", ".xml", ".csv", ".xlsx"), slow=SLOW):
    return [
        pytest.param(
            release.name,
            path,
            id=f"{release.name}/{folder}/{path.name}",
            marks=[pytest.mark.slow] if path.stem in slow else [],
        )
        for release in survey.RELEASES
        for folder in folders
        for path in survey.model_files(release / folder)
        if path.suffix in suffixes
    ]


@pytest.fixture(autouse=True)
def _quietly():
    with survey.quietly():
        yield


@cache
def released_figures(release):
    return json.loads((survey.HERE / release / "figures.json").read_text(encoding="utf-8"))


_analysed = {}


def figures(model, name):
    """Files that are saved alike hold one model, so that is analysed once."""
    key = name in SAMPLES, survey.saved(model)
    if key not in _analysed:
        _analysed[key] = survey.figures(model, samples=SAMPLES.get(name))
    return _analysed[key]


def agree(released, present, tolerance=1e-9, floor=0):
    (was, error, *_), (now, now_error, *bound) = (
        one if isinstance(one, list) and one else [one, 0] for one in (released, present)
    )
    if not isinstance(was, float) or not isinstance(now, float | int):
        return was == now
    if error:
        room = ERRORS * math.hypot(error, now_error)
        return now <= was + room and (bool(bound) or now >= was - room)
    return not bound and now == pytest.approx(was, rel=tolerance, abs=floor)


def assert_released_figures(present, release, name):
    tolerance = TOLERANCES[release].get(name, 1e-9)
    changed = {
        place: (value, present.get(place, "gone"))
        for place, value in released_figures(release)[name].items()
        if not place.startswith(CORRECTED.get((release, name), ()))
        and not agree(value, present.get(place, "gone"), tolerance, _floor(place))
    }
    assert not changed


def _floor(place):
    """An entropy of 0 may come out as rounding; a small probability keeps its digits."""
    return 1e-12 if place.endswith(("entropy", "redundancy", "robustness", "beta")) else 0


@pytest.mark.parametrize(
    ("released", "present", "same"),
    [
        (1e-20, 1.000001e-20, False),
        (0.5, [0.51, 0.1], False),
        (0.5, "gone", False),
        ([0.5, 0.003], [0.48, 0.004], True),
        ([0.5, 0.003], [0.47, 0.004], False),
        ([0.5, 0.003], 0.52, False),
        ([0.5, 0.003], [0.4, 0.004, "at least"], True),
        ([0.5, 0.003], [0.6, 0.004, "at least"], False),
    ],
)
def test_the_check_of_figures_tells_noise_from_a_change(released, present, same):
    assert agree(released, present) == same


@pytest.mark.parametrize(("release", "path"), files("examples", "written", "saved"))
def test_files_give_their_figures(release, path):
    model = eg.load(path)
    if (release, path.stem) in LINEARISED:
        released = released_figures(release)[path.stem]["/failure_probability"]
        assert model.analyze().failure_probability == pytest.approx(released, rel=0.25)
        for state in model.states.values():
            for name, mode in state.modes.items():
                if "limit_state" in mode:
                    state.modes[name] = {**mode, "method": "form"}
    is_table = path.suffix in (".csv", ".xlsx")
    present = survey.figures(model) if is_table else figures(model, path.stem)
    assert_released_figures(present, release, path.stem)


@pytest.mark.parametrize(("release", "path"), files("examples", suffixes=[".toml"]))
def test_the_shipped_examples_keep_their_names_and_figures(release, path):
    assert_released_figures(figures(eg.example(path.stem), path.stem), release, path.stem)


def entries(text):
    return dict(survey.leaves(tomllib.loads(text)))


@pytest.mark.parametrize(
    ("release", "path"), files("examples", "written", "saved", suffixes=[".toml", ".xml"], slow=())
)
def test_files_open_whole(release, path):
    """What is read and saved now holds all that the release read and saved."""
    released = (survey.HERE / release / "saved" / f"{path.stem}.toml").read_text(encoding="utf-8")
    present = entries(survey.saved(eg.load(path)))
    # A mode's probability may be written as a number or as a table.
    present |= {place.removesuffix("/probability"): value for place, value in present.items()}
    assert not {
        place: (value, present.get(place, "gone"))
        for place, value in entries(released).items()
        if not agree(value, present.get(place, "gone"), tolerance=1e-14)
    }


@pytest.mark.parametrize("name", ["graph", "structure", "variables", "declared_correlations"])
def test_what_is_saved_again_gives_the_same_figures(name, tmp_path):
    eg.save(eg.load(survey.FILES / "saved" / f"{name}.toml"), tmp_path / "again.toml")
    assert_released_figures(survey.figures(eg.load(tmp_path / "again.toml")), "0.1.0", name)


def test_the_exceedance_of_a_random_amount_is_corrected():
    # 0.2.0 sampled this curve and gave no errors. Its far tail was up to ten times too low.
    amounts, frequencies = zip(
        *eg.load(survey.WRITTEN / "amounts.toml").analyze().exceedance["fatalities"], strict=True
    )
    exact = [0.2 * 0.01 * (1 - (x - 2) ** 2 / 20 if x < 4 else (12 - x) ** 2 / 80) for x in amounts]
    assert frequencies == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("release", survey.RELEASES, ids=lambda folder: folder.name)
def test_the_saved_files_hold_every_key_that_was_new(release):
    used = {
        key
        for path in release.glob("saved/*.toml")
        for place in entries(path.read_text(encoding="utf-8"))
        for key in place.split("/")
    }
    assert not set(KEYS[release.name].split()) - used
