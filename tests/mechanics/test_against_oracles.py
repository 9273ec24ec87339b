"""Random structures against a peer, limit analysis, repeated solves and small steps."""

import math

import numpy as np
import pytest
from assemblies import Plain, drawn, random_assembly

from eventgraph.mechanics.structural_model import StructuralModel

KINDS = ["plane", "space", "frame", "section"]


def followed(kind, structures, samples, **options):
    """For each sample its plain twin, its failures as (label, negative, factor), and its end."""
    for seed in range(structures):
        random = np.random.default_rng(seed)
        assembly = random_assembly(kind, random, **options)
        values = drawn(assembly, random, samples)
        mechanism = StructuralModel(assembly)
        found = mechanism.follow(values, np.empty((samples, 0)), math.inf)
        assert found.collapsed.all()
        for row in range(samples):
            listed = found.element[row] >= 0
            elements = [mechanism.elements[index] for index in found.element[row, listed]]
            plain = Plain(assembly, {name: value[row] for name, value in values.items()})
            labels = [named(assembly, one.member, one.place) for one in elements]
            yield plain, labels, found.factor[row, listed]


def named(assembly, member, place):
    """A hinge between two beams alone goes by its node."""
    meeting = [one for one in assembly.members if place[3:] in one.nodes]
    loads = [one for one in assembly.loads if one.node == place[3:]]
    turned = any(one.force[-1].number(assembly.medians) for one in loads)
    return place if len(meeting) == 2 and not turned else (member, place)


def labels_of(plain, path):
    return [named(plain.assembly, *plain.labels[spring]) for spring, _ in path]


@pytest.mark.parametrize("contrast", [1, 1e6])
@pytest.mark.parametrize("kind", KINDS)
def test_ductile_collapse_is_the_limit_load(kind, contrast):
    options = {"residuals": [1], "contrast": contrast, "permanent": 0.3}
    for plain, _, factors in followed(kind, 8, 3, **options):
        assert factors[-1] == pytest.approx(plain.limit_load() or 0, rel=1e-6)
        assert (np.diff(factors) >= 0).all()


@pytest.mark.parametrize("contrast", [1, 1e6])
@pytest.mark.parametrize("kind", KINDS)
def test_brittle_path_is_that_of_a_full_solve_after_every_loss(kind, contrast):
    for plain, labels, factors in followed(kind, 8, 3, residuals=[0], contrast=contrast):
        path = plain.brittle_path()
        assert labels == labels_of(plain, path)
        assert factors == pytest.approx([factor for _, factor in path], rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_mixed_members_agree_with_small_steps(kind):
    options = {"residuals": [0, 0.5, 0.8, 0.95, 1], "permanent": 0.2}
    for plain, labels, factors in followed(kind, 6, 2, **options):
        path, collapse = plain.stepped_path(steps=40)
        assert list(dict.fromkeys(labels)) == labels_of(plain, path)
        assert factors[: len(path)] == pytest.approx([factor for _, factor in path], rel=2e-3)
        assert factors[-1] == pytest.approx(collapse, rel=2e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_finite_load_cuts_the_whole_path_short(kind):
    random = np.random.default_rng(1)
    assembly = random_assembly(kind, random, residuals=[0, 0.7, 1], permanent=0.1)
    values, scores = drawn(assembly, random, 300), np.empty((300, 0))
    whole = StructuralModel(assembly).follow(values, scores, math.inf)
    collapse = np.where(whole.element >= 0, whole.factor, 0).max(axis=1)
    until = np.quantile(collapse, 0.7)
    part = StructuralModel(assembly).follow(values, scores, until)
    expected = np.where(whole.factor < until, whole.element, -1)
    assert (part.element == expected[:, : part.element.shape[1]]).all()
    assert (part.collapsed == (collapse < until)).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["plane", "space", "frame"])
def test_elastic_forces_agree_with_pynite(kind, seed):
    pynite = pytest.importorskip("Pynite")
    random = np.random.default_rng(seed)
    assembly = random_assembly(kind, random, residuals=[0], contrast=10, permanent=1)
    peer = pynite.FEModel3D()
    for node, point in assembly.nodes.items():
        peer.add_node(node, *(*point, 0)[:3])
        fixed = assembly.supports.get(node, "")
        held = [one in fixed or one not in assembly.directions for one in "xyzr"]
        peer.def_support(node, *held[:3], True, True, held[3])
    for one in assembly.members:
        peer.add_material(one.name, one.modulus, one.modulus, 0.3, 0)
        peer.add_section(one.name, one.area, 1, one.inertia or 1, 1)
        peer.add_member(one.name, *one.nodes, one.name, one.name)
        if kind != "frame":
            peer.def_releases(one.name, Ryi=True, Rzi=True, Ryj=True, Rzj=True)
    words = {"x": "FX", "y": "FY", "z": "FZ", "r": "MZ"}
    for load in assembly.loads:
        for direction, part in zip(assembly.directions, load.force, strict=True):
            peer.add_node_load(load.node, words[direction], part.number(assembly.medians))
    peer.analyze_linear(sparse=False)

    for index, place, force in StructuralModel(assembly).elastic_forces(assembly.medians):
        one = assembly.members[index]
        beam = peer.members[one.name]
        on_ends = beam.F().ravel()  # global forces on the member's two ends
        if not place:
            expected = -beam.axial(0)
        else:
            expected = -on_ends[5] if place == f"at {one.nodes[0]}" else on_ends[11]
        assert force == pytest.approx(expected, rel=1e-6, abs=1e-8)
