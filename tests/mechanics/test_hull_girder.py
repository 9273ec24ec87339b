"""The hull girder's curves and capacity, against a plain Smith's method written out here."""

import csv
import json
import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings, strategies as st
from pytest import approx
from scipy.optimize import brentq

import eventgraph as eg
from eventgraph.scantlings.load_shortening import curve_of

E = 206_000.0


def effective(beta):
    return 1.0 if beta <= 1.25 else 2.25 / beta - 1.25 / beta**2


def johnson(elastic, strength):
    return elastic if elastic <= strength / 2 else strength * (1 - strength / (4 * elastic))


class PlainMember:
    """A member's curve, one number at a time, with each mode as the rules state it."""

    def __init__(self, keys):
        self.keys, self.shape, self.z = keys, keys["shape"], keys.get("z")
        self.fp = self.fy = keys["yield_stress"]
        if self.shape in ("corner", "plate"):
            self.area = keys["area"]
            return
        self.fs = keys.get("stiffener_yield_stress", self.fp)
        hw, tw = keys["web_height"], keys["web_thickness"]
        bf, tf = keys.get("flange_width", 0), keys.get("flange_thickness", 0)
        if self.shape == "bulb":
            alpha = 1 if hw > 120 else 1.1 + (120 - hw) ** 2 / 3000
            bf, tf = alpha * (tw + hw / 6.7 - 2), hw / 9.2 - 2
            hw -= tf
        self.sizes = keys["spacing"], keys["thickness"], hw, tw, bf, tf
        plating, profile = keys["spacing"] * keys["thickness"], hw * tw + bf * tf
        self.area = plating + profile
        self.fy = (plating * self.fp + profile * self.fs) / self.area
        self.tripping = min(self.elastic_tripping(waves) for waves in range(1, 60))

    def elastic_tripping(self, waves):
        s, t, hw, tw, bf, tf = self.sizes
        aw, af, e, q = hw * tw, bf * tf, hw + tf / 2, waves * math.pi / self.keys["span"]
        torsion, flexibility = hw * tw**3 / 3 * (1 - 0.63 * tw / hw), 3 * s / t**3
        warping = aw**3 / 36
        if self.shape != "flat":
            torsion += bf * tf**3 / 3 * (1 - 0.63 * tf / bf)
            flexibility += 2 * hw / tw**3
            lateral = (af * bf**2 + aw * tw**2) / 3 - (af * bf + aw * tw) ** 2 / (4 * (aw + af))
            warping = (af**3 + aw**3) / 36 + e**2 * lateral
        if self.shape == "tee":
            warping = bf**3 * tf * e**2 / 12
        polar = aw * hw**2 / 3 + af * e**2
        return E / polar * (q**2 * warping + torsion / 2.6 + 1 / (flexibility * q**2))

    def stress(self, r):
        phi = min(max(r, -1), 1)
        if r <= 1e-9 or self.shape == "corner":
            return phi * self.fy
        beta = self.keys["spacing"] / self.keys["thickness"] * math.sqrt(r * self.fp / E)
        if self.shape == "plate":
            aspect = self.keys["spacing"] / self.keys["span"]
            share = aspect * effective(beta) + 0.1 * (1 - aspect) * (1 + 1 / beta**2) ** 2
            return phi * self.fp * min(1, share)
        s, t, hw, tw, bf, tf = self.sizes
        fp, fs, plating, profile = self.fp, self.fs, effective(beta) * s * t, hw * tw + bf * tf
        bent = s / max(beta, 1) * t
        parts = (bent, t / 2, t), (hw * tw, t + hw / 2, hw), (bf * tf, t + hw + tf / 2, tf)
        cp = sum(area * at for area, at, _ in parts) / (bent + profile)
        cs = t + hw + tf - cp
        inertia = sum(area * ((at - cp) ** 2 + depth**2 / 12) for area, at, depth in parts)
        euler = math.pi**2 * E * inertia / ((profile + plating) * self.keys["span"] ** 2)
        fb = (fp * bent * cp + fs * profile * cs) / (bent * cp + profile * cs)
        web = (effective(hw / tw * math.sqrt(r * fs / E)) * hw * tw + bf * tf) * fs
        if self.shape == "flat":
            web = profile * johnson(160_000 * (tw / hw) ** 2 / r, fs)
        column = johnson(euler / r, fb) * (profile + plating)
        tripped = profile * johnson(self.tripping / r, fs)
        return phi * min(column, min(tripped, web) + plating * fp) / self.area


def plain_capacity(members, sense):
    """The highest moment, with the curvature raised by 3% in a step, and by 0.1% near it."""
    plain = [(PlainMember(keys), keys.get("count", 1)) for keys in members]
    heights = [member.z for member, _ in plain]
    low, high = min(heights), max(heights)

    def forces(axis, curvature):
        return [
            count * one.area * one.stress(sense * curvature * (one.z - axis) * E / one.fy)
            for one, count in plain
        ]

    def balanced(curvature, axis):
        """Softening members may give several neutral axes. The girder keeps to the nearest."""

        def excess(at):
            return sense * sum(forces(at, curvature))

        step = math.copysign(50, excess(axis))
        while excess(axis + step) * step > 0:
            axis += step
        axis = brentq(excess, axis, axis + step, xtol=1e-3)
        return sense * np.dot(forces(axis, curvature), heights), curvature, axis

    points = [(0, 0, (low + high) / 2)]
    for curvature in 235 / E / (high - low) * 0.5 * 1.03 ** np.arange(130):
        points.append(balanced(curvature, points[-1][2]))
    _, curvature, axis = max(points)
    return max(balanced(near, axis)[0] for near in curvature * np.linspace(0.97, 1.03, 61))


def hull_of(members, sense=1):
    hull = eg.Hull(moment=sense * 1e9)
    for number, keys in enumerate(members):
        hull.add_member(f"m{number}", modulus=E, **keys)
    return hull


@st.composite
def any_member(draw, z):
    def between(low, high):
        return draw(st.integers(low, high))

    shape = draw(st.sampled_from(["flat", "bulb", "tee", "angle", "plate", "corner"]))
    keys = {"shape": shape, "z": z, "count": between(1, 12), "yield_stress": between(235, 390)}
    if shape in ("corner", "plate"):
        keys["area"] = between(5000, 25_000)
    if shape != "corner":
        keys |= {"spacing": between(500, 900), "thickness": between(8, 24)}
        keys["span"] = between(1800, 5000)
    if shape not in ("corner", "plate"):
        keys |= {"web_height": between(100, 400), "web_thickness": between(8, 18)}
        keys["stiffener_yield_stress"] = between(235, 390)
    if shape in ("tee", "angle"):
        keys |= {"flange_width": between(60, 180), "flange_thickness": between(9, 22)}
    return keys


SECTIONS = st.lists(st.integers(1, 11), min_size=2, max_size=6, unique=True).flatmap(
    lambda inner: st.tuples(*(any_member(1000 * z) for z in (0, *inner, 12)))
)


@pytest.mark.parametrize(
    ("name", "stresses"),
    [
        ("deck", (139.1, 227.0, 170.2, 109.5)),
        ("upper_side", (130.6, 210.0, 158.0, 104.7)),
        ("framed_side", (59.6, 94.5, 75.4, 60.8)),
        ("lower_side", (137.8, 227.2, 176.8, 125.5)),
        ("bottom", (148.9, 255.5, 204.9, 148.4)),
    ],
)
def test_the_coasters_curves_have_the_separately_computed_stresses(name, stresses, cases):
    keys = eg.load(cases / "hull" / "coaster.toml").members[name]
    sizes = {key: size for key, size in keys.items() if key not in ("kind", "shape")}
    curve = curve_of(keys["shape"], sizes | {"modulus": E, "yield_stress": 315})
    assert [curve.stress(r) for r in (0.5, 1, 2, 4)] == approx(stresses, abs=0.051)


@given(any_member(0), st.floats(0.05, 8))
def test_a_curve_is_the_least_of_its_modes(keys, r):
    sizes = {key: size for key, size in keys.items() if key != "shape"}
    found = curve_of(keys["shape"], sizes | {"modulus": E}).stress(r)
    assert found == approx(PlainMember(keys).stress(r), rel=1e-9)


def test_the_peaks_are_near_the_strengths_of_tested_panels(shared_cases):
    lines = (shared_cases / "hull" / "panel_tests.csv").read_text().splitlines()
    names = "spacing thickness web_height web_thickness flange_width flange_thickness span"
    names += " yield_stress stiffener_yield_stress"
    ratios = []
    for row in csv.reader(lines[2:]):
        *sizes, measured = map(float, row)
        sizes = dict(zip(names.split(), sizes, strict=True)) | {"modulus": 190_000}
        curve = curve_of("tee" if sizes["flange_width"] else "flat", sizes)
        peak = max(curve.stress(r) for r in np.linspace(0.1, 1, 91))
        ratios.append(peak / (measured * curve.yield_stress))
    assert len(ratios) == 24
    assert np.mean(ratios) == approx(1.07, abs=0.01)
    assert np.std(ratios, ddof=1) / np.mean(ratios) == approx(0.08, abs=0.01)


@settings(max_examples=12, phases=[Phase.generate])  # shrinking would take minutes
@given(SECTIONS)
def test_the_capacity_is_that_of_small_steps(members):
    curves = hull_of(members).pushover().curves
    for name, sense in ("sagging", 1), ("hogging", -1):
        assert curves[name].capacity == approx(plain_capacity(members, sense), rel=0.01)


CORNERS = st.tuples(st.integers(0, 200), st.integers(1000, 50_000), st.integers(235, 460))


@settings(max_examples=15)
@given(st.lists(CORNERS, min_size=2, max_size=12, unique_by=lambda one: one[0]), st.booleans())
def test_without_buckling_the_capacity_is_the_plastic_moment(corners, sags):
    members = [
        {"shape": "corner", "z": 100 * z, "area": area, "yield_stress": stress}
        for z, area, stress in corners
    ]
    # By the upper bound theorem, it is the least work of turning about any one height.
    plastic = min(
        sum(area * stress * 100 * abs(z - axis) for z, area, stress in corners)
        for axis, _, _ in corners
    )
    found = hull_of(members, 1 if sags else -1).pushover().collapse
    assert found == approx(plastic / 1e9, rel=1e-3)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_lost_member_is_as_if_it_was_never_there(sense, cases):
    coaster = eg.load(cases / "hull" / "coaster.toml")
    left = {name: keys | {"yield_stress": 315} for name, keys in coaster.members.items()}
    left["deck"]["count"] -= 5
    left["bottom"]["count"] -= 3
    found = coaster.pushover({"sense": sense}, lost=["deck"] * 5 + ["bottom"] * 3).collapse
    assert found == approx(plain_capacity(left.values(), sense) / 1e9, rel=0.005)


@pytest.mark.parametrize(("sense", "moment"), [(1, 15_310), (-1, 17_310)])
def test_the_bulk_carrier_has_the_separately_computed_capacity(sense, moment, shared_cases, run):
    file = shared_cases / "hull" / "bulk_carrier.toml"
    ran = run("pushover", file, "--set", f"sense={sense}", "--json")
    assert json.loads(ran.out)["collapse"] == approx(moment, rel=0.005)
