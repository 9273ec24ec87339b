"""The pushover curve, and the marks that only frames have."""

import re
from pathlib import Path

import pytest
from render.drawn import SVG, all_lines

import eventgraph as eg

CASES = Path(__file__).parents[1] / "cases" / "frames"
pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")


def changed(folder, name, old, new):
    text = (CASES / f"{name}.toml").read_text(encoding="utf-8").replace(old, new)
    text += '\n[variables]\nW = { distribution = "gumbel", mean = 1, cov = 0.3 }\n'
    (folder / "model.toml").write_text(text, encoding="utf-8")
    return eg.load(folder / "model.toml")


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_curve_names_the_first_failure_and_the_collapse():
    assert legend(eg.plot_pushover(eg.load(CASES / "propped.toml"))) == [
        "first failure at 4.44: beam, hinge at A",  # 8 M / q L²
        "collapse at 6.48: beam, hinge in span",  # 11.66 M / q L²
    ]


def test_a_curve_may_have_no_collapse_or_be_empty(tmp_path):
    assert legend(eg.plot_pushover(eg.load(CASES / "sprung.toml")))[0].startswith("no collapse")
    heavy = changed(tmp_path, "propped", "moment = 200", "moment = 200, unit_weight = 1e5")
    assert "under the permanent loads" in eg.plot_pushover(heavy).axes[0].texts[0].get_text()
    with pytest.raises(eg.InputError, match="expected a pushover"):
        eg.plot_pushover(eg.example("mast"))


def test_a_beam_kinks_at_the_hinge_in_its_span(drawn, tmp_path):
    result = changed(tmp_path, "propped", "-10]", '"-40 * W"]').analyze(samples=200)
    parts = drawn(result, mechanism=1)
    points = re.findall(r"(-?[\d.]+),(-?[\d.]+)", parts["member1"].find(f"{SVG}path").get("d"))
    (left, level), (right, _) = map(float, points[0]), map(float, points[-1])
    hinge = parts["member1_span"].find(f"{SVG}ellipse")
    assert (float(hinge.get("cx")) - left) / (right - left) == pytest.approx(0.586, abs=0.04)
    assert float(hinge.get("cy")) > level + 10


def test_pins_and_weight_are_shown(drawn, tmp_path):
    result = changed(tmp_path, "shed", "[20, 0]", '["80 * W", 0]').analyze(samples=200)
    parts = drawn(result, view="structure")
    assert {x for x in parts if "_release" in x} == {
        "member5_release1",
        "member5_release2",
        "key_release",
    }
    assert "with self-weight" in all_lines(parts)
    eg.report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Failures at the medians" in page and "distributed" in page
