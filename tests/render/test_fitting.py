"""Diagrams at a printed width: their size, their text, and what crosses it."""

import itertools
import random
import re
import shutil
import subprocess

import pytest
from PIL import Image
from render.drawn import arrow_points, chain, mooring, named, printed, text_boxes

import eventgraph as eg

VIEWS = "merged", "expanded", "tree", "flow"


@pytest.fixture(scope="module")
def results():
    return {
        "deck": eg.example("tanker_deck").analyze(),
        "mooring": mooring(7).analyze(),
        "truss": eg.example("ten_bar_truss").analyze(samples=30_000),
        "long names": named("a_very_long_name_" * 6 + " and more words" * 6).analyze(),
    }


def assert_all_text_is_clear(file):
    boxes, (x, y) = list(text_boxes(file)), arrow_points(file).T
    for text, (left, top, right, bottom) in boxes:
        assert not ((left < x) & (x < right) & (top < y) & (y < bottom)).any(), text
    for (one, a), (other, b) in itertools.combinations(boxes, 2):
        apart = min(a[2], b[2]) <= max(a[0], b[0]) or min(a[3], b[3]) <= max(a[1], b[1])
        assert apart, (one, other)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("width", [85, 170])
@pytest.mark.parametrize("model", ["deck", "mooring", "truss", "long names"])
def test_a_diagram_has_its_width_legible_text_and_fits_a_page(
    results, model, width, view, tmp_path
):
    file = tmp_path / "figure.svg"
    eg.draw(results[model], file, view=view, width=width)
    found, height, least, drawn_width = printed(file)
    assert found == pytest.approx(width, abs=0.4)
    assert 7 <= least <= 9.1 and height <= 236
    assert max(box[2] for _, box in text_boxes(file)) < drawn_width
    assert_all_text_is_clear(file)


@pytest.mark.parametrize("view", VIEWS[:3])
@pytest.mark.parametrize("seed", range(6))
def test_no_arrow_crosses_a_label(seed, view, tmp_path):
    chance = random.Random(seed)
    model = eg.Structure(stands="lost < 4")
    for name in "a", "longer", "the_longest_of_all":
        modes = {"m": 10 ** chance.uniform(-7, -0.5)}
        model.add_member(name, count=chance.randint(2, 3), modes=modes)
    options = {
        "width": chance.choice([None, 120]),
        "limit": chance.choice([2, 5]),
        "boxes": chance.choice([None, "none", "probability"]),
        "arrows": chance.choice([None, "probability,conditional,events"]),
    }
    eg.draw(model, tmp_path / "figure.svg", view=view, plain=True, **options)
    assert_all_text_is_clear(tmp_path / "figure.svg")


def test_twenty_levels_of_flow_fit_one_column(tmp_path):
    result = eg.example("daniels_bundle").analyze({"n": 20, "load": 11})
    eg.draw(result, tmp_path / "flow.svg", view="flow", width=85)
    texts = [text for text, _ in text_boxes(tmp_path / "flow.svg")]
    assert {str(level) for level in range(1, 21)} | {"Entropy (bits)"} <= set(texts)
    assert printed(tmp_path / "flow.svg")[1] < 200


@pytest.mark.parametrize("view", VIEWS)
def test_the_width_that_a_refusal_asks_for_is_enough(results, view, tmp_path):
    result = results["deck"]
    options = {"view": view, "highlight": next(result.paths(level=3))}
    with pytest.raises(eg.InputError, match="text under 7 pt") as refusal:
        eg.draw(result, width=25, **options)
    needed = int(re.search(r"needs (\d+) mm", str(refusal.value))[1])
    eg.draw(result, tmp_path / "least.svg", width=needed, **options)
    assert printed(tmp_path / "least.svg")[2] >= 7


def test_a_limit_is_not_folded_to_the_height_of_a_page(tmp_path):
    eg.draw(chain(30), tmp_path / "long.svg", width=85, limit=30)
    assert "s29" in [text for text, _ in text_boxes(tmp_path / "long.svg")]


def test_pdf_and_png_have_the_width_too(results, tmp_path):
    eg.draw(results["deck"], tmp_path / "deck.png", width=85)
    with Image.open(tmp_path / "deck.png") as picture:
        assert picture.info["dpi"][0] == pytest.approx(300, abs=0.1)
        assert picture.width / 300 * 25.4 == pytest.approx(85, abs=0.4)
    if shutil.which("pdfinfo"):
        eg.draw(results["deck"], tmp_path / "deck.pdf", width=85)
        facts = subprocess.check_output(["pdfinfo", tmp_path / "deck.pdf"], text=True)
        points = float(re.search(r"Page size: +([\d.]+)", facts)[1])
        assert points * 25.4 / 72 == pytest.approx(85, abs=0.4)
