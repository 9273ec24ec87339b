"""Frames from file to result, and pushovers beside OpenSeesPy's with fibre sections.

``python bench_frames.py pushovers`` runs only the comparison. OpenSeesPy may need LD_LIBRARY_PATH
set to the ``lib`` folder of the package ``openseespylinux``.

Our side has hinges and small displacements; with ``second_order``, the permanent loads act on the
sway. Theirs has force-based beams with five fibre sections each, which harden by 1/10,000 of the
modulus. It is pushed in steps of displacement until it has 1% of its first stiffness left.
Neither side has bowed members, residual stresses, local buckling or flexible joints.
Both times include setting up the structure, but no imports and no reading of files.
"""

from measuring import RUN_COLUMNS, with_json  # isort: skip

import math
import sys
import time
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import eventgraph as eg
from eventgraph.core.tables import Table
from eventgraph.mechanics.structural_model import StructuralModel

CASES = Path(__file__).parents[1] / "cases" / "frames"
TARGETS = {
    "storeys_random": "1% in 10 s",
    "space_random": "1% in 20 s",
    "jacket_random": "2% in 60 s",
}
HARDENING, SPENT, RING = 1e-4, 0.01, 16
STEP = 0.005  # m; with 0.02, the jacket diverges before it collapses


def whole_processes():
    rows = [
        (name, *with_json("analyze", CASES / f"{name}.toml").cells, target)
        for name, target in TARGETS.items()
    ]
    return Table(("case", *RUN_COLUMNS, "target"), rows, "Frames: eventgraph analyze, under 2 GB")


def ring(ops, tag, member, values):
    """A thin tube with the member's three capacities and its bending stiffness.

    No real tube is weaker in compression alone. This one's radius makes up for that in bending,
    which leaves it a tenth too soft axially.
    """
    pull, push = member.tension.number(values), member.compression.number(values)
    angles = (np.arange(RING) + 0.5) * 2 * math.pi / RING
    radius = member.moments[0].number(values) / ((pull + push) / 2 * abs(np.sin(angles)).mean())
    modulus = member.modulus * member.inertia / (member.area * radius**2 / 2)
    envelope = []
    for stress in (pull / member.area, -push / member.area):
        strain = stress / modulus
        envelope += [stress, strain, 2 * stress, strain * (1 + 1 / HARDENING)]
    ops.uniaxialMaterial("Hysteretic", tag, *envelope, 1.0, 1.0, 0.0, 0.0)
    ops.section("Fiber", tag, "-GJ", member.modulus / 2.6 * member.torsion_constant)
    for angle in angles:
        ops.fiber(radius * math.cos(angle), radius * math.sin(angle), member.area / RING, tag)


def flanges(ops, tag, member, values, lever=0.1):
    """Two flanges with the member's moment and inertia, on a core that never yields axially."""
    area = member.inertia / (2 * lever**2)
    strength = member.moments[0].number(values) / (2 * lever * area)
    ops.uniaxialMaterial("Steel01", tag, strength, member.modulus, HARDENING)
    ops.uniaxialMaterial("Elastic", tag + 1, member.modulus)
    ops.section("Fiber", tag)
    ops.fiber(0.0, 0.0, member.area - 2 * area, tag + 1)
    for side in (-lever, lever):
        ops.fiber(side, 0.0, area, tag)


def rolled(ops, tag, member, values):
    """The real I section. Unlike our capacities, it knows nothing of buckling out of the plane."""
    h, b, tw, tf, r, fy = (values[name] for name in ("h", "b", "tw", "tf", "r", "fy"))
    ops.uniaxialMaterial("Steel01", tag, fy, member.modulus, HARDENING)
    ops.section("Fiber", tag)
    inner = h / 2 - tf
    ops.patch("rect", tag, 12, 1, -inner, -tw / 2, inner, tw / 2)
    ops.patch("rect", tag, 2, 1, inner, -b / 2, h / 2, b / 2)
    ops.patch("rect", tag, 2, 1, -h / 2, -b / 2, -inner, b / 2)
    for side in (-1, 1):
        ops.fiber(side * (inner - 0.2234 * r), 0.0, (2 - math.pi / 2) * r**2, tag)


def build(ops, assembly, section, geometry, pieces):
    """Enter the structure, and return the tags of its nodes and of each member's elements."""
    directions = assembly.directions
    size = len(next(iter(assembly.nodes.values())))
    ops.wipe()
    ops.model("basic", "-ndm", size, "-ndf", len(directions))
    nodes = {name: tag for tag, name in enumerate(assembly.nodes, 1)}
    for name, point in assembly.nodes.items():
        ops.node(nodes[name], *point)
    for name, fixed in assembly.supports.items():
        ops.fix(nodes[name], *(int(one in fixed) for one in directions))
    elements = {}
    for number, member in enumerate(assembly.members, 1):
        tag, ends = 1000 * number, [nodes[name] for name in member.nodes]
        if all(member.releases):
            ops.uniaxialMaterial("Elastic", tag, member.modulus)
            ops.element("Truss", tag, *ends, member.area, tag)
            continue
        own = {name: float(one.from_normal(0.0)) for name, one in member.variables.items()}
        section(ops, tag, member, {**member.numbers, **own})
        ops.beamIntegration("Lobatto", tag, tag, 5)
        ops.geomTransf(geometry, tag, *([0.3, 0.7, 0.1] if size == 3 else []))  # along no member
        points = np.linspace(*(assembly.nodes[name] for name in member.nodes), pieces + 1)
        for step in range(1, pieces):
            ops.node(tag + step, *points[step])
        chain = [ends[0], *range(tag + 1, tag + pieces), ends[1]]
        elements[member.name] = range(tag, tag + pieces)
        for element, pair in zip(elements[member.name], pairwise(chain), strict=True):
            ops.element("forceBeamColumn", element, *pair, tag, tag, "-iter", 30, 1e-10)
    return nodes, elements


def fibre_pushover(ops, assembly, section, geometry, pieces, node):
    """The highest factor on the rising loads, and the number of steps."""
    nodes, elements = build(ops, assembly, section, geometry, pieces)

    def apply(tag, permanent):
        ops.timeSeries("Linear", tag)
        ops.pattern("Plain", tag, tag)
        for load in assembly.loads:
            if load.permanent == permanent:
                force = [
                    part.number({**assembly.numbers, **assembly.medians}) for part in load.force
                ]
                if load.member:  # these beams are level, and run to the right
                    ops.eleLoad("-ele", *elements[load.member], "-type", "-beamUniform", force[1])
                else:
                    ops.load(nodes[load.node], *force)

    apply(1, permanent=True)
    ops.system("BandGeneral")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-6, 25)  # a looser one ends the jacket early
    ops.algorithm("NewtonLineSearch")
    ops.integrator("LoadControl", 1.0)
    ops.analysis("Static")
    if ops.analyze(1):
        raise RuntimeError("OpenSeesPy did not converge under the permanent loads")
    ops.loadConst("-time", 0.0)
    apply(2, permanent=False)
    ops.integrator("DisplacementControl", nodes[node], 1, STEP)
    factors = [0.0]
    while len(factors) < 3 or factors[-1] - factors[-2] > SPENT * factors[1]:
        if ops.analyze(1):
            return max(factors), f"{len(factors) - 1}, then diverged"
        factors.append(ops.getTime())
    return max(factors), str(len(factors) - 1)


def timed(job, *arguments):
    """What the job returns, and its CPU time: the least of three, if it is short."""
    times = []
    while len(times) < 3 and sum(times) < 2:
        started = time.process_time()
        found = job(*arguments)
        times.append(time.process_time() - started)
    return found, min(times)


def per_sample(model, samples):
    """The CPU time to follow one of many samples, each with its own strengths, to its collapse."""

    def batch():
        assembly = model.describe().body
        structure = StructuralModel(assembly)
        scores = np.random.default_rng(0).normal(size=(samples, structure.own_size))
        values = {name: np.full(samples, median) for name, median in assembly.medians.items()}
        structure.follow(values, scores, math.inf)

    return timed(batch)[1] / samples


def random_sway():
    text = (CASES / "sway.toml").read_text(encoding="utf-8")
    for moment in (150, 260):
        own = f'variables.M = {{ distribution = "lognormal", mean = {moment}, cov = 0.1 }}'
        text = text.replace(f"moment = {moment}", f'moment = "M", {own}')
    with TemporaryDirectory() as folder:
        path = Path(folder, "sway.toml")
        path.write_text(text, encoding="utf-8")
        return eg.load(path)


def pushovers():
    try:
        import openseespy.opensees as ops
    except (ImportError, RuntimeError):
        return Table((), [], "Skipped: OpenSeesPy is not installed, or its libraries are not found")
    jacket, sway = eg.load(CASES / "jacket.toml"), eg.load(CASES / "sway.toml")
    building, both = eg.example("building_frame"), ("Linear", "Corotational")
    rows = []
    for name, model, batch, section, geometries, *push in [
        ("jacket", jacket, (eg.load(CASES / "jacket_random.toml"), 50), ring, both, 1, "J22"),
        ("sway", sway, (random_sway(), 5000), flanges, both[1:], 4, "B"),
        ("building_frame", building, (building, 2000), rolled, both[1:], 2, "A3"),
    ]:
        found, once = timed(model.pushover)
        each, assembly = per_sample(*batch), model.describe().body
        for geometry in geometries:
            (peak, steps), theirs = timed(fibre_pushover, ops, assembly, section, geometry, *push)
            loads = round(found.collapse, 3), round(peak, 3), f"{found.collapse / peak - 1:+.1%}"
            times = (once, each, theirs, theirs / once, theirs / each)
            rows.append((name, geometry, steps, *loads, *(float(f"{x:.3g}") for x in times)))
    columns = (
        *("case", "their geometry", "their steps", "our collapse", "theirs", "difference"),
        *("our s", "a sample", "their s", "times quicker", "in a batch"),
    )
    return Table(columns, rows, "Pushovers beside OpenSeesPy's fibre sections, CPU time")


def run() -> list[Table]:
    return [whole_processes(), pushovers()]


if __name__ == "__main__":
    print(*([pushovers()] if sys.argv[1:] == ["pushovers"] else run()), sep="\n\n")
