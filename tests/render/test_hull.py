"""The pictures and the report of a hull girder."""

import re

import numpy as np
import pytest
from render.drawn import HOSTILE, SVG, all_lines, groups

import eventgraph as eg
from eventgraph.render.palette import COMPRESSION, CUT, FAINT, SHARES

pytestmark = pytest.mark.filterwarnings("ignore::eventgraph.ModelWarning")

STEEL = {"modulus": 206e3, "yield_stress": 315, "thickness": 12, "span": 2400}
WEB = {"web_height": 200, "web_thickness": 12}
RANDOM = {"moment": "1e9 * M", "variables": {"M": eg.Normal(mean=45, cov=0.2)}}


def box(deck="deck", **options):
    """It is 4,800 wide and 2,400 deep, and has a stiffener on the centre line of its bottom."""
    hull = eg.Hull(symmetric=True, kind="steel", **(options or {"moment": 1e9}))
    hull.add_kind("steel", **STEEL)
    tee = {"shape": "tee", "flange_width": 100, "flange_thickness": 12, **WEB}
    hull.add_strake("bottom", y0=0, z0=0, y1=2400, z1=0, stiffeners=[0, 800, 1600], **tee)
    hull.add_strake("side", y0=2400, z0=0, y1=2400, z1=2400, frames=600)
    flat = {"shape": "flat", "stiffeners": [600, 1200, 1800], **WEB}
    return hull.add_strake(deck, y0=2400, z0=2400, y1=0, z1=2400, **flat)


@pytest.fixture(scope="module")
def result():
    return box(HOSTILE, **RANDOM).analyze(samples=100)


def strokes(group):
    paths = (re.findall(r"(-?[\d.]+),(-?[\d.]+)", x.get("d")) for x in group.iter(f"{SVG}path"))
    return [np.array(points, dtype=float) for points in paths]


def shade(group):
    return group.find(f"{SVG}path").get("stroke").upper()


def plating(parts):
    return {name: one for name, one in parts.items() if re.fullmatch(r"member[\d_]+", name)}


def at_height(parts, extreme):
    """The members whose plating lies all along the top (``min``) or the bottom (``max``)."""
    ys = {one: np.concatenate(strokes(one))[:, 1] for one in plating(parts).values()}
    edge = extreme(np.concatenate(list(ys.values())))
    return [one for one, y in ys.items() if np.allclose(y, edge, atol=0.2)]


def test_the_section_is_mirrored_and_to_scale(result, drawn):
    parts = drawn(result, view="structure")
    assert len(plating(parts)) == sum(row["count"] for row in box().cut())
    width, depth = np.ptp(np.vstack([x for g in plating(parts).values() for x in strokes(g)]), 0)
    assert width / depth == pytest.approx(2, rel=0.005)
    bottom = [np.vstack(strokes(one))[:, 0] for one in at_height(parts, max)]
    assert sum(map(np.ptp, bottom)) == pytest.approx(np.ptp(np.hstack(bottom)), abs=1)
    stiffeners = [strokes(one) for name, one in parts.items() if name.endswith("_stiffener")]
    tees = [one for one in stiffeners if len(one) == 2]
    assert (len(stiffeners), len(tees)) == (11, 5)
    for web, flange in tees:
        assert (web[-1] - web[0]) * 4800 / width == pytest.approx([0, -212], abs=3)
        assert np.ptp(flange, 0) * 4800 / width == pytest.approx([100, 0], abs=3)


def test_the_deck_fails_in_sagging(result, drawn):
    parts = drawn(result, view="structure")
    assert {shade(one) for one in at_height(parts, min)} == {SHARES[-1]}
    assert {shade(one) for one in at_height(parts, max)} == {SHARES[0]}
    assert any(x.startswith(HOSTILE[:12]) and "first in" in x for x in all_lines(parts))


def test_a_mechanism_turns_about_the_axis_at_its_peak(result, drawn):
    parts = drawn(result, mechanism=1)
    assert {shade(one) for one in at_height(parts, min)} == {COMPRESSION}
    assert {shade(one) for one in at_height(parts, max)} == {FAINT}
    axis = result.solution.mechanics.motion(result.mechanisms()[0].failures)["", "axis"]
    top, bottom = (strokes(at_height(parts, edge)[0])[0][0, 1] for edge in (min, max))
    pivot = strokes(parts["pivot"])[0][0, 1]
    assert 2400 * (bottom - pivot) / (bottom - top) == pytest.approx(axis, abs=3)


def test_the_cut_tells_kinds_and_neighbours_apart(drawn):
    parts, rows = drawn(box(), view="cut", width=120), list(box().cut())
    members = list(plating(parts).values())
    for one, row in zip(members, rows, strict=True):
        assert shade(one) in CUT.get(row["shape"], CUT["stiffener"])
    ends = [{tuple(x) for line in strokes(one) for x in line.round()} for one in members]
    pairs = [(a, b) for a in range(len(ends)) for b in range(a) if ends[a] & ends[b]]
    assert len(pairs) == len(members) - 1
    assert all(shade(members[a]) != shade(members[b]) for a, b in pairs)
    assert {"bottom", "side", "deck", "hard corner (4 in all)"} <= set(all_lines(parts))


def test_only_strakes_have_a_cut():
    with pytest.raises(eg.InputError, match="given by its strakes"):
        eg.draw(eg.example("mast"), view="cut")
    with pytest.raises(eg.InputError, match="the cut has no"):
        eg.draw(box(), view="cut", mechanism=1)


def test_a_member_beside_the_strakes_is_a_square(drawn):
    hull = box().add_member("girder", z=1200, shape="corner", area=900, kind="steel")
    parts = drawn(hull, view="cut")
    assert parts[f"member{len(hull.cut())}"].find(f"{SVG}polygon") is not None


def test_a_hull_without_strakes_is_drawn_as_a_section(tmp_path):
    hull = eg.Hull(**RANDOM)
    for name, z in ("deck", 2400), ("bottom", 0):
        hull.add_member(name, z=z, count=2, shape="corner", area=3e4, modulus=2e5, yield_stress=315)
    eg.draw(hull.analyze(samples=100), tmp_path / "hull.svg", view="structure")
    parts = groups(tmp_path / "hull.svg")
    assert len(plating(parts)) == 4 and "neutral axis" in all_lines(parts)


def test_the_curves_mark_first_failures_and_peaks():
    found = box().pushover()
    lines = eg.plot_pushover(found).axes[0].lines
    for sense, line, first in zip(("sagging", "hogging"), lines[::2], lines[1::2], strict=True):
        curve = found.curves[sense]
        assert line.get_label().startswith(sense)
        assert line.get_ydata()[line.get_markevery()] == pytest.approx([curve.capacity])
        assert tuple(first.get_xydata()[0]) == curve.failures[0][2:]


def test_the_report_lists_strakes_and_members(result, tmp_path):
    eg.report(result, tmp_path / "hull.html")
    page = (tmp_path / "hull.html").read_text(encoding="utf-8")
    for text in "Strakes", "flange width", "Members at the medians", "in sagging and in hogging":
        assert text in page
    assert HOSTILE not in page
