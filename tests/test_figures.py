"""The pictures in figures/, and every computed (bold) value of docs/papers.md."""

import re
import runpy
import warnings
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from test_models import CLIPPED, MODELS, SQUARE, printed_pillar, variant

import eventgraph as eg

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
OWN_YIELDING = {"modes.yielding = { beta = 3.125113 }": "", "# modes.yielding": "modes.yielding"}

AS_IN_THE_PAPER = "ignore:.*ignores that modes depend on each other"

pytestmark = pytest.mark.filterwarnings(CLIPPED, AS_IN_THE_PAPER)


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """A folder with all pictures but the screenshot, and the studies' optima."""
    folder = tmp_path_factory.mktemp("figures")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "figures")
        make = runpy.run_path(str(ROOT / "figures" / "make.py"))
    make["draw_examples"](folder)
    return folder, make["studies"].draw_all(folder)


@pytest.mark.slow
def test_every_picture_is_regenerated(drawn):
    kept = {path.name for path in (ROOT / "figures").glob("*.*") if path.suffix != ".py"}
    assert {path.name for path in drawn[0].iterdir()} == kept - {"report.png"}


def test_the_gallery_has_every_example(tmp_path):
    gallery = runpy.run_path(str(ROOT / "figures" / "gallery.py"))
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    kept = {path.stem for path in (ROOT / "figures" / "gallery").iterdir()}
    shown = set(re.findall(r"gallery/(\w+)\.svg", page))
    assert set(gallery["example_files"]()) == set(gallery["VIEWS"])
    assert kept == shown == {*gallery["VIEWS"], *(f"{x}_zones" for x in gallery["BY_ZONES"])}
    gallery["draw_all"](tmp_path, ["mast"])
    assert "0.001584" in (tmp_path / "mast.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_most_robust_pillars(drawn):
    side, length = drawn[1]["pillar: ROB by side"], drawn[1]["pillar: ROB by length"]
    assert (round(side.size, 2), round(side.value, 2)) == (31.15, 1.50)
    assert (round(length.size), round(length.value, 3)) == (424, 1.005)


def bold_numbers(heading):
    """Under one heading, each line's bold numbers, by the line's first table cell."""
    section = re.split(r"^#+ ", PAGE.partition(f"# {heading}\n")[2], flags=re.M)[0]
    lines = [(line, re.findall(r"\*\*(.+?)\*\*", line)) for line in section.splitlines()]
    return {line.strip("| ").partition(" |")[0]: numbers for line, numbers in lines if numbers}


class Sampled(NamedTuple):
    value: float
    error: float


def failure_and_red(result):
    errors = result.standard_errors
    figures = {name: getattr(result, name) for name in ("failure_probability", "redundancy")}
    return [Sampled(x, errors[name]) if name in errors else x for name, x in figures.items()]


def tanker_deck(optima):
    result = eg.example("tanker_deck").analyze()
    one, two, three = result.levels
    first = one.intact, one.transitive, one.collapse
    return [
        [subsystem.probability for subsystem in first],
        [subsystem.events for subsystem in first],
        [one.redundancy],
        [one.indices[name] for name in ("R_I", "R_F", "R_O")],
        [two.events, two.intact.probability],
        [two.collapse.probability, two.transitive.probability],
        [two.intact.entropy],
        [three.events],
        [three.intact.probability, three.collapse.probability],
        [three.intact.entropy, three.intact.max_entropy],
        [result.reliability, result.failure_probability],
    ]


def deck_from_scantlings(optima):
    changes = {}, {'"mvfosm"': '"sorm"'}, {'"independent"': '"full"'}
    results = [variant("tanker_deck_design", change).analyze() for change in changes]
    levels = [results[0].modes[state] for state in ("undamaged", "HP2 lost", "HP2, HP3 lost")]
    return [
        [modes["HP1.yield"].probability for modes in levels],
        [modes["plate1.buckling"].probability for modes in levels],
        [results[0].events],
        *map(failure_and_red, results),
    ]


def best_spacing(optima):
    return [optima[f"deck: {x} by spacing"] for x in ("RED", "R_I_1", "R_I_2", "R_O_1", "R_O_2")]


def deck_under_one_stress(optima):
    paper, deck = eg.example("tanker_deck_design"), eg.example("tanker_deck_one_stress")
    results = {b1: deck.analyze({"b1": b1}) for b1 in (640, 780, 800)}
    figures = [
        [*failure_and_red(paper.analyze({"b1": b1})), *failure_and_red(results[b1])]
        for b1 in (800, 640)
    ]
    most = results[800].failure_probability
    as_reliable = [b1 for b1, result in results.items() if result.failure_probability <= most]
    best = max(as_reliable, key=lambda b1: results[b1].redundancy)
    return [*figures, [optima["deck: RED by spacing"].size, best]]


def pillar(optima):
    oblong = [printed_pillar(joint) for joint in ("pairwise", "full")]
    square = [printed_pillar(joint, SQUARE) for joint in ("pairwise", "full")]
    return [
        *([getattr(r, name) for r in oblong] for name in ("reliability", "entropy", "robustness")),
        [result.collapse.max_entropy for result in oblong],
        *([getattr(r, name) for r in square] for name in ("reliability", "robustness")),
    ]


def pillar_from_variables(optima):
    oblong, square = (eg.example("pillar_design").analyze({"a": a}) for a in (36, 30))
    axes = (oblong, "x"), (oblong, "y"), (square, "x")
    table = {"A": eg.Normal(mean=900, cov=0.1), "F": eg.Normal(mean=150_000, cov=0.3)}
    strengths = (235, 0.06), (202.4, 0.07), (219.3, 0.07)
    return [
        [result.parameters[f"critical_{axis}"] for result, axis in axes],
        [eg.form("A * R - F", R=eg.Lognormal(mean=m, cov=c), **table).beta for m, c in strengths],
        [result.modes["pillar"][f"buckling_{axis}"].beta for result, axis in axes],
        [variant("pillar_design", OWN_YIELDING).analyze().modes["pillar"]["yielding"].beta],
    ]


def best_side_and_length(optima):
    shared = eg.sweep(
        variant("pillar_design", OWN_YIELDING), {"a": [30], "length": range(400, 425)}
    )
    peak = np.argmax(shared["robustness"])
    return [
        *(optima[f"pillar: {x}"] for x in ("ROB by side", "reliability by side", "ROB by length")),
        [shared["length"][peak], shared["robustness"][peak]],
    ]


def deck_longitudinal(optima):
    changes = {}, {'"pairwise"': '"full"'}
    results = [variant("deck_longitudinal", change).analyze() for change in changes]
    names = "reliability", "failure_probability", "entropy", "robustness"
    return [
        *([getattr(result, name) for result in results] for name in names),
        [result.collapse.max_entropy for result in results],
    ]


def best_web_height(optima):
    return [optima["longitudinal: ROB by web height"]]


def with_fatigue(optima):
    without, model = (eg.example(f"deck_longitudinal_{x}") for x in ("design", "fatigue"))
    columns = []
    for one, given in (without, {}), (model, {}), (model, {"log_a1": 12.164, "log_a2": 15.606}):
        grid = {"height": range(210, 231), **{name: [x] for name, x in given.items()}}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*not in the listed series")
            robustness = eg.sweep(one, grid)["robustness"]
        result, best = one.analyze(given), np.argmax(robustness)
        fatigue = [x.probability for n, x in result.modes["longitudinal"].items() if n == "fatigue"]
        figures = [result.failure_probability], [result.robustness], [210 + best, robustness[best]]
        columns.append([fatigue, *figures])
    return [[x for cell in row for x in cell] for row in zip(*columns, strict=True)]


def ferry(optima):
    variables = runpy.run_path(str(MODELS / "bali_ferry.py"))["variables"]
    estimates = [method("strength - stress", **variables) for method in (eg.mvfosm, eg.form)]
    cells = np.loadtxt(MODELS / "bali_rao.csv", delimiter=",", skiprows=1)[:, 1:]
    as_sample = variables | {"stress": eg.Normal(mean=cells.mean(), std=cells.std())}
    return [
        *([variable.mean, variable.std] for variable in variables.values()),
        *([estimate.beta, estimate.probability] for estimate in estimates),
        [eg.mvfosm("strength - stress", **as_sample).beta],
        [eg.Estimate(beta=19.64, method="exact").probability],
    ]


# For each heading of the page, what computes its rows, in the page's order.
SECTIONS = {
    "Tanker deck": tanker_deck,
    "Deck from its scantlings": deck_from_scantlings,
    "Best spacing": best_spacing,
    "Deck under one hull stress": deck_under_one_stress,
    "Pillar": pillar,
    "Pillar from its variables": pillar_from_variables,
    "Best side and length": best_side_and_length,
    "Deck longitudinal": deck_longitudinal,
    "Best web height": best_web_height,
    "With fatigue": with_fatigue,
    "Bali Strait ferry": ferry,
}


@pytest.mark.slow
@pytest.mark.parametrize("heading", SECTIONS)
def test_the_page_shows_what_is_computed(heading, drawn):
    rows = zip(bold_numbers(heading).items(), SECTIONS[heading](drawn[1]), strict=True)
    for (label, texts), values in rows:
        for text, value in zip(texts, values, strict=True):
            shown = Decimal(text.replace(",", ""))
            if isinstance(value, Sampled):
                rounding = 10.0 ** shown.as_tuple().exponent / 2
                assert abs(value.value - float(shown)) < rounding + 3 * value.error, label
            else:
                assert Decimal(float(value)).quantize(shown) == shown, label


def test_no_computed_value_escapes_that_check():
    checked = [text for one in SECTIONS for texts in bold_numbers(one).values() for text in texts]
    assert len(checked) == PAGE.count("**") // 2
