"""A structure with many members, loads or failures stays legible, from any viewpoint."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from render.drawn import SVG, all_lines, lines
from render.structures import space_tower, sway_frame
from render.test_structure import centre, numbered, points

import eventgraph as eg
from eventgraph.core.figures import Figure
from eventgraph.render.diagram.reading import short
from eventgraph.render.diagram.structure.order import BADGE
from eventgraph.render.palette import LOAD

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")


@pytest.fixture(scope="module")
def tower():
    model = space_tower(8, depth=2)
    for floor in range(1, 9):
        for corner in range(4):
            model.add_load(f"n{floor}_{corner}", ("P / 30", 0, 0))
    return model.analyze(samples=200)


def arrows(parts):
    heads = [group.find(f"{SVG}polygon") for group in parts.values()]
    return sum(head is not None and head.get("fill") == LOAD.lower() for head in heads)


def test_six_failures_are_numbered_apart_and_the_others_have_a_halo(drawn):
    result = sway_frame(bays=4).analyze(samples=300)
    worst = next(result.paths(status="collapse"))
    parts = drawn(result, view="structure", highlight=worst, width=85)
    numbers = numbered(parts)
    assert sorted(numbers) == [1, 2, 3, 4, 5, 6]
    discs = [centre(parts[f"{name}_number"]) for name in numbers.values()]
    assert all(math.dist(a, b) >= BADGE for a, b in combinations(discs, 2))
    assert sum(name.endswith("_halo") and name != "key_halo" for name in parts) == 10
    assert "all 10 failures of the path" in all_lines(parts)


def test_the_label_of_a_hinge_names_its_member(drawn):
    parts = drawn(sway_frame().analyze(samples=300), view="structure", width=85)
    labels = [" ".join(lines(group)) for group in parts.values() if "100%" in "".join(lines(group))]
    assert sum(label.startswith(("c0", "c1", "c2")) for label in labels) == 6


def test_many_loads_are_thinned_and_counted_or_left_out(tower, drawn):
    parts = drawn(tower, view="structure")
    assert 0 < arrows(parts) <= 20
    assert f"{arrows(parts)} of 33 loads are drawn" in all_lines(parts)
    bare = drawn(tower, view="structure", loads=False)
    assert not arrows(bare) and "load" not in " ".join(all_lines(bare))


@pytest.mark.parametrize(
    ("viewpoint", "aspect"), [("front", 1 / 8), ("side", 2 / 8), ((90, 0), 2 / 8), ("top", 1 / 2)]
)
def test_a_viewpoint_shows_two_dimensions_to_scale(tower, drawn, viewpoint, aspect):
    parts = drawn(tower, view="structure", viewpoint=viewpoint)
    members = [parts.get(f"member{number}") for number in range(1, 129)]
    width, height = np.ptp(np.vstack([points(one) for one in members if one is not None]), axis=0)
    assert width / height == pytest.approx(aspect, rel=0.01)


@pytest.mark.parametrize("viewpoint", ["behind", (1, 2, 3), (0, math.nan), (0, 120)])
def test_a_bad_viewpoint_is_refused(tower, viewpoint):
    with pytest.raises(eg.InputError, match=r"viewpoint|elevation"):
        eg.draw(tower, view="structure", viewpoint=viewpoint)


def test_the_command_takes_a_viewpoint_only_in_space(run, tmp_path):
    eg.save(space_tower(1), space := tmp_path / "space.toml")
    eg.save(sway_frame(), plane := tmp_path / "plane.toml")
    flags = "--view", "structure", "--samples", 200, "--viewpoint", "30,20", "--no-loads"
    assert run("draw", space, *flags, "-o", tmp_path / "space.svg")[0] == 0
    assert LOAD.lower() not in (tmp_path / "space.svg").read_text(encoding="utf-8")
    status, _, message = run("draw", plane, *flags, "-o", tmp_path / "plane.svg")
    assert status == 2 and "in space has a viewpoint" in message


def test_a_long_collapse_names_the_members_that_start_it(drawn):
    result = sway_frame(bays=11).analyze(samples=200)
    first = max(result.importance(members=True), key=lambda row: row["first_share"])
    texts = all_lines(drawn(result, view="structure"))
    assert any(a.startswith(first["member"]) and "first in" in b for a, b in pairwise(texts))


def test_a_constant_load_has_its_unit(drawn):
    model = sway_frame()
    model.units = {"force": "kN"}
    model.add_load(next(reversed(model.nodes)), (0, -0.5), permanent=True)
    assert "0.5 kN (permanent)" in all_lines(drawn(model.analyze(samples=200), view="structure"))


def test_many_constant_loads_are_named_by_their_range(drawn):
    model = sway_frame(bays=9)
    for number, node in enumerate(list(model.nodes)[:20]):
        model.add_load(node, (0, -(1 + number) / 100), permanent=True)
    texts = all_lines(drawn(model.analyze(samples=200), view="structure"))
    assert [text for text in texts if "(permanent)" in text] == ["0.01 to 0.2 (permanent)"]


@pytest.mark.parametrize(("error", "text"), [(1e-7, "6.0"), (1e-6, "6"), (5e-6, "≈ 6")])
def test_a_figure_that_may_be_far_off_is_marked(error, text):
    assert short(Figure(6e-6, error)).split("×")[0].strip() == text
