import itertools
import math
import os
import re
import shutil
import subprocess
import sys

import graphviz
import networkx as nx
import pytest
from big_models import ladder
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from render.drawn import NAMES, all_lines, chain, corners, lines, named, unusual_models

import eventgraph as eg
from eventgraph.render.palette import FILLS, HIGHLIGHT, ink_on

VIEWS = "merged", "expanded", "tree"


@pytest.fixture(scope="module")
def deck():
    return eg.example("tanker_deck").analyze()


def test_the_mast_has_the_figures_of_a_hand_calculation(drawn):
    parts = drawn(eg.example("mast"))
    assert lines(parts["level1_state1_transitive"]) == [
        "transitive",
        "p = 0.0198",
        "N = 2",
        "H = 1",
    ]
    assert lines(parts["level1_state1_to_level2_state1"]) == ["0.0198"]
    assert lines(parts["level2_state1_collapse"]) == ["collapse", "p = 0.001584", "N = 2", "H = 1"]


def test_the_tree_has_conditional_probabilities_on_lines_and_whole_ones_at_the_right(drawn):
    texts = all_lines(drawn(eg.example("mast"), view="tree"))
    assert {"0.9801", "0.0198", "0.0001", "0.92", "0.08", "0.01822", "0.001584"} <= set(texts)


def test_the_expanded_deck_has_the_states_of_the_paper(drawn, deck):
    names = " ".join(drawn(deck, view="expanded"))
    assert len(re.findall(r"\blevel2_state\d+\b", names)) == 15
    assert len(re.findall(r"\blevel2_state\d+_transitive\b", names)) == 6
    assert len(re.findall(r"\blevel3_state\d+\b", names)) == 18
    assert "more" not in names
    assert lines(drawn(deck, view="expanded", limit=4)["level2_more"])[0] == "11 more states"


def test_forks_with_one_label_share_a_column(drawn):
    model = eg.EventGraph()
    model.add_state("a", label="Pump").outcome("ok", 0.9, to="c").outcome("no", 0.1, to="b")
    model.add_state("b", label="Spare").outcome("ok", 0.5, to="c").outcome("no", 0.5, to="c")
    model.add_state("c", label="Valve").outcome("ok", 1, status="intact")
    headings = [lines(g) for name, g in drawn(model, view="tree").items() if "heading" in name]
    assert headings == [["Pump"], ["Spare"], ["Valve"], ["End state"], ["Probability"]]


def test_a_label_that_comes_twice_on_a_path_gets_two_columns(drawn):
    model = eg.EventGraph()
    model.add_state("a", label="Pump").outcome("ok", 1, to="b")
    model.add_state("b", label="Pump").outcome("ok", 1, status="intact")
    assert all_lines(drawn(model, view="tree")).count("Pump") == 2


@pytest.mark.parametrize("view", VIEWS)
def test_boxes_never_overlap(drawn, view):
    parts = drawn(eg.example("daniels_bundle").analyze({"n": 6, "load": 3.5}), view=view)
    boxes = [
        corners(g) for g in parts.values() if re.search("state|" + "|".join(FILLS), g.get("class"))
    ]
    assert len(boxes) > 15
    for a, b in itertools.combinations(boxes, 2):
        assert min(a[2], b[2]) - max(a[0], b[0]) < 0.5 or min(a[3], b[3]) - max(a[1], b[1]) < 0.5


def test_only_the_highlighted_path_is_lit(drawn, deck):
    path = deck.path(["hp2_yield", "hp3_yield"], ["plate_1"])
    parts = drawn(deck, highlight=path, limit=1)
    lit = {n for n, g in parts.items() if any(e.get("stroke") == HIGHLIGHT.lower() for e in g)}
    assert lit - {"legend_path"} == {
        *("level1_state1", "level1_state1_transitive", "level1_state1_to_level2_state2"),
        *("level2_state2", "level2_state2_collapse"),
    }
    assert lines(parts["level2_state2"])[0] == "both_lost_at_once"


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("name", NAMES)
def test_any_name_is_drawn_as_typed(drawn, name, view):
    result = named(name).analyze()
    parts = drawn(result, view=view, highlight=result.path([name], name))
    assert sum(name in " ".join(lines(part)) for part in parts.values()) >= 3


def test_control_characters_are_spelled_out(drawn):
    assert "bell\\x07\\n\\ud800" in all_lines(drawn(named("bell\x07\n\ud800")))


@pytest.mark.parametrize("view", VIEWS)
def test_unusual_models_are_drawn(drawn, tmp_path, view):
    texts = {
        kind: " ".join(all_lines(drawn(model, view=view)))
        for kind, model in unusual_models(tmp_path).items()
    }
    assert not any(re.search(r"\b(nan|inf)\b", text) for text in texts.values())
    assert "unclassified" in texts["unclassified"] and "RED =" not in texts["unclassified"]
    assert "2\u202f×\u202f10⁻⁵⁶⁹" in texts["underflow"]
    assert "not explored" in texts["cut"] and "reliability ≥" in texts["cut"]
    assert "FORM linearises" in texts["random"]


def test_a_thousand_levels_fold_into_one_band(drawn, tmp_path):
    result = chain(1000).analyze()
    parts = drawn(result)
    assert lines(parts["level11_more"])[0] == "990 more levels"
    assert lines(parts["level11_more_collapse"])[1:] == ["p = 9.537\u202f×\u202f10⁻⁷", "N = 990"]
    assert "985 more paths" in all_lines(drawn(result, view="tree"))
    with pytest.raises(eg.InputError, match="too large to read as PNG"):
        eg.draw(result, tmp_path / "long.png", limit=500)


def test_each_suffix_gives_its_format(deck, tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("PATH", "")
    for suffix, start in (
        ("SVG", b"<?xml"),
        ("png", b"\x89PNG"),
        ("pdf", b"%PDF"),
        ("dot", b"digraph"),
    ):
        assert isinstance(eg.draw(deck, tmp_path / f"deck.{suffix}"), graphviz.Digraph)
        assert (tmp_path / f"deck.{suffix}").read_bytes().startswith(start)
    assert capfd.readouterr().err == ""
    assert "undamaged" in eg.draw(deck)._repr_mimebundle_()["image/svg+xml"]
    assert "<svg" in deck._repr_html_()


def test_graphml_reads_back(tmp_path):
    eg.draw(ladder(2, 100), tmp_path / "ladder.graphml")
    graph = nx.read_graphml(tmp_path / "ladder.graphml")
    first = [data for _, data in graph.nodes(data=True) if data["level"] == 1 and "status" in data]
    assert sum(int(data["events"]) for data in first) == 2**100
    assert math.fsum(data["probability"] for data in first) == pytest.approx(1)

    model = eg.EventGraph("\0")
    model.add_state("a\x07<&", modes={"m": 0}).when("m", to="b")
    model.add_state("b", modes={"m": 0.5})
    eg.draw(model, tmp_path / "odd.graphml")
    assert "nan" not in (tmp_path / "odd.graphml").read_text().lower()
    assert nx.read_graphml(tmp_path / "odd.graphml").nodes["n0"]["state"] == "a\\x07<&"


def test_a_restyled_diagram_is_rendered(drawn, deck):
    diagram = eg.draw(deck)
    diagram.node("level1_state1_intact", fillcolor="#123456")
    assert any(e.get("fill") == "#123456" for e in drawn(diagram)["level1_state1_intact"])
    diagram.edge_attr["color"] = "no such colour"
    with pytest.warns(eg.ModelWarning, match="no such colour"):
        drawn(diagram)


@pytest.mark.parametrize("damage", ["level1 [label=<<b>open>]", "[ ="])
def test_what_graphviz_cannot_draw_is_refused_not_printed(deck, tmp_path, capfd, damage):
    diagram = eg.draw(deck)
    diagram.body.append(damage)
    with pytest.raises(eg.InputError, match="Graphviz cannot draw"):
        eg.draw(diagram, tmp_path / "bad.svg")
    assert not (tmp_path / "bad.svg").exists()
    assert capfd.readouterr().err == ""
    eg.draw(deck, tmp_path / "good.svg")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"path": "deck.jpg"}, "unknown diagram format 'jpg'"),
        ({"view": "expand"}, "did you mean 'expanded'"),
        ({"limit": 0}, "at least 1"),
        ({"limit": 2.5}, "whole number"),
        ({"highlight": ["hp2_yield"]}, "must be one Path"),
        ({"highlight": eg.example("mast").analyze().path([])}, "another result"),
    ],
)
def test_bad_arguments_are_refused(deck, options, message):
    with pytest.raises(eg.InputError, match=message):
        eg.draw(deck, **options)


def test_a_diagram_cannot_be_drawn_in_another_view(deck):
    with pytest.raises(eg.InputError, match="need a result"):
        eg.draw(eg.draw(deck), view="tree")


def test_letters_are_drawn_on_a_machine_without_fonts(tmp_path):
    (tmp_path / "none.conf").write_text("<fontconfig/>")
    script = (
        "import eventgraph as eg; m = eg.example('mast'); m.name = 'Žiha βσ'\n"
        "eg.draw(m, 'm.pdf'); eg.draw(m, 'm.png')"
    )
    bare = os.environ | {"FONTCONFIG_FILE": str(tmp_path / "none.conf")}
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=bare, capture_output=True
    )
    assert (run.returncode, run.stderr) == (0, b"")
    assert imread(tmp_path / "m.png")[:80].min() < 0.2
    if shutil.which("pdftotext"):
        assert "Žiha βσ" in subprocess.check_output(["pdftotext", tmp_path / "m.pdf", "-"]).decode()


def test_threads_draw_the_same_diagram():
    script = (
        "import eventgraph as eg; from concurrent.futures import ThreadPoolExecutor as Pool\n"
        "result, draw = eg.example('mast').analyze(), eg.draw\n"
        "print(len(set(Pool(4).map(lambda _: draw(result)._repr_image_svg_xml(), range(8)))))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"1"


def test_statuses_differ_in_greyscale_and_their_text_is_legible():
    def luminance(colour):
        red, green, blue = (((part + 0.055) / 1.055) ** 2.4 for part in to_rgb(colour))
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05

    greys = [luminance(FILLS[s]) for s in ("intact", "operational", "transitive", "collapse")]
    assert all(lighter > 1.2 * darker for lighter, darker in itertools.pairwise(greys))
    for status, fill in FILLS.items():
        dark, light = sorted(map(luminance, (fill, ink_on(status))))
        assert light / dark > 4.5
