"""The picture of a mechanism, read back from its SVG."""

import re

import numpy as np
import pytest
from render.drawn import HOSTILE, SVG, all_lines, printed
from render.structures import box_girder, chain_of_bars, space_tower, sway_frame

import eventgraph as eg
from eventgraph.render.palette import COMPRESSION, TENSION

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")


@pytest.fixture(scope="module")
def sway():
    return sway_frame().analyze(samples=500)


def span(group):
    points = re.findall(r"(-?[\d.]+),(-?[\d.]+)", group.find(f"{SVG}path").get("d"))
    return np.array(points[-1], dtype=float) - np.array(points[0], dtype=float)


def painted(parts, colour):
    def has(group):
        return any(colour.lower() in (x.get("fill"), x.get("stroke")) for x in group)

    return {name for name, group in parts.items() if name.startswith("member") and has(group)}


def test_a_frame_sways_with_its_load_on_six_hinges(sway, drawn):
    parts = drawn(sway, mechanism=1)
    assert len([name for name in parts if re.fullmatch(r"member\d_hinge\d", name)]) == 6
    columns = [span(parts[f"member{number}"]) for number in (1, 2, 4)]
    assert columns[0][0] > 10 and np.ptp(columns, axis=0).max() < 0.3
    assert span(parts["member3"])[1] == pytest.approx(0, abs=0.2)
    assert "mechanism 1 · 100% of the failure" in " ".join(" ".join(all_lines(parts)).split())


def test_the_rank_chooses_the_bar_that_parts(drawn):
    result = chain_of_bars().analyze(samples=500)
    assert painted(drawn(result, mechanism=1), TENSION) == {"member2"}
    parts = drawn(result, mechanism=result.mechanisms()[1])
    assert painted(parts, TENSION) == {"member1"} and not painted(parts, COMPRESSION)
    assert span(parts["member1"])[0] > 1.1 * span(parts["member2"])[0]
    assert "lost in tension" in all_lines(parts)


def test_a_girder_turns_about_the_flange_that_holds(drawn):
    parts = drawn(box_girder().analyze(samples=500), mechanism=1)
    assert painted(parts, COMPRESSION) == {f"member1_{copy}" for copy in (1, 2, 3, 4)}
    assert {"pivot, z = 0", "yielded in compression"} <= set(all_lines(parts))
    assert span(parts["plane"])[0] < -10


def test_a_space_truss_fits_a_column(drawn, tmp_path):
    result = space_tower(2).analyze(samples=300)
    parts = drawn(result, mechanism=1, width=85)
    marked = painted(parts, TENSION) | painted(parts, COMPRESSION)
    assert len(marked) == len(result.mechanisms()[0].members)
    width, _, least, _ = printed(tmp_path / "diagram.svg")
    assert width == pytest.approx(85, abs=0.4) and 7 <= least <= 9.1


def test_labels_stay_text(drawn):
    model = chain_of_bars()
    model.labels["bar2"] = HOSTILE
    result = model.analyze(samples=200)
    assert any(line.startswith(HOSTILE[:8]) for line in all_lines(drawn(result, mechanism=1)))


def test_what_has_no_such_picture_is_refused(sway):
    foreign = chain_of_bars().analyze(samples=200).mechanisms()[0]
    for options, message in (
        ({"mechanism": 2}, "found 1 mechanism"),
        ({"mechanism": 0}, "rank of the mechanism"),
        ({"mechanism": foreign}, "another result"),
        ({"mechanism": 1, "view": "tree"}, "in the structure view"),
        ({"mechanism": 1, "highlight": next(sway.paths())}, "without a highlight"),
    ):
        with pytest.raises(eg.InputError, match=message):
            eg.draw(sway, **options)
    with pytest.raises(eg.InputError, match="only a truss"):
        eg.draw(eg.example("mast"), mechanism=1)
