"""The structure view, read back from its SVG."""

import math
import re
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from render.drawn import HOSTILE, SVG, groups, lines
from render.structures import box_girder, chain_of_bars, space_tower

import eventgraph as eg
from eventgraph.render.diagram.structure.projection import distances, projection

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")


@pytest.fixture(scope="module")
def truss():
    return eg.example("ten_bar_truss").analyze(samples=2000)


@pytest.fixture
def drawn(tmp_path):
    def draw(result, **options):
        eg.draw(result, tmp_path / "structure.svg", view="structure", **options)
        return groups(tmp_path / "structure.svg")

    return draw


def points(group):
    numbers = re.findall(r"-?[\d.]+", group.find(f"{SVG}path").get("d"))
    return np.array(numbers, dtype=float).reshape(-1, 2)


def centre(group):
    if (disc := group.find(f"{SVG}ellipse")) is not None:
        return np.array([float(disc.get("cx")), float(disc.get("cy"))])
    corners = [point.split(",") for point in group.find(f"{SVG}polygon").get("points").split()]
    return np.array(corners[:4], dtype=float).mean(axis=0)


def texts(parts):
    return [" ".join(line.split()) for group in parts.values() for line in lines(group)]


def numbered(parts):
    found = {name: lines(group) for name, group in parts.items() if name.endswith("_number")}
    return {int(text[0]): name.removesuffix("_number") for name, text in found.items() if text}


def test_members_are_to_scale_and_darker_with_their_share(truss, drawn):
    parts, body = drawn(truss), truss.description.body
    shares = {row["member"]: row["share"] for row in truss.importance(members=True)}
    scales, lightness = [], {}
    for number, member in enumerate(body.members, 1):
        start, end = points(parts[f"member{number}"])[[0, -1]]
        span = np.subtract(body.nodes[member.nodes[1]], body.nodes[member.nodes[0]])
        scales.append(math.dist(start, end) / member.length)
        assert (end - start) * (1, -1) == pytest.approx(scales[0] * span, abs=0.3)
        stroke = parts[f"member{number}"].find(f"{SVG}path").get("stroke")
        lightness[member.name] = sum(bytes.fromhex(stroke[1:]))
    for one, other in combinations(shares, 2):
        if shares[one] > shares[other] + 0.05:
            assert lightness[one] < lightness[other]


def test_shares_are_those_of_a_hand_calculation(drawn):
    """In series the weaker bar fails: R1 - R2 is normal, with mean 1 and variance 2."""
    labels = dict(x.split() for x in texts(drawn(chain_of_bars().analyze())) if x.startswith("bar"))
    first = (1 - math.erf(1 / 2)) / 2
    assert float(labels["bar1"].rstrip("%")) == pytest.approx(100 * first, abs=2)
    assert float(labels["bar2"].rstrip("%")) == pytest.approx(100 * (1 - first), abs=2)


def test_a_path_is_numbered_on_its_members_in_order(truss, drawn):
    path = next(truss.paths(status="collapse", level=3))
    parts, names = drawn(truss, highlight=path), list(truss.model.members)
    failed = [step.failed[0].rpartition(".")[0] for step in path.steps]
    assert numbered(parts) == {n: f"member{names.index(x) + 1}" for n, x in enumerate(failed, 1)}
    for name in numbered(parts).values():
        gap = distances(centre(parts[f"{name}_number"])[None], points(parts[name])[None, [0, -1]])
        assert gap < 0.5
    assert numbered(drawn(truss)) == {}


def test_a_frame_has_one_hinge_where_two_ends_meet(drawn):
    result = eg.example("portal_frame").analyze(samples=2000)
    parts = drawn(result, highlight=next(result.paths(status="collapse")))
    hinges = [name for name in parts if re.fullmatch(r"member\d_hinge\d", name)]
    assert len(hinges) == 5
    assert centre(parts["member1_hinge2"]) == pytest.approx(points(parts["member1"])[-1], abs=0.2)
    assert set(numbered(parts).values()) < set(hinges)


def test_identical_members_keep_their_places_after_a_loss(drawn):
    result = box_girder().analyze(lost="deck", samples=500)
    path = next(result.paths(status="collapse"))
    parts = drawn(result, highlight=path)
    assert path.steps[0].members == ("deck[2].compression",)
    assert numbered(parts) == {1: "member1_2", 2: "member1_3", 3: "member1_4"}
    assert parts["member1_1"].find(f"{SVG}polygon").get("stroke-dasharray")
    assert centre(parts["member1_2"])[1] < centre(parts["member2_1"])[1]  # the deck is on top


@pytest.mark.parametrize(("force", "way"), [(("P", 0), (1, 0)), (("-P", 0), (-1, 0))])
def test_a_load_points_the_way_that_it_acts(drawn, force, way):
    parts = drawn(chain_of_bars(force).analyze(samples=200))
    (arrow,) = (g for g in parts.values() if g.get("class") == "edge" and len(list(g)) > 2)
    assert np.sign((points(arrow)[-1] - points(arrow)[0]).round()) == pytest.approx(way)
    assert "P" in texts(parts)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0.5, 2), st.floats(0.5, 2), st.integers(1, 4))
def test_no_node_hides_another_in_a_space_truss(depth, height, storeys):
    body = space_tower(storeys, depth, height).describe().body
    nodes, names = np.array(list(body.nodes.values())), list(body.nodes)
    view = projection(nodes, np.array([[names.index(n) for n in m.nodes] for m in body.members]))
    assert view @ view.T == pytest.approx(np.eye(3))
    assert view[0, 2] == 0 and view[1, 2] < 0  # z is straight up
    assert min(math.dist(*pair) for pair in combinations(nodes @ view[:2].T, 2)) > 0.1


def test_numbers_never_cover_each_other(drawn):
    result = space_tower(9).analyze(samples=300)
    path = max(result.paths(status="collapse", limit=30), key=lambda path: path.level)
    parts = drawn(result, highlight=path)
    spots = [centre(parts[f"{name}_number"]) for name in numbered(parts).values()]
    assert len(spots) == path.level > 3
    assert min(math.dist(*pair) for pair in combinations(spots, 2)) > 14


@pytest.mark.parametrize("width", [60, 85, 180])
def test_width_and_plain_are_honoured(truss, drawn, tmp_path, width):
    for result in truss, box_girder().analyze(samples=200):
        parts = drawn(result, width=width, plain=True)
        svg = (tmp_path / "structure.svg").read_text(encoding="utf-8")
        assert float(re.search(r'width="(\d+)pt', svg)[1]) == pytest.approx(
            width / 25.4 * 72, abs=1
        )
        assert 12 * float(re.search(r"scale\(([\d.]+)", svg)[1]) >= 7
        assert not any("Note" in text or "RED" in text for text in texts(parts))


def test_the_limit_is_the_number_of_members_named(truss, drawn):
    assert sum("_" in text for text in texts(drawn(truss, limit=2, plain=True))) == 2


def test_names_stay_text_and_labels_are_shown(drawn):
    model = chain_of_bars()
    model.labels["bar2"] = HOSTILE
    assert any(text.startswith(HOSTILE[:15]) for text in texts(drawn(model.analyze(samples=200))))


def test_a_structure_that_falls_at_once_is_drawn_and_reported(drawn, tmp_path):
    result = chain_of_bars().analyze(lost="bar1")
    parts = drawn(result, highlight=next(result.paths()))
    assert parts["member1"].find(f"{SVG}path").get("stroke-dasharray") and not numbered(parts)
    eg.report(result, tmp_path / "fallen.html")


def test_a_model_without_geometry_is_refused():
    with pytest.raises(eg.InputError, match="truss, a frame or a section"):
        eg.draw(eg.example("mast"), view="structure")
